"""The fit or the average that a snapshot asks for, and what the view's lists offer for its table."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial, wraps
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from chiron_app.dashboard.limits import MOST_FIT_POINTS, MOST_FIT_ROWS
from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.figures.drawing import Drawing
from chiron_app.figures.fits import Fitted, mass_drawing, model_drawing, pull_drawing, spacing_drawing
from observables.analysis import Correction, Extrapolation, extrapolate, fit
from observables.internal import (
    DECAY_UNITS,
    QUARK_MASS,
    best_fit,
    default_constants,
    fit_defaults_of,
    fittable_constants,
    fitted_to_quark_masses,
    physical_theory,
    suits_decay_units,
)

from .answer import Answer

_TERMS = {"default": None, "none": [], "a2": ["a2"], "a2+a4": ["a2", "a4"]}
_NO_TABLE = "A fit needs a table of ensembles. Upload or paste yours under Data, or try the example."
_MEASURED = "choose the measured masses under Theory; the table stays."


class Choices(NamedTuple):
    """What the lists in the sidebar offer for this table, and what is chosen of it."""

    observables: list[str]
    fitted: list[str]  #: the first is drawn
    constants: list[str]  #: the usual ones first
    free: list[str]  #: those of them that one model fits
    has_units: bool  #: whether the observables can be fitted in units of the decay constant
    masses: dict[str, float]  #: the measured pion mass in GeV, of each ensemble that has a value to fit


@dataclass
class FitAnswer(Answer):
    """With the choices even if the fit has failed, so that the visitor can mend them."""

    choices: Choices | None = None
    result: Fitted | None = None
    with_cuts: Callable[[], Extrapolation] | None = None  # the same average with its lower cuts, which takes longer


@dataclass
class _Remembered:
    call: object
    result: Fitted
    drawings: dict[str, Drawing | None] = field(default_factory=dict)


#: The last result for each corrected table that a state still holds, so that another plot needs no other fit.
_last: WeakKeyDictionary[Correction, _Remembered] = WeakKeyDictionary()


def _remembering(function: Callable[..., Fitted]) -> Callable[..., Fitted]:
    @wraps(function)
    def remembered(correction: Correction, *arguments: Any, **options: Any) -> Fitted:
        call, last = (function, arguments, options), _last.get(correction)
        if last is None or last.call != call:
            last = _last[correction] = _Remembered(call, function(correction, *arguments, **options))
        return last.result

    return remembered


def why_no_fit(s: Snapshot) -> str:
    """What to do if the theory or the table allows no fit, or else nothing."""
    measured = physical_theory(s.theory)
    if measured is not s.theory and not fitted_to_quark_masses(s.theory):
        return f"A table holds measured masses, and this theory takes lowest-order ones. To fit, {_MEASURED}"
    if not s.table:
        return _NO_TABLE
    if measured is not s.theory and QUARK_MASS not in s.ensembles().values:
        return (
            "A fit in lowest-order masses needs the renormalised light quark mass of each ensemble. "
            f"Add a column such as “{QUARK_MASS} [MeV]” to the table, or {_MEASURED}"
        )
    if not _offered(s):
        return "The table has nothing to fit. Add a column of decay constants or of their ratio, with errors."
    return ""


def _offered(s: Snapshot) -> list[str]:
    """The observables that the table has, the theory's usual one first."""
    ensembles, theory = s.ensembles(), physical_theory(s.theory)
    names = list(theory.registry) if theory is s.theory else [theory.decay_constant]
    known = [name for name in names if not np.isnan(ensembles.measured(name).values).all()]
    return sorted(known, key=lambda name: name != fit_defaults_of(theory).observable)


def choices_for(s: Snapshot) -> Choices:
    """An observable that the table lacks gives way to the first that it has."""
    ensembles, theory, offered = s.ensembles(), physical_theory(s.theory), _offered(s)
    _check_size(len(ensembles), MOST_FIT_ROWS, "rows")
    fitted = [name for name in s.fitted if name in offered] or offered[:1]
    entries = fitted if theory is s.theory else [*fitted, fit_defaults_of(theory).quark_fit.pion_entry]
    constants, usual = fittable_constants(theory, entries, s.order), default_constants(theory, entries, s.order)
    has_value = ~np.isnan([ensembles.measured(name).values for name in fitted]).all(axis=0)
    masses = ensembles.values[theory.mesons[0].mass].tolist()
    return Choices(
        observables=offered,
        fitted=fitted,
        constants=[*usual, *(name for name in constants if name not in usual)],
        free=usual if s.free is None else [name for name in s.free if name in constants],
        has_units=all(suits_decay_units(theory, name) for name in fitted),
        masses={
            name: mass for name, mass, has in zip(ensembles.names, masses, np.ravel(has_value), strict=True) if has
        },
    )


def _check_size(count: int, most: int, what: str) -> None:
    if count > most:
        raise ValueError(
            f"The page fits at most {most:,} {what}, and this would be {count:,}. "
            "The command line and Python have no such limit."
        )


def fit_for(answer: FitAnswer, correction: Correction, choices: Choices) -> Fitted:
    """The average or the one model, as a step of the answer's recipe."""
    s, names = answer.snapshot, correction.ensembles.names
    _check_size(len(names) * len(choices.fitted), MOST_FIT_POINTS, "points (rows times observables)")
    options: dict[str, Any] = {"cuts": False}
    if not s.averaged:
        options = {"free": choices.free, "lattice_terms": _TERMS[s.lattice_terms]}
        if choices.has_units and s.fit_units == DECAY_UNITS:
            options["units"] = DECAY_UNITS
    options |= {"max_mpi": s.max_mpi, "exclude": [name for name in s.exclude if name in names]}
    if s.theory is not correction.theory:
        options["theory"] = s.theory.name
    if s.scale_error is not None:
        options["scale_error"] = s.scale_error
    if s.independent_spacings:
        options["independent_spacings"] = True
    if s.averaged:
        with_cuts: dict[str, Any] = {**options, "cuts": True}
        answer.with_cuts = partial(extrapolate, correction, choices.fitted, warn=False, **with_cuts)
    function = _remembering(extrapolate if s.averaged else fit)
    return answer.recipe.let("result", function, correction, choices.fitted, warn=False, **options)


def drawing_for(correction: Correction, result: Fitted, plot: str) -> Drawing | None:
    """One of the values of `State.fit_plot`, or None if this result has no such plot."""
    last = _last.get(correction)
    known = last.drawings if last is not None and last.result is result else {}
    if plot not in known:
        name = next(iter(best_fit(result).predictions), None)
        if plot == "pulls":
            known[plot] = pull_drawing(result)
        else:
            draw = {"mass": mass_drawing, "spacing": spacing_drawing, "models": model_drawing}[plot]
            known[plot] = None if name is None else draw(result, name)
    return known[plot]
