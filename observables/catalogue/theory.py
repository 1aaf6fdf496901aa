"""A theory with its registry, and the list of theories."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from os import PathLike
from typing import Any

from observables.base.errors import UnknownValueError, WrongTheoryError, unknown
from observables.engine.loops import offer_inputs
from observables.model.lecset import mark_of
from observables.model.loading import mark_of_stored
from observables.model.masses import Masses, frozen
from observables.model.theory import TheoryDefinition

from .plugins import Plugins
from .registry import Registry, seal

_DEFINED: list[Theory] = []
_REGISTRIES: list[Registry] = []  # of the theories on offer
plugins = Plugins(_REGISTRIES)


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

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "registry", Registry(self, plugins))
        offer_inputs(self.variables)
        _DEFINED.append(self)

    def __reduce__(self) -> tuple[Any, ...]:
        if theories.get(self.name) is self:
            return _on_offer, (self.name,)
        return _defined_anew, ({item.name: getattr(self, item.name) for item in fields(TheoryDefinition)},)

    def __repr__(self) -> str:
        return f"<Theory {self.name}: {self.title}>" if self.title else f"<Theory {self.name}>"


def _on_offer(name: str) -> Theory:
    return theories[name]


def _defined_anew(values: dict[str, Any]) -> Theory:
    return next((theory for theory in _DEFINED if theory.masses is values["masses"]), None) or Theory(**values)


class Theories(Mapping[str, Theory]):
    """The theories by name. Each has its own `registry`, `masses` and `lecs`.

    Examples
    --------
    >>> from observables import registry, theories
    >>> theories["su3"].registry is registry
    True
    """

    def __init__(self) -> None:
        self._by_name: dict[str, Theory] = {}

    @property
    def default(self) -> Theory:
        """The one that is meant where none is named: three flavours in physical masses."""
        return next(iter(self._by_name.values()))

    def __getitem__(self, name: str) -> Theory:
        if name not in self._by_name:
            raise UnknownValueError(unknown("theory", name, self._by_name))
        return self._by_name[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def __len__(self) -> int:
        return len(self._by_name)

    def __repr__(self) -> str:
        return f"<Theories {', '.join(self)}>"


theories = Theories()


def offer(theory: Theory) -> None:
    """Put a theory into `theories`. What it has registered so far is then built in."""
    seal(theory.registry)
    theories._by_name[theory.name] = theory
    _REGISTRIES.append(theory.registry)


def theory_of(mass: object) -> Theory:
    """The theory whose inputs these are."""
    mass = frozen(mass)
    for theory in _DEFINED:
        if isinstance(mass, theory.masses):
            return theory
    message = (
        f"the masses must be a {theories.default.masses.__name__}, not {type(mass).__name__}; "
        "in another theory they are made by theories[name].masses"
    )
    raise WrongTheoryError(message) if isinstance(mass, Masses) else TypeError(message)


def theory_of_set(lecs: object) -> Theory:
    """The first theory that takes these constants, or else the default one, which will say what is wrong.

    The constants may be a set, the name of a bundled one, or the path of a file.
    """
    if isinstance(lecs, str | PathLike):
        mark = mark_of_stored(lecs)
        return next((theory for theory in theories.values() if mark_of(theory.lecs) == mark), theories.default)
    return next((theory for theory in _DEFINED if isinstance(lecs, theory.lecs)), theories.default)


def load_plugin(path: str | PathLike[str]) -> None:
    """Run a Python file that registers observables.

    Parameters
    ----------
    path : str or path
        The file. docs/plugins.md shows what it holds.

    Raises
    ------
    PluginError
        If it fails. What it had registered is then taken back.
    """
    plugins.load_file(path)
