"""Sets of constants as a plain table of names, values and errors."""

import re

from .._errors import InputFileError
from .._lecset import LECSet
from .._running import INDEX
from .cells import SEPARATORS, Row, rows
from .entries import Entries, canonical
from .lecs_json import FORMAT, VERSION, check_version, stored_values
from .numbers import is_missing, parse_measurement, parse_number
from .output import csv_text, one_line
from .text import fail

_ROLES = {
    "name": ("name", "lec", "constant", "parameter", "param", "key"),
    "value": ("value", "val", "mean", "central"),
    "error": ("error", "err", "sdev", "sigma", "uncertainty", "std", "stddev"),
}


def _names_a_constant(row: Row) -> bool:
    return not row.commented and len(row.cells) > 1 and any(canonical(cell) in INDEX for cell in row.cells[:4])


def _header(row: Row, label: str) -> dict[str, int] | None:
    """The position of each role, if this row is a header."""
    words = [re.sub(r"[\s_.]", "", cell.lower()) for cell in row.cells]
    if any(re.match(r"(value|error).*(1e|10)", word) for word in words):
        raise fail(
            label, row.line, "this header gives the constants in units of a power of ten: write the plain values"
        )
    found = {role: [i for i, word in enumerate(words) if word in spellings] for role, spellings in _ROLES.items()}
    if not found["value"] or len(words) < 2:
        return None
    if any(len(positions) > 1 for positions in found.values()):
        raise fail(label, row.line, "two columns have the same meaning")
    return {"name": 0} | {role: positions[0] for role, positions in found.items() if positions}


def parse_table(text: str, label: str) -> Entries:
    if version := re.search(rf"^# format: {FORMAT} (\d{{1,9}})", text, re.MULTILINE):
        check_version({"version": int(version[1])}, label)
    text = re.sub(r"^( *[\wμµ^{}]+) *[=:] *", r"\1 ", text, flags=re.MULTILINE)
    for separator in SEPARATORS:
        if (separator == " " or separator in text) and any(
            map(_names_a_constant, table := list(rows(text, separator, label)))
        ):
            break
    else:
        raise InputFileError(
            f"{label} holds no constants: expected CHIRON's format, JSON, or rows such as L4,3e-4,1e-4"
        )

    entries = Entries(label)
    entries.name = stored[1] if (stored := re.search(r"^# name: (.*)", text, re.MULTILINE)) else ""
    columns, width, started = {"name": 0, "value": 1, "error": 2}, 3, False
    for row in table:
        if not started and (header := _header(row, label)):
            columns, width, started = header, len(row.cells), not row.commented
            continue
        cells = {role: row.cells[i] if i < len(row.cells) else "" for role, i in columns.items()}
        name, error_text = cells["name"], cells.get("error", "")
        measurement = parse_measurement(cells["value"], decimal_comma=True)
        known = canonical(name) in (*INDEX, "mu")
        if (
            row.commented
            or (not started and not known and measurement is None)
            or row.cells[0].lower().startswith("sep=")
        ):
            continue
        started = True
        if measurement is None:
            raise fail(
                label, row.line, f"{name[:40]} has the value {cells['value'][:40]!r}, which is not a finite number"
            )
        if any(row.cells[width:]):
            raise fail(label, row.line, "too many cells: with commas between the columns, numbers need a decimal point")
        value, error = measurement
        if not is_missing(error_text):
            bracketed, error = error, parse_number(error_text, decimal_comma=True)
            if error is None or bracketed is not None:
                raise fail(label, row.line, f"the error of {name[:40]} is given twice, or is not a number")
        entries.add(name, value, error, f"line {row.line}")
    return entries


def format_table(lecs: LECSet) -> str:
    errors = lecs.errors
    body = [("mu", lecs.mu, None), *((name, value, errors.get(name)) for name, value in stored_values(lecs).items())]
    return csv_text(("name", "value", "error"), body, {"format": f"{FORMAT} {VERSION}", "name": one_line(lecs.name)})
