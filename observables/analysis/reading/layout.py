"""Finding the header and the rows of a table of ensembles, in any of its formats."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby, islice

from observables.base.errors import InputFileError
from observables.formats.cells import SEPARATORS, Row, rows, spaced_cells
from observables.formats.html_tables import html_rows, is_html
from observables.formats.latex import has_table, latex_rows
from observables.formats.records import is_json_table, json_rows
from observables.formats.row import MOST_CELLS
from observables.formats.text import fail

from .headers import HeaderLookup
from .sections import (
    LATEST_HEADER,
    Layout,
    Source,
    begins_header,
    candidates,
    count_numbers,
    is_transposed,
    one_table,
    read_sections,
    stack,
)

_MOST_LINES = 200_000
_MOST_TABLES = 100
_MOST_NOTES = 20
_HEAD = 300_000  # the characters in which the separator is looked for


def _no_header(label: str) -> InputFileError:
    return InputFileError(
        f"{label} has no header that names its columns. It needs m_π, the box and, with three flavours, m_K: "
        "ensemble, L [fm], mpi [MeV], mK [MeV], Fpi [MeV]"
    )


def _best_header(table: list[Row], meanings: HeaderLookup, separator: str) -> tuple[tuple[int, ...], Row] | None:
    """The row that is as wide as the first row of numbers and names the most columns, with its score."""
    found, numbers = candidates(table, meanings)
    width = len(numbers.cells) if numbers else 0
    scored = [
        ((len(row.cells) == width and known > 2, separator != " " and width > 0, known, not row.commented), row)
        for known, row in found
    ]
    return max(reversed(scored), key=lambda pair: pair[0], default=None)


def _transposed(table: Iterable[Row], source: Source) -> list[Layout]:
    """A table with a column for each ensemble."""
    kept: list[Row] = []
    above: Row | None = None
    for row in table:
        if not row.commented and any(row.cells[1:]) and (count_numbers(row, 1) or source.meanings.of(row.cells[0])):
            kept.append(row)
        elif not kept and len(row.cells) > 1:
            above = row
        elif not row.commented:
            source.leave_out(row, f"is no quantity, and is left out: {' '.join(row.cells)[:40]}")
        if len(kept) > MOST_CELLS:
            raise fail(source.label, row.line, f"more than {MOST_CELLS:,} quantities in a transposed table")
    width = len(kept[-1].cells)
    if above and source.meanings.position("name", (row.cells[0] for row in kept)) is None:
        if len(above.cells) == width - 1:
            kept.insert(0, above._replace(cells=["ensemble", *above.cells]))
        elif len(above.cells) == width:
            kept.insert(0, above._replace(cells=["ensemble", *above.cells[1:]]))
    for row in kept:
        if len(row.cells) != width:
            cause = f"{len(row.cells)} cells where the last row has {width}. Mark an empty cell with a dash"
            raise fail(source.label, row.line, cause)
    columns = zip(*(row.spread() for row in kept), strict=True)
    header, *below = (Row(kept[0].line, list(cells), False) for cells in columns if any(cells))
    source.separator, source.lines = "&", []
    source.notes.append("the table is read as transposed, with a column for each ensemble")
    return read_sections(header, below, source)


def _with_upper_part(header: Row, start: list[Row], source: Source) -> Row:
    above = [row for row in start if row.line < header.line or row is header]
    position = next(i for i, row in enumerate(above) if row is header)
    if source.separator == " " or position == 0 or not begins_header(above[position - 1], header):
        return header
    cells = stack(above[position - 1].spread(), header.spread(), source.meanings, source.notes)
    return header._replace(cells=cells, spans=())


def _sections(start: list[Row], rest: Iterable[Row], source: Source) -> list[Layout]:
    """The sections of one table, of which `start` has the first rows; none if it has no header."""

    def after(count: int) -> Iterator[Row]:
        yield from start[count:]
        yield from rest

    if is_transposed(start, source.meanings):
        return _transposed(after(0), source)
    best = _best_header(start, source.meanings, source.separator)
    if best is None:
        return []
    header = best[1]
    below = after(next(i for i, row in enumerate(start) if row is header) + 1)
    return read_sections(_with_upper_part(header, start, source), below, source)


def _finished(sections: list[Layout], source: Source) -> Layout:
    if not sections:
        raise _no_header(source.label)
    table = one_table(sections, source.meanings, source.label)
    notes = table.notes[:_MOST_NOTES]
    if len(table.notes) > _MOST_NOTES:
        notes[-1] = f"{len(table.notes) - _MOST_NOTES + 1:,} more notes on the rows are not shown"
    return table._replace(notes=notes)


def _of_document(table: list[Row], source: Source) -> Layout:
    """From the tables of a document in LaTeX or HTML."""
    blocks = [list(block) for _, block in groupby(table, key=lambda row: row.block)]
    if len(blocks) > _MOST_TABLES:
        raise InputFileError(f"{source.label} has more than {_MOST_TABLES} tables: keep those of the ensembles")
    sections, faults = [], []
    for block in blocks:
        start = block[:LATEST_HEADER]
        try:
            found = _sections(start, block[LATEST_HEADER:], source)
        except InputFileError as error:
            if any(source.meanings.position("mpi", row.cells) is not None for row in start):
                raise
            found = []  # a table about something else need not be readable
            faults.append(error)
        sections += found
        if not found:
            source.notes.append(f"the table in line {block[0].line} is no table of ensembles, and is left out")
    if faults and not sections:
        raise faults[0]
    return _finished(sections, source)


def _with_header_split(start: list[Row], separator: str, lines: list[str]) -> list[Row]:
    """`numpy.savetxt` keeps its header as given, perhaps with spaces where the numbers have commas, or the reverse."""
    numbers = next((row for row in start if not row.commented), None)
    if numbers is None or separator == "&" or any(" " in cell for cell in numbers.cells):
        return start
    result = list(start)
    for i, row in enumerate(start[: start.index(numbers)]):
        if separator == " ":
            cells = [cell.strip() for cell in lines[row.line - 1].lstrip("#%!/ ").split(",")]
        else:
            cells = spaced_cells(row.cells[0]) if len(row.cells) == 1 else []
        if len(cells) == len(numbers.cells) > 2:
            result[i] = row._replace(cells=cells)
    return result


def _separator(text: str, source: Source) -> str:
    """The separator under which the header is best, or else the table is a transposed one."""
    head = text if len(text) <= _HEAD else text[: text.rfind("\n", 0, _HEAD) + 1] or text
    head = "\n".join(head.split("\n", 5 * LATEST_HEADER)[: 5 * LATEST_HEADER])
    scores = {}
    for separator in SEPARATORS:
        if separator != " " and separator not in head:
            continue
        start = list(islice(rows(head, separator, source.label), LATEST_HEADER))
        start = _with_header_split(start, separator, source.lines)
        if is_transposed(start, source.meanings):
            return separator
        if best := _best_header(start, source.meanings, separator):
            scores[separator] = best[0]
    if not scores:
        raise _no_header(source.label)
    return max(scores, key=lambda separator: scores[separator])


def find_layout(text: str, label: str, renamed: Mapping[str, str], most_rows: int | None) -> Layout:
    """The header and the rows of a table in text, with `renamed` headers known by their new names."""
    source = Source(label, HeaderLookup(renamed), most_rows)
    if is_json_table(text):
        table, others = json_rows(text, label, lambda key: source.meanings.of(key) is not None)
        if others:
            source.notes.append(f"beside the table, these keys of the JSON are not used: {', '.join(others)[:100]}")
        return _of_grid(table[0], table[1:], source)
    if has_table(text):
        return _of_document(latex_rows(text, label), source)
    if is_html(text):
        return _of_document(html_rows(text, label), source)
    if most_rows is not None and text.count("\n") > 3 * most_rows:  # whatever they hold
        raise source.too_long()
    if text.count("\n") > _MOST_LINES:
        raise InputFileError(f"{label} has more than {_MOST_LINES:,} lines: is it a table of ensembles?")
    source.lines = text.split("\n")
    source.separator = _separator(text, source)
    remaining = rows(text, source.separator, label)
    start = _with_header_split(list(islice(remaining, LATEST_HEADER)), source.separator, source.lines)
    return _finished(_sections(start, remaining, source), source)


def _of_grid(header: Row, below: list[Row], source: Source) -> Layout:
    """From a table whose header is known to be its first row."""
    below = [row for row in below if any(row.cells)]
    if is_transposed(below, source.meanings):
        return _finished(_transposed([header._replace(cells=["ensemble", *header.cells[1:]]), *below], source), source)
    if not any(header.cells):
        raise _no_header(source.label)
    return _finished(read_sections(header, below, source), source)
