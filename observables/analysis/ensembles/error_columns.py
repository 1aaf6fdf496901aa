"""Columns of errors, and the values that they belong to."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from observables.base.arrays import Array
from observables.base.errors import InputFileError

from .contents import Column, holds_numbers, numbers_at
from .findings import Findings
from .headers import LATTICE, Header

_SMALLEST_COUNT = 0.1  # of the value; a whole number under "stat" that is larger is no error


class _Part(NamedTuple):
    """One column of errors."""

    meaning: Header
    errors: Array


def _owner(findings: Findings, columns: list[Column], meaning: Header, position: int) -> Column | None:
    """The column whose errors these are."""
    if meaning.quantity is None:
        candidates = [c for c in columns if position - 1 in (c.position, *c.error_positions)]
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


def _errors_at(findings: Findings, owner: Column, meaning: Header, position: int) -> Array:
    """The numbers in a column of errors."""
    errors = numbers_at(findings, position)[0]
    if meaning.side == "lower":  # which is often written with its sign
        return np.abs(errors)
    if (errors < 0).any():
        raise findings.at_row(errors < 0, f"the error of {owner.header!r} is negative")
    return errors


def _given_twice(findings: Findings, owner: Column) -> InputFileError:
    return findings.at_header(
        f"the errors of {owner.header!r} are given twice: call them stat and sys, or add them into one column"
    )


def _larger_sides(findings: Findings, owner: Column, parts: list[_Part]) -> dict[str, Array]:
    """The errors by their source. Of an upper and a lower one, the larger counts."""
    errors: dict[str, Array] = {}
    for source in dict.fromkeys(part.meaning.source for part in parts):
        own = [part for part in parts if part.meaning.source == source]
        if len(own) > 1:
            if sorted(part.meaning.side for part in own) != ["lower", "upper"]:
                raise _given_twice(findings, owner)
            findings.notes.append(f"of the upper and the lower error of {owner.header!r}, the larger is taken")
        elif side := own[0].meaning.side:
            findings.doubt("ambiguous_column", f"{owner.header!r} has only its {side} error, which is taken for both")
        errors[source] = np.fmax.reduce([part.errors for part in own])
    return errors


def _add_errors(findings: Findings, owner: Column, parts: list[_Part]) -> None:
    """Combine a column's errors: at most one statistical error, and a systematic one in quadrature.

    A column that is only called "error" may already be the total, and so is refused beside a systematic one. The
    exception is a symmetric error beside a systematic one with two sides, whose total would have two sides too.
    """
    errors = _larger_sides(findings, owner, parts)
    systematic = errors.pop("sys", None)
    two_sided = {part.meaning.source for part in parts if part.meaning.side}
    may_be_total = "total" in errors or ("" in errors and two_sided != {"sys"})
    if len(errors) > 1 or (may_be_total and systematic is not None):
        raise _given_twice(findings, owner)
    for own in errors.values():
        if not np.isnan(owner.errors + own).all():
            raise _given_twice(findings, owner)
        owner.errors = np.fmax(owner.errors, own)
    if systematic is not None:
        if (both := ~np.isnan(owner.errors + systematic)).any():
            findings.notes.append(f"the statistical and systematic errors of {owner.header!r} are added in quadrature")
        owner.errors = np.where(both, np.hypot(owner.errors, systematic), np.fmax(owner.errors, systematic))


def attach_errors(findings: Findings, columns: list[Column], meanings: list[Header | None]) -> None:
    """Give each column the errors that other columns hold for it."""
    parts: dict[int, list[_Part]] = {column.position: [] for column in columns}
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
        parts[owner.position].append(_Part(meaning, _errors_at(findings, owner, meaning, position)))
        owner.error_positions.append(position)
    for column in columns:
        _add_errors(findings, column, parts[column.position])
