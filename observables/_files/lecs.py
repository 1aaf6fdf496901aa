"""Loading and saving sets of constants and masses, whatever their format."""

from functools import cache
from os import PathLike
from pathlib import Path

import numpy as np

from .._errors import InputFileError, UnknownValueError, unknown, warn
from .._lecset import LECSet
from .._mass import PhysMass
from .._resources import ASSETS
from .._running import CI, LI
from . import lecs_json, lecs_table, stream
from .output import json_text, write_atomically
from .text import read_bytes, to_text

_MOST_LINES = 5000


@cache
def bundled_lecs() -> tuple[str, ...]:
    """The names of the sets that `load_lecs` knows."""
    return tuple(sorted(path.stem for path in (ASSETS / "lecs").glob("*.json")))


@cache
def _bundled(name: str) -> LECSet:
    return parse_lecs(read_bytes(ASSETS / "lecs" / f"{name}.json"), name)


def parse_lecs(data: bytes | str, label: str = "the text") -> LECSet:
    """A set from the contents of a file. `label` names it in messages, and stands in for a missing name or source."""
    text = to_text(data, label)
    if lecs_json.without_comments(text).lstrip().startswith(("{", "[")):
        lecs = lecs_json.from_json(text, label)
    elif text.count("\n") > _MOST_LINES:
        raise InputFileError(f"{label} has more than {_MOST_LINES:,} lines, too many for a set of constants")
    else:
        entries = (stream.parse_constants if stream.is_stream(text) else lecs_table.parse_table)(text, label)
        lecs = LECSet(entries.values, entries.scale(), entries.name, errors=entries.errors)
    return lecs._with(name=lecs.name or Path(label).stem, source=lecs.source or f"from {Path(label).name}")


def load_lecs(name_or_path: str | PathLike[str]) -> LECSet:
    """A bundled set by name, or a file: CHIRON's format, JSON, a table of names and values, or a saved fit."""
    if isinstance(name_or_path, str):
        for name in bundled_lecs():
            if name_or_path == name or (name_or_path.lower() == name.lower() and not Path(name_or_path).is_file()):
                return _bundled(name)
        if name_or_path.replace("_", "").isalnum() and not Path(name_or_path).exists():
            raise UnknownValueError(unknown("set of constants (nor is it a file)", name_or_path, bundled_lecs()))
    return parse_lecs(read_bytes(name_or_path), str(name_or_path))


def load_masses(path: str | PathLike[str]) -> PhysMass:
    """Masses from a file in CHIRON's stream format."""
    return stream.parse_masses(to_text(read_bytes(path), str(path)), str(path))


def format_lecs(lecs: LECSet, suffix: str) -> str:
    if suffix == ".json":
        return json_text(lecs_json.to_document(lecs))
    if suffix == ".csv":
        return lecs_table.format_table(lecs)
    with_ci = lecs.has_ci or lecs._values[CI].any()
    with_li = lecs.has_li or lecs._values[LI].any() or not with_ci
    return (stream.format_li(lecs.li) if with_li else "") + (stream.format_ci(lecs.ci) if with_ci else "")


def save_lecs(lecs: LECSet, path: str | PathLike[str]) -> None:
    suffix = Path(path).suffix.lower()
    if lecs.covariance is not None and suffix != ".json":
        correlated = np.count_nonzero(lecs.covariance[1]) > len(lecs.covariance[0])
        if suffix != ".csv" or correlated:
            lost = "correlations" if suffix == ".csv" else "errors"
            warn([f"{path} cannot hold the {lost} of this set; a .json file keeps them"], UserWarning)
    write_atomically(path, format_lecs(lecs, suffix))
