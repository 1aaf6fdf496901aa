"""The layout of a table of ensembles: its separator, its header, and which cell stands in which column.

`observables.formats.table` offers the ways to cut a text into cells. This file tells it what a header of ensembles
looks like: a row that names at least two known columns, above rows of numbers. Of a delimited text, the separator with
the best header is taken. A table that names the quantities down its first column is transposed first.

A section is one header with the rows below it. A file may have several, since a header may be repeated in another
order, or a second table may say more about the same ensembles. `joining` makes one `Layout` of them. A row that does
not fit its header is refused, and never shifted. Where no header is understood, `sections_by_shape` takes the words
above the numbers for one, so that the user can say what the columns hold.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import NamedTuple

from observables.base.errors import InputFileError
from observables.base.messages import Message
from observables.formats.latex import plain_cell
from observables.formats.numbers import (
    has_comma_between_errors,
    is_missing,
    is_number,
    parse_measurement,
    without_footnote,
)
from observables.formats.rows import MOST_CELLS, Row
from observables.formats.table import (
    LATEST_HEADER,
    FoundHeader,
    HeaderRank,
    Table,
    aligned_header,
    count_numbers,
    find_header,
    header_by_shape,
    spaced_cells,
    transposed,
)
from observables.formats.text import fail

from .headers import _MOST_CELLS_JUDGED, VALUE_SUBHEADINGS, HeaderLookup, stacked_header, unit_named, with_pairs_joined

MOST_NOTES = 20
_MOST_SECTIONS = 100
_MOST_REMARKS = 1000
_MOST_TEX_CELLS = 20_000
_SETTING = re.compile(r"(?P<name>[^=]++)= ?(?P<value>[\d.]++(?:\([\d.]++\))*+) ?(?P<unit>[^=]*+)")


class Layout(NamedTuple):
    """The text of a table: its headers, its rows, and what the user should know of how they were found."""

    headers: list[str]
    header_line: int
    rows: list[Row]  #: each has one cell for each header
    notes: list[str]


class TooLongError(InputFileError):
    """The table has more rows than `max_rows`."""


class UnknownHeaderError(InputFileError):
    """No row names two known columns."""


@dataclass
class LayoutSearch:
    """The state of the search for one file's layout: the notes so far, and the counts that bound the work."""

    label: str
    lookup: HeaderLookup
    most_rows: int | None = None
    notes: list[str] = field(default_factory=list)
    row_count: int = 0
    section_count: int = 0
    tex_count: int = 0

    def too_long(self) -> TooLongError:
        """Make the error for more rows than `most_rows`."""
        limit = self.most_rows or 0
        return TooLongError(f"{self.label} has more than {limit:,} rows; the command line takes longer tables")

    def leave_out(self, row: Row, note: str) -> None:
        """Note a row that is no ensemble."""
        self.notes.append(f"line {row.line} {note}")
        if len(self.notes) > _MOST_REMARKS and not row.commented and self.row_count < _MOST_REMARKS:
            raise fail(self.label, row.line, f"more than {_MOST_REMARKS:,} lines are no ensembles")


def sections_of_grid(table: Table, search: LayoutSearch) -> list[Layout]:
    """Read a table whose first row is known to be its header, as in JSON and in a DataFrame."""
    header, *rows = table
    below = [row for row in rows if any(row.cells)]
    if _is_transposed(below, search.lookup):
        names = header._replace(cells=["ensemble", *header.cells[1:]])
        return _sections_of_transposed([names, *below], search)
    if not any(header.cells):
        raise no_header(search.label)
    return _read_sections(header, below, table, search)


def no_header(label: str) -> InputFileError:
    """Make the error for a text in which no row names two known columns."""
    return UnknownHeaderError(
        Message(
            "unknown_header",
            f"{label} has no header that is understood: no row names two known columns, such as "
            "ensemble, L [fm], mpi [MeV], mK [MeV], Fpi [MeV]",
        )
    )


# The separator, the header, and which way round the table is


