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

from integrals.internal import checked_shape, extents
from observables.base.arrays import Value, common_shape, positive_input, shape_of, unwrap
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
    """One box, or an array of boxes. Code that only hands a box on takes this, so that it need not know the shape.

    The fields broadcast together, `shape` without its last axis. `checked_box` makes one from a user's arguments.
    """

    L: Value  #: the unit of the other fields in 1/GeV, and so the side of a cube
    shape: Any = None  #: the three sides (…, 3) in units of L, of which two may be infinite; None for the cube
    T_over_L: Value | None = None  #: the time extent in units of L; None or inf if it is infinite

    @property
    def extras(self) -> dict[str, Any]:
        """The keywords `shape` and `T_over_L`, as far as they are given."""
        given = {"shape": self.shape, "T_over_L": self.T_over_L}
        return {name: value for name, value in given.items() if value is not None}

    @property
    def arguments(self) -> dict[str, Any]:
        """The keywords by which `Observable.evaluate` takes this box."""
        return {"L": self.L, **self.extras}

    @property
    def columns(self) -> dict[str, Value]:
        """The columns by which a table records the shape and the time extent, as far as they are given."""
        if self.shape is None and self.T_over_L is None:
            return {}
        shape = np.asarray(self.shape)
        sides = {} if self.shape is None else {f"shape_{axis}": unwrap(shape[..., i]) for i, axis in enumerate("xyz")}
        return sides if self.T_over_L is None else {**sides, "T_over_L": self.T_over_L}

    @property
    def key(self) -> Hashable:
        """A key for caches, which holds every field."""
        if self.shape is None and self.T_over_L is None:
            return np.asarray(self.L).tobytes()
        return tuple([None if field is None else np.asarray(field, dtype=float).tobytes() for field in self])

    @property
    def shortest(self) -> Value:
        """The shortest side in 1/GeV, to which all limits on mL and FL apply."""
        return self.L if self.shape is None else self.L * unwrap(np.asarray(np.min(self.shape, axis=-1)))

    @property
    def least_extent(self) -> Value:
        """The shortest side in 1/GeV, or the time extent where that is shorter. The shifts fall with it."""
        return self.shortest if self.T_over_L is None else np.minimum(self.shortest, self.L * self.T_over_L)

    @property
    def array_shapes(self) -> dict[str, tuple[int, ...]]:
        """The shape that each field has as an array of boxes."""
        time = () if self.T_over_L is None else np.shape(self.T_over_L)
        sides = () if self.shape is None or isinstance(self.shape, tuple) else np.shape(self.shape)[:-1]
        return {"L": shape_of(self.L), "shape": sides, "T_over_L": time}

    @property
    def has_one_shape(self) -> bool:
        """True unless the shape or the time extent is an array of several."""
        shapes = self.array_shapes
        return not (shapes["shape"] or shapes["T_over_L"])

    def with_side(self, L: Value) -> BoxGeometry:
        """Give the box of the same shape and T/L with another L."""
        return BoxGeometry(L, *self[1:])  # faster than `_replace`, which counts for a single point

    def with_columns(self, L: Value, *columns: Value) -> BoxGeometry:
        """Give the box with another L, and other values for its `columns`, in their order."""
        if not columns:
            return BoxGeometry(L)
        shape = None if self.shape is None else np.stack(columns[:3], axis=-1)
        return BoxGeometry(L, shape, None if self.T_over_L is None else columns[-1])

    def at(self, index: Any) -> BoxGeometry:
        """Pick some of an array of boxes. The index refers to the fields as they are broadcast together."""
        if self.shape is None and self.T_over_L is None:
            return BoxGeometry(np.asarray(self.L)[index])
        grid = common_shape(self.array_shapes)

        def picked(values: Any) -> Any:
            return np.broadcast_to(values, grid)[index]

        shape, time = self.shape, self.T_over_L
        if np.ndim(shape) > 1:
            shape = np.stack([picked(side) for side in np.moveaxis(shape, -1, 0)], axis=-1)
        return BoxGeometry(picked(self.L), shape, time if time is None or not np.ndim(time) else picked(time))

    def scaled(self, factor: Value) -> BoxGeometry:
        """Give the box with all sides, and its time extent, multiplied by a factor."""
        return self.with_side(self.L * factor)

    def simplified(self) -> BoxGeometry:
        """Give the same boxes with the shortest side as L, the sides in rising order, and no field that says nothing.

        So `shape` is None if all are cubes, and `T_over_L` is None if time is infinite in all. L has an entry for
        every box.
        """
        if self.shape is None and self.T_over_L is None:
            return self
        L, shape, time = self
        if shape is not None:
            sides = np.sort(np.asarray(shape, dtype=float))
            unit, shape = unwrap(sides[..., 0]), sides / sides[..., :1]
            L, time = L * unit, None if time is None else time / unit
            shape = None if (shape == 1).all() else shape
        if time is not None:
            L, time = L * unwrap(np.ones(np.shape(time))), None if np.isinf(time).all() else time
        return BoxGeometry(L, shape, time)


def checked_box(L: Value, shape: ArrayLike | None = None, T_over_L: ArrayLike | None = None) -> BoxGeometry:
    """Make a box from a checked L, and from the shape and the time extent as a user gave them.

    A single shape becomes a tuple.
    """
    if shape is None and T_over_L is None:
        return BoxGeometry(L)
    time = None if T_over_L is None else unwrap(extents("T_over_L", T_over_L))
    sides = None if shape is None else checked_shape(shape)
    box = BoxGeometry(L, tuple(sides.tolist()) if sides is not None and sides.ndim == 1 else sides, time)
    common_shape(box.array_shapes)
    return box


def parse_shape(text: str) -> tuple[float, float, float]:
    """Read three sides from a text such as "1x1x2", "1×1×inf" or "1,1,2". A `ValueError` says what is wrong."""
    first, second, third = checked_shape(text).tolist()
    return first, second, third


def box_words(shape: ArrayLike | None = None, T_over_L: float | None = None) -> str:
    """Word one box for people, as in "L × L × 2L, T = 2L". An infinite time extent is not mentioned."""

    def length(factor: float) -> str:
        return "∞" if math.isinf(factor) else "L" if factor == 1 else f"{factor:.6g}L"

    sides = " × ".join(map(length, [1, 1, 1] if shape is None else checked_shape(shape).tolist()))
    return sides if T_over_L is None or math.isinf(T_over_L) else f"{sides}, T = {length(T_over_L)}"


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
