"""The rows below a header: which are ensembles, and which cell stands in which column."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from observables.base.errors import InputFileError
from observables.formats.cells import Row, aligned_header
from observables.formats.latex import plain_cell
from observables.formats.numbers import has_comma_between_errors, is_missing, parse_measurement, without_footnote
from observables.formats.row import MOST_CELLS
from observables.formats.text import fail

from .headers import HeaderLookup, unit_named, with_pairs_joined

LATEST_HEADER = 200
_MOST_CELLS_JUDGED = 200
_MOST_TEXTS_JUDGED = 3000  # in one file, so that no text can ask for more work than that
_VALUE_WORDS = ("value", "val", "mean", "central", "avg", "average", "estimate")
# Digits, then the end, an exponent, an error or a mark; so not "1/a", "2+1 flavours" or "3 ensembles".
_NUMBER = re.compile(r"[ $({+\-−–]*+[.,]?\d[\d.,']*+(?:$|[eEdD][+-]?\d| ?[(±^_\\$*†⁺×}]| ?\+/?-| [+\d])")
_UNIT_AT_END = re.compile(r"[\[(](?:in )?([^\[\]()]++)[\])]$|\bin (\S++(?: units)?)$")


def count_numbers(row: Row, enough: int) -> int:
    """How many cells begin as numbers do, counted no further than `enough`."""
    count = 0
    for cell in row.cells[:100]:
        if _NUMBER.match(cell):
            count += 1
            if count == enough:
                break
    return count


def candidates(table: Iterable[Row], meanings: HeaderLookup) -> tuple[list[tuple[int, Row]], Row | None]:
    """The rows that could be the header, each with its count of known cells, and the first row of numbers."""
    found: list[tuple[int, Row]] = []
    waiting: list[Row] = []
    for row in islice(table, LATEST_HEADER):
        if row.commented or count_numbers(row, 2) < 2:
            waiting.append(row)
            continue
        found, waiting = _judged(waiting, len(row.cells), meanings), []
        if found:
            return found, row
        if count_numbers(row, 3) < 3 or meanings.of(row.cells[0]):  # a header may have numbers too
            waiting.append(row)
    return _judged(waiting, None, meanings), None


def _judged(above: list[Row], width: int | None, meanings: HeaderLookup) -> list[tuple[int, Row]]:
    """The nearest rows come first, and comments far wider than the numbers are prose."""
    plausible = [row for row in above if not row.commented or len(row.cells) <= 3 * (width or 15) + 10]
    counted = [(meanings.count(row), row) for row in reversed(plausible) if len(row.cells) > 1]
    return [(known, row) for known, row in reversed(counted) if known > 1]


def is_transposed(table: Iterable[Row], meanings: HeaderLookup) -> bool:
    """Whether the quantities are named down the first column, each with its numbers beside it."""
    first = [row.cells[0] for row in islice(table, 60) if not row.commented and count_numbers(row, 1)]
    quantities = {meanings.quantity(cell) for cell in first if parse_measurement(cell) is None} - {None}
    return len(quantities) > 2 and "mpi" in quantities


def _stacked(top: str, bottom: str, meanings: HeaderLookup, notes: list[str]) -> str:
    """One header from a cell and the one below it."""
    if not top or not bottom or top == bottom:
        return top or bottom
    if bottom.lower() in _VALUE_WORDS:
        return top
    if top.lower() in _VALUE_WORDS:
        return bottom
    if unit_named(bottom):
        return f"{top} [{bottom.strip('[]()')}]"
    for joined in (f"{top} {bottom}", f"{bottom} {top}"):
        if meanings.of(joined):
            return joined
    below = meanings.of(bottom)
    if below is None or below.quantity is None or meanings.quantity(top) not in (None, "name", "volume"):
        return f"{top} {bottom}"
    ending = _UNIT_AT_END.search(top[-40:])
    unit = top if unit_named(top) else ending and (ending[1] or ending[2])
    if unit and unit_named(unit) and unit_named(unit) != below.unit:
        return f"{bottom} [{unit.strip('[]()')}]"
    if re.search(r"10\^|\de-?\d|%|err|uncert|shift", top, re.IGNORECASE):  # it changes what the numbers are
        return f"{top} {bottom}"
    if not unit and (note := f"the heading {top[:40]!r} above the header is not used") not in notes[:20]:
        notes.append(note)
    return bottom


def stack(top: list[str], bottom: list[str], meanings: HeaderLookup, notes: list[str]) -> list[str]:
    """One header from two rows of cells."""
    bottom = bottom + [""] * (len(top) - len(bottom))
    return [_stacked(upper, lower, meanings, notes) for upper, lower in zip(top, bottom, strict=False)]


def begins_header(row: Row, header: Row) -> bool:
    """Whether the row just above the header is its upper part, and no title."""
    if row.commented != header.commented or len(row.cells) != len(header.cells) or count_numbers(row, 1):
        return False
    return any(row.cells[1:]) or (bool(row.cells[0]) and not header.cells[0])


def continues_header(row: Row, headers: list[str], meanings: HeaderLookup) -> bool:
    """Whether the row just below the header is its lower part: units, the name of an index, or subheadings."""
    if any(row.cells[len(headers) :]) or count_numbers(row, 1):
        return False
    filled = [(header, cell) for header, cell in zip(headers, row.cells, strict=False) if cell]
    if any(unit_named(cell) for _, cell in filled[:_MOST_CELLS_JUDGED]):
        return True
    if row.commented or (len(filled) == 1 and row.spans) or any(is_missing(cell) for _, cell in filled):
        return False
    if all(not header for header, _ in filled):
        return True
    return len(filled) > 1 and any(meanings.of(cell) or cell.lower() in _VALUE_WORDS for _, cell in filled[1:])


class Layout(NamedTuple):
    """The text of a table: its headers, its rows, and what the user should know of how they were found."""

    headers: list[str]
    header_line: int
    rows: list[Row]  # all as wide as the header
    notes: list[str]


def _keys(headers: list[str], meanings: HeaderLookup) -> list[object]:
    """What makes columns of two sections the same: their meaning, or else their text."""
    keys: list[object] = []
    seen: Counter[object] = Counter()
    for header in headers:
        meaning = meanings.of(header)
        key: object = meaning or header
        if meaning and meaning.quantity is None and keys:  # the error of the column before
            key = (meaning, keys[-1])
        seen[key] += 1
        keys.append((key, seen[key]))
    return keys


def _names(section: Layout, meanings: HeaderLookup) -> list[str]:
    position = meanings.position("name", section.headers) or 0
    return [row.cells[position] for row in section.rows]


def _quantities(section: Layout, meanings: HeaderLookup) -> set[str | None]:
    return {meanings.quantity(header) for header in section.headers} - {None, "name"}


def _below(first: Layout, second: Layout, meanings: HeaderLookup, label: str) -> Layout:
    """The rows of both, with the columns of the second in the order of the first."""
    known, own = _keys(first.headers, meanings), _keys(second.headers, meanings)
    positions, old = {key: i for i, key in enumerate(own)}, set(known)
    added = [i for i, key in enumerate(own) if key not in old]
    dropped = {meanings.quantity(first.headers[i]) for i, key in enumerate(known) if key not in positions} - {None}
    for i in added:
        if meanings.quantity(second.headers[i]) in dropped:
            cause = f"this header has {second.headers[i][:40]!r} in another unit or form than the one above"
            raise fail(label, second.header_line, f"{cause}: use the same in both")
    if len(known) + len(added) > MOST_CELLS:
        raise fail(label, second.header_line, f"the headers name more than {MOST_CELLS:,} columns")
    order = [positions.get(key) for key in known] + added
    upper = [row._replace(cells=row.cells + [""] * len(added)) for row in first.rows] if added else first.rows
    lower = [row._replace(cells=["" if i is None else row.cells[i] for i in order]) for row in second.rows]
    return first._replace(headers=first.headers + [second.headers[i] for i in added], rows=upper + lower)


def _beside(first: Layout, second: Layout, meanings: HeaderLookup, label: str) -> Layout:
    """The columns of both, for the ensembles of the first."""
    names = _names(second, meanings)
    by_name = dict(zip(names, second.rows, strict=True))
    if len(by_name) < len(names):
        raise fail(label, second.header_line, "the table below this header names an ensemble twice")
    position = meanings.position("name", second.headers) or 0
    kept = [i for i in range(len(second.headers)) if i != position]
    joined = []
    for name, row in zip(_names(first, meanings), first.rows, strict=True):
        other = by_name.get(name)
        joined.append(row._replace(cells=row.cells + [other.cells[i] if other else "" for i in kept]))
    notes = [f"the table in line {second.header_line} is joined to that in line {first.header_line} by the names"]
    if unmatched := sorted(set(names) - set(_names(first, meanings))):
        notes.append(f"not in the table in line {first.header_line}, and left out: {', '.join(unmatched)[:100]}")
    return Layout(first.headers + [second.headers[i] for i in kept], first.header_line, joined, first.notes + notes)


def one_table(sections: list[Layout], meanings: HeaderLookup, label: str) -> Layout:
    """Sections with m_π go below each other. One that says more about the same ensembles goes beside them."""
    table = next((section for section in sections if "mpi" in _quantities(section, meanings)), sections[0])
    others = []
    for section in [section for section in sections if section is not table]:
        if "mpi" in _quantities(section, meanings):
            table = _below(table, section, meanings, label)
        else:
            others.append(section)
    for section in others:
        says_more = _quantities(section, meanings) - _quantities(table, meanings)
        if says_more and set(_names(section, meanings)) & set(_names(table, meanings)):
            table = _beside(table, section, meanings, label)
        else:
            table.notes.append(f"the table in line {section.header_line} has no m_π, and is left out")
    return table


_MOST_SECTIONS = 100
_MOST_REMARKS = 1000
_MOST_TEX_CELLS = 20_000
_SETTING = re.compile(r"(?P<name>[^=]++)= ?(?P<value>[\d.]++(?:\([\d.]++\))*+) ?(?P<unit>[^=]*+)")


@dataclass
class Source:
    """Where rows come from. `separator` is "&" for any format whose rows always have all their cells."""

    label: str
    meanings: HeaderLookup
    most_rows: int | None = None
    separator: str = "&"
    lines: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    row_count: int = 0
    section_count: int = 0
    tex_count: int = 0

    def too_long(self) -> TooLongError:
        """The error for more rows than `most_rows`."""
        limit = self.most_rows or 0
        return TooLongError(f"{self.label} has more than {limit:,} rows; the command line takes longer tables")

    def leave_out(self, row: Row, note: str) -> None:
        """Note a row that is no ensemble."""
        self.notes.append(f"line {row.line} {note}")
        if len(self.notes) > _MOST_REMARKS and not row.commented and self.row_count < _MOST_REMARKS:
            raise fail(self.label, row.line, f"more than {_MOST_REMARKS:,} lines are no ensembles: is this a table?")


def _is_remark(row: Row, filled: list[str], separator: str) -> bool:
    """A sum below the table, or a line of words. A name alone may be a row that was cut off, and is no remark."""
    if filled[0].lower() in ("total", "sum", "mean", "average"):
        return True
    if separator == " ":
        return len(filled) > 1 and not count_numbers(row, 1)
    if len(filled) > 1:
        return False
    if separator == "&" and (row.spans or len(row.cells) == 1):
        return True
    return (" " in filled[0] or "=" in filled[0] or not row.cells[0]) and not count_numbers(row, 1)


class _Section:
    """One header and the rows below it."""

    def __init__(self, header: Row, source: Source) -> None:
        source.section_count += 1
        if source.section_count > _MOST_SECTIONS:
            raise fail(source.label, header.line, f"the header changes more than {_MOST_SECTIONS} times")
        self.header, self.source = header, source
        self.headers = with_pairs_joined(header.spread())
        self.header_rows = [header.cells]
        self.index_name = ""
        self.body: list[Row] = []
        self.setting: dict[str, str] = {}  # what the last group row, such as "a = 0.09 fm", says
        self.settings: list[dict[str, str]] = []  # for each row

    def add(self, row: Row) -> None:
        source = self.source
        filled = list(filter(None, row.cells))
        if not self.body and len(self.header_rows) < 4 and self._extends_header(row):
            self.header_rows.append(row.cells)
        elif row.commented:
            if len(row.cells) >= len(self.headers) and len(source.notes) < 20 and count_numbers(row, 3) > 2:
                source.leave_out(row, "looks like an ensemble but is a comment, and is left out")
        elif _is_remark(row, filled, source.separator):
            self._read_group(row, " ".join(filled))
        else:
            self.body.append(row)
            self.settings.append(self.setting)
            source.row_count += 1
            if source.most_rows is not None and source.row_count > source.most_rows:
                raise source.too_long()

    def _extends_header(self, row: Row) -> bool:
        source = self.source
        if source.separator == " " and len(row.cells) < len(self.headers):
            if not count_numbers(row, 1) and any(map(unit_named, row.cells[:50])):
                if row.commented and not all(map(unit_named, row.cells)):  # a sentence
                    return False
                cause = "it is unclear which column each unit belongs to: put the units in the header"
                raise fail(source.label, row.line, cause)
            if len(row.cells) == 1 and not row.commented and source.lines[self.header.line - 1].startswith(" "):
                self.index_name = row.cells[0]  # as pandas prints it
                return True
            return False
        if not continues_header(row, self.headers, source.meanings):
            return False
        self.headers = stack(self.headers, row.spread(), source.meanings, source.notes)
        return True

    def _read_group(self, row: Row, text: str) -> None:
        setting = {}
        for part in re.split(r"[,;:] ", text[:200]):
            if match := _SETTING.fullmatch(part.strip(" ()") if part.startswith("(") else part):
                name, unit = match["name"].strip(), match["unit"].strip()
                header = f"{name} [{unit.strip('[]()')}]" if unit else name
                quantity = self.source.meanings.quantity(header)
                if quantity and self.source.meanings.position(quantity, self.headers) is None:
                    setting[header] = match["value"]
        self.setting = setting
        if setting:
            self.source.leave_out(row, f"gives {', '.join(setting)} for the rows below it")
        else:
            self.source.leave_out(row, f"is no ensemble, and is left out: {text[:40]}")

    def _has_row_names(self, headers: list[str]) -> bool:
        """Whether the cell too many in each row is a name in front, and cannot be an unnamed error behind."""
        source, body = self.source, self.body
        if any(len(row.cells) != len(headers) + 1 or not row.cells[-1] for row in body):
            return False
        first, second = ([parse_measurement(row.cells[i], decimal_comma=True) for row in body] for i in (0, 1))
        quantity = source.meanings.quantity(headers[0])
        quoted = bool(source.lines) and all(source.lines[row.line - 1].startswith('"') for row in body)
        if source.separator not in " \t" and not quoted:
            return False
        if not any(second):  # words under the first header
            return quoted or all(first) or quantity == "name" or (not any(first) and quantity is not None)
        if quantity == "name":
            return quoted and all(first)
        if quoted:
            return True
        if not any(first):
            return quantity is not None or headers[0].lower().strip("\\$") in ("beta", "β", "kappa", "κ")
        counts = [[str(start + i) for i in range(len(body))] for start in (0, 1)]
        return quantity is not None and len(body) > 1 and [row.cells[0] for row in body] in counts

    def _final_headers(self) -> list[str]:
        source, headers = self.source, list(self.headers)
        if source.separator == " " and source.lines and len(self.header_rows) == 1 + bool(self.index_name):
            header_line = source.lines[self.header.line - 1]
            aligned = aligned_header(header_line, [source.lines[row.line - 1] for row in self.body[:50]])
            if aligned and (not aligned[0] or len(aligned) < len(headers)):
                return [aligned[0] or self.index_name, *aligned[1:]]
        while not headers[-1]:
            headers.pop()
        if self._has_row_names(headers):
            return [self.index_name, *headers]
        if self.index_name:
            raise fail(
                source.label, self.header.line + 1, f"{self.index_name[:40]!r} stands alone: is the row cut off?"
            )
        return headers

    def _fitted(self, row: Row, headers: list[str]) -> list[str]:
        """The cells of a row, as many as the headers."""
        source, cells, width = self.source, row.cells, len(headers)
        if any(cells[width:]):
            advice = ": every column needs a header, a column of errors or of names too"
            if source.separator == ",":
                advice = ": with commas between the columns, numbers need a decimal point, and every column a header"
            raise fail(source.label, row.line, f"{len(cells)} cells under {width} headers{advice}")
        if len(cells) < width:
            # Spreadsheets may drop empty cells at the end, but between spaces nobody can tell which one is missing.
            if source.separator in " &" or row.line == len(source.lines):
                cause = "is the file cut off? Mark an empty cell with a dash"
                raise fail(source.label, row.line, f"only {len(cells)} cells under {width} headers: {cause}")
            if len(cells) * 20 < width:
                raise fail(source.label, row.line, f"only {len(cells)} cells under {width} headers")
            source.notes.append(
                f"line {row.line} has only {len(cells)} of {width} cells; the last ones are taken as empty"
            )
        cells = cells[:width] + [""] * (width - len(cells))
        for span in row.spans:  # one number for several quantities, but never for a value and its error
            for i in span[1 : width - span.start]:
                if source.meanings.quantity(headers[i]) and count_numbers(row._replace(cells=[cells[span.start]]), 1):
                    cells[i] = cells[span.start]
        return self._plain(cells, row, headers)

    def _plain(self, cells: list[str], row: Row, headers: list[str]) -> list[str]:
        source, together = self.source, "".join(cells)
        if source.separator != "&" and ("$" in together or "\\" in together):
            for i, cell in enumerate(cells):
                if len(cell) < 200 and source.tex_count < _MOST_TEX_CELLS and (cell.count("$") > 1 or r"\_" in cell):
                    cells[i], source.tex_count = plain_cell(cell), source.tex_count + 1
        if "," in together and "(" in together:
            for header, cell in zip(headers[:200], cells, strict=False):
                if source.meanings.quantity(header) not in (None, "name") and has_comma_between_errors(cell):
                    cause = f"{cell[:40]!r} has a comma in its error. Write two errors as 0.123(15)(12), "
                    raise fail(source.label, row.line, cause + "or the two sides of one as 0.123(+15,-12)")
        return cells

    def layout(self) -> Layout:
        headers = self._final_headers()
        table = [self._fitted(row, headers) for row in self.body]
        added = list(dict.fromkeys(header for setting in self.settings for header in setting))[:20]
        for cells, setting in zip(table, self.settings, strict=True):
            cells += [setting.get(header, "") for header in added]
        position = self.source.meanings.position("name", headers) or 0
        if self.source.separator in "&|":
            names = [re.sub(r"\^$", "", without_footnote(cells[position])) for cells in table]
            if all(names) and len(set(names)) == len(names):  # else the marks tell the ensembles apart
                for cells, name in zip(table, names, strict=True):
                    cells[position] = name
        rows = [Row(row.line, cells, False) for row, cells in zip(self.body, table, strict=True)]
        return Layout(headers + added, self.header.line, rows, self.source.notes)


def _is_new_header(row: Row, section: _Section, meanings: HeaderLookup) -> bool:
    """Whether the row names the columns anew. A comment must name little else, since it may be a sentence."""
    if len(row.cells) < 2 or (row.commented and len(row.cells) > 3 * len(section.headers) + 10):
        return False
    if count_numbers(row, 1):
        return False
    known = meanings.count(row)
    return known > 2 or (known == 2 and not row.commented and len(row.cells) < 5)


def read_sections(header: Row, below: Iterable[Row], source: Source) -> list[Layout]:
    """The rows below the header, split wherever another header follows."""
    sections = [_Section(header, source)]
    comments: list[Row] = []  # since the last ensemble; one of them may be a header
    for row in below:
        section = sections[-1]
        if row.commented and section.body:
            comments.append(row)
            section.add(row)
            continue
        if comments:
            # Only a comment as wide as the numbers below it is their header.
            fitting = [comment for comment in comments[-50:] if abs(len(comment.cells) - len(row.cells)) < 2]
            named = [comment for comment in fitting if _is_new_header(comment, section, source.meanings)]
            new = max(reversed(named), key=source.meanings.count, default=None)
            if new and new.cells != section.header.cells:
                sections.append(section := _Section(new, source))
                for comment in comments[comments.index(new) + 1 :]:
                    section.add(comment)
            comments = []
        if row.cells in section.header_rows:
            continue
        if section.body and _is_new_header(row, section, source.meanings):
            sections.append(_Section(row, source))
        else:
            section.add(row)
    if not sections[0].body:
        raise fail(source.label, header.line, "there are no ensembles below the header")
    return [section.layout() for section in sections if section.body]


class TooLongError(InputFileError):
    """The table has more rows than `max_rows`."""
