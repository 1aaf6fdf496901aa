"""Lines to cells: CSV with any usual separator, columns between spaces, Markdown, and rows of LaTeX."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from .numbers import PLUS_MINUS_SIGN
from .text import fail

SEPARATORS = ("&", "\t", ";", "|", ",", " ")
_MOST_CELLS = 2000
_COMMENT = re.compile(r"\s*\"?(#+|//|%+|!)")
_RULES = re.compile(
    r"\\(?:hline|toprule|midrule|bottomrule|centering|noalign\{.*\}|c(?:mid)?(?:line|rule)(?:\(\w+\))?\{[^}]*\})"
    r"|\\\\\*?(?:\[[^\]]*\])?|\\tabularnewline"
)


class Row(NamedTuple):
    """The cells of one line, with its number and whether it is a comment."""

    line: int
    cells: list[str]
    commented: bool


def _latex_cells(text: str) -> list[str]:
    text = _RULES.sub(" ", re.sub(r"(?<!\\)%.*", "", text))
    if re.match(r"\s*\\(begin|end|caption|label)\b", text) and "&" not in text:
        return []
    cells = []
    for cell in re.split(r"(?<!\\)&", text):
        span = re.match(r"\s*\\multicolumn\{(\d\d?)\}\{[^}]*\}", cell)
        cell = re.sub(
            r"\\phantom\{[^}]*\}|\\(?:text\w*|math\w+|emph|rm|bf|tt|num)\b", "", cell[span.end() :] if span else cell
        )
        cell = re.sub(r"\\[,;!: ]|~", " ", re.sub(r"(?<!\\)[${}]", "", cell.replace(r"\frac", "").replace("}{", "/")))
        cells += [re.sub(r"\\([_&%#$])", r"\1", cell), *[""] * (int(span[1]) - 1 if span else 0)]
    return cells


def _spaced_cells(text: str) -> list[str]:
    """An error, a unit in brackets and a quoted name each stay in one cell."""
    text = re.sub(rf" ?({PLUS_MINUS_SIGN}) ?(?=[\d.])", r"\1", " ".join(text.split()))
    text = re.sub(r" (?=\[|\((?:[\d.]+|fm|[MG]eV)\))", "", text, flags=re.IGNORECASE)
    return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', text)]


def _split(text: str, separator: str) -> list[str]:
    if separator == "&":
        return _latex_cells(text)
    if separator == " ":
        return _spaced_cells(text)
    if separator == "|":
        return [] if re.fullmatch(r"[\s|:+-]*", text) else text.strip().removeprefix("|").removesuffix("|").split("|")
    return next(csv.reader([text], delimiter=separator, skipinitialspace=True))


def rows(text: str, separator: str, label: str) -> Iterator[Row]:
    """The rows that are not blank. A comment is a row too, since a header is often one."""
    for number, line in enumerate(text.split("\n"), 1):
        if len(line) > 100_000:
            raise fail(label, number, "the line is too long for a table")
        comment = _COMMENT.match(line)
        line = line[comment.end() :] if comment else line
        if not comment and '"' not in line:
            line = re.split(r"(?<=\s)(?:#(?!N/A)|//)", line, maxsplit=1)[0].rstrip(" ")
        cells = [cell.strip() for cell in _split(line, separator)] if line.strip() else []
        if len(cells) > _MOST_CELLS and not comment:
            raise fail(label, number, f"more than {_MOST_CELLS:,} cells in one row")
        if any(cells) and not re.fullmatch(r"[\s=_-]{3,}", line):
            yield Row(number, cells, bool(comment))
