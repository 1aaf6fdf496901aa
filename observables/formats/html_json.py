"""Tables in HTML and in JSON, as pandas, R and notebooks write them.

JSON may hold records, columns, JSON lines, or any orientation of pandas' `to_json`.
"""

import html
import json
import re
from collections.abc import Callable, Mapping, Sequence
from html.parser import HTMLParser
from typing import Any

from observables.base.errors import InputFileError

from .numbers import ERROR_KEYS, VALUE_WORDS
from .rows import MOST_CELLS, Row, RowCollector, SpanningCell
from .text import fail

_MOST_TAGS = 300_000
_INLINE_TAGS = {"sup": "^", "sub": "_", "br": " "}  # and the text that stands for each
_TAG_NAME = r"/?[a-zA-Z][a-zA-Z0-9]*+"
_ATTRIBUTE = r"""\s++[\w:.-]++(?:\s*+=\s*+(?:"[^<>"]*+"|'[^<>']*+'|[^\s<>"'=]++))?+"""
_SOUND_TAG = rf"{_TAG_NAME}(?:{_ATTRIBUTE})*+\s*+/?>"
# This matches a damaged tag, a < that opens neither a tag nor a comment, and an endless character code.
_UNSOUND_MARKUP = re.compile(rf"<(?!!--|{_SOUND_TAG})(?:(?P<name>{_TAG_NAME})(?P<rest>[^<>]*+)>)?|&(?=#\d{{99}})")

_JSON_START = re.compile(r'(?:\s*+(?:#|//)[^\n]*+)*+\s*+(?:\{\s*+["}]|\[\s*+[\[{\]])')
_BETWEEN_DOCUMENTS = re.compile(r"[\s,]*+")
_MOST_VALUES = 500_000
_MOST_KEYS_JUDGED = 200

_Record = dict[str, Any]  # the cells of one row, by the names of their columns


def has_html_table(text: str) -> bool:
    """True if the text holds a table in HTML."""
    return all(re.search(rf"<{tag}[\s>]", text, re.IGNORECASE) for tag in ("table", "tr"))


def html_rows(text: str, label: str) -> list[Row]:
    """Read the rows of all tables in the text."""
    if text.count("<") > _MOST_TAGS or text.count("&") > _MOST_TAGS:
        raise InputFileError(f"{label} is too long to be read as HTML: save the table as CSV")
    parser = _HtmlTableParser(label)
    parser.feed(_UNSOUND_MARKUP.sub(_mended, text))  # `close` would only search an open comment again and again
    if parser.cells:
        raise fail(label, parser.row_line, "the row has no end: is the file cut off?")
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

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_endtag(tag)
        if tag in ("td", "th"):
            if not self.cells:
                self.row_line = self.getpos()[0] + (self.get_starttag_text() or "").count("\n")
            self.cells.append(SpanningCell("", _span(attrs, "colspan"), _span(attrs, "rowspan")))
            self.parts = []
        elif tag == "table":
            self.block += 1
        elif tag in _INLINE_TAGS:
            self.handle_data(_INLINE_TAGS[tag])

    def handle_startendtag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_starttag(tag, attrs)  # in HTML, the slash of <td/> closes nothing

    def handle_endtag(self, tag: str) -> None:
        if self.parts is not None and tag in ("td", "th", "tr", "table"):
            self.cells[-1].text = " ".join("".join(self.parts)[:1000].split())
            self.parts = None
        if self.cells and tag in ("tr", "table"):
            self.collector.add(self.row_line, self.cells, self.block, placeholders=False)
            self.cells = []

    def handle_data(self, data: str) -> None:
        if self.parts is not None:
            self.parts.append(data)


def _span(attributes: list[tuple[str, str | None]], name: str) -> int:
    """Read how many columns or rows a cell covers."""
    written = next((value for key, value in attributes if key == name), None)
    digits = re.match(r"\d{1,4}", written or "")
    return max(1, int(digits[0])) if digits else 1


def is_json_table(text: str) -> bool:
    """True if the text begins as a JSON object does, or as a list of objects or of lists."""
    return _JSON_START.match(text) is not None


def json_rows(text: str, label: str, is_column_name: Callable[[str], bool]) -> tuple[list[Row], list[str]]:
    """Read the header and the rows, numbered as the lines of the same table in CSV, and list the keys around the table.

    `is_column_name` tells the names of columns from those of rows.
    """
    documents = _documents(text, label)
    document = documents[0] if len(documents) == 1 else documents
    records, unused_keys = _records(document, label, is_column_name), []
    if records is None and isinstance(document, dict):  # such as {"ensembles": [...], "source": ...}
        inside = {key: _records(document[key], label, is_column_name) for key in list(document)[:20] if key != "schema"}
        tables = [key for key, found in inside.items() if found and _count_columns(found[0], is_column_name)]
        if len(tables) == 1:
            records, unused_keys = inside[tables[0]], [key for key in document if key not in ("schema", tables[0])]
    if not records:
        raise InputFileError(
            f'{label} is JSON, but not one table. Give a list of records, such as [{{"ensemble": "A", "L [fm]": 4, '
            "…}], or an object of columns"
        )
    headers = list(dict.fromkeys(key for record in records for key in record))
    if len(headers) > MOST_CELLS or len(headers) * len(records) > 2 * _MOST_VALUES:
        raise InputFileError(f"{label}: this JSON table has too many different keys")
    table = [headers, *([_cell_text(record.get(key)) for key in headers] for record in records)]
    return [Row(line, cells) for line, cells in enumerate(table, 1)], unused_keys


