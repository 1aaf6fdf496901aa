"""Records ↔ plain data, by their type annotations, for the stored forms of fits and of extrapolations.

A named tuple is stored as an object with its fields as keys. `read` checks every entry against its annotation, and
refuses a damaged one with a `ValueError`, or a `KeyError` if it is missing. `blaming_the_file` turns both into a
message about the file. docs/formats.md lists the keys of each format.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from types import NoneType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from observables.base.arrays import Array, Value

from .results import Estimate

_Kind = TypeVar("_Kind")


def with_keys(value: Any) -> Any:
    """Turn every named tuple within a value into a dictionary, since JSON would make it a list."""
    if isinstance(value, Mapping):
        return {key: with_keys(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        items = [with_keys(item) for item in value]
        return dict(zip(value._fields, items, strict=True)) if hasattr(value, "_fields") else items
    return value


def read(kind: type[_Kind], stored: Any) -> _Kind:
    """Read a number, a text, a truth value, a named tuple, or a `tuple[…, ...]` of any of these."""
    annotation: Any = kind  # mypy does not see that a type can be the key of a cache
    return _reader(annotation)(stored)


def read_optional(kind: type[_Kind], stored: Any) -> _Kind | None:
    """Read an entry that may be null."""
    return None if stored is None else read(kind, stored)


def read_each(kind: type[_Kind], stored: Any, keys: Iterable[str]) -> dict[str, _Kind]:
    """Read these entries of an object, in this order. The order of the keys in a file is not to be relied on."""
    entries = _expect(stored, dict, "an object")
    return {key: read(kind, entries[key]) for key in keys}


def read_matrix(stored: Any, size: int, complaint: str) -> Array:
    """Read a square matrix with `size` rows, and refuse any other shape with the `complaint`."""
    rows = read(tuple[tuple[float, ...], ...], stored)
    if [len(row) for row in rows] != [size] * size:
        raise ValueError(complaint)
    return np.array(rows, dtype=float).reshape(size, size)


@cache
def _reader(kind: Any) -> Callable[[Any], Any]:
    """Make the function that checks and converts a stored value of this annotation."""
    if kind in (float, Value):
        return _number
    if kind is int:
        return lambda stored: int(_number(stored))
    if kind in (str, bool):
        return lambda stored: _expect(stored, kind, "a text" if kind is str else "true or false")
    if get_origin(kind) is tuple:
        read_item = _reader(get_args(kind)[0])
        return lambda stored: tuple(map(read_item, _expect(stored, list, "a list")))
    if NoneType in get_args(kind):
        return lambda stored: read_optional(get_args(kind)[0], stored)
    fields = {name: _reader(annotation) for name, annotation in get_type_hints(kind).items()}

    def read_record(stored: Any) -> Any:
        entries = _expect(stored, dict, "an object")
        record = kind(*[read_field(entries[name]) for name, read_field in fields.items()])
        if isinstance(record, Estimate) and record.error < 0:
            raise ValueError(f"the error {record.error:g} is negative")
        return record

    return read_record


def _number(stored: Any) -> float:
    if isinstance(stored, bool) or not isinstance(stored, int | float) or not math.isfinite(stored):
        raise ValueError(f"{stored!r:.40} stands where a number belongs")
    return float(stored)


def _expect(stored: Any, kind: type, words: str) -> Any:
    if not isinstance(stored, kind):
        raise ValueError(f"{stored!r:.40} stands where {words} belongs")
    return stored
