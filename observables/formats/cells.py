"""Lines to cells: CSV with any usual separator, columns between spaces, Markdown, and rows of LaTeX."""

import csv
import re
from collections.abc import Iterator

from observables.base.cancellation import checkpoint

from .latex import has_table, latex_rows
from .numbers import PLUS_MINUS_SIGN
from .row import MOST_CELLS, Row
from .text import fail

__all__ = ["SEPARATORS", "Row", "aligned_header", "rows", "spaced_cells"]

SEPARATORS = ("&", "\t", ";", "|", ",", " ")
_LONGEST_LINE = 100_000
_COMMENT = re.compile(r'\s*+(?:"(?!#\d))?(?:#++|//|%++|!)')
# A # starts no comment inside a name (run#2, run #2), nor in the header of a count (#cfg).
_LATE_COMMENT = re.compile(r"\s(?://|#(?!N/A|c(?:o?n)?f|meas|src|traj)(?:(?<![a-z] #)|(?!\d)))", re.IGNORECASE)
_RULE = re.compile(r"[\s=_+|:─━═┼┬┴├┤┌┐└┘-]*+")
# An error, a unit in brackets, a power of ten and a quoted name each stay in one cell.
_SPACED_CELL = re.compile(
    rf'"(?:[^"\\]|\\.|"")*+"|\S++(?:\s++(?:{PLUS_MINUS_SIGN}\s*+(?=[\d.])|(?=\[|\((?:[\d.]++|fm|[MG]eV|stat|syst?)\))'
    r"|(?<=\) )(?=e[+-]?\d))\S++|(?:(?<=±)|(?<=\+-)|(?<=\+/-)|(?<=\\pm))\s++[\d.]\S*+)*+",
    re.IGNORECASE,
)
_JOINS_CELLS = re.compile(r'["±\\\[]|\+/?-|\s\(|\) [eE]')
_EMPHASIS = re.compile(r"(\*\*|__|`)(.+)\1")


def spaced_cells(text: str) -> list[str]:
    """The cells of a line in which spaces separate them."""
    if not _JOINS_CELLS.search(text):
        return text.split()
    return [cell.strip('"') if cell[0] == '"' else "".join(cell.split()) for cell in _SPACED_CELL.findall(text)]


def aligned_header(header: str, body: list[str]) -> list[str] | None:
    """The header cut at the right edges of the columns, if it shares them with all lines, as pandas and R print.

    The first column may be flush left, and its header is "" if there is none.
    """
    if comment := _COMMENT.match(header):
        header = " " * comment.end() + header[comment.end() :]
    ends = [[cell.end() for cell in _SPACED_CELL.finditer(line)] for line in body]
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


def _markdown_cells(text: str) -> list[str]:
    cells = [cell.strip() for cell in re.split(r"(?<!\\)\|", text.strip().removeprefix("|").removesuffix("|"))]
    if any(mark in text for mark in ("**", "__", "`")):
        return [match[2] if (match := _EMPHASIS.fullmatch(cell)) else cell for cell in cells]
    return cells


def _split(text: str, separator: str) -> list[str]:
    if separator == " ":
        return spaced_cells(text)
    if separator == "|":
        return _markdown_cells(text)
    if '"' not in text:
        return list(map(str.strip, text.split(separator)))
    return list(map(str.strip, next(csv.reader([text.replace("\r", " ")], delimiter=separator, skipinitialspace=True))))


def _latex_rows(text: str, label: str) -> Iterator[Row]:
    """Outside LaTeX's environments, `&` is a separator like any other, with the usual comments."""
    if has_table(text):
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


def rows(text: str, separator: str, label: str) -> Iterator[Row]:
    """The rows that are not blank. A comment is a row too, since a header is often one."""
    if separator == "&":
        if "&" in text:
            yield from _latex_rows(text, label)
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
