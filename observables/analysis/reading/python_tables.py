"""Tables that are given in Python: a pandas DataFrame, or a mapping of columns or of ensembles.

A mapping becomes a DataFrame, cells that are arrays of samples are spread over rows, and each value is written as text.
From there on the table is read as a file is.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from observables.base.errors import InputFileError
from observables.base.gvars import value_and_error
from observables.formats.rows import Row
from observables.formats.table import Table

from .headers import HeaderLookup, stacked_header
from .joining import joined, with_numbered_headers
from .layout import Layout, LayoutSearch, sections_of_grid

if TYPE_CHECKING:
    import pandas as pd


class VariableText(str):
    """The text of a gvar variable or an `Obs`, which keeps the variable for the sake of its correlations."""

    variable: Any
    error: float


def layout_of_python_table(table: pd.DataFrame | Mapping[Any, Any], label: str, renamed: Mapping[str, str]) -> Layout:
    """Find the header and the rows of a DataFrame or a mapping. An index gives the names, unless it only counts."""
    search = LayoutSearch(label, HeaderLookup(renamed))
    frame = _frame_of(table, label, search.lookup) if isinstance(table, Mapping) else table
    frame = _one_sample_a_row(frame, label, search.lookup)
    rows, levels = _frame_rows(frame, label), frame.columns.nlevels
    headers = rows[0].cells
    for level in rows[1:levels]:
        headers = stacked_header(headers, level.cells, search.lookup, search.notes)
    if not headers[0] and frame.index.nlevels == 1 and search.lookup.position("name", headers) is None:
        headers = ["ensemble" if len(headers) > frame.shape[1] else "", *headers[1:]]
    sections = sections_of_grid(Table([Row(1, headers), *rows[levels:]], label), search)
    return with_numbered_headers(joined(sections, search), renamed)


def _frame_of(table: Mapping[Any, Any], label: str, lookup: HeaderLookup) -> pd.DataFrame:
    """Make a DataFrame of columns by their headers, or of ensembles by their names. One value serves all ensembles."""
    import pandas as pd

    if table and all(isinstance(entry, Mapping) for entry in table.values()):
        if lookup.position("mpi", map(str, table)) is None:
            headers = dict.fromkeys(header for entry in table.values() for header in entry)
            columns = {header: [entry.get(header) for entry in table.values()] for header in headers}
            return _frame_of({"ensemble": list(table), **columns}, label, lookup)
        names = list(dict.fromkeys(name for entry in table.values() for name in entry))
        columns = {header: [entry.get(name) for name in names] for header, entry in table.items()}
        return _frame_of({"ensemble": names, **columns}, label, lookup)

    table = _aligned(table, label, lookup)
    lengths = {header: len(column) for header, column in table.items() if _is_array(column)}
    if len(set(lengths.values())) > 1:
        found = ", ".join(f"{header!r} has {length}" for header, length in lengths.items())
        raise InputFileError(
            f"{label} needs as many entries in each column, but {found}. Samples have the shape (ensemble, sample)"
        )
    size = max(lengths.values(), default=1)
    cells = {header: list(column) if header in lengths else [column] * size for header, column in table.items()}
    return pd.DataFrame({header: pd.Series(column, dtype=object) for header, column in cells.items()})


def _is_array(value: Any) -> bool:
    """True for a list, an array or a Series, and false for a single value or a text."""
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def _aligned(table: Mapping[Any, Any], label: str, lookup: HeaderLookup) -> Mapping[Any, Any]:
    """Align each pandas Series by its index: with the names of the ensembles, or else with the other Series."""
    name = next((header for header in table if lookup.quantity(str(header)) == "name"), None)
    if name is not None and _is_array(table[name]):
        table = _aligned_with_names(table, name, label)
    indices = {header: labels for header, column in table.items() if (labels := _index_of(column)) is not None}
    if len({tuple(labels) for labels in indices.values()}) < 2:
        return table

    if any(_is_array(column) and header not in indices for header, column in table.items()):
        first, *others = indices
        other = next(header for header in others if indices[header] != indices[first])
        raise InputFileError(
            f"in {label}, the Series {first!r} and {other!r} have different indices, so it is unclear which rows "
            "the other columns belong to: give all columns one index, or index the Series by the ensembles' names"
        )
    order = list(dict.fromkeys(each for labels in indices.values() for each in labels))
    aligned = {header: _in_order(table[header], order, f"in {label}, {header!r}") for header in indices}
    return {**table, **aligned} if name is not None else {"ensemble": order, **table, **aligned}


def _aligned_with_names(table: Mapping[Any, Any], name: Any, label: str) -> dict[Any, Any]:
    """Turn each Series that is indexed by names into a list in the order of the column `name`."""
    columns, names = dict(table), [str(cell).strip() for cell in table[name]]
    for header, column in table.items():
        labels = _index_of(column)
        if labels is None or labels == _index_of(table[name]) or not _is_indexed_by_names(column, labels, names):
            continue
        columns[header] = list(column) if labels == names else _in_order(column, names, f"in {label}, {header!r}")
    return columns


def _index_of(column: Any) -> list[str] | None:
    """Give the index of a pandas Series as text, or None for any other column."""
    is_series = getattr(column, "ndim", 0) == 1 and hasattr(column, "iloc")
    return [str(label).strip() for label in column.index] if is_series else None


def _is_indexed_by_names(column: Any, labels: list[str], names: list[str]) -> bool:
    """True if the index of a Series holds names of ensembles. Whole numbers do only if they are exactly the names."""
    if labels == [str(row) for row in range(len(labels))]:  # pandas' default, which only counts the rows
        return False
    return set(labels) == set(names) if column.index.dtype.kind in "iu" else not set(labels).isdisjoint(names)


def _in_order(column: Any, order: list[str], what: str) -> list[Any]:
    """Give the values of a Series at these labels, with None where it has none."""
    values = dict(zip(_index_of(column) or [], column, strict=True))
    if len(values) < len(column):
        raise InputFileError(f"{what} cannot be aligned with the other columns, since its index repeats a label")
    if strangers := values.keys() - set(order):
        raise InputFileError(f"{what} has the label {min(strangers)[:40]!r} in its index, which names no ensemble")
    return [values.get(label) for label in order]


def _one_sample_a_row(frame: pd.DataFrame, label: str, lookup: HeaderLookup) -> pd.DataFrame:
    """Spread each cell that is an array of samples over rows, and repeat the other cells of its row."""
    counts = np.zeros(len(frame), dtype=int)
    sampled = []
    for position, dtype in enumerate(frame.dtypes):
        cells = frame.iloc[:, position] if dtype == np.dtype(object) else []
        for row, cell in enumerate(cells):
            if not _is_array(cell):
                continue
            where = f"{label}, in row {row + 1} of {frame.columns[position]!r},"
            if np.ndim(cell) != 1 or len(cell) < 2:
                raise InputFileError(f"{where} has an array of shape {np.shape(cell)}, which is no list of samples")
            if counts[row] not in (0, len(cell)):
                raise InputFileError(f"{where} has {len(cell)} samples, and {counts[row]} in an earlier column")
            counts[row] = len(cell)
            sampled.append(position)
    if not sampled:
        return frame
    if not counts.all():
        raise InputFileError(f"{label} has no samples in row {counts.argmin() + 1}, though other rows have them")

    long = _with_names(frame, lookup).iloc[np.repeat(np.arange(len(frame)), counts)].copy()
    for position in set(sampled):
        pairs = zip(frame.iloc[:, position], counts, strict=True)
        samples = [sample for cell, count in pairs for sample in (cell if _is_array(cell) else [cell] * count)]
        long.isetitem(position, np.array(samples, dtype=object))
    long.insert(long.shape[1], "sample", np.concatenate([np.arange(count) for count in counts]), allow_duplicates=True)
    return long.reset_index(drop=True) if _has_default_index(frame) and long.index[0] == 0 else long


def _with_names(frame: pd.DataFrame, lookup: HeaderLookup) -> pd.DataFrame:
    """Give the frame an index that names its rows, unless they have names already."""
    named = lookup.position("name", map(str, frame.columns)) is not None or isinstance(frame.iloc[0, 0], str)
    if named or not _has_default_index(frame):
        return frame
    return frame.set_axis([f"row {number}" for number in range(1, len(frame) + 1)])


def _has_default_index(frame: pd.DataFrame) -> bool:
    """True if the index is the one that pandas makes, which only counts the rows."""
    return frame.index.name is None and list(frame.index) == list(range(len(frame)))


def _frame_rows(frame: Any, label: str) -> list[Row]:
    """Give a row for each level of the header and then the data, numbered as the lines of `to_csv`.

    The index comes first, unless it only counts the rows.
    """
    if frame.empty:
        raise InputFileError(f"{label} is empty")
    only_counts = list(frame.index.names) == [None] and list(map(str, frame.index)) == list(map(str, range(len(frame))))
    index = [] if only_counts else [frame.index.get_level_values(i) for i in range(frame.index.nlevels)]
    table = []
    for level in range(frame.columns.nlevels):
        names = [_cell_text(part.name) if level == 0 else "" for part in index]
        table.append(names + [_cell_text(name) for name in frame.columns.get_level_values(level)])
    columns = [*index, *(frame.iloc[:, i].array for i in range(frame.shape[1]))]
    table += [[_cell_text(value) for value in values] for values in zip(*columns, strict=True)]
    return [Row(line, cells) for line, cells in enumerate(table, 1)]


def _cell_text(value: Any) -> str:
    """Write a value as text that reads back exactly. A variable keeps its error, and a missing value is blank."""
    if pair := value_and_error(value):
        with_error = VariableText(f"{pair[0]!r} ± {pair[1]!r}")
        with_error.variable, with_error.error = value, pair[1]
        return with_error
    text = str(value).strip()
    return "" if not isinstance(value, str) and text in ("nan", "None", "<NA>", "NaT") else text
