"""The command `chiron`: its messages and its exit codes."""

import os
import sys
import warnings
from collections.abc import Sequence

from .parser import make_parser
from .streams import Printer, prepare_streams, print_error


def _show_each_warning_once() -> None:
    shown: set[str] = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            print(f"chiron: warning: {message}", file=sys.stderr)

    warnings.simplefilter("default", UserWarning)
    warnings.showwarning = show


def _share_out_threads() -> None:
    """NumPy gets one, since the matrices are small and idle threads would spin. That is no limit on our own."""
    users = dict(os.environ)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy is imported
    from observables.internal import OWN_LIMIT, thread_count

    os.environ[OWN_LIMIT] = str(thread_count(users))


def _run(words: Sequence[str], printer: Printer) -> int:
    parser, commands = make_parser()
    if not any(word in commands for word in words):
        parser.parse_args(words)  # exits with the help, the version or the usage, without waiting for the imports

    _share_out_threads()
    from .arguments import add_arguments, flags_with_units
    from .commands import run
    from .theory import chosen_theory
    from .units import join_units

    theory = chosen_theory(parser, words)
    add_arguments(commands, theory)
    with warnings.catch_warnings():
        _show_each_warning_once()
        arguments = parser.parse_args(join_units(words, flags_with_units(theory)))
        if arguments.command == "serve":  # it saves nothing, and must say at once where it listens
            printer.release()
        return run(arguments)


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
            code = _run(sys.argv[1:] if argv is None else argv, printer)
            printer.release()
        except (ValueError, KeyError, OSError) as error:
            print_error(
                f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else error
            )
            return 1
        except KeyboardInterrupt:
            return 130
        if printer.failure:
            print_error(printer.failure)
            return 1
    return code
