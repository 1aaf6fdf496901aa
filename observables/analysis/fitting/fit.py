"""`fit`, which fits one model, and `as_fit`, which turns any fitted model into the `Fit` that users get."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from observables.analysis.correction.result import Correction, pion_masses
from observables.analysis.reading.ensembles import Ensembles
from observables.base import errors
from observables.base.arrays import Array
from observables.base.messages import Message
from observables.base.units import HBARC
from observables.catalogue.theories import theories
from observables.catalogue.theory import Theory
from observables.formats.constants import FitOrigin
from observables.model.constants import relabelled
from observables.model.fitted import with_origin
from observables.model.inputs import Masses, inputs_of
from observables.model.lecset import ConstantSet, with_covariance

from .checks import NO_SPACING, common_warnings, minimum_warnings
from .derivatives import Dual
from .fit_result import Fit, with_predictions
from .fitter import FittedModel, Fitter, ModelAverage
from .model import F0, LATTICE_POWERS, SPACING_UNITS, by_name, fit_defaults_of, needs_spacings
from .priors import GROUPS, ModelChoice, checked_names, full_preset, plain_preset
from .results import Datum, Parameter, PlottedPoint


class _NotNamed(str):
    """A default that stands for the usual observable of any theory, and reads as that of the default theory."""

    __slots__ = ()


_USUAL_OBSERVABLE = _NotNamed(fit_defaults_of(theories.default).observable)


def fit(
    data: Ensembles | Correction,
    observable: str | Iterable[str] = _USUAL_OBSERVABLE,
    lecs: ConstantSet | str | None = None,
    *,
    order: int | None = None,
    free: Iterable[str] | None = None,
    priors: Mapping[str, tuple[float, float]] | None = None,
    lattice_terms: Iterable[str] | None = None,
    max_mpi: float | None = None,
    exclude: Iterable[str] = (),
    covariance: tuple[Sequence[str], ArrayLike] | None = None,
    theory: Theory | str | None = None,
    units: str = SPACING_UNITS,
    terms: Iterable[str] | None = None,
    physical: Masses | None = None,
    scale_error: float | None = None,
    independent_spacings: bool = False,
    warn: bool = True,
) -> Fit:
    """Fit constants to the measured values of one or more observables, in their boxes.

    It minimises χ² = (y − f(p))ᵀ C⁻¹ (y − f(p)) + Σ (p − prior)²/width². C holds the noise of the data y and of each
    ensemble's inputs, and the lattice scale is one more parameter. The error is that of this one model:
    `extrapolate` averages over many.

    Parameters
    ----------
    data
        The table. Its masses and F_π are first corrected with `lecs` and then stay fixed. Given the result of
        `correct`, the fit takes its set and order, and computes no new integral.
    observable
        Registered names that the table has columns for. "fpi", "fk" and "feta" are fitted as F₀ (1 + total).
    lecs, order
        The starting set and the order: by default the theory's, such as BE14, and 6. The set is run to
        μ = 0.77 GeV, where the priors and the fitted constants then are.
    free
        The constants to fit, with priors of 1e-3 (L_i) and 1e-5 (C_i) around the starting set.
        With two flavours F_π frees l4 and rF, and here and in `priors` l4 may be given as "lbar4".
    priors
        Other means and widths by name, also for "F0" (in GeV) and lattice terms such as "a2:fk_over_fpi".
    lattice_terms
        Any of "a2" and "a4". By default "a2", if the table has spacings.
    max_mpi, exclude
        Leave out ensembles with a measured m_π above this, in GeV, and these by name.
    covariance
        Labels and a matrix, in place of the errors of the fitted columns. A label is "ensemble" or
        "ensemble:observable". The noise of the inputs is added to it.
    theory
        "su3" or "su2", by default as in `correct`. "su2_quark" fits m_π² and F_π together to a column of
        renormalised quark masses.
    units
        "spacing" takes the masses in GeV as the table has them. "fpi" scales each ensemble to the physical F_π,
        which serves dimensionless observables.
    terms
        In place of `lattice_terms`, any of "a2", "a4", "a2m2" and "chiral" (the next chiral order). This is one model
        of `extrapolate`, with its terms, its free constants and its priors. A fitted F_π then solves F_π = f(F_π).
    physical
        The physical point, in GeV. By default `PhysMass()`, or with two flavours `theories["su2"].masses()`.
    scale_error
        The relative error of the lattice scale, such as 0.007, in place of the table's.
    independent_spacings
        Take the table's errors of the spacing as independent of each other, and not as fully correlated.
    warn
        If false, warnings are only listed in the result's `warnings`, and not also issued.

    Returns
    -------
    Fit
        The parameters with their covariance, the fitted set, the pulls, and the values at the physical point.

    Examples
    --------
    >>> from observables import analysis
    >>> result = analysis.fit(analysis.example_ensembles(), "fk_over_fpi", max_mpi=0.33)
    >>> list(result.parameters)
    ['L5', 'C14', 'C15', 'C17', 'a2:fk_over_fpi']
    >>> print(f"{result.physical.value:.3f} ± {result.physical.error:.3f}")
    1.193 ± 0.004
    """
    if terms is not None and lattice_terms is not None:
        raise ValueError("give the plain fit's lattice terms, or the terms of a model of the average, not both")
    fitter = Fitter(
        data,
        None if observable is _USUAL_OBSERVABLE else observable,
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
    usable, groups, warnings = fitter.usable(max_mpi, exclude), None, []
    if terms is not None:
        groups = checked_names("group of terms", terms, GROUPS)
        preset = full_preset(fitter.function, fitter.table)
    elif lattice_terms is not None:
        preset = plain_preset(fitter.function, checked_names("lattice term", lattice_terms, tuple(LATTICE_POWERS)))
    elif fitter.has_spacings(usable):
        preset = plain_preset(fitter.function, ["a2"])
    else:
        preset, warnings = plain_preset(fitter.function, []), [NO_SPACING]
    warnings += common_warnings(fitter, preset, usable)

    average = fitter.average(preset, [ModelChoice(units, groups)], usable)
    result = as_fit(average, average.best, warnings)
    if warn:
        errors.warn(result.warnings)
    return result


def as_fit(average: ModelAverage, model: FittedModel, warnings: Sequence[Message] = ()) -> Fit:
    """Give one model of an average its public face. The `warnings` follow the model's own."""
    function, minimum, results = model.in_boxes.function, model.minimum, model.physical.results
    fitted = zip(model.values.tolist(), np.sqrt(np.diag(model.covariance)).tolist(), strict=True)
    parameters = {
        name: Parameter(value, error, prior.mean, prior.width)
        for (name, prior), (value, error) in zip(model.priors.items(), fitted, strict=True)
    }
    result = Fit(
        observables=function.observables,
        order=function.order,
        parameters=parameters,
        covariance=model.covariance,
        lecs=_fitted_set(model, parameters, convention=average.convention),
        pulls=_pulls(model),
        chi2=minimum.chi2,
        Q=minimum.Q,
        physical_point=model.physical_point,
        warnings=(*minimum_warnings(model, parameters, average.preset), *warnings),
        log_gbf=minimum.log_gbf,
        theory=function.theory.name,
        units=model.choice.units,
        terms=model.choice.terms,
        correlated=average.correlated,
        points=_plotted_points(model),
        results=results,
        budget=next(iter(model.physical.budgets.values()), {}),
        _theory=function.theory,
    )
    return with_predictions(result, {name: results[name] for name in function.predicted})


