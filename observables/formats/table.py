"""The one layer under every reader of tables: of ensembles, of constants and of covariances.

A `Table` gives rows of cells with the numbers of their lines, and knows nothing of what they mean. `possible_tables`
recognises JSON, YAML, LaTeX and HTML. Any other text is delimited: CSV, columns between spaces, Markdown or bare
rows of LaTeX. Only the reader can tell which separator makes sense, so it gets one table for each, and chooses.
Likewise `find_header` is told by the reader what a header looks like.
"""

import csv
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import groupby, islice, pairwise, zip_longest
from typing import Literal, NamedTuple

from observables.base.cancellation import checkpoint

from .json_documents import document_rows, is_json_table, json_rows
from .latex import has_latex_table, latex_rows
from .numbers import ABOUT_SIGN, PLUS_MINUS_SIGN, is_number
from .rows import MOST_CELLS, Row
from .text import fail
from .yaml_documents import is_yaml_table, yaml_documents

SEPARATORS = ("&", "\t", ";", "|", ",", " ")  #: in the order in which they are tried
LATEST_HEADER = 200  #: the number of rows within which a header is looked for
_PREVIEW_LINES, _PREVIEW_CHARACTERS = 5 * LATEST_HEADER, 300_000
_LONGEST_LINE = 100_000
_COMMENT = re.compile(r'\s*+(?:"(?!#\d))?(?:#++|//|%++|!)')
# A # starts no comment inside a name (run#2, run #2), nor in the header of a count (#cfg).
_LATE_COMMENT = re.compile(r"\s(?://|#(?!N/A|c(?:o?n)?f|meas|src|traj)(?:(?<![a-z] #)|(?!\d)))", re.IGNORECASE)
_RULE = re.compile(r"[\s=_+|:─━═┼┬┴├┤┌┐└┘-]*+")
# An error, a unit in brackets, a power of ten and a quoted name each stay in one cell.
_SPACED_CELL = re.compile(
    rf'"(?:[^"\\]|\\.|"")*+"|(?:[~≈∼] (?=\d))?\S++'
    rf"(?:\s++(?:{PLUS_MINUS_SIGN}\s*+(?=[\d.])|(?=\[|\((?:[\d.]++|fm|[MG]eV|stat|syst?)\))"
    r"|(?<=\) )(?=e[+-]?\d))\S++|(?:(?<=±)|(?<=\+-)|(?<=\+/-)|(?<=\\pm))\s++[\d.]\S*+)*+",
    re.IGNORECASE,
)
_JOINS_CELLS = re.compile(r'["±\\\[]|[~≈∼] |\+/?-|\s\(|\) [eE]')
_EMPHASIS = re.compile(r"(\*\*|__|`)(.+)\1")
_SHORT_GEOMETRY = re.compile(r"\d++ ?x ?\d")
# A number is digits and then the end, an exponent, an error or a mark. So "1/a", "2+1 flavours" and "3 runs" are none.
_NUMBER = re.compile(
    rf"(?:[ ${{]*+{ABOUT_SIGN}[}}\\,]*+)?+"
    r"[ $({+\-−–]*+[.,]?\d[\d.,']*+(?:$|[eEdD][+-]?\d| ?[(±^_\\$*†⁺×}]| ?\+/?-| [+\d])"
)

#: "document" is LaTeX or HTML, which may hold several tables. A "grid" is one table that was already cut into cells.
TableFormat = Literal["delimited", "document", "JSON", "YAML", "grid"]
#: How much a row looks like a header. Of two rows, the one with the greater rank is taken.
HeaderRank = tuple[int, ...]


