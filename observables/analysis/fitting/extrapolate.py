"""`extrapolate`: check that the data suffice, average over the models, repeat that with cuts, and say what came out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from observables.analysis.correction.result import Correction
from observables.analysis.reading.ensembles import PION_MASS, Ensembles
from observables.base import errors
from observables.base.arrays import Array
from observables.base.messages import Message
from observables.catalogue.theory import Theory
from observables.model.inputs import Masses
from observables.model.lecset import ConstantSet

from . import checks
from .ckm import DESCRIPTIONS, RATIO, choose_inputs, unphysical_point_warnings, with_ckm
from .ensemble_inputs import Rows
from .extrapolation import Cut, Extrapolation, WeightedModel
from .fit import as_fit
from .fitter import Fitter, ModelAverage
from .priors import LEADING, ModelChoice, Preset, all_models, choose_groups, choose_units, full_preset
from .results import describe

_MOST_CUTS = 3
_FEWEST_LEFT = 4  # ensembles that a cut must leave
_GAP = 1.05  # neighbouring pion masses with a larger ratio are in different clusters
_WIDEST_CLUSTER = 1.2  # masses that fill a wider range without a gap are cut all the same


def extrapolate(
    data: Ensembles | Correction,
    observable: str | Iterable[str] | None = None,
    lecs: ConstantSet | str | None = None,
    *,
    order: int | None = None,
    theory: Theory | str | None = None,
    free: Iterable[str] | None = None,
    priors: Mapping[str, tuple[float, float]] | None = None,
    covariance: tuple[Sequence[str], ArrayLike] | None = None,
    physical: Masses | None = None,
    scale_error: float | None = None,
    independent_spacings: bool = False,
    max_mpi: float | None = None,
    exclude: Iterable[str] = (),
    units: str | Iterable[str] | None = None,
    terms: str | Iterable[str] | None = None,
    cuts: bool = True,
    ckm: Mapping[str, float | tuple[float, float]] | None = None,
    warn: bool = True,
) -> Extrapolation:
    """Take measured values to the physical point, the continuum and infinite volume, with an error budget.

    It fits a model for each choice of units and of further terms, all to the same data, and averages them with their
    Bayes factors as weights w (Jay and Neil, arXiv:2008.01069): y = Σ w y_i and σ² = Σ w σ_i² + Σ w (y_i − y)².
    The terms and their priors follow CalLat, arXiv:2005.04795.

    Parameters
    ----------
    data
        The table, or the result of `correct`.
    observable
        One or more registered names that the table has columns for. By default "fk_over_fpi" in su3, "fpi" in su2,
        and "fpi" and "mpi_squared" together in su2_quark.
    lecs, order
        The set around which the constants have their priors, and the order: by default the theory's set, and 6.
        The set is run to μ = 0.77 GeV, where the priors and the fitted constants then are.
    theory
        "su3", "su2", or "su2_quark" for a table with the renormalised quark mass `mud`.
    free, priors
        The constants to fit, and other means and widths of priors by name, as for `fit`.
    covariance
        Labels and a matrix, in place of the table's errors of the observables, as for `fit`.
    physical
        The physical point, as masses of su3 or su2 in GeV. By default the theory's.
    scale_error
        The relative error that all spacings share, in place of the table's.
    independent_spacings
        If true, the table's errors of the spacings are not one common error.
    max_mpi, exclude
        Leave out ensembles with a measured m_π above this, in GeV, and these by name.
    units
        "spacing", "fpi" or both. By default all that suit: F_π units serve only dimensionless observables.
    terms
        The groups that a model may have, by default all of "a2", "a4", "a2m2" and "chiral". There are models with and
        without each, but a² is in all once any term in the spacing is named, and in su2 so is "chiral" once it is
        named. `["chiral"]` and `[]` take no continuum limit, for data that are there or have one spacing.
    cuts
        Whether to repeat the average at up to three lower cuts in m_π. They are a check, and no part of the error.
    ckm
        Other inputs for F_K⁺/F_π⁺ and |V_us/V_ud|, each as (value, error), or as a number that keeps the default error:
        "R" = (m_s − m_ud)/(m_d − m_u) is 35.7(2.6); "F0", "mpi" and "mk" are 0.080(20), 0.1348 and 0.4942 GeV;
        "higher_orders", the relative error of the isospin correction, is 0.25; and "experiment", which is
        |V_us/V_ud| F_K⁺/F_π⁺, is 0.27599(41).
    warn
        If false, warnings are only listed in the result's `warnings`, and not also issued.

    Returns
    -------
    Extrapolation
        The results with their budgets, each model with its weight and Q, the cuts, and the warnings.

    Raises
    ------
    ValueError
        If there are fewer than three ensembles or two spacings, or only one pion mass away from the physical point.

    Examples
    --------
    >>> from observables import analysis
    >>> result = analysis.extrapolate(analysis.example_ensembles(), "fk_over_fpi", cuts=False, warn=False)
    >>> value, error = result.physical
    >>> print(f"{value:.3f} ± {error:.3f} from {len(result.models)} models")
    1.193 ± 0.007 from 16 models
    >>> list(result.budget)
    ['data', 'scale', 'constants', 'higher_orders', 'spacing', 'model']
    >>> print(f"{result.results['vus_over_vud'].value:.3f}")
    0.232
    """
    groups, ckm_inputs = choose_groups(terms), choose_inputs({} if ckm is None else ckm)
    fitter = Fitter(
        data,
        observable,
        lecs,
        order=order,
        theory=theory,
        free=free,
        priors=priors,
        covariance=covariance,
        physical=physical,
        scale_error=scale_error,
        independent_spacings=independent_spacings,
    )
    function, names = fitter.function, fitter.function.observables
    if not function.predicted:
        raise ValueError(f"{names[0]} is an effect of the box, and vanishes in infinite volume: use fit for it")
    if ckm and RATIO not in names:
        raise ValueError(f"the CKM inputs apply only to {RATIO}, which is not among the observables")
    choices = all_models(choose_units(units, fitter.units), groups, function.further_terms.required)
    usable, to_continuum = fitter.usable(max_mpi, exclude), LEADING in groups

    barely_enough = []
    for coverage in checks.coverage_of(fitter, usable):
        if reason := checks.shortfall(coverage, to_continuum=to_continuum):
            raise ValueError(reason)
        barely_enough += checks.coverage_warnings(coverage, to_continuum=to_continuum)

    preset = full_preset(function, fitter.table)
    average = fitter.average(preset, choices, usable)
    results, models = average.physical, _weighted_models(average)
    lower, failures = _lower_cuts(fitter, preset, choices, usable, to_continuum=to_continuum) if cuts else ([], [])
    descriptions = {name: describe(function.theory.measured, name) for name in results.names}
    warnings = [
        *checks.model_warnings(models),
        *checks.missing_model_warnings(len(choices) - len(models)),
        *checks.cut_warnings(results, lower, descriptions),
        *failures,
        *checks.group_warnings(groups),
        *barely_enough,
        *checks.prior_warnings(results, descriptions),
        *checks.common_warnings(fitter, preset, usable),
    ]

    isospin = None
    if RATIO in names:
        if unphysical := unphysical_point_warnings(function.physical_point):
            warnings += unphysical
        else:
            results, isospin = with_ckm(results, ckm_inputs)
            descriptions |= DESCRIPTIONS

    result = Extrapolation(
        observables=names,
        theory=function.theory.name,
        ensembles=tuple(name for name, used in zip(fitter.table.names, usable, strict=True) if used),
        average=results,
        descriptions=descriptions,
        models=models,
        cuts=tuple(lower),
        ckm=isospin,
        warnings=tuple(dict.fromkeys(warnings)),
    )
    if warn:
        errors.warn(result.warnings)
    return result


def _weighted_models(average: ModelAverage) -> tuple[WeightedModel, ...]:
    """Give each model with its whole fit, the largest weight first."""
    models = [
        WeightedModel(
            units=model.choice.units,
            terms=model.choice.terms or (),
            results=model.physical.results,
            log_gbf=model.minimum.log_gbf,
            weight=weight,
            fit=as_fit(average, model),
        )
        for model, weight in zip(average.models, average.weights.tolist(), strict=True)
    ]
    return tuple(sorted(models, key=lambda model: -model.log_gbf))


def _lower_cuts(
    fitter: Fitter, preset: Preset, choices: Sequence[ModelChoice], usable: Rows, *, to_continuum: bool
) -> tuple[list[Cut], list[Message]]:
    """Repeat the average at each of the highest cuts in m_π that leave enough data, and warn of each that fails."""
    mpi = fitter.table.values[PION_MASS]
    cuts, warnings = [], []
    for place in places_to_cut(mpi[usable])[:_MOST_CUTS]:
        left = usable & (mpi <= place)
        if not all(_is_enough(data, to_continuum=to_continuum) for data in checks.coverage_of(fitter, left)):
            break
        try:
            average = fitter.average(preset, choices, left)
            cuts.append(Cut(place, int(left.sum()), average.physical.results, average.best.minimum.Q))
        except ValueError as error:
            warnings.append(Message("cut_failed", f"there is no result for m_π below {1e3 * place:.0f} MeV: {error}"))
    return cuts, warnings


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


def _is_enough(data: checks.Coverage, *, to_continuum: bool) -> bool:
    is_extrapolation = len(data.mpi) >= _FEWEST_LEFT and checks.count_distinct(data.mpi) > 1
    return is_extrapolation and checks.shortfall(data, to_continuum=to_continuum) is None
