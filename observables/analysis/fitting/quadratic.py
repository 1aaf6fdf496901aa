"""A function of the constants as a polynomial of second degree, so that the models of a table share their integrals.

For the built-in equations this is exact. For any other it is an expansion, which a fit moves to its minimum.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from observables.base.arrays import Array, slices

from .model import Linear

_VALUES_AT_ONCE = 4096  # which bounds the memory


class Quadratic:
    """The expansion of `function`, from constants (constant, sample) to values (sample, …), about `centre`.

    It is sampled one of the `steps` away along each axis, and along each pair of axes.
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

    def __call__(self, constants: Array) -> Linear:
        """The values and their derivatives, for constants (constant, sample)."""
        count, samples = constants.shape
        u = np.ones((samples, 1 + count))
        u[:, 1:] = ((constants - self._centre) / self._steps).T
        slopes = np.empty((1 + count, samples, self._coefficients.shape[1]))  # in u
        for part in slices(slopes.shape[-1], _VALUES_AT_ONCE):
            np.matmul(self._twice_squares * u, self._coefficients[self._monomials, part], out=slopes[..., part])
        values = (u[:, None] / 2) @ slopes.swapaxes(0, 1)  # Euler's theorem, as it is of second degree in u
        slopes = slopes[1:] / self._steps[..., None]
        return Linear(values.reshape(samples, *self._shape), slopes.reshape(count, samples, *self._shape))
