"""The theories on offer, by name. Some come in families with a parameter, such as the number of flavours."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from os import PathLike
from types import MappingProxyType
from typing import Any, cast

from observables.base.errors import InputFileError, UnknownValueError, WrongTheoryError, unknown
from observables.model.inputs import Masses, frozen
from observables.model.lecset import mark_of_stored
from observables.model.ownership import BUILT_IN, FAMILIES, THEORIES, family_name, find_theory, owner_of

from .plugins import plugins
from .registry import seal
from .theory import Theory


class TheoryFamily:
    """Theories that differ in one whole number. `theories["spn:2"]` is the member of the family "spn" for 2.

    Parameters
    ----------
    name
        The part of its members' names before the colon.
    build
        A function that makes the member for one value, named f"{name}:{value}", with its observables.
    parameter
        The symbol of the number, such as "N".
    usual
        The values that menus offer.
    allowed
        All values for which there is a member.
    """

    def __init__(
        self,
        name: str,
        build: Callable[[int], Theory],
        *,
        parameter: str,
        usual: Sequence[int],
        allowed: range = range(1, 101),
    ) -> None:
        self.name, self.parameter, self.usual, self.allowed = name, parameter, tuple(usual), allowed
        if not self.usual or not all(value in allowed for value in self.usual):
            raise ValueError(f"the family {name} needs usual values of {parameter}, among those that are allowed")
        self._build = build
        self._values = {f"{name}:{value}": value for value in allowed}
        self._members: dict[str, Theory] = {}
        self._lock = threading.RLock()

    def named(self, name: str) -> Theory | None:
        """Return the member of this name, which is built only once, or None if there is no such member."""
        with self._lock:
            if name in self._values and name not in self._members:
                member = self._build(self._values[name])
                if member.name != name:
                    raise ValueError(f"the family {self.name} must name its member {name}, not {member.name}")
                seal(member.registry)
                self._members[name] = member
            return self._members.get(name)

    def built(self) -> list[Theory]:
        """List the members that have been asked for so far."""
        return list(self._members.values())

    def __reduce__(self) -> tuple[Any, ...]:
        return _family, (self.name, self._build, self.parameter, self.usual, self.allowed)

    def __repr__(self) -> str:
        return f"<TheoryFamily {self.name}:{self.parameter}>"


def _family(name: str, build: Callable[[int], Theory], parameter: str, usual: Sequence[int], allowed: range) -> Any:
    return FAMILIES.get(name) or TheoryFamily(name, build, parameter=parameter, usual=usual, allowed=allowed)


class Theories(Mapping[str, Theory]):
    """The theories by name. Each has its own `registry`, `masses` and `lecs`.

    A theory with a parameter has it in its name, after a colon. Iteration gives only the theories without one.

    Examples
    --------
    >>> from observables import registry, theories
    >>> theories["su3"].registry is registry
    True
    """

    @property
    def default(self) -> Theory:
        """The theory that is meant where none is named: three flavours in physical masses."""
        return self[next(iter(THEORIES))]

    @property
    def families(self) -> Mapping[str, TheoryFamily]:
        """The families of theories with a parameter, by name. Each has a `parameter`, and its `usual` values."""
        return MappingProxyType(FAMILIES)

    def choices(self) -> list[str]:
        """List the names for a menu.

        Returns
        -------
        list of str
            The theories without a parameter, and then the usual members of each family.
        """
        return [*self, *(f"{name}:{value}" for name, family in self.families.items() for value in family.usual)]

    def for_set(self, lecs: object) -> Theory:
        """Choose the theory for a user who gave a set of constants and named no theory.

        Parameters
        ----------
        lecs : set of constants, str or path
            A set, the name of a bundled one, or a file.

        Returns
        -------
        Theory
            The first theory that took these constants, which is the one in measured masses. For anything that is
            no set it is the default theory, which will say what is wrong.
        """
        if not isinstance(lecs, str | PathLike):
            return cast("Theory", owner_of(type(lecs)) or self.default)
        return theory_of_file(mark_of_stored(lecs), str(lecs))

    def __getitem__(self, name: str) -> Theory:
        theory: Theory | None = None
        if name and isinstance(name, str) and (theory := find_theory(name)) is None:
            plugins.discover()  # an installed plugin may offer it
            theory = find_theory(name)
        if theory is None:
            raise UnknownValueError(self._why_unknown(name))
        return theory

    def _why_unknown(self, name: str) -> str:
        family = self.families.get(family_name(str(name)))
        if family is None:
            return unknown("theory", name, self.choices())
        values = f"{family.parameter} from {family.allowed[0]} to {family.allowed[-1]}"
        return f"unknown theory {name!r:.60}: {family.name} needs its {values}, as in {family.name}:{family.usual[0]}"

    def __iter__(self) -> Iterator[str]:
        return iter(list(THEORIES))

    def __len__(self) -> int:
        return len(THEORIES)

    def __repr__(self) -> str:
        families = [f"{family.name}:{family.parameter}" for family in self.families.values()]
        return f"<Theories {', '.join([*self, *families])}>"


theories = Theories()


def offer(theory: Theory | TheoryFamily, *, replace: bool = False, built_in: bool = False) -> None:
    """Put a theory or a family into `theories`. What a theory has registered so far can then not be replaced.

    With `replace` it may take the place of another of its name, unless that was offered as `built_in`.
    """
    name = theory.name
    if not (name.isidentifier() and name.isascii()):
        raise ValueError(f"the name of a theory or family is letters, digits and underscores, not {name!r}")
    if name in THEORIES or name in FAMILIES:
        if not replace and name not in BUILT_IN:
            raise ValueError(f"a theory named {name!r} is already on offer; replace=True redefines it")
        withdraw(name)
    if isinstance(theory, TheoryFamily):
        FAMILIES[name] = theory
    else:
        seal(theory.registry)
        THEORIES[name] = theory
    if built_in:
        BUILT_IN.add(name)


def withdraw(name: str) -> None:
    """Take a theory or a family out of `theories`, if it is there."""
    if name in BUILT_IN:
        raise ValueError(f"the theory {name!r} is built in, and cannot be replaced or withdrawn")
    THEORIES.pop(name, None)
    FAMILIES.pop(name, None)


def theory_of_file(stated: str, label: str) -> Theory:
    """Return the theory that the file called `label` states, or the default one if it states none."""
    if stated and stated not in theories:
        raise InputFileError(
            f"{label} is for the theory {stated}, which is not on offer: "
            "check its name, or load the plugin that defines it"
        )
    return theories[stated] if stated else theories.default


def theory_of(mass: object) -> Theory:
    """Return the theory that these masses carry."""
    mass = frozen(mass)
    if isinstance(mass, Masses) and (theory := owner_of(type(mass))):
        return cast("Theory", theory)
    message = (
        f"the masses must be a {theories.default.masses.__name__}, not {type(mass).__name__}; "
        "in another theory they are made by theories[name].masses"
    )
    raise WrongTheoryError(message) if isinstance(mass, Masses) else TypeError(message)
