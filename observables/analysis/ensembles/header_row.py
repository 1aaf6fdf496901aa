"""Which row of a table is its header, and one header from several rows."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from itertools import islice

from observables.formats.cells import Row
from observables.formats.numbers import is_missing, parse_measurement

from .headers import Header, understand, unit_named

LATEST_HEADER = 200
_MOST_CELLS_JUDGED = 200
_MOST_TEXTS_JUDGED = 3000  # in one file, so that no text can ask for more work than that
_VALUE_WORDS = ("value", "val", "mean", "central", "avg", "average", "estimate")
# Digits, then the end, an exponent, an error or a mark; so not "1/a", "2+1 flavours" or "3 ensembles".
_NUMBER = re.compile(r"[ $({+\-−–]*+[.,]?\d[\d.,']*+(?:$|[eEdD][+-]?\d| ?[(±^_\\$*†⁺×}]| ?\+/?-| [+\d])")
_UNIT_AT_END = re.compile(r"[\[(](?:in )?([^\[\]()]++)[\])]$|\bin (\S++(?: units)?)$")


def count_numbers(row: Row, enough: int) -> int:
    """How many cells begin as numbers do, counted no further than `enough`."""
    count = 0
    for cell in row.cells[:100]:
        if _NUMBER.match(cell):
            count += 1
            if count == enough:
                break
    return count


class Meanings:
    """What the cells of one file would mean as headers, under the names that the user gave them."""

    def __init__(self, renamed: Mapping[str, str]) -> None:
        self._renamed = renamed
        self._known: dict[str, Header | None] = {"": None}

    def of(self, cell: str) -> Header | None:
        """The meaning of a cell, or None."""
        if cell not in self._known:
            if len(self._known) > _MOST_TEXTS_JUDGED or (len(cell) > 200 and cell not in self._renamed):
                return None
            self._known[cell] = understand(self._renamed.get(cell, cell))
        return self._known[cell]

    def quantity(self, cell: str) -> str | None:
        """The quantity whose values, and not errors, the cell names."""
        meaning = self.of(cell)
        return None if meaning is None or meaning.is_error else meaning.quantity

    def count(self, row: Row) -> int:
        """How many cells are understood. A comment is given up as prose after a dozen words that are not."""
        if row.commented and not any(map(self.of, row.cells[:12])):
            return 0
        return sum(self.of(cell) is not None for cell in row.cells[:_MOST_CELLS_JUDGED])

    def position(self, quantity: str, cells: Iterable[str]) -> int | None:
        """Where the quantity is first named."""
        judged = enumerate(islice(cells, _MOST_CELLS_JUDGED))
        return next((i for i, cell in judged if self.quantity(cell) == quantity), None)


def candidates(table: Iterable[Row], meanings: Meanings) -> tuple[list[tuple[int, Row]], Row | None]:
    """The rows that could be the header, each with its count of known cells, and the first row of numbers."""
    found: list[tuple[int, Row]] = []
    waiting: list[Row] = []
    for row in islice(table, LATEST_HEADER):
        if row.commented or count_numbers(row, 2) < 2:
            waiting.append(row)
            continue
        found, waiting = _judged(waiting, len(row.cells), meanings), []
        if found:
            return found, row
        if count_numbers(row, 3) < 3 or meanings.of(row.cells[0]):  # a header may have numbers too
            waiting.append(row)
    return _judged(waiting, None, meanings), None


def _judged(above: list[Row], width: int | None, meanings: Meanings) -> list[tuple[int, Row]]:
    """The nearest rows come first, and comments far wider than the numbers are prose."""
    plausible = [row for row in above if not row.commented or len(row.cells) <= 3 * (width or 15) + 10]
    counted = [(meanings.count(row), row) for row in reversed(plausible) if len(row.cells) > 1]
    return [(known, row) for known, row in reversed(counted) if known > 1]


def is_transposed(table: Iterable[Row], meanings: Meanings) -> bool:
    """Whether the quantities are named down the first column, each with its numbers beside it."""
    first = [row.cells[0] for row in islice(table, 60) if not row.commented and count_numbers(row, 1)]
    quantities = {meanings.quantity(cell) for cell in first if parse_measurement(cell) is None} - {None}
    return len(quantities) > 2 and "mpi" in quantities


def _stacked(top: str, bottom: str, meanings: Meanings, notes: list[str]) -> str:
    """One header from a cell and the one below it."""
    if not top or not bottom or top == bottom:
        return top or bottom
    if bottom.lower() in _VALUE_WORDS:
        return top
    if top.lower() in _VALUE_WORDS:
        return bottom
    if unit_named(bottom):
        return f"{top} [{bottom.strip('[]()')}]"
    for joined in (f"{top} {bottom}", f"{bottom} {top}"):
        if meanings.of(joined):
            return joined
    below = meanings.of(bottom)
    if below is None or below.quantity is None or meanings.quantity(top) not in (None, "name", "volume"):
        return f"{top} {bottom}"
    ending = _UNIT_AT_END.search(top[-40:])
    unit = top if unit_named(top) else ending and (ending[1] or ending[2])
    if unit and unit_named(unit) and unit_named(unit) != below.unit:
        return f"{bottom} [{unit.strip('[]()')}]"
    if re.search(r"10\^|\de-?\d|%|err|uncert|shift", top, re.IGNORECASE):  # it changes what the numbers are
        return f"{top} {bottom}"
    if not unit and (note := f"the heading {top[:40]!r} above the header is not used") not in notes[:20]:
        notes.append(note)
    return bottom


def stack(top: list[str], bottom: list[str], meanings: Meanings, notes: list[str]) -> list[str]:
    """One header from two rows of cells."""
    bottom = bottom + [""] * (len(top) - len(bottom))
    return [_stacked(upper, lower, meanings, notes) for upper, lower in zip(top, bottom, strict=False)]


def begins_header(row: Row, header: Row) -> bool:
    """Whether the row just above the header is its upper part, and no title."""
    if row.commented != header.commented or len(row.cells) != len(header.cells) or count_numbers(row, 1):
        return False
    return any(row.cells[1:]) or (bool(row.cells[0]) and not header.cells[0])


def continues_header(row: Row, headers: list[str], meanings: Meanings) -> bool:
    """Whether the row just below the header is its lower part: units, the name of an index, or subheadings."""
    if any(row.cells[len(headers) :]) or count_numbers(row, 1):
        return False
    filled = [(header, cell) for header, cell in zip(headers, row.cells, strict=False) if cell]
    if any(unit_named(cell) for _, cell in filled[:_MOST_CELLS_JUDGED]):
        return True
    if row.commented or (len(filled) == 1 and row.spans) or any(is_missing(cell) for _, cell in filled):
        return False
    if all(not header for header, _ in filled):
        return True
    return len(filled) > 1 and any(meanings.of(cell) or cell.lower() in _VALUE_WORDS for _, cell in filled[1:])
