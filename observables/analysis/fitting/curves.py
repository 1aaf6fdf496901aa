"""What the figures of a fit or of an average show, as numbers: the data, and curves in m_π and in the spacing.

A fit is taken as an average of one model. Each curve goes through the result at the physical point, with its error.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from observables.analysis.reading.fpi_units import FPI_UNITS
from observables.analysis.reading.lattice_scale import dimension_of
from observables.analysis.scans.line import MassLine
from observables.base.arrays import Array, Value
from observables.base.cancellation import checkpoint
from observables.base.units import HBARC
from observables.model.inputs import Masses, inputs_of

from .extrapolation import Extrapolation, best_fit, weighted_fits
from .fit import Fit, function_of, theory_of_fit, with_error_of_fit, with_gradient
from .model import PION_SQUARED, RATIO
from .results import Estimate, PlottedPoint, combine_estimates
from .terms import terms_of

_SAMPLES = 17  # points along a curve
_MARGIN = 1.04  # how far a curve goes beyond the data
_LIGHTEST = 0.75  # where a curve starts, relative to the lightest pion
_STRETCHES = 2  # steps towards the pion mass whose nominal value is the heaviest of the data
_STEP = 1e-5  # the relative step of a derivative in the decay constant
_MOST_STEPS, _SOLVED = 8, 1e-7  # the most steps of Newton's method, and the relative miss at which it stops
_NEGLIGIBLE = 1e-5  # the weight that the models which a curve leaves out may have together


class Profile(NamedTuple):
    """The fitted function of one observable at `x`, with the data that belong beside it, in powers of GeV."""

    x: Array
    curve: Estimate
    points: list[PlottedPoint]
    values: list[float]  #: the value at which each point is drawn


def averaged_points(result: Fit | Extrapolation) -> list[PlottedPoint]:
    """Average the models' points. An older file has no spacings, and its values are still in their boxes."""
    fits, weights = weighted_fits(result)
    if not fits[0].points:
        return [
            PlottedPoint(d.ensemble, d.observable, True, d.mpi, None, d.value, d.value - d.fitted, d.error)
            for d in best_fit(result).pulls
        ]
    by_model = [_at_spacings(fit, result.spacings) for fit in fits]
    numbers = [[(point.infinite, point.residual, point.error) for point in points] for points in by_model]
    return [
        point._replace(infinite=infinite, residual=residual, error=error)
        for point, (infinite, residual, error) in zip(
            by_model[0], np.tensordot(weights, numbers, axes=1).tolist(), strict=True
        )
    ]


def fitted_spacing_labels(fit: Fit) -> dict[str, str]:
    """Give the label in `spacings` of each ensemble whose spacing was fitted."""
    spacings = fit.spacings.items()
    return {p.ensemble: label for p in fit.points for label, a in spacings if math.isclose(p.a_fm or 0.0, a.value)}


def _at_spacings(fit: Fit, spacings: Mapping[str, Estimate]) -> list[PlottedPoint]:
    """Convert the points of one model from its own fitted spacings to those of the average."""
    labels, function = fitted_spacing_labels(fit), function_of(fit)
    dimensions = {function.flow: -1, PION_SQUARED: 2}

    def converted(point: PlottedPoint) -> PlottedPoint:
        if point.a_fm is None or point.ensemble not in labels:
            return point
        a_fm, name = float(spacings[labels[point.ensemble]].value), point.observable
        ratio = point.a_fm / a_fm
        factor = ratio ** dimensions.get(name, dimension_of(name, function.theory.measured))
        values = {key: factor * getattr(point, key) for key in ("infinite", "residual", "error")}
        return point._replace(mpi=ratio * point.mpi, a_fm=a_fm, **values)

    return list(map(converted, fit.points))