def split_records(index: Sequence[Any], columns: Sequence[Any], data: Sequence[Any]) -> list[tuple[Any, _Record]]:
    """Decode the orientation "split" of pandas into rows, each with its label in the index."""
    return [(name, dict(zip(columns, values, strict=True))) for name, values in zip(index, data, strict=True)]


def column_records(columns: Mapping[str, Any]) -> list[tuple[Any, _Record]]:
    """Decode a table that pandas or R wrote by columns into rows, each with its label in the index.

    A column is an object by those labels, or a list. The rows of a list are labelled by their numbers.
    """
    records: dict[Any, _Record] = {}
    for header, column in columns.items():
        for name, value in column.items() if isinstance(column, dict) else enumerate(column):
            records.setdefault(name, {})[header] = value
    return list(records.items())


def _documents(text: str, label: str) -> list[Any]:
    """Decode the one document, or one for each of the JSON lines. Numbers stay the text that they are."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise InputFileError(f"{label}: the key {key[:40]!r} is given twice in one JSON object")
            found[key] = value
        return found

    if sum(map(text.count, ",[{")) > _MOST_VALUES:
        raise InputFileError(f"{label} is too long to be read as JSON: save the table as CSV")
    text = re.sub(r"^[ \t]*+(?://|#).*", "", text, flags=re.MULTILINE).rstrip()
    decoder = json.JSONDecoder(object_pairs_hook=without_repeats, parse_float=str, parse_int=str, parse_constant=str)
    documents, position = [], 0
    try:
        while (gap := _BETWEEN_DOCUMENTS.match(text, position)) and gap.end() < len(text):
            document, position = decoder.raw_decode(text, gap.end())
            documents.append(document)
            if len(documents) > _MOST_VALUES:
                raise InputFileError(f"{label} is too long to be read as JSON: save the table as CSV")
    except json.JSONDecodeError as error:
        raise fail(label, error.lineno, f"not valid JSON ({error.msg}): it is damaged or cut off") from None
    except RecursionError:
        raise InputFileError(f"{label} is JSON that is nested too deeply") from None
    return documents


def _records(document: Any, label: str, is_column_name: Callable[[str], bool]) -> list[_Record] | None:
    """Find how a document is oriented, and give its rows. The result is None if it is no table."""
    if isinstance(document, list) and _all_are(document, dict):
        return document
    if isinstance(document, list) and _all_are(document, list):  # a header, and then the rows
        document = {"columns": document[0], "data": document[1:]}
    if not isinstance(document, dict):
        return None
    columns, data = document.get("columns"), document.get("data")
    if isinstance(columns, list) and isinstance(data, list) and _all_are(data, list):
        return _checked_split(document.get("index", list(range(len(data)))), columns, data, label)

    if _all_are(document.values(), list) and not any(_all_are(values, dict) for values in document.values()):
        if len({len(values) for values in document.values()}) > 1:
            raise InputFileError(f"{label}: the columns of this JSON table differ in length")
        return _with_index(column_records(document))
    named_columns = _count_columns(document, is_column_name)
    if _all_are(document.values(), dict):
        if _count_columns(next(iter(document.values())), is_column_name) > named_columns:  # the keys name the rows
            return _with_index(list(document.items()))
        if named_columns > 2:
            return _with_index(column_records(document))
    if named_columns > 2 and not any(isinstance(value, list) and len(value) > 1 for value in document.values()):
        return [document]
    return None


def _checked_split(index: Any, columns: list[Any], data: list[list[Any]], label: str) -> list[_Record]:
    """Give the rows of a table in the orientation "split", if its three parts fit each other."""
    headers = [" ".join(map(_cell_text, name)) if isinstance(name, list) else _cell_text(name) for name in columns]
    if {len(values) for values in data} != {len(headers)} or not isinstance(index, list) or len(index) != len(data):
        raise InputFileError(f"{label}: the rows of this JSON table do not fit its columns or its index")
    if len(set(headers)) < len(headers):
        raise InputFileError(f"{label}: two columns of this JSON table have the same name; is the header missing?")
    return _with_index(split_records([_cell_text(name) for name in index], headers, data))


def _with_index(labelled: list[tuple[Any, _Record]]) -> list[_Record]:
    """Put the index in a first column without a header, unless it only counts the rows."""
    if all(str(name) == str(number) for number, (name, _) in enumerate(labelled)):
        return [record for _, record in labelled]
    return [{"": name, **record} for name, record in labelled]


def _count_columns(record: _Record, is_column_name: Callable[[str], bool]) -> int:
    """Count the keys of an object that are names of columns."""
    return sum(map(is_column_name, list(record)[:_MOST_KEYS_JUDGED]))


def _all_are(values: Any, kind: type) -> bool:
    return bool(values) and all(isinstance(value, kind) for value in values)


def _cell_text(value: Any) -> str:
    """Write a value as a cell. A list is no number, since it may be samples as well as a value and its error."""
    if isinstance(value, dict):
        values = [value[key] for key in VALUE_WORDS if isinstance(value.get(key), str)]
        errors = [value[key] for key in ERROR_KEYS if isinstance(value.get(key), str)]
        filled = sum(part is not None for part in value.values())
        if len(values) == 1 and len(errors) <= 1 and filled == 1 + len(errors):
            return " ± ".join(values + errors)
        return "{" + ", ".join(value)[:100] + "}"
    if isinstance(value, list):
        if len(value) == 1 and isinstance(value[0], str):  # R's jsonlite boxes each number
            return value[0]
        return "[" + ", ".join(part if isinstance(part, str) else "…" for part in value[:5]) + "]"
    return "" if value is None else str(value).strip()
