"""The observables of one theory, by name."""

from __future__ import annotations

import threading
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Protocol

from numpy.typing import ArrayLike

from integrals.internal import DEFAULT_RTOL
from observables.base.display import html_table
from observables.base.errors import UnknownNameError, unknown
from observables.engine.evaluate import evaluate
from observables.engine.result import Result
from observables.model.lecset import ConstantSet
from observables.model.masses import Masses
from observables.model.theory import TheoryDefinition

from .observable import HOMES, Home, Observable, metadata_of

if TYPE_CHECKING:
    import pandas as pd


class PluginSource(Protocol):
    """Where more entries come from."""

    errors: dict[str, str]

    def discover(self) -> None: ...


class Entries:
    """What a registry holds, and who is told of a change."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.by_name: dict[str, Observable] = {}
        self.built_in: frozenset[str] = frozenset()
        self.listeners: list[weakref.WeakMethod[Callable[[], None]]] = []

    def refuse_built_in(self, name: str) -> None:
        if name in self.built_in:
            raise ValueError(f"an observable named {name!r} is already registered, and built in")

    def notify(self) -> None:
        for listener in filter(None, (reference() for reference in self.listeners)):
            listener()


class Registry(Mapping[str, Observable]):
    """A mapping from names to the observables of one theory.

    Installed plugins are loaded when it is first listed or misses a name.

    Parameters
    ----------
    theory, plugins
        Given by the `Theory` that makes it. `theory` is kept as an attribute.

    Examples
    --------
    >>> from observables import registry
    >>> registry["fpi"]
    <Observable fpi: Correction to the pion decay constant>
    """

    def __init__(self, theory: TheoryDefinition, plugins: PluginSource) -> None:
        self.theory, self._plugins, self._entries = theory, plugins, Entries()
        HOMES.append(Home(theory, self, MappingProxyType(self._entries.by_name)))

    def register(self, observable: Observable, *, replace: bool = False) -> Observable:
        """Add an observable.

        Parameters
        ----------
        observable : Observable
            The new entry.
        replace : bool, default False
            Whether it may take the place of an entry of the same name, unless that is built in.

        Returns
        -------
        Observable
            The same one.
        """
        if not isinstance(observable, Observable):
            raise TypeError(f"register takes an Observable, not {type(observable).__name__}")
        entries = self._entries
        with entries.lock:
            entries.refuse_built_in(observable.name)
            if observable.name in entries.by_name and not replace:
                raise ValueError(
                    f"an observable named {observable.name!r} is already registered; replace=True redefines it"
                )
            entries.by_name[observable.name] = observable
        vars(observable).pop("inputs", None)  # they may have been traced in another theory
        entries.notify()
        return observable

    def unregister(self, name: str) -> None:
        """Remove an observable that is not built in.

        Parameters
        ----------
        name : str
            Its name.
        """
        name, entries = self[name].name, self._entries
        with entries.lock:
            entries.refuse_built_in(name)
            entries.by_name.pop(name, None)
        entries.notify()

    def _all(self) -> dict[str, Observable]:
        """A copy, since another thread may register while this one iterates."""
        self._plugins.discover()
        return self._entries.by_name.copy()

    @property
    def plugin_errors(self) -> dict[str, str]:
        """The plugins that failed to load, and why."""
        self._plugins.discover()
        return dict(self._plugins.errors)

    def __getitem__(self, name: str) -> Observable:
        entry = self._entries.by_name.get(name) or self._all().get(name)
        if entry is None:
            message = unknown("observable", name, self._all())
            if others := dict.fromkeys(home.theory.name for home in HOMES if name in home.entries):
                message += f" ({name} is not in the theory {self.theory.name}, but in {', '.join(others)})"
            raise UnknownNameError(message)
        return entry

    def __iter__(self) -> Iterator[str]:
        return iter(self._all())

    def __len__(self) -> int:
        return len(self._all())

    def _ipython_key_completions_(self) -> list[str]:
        return list(self)

    def filter(
        self,
        text: str = "",
        *,
        finite_volume: bool | None = None,
        unit: str | None = None,
        meson: str | None = None,
        constant: str | None = None,
    ) -> list[Observable]:
        """Find the entries that match all the criteria given.

        Parameters
        ----------
        text : str, optional
            Words that must all occur in an entry's metadata, or among its constants.
        finite_volume : bool, optional
            Whether it takes a box.
        unit, meson : str, optional
            As in `Observable`.
        constant : str, optional
            A constant that it depends on.

        Returns
        -------
        list of Observable
            In the order of their registration.

        Examples
        --------
        >>> from observables import registry
        >>> [entry.name for entry in registry.filter("condensate")]
        ['qqup', 'qqstrange']
        """

        def matches(entry: Observable) -> bool:
            wanted = ((finite_volume, entry.finite_volume), (unit, entry.unit), (meson, entry.meson))
            if any(value is not None and value != own for value, own in wanted):
                return False
            if constant is not None and constant not in entry.inputs.constants:
                return False
            about = f"{entry.name} {entry.symbol} {entry.description} {entry.meaning}".lower()
            return all(word in about or word in map(str.lower, entry.inputs.constants) for word in text.lower().split())

        return [entry for entry in self._all().values() if matches(entry)]

    def evaluate(
        self,
        names: Iterable[str],
        mass: Masses,
        lecs: ConstantSet | str,
        *,
        L: ArrayLike | None = None,
        L_fm: ArrayLike | None = None,
        mpi_L: ArrayLike | None = None,
        method: str = "theta",
        rtol: float = DEFAULT_RTOL,
        executor: Executor | None = None,
        progress: bool | None = None,
        warn: bool = True,
    ) -> dict[str, Result]:
        """Evaluate several observables, which share their loop integrals.

        Parameters
        ----------
        names : iterable of str
            The observables.
        mass, lecs
            The infinite-volume inputs in GeV, and the constants or their name. The constants are run to `mass.mu`.
            All arrays broadcast together.
        L, L_fm, mpi_L : float or array, optional
            The box: its side in 1/GeV, in fm, or times m_π. Give one.
            In a theory of lowest-order masses, that m_π is the lowest-order one, `mpi0`.
        method, rtol, executor, progress, warn : optional
            As in `Observable.evaluate`.

        Returns
        -------
        dict of Result
            By name.

        Examples
        --------
        >>> from observables import PhysMass, load_lecs, registry
        >>> shifts = registry.evaluate(["mpi_shift", "fpi_shift"], PhysMass(), load_lecs("BE14"), mpi_L=4)
        >>> [f"{result.total:.3%}" for result in shifts.values()]
        ['0.042%', '-0.142%']
        """
        observables = [self[name] for name in ([names] if isinstance(names, str) else names)]
        return evaluate(
            self.theory, self, observables, mass, lecs,
            L=L, L_fm=L_fm, mpi_L=mpi_L, method=method, rtol=rtol, executor=executor, progress=progress, warn=warn,
        )  # fmt: skip

    def to_frame(self) -> pd.DataFrame:
        """Make a table of the metadata.

        Returns
        -------
        pandas.DataFrame
            One row for each entry, indexed by name.
        """
        import pandas as pd

        return pd.DataFrame([catalogue_row(entry) for entry in self.values()]).set_index("name")

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (self.theory, "registry")  # in another process it is that process's registry

    def __repr__(self) -> str:
        return f"<Registry of {', '.join(self)}>"

    def _repr_html_(self) -> str:
        rows = [(e.name, e.symbol, e.description, e.unit, " ".join(e.parts)) for e in self.values()]
        return html_table(("name", "symbol", "description", "unit", "parts"), rows, notes=self.plugin_errors.values())


def entries_of(registry: Registry) -> Entries:
    """What it holds now. This loads no plugin."""
    return registry._entries


def seal(registry: Registry) -> None:
    """Make its present entries the built-in ones, which cannot be replaced."""
    entries = entries_of(registry)
    entries.built_in = frozenset(entries.by_name)


def built_in(registry: Registry) -> list[Observable]:
    entries = entries_of(registry)
    return [entry for name, entry in entries.by_name.copy().items() if name in entries.built_in]


def watch(registry: Registry, method: Callable[[], None]) -> None:
    """Call a bound method after each change, for as long as its object lives."""
    entries = entries_of(registry)
    with entries.lock:
        entries.listeners = [*(reference for reference in entries.listeners if reference()), weakref.WeakMethod(method)]


def box_shift_of(registry: Registry, name: str) -> str | None:
    """The entry that gives the shift of another in a box, if there is one."""
    shift = registry[name].box_shift or f"{name}_V"  # the default that `Observable` promises to plugins
    return shift if shift in registry else None


def catalogue_row(entry: Observable) -> dict[str, object]:
    head = {
        "name": entry.name,
        "tex": entry.tex,
        "description": entry.description,
        "finite_volume": entry.finite_volume,
    }
    return {**head, "built on": "", **metadata_of(entry)}
