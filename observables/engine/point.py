"""The point at which loops are evaluated, and the accuracy asked for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from integrals.internal import DEFAULT_RTOL
from observables.base.arrays import Array
from observables.model.box import BoxGeometry
from observables.model.inputs import Meson


class Truncation(NamedTuple):
    """The largest |n|² of the Bessel sums, where it is not left to `rtol`."""

    tadpoles: int | None = None
    sunsets: tuple[int, int] | None = None


class Accuracy(NamedTuple):
    """The method and the accuracy of the integrals in a box."""

    method: str = "theta"
    rtol: float = DEFAULT_RTOL
    truncation: Truncation = Truncation()


class HasMesons(Protocol):
    """A theory or its field content, either of which says what its inputs stand for."""

    @property
    def mesons(self) -> Sequence[Meson]: ...

    @property
    def decay_constant(self) -> str: ...


class LoopPoint(NamedTuple):
    """The variables of the loops. They and the side of the box are flat arrays of one common length, or of length 1."""

    masses: tuple[Array, ...]  # in the order of the theory's mesons
    decay_constant: Array
    mu: Array
    box: BoxGeometry | None = None
    accuracy: Accuracy = Accuracy()

    @classmethod
    def from_inputs(
        cls, inputs: Sequence[Array], L: Array | None = None, accuracy: Accuracy | None = None
    ) -> LoopPoint:
        """Make a point from arrays in the order of a theory's `variables`, and the side of any cube."""
        *masses, decay_constant, mu = inputs
        return cls(tuple(masses), decay_constant, mu, None if L is None else BoxGeometry(L), accuracy or Accuracy())

    @classmethod
    def of(
        cls,
        theory: HasMesons,
        values: Mapping[str, Array],
        box: BoxGeometry | None = None,
        accuracy: Accuracy | None = None,
    ) -> LoopPoint:
        """Make a point from a theory's inputs by name. A mass that is no input is derived."""
        masses = tuple([np.asarray(meson.mass_from(values)) for meson in theory.mesons])
        return cls(masses, values[theory.decay_constant], values["mu"], box, accuracy or Accuracy())

    @property
    def arrays(self) -> tuple[Array, ...]:
        """The variables in the theory's order, and then the side of the box if there is one."""
        variables = (*self.masses, self.decay_constant, self.mu)
        return variables if self.box is None else (*variables, np.asarray(self.box.L))
