"""The command `chiron`: its arguments, its messages and its exit codes."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

_EPILOG = """\
examples:
  chiron serve
  chiron eval fpi_shift mpi_shift --mpi-L 4
  chiron correct example
  chiron fit example --observable fk_over_fpi --max-mpi 360

exit codes: 0 done, perhaps with warnings; 1 bad input; 2 bad usage; 130 interrupted"""


def _numbers(text: str) -> Any:
    try:
        values = [float(piece) for piece in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number, or several joined by commas") from None
    return values[0] if len(values) == 1 else values


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return int(text)


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.rpartition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} must have the form NAME=VALUE")
    return name.strip(), value.strip()


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _add_lecs(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--lecs", default="BE14", metavar="SET", help="a bundled set (see list --sets) or a file; default BE14"
    )
    command.add_argument(
        "--set",
        type=_assignment,
        action="append",
        default=[],
        metavar="L4=3e-4",
        help="change a constant, at the set's own scale",
    )


def _add_table(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "file", metavar="FILE", help='a table of ensembles, "-" for standard input, or "example" for CalLat\'s'
    )
    _add_lecs(command)
    command.add_argument("--order", type=int, choices=(4, 6), default=6, help="the chiral order; default 6")
    command.add_argument(
        "--f-convention", type=int, choices=(92, 130), help="the normalisation of F_pi in the table, in MeV"
    )
    command.add_argument(
        "--column",
        type=_assignment,
        action="append",
        default=[],
        metavar="HEADER=NAME",
        help="say what a column is, as in 'M1=mpi [GeV]'",
    )


def _add_eval(command: argparse.ArgumentParser) -> None:
    command.add_argument("names", nargs="+", metavar="NAME", help="observables, as in chiron list")
    inputs = command.add_argument_group("inputs", "in GeV; several values joined by commas make a scan")
    for name, default in (("mpi", 0.135), ("mk", 0.495), ("meta", 0.548), ("fpi", 0.0922), ("mu", 0.77)):
        inputs.add_argument(f"--{name}", type=_numbers, metavar="GEV", help=f"default {default}")
    inputs.add_argument("--masses", metavar="FILE", help="take the defaults of these five from a file")
    inputs.add_argument("--consistent", type=int, choices=(4, 6), help="solve for meta and fpi at this order")
    box = command.add_argument_group("the box, for finite-volume observables").add_mutually_exclusive_group()
    box.add_argument("--L", type=_numbers, metavar="1/GEV", help="its side in 1/GeV")
    box.add_argument("--L-fm", "--L_fm", type=_numbers, metavar="FM", help="its side in fm")
    box.add_argument("--mpi-L", "--mpi_L", type=_numbers, metavar="X", help="its side times the pion mass")
    _add_lecs(command)
    command.add_argument(
        "--method", choices=("theta", "bessel"), default="theta", help="bessel is a slow, independent check"
    )
    command.add_argument("--rtol", type=float, default=1e-5, help="the accuracy in a box, down to 1e-8; default 1e-5")


def _add_fit(command: argparse.ArgumentParser) -> None:
    _add_table(command)
    lists: dict[str, Any] = {"type": _names, "action": "extend", "nargs": "+"}
    command.add_argument(
        "--observable", **lists, metavar="NAME", help="one or more, such as fpi,fk; default fk_over_fpi"
    )
    command.add_argument("--max-mpi", type=float, metavar="MEV", help="leave out heavier ensembles")
    command.add_argument("--exclude", **lists, metavar="ENSEMBLE", help="leave out these")
    command.add_argument(
        "--free", **lists, metavar="LEC", help="the constants to fit; for the ratio, default L5,C14,C15,C17"
    )
    command.add_argument(
        "--prior", type=_assignment, action="append", default=[], metavar="L5=1.0(5)e-3", help="another mean and width"
    )
    command.add_argument(
        "--lattice-terms", choices=("none", "a2", "a2,a4"), help="default a2, if the table has spacings"
    )
    command.add_argument("--covariance", metavar="FILE", help="a labelled matrix, in place of the table's errors")
    command.add_argument("--save", metavar="FILE", help="also write the fit as JSON, which loads as a set of constants")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="chiron",
        description="Masses, decay constants and condensates in two-loop ChPT, with finite-volume corrections.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    plugin: dict[str, Any] = {
        "action": "append",
        "default": [],
        "metavar": "FILE.py",
        "help": "run a file that registers observables",
    }
    parser.add_argument("--version", action="version", version=f"chiron-chpt {version('chiron-chpt')}")
    parser.add_argument("--plugin", dest="early_plugin", **plugin)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, *formats: str) -> argparse.ArgumentParser:
        own = commands.add_parser(
            name, help=summary, description=summary[0].upper() + summary[1:] + ".", allow_abbrev=False
        )
        own.add_argument("--plugin", **plugin)
        if formats:
            own.add_argument("--format", choices=formats, default=formats[0], help=f"default {formats[0]}")
            own.add_argument("--output", "-o", metavar="FILE", help="write to a file, not to the terminal")
        return own

    serve = command("serve", "serve the dashboard")
    serve.add_argument("--port", type=_port, default=5006, metavar="N", help="default 5006; 0 takes a free one")
    serve.add_argument("--no-browser", action="store_true", help="do not open a browser")
    serve.add_argument(
        "--address", default="127.0.0.1", help="where to listen; by default only this machine can connect"
    )
    serve.add_argument(
        "--allow-origin",
        action="append",
        default=[],
        metavar="HOST:PORT",
        help="another name under which browsers reach the page",
    )
    serve.add_argument("--prefix", default="", metavar="/PATH", help="serve below this path, as behind a proxy")
    listing = command("list", "list the observables", "table", "csv", "json")
    listing.add_argument("words", nargs="*", metavar="WORD", help="show only entries that mention these")
    listing.add_argument("--sets", action="store_true", help="list the bundled sets of constants instead")
    _add_eval(command("eval", "evaluate observables, part by part", "table", "csv", "json"))
    _add_table(command("correct", "correct a table of ensembles to infinite volume", "table", "csv", "json", "latex"))
    _add_fit(command("fit", "fit constants to a table of ensembles", "table", "json"))
    return parser


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"chiron: warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Greek letters must survive any locale
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    arguments = _parser().parse_args(argv)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small, and idle threads would spin
    try:
        from . import _commands

        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = _show_warning
            code = _commands.run(arguments)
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
