"""The record of the fit that a set of constants came from: its stored forms, and its recovery from older files."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from .vocabulary import THEORY_NAME

_COMMENT = re.compile(r"^# fit (\w+):(.*)", re.MULTILINE)
_WORDS = {"true": True, "false": False, "unknown": None}
_SOURCE = re.compile(r"(?:no constant|\w+(?:, \w+)*) fitted to (\w+(?: and \w+)*); the rest from ")
_NAMES_OF_FITS = ("fit", "fit (edited)")


@dataclass(frozen=True)
class FitOrigin:
    """The fit that a set came from. What is None is not on record."""

    observables: tuple[str, ...]
    order: int | None
    Q: float | None
    units: str = "spacing"  #: or else the name of the decay constant
    convention: bool | None = False  #: whether m_η was from Gell-Mann–Okubo
    further_terms: bool = False  #: whether the fitted function has terms in the continuum that a set cannot hold
    theory: str = "su3"
    mu: float | None = None  #: the scale of the fit, in GeV
    f0: float | None = None  #: the fitted decay constant in the chiral limit, in GeV
    point: Mapping[str, float] | None = field(default=None, hash=False)  #: the physical inputs, in GeV


_STORED = tuple(item.name for item in fields(FitOrigin))


def origin_document(origin: FitOrigin) -> dict[str, Any]:
    """The entry "fit" of a stored set."""
    return {name: getattr(origin, name) for name in _STORED} | {"observables": list(origin.observables)}


def _is_number(value: object, lowest: float = 0, highest: float = math.inf) -> bool:
    return isinstance(value, float | int) and not isinstance(value, bool) and lowest <= value <= highest


def _is_name(value: object) -> bool:
    return isinstance(value, str) and bool(re.fullmatch(r"\w{1,200}", value))


def origin_from_document(stored: object) -> FitOrigin:
    """From the entry "fit", or a `ValueError` that names what is wrong with it."""
    if not isinstance(stored, dict) or set(stored) != set(_STORED):
        raise ValueError(f'its record "fit" must hold {", ".join(_STORED)}')
    names, point = stored["observables"], stored["point"]
    valid = {
        "observables": isinstance(names, list) and all(map(_is_name, names)),
        "order": stored["order"] in (4, 6, None),
        "Q": stored["Q"] is None or _is_number(stored["Q"], highest=1),
        "units": _is_name(stored["units"]),
        "convention": isinstance(stored["convention"], bool | None),
        "further_terms": isinstance(stored["further_terms"], bool),
        "theory": isinstance(stored["theory"], str) and THEORY_NAME.fullmatch(stored["theory"]),
        **{key: stored[key] is None or _is_number(stored[key], -100, 100) for key in ("mu", "f0")},
        "point": point is None
        or (isinstance(point, dict) and all(_is_name(key) and _is_number(value) for key, value in point.items())),
    }
    if wrong := [key for key, is_valid in valid.items() if not is_valid]:
        raise ValueError(f"the {wrong[0]} of its fit cannot be {stored[wrong[0]]!r:.40}")
    order = None if stored["order"] is None else int(stored["order"])
    return FitOrigin(**{**stored, "observables": tuple(names), "order": order})


def _comment_text(value: object) -> str:
    if isinstance(value, list):
        return " ".join(value)
    if isinstance(value, Mapping):
        return " ".join(f"{key}={number}" for key, number in value.items())
    return next((word for word, meaning in _WORDS.items() if value is meaning), str(value))


def origin_comments(origin: FitOrigin) -> dict[str, str]:
    """The same record as the comments of a table."""
    return {f"fit {key}": _comment_text(value) for key, value in origin_document(origin).items()}


def _comment_value(key: str, text: str) -> object:
    if key == "observables":
        return text.split()
    if text in _WORDS:
        return _WORDS[text]
    if key == "point":
        return {name: float(number) for name, _, number in (pair.partition("=") for pair in text.split())}
    return float(text) if key in ("order", "Q", "mu", "f0") else text


def origin_from_comments(text: str) -> FitOrigin:
    """From the comments of a table. A spreadsheet may have padded them with separators."""
    stored = {key: _comment_value(key, value.strip(" ,;\t")) for key, value in _COMMENT.findall(text)}
    return origin_from_document(stored)


def has_origin_comments(text: str) -> bool:
    """Whether a table has such comments."""
    return bool(_COMMENT.search(text))


def without_origin_comments(text: str) -> str:
    """A table without them. The other lines keep their numbers."""
    return _COMMENT.sub("", text)


def origin_of_saved_fit(document: Mapping[str, Any]) -> FitOrigin:
    """From the keys of a saved fit whose set has no record. The caller tells the convention from the point."""
    point = document["physical_point"]
    return origin_from_document(
        {
            **{key: document[key] for key in ("observables", "order", "Q")},
            "units": document.get("units", "spacing"),
            "convention": None,
            "further_terms": "chiral" in (document.get("terms") or ()),
            "theory": document.get("theory", "su3"),
            "mu": point["mu"],
            "f0": document.get("parameters", {}).get("F0", {}).get("value"),
            "point": point,
        }
    )


def origin_from_labels(name: str, source: str) -> FitOrigin | None:
    """For a set without a record, whose source, or else whose name, is the one that a fit gives."""
    if match := _SOURCE.match(source[:5000]):
        return FitOrigin(tuple(match[1].split(" and ")), None, None, convention=None)
    if not source and name in _NAMES_OF_FITS:
        return FitOrigin((), None, None, convention=None)
    return None
