"""Loading plugins: from installed packages and from files."""

import runpy
from collections.abc import Callable
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from ._errors import PluginError, PluginWarning, warn
from ._observable import Observable
from ._registry import registry

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINT_GROUP = "chiron.observables"


def _load(name: str, action: Callable[[], object]) -> set[str]:
    """Run a plugin, and return the names that it registered. If it fails, they are taken back."""
    before = set(registry._entries)
    try:
        action()
    except (Exception, SystemExit) as error:
        for added in set(registry._entries) - before:
            registry.unregister(added)
        message = f"plugin {name} failed to load: {type(error).__name__}: {error}"
        registry._plugin_errors[name] = message
        raise PluginError(message) from error
    registry._plugin_errors.pop(name, None)
    return set(registry._entries) - before


def load_plugin(path: str | PathLike[str]) -> None:
    """Run a Python file that registers observables."""
    added = _load(str(path), lambda: runpy.run_path(str(path), run_name=f"chiron_plugin_{Path(path).stem}"))
    registry._plugin_files.update(dict.fromkeys(added, str(Path(path).resolve())))


def _run_entry_point(entry_point: "EntryPoint") -> None:
    """It names a module that registers on import, a function that registers, or an `Observable`."""
    target = entry_point.load()
    if isinstance(target, Observable):
        if registry._entries.get(target.name) is not target:
            registry.register(target)
    elif callable(target):
        target()


def load_entry_points() -> None:
    from importlib.metadata import entry_points  # slow to import

    failures = []
    for entry_point in entry_points(group=ENTRY_POINT_GROUP):
        try:
            _load(entry_point.name, partial(_run_entry_point, entry_point))
        except PluginError as error:
            failures.append(str(error))
    warn(failures, PluginWarning)
