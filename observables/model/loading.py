"""Sets of constants by name: a bundled one, or the path of a file."""

from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any, cast

from observables.base.errors import InputFileError, UnknownValueError, unknown
from observables.base.resources import ASSETS
from observables.formats.lecs_theory import UNMARKED
from observables.formats.text import read_bytes, to_text

from .lecset import AnySet, as_set, mark_in, mark_of, parse_set, wrong_theory


def bundled_names(mark: str = UNMARKED) -> tuple[str, ...]:
    """List the bundled sets of the theory with this mark."""
    return tuple(name for name, own in _marks().items() if own == mark)


@cache
def _marks() -> dict[str, str]:
    """Map each bundled set to the mark of its theory, which is the name of its folder."""
    root = ASSETS / "lecs"
    files = [(UNMARKED if path.parent == root else path.parent.name, path.stem) for path in root.rglob("*.json")]
    return {name: mark for mark, name in sorted(files)}


@cache
def _bundled(cls: Any, name: str) -> object:
    return parse_set(cls, read_bytes(ASSETS / "lecs" / _marks()[name] / f"{name}.json"), name)


def bundled_name(name_or_path: str | PathLike[str]) -> str | None:
    """The bundled set that is meant, or None for a file. A plain name that is neither is an error."""
    if isinstance(name_or_path, str):
        for name in _marks():
            if name_or_path == name or (name_or_path.lower() == name.lower() and not Path(name_or_path).is_file()):
                return name
        if name_or_path.replace("_", "").isalnum() and not Path(name_or_path).exists():
            raise UnknownValueError(unknown("set of constants (nor is it a file)", name_or_path, _marks()))
    return None


def mark_of_stored(name_or_path: str | PathLike[str]) -> str:
    """The mark of the theory of a bundled set or a file."""
    if name := bundled_name(name_or_path):
        return _marks()[name]
    label = str(name_or_path)
    return mark_in(to_text(read_bytes(name_or_path), label), label)


def not_on_offer(label: str, theory: str) -> InputFileError:
    """Make the error for a file of a theory that this process does not have."""
    return InputFileError(
        f"{label} is for the theory {theory}, which is not on offer: check its name, or load the plugin that defines it"
    )


def load_set(cls: type[AnySet], name_or_path: str | PathLike[str]) -> AnySet:
    """The bundled set or the file, which must be of the theory of `cls`."""
    name = bundled_name(name_or_path)
    if name is None:
        return parse_set(cls, read_bytes(name_or_path), str(name_or_path))
    if _marks()[name] != mark_of(cls):
        raise wrong_theory(cls, f"the set {name}", _marks()[name])
    return cast("AnySet", _bundled(cast("Any", cls), name))


def given_set(cls: type[AnySet], lecs: object) -> AnySet:
    """The set that a user means by a set, a name or a path."""
    if type(lecs) is cls:
        return lecs
    return load_set(cls, lecs) if isinstance(lecs, str | PathLike) else as_set(cls, lecs)
