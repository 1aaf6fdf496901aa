"""The list of commands, with the flags that they share. It needs no theory, and so no NumPy."""

import argparse
import sys
from importlib.metadata import version
from typing import Any

_EPILOG = """\
examples:
  chiron serve
  chiron eval fpi_shift mpi_shift --mpi-L 4
  chiron eval fpi_shift --theory su2 --mpi-L 4
  chiron correct example
  chiron extrapolate example
  chiron fit example --observable fk_over_fpi --max-mpi 360

exit codes: 0 done, perhaps with warnings; 1 bad input; 2 bad usage; 130 interrupted"""
# The printer lets no escape sequence through, and so none for colours.
_WITHOUT_COLOUR: dict[str, Any] = {"color": False} if sys.version_info >= (3, 14) else {}


def make_parser() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    """The parser of `chiron`, and those of its commands by name, for `add_arguments` to complete."""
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
    command("fit", "fit the constants of one model to a table of ensembles", "table", "json")
    return parser, dict(commands.choices)