class Table:
    """Rows of cells from the file called `label`. Iterating gives them in order, comments included."""

    def __init__(
        self, rows: Sequence[Row], label: str, format: TableFormat = "grid", unused_keys: Sequence[str] = ()
    ) -> None:
        self._rows, self.label, self.format = rows, label, format
        self.unused_keys = unused_keys  #: what JSON or YAML holds beside its tables
        self.separator = ""  #: one of `SEPARATORS` if the table is delimited

    def __iter__(self) -> Iterator[Row]:
        return iter(self._rows)

    @property
    def lines(self) -> list[str]:
        """The lines of a delimited table as they were written. Any other table has none."""
        return []

    @property
    def writes_every_cell(self) -> bool:
        """True if the format marks even the empty cells at the end of a row, which a spreadsheet's CSV may drop."""
        return self.separator in ("", "&")

    def preview(self) -> list[Row]:
        """Give the rows among which a header may stand, at a cost that does not grow with the table."""
        return list(islice(self, LATEST_HEADER))

    def blocks(self, is_header: Callable[[Row], bool] = lambda _: False) -> list["Table"]:
        """Split a text into the tables that it holds. `is_header` tells which comments of a delimited one head any."""
        kind = "grid" if self.format == "document" else self.format
        return [Table(list(rows), self.label, kind) for _, rows in groupby(self, key=lambda row: row.block)]


class _DelimitedTable(Table):
    """A text under one separator. Its lines are cut only as they are read, since most separators are soon dropped."""

    def __init__(self, text: str, label: str, separator: str) -> None:
        super().__init__((), label, "delimited")
        self._text, self.separator = text, separator

    def __iter__(self) -> Iterator[Row]:
        return _delimited_rows(self._text, self.separator, self.label)

    @cached_property
    def lines(self) -> list[str]:
        return self._text.split("\n")

    def preview(self) -> list[Row]:
        start = self._text
        if len(start) > _PREVIEW_CHARACTERS:
            start = start[: start.rfind("\n", 0, _PREVIEW_CHARACTERS) + 1] or start
        start = "\n".join(start.split("\n", _PREVIEW_LINES)[:_PREVIEW_LINES])
        return list(islice(_delimited_rows(start, self.separator, self.label), LATEST_HEADER))

    def blocks(self, is_header: Callable[[Row], bool] = lambda _: False) -> list[Table]:
        """A table starts after a gap, with a row of words that is as wide as the numbers below it."""
        rows, starts = list(self), [0]
        last_data, gap = None, None  # the last row of numbers, and the first row after it that is set off
        for i, row in enumerate(rows):
            if gap is None and last_data is not None and (row.commented or row.line > rows[i - 1].line + 1):
                gap = i
            if has_numbers(row):
                above: list[Row] = [] if gap is None else rows[max(gap, i - 3) : i]
                if any(_could_head(other, row) and (not other.commented or is_header(other)) for other in above):
                    starts.append(gap or 0)
                last_data, gap = i, None
        return [_DelimitedPart(rows[start:end], self) for start, end in pairwise([*starts, len(rows)]) if rows]


class _DelimitedPart(Table):
    """One of the tables of a delimited text."""

    def __init__(self, rows: Sequence[Row], whole: Table) -> None:
        super().__init__(rows, whole.label, "delimited")
        self._whole, self.separator = whole, whole.separator

    @property
    def lines(self) -> list[str]:
        return self._whole.lines


def has_numbers(row: Row) -> bool:
    """True for a row of several cells, no comment, of which one is a number or a volume such as 24x48."""
    if row.commented or len(row.cells) < 2:
        return False
    return bool(count_numbers(row.cells, 1)) or any(map(_SHORT_GEOMETRY.match, row.cells[:100]))


def _could_head(row: Row, data: Row) -> bool:
    """True if a row of words is as wide as a row of numbers."""
    return len(row.cells) == len(data.cells) and sum(map(bool, row.cells)) > 1 and not count_numbers(row.cells, 1)


