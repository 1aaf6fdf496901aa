"""The joining of several tables, or of the sections of one, into one `Layout`.

Tables with the same columns, and tables of m_π on different ensembles, are stacked. Any other is set beside them by a
key: the names of the ensembles, β, or a column that the user names. Unless the user chose the tables, one is joined
only if it adds a quantity, and by β only if the ensembles lack what it gives. All that is left out is noted.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from observables.base.display import some_of
from observables.base.errors import InputFileError
from observables.formats.rows import MOST_CELLS, Row
from observables.formats.text import fail

from .dittos import SPACING_SOURCES, key_of, needs_spacing
from .forms import FORMS, MPI_L
from .geometry import GEOMETRIES
from .headers import HeaderLookup, plain_header
from .layout import MOST_NOTES, Layout, LayoutSearch, no_header
from .quantities import ENERGIES, RATIOS

_BETWEEN_NAMES = re.compile(r"[,;&/\s]++(?:and )?")
_NUMBERED = re.compile(r"#([1-9]\d{0,3})")
_BOXES = frozenset(("L", "L/a", MPI_L, *GEOMETRIES))
_MEASURED_FORMS = {name: form for name, form in FORMS.items() if name != MPI_L}


class _JoinKey(NamedTuple):
    """The column by which two tables are joined."""

    first: int  #: its position in the table of ensembles
    second: int  #: its position in the other table
    is_name: bool  #: names are compared as text, and other keys as numbers


def joined(sections: list[Layout], search: LayoutSearch, *, chosen: bool = False, join: str | None = None) -> Layout:
    """Make one table of the sections. They are `chosen` if the user named them, and `join` is the user's key."""
    if not sections:
        raise no_header(search.label)
    lookup = search.lookup
    if join is not None and sum(_position(join, part, lookup) is not None for part in sections) < min(2, len(sections)):
        raise InputFileError(f"{search.label} has no two tables with a column {join[:40]!r} by which to join them")
    chosen = chosen or join is not None
    pions = {"mpi"}
    if not any(pions & quantities_of(section, lookup) for section in sections):
        pions = {name for name, form in _MEASURED_FORMS.items() if form.gives[:1] == ("mpi",)}
    with_pion = [section for section in sections if pions & quantities_of(section, lookup)]
    table = with_pion[0] if with_pion else max(sections, key=lambda part: len(part.rows)) if chosen else sections[0]
    table, others = _stacked(table, [section for section in sections if section is not table], search, chosen, pions)
    for _ in range(2):  # one table may bring the key of another
        waiting = []
        for section in others:
            if key := _key(table, section, lookup, chosen, join):
                table = _joined_beside(table, section, key, search)
            else:
                waiting.append(section)
        others = waiting
    for section in others:
        if chosen and join is None and len(others) == len(sections) - 1 and with_pion:
            cause = f"this table shares neither names nor β with that in line {table.header_line}, and no key is named"
            raise fail(search.label, section.header_line, cause)
        cause = "shares no key with the ensembles" if chosen else "has no m_π"
        search.notes.append(f"the table in line {section.header_line} {cause}, and is left out")
    notes = search.notes[:MOST_NOTES]
    if len(search.notes) > MOST_NOTES:
        notes[-1] = f"{len(search.notes) - MOST_NOTES + 1:,} more notes on the rows are not shown"
    return table._replace(notes=notes)


def quantities_of(section: Layout, lookup: HeaderLookup) -> set[str | None]:
    """Collect the quantities whose values a section gives."""
    return {lookup.quantity(header) for header in section.headers} - {None, "name"}


def lacking(table: Layout, lookup: HeaderLookup) -> set[str]:
    """Collect the quantities that would fill a need of a table: m_π, m_K, the box, or a spacing for lattice units."""
    given = quantities_of(table, lookup)
    given |= {quantity for name, form in _MEASURED_FORMS.items() if name in given for quantity in form.gives[:1]}
    needs = [{"mpi"}, {"mk"}, _BOXES, *([SPACING_SOURCES] if needs_spacing(table, lookup) else [])]
    return {quantity for need in needs if given.isdisjoint(need) for quantity in need}


def column_numbers(renamed: Mapping[str, str]) -> list[int]:
    """List the positions of the columns that the user named by their numbers, as in "#3"."""
    return [int(match[1]) - 1 for header in renamed if (match := _NUMBERED.fullmatch(str(header)))]


