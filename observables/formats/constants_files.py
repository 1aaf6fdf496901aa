"""Files of constants: the JSON formats, and the choice among JSON, a table and a stream.

JSON is either our own versioned format or a plain object of names and values. A reader chooses the format by the text,
and a writer by the suffix.
"""

import dataclasses
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from observables.base.errors import InputFileError, warn

from .chiron_stream import is_stream, record_from_stream, record_to_stream
from .constants import (
    UNNAMED_THEORY,
    FitOrigin,
    NamedCovariance,
    SetEntries,
    SetRecord,
    Vocabulary,
    check_set_version,
    origin_from_document,
    origin_from_labels,
    origin_to_document,
    stored_values,
    version_to_write,
    with_plain_lbar,
)
from .constants_table import record_from_table, record_to_table
from .json_documents import (
    FIT_FORMAT,
    LECS_FORMAT,
    NO_SET,
    best_fit_or_itself,
    blaming_the_file,
    check_version,
    column_records,
    parse_json,
    place_of,
    split_records,
)
from .numbers import ERROR_KEYS, parse_measurement, refuse_powers, split_power
from .output import json_text, write_atomically

_SECTIONS = ("name", "source", "theory", "values", "errors", "covariance")
_SETTINGS = ("lbar_mass",)
_ERROR_KEYS = (*ERROR_KEYS, "uncertainty", "sd")
_MOST_ENTRIES = 1000
_MOST_LINES = 5000
_MOST_CHARACTERS = 500_000


# JSON


def record_to_document(record: SetRecord, vocabulary: Vocabulary) -> dict[str, Any]:
    """Give the set in our own format, ready for `json.dumps`."""
    is_told_by_labels = record.origin == origin_from_labels(record.name, record.source)
    origin = None if is_told_by_labels else record.origin
    version = version_to_write(vocabulary, origin)
    document = {"format": LECS_FORMAT, "version": version, "name": record.name, "source": record.source}
    if vocabulary.theory:
        document |= {"theory": vocabulary.theory, "mu": record.mu, **record.settings}
        document["undetermined"] = list(record.undetermined)
    else:
        document |= {"mu": record.mu, **record.determined}
    if origin is not None:
        document["fit"] = origin_to_document(origin)
    document["values"] = stored_values(record, vocabulary)
    if record.covariance is not None:
        document["covariance"] = {"names": list(record.covariance.names), "matrix": record.covariance.matrix.tolist()}
    return document


def _covariance(document: dict[str, Any]) -> NamedCovariance | None:
    """Read the entry "covariance", if there is one."""
    stored = document.get("covariance")
    if stored is None:
        return None
    if not isinstance(stored, dict) or set(stored) != {"names", "matrix"}:
        raise ValueError('"covariance" must hold "names" and "matrix"')
    return NamedCovariance(stored["names"], stored["matrix"])


def _origin_from_saved_fit(document: dict[str, Any]) -> FitOrigin:
    """Recover the record from the keys of a saved fit whose set has none. The caller finds the convention."""
    point = document["physical_point"]
    return origin_from_document(
        {
            **{key: document[key] for key in ("observables", "order", "Q")},
            "units": document.get("units", "spacing"),
            "convention": None,
            "further_terms": "chiral" in (document.get("terms") or ()),
            "theory": document.get("theory", UNNAMED_THEORY),
            "mu": point["mu"],
            "f0": document.get("parameters", {}).get("F0", {}).get("value"),
            "point": point,
        }
    )