def _fitted_set(model: FittedModel, parameters: Mapping[str, Parameter], *, convention: bool) -> ConstantSet:
    """Make the set with the fitted constants and their covariance, which remembers the fit that it came from."""
    function = model.in_boxes.function
    start = function.lecs
    positions = {name: i for i, name in enumerate(parameters) if name in start.basis.index}
    fitted = start.replace({name: parameters[name].value for name in positions})
    source = (
        f"{', '.join(positions) or 'no constant'} fitted to {' and '.join(function.observables)}; "
        f"the rest from {start.name or 'the starting set'}"
    )
    origin = FitOrigin(
        function.observables,
        function.order,
        model.minimum.Q,
        units=model.choice.units,
        convention=convention,
        further_terms="chiral" in (model.choice.terms or ()),
        theory=function.theory.name,
        f0=parameters[F0].value if F0 in parameters else None,
        point={name: float(value) for name, value in sorted(inputs_of(model.physical_point).items())},
    )
    rows = list(positions.values())
    labelled = relabelled(fitted, name="fit", source=source)
    return with_origin(with_covariance(labelled, (list(positions), model.covariance[np.ix_(rows, rows)])), origin)


def _pulls(model: FittedModel) -> tuple[Datum, ...]:
    data = model.data
    masses = pion_masses(data.variants.correction)[data.variants.rows[data.ensemble]]
    numbers = np.array([masses, data.values, model.minimum.errors, model.minimum.fitted]).T.tolist()
    return tuple(
        Datum(ensemble, data.names[observable], mpi, value, error, fitted, (value - fitted) / error)
        for ensemble, observable, (mpi, value, error, fitted) in zip(
            data.ensemble_names, data.observable.tolist(), numbers, strict=True
        )
    )


