"""The entry point of `chiron`, with the list of commands and the exit codes.

A run has four steps. It loads the plugins, since one may offer a theory. It reads --theory, since the other flags
depend on the theory. It parses those flags, and runs the command. NumPy and the library are imported only after a
command has been named, so that `chiron --help` and `chiron --version` answer at once.
"""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

from .streams import Printer, prepare_streams, print_error

_DONE, _BAD_INPUT, _INTERRUPTED = 0, 1, 130  # exit codes; argparse exits with 2 for bad usage
_EPILOG = """\
examples:
  chiron serve
  chiron eval fpi_shift mpi_shift --mpi-L 4
  chiron eval fpi_shift --theory su2 --mpi-L 4
  chiron eval fpi_shift --mpi-L 4 --shape 1x1x2 --T-over-L 2
  chiron correct example
  chiron extrapolate example
  chiron scale example --flow w0
  chiron scale example:hpqcd --flow sqrt_t0 --using fpik
  chiron fit example --observable fk_over_fpi --max-mpi 360

exit codes: 0 done, perhaps with warnings; 1 bad input; 2 bad usage; 130 interrupted"""
# The printer lets no escape sequence through, and so none for colours.
_WITHOUT_COLOUR: dict[str, Any] = {"color": False} if sys.version_info >= (3, 14) else {}


def make_parser() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    """Make the parser of `chiron` and, by name, the parser of each command. `add_arguments` completes these."""
    parser = argparse.ArgumentParser(
        prog="chiron",
        description="Masses, decay constants and condensates in two-loop ChPT, with finite-volume corrections.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
        **_WITHOUT_COLOUR,
    )
    plugin: dict[str, Any] = {
        "action": "append",
        "default": [],
        "metavar": "FILE.py",
        "help": "run a file that registers observables",
    }
    parser.add_argument("--version", action="version", version=f"chiron-chpt {version('chiron-chpt')}")
    parser.add_argument("--plugin", dest="early_plugin", **plugin)
    parser.add_argument(
        "--theory", dest="theory_name", metavar="NAME", help="the version of ChPT; each command's --help lists them"
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, *formats: str) -> None:
        own = commands.add_parser(
            name, help=summary, description=summary[0].upper() + summary[1:] + ".", allow_abbrev=False
        )
        own.add_argument("--plugin", **plugin)
        if formats:
            own.add_argument("--format", choices=formats, default=formats[0], help=f"default {formats[0]}")
            own.add_argument("--output", "-o", metavar="FILE", help="write to a file, not to the terminal")

    command("serve", "serve the dashboard")
    command("list", "list the observables", "table", "csv", "json")
    command("eval", "evaluate observables, part by part", "table", "csv", "json")
    command("correct", "correct a table of ensembles to infinite volume", "table", "csv", "json", "latex")
    command("extrapolate", "average over models for a result at the physical point", "table", "json", "latex")
    command("scale", "find w0, sqrt(t0), r0 or r1 and each spacing from F_pi", "table", "json", "latex")
    command("fit", "fit the constants of one model to a table of ensembles", "table", "json")
    return parser, dict(commands.choices)


def _show_each_warning_once() -> None:
    shown: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            print(f"chiron: warning: {message}", file=sys.stderr)

    warnings.simplefilter("default", UserWarning)
    warnings.showwarning = show


def _share_out_threads() -> None:
    """Give NumPy one thread, since the matrices are small and idle threads would spin. Ours keep the user's limit."""
    users_environment = dict(os.environ)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy is imported
    from observables.internal import OWN_LIMIT, thread_count

    os.environ[OWN_LIMIT] = str(thread_count(users_environment))


def _run(words: Sequence[str], printer: Printer) -> bool:
    """Take the four steps of a run, and return True if all went well."""
    parser, commands = make_parser()
    if not any(word in commands for word in words):
        parser.parse_args(words)  # exits with the help, the version or the usage, without waiting for the imports

    _share_out_threads()
    from .arguments import add_arguments, chosen_theory, flags_with_units, plugin_files
    from .commands import load_plugins, run
    from .values import join_units

    with warnings.catch_warnings():
        _show_each_warning_once()
        plugin_errors = load_plugins(plugin_files(words))
        try:
            theory = chosen_theory(parser, words)
        except SystemExit:  # the theory may be unknown because its plugin has failed
            for error in plugin_errors.values():
                print_error(error)
            raise
        add_arguments(commands, theory)
        arguments = parser.parse_args(join_units(words, flags_with_units(theory)))
        if arguments.command == "serve":  # it saves nothing, and must say at once where it listens
            printer.release()
        return run(arguments, plugin_errors)


def _print_refusal(error: Exception) -> None:
    """Print the cause, and below it the table as it was parsed, if a table was refused."""
    from observables.internal import parsed_table_text

    print_error(f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else error)
    if table := parsed_table_text(error, python=False):
        print(f"\n{table}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command.

    Parameters
    ----------
    argv : sequence of str, optional
        The words after `chiron`; by default those of the process.

    Returns
    -------
    int
        The exit code: 0 if done, 1 for bad input, 130 if interrupted. Bad usage raises `SystemExit(2)`.
    """
    prepare_streams()
    with Printer() as printer:
        try:
            succeeded = _run(sys.argv[1:] if argv is None else argv, printer)
            printer.release()
        except (ValueError, KeyError, OSError) as error:
            _print_refusal(error)
            return _BAD_INPUT
        except KeyboardInterrupt:
            return _INTERRUPTED
        if printer.failure:
            print_error(printer.failure)
            return _BAD_INPUT
    return _DONE if succeeded else _BAD_INPUT
