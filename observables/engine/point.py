"""The point at which loops are evaluated, and the accuracy asked for."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from integrals.internal import DEFAULT_RTOL
from observables.base.arrays import Array
from observables.model.theory import TheoryDefinition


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
        """From arrays in the order of a theory's `variables`."""
        *masses, decay_constant, mu = inputs
        return cls(tuple(masses), decay_constant, mu, L, accuracy or Accuracy())

    @classmethod
    def of(cls, theory: TheoryDefinition, values: Mapping[str, Array], accuracy: Accuracy | None = None) -> "Point":
        """From a theory's inputs by name, and L if there is a box. A mass that is no input is derived."""
        masses = tuple([np.asarray(mass) for mass in theory.meson_masses(values)])
        return cls(masses, values[theory.decay_constant], values["mu"], values.get("L"), accuracy or Accuracy())

    @property
    def arrays(self) -> tuple[Array, ...]:
        """The variables in that order, and then L if there is a box."""
        inputs = (*self.masses, self.decay_constant, self.mu)
        return inputs if self.L is None else (*inputs, self.L)
