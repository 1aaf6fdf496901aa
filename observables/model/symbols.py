"""The names and symbols of the mesons and inputs of a theory."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from observables.base.arrays import Value
from observables.base.gvars import central


class MassRelation(NamedTuple):
    """How a mass that is no input follows from those that are."""

    inputs: tuple[str, ...]
    square: Callable[..., Value]  # of those inputs, in GeV²
    text: str  # the relation, for messages


class Meson(NamedTuple):
    """A particle in the loops."""

    key: str  # its name in integrals, and for its colour
    mass: str  # the name of its mass, which is an input unless it has a `relation`
    tex: str
    letter: str
    word: str
    lowest_order: bool = False  # whether that mass is the lowest-order one, and not the physical one
    relation: MassRelation | None = None

    @property
    def mass_tex(self) -> str:
        """Its mass in formulas."""
        return f"m_{{{self.tex} 0}}" if self.lowest_order else f"m_{self.tex}"

    @property
    def mass_symbol(self) -> str:
        """Its mass in messages."""
        return f"m_{self.letter}0" if self.lowest_order else f"m_{self.letter}"

    @property
    def mass_inputs(self) -> tuple[str, ...]:
        """The inputs on which its mass depends."""
        return (self.mass,) if self.relation is None else self.relation.inputs

    def mass_from(self, values: Mapping[str, Value]) -> Value:
        """Its mass in GeV, from the inputs by name."""
        if self.relation is None:
            return values[self.mass]
        square = self.relation.square(*[values[name] for name in self.relation.inputs])
        if (impossible := np.asarray(central(square) <= 0)).any():
            first = {name: np.broadcast_to(central(values[name]), impossible.shape) for name in self.relation.inputs}
            where = ", ".join(f"{name} = {value[impossible][0]:g}" for name, value in first.items())
            raise ValueError(f"there is no {self.mass} at {where} GeV: {self.relation.text} is not positive")
        return square**0.5


class Input(NamedTuple):
    """How an input is shown in a control or a flag. Numbers are in GeV."""

    name: str
    tex: str
    symbol: str
    html: str
    description: str
    bounds: tuple[float, float]
    step: float
    hint: str  # a few words beside its slider
