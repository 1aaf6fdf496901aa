"""The flags of each command.

The flags for the inputs, the defaults and much of the help come from the theory. So --plugin and --theory are read
first, on their own, and `add_arguments` then builds all other flags for the theory that was chosen.
"""

import argparse
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NoReturn

from observables.internal import (
    CHPT,
    DECAY_UNITS,
    EXAMPLE_TABLES,
    EXPERIMENT,
    GROUPS,
    KAON_MASS,
    NO_FLOW,
    SCALE_INPUTS,
    SCALE_SYMBOLS,
    SPACING_UNITS,
    Theory,
    fitted_to_quark_masses,
    inputs_of,
    paths_of,
    theories,
    usual_kaon_mass,
    with_error,
)

from . import values

_NUMBER_WORDS = {3: "three", 4: "four", 5: "five"}
_FIT_UNITS = (SPACING_UNITS, DECAY_UNITS)
_GROUP_WORDS = (
    "a2, a4, a2m2 (a^2 times a squared mass), a2log (a^2 times the chiral logarithm; it goes with a2m2), "
    "chiral (the next order), and with two flavours strange (more terms in a mistuned strange quark)"
)
_TIME_FLAGS = ("--T-over-L", "--T_over_L")
# The kinds of flags that may be repeated. Each time they take one NAME=VALUE, several of those, or several names.
_ASSIGNMENT: dict[str, Any] = {"type": values.assignment, "action": "append", "default": []}
_ASSIGNMENTS: dict[str, Any] = {"type": values.assignments, "action": "extend", "default": []}
_NAMES: dict[str, Any] = {"type": values.names, "action": "extend", "nargs": "+"}


# The flags that are read first


def plugin_files(words: Sequence[str]) -> list[str]:
    """Find the files that --plugin names, before or after the name of the command."""
    early = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    early.add_argument("--plugin", action="append", default=[], nargs="?")  # the command refuses one without a file
    return [path for path in early.parse_known_args(words)[0].plugin if path is not None]


class _TheoryNames:
    """The choices of --theory. Any member of a family is among them, although only the usual ones are listed."""

    def __contains__(self, name: object) -> bool:
        return name in theories

    def __iter__(self) -> Iterator[str]:
        return iter(theories.choices())


def chosen_theory(parser: argparse.ArgumentParser, words: Sequence[str]) -> Theory:
    """Find the theory that --theory names, before or after the name of the command."""
    early = argparse.ArgumentParser(prog=parser.prog, add_help=False, allow_abbrev=False)
    early.add_argument("--theory", action="append", default=[], choices=_TheoryNames())
    named = list(dict.fromkeys(early.parse_known_args(words)[0].theory))
    if len(named) > 1:
        parser.error(f"--theory is given twice, as {named[0]} and as {named[1]}")
    return theories[named[0]] if named else theories.default


# Flags that several commands share


