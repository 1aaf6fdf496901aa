"""The flags of each command. Those for the inputs are the theory's."""

import argparse
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

from observables.internal import CHPT, Theory, inputs_of, paths_of, theories

from . import units
from .theory import refuse_flag

_NUMBER_WORDS = {3: "three", 4: "four", 5: "five"}
_SCALES = ("w0", "sqrt_t0", "r0", "r1")


class Assignment(NamedTuple):
    """The two sides of NAME=VALUE."""

    name: str
    text: str


class Scale(NamedTuple):
    """A length that sets the spacing, in fm."""

    name: str
    value: float
    error: float


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return int(text)


def _assignment(text: str) -> Assignment:
    name, equals, value = text.rpartition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} must have the form NAME=VALUE")
    return Assignment(name.strip(), value.strip())


def _scale(text: str) -> Scale:
    name, length = _assignment(text)
    if name not in _SCALES:
        raise argparse.ArgumentTypeError(f"{name!r} is not one of the scales {', '.join(_SCALES)}")
    value, error = units.measurement(length, "fm") or (0.0, None)
    if value <= 0:
        raise argparse.ArgumentTypeError(f"{length!r} is not a positive length, such as 0.1715(12) in fm")
    return Scale(name, value, error or 0.0)


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _quoted_constant(theory: Theory) -> str | None:
    """For an example: the last constant that is usually quoted in another form, if there is one."""
    defaults = (other.fit_defaults for other in theories.values() if other.lecs is theory.lecs)
    names = [name for own in defaults if own for name in own.quoted_as.values()]
    return names[-1] if names else None


def _add_theory(command: argparse.ArgumentParser) -> None:
    listed = "; ".join(f"{name}: {theory.title}" for name, theory in theories.items())
    command.add_argument(
        "--theory",
        dest="theory_name",
        metavar="NAME",
        help=f"{listed}. Default {theories.default.name}; the other flags, and this help, follow it",
    )


def _refuse_other_inputs(command: argparse.ArgumentParser, theory: Theory) -> None:
    own = ", ".join(f"--{name}" for name in theory.inputs)
    for name in {name for other in theories.values() for name in other.inputs} - set(theory.inputs):
        homes = " or ".join(other.name for other in theories.values() if name in other.inputs)
        reason = f"is no input of the theory {theory.name}, which takes {own}; it goes with --theory {homes}"
        refuse_flag(command, f"--{name}", reason)


def _add_lecs(command: argparse.ArgumentParser, theory: Theory) -> None:
    quoted = _quoted_constant(theory)
    command.add_argument(
        "--lecs",
        default=theory.default_lecs,
        metavar="SET",
        help=f"a bundled set (see list --sets) or a file; default {theory.default_lecs}",
    )
    command.add_argument(
        "--set",
        type=_assignment,
        action="append",
        default=[],
        metavar=f"{quoted}=4.4" if quoted else "L4=3e-4",
        help="change a constant, at the set's own scale",
    )


def _add_table(command: argparse.ArgumentParser, theory: Theory) -> None:
    command.add_argument(
        "file", metavar="FILE", help='a table of ensembles, "-" for standard input, or "example" for CalLat\'s'
    )
    _add_lecs(command, theory)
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
    command.add_argument(
        "--scale",
        type=_scale,
        action="append",
        default=[],
        metavar="w0=0.1715(12)",
        help=f"the length that turns a column such as w0/a into the spacing: {', '.join(_SCALES)}; in fm if bare",
    )
    command.add_argument(
        "--samples", choices=("bootstrap", "jackknife"), help="the rows of each ensemble are samples of this kind"
    )


def _add_eval(command: argparse.ArgumentParser, theory: Theory) -> None:
    command.add_argument("names", nargs="+", metavar="NAME", help="observables, as in chiron list")
    inputs = command.add_argument_group(
        "inputs", "in GeV, or with a unit as in 220MeV; several values joined by commas make a scan"
    )
    physical, solved = inputs_of(theory.masses()), " and ".join(paths_of(theory).solved)
    for name, default in physical.items():
        inputs.add_argument(
            f"--{name}", type=partial(units.numbers, unit="GeV"), metavar="GEV", help=f"default {default}"
        )
    count = _NUMBER_WORDS.get(len(physical), len(physical))
    inputs.add_argument("--masses", metavar="FILE", help=f"take the defaults of these {count} from a file")
    if solved:
        inputs.add_argument("--consistent", type=int, choices=(4, 6), help=f"solve for {solved} at this order")
    else:
        refuse_flag(command, "--consistent", f"has no meaning in the theory {theory.name}: its inputs are independent")
    _refuse_other_inputs(command, theory)
    box = command.add_argument_group("the box, for finite-volume observables").add_mutually_exclusive_group()
    box.add_argument(
        "--L", type=partial(units.numbers, unit="1/GeV"), metavar="1/GEV", help="its side in 1/GeV, or as in 4fm"
    )
    box.add_argument(
        "--L-fm", "--L_fm", type=partial(units.numbers, unit="fm"), metavar="FM", help="its side in fm, or as in 20/GeV"
    )
    box.add_argument(
        "--mpi-L", "--mpi_L", type=partial(units.numbers, unit=None), metavar="X", help="its side times the pion mass"
    )
    _add_lecs(command, theory)
    command.add_argument(
        "--method", choices=("theta", "bessel"), default="theta", help="bessel is a slow, independent check"
    )
    command.add_argument("--rtol", type=float, default=1e-5, help="the accuracy in a box, down to 1e-8; default 1e-5")


