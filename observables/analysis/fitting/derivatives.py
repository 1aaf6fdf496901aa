"""The derivatives of a function in the parameters of a fit.

At the physical point a function is needed only once, and `linearised` takes its central differences. On the ensembles
it is needed at every step of a fit. There `Quadratic` expands its expensive part in the constants, so that all models
of a table share the integrals, and `Dual` carries the derivatives through the arithmetic that follows.

Parameters come as samples: several fits are evaluated at once, each at its own values.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import numpy as np

from observables.base.arrays import Array, Value, slices

_STEP = 1e-4  # the step of a central difference, in widths of the prior
_VALUES_AT_ONCE = 4096  # bounds the memory

_Slopes = Mapping[tuple[str, ...], Array]


class Linearised(NamedTuple):
    """A function at several samples of its parameters, with its derivatives."""

    values: Array  #: (sample, …)
    slopes: Array  #: (parameter, sample, …)


def linearised(function: Callable[[Array], Array], samples: Array, widths: Array) -> Linearised:
    """Evaluate a function from parameters (parameter, sample) to (sample, …), with its change over each width.

    The `widths` have the axes of the samples. The function is called once, for all central differences.
    """
    count = len(samples)
    offsets = _STEP * np.hstack([np.zeros((count, 1)), np.eye(count), -np.eye(count)])
    found = function((samples[:, None] + offsets[..., None] * widths[:, None]).reshape(count, -1))
    middle, above, below = np.split(found.reshape(1 + 2 * count, samples.shape[1], *found.shape[1:]), [1, 1 + count])
    return Linearised(middle[0], (above - below) / (2 * _STEP))


class Quadratic:
    """The expansion to second degree of `function`, from constants (constant, sample) to values (sample, …).

    The function is sampled at `centre`, and one of the `steps` away along each axis and each pair of axes. For the
    built-in equations the expansion is exact. For any other, a fit moves the centre to its minimum.
    """

    def __init__(self, function: Callable[[Array], Array], centre: Array, steps: Array) -> None:
        self._centre, self._steps = centre[:, None], steps[:, None]
        count = len(centre)
        first, second = np.triu_indices(count, 1)
        axes = np.eye(count)
        offsets = np.hstack([np.zeros((count, 1)), axes, -axes, axes[:, first] + axes[:, second]])
        values = function(self._centre + self._steps * offsets)
        middle, above, below, pairs = np.split(values, [1, 1 + count, 1 + 2 * count])
        mixed = pairs - above[first] - above[second] + middle
        coefficients = np.concatenate([middle, (above - below) / 2, (above + below) / 2 - middle, mixed])
        self._shape, self._coefficients = values.shape[1:], coefficients.reshape(len(values), -1)

        # With u = (1, the constants in steps), each monomial is a product u_i u_j. Here is the monomial of each i, j.
        monomials = np.empty((1 + count, 1 + count), dtype=np.intp)
        monomials[1:, 1:] = np.diag(1 + count + np.arange(count))
        monomials[0] = monomials[:, 0] = np.arange(1 + count)
        monomials[1 + first, 1 + second] = monomials[1 + second, 1 + first] = 1 + 2 * count + np.arange(len(first))
        self._monomials, self._twice_squares = monomials, 1 + np.eye(1 + count)[:, None]
        # Laid out by i and j, the coefficients take twice the memory. So that is kept only for the first values.
        self._first_part = self._coefficients[monomials, :_VALUES_AT_ONCE]

    def __call__(self, constants: Array) -> Linearised:
        """Give the values and their derivatives, for constants (constant, sample)."""
        count, samples = constants.shape
        u = np.ones((samples, 1 + count))
        u[:, 1:] = ((constants - self._centre) / self._steps).T
        slopes = np.empty((1 + count, samples, self._coefficients.shape[1]))  # in u
        for part in slices(slopes.shape[-1], _VALUES_AT_ONCE):
            by_pair = self._coefficients[self._monomials, part] if part.start else self._first_part
            np.matmul(self._twice_squares * u, by_pair, out=slopes[..., part])
        values = (u[:, None] / 2) @ slopes.swapaxes(0, 1)  # Euler's theorem, as it is of second degree in u
        slopes = slopes[1:] / self._steps[..., None]
        return Linearised(values.reshape(samples, *self._shape), slopes.reshape(count, samples, *self._shape))


class Dual:
    """An array with its derivatives in named parameters. Sums, products and quotients follow the chain rule.

    Attributes
    ----------
    values
        The array itself.
    slopes
        For each group of parameter names, the derivatives (parameter, …), which broadcast against `values`. Two
        groups are either the same or share no parameter. A parameter in no group has the derivative 0.
    """

    __array_ufunc__ = None  # makes NumPy leave `array * dual` to this class

    def __init__(self, values: Array, slopes: _Slopes) -> None:
        self.values, self.slopes = values, slopes

    @classmethod
    def of_parameter(cls, name: str, values: Array) -> Dual:
        """Make the parameter itself, whose derivative is 1."""
        return cls(values, {(name,): np.ones((1, *values.shape))})

    def __add__(self, other: Dual | Value) -> Dual:
        if isinstance(other, Dual):
            return Dual(self.values + other.values, _summed(self.slopes, other.slopes))
        return Dual(self.values + other, self.slopes)

    def __sub__(self, other: Dual | Value) -> Dual:
        return self + other * -1.0

    def __mul__(self, other: Dual | Value) -> Dual:
        if isinstance(other, Dual):
            slopes = _summed(_scaled(self.slopes, other.values), _scaled(other.slopes, self.values))
            return Dual(self.values * other.values, slopes)
        return Dual(self.values * other, _scaled(self.slopes, other))

    def __truediv__(self, other: Dual) -> Dual:
        quotient = self.values / other.values
        return Dual(quotient, _scaled(_summed(self.slopes, _scaled(other.slopes, -quotient)), 1 / other.values))

    __radd__, __rmul__ = __add__, __mul__


def stacked(duals: Collection[Dual], samples: int, shape: tuple[int, ...]) -> Array:
    """Lay the values of several arrays (sample, …) side by side, as (sample, array, …)."""
    values = np.empty((samples, len(duals), *shape))
    for position, dual in enumerate(duals):
        values[:, position] = dual.values
    return values


def _scaled(slopes: _Slopes, factor: Value) -> _Slopes:
    return {group: own * factor for group, own in slopes.items()}


def _summed(first: _Slopes, second: _Slopes) -> _Slopes:
    in_both = {group: first[group] + second[group] for group in first if group in second}
    return {**first, **second, **in_both}
