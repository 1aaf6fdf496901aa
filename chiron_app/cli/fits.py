"""The commands `fit` and `extrapolate`."""

import warnings
from argparse import ArgumentTypeError, Namespace
from collections.abc import Mapping
from typing import Any

from observables import analysis
from observables.internal import (
    F0,
    QUARK_MASS,
    Masses,
    Theory,
    fit_defaults_of,
    fitted_to_quark_masses,
    inputs_of,
    physical_theory,
    theories,
)

from . import files, plots, units
from .files import Outcome
from .inputs import chosen_lecs, read_table
from .theory import check_constants, observable_of, physical_inputs
from .values import Assignment, fraction, joined

_NO_CUT = 5  # GeV: the largest `max_mpi` that a fit takes
_LARGEST_FPI = 0.125  # GeV: a larger physical F_π is in the normalisation of 130 MeV
_CKM_ENERGIES = ("F0", "mpi", "mk")


def _priors(arguments: Namespace) -> dict[str, tuple[float, float]]:
    priors = {}
    for name, text in arguments.prior:
        try:
            mean, width = units.measurement(text, "GeV" if name == F0 else None) or (0.0, None)
        except ArgumentTypeError as error:
            raise ValueError(f"--prior {name}={text}: {error}") from None
        if width is None:
            examples = "80(5)MeV or 0.08+-0.005" if name == F0 else "1.0(5)e-3 or 1e-3+-5e-4"
            raise ValueError(f"--prior {name}={text} needs a mean and a width, such as {examples}")
        priors[name] = (mean, width)
    return priors


def _max_mpi(in_mev: float | None) -> float | None:
    """The cut in GeV."""
    if in_mev is None:
        return None
    if not in_mev >= _NO_CUT:  # so small a number was meant in GeV
        raise ValueError(f"--max-mpi is in MeV unless it has a unit, such as 350 or 0.35GeV, not {in_mev:g} MeV")
    return min(in_mev / 1e3, _NO_CUT)


def _lattice_terms(text: str | None) -> list[str] | None:
    if text is None:
        return None
    return [] if text == "none" else text.split(",")


def _by_name(flag: str, assignments: list[Assignment]) -> dict[str, str]:
    texts: dict[str, str] = {}
    for name, text in assignments:
        if name in texts:
            raise ValueError(f"{flag} gives {name} twice")
        texts[name] = text
    return texts


def _physical(arguments: Namespace) -> dict[str, float]:
    """The inputs that --physical changes, in GeV."""
    known, changes = physical_inputs(arguments.theory), {}
    for name, text in _by_name("--physical", arguments.physical).items():
        given = f"--physical {name}={text}"
        if name not in known:
            raise ValueError(f"{given}: the physical point of {arguments.theory.name} has only {', '.join(known)}")
        try:
            changes[name] = units.number(text, "GeV")
        except ArgumentTypeError as error:
            raise ValueError(f"{given}: {error}") from None
        if changes[name] > units.LARGEST_IN_GEV:
            raise ValueError(f"{given} is in GeV, and looks like MeV: write the unit, as in {name}={text}MeV")
        if name == "fpi" and changes[name] > _LARGEST_FPI:
            raise ValueError(f"{given}: here F_π is about 92 MeV, whatever the table's convention; divide by √2")
    return changes


def _warn_of_unused(theory: Theory, given: Mapping[str, float], point: Masses) -> None:
    """Say which inputs of --physical the fit has not taken, since they follow from the others."""
    taken = inputs_of(point)
    predicted = physical_theory(theory).decay_constant if fitted_to_quark_masses(theory) else None
    for name, value in given.items():
        if name == predicted or taken[name] != value:
            warnings.warn(f"--physical {name} is not used: in this fit it follows from the other inputs", stacklevel=1)


