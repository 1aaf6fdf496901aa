"""Sets of constants by name: a bundled one, or the path of a file."""

from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any, cast

from observables.base.errors import UnknownValueError, unknown
from observables.base.resources import ASSETS
from observables.formats.text import read_bytes

from .lecset import AnySet, as_set, parse_set


@cache
def bundled_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in (ASSETS / "lecs").glob("*.json")))


@cache
def _bundled(cls: Any, name: str) -> object:
    return parse_set(cls, read_bytes(ASSETS / "lecs" / f"{name}.json"), name)


def load_set(cls: type[AnySet], name_or_path: str | PathLike[str]) -> AnySet:
    if isinstance(name_or_path, str):
        for name in bundled_names():
            if name_or_path == name or (name_or_path.lower() == name.lower() and not Path(name_or_path).is_file()):
                return cast("AnySet", _bundled(cast("Any", cls), name))
        if name_or_path.replace("_", "").isalnum() and not Path(name_or_path).exists():
            raise UnknownValueError(unknown("set of constants (nor is it a file)", name_or_path, bundled_names()))
    return parse_set(cls, read_bytes(name_or_path), str(name_or_path))


def given_set(cls: type[AnySet], lecs: object) -> AnySet:
    """The set that a user means by a set, a name or a path."""
    if type(lecs) is cls:
        return lecs
    return load_set(cls, lecs) if isinstance(lecs, str | PathLike) else as_set(cls, lecs)
