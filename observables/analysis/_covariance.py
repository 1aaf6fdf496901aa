"""Reading the covariance of the data of a fit."""

from os import PathLike

import numpy as np

from integrals._arrays import Array

from .._errors import InputFileError
from .._files.cells import SEPARATORS, rows
from .._files.numbers import parse_number
from .._files.text import fail, read_bytes, to_text


def read_covariance(path: str | PathLike[str]) -> tuple[list[str], Array]:
    """Labels and a square matrix, for `fit`.

    Each row is a label and then numbers, in the order of the rows. A label is an ensemble's name, or
    `ensemble:observable` in a fit of several. A header that repeats the labels is optional.
    """
    label = str(path)
    text = to_text(read_bytes(path), label)
    last = next(
        (line for line in reversed(text.split("\n")) if line.strip(" \t,;") and not line.lstrip().startswith("#")), ""
    )
    separator = next((separator for separator in SEPARATORS if separator in last.strip()), " ")
    labels: list[str] = []
    matrix, lines, header = [], [], []
    for row in rows(text, separator, label):
        cells = "\0".join(row.cells).rstrip("\0").split("\0")
        numbers = [parse_number(cell, decimal_comma=True) for cell in cells[1:]]
        if row.commented:
            continue
        if not labels and (not cells[0] or all(number is None for number in numbers)):
            header = cells
            continue
        if None in numbers:
            raise fail(label, row.line, f"{cells[1 + numbers.index(None)][:40]!r} is not a number")
        if cells[0] in labels:
            raise fail(label, row.line, f"{cells[0][:40]!r} is given twice")
        labels.append(cells[0])
        matrix.append(numbers)
        lines.append(row.line)
    if not labels:
        raise InputFileError(f"{label} holds no matrix")
    for line, numbers in zip(lines, matrix, strict=True):
        if len(numbers) != len(labels):
            raise fail(label, line, f"{len(numbers)} numbers behind the label, in a matrix of {len(labels)} rows")
    if set(labels) <= set(header) and header[-len(labels) :] != labels:
        raise InputFileError(f"{label}: its columns are not in the order of its rows")
    return labels, np.array(matrix, dtype=float)
