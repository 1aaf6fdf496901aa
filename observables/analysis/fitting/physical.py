"""The fitted function at the physical point, in the continuum and in infinite volume, with its derivatives.

One input there may be unknown. F_π solves F_π = f(F_π) if it is fitted too, and in a fit to quark masses m_ud must give
the physical m_π. So the function is expanded in the constants at several values of that input, and is a polynomial in
its logarithm between them. No model then needs an integral of its own.

Where the scale is set, the function must also give the experimental F_π, or F_πK = (2/3)(F_K + F_π/2).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from observables.base.arrays import Array
from observables.base.errors import NoSolutionError

from .boxes import ExpandedFunction
from .derivatives import Linearised, linearised
from .experiment import PION_AND_KAON
from .model import RATIO, FittedFunction, by_name

_NODES = np.linspace(-1, 1, 7)
_UNIT = 0.12  # in ln of the unknown input; between the nodes the polynomial is right to about 1e-9
_FARTHEST = 3  # in that unit; up to there it is right to 1e-3, and no solution beyond is believed
_POWERS = np.arange(len(_NODES))
_TO_COEFFICIENTS = np.linalg.inv(_NODES[:, None] ** _POWERS)  # (power, node)
_MOST_STEPS, _SOLVED = 30, 1e-6  # of Newton's method, and its last step, which leaves about the square
_LEAST_ERROR = 1e-5  # relative; it stands for an experimental input without an error


class FunctionAtPhysicalPoint:
    """The results of a function whose `constants` are fitted to a table with these `columns`."""

    def __init__(self, function: FittedFunction, constants: Sequence[str], columns: Mapping[str, Array]) -> None:
        self._function, self._unknown = function, function.unknown_input
        factors = np.exp(_UNIT * _NODES[:, None]) if self._unknown else np.ones((1, 1))
        mass, near = function.near_physical_point(factors, columns)
        self._expanded = ExpandedFunction(function, constants, mass, near)
        if self._unknown:
            condition, target = function.physical_condition(mass)
            self._condition, self._targets = function.observables.index(condition), np.ravel(target)
            self._inputs = np.ravel(near[self._unknown] if near else target)

    def _solved(self, names: Sequence[str], values: Array) -> tuple[dict[str, Linearised], Array]:
        """Give the observables and any unknown input for parameters (parameter, sample), and where they are solved."""
        at_nodes, slopes = (array[..., 0] for array in self._expanded.predict(names, values))
        rows = [*self._function.observables]
        if not self._unknown:
            found, is_solved = Linearised(at_nodes[..., 0], slopes[..., 0]), np.ones(values.shape[1], dtype=bool)
            return {
                name: Linearised(found.values[:, i], found.slopes[..., i]) for i, name in enumerate(rows)
            }, is_solved

        misses = at_nodes[:, self._condition] - self._targets
        place, is_solved = _root(misses @ _TO_COEFFICIENTS.T)
        powers = place[:, None] ** _POWERS
        weights, weight_slopes = powers @ _TO_COEFFICIENTS, (_POWERS[1:] * powers[:, :-1]) @ _TO_COEFFICIENTS[1:]
        slopes = np.vecdot(slopes, weights[:, None])  # (parameter, sample, observable), at a fixed input
        moves = -slopes[..., self._condition] / np.vecdot(misses, weight_slopes)  # of the solution, with each parameter
        slopes += moves[..., None] * np.vecdot(at_nodes, weight_slopes[:, None])
        solved = np.vecdot(at_nodes, weights[:, None])
        unknown = {self._unknown: Linearised(weights @ self._inputs, moves * (weight_slopes @ self._inputs))}
        return unknown | {name: Linearised(solved[:, i], slopes[..., i]) for i, name in enumerate(rows)}, is_solved

    def miss_of_experiment(self, names: Sequence[str], values: Array) -> Linearised:
        """Give the prediction less the input that sets the scale, in its errors, for parameters (parameter, sample)."""
        if (scale := self._function.scale) is None:
            raise ValueError("this function does not set the scale")
        observables, _ = self._solved(names, values)
        predicted, slopes = observables[self._function.decay_constant]
        if scale.using == PION_AND_KAON:
            ratio = observables[RATIO]
            factor = (2 * ratio.values + 1) / 3
            predicted, slopes = predicted * factor, slopes * factor + predicted * 2 * ratio.slopes / 3
        error = max(scale.error, _LEAST_ERROR * scale.value)
        return Linearised((predicted - scale.value) / error, slopes / error)

    def results(self, names: Sequence[str], values: Array, widths: Array) -> tuple[list[str], Linearised]:
        """Give the names of the results, and their values (sample, result) with their changes over the `widths`."""
        constants = values[[names.index(name) for name in self._expanded.constants]]
        if values.shape[1] == 1 and not self._expanded.is_exact_at(constants):
            self._expanded.expand_about(constants[:, 0])
        elif not self._expanded.is_exact_at(constants):
            raise NoSolutionError("these models do not share one expansion in the constants")
        observables, is_solved = self._solved(names, values)
        if not is_solved.all():
            what = "decay constant" if self._unknown == self._function.decay_constant else "quark mass"
            raise NoSolutionError(f"the fitted function gives no {what} at this point: the fit is far off")
        result_names: list[str] = []

        def nearby(samples: Array) -> Array:
            offsets = samples.reshape(len(names), -1, values.shape[1]) - values[:, None]
            moved = {
                name: (own.values + np.einsum("ps,pos->os", own.slopes, offsets)).ravel()
                for name, own in observables.items()
            }
            found = self._function.results(by_name(names, samples), moved)
            result_names[:] = found
            return np.reshape(list(found.values()), (len(found), samples.shape[1])).T

        return result_names, linearised(nearby, values, widths)


def _root(coefficients: Array) -> tuple[Array, Array]:
    """Find the root near 0 of each polynomial (sample, power) by Newton's method, and say where there is one."""
    x, of_slope = np.zeros(len(coefficients)), (_POWERS * coefficients)[:, 1:]
    for _ in range(_MOST_STEPS):
        powers = x[:, None] ** _POWERS
        step = -np.vecdot(coefficients, powers) / np.vecdot(of_slope, powers[:, :-1])
        last, x = x, np.fmax(np.fmin(x + step, _FARTHEST), -_FARTHEST)
        if np.abs(x - last).max() < _SOLVED:
            break
    return x, np.abs(step) < _SOLVED
