"""JSON: its strict reading, the names and versions of our own formats, and tables as pandas and R write them.

A table may be records, columns, JSON lines, or any orientation of pandas' `to_json`.
"""

import json
import re
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from observables.base.errors import InputFileError, UnknownNameError

from .numbers import ERROR_KEYS, VALUE_WORDS, is_number
from .rows import MOST_CELLS, Row
from .text import fail

LECS_FORMAT = "chiron-lecs"
FIT_FORMAT = "chiron-fit"
EXTRAPOLATION_FORMAT = "chiron-extrapolation"
VERSION = 1
#: The version of a set that names its theory, which a reader of version 1 would take for three flavours.
VERSION_WITH_THEORY = 2
#: The version of a set with the record of its fit, which an earlier reader would lose.
VERSION_WITH_FIT = 3
#: The version of a fit that may have found its spacings, or has terms or units that an earlier reader lacks.
VERSION_WITH_SCALE = 3
#: The version of an extrapolation with an unknown scatter and with checks.
VERSION_WITH_SCATTER = 2
#: By format, the entry that each version after the first has brought.
_NEW_ENTRIES = {
    LECS_FORMAT: {VERSION_WITH_THEORY: "theory", VERSION_WITH_FIT: "fit"},
    FIT_FORMAT: {VERSION_WITH_THEORY: "theory", VERSION_WITH_SCALE: "lattice_scale"},
    EXTRAPOLATION_FORMAT: {VERSION_WITH_SCATTER: "checks"},
}
_REMEDY = "it is damaged, or you need to upgrade chiron-chpt"
NO_SET = "not a set of constants"  #: a conclusion for `blaming_the_file`

_JSON_START = re.compile(r'(?:\s*+(?:#|//)[^\n]*+)*+\s*+(?:\{\s*+["}]|\[\s*+[\[{\]])')
_BETWEEN_DOCUMENTS = re.compile(r"[\s,]*+")
_MOST_VALUES = 500_000
_MOST_KEYS_JUDGED = 200

_Record = dict[str, Any]  # the cells of one row, by the names of their columns


class PlacedRecord(dict[str, Any]):
    """An object that knows the line at which it starts."""

    line: int


# Strict reading


def _without_comments(text: str) -> str:
    return re.sub(r"^[ \t]*+(?://|#).*", "", text, flags=re.MULTILINE)


def is_json(text: str) -> bool:
    """True if the text begins as a JSON object or list does."""
    return _without_comments(text).lstrip().startswith(("{", "["))


def place_of(text: str, key: str) -> str:
    """Say where a key last stands in the text, for a message."""
    position = text.rfind(f'"{key}"')
    if position < 0:
        return f"entry {key[:40]!r}"
    line = text.count("\n", 0, position) + 1
    return f"line {line}"


def parse_json(text: str, label: str) -> Any:
    """Read a document, with every number as a float. Lines of comment are allowed, and a repeated key is not."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if (key := _repeated_key(pairs)) is not None:
            raise InputFileError(f"{label}, {place_of(text, key)}: {key[:40]} is given twice")
        return dict(pairs)

    with _refusing_damage(label, too_deep="is nested too deeply"):
        return json.loads(_without_comments(text), object_pairs_hook=without_repeats, parse_int=float)


def _repeated_key(pairs: list[tuple[str, Any]]) -> str | None:
    """Find the first key that an object gives twice. Python's decoder would keep its last value in silence."""
    seen = set()
    for key, _ in pairs:
        if key in seen:
            return key
        seen.add(key)
    return None


@contextmanager
def _refusing_damage(label: str, too_deep: str) -> Iterator[None]:
    """Turn a failure of the decoder into an `InputFileError`."""
    try:
        yield
    except json.JSONDecodeError as error:
        raise fail(label, error.lineno, f"not valid JSON ({error.msg}): it is damaged or cut off") from None
    except RecursionError:
        raise InputFileError(f"{label} {too_deep}") from None


# Our own formats


def check_version(version: object, label: str, kind: str, entries: Container[str]) -> None:
    """Refuse a version of the format `kind` that this release cannot read.

    A file whose `entries` lack the one that its version has brought is refused too.
    """
    newest = max(_NEW_ENTRIES[kind])
    if version not in range(VERSION, newest + 1):
        written = f"{version:g}" if isinstance(version, float) else f"{version!r:.20}"
        earlier = ", ".join(map(str, range(VERSION, newest)))
        known = f"{earlier} and {newest}" if earlier else newest
        raise InputFileError(f"{label} has format version {written}, and this release reads {known}: {_REMEDY}")
    for number, entry in _NEW_ENTRIES[kind].items():
        if version == number and entry not in entries:
            raise InputFileError(f"{label} has format version {number} without the entry {entry!r}: {_REMEDY}")


@contextmanager
def blaming_the_file(label: str, conclusion: str) -> Iterator[None]:
    """Report a missing entry or a value of the wrong kind as a fault of the file, with this `conclusion`."""
    try:
        yield
    except InputFileError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError) as error:
        is_missing = isinstance(error, KeyError) and not isinstance(error, UnknownNameError)
        cause = f"the entry {error} is missing" if is_missing else error
        raise InputFileError(f"{label} is {conclusion}: {cause}") from None