def with_numbered_headers(table: Layout, renamed: Mapping[str, str]) -> Layout:
    """Head a column by its number if the user named it so, or if the table has no header."""
    numbered = {i for i in column_numbers(renamed) if f"#{i + 1}" not in table.headers}
    is_bare = not any(table.headers)
    headers = [f"#{i + 1}" if is_bare or i in numbered else header for i, header in enumerate(table.headers)]
    return table._replace(headers=headers)


# One table below another


def _stacked(
    table: Layout, others: list[Layout], search: LayoutSearch, chosen: bool, pions: set[str]
) -> tuple[Layout, list[Layout]]:
    """Put below the table those that continue it. Give the rest too, with any that continue each other stacked.

    `pions` are the quantities of the columns that give m_π.
    """
    lookup, own = search.lookup, set(_column_keys(table.headers, search.lookup))
    rest: list[Layout] = []
    last_with: dict[frozenset[object], int] = {}  # by its columns, the place of a table in `rest`
    for section in others:
        columns = frozenset(_column_keys(section.headers, lookup))
        has_pion = bool(pions & quantities_of(section, lookup))
        if chosen and columns != own:
            continues = has_pion and not _shares_names(table, section, lookup)
        else:
            continues = has_pion or chosen
        if continues:
            table = _joined_below(table, section, search)
        elif (place := last_with.get(columns)) is not None and (
            chosen
            or (
                quantities_of(section, lookup) & lacking(table, lookup)
                and not _shares_names(rest[place], section, lookup)
            )
        ):
            rest[place] = _joined_below(rest[place], section, search)
        else:
            last_with[columns] = len(rest)
            rest.append(section)
    return table, rest


def _joined_below(first: Layout, second: Layout, search: LayoutSearch) -> Layout:
    """Put the rows of the second section below those of the first, with its columns in the first one's order."""
    lookup = search.lookup
    known, own = _column_keys(first.headers, lookup), _column_keys(second.headers, lookup)
    positions, old = {key: i for i, key in enumerate(own)}, set(known)
    added = [i for i, key in enumerate(own) if key not in old]
    dropped = {lookup.quantity(first.headers[i]) for i, key in enumerate(known) if key not in positions} - {None}
    for i in added:
        if lookup.quantity(second.headers[i]) in dropped:
            cause = f"this header has {second.headers[i][:40]!r} in another unit or form than the one above"
            raise fail(search.label, second.header_line, f"{cause}: use the same in both")
    if len(known) + len(added) > MOST_CELLS:
        raise fail(search.label, second.header_line, f"the headers name more than {MOST_CELLS:,} columns")
    order = [positions.get(key) for key in known] + added
    upper = [row._replace(cells=row.cells + [""] * len(added)) for row in first.rows] if added else first.rows
    lower = [row._replace(cells=["" if i is None else row.cells[i] for i in order]) for row in second.rows]
    return first._replace(headers=first.headers + [second.headers[i] for i in added], rows=upper + lower)


def _column_keys(headers: list[str], lookup: HeaderLookup) -> list[object]:
    """Give each column a key that finds it again in another section: its meaning, or else its text."""
    keys: list[object] = []
    seen: Counter[object] = Counter()
    for header in headers:
        meaning = lookup.of(header)
        key: object = meaning or header
        if meaning and meaning.quantity is None and keys:  # the error of the column before
            key = (meaning, keys[-1])
        seen[key] += 1
        keys.append((key, seen[key]))
    return keys


# One table beside another


def _position(header: str, table: Layout, lookup: HeaderLookup) -> int | None:
    """Find a column by its header, in any spelling."""
    if header in table.headers:
        return table.headers.index(header)
    if quantity := lookup.quantity(header):
        return lookup.position(quantity, table.headers)
    plain = plain_header(header)
    return next((i for i, other in enumerate(table.headers[:200]) if plain and plain_header(other) == plain), None)


def _names_key(first: Layout, second: Layout, lookup: HeaderLookup) -> _JoinKey:
    """Find the names in both tables. Without a header that says so, they are in the first column."""
    own, other = (lookup.position("name", table.headers) or 0 for table in (first, second))
    return _JoinKey(own, other, lookup.quantity(second.headers[other]) != "beta")


