"""The reading of a covariance matrix for a fit: a square of numbers, with a label in each row."""

from __future__ import annotations

import re
from os import PathLike

import numpy as np

from observables.base.arrays import Array
from observables.base.errors import InputFileError
from observables.formats.numbers import parse_number, refuse_powers
from observables.formats.rows import Row
from observables.formats.table import HeaderRank, delimited_tables, find_header, transposed
from observables.formats.text import fail, read_bytes, to_text, trailing_comment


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
    above, rows = _split_at_data(text, label)
    names, columns = _square_of_cells(rows, label)
    _refuse_units(text, rows, names, label)
    column_of = dict(zip(_column_order(above, names, label), columns, strict=True))
    columns = [column_of[name] for name in names]
    for i, row in enumerate(rows):
        if bad := [column[i] for column in columns if _number(column[i]) is None]:
            raise fail(label, row.line, f"{bad[0][:40]!r} is not a number")
    matrix = np.array([[_number(cell) for cell in column] for column in columns]).T
    if len(matrix) > 1 and (np.diag(matrix) == 1).all():
        cause = "the diagonal is all 1, so these are correlations: multiply each by the errors of its row and column"
        raise fail(label, rows[0].line, cause)
    return names, matrix


def _number(cell: str) -> float | None:
    return parse_number(cell, decimal_comma=True)


def _has_number(cells: list[str]) -> bool:
    return any(_number(cell) is not None for cell in cells)


def _split_at_data(text: str, label: str) -> tuple[list[Row], list[Row]]:
    """Give the rows above the data, and the rows of data, under the first separator that lays bare a number."""
    for table in delimited_tables(text, label):
        rows = list(table)
        data = [row for row in rows if not row.commented and len(row.cells) > 1 and _has_number(row.cells)]
        if data:
            return rows[: rows.index(data[0])], data
    raise InputFileError(f"{label} holds no rows of a label and numbers")


def _square_of_cells(rows: list[Row], label: str) -> tuple[list[str], list[list[str]]]:
    """Give the names of the rows, and as many columns of numbers, still as text."""
    lengths = [len(row.cells) for row in rows]
    if len(rows) * max(lengths) > 4 * sum(lengths):  # before filling the short rows costs much
        raise fail(label, rows[0].line, f"{len(rows)} rows of these lengths are no square matrix")
    columns = [column.cells for column in transposed((row.cells for row in rows), rows[0].line)]
    numeric = [column for column in columns if _has_number(column)]
    names = next((column for column in columns if all(column) and not _has_number(column)), [])
    row_numbers = [[str(start + i) for i in range(len(rows))] for start in (0, 1)]  # as pandas and R write them
    if len(numeric) == len(rows) + 1 and columns[0] in row_numbers:
        numeric = numeric[1:]
    if len(set(names)) != len(rows) or len(numeric) != len(rows):
        cause = f"{len(set(names))} labelled rows and {len(numeric)} columns of numbers are no square matrix"
        raise fail(label, rows[0].line, cause)
    return names, numeric


def _refuse_units(text: str, rows: list[Row], names: list[str], label: str) -> None:
    """Refuse a title, a header or a comment that gives the entries another unit."""
    data, known = {row.line for row in rows}, set(names)
    for number, line in enumerate(text.split("\n"), 1):
        words = re.split(r"([\s,;|&]+)", trailing_comment(line) if number in data else line)
        remark = "".join(word for word in words if word not in known)
        refuse_powers([(number, remark)], label)
        if re.search(r"MeV\$?(?:\^|²|\*\*)|(?<!\d)(?<!\d )MeV", remark):
            raise fail(label, number, "the entries must be in powers of GeV, not MeV")


def _column_order(above: list[Row], names: list[str], label: str) -> list[str]:
    """Give the order of the columns. A header sets it, even in a comment; without one it is the order of the rows."""
    spelled = {name.lower(): name for name in names} | {name: name for name in names}

    def named_in(row: Row) -> list[str]:
        named = [name for cell in row.cells if (name := spelled.get(cell) or spelled.get(cell.lower()))]
        return named[1:] if len(named) == len(names) + 1 else named  # the corner may look like a name

    def rank(row: Row, _: Row | None) -> HeaderRank | None:
        named, extra_cells = named_in(row), len(row.cells) - len(names)
        is_complete = sorted(named) == sorted(names)
        if row.commented:
            return (1,) if is_complete and extra_cells <= 1 else None
        is_faulty = named and extra_cells in (0, 1) and (len(named) > 1 or not row.cells[0] or not extra_cells)
        return (2,) if is_complete or is_faulty else None

    header = find_header(above, rank)
    if header is None:
        return names
    order = named_in(header.row)
    if sorted(order) != sorted(names):
        raise fail(label, header.row.line, "the header must name each row once, and it does not")
    return order
