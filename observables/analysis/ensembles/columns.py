"""Which columns of a table of ensembles are used, and as what."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from observables.base.errors import InputFileError
from observables.formats.numbers import parse_measurement

from .contents import Column, cells_at, holds_geometry, holds_numbers, numbers_at, sides_at
from .error_columns import attach_errors
from .findings import Findings
from .geometry import GEOMETRIES, resembles_a_geometry
from .headers import (
    LATTICE,
    Header,
    is_time_extent,
    pair_readings,
    resembles_a_quantity,
    resembles_an_error,
    understand,
)
from .quantities import LABELS, QUANTITIES

_BOX = ("L", "L/a", "mpi_L", *GEOMETRIES)
_MOST_REPEATS = 8  # columns of one quantity; they are compared with each other
_MOST_JUDGED = 200  # cells of an unknown column
_HEAVIEST_PION = 1.05  # times m_K, for a column such as m_P to pass for the pion


class Columns(NamedTuple):
    """What the columns of a table hold."""

    numbers: list[Column]
    names: int | None  #: the position of the ensembles' names
    sample_indices: dict[int, str]  #: the positions that may number samples, with "bootstrap", "jackknife" or "sample"


def _entry_header(header: str, entries: Iterable[str]) -> Header | None:
    """A column that is named as a registered observable, or holds its errors."""
    names = {name.lower(): name for name in entries}
    if header.lower() in names:
        return Header(names[header.lower()], None)
    stem = re.sub(r"[_ ](err|error|sdev|sigma|mean)$", "", header.lower())
    return Header(names[stem], None, not header.lower().endswith("mean")) if stem in names else None


def _meanings(findings: Findings, renamed: Mapping[str, str], entries: Iterable[str]) -> list[Header | None]:
    """What each header says, with those set aside that give way to a clearer one."""
    headers = findings.layout.headers
    if strangers := [header for header in renamed if header not in headers]:
        raise InputFileError(f"{findings.label} has no column {strangers[0]!r}; it has {', '.join(headers)}")
    spelled = [renamed.get(header, header) for header in headers]
    meanings = [understand(header) or _entry_header(header, entries) for header in spelled]
    for position, meaning in enumerate(meanings):
        if meaning is None:
            continue
        may_be_geometry = meaning.quantity in ("L", "L/a", *GEOMETRIES) or spelled[position].lower() == "lattice"
        kind = meaning.quantity if meaning.quantity in GEOMETRIES else "geometry"
        if may_be_geometry and meaning.unit in (None, LATTICE) and holds_geometry(findings, position, kind):
            meanings[position] = Header(kind, None)
        elif meaning.quantity in GEOMETRIES:
            meanings[position] = None
            if holds_numbers(findings, position):
                findings.leave_out(position, "its cells are no volumes such as 24^3x64")

    clear = {meaning.quantity for meaning in meanings if meaning and not meaning.ambiguous and not meaning.is_error}
    other_meson = "mpi" in clear and any(m and m.ambiguous and m.quantity == "mpi" for m in meanings)
    for position, meaning in enumerate(meanings):
        if meaning is None or not meaning.ambiguous or meaning.quantity is None:
            continue
        if meaning.quantity in _BOX:
            if meaning.unit in (None, LATTICE) and clear.intersection(_BOX):
                meanings[position] = None
                findings.meanings[position] = "not used: it may be a fifth dimension, and another column gives the box"
        elif meaning.quantity in clear or other_meson:
            meanings[position] = None
            findings.leave_out(position, "it may be another meson than the pion")
    return meanings


def _value_columns(findings: Findings, meanings: list[Header | None]) -> list[Column]:
    columns: list[Column] = []
    for position, meaning in enumerate(meanings):
        if meaning is None or meaning.is_error or meaning.quantity is None:
            continue
        header, quantity = findings.layout.headers[position], meaning.quantity
        if quantity in GEOMETRIES:
            quantity, values = "L/a", sides_at(findings, position, quantity)
            errors = np.full(len(values), np.nan)
        elif quantity in LABELS:
            continue
        else:
            values, errors = numbers_at(findings, position)
        if np.isnan(values).all():
            continue
        alike = [other for other in columns if other.quantity == quantity]
        if len(alike) >= _MOST_REPEATS:
            raise findings.at_header(f"more than {_MOST_REPEATS} columns give {quantity}")
        for other in alike:
            if (
                quantity != "other side"
                and other.unit == meaning.unit
                and not np.array_equal(other.values, values, equal_nan=True)
            ):
                raise findings.at_header(
                    f"the columns {other.header!r} and {header!r} both give {quantity}, and disagree"
                )
        cells = cells_at(findings, position)
        columns.append(Column(position, header, quantity, meaning.unit, cells, values, errors, meaning.ambiguous))
    return columns


def _question_ambiguous(findings: Findings, columns: list[Column]) -> None:
    """Say how L_s and m_PS were taken, where nothing clearer stands beside them."""
    for column in columns:
        if not column.ambiguous:
            continue
        if column.quantity in _BOX:
            if column.unit in (None, LATTICE) and not any(map(is_time_extent, findings.layout.headers)):
                text = f"{column.header!r} is taken as the side of the box, but may be a fifth dimension"
                findings.doubt("ambiguous_column", f"{text}: call it 'L/a' if it is the side")
            continue
        for kaon in columns:
            comparable = (column.quantity, kaon.quantity, kaon.unit) == ("mpi", "mk", column.unit)
            if comparable and np.any(column.values > _HEAVIEST_PION * kaon.values):
                raise findings.unclear(column.header, "is heavier than the kaon, and may be no pion", "'mpi'")
        findings.notes.append(f"{column.header!r} is taken as {QUANTITIES[column.quantity].symbol}")


def _require_cube(findings: Findings, columns: list[Column]) -> None:
    """Refuse a table whose N_y or N_z differs from N_x."""
    sides = [column for column in columns if column.quantity in ("L/a", "L")]
    for other in (column for column in columns if column.quantity == "other side"):
        for side in sides or [column for column in columns if column.quantity == "other side"]:
            comparable = (side.unit or LATTICE) == (other.unit or LATTICE)
            if comparable and (unequal := np.abs(side.values - other.values) > 0).any():
                cause = f"{side.header!r} and {other.header!r} differ, and only a cubic box is covered"
                raise findings.at_row(unequal, cause)


def _question_unknown(
    findings: Findings,
    columns: list[Column],
    meanings: list[Header | None],
    renamed: Mapping[str, str],
    names: int | None,
) -> None:
    """Warn of unknown columns that look like known ones. `names` is the position of the ensembles' names."""
    used = {position for column in columns for position in (column.position, *column.error_positions)}
    for position, header in enumerate(findings.layout.headers):
        is_spare_name = (meaning := meanings[position]) is not None and meaning.quantity == "name"
        if (meaning and not is_spare_name) or position in (names, *findings.meanings):
            continue
        if header not in renamed and any(map(resembles_a_geometry, cells_at(findings, position)[:_MOST_JUDGED])):
            findings.leave_out(position, "it looks like the geometry, but its header does not say so")
            continue
        if is_spare_name or not holds_numbers(findings, position):
            continue
        spelled = renamed.get(header, header)
        if pair_readings(spelled):  # judged with the correlations
            continue
        if resembles_a_quantity(spelled):
            findings.leave_out(position, "it looks like a known quantity, but not all of its header is understood")
        elif position - 1 in used and resembles_an_error(spelled):
            findings.leave_out(position, "it looks like an error, but not all of its header is understood")