class _RefusedFlag(argparse.Action):
    """A flag that has no meaning in the chosen theory. Its `const` says why."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        parser.exit(2, f"{parser.prog}: error: {self.option_strings[0]} {self.const}\n")


def _refuse_flag(command: argparse.ArgumentParser, flag: str, reason: str) -> None:
    """Answer this flag with a reason, and leave it out of the help."""
    command.add_argument(flag, action=_RefusedFlag, nargs="?", const=reason, help=argparse.SUPPRESS)


def physical_inputs(theory: Theory) -> dict[str, float]:
    """Give the inputs that --physical may change, with their defaults in GeV."""
    defaults = inputs_of(theory.measured.masses())
    inputs = {name: float(value) for name, value in defaults.items() if name != "mu"}
    for_the_scale = {KAON_MASS: usual_kaon_mass(), **{name: float(value) for name, (value, _) in EXPERIMENT.items()}}
    return inputs | {name: value for name, value in for_the_scale.items() if name not in inputs}


def _quoted_constant(theory: Theory) -> str | None:
    """Pick a constant for an example in the help: the last that is usually quoted in another form, if any is."""
    defaults = theory.measured.fit_defaults
    names = list(defaults.quoted_as.values()) if defaults else []
    return names[-1] if names else None


def _add_theory(command: argparse.ArgumentParser) -> None:
    single = [f"{name}: {theory.title}" if theory.title else name for name, theory in theories.items()]
    families = [f"{name}:{each.parameter}, such as {name}:{each.usual[0]}" for name, each in theories.families.items()]
    listed = "; ".join([*single, *families])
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
        _refuse_flag(command, f"--{name}", reason)


def _add_lecs(command: argparse.ArgumentParser, theory: Theory) -> None:
    quoted, names = _quoted_constant(theory), theory.basis.names
    example = "L4" if "L4" in names else names[0]
    command.add_argument(
        "--lecs",
        default=theory.default_lecs or None,
        metavar="SET",
        help=f"a bundled set (see list --sets) or a file; default {theory.default_lecs or 'all zero'}",
    )
    command.add_argument(
        "--set",
        **_ASSIGNMENT,
        metavar=f"{quoted}=4.4" if quoted else f"{example}=3e-4",
        help="change a constant, at the set's own scale",
    )


def _add_plot(command: argparse.ArgumentParser, what: str) -> None:
    command.add_argument("--plot", metavar="FILE", help=f"also draw {what} for a paper, as .pdf, .svg or .png")


def _add_table(command: argparse.ArgumentParser, theory: Theory) -> None:
    first, *others = (f"example:{name}" for name in EXAMPLE_TABLES)
    examples = ", ".join([f"example or {first}", *others])
    command.add_argument(
        "file", metavar="FILE", help=f'a table of ensembles, "-" for standard input, or a published one: {examples}'
    )
    _add_lecs(command, theory)
    command.add_argument("--order", type=int, choices=(4, 6), default=6, help="the chiral order; default 6")
    _add_reading(command)
    _add_boxes_of_table(command)


def _add_reading(command: argparse.ArgumentParser) -> None:
    reading = command.add_argument_group(
        "reading the table", "a table that is refused is shown as it was parsed, with the flags to copy"
    )
    reading.add_argument(
        "--f-convention",
        type=int,
        choices=(92, 130),
        help="the normalisation of F_pi, in MeV, in the table's decay constants and in its xi = m^2/(4 pi F_pi)^2",
    )
    reading.add_argument(
        "--column",
        **_ASSIGNMENT,
        metavar="HEADER=NAME",
        help="say what a column is, by its header or its number: 'M1=mpi [GeV]', '#3=ampi', 'x=phi2', 'y=w0*fpi', "
        "'V=geometry', 'b=beta', 'K=mpi(L)/mpi(inf)' for the authors' volume factor, or 'z=unused'",
    )
    reading.add_argument(
        "--scale",
        type=values.lattice_scale,
        action="append",
        default=[],
        metavar="w0=0.1715(12)",
        help=f"one of {', '.join(SCALE_SYMBOLS)}, in fm if bare, for a column such as w0/a, w0*mpi or phi2. "
        "Without it or a spacing, a table that has F_pi is taken in F_pi units, or F_pi sets the scale of a fit",
    )
    reading.add_argument(
        "--samples", choices=("bootstrap", "jackknife"), help="the rows of each ensemble are samples of this kind"
    )
    reading.add_argument(
        "--tables",
        type=values.table_numbers,
        action="extend",
        metavar="1,3",
        help="read only these of the file's tables; by default those with m_pi, and any that adds to them",
    )
    reading.add_argument(
        "--join", metavar="HEADER", help="the column that joins the tables; by default the ensembles' names, or beta"
    )


def _add_boxes_of_table(command: argparse.ArgumentParser) -> None:
    boxes = command.add_argument_group(
        "the boxes", "their sides are the table's: L, a geometry such as 24^2x48x96, or Nx, Ny and Nz"
    ).add_mutually_exclusive_group()
    boxes.add_argument(
        "--infinite-volume", action="store_true", help="the table is corrected already, and so needs no box"
    )
    boxes.add_argument(
        "--finite-time",
        action="store_true",
        help="let the table's time extent T enter the shifts, at order p^4; by default time is infinite",
    )
    reason = "is for eval. Here the table gives each box, in a column such as 24^2x48x96, or in Nx, Ny and Nz"
    _refuse_flag(command, "--shape", reason)
    for flag in _TIME_FLAGS:
        _refuse_flag(command, flag, "is for eval. Here the table gives T, in a column such as T/a: pass --finite-time")


# The flags of each command


def _add_box(command: argparse.ArgumentParser) -> None:
    box = command.add_argument_group("the box, for finite-volume observables")
    side, pure_numbers = box.add_mutually_exclusive_group(), partial(values.numbers, unit=None)
    side.add_argument(
        "--L", type=partial(values.numbers, unit="1/GeV"), metavar="1/GEV", help="its side in 1/GeV, or as in 4fm"
    )
    side.add_argument(
        "--L-fm",
        "--L_fm",
        type=partial(values.numbers, unit="fm"),
        metavar="FM",
        help="its side in fm, or as in 20/GeV",
    )
    side.add_argument("--mpi-L", "--mpi_L", type=pure_numbers, metavar="X", help="its side times the pion mass")
    box.add_argument(
        "--shape",
        type=values.shape,
        metavar="1x1x2",
        help="its three sides in units of L, not in sites; two may be inf; by default a cube",
    )
    box.add_argument(
        *_TIME_FLAGS,
        type=pure_numbers,
        metavar="X",
        help="its time extent in units of L, which enters at order p^4 only; by default infinite",
    )
    _refuse_flag(command, "--finite-time", "is for a table that has T. Here give the time extent, as in --T-over-L 2")


def _add_eval(command: argparse.ArgumentParser, theory: Theory) -> None:
    command.add_argument("names", nargs="+", metavar="NAME", help="observables, as in chiron list")
    inputs = command.add_argument_group(
        "inputs", "in GeV, or with a unit as in 220MeV; several values joined by commas make a scan"
    )
    physical, solved = inputs_of(theory.masses()), " and ".join(paths_of(theory).solved)
    for name, default in physical.items():
        inputs.add_argument(
            f"--{name}", type=partial(values.numbers, unit="GeV"), metavar="GEV", help=f"default {default}"
        )
    count = _NUMBER_WORDS.get(len(physical), len(physical))
    inputs.add_argument("--masses", metavar="FILE", help=f"take the defaults of these {count} from a file")
    if solved:
        inputs.add_argument("--consistent", type=int, choices=(4, 6), help=f"solve for {solved} at this order")
    else:
        _refuse_flag(command, "--consistent", f"has no meaning in the theory {theory.name}: its inputs are independent")
    _refuse_other_inputs(command, theory)
    _add_box(command)
    _add_lecs(command, theory)
    command.add_argument(
        "--method", choices=("theta", "bessel"), default="theta", help="bessel is a slow, independent check"
    )
    command.add_argument("--rtol", type=float, default=1e-5, help="the accuracy in a box, down to 1e-8; default 1e-5")
    _add_plot(command, "a scan, against the first input that has several values,")


def _add_correct(command: argparse.ArgumentParser, theory: Theory) -> None:
    _add_table(command, theory)
    if theory.lattice is None:
        command.description = f"Not offered in the theory {theory.name}."
    others = {
        name: f"{name}, with --theory {other.name}: {formula.title.removesuffix(f' ({name})')}"
        for other in (*theories.values(), theory)
        if other.lattice
        for name, formula in other.lattice.formulas.items()
    }
    command.add_argument(
        "--formula",
        choices=(CHPT, *others),
        default=CHPT,
        help="; ".join([f"{CHPT}, the default: the theory's own expansion", *others.values()]),
    )
    command.add_argument(
        "--save-samples", metavar="FILE", help="also write each sample, corrected to infinite volume, as CSV"
    )
    _add_plot(command, "the shifts")


def _add_fitting(command: argparse.ArgumentParser, theory: Theory, usually_free: str, usually_fitted: str = "") -> None:
    """Add the flags that `fit`, `extrapolate` and `scale` share."""
    _add_table(command, theory)
    quoted, observable = _quoted_constant(theory), "none"
    if fitted_to_quark_masses(theory):
        observable = "mpi_squared,fpi, fitted to a column of renormalised quark masses"
    elif theory.fit_defaults:
        observable = usually_fitted or theory.fit_defaults.observable
    else:
        reason = ", whose fits would need quark masses" if theory.lowest_order else ""
        command.description = f"Not offered in the theory {theory.name}{reason}."
    command.add_argument(
        "--observable", **_NAMES, metavar="NAME", help=f"one or more, joined by commas; default {observable}"
    )
    command.add_argument(
        "--max-mpi",
        type=partial(values.number, unit="MeV"),
        metavar="MEV",
        help="leave out heavier ensembles; in MeV, or as in 0.32GeV; in F_pi units it cuts in 92.2 MeV m_pi/F_pi",
    )
    command.add_argument("--exclude", **_NAMES, metavar="ENSEMBLE", help="leave out these")
    command.add_argument("--free", **_NAMES, metavar="LEC", help=f"the constants to fit; default {usually_free}")
    command.add_argument(
        "--prior",
        **_ASSIGNMENT,
        metavar=f"{quoted}=4.4(5)" if quoted else "L5=1.0(5)e-3",
        help="another mean and width; F0 is in GeV, or as in F0=80(5)MeV",
    )
    defaults = {name: f"{1e3 * value:g}" for name, value in physical_inputs(theory).items()}
    defaults |= {
        name: with_error(1e3 * float(value), 1e3 * float(error)) for name, (value, error) in EXPERIMENT.items()
    }
    point = ", ".join(f"{name}={value}MeV" for name, value in defaults.items())
    command.add_argument(
        "--physical",
        **_ASSIGNMENTS,
        metavar="mpi=134.8MeV,...",
        help=f"change the physical point, in GeV or with units, and always with F_pi near 92 MeV; default {point}. "
        "The errors and fk count only where a decay constant sets the scale",
    )


def _add_given_spacings(command: argparse.ArgumentParser) -> None:
    """Add the flags of the fits that start from the table's own scale, which `scale` does not."""
    command.add_argument("--covariance", metavar="FILE", help="a labelled matrix, in place of the table's errors")
    command.add_argument(
        "--scale-error",
        type=values.scale_error,
        metavar="0.7%",
        help="the relative error of the common scale, in place of the table's; a bare number is a fraction",
    )
    command.add_argument(
        "--independent-spacings",
        action="store_true",
        help="each spacing has its own error, which its ensembles share; by default those errors are fully correlated",
    )
    command.add_argument(
        "--spacings-as-given",
        action="store_true",
        help="fit no spacing; by default they are fitted if they come from each ensemble's own flow scale, "
        "or if the table has no scale",
    )
    for flag in ("--flow", "--using"):
        _refuse_flag(command, flag, "is for chiron scale, which finds a flow scale. Here --scale gives its value")


