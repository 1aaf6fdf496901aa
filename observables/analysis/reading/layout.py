"""The search for the layout of a table of ensembles: its separator, its header, and which way round it is.

`observables.formats.table` offers the ways to cut a text into cells. This file tells it what a header of ensembles
looks like: a row that names at least two known columns, above rows of numbers. Of a delimited text, the separator with
the best header is taken. A table that names the quantities down its first column is transposed first. The rows below
the header are then read in `sections`.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import chain, islice

from observables.base.errors import InputFileError
from observables.formats.numbers import parse_measurement
from observables.formats.rows import MOST_CELLS, Row
from observables.formats.table import (
    LATEST_HEADER,
    FoundHeader,
    HeaderRank,
    Table,
    count_numbers,
    find_header,
    possible_tables,
    spaced_cells,
    transposed,
)
from observables.formats.text import fail

from .headers import HeaderLookup, stacked_header
from .sections import Layout, LayoutSearch, joined_sections, read_sections

_MOST_LINES = 200_000
_MOST_TABLES = 100
_MOST_NOTES = 20


def find_layout(text: str, label: str, renamed: Mapping[str, str], most_rows: int | None) -> Layout:
    """Find the header and the rows of a table in a text. The `renamed` headers are known by their new names."""
    search = LayoutSearch(label, HeaderLookup(renamed), most_rows)
    tables = possible_tables(text, label, search.lookup.knows)
    table = tables[0]
    if table.format == "json":
        if table.unused_keys:
            unused = ", ".join(table.unused_keys)[:100]
            search.notes.append(f"beside the table, these keys of the JSON are not used: {unused}")
        return layout_of_grid(table, search)
    if table.format == "document":
        return _finished(_sections_of_document(table, search), search)

    line_ends = text.count("\n")
    if most_rows is not None and line_ends > 3 * most_rows:  # whatever the lines hold
        raise search.too_long()
    if line_ends > _MOST_LINES:
        raise InputFileError(f"{label} has more than {_MOST_LINES:,} lines: is it a table of ensembles?")
    return _finished(_sections(_with_best_separator(tables, search), search), search)


def layout_of_grid(table: Table, search: LayoutSearch) -> Layout:
    """Find the layout of a table whose first row is known to be its header, as in JSON and in a DataFrame."""
    header, *rows = table
    below = [row for row in rows if any(row.cells)]
    if _is_transposed(below, search.lookup):
        names = header._replace(cells=["ensemble", *header.cells[1:]])
        return _finished(_sections_of_transposed([names, *below], search), search)
    if not any(header.cells):
        raise _no_header(search.label)
    return _finished(read_sections(header, below, table, search), search)


def _finished(sections: list[Layout], search: LayoutSearch) -> Layout:
    """Join the sections into one table, and cut its notes short."""
    if not sections:
        raise _no_header(search.label)
    table = joined_sections(sections, search.lookup, search.label)
    notes = table.notes[:_MOST_NOTES]
    if len(table.notes) > _MOST_NOTES:
        notes[-1] = f"{len(table.notes) - _MOST_NOTES + 1:,} more notes on the rows are not shown"
    return table._replace(notes=notes)


def _no_header(label: str) -> InputFileError:
    return InputFileError(
        f"{label} has no header that names its columns. It needs m_π, the box and, with three flavours, m_K: "
        "ensemble, L [fm], mpi [MeV], mK [MeV], Fpi [MeV]"
    )


def _with_best_separator(tables: list[Table], search: LayoutSearch) -> Table:
    """Choose the cut of a delimited text that has the best header, or the first that shows it to be transposed."""
    ranks: dict[Table, HeaderRank] = {}
    for table in tables:
        start = _with_header_split(table.preview(), table)
        if _is_transposed(start, search.lookup):
            return table
        if header := _best_header(start, table, search.lookup):
            ranks[table] = header.rank
    if not ranks:
        raise _no_header(search.label)
    return max(ranks, key=lambda table: ranks[table])


def _sections_of_document(document: Table, search: LayoutSearch) -> list[Layout]:
    """Read each table of a document in LaTeX or HTML, and leave out those that are about something else."""
    tables = document.blocks()
    if len(tables) > _MOST_TABLES:
        raise InputFileError(f"{search.label} has more than {_MOST_TABLES} tables: keep those of the ensembles")
    sections, faults = [], []
    for table in tables:
        start = table.preview()
        try:
            found = _sections(table, search)
        except InputFileError as error:
            if any(search.lookup.position("mpi", row.cells) is not None for row in start):
                raise
            found = []  # a table about something else need not be readable
            faults.append(error)
        sections += found
        if not found:
            search.notes.append(f"the table in line {start[0].line} is no table of ensembles, and is left out")
    if faults and not sections:
        raise faults[0]
    return sections


def _sections(table: Table, search: LayoutSearch) -> list[Layout]:
    """Read the sections of one table. It has none if no header is found."""
    rest = iter(table)
    start = _with_header_split(list(islice(rest, LATEST_HEADER)), table)
    if _is_transposed(start, search.lookup):
        return _sections_of_transposed(chain(start, rest), search)
    found = _best_header(start, table, search.lookup)
    if found is None:
        return []
    header = found.row
    above = [row for row in start[: found.position] if row.line < header.line]
    if table.separator != " " and above and _is_upper_part(above[-1], header):
        cells = stacked_header(above[-1].spread(), header.spread(), search.lookup, search.notes)
        header = header._replace(cells=cells, spans=())
    return read_sections(header, chain(start[found.position + 1 :], rest), table, search)


def holds_data(row: Row) -> bool:
    """True if a row has at least two numbers, and is no comment."""
    return not row.commented and count_numbers(row.cells, 2) == 2


def _best_header(start: list[Row], table: Table, lookup: HeaderLookup) -> FoundHeader | None:
    """Find the row that is as wide as the first row of numbers, and that names the most columns."""

    def rank(row: Row, data: Row | None) -> HeaderRank | None:
        width = len(data.cells) if data else 0
        if row.commented:
            is_plausible = len(row.cells) <= 3 * (width or 15) + 10  # a comment far wider than the numbers is prose
        else:
            is_plausible = count_numbers(row.cells, 3) < 3 or lookup.knows(row.cells[0])  # a header may have numbers
        known = lookup.count(row) if is_plausible and len(row.cells) > 1 else 0
        if known < 2:
            return None
        fits_the_data = len(row.cells) == width and known > 2
        is_cut_at_signs = table.separator != " " and width > 0  # spaces also stand inside names and units
        return fits_the_data, is_cut_at_signs, known, not row.commented

    return find_header(start, rank, holds_data)


def _is_upper_part(row: Row, header: Row) -> bool:
    """True if the row just above the header is its upper part, and no title."""
    if row.commented != header.commented or len(row.cells) != len(header.cells) or count_numbers(row.cells, 1):
        return False
    return any(row.cells[1:]) or (bool(row.cells[0]) and not header.cells[0])


def _with_header_split(start: list[Row], table: Table) -> list[Row]:
    """Cut a header anew if it has spaces where the numbers have commas, or the reverse, as `numpy.savetxt` allows."""
    numbers = next((row for row in start if not row.commented), None)
    if numbers is None or table.writes_every_cell or any(" " in cell for cell in numbers.cells):
        return start
    result = list(start)
    for i, row in enumerate(start[: start.index(numbers)]):
        if table.separator == " ":
            cells = [cell.strip() for cell in table.lines[row.line - 1].lstrip("#%!/ ").split(",")]
        else:
            cells = spaced_cells(row.cells[0]) if len(row.cells) == 1 else []
        if len(cells) == len(numbers.cells) > 2:
            result[i] = row._replace(cells=cells)
    return result


def _is_transposed(rows: Iterable[Row], lookup: HeaderLookup) -> bool:
    """True if the quantities are named down the first column, each with its numbers beside it."""
    first = [row.cells[0] for row in islice(rows, 60) if not row.commented and count_numbers(row.cells, 1)]
    quantities = {lookup.quantity(cell) for cell in first if parse_measurement(cell) is None} - {None}
    return len(quantities) > 2 and "mpi" in quantities


def _sections_of_transposed(rows: Iterable[Row], search: LayoutSearch) -> list[Layout]:
    """Read a table that has a column for each ensemble."""
    kept: list[Row] = []
    above: Row | None = None  # the last row above the quantities, which may name the ensembles
    for row in rows:
        if not row.commented and any(row.cells[1:]) and (count_numbers(row.cells, 1) or search.lookup.of(row.cells[0])):
            kept.append(row)
        elif not kept and len(row.cells) > 1:
            above = row
        elif not row.commented:
            search.leave_out(row, f"is no quantity, and is left out: {' '.join(row.cells)[:40]}")
        if len(kept) > MOST_CELLS:
            raise fail(search.label, row.line, f"more than {MOST_CELLS:,} quantities in a transposed table")
    width = len(kept[-1].cells)
    if above and search.lookup.position("name", (row.cells[0] for row in kept)) is None:
        if len(above.cells) == width - 1:
            kept.insert(0, above._replace(cells=["ensemble", *above.cells]))
        elif len(above.cells) == width:
            kept.insert(0, above._replace(cells=["ensemble", *above.cells[1:]]))
    for row in kept:
        if len(row.cells) != width:
            cause = f"{len(row.cells)} cells where the last row has {width}. Mark an empty cell with a dash"
            raise fail(search.label, row.line, cause)
    turned = [row for row in transposed((row.spread() for row in kept), kept[0].line) if any(row.cells)]
    search.notes.append("the table is read as transposed, with a column for each ensemble")
    return read_sections(turned[0], turned[1:], Table(turned, search.label), search)
