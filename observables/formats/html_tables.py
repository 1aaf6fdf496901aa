"""Tables in HTML, as pandas, R and notebooks write them."""

import html
import re
from html.parser import HTMLParser

from observables.base.errors import InputFileError

from .rows import Row, RowCollector, SpanningCell
from .text import fail

_MOST_TAGS = 300_000
_INLINE_TAGS = {"sup": "^", "sub": "_", "br": " "}  # and the text that stands for each
_TITLE_TAGS = ("caption", "h1", "h2", "h3", "h4", "h5", "h6")
_TAG_NAME = r"/?[a-zA-Z][a-zA-Z0-9]*+"
_ATTRIBUTE = r"""\s++[\w:.-]++(?:\s*+=\s*+(?:"[^<>"]*+"|'[^<>']*+'|[^\s<>"'=]++))?+"""
_SOUND_TAG = rf"{_TAG_NAME}(?:{_ATTRIBUTE})*+\s*+/?>"
# This matches a damaged tag, a < that opens neither a tag nor a comment, and an endless character code.
_UNSOUND_MARKUP = re.compile(rf"<(?!!--|{_SOUND_TAG})(?:(?P<name>{_TAG_NAME})(?P<rest>[^<>]*+)>)?|&(?=#\d{{99}})")


def html_rows(text: str, label: str) -> list[Row]:
    """Read the rows of all tables in the text."""
    if text.count("<") > _MOST_TAGS or text.count("&") > _MOST_TAGS:
        raise InputFileError(f"{label} is too long to be read as HTML: save the table as CSV")
    parser = _HtmlTableParser(label)
    parser.feed(_UNSOUND_MARKUP.sub(_mended, text))  # `close` would only search an open comment again and again
    if parser.cells:
        raise fail(label, parser.row_line, "the row is cut off: the text ends inside it")
    return parser.collector.filled_rows()


def _mended(markup: re.Match[str]) -> str:
    """Write a damaged tag again without its quotes, and turn other unsound markup into text.

    Left as it is, such markup would make `HTMLParser` swallow cells in silence, crash, or take quadratic time.
    """
    if markup["name"] is None:
        return html.escape(markup[0])
    attributes = re.sub("[\"']", "", markup["rest"])
    return f"<{markup['name']} {attributes}>"


class _HtmlTableParser(HTMLParser):
    """A collector of the cells of all tables. As in a browser, the next cell or row ends one that was left open."""

    # No element holds raw text, or a <style> or <title> that is never closed would hide the rows below it.
    CDATA_CONTENT_ELEMENTS = RCDATA_CONTENT_ELEMENTS = ()  # type: ignore[misc]

    def __init__(self, label: str) -> None:
        super().__init__()
        self.collector = RowCollector(label)
        self.block = 0  # the number of the current table
        self.row_line = 1
        self.cells: list[SpanningCell] = []  # of the open row
        self.parts: list[str] | None = None  # the text of the open cell
        self.title: list[str] | None = None  # the text of the open caption or heading

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_endtag(tag)
        if tag in ("td", "th"):
            if not self.cells:
                self.row_line = self.getpos()[0] + (self.get_starttag_text() or "").count("\n")
            self.cells.append(SpanningCell("", _span(attrs, "colspan"), _span(attrs, "rowspan")))
            self.parts = []
        elif tag == "table":
            self.block += 1
        elif tag == "tbody":
            self.collector.ruled = True
        elif tag in _TITLE_TAGS:
            self.title = []
        elif tag in _INLINE_TAGS:
            self.handle_data(_INLINE_TAGS[tag])

    def handle_startendtag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_starttag(tag, attrs)  # in HTML, the slash of <td/> closes nothing

    def handle_endtag(self, tag: str) -> None:
        if self.title is not None and tag in _TITLE_TAGS:
            self.collector.titles[self.block + (tag != "caption")] = "".join(self.title)[:400]
            self.title = None
        if self.parts is not None and tag in ("td", "th", "tr", "table"):
            self.cells[-1].text = " ".join("".join(self.parts)[:1000].split())
            self.parts = None
        if self.cells and tag in ("tr", "table"):
            self.collector.add(self.row_line, self.cells, self.block, placeholders=False)
            self.cells = []

    def handle_data(self, data: str) -> None:
        if self.parts is not None:
            self.parts.append(data)
        elif self.title is not None:
            self.title.append(data)


def _span(attributes: list[tuple[str, str | None]], name: str) -> int:
    """Read how many columns or rows a cell covers."""
    written = next((value for key, value in attributes if key == name), None)
    digits = re.match(r"\d{1,4}", written or "")
    return max(1, int(digits[0])) if digits else 1
