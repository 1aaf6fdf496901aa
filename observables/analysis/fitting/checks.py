"""The reasons to refuse an extrapolation, and the warnings of fits and of averages.

The checks come in four parts. They look at the table, which all models share; at the minimum of one model; at how
well the ensembles cover the way to the physical point; and at an average.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from observables.analysis.correction.result import Correction, corrected_rows, flag_warning
from observables.analysis.reading.ensembles import PION_MASS, lattice_of, own_column, repeat_warnings
from observables.analysis.reading.quantities import QUARK_MASS
from observables.base.arrays import Array
from observables.base.messages import Message, Remedy
from observables.base.units import HBARC
from observables.model.inputs import inputs_of
from observables.model.lecset import missing_constants

from .ensemble_inputs import Rows, filled_input_warnings, missing_error_warnings
from .extrapolation import NO_MODEL_FITS, Cut, WeightedModel
from .fit_result import Fit
from .fitter import FittedModel, Fitter
from .model import FittedFunction, box_shifts_of
from .priors import GROUPS, LEADING, SPACING_GROUPS, Preset
from .results import CorrelatedResults, Description, Parameter

NO_SPACING = Message("no_spacing", "not every ensemble has a spacing, so the fit has no term in a²")
_NO_SCALE_ERROR = Message(
    "no_scale_error", "the error of the scale is missing from the result", Remedy("give_scale_error")
)
_INHERITED = ("few_samples", "missing_samples", "correlated_ensembles")  # the reader's warnings about the errors
_MOST_FLAGS = 10

SMALLEST_Q = 0.05  #: a fit with a smaller Q is bad
_PRIOR_DOMINATED = 0.9  # a parameter's error over the width of its prior
_LARGEST_PRIOR_PULL = 3

_FEWEST_ENSEMBLES = 3
_FEW_ENSEMBLES = 6  # fewer do not outnumber the parameters that the simplest model needs
#: Spacings or masses within this ratio count as one. At one coupling, w₀/a moves by 5% with the masses.
SAME_RATIO = 1.08
_NEAR = 1.1  # the ratio within which a pion mass is at the physical point
_LONG_WAY = 0.125  # in GeV from the nearest pion mass, which is 260 MeV for the real physical point
_COARSE = 0.1  # in fm
_LONGEST_LEVER = 2  # the distance to go in m_π² or a², over the range that the data span

_REAL_WEIGHT = 0.1  # models that together have less do not shape the average
_PRIORS = ("constants", "higher_orders", "spacing")  # the sources of error that are priors
_PRIORS_DECIDE = 0.5  # the priors' share of the variance
_BY_CHANCE = 2  # in standard deviations


# The table


def common_warnings(fitter: Fitter, preset: Preset, usable: Rows) -> list[Message]:
    """Warn of what is wrong with the data, the constants or the physical point for every model of a preset."""
    correction, table = fitter.correction, fitter.table
    free = list(fitter.priors.constants(preset))
    at_point = correction.theory.flags(inputs_of(fitter.physical_point(usable)))
    inputs = (*lattice_of(correction.theory).determining, "a", QUARK_MASS)
    return [
        *([] if fitter.noise.has_scale_error else [_NO_SCALE_ERROR]),
        *(warning for warning in table.warnings if warning.code in _INHERITED),
        *repeat_warnings(table.names, table.values, usable),
        *filled_input_warnings(correction, fitter.filling(usable), usable, preset.mistuned_by),
        *missing_error_warnings(table, usable, inputs),
        *fitter.priors.mu_warnings(fitter.given_set),
        *_ensemble_warnings(correction, usable),
        *_function_warnings(fitter.function, free),
        *(warning.prefixed("at the physical point, ") for warning, applies in at_point.items() if applies),
    ]


def _ensemble_warnings(correction: Correction, usable: Rows) -> list[Message]:
    """Repeat the flags of the fitted ensembles, and of those that could not be corrected."""
    names, flags, corrected = correction.ensembles.names, correction["flags"], corrected_rows(correction)
    flagged = np.flatnonzero((usable | ~corrected) & (flags != ""))
    return [flag_warning(names[row], flags[row], corrected=corrected[row]) for row in flagged[:_MOST_FLAGS]]


def _function_warnings(function: FittedFunction, free: Sequence[str]) -> list[Message]:
    """Warn of constants that are neither known nor fitted, and of observables that are not put in their boxes."""
    registry, lecs, entries = function.registry, function.lecs, function.entries.values()
    needed = {constant for name in entries for constant in registry[name].inputs.constants} - set(free)
    families = {lecs.basis.family_of(constant) for constant in needed}
    unshifted = [
        Message("no_box_shift", f"{name} has no finite-volume correction here")
        for name in entries
        if not box_shifts_of(registry, name) and not registry[name].finite_volume
    ]
    return [*missing_constants(lecs, [f.kind for f in families if f.order <= function.order]), *unshifted]


# One model


def minimum_warnings(model: FittedModel, parameters: Mapping[str, Parameter], preset: Preset) -> list[Message]:
    """Warn if the fit is bad or strains its priors, and if priors decide where the preset wants the data to."""
    points, minimum, warnings = len(model.data.values), model.minimum, []
    if minimum.Q < SMALLEST_Q:
        text = (
            f"this is a bad fit: χ² = {minimum.chi2:.1f} on {points} points, Q = {minimum.Q:.2g}. "
            "The model does not describe the data, and its errors cannot be trusted"
        )
        warnings.append(Message("bad_fit", text, Remedy("average_models")))
    idle = [name for name, p in parameters.items() if p.error > _PRIOR_DOMINATED * p.prior_width]
    if preset.fixed_by_data and idle:
        warnings.append(Message("prior_dominated", f"fixed only by the prior, not by the data: {', '.join(idle)}"))
    far = [name for name, p in parameters.items() if abs(p.value - p.prior) > _LARGEST_PRIOR_PULL * p.prior_width]
    if abs(model.scale_pull) > _LARGEST_PRIOR_PULL:
        far.append("the scale")
    if far:
        warnings.append(Message("far_from_prior", f"more than {_LARGEST_PRIOR_PULL}σ from the prior: {', '.join(far)}"))
    if preset.fixed_by_data and points <= len(parameters):
        text = f"{points} points for {len(parameters)} parameters: the result rests on the priors"
        warnings.append(Message("few_points", text))
    return warnings


# The way to the physical point: too few ensembles are an error, and barely enough are a warning


class Coverage(NamedTuple):
    """The pion masses and the spacings of the ensembles that measure one observable."""

    observable: str
    mpi: Array  #: in GeV
    a: Array  #: in fm, and NaN where there is none
    target: float  #: the pion mass of the physical point, in GeV


def coverage_of(fitter: Fitter, usable: Rows) -> list[Coverage]:
    """Give the coverage of each fitted observable by these ensembles."""
    mpi, a = fitter.table.values[PION_MASS], HBARC * own_column(fitter.table, "a").values
    target = float(inputs_of(fitter.function.physical_point)[PION_MASS])
    rows_of = {name: usable & fitter.has_value(name) for name in fitter.function.observables}
    return [Coverage(name, mpi[rows], a[rows], target) for name, rows in rows_of.items()]


def count_distinct(values: Array) -> int:
    """Count how many of these positive numbers really differ."""
    count, last = 0, 0.0
    for value in np.unique(values):
        if value > SAME_RATIO * last:
            count, last = count + 1, value
    return count


def _nearest_mass(data: Coverage) -> float:
    """Give the pion mass within the range of the data that is nearest to the physical point."""
    return float(np.clip(data.target, data.mpi.min(), data.mpi.max()))


def _reaches_target(data: Coverage) -> bool:
    return 1 / _NEAR <= _nearest_mass(data) / data.target <= _NEAR


def shortfall(data: Coverage, *, to_continuum: bool) -> str | None:
    """Say why these ensembles cannot be extrapolated, or give None if they can."""
    name, count = data.observable, len(data.mpi)
    if count < _FEWEST_ENSEMBLES:
        return (
            f"too few ensembles: an extrapolation needs at least {_FEWEST_ENSEMBLES}, and {name} has {count} that "
            "passed the cuts and could be corrected for the box"
        )
    if to_continuum:
        if unknown := int(np.isnan(data.a).sum()):
            text = (
                f"the continuum limit needs the lattice spacings, and {unknown} of the {count} ensembles with {name} "
                f"have none: give a column such as 'a [fm]'"
            )
            return Message("no_spacing", text, Remedy("skip_continuum_limit"))
        if count_distinct(data.a[data.a > 0]) + int((data.a == 0).any()) < 2:
            text = (
                f"too few spacings: the continuum limit needs at least 2, and all ensembles with {name} have "
                f"a ≈ {data.a.mean():.3f} fm"
            )
            return Message("one_spacing", text, Remedy("skip_continuum_limit"))
    if count_distinct(data.mpi) < 2 and not _reaches_target(data):
        return (
            f"too few pion masses: all ensembles with {name} have m_π ≈ {1e3 * data.mpi.mean():.0f} MeV, which does "
            f"not show how it runs to {1e3 * data.target:.0f} MeV. Add a second mass, or set the physical point there"
        )
    return None


def _spacing_warnings(data: Coverage) -> list[Message]:
    warnings = []
    if count_distinct(data.a) == 2:
        text = "there are only two spacings: they fix the term in a², and only the priors limit those beyond it"
        warnings.append(Message("two_spacings", text))
    finest, coarsest = data.a.min(), data.a.max()
    if finest > _COARSE or finest**2 > _LONGEST_LEVER * (coarsest**2 - finest**2):
        text = f"it is a long extrapolation to the continuum from spacings of {finest:.3f} to {coarsest:.3f} fm"
        warnings.append(Message("far_from_continuum", text))
    return warnings


def _mass_warnings(data: Coverage) -> list[Message]:
    nearest, lightest, heaviest = _nearest_mass(data), data.mpi.min(), data.mpi.max()
    is_far = abs(nearest - data.target) > _LONG_WAY
    is_narrow = abs(nearest**2 - data.target**2) > _LONGEST_LEVER * (heaviest**2 - lightest**2)
    if _reaches_target(data) or not (is_far or is_narrow):
        return []
    text = (
        f"it is a long extrapolation to m_π = {1e3 * data.target:.0f} MeV from pions of "
        f"{1e3 * lightest:.0f} to {1e3 * heaviest:.0f} MeV"
    )
    return [Message("long_extrapolation", text)]


def coverage_warnings(data: Coverage, *, to_continuum: bool) -> list[Message]:
    """Warn of the ways in which ensembles without a `shortfall` are barely enough."""
    warnings = []
    if len(data.mpi) < _FEW_ENSEMBLES:
        text = f"{data.observable} has only {len(data.mpi)} ensembles, too few to test the models"
        warnings.append(Message("few_points", text))
    if to_continuum:
        warnings += _spacing_warnings(data)
    return warnings + _mass_warnings(data)


# An average


def group_warnings(groups: Sequence[str]) -> list[Message]:
    """Say what the error lacks because groups of terms were left out."""
    warnings = []
    missing = [group for group in GROUPS if group not in groups]
    if LEADING not in groups:
        text = (
            "no model has a term in the spacing, so there is no continuum limit and no error for it: "
            "the result holds in the continuum only if the data already do"
        )
        warnings.append(Message("no_continuum_limit", text))
        missing = [group for group in missing if group not in SPACING_GROUPS]
    if missing:
        text = f"no model has the terms {', '.join(missing)}, so the error does not cover them"
        warnings.append(Message("terms_left_out", text))
    return warnings


def _observable_warnings(fit: Fit) -> list[Message]:
    """Warn of an observable that fits badly. In a joint fit, the good points of another can hide that."""
    warnings = []
    for name in fit.observables:
        pulls = [datum.pull for datum in fit.pulls if datum.observable == name]
        chi2 = sum(pull**2 for pull in pulls)
        if special.chdtrc(len(pulls), chi2) < SMALLEST_Q / len(fit.observables):
            text = f"the best model fits as a whole, but not {name}, which has χ² = {chi2:.1f} on {len(pulls)} points"
            warnings.append(Message("poor_fit", text))
    return warnings


def model_warnings(models: Sequence[WeightedModel]) -> list[Message]:
    """Warn if the models that carry the weight do not describe the data. The weights alone do not show that."""
    best = max(models, key=lambda model: model.weight)
    fitting = sum(model.weight for model in models if model.Q >= SMALLEST_Q)
    quality = f"χ² = {best.chi2:.1f} on {best.dof} points, Q = {best.Q:#.2g}"
    warnings = []
    if fitting < _REAL_WEIGHT:
        text = (
            f"no model fits these data: the one with the largest weight has {quality}. Do not quote the result or its "
            "error. Look at the pulls, and try a lower cut in m_π or leaving out the coarsest ensembles"
        )
        warnings.append(Message(NO_MODEL_FITS, text))
    elif fitting < 0.5:
        text = f"models that fit badly have {1 - fitting:.0%} of the weight; the one with the largest has {quality}"
        warnings.append(Message("poor_fit", text))
    elif len(best.fit.observables) > 1:
        warnings += _observable_warnings(best.fit)
    # The best model's other warnings are about parameters, which an average does not quote.
    far = [warning for warning in best.fit.warnings if warning.code == "far_from_prior"]
    return warnings + [warning.prefixed("in the best model, ") for warning in far]


def missing_model_warnings(count: int) -> list[Message]:
    """Say why the list of models is shorter than usual, if it is."""
    text = f"models that have neither a weight nor a value at the physical point are not listed: {count} of them"
    return [Message("models_left_out", text)] if count else []


def prior_warnings(average: CorrelatedResults, descriptions: Mapping[str, Description]) -> list[Message]:
    """Warn of the results whose error is mostly from the widths of the priors."""
    results = average.results
    decided = [
        descriptions[name].symbol
        for name, budget in average.budgets.items()
        if sum(budget[source] ** 2 for source in _PRIORS) > _PRIORS_DECIDE * results[name].error ** 2
    ]
    if not decided:
        return []
    text = f"the priors decide {', '.join(decided)} more than the data do: over {_PRIORS_DECIDE:.0%} of the variance"
    return [Message("prior_dominated", text + " is theirs")]


def cut_warnings(
    average: CorrelatedResults, cuts: Sequence[Cut], descriptions: Mapping[str, Description]
) -> list[Message]:
    """Warn of each result that a lower cut in m_π moves by more than its error, at the cut that moves it most."""
    warnings = []
    for name, whole in average.results.items():
        shifts = [abs(float(cut.results[name].value - whole.value)) for cut in cuts]
        if shifts and max(shifts) > whole.error:
            cut, description = cuts[shifts.index(max(shifts))], descriptions[name]
            text = (
                f"{description.symbol} moves by more than its error with the cut in m_π: from "
                f"{description.quantity(whole)} to {description.quantity(cut.results[name])} "
                f"below {1e3 * cut.max_mpi:.0f} MeV"
            )
            # Leaving out data moves a result by chance, with the difference of the two variances as the variance.
            if max(shifts) ** 2 < _BY_CHANCE**2 * (cut.results[name].error ** 2 - whole.error**2):
                text += ", though with fewer data that may be chance"
            warnings.append(Message("cut_dependence", text))
    return warnings
