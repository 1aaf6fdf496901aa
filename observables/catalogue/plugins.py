"""Loading plugins: from installed packages, and from files.

A plugin's file runs as a script would, and may import the modules beside it. The first half of this file sees to
that. The second runs a plugin, notes what it registered and offered, and takes all of that back if it fails.
"""

import ast
import importlib.util
import runpy
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from observables.base.errors import PluginError, PluginWarning, warn
from observables.model.ownership import FAMILIES, THEORIES, family_name, theories_in_use

from .observable import Observable, home_theory

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINT_GROUP = "chiron.observables"
_folders: list[str] = []  # the plugins' folders that were added to sys.path


class _NeighbourImport(NamedTuple):
    name: str  # up to the first dot
    late: bool  # whether it is inside a function


class _PluginFile(str):
    """A plugin's `__file__`. It travels with the plugin's functions, and opens its folder to a worker that gets one."""

    real: Path

    def __new__(cls, path: str, real: Path) -> "_PluginFile":
        file = super().__new__(cls, path)
        file.real = real
        return file

    def __reduce__(self) -> tuple[object, ...]:
        return _unpickled_file, (str(self), self.real)


def _unpickled_file(path: str, real: Path) -> _PluginFile:
    if str(real.parent) not in sys.path:
        _open_folder(real.parent)
    return _PluginFile(path, real)


def _open_folder(folder: Path) -> None:
    """Put a folder on sys.path: after all that is installed, which it must not shadow, and before older plugins."""
    name = str(folder)
    if name in sys.path and name not in _folders:
        return
    if name in sys.path:
        sys.path.remove(name)
    else:
        _folders.append(name)
    sys.path.insert(next((i for i, entry in enumerate(sys.path) if entry in _folders), len(sys.path)), name)
    importlib.invalidate_caches()


def _sources(folder: Path, name: str) -> list[Path]:
    """List the files of the module or package of this name."""
    module = folder / f"{name}.py"
    return [module] if module.is_file() else sorted((folder / name).rglob("*.py"))


