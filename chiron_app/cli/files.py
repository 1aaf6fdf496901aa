"""The files that a command reads and writes.

No output may take the place of an input or of another output, and `check_outputs` refuses that before the work starts.
A command itself writes no file. It returns a `CommandOutput`, of which `deliver` writes all files or none.
"""

import os
import stat
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, TextIO

from observables import InputFileError, analysis, bundled_lecs
from observables.internal import EXAMPLE_TABLES, ExampleTable, bundled_example, modules_beside, write_together


class CommandOutput(NamedTuple):
    """The texts and the figure that a command has made. None of them is written or printed yet."""

    report: str
    saved: str = ""  # for --save or --save-samples
    failed: bool = False
    figure: bytes = b""  # for --plot


class _UsedFile(NamedTuple):
    """A file with its role in the command, and an identity that does not depend on how its path is spelled."""

    role: str
    identity: object  # device and inode; the real path of one yet to be made; None for a terminal, pipe or device


def _identity(status: os.stat_result) -> object:
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _named_file(role: str, path: str | Path) -> _UsedFile:
    given = Path(path).expanduser()
    real = Path(os.path.realpath(given))  # this also resolves absent/../file, which is written as file
    for spelling in (given, real):
        if spelling.exists():
            return _UsedFile(role, _identity(spelling.stat()))
    return _UsedFile(role, real)


def _status(stream: TextIO | None) -> os.stat_result | None:
    try:
        return os.fstat(stream.fileno()) if stream else None
    except (OSError, ValueError):  # closed, or in memory
        return None


def _redirected_file(role: str, stream: TextIO | None) -> _UsedFile:
    status = _status(stream)
    return _UsedFile(role, _identity(status) if status else None)


def _is_standard_output(path: str) -> bool:
    status, target = _status(sys.stdout), Path(path).expanduser()
    return status is not None and target.exists() and os.path.samestat(status, target.stat())


def example_named(file: str) -> ExampleTable | None:
    """Give the bundled table that FILE stands for, as in example or example:hpqcd. A file of that name comes first."""
    word, colon, name = file.partition(":")
    if word != "example" or Path(file).is_file():
        return None
    return bundled_example(name if colon else next(iter(EXAMPLE_TABLES)))


def _input_files(arguments: Namespace) -> Iterator[_UsedFile]:
    given = vars(arguments)
    if (table := given.get("file")) == "-":
        yield _redirected_file("the table on standard input", sys.stdin)
    elif table:
        example = example_named(table)
        yield _named_file("the table", example.path if example else table)
    if given.get("lecs") and given["lecs"] not in bundled_lecs(arguments.theory.name):
        yield _named_file("--lecs", given["lecs"])
    for flag in ("masses", "covariance"):
        if given.get(flag):
            yield _named_file(f"--{flag}", given[flag])
    for path in [*arguments.early_plugin, *arguments.plugin]:
        yield _named_file("--plugin", path)
        for module in modules_beside(path):
            yield _named_file("a module of --plugin", module)


def _output_paths(arguments: Namespace) -> dict[str, str]:
    """Give the path of each output, by its flag."""
    flags = {"--output": "output", "--save": "save", "--save-samples": "save_samples", "--plot": "plot"}
    return {flag: path for flag, key in flags.items() if (path := vars(arguments).get(key))}


def _printed_flags(arguments: Namespace) -> list[str]:
    """List the outputs whose path is standard output, as in `--save /dev/stdout`."""
    return [flag for flag, path in _output_paths(arguments).items() if _is_standard_output(path)]


def prints_for_people(arguments: Namespace) -> bool:
    """Return True if standard output gets a table for people, and nothing else."""
    return arguments.format == "table" and _printed_flags(arguments) == (["--output"] if arguments.output else [])


def remarks_stream(arguments: Namespace) -> TextIO:
    """Choose where remarks go: beside a table for people, but apart from output for programs."""
    return sys.stdout if prints_for_people(arguments) else sys.stderr


def _updates_a_fit(arguments: Namespace, flag: str) -> bool:
    """Return True if this output and --lecs are both fits. A fit may replace the fit that it started from."""
    if arguments.command != "fit" or not (flag == "--save" or (flag == "--output" and arguments.format == "json")):
        return False
    try:
        analysis.load_fit(arguments.lecs)
    except InputFileError:
        return False
    return True


def check_outputs(arguments: Namespace) -> None:
    """Refuse, before any work is done, outputs that would destroy an input or each other."""
    paths, printed = _output_paths(arguments), _printed_flags(arguments)
    if "--plot" in printed:
        raise ValueError(f"--plot {paths['--plot']} is the same file as standard output: choose another")
    outputs = [_named_file(flag, path) for flag, path in paths.items()]
    if "--output" not in paths:
        outputs.append(_redirected_file("standard output", sys.stdout))
    taken = [file for file in _input_files(arguments) if not isinstance(file.identity, Path)]  # the inputs that exist
    messages = _redirected_file("standard error", sys.stderr)
    for output in outputs:
        if output.identity is None:
            continue
        name = f"{output.role} {paths[output.role]}" if output.role in paths else output.role
        replaces = output.role in paths and output.role not in printed
        for other in [*taken, messages] if replaces else taken:
            if other.identity != output.identity:
                continue
            if other.role != "--lecs" or not _updates_a_fit(arguments, output.role):
                raise ValueError(f"{name} is the same file as {other.role}, which would be lost: choose another")
            warnings.warn(f"{name} replaces the fit that this one starts from", stacklevel=1)
        taken.append(output)


def check_piped_table(arguments: Namespace, table: bytes) -> None:
    """Refuse `cat FILE | chiron … -o FILE`, where only the bytes tell that an output is the input."""
    for flag, path in _output_paths(arguments).items():
        target = Path(path).expanduser()
        if table and target.is_file() and target.stat().st_size == len(table) and target.read_bytes() == table:
            raise ValueError(f"{flag} {path} holds the table on standard input, which would be lost: choose another")


def deliver(arguments: Namespace, output: CommandOutput) -> None:
    """Write the files of all outputs or of none, and then print what goes to no file."""
    paths, printed = _output_paths(arguments), _printed_flags(arguments)
    texts = {"--output": output.report, "--save": output.saved, "--save-samples": output.saved}
    made: dict[str, str | bytes] = {**texts, "--plot": output.figure}
    write_together({path: made[flag] for flag, path in paths.items() if flag not in printed})
    if "--output" not in paths:
        sys.stdout.write(output.report)
    for flag in printed:
        sys.stdout.write(texts[flag])


def withhold(arguments: Namespace, report: str) -> None:
    """Print what a failed run has to show, and leave its files as they were."""
    sys.stdout.write(report)
    if paths := _output_paths(arguments):
        warnings.warn(f"the run failed, so nothing was written to {' or '.join(paths.values())}", stacklevel=1)