def _weighty_fits(result: Fit | Extrapolation) -> tuple[list[Fit], Array]:
    """Give the models and their weights, without those that are too light to move a curve."""
    fits, weights = weighted_fits(result)
    order = np.argsort(weights)
    kept = np.sort(order[np.cumsum(weights[order]) > _NEGLIGIBLE])
    return [fits[index] for index in kept], weights[kept] / weights[kept].sum()


def fits_mass_dependence(fit: Fit) -> bool:
    """True if a fit has a flow scale that depends on the quark masses, and not just one value for each β."""
    return bool(fit.lattice_scale and fit.lattice_scale.flow and terms_of(fit.lattice_scale.flow, fit.parameters))


def _defines_spacings(fit: Fit, name: str) -> bool:
    """True for the flow scale, or else the F_π, in whose scheme the spacings are. It cannot depend on them."""
    function = function_of(fit)
    return name == function.flow or function.defines_spacing(name)


def _can_predict(fit: Fit, name: str) -> bool:
    """False for an observable of a plugin that is not loaded."""
    is_ours = fit.lattice_scale is not None and name in (fit.lattice_scale.flow, RATIO)
    return is_ours or name in theory_of_fit(fit).measured.registry


def _points_of(result: Fit | Extrapolation, name: str) -> list[PlottedPoint]:
    return [point for point in averaged_points(result) if point.observable == name]


def has_nominal_scale(result: Fit | Extrapolation) -> bool:
    """True for the fit of a table without a spacing, whose values in GeV and fm are only nominal."""
    return any(warning.code == FPI_UNITS for warning in result.warnings)


def mass_profile(result: Fit | Extrapolation, name: str) -> Profile:
    """Give the continuum along the theory's path, and the data in infinite volume, against m_π in GeV.

    The physical pion mass is among `x`, and there the curve is the result with its error. For a table in F_π units
    `x` is nominal, as the masses of its points are: it is m_π over the F_π at that mass, times the physical F_π.
    """
    fits, weights = _weighty_fits(result)
    best, points = best_fit(result), _points_of(result, name)
    physical = float(inputs_of(best.physical_point)[theory_of_fit(best).measured.mesons[0].mass])
    masses = [physical, *(point.mpi for point in points if point.used)]
    is_nominal = has_nominal_scale(result)
    decay_constant, heaviest = theory_of_fit(best).measured.decay_constant, _MARGIN * max(masses)
    for _ in range(_STRETCHES if is_nominal else 0):
        growth = float(_path_factors(best, np.array([heaviest]))[decay_constant][0])
        heaviest = heaviest if np.isnan(growth) else _MARGIN * max(masses) * growth
    mpi = np.union1d(np.linspace(_LIGHTEST * min(masses), heaviest, _SAMPLES), [physical])
    curve = Estimate(*np.full((2, mpi.size), np.nan))
    if _can_predict(best, name):
        factors, curves = _path_factors(best, mpi), []
        for fit in fits:
            checkpoint()
            curves.append(_along_path(fit, name, factors))
        curve = combine_estimates(curves, weights)
        if is_nominal:  # where the path has no solution, neither has the curve
            mpi = mpi / np.nan_to_num(factors[decay_constant], nan=1.0)
    return Profile(mpi, curve, points, [point.infinite for point in points])


def spacing_profile(result: Fit | Extrapolation, name: str) -> Profile | None:
    """Give the function and the data at the physical masses against the spacing in fm.

    Give None without spacings, and for the quantity that defines them.
    """
    fits, weights = _weighty_fits(result)
    points = [point for point in _points_of(result, name) if point.a_fm is not None]
    spacings = np.array([point.a_fm for point in points], dtype=float)
    if not spacings.any() or not _can_predict(fits[0], name) or _defines_spacings(fits[0], name):
        return None
    a_fm = _MARGIN * spacings.max() * np.sqrt(np.linspace(0, 1, 2 * _SAMPLES))
    curve = combine_estimates([_along_spacing(fit, name, a_fm) for fit in fits], weights)
    moved = np.interp(spacings**2, a_fm**2, curve.value) + [point.residual for point in points]
    return Profile(a_fm, curve, points, moved.tolist())


