"""The inputs of a theory: its meson masses, its decay constant and the subtraction scale."""

from __future__ import annotations

import dataclasses
from os import PathLike
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from observables.base.arrays import Value, common_shape, positive_input, shape_of
from observables.base.errors import WrongTheoryError
from observables.base.gvars import central, is_gvar
from observables.formats.masses import format_masses
from observables.formats.output import write_atomically

from .ownership import Owned, is_built_in, owner_of

_SAME = 1e-7  # relative


class Masses(Owned):
    """The base of each theory's inputs: a dataclass with `frozen=True, eq=False`, whose last field is `mu`."""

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


M = TypeVar("M", bound=Masses)

THEORY_NAMES: dict[type[Masses], str] = {}  # bridge


def input_names(kind: type[Masses]) -> tuple[str, ...]:
    return tuple(kind.__dataclass_fields__)


def inputs_of(mass: Masses) -> dict[str, Value]:
    """Its values by name."""
    return {name: getattr(mass, name) for name in mass.__dataclass_fields__}


def frozen(value: Any) -> Any:
    """The immutable form of one of the paper's classes. Anything else comes back as it is."""
    return value.frozen() if hasattr(value, "frozen") else value


def as_masses(kind: type[M], mass: Any) -> M:
    """`mass`, if it is of this kind."""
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
    remedy = f'these belong to the theory {given.name}, and {takes}. Give those, or work in theories["{given.name}"]'
    if kind.__name__ == type(mass).__name__:
        raise WrongTheoryError(f"the masses are of another theory: {remedy}")
    raise WrongTheoryError(f"{message}: {remedy}; convert_masses goes between physical and lowest-order masses")
