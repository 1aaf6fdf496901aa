"""Loading plugins: from installed packages and from files."""

import runpy
import threading
from collections.abc import Callable, Iterator
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from observables.base.errors import PluginError, PluginWarning, warn
from observables.model.ownership import FAMILIES, THEORIES, family_name, theories_in_use

from .neighbours import PluginFile, importing_beside
from .observable import Observable
from .registry import Registry, entries_of

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINT_GROUP = "chiron.observables"


class _Snapshot:
    """The theories on offer and their entries, as they were before a plugin ran."""

    def __init__(self) -> None:
        self._theories, self._families = dict(THEORIES), dict(FAMILIES)
        self._entries = {theory: entries_of(theory.registry).by_name.copy() for theory in theories_in_use()}

    def new_theories(self) -> list[Any]:
        """List the theories and the families that have been offered since."""
        old = [*self._theories.values(), *self._families.values()]
        return [offered for offered in (*THEORIES.values(), *FAMILIES.values()) if offered not in old]

    def new_entries(self) -> Iterator[tuple[Registry, str, Observable | None]]:
        """Yield the registry and the name of each entry that has been added since, and the entry that it replaced."""
        for theory in theories_in_use():
            old, present = self._entries.get(theory, {}), entries_of(theory.registry)
            for name, entry in present.by_name.copy().items():
                if old.get(name) is not entry and name not in present.built_in:
                    yield theory.registry, name, old.get(name)

    def restore(self) -> None:
        """Take back all that has been offered or registered since."""
        for present, old in ((THEORIES, self._theories), (FAMILIES, self._families)):
            present.update(old)
            for name in set(present) - set(old):
                del present[name]
        for registry, name, replaced in self.new_entries():
            if replaced is None:
                registry.unregister(name)
            else:
                registry.register(replaced, replace=True)


class Plugins:
    """The plugins of this process, which register observables and may offer theories."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._discovered = False
        self._entry_files: dict[tuple[str, str], str] = {}  # by the names of the theory and of the entry
        self._theory_files: dict[Any, str] = {}  # by the theory or the family
        self.errors: dict[str, str] = {}  # why each plugin that failed did so

    @property
    def files(self) -> dict[str, str]:
        """The file that each entry came from, if a plugin's file added it to a theory that was there."""
        registered = {(theory.name, name) for theory in theories_in_use() for name in theory.registry}
        return {name: path for (theory, name), path in self._entry_files.items() if (theory, name) in registered}

    def theory_file(self, name: str) -> str | None:
        """Return the file that offered the theory of this name, or its family, if a file did."""
        return self._theory_files.get(THEORIES.get(name) or FAMILIES.get(family_name(name)))

    def _load(self, plugin: str, action: Callable[[], object]) -> _Snapshot:
        """Run a plugin, and return how things were before. If it fails, they are put back."""
        before = _Snapshot()
        try:
            action()
        except (Exception, SystemExit) as error:
            before.restore()
            self.errors[plugin] = f"plugin {plugin} failed to load: {type(error).__name__}: {error}"
            raise PluginError(self.errors[plugin]) from error
        self.errors.pop(plugin, None)
        return before

    def load_file(self, path: str | PathLike[str]) -> None:
        given = Path(path).expanduser()
        file = given.resolve()

        def run() -> None:
            given.stat()  # a missing file gets its error before its folder is opened to imports
            loaded = {*self.files.values(), *self._theory_files.values()}
            with importing_beside(file, map(Path, loaded)):
                runpy.run_path(PluginFile(str(given), file), run_name=f"chiron_plugin_{given.stem}")

        self.discover()  # first, so that installed plugins are neither taken back with this one nor counted as its own
        before = self._load(str(path), run)
        self._entry_files.update(
            {(registry.theory.name, name): str(file) for registry, name, _ in before.new_entries()}
        )
        self._theory_files.update(dict.fromkeys(before.new_theories(), str(file)))

    def _run_entry_point(self, entry_point: "EntryPoint") -> None:
        """It names a module that registers on import, a function that registers, or an `Observable`."""
        target = entry_point.load()
        if isinstance(target, Observable):
            registries = [theory.registry for theory in theories_in_use()]
            if not any(entries_of(registry).by_name.get(target.name) is target for registry in registries):
                registries[0].register(target)
        elif callable(target):
            target()

    def discover(self) -> None:
        """Load the installed plugins, the first time that it is called."""
        with self._lock:
            if self._discovered:
                return
            self._discovered = True
            from importlib.metadata import entry_points  # slow to import

            failures = []
            for entry_point in entry_points(group=ENTRY_POINT_GROUP):
                try:
                    self._load(entry_point.name, partial(self._run_entry_point, entry_point))
                except PluginError as error:
                    failures.append(str(error))
            warn(failures, PluginWarning)


plugins = Plugins()


def load_plugin(path: str | PathLike[str]) -> None:
    """Run a Python file that registers observables, or that offers a theory.

    Parameters
    ----------
    path : str or path
        The file. docs/plugins.md shows what it holds.

    Raises
    ------
    PluginError
        If it fails. What it had registered or offered is then taken back.
    """
    plugins.load_file(path)