def _path_factors(fit: Fit, mpi: Array) -> dict[str, Array]:
    """Give each input along the theory's path, over its value at the physical point, or NaN without a solution.

    The inputs follow the pion masses `mpi`, in GeV, with the starting set, which is that of the priors.
    """
    function = function_of(fit)
    theory, path = function.theory.measured, function.defaults.continuum_path
    start = function.constants({name: np.array(parameter.prior) for name, parameter in fit.parameters.items()})
    pion, reference = theory.mesons[0].mass, theory.masses(mu=start.mu)
    with_physical = np.append(mpi, inputs_of(fit.physical_point)[pion])
    line = MassLine(theory, reference, start, fit.order, path)
    inputs = line.inputs_at(with_physical, progress=False)
    return {name: inputs[name][:-1] / inputs[name][-1] for name in line.input_names}


def _along_path(fit: Fit, name: str, factors: dict[str, Array]) -> Estimate:
    """Give a fitted observable in the continuum and in infinite volume, at the inputs of `_path_factors`."""
    solved = ~np.isnan(list(factors.values())).any(axis=0)
    values, errors = np.full((2, solved.size), np.nan)
    if solved.any():
        point, convention = inputs_of(fit.physical_point), function_of(fit).defaults.convention
        inputs: dict[str, Value] = {key: point[key] * factor[solved] for key, factor in factors.items()}
        if convention is not None and all(np.isclose(point[k], v) for k, v in convention.inputs(point).items()):
            inputs |= convention.inputs(inputs)
        mass = fit.physical_point.replace(**inputs)
        values[solved], errors[solved] = _curve(fit, name, mass, np.zeros(solved.sum()))
    return Estimate(values, errors)


def _along_spacing(fit: Fit, name: str, a_fm: Array) -> Estimate:
    """Give a fitted observable at the physical masses and in infinite volume, at these spacings."""
    pion = theory_of_fit(fit).measured.mesons[0].mass
    mass = fit.physical_point.replace(**{pion: np.full(a_fm.size, getattr(fit.physical_point, pion))})
    return _curve(fit, name, mass, a_fm / HBARC)


def _curve(fit: Fit, name: str, mass: Masses, spacing: Array) -> Estimate:
    """Give an observable at a row of masses and spacings.

    A model that solves F = f(F) at the physical point does so here too. Newton's method needs only the best
    parameters, and the error follows from dF = ∂f/(1 − f′). Where there is no solution, the curve has NaN.
    """
    function = replace(function_of(fit), spacing=spacing)
    if not function.solves_decay_constant or name == function.flow:
        return Estimate(*with_error_of_fit(fit, *with_gradient(fit, function, name, mass)))

    decay_constant = function.decay_constant
    best = {key: np.array([parameter.value]) for key, parameter in fit.parameters.items()}

    def with_slope(what: str, decay: Array) -> tuple[Array, Array]:
        both = mass.replace(**{decay_constant: decay * np.array([[1], [1 + _STEP]])})
        value, moved = np.broadcast_to(function.predict(what, best, both), (2, spacing.size))
        return value, (moved - value) / (_STEP * decay)

    start = decay = getattr(mass, decay_constant) * np.ones(spacing.size)
    for _ in range(_MOST_STEPS):
        value, slope = with_slope(decay_constant, decay)
        solved = np.abs(value / decay - 1) < _SOLVED
        if solved.all():
            break
        decay = np.clip(decay + (value - decay) / (1 - slope), start / 2, 2 * start)
    at = mass.replace(**{decay_constant: decay})
    gradient = with_gradient(fit, function, decay_constant, at)[1] / (1 - slope)
    if name != decay_constant:
        value, slope = with_slope(name, decay)
        gradient = with_gradient(fit, function, name, at)[1] + slope * gradient
    return Estimate(*np.where(solved, with_error_of_fit(fit, value, gradient), np.nan))
