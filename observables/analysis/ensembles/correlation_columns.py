"""Columns that hold the correlation or the covariance of two others."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from observables.base.arrays import Array

from .contents import Column, holds_numbers, numbers_at
from .conversion import Conversion
from .correlations import Correlations, direction
from .headers import Header, PairHeader, pair_readings, resembles_a_quantity, understand
from .quark_mass import quark_header

_ROUNDING = 1e-9
_SAME_ERROR = 0.1  # relative: a variance and an error of two digits agree within this


def _column_named(conversion: Conversion, name: str) -> Column | None:
    """The column that one half of a header means."""
    for column in conversion.columns:
        if name in (column.quantity.lower().replace("_", ""), column.header.lower().replace("_", "")):
            same = [other for other in conversion.columns if other.quantity == column.quantity]
            if len(same) == 1:
                return column
    quark = quark_header(name)
    meaning: Header | None = understand(name) or (quark.meaning if quark else None)
    if meaning is None or meaning.is_error:
        return None
    fitting = [column for column in conversion.columns if column.quantity == meaning.quantity]
    return min(fitting, key=lambda column: (column.unit != meaning.unit, column.unit == "lattice units"), default=None)


def _pair(conversion: Conversion, readings: list[PairHeader]) -> tuple[PairHeader, Column, Column] | None:
    """The one reading of a header whose halves are both columns."""
    found = {}
    for reading in readings:
        first, second = _column_named(conversion, reading.first), _column_named(conversion, reading.second)
        if first and second:
            found[frozenset((first.position, second.position))] = (reading, first, second)
    if len(found) > 1:  # such as mpi_amK, which without its underscore is also mpia and mK
        found = {key: pair for key, pair in found.items() if not pair[0].first.endswith("a")} or found
    return next(iter(found.values())) if len(found) == 1 else None


def _quantity_of(conversion: Conversion, column: Column) -> str | None:
    """The quantity that the column gives, itself or in another unit."""
    taken = conversion.taken.items()
    return next((quantity for quantity, estimate in taken if estimate.column.quantity == column.quantity), None)


def _take_variance(conversion: Conversion, position: int, column: Column, quantity: str) -> None:
    findings, variance = conversion.findings, numbers_at(conversion.findings, position)[0]
    header = findings.layout.headers[position]
    if (wrong := variance < 0).any():
        raise findings.at_row(wrong, f"the variance in {header!r} is negative")
    errors = np.sqrt(variance)
    if (wrong := np.abs(errors - column.errors) > _SAME_ERROR * errors + column.rounding).any():
        raise findings.at_row(wrong, f"the variance in {header!r} is not the square of the error of {column.header!r}")
    column.errors = np.where(np.isnan(errors), column.errors, errors)
    estimate = conversion.taken[quantity]
    if estimate.column is column:
        factor = np.abs(np.where(column.values == 0, 1.0, estimate.values / column.values))
        conversion.errors[quantity] = estimate.exponent * column.errors * factor
    findings.meanings[position] = f"the variance of {column.header}"


def _coefficients(conversion: Conversion, position: int, reading: PairHeader, first: Column, second: Column) -> Array:
    findings = conversion.findings
    header, numbers = findings.layout.headers[position], numbers_at(findings, position)[0]
    for column in (first, second):
        if (wrong := (np.abs(numbers) > 0) & ~np.isnan(column.values) & ~(column.errors > 0)).any():
            findings.doubt(
                "unused_column", f"line {findings.line(wrong)}: {header!r} is not used: {column.header!r} has no error"
            )
    if reading.is_covariance:
        product = first.errors * second.errors
        numbers = np.where(product > 0, numbers / product, np.nan)
    if (wrong := np.abs(numbers) > 1 + _ROUNDING).any():
        cause = f"{header!r} gives a correlation of {numbers[wrong][0]:.3g}, which is not between −1 and 1"
        if reading.is_covariance:
            cause += f": a covariance must be in the units of {first.header!r} and {second.header!r}"
        raise findings.at_row(wrong, cause)
    return np.asarray(np.clip(numbers, -1, 1) * direction(first) * direction(second))


def read_correlations(conversion: Conversion, renamed: Mapping[str, str]) -> Correlations:
    """The correlations that columns give for each row. A column such as cov(x,x) gives errors."""
    findings = conversion.findings
    pairs = []
    for position, header in enumerate(findings.layout.headers):
        readings = pair_readings(renamed.get(header, header))
        if position in findings.meanings or not readings or not holds_numbers(findings, position):
            continue
        pair = _pair(conversion, readings)
        names = [_quantity_of(conversion, column) for column in pair[1:]] if pair else [None]
        if pair is None or None in names:
            if "," in header or any(understand(reading.first) and len(reading.second) > 1 for reading in readings):
                findings.leave_out(position, "it looks like a correlation, but not of two columns that are used")
            elif resembles_a_quantity(renamed.get(header, header)):  # such as mK_corr, a corrected mass
                findings.leave_out(position, "it looks like a known quantity, but not all of its header is understood")
        elif pair[0].unit and {pair[1].unit, pair[2].unit} != {pair[0].unit}:
            raise findings.at_header(f"{header!r} must be in the units of {pair[1].header!r} and {pair[2].header!r}")
        elif names[0] != names[1]:
            pairs.append((position, pair, str(names[0]), str(names[1])))
        elif pair[0].is_covariance:
            _take_variance(conversion, position, pair[1], str(names[0]))

    found: Correlations = {}
    order = list(conversion.values)
    for position, (reading, first, second), one, other in pairs:
        coefficients = _coefficients(conversion, position, reading, first, second)
        key = (one, other) if order.index(one) < order.index(other) else (other, one)
        earlier = found.get(key, coefficients)
        if (wrong := np.abs(earlier - coefficients) > _SAME_ERROR).any():
            cause = f"the correlation of {first.header!r} and {second.header!r} is given twice, and differently"
            raise findings.at_row(wrong, cause)
        found[key] = np.where(np.isnan(earlier), coefficients, earlier)
        kind = "covariance" if reading.is_covariance else "correlation"
        findings.meanings[position] = f"the {kind} of {first.header} and {second.header}"
    return found