def _keys(cell: str, key: _JoinKey, known: set[float | str]) -> list[float | str]:
    """Give the keys in a cell of the second table, which may list several of those that are `known`."""
    read = str if key.is_name else key_of
    if read(cell) not in known and len(cell) < 1000:
        parts: list[float | str] = [read(part) for part in _BETWEEN_NAMES.split(cell) if part]
        is_list = not known.isdisjoint(parts) if re.search("[,;]", cell) else known.issuperset(parts)
        if parts and is_list and (key.is_name or isinstance(key_of(cell), str)):
            return parts
    return [read(cell)]


def _own_keys(table: Layout, key: _JoinKey) -> list[float | str]:
    """Give the key of each row in the table of ensembles."""
    return [row.cells[key.first] if key.is_name else key_of(row.cells[key.first]) for row in table.rows]


def _overlap(first: Layout, second: Layout, key: _JoinKey) -> bool:
    """True if the two tables have a key in common."""
    known = set(_own_keys(first, key)) - {""}
    return any(not known.isdisjoint(_keys(row.cells[key.second], key, known)) for row in second.rows)


def _shares_names(first: Layout, second: Layout, lookup: HeaderLookup) -> bool:
    key = _names_key(first, second, lookup)
    return lookup.quantity(second.headers[key.second]) in (None, "name", "beta") and _overlap(first, second, key)


def _key(first: Layout, second: Layout, lookup: HeaderLookup, chosen: bool, join: str | None) -> _JoinKey | None:
    """Find the column by which the second table is joined to the first, or give None to leave it out."""
    if join is not None:
        own, other = _position(join, first, lookup), _position(join, second, lookup)
        if own is not None and other is not None:
            return _JoinKey(own, other, lookup.quantity(second.headers[other]) == "name")
    added = quantities_of(second, lookup) - quantities_of(first, lookup)
    if not chosen and not added - (set() if "a" in lacking(first, lookup) else {"beta"}):
        return None
    names = _names_key(first, second, lookup)
    if _overlap(first, second, names) and (names.is_name or lookup.quantity(first.headers[names.first]) == "beta"):
        return names
    own, other = (lookup.position("beta", table.headers) for table in (first, second))
    if own is None or other is None:
        return None
    by_beta = _JoinKey(own, other, False)
    if chosen:
        return by_beta
    is_about_spacings = lookup.position("name", second.headers) is None and added.isdisjoint(
        {*ENERGIES, *RATIOS, *FORMS, *_BOXES}
    )
    return by_beta if is_about_spacings and added & lacking(first, lookup) else None


def _joined_beside(first: Layout, second: Layout, key: _JoinKey, search: LayoutSearch) -> Layout:
    """Add the columns of the second table to the ensembles of the first."""
    own = _own_keys(first, key)
    known, title = set(own), second.headers[key.second][:40] or "the name"
    kept = [i for i in range(len(second.headers)) if i != key.second]
    if len(first.headers) + len(kept) > MOST_CELLS:
        raise fail(search.label, second.header_line, f"the headers name more than {MOST_CELLS:,} columns")
    by_key: dict[float | str, Row] = {}
    for row in second.rows:
        for each in _keys(row.cells[key.second], key, known):
            if each in by_key:
                cause = f"{title} {each!s:.40} is given twice, here and in line {by_key[each].line}"
                raise fail(search.label, row.line, f"{cause}, so the tables cannot be joined by it")
            by_key[each] = row
    known.discard("")
    here, there = f"in line {second.header_line}", f"in line {first.header_line}"
    search.notes.append(f"the table {here} is joined to that {there} by {'the names' if key.is_name else title}")
    if unmatched := sorted(str(each) for each in by_key.keys() - known):
        search.notes.append(f"not in the table {there}, and left out: {', '.join(unmatched)[:100]}")
    by_key.pop("", None)
    if absent := [row for each, row in zip(own, first.rows, strict=True) if each not in by_key]:
        listed = some_of(dict.fromkeys(row.cells[key.first][:40] or "(empty)" for row in absent))
        cause = f"the table {here} has no row for {title} {listed}"
        if quantities_of(second, search.lookup) & lacking(first, search.lookup) & SPACING_SOURCES:
            raise fail(search.label, absent[0].line, cause)
        search.notes.append(cause)
    rows = [
        row._replace(cells=row.cells + [by_key[each].cells[i] if each in by_key else "" for i in kept])
        for each, row in zip(own, first.rows, strict=True)
    ]
    return first._replace(headers=first.headers + [second.headers[i] for i in kept], rows=rows)
