"""The columns of a table of ensembles as numbers, each with its errors and its unit."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from observables.base.arrays import Array
from observables.base.errors import InputFileError
from observables.catalogue.theory import theories
from observables.formats.numbers import is_missing, normalise, parse_measurement
from observables.formats.text import fail

from .headers import Header, understand
from .layout import Layout


@dataclass
class Column:
    position: int
    header: str
    quantity: str
    unit: str | None
    values: Array
    errors: Array
    error_position: int | None = None


def _entry_header(header: str) -> Header | None:
    """A column that is named as a registered observable, or holds its errors."""
    names = {name.lower(): name for name in theories.default.registry}
    stem = re.sub(r"[_ ](err|error|sdev|sigma)$", "", header.lower())
    return Header(names[stem], None, stem != header.lower()) if stem in names else None


def _sites(cell: str) -> str:
    """24 from 24^3x64."""
    match = re.fullmatch(
        r"(\d+)(?:\^3|(?:x\1){2})(?:x\d+)*", re.sub(r"\\times|[×*]", "x", normalise(cell)).replace(" ", "")
    )
    return match[1] if match else f"{cell} (as a volume such as 24^3x64)"


def _numbers(layout: Layout, position: int, label: str, *, volume: bool = False) -> Array:
    """Values and errors (2, row), with NaN where there is none."""
    numbers = np.full((2, len(layout.rows)), np.nan)
    for i, row in enumerate(layout.rows):
        cell = row.cells[position]
        parsed = parse_measurement(_sites(cell) if volume else cell, decimal_comma=True)
        if parsed is not None:
            numbers[:, i] = parsed[0], np.nan if parsed[1] is None else parsed[1]
        elif not is_missing(cell):
            wanted = "a volume such as 24^3x64" if volume else "a number"
            raise fail(
                label, row.line, f"{cell[:40]!r} in the column {layout.headers[position][:40]!r} is not {wanted}"
            )
    return numbers


def read_columns(layout: Layout, label: str, renamed: Mapping[str, str]) -> tuple[int | None, list[Column]]:
    """The position of the names, and the known columns with their errors attached."""
    if strangers := [header for header in renamed if header not in layout.headers]:
        raise InputFileError(f"{label} has no column {strangers[0]!r}; it has {', '.join(layout.headers)}")
    spelled = [renamed.get(header, header) for header in layout.headers]
    meanings = [understand(header) or _entry_header(header) for header in spelled]
    columns: list[Column] = []
    for position, meaning in enumerate(meanings):
        if meaning is None or meaning.is_error or meaning.quantity in (None, "name"):
            continue
        header, quantity = layout.headers[position], str(meaning.quantity)
        try:
            values, errors = _numbers(layout, position, label, volume=quantity == "volume")
        except InputFileError:
            if quantity == "volume":  # some other size
                continue
            raise
        quantity = "L/a" if quantity == "volume" else quantity
        if np.isnan(values).all():
            continue
        for other in columns:
            if (other.quantity, other.unit) == (quantity, meaning.unit) and not np.array_equal(
                other.values, values, equal_nan=True
            ):
                raise fail(
                    label,
                    layout.header_line,
                    f"the columns {other.header!r} and {header!r} both give {quantity}, and differ",
                )
        columns.append(Column(position, header, quantity, meaning.unit, values, errors))

    for position, meaning in enumerate(meanings):
        if meaning and meaning.is_error and (owner := _owner(columns, meaning, position, layout, label)):
            errors = _numbers(layout, position, label)[0]
            if owner.error_position is not None or not np.isnan(owner.errors + errors).all():
                raise fail(
                    label,
                    layout.header_line,
                    f"the errors of {owner.header!r} are given twice: add them into one column",
                )
            if (errors < 0).any():
                raise fail(label, layout.rows[np.argmax(errors < 0)].line, f"the error of {owner.header!r} is negative")
            owner.errors, owner.error_position = np.fmax(owner.errors, errors), position

    named = [position for position, meaning in enumerate(meanings) if meaning == Header("name", None)]
    if (
        meanings[0] is None
        and not named
        and all(parse_measurement(row.cells[0], decimal_comma=True) is None for row in layout.rows)
    ):
        named = [0]
    distinct = [position for position in named if len({row.cells[position] for row in layout.rows}) == len(layout.rows)]
    return next(iter(distinct + named), None), columns


def _owner(columns: list[Column], meaning: Header, position: int, layout: Layout, label: str) -> Column | None:
    """The column whose errors these are."""
    if meaning.quantity is None:
        candidates = [column for column in columns if position - 1 in (column.position, column.error_position)]
    else:
        candidates = [column for column in columns if column.quantity == meaning.quantity]
    fitting = [column for column in candidates if meaning.unit in (None, column.unit)]
    if candidates and not fitting:
        header = layout.headers[position]
        raise fail(
            label, layout.header_line, f"the errors in {header!r} are not in the unit of {candidates[0].header!r}"
        )
    return min(fitting, key=lambda column: abs(position - column.position - 0.9), default=None)
