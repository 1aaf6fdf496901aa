"""A function of the constants as a polynomial of second degree, so that the models of a table share their integrals.

For the built-in equations this is exact. For any other it is an expansion, which a fit moves to its minimum.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from observables.base.arrays import Array


class Quadratic:
    """The expansion of `function`, from constants (constant, sample) to values (sample, …), about `centre`.

    It is sampled one of the `steps` away along each axis, and along each pair of axes.
    """

    def __init__(self, function: Callable[[Array], Array], centre: Array, steps: Array) -> None:
        self._centre, self._steps = centre[:, None], steps[:, None]
        count = len(centre)
        self._first, self._second = first, second = np.triu_indices(count, 1)
        axes = np.eye(count)
        offsets = np.hstack([np.zeros((count, 1)), axes, -axes, axes[:, first] + axes[:, second]])
        values = function(self._centre + self._steps * offsets)
        middle, above, below, pairs = np.split(values, [1, 1 + count, 1 + 2 * count])
        mixed = pairs - above[first] - above[second] + middle
        self._coefficients = np.concatenate([middle, (above - below) / 2, (above + below) / 2 - middle, mixed])

    def __call__(self, constants: Array) -> Array:
        """Values (sample, …) for constants (constant, sample)."""
        u = (constants - self._centre) / self._steps
        monomials = np.vstack([np.ones((1, u.shape[1])), u, u**2, u[self._first] * u[self._second]])
        return np.tensordot(monomials, self._coefficients, axes=(0, 0))
