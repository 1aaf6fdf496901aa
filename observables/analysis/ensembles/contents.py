"""The cells of one column as numbers."""

from __future__ import annotations

import contextlib
import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from observables.base.arrays import Array
from observables.formats.numbers import has_comma_between_errors, is_missing, read_measurement
from observables.formats.text import fail

from .findings import Findings
from .geometry import cubic_side, factors

_PLAIN_CHARACTERS = re.compile(r"[0-9.eE+-]*")
_DECIMALS = re.compile(r"[.,](\d*)")
_EXPONENT = re.compile(r"(?:(?<=[\d.)])[ed]|10\^\{?)([+-]?\d{1,2})", re.IGNORECASE)


@dataclass
class Column:
    """A known column, with NaN for an empty cell."""

    position: int
    header: str
    quantity: str
    unit: str | None
    cells: list[str]
    values: Array
    errors: Array
    ambiguous: bool = False
    error_positions: list[int] = field(default_factory=list)  #: of the columns that hold its errors
    scatter: Array | float = 0.0  #: how far the samples of an ensemble are apart

    @cached_property
    def rounding(self) -> Array:
        """Half a unit of the last digit that is written."""
        halves = {}
        for cell in set(self.cells):
            decimals = _DECIMALS.search(re.split(r"[(±^]|\+[/-]|\\pm", cell.lstrip("("), maxsplit=1)[0])
            exponent = _EXPONENT.search(cell.replace("−", "-"))
            halves[cell] = 0.5 * 10.0 ** (int(exponent[1] if exponent else 0) - len(decimals[1] if decimals else ""))
        return np.array([halves[cell] for cell in self.cells])


def cells_at(findings: Findings, position: int) -> list[str]:
    """The cells of one column."""
    return [row.cells[position] for row in findings.layout.rows]


def numbers_at(findings: Findings, position: int) -> tuple[Array, Array]:
    """The values and the errors in the cells of a column."""
    cells = cells_at(findings, position)
    if _PLAIN_CHARACTERS.fullmatch("".join(cells)):  # long tables of samples are of this kind
        with contextlib.suppress(ValueError):
            values = np.array([float(cell) for cell in cells])
            if np.isfinite(values).all():
                return values, np.full(len(cells), np.nan)
    header = findings.layout.headers[position][:40]
    read: dict[str, tuple[float, float]] = {}
    remarks: dict[str, None] = {}
    for row, cell in zip(findings.layout.rows, cells, strict=True):
        if cell in read:
            continue
        parsed = read_measurement(cell, decimal_comma=True)
        if parsed is not None:
            read[cell] = parsed.value, np.nan if parsed.error is None else parsed.error
            remarks.update(dict.fromkeys(parsed.remarks))
        elif is_missing(cell):
            read[cell] = np.nan, np.nan
        else:
            cause = "is not a number"
            if has_comma_between_errors(cell):
                cause = "has an unclear error: write two errors as (15)(12), and two sides as ^{+15}_{-12}"
            raise fail(findings.label, row.line, f"{cell[:40]!r} in the column {header!r} {cause}")
    findings.notes += [f"in the column {header!r}, {remark}" for remark in remarks]
    values, errors = np.array([read[cell] for cell in cells]).T.copy()
    return values, errors


def holds_geometry(findings: Findings, position: int, kind: str) -> bool:
    """Whether the first cells of a column include one such as 24^3x64. `kind` is one of `GEOMETRIES`."""
    return any(factors(row.cells[position], kind) for row in findings.layout.rows[:20])


def holds_numbers(findings: Findings, position: int) -> bool:
    """Whether the first cells of a column include one that starts with a number."""
    return any(re.match(r"\W{0,3}\d", row.cells[position]) for row in findings.layout.rows[:20])


def sides_at(findings: Findings, position: int, kind: str) -> Array:
    """The sides in sites, from a column of geometries."""
    cells, header = cells_at(findings, position), findings.layout.headers[position]
    sides: dict[str, float] = {}
    for cell in dict.fromkeys(cells):
        extents = factors(cell, kind)
        side = cubic_side(extents) if extents else None
        if side is None and not is_missing(cell):
            cause = "a cubic box, and only those are covered" if extents else "a volume such as 24^3x64"
            line = findings.layout.rows[cells.index(cell)].line
            raise fail(findings.label, line, f"{cell[:40]!r} in the column {header[:40]!r} is not {cause}")
        sides[cell] = side or np.nan
    return np.array([sides[cell] for cell in cells], dtype=float)
