"""Derivatives in the constants and in the masses, by central differences.

The table is quadratic in the constants and their running is linear, so for it these differences
are exact to rounding. They also serve any plugin.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from observables.base import gvars
from observables.base.arrays import Array, Value
from observables.model.basis import Basis

_INPUT_STEP = 5e-4  # relative: large enough to step over the noise of the grids in a box

_Function = Callable[[dict[str, Value], Array], Array]  # of the kinematics and the constants; gives (row, *shape)


def constant_slopes(
    function: Callable[[Array], Array], basis: Basis, constants: Array, names: Sequence[str], ndim: int
) -> Array:
    """Differentiate in the named constants a function that gives (row, *shape), where `shape` has `ndim` axes.

    The result is (row, name, *shape).
    """
    steps = np.array([basis.family_of(name).step for name in names])
    shifts = np.zeros((len(basis.names), 2, len(names)))
    shifts[[basis.index[name] for name in names], :, np.arange(len(names))] = steps[:, None] * [1, -1]
    padded = constants.reshape(len(basis.names), 1, 1, *[1] * (ndim + 1 - constants.ndim), *constants.shape[1:])
    values = function(padded + shifts.reshape(*shifts.shape, *[1] * ndim))
    return np.asarray((values[:, 0] - values[:, 1]) / (2 * steps.reshape(-1, *[1] * ndim)))


def input_slope(function: Callable[[Value], Array], value: Value) -> Array:
    """Differentiate a function of one positive input, to a relative accuracy of about 1e-5."""
    step = _INPUT_STEP * value
    return np.asarray((function(value + step) - function(value - step)) / (2 * step))


def with_gvars(function: _Function, kinematics: Mapping[str, Value], basis: Basis, constants: Any) -> list[Value]:
    """Evaluate the rows of `function` as gvar variables that are correlated with those among its inputs."""
    means = gvars.central_values(kinematics)
    central = np.asarray(gvars.central(constants), dtype=float)
    values = function(means, central)
    slopes, variables = [], []

    def with_input(name: str, value: Value) -> Array:
        return function({**means, name: value}, central)

    if names := [name for name, value in zip(basis.names, constants, strict=True) if gvars.is_gvar(value)]:
        in_constants = constant_slopes(partial(function, means), basis, central, names, values.ndim - 1)
        slopes += list(in_constants.swapaxes(0, 1))
        variables += [constants[basis.index[name]] for name in names]
    for name, value in kinematics.items():
        if gvars.is_gvar(value):
            slopes.append(input_slope(partial(with_input, name), means[name]))
            variables.append(value)
    return [gvars.linear(row, [slope[i] for slope in slopes], variables) for i, row in enumerate(values)]


def standard_deviation(slopes: Array, covariance: Array) -> Array:
    """Propagate a covariance to first order, with derivatives (name, …)."""
    return np.asarray(np.sqrt(np.maximum(np.einsum("i...,ij,j...->...", slopes, covariance, slopes), 0)))
