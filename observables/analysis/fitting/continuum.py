"""A fit as a curve through its result at the physical point: in the pion mass, or in the spacing."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from observables.analysis.scans.line import line_of_masses
from observables.base.arrays import Array, Value
from observables.base.units import HBARC
from observables.engine.derivatives import standard_deviation
from observables.model.masses import Masses, inputs_of

from .model import by_name, linearised
from .records import Estimate
from .result import Fit, model_of

_STEP = 1e-5  # relative, in the decay constant
_MOST_STEPS, _SOLVED = 8, 1e-7  # of Newton's method, and the relative miss at which it stops


def path_factors(fit: Fit, mpi: Array) -> dict[str, Array]:
    """Each input along the theory's path, over its value at the physical point. NaN where the path has no solution.

    The inputs follow the pion masses `mpi`, in GeV, with the starting set, which is that of the priors.
    """
    model = model_of(fit)
    theory = model.measured_theory
    start = model.constants({name: np.array(parameter.prior) for name, parameter in fit.parameters.items()})
    pion, reference = theory.mesons[0].mass, theory.masses(mu=start.mu)
    with_physical = np.append(mpi, inputs_of(fit.physical_point)[pion])
    line = line_of_masses(with_physical, reference, start, model.defaults.continuum_path, None, fit.order, None, False)
    return {name: line[name][:-1] / line[name][-1] for name in inputs_of(reference) if name != "mu"}


def along_path(fit: Fit, name: str, factors: dict[str, Array]) -> Estimate:
    """A fitted observable in the continuum and in infinite volume, at the inputs of `path_factors`."""
    solved = ~np.isnan(list(factors.values())).any(axis=0)
    values, errors = np.full((2, solved.size), np.nan)
    if solved.any():
        point, convention = inputs_of(fit.physical_point), model_of(fit).defaults.convention
        inputs: dict[str, Value] = {key: point[key] * factor[solved] for key, factor in factors.items()}
        if convention is not None and all(np.isclose(point[k], v) for k, v in convention.inputs(point).items()):
            inputs |= convention.inputs(inputs)
        mass = fit.physical_point.replace(**inputs)
        values[solved], errors[solved] = _estimate(fit, name, mass, np.zeros(solved.sum()))
    return Estimate(values, errors)


def along_spacing(fit: Fit, name: str, a_fm: Array) -> Estimate:
    """A fitted observable at the physical masses and in infinite volume, at these spacings."""
    pion = model_of(fit).measured_theory.mesons[0].mass
    mass = fit.physical_point.replace(**{pion: np.full(a_fm.size, getattr(fit.physical_point, pion))})
    return _estimate(fit, name, mass, a_fm / HBARC)


def _estimate(fit: Fit, name: str, mass: Masses, spacing: Array) -> Estimate:
    """As at the physical point, a model of the average solves F = f(F) for a fitted decay constant."""
    model, names = replace(model_of(fit), spacing=spacing), list(fit.parameters)
    best = np.array([parameter.value for parameter in fit.parameters.values()])
    widths = np.array([parameter.prior_width for parameter in fit.parameters.values()])
    decay_constant = model.measured_theory.decay_constant

    def predicted(what: str, at: Masses, samples: Array = best) -> Array:
        found = model.predict(what, by_name(names, samples[..., None]), at)
        return np.asarray(found + np.zeros((*samples.shape[1:], spacing.size)))

    def gradient(what: str, at: Masses) -> Array:
        found = linearised(lambda samples: predicted(what, at, samples), best[:, None], widths[:, None])
        return np.asarray(found.slopes[:, 0] / widths[:, None])

    def with_slope(what: str, decay: Array) -> tuple[Array, Array]:
        value, moved = predicted(what, mass.replace(**{decay_constant: decay * np.array([[1], [1 + _STEP]])}))
        return value, (moved - value) / (_STEP * decay)

    if fit.terms is None or model.takes_quark_masses or decay_constant not in fit.observables:
        return Estimate(predicted(name, mass), standard_deviation(gradient(name, mass), fit.covariance))

    start = decay = getattr(mass, decay_constant) * np.ones(spacing.size)
    for _ in range(_MOST_STEPS):
        value, slope = with_slope(decay_constant, decay)
        solved = np.abs(value / decay - 1) < _SOLVED
        if solved.all():
            break
        decay = np.clip(decay + (value - decay) / (1 - slope), start / 2, 2 * start)
    at = mass.replace(**{decay_constant: decay})
    moves = gradient(decay_constant, at) / (1 - slope)
    if name != decay_constant:
        value, slope = with_slope(name, decay)
        moves = gradient(name, at) + slope * moves
    return Estimate(*np.where(solved, [value, standard_deviation(moves, fit.covariance)], np.nan))
