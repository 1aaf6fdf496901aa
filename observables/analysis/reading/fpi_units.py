"""What F_π tells about the units of a table, before its columns are read.

A table without a spacing is put in F_π units: each ensemble is scaled so that its measured F_π is the physical one.
The shifts in a box depend on that choice only through the logarithms of μ in their second order.

Papers define ξ = m²/(4πF_π)² with F_π ≈ 92 MeV or with 130 MeV, whichever they use elsewhere. That factor of 2 is
taken from the header, from the table's own m_π and F_π, or from what the user said. `normalisation` checks the result.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from observables.base.arrays import Array
from observables.base.messages import Message, Remedy
from observables.base.units import ENERGY, sizes_of
from observables.catalogue.theories import theories

from .columns import Column, ReadingLog
from .ensembles import GivenTable
from .forms import FORMS, LENGTH_FORMS, MPI_L, XI_FORMS, plan
from .headers import LATTICE, NORMALISATIONS
from .quantities import DECAY_CONSTANTS, ENERGIES, LENGTHS, PION_DECAY_CONSTANT, PION_MASS, SPACING, symbol_of

FPI_UNITS = "fpi_units"  #: the code of the warning that a table is in these units
LEAST_MEV = 4  #: no mass or decay constant is that large in GeV or in lattice units
_SAME_XI = 0.2  # relative; ξ agrees with m_π and F_π within this, even if m_π is from an m_πL of two digits
_ALL_FORMS = LENGTH_FORMS | FORMS


def physical_fpi() -> float:
    """The F_π in GeV to which each ensemble is scaled."""
    return float(getattr(theories.default.masses(), PION_DECAY_CONSTANT))


def scale_remedies(table: GivenTable) -> list[Remedy]:
    """Say how a value would give this table a scale, if it has a flow scale."""
    lengths = [name for length, name in LENGTHS.items() if length in table.columns]
    return [Remedy("give_scale", name=name) for name in lengths[:1]]


def fpi_units_warning(table: GivenTable) -> Message:
    """Say that the masses in MeV of a table in F_π units are nominal, and how it can get a scale."""
    text = (
        f"the table has no spacing, so it is taken in F_π units: each ensemble is scaled to F_π = "
        f"{1e3 * physical_fpi():g} MeV. Shifts and ratios hold, but values in MeV, GeV and fm are only nominal"
    )
    return Message(FPI_UNITS, text, *scale_remedies(table), Remedy("set_scale"))


class FpiUnit(NamedTuple):
    """The unit of length in which a table is given, and its size in F_π units."""

    length: str  #: the spacing, or one of `LENGTHS`
    sizes: Array  #: for each row, in 1/GeV
    set_aside: list[Column]  #: the columns in any other unit


def unit_from_fpi(
    log: ReadingLog, columns: list[Column], sides: list[Column], convention: int | None, *, needs_box: bool
) -> FpiUnit | None:
    """Find a length in whose units the table gives m_π, F_π and the box. `sides` are the columns that count sites.

    The result is None if there is none, or if the table can be read in physical units.
    """
    lattice = [column for column in columns if column.quantity in ENERGIES and column.unit == LATTICE]
    physical = {column.quantity for column in columns if _is_physical(column)}
    has_other_pion = any(column.quantity == PION_MASS and column.unit != LATTICE for column in columns)
    has_other_box = len(sides) < sum(column.quantity in ("L", "L/a", MPI_L) for column in columns)
    if has_other_pion and (has_other_box or not needs_box) and physical >= {column.quantity for column in lattice}:
        return None

    factors = _stated_factors(columns, convention)
    for length in (SPACING, *LENGTHS):
        direct = {column.quantity: column for column in reversed(lattice)} if length == SPACING else {}
        direct |= {"L": sides[0]} if sides and length == SPACING else {}
        known = {length: np.ones(len(log.rows))} | {name: column.values for name, column in direct.items()}
        known = _completed(known, columns, factors)
        if {PION_MASS, PION_DECAY_CONSTANT} <= known.keys() and ("L" in known or not needs_box):
            usable = [*lattice, *sides] if length == SPACING else []
            fpi = known[PION_DECAY_CONSTANT] / (np.sqrt(2) if convention == 130 else 1)
            _require_fpi(log, columns, fpi)
            kept = _without_other_units(log, columns, usable, known)
            set_aside = [column for column in columns if all(column is not other for other in kept)]
            return FpiUnit(length, fpi / physical_fpi(), set_aside)
    return None


def _require_fpi(log: ReadingLog, columns: list[Column], fpi: Array) -> None:
    """Refuse a row that has no F_π, and name its empty cells, since F_π may follow from any of them."""
    if (lacking := ~(fpi > 0)).any():
        empty = ", ".join(repr(column.header) for column in columns if np.isnan(column.values[lacking][0]))
        cause = "F_π is missing, and it sets the scale of a table without a spacing: fill it in, or give a spacing"
        raise log.at_row(lacking, cause + (f" (empty here: {empty})" if empty else ""))


def _is_physical(column: Column) -> bool:
    """True if a column of a mass or a decay constant is surely in a physical unit."""
    has_unit = column.unit in sizes_of(ENERGY) or (column.unit is None and np.nanmin(column.values) > LEAST_MEV)
    return column.quantity in ENERGIES and bool(has_unit)


def _completed(known: Mapping[str, Array], columns: Sequence[Column], factors: Mapping[int, float]) -> dict[str, Array]:
    """Add what the columns in a dimensionless form give. `factors` multiply the columns at some positions."""
    in_forms = [column for name in _ALL_FORMS for column in columns if column.quantity == name]
    forms, found = [_ALL_FORMS[column.quantity] for column in in_forms], dict(known)
    for position, quantity in plan(forms, known):
        column = in_forms[position]
        found[quantity] = forms[position].solve(quantity, column.values * factors.get(column.position, 1.0), found)
    return found


def _without_other_units(
    log: ReadingLog, columns: list[Column], usable: list[Column], known: Mapping[str, Array]
) -> list[Column]:
    """Set aside the masses, decay constants and sides that are not `usable`, since nothing relates their units."""
    kept, positions = [], {column.position for column in usable}
    for column in columns:
        quantity = "L" if column.quantity == "L/a" else column.quantity
        is_unclear = column.unit is None and quantity not in known and not _is_physical(column)
        if quantity not in (*ENERGIES, "L") or column.position in positions or is_unclear:
            kept.append(column)
        elif quantity in known:
            log.meanings[column.position] = f"not used: {symbol_of(quantity)} is taken in F_π units"
        else:
            log.leave_out(column.position, "it is in another unit than F_π, and the table has no spacing")
    return kept


def _stated_factors(columns: Sequence[Column], convention: int | None) -> dict[int, float]:
    """Give the factor that takes each ξ whose header names its normalisation to the table's normalisation."""
    to_92 = {92: 1.0, 130: 2.0}
    return {
        column.position: to_92[NORMALISATIONS[column.unit]] / to_92[convention or 92]
        for column in columns
        if column.unit in NORMALISATIONS
    }