def _name_position(findings: Findings, meanings: list[Header | None]) -> int | None:
    rows = findings.layout.rows
    named = [position for position, meaning in enumerate(meanings) if meaning and meaning.quantity == "name"]
    if meanings[0] is None and not named:
        first = set(cells_at(findings, 0))
        if all(parse_measurement(cell, decimal_comma=True) is None for cell in first):
            return 0
    if any(meaning and meaning.quantity in ("bootstrap", "jackknife") for meaning in meanings):
        # Beside samples, an id that differs in every row only numbers them.
        repeating = [position for position in named if 2 * len(set(cells_at(findings, position))) <= len(rows)]
        indices = [p for p, m in enumerate(meanings) if m and m.quantity in ("bootstrap", "jackknife")]
        if repeating and len(set(cells_at(findings, indices[0]))) > 1:
            return repeating[0]
    distinct = [position for position in named if len(set(cells_at(findings, position))) == len(rows)]
    return next(iter(distinct + named), None)


def read_columns(findings: Findings, renamed: Mapping[str, str], entries: Iterable[str]) -> Columns:
    """The known columns with their errors attached, and the positions of the labels. `entries` are observables."""
    meanings = _meanings(findings, renamed, entries)
    columns = _value_columns(findings, meanings)
    attach_errors(findings, columns, meanings)
    _require_cube(findings, columns)
    _question_ambiguous(findings, columns)
    names = _name_position(findings, meanings)
    _question_unknown(findings, columns, meanings, renamed, names)
    indices = {
        position: str(meaning.quantity)
        for position, meaning in enumerate(meanings)
        if meaning and meaning.quantity in ("bootstrap", "jackknife", "sample")
    }
    return Columns(columns, names, indices)
