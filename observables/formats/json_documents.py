"""Strict reading of JSON, and the names and the version of our own formats."""

import json
import re
from collections.abc import Container, Iterator
from contextlib import contextmanager
from typing import Any

from observables.base.errors import InputFileError, UnknownNameError

from .text import fail

LECS_FORMAT = "chiron-lecs"
FIT_FORMAT = "chiron-fit"
EXTRAPOLATION_FORMAT = "chiron-extrapolation"
VERSION = 1
VERSION_WITH_THEORY = 2  #: of a set that names its theory, which a reader of version 1 would take for three flavours
VERSION_WITH_FIT = 3  #: of a set with the record of its fit, which an earlier reader would lose
_NEWEST = {LECS_FORMAT: VERSION_WITH_FIT, FIT_FORMAT: VERSION_WITH_THEORY, EXTRAPOLATION_FORMAT: VERSION}
_ENTRY_OF_VERSION = {VERSION_WITH_THEORY: "theory", VERSION_WITH_FIT: "fit"}
_REMEDY = "it is damaged, or you need to upgrade chiron-chpt"
NO_SET = "not a set of constants"  #: a conclusion for `blaming_the_file`


def _without_comments(text: str) -> str:
    return re.sub(r"^[ \t]*(//|#).*", "", text, flags=re.MULTILINE)


def is_json(text: str) -> bool:
    """Tell whether the text begins as a JSON object or list does."""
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
        seen: dict[str, Any] = {}
        for key, value in pairs:
            if key in seen:
                raise InputFileError(f"{label}, {place_of(text, key)}: {key[:40]} is given twice")
            seen[key] = value
        return seen

    try:
        return json.loads(_without_comments(text), object_pairs_hook=without_repeats, parse_int=float)
    except json.JSONDecodeError as error:
        raise fail(label, error.lineno, f"not valid JSON ({error.msg}): it is damaged or cut off") from None
    except RecursionError:
        raise InputFileError(f"{label} is nested too deeply") from None


def check_version(version: object, label: str, kind: str, entries: Container[str] = ()) -> None:
    """Refuse a version of the format `kind` that this release cannot read.

    Version 2 brought the entry "theory" and version 3 the entry "fit". A file that lacks it among its `entries` is
    refused too.
    """
    newest = _NEWEST[kind]
    if version not in range(VERSION, newest + 1):
        written = f"{version:g}" if isinstance(version, float) else f"{version!r:.20}"
        earlier = ", ".join(map(str, range(VERSION, newest)))
        known = f"{earlier} and {newest}" if earlier else newest
        raise InputFileError(f"{label} has format version {written}, and this release reads {known}: {_REMEDY}")
    for number, entry in _ENTRY_OF_VERSION.items():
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
    """Take from a saved extrapolation the fit of the model with the largest weight. Any other document stays."""
    if not isinstance(document, dict) or document.get("format") != EXTRAPOLATION_FORMAT:
        return document
    check_version(document.get("version"), label, EXTRAPOLATION_FORMAT)
    try:
        weights = [float(model["weight"]) for model in document["models"]]
        return document["fits"][weights.index(max(weights))]
    except (LookupError, TypeError, ValueError):
        raise InputFileError(f"{label} is a damaged extrapolation: it lacks the fit of its best model") from None
