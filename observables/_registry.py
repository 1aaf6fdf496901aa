"""The registry of observables."""

import threading
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Unpack

from ._errors import UnknownNameError, unknown
from ._evaluate import Options, evaluate
from ._html import html_table
from ._lecset import LECSet
from ._mass import PhysMass
from ._observable import Observable
from ._result import Result

if TYPE_CHECKING:
    import pandas as pd


class Registry(Mapping[str, Observable]):
    """A mapping from names to observables. Installed plugins are loaded when it is first listed or misses a name."""

    def __init__(self) -> None:
        self._entries: dict[str, Observable] = {}  # replaced, never changed, so that readers need no lock
        self._built_in: frozenset[str] = frozenset()
        self._lock = threading.RLock()
        self._listeners: list[weakref.WeakMethod[Callable[[], None]]] = []
        self._discovered = False
        self._plugin_errors: dict[str, str] = {}
        self._plugin_files: dict[str, str] = {}  # the file that each entry came from, if any

    def register(self, observable: Observable, *, replace: bool = False) -> Observable:
        """Add an observable. A name that is taken is an error, unless `replace` is set and it is not built in."""
        if not isinstance(observable, Observable):
            raise TypeError(f"register takes an Observable, not {type(observable).__name__}")
        with self._lock:
            self._refuse_built_in(observable.name)
            if observable.name in self._entries and not replace:
                raise ValueError(
                    f"an observable named {observable.name!r} is already registered; replace=True redefines it"
                )
            self._entries = {**self._entries, observable.name: observable}
        self._notify()
        return observable

    def unregister(self, name: str) -> None:
        """Remove an observable that is not built in."""
        removed = self[name]
        with self._lock:
            self._refuse_built_in(name)
            self._entries = {key: entry for key, entry in self._entries.items() if entry is not removed}
        self._notify()

    def _refuse_built_in(self, name: str) -> None:
        if name in self._built_in:
            raise ValueError(f"an observable named {name!r} is already registered, and built in")

    def _seal(self) -> None:
        self._built_in = frozenset(self._entries)

    def _watch(self, method: Callable[[], None]) -> None:
        """Call a bound method after each change, for as long as its object lives."""
        with self._lock:
            self._listeners = [*(ref for ref in self._listeners if ref()), weakref.WeakMethod(method)]

    def _notify(self) -> None:
        for listener in filter(None, (ref() for ref in self._listeners)):
            listener()

    def _all(self) -> dict[str, Observable]:
        with self._lock:
            if not self._discovered:
                from ._plugins import load_entry_points

                self._discovered = True
                load_entry_points()
        return self._entries

    @property
    def plugin_errors(self) -> dict[str, str]:
        """The plugins that failed to load, and why."""
        self._all()
        return dict(self._plugin_errors)

    def __getitem__(self, name: str) -> Observable:
        entry = self._entries.get(name) or self._all().get(name)
        if entry is None:
            raise UnknownNameError(unknown("observable", name, self._entries))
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
        """The entries that match all the criteria given. Each word of `text` must occur in their metadata."""

        def matches(entry: Observable) -> bool:
            wanted = ((finite_volume, entry.finite_volume), (unit, entry.unit), (meson, entry.meson))
            if any(value is not None and value != own for value, own in wanted):
                return False
            if constant is not None and constant not in entry.inputs.constants:
                return False
            about = f"{entry.name} {entry.symbol} {entry.description} {entry.meaning}".lower()
            return all(word in about or word.upper() in entry.inputs.constants for word in text.lower().split())

        return [entry for entry in self._all().values() if matches(entry)]

    def evaluate(
        self, names: Iterable[str], mass: PhysMass, lecs: LECSet, **options: Unpack[Options]
    ) -> dict[str, Result]:
        """Evaluate several observables, which share their loop integrals.

        Parameters
        ----------
        names
            The observables.
        mass, lecs
            The inputs. The constants are run to `mass.mu`. All arrays broadcast together.
        L, L_fm, mpi_L
            The box, for finite-volume observables: its side in 1/GeV, in fm, or times m_π. Give one.
        method
            "theta" (the default) or "bessel", a slow and independent check.
        rtol
            The accuracy in a box: 1e-5 by default, and down to 1e-8.
        executor
            A `concurrent.futures.Executor` to spread a long scan over.
        progress
            Whether to show a progress bar. By default a long scan shows one on a terminal and in a notebook.
        warn
            If false, warnings are only listed in each result's `warnings`, and not also issued.
        """
        return evaluate(
            [self[name] for name in ([names] if isinstance(names, str) else names)], self, mass, lecs, **options
        )

    def to_frame(self) -> "pd.DataFrame":
        """The metadata, one row for each entry."""
        import pandas as pd

        return pd.DataFrame([catalogue_row(entry) for entry in self.values()]).set_index("name")

    def __reduce__(self) -> str:
        return "registry"  # a result that goes to another process refers to that process's registry

    def __repr__(self) -> str:
        return f"<Registry of {', '.join(self)}>"

    def _repr_html_(self) -> str:
        rows = [(e.name, e.symbol, e.description, e.unit, " ".join(e.parts)) for e in self.values()]
        return html_table(("name", "symbol", "description", "unit", "parts"), rows, notes=self.plugin_errors.values())


def catalogue_row(entry: Observable) -> dict[str, object]:
    head = {
        "name": entry.name,
        "tex": entry.tex,
        "description": entry.description,
        "finite_volume": entry.finite_volume,
    }
    return {**head, "built on": "", **entry._metadata()}


registry = Registry()
