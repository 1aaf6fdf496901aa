"""Reading the covariance of the data of a fit."""

from __future__ import annotations

from itertools import zip_longest
from os import PathLike

import numpy as np

from observables.base.arrays import Array
from observables.base.errors import InputFileError
from observables.formats.cells import SEPARATORS, rows
from observables.formats.numbers import parse_number
from observables.formats.text import fail, read_bytes, to_text


def _number(cell: str) -> float | None:
    return parse_number(cell, decimal_comma=True)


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
        table = [row for row in rows(text, separator, label) if not row.commented]
        body = [row for row in table if len(row.cells) > 1 and any(_number(cell) is not None for cell in row.cells)]
        if body:
            break
    else:
        raise InputFileError(f"{label} holds no rows of a label and numbers")
    columns = list(zip_longest(*(row.cells for row in body), fillvalue=""))
    numeric = [i for i, column in enumerate(columns) if any(_number(cell) is not None for cell in column)]
    labels = next((list(column) for i, column in enumerate(columns) if i not in numeric and all(column)), [])
    if len(set(labels)) != len(body) or len(numeric) != len(body):
        cause = f"{len(set(labels))} labelled rows and {len(numeric)} columns of numbers are no square matrix"
        raise fail(label, body[0].line, cause)
    header = next((row.cells for row in table if row.line < body[0].line and set(labels) <= set(row.cells)), labels)
    numeric = [
        position
        for _, position in sorted(zip((labels.index(cell) for cell in header if cell in labels), numeric, strict=False))
    ]
    for i, row in enumerate(body):
        if bad := [columns[j][i] for j in numeric if _number(columns[j][i]) is None]:
            raise fail(label, row.line, f"{bad[0][:40]!r} is not a number")
    return labels, np.array([[_number(cell) for cell in columns[j]] for j in numeric]).T
