"""The theories on offer, by name. Some come in families with a parameter, such as the number of flavours.

A name may be defined more than once, as when a notebook's cell is run again, and not in the same way in every process.
The end of this file sees to it that masses and pickles then never get the numbers of another definition.
"""

from __future__ import annotations

import copyreg
import io
import pickle
import threading
import uuid
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields
from os import PathLike
from types import MappingProxyType
from typing import Any, cast

from observables.base.errors import InputFileError, UnknownValueError, WrongTheoryError, unknown
from observables.model.inputs import Masses, frozen
from observables.model.lecset import mark_of_stored
from observables.model.ownership import (
    BUILT_IN,
    DEFINED,
    FAMILIES,
    THEORIES,
    family_name,
    find_theory,
    is_built_in,
    owner_of,
)

from .observable import Observable, fields_of
from .plugins import plugins
from .registry import seal
from .theory import Theory

_TIMES_OFFERED: Counter[str] = Counter()  # by the name of a theory or a family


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
    _TIMES_OFFERED[name] += 1
    if built_in:
        BUILT_IN.add(name)


def withdraw(name: str) -> None:
    """Take a theory or a family out of `theories`, if it is there."""
    if name in BUILT_IN:
        raise ValueError(f"the theory {name!r} is built in, and cannot be replaced or withdrawn")
    THEORIES.pop(name, None)
    FAMILIES.pop(name, None)


def theory_named(theory: Theory | str) -> Theory:
    """Look up a theory by its name, or pass on one that is given."""
    return theory if isinstance(theory, Theory) else theories[theory]


def theory_of_file(stated: str, label: str) -> Theory:
    """Return the theory that the file called `label` states, or the default one if it states none."""
    if stated and stated not in theories:
        raise InputFileError(
            f"{label} is for the theory {stated}, which is not on offer: "
            "check its name, or load the plugin that defines it"
        )
    return theories[stated] if stated else theories.default


def _definitions(name: str) -> list[Theory]:
    """List the theories that this process has defined under a name, without any that it has only unpickled."""
    return [theory for theory in DEFINED if theory.name == name and not theory._is_copy]


def _is_outdated(theory: Theory) -> bool:
    """Tell whether a theory has been defined again, and is no longer on offer."""
    return find_theory(theory.name) is not theory and theory in _definitions(theory.name)[:-1]


def theory_of(mass: object) -> Theory:
    """Return the theory that these masses carry."""
    mass = frozen(mass)
    theory: Theory | None = owner_of(type(mass)) if isinstance(mass, Masses) else None
    if theory is None:
        message = (
            f"the masses must be a {theories.default.masses.__name__}, not {type(mass).__name__}; "
            "in another theory they are made by theories[name].masses"
        )
        raise WrongTheoryError(message) if isinstance(mass, Masses) else TypeError(message)
    if _is_outdated(theory):
        raise WrongTheoryError(
            f"these masses belong to an earlier definition of the theory {theory.name}: make them again with the "
            "present one, or give each definition a name of its own"
        )
    return theory


# Pickling


def _history(name: str) -> tuple[int, int]:
    """Count how often a name has been offered and defined. Processes that ran the same program agree on this."""
    return _TIMES_OFFERED[family_name(name)], len(_definitions(name))


def _reduced(theory: Theory) -> tuple[Any, ...]:
    """Pickle a built-in theory by its name. Any other also takes along all that a process needs to define it."""
    is_offered = find_theory(theory.name) is theory
    if is_offered and is_built_in(theory.name):
        return find_theory, (theory.name,)
    import cloudpickle  # carries lambdas, and classes from a notebook or a plugin's file

    class Packer(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, value: object) -> str | None:
            return "the theory" if value is theory else None  # its classes point back to it

    arguments = {item.name: getattr(theory, item.name) for item in fields(theory) if item.init}
    entries = [fields_of(entry) for entry in theory.registry._entries.copy().values()]
    packer = Packer(stream := io.BytesIO())
    packer.dump({"name": theory.name, "masses": theory.masses, "lecs": theory.lecs})  # the rest may hold instances
    packer.dump((arguments, entries))
    history = _history(theory.name) if _definitions(theory.name)[-1:] == [theory] else None
    return _unpickled, (theory._identity, theory.name if is_offered else "", history, stream.getvalue())


def _unpickled(identity: uuid.UUID, offered_as: str, history: tuple[int, int] | None, packed: bytes) -> Theory:
    """Find a pickled theory in this process, or else define a copy of it.

    A theory of the same name stands in for it only if that name has the same history here. A worker that was started
    before the theory was defined again still has the old one.
    """
    known: list[Theory] = [theory for theory in DEFINED if theory._identity == identity]
    if known:
        return known[0]
    if find_theory(offered_as) and _history(offered_as) == history:
        return theories[offered_as]
    theory = object.__new__(Theory)

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, name: str) -> Theory:
            return theory

    unpacker = Unpacker(io.BytesIO(packed))
    vars(theory).update(unpacker.load(), _is_copy=True)
    owner: Theory | None = owner_of(theory.masses)
    if owner in _definitions(theory.name)[-1:] and _history(theory.name) == history:
        return owner  # importing its class of masses has defined it
    arguments, entries = unpacker.load()
    Theory.__init__(theory, **arguments)
    vars(theory).update(_identity=identity)
    for entry in entries:
        theory.registry.register(Observable(**entry))
    return theory


copyreg.pickle(Theory, _reduced)
