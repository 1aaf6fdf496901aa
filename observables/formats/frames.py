"""A pandas DataFrame to rows of text, without importing pandas."""

from typing import Any

from observables.base.errors import InputFileError
from observables.base.pyerrors_obs import value_and_error

from .row import Row


class VariableText(str):
    """The text of a gvar variable or an `Obs`, which keeps the variable for the sake of its correlations."""

    variable: Any
    error: float


def cell_text(value: Any) -> str:
    """A value as text that reads back exactly. A variable keeps its error, and a missing value is blank."""
    if pair := value_and_error(value):
        with_error = VariableText(f"{pair[0]!r} ± {pair[1]!r}")
        with_error.variable, with_error.error = value, pair[1]
        return with_error
    text = str(value).strip()
    return "" if not isinstance(value, str) and text in ("nan", "None", "<NA>", "NaT") else text


def _has_plain_index(frame: Any) -> bool:
    return list(frame.index.names) == [None] and list(map(str, frame.index)) == list(map(str, range(len(frame))))


def frame_rows(frame: Any, label: str) -> list[Row]:
    """A row for each level of the header, then the data, numbered as the lines of `to_csv`.

    The index comes first, unless it only counts the rows.
    """
    if frame.empty:
        raise InputFileError(f"{label} is empty")
    index = [] if _has_plain_index(frame) else [frame.index.get_level_values(i) for i in range(frame.index.nlevels)]
    table = []
    for level in range(frame.columns.nlevels):
        names = [cell_text(part.name) if level == 0 else "" for part in index]
        table.append(names + [cell_text(name) for name in frame.columns.get_level_values(level)])
    columns = [*index, *(frame.iloc[:, i].array for i in range(frame.shape[1]))]
    table += [[cell_text(value) for value in values] for values in zip(*columns, strict=True)]
    return [Row(line, cells, False) for line, cells in enumerate(table, 1)]
