"""The names and symbols of the mesons and inputs of a theory."""

import math
from collections.abc import Callable, Mapping, Sequence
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


def complete_inputs(
    given: Mapping[str, Input], mesons: Sequence[Meson], defaults: Mapping[str, Value]
) -> dict[str, Input]:
    """Describe each input of a theory. One that is not `given` gets a range and a step from its default value."""
    by_mass = {meson.mass: meson for meson in mesons}
    return {
        name: given.get(name) or _usual_input(name, float(default), by_mass.get(name))
        for name, default in defaults.items()
    }


def _usual_input(name: str, default: float, meson: Meson | None) -> Input:
    """Describe the mass of a meson, the subtraction scale, or else the decay constant."""
    if meson is not None:
        subscript = meson.mass_symbol.removeprefix("m_")
        symbols = meson.mass_tex, meson.mass_symbol, f"m<sub>{subscript}</sub>"
        description, factors = f"{meson.word} mass", (0.1, 4.0)
    elif name == "mu":
        symbols, description, factors = (r"\mu", "μ", "μ"), "subtraction scale", (0.4, 2.0)
    else:
        symbols, description, factors = (name, name, name), "decay constant", (0.5, 2.0)
    decimals = 2 - math.floor(math.log10(default))  # three digits of the default
    lowest, highest = (round(factor * default, decimals) for factor in factors)
    return Input(name, *symbols, description, (lowest, highest), 10.0**-decimals, description)
