"""Rows that are one ensemble given twice. A fit would count it twice, and give too small an error."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array
from observables.base.display import some_of
from observables.base.messages import Message

_DIGITS = 10  # of a logarithm; a copy in other units agrees to these


def _originals(table: Array) -> dict[int, int]:
    """For each row that agrees with an earlier one wherever both have a value, that earlier row.

    Rows are grouped by the pattern of their empty cells, and each two groups are compared in the columns they share.
    """
    patterns, pattern_of_row = np.unique(~np.isnan(table), axis=0, return_inverse=True)
    originals: dict[int, int] = {}
    for first, second in combinations_with_replacement(range(len(patterns)), 2):
        shared = patterns[first] & patterns[second]
        seen: dict[tuple[int, bytes], int] = {}  # the first row of a pattern with these numbers
        for row in np.flatnonzero(np.isin(pattern_of_row, (first, second))).tolist():
            own, numbers = int(pattern_of_row.flat[row]), table[row, shared].tobytes()
            other = second if own == first else first
            if (earlier := seen.get((other, numbers))) is not None:
                originals.setdefault(row, earlier)
            seen.setdefault((own, numbers), row)
    return originals


def about_repeats(names: Sequence[str], values: Mapping[str, Array], among: NDArray[np.bool_]) -> list[Message]:
    """A warning if any of the rows `among` agree in every measurement."""
    rows = np.flatnonzero(among)
    table = np.array([column[rows] for column in values.values()], dtype=float).T
    logarithms = np.sign(table) * np.log(np.where(table == 0, 1.0, np.abs(table))).round(_DIGITS) + 0.0
    originals = _originals(logarithms) if len(rows) > 1 else {}
    if not originals:
        return []
    pairs = some_of(f"{names[rows[copy]]} = {names[rows[original]]}" for copy, original in sorted(originals.items()))
    text = (
        f"some rows agree in every measurement ({pairs}). A fit takes them as independent, so its error is too small "
        "if they are copies: leave those out"
    )
    return [Message("repeated_ensemble", text)]
