"""Tables in JSON: records, columns, JSON lines, and every orientation of pandas' `to_json`."""

import json
import re
from collections.abc import Callable
from typing import Any

from observables.base.errors import InputFileError

from .row import MOST_CELLS, Row
from .text import fail

_START = re.compile(r'(?:\s*+(?:#|//)[^\n]*+)*+\s*+(?:\{\s*+["}]|\[\s*+[\[{\]])')
_SPACE = re.compile(r"[\s,]*+")
_MOST_VALUES = 500_000
_VALUE_KEYS = ("value", "mean", "val", "central")
_ERROR_KEYS = ("error", "sdev", "err", "sigma", "std")

Records = list[dict[str, Any]]


def is_json_table(text: str) -> bool:
    """Whether the text begins as a JSON object, or a list of objects or lists, does."""
    return _START.match(text) is not None


def _documents(text: str, label: str) -> list[Any]:
    """The one document, or one for each of the JSON lines. Numbers stay the text that they are."""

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
        while (gap := _SPACE.match(text, position)) and gap.end() < len(text):
            document, position = decoder.raw_decode(text, gap.end())
            documents.append(document)
            if len(documents) > _MOST_VALUES:
                raise InputFileError(f"{label} is too long to be read as JSON: save the table as CSV")
    except json.JSONDecodeError as error:
        raise fail(label, error.lineno, f"not valid JSON ({error.msg}): it is damaged or cut off") from None
    except RecursionError:
        raise InputFileError(f"{label} is JSON that is nested too deeply") from None
    return documents


def _all_are(values: Any, kind: type) -> bool:
    return bool(values) and all(isinstance(value, kind) for value in values)


def _text(value: Any) -> str:
    """A cell. A list is no number, since nothing says whether it is a value and its error, or samples."""
    if isinstance(value, dict):
        values = [value[key] for key in _VALUE_KEYS if isinstance(value.get(key), str)]
        errors = [value[key] for key in _ERROR_KEYS if isinstance(value.get(key), str)]
        if (
            len(values) == 1
            and len(errors) <= 1
            and sum(part is not None for part in value.values()) == 1 + len(errors)
        ):
            return " ± ".join(values + errors)
        return "{" + ", ".join(value)[:100] + "}"
    if isinstance(value, list):
        if len(value) == 1 and isinstance(value[0], str):  # R's jsonlite boxes each number
            return value[0]
        return "[" + ", ".join(part if isinstance(part, str) else "…" for part in value[:5]) + "]"
    return "" if value is None else str(value).strip()


def _named(names: list[str], records: Records) -> Records:
    """The records with their index, unless that only counts them."""
    if names == [str(number) for number in range(len(names))]:
        return records
    return [{"": name, **record} for name, record in zip(names, records, strict=True)]


def _records(document: Any, label: str, is_header: Callable[[str], bool]) -> Records | None:
    if isinstance(document, list) and _all_are(document, dict):
        return document
    if isinstance(document, list) and _all_are(document, list):
        document = {"columns": document[0], "data": document[1:]}
    if not isinstance(document, dict):
        return None
    columns, data = document.get("columns"), document.get("data")
    if isinstance(columns, list) and isinstance(data, list) and _all_are(data, list):
        headers = [" ".join(map(_text, name)) if isinstance(name, list) else _text(name) for name in columns]
        index = document.get("index", list(range(len(data))))
        if {len(values) for values in data} != {len(headers)} or not isinstance(index, list) or len(index) != len(data):
            raise InputFileError(f"{label}: the rows of this JSON table do not fit its columns or its index")
        if len(set(headers)) < len(headers):
            raise InputFileError(f"{label}: two columns of this JSON table have the same name; is the header missing?")
        return _named([_text(name) for name in index], [dict(zip(headers, values, strict=True)) for values in data])
    keys_are_headers = sum(map(is_header, list(document)[:200])) > 2
    if _all_are(document.values(), list) and not any(_all_are(values, dict) for values in document.values()):
        if len({len(values) for values in document.values()}) > 1:
            raise InputFileError(f"{label}: the columns of this JSON table differ in length")
        return [dict(zip(document, values, strict=True)) for values in zip(*document.values(), strict=True)]
    if _all_are(document.values(), dict):
        inner = list(next(iter(document.values())))
        if sum(map(is_header, inner[:200])) > sum(map(is_header, list(document)[:200])):
            return _named(list(document), list(document.values()))
        if keys_are_headers:
            by_name: dict[str, dict[str, Any]] = {}
            for header, column in document.items():
                for name, value in column.items():
                    by_name.setdefault(name, {})[header] = value
            return _named(list(by_name), list(by_name.values()))
    if keys_are_headers and not any(isinstance(value, list) and len(value) > 1 for value in document.values()):
        return [document]
    return None


def json_rows(text: str, label: str, is_header: Callable[[str], bool]) -> tuple[list[Row], list[str]]:
    """The header and the rows, numbered as the lines of the same table in CSV, and the keys around the table.

    `is_header` tells the names of columns from those of rows.
    """
    documents = _documents(text, label)
    document = documents[0] if len(documents) == 1 else documents
    records, others = _records(document, label, is_header), []
    if records is None and isinstance(document, dict):  # such as {"ensembles": [...], "source": ...}
        inside = {key: _records(document[key], label, is_header) for key in list(document)[:20] if key != "schema"}
        tables = [key for key, found in inside.items() if found and any(map(is_header, list(found[0])[:200]))]
        if len(tables) == 1:
            records, others = inside[tables[0]], [key for key in document if key not in ("schema", tables[0])]
    if not records:
        raise InputFileError(
            f'{label} is JSON, but not one table. Give a list of records, such as [{{"ensemble": "A", "L [fm]": 4, '
            "…}], or an object of columns"
        )
    headers = list(dict.fromkeys(key for record in records for key in record))
    if len(headers) > MOST_CELLS or len(headers) * len(records) > 2 * _MOST_VALUES:
        raise InputFileError(f"{label}: this JSON table has too many different keys")
    table = [headers, *([_text(record.get(key)) for key in headers] for record in records)]
    return [Row(line, cells, False) for line, cells in enumerate(table, 1)], others
