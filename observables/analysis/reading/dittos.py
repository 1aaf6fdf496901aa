"""Blank cells and ditto marks that stand for the value of their group of rows.

Papers print β and the spacing once for each group. Only what belongs to a spacing is filled in: β, a, 1/a and the flow
scales, with their errors. A dash is a real gap. So is a blank wherever the table leaves a doubt about its group, and a
table that needs the value is then refused.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby, pairwise

from observables.base.display import some_of
from observables.formats.numbers import is_missing, parse_number, read_measurement

from .forms import MPI_L
from .geometry import GEOMETRIES
from .headers import LATTICE, HeaderLookup
from .layout import Layout
from .quantities import ENERGIES, SCALE_COLUMNS

SPACING_SOURCES = frozenset(("a", "1/a", *SCALE_COLUMNS))  #: the quantities from which the spacing follows
_DITTOS = frozenset(
    ('"', '""', "''", "〃", "″", "”", "“", "„", '-"-', '--"--', "ditto", "do.", "idem", r"\ditto", r"\textquotedbl")
)
_COUPLING = re.compile(r"beta|β|coupling|g_?0?\^?[2²]", re.IGNORECASE)  # an unknown header that may stand for β
_SAME_SPACING = 0.05  # the most by which a spacing or a flow scale differs within a group
_MOST_COLUMNS = 20
_FEWEST_SITES = 8  # a whole number as large under a bare L is no length in fm


def needs_spacing(table: Layout, lookup: HeaderLookup) -> bool:
    """True if an energy or the box is given only in lattice units."""
    in_lattice_units: set[str] = set()
    physical: set[str] = set()
    for header, cell in zip(table.headers, table.rows[0].cells, strict=True):
        meaning = lookup.of(header)
        if meaning is None or meaning.is_error:
            continue
        if meaning.quantity in ENERGIES:
            (in_lattice_units if meaning.unit == LATTICE else physical).add(meaning.quantity)
        elif meaning.quantity in ("L/a", *GEOMETRIES):
            in_lattice_units.add("L")
        elif meaning.quantity == MPI_L:
            physical.add("L")
        elif meaning.quantity == "L":
            side = parse_number(cell)
            counts = "x" in cell or (side is not None and side >= _FEWEST_SITES and side.is_integer())
            (in_lattice_units if meaning.unit == LATTICE or (counts and not meaning.unit) else physical).add("L")
    return bool(in_lattice_units - physical)


def key_of(cell: str) -> float | str:
    """Give a cell as a number if it is one, so that 3.3 and 3.30 are the same."""
    number = parse_number(cell, decimal_comma=True)
    return cell if number is None else number


def with_repeats_filled(table: Layout, lookup: HeaderLookup, notes: list[str], *, has_rules: bool) -> Layout:
    """Fill the blanks and ditto marks of what belongs to a spacing, and add to `notes` what was filled.

    Unless the format `has_rules`, only blank lines part the groups, and one of those may be stray.
    """
    quantities = [lookup.quantity(header) for header in table.headers]
    sources = [i for i, quantity in enumerate(quantities) if quantity in SPACING_SOURCES][:_MOST_COLUMNS]
    couplings = (i for i, header in enumerate(table.headers) if not quantities[i] and _COUPLING.search(header[:100]))
    beta = quantities.index("beta") if "beta" in quantities else next(couplings, None)
    positions = sources if beta is None else [beta, *sources]
    if not any(_repeats(row.cells[i]) for row in table.rows for i in positions):
        return table

    rows = [row._replace(cells=list(row.cells)) for row in table.rows]
    starts = [n for n, row in enumerate(rows) if n == 0 or row.ruled]
    if len(starts) == len(rows):  # a rule below every row groups nothing
        starts = [0]
    groups = [range(*ends) for ends in pairwise([*starts, len(rows)])]
    is_needed = needs_spacing(table, lookup)
    stated = [i for i in sources if quantities[i] in ("a", "1/a")]
    for position in positions:
        cells = [row.cells[position] for row in rows]
        betas = None if beta is None or beta == position else [key_of(row.cells[beta]) for row in rows]
        may_fill_upward = len(groups) > 1 and (has_rules or not cells[0])
        origins = _origins_by_place(cells, groups, may_fill_upward) if betas is None else _origins_by_beta(cells, betas)
        origins = {
            n: origin
            for n, origin in origins.items()
            if not any(_differ(rows[n].cells[i], rows[origin].cells[i]) for i in sources)
            and (position == beta or all(_repeats(table.rows[n].cells[i]) for i in stated))
        }
        if not is_needed and len(set(origins.values())) < 2:  # one gap shows no habit, and may be a real one
            origins = {}
        for n, cell in enumerate(cells):
            if n and cell.lower() in _DITTOS and (betas is None or betas[n] == betas[n - 1]):
                origins[n] = origins.get(n - 1, n - 1)
        errors = _error_positions(table.headers, position, lookup)
        origins = {n: origin for n, origin in sorted(origins.items()) if not _repeats(cells[origin])}
        for n, origin in origins.items():
            for i in (position, *errors):
                if _repeats(rows[n].cells[i]):
                    rows[n].cells[i] = rows[origin].cells[i]
        if origins:
            filled = some_of((f"{cells[origin][:20]} in line {rows[n].line}" for n, origin in origins.items()), 8)
            notes.append(f"blank or ditto cells of {table.headers[position][:40]!r} repeat their group's: {filled}")
    return table._replace(rows=rows)


def _repeats(cell: str) -> bool:
    return not cell or cell.lower() in _DITTOS


def _differ(first: str, second: str) -> bool:
    """True if two cells hold numbers that cannot belong to one spacing."""
    one, other = (read_measurement(cell, decimal_comma=True) for cell in (first, second))
    return bool(one and other and abs(one.value - other.value) > _SAME_SPACING * abs(one.value))


def _origins_by_place(cells: list[str], groups: list[range], may_fill_upward: bool) -> dict[int, int]:
    """For each blank row, find the row that holds its value. `groups` are the rows between two rules."""
    written = [[n for n in group if not _repeats(cells[n])] for group in groups]
    if any(cells[upper] == cells[lower] for own in written for upper, lower in pairwise(own)):
        return {}  # this table writes its repeats out
    heads_its_rows = all(own[0] == group[0] for group, own in zip(groups, written, strict=True) if own)
    origins = {}
    for group, own in zip(groups, written, strict=True):
        if own and (heads_its_rows or (len(own) == 1 and may_fill_upward)):
            origin = own[0]
            for n in group:
                if not cells[n]:
                    origins[n] = origin
                elif not _repeats(cells[n]):
                    origin = n
    return {n: origin for n, origin in origins.items() if not is_missing(cells[origin])}


def _origins_by_beta(cells: list[str], betas: Sequence[float | str]) -> dict[int, int]:
    """For each blank row, find the row that holds the one value among its neighbours of the same β."""
    origins: dict[int, int] = {}
    for beta, run in groupby(range(len(cells)), key=betas.__getitem__):
        group = list(run)
        written = {cells[n]: n for n in group if not _repeats(cells[n])}
        if isinstance(beta, float) and len(written) == 1 and not any(map(is_missing, written)):
            origins |= dict.fromkeys((n for n in group if not cells[n]), *written.values())
    return origins


def _error_positions(headers: list[str], position: int, lookup: HeaderLookup) -> list[int]:
    """Find the columns that hold the errors of the column at `position`."""
    quantity, found = lookup.quantity(headers[position]), [position]
    for i, header in enumerate(headers):
        meaning = lookup.of(header)
        if meaning and meaning.is_error and (meaning.quantity == quantity or (not meaning.quantity and i - 1 in found)):
            found.append(i)
    return found[1:]
