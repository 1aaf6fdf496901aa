"""The point at which loops are evaluated, and the accuracy asked for."""

from collections.abc import Sequence
from typing import NamedTuple

from integrals.internal import DEFAULT_RTOL
from observables.base.arrays import Array


class Truncation(NamedTuple):
    """The largest |n|² of the Bessel sums, where it is not left to `rtol`."""

    tadpoles: int | None = None
    sunsets: tuple[int, int] | None = None


class Accuracy(NamedTuple):
    """How the integrals in a box are computed."""

    method: str = "theta"
    rtol: float = DEFAULT_RTOL
    truncation: Truncation = Truncation()


class Point(NamedTuple):
    """Flat arrays of one common length, or of length 1."""

    masses: tuple[Array, ...]  # in the order of the theory's mesons
    decay_constant: Array
    mu: Array
    L: Array | None = None
    accuracy: Accuracy = Accuracy()

    @classmethod
    def from_inputs(cls, inputs: Sequence[Array], L: Array | None = None, accuracy: Accuracy | None = None) -> "Point":
        """From the inputs in the order of a theory's `Masses`."""
        *masses, decay_constant, mu = inputs
        return cls(tuple(masses), decay_constant, mu, L, accuracy or Accuracy())

    @property
    def arrays(self) -> tuple[Array, ...]:
        """The inputs in that order, and then L if there is a box."""
        inputs = (*self.masses, self.decay_constant, self.mu)
        return inputs if self.L is None else (*inputs, self.L)
