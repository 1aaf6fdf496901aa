"""The point at which loops are evaluated, and the accuracy asked for."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from integrals.internal import DEFAULT_RTOL
from observables.base.arrays import Array
from observables.model.box import BoxGeometry


class Truncation(NamedTuple):
    """The largest |n|² of the Bessel sums, where it is not left to `rtol`."""

    tadpoles: int | None = None
    sunsets: tuple[int, int] | None = None


class Accuracy(NamedTuple):
    """The method and the accuracy of the integrals in a box."""

    method: str = "theta"
    rtol: float = DEFAULT_RTOL
    truncation: Truncation = Truncation()


class LoopPoint(NamedTuple):
    """The variables of the loops. They and the side of the box are flat arrays of one common length, or of length 1."""

    masses: tuple[Array, ...]  # in the order of the theory's mesons
    decay_constant: Array
    mu: Array
    box: BoxGeometry | None = None
    accuracy: Accuracy = Accuracy()

    @property
    def arrays(self) -> tuple[Array, ...]:
        """The variables in the theory's order, and then the side of the box if there is one."""
        variables = (*self.masses, self.decay_constant, self.mu)
        return variables if self.box is None else (*variables, np.asarray(self.box.L))
