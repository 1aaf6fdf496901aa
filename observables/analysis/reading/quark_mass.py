"""The renormalised light quark mass of a table, with the error of its renormalisation.

It is read after all else, so that no fault in it can spoil a table. Most tables hold bare quark masses, which are of no
use here. So a column counts only if its header marks it as renormalised or has a physical unit, or if it is a twisted
mass aμ beside its Z_P. The table keeps m_ud Z_P and Z_P apart, since many ensembles share the error of the latter.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from observables.base.errors import InputFileError
from observables.base.units import ENERGY, sizes_of
from observables.formats.numbers import is_missing, parse_number

from .columns import Column, ReadingLog, attach_errors, cells_at, numbers_at
from .ensembles import Grouping
from .forms import product_form
from .headers import (
    LATTICE,
    HeaderMeaning,
    QuarkHeader,
    bare_quark,
    is_twisted_mass,
    quark_header,
    renormalisation_header,
    understand,
)
from .quantities import LENGTHS, QUARK_MASS, RENORMALISATION, SPACING
from .samples import measure_scatter
from .spacings import alike
from .units import ColumnReading, UnitReader, check_errors, unit_in_words

_ENERGY = sizes_of(ENERGY)
_LEAST_QUARK_MEV = 0.5  # no light quark mass is that large in GeV or in lattice units
_LOWEST_QUARK_MASS, _HIGHEST_QUARK_MASS = 2e-4, 0.3  # GeV
_LOWEST_FACTOR, _HIGHEST_FACTOR = 0.1, 3.0  # of Z_P
_SAME_ERROR = 0.25  # relative; errors of one or two digits that agree within this are the same
_BARE_MASS = product_form("m_ud Z_P", {QUARK_MASS: 1, RENORMALISATION: 1}, [QUARK_MASS])


def read_quark_mass(units: UnitReader, grouping: Grouping) -> None:
    """Add m_ud, if a column gives it. A fault leaves it out with a note, unless the user named that column."""
    log = units.log
    headers, renamed = log.headers, log.renamed
    unknown = {at: header for at, header in enumerate(log.spelled) if at not in log.meanings and not understand(header)}
    found = {position: named for position, header in unknown.items() if (named := quark_header(header))}
    candidates = [
        position
        for position, named in found.items()
        if not named.meaning.is_error and (named.renormalised or headers[position] in renamed)
    ]
    if QUARK_MASS in units.readings:
        return
    twisted = [position for position, header in unknown.items() if is_twisted_mass(header)]
    factor = _renormalisation(units, grouping) if candidates or twisted else None
    if not candidates and not (twisted and factor):
        return
    chosen = min(candidates or twisted, key=lambda position: headers[position] not in renamed)
    unit = found[chosen].meaning.unit if candidates else LATTICE
    try:
        column = _column_at(log, chosen, QUARK_MASS, unit)
        if np.isnan(column.values).all():
            return
        if candidates:
            attach_errors(log, [column], _quark_error_meanings(log, found, chosen))
        check_errors(log, column)
        measure_scatter(log, [column], grouping)
        if factor and not candidates:
            column.values, column.errors = column.values / factor.values, column.errors / factor.values
        reading = _quark_mass_reading(units, column)
    except InputFileError as error:
        if headers[chosen] in renamed:
            raise
        log.notes.append(f"the column {headers[chosen][:40]!r} is not used as the quark mass: {error}")
        return
    if not candidates:
        reading = reading._replace(meaning="the twisted mass aμ, which gives m_ud = μ/Z_P")
    units.keep(QUARK_MASS, _with_factor(units, reading, factor) if factor else reading)
    units.columns.append(column)
    for position in candidates:
        if position != chosen:
            log.meanings[position] = f"not used: {headers[chosen]} gives m_ud"


def read_bare_masses(log: ReadingLog) -> list[tuple[float, ...] | None]:
    """Read the numbers in each row's columns of bare quark masses, or None if any is missing. One must be light."""
    kinds = {
        at: kind for at, header in enumerate(log.spelled) if not understand(header) and (kind := bare_quark(header))
    }
    if "light" not in kinds.values():
        return []
    for position in kinds:
        log.meanings.setdefault(position, "not used, but to find ensembles that differ only in volume")
    numbers = {cell: parse_number(cell) for at in kinds for cell in set(cells_at(log, at))}
    rows = [[numbers[row.cells[at]] for at in kinds] for row in log.rows]
    return [None if None in row else tuple(number or 0.0 for number in row) for row in rows]


def _column_at(log: ReadingLog, position: int, quantity: str, unit: str | None) -> Column:
    return Column(position, log.headers[position], quantity, unit, cells_at(log, position), *numbers_at(log, position))


