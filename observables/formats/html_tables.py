"""Tables in HTML, as pandas, R and notebooks write them."""

import html
import re

from observables.base.errors import InputFileError

from .merged import Cell, Grid
from .row import Row

_TAG = re.compile(r"<(/?[a-zA-Z][a-zA-Z0-9]*+)([^<>]*+)>")
_MOST_TAGS = 300_000
_INLINE = {"sup": "^", "sub": "_", "br": " "}


def is_html(text: str) -> bool:
    """Whether the text holds a table in HTML."""
    return all(re.search(rf"<{tag}[\s>]", text, re.IGNORECASE) for tag in ("table", "tr"))


def _span(attributes: str, name: str) -> int:
    match = re.search(rf"{name} ?= ?[\"']?(\d{{1,4}})", attributes, re.IGNORECASE) if attributes else None
    return max(1, int(match[1])) if match else 1


def html_rows(text: str, label: str) -> list[Row]:
    """The rows of all tables in the text."""
    if text.count("<") > _MOST_TAGS or text.count("&") > _MOST_TAGS:
        raise InputFileError(f"{label} is too long to be read as HTML: save the table as CSV")
    text = _without_comments(text)
    grid = Grid(label)
    cells: list[Cell] = []
    parts: list[str] | None = None  # of the open cell
    line, row_line, block, end = 1, 1, 0, 0
    for tag in _TAG.finditer(text):
        name = tag[1].lower()
        if parts is not None:
            parts += [text[end : tag.start()], _INLINE.get(name, "")]
        line, end = line + text.count("\n", end, tag.end()), tag.end()
        if parts is not None and name.lstrip("/") in ("td", "th", "tr", "table"):
            cells[-1].text, parts = " ".join(html.unescape("".join(parts)[:1000]).split()), None
        if name in ("td", "th"):
            row_line = row_line if cells else line
            cells.append(Cell("", _span(tag[2], "colspan"), _span(tag[2], "rowspan")))
            parts = []
        elif cells and name.lstrip("/") in ("tr", "table"):
            grid.add(row_line, cells, block, placeholders=False)
            cells = []
        if name == "table":
            block += 1
    if cells:
        raise InputFileError(f"{label}, line {row_line}: the row has no end: is the file cut off?")
    return grid.filled_rows()


def _without_comments(text: str) -> str:
    first, *others = text.split("<!--")
    pieces = (other.partition("-->") for other in others)
    return first + "".join("\n" * comment.count("\n") + rest for comment, _, rest in pieces)
