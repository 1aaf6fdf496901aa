"""Columns of errors, and the values that they belong to."""

from __future__ import annotations

import numpy as np

from observables.base.errors import InputFileError

from .contents import Column, holds_numbers, numbers_at
from .findings import Findings
from .headers import LATTICE, Header

_SMALLEST_COUNT = 0.1  # of the value; a whole number under "stat" that is larger is no error


def _owner(findings: Findings, columns: list[Column], meaning: Header, position: int) -> Column | None:
    """The column whose errors these are."""
    if meaning.quantity is None:
        candidates = [c for c in columns if position - 1 in (c.position, *c.error_positions.values())]
    else:
        candidates = [column for column in columns if column.quantity == meaning.quantity]
    fitting = [column for column in candidates if meaning.unit in (None, column.unit)]
    if candidates and not fitting:
        header = findings.layout.headers[position]
        raise findings.at_header(f"the errors in {header!r} are not in the unit of {candidates[0].header!r}")
    # mpi_err belongs to mpi rather than to ampi; of equals, the nearest one before it.
    return min(
        fitting,
        key=lambda column: (column.unit == LATTICE, abs(position - column.position), column.position),
        default=None,
    )


def _is_count(findings: Findings, owner: Column, position: int) -> bool:
    """Whether a column that is headed just "stat" may count measurements."""
    try:
        numbers = numbers_at(findings, position)[0]
    except InputFileError:  # such as 2k or 100x4
        return True
    if np.any(np.nan_to_num(numbers) % 1 != 0):
        return False
    if np.any(numbers < _SMALLEST_COUNT * owner.values):
        findings.leave_out(position, f"it may be a count, or the error of {owner.header!r}")
    return True


def attach_errors(findings: Findings, columns: list[Column], meanings: list[Header | None]) -> None:
    """Give each column the errors that other columns hold for it."""
    for position, meaning in enumerate(meanings):
        if meaning is None or not meaning.is_error:
            continue
        owner = _owner(findings, columns, meaning, position)
        if owner is None:
            if meaning.quantity is not None and holds_numbers(findings, position):
                findings.leave_out(position, "it holds errors, but no column has their values")
            continue
        before_sys = any(after and after.source == "sys" for after in meanings[position + 1 : position + 2])
        if meaning.quantity is None and meaning.ambiguous and not before_sys and _is_count(findings, owner, position):
            continue
        errors = numbers_at(findings, position)[0]
        if (errors < 0).any():
            raise findings.at_row(errors < 0, f"the error of {owner.header!r} is negative")
        both = ~np.isnan(owner.errors + errors)
        sources = {meaning.source, *owner.error_positions}
        adds = meaning.source not in owner.error_positions and sources in ({"stat", "sys"}, {"sys"})
        if (owner.error_positions or both.any()) and not adds:
            raise findings.at_header(
                f"the errors of {owner.header!r} are given twice: call them stat and sys, or add them into one column"
            )
        if both.any():
            findings.notes.append(f"the statistical and systematic errors of {owner.header!r} are added in quadrature")
        owner.errors = np.where(both, np.hypot(owner.errors, errors), np.fmax(owner.errors, errors))
        owner.error_positions[meaning.source] = position
