"""Strict reading of JSON, and the names and the version of our own formats."""

import json
import re
from collections.abc import Mapping
from typing import Any

from observables.base.errors import InputFileError

from .text import fail

LECS_FORMAT = "chiron-lecs"
FIT_FORMAT = "chiron-fit"
EXTRAPOLATION_FORMAT = "chiron-extrapolation"
VERSION = 1
VERSION_WITH_THEORY = 2  #: of a set that names its theory, which a reader of version 1 would take for three flavours
VERSION_WITH_FIT = 3  #: of a set with the record of its fit, which an earlier reader would lose


def _without_comments(text: str) -> str:
    return re.sub(r"^[ \t]*(//|#).*", "", text, flags=re.MULTILINE)


def is_json(text: str) -> bool:
    """Whether the text begins as a JSON object or list does."""
    return _without_comments(text).lstrip().startswith(("{", "["))


def place_of(text: str, key: str) -> str:
    """Where a key last stands in the text, for a message."""
    position = text.rfind(f'"{key}"')
    if position < 0:
        return f"entry {key[:40]!r}"
    line = text.count("\n", 0, position) + 1
    return f"line {line}"


def parse_json(text: str, label: str) -> Any:
    """The document, with every number as a float. Lines of comment are allowed, and a repeated key is not."""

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


def check_version(document: Mapping[str, Any], label: str, newest: int = VERSION) -> None:
    """Refuse a document whose version this release cannot read."""
    if document.get("version") not in range(VERSION, newest + 1):
        raise InputFileError(
            f"{label} has format version {document.get('version')!r:.20}, and this release reads "
            f"{' and '.join(map(str, range(VERSION, newest + 1)))}: it is damaged, or you need to upgrade chiron-chpt"
        )


def best_fit_or_itself(document: Any, label: str) -> Any:
    """Of a saved extrapolation, the fit of the model with the largest weight. Any other document stays as it is."""
    if not isinstance(document, dict) or document.get("format") != EXTRAPOLATION_FORMAT:
        return document
    check_version(document, label)
    try:
        weights = [float(model["weight"]) for model in document["models"]]
        return document["fits"][weights.index(max(weights))]
    except (LookupError, TypeError, ValueError):
        raise InputFileError(f"{label} is a damaged extrapolation: it lacks the fit of its best model") from None
