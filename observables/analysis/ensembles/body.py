"""The rows below a header: which are ensembles, and which cell stands in which column."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from observables.formats.cells import Row, aligned_header
from observables.formats.latex import plain_cell
from observables.formats.numbers import has_comma_between_errors, parse_measurement, without_footnote
from observables.formats.text import fail

from .header_row import Meanings, continues_header, count_numbers, stack
from .headers import unit_named, with_pairs_joined
from .refusals import TooLongError
from .sections import Layout

_MOST_SECTIONS = 100
_MOST_REMARKS = 1000
_MOST_TEX_CELLS = 20_000
_SETTING = re.compile(r"(?P<name>[^=]++)= ?(?P<value>[\d.]++(?:\([\d.]++\))*+) ?(?P<unit>[^=]*+)")


@dataclass
class Source:
    """Where rows come from. `separator` is "&" for any format whose rows always have all their cells."""

    label: str
    meanings: Meanings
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


def _is_new_header(row: Row, section: _Section, meanings: Meanings) -> bool:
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
