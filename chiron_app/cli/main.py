"""The command `chiron`: its messages and its exit codes."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

from .parser import make_parser


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"chiron: warning: {message}", file=sys.stderr)


def _run(words: Sequence[str]) -> int:
    parser, commands = make_parser()
    if not any(word in commands for word in words):
        parser.parse_args(words)  # exits with the help, the version or the usage, without waiting for the imports

    # Before NumPy is imported: the matrices are small, and idle threads would spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from observables.internal import theories

    from .arguments import add_arguments
    from .commands import run

    add_arguments(commands, theories.default)
    arguments = parser.parse_args(words)
    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = _show_warning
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
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Greek letters must survive any locale
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        code = _run(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
    except BrokenPipeError:  # as into head
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (ValueError, KeyError, OSError) as error:
        cause = f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else error
        print(f"chiron: error: {cause}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return code