def with_best_separator(tables: list[Table], search: LayoutSearch) -> Table:
    """Choose the cut of a delimited text that has the best header, or the first that shows it to be transposed."""
    ranks: dict[Table, HeaderRank] = {}
    for table in tables:
        start = _with_header_split(table.preview(), table)
        if _is_transposed(start, search.lookup):
            return table
        if header := _best_header(start, table, search.lookup):
            ranks[table] = header.rank
    if not ranks:
        raise no_header(search.label)
    return max(ranks, key=lambda table: ranks[table])


def sections_of(table: Table, search: LayoutSearch) -> list[Layout]:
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
    return _read_sections(header, chain(start[found.position + 1 :], rest), table, search)


def sections_by_shape(table: Table, search: LayoutSearch) -> list[Layout]:
    """Read a table below the words that stand above its numbers. If there are none, all its headers are empty."""
    rest = iter(table)
    start = _with_header_split(list(islice(rest, LATEST_HEADER)), table)
    if (found := header_by_shape(start)) is None:
        return []
    parts, first = found
    numbers = start[first].cells
    is_alone = not any(len(row.cells) == len(numbers) for row in start[first + 1 :])
    if not parts and is_alone and not all(map(is_number, numbers[1:])):  # a sentence with numbers in it
        return []
    if table.separator == " " and parts and not all(map(unit_named, parts[-1].cells[1:])):
        parts = parts[-1:]  # between spaces, a title may have as many words
    cells = parts[0].spread() if parts else [""] * len(numbers)
    for part in parts[1:]:
        cells = stacked_header(cells, part.spread(), search.lookup, search.notes)
    for row in start[:first]:
        if row not in parts and not row.commented:
            search.leave_out(row, f"is above the table, and is left out: {' '.join(row.cells)[:40]}")
    section = _Section(Row(parts[0].line if parts else start[first].line, cells), table, search)
    section.header_rows += [part.cells for part in parts]
    for row in chain(start[first:], rest):
        if row.cells in section.header_rows:
            continue
        if sorted(row.cells) == sorted(cells):
            raise fail(search.label, row.line, "the header is repeated in another order")
        section.add(row)
    return [section.layout(by_shape=True)] if section.rows else []


def _holds_data(row: Row) -> bool:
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

    return find_header(start, rank, _holds_data)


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
    return _read_sections(turned[0], turned[1:], Table(turned, search.label), search)


# The rows below a header


def _read_sections(header: Row, below: Iterable[Row], table: Table, search: LayoutSearch) -> list[Layout]:
    """Read the rows of a table below its header, and start a new section wherever another header follows."""
    sections = [_Section(header, table, search)]
    comments: list[Row] = []  # since the last ensemble; one of them may be a header
    for row in below:
        section = sections[-1]
        if row.commented and section.rows:
            comments.append(row)
            section.add(row)
            continue
        if comments:
            new = _header_among_comments(comments, row, section, search.lookup)
            if new and new.cells != section.header.cells:
                sections.append(section := _Section(new, table, search))
                for comment in comments[comments.index(new) + 1 :]:
                    section.add(comment)
            comments = []
        if row.cells in section.header_rows:
            continue
        if section.rows and _is_new_header(row, section, search.lookup):
            sections.append(_Section(row, table, search))
        else:
            section.add(row)
    if not sections[0].rows:
        raise fail(search.label, header.line, "there are no ensembles below the header")
    return [section.layout() for section in sections if section.rows]


def _header_among_comments(comments: list[Row], row: Row, section: _Section, lookup: HeaderLookup) -> Row | None:
    """Find the comment that is a new header for `row`. It must be about as wide as the row."""
    fitting = [comment for comment in comments[-50:] if abs(len(comment.cells) - len(row.cells)) < 2]
    headers = [comment for comment in fitting if _is_new_header(comment, section, lookup)]
    return max(reversed(headers), key=lookup.count, default=None)


