"""Sets of constants as a plain table of names, values and errors."""

import re

from observables.base.errors import InputFileError

from .cells import SEPARATORS, Row, rows
from .entries import Entries, SetRecord, stored_values
from .json_documents import LECS_FORMAT, VERSION, check_version
from .numbers import is_missing, parse_measurement, parse_number
from .output import csv_text, one_line
from .text import fail
from .vocabulary import Vocabulary

_ROLES = {
    "name": ("name", "lec", "constant", "parameter", "param", "key"),
    "value": ("value", "val", "mean", "central"),
    "error": ("error", "err", "sdev", "sigma", "uncertainty", "std", "stddev"),
}


def _names_a_constant(row: Row, vocabulary: Vocabulary) -> bool:
    if row.commented or len(row.cells) < 2:
        return False
    return any(vocabulary.canonical(cell) in vocabulary.block_of for cell in row.cells[:4])


def _split_rows(text: str, label: str, vocabulary: Vocabulary) -> list[Row]:
    """The rows, split at the first separator that lays bare the name of a constant."""
    for separator in SEPARATORS:
        if separator == " " or separator in text:
            table = list(rows(text, separator, label))
            if any(_names_a_constant(row, vocabulary) for row in table):
                return table
    raise InputFileError(
        f"{label} holds no constants: expected CHIRON's format, JSON, or rows such as {vocabulary.example},3e-4,1e-4"
    )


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


def parse_table(text: str, label: str, vocabulary: Vocabulary) -> SetRecord:
    """The set in rows of name, value and error, with or without a header, or in lines of `name = value`."""
    if version := re.search(rf"^# format: {LECS_FORMAT} (\d{{1,9}})", text, re.MULTILINE):
        check_version({"version": int(version[1])}, label)
    text = re.sub(r"^( *[\wμµ^{}]+) *[=:] *", r"\1 ", text, flags=re.MULTILINE)
    stored_name = re.search(r"^# name: (.*)", text, re.MULTILINE)
    entries = Entries(label, vocabulary, name=stored_name[1] if stored_name else "")
    known = {*vocabulary.block_of, "mu"}
    columns, width, started = {"name": 0, "value": 1, "error": 2}, 3, False
    for row in _split_rows(text, label, vocabulary):
        if not started and (header := _header(row, label)):
            columns, width, started = header, len(row.cells), not row.commented
            continue
        cells = {role: row.cells[i] if i < len(row.cells) else "" for role, i in columns.items()}
        name, error_text = cells["name"], cells.get("error", "")
        measurement = parse_measurement(cells["value"], decimal_comma=True)
        is_title = not started and measurement is None and vocabulary.canonical(name) not in known
        if row.commented or is_title or row.cells[0].lower().startswith("sep="):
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
    return entries.record()


def format_table(record: SetRecord, vocabulary: Vocabulary) -> str:
    """The set as CSV, with its errors but not their correlations."""
    body = [(name, value, record.errors.get(name)) for name, value in stored_values(record, vocabulary).items()]
    comments = {"format": f"{LECS_FORMAT} {VERSION}", "name": one_line(record.name)}
    return csv_text(("name", "value", "error"), [("mu", record.mu, None), *body], comments)
