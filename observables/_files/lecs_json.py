"""Sets of constants as JSON: our own versioned format, and plain objects of names and values."""

import json
import re
from typing import Any

from .._errors import InputFileError
from .._lecset import LECSet
from .._running import CI_NAMES, LI_NAMES
from .entries import Entries
from .numbers import parse_measurement
from .stream import require_numbers
from .text import fail

FORMAT, FIT_FORMAT, VERSION = "chiron-lecs", "chiron-fit", 1
_SECTIONS = ("name", "source", "values", "errors", "covariance")


def stored_values(lecs: LECSet) -> dict[str, float]:
    """The constants that a file needs: those not zero, and one of each kind that the set has."""
    require_numbers(lecs)
    keep = {*lecs._nonzero(), *lecs.errors, *LI_NAMES[: lecs.has_li], *CI_NAMES[: lecs.has_ci]}
    return {name: value for name, value in lecs.items() if name in keep} or {"L1": 0.0}


def to_document(lecs: LECSet) -> dict[str, Any]:
    document = {"format": FORMAT, "version": VERSION, "name": lecs.name, "source": lecs.source, "mu": lecs.mu}
    document |= {"has_li": lecs.has_li, "has_ci": lecs.has_ci, "values": stored_values(lecs)}
    if lecs.covariance is not None:
        document["covariance"] = {"names": list(lecs.covariance[0]), "matrix": lecs.covariance[1].tolist()}
    return document


def without_comments(text: str) -> str:
    return re.sub(r"^[ \t]*(//|#).*", "", text, flags=re.MULTILINE)


def parse_json(text: str, label: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        seen: dict[str, Any] = {}
        for key, value in pairs:
            if key in seen:
                raise InputFileError(f"{label}, {_place(text, key)}: {key[:40]} is given twice")
            seen[key] = value
        return seen

    try:
        return json.loads(without_comments(text), object_pairs_hook=without_repeats, parse_int=float)
    except json.JSONDecodeError as error:
        raise fail(label, error.lineno, f"not valid JSON ({error.msg}): it is damaged or cut off") from None
    except RecursionError:
        raise InputFileError(f"{label} is nested too deeply") from None


def _place(text: str, key: str) -> str:
    position = text.rfind(f'"{key}"')
    return f"entry {key[:40]!r}" if position < 0 else f"line {text.count(chr(10), 0, position) + 1}"


def check_version(document: dict[str, Any], label: str) -> None:
    if document.get("version") != VERSION:
        raise InputFileError(
            f"{label} has format version {document.get('version')!r:.20}, and this release reads "
            f"{VERSION}: it is damaged, or you need to upgrade chiron-chpt"
        )


def _covariance(document: dict[str, Any]) -> Any:
    stored = document.get("covariance")
    if stored is not None and not (isinstance(stored, dict) and set(stored) == {"names", "matrix"}):
        raise ValueError('"covariance" must hold "names" and "matrix"')
    return stored and (stored["names"], stored["matrix"])


def _own_format(document: dict[str, Any], label: str) -> LECSet:
    check_version(document, label)
    if document["format"] == FIT_FORMAT and isinstance(document.get("lecs"), dict):
        document = document["lecs"]
        check_version(document, label)
    if document.get("format") != FORMAT:
        raise ValueError(f"its format is {document.get('format')!r:.40}, not {FORMAT}")
    known = {"format", "version", "name", "source", "mu", "has_li", "has_ci", "values", "errors", "covariance"}
    if strangers := sorted(set(document) - known):
        raise ValueError(f"unknown entry {strangers[0]!r:.40}")
    if missing := [key for key in ("mu", "values") if key not in document]:
        raise ValueError(f"the entry {missing[0]!r} is missing")
    lecs = LECSet(
        document["values"],
        document["mu"],
        document.get("name", ""),
        source=document.get("source", ""),
        errors=document.get("errors"),
        covariance=_covariance(document),
    )
    require_numbers(lecs)
    return lecs._with(**{flag: bool(document[flag]) for flag in ("has_li", "has_ci") if flag in document})


def _measurement(item: Any) -> tuple[float, float | None] | None:
    """From a number, a text, [value, error] or {"value": …, "error": …}."""
    if isinstance(item, dict) and "value" in (item := {key.lower(): value for key, value in item.items()}):
        errors = [item[key] for key in item if key in ("error", "err", "sdev", "sigma", "uncertainty")]
        item = [item["value"], *errors] if len(item) == 1 + len(errors) else None
    pieces = (
        [piece for piece in item if piece is not None]
        if isinstance(item, list) and item and item[0] is not None
        else [item]
    )
    if len(pieces) > 2 or not all(isinstance(piece, float | str) for piece in pieces):
        return None
    return parse_measurement("±".join(map(str, pieces)))


def _plain(document: Any, text: str, label: str) -> LECSet:
    entries = Entries(label)
    items: list[tuple[str, Any]]
    if isinstance(document, list) and all(isinstance(record, dict) for record in document):
        records = [{key.lower(): value for key, value in record.items()} for record in document]
        items, document = [(str(record.pop("name", None) or record.pop("lec", "")), record) for record in records], {}
    elif isinstance(document, dict):
        document = {key.lower() if key.lower() in _SECTIONS else key: value for key, value in document.items()}
        values, errors = dict(document.get("values", {})), dict(document.get("errors", {}))
        items = [*values.items(), *((k, v) for k, v in document.items() if k not in _SECTIONS)]
        if orphans := set(errors) - {name for name, _ in items}:
            raise ValueError(f"{min(orphans)!r:.40} has an error but no value")
        items = [(name, [item, errors[name]] if name in errors else item) for name, item in items]
    else:
        raise ValueError("expected an object of names and values")
    for name, item in items:
        if (measurement := _measurement(item)) is None:
            raise entries.fail(
                _place(text, name), f"{name[:40]} = {item!r:.60} is not a finite number with an optional error"
            )
        entries.add(name, *measurement, _place(text, name))
    name, source = document.get("name", ""), document.get("source", "")
    return LECSet(
        entries.values, entries.scale(), name, source=source, errors=entries.errors, covariance=_covariance(document)
    )


def from_json(text: str, label: str) -> LECSet:
    document = parse_json(text, label)
    try:
        if isinstance(document, dict) and "format" in document:
            return _own_format(document, label)
        return _plain(document, text, label)
    except InputFileError:
        raise
    except (ValueError, TypeError, KeyError, AttributeError) as error:  # a value of the wrong kind, anywhere in it
        raise InputFileError(f"{label} is not a set of constants: {error}") from None