def _is_new_header(row: Row, section: _Section, lookup: HeaderLookup) -> bool:
    """True if the row names the columns anew. A comment must name more of them, since it may be a sentence."""
    if len(row.cells) < 2 or (row.commented and len(row.cells) > 3 * len(section.headers) + 10):
        return False
    if count_numbers(row.cells, 1):
        return False
    known = lookup.count(row)
    return known > 2 or (known == 2 and not row.commented and len(row.cells) < 5)


class _Section:
    """One header and the rows below it."""

    def __init__(self, header: Row, table: Table, search: LayoutSearch) -> None:
        search.section_count += 1
        if search.section_count > _MOST_SECTIONS:
            raise fail(search.label, header.line, f"the header changes more than {_MOST_SECTIONS} times")
        self.header, self.table, self.search = header, table, search
        self.headers = with_pairs_joined(header.spread())
        self.header_rows = [header.cells]
        self.index_name = ""  # the name of the index, which pandas prints on a line of its own
        self.rows: list[Row] = []
        self.setting: dict[str, str] = {}  # what the last group row, such as "a = 0.09 fm", says
        self.settings: list[dict[str, str]] = []  # the setting of each row
        self.parted = False  # whether a remark stands above the next row

    def add(self, row: Row) -> None:
        """Take the next row: as a part of the header, a comment, a remark or an ensemble."""
        search = self.search
        filled = list(filter(None, row.cells))
        if not self.rows and len(self.header_rows) < 4 and self._extends_header(row):
            self.header_rows.append(row.cells)
        elif row.commented:
            if (
                len(row.cells) >= len(self.headers)
                and len(search.notes) < MOST_NOTES
                and count_numbers(row.cells, 3) > 2
            ):
                search.leave_out(row, "looks like an ensemble but is a comment, and is left out")
        elif _is_remark(row, filled, self.table):
            self._read_group(row, " ".join(filled))
            self.parted = True
        else:
            follows_gap = self.table.separator not in ("", "&") and self.rows and row.line > self.rows[-1].line + 1
            self.rows.append(row._replace(ruled=True) if self.parted or follows_gap else row)
            self.parted = False
            self.settings.append(self.setting)
            search.row_count += 1
            if search.most_rows is not None and search.row_count > search.most_rows:
                raise search.too_long()

    def _extends_header(self, row: Row) -> bool:
        """Join a row to the header if it is the header's lower part, and say whether it was."""
        search = self.search
        if self.table.separator == " " and len(row.cells) < len(self.headers):
            if not count_numbers(row.cells, 1) and any(map(unit_named, row.cells[:50])):
                if row.commented and not all(map(unit_named, row.cells)):  # a sentence
                    return False
                cause = "it is unclear which column each unit belongs to: put the units in the header"
                raise fail(self.search.label, row.line, cause)
            if len(row.cells) == 1 and not row.commented and self.table.lines[self.header.line - 1].startswith(" "):
                self.index_name = row.cells[0]
                return True
            return False
        if not _continues_header(row, self.headers, search.lookup):
            return False
        self.headers = stacked_header(self.headers, row.spread(), search.lookup, search.notes)
        return True

    def _read_group(self, row: Row, text: str) -> None:
        """Read a remark between the rows. One such as "a = 0.09 fm" gives that value to the rows below it."""
        setting = {}
        for part in re.split(r"[,;:] ", text[:200]):
            if match := _SETTING.fullmatch(part.strip(" ()") if part.startswith("(") else part):
                name, unit = match["name"].strip(), match["unit"].strip()
                header = f"{name} [{unit.strip('[]()')}]" if unit else name
                quantity = self.search.lookup.quantity(header)
                if quantity and self.search.lookup.position(quantity, self.headers) is None:
                    setting[header] = match["value"]
        self.setting = setting
        if setting:
            self.search.leave_out(row, f"gives {', '.join(setting)} for the rows below it")
        else:
            self.search.leave_out(row, f"is no ensemble, and is left out: {text[:40]}")

    def layout(self, *, by_shape: bool = False) -> Layout:
        """Fit each row to the headers, and add a column for each quantity that group rows gave."""
        headers = list(self.headers) if by_shape else self._final_headers()
        if by_shape:
            headers += self._room_for_remarks()
        fitted = [self._fitted_cells(row, headers) for row in self.rows]
        added = list(dict.fromkeys(header for setting in self.settings for header in setting))[:20]
        for cells, setting in zip(fitted, self.settings, strict=True):
            cells += [setting.get(header, "-") for header in added]
        if self.table.writes_every_cell or self.table.separator == "|":  # LaTeX, HTML and Markdown have footnotes
            _remove_footnotes(fitted, self.search.lookup.position("name", headers) or 0)
        rows = [Row(row.line, cells, ruled=row.ruled) for row, cells in zip(self.rows, fitted, strict=True)]
        return Layout(headers + added, self.header.line, rows, self.search.notes)

    def _room_for_remarks(self) -> list[str]:
        """Give an empty header for words that follow the last number of some rows, and widen the other rows."""
        width = len(self.headers)
        longer = [row.cells for row in self.rows if any(row.cells[width:])]
        if not longer or any(not is_number(cells[width - 1]) or count_numbers(cells[width:], 1) for cells in longer):
            return []
        self.rows = [
            row._replace(cells=[*row.cells[:width], " ".join(row.cells[width:])]) if len(row.cells) >= width else row
            for row in self.rows
        ]
        return [""]

    def _final_headers(self) -> list[str]:
        """Give the headers as the rows show them to be: cut at aligned columns, or with one more for the names."""
        headers = list(self.headers)
        if self.table.separator == " " and len(self.header_rows) == 1 + bool(self.index_name):
            lines = self.table.lines
            aligned = aligned_header(lines[self.header.line - 1], [lines[row.line - 1] for row in self.rows[:50]])
            if aligned and (not aligned[0] or len(aligned) < len(headers)):
                return [aligned[0] or self.index_name, *aligned[1:]]
        while not headers[-1]:
            headers.pop()
        if self._has_row_names(headers):
            return [self.index_name, *headers]
        if self.index_name:
            cause = f"{self.index_name[:40]!r} stands alone in its row"
            raise fail(self.search.label, self.header.line + 1, cause)
        return headers

    def _has_row_names(self, headers: list[str]) -> bool:
        """True if the extra cell in each row is a name in front, and cannot be an unnamed error behind."""
        rows, lines = self.rows, self.table.lines
        if any(len(row.cells) != len(headers) + 1 or not row.cells[-1] for row in rows):
            return False
        # For each row, these tell whether its first and its second cell are numbers.
        first, second = ([is_number(row.cells[i]) for row in rows] for i in (0, 1))
        quantity = self.search.lookup.quantity(headers[0])
        quoted = bool(lines) and all(lines[row.line - 1].startswith('"') for row in rows)
        if self.table.separator not in (" ", "\t") and not quoted:
            return False
        if not any(second):  # words under the first header
            return quoted or all(first) or quantity == "name" or (not any(first) and quantity is not None)
        if quantity == "name":
            return quoted and all(first)
        if quoted:
            return True
        if not any(first):
            return quantity is not None or headers[0].lower().strip("\\$") in ("beta", "β", "kappa", "κ")
        counts = [[str(start + i) for i in range(len(rows))] for start in (0, 1)]
        return quantity is not None and len(rows) > 1 and [row.cells[0] for row in rows] in counts

    def _fitted_cells(self, row: Row, headers: list[str]) -> list[str]:
        """Give one cell of a row for each header, or refuse the row."""
        table, cells, width = self.table, row.cells, len(headers)
        if any(cells[width:]):
            cuts = {",": ", when cut at every comma, a decimal one too", " ": ", when cut at spaces"}
            cut = cuts.get(table.separator, "")
            raise fail(table.label, row.line, f"{len(cells)} cells under {width} headers{cut}")
        if len(cells) < width:
            # Spreadsheets may drop empty cells at the end, but between spaces nobody can tell which one is missing.
            if table.separator == " " or table.writes_every_cell or row.line == len(table.lines):
                ending = ", where the text ends" if row.line == len(table.lines) else ""
                cause = f"only {len(cells)} cells under {width} headers{ending}. Mark an empty cell with a dash"
                raise fail(table.label, row.line, cause)
            if len(cells) * 20 < width:
                raise fail(table.label, row.line, f"only {len(cells)} cells under {width} headers")
            note = f"line {row.line} has only {len(cells)} of {width} cells; the last ones are taken as empty"
            self.search.notes.append(note)
        cells = cells[:width] + [""] * (width - len(cells))
        for span in row.spans:  # one number for several quantities, but never for a value and its error
            for i in span[1 : width - span.start]:
                if self.search.lookup.quantity(headers[i]) and count_numbers([cells[span.start]], 1):
                    cells[i] = cells[span.start]
        return self._plain_cells(cells, row, headers)

    def _plain_cells(self, cells: list[str], row: Row, headers: list[str]) -> list[str]:
        """Remove the TeX from cells outside LaTeX, and refuse an error whose comma may have been misread."""
        search, together = self.search, "".join(cells)
        if not self.table.writes_every_cell and ("$" in together or "\\" in together):
            for i, cell in enumerate(cells):
                if len(cell) < 200 and search.tex_count < _MOST_TEX_CELLS and (cell.count("$") > 1 or r"\_" in cell):
                    cells[i], search.tex_count = plain_cell(cell), search.tex_count + 1
        if "," in together and "(" in together:
            for header, cell in zip(headers[:_MOST_CELLS_JUDGED], cells, strict=False):
                if search.lookup.quantity(header) not in (None, "name") and has_comma_between_errors(cell):
                    cause = f"{cell[:40]!r} has a comma in its error. Write two errors as 0.123(15)(12), "
                    raise fail(self.search.label, row.line, cause + "or the two sides of one as 0.123(+15,-12)")
        return cells