def _add_fit(command: argparse.ArgumentParser, theory: Theory) -> None:
    usual = "those that the data determine"
    if (defaults := theory.fit_defaults) and defaults.observable in defaults.free:
        usual = f"{','.join(defaults.free[defaults.observable])} for {defaults.observable}"
    _add_fitting(command, theory, usually_free=usual)
    _add_given_spacings(command)
    command.add_argument(
        "--units",
        choices=_FIT_UNITS,
        default=SPACING_UNITS,
        help="measure each ensemble's masses in its spacing, the default, or in its F_pi, which serves decay constants "
        "and ratios",
    )
    terms = command.add_mutually_exclusive_group()
    terms.add_argument(
        "--lattice-terms",
        choices=("none", "a2", "a2,a4"),
        metavar="none|a2|a2,a4",
        help="default a2, if the table has spacings",
    )
    terms.add_argument(
        "--terms",
        type=partial(values.subset, choices=GROUPS),
        metavar="a2,a4",
        help=f"fit one model of chiron extrapolate, with its priors and no scatter: none, or some of {_GROUP_WORDS}",
    )
    command.add_argument("--save", metavar="FILE", help="also write the fit as JSON, which loads as a set of constants")
    _add_plot(command, "the fit")


def _add_average(command: argparse.ArgumentParser) -> None:
    """Add the flags that `extrapolate` and `scale` share."""
    models = command.add_argument_group("fewer models", "the error then lacks what the others would add")
    models.add_argument(
        "--units",
        choices=_FIT_UNITS,
        help="only these units of the masses; by default both for decay constants and ratios, and else the spacing",
    )
    models.add_argument(
        "--terms",
        type=partial(values.subset, choices=GROUPS),
        metavar="a2,a4",
        help=f"only these of the groups {_GROUP_WORDS}; chiral alone, or none, takes no continuum limit",
    )
    models.add_argument(
        "--no-scatter", dest="scatter", action="store_false", help="allow no scatter of the data beyond their errors"
    )
    command.add_argument(
        "--no-cuts", dest="cuts", action="store_false", help="skip the check with lower cuts in the pion mass"
    )
    command.add_argument(
        "--no-checks",
        dest="checks",
        action="store_false",
        help="skip the checks with a polynomial, the heavy-kaon form and a term a^2 ln a",
    )
    command.add_argument(
        "--ckm",
        **_ASSIGNMENTS,
        metavar="R=38.1(1.5),...",
        help="other inputs of the charged ratio and |V_us/V_ud|: R = (m_s - m_ud)/(m_d - m_u); F0, mpi and mk, in GeV "
        "or with units; higher_orders, the relative error of the isospin breaking; and experiment, "
        "which is |V_us/V_ud| F_K+/F_pi+",
    )
    command.add_argument("--save", metavar="FILE", help="also write the result as JSON, for load_extrapolation")
    _add_plot(command, "the average")