def _plotted_points(model: FittedModel) -> tuple[PlottedPoint, ...]:
    """Set all measurements of the table beside the fit, observable by observable, also those that it left out.

    An ensemble is missing if it lacks a spacing, or another column, that the model needs.
    """
    data, variants = model.data, model.data.variants
    parameters = by_name(list(model.priors), model.values[:, None])
    measured = np.array([variants.measured(name) for name in data.names])
    values, rescaled = measured[:, 0], variants.at_scale(measured, model.scale_pull)[:, 0]
    factor = np.divide(rescaled, values, out=np.ones_like(values), where=values != 0)

    def at_fitted_scale(observables: Mapping[str, Dual]) -> Array:
        found = np.array([np.broadcast_to(value.values[0], measured.shape[1:]) for value in observables.values()])
        return variants.at_scale(found, model.scale_pull) / factor[:, None]

    unboxed = model.in_boxes.in_infinite_volume(parameters)
    infinite, fitted = at_fitted_scale(unboxed), at_fitted_scale(model.in_boxes.put_in_boxes(unboxed, parameters))
    slopes = variants.slopes(variants.at_scale(measured, 0.0) - fitted)
    point_errors = np.sqrt(np.einsum("oeq,eqr,oer->oe", slopes, variants.covariance, slopes).clip(0))
    point_errors[data.observable, data.ensemble] = model.minimum.errors  # these hold any given covariance
    used = np.zeros(values.shape, dtype=bool)
    used[data.observable, data.ensemble] = True

    residuals, spacings = values - fitted[:, 0], HBARC * variants.column("a")[0]
    known = np.isfinite(residuals + point_errors)
    if needs_spacings(parameters):
        known &= ~np.isnan(spacings)
    for column in model.in_boxes.function.needed_columns:
        known &= ~np.isnan(variants.column(column)[0])
    names, masses = variants.correction.ensembles.names, pion_masses(variants.correction)
    columns = np.broadcast_arrays(masses[variants.rows], spacings, infinite[:, 0] + residuals, residuals, point_errors)
    numbers = np.array(columns)[:, known].T.tolist()
    rows = zip(np.argwhere(known).tolist(), used[known].tolist(), numbers, strict=True)
    return tuple(
        PlottedPoint(
            ensemble=names[variants.rows[ensemble]],
            observable=data.names[observable],
            used=is_used,
            mpi=mpi,
            a_fm=None if math.isnan(spacing) else spacing,
            infinite=value,
            residual=residual,
            error=error,
        )
        for (observable, ensemble), is_used, (mpi, spacing, value, residual, error) in rows
    )