def _add_correct(command: argparse.ArgumentParser, theory: Theory) -> None:
    _add_table(command, theory)
    others = {
        name: f"{name}, with --theory {other.name}: {formula.title.removesuffix(f' ({name})')}"
        for other in theories.values()
        if other.lattice
        for name, formula in other.lattice.formulas.items()
    }
    command.add_argument(
        "--formula",
        choices=(CHPT, *others),
        default=CHPT,
        help="; ".join([f"{CHPT}, the default: the theory's own expansion", *others.values()]),
    )


def _add_fit(command: argparse.ArgumentParser, theory: Theory) -> None:
    _add_table(command, theory)
    defaults, quoted = theory.fit_defaults, _quoted_constant(theory)
    if defaults is None:
        command.description = f"Not offered in the theory {theory.name}, whose fits would need quark masses."
    observable = defaults.observable if defaults else "none"
    usual = ",".join(defaults.free.get(observable, ())) if defaults else "none"
    lists: dict[str, Any] = {"type": _names, "action": "extend", "nargs": "+"}
    command.add_argument(
        "--observable", **lists, metavar="NAME", help=f"one or more, joined by commas; default {observable}"
    )
    command.add_argument(
        "--max-mpi",
        type=partial(units.number, unit="MeV"),
        metavar="MEV",
        help="leave out heavier ensembles; in MeV, or as in 0.32GeV",
    )
    command.add_argument("--exclude", **lists, metavar="ENSEMBLE", help="leave out these")
    command.add_argument(
        "--free", **lists, metavar="LEC", help=f"the constants to fit; for {observable}, default {usual}"
    )
    command.add_argument(
        "--prior",
        type=_assignment,
        action="append",
        default=[],
        metavar=f"{quoted}=4.4(5)" if quoted else "L5=1.0(5)e-3",
        help="another mean and width; F0 is in GeV, or as in F0=80(5)MeV",
    )
    command.add_argument(
        "--lattice-terms", choices=("none", "a2", "a2,a4"), help="default a2, if the table has spacings"
    )
    command.add_argument("--covariance", metavar="FILE", help="a labelled matrix, in place of the table's errors")
    command.add_argument("--save", metavar="FILE", help="also write the fit as JSON, which loads as a set of constants")


def _add_serve(command: argparse.ArgumentParser) -> None:
    command.add_argument("--port", type=_port, default=5006, metavar="N", help="default 5006; 0 takes a free one")
    command.add_argument("--no-browser", action="store_true", help="do not open a browser")
    command.add_argument(
        "--address", default="127.0.0.1", help="where to listen; by default only this machine can connect"
    )
    command.add_argument(
        "--allow-origin",
        action="append",
        default=[],
        metavar="HOST:PORT",
        help="another name under which browsers reach the page",
    )
    command.add_argument("--prefix", default="", metavar="/PATH", help="serve below this path, as behind a proxy")


def _add_list(command: argparse.ArgumentParser) -> None:
    command.add_argument("words", nargs="*", metavar="WORD", help="show only entries that mention these")
    command.add_argument("--sets", action="store_true", help="list the bundled sets of constants instead")


def flags_with_units(theory: Theory) -> set[str]:
    """The flags whose value may be followed by a unit, be it only to be told that it takes none."""
    inputs = {f"--{name}" for name in inputs_of(theory.masses())}
    return inputs | {"--L", "--L-fm", "--L_fm", "--mpi-L", "--mpi_L", "--max-mpi", "--prior", "--scale", "--set"}


def add_arguments(commands: Mapping[str, argparse.ArgumentParser], theory: Theory) -> None:
    """Give each command its own flags. What it parses then carries the theory, as `theory`."""
    _add_serve(commands["serve"])
    _add_list(commands["list"])
    _add_eval(commands["eval"], theory)
    _add_correct(commands["correct"], theory)
    _add_fit(commands["fit"], theory)
    for command in commands.values():
        _add_theory(command)
        command.set_defaults(theory=theory)
