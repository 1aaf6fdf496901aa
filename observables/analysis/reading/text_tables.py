"""The tables of a text, the choice among them, and the one `Layout` that results.

Tables are numbered by their shape alone, so a number stays the same whatever the user declares a column to be.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import NamedTuple

from observables.base.errors import InputFileError
from observables.formats.output import one_line
from observables.formats.rows import Row
from observables.formats.table import Table, has_numbers, header_by_shape, possible_tables, with_most_numbers

from .dittos import with_repeats_filled
from .headers import HeaderLookup
from .joining import column_numbers, joined, lacking, quantities_of, with_numbered_headers
from .layout import (
    Layout,
    LayoutSearch,
    TooLongError,
    UnknownHeaderError,
    sections_by_shape,
    sections_of,
    sections_of_grid,
    with_best_separator,
)

_MOST_LINES = 200_000
_MOST_TABLES = 100
_OF_RECORDS = ("JSON", "YAML")


class TableChoice(NamedTuple):
    """The tables that the user chose by their numbers from 1, and the header of the key that joins them."""

    numbers: tuple[int, ...] | None = None
    join: str | None = None

    @classmethod
    def of(cls, tables: int | Sequence[int] | None, join: str | None) -> TableChoice:
        """Check the arguments `tables` and `join` of a reader."""
        if join is not None and not (isinstance(join, str) and join.strip()):
            raise ValueError(f"join must be the header of a column, not {join!r:.40}")
        if tables is None:
            return cls(None, join)
        numbers = list(tables) if hasattr(tables, "__iter__") else [tables]
        are_counts = all(isinstance(n, Integral) and not isinstance(n, bool) and int(n) > 0 for n in numbers)
        if not numbers or not are_counts or len(set(numbers)) < len(numbers):
            raise ValueError(f"tables must be a number from 1, or a list of different ones, not {tables!r:.40}")
        return cls(tuple(map(int, numbers)), join)


_AUTOMATIC = TableChoice()


class ListedTable(NamedTuple):
    """One table of a text, as a chooser offers it."""

    number: int
    line: int
    title: str  #: its caption, its heading or its key, or "" if it has none
    headers: list[str]  #: empty if it has none
    row_count: int


def list_tables(text: str, label: str) -> list[ListedTable]:
    """List the tables of a text, with the numbers that `tables=` takes."""
    return [_listed(number, table) for number, table in enumerate(tables_of(text, label), 1)]


def tables_of(text: str, label: str) -> list[Table]:
    """Cut a text into its tables."""
    return _blocks(possible_tables(text, label, HeaderLookup({}).knows), label)


def _blocks(cuts: list[Table], label: str) -> list[Table]:
    """Give the tables of a text, from its `possible_tables`."""
    lookup = HeaderLookup({})
    whole = cuts[0] if len(cuts) == 1 else with_most_numbers(cuts)
    blocks = whole.blocks(lambda comment: lookup.count(comment) > 1)
    if len(blocks) > _MOST_TABLES:
        raise InputFileError(f"{label} has more than {_MOST_TABLES} tables: keep those of the ensembles")
    return blocks


def header_and_rows(table: Table) -> tuple[Row | None, list[Row]]:
    """Give the header of a table as its shape suggests it, and all rows below that, however wide they are."""
    rows = list(table)
    parts, first = ([rows[0]], 1) if table.format in _OF_RECORDS else header_by_shape(table.preview()) or ([], 0)
    if not parts and first and not rows[first - 1].commented and len(rows[first - 1].cells) > 1:
        parts = [rows[first - 1]]
    return (parts[0] if parts else None), [row for row in rows[first:] if not row.commented]


def _listed(number: int, table: Table) -> ListedTable:
    start, (header, rows) = table.preview(), header_and_rows(table)
    line = (header or next(iter(rows), start[0])).line
    title = start[0].title
    if table.lines and (above := [row for row in start if row.line < line]):
        heading = next((row for row in reversed(above) if row.commented), above[-1])
        title = table.lines[heading.line - 1][:200].strip("#%/!* ")
    count = sum(map(has_numbers, rows)) or len(rows)
    return ListedTable(number, line, one_line(title), header.cells if header else [], count)


def find_layout(
    text: str,
    label: str,
    renamed: Mapping[str, str],
    most_rows: int | None,
    choice: TableChoice = _AUTOMATIC,
    *,
    surveying: bool = False,
) -> Layout:
    """Find the header and the rows of the table in a text. The `renamed` headers are known by their new names.

    A header that is not understood is found by its shape, if the user names columns under it or if `surveying`.
    """
    search = LayoutSearch(label, HeaderLookup(renamed), most_rows)
    cuts = possible_tables(text, label, search.lookup.knows)
    if cuts[0].format == "delimited":
        line_ends = text.count("\n")
        if most_rows is not None and line_ends > 3 * most_rows:  # whatever the lines hold
            raise search.too_long()
        if line_ends > _MOST_LINES:
            raise TooLongError(f"{label} has more than {_MOST_LINES:,} lines")
    finder = _LayoutFinder(cuts, search, renamed, choice)
    try:
        layout = finder.by_headers()
    except TooLongError:
        raise
    except InputFileError as error:
        may_help = surveying or column_numbers(renamed) or (renamed and isinstance(error, UnknownHeaderError))
        if may_help and (shaped := finder.by_shape()) and (surveying or finder.is_named(shaped)):
            return shaped
        raise
    if not finder.is_named(layout) and (shaped := finder.by_shape()) and finder.is_named(shaped):
        return shaped
    return layout


class _LayoutFinder:
    """The ways to the layout of one text. Each starts a search of its own, so that no note of another is kept."""

    def __init__(
        self, cuts: list[Table], search: LayoutSearch, renamed: Mapping[str, str], choice: TableChoice
    ) -> None:
        self.cuts, self.renamed, self.choice, self._search = cuts, renamed, choice, search
        self.label, self.lookup = search.label, search.lookup

    def is_named(self, layout: Layout) -> bool:
        """True if the layout has every column that the user named."""
        return set(self.renamed) <= set(layout.headers)

    def by_headers(self) -> Layout:
        """Find the layout from the headers that are understood."""
        if self.cuts[0].format != "delimited":
            return self._of_tables(_blocks(self.cuts, self.label))
        if self.choice != _AUTOMATIC:
            blocks = _blocks(self.cuts, self.label)
            self._chosen(blocks)
            return self._of_tables(blocks) if len(blocks) > 1 else self._as_one_table()
        try:
            whole = self._as_one_table()
        except TooLongError:
            raise
        except InputFileError:
            if len(blocks := _blocks(self.cuts, self.label)) < 2:
                raise
            return self._of_tables(blocks)
        lacks = lacking(whole, self.lookup)
        skips_numbers = any(has_numbers(row) for row in self._above(whole.header_line))
        try:
            if (lacks or skips_numbers) and len(blocks := _blocks(self.cuts, self.label)) > 1:
                parts = self._of_tables(blocks)
                given, before = (quantities_of(layout, self.lookup) for layout in (parts, whole))
                if lacks & given or (given > before and len(parts.rows) >= len(whole.rows)):
                    return parts
        except InputFileError:
            if lacks - {"mk"}:  # which two flavours can do without
                raise
        return whole

    def _above(self, line: int) -> list[Row]:
        """Give the rows of a delimited text above a line near its start."""
        return [row for row in with_most_numbers(self.cuts).preview() if row.line < line] if line > 3 else []

    def by_shape(self) -> Layout | None:
        """Try to lay out the chosen tables, or the largest and those like it, whatever their headers say."""
        try:
            blocks, search = _blocks(self.cuts, self.label), self._new_search()
            if not blocks or blocks[0].format in _OF_RECORDS:
                return None
            sizes = [sum(len(row.cells) for row in block.preview() if has_numbers(row)) for block in blocks]
            headers = [_listed(0, block).headers for block in blocks]
            largest = sizes.index(max(sizes))
            alike = [block for block, own in zip(blocks, headers, strict=True) if own and own == headers[largest]]
            tables = self._chosen(blocks) or alike or [blocks[largest]]
            self._note_left_out([block for block in blocks if block not in tables], "is not chosen", search)
            sections = [part for table in tables for part in sections_by_shape(table, search)]
            return self._finished(sections, search, chosen=True)
        except TooLongError:
            raise
        except InputFileError:
            return None

    def _new_search(self) -> LayoutSearch:
        return replace(self._search, notes=[])

    def _as_one_table(self) -> Layout:
        """Read a delimited text from its best header down, with a new section wherever the header changes."""
        search = self._new_search()
        return self._finished(sections_of(with_best_separator(self.cuts, search), search), search)

    def _chosen(self, blocks: list[Table]) -> list[Table]:
        """Give the tables that the user chose, if any."""
        numbers = self.choice.numbers or ()
        if beyond := [number for number in numbers if number > len(blocks)]:
            raise InputFileError(f"{self.label} has no table {beyond[0]}: it has {len(blocks)}")
        return [blocks[number - 1] for number in numbers]

    def _of_tables(self, blocks: list[Table]) -> Layout:
        """Read the chosen tables of a document, or else all but those that are about something else."""
        search, chosen = self._new_search(), self._chosen(blocks)
        unused_keys, sections, faults = list(self.cuts[0].unused_keys), [], []
        if chosen:
            self._note_left_out([block for block in blocks if block not in chosen], "is not chosen", search)
        known = [block for block in blocks if block.format in _OF_RECORDS and self.lookup.count(block.preview()[0])]
        for table in chosen or blocks:
            if table.format in _OF_RECORDS:
                if chosen or table in (known or blocks[:1]):
                    sections += sections_of_grid(table, search)
                else:
                    unused_keys.append(table.preview()[0].title)
                continue
            try:
                found = sections_of(table, search) or (sections_by_shape(table, search) if chosen else [])
            except InputFileError as error:
                has_pion = any(self.lookup.position("mpi", row.cells) is not None for row in table.preview())
                if chosen or has_pion or table.format == "delimited":
                    raise
                found = []  # a table about something else need not be readable
                faults.append(error)
            sections += found
            if not found:
                self._note_left_out([table], "is no table of ensembles", search)
        if faults and not sections:
            raise faults[0]
        if unused_keys:
            unused = ", ".join(unused_keys)[:100]
            search.notes.insert(0, f"beside the table, these keys of the {self.cuts[0].format} are not used: {unused}")
        return self._finished(sections, search)

    def _note_left_out(self, tables: list[Table], cause: str, search: LayoutSearch) -> None:
        for table in tables:
            start = table.preview()
            line = next((row for row in start if not row.commented), start[0]).line
            search.notes.append(f"the table in line {line} {cause}, and is left out")

    def _finished(self, sections: list[Layout], search: LayoutSearch, *, chosen: bool = False) -> Layout:
        """Fill in what each section repeats, and join them."""
        if len(sections) == 1:
            sections = [with_numbered_headers(sections[0], self.renamed)]
        if self.cuts[0].format not in _OF_RECORDS:  # a record that lacks a key repeats nothing
            has_rules = self.cuts[0].format == "document"
            sections = [
                with_repeats_filled(section, self.lookup, search.notes, has_rules=has_rules) for section in sections
            ]
        table = joined(sections, search, chosen=chosen or self.choice.numbers is not None, join=self.choice.join)
        return with_numbered_headers(table, self.renamed)
