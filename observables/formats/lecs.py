"""The choice of format for a set of constants: by the text when reading, and by the suffix when writing."""

from os import PathLike
from pathlib import Path

import numpy as np

from observables.base.errors import InputFileError, warn

from .entries import SetRecord
from .lecs_json import document_of
from .lecs_stream import format_stream, is_stream, parse_stream
from .lecs_table import format_table, parse_table
from .lecs_theory import without_theory
from .output import json_text, write_atomically
from .vocabulary import Vocabulary

_MOST_LINES = 5000
_MOST_CHARACTERS = 500_000


def parse_lines(text: str, label: str, vocabulary: Vocabulary) -> SetRecord:
    """The set in a text that is not JSON: a stream or a table."""
    if text.count("\n") > _MOST_LINES:
        raise InputFileError(f"{label} has more than {_MOST_LINES:,} lines, too many for a set of constants")
    if len(text) > _MOST_CHARACTERS:
        raise InputFileError(f"{label} has more than {_MOST_CHARACTERS:,} characters, too many for a set of constants")
    text = without_theory(text, vocabulary.theory) if vocabulary.theory else text
    if is_stream(text, vocabulary):
        if vocabulary.has_lbar:
            raise InputFileError(f"{label} mixes two flavours with CHIRON's format, which is for three")
        return parse_stream(text, label, vocabulary)
    return parse_table(text, label, vocabulary)


def format_record(record: SetRecord, vocabulary: Vocabulary, suffix: str) -> str:
    """The text of a file: JSON for ".json", a table for ".csv", and otherwise a stream."""
    if suffix == ".json":
        return json_text(document_of(record, vocabulary))
    if suffix == ".csv":
        return format_table(record, vocabulary)
    if vocabulary.has_lbar:
        raise ValueError("CHIRON's format cannot hold a two-flavour set: save it as .json or .csv")
    return format_stream(record, vocabulary)


def _what_is_lost(record: SetRecord, suffix: str) -> str | None:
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
    text = format_record(record, vocabulary, suffix)
    if lost := _what_is_lost(record, suffix):
        warn([f"{path} cannot hold the {lost} of this set; a .json file keeps them"], UserWarning)
    write_atomically(path, text)