def _add_extrapolate(command: argparse.ArgumentParser, theory: Theory) -> None:
    _add_fitting(command, theory, usually_free="all that enter")
    _add_given_spacings(command)
    command.add_argument(
        "--alone",
        action="store_true",
        help="do not fit F_pi beside fk or feta, nor beside a ratio from a table without a scale",
    )
    _add_average(command)


def _add_scale(command: argparse.ArgumentParser, theory: Theory) -> None:
    command.add_argument(
        "--flow",
        choices=(*SCALE_SYMBOLS, NO_FLOW),
        help="the length to find in fm, which also defines the spacings; by default the table's, if it has just one. "
        f"With {NO_FLOW}, F_pi defines them",
    )
    command.add_argument(
        "--using",
        choices=tuple(SCALE_INPUTS),
        default=next(iter(SCALE_INPUTS)),
        help="the experimental input, whose value --physical changes: F_pi, the default, or F_piK = (2 F_K + F_pi)/3",
    )
    usually_fitted = "fpi, and with three flavours fk_over_fpi if the table has it"
    _add_fitting(command, theory, usually_free="all that enter", usually_fitted=usually_fitted)
    _add_average(command)
    finds = "is not for chiron scale, which finds the spacings with their errors"
    reasons = {
        "--scale-error": f'{finds}. The error of its input is given as in --physical "fpi=92.2(1)MeV"',
        "--independent-spacings": f"{finds} and correlations",
        "--spacings-as-given": f"{finds}. It goes with extrapolate and fit",
        "--covariance": "is not for chiron scale, since a matrix in GeV would hold the spacings that are to be found. "
        "Give samples, or columns of correlations",
        "--alone": "is not for chiron scale, which always fits F_pi. To fit nothing else, pass --observable fpi",
    }
    for flag, reason in reasons.items():
        _refuse_flag(command, flag, reason)


def _add_serve(command: argparse.ArgumentParser) -> None:
    command.add_argument("--port", type=values.port, default=5006, metavar="N", help="default 5006; 0 takes a free one")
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
    """List the flags whose value may be followed by a unit. Pure numbers are among them, so as to refuse one."""
    inputs = {f"--{name}" for name in theory.inputs}
    boxes = {"--L", "--L-fm", "--L_fm", "--mpi-L", "--mpi_L", *_TIME_FLAGS}
    return inputs | boxes | {"--max-mpi", "--physical", "--ckm", "--prior", "--scale", "--set"}


def add_arguments(commands: Mapping[str, argparse.ArgumentParser], theory: Theory) -> None:
    """Give each command its own flags. The parsed arguments then carry the theory, as `theory`."""
    _add_serve(commands["serve"])
    _add_list(commands["list"])
    _add_eval(commands["eval"], theory)
    _add_correct(commands["correct"], theory)
    _add_extrapolate(commands["extrapolate"], theory)
    _add_scale(commands["scale"], theory)
    _add_fit(commands["fit"], theory)
    for command in commands.values():
        _add_theory(command)
        command.set_defaults(theory=theory)
