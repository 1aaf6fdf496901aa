"""The files of a command. No output may take the place of an input, or of another output."""

import os
import stat
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, TextIO

from observables import InputFileError, analysis, bundled_lecs
from observables.internal import EXAMPLE, modules_beside, write_together


class Outcome(NamedTuple):
    """What a command has made. Nothing of it is written or printed yet."""

    report: str
    saved: str | None = None  # for --save or --save-samples
    failed: bool = False
    figure: bytes | None = None  # for --plot


class _File(NamedTuple):
    """What a command uses a file for, and what the file is however its path is spelled."""

    role: str
    identity: object  # device and inode; the real path of one yet to be made; None for a terminal, pipe or device


def _identity(status: os.stat_result) -> object:
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _named(role: str, path: str | Path) -> _File:
    given = Path(path).expanduser()
    real = Path(os.path.realpath(given))  # also of absent/../file, which is written as file
    for spelling in (given, real):
        if spelling.exists():
            return _File(role, _identity(spelling.stat()))
    return _File(role, real)


def _status(stream: TextIO | None) -> os.stat_result | None:
    try:
        return os.fstat(stream.fileno()) if stream else None
    except (OSError, ValueError):  # closed, or in memory
        return None


def _redirected(role: str, stream: TextIO | None) -> _File:
    status = _status(stream)
    return _File(role, _identity(status) if status else None)


def _is_standard_output(path: str) -> bool:
    status, target = _status(sys.stdout), Path(path).expanduser()
    return status is not None and target.exists() and os.path.samestat(status, target.stat())


def is_example(file: str) -> bool:
    """Whether FILE stands for the bundled table."""
    return file == "example" and not Path("example").is_file()


def plugin_files(arguments: Namespace) -> list[str]:
    """Those of --plugin, before and after the name of the command."""
    return [*arguments.early_plugin, *arguments.plugin]


def _inputs(arguments: Namespace) -> Iterator[_File]:
    given = vars(arguments)
    if (table := given.get("file")) == "-":
        yield _redirected("the table on standard input", sys.stdin)
    elif table:
        yield _named("the table", EXAMPLE if is_example(table) else table)
    if given.get("lecs") and given["lecs"] not in bundled_lecs(arguments.theory.name):
        yield _named("--lecs", given["lecs"])
    for flag in ("masses", "covariance"):
        if given.get(flag):
            yield _named(f"--{flag}", given[flag])
    for path in plugin_files(arguments):
        yield _named("--plugin", path)
        for module in modules_beside(path):
            yield _named("a module of --plugin", module)


def _paths(arguments: Namespace) -> dict[str, str]:
    """Where the outputs go, by flag."""
    flags = {"--output": "output", "--save": "save", "--save-samples": "save_samples", "--plot": "plot"}
    return {flag: path for flag, key in flags.items() if (path := vars(arguments).get(key))}


def prints_for_people(arguments: Namespace) -> bool:
    """Whether standard output gets a table for people, and nothing else."""
    printed = [flag for flag, path in _paths(arguments).items() if _is_standard_output(path)]
    return arguments.format == "table" and printed == (["--output"] if arguments.output else [])


def remarks_stream(arguments: Namespace) -> TextIO:
    """Remarks go beside a table for people, and apart from one for programs."""
    return sys.stdout if prints_for_people(arguments) else sys.stderr


def _updates_a_fit(arguments: Namespace, flag: str) -> bool:
    """Whether this output is a fit and --lecs is one too. A fit may follow the one that it started from."""
    if arguments.command != "fit" or not (flag == "--save" or (flag == "--output" and arguments.format == "json")):
        return False
    try:
        analysis.load_fit(arguments.lecs)
    except InputFileError:
        return False
    return True


def check_outputs(arguments: Namespace) -> None:
    """Refuse, before any work is done, outputs that would destroy an input or each other."""
    paths = _paths(arguments)
    if "--plot" in paths and _is_standard_output(paths["--plot"]):
        raise ValueError(f"--plot {paths['--plot']} is the same file as standard output: choose another")
    outputs = [_named(flag, path) for flag, path in paths.items()]
    if "--output" not in paths:
        outputs.append(_redirected("standard output", sys.stdout))
    taken = [file for file in _inputs(arguments) if not isinstance(file.identity, Path)]  # those that exist
    messages = _redirected("standard error", sys.stderr)
    for output in outputs:
        if output.identity is None:
            continue
        name = f"{output.role} {paths[output.role]}" if output.role in paths else output.role
        replaces = output.role in paths and not _is_standard_output(paths[output.role])
        for other in [*taken, messages] if replaces else taken:
            if other.identity != output.identity:
                continue
            if other.role != "--lecs" or not _updates_a_fit(arguments, output.role):
                raise ValueError(f"{name} is the same file as {other.role}, which would be lost: choose another")
            warnings.warn(f"{name} replaces the fit that this one starts from", stacklevel=1)
        taken.append(output)


def check_piped_table(arguments: Namespace, table: bytes) -> None:
    """Refuse `cat FILE | chiron … -o FILE`, where only the contents tell that an output is the input."""
    for flag, path in _paths(arguments).items():
        target = Path(path).expanduser()
        if table and target.is_file() and target.stat().st_size == len(table) and target.read_bytes() == table:
            raise ValueError(f"{flag} {path} holds the table on standard input, which would be lost: choose another")


def deliver(arguments: Namespace, outcome: Outcome) -> None:
    """Write the files of all outputs or of none, and then print what goes to no file."""
    paths = {flag: path for flag, path in _paths(arguments).items() if flag != "--plot"}
    texts = {flag: outcome.report if flag == "--output" else outcome.saved or "" for flag in paths}
    printed = [flag for flag, path in paths.items() if _is_standard_output(path)]
    files: dict[str, str | bytes] = {path: texts[flag] for flag, path in paths.items() if flag not in printed}
    if outcome.figure:
        files[arguments.plot] = outcome.figure
    write_together(files)
    if "--output" not in paths:
        sys.stdout.write(outcome.report)
    for flag in printed:
        sys.stdout.write(texts[flag])


def withhold(arguments: Namespace, report: str) -> None:
    """Print what a failed run has to show, and leave its files as they were."""
    sys.stdout.write(report)
    if paths := _paths(arguments):
        warnings.warn(f"the run failed, so nothing was written to {' or '.join(paths.values())}", stacklevel=1)
