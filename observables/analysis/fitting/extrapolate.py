"""`extrapolate`, which averages over models.

`averaged` does the work, also for `set_scale`. It checks that the data suffice, fits all models, repeats that with
cuts and with other assumptions, and collects the warnings.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from observables.analysis.correction.correct import Correction
from observables.analysis.reading.ensembles import Ensembles
from observables.base import errors
from observables.base.arrays import as_list
from observables.base.messages import Message
from observables.catalogue.theory import Theory
from observables.model.inputs import Masses
from observables.model.lecset import ConstantSet

from .cautions import common_warnings, notes_on
from .checks import (
    check_coverage,
    cut_warnings,
    dropped_model_warnings,
    group_warnings,
    loose_scale_warnings,
    lower_cuts,
    model_warnings,
    prior_warnings,
    scatter_warnings,
)
from .ckm import DESCRIPTIONS, choose_inputs, unphysical_point_warnings, with_ckm
from .cross_checks import cross_checks
from .extrapolation import Extrapolation, WeightedModel
from .fit import as_fit
from .fitter import Fitter, ModelAverage
from .model import CHIRAL_FORM, RATIO, SPACING_UNITS
from .preparation import FitRequest, prepare
from .priors import all_models, choose_groups, choose_units, full_preset
from .results import describe, label_of_spacing
from .spacing_choice import needs_scale, settled


class AverageOptions(NamedTuple):
    """The arguments of `extrapolate` that a single fit does not have."""

    units: str | Iterable[str] | None
    terms: str | Iterable[str] | None
    scatter: bool
    cuts: bool
    checks: bool
    ckm: Mapping[str, float | tuple[float, float]] | None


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
    physical: Masses | Mapping[str, Any] | None = None,
    scale_error: float | None = None,
    independent_spacings: bool = False,
    max_mpi: float | None = None,
    exclude: Iterable[str] = (),
    units: str | Iterable[str] | None = None,
    terms: str | Iterable[str] | None = None,
    cuts: bool = True,
    ckm: Mapping[str, float | tuple[float, float]] | None = None,
    finite_time: bool | None = None,
    warn: bool = True,
    scatter: bool = True,
    checks: bool = True,
    alone: bool = False,
    spacings_as_given: bool = False,
) -> Extrapolation:
    """Take measured values to the physical point, the continuum and infinite volume, with an error budget.

    It fits a model for each choice of units and of further terms, all to the same data, and averages them with their
    Bayes factors as weights w (Jay and Neil, arXiv:2008.01069): y = Σ w y_i and σ² = Σ w σ_i² + Σ w (y_i − y)².
    The terms and their priors follow CalLat, arXiv:2005.04795.

    Spacings that come from each ensemble's own flow scale are fitted, one for each β, with that scale's dependence on
    the masses. If the table has no scale, the experimental F_π sets it as in `set_scale`, with a warning.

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
        The physical point, as masses of su3 or su2 in GeV. By default the theory's. It may also be a mapping of the
        inputs that differ, as for `set_scale`.
    scale_error
        The relative error that all spacings share, in place of the table's.
    independent_spacings
        If true, the table's errors of the spacings are one error for each spacing, and not one for all.
    max_mpi, exclude
        Leave out ensembles with a measured m_π above this, in GeV, and these by name.
    units
        "spacing", "fpi" or both. By default all that suit: F_π units serve decay constants and ratios.
    terms
        The groups that a model may have, by default all of "a2", "a4", "a2m2", "a2log", "chiral" and "strange". There
        are models with and without each, but a² is in all once any term in the spacing is named, and "a2log" comes
        only with "a2m2". Only su2 has "strange", and there it and "chiral" are in all models once they are named.
        `["chiral"]` and `[]` take no continuum limit, for data that are there or have one spacing.
    cuts
        Whether to repeat the average at up to three lower cuts in m_π. They are a check, and no part of the error.
    ckm
        Other inputs for F_K⁺/F_π⁺ and |V_us/V_ud|, each as (value, error), or as a number that keeps the default error:
        "R" = (m_s − m_ud)/(m_d − m_u) is 35.7(2.6); "F0", "mpi" and "mk" are 0.080(20), 0.1348 and 0.4942 GeV;
        "higher_orders", the relative error of the isospin correction, is 0.25; and "experiment", which is
        |V_us/V_ud| F_K⁺/F_π⁺, is 0.27599(41).
    finite_time
        If true, the shifts hold the table's time extent, at order p⁴. By default as in a given result of `correct`,
        and else false.
    warn
        If false, warnings are only listed in the result's `warnings`, and not also issued.
    scatter
        Whether to allow for an unknown scatter of the data beyond their errors. It has its own line in the budget.
    checks
        Whether to fit a polynomial, the heavy-kaon form of F_K/F_π, and a term a² ln a, for comparison.
    alone
        If true, each observable has its own terms, and F_π is fitted only if it is named or must set the scale.
        Otherwise it is fitted beside F_K and F_η, which share its terms, and beside a ratio if it can set the scale.
    spacings_as_given
        If true, no spacing is fitted.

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
    1.193 ± 0.007 from 24 models
    >>> list(result.budget)
    ['data', 'scale', 'constants', 'higher_orders', 'spacing', 'model', 'scatter']
    >>> print(f"{result.results['vus_over_vud'].value:.3f}")
    0.232
    """
    request = FitRequest(
        data=data,
        observable=observable,
        lecs=lecs,
        order=order,
        theory=theory,
        free=free,
        priors=priors,
        covariance=covariance,
        physical=physical,
        scale_error=scale_error,
        independent_spacings=independent_spacings,
        spacings_as_given=spacings_as_given,
        finite_time=finite_time,
        max_mpi=max_mpi,
        exclude=exclude,
        alone=alone,
    )
    result = averaged(request, AverageOptions(units, terms, scatter, cuts, checks, ckm))
    if warn:
        errors.warn(result.warnings)
    return result


def averaged(request: FitRequest, options: AverageOptions, earlier: Sequence[Message] = ()) -> Extrapolation:
    """Average over the models of a request. The `earlier` warnings follow its own."""
    groups, ckm_inputs = choose_groups(options.terms), choose_inputs({} if options.ckm is None else options.ckm)
    prepared = prepare(request)
    fitter, function = prepared.fitter, prepared.fitter.function
    if not function.predicted:
        raise ValueError(
            f"{prepared.asked[0]} is an effect of the box, and vanishes in infinite volume: use fit for it"
        )
    has_ratio = RATIO in function.observables and function.form_of(RATIO) == CHIRAL_FORM
    if options.ckm and not has_ratio:
        raise ValueError(
            f"the CKM inputs apply only to {RATIO} with three flavours, which is not among the observables"
        )
    units = None if options.units is None else as_list(options.units)
    if fitter.table.origin.in_fpi_units and SPACING_UNITS in (units or ()):
        raise needs_scale(fitter.table, "a model in units of the spacing")
    offered = fitter.groups_of(full_preset(function, fitter.table))
    choices = all_models(choose_units(units, fitter.units), groups, offered, function.further_terms.required)
    barely_enough = check_coverage(fitter, prepared.asked, groups)

    def average_of(fitter: Fitter) -> ModelAverage:
        return fitter.average(
            full_preset(fitter.function, fitter.table), choices, fitter.usable, scatter=options.scatter
        )

    fitter, average = settled(fitter, average_of)
    prepared = replace(prepared, fitter=fitter)
    results, models = average.physical, _weighted_models(average, notes_on(prepared))
    descriptions = {name: describe(function.theory.measured, name) for name in results.names}
    quoted = {name: each for name, each in descriptions.items() if label_of_spacing(name) is None}
    quoted.pop(function.scale.using if function.scale else "", None)
    lower, failures = lower_cuts(fitter, average, prepared.asked, groups) if options.cuts else ([], [])
    beside, doubts = cross_checks(fitter, average, groups, quoted) if options.checks else ([], [])
    warnings = [
        *model_warnings([model.fit for model in models], has_scatter=options.scatter),
        *loose_scale_warnings(average),
        *scatter_warnings(average),
        *dropped_model_warnings(average),
        *cut_warnings(results, lower, quoted),
        *failures,
        *doubts,
        *group_warnings(groups, offered),
        *barely_enough,
        *prior_warnings(results, quoted),
        *common_warnings(prepared, average.preset),
        *earlier,
    ]

    isospin = None
    if has_ratio:
        if unphysical := unphysical_point_warnings(function.physical_point):
            warnings += unphysical
        else:
            results, isospin = with_ckm(results, ckm_inputs)
            descriptions |= DESCRIPTIONS
    return Extrapolation(
        observables=function.observables,
        theory=function.theory.name,
        ensembles=tuple(name for name, used in zip(fitter.table.names, fitter.usable, strict=True) if used),
        average=results,
        descriptions=descriptions,
        models=models,
        cuts=tuple(lower),
        ckm=isospin,
        warnings=tuple(dict.fromkeys(warnings)),
        checks=tuple(beside),
    )


def _weighted_models(average: ModelAverage, notes: tuple[str, ...]) -> tuple[WeightedModel, ...]:
    """Give each model with its whole fit, the largest weight first."""
    models = [
        WeightedModel(
            units=model.choice.units,
            terms=model.choice.terms or (),
            results=model.averaged.results,
            log_gbf=model.log_gbf,
            weight=weight,
            fit=as_fit(average, model, notes),
            scatter=model.with_scatter.scatter if model.with_scatter else None,
        )
        for model, weight in zip(average.models, average.weights.tolist(), strict=True)
    ]
    return tuple(sorted(models, key=lambda model: -model.log_gbf))
