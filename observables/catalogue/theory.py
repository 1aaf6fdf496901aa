"""A theory with its registry, and the list of theories."""

from __future__ import annotations

import io
import pickle
import uuid
import weakref
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, cast

from observables.engine.loops import offer_inputs
from observables.model.lecset import ConstantSet
from observables.model.loading import given_set
from observables.model.ownership import find_theory, is_built_in, owner_of, theories_in_use
from observables.model.theory import TheoryDefinition

from .observable import Observable, fields_of
from .plugins import plugins  # bridge
from .registry import Registry, entries_of

# The theories that this process has pickled or unpickled by value, so that each comes back as the same object.
_PICKLED: weakref.WeakValueDictionary[uuid.UUID, Theory] = weakref.WeakValueDictionary()


@dataclass(frozen=True, eq=False, repr=False)
class Theory(TheoryDefinition):
    """One version of ChPT, in one set of variables, with its observables.

    `name`, `title`, `masses`, `lecs` and `registry` are public. docs/architecture.md says how to add a theory.

    Parameters
    ----------
    name : str
        Its key in `theories`.
    masses : type
        The class of its inputs. Its fields are the mass of each meson that has no `relation`, the decay constant
        and `mu`, in GeV, and its defaults are the physical point.
    lecs : type
        The class of its sets of constants.
    mesons : sequence of Meson
        The particles in its loops, the pion first.
    decay_constant : str
        The name of that input.
    title : str, optional
        A few words for people.
    label : str, optional
        Its short name in menus, such as "3 flavours". A theory and its `counterpart` have the same one.
    counterpart : Theory, optional
        For a theory in lowest-order masses: the same theory in measured masses.
    inputs : mapping of Input, optional
        The symbol and the range of each input, for controls and flags.
    terms : Terms, optional
        Its equations.
    default_lecs : str, optional
        The name of a bundled set.
    limits : callable, optional
        From the inputs by name, where each doubt about them applies.
    paths, lattice, fit_defaults : optional
        What chiral scans, corrections and fits need to know of it.

    Attributes
    ----------
    registry : Registry
        Its observables.
    """

    counterpart: Theory | None = field(default=None, kw_only=True)
    registry: Registry = field(init=False)

    @property
    def measured(self) -> Theory:
        """This theory in measured masses: its `counterpart` if it has one, and otherwise itself."""
        return self.counterpart or self

    @cached_property
    def default_set(self) -> ConstantSet:
        """The set to start from: `default_lecs`, or else one of zeros, whose results warn that they are incomplete."""
        if self.default_lecs:
            return given_set(self.lecs, self.default_lecs)
        return self.lecs({}, float(self.masses().mu), "zeros", source="no published constants")

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "registry", Registry(self, plugins))
        offer_inputs(self.variables)

    def __reduce__(self) -> tuple[Any, ...]:
        is_offered = any(theory is self for theory in theories_in_use())
        if is_offered and is_built_in(self.name):
            return find_theory, (self.name,)
        identity = vars(self).setdefault("_identity", uuid.uuid4())
        _PICKLED[identity] = self
        return _unpickled, (identity, self.name if is_offered else "", _packed(self))

    def __repr__(self) -> str:
        return f"<Theory {self.name}: {self.title}>" if self.title else f"<Theory {self.name}>"


def _packed(theory: Theory) -> bytes:
    """Pickle a theory and its entries by value, for a process that does not have it."""
    import cloudpickle  # carries lambdas, and classes from a notebook or a plugin's file

    class Packer(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, value: object) -> str | None:
            return "the theory" if value is theory else None  # its classes point back to it

    arguments = {item.name: getattr(theory, item.name) for item in fields(theory) if item.init}
    entries = [fields_of(entry) for entry in entries_of(theory.registry).by_name.copy().values()]
    packer = Packer(stream := io.BytesIO())
    packer.dump({"name": theory.name, "masses": theory.masses, "lecs": theory.lecs})  # the rest may hold instances
    packer.dump((arguments, entries))
    return stream.getvalue()


def _unpickled(identity: uuid.UUID, offered_as: str, packed: bytes) -> Theory:
    """Find a pickled theory in this process, or else define it from what `_packed` wrote."""
    if known := _PICKLED.get(identity) or find_theory(offered_as):
        return known
    theory = object.__new__(Theory)

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, name: str) -> Theory:
            return theory

    unpacker = Unpacker(io.BytesIO(packed))
    vars(theory).update(unpacker.load(), _identity=identity)
    owner = owner_of(theory.masses)
    if owner is not None and owner is not theory and owner.name == theory.name:
        return cast("Theory", owner)  # importing its class of masses has defined it
    arguments, entries = unpacker.load()
    Theory.__init__(theory, **arguments)
    for entry in entries:
        theory.registry.register(Observable(**entry))
    _PICKLED[identity] = theory
    return theory


from .plugins import load_plugin  # noqa  # bridge
from .theories import offer  # noqa  # bridge
from .theories import theories  # noqa  # bridge
from .theories import theory_of  # noqa  # bridge
from .theories import theory_of_set  # noqa  # bridge
