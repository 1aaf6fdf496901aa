"""Finding the header and the rows of a table of ensembles."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

from observables.base.errors import InputFileError
from observables.formats.cells import SEPARATORS, Row, rows
from observables.formats.numbers import parse_measurement
from observables.formats.text import fail

from .headers import understand, unit_named

_LATEST_HEADER = 200


class Layout(NamedTuple):
    headers: list[str]
    header_line: int
    rows: list[Row]  # all as wide as the header
    notes: list[str]


def _numbers(row: Row) -> int:
    return sum(parse_measurement(cell, decimal_comma=True) is not None for cell in row.cells[:100])


def _is_remark(row: Row, separator: str) -> bool:
    """A sum below the table, or a line of words. A name alone may be a row that was cut off, and is no remark."""
    filled = [cell for cell in row.cells if cell]
    if filled[0].lower() in ("total", "sum", "mean", "average"):
        return True
    words = len(filled) > 1 if separator == " " else len(filled) == 1 and (" " in filled[0] or not row.cells[0])
    return words and not _numbers(row)


def _find_header(text: str, label: str, renamed: Mapping[str, str]) -> tuple[str, Row]:
    """The row, under any separator, that is as wide as the first row of numbers and names the most columns."""
    best: tuple[tuple[bool, bool, int, bool], str, Row] | None = None
    for separator in SEPARATORS:
        if separator != " " and separator not in text:
            continue
        above: list[tuple[int, Row]] = []
        width = 0
        for row in islice(rows(text, separator, label), _LATEST_HEADER):
            if _numbers(row) > 1 and not row.commented and any(known > 1 for known, _ in above):
                width = len(row.cells)
                break
            above.append((sum(understand(renamed.get(cell, cell)) is not None for cell in row.cells[:200]), row))
        for known, row in above:
            score = (len(row.cells) == width and known > 2, separator != " " and width > 0, known, not row.commented)
            if known > 1 and (best is None or score > best[0]):
                best = (score, separator, row)
    if best is None:
        raise InputFileError(
            f"{label} has no header that names its columns. It needs m_π, m_K and the box, for example: "
            "ensemble, L [fm], mpi [MeV], mK [MeV], Fpi [MeV]"
        )
    return best[1], best[2]


def find_layout(text: str, label: str, renamed: Mapping[str, str], most_rows: int | None) -> Layout:
    too_long = InputFileError(f"{label} has more than {most_rows or 0:,} rows; the command line takes longer tables")
    if most_rows is not None and text.count("\n") > 3 * most_rows:  # whatever they hold
        raise too_long
    separator, header = _find_header(text, label, renamed)
    headers = header.cells
    while not headers[-1]:
        headers = headers[:-1]
    body: list[Row] = []
    notes = []
    for row in rows(text, separator, label):
        if row.line <= header.line or row.cells[: len(headers)] == headers:
            continue
        filled = [cell for cell in row.cells if cell]
        if not body and not _numbers(row) and any(map(unit_named, filled)) and len(row.cells) <= len(headers):
            if separator == " " and len(row.cells) < len(headers):
                raise fail(
                    label, row.line, "it is unclear which column each unit belongs to: put the units in the header"
                )
            units = row.cells + [""] * len(headers)
            headers = [
                f"{name} [{unit.strip('[]()')}]" if unit_named(unit) else name
                for name, unit in zip(headers, units, strict=False)
            ]
        elif row.commented:
            if _numbers(row) > 2 and len(row.cells) >= len(headers):
                notes.append(f"line {row.line} looks like an ensemble but is a comment, and is left out")
        elif _is_remark(row, separator):
            notes.append(f"line {row.line} is no ensemble, and is left out: {' '.join(filled)[:40]}")
        else:
            body.append(row)
        if most_rows is not None and len(body) > most_rows:
            raise too_long
    if not body:
        raise fail(label, header.line, "there are no ensembles below the header")

    if separator == " " and all(
        len(row.cells) == len(headers) + 1 and parse_measurement(row.cells[0]) is None for row in body
    ):
        headers = ["", *headers]
    for row in body:
        if any(row.cells[len(headers) :]):
            advice = ": with commas between the columns, numbers need a decimal point" if separator == "," else ""
            raise fail(label, row.line, f"{len(row.cells)} cells under {len(headers)} headers{advice}")
        if len(row.cells) < len(headers):
            # Spreadsheets may drop empty cells at the end, but between spaces nobody can tell which one is missing.
            if separator in " &" or (row is body[-1] and not text.endswith("\n")):
                cause = "is the file cut off? Mark an empty cell with a dash"
                raise fail(label, row.line, f"only {len(row.cells)} cells under {len(headers)} headers: {cause}")
            notes.append(
                f"line {row.line} has only {len(row.cells)} of {len(headers)} cells; the last ones are taken as empty"
            )
    padded = [row._replace(cells=(row.cells + [""] * len(headers))[: len(headers)]) for row in body]
    return Layout(headers, header.line, padded, notes[:20])