def _ckm_input(name: str, text: str) -> float | tuple[float, float]:
    if name == "higher_orders":
        return fraction(text)
    if (found := units.measurement(text, "GeV" if name in _CKM_ENERGIES else None)) is None:
        raise ArgumentTypeError("the value is not a number, such as 38.1 or 38.1(1.5)")
    value, error = found
    return value if error is None else (value, error)


def _ckm(arguments: Namespace) -> dict[str, float | tuple[float, float]]:
    inputs = {}
    for name, text in _by_name("--ckm", arguments.ckm).items():
        try:
            inputs[name] = _ckm_input(name, text)
        except ArgumentTypeError as error:
            raise ValueError(f"--ckm {name}={text}: {error}") from None
    return inputs


def _observables(arguments: Namespace) -> list[str]:
    theory: Theory = arguments.theory
    names = joined(arguments.observable) or []
    if fitted_to_quark_masses(theory):  # what it fits is fixed, and the library says so
        return names
    fit_defaults_of(theory)  # its refusal comes before anything is said about the table
    return [observable_of(theory, name) for name in names]


def _point_to_quark_masses(arguments: Namespace, ensembles: analysis.Ensembles) -> None:
    """Say so if the table has quark masses that only a sister theory would fit."""
    if QUARK_MASS not in ensembles.values:
        return
    for other in theories.values():
        if fitted_to_quark_masses(other) and physical_theory(other) is arguments.theory:
            files.remarks_stream(arguments).write(
                f"note: this fit does not use the table's renormalised quark masses; --theory {other.name} fits them, "
                "for Σ and l̄₃ too\n\n"
            )


def _shared_options(arguments: Namespace) -> dict[str, Any]:
    """The arguments that `analysis.fit` and `analysis.extrapolate` share. The flags are checked before the table."""
    theory: Theory = arguments.theory
    names, lecs, physical = _observables(arguments), chosen_lecs(arguments), _physical(arguments)
    free, priors = joined(arguments.free), _priors(arguments)
    check_constants(theory, [*priors, *(free or ())])
    options = {
        "lecs": lecs,
        "order": arguments.order,
        "theory": theory,
        "free": free,
        "priors": priors,
        "max_mpi": _max_mpi(arguments.max_mpi),
        "exclude": joined(arguments.exclude) or (),
        "physical": physical_theory(theory).masses(**physical) if physical else None,
        "scale_error": arguments.scale_error,
        "independent_spacings": arguments.independent_spacings,
        "warn": not files.prints_for_people(arguments),  # that report holds the warnings
    }
    if names:
        options["observable"] = names
    ensembles = read_table(arguments)
    _point_to_quark_masses(arguments, ensembles)
    covariance = analysis.read_covariance(arguments.covariance) if arguments.covariance else None
    return {"data": ensembles, "covariance": covariance, **options}


def fit(arguments: Namespace) -> Outcome:
    """Fit one model."""
    result = analysis.fit(
        **_shared_options(arguments),
        units=arguments.units,
        terms=arguments.terms,
        lattice_terms=_lattice_terms(arguments.lattice_terms),
    )
    _warn_of_unused(arguments.theory, _physical(arguments), result.physical_point)
    report = result.to_json() if arguments.format == "json" else str(result)
    saved = result.to_json() if arguments.save else None
    return Outcome(report, saved=saved, figure=plots.of_result(arguments, result))


def extrapolate(arguments: Namespace) -> Outcome:
    """Average over the models."""
    ckm = _ckm(arguments)
    result = analysis.extrapolate(
        **_shared_options(arguments), units=arguments.units, terms=arguments.terms, cuts=arguments.cuts, ckm=ckm
    )
    _warn_of_unused(arguments.theory, _physical(arguments), result.best.physical_point)
    reports = {"table": lambda: f"{result}\n", "json": result.to_json, "latex": result.to_latex}
    saved = result.to_json() if arguments.save else None
    return Outcome(reports[arguments.format](), saved=saved, figure=plots.of_result(arguments, result))
