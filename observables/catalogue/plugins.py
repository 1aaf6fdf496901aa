"""Loading plugins: from installed packages and from files."""

import runpy
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from observables.base.errors import PluginError, PluginWarning, warn

from .neighbours import PluginFile, importing_beside
from .observable import Observable
from .registry import Registry, entries_of

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINT_GROUP = "chiron.observables"


class Plugins:
    """The plugins of some registries. An `Observable` that names no registry goes into the first."""

    def __init__(self, registries: Sequence[Registry]) -> None:
        self._registries = registries
        self._lock = threading.RLock()
        self._discovered = False
        self._files: dict[tuple[str, str], str] = {}  # by the names of the theory and of the entry
        self.errors: dict[str, str] = {}  # why each plugin that failed did so

    @property
    def files(self) -> dict[str, str]:
        """The file that each entry came from, if it came from one."""
        registered = {(registry.theory.name, name) for registry in self._registries for name in registry}
        return {name: path for (theory, name), path in self._files.items() if (theory, name) in registered}

    def _load(self, plugin: str, action: Callable[[], object]) -> list[tuple[str, str]]:
        """Run a plugin, and return the theory and name of all it registered. If it fails, all is put back."""
        before = [(registry, entries_of(registry).by_name.copy()) for registry in self._registries]

        def changes() -> Iterator[tuple[Registry, str, Observable | None]]:
            """Each new entry's registry and name, and the entry that it replaced."""
            for registry, old in before:
                for name, entry in entries_of(registry).by_name.copy().items():
                    if old.get(name) is not entry:
                        yield registry, name, old.get(name)

        try:
            action()
        except (Exception, SystemExit) as error:
            for registry, name, replaced in changes():
                if replaced is None:
                    registry.unregister(name)
                else:
                    registry.register(replaced, replace=True)
            self.errors[plugin] = f"plugin {plugin} failed to load: {type(error).__name__}: {error}"
            raise PluginError(self.errors[plugin]) from error
        self.errors.pop(plugin, None)
        return [(registry.theory.name, name) for registry, name, _ in changes()]

    def load_file(self, path: str | PathLike[str]) -> None:
        given = Path(path).expanduser()
        file = given.resolve()

        def run() -> None:
            given.stat()  # a missing file gets its error before its folder is opened to imports
            with importing_beside(file, map(Path, set(self.files.values()))):
                runpy.run_path(PluginFile(str(given), file), run_name=f"chiron_plugin_{given.stem}")

        self.discover()  # first, so that installed plugins are neither taken back with this one nor counted as its own
        self._files.update(dict.fromkeys(self._load(str(path), run), str(file)))

    def _run_entry_point(self, entry_point: "EntryPoint") -> None:
        """It names a module that registers on import, a function that registers, or an `Observable`."""
        target = entry_point.load()
        if isinstance(target, Observable):
            if not any(entries_of(registry).by_name.get(target.name) is target for registry in self._registries):
                self._registries[0].register(target)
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
