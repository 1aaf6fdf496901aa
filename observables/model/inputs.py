"""The inputs of a theory: its meson masses, its decay constant, the subtraction scale μ, and any box.

`Masses` and `BoxGeometry` hold their values. `Meson` says which particle has which mass, and `Input` how each is shown
to a user.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from observables.base.arrays import Value, common_shape, positive_input, shape_of
from observables.base.errors import WrongTheoryError
from observables.base.gvars import central, is_gvar
from observables.formats.chiron_stream import format_masses
from observables.formats.output import write_atomically

from .ownership import Owned, is_built_in, owner_of

_SAME = 1e-7  # relative; masses that agree so well are equal


class Masses(Owned):
    """The base of each theory's inputs: a dataclass with `frozen=True, eq=False`, whose last field is `mu`.

    The class belongs to one theory, which `theory_of` returns.
    """

    if TYPE_CHECKING:
        __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[Any]]]
        mu: Value

        def __init__(self, *values: ArrayLike, **named: ArrayLike) -> None: ...

    def __post_init__(self) -> None:
        for name, value in inputs_of(self).items():
            object.__setattr__(self, name, positive_input(name, value))
        if is_gvar(self.mu):
            raise ValueError("mu is a choice of scale, and cannot be a gvar variable or an Obs")
        _ = self.shape

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape to which all inputs broadcast."""
        return common_shape({name: shape_of(value) for name, value in inputs_of(self).items()})

    def replace(self, **changes: ArrayLike) -> Self:
        """Make a copy with some inputs changed.

        Parameters
        ----------
        **changes : float, array, gvar or Obs
            The new values by name, in GeV.

        Returns
        -------
        Self
            The copy.
        """
        return dataclasses.replace(self, **changes)

    def save(self, path: str | PathLike[str]) -> None:
        """Write CHIRON's stream format, which `load_masses` reads back exactly.

        In any theory but `su3`, the first line names it.

        Parameters
        ----------
        path : str or path
            The file. It is replaced in one step.
        """
        theory = "" if self._theory is None else self._theory.name
        write_atomically(path, format_masses(inputs_of(self), theory or None, built_in=is_built_in(theory)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)) or other._theory is not self._theory:
            return NotImplemented
        pairs = ((central(value), central(getattr(other, name))) for name, value in inputs_of(self).items())
        return self.shape == other.shape and all(np.all(abs(a - b) <= _SAME * (a + b) / 2) for a, b in pairs)

    def __hash__(self) -> int:
        return hash(self.shape)  # all that equal masses are sure to share


AnyMasses = TypeVar("AnyMasses", bound=Masses)


def input_names(kind: type[Masses]) -> tuple[str, ...]:
    """List the fields of a class of masses."""
    return tuple(kind.__dataclass_fields__)


def inputs_of(mass: Masses) -> dict[str, Value]:
    """Give the inputs by name."""
    return {name: getattr(mass, name) for name in mass.__dataclass_fields__}


def frozen(value: Any) -> Any:
    """Give the immutable form of one of the classes of `observables.chiron`. Anything else comes back as it is."""
    return value.frozen() if hasattr(value, "frozen") else value


def as_masses(kind: type[AnyMasses], mass: Any) -> AnyMasses:
    """Return `mass` if it is of this class and of its theory, and refuse it otherwise."""
    mass = frozen(mass)
    if isinstance(mass, kind) and mass._theory is kind._theory:
        return mass
    message = f"the masses must be a {kind.__name__}, not {type(mass).__name__}"
    if not isinstance(mass, Masses):
        raise TypeError(message)
    wanted, given = owner_of(kind), owner_of(type(mass))
    if wanted is None:
        raise WrongTheoryError(message)
    takes = f'{wanted.name} takes theories["{wanted.name}"].masses({", ".join(input_names(kind))})'
    if given is None:
        raise WrongTheoryError(f"these masses belong to no theory, and {takes}")
    if given.name == wanted.name:
        raise WrongTheoryError(f"these masses belong to another definition of the theory {given.name}, and {takes}")
    remedy = f'these belong to the theory {given.name}, and {takes}. Give those, or work in theories["{given.name}"]'
    if kind.__name__ == type(mass).__name__:
        raise WrongTheoryError(f"the masses are of another theory: {remedy}")
    raise WrongTheoryError(f"{message}: {remedy}; convert_masses goes between physical and lowest-order masses")


class BoxGeometry(NamedTuple):
    """One box, or an array of boxes. Code that only hands a box on takes this, so that it need not know the shape."""

    L: Value  #: the side of the cube, in 1/GeV

    @property
    def arguments(self) -> dict[str, Any]:
        """The keywords by which `Observable.evaluate` takes this box."""
        return {"L": self.L}

    @property
    def key(self) -> Hashable:
        """A key for caches, which holds the side and every further field."""
        return (np.asarray(self.L).tobytes(), *self[1:])

    def with_side(self, L: Value) -> BoxGeometry:
        """Give the box of the same shape with another side."""
        return BoxGeometry(L, *self[1:])  # faster than `_replace`, which counts for a single point

    def at(self, index: Any) -> BoxGeometry:
        """Pick some of an array of boxes."""
        return self.with_side(np.asarray(self.L)[index])

    def scaled(self, factor: Value) -> BoxGeometry:
        """Give the box of the same shape with all sides multiplied by a factor."""
        return self.with_side(self.L * factor)


class MassRelation(NamedTuple):
    """The relation by which a mass that is no input follows from the inputs."""

    inputs: tuple[str, ...]
    square: Callable[..., Value]  # the squared mass in GeV², as a function of those inputs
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
        """The symbol of its mass in formulas."""
        return f"m_{{{self.tex} 0}}" if self.lowest_order else f"m_{self.tex}"

    @property
    def mass_symbol(self) -> str:
        """The symbol of its mass in messages."""
        return f"m_{self.letter}0" if self.lowest_order else f"m_{self.letter}"

    @property
    def mass_inputs(self) -> tuple[str, ...]:
        """The inputs on which its mass depends."""
        return (self.mass,) if self.relation is None else self.relation.inputs

    def mass_from(self, values: Mapping[str, Value]) -> Value:
        """Give its mass in GeV, from the inputs by name."""
        if self.relation is None:
            return values[self.mass]
        square = self.relation.square(*[values[name] for name in self.relation.inputs])
        if (impossible := np.asarray(central(square) <= 0)).any():
            first = {name: np.broadcast_to(central(values[name]), impossible.shape) for name in self.relation.inputs}
            where = ", ".join(f"{name} = {value[impossible][0]:g}" for name, value in first.items())
            raise ValueError(f"there is no {self.mass} at {where} GeV: {self.relation.text} is not positive")
        return square**0.5


class Input(NamedTuple):
    """The description of an input for a control or a flag. Numbers are in GeV."""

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