def header_by_shape(rows: Sequence[Row]) -> tuple[list[Row], int] | None:
    """Find a header without knowing a word of it: give its one or two rows, and the position of the first numbers.

    A table without a header has no such rows. The result is None if there are no numbers.
    """
    numbers = [i for i, row in enumerate(rows) if has_numbers(row)]
    if not numbers:
        return None
    most = max(count_numbers(rows[i].cells, 3) for i in numbers)
    headed = (i for i in numbers if i and _could_head(rows[i - 1], rows[i]))
    first = min(next(i for i in numbers if count_numbers(rows[i].cells, 3) == most), next(headed, len(rows)))
    while first and has_numbers(rows[first - 1]) and len(rows[first - 1].cells) == len(rows[first].cells):
        first -= 1
    above = [row for row in rows[max(0, first - 3) : first] if _could_head(row, rows[first])]
    header = [row for row in above if not row.commented][-2:] or above[-1:]
    return header, first


def with_most_numbers(tables: Sequence[Table]) -> Table:
    """Choose a cut of a delimited text without a header's help: the first that sets many of its numbers apart."""
    counts = [
        sum(sum(map(is_number, row.cells[:30])) for row in islice(filter(has_numbers, table.preview()), 30))
        for table in tables
    ]
    return next(
        table for table, count in zip(tables, counts, strict=True) if 2 * count > max(counts) or not any(counts)
    )


def possible_tables(text: str, label: str, is_column_name: Callable[[str], bool]) -> list[Table]:
    """Recognise the format of a text. A delimited text gives one table for each separator, and any other just one.

    `is_column_name` tells the keys that name columns in JSON from those that name rows.
    """
    if is_json_table(text):
        rows, unused_keys = json_rows(text, label, is_column_name)
        return [Table(rows, label, "JSON", unused_keys)]
    if is_yaml_table(text):
        rows, unused_keys = document_rows(yaml_documents(text, label), label, is_column_name, "YAML")
        return [Table(rows, label, "YAML", unused_keys)]
    if has_latex_table(text):
        return [Table(latex_rows(text, label), label, "document")]
    if all(re.search(rf"<{tag}[\s>]", text, re.IGNORECASE) for tag in ("table", "tr")):
        from .html_tables import html_rows  # few files need Python's parser of HTML, and every start would load it

        return [Table(html_rows(text, label), label, "document")]
    return delimited_tables(text, label)


def delimited_tables(text: str, label: str) -> list[Table]:
    """Give one table for each separator that the text may have. Under `&`, LaTeX's environments are read too."""
    separators = [separator for separator in SEPARATORS if separator == " " or separator in text]
    return [_DelimitedTable(text, label, separator) for separator in separators]


class FoundHeader(NamedTuple):
    """The row that `find_header` chose."""

    row: Row
    position: int  #: among the rows that were searched
    rank: HeaderRank
    data: Row | None  #: the first row of data below it


def find_header(
    rows: Iterable[Row],
    rank: Callable[[Row, Row | None], HeaderRank | None],
    is_data: Callable[[Row], bool] = lambda _: False,
    reach: int | None = None,
) -> FoundHeader | None:
    """Find the row that looks most like a header above the data. Of equally good rows, the lowest is taken.

    Parameters
    ----------
    rows
        The rows to search.
    rank
        Judges a row, given the first row of data below it or None. It gives None for a row that is no header.
    is_data
        Recognises a row of data, unless `rows` already end above the data. Data without a header above them may be
        a preamble, so the search goes on below them.
    reach
        How many rows above the data the header may stand.
    """
    above: deque[tuple[int, Row]] = deque(maxlen=reach)

    def best_above(data: Row | None) -> FoundHeader | None:
        headers = []
        for position, row in reversed(above):
            if (row_rank := rank(row, data)) is not None:
                headers.append(FoundHeader(row, position, row_rank, data))
        return max(headers, key=lambda header: header.rank, default=None)

    for position, row in enumerate(rows):
        if is_data(row):
            if found := best_above(row):
                return found
            above.clear()
        above.append((position, row))
    return best_above(None)


def count_numbers(cells: Sequence[str], enough: int) -> int:
    """Count the cells that begin as numbers do, but no further than `enough`."""
    count = 0
    for cell in cells[:100]:
        if _NUMBER.match(cell):
            count += 1
            if count == enough:
                break
    return count