def best_fit_or_itself(document: Any, label: str) -> Any:
    """Take from a saved extrapolation the fit with the largest Bayes factor. Any other document stays."""
    if not isinstance(document, dict) or document.get("format") != EXTRAPOLATION_FORMAT:
        return document
    check_version(document.get("version"), label, EXTRAPOLATION_FORMAT, document)
    try:
        factors = [float(fit["log_gbf"]) for fit in document["fits"]]
        return document["fits"][factors.index(max(factors))]
    except (LookupError, TypeError, ValueError):
        raise InputFileError(f"{label} is a damaged extrapolation: it lacks the fit of its best model") from None


# Tables


def is_json_table(text: str) -> bool:
    """True if the text begins as a JSON object does, or as a list of objects or of lists."""
    return _JSON_START.match(text) is not None


def json_rows(text: str, label: str, is_column_name: Callable[[str], bool]) -> tuple[list[Row], list[str]]:
    """Read the tables of a JSON text, as `document_rows` gives them."""
    return document_rows(_table_documents(text, label), label, is_column_name, "JSON")


def document_rows(
    documents: list[Any], label: str, is_column_name: Callable[[str], bool], language: str
) -> tuple[list[Row], list[str]]:
    """Give the header and the rows of each table in decoded JSON or YAML, and list the keys around the tables.

    Rows that do not know their lines are numbered as those of the same tables in CSV. `is_column_name` tells the names
    of columns from those of rows.
    """
    document = documents[0] if len(documents) == 1 else documents
    records, unused_keys = _records(document, label, is_column_name), []
    tables = {"": records} if records else {}
    if records is None and isinstance(document, dict):  # such as {"ensembles": [...], "source": ...}
        inside = {key: _records(document[key], label, is_column_name) for key in list(document)[:20] if key != "schema"}
        tables = {key: found for key, found in inside.items() if found}
        unused_keys = [key for key in document if key not in ("schema", *tables)]
        if not tables and _all_are(document.values(), dict) and len({tuple(row) for row in document.values()}) == 1:
            tables, unused_keys = {"": _with_index(list(document.items()))}, []  # rows by name, with unknown keys
    if not tables:
        raise InputFileError(
            f'{label} is {language}, but not one table. Give a list of records, such as [{{"ensemble": "A", '
            '"L [fm]": 4, …}], or an object of columns'
        )
    rows: list[Row] = []
    size = 0
    for block, (title, records) in enumerate(tables.items()):
        headers = list(dict.fromkeys(key for record in records for key in record))
        size += len(headers) * len(records)
        if len(headers) > MOST_CELLS or size > 2 * _MOST_VALUES:
            raise InputFileError(f"{label}: this table has too many different keys")
        rows.append(Row(getattr(records[0], "line", len(rows) + 1), headers, block=block, title=title))
        for record in records:
            cells = [_cell_text(record.get(key)) for key in headers]
            rows.append(Row(getattr(record, "line", len(rows) + 1), cells, block=block))
    return rows, unused_keys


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


def _table_documents(text: str, label: str) -> list[Any]:
    """Decode the one document, or one for each of the JSON lines. Numbers stay the text that they are."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if (key := _repeated_key(pairs)) is not None:
            raise InputFileError(f"{label}: the key {key[:40]!r} is given twice in one JSON object")
        return dict(pairs)

    too_long = f"{label} is too long to be read as JSON: save the table as CSV"
    if sum(map(text.count, ",[{")) > _MOST_VALUES:
        raise InputFileError(too_long)
    text = _without_comments(text).rstrip()
    decoder = json.JSONDecoder(object_pairs_hook=without_repeats, parse_float=str, parse_int=str, parse_constant=str)
    documents, position = [], 0
    with _refusing_damage(label, too_deep="is JSON that is nested too deeply"):
        while (gap := _BETWEEN_DOCUMENTS.match(text, position)) and gap.end() < len(text):
            document, position = decoder.raw_decode(text, gap.end())
            documents.append(document)
            if len(documents) > _MOST_VALUES:
                raise InputFileError(too_long)
    return documents


def _records(document: Any, label: str, is_column_name: Callable[[str], bool]) -> list[_Record] | None:
    """Find how a document is oriented, and give its rows. The result is None if it is no table."""
    if isinstance(document, list) and _all_are(document, dict):
        return document
    if isinstance(document, list) and _all_are(document, list):  # a header, and then the rows
        first = [_cell_text(cell) for cell in document[0]]
        is_transposed = sum(is_column_name(_cell_text(row[0])) for row in document[:_MOST_KEYS_JUDGED] if row) > 2
        if len(first) > 2 and all(map(is_number, first[1:])) and not is_transposed:  # no header after all
            document = [[f"#{number}" for number in range(1, len(first) + 1)], *document]
        document = {"columns": document[0], "data": document[1:]}
    if not isinstance(document, dict):
        return None
    columns, data = document.get("columns"), document.get("data")
    if isinstance(columns, list) and isinstance(data, list) and _all_are(data, list):
        return _checked_split(document.get("index", list(range(len(data)))), columns, data, label)

    if _all_are(document.values(), list) and not any(_all_are(values, dict) for values in document.values()):
        if len({len(values) for values in document.values()}) > 1:
            raise InputFileError(f"{label}: the columns of this table differ in length")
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
        raise InputFileError(f"{label}: the rows of this table do not fit its columns or its index")
    if len(set(headers)) < len(headers):
        raise InputFileError(f"{label}: two columns of this table have the same name")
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
