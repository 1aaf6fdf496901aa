"""A function of the constants as a polynomial of second degree, so that the models of a table share their integrals.

For the built-in equations this is exact. For any other it is an expansion, which a fit moves to its minimum.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from observables.base.arrays import Array

from .model import Linear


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
        self._monomials = np.empty((1 + count, 1 + count), dtype=np.intp)
        self._monomials[0] = self._monomials[:, 0] = np.arange(1 + count)
        self._monomials[1:, 1:] = np.diag(1 + count + np.arange(count))
        of_pairs = 1 + 2 * count + np.arange(len(first))
        self._monomials[1 + first, 1 + second] = self._monomials[1 + second, 1 + first] = of_pairs

    def __call__(self, constants: Array) -> Linear:
        """The values and their derivatives, for constants (constant, sample)."""
        u = np.vstack([np.ones(constants.shape[1]), (constants - self._centre) / self._steps])
        size, samples = u.shape
        weights = np.zeros((size, samples, len(self._coefficients)))
        weights[np.arange(size)[:, None], :, self._monomials] = (1 + np.eye(size))[..., None] * u
        slopes = (weights.reshape(size * samples, -1) @ self._coefficients).reshape(size, samples, -1)
        values = np.einsum("is,isp->sp", u / 2, slopes)  # Euler's theorem, as it is of second degree in u
        slopes = slopes[1:] / self._steps[..., None]
        return Linear(values.reshape(samples, *self._shape), slopes.reshape(size - 1, samples, *self._shape))