def _read_own_format(document: dict[str, Any], label: str, vocabulary: Vocabulary) -> SetRecord:
    """Read a document of the format chiron-lecs, or the one within a saved fit."""
    outer = document
    if document["format"] == FIT_FORMAT and isinstance(document.get("lecs"), dict):
        document = document["lecs"]
        check_version(outer.get("version"), label, FIT_FORMAT, outer)
    check_set_version(document.get("version"), label, vocabulary, has_origin="fit" in document)
    origin = None
    if "fit" in document:
        origin = origin_from_document(document["fit"])
    elif outer is not document and "physical_point" in outer:
        origin = _origin_from_saved_fit(outer)
    if document.get("format") != LECS_FORMAT:
        raise ValueError(f"its format is {document.get('format')!r:.40}, not {LECS_FORMAT}")
    flags = [] if vocabulary.theory else [block.flag for block in vocabulary.blocks]
    settings = [name for name in _SETTINGS if name in vocabulary.block_of]
    extras = ("undetermined", *settings) if vocabulary.theory else ()
    if strangers := sorted(set(document) - {"format", "version", "mu", "fit", *flags, *extras, *_SECTIONS}):
        raise ValueError(f"unknown entry {strangers[0]!r:.40}")
    if missing := [key for key in ("mu", "values") if key not in document]:
        raise ValueError(f"the entry {missing[0]!r} is missing")
    for section in ("values", "errors"):
        if lists := [name for name, item in dict(document.get(section) or {}).items() if isinstance(item, list)]:
            raise ValueError(f"a file holds one plain number for each entry, but {lists[0]:.40} is an array")
    return SetRecord(
        document["values"],
        document["mu"],
        name=document.get("name", ""),
        source=document.get("source", ""),
        errors=document.get("errors", {}),
        covariance=_covariance(document),
        determined={flag: bool(document[flag]) for flag in flags if flag in document},
        undetermined=document.get("undetermined", ()),
        settings={key: document[key] for key in _SETTINGS if key in document},
        origin=origin,
    )


def _measurement(item: Any) -> tuple[float, float | None] | None:
    """Read a value and its error from a number, a text, [value, error] or {"value": …, "error": …}."""
    if isinstance(item, dict):
        fields = {key.lower(): value for key, value in item.items()}
        if "value" not in fields or not set(fields) <= {"value", *_ERROR_KEYS}:
            return None
        item = [fields.pop("value"), *fields.values()]
    pieces = [item]
    if isinstance(item, list) and item and item[0] is not None:
        pieces = [piece for piece in item if piece is not None]
    if len(pieces) > 2 or not all(isinstance(piece, float | str) for piece in pieces):
        return None
    return parse_measurement("±".join(map(str, pieces)))


def _items_of_list(rows: list[dict[str, Any]]) -> list[tuple[str, Any]]:
    """Pair each name with its item, in a list such as [{"name": …, "value": …}, …]."""
    lowered = [{key.lower(): value for key, value in row.items()} for row in rows]
    return [(str(row.pop("name", None) or row.pop("lec", None) or row.pop("_row", "")), row) for row in lowered]


def _rows_of_frame(document: dict[str, Any]) -> list[dict[str, Any]] | None:
    """Find the rows of a table that pandas or R wrote by columns, or split into columns, index and data."""
    if set(document) == {"columns", "index", "data"}:
        records = split_records(**document)
    elif isinstance(document.get("value"), dict | list):
        records = column_records(document)
    else:
        return None
    return [{"name": name, **record} for name, record in records]


def _items_of_object(document: dict[str, Any]) -> list[tuple[str, Any]]:
    """Pair each name at the top or under "values" with its item, and with what "errors" has for it."""
    values, errors = dict(document.get("values", {})), dict(document.get("errors", {}))
    items = [*values.items(), *((key, item) for key, item in document.items() if key not in _SECTIONS)]
    if orphans := set(errors) - {name for name, _ in items}:
        raise ValueError(f"{min(orphans)!r:.40} has an error but no value")
    return [(name, [item, errors[name]] if name in errors else item) for name, item in items]


