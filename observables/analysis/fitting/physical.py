"""The results of a fit at the physical point, and their error budget."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from observables.base.arrays import Array, Value
from observables.model.masses import Masses

from . import terms
from .continuum_model import ContinuumModel, Parameters, fixed_point
from .minimiser import Minima
from .model import B0, F0, PION_SQUARED, QUARK_MASS, by_name, linearised, quoted_forms
from .problem import Problem

SOURCES = ("data", "scale", "constants", "higher_orders", "spacing")
CONDENSATE = "sigma_cbrt"  #: Σ^⅓, with Σ = B F²
OVER_F0 = "fpi_over_f0"


class Physical(NamedTuple):
    """Results in powers of GeV: the fitted observables at the physical point, then what follows from the fit."""

    point: Masses
    names: tuple[str, ...]
    values: Array
    covariances: dict[str, Array]  #: by source of error

    @property
    def covariance(self) -> Array:
        return np.asarray(sum(self.covariances.values()))


def with_value_at_physical_point(model: ContinuumModel, observables: Sequence[str]) -> list[str]:
    """The pion mass defines that point, and a shift in a box vanishes there."""
    registry = model.measured_theory.registry
    return [name for name in observables if name != PION_SQUARED and not registry[name].finite_volume]


def _point(model: ContinuumModel, parameters: Parameters, *, solve: bool) -> Masses:
    """The physical point. If the decay constant is fitted as well as an input, it can be solved for: F = f(F)."""
    point, name = model.physical_point, model.measured_theory.decay_constant
    if not solve or model.takes_quark_masses:
        return point

    def predicted(value: Array) -> Array:
        return np.asarray(model.predict(name, parameters, point.replace(**{name: value})))

    start = np.full_like(parameters[F0], getattr(point, name))
    return point.replace(**{name: fixed_point(predicted, start, "decay constant")})


def _results(
    model: ContinuumModel, observables: Sequence[str], parameters: Parameters, *, solve: bool
) -> dict[str, Value]:
    point, decay_constant = _point(model, parameters, solve=solve), model.measured_theory.decay_constant
    results = {
        name: model.predict(name, parameters, point) for name in with_value_at_physical_point(model, observables)
    }
    determined = {name for observable in observables for name in model.defaults.determined.get(observable, ())}
    if F0 in determined:
        results[F0] = parameters[F0]
        results[OVER_F0] = results[decay_constant] / parameters[F0]
    for constant, form in quoted_forms(model.lecs).items():
        if form.name in determined and constant in parameters:
            results[form.name] = (parameters[constant] - form.offset) / form.slope
    if model.takes_quark_masses:
        results[CONDENSATE] = np.cbrt(parameters[B0] * parameters[F0] ** 2)
        results[QUARK_MASS] = model.predict(QUARK_MASS, parameters, point)
    return results


def _source(parameter: str) -> str:
    form, _, observable = parameter.partition(":")
    if not observable:
        return "constants"
    return "spacing" if terms.vanishes_in_continuum(form) else "higher_orders"


def at_physical_point(problem: Problem, minima: Minima, *, solve: bool) -> list[Physical]:
    """For each fit. With `solve`, a fitted decay constant reproduces itself, and is not the function at a given one.

    A result with the gradient g in the pulls has the variance g Σ g. Moving one prior by its width moves the result
    by that entry of Σ g, which is the prior's share. The rest, g (Σ − Σ²) g, is the data's.
    """
    model, observables = problem.model.model, problem.model.names
    solve = solve and model.measured_theory.decay_constant in observables
    names: list[str] = []

    def stacked(values: Array) -> Array:
        found = _results(model, observables, by_name(problem.names, values), solve=solve)
        names[:] = found
        return (
            np.array([np.broadcast_to(value, values.shape[1]) for value in found.values()])
            .reshape(len(found), values.shape[1])
            .T
        )

    results = linearised(stacked, problem.parameters(minima.pulls).T, problem.widths.T)
    in_scale = np.zeros_like(results.slopes[:1])
    gradients = np.concatenate([results.slopes, in_scale]).swapaxes(0, 1)  # (fit, pull, result)
    responses = minima.covariance @ gradients
    sources = np.array([*map(_source, problem.names), "scale"])
    moves = {source: responses[:, sources == source] for source in SOURCES}
    variances, axes = np.linalg.eigh(minima.covariance)
    moves["data"] = np.sqrt(np.clip(variances - variances**2, 0, None))[..., None] * (axes.swapaxes(1, 2) @ gradients)
    covariances = {source: move.swapaxes(1, 2) @ move for source, move in moves.items()}

    found = []
    for fit, values in enumerate(results.values):
        point, decay_constant = model.physical_point, model.measured_theory.decay_constant
        if solve:
            point = point.replace(**{decay_constant: float(values[names.index(decay_constant)])})
        found.append(Physical(point, tuple(names), values, {source: of[fit] for source, of in covariances.items()}))
    return found
