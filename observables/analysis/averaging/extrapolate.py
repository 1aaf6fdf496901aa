"""`extrapolate`: check that the data suffice, average over the models, and say what came out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from numpy.typing import ArrayLike

from observables.analysis.ensembles.correction import Correction
from observables.analysis.ensembles.table import Ensembles
from observables.analysis.fitting.study import Study
from observables.base import errors
from observables.catalogue.theory import Theory
from observables.model.lecset import ConstantSet
from observables.model.masses import Masses

from . import verdicts
from .average import average_of, weighted_models
from .choices import LEADING, about_groups, all_models, choose_groups, choose_units
from .ckm import DESCRIPTIONS, RATIO, about_point, choose_inputs, with_ckm
from .cuts import lower_cuts
from .result import Extrapolation
from .sufficiency import about_coverage, coverage_of, shortfall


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
    study = Study(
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
    registry = study.correction.theory.registry
    if all(name in registry and registry[name].finite_volume for name in study.names):
        raise ValueError(f"{study.names[0]} is an effect of the box, and vanishes in infinite volume: use fit for it")
    if ckm and RATIO not in study.names:
        raise ValueError(f"the CKM inputs apply only to {RATIO}, which is not among the observables")
    choices = all_models(choose_units(units, study.units), groups, study.further_terms.required)
    usable, to_continuum = study.usable(max_mpi, exclude), LEADING in groups

    doubts = about_groups(groups)
    for coverage in coverage_of(study, usable):
        if reason := shortfall(coverage, to_continuum=to_continuum):
            raise ValueError(reason)
        doubts += about_coverage(coverage, to_continuum=to_continuum)

    outcomes = study.outcomes(choices, usable)
    average, models = average_of(outcomes), weighted_models(study, outcomes, usable)
    lower, failures = lower_cuts(study, choices, usable, to_continuum=to_continuum) if cuts else ([], [])
    descriptions = {name: study.describe(name) for name in average.names}
    doubts = [
        *verdicts.about_models(models),
        *verdicts.about_missing_models(len(choices) - len(models)),
        *verdicts.about_cuts(average, lower, descriptions),
        *failures,
        *doubts,
        *verdicts.about_priors(average, descriptions),
        *study.doubts(usable),
    ]

    isospin = None
    if RATIO in study.names:
        if unphysical := about_point(study.physical_point):
            doubts += unphysical
        else:
            average, isospin = with_ckm(average, ckm_inputs)
            descriptions |= DESCRIPTIONS

    result = Extrapolation(
        observables=tuple(study.names),
        theory=study.theory.name,
        ensembles=tuple(name for name, used in zip(study.correction.ensembles.names, usable, strict=True) if used),
        average=average,
        descriptions=descriptions,
        models=models,
        cuts=tuple(lower),
        ckm=isospin,
        warnings=tuple(dict.fromkeys(doubts)),
    )
    if warn:
        errors.warn(result.warnings)
    return result