def _read_plain_json(document: Any, text: str, label: str, vocabulary: Vocabulary) -> SetRecord:
    """Read a document that names no format: an object of names and values, a list of rows, or a frame."""
    if isinstance(document, dict):
        document = _rows_of_frame(document) or document
    if isinstance(document, list) and all(isinstance(row, dict) for row in document):
        items, document = _items_of_list(document), {}
    elif isinstance(document, dict):
        document = {key.lower() if key.lower() in _SECTIONS else key: value for key, value in document.items()}
        items = _items_of_object(document)
    else:
        raise ValueError("expected an object of names and values")
    if len(items) > _MOST_ENTRIES:
        raise ValueError(f"it has more than {_MOST_ENTRIES:,} entries")
    entries = SetEntries(label, vocabulary, name=document.get("name", ""))
    for name, item in items:
        place = place_of(text, name)
        if (measurement := _measurement(item)) is None:
            raise entries.fail(place, f"{name[:40]} = {item!r:.60} is not a finite number with an optional error")
        entries.add(name, *measurement, place)
    if "covariance" in document and any(split_power(name).exponent for name, _ in items):
        raise ValueError("its names have powers of ten, so the units of its covariance are not clear")
    covariance = _covariance(document)
    if covariance is not None and vocabulary.has_lbar:
        covariance = covariance._replace(names=[with_plain_lbar(name) for name in covariance.names])
    return dataclasses.replace(entries.record(), source=document.get("source", ""), covariance=covariance)


def record_from_json(text: str, label: str, vocabulary: Vocabulary) -> SetRecord:
    """Read the set in a JSON text. The caller checks any covariance, and the values of our own format."""
    document = best_fit_or_itself(parse_json(text, label), label)
    with blaming_the_file(label, NO_SET):
        if isinstance(document, dict) and "format" in document:
            return _read_own_format(document, label, vocabulary)
        lines = enumerate(text.split("\n"), 1)
        refuse_powers(((number, line) for number, line in lines if line.lstrip().startswith(("#", "//"))), label)
        return _read_plain_json(document, text, label, vocabulary)


# The choice of format


def record_from_lines(text: str, label: str, vocabulary: Vocabulary) -> SetRecord:
    """Read the set in a text that is not JSON: a stream or a table."""
    if text.count("\n") > _MOST_LINES:
        raise InputFileError(f"{label} has more than {_MOST_LINES:,} lines, too many for a set of constants")
    if len(text) > _MOST_CHARACTERS:
        raise InputFileError(f"{label} has more than {_MOST_CHARACTERS:,} characters, too many for a set of constants")
    if is_stream(text, vocabulary):
        if vocabulary.has_lbar:
            raise InputFileError(f"{label} mixes two flavours with CHIRON's format, which is for three")
        return record_from_stream(text, label, vocabulary)
    return record_from_table(text, label, vocabulary)


def record_to_text(record: SetRecord, vocabulary: Vocabulary, suffix: str) -> str:
    """Write the text of a file: JSON for ".json", a table for ".csv", and otherwise a stream."""
    if suffix == ".json":
        return json_text(record_to_document(record, vocabulary))
    if suffix == ".csv":
        return record_to_table(record, vocabulary)
    if vocabulary.has_lbar:
        raise ValueError("CHIRON's format cannot hold a two-flavour set: save it as .json or .csv")
    return record_to_stream(record, vocabulary)


def _what_is_lost(record: SetRecord, suffix: str) -> str | None:
    """Name what the format of this suffix cannot hold of a set, if anything."""
    if suffix == ".json":
        return None
    if suffix != ".csv":
        held = {"errors": record.covariance, "convention, units and verdict of the fit": record.origin}
        return " and the ".join(what for what, value in held.items() if value is not None) or None
    if record.covariance is not None and np.count_nonzero(record.covariance.matrix) > len(record.covariance.names):
        return "correlations"
    return None


def save_record(record: SetRecord, vocabulary: Vocabulary, path: str | PathLike[str]) -> None:
    """Write a file in the format of its suffix, with a warning if that format cannot hold all of the set."""
    suffix = Path(path).suffix.lower()
    text = record_to_text(record, vocabulary, suffix)
    if lost := _what_is_lost(record, suffix):
        warn([f"{path} cannot hold the {lost} of this set; a .json file keeps them"], UserWarning)
    write_atomically(path, text)