def transposed(rows: Iterable[Sequence[str]], line: int) -> list[Row]:
    """Turn each column into a row, which messages will place at `line`. Short rows are filled with empty cells."""
    return [Row(line, list(column)) for column in zip_longest(*rows, fillvalue="")]


def _delimited_rows(text: str, separator: str, label: str) -> Iterator[Row]:
    """Cut a text into the rows that are not blank. A comment is a row too, since a header is often one."""
    if separator == "&":
        if "&" in text:  # a preview may have none
            yield from _ampersand_rows(text, label)
        return
    for number, line in enumerate(text.split("\n"), 1):
        checkpoint()
        if not line:
            continue
        if len(line) > _LONGEST_LINE:
            raise fail(label, number, "the line is too long for a table")
        if comment := _COMMENT.match(line):
            line = line[comment.end() :]
        elif ("#" in line or "//" in line) and '"' not in line and (late := _LATE_COMMENT.search(line)):
            line = line[: late.start() + 1].rstrip(" ")
        if _RULE.fullmatch(line):
            continue
        cells = _split(line, separator)
        if len(cells) > MOST_CELLS and not comment:
            raise fail(label, number, f"more than {MOST_CELLS:,} cells in one row")
        if any(cells):
            yield Row(number, cells, bool(comment))


def _ampersand_rows(text: str, label: str) -> Iterator[Row]:
    """Cut a text at `&`. Outside LaTeX's environments that is a separator like any other, with the usual comments."""
    if has_latex_table(text):
        yield from latex_rows(text, label)
        return
    lines = text.split("\n")
    commented = set()
    for i, line in enumerate(lines):
        if comment := _COMMENT.match(line):
            lines[i] = line[comment.end() :] + r"\\" if "&" in line else ""
            commented.add(i + 1)
        elif "&" not in line and _RULE.fullmatch(line):
            lines[i] = ""
        elif late := _LATE_COMMENT.search(line):
            lines[i] = line[: late.start()]
    for row in latex_rows("\n".join(lines), label):
        yield row._replace(commented=row.line in commented)


def _split(text: str, separator: str) -> list[str]:
    if separator == " ":
        return spaced_cells(text)
    if separator == "|":
        return _markdown_cells(text)
    if '"' not in text:
        return list(map(str.strip, text.split(separator)))
    return list(map(str.strip, next(csv.reader([text.replace("\r", " ")], delimiter=separator, skipinitialspace=True))))


def _markdown_cells(text: str) -> list[str]:
    cells = [cell.strip() for cell in re.split(r"(?<!\\)\|", text.strip().removeprefix("|").removesuffix("|"))]
    if any(mark in text for mark in ("**", "__", "`")):
        return [match[2].replace(match[1], "") if (match := _EMPHASIS.fullmatch(cell)) else cell for cell in cells]
    return cells


def spaced_cells(text: str) -> list[str]:
    """Cut a line into the cells that spaces separate."""
    if not _JOINS_CELLS.search(text):
        return text.split()
    return [cell.strip('"') if cell[0] == '"' else "".join(cell.split()) for cell in _SPACED_CELL.findall(text)]


def aligned_header(header: str, lines: list[str]) -> list[str] | None:
    """Cut a header at the right edges of its columns, or give None unless all `lines` share those edges.

    That is how pandas and R print a table. The first column may be flush left, and its header is "" if there is none.
    """
    if comment := _COMMENT.match(header):
        header = " " * comment.end() + header[comment.end() :]
    ends = [[cell.end() for cell in _SPACED_CELL.finditer(line)] for line in lines]
    edges = ends[0][1:]
    if not edges or any(line[1:] != edges for line in ends) or len(header.rstrip()) != edges[-1]:
        return None
    first = max(line[0] for line in ends)
    while first < edges[0] and header[first - 1 : first + 1].count(" ") == 0:  # a header wider than its names
        first += 1
    if first >= edges[0] or any(header[edge - 1] == " " or header[edge : edge + 1].strip() for edge in edges):
        return None
    cuts = [0, first, *edges]
    return [header[cuts[i] : cuts[i + 1]].strip() for i in range(len(cuts) - 1)]
