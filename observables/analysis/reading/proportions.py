"""The shape of each box and its extent in time, in units of its shortest side L.

The other sides come from a geometry such as 24^2x48x96, or from columns Nx, Ny and Nz. A table need not give T, so a
column of it that cannot be used is only noted.
"""

from __future__ import annotations

import numpy as np

from observables.base.arrays import Array
from observables.base.errors import InputFileError
from observables.base.messages import Remedy
from observables.base.units import LENGTH, sizes_of

from .columns import Column, ReadingLog, UnderstoodColumns, cells_at, numbers_at, sizes_at
from .geometry import GEOMETRIES, lattice_size
from .headers import LATTICE, HeaderMeaning
from .lattice_scale import fixed_column
from .quantities import LONGER_SIDES, SPACING, TIME_COLUMNS, TIME_EXTENT
from .units import UnitReader

_SHORTEST_TIME, _LONGEST_TIME = 0.05, 50  # in units of L; beyond these a column T is something else


def read_shapes(log: ReadingLog, columns: UnderstoodColumns) -> Array:
    """Give the two longer sides (row, side) in units of the shortest, and put the shortest in the column of N_x."""
    geometries = columns.positions(*GEOMETRIES)
    found = {log.headers[at]: sizes_at(log, at, str(meaning.quantity))[:, :3] for at, meaning in geometries.items()}
    others = [column for column in columns.numbers if column.quantity == "other side"]
    firsts = [c for c in columns.numbers if c.quantity in ("L/a", "L") and c.position not in geometries]
    if others and (sides := _sides_of_columns(log, firsts, others)) is not None:
        found[others[0].header] = sides

    shapes = np.full((len(log.rows), 2), np.nan)
    for header, sides in found.items():
        ratios = sides[:, 1:] / sides[:, :1]
        cause = f"{next(iter(found))!r} and {header!r} give different shapes of the box"
        log.refuse_rows((np.abs(ratios / shapes - 1) > 0.01).any(axis=1), cause)
        shapes = np.where(np.isnan(shapes), ratios, shapes)
    if np.any(shapes > 1):
        log.refuse_rows(np.isnan(shapes[:, 0]), "the shape of the box is missing, and other boxes are no cubes")
        log.notes.append("some boxes are no cubes, and L is their shortest side")
    elif columns.names is not None and not found and any(map(_is_no_cube, set(cells_at(log, columns.names)))):
        header = log.headers[columns.names]
        text = f"the names in {header!r} look like boxes that are no cubes, but all are taken as cubes"
        log.warn("ambiguous_column", text, Remedy("name_column", example="'geometry'", header=header))
    return np.nan_to_num(shapes, nan=1.0)


def _is_no_cube(cell: str) -> bool:
    """True for a geometry with unequal sides, whether time is its first extent or its last."""
    sizes = [lattice_size(cell, kind) for kind in ("XYZT", "TXYZ")]
    return all(size is not None and len(set(size.space)) > 1 for size in sizes)


def _sides_of_columns(log: ReadingLog, firsts: list[Column], others: list[Column]) -> Array | None:
    """Sort the sides (row, side) that columns such as N_x, N_y and N_z give. A side without a column is as N_x."""
    unit = others[0].unit or LATTICE
    others = [column for column in others if (column.unit or LATTICE) == unit]
    if len(others) > 2:
        raise log.at_header(f"the box has three sides, but {others[2].header!r} gives a fourth")
    first = next((column for column in firsts if (column.unit or LATTICE) == unit), None)
    if first is None:
        cause = f"{others[0].header!r} and {others[-1].header!r} differ, and no column gives N_x in their unit"
        log.refuse_rows(np.abs(others[0].values - others[-1].values) > 0, cause)
        for column in others:
            log.leave_out(column.position, "no column gives the first side in the same unit")
        return None
    for column in others:
        log.refuse_rows(column.values <= 0, f"the side {column.header!r} must be positive")
        log.meanings[column.position] = "another side of the box"
    given = [np.where(np.isnan(column.values), first.values, column.values) for column in others]
    sides = np.sort([first.values] * (3 - len(given)) + given, axis=0).T
    if any(np.any(np.isnan(column.values) & (sides[:, 0] < sides[:, 2])) for column in others):
        log.notes.append(f"a side that is left empty is taken to be as {first.header!r}")
    first.errors, first.values = first.errors * sides[:, 0] / first.values, sides[:, 0]
    return sides


def keep_proportions(units: UnitReader, columns: UnderstoodColumns, shapes: Array) -> None:
    """Add the longer sides to a table that has other boxes than cubes, and T/L to one that gives T."""
    if np.any(shapes > 1):
        units.implied |= {name: fixed_column(name, ratios) for name, ratios in zip(LONGER_SIDES, shapes.T, strict=True)}
    log = units.log
    times = np.full(len(log.rows), np.nan)
    for position, meaning in columns.positions(*GEOMETRIES).items():
        sizes = sizes_at(log, position, str(meaning.quantity))
        times = np.where(np.isnan(times), sizes[:, 3] / sizes[:, 0], times)
    for position, meaning in columns.positions(*TIME_COLUMNS).items():
        try:
            ratios = _time_over_side(units, numbers_at(log, position)[0], meaning)
        except InputFileError:
            ratios = None
        if ratios is None or np.any((ratios < _SHORTEST_TIME) | (ratios > _LONGEST_TIME)):
            log.meanings[position] = "not used: it is no time extent in a unit that the side L has too"
            continue
        log.meanings[position] = "the time extent T"
        if (differs := np.abs(ratios / times - 1) > 0.05).any():
            text = f"line {log.line(differs)}: {log.headers[position]!r} differs from the T of an earlier column"
            log.warn("columns_disagree", f"{text}, which is used")
        times = np.where(np.isnan(times), ratios, times)
    if not np.isnan(times).all():
        units.implied[TIME_EXTENT] = fixed_column(TIME_EXTENT, times)


def _time_over_side(units: UnitReader, times: Array, meaning: HeaderMeaning) -> Array | None:
    """Divide a column of T by the side L, or give None if its unit does not allow that."""
    if meaning.quantity == "T/L":
        return times if meaning.unit is None else None
    if (side := units.readings.get("L")) is None:
        return None
    if meaning.unit in (lengths := sizes_of(LENGTH)):
        return times * lengths[meaning.unit] / side.values if units.in_physical_units else None
    if meaning.unit not in (None, LATTICE) or np.any(np.nan_to_num(times) % 1 != 0):
        return None
    sites = [column for column in units.columns if column.quantity == "L/a"] + [side.column] * side.in_sites
    if sites:
        return np.asarray(times / sites[0].values)
    if SPACING in units.given and (meaning.quantity == "T/a" or meaning.unit == LATTICE):
        return np.asarray(times * units.scale.to_gev(SPACING, units.given) / side.values)
    return None