def _imports_in(source: Path) -> Iterator[_NeighbourImport]:
    try:
        tree = ast.parse(source.read_bytes()) if source.is_file() else ast.parse("")
    except (OSError, SyntaxError, ValueError):  # running the file will report it
        return
    functions = (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))
    late = {node for function in functions for node in ast.walk(function)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (_NeighbourImport(alias.name.partition(".")[0], node in late) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield _NeighbourImport(node.module.partition(".")[0], node in late)


def _neighbours(file: Path) -> set[_NeighbourImport]:
    """Find what a file imports from its folder, directly or not."""
    found: set[_NeighbourImport] = set()
    pending = list(_imports_in(file))
    while pending:
        item = pending.pop()
        if item not in found and (sources := _sources(file.parent, item.name)):
            found.add(item)
            for source in sources:
                pending += [_NeighbourImport(inner.name, item.late or inner.late) for inner in _imports_in(source)]
    return found


def modules_beside(path: str | PathLike[str]) -> list[Path]:
    """List the files in a plugin's folder that it imports."""
    file = Path(path).expanduser().resolve()
    return [source for item in _neighbours(file) for source in _sources(file.parent, item.name)]


def _forget(names: Iterable[str]) -> None:
    """Drop the modules of these names that came from a plugin's folder. A plugin that holds one keeps it."""
    for name in names:
        module = sys.modules.get(name)
        places = [getattr(module, "__file__", None), *getattr(module, "__path__", ())]
        if any(place and str(Path(place).parent) in _folders for place in places):
            for key in [key for key in sys.modules if key.partition(".")[0] == name]:
                del sys.modules[key]


def _warn_if_hidden(file: Path, name: str) -> None:
    beside = file.parent / f"{name}.py"
    if beside == file or not beside.is_file():
        return
    module = sys.modules.get(name)
    spec = module.__spec__ if module else importlib.util.find_spec(name)
    if spec and spec.origin and Path(spec.origin).resolve() != beside.resolve():
        warn(
            [f"plugin {file} imports {name} from {spec.origin}, not from beside it: rename {beside.name}"],
            PluginWarning,
        )


@contextmanager
def _importing_beside(file: Path, loaded: Iterable[Path]) -> Iterator[None]:
    """Let `file` find the modules beside it, while and after it runs, and not their namesakes beside other plugins."""
    own = _neighbours(file)
    for other in loaded:
        if other.parent == file.parent:
            continue
        for item in own | _neighbours(other):
            if item.late and _sources(file.parent, item.name) and _sources(other.parent, item.name):
                raise ImportError(
                    f"there is a module {item.name} both beside it and beside {other}, and an import inside a "
                    "function cannot tell them apart: rename one"
                )
    elsewhere = [Path(folder) for folder in _folders if Path(folder) != file.parent]
    shared = {item.name for item in own if any(_sources(folder, item.name) for folder in elsewhere)}
    _forget(shared)
    _open_folder(file.parent)
    for name in sorted({item.name for item in own}):
        _warn_if_hidden(file, name)
    try:
        yield
    finally:
        _forget(shared)  # so that workers get each plugin's own by value, and not one of them by name


class _StateBeforePlugin:
    """The theories on offer and their entries, as they were before a plugin ran."""

    def __init__(self) -> None:
        self._theories, self._families = dict(THEORIES), dict(FAMILIES)
        self._entries = {theory: theory.registry._entries.copy() for theory in theories_in_use()}

    def new_theories(self) -> list[Any]:
        """List the theories and the families that have been offered since."""
        old = [*self._theories.values(), *self._families.values()]
        return [offered for offered in (*THEORIES.values(), *FAMILIES.values()) if offered not in old]

    def new_entries(self) -> Iterator[tuple[Any, str, Observable | None]]:
        """Yield the theory and the name of each entry that has been added since, and the entry that it replaced."""
        for theory in theories_in_use():
            old = self._entries.get(theory, {})
            for name, entry in theory.registry._entries.copy().items():
                if old.get(name) is not entry and name not in theory.registry._built_in:
                    yield theory, name, old.get(name)

    def restore(self) -> None:
        """Take back all that has been offered or registered since."""
        for present, old in ((THEORIES, self._theories), (FAMILIES, self._families)):
            present.update(old)
            for name in set(present) - set(old):
                del present[name]
        for theory, name, replaced in self.new_entries():
            if replaced is None:
                theory.registry.unregister(name)
            else:
                theory.registry.register(replaced, replace=True)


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

    def _load(self, plugin: str, action: Callable[[], object]) -> _StateBeforePlugin:
        """Run a plugin, and return how things were before. If it fails, they are put back."""
        before = _StateBeforePlugin()
        try:
            action()
        except (Exception, SystemExit) as error:
            before.restore()
            self.errors[plugin] = f"plugin {plugin} failed to load: {type(error).__name__}: {error}"
            raise PluginError(self.errors[plugin]) from error
        self.errors.pop(plugin, None)
        return before

    def load_file(self, path: str | PathLike[str]) -> None:
        """Run a plugin's file, and note which entries and theories came from it."""
        given = Path(path).expanduser()
        file = given.resolve()

        def run() -> None:
            given.stat()  # a missing file gets its error before its folder is opened to imports
            loaded = {*self.files.values(), *self._theory_files.values()}
            with _importing_beside(file, map(Path, loaded)):
                runpy.run_path(_PluginFile(str(given), file), run_name=f"chiron_plugin_{given.stem}")

        self.discover()  # first, so that installed plugins are neither taken back with this one nor counted as its own
        before = self._load(str(path), run)
        self._entry_files.update({(theory.name, name): str(file) for theory, name, _ in before.new_entries()})
        self._theory_files.update(dict.fromkeys(before.new_theories(), str(file)))

    def _run_entry_point(self, entry_point: "EntryPoint") -> None:
        """Run an entry point, which names a module that registers on import, a function that does, or an entry."""
        target = entry_point.load()
        if isinstance(target, Observable):
            if not target._registered_in():
                home_theory(target).registry.register(target)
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
