"""The parts of a table that each have a header, and one table from them."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from observables.formats.cells import Row
from observables.formats.row import MOST_CELLS
from observables.formats.text import fail

from .header_row import Meanings


class Layout(NamedTuple):
    """The text of a table: its headers, its rows, and what the user should know of how they were found."""

    headers: list[str]
    header_line: int
    rows: list[Row]  # all as wide as the header
    notes: list[str]


def _keys(headers: list[str], meanings: Meanings) -> list[object]:
    """What makes columns of two sections the same: their meaning, or else their text."""
    keys: list[object] = []
    seen: Counter[object] = Counter()
    for header in headers:
        meaning = meanings.of(header)
        key: object = meaning or header
        if meaning and meaning.quantity is None and keys:  # the error of the column before
            key = (meaning, keys[-1])
        seen[key] += 1
        keys.append((key, seen[key]))
    return keys


def _names(section: Layout, meanings: Meanings) -> list[str]:
    position = meanings.position("name", section.headers) or 0
    return [row.cells[position] for row in section.rows]


def _quantities(section: Layout, meanings: Meanings) -> set[str | None]:
    return {meanings.quantity(header) for header in section.headers} - {None, "name"}


def _below(first: Layout, second: Layout, meanings: Meanings, label: str) -> Layout:
    """The rows of both, with the columns of the second in the order of the first."""
    known, own = _keys(first.headers, meanings), _keys(second.headers, meanings)
    positions, old = {key: i for i, key in enumerate(own)}, set(known)
    added = [i for i, key in enumerate(own) if key not in old]
    dropped = {meanings.quantity(first.headers[i]) for i, key in enumerate(known) if key not in positions} - {None}
    for i in added:
        if meanings.quantity(second.headers[i]) in dropped:
            cause = f"this header has {second.headers[i][:40]!r} in another unit or form than the one above"
            raise fail(label, second.header_line, f"{cause}: use the same in both")
    if len(known) + len(added) > MOST_CELLS:
        raise fail(label, second.header_line, f"the headers name more than {MOST_CELLS:,} columns")
    order = [positions.get(key) for key in known] + added
    upper = [row._replace(cells=row.cells + [""] * len(added)) for row in first.rows] if added else first.rows
    lower = [row._replace(cells=["" if i is None else row.cells[i] for i in order]) for row in second.rows]
    return first._replace(headers=first.headers + [second.headers[i] for i in added], rows=upper + lower)


def _beside(first: Layout, second: Layout, meanings: Meanings, label: str) -> Layout:
    """The columns of both, for the ensembles of the first."""
    names = _names(second, meanings)
    by_name = dict(zip(names, second.rows, strict=True))
    if len(by_name) < len(names):
        raise fail(label, second.header_line, "the table below this header names an ensemble twice")
    position = meanings.position("name", second.headers) or 0
    kept = [i for i in range(len(second.headers)) if i != position]
    joined = []
    for name, row in zip(_names(first, meanings), first.rows, strict=True):
        other = by_name.get(name)
        joined.append(row._replace(cells=row.cells + [other.cells[i] if other else "" for i in kept]))
    notes = [f"the table in line {second.header_line} is joined to that in line {first.header_line} by the names"]
    if unmatched := sorted(set(names) - set(_names(first, meanings))):
        notes.append(f"not in the table in line {first.header_line}, and left out: {', '.join(unmatched)[:100]}")
    return Layout(first.headers + [second.headers[i] for i in kept], first.header_line, joined, first.notes + notes)


def one_table(sections: list[Layout], meanings: Meanings, label: str) -> Layout:
    """Sections with m_π go below each other. One that says more about the same ensembles goes beside them."""
    table = next((section for section in sections if "mpi" in _quantities(section, meanings)), sections[0])
    others = []
    for section in [section for section in sections if section is not table]:
        if "mpi" in _quantities(section, meanings):
            table = _below(table, section, meanings, label)
        else:
            others.append(section)
    for section in others:
        says_more = _quantities(section, meanings) - _quantities(table, meanings)
        if says_more and set(_names(section, meanings)) & set(_names(table, meanings)):
            table = _beside(table, section, meanings, label)
        else:
            table.notes.append(f"the table in line {section.header_line} has no m_π, and is left out")
    return table
