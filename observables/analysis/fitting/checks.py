"""The checks of an extrapolation, which give its refusals and its warnings.

They ask three questions. Do the ensembles cover the way to the physical point? Do the models describe the data? Does
the result stay where it is when the heaviest pions are cut?
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from observables.analysis.reading.quantities import PION_MASS, SCALE_SYMBOLS
from observables.analysis.reading.spacings import spacing_labels
from observables.base.arrays import Array
from observables.base.messages import Message, Remedy, without_remedy
from observables.base.units import HBARC
from observables.model.inputs import inputs_of

from .fit import SMALLEST_Q, Fit
from .fitter import Fitter, ModelAverage
from .measurements import ASK_FOR_BETA, Rows, lacks_only_beta
from .priors import GROUPS, LEADING, SPACING_GROUPS
from .rescaling import WIDEST_SPACING
from .results import EXPERIMENT_SOURCE, SCATTERS, CorrelatedResults, Cut, Description, label_of_spacing, weights_of
from .terms import terms_of

NO_MODEL_FITS = "no_model_fits"  #: the code of the verdict

#: Below this Q the verdict is given in spite of the scatter, which cures small errors but not a wrong model.
HOPELESS_Q = 0.001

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
_LEAST_RESPONSE = 0.4  # −d ln w₀/d ln F_π is about 1 where F_π sets the scale

_MOST_CUTS = 3
_FEWEST_LEFT = 4  # ensembles that a cut must leave
_GAP = 1.05  # neighbouring pion masses with a larger ratio are in different clusters
_WIDEST_CLUSTER = 1.2  # masses that fill a wider range without a gap are cut all the same
_BY_CHANCE = 2  # in standard deviations


# The way to the physical point: too few ensembles are an error, and barely enough are a warning


class Coverage(NamedTuple):
    """The pion masses and the spacings of the ensembles that measure one observable."""

    observable: str
    mpi: Array  #: in GeV
    a: Array  #: in fm, and NaN where there is none
    target: float  #: the pion mass of the physical point, in GeV
    to_continuum: bool  #: true if the models take the continuum limit
    spacings: int  #: how many really differ
    lacks_only_beta: bool  #: true if a column β would give any missing spacings


def _coverage_of(fitter: Fitter, usable: Rows, names: Sequence[str], groups: Sequence[str]) -> list[Coverage]:
    """Give the coverage of some fitted observables by these ensembles."""
    mpi, a = fitter.table.values[PION_MASS], HBARC * fitter.spacings
    target = float(inputs_of(fitter.function.physical_point)[PION_MASS])
    rows_of = {name: usable & fitter.has_value(name) for name in names}
    labels, needs_beta = np.array(spacing_labels(fitter.table)), lacks_only_beta(fitter.table)
    return [
        Coverage(
            name, mpi[rows], a[rows], target, LEADING in groups, _count_spacings(a[rows], labels[rows]), needs_beta
        )
        for name, rows in rows_of.items()
    ]


def _count_spacings(a: Array, labels: NDArray[np.str_]) -> int:
    """Count the spacings, with the continuum as one. Ensembles with the same label count once, wherever they lie."""
    merged = a.copy()
    for label in set(labels[a > 0].tolist()) - {""}:
        rows = (labels == label) & (a > 0)
        if a[rows].max() < WIDEST_SPACING * a[rows].min():  # else it is a chain of spacings without clear gaps
            merged[rows] = a[rows].mean()
    return _count_distinct(merged[a > 0]) + int((a == 0).any())


def _count_distinct(values: Array) -> int:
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


def _shortfall(data: Coverage) -> str | None:
    """Say why these ensembles cannot be extrapolated, or give None if they can."""
    name, count = data.observable, len(data.mpi)
    if count < _FEWEST_ENSEMBLES:
        return (
            f"too few ensembles: an extrapolation needs at least {_FEWEST_ENSEMBLES}, and {name} has {count} that "
            "passed the cuts and could be corrected for the box"
        )
    if data.to_continuum:
        if unknown := int(np.isnan(data.a).sum()):
            remedy = ASK_FOR_BETA if data.lacks_only_beta else "give a column such as 'a [fm]'"
            text = (
                f"the continuum limit needs the lattice spacings, and {unknown} of the {count} ensembles with {name} "
                f"have none: {remedy}"
            )
            return Message("no_spacing", text, Remedy("skip_continuum_limit"))
        if data.spacings < 2:
            text = (
                f"too few spacings: the continuum limit needs at least 2, and all ensembles with {name} have "
                f"a ≈ {data.a.mean():.3f} fm"
            )
            return Message("one_spacing", text, Remedy("skip_continuum_limit"))
    if _count_distinct(data.mpi) < 2 and not _reaches_target(data):
        return (
            f"too few pion masses: all ensembles with {name} have m_π ≈ {1e3 * data.mpi.mean():.0f} MeV, which does "
            f"not show how it runs to {1e3 * data.target:.0f} MeV. Add a second mass, or set the physical point there"
        )
    return None


def _spacing_warnings(data: Coverage) -> list[Message]:
    warnings = []
    if data.spacings - int((data.a == 0).any()) == 2:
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


def check_coverage(fitter: Fitter, names: Sequence[str], groups: Sequence[str]) -> list[Message]:
    """Refuse ensembles that are too few for models with these groups of terms, and warn if they are barely enough.

    That is for the observables `names`. For those that are only fitted beside them, too few give a warning.
    """
    warnings = []
    for data in _coverage_of(fitter, fitter.usable, names, groups):
        if reason := _shortfall(data):
            raise ValueError(reason)
        if len(data.mpi) < _FEW_ENSEMBLES:
            text = f"{data.observable} has only {len(data.mpi)} ensembles, too few to test the models"
            warnings.append(Message("few_points", text))
        if data.to_continuum:
            warnings += _spacing_warnings(data)
        warnings += _mass_warnings(data)
    unasked = [name for name in fitter.function.observables if name not in (*names, fitter.function.flow)]
    for data in _coverage_of(fitter, fitter.usable, unasked, groups):
        if reason := _shortfall(data):
            warnings.append(
                Message("few_points", f"{data.observable} rests on its priors, with {without_remedy(reason)}")
            )
    return warnings


# The models


def group_warnings(groups: Sequence[str], offered: Collection[str]) -> list[Message]:
    """Say what the error lacks because some of the `offered` groups of terms were left out."""
    warnings = []
    missing = [group for group in GROUPS if group in offered and group not in groups]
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


def model_warnings(fits: Sequence[Fit], *, has_scatter: bool) -> list[Message]:
    """Warn if the models that the stated errors favour do not describe the data. The weights alone do not show that."""
    weights = dict(zip(fits, weights_of([fit.log_gbf or 0.0 for fit in fits]).tolist(), strict=True))
    best = max(weights, key=lambda fit: weights[fit])
    fitting = sum(weight for fit, weight in weights.items() if fit.Q >= SMALLEST_Q)
    quality = f"χ² = {best.chi2:.1f} for {best.dof} degrees of freedom, Q = {best.Q:#.2g}"
    warnings = []
    if best.Q < HOPELESS_Q or (fitting < _REAL_WEIGHT and not has_scatter):
        text = (
            f"no model fits these data: the best has {quality}. Do not quote the result or its "
            "error. Look at the pulls, and try a lower cut in m_π or leaving out the coarsest ensembles"
        )
        warnings.append(Message(NO_MODEL_FITS, text))
    elif fitting < 0.5 or best.Q < SMALLEST_Q:
        text = f"models that fit badly have {1 - fitting:.0%} of the weight; the best has {quality}"
        if has_scatter:
            text += ". The error allows for understated errors of the data, but not for a wrong model"
        warnings.append(Message("poor_fit", text))
    elif len(best.observables) > 1:
        warnings += _observable_warnings(best)
    # The best model's other warnings are about parameters, which an average does not quote.
    far = [warning for warning in best.warnings if warning.code == "far_from_prior"]
    return warnings + [warning.prefixed("in the best model, ") for warning in far]


def scatter_warnings(average: ModelAverage) -> list[Message]:
    """Warn if the data all but rule out that their stated errors are the whole of their scatter."""
    if not average.has_scatter:
        return []
    weights = average.weights @ [model.with_scatter.scatter.weights for model in average.models if model.with_scatter]
    text = (
        f"the data scatter more than their errors allow, which have {weights[0]:.1%} of the weight. The result holds "
        f"a further scatter of about {weights @ SCATTERS:.1f} times those errors"
    )
    return [Message("extra_scatter", text)] if weights[0] < _REAL_WEIGHT else []


def dropped_model_warnings(average: ModelAverage) -> list[Message]:
    """Name the models that are no part of the average, and say why. If no other is left, give the verdict."""
    if average.has_run_away:
        reason = next(model.reason for model in average.dropped if model.choice == average.best.choice)
        text = f"no model gives a believable result: the best {reason}. Do not quote the result or its error"
        return [Message(NO_MODEL_FITS, text)]
    named = [f"{model.choice} {model.reason}" for model in average.dropped]
    text = f"{len(named)} of {len(named) + len(average.models)} models are dropped: {'; '.join(named)}"
    return [Message("models_left_out", text)] if named else []


def prior_warnings(average: CorrelatedResults, descriptions: Mapping[str, Description]) -> list[Message]:
    """Warn of the described results whose error is mostly from the widths of the priors."""
    results, budgets = average.results, average.budgets
    decided = [
        description.symbol
        for name, description in descriptions.items()
        if sum(budgets[name][source] ** 2 for source in _PRIORS) > _PRIORS_DECIDE * results[name].error ** 2
    ]
    if not decided:
        return []
    text = f"the priors decide {', '.join(decided)} more than the data do: over {_PRIORS_DECIDE:.0%} of the variance"
    return [Message("prior_dominated", text + " is theirs")]


def loose_scale_warnings(whole: ModelAverage) -> list[Message]:
    """Warn if the scale rests on the priors of its dependence on the masses, or hardly on the experimental input."""
    average, scale = whole.physical, whole.best.in_boxes.function.scale
    if scale is None or not (scale.flow and scale.using):
        return []
    results, budgets, symbol = average.results, average.budgets, SCALE_SYMBOLS[scale.flow]
    if budgets[scale.flow][EXPERIMENT_SOURCE] / results[scale.flow].value < _LEAST_RESPONSE * scale.error / scale.value:
        text = (
            f"the masses have set {symbol} more than the decay constant has. If they were shifted to one φ₄, and their "
            "errors do not show that, the result is wrong and its error far too small: then give them as φ₂ and φ₄"
        )
        return [Message("scale_from_masses", text)]
    decided = [name for name in results if budgets[name]["scale"] ** 2 > _PRIORS_DECIDE * results[name].error ** 2]
    what = symbol if scale.flow in decided else ", ".join(filter(label_of_spacing, decided))
    if not (what and terms_of(scale.flow, whole.best.priors)):
        return []
    text = (
        f"most of the error of {what} is from the priors for how {symbol} depends on the quark masses. These "
        "ensembles do not show that, as when all have about the same 2m_K² + m_π². If you know that slope, give "
        f"priors for u:{scale.flow} and v:{scale.flow}"
    )
    return [Message("prior_dominated", text)]


# The cuts in the pion mass


def _between(low: float, high: float) -> float:
    """Give a round number of MeV near the middle, in GeV."""
    middle = (low + high) / 2
    return next((cut for cut in (round(middle, 2), round(middle, 3)) if low < cut < high), middle)


def places_to_cut(mpi: Array) -> list[float]:
    """List the masses between the clusters of these pion masses, from the heaviest down, in GeV."""
    masses = np.unique(mpi)[::-1].tolist()
    places, top = [], masses[0]
    for high, low in pairwise(masses):
        if high > _GAP * low or top > _WIDEST_CLUSTER * low:
            places.append(_between(low, high))
            top = low
    return places


def _is_enough(data: Coverage) -> bool:
    """True if what a cut leaves still makes an extrapolation."""
    return len(data.mpi) >= _FEWEST_LEFT and _count_distinct(data.mpi) > 1 and _shortfall(data) is None


def lower_cuts(
    fitter: Fitter, whole: ModelAverage, names: Sequence[str], groups: Sequence[str]
) -> tuple[list[Cut], list[Message]]:
    """Repeat the average at each of the highest cuts in m_π that leave enough data, and warn of each that fails."""
    mpi, usable, average = fitter.table.values[PION_MASS], fitter.usable, whole
    cuts, warnings = [], []
    for place in places_to_cut(mpi[usable & np.any([fitter.has_value(name) for name in names], axis=0)])[:_MOST_CUTS]:
        left = usable & (mpi <= place)
        if not all(map(_is_enough, _coverage_of(fitter, left, names, groups))):
            break
        try:
            average = fitter.average(
                whole.preset, whole.choices, left, scatter=whole.has_scatter, near=average, quick=True
            )
            cuts.append(Cut(place, int(left.sum()), average.physical.results, average.best.minimum.Q))
        except ValueError as error:
            warnings.append(Message("cut_failed", f"there is no result for m_π below {1e3 * place:.0f} MeV: {error}"))
    return cuts, warnings


def cut_warnings(
    average: CorrelatedResults, cuts: Sequence[Cut], descriptions: Mapping[str, Description]
) -> list[Message]:
    """Warn of each result that a lower cut in m_π moves by more than its error, at the cut that moves it most."""
    warnings = []
    for name, description in descriptions.items():
        whole = average.results[name]
        shifts = [abs(float(cut.results[name].value - whole.value)) for cut in cuts]
        if shifts and max(shifts) > whole.error:
            cut = cuts[shifts.index(max(shifts))]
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
