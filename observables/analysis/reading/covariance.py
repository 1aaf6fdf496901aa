"""Reading the covariance of the data of a fit."""

from __future__ import annotations

import re
from itertools import zip_longest
from os import PathLike

import numpy as np

from observables.base.arrays import Array
from observables.base.errors import InputFileError
from observables.formats.cells import SEPARATORS, Row, rows
from observables.formats.numbers import parse_number
from observables.formats.powers import refuse_powers
from observables.formats.stream import trailing_comment
from observables.formats.text import fail, read_bytes, to_text


def _number(cell: str) -> float | None:
    return parse_number(cell, decimal_comma=True)


def _is_data(row: Row) -> bool:
    return not row.commented and len(row.cells) > 1 and any(_number(cell) is not None for cell in row.cells)


def _column_labels(above: list[Row], labels: list[str], label: str) -> list[str]:
    """The order of the columns: that of a header, which may be a comment, or else that of the rows."""
    spelled = {name.lower(): name for name in labels} | {name: name for name in labels}
    for row in sorted(above, key=lambda row: (row.commented, -row.line)):
        named = [name for cell in row.cells if (name := spelled.get(cell) or spelled.get(cell.lower()))]
        extra_cells = len(row.cells) - len(labels)
        if len(named) == len(labels) + 1:  # the corner looks like a label
            named = named[1:]
        if sorted(named) == sorted(labels) and (not row.commented or extra_cells <= 1):
            return named
        is_header = not row.commented and named and extra_cells in (0, 1)
        if is_header and (len(named) > 1 or not row.cells[0] or not extra_cells):
            raise fail(label, row.line, "the header must name each row once, and it does not")
    return labels


def _refuse_units(text: str, body: list[Row], labels: list[str], label: str) -> None:
    """Refuse a title, a header or a comment that gives the entries another unit."""
    data, known = {row.line for row in body}, set(labels)
    for number, line in enumerate(text.split("\n"), 1):
        words = re.split(r"([\s,;|&]+)", trailing_comment(line) if number in data else line)
        remark = "".join(word for word in words if word not in known)
        refuse_powers([(number, remark)], label)
        if re.search(r"MeV\$?(?:\^|²|\*\*)|(?<!\d)(?<!\d )MeV", remark):
            raise fail(label, number, "the entries must be in powers of GeV, not MeV")


def read_covariance(path: str | PathLike[str]) -> tuple[list[str], Array]:
    """Labels and a square matrix, for `fit`.

    Each row has a label and numbers. A label is an ensemble's name, or `ensemble:observable` in a fit of
    several. Without a header that repeats the labels, the columns are in the order of the rows.

    Parameters
    ----------
    path
        The file, with the entries in products of the data's units: powers of GeV.

    Returns
    -------
    labels, matrix
        What `fit` takes as `covariance`.

    Raises
    ------
    InputFileError
        If the file cannot be read, or holds no labelled square matrix.
    """
    label = str(path)
    text = to_text(read_bytes(path), label)
    for separator in SEPARATORS:
        table = list(rows(text, separator, label))
        body = list(filter(_is_data, table))
        if body:
            break
    else:
        raise InputFileError(f"{label} holds no rows of a label and numbers")
    if len(body) * max(len(row.cells) for row in body) > 4 * sum(len(row.cells) for row in body):
        raise fail(label, body[0].line, f"{len(body)} rows of these lengths are no square matrix")
    columns = list(zip_longest(*(row.cells for row in body), fillvalue=""))
    numeric = [i for i, column in enumerate(columns) if any(_number(cell) is not None for cell in column)]
    labels = next((list(column) for i, column in enumerate(columns) if i not in numeric and all(column)), [])
    row_numbers = [[str(start + i) for i in range(len(body))] for start in (0, 1)]  # as pandas and R write them
    if len(numeric) == len(body) + 1 and numeric[0] == 0 and list(columns[0]) in row_numbers:
        numeric = numeric[1:]
    if len(set(labels)) != len(body) or len(numeric) != len(body):
        cause = f"{len(set(labels))} labelled rows and {len(numeric)} columns of numbers are no square matrix"
        raise fail(label, body[0].line, cause)
    _refuse_units(text, body, labels, label)
    header = _column_labels([row for row in table if row.line < body[0].line], labels, label)
    position_of = dict(zip(header, numeric, strict=True))
    numeric = [position_of[name] for name in labels]
    for i, row in enumerate(body):
        if bad := [columns[j][i] for j in numeric if _number(columns[j][i]) is None]:
            raise fail(label, row.line, f"{bad[0][:40]!r} is not a number")
    matrix = np.array([[_number(cell) for cell in columns[j]] for j in numeric]).T
    if len(matrix) > 1 and (np.diag(matrix) == 1).all():
        cause = "the diagonal is all 1, so these are correlations: multiply each by the errors of its row and column"
        raise fail(label, body[0].line, cause)
    return labels, matrix