def _continues_header(row: Row, headers: list[str], lookup: HeaderLookup) -> bool:
    """True if the row just below the header is its lower part: units, the name of an index, or subheadings."""
    if any(row.cells[len(headers) :]) or count_numbers(row.cells, 1):
        return False
    filled = [(header, cell) for header, cell in zip(headers, row.cells, strict=False) if cell]
    if any(unit_named(cell) for _, cell in filled[:_MOST_CELLS_JUDGED]):
        return True
    if row.commented or (len(filled) == 1 and row.spans) or any(is_missing(cell) for _, cell in filled):
        return False
    if all(not header for header, _ in filled):
        return True
    if len(filled) > 1 and any(
        header
        and header == headers[i + 1]
        and row.cell_at(i)
        and row.cell_at(i + 1)
        and row.cells[0] in ("", headers[0])
        for i, header in enumerate(headers[:-1])
    ):
        return True  # the parts of a heading that covers several columns
    return len(filled) > 1 and any(lookup.of(cell) or cell.lower() in VALUE_SUBHEADINGS for _, cell in filled[1:])


def _is_remark(row: Row, filled: list[str], table: Table) -> bool:
    """True for a sum below the table, or a line of words. A name alone is no remark, since its row may be cut off."""
    if filled[0].lower() in ("total", "sum", "mean", "average"):
        return True
    if table.separator == " ":
        return len(filled) > 1 and not count_numbers(row.cells, 1)
    if len(filled) > 1:
        return False
    if table.writes_every_cell and (row.spans or len(row.cells) == 1):
        return True
    return (" " in filled[0] or "=" in filled[0] or not row.cells[0]) and not count_numbers(row.cells, 1)


def _remove_footnotes(rows: list[list[str]], position: int) -> None:
    """Remove the footnote marks from the names at `position`, unless the marks tell the ensembles apart."""
    names = [re.sub(r"\^$", "", without_footnote(cells[position])) for cells in rows]
    if all(names) and len(set(names)) == len(names):
        for cells, name in zip(rows, names, strict=True):
            cells[position] = name