def _renormalisation(units: UnitReader, grouping: Grouping) -> Column | None:
    """Read the column of Z_P with its errors, if there is one."""
    log = units.log
    meanings = [renormalisation_header(header) or _unnamed_error(header) for header in log.spelled]
    position = next((at for at, meaning in enumerate(meanings) if meaning and not meaning.is_error), None)
    if position is None:
        return None
    try:
        column = _column_at(log, position, RENORMALISATION, None)
        attach_errors(log, [column], meanings)
        check_errors(log, column)
        measure_scatter(log, [column], grouping)
        is_wrong = (column.values < _LOWEST_FACTOR) | (column.values > _HIGHEST_FACTOR)
        log.refuse_rows(is_wrong, f"Z_P must be between {_LOWEST_FACTOR:g} and {_HIGHEST_FACTOR:g}")
    except InputFileError as error:
        log.leave_out(position, str(error))
        return None
    _fill_from_same_spacing(units, column)
    if (lacking := np.isnan(column.values)).any():
        text = f"line {log.line(lacking)}: {column.header!r} is missing, so m_ud is missing there, or lacks its error"
        log.warn("unused_column", text)
    return None if lacking.all() else column


def _fill_from_same_spacing(units: UnitReader, factor: Column) -> None:
    """Fill a gap in Z_P from the one value that stands beside the same β, or else the same spacing."""
    log = units.log
    keys = [
        at for at, header in enumerate(log.spelled) if (meaning := understand(header)) and meaning.quantity == "beta"
    ]
    keys += [units.readings[name].column.position for name in (SPACING, *LENGTHS) if name in units.readings]
    cells = cells_at(log, keys[0]) if keys and np.isnan(factor.values).any() else []
    for rows in alike(range(len(cells)), cells):
        given, gaps = rows[~np.isnan(factor.values[rows])], rows[np.isnan(factor.values[rows])]
        if gaps.size and len(set(factor.values[given])) == 1 and not is_missing(cells[rows[0]]):
            factor.values[gaps], factor.errors[gaps] = factor.values[given[0]], factor.errors[given[0]]


def _with_factor(units: UnitReader, reading: ColumnReading, factor: Column) -> ColumnReading:
    """Turn the reading of a renormalised mass into one of m_ud Z_P, and keep Z_P beside it."""
    given, filled = reading.given, replace(factor, values=np.nan_to_num(factor.values, nan=1.0))
    units.keep(RENORMALISATION, units.reading(RENORMALISATION, filled, "the Z_P of m_ud"))
    compared = given.errors / given.values * factor.values / factor.errors
    is_of_factor = np.abs(compared - 1) < _SAME_ERROR
    if (~np.isnan(compared) & ~is_of_factor).any():
        units.log.notes.append(f"the error of {factor.header!r} is added to that of {given.header!r}")
    errors = np.where(is_of_factor, np.nan, given.errors) * filled.values
    return reading._replace(given=given._replace(values=given.values * filled.values, errors=errors, form=_BARE_MASS))


def _unnamed_error(header: str) -> HeaderMeaning | None:
    """Understand a header such as "err", whose errors belong to the column before it."""
    meaning = understand(header)
    return meaning if meaning and meaning.quantity is None else None


def _quark_error_meanings(log: ReadingLog, found: Mapping[int, QuarkHeader], chosen: int) -> list[HeaderMeaning | None]:
    """Give a meaning to just those columns that may hold errors of the `chosen` quark mass, among those `found`."""
    others = [position for position, named in found.items() if position != chosen and not named.meaning.is_error]
    meanings: list[HeaderMeaning | None] = [None] * len(log.headers)
    for position, header in enumerate(log.spelled):
        if position in found and (meaning := found[position].meaning).is_error:
            # With several quark masses, such as a bare one, an error belongs to the one that it follows.
            follows = position > chosen and not any(chosen < other < position for other in others)
            if (follows or not others) and meaning.unit in (None, found[chosen].meaning.unit):
                meanings[position] = meaning
        else:
            meanings[position] = _unnamed_error(header)
    return meanings


def _quark_mass_reading(units: UnitReader, column: Column) -> ColumnReading:
    """Find the unit of the column, and refuse values that cannot be a light quark mass in it."""
    log, unit, values = units.log, column.unit, column.values
    if unit is None and np.nanmin(values) > _LEAST_QUARK_MEV:
        unit = "MeV"
    elif unit is None and not any(other.unit == LATTICE for other in units.columns):
        unit = "GeV"
    if unit is None or unit not in (LATTICE, *_ENERGY):
        raise log.unclear(column.header, "has no clear unit", "'mud [MeV]', 'mud [GeV]' or 'amud_ren'")
    if not units.in_physical_units and (unit != LATTICE or SPACING not in units.given):
        raise log.at_header(f"{column.header!r} is in another unit than F_π, and the table has no spacing")
    words = f"the renormalised m_ud in {unit_in_words(column, unit)}"
    if unit == LATTICE:
        reading = units.reading(QUARK_MASS, column, words, power=-1)
    else:
        reading = units.reading(QUARK_MASS, column, words, _ENERGY[unit])
    if (wrong := (reading.values < _LOWEST_QUARK_MASS) | (reading.values > _HIGHEST_QUARK_MASS)).any():
        raise log.at_row(wrong, f"{values[wrong][0]:g} is not a possible m_ud in {unit}")
    return reading