def xi_factors(
    log: ReadingLog, columns: Sequence[Column], known: Mapping[str, Array], convention: int | None
) -> tuple[dict[int, float], bool]:
    """Give the factor that takes each column of ξ to the table's normalisation, and say whether all are certain.

    `known` holds the quantities that other columns give directly.
    """
    xis = [column for column in columns if column.quantity in XI_FORMS]
    factors = _stated_factors(xis, convention)
    if not (unstated := [column for column in xis if column.position not in factors]):
        return factors, True
    shown = list(factors.values())
    without_xi = _completed(known, [column for column in columns if column.quantity not in XI_FORMS], {})
    for column in unstated:
        form = FORMS[column.quantity]
        if set(form.quantities) <= without_xi.keys():
            ratios = form.at(without_xi) / column.values
            ratios = ratios[~np.isnan(ratios)]
            shown += [f for f in (0.5, 1.0, 2.0) if ratios.size and abs(np.median(ratios) / f - 1) < _SAME_XI]
    if shown:
        return dict.fromkeys((column.position for column in unstated), shown[0]) | factors, True
    if convention == 130 and not without_xi.keys().isdisjoint(DECAY_CONSTANTS):
        name = unstated[0].quantity
        cause = "may be m²/(4πf_π)² or twice that, beside decay constants in the 130 MeV normalisation"
        raise log.unclear(unstated[0].header, cause, f"'{name} [130]' for the first or '{name} [92]' for the second")
    return factors, False
