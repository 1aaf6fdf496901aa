"""The observables of one theory, by name.

A `Registry` is public. What the package needs of it beyond that is in the functions at the end.
"""

from __future__ import annotations

import threading
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from integrals.internal import DEFAULT_RTOL
from observables.base.arrays import as_list
from observables.base.display import html_table
from observables.base.errors import UnknownNameError, unknown
from observables.engine.loops import Inputs
from observables.model.inputs import Masses
from observables.model.lecset import ConstantSet
from observables.model.ownership import theories_in_use

from .observable import Observable, Result, metadata_of
from .plugins import Plugins

if TYPE_CHECKING:
    import pandas as pd


class Registry(Mapping[str, Observable]):
    """A mapping from names to the observables of one theory.

    Installed plugins are loaded when it is first listed or misses a name.

    Parameters
    ----------
    theory, plugins
        The `Theory` that makes it, which is kept as an attribute, and the source of plugins.

    Examples
    --------
    >>> from observables import registry
    >>> registry["fpi"]
    <Observable fpi: Correction to the pion decay constant>
    """

    def __init__(self, theory: Any, plugins: Plugins) -> None:
        self.theory, self._plugins = theory, plugins
        self._lock = threading.RLock()
        self._entries: dict[str, Observable] = {}  # those registered so far; looking here loads no plugin
        self._built_in: frozenset[str] = frozenset()
        self._traced: weakref.WeakKeyDictionary[Observable, Inputs] = weakref.WeakKeyDictionary()
        self._listeners: list[weakref.WeakMethod[Callable[[], None]]] = []

    def register(self, observable: Observable, *, replace: bool = False) -> Observable:
        """Add an observable.

        Parameters
        ----------
        observable : Observable
            The new entry.
        replace : bool, default False
            If true, it may take the place of an entry of the same name, unless that is built in.

        Returns
        -------
        Observable
            The observable that was given.
        """
        if not isinstance(observable, Observable):
            raise TypeError(f"register takes an Observable, not {type(observable).__name__}")
        with self._lock:
            self._refuse_built_in(observable.name)
            if observable.name in self._entries and not replace:
                raise ValueError(
                    f"an observable named {observable.name!r} is already registered; replace=True redefines it"
                )
            self._entries[observable.name] = observable
        self._changed()
        return observable

    def unregister(self, name: str) -> None:
        """Remove an observable that is not built in.

        Parameters
        ----------
        name : str
            The name of the entry.
        """
        name = self[name].name
        with self._lock:
            self._refuse_built_in(name)
            self._entries.pop(name, None)
        self._changed()

    def _refuse_built_in(self, name: str) -> None:
        if name in self._built_in:
            raise ValueError(f"an observable named {name!r} is already registered, and built in")

    def _changed(self) -> None:
        """Forget what each entry depends on, since it may be built on the one that changed, and tell the listeners."""
        self._traced = weakref.WeakKeyDictionary()
        for listener in filter(None, (reference() for reference in self._listeners)):
            listener()

    def _all(self) -> dict[str, Observable]:
        """Load the installed plugins, and copy the entries, since another thread may register meanwhile."""
        self._plugins.discover()
        return self._entries.copy()

    @property
    def plugin_errors(self) -> dict[str, str]:
        """The plugins that failed to load, and why."""
        self._plugins.discover()
        return dict(self._plugins.errors)

    def __getitem__(self, name: str) -> Observable:
        entry = self._entries.get(name) or self._all().get(name)
        if entry is None:
            message = unknown("observable", name, self._all())
            if others := [theory.name for theory in theories_in_use() if name in theory.registry._entries]:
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
            Whether the entry takes a box.
        unit, meson : str, optional
            The unit and the meson, as in `Observable`.
        constant : str, optional
            A constant that the entry depends on.

        Returns
        -------
        list of Observable
            The entries, in the order of their registration.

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
            metadata = f"{entry.name} {entry.symbol} {entry.description} {entry.meaning}".lower()
            words = text.lower().split()
            return all(word in metadata or word in map(str.lower, entry.inputs.constants) for word in words)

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
        shape: ArrayLike | None = None,
        T_over_L: ArrayLike | None = None,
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
        shape, T_over_L, method, rtol, executor, progress, warn : optional
            The options of `Observable.evaluate`.

        Returns
        -------
        dict of Result
            The results by name.

        Examples
        --------
        >>> from observables import PhysMass, load_lecs, registry
        >>> shifts = registry.evaluate(["mpi_shift", "fpi_shift"], PhysMass(), load_lecs("BE14"), mpi_L=4)
        >>> [f"{result.total:.3%}" for result in shifts.values()]
        ['0.042%', '-0.142%']
        """
        observables = [self[name] for name in as_list(names)]
        results: dict[str, Result] = self.theory._evaluate(
            observables, mass, lecs,
            L=L, L_fm=L_fm, mpi_L=mpi_L, shape=shape, T_over_L=T_over_L,
            method=method, rtol=rtol, executor=executor, progress=progress, warn=warn,
        )  # fmt: skip
        return results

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


def seal(registry: Registry) -> None:
    """Make the present entries of a registry the built-in ones, which cannot be replaced."""
    registry._built_in = frozenset(registry._entries)


def built_in(registry: Registry) -> list[Observable]:
    """List the entries that came with the theory."""
    return [entry for name, entry in registry._entries.copy().items() if name in registry._built_in]


def watch(registry: Registry, method: Callable[[], None]) -> None:
    """Call a bound method after each change, for as long as its object lives."""
    with registry._lock:
        alive = [reference for reference in registry._listeners if reference()]
        registry._listeners = [*alive, weakref.WeakMethod(method)]


def box_shift_of(registry: Registry, name: str) -> str | None:
    """Name the entry that gives the shift of another in a box, if there is one."""
    shift = registry[name].box_shift or f"{name}_V"  # the default that `Observable` promises to plugins
    return shift if shift in registry else None


def catalogue_row(entry: Observable) -> dict[str, object]:
    """Give the row of an entry in the table of all observables."""
    head = {
        "name": entry.name,
        "tex": entry.tex,
        "description": entry.description,
        "finite_volume": entry.finite_volume,
    }
    return {**head, "built on": "", **metadata_of(entry)}
