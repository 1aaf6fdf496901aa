"""The modules beside a plugin's file, which it may import as a script would."""

import ast
import importlib.util
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from observables.base.errors import PluginWarning, warn

_folders: list[str] = []  # those that were added to sys.path


class _Import(NamedTuple):
    name: str  # up to the first dot
    late: bool  # inside a function


class PluginFile(str):
    """A plugin's `__file__`. It travels with the plugin's functions, and opens its folder to a worker that gets one."""

    real: Path

    def __new__(cls, path: str, real: Path) -> "PluginFile":
        file = super().__new__(cls, path)
        file.real = real
        return file

    def __reduce__(self) -> tuple[object, ...]:
        return _arrive, (str(self), self.real)


def _arrive(path: str, real: Path) -> PluginFile:
    if str(real.parent) not in sys.path:
        _open_folder(real.parent)
    return PluginFile(path, real)


def _open_folder(folder: Path) -> None:
    """Put it on sys.path: after all that is installed, which it must not shadow, and before older plugins' folders."""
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
    """The files of the module or package of this name."""
    module = folder / f"{name}.py"
    return [module] if module.is_file() else sorted((folder / name).rglob("*.py"))


def _imports_in(source: Path) -> Iterator[_Import]:
    try:
        tree = ast.parse(source.read_bytes()) if source.is_file() else ast.parse("")
    except (OSError, SyntaxError, ValueError):  # running the file will report it
        return
    functions = (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))
    late = {node for function in functions for node in ast.walk(function)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (_Import(alias.name.partition(".")[0], node in late) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield _Import(node.module.partition(".")[0], node in late)


def _neighbours(file: Path) -> set[_Import]:
    """What the file imports from its folder, directly or not."""
    found: set[_Import] = set()
    pending = list(_imports_in(file))
    while pending:
        item = pending.pop()
        if item not in found and (sources := _sources(file.parent, item.name)):
            found.add(item)
            for source in sources:
                pending += [_Import(inner.name, item.late or inner.late) for inner in _imports_in(source)]
    return found


def modules_beside(path: str | PathLike[str]) -> list[Path]:
    """The files in a plugin's folder that it imports."""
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
def importing_beside(file: Path, loaded: Iterable[Path]) -> Iterator[None]:
    """While and after `file` runs, it finds the modules beside it, and not their namesakes beside other plugins."""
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
