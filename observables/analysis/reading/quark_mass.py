"""The column of renormalised light quark masses.

Most tables hold bare quark masses, which are of no use here. So a column counts only if its header marks it as
renormalised or has a physical unit. It is read last, so that no fault in it can spoil a table.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from observables.base.errors import InputFileError
from observables.base.units import ENERGY, sizes_of

from .columns import Column, attach_errors, cells_at, numbers_at
from .headers import LATTICE, HeaderMeaning, plain, understand
from .quantities import QUARK_MASS
from .samples import Grouping, measure_scatter
from .units import ColumnReading, UnitReader

_SUPERSCRIPT = re.compile(r"\^\s*\{?\s*(?:\\(?:mathrm|text|rm)\s*\{?)?(?:R|r|MS)(?![A-Za-z])")
_MARK = r"\(?(?:renormali[sz]ed|renorm|ren|msbar|(?:overline|bar)ms|m\u0304?s[\u0304\u0305])\)?"
_NAME = re.compile(
    rf"(?P<before>{_MARK}|overline|bar)?(?P<a>a?)(?:m(?:ud|light|l|q|hat)|hatm|lightquarkmass)"
    rf"(?P<after>(?:,?{_MARK}|,?r(?![a-z])|r(?=err|sd|mev|gev))*)(?P<mu>[(,@]?(?:mu=|μ=)?2gev\)?)?"
)
_UNITS = sizes_of(ENERGY)
_LEAST_MEV = 0.5  # no light quark mass is that large in GeV or in lattice units
_LOWEST, _HIGHEST = 2e-4, 0.3  # GeV


class QuarkHeader(NamedTuple):
    """A header that names the light quark mass."""

    meaning: HeaderMeaning
    renormalised: bool  #: true if it is marked as renormalised, or has a physical unit


def quark_header(header: str) -> QuarkHeader | None:
    """Understand a header as the light quark mass. Give None if it speaks of anything else."""
    text = plain(_SUPERSCRIPT.sub("ren", header[:200]))
    for match in _NAME.finditer(text):
        # Units and errors are spelled as those of any mass.
        meaning = understand(f"{text[: match.start()]}{match['a']}mpi{text[match.end() :]}")
        if meaning and meaning.quantity == "mpi":
            marked = bool(match["before"] or match["after"] or match["mu"])
            return QuarkHeader(meaning._replace(quantity=QUARK_MASS), marked or meaning.unit in _UNITS)
    return None


def read_quark_mass(units: UnitReader, renamed: Mapping[str, str], grouping: Grouping) -> None:
    """Add m_ud, if a column gives it. A fault leaves it out with a note, unless the user named that column."""
    log = units.log
    headers = log.layout.headers
    spelled = [renamed.get(header, header) for header in headers]
    found = {
        position: named
        for position, header in enumerate(spelled)
        if position not in log.meanings and not understand(header) and (named := quark_header(header))
    }
    candidates = [
        position
        for position, named in found.items()
        if not named.meaning.is_error and (named.renormalised or headers[position] in renamed)
    ]
    if not candidates or QUARK_MASS in units.given:
        return
    chosen = min(candidates, key=lambda position: headers[position] not in renamed)
    own = found[chosen].meaning
    others = [position for position, named in found.items() if position != chosen and not named.meaning.is_error]

    meanings: list[HeaderMeaning | None] = [None] * len(headers)
    meanings[chosen] = own
    for position, header in enumerate(spelled):
        if position in found and found[position].meaning.is_error:
            # With several quark masses, such as a bare one, an error belongs to the one that it follows.
            follows = position > chosen and not any(chosen < other < position for other in others)
            if (follows or not others) and found[position].meaning.unit in (None, own.unit):
                meanings[position] = found[position].meaning
        elif (unnamed := understand(header)) and unnamed.quantity is None:
            meanings[position] = unnamed
    try:
        _read(units, chosen, meanings, grouping)
    except InputFileError as error:
        if headers[chosen] in renamed:
            raise
        log.notes.append(f"the column {headers[chosen][:40]!r} is not used as the quark mass: {error}")
        return
    for position in candidates:
        if position != chosen and QUARK_MASS in units.given:
            log.meanings[position] = f"not used: {headers[chosen]} gives m_ud"


def _read(units: UnitReader, position: int, meanings: list[HeaderMeaning | None], grouping: Grouping) -> None:
    """Keep the column at `position` as the quark mass, with the errors that the `meanings` point to."""
    log, meaning = units.log, meanings[position]
    values, errors = numbers_at(log, position)
    if meaning is None or np.isnan(values).all():
        return
    header = log.layout.headers[position]
    column = Column(position, header, QUARK_MASS, meaning.unit, cells_at(log, position), values, errors)
    attach_errors(log, [column], meanings)
    if (wrong := column.errors > np.abs(column.values)).any():
        raise log.at_row(wrong, f"the error of {header!r} exceeds its value: check the unit")
    if grouping.kind:
        measure_scatter(log, [column], grouping)
    units.keep(QUARK_MASS, _with_unit(units, column))
    units.columns.append(column)


def _with_unit(units: UnitReader, column: Column) -> ColumnReading:
    """Find the unit of the column, and refuse values that cannot be a light quark mass in it."""
    log, unit = units.log, column.unit
    if unit is None and np.nanmin(column.values) > _LEAST_MEV:
        unit = "MeV"
    elif unit is None and not any(other.unit == LATTICE for other in units.columns):
        unit = "GeV"
    if unit is None or unit not in (LATTICE, *_UNITS):
        raise log.unclear(column.header, "has no clear unit", "'mud [MeV]', 'mud [GeV]' or 'amud_ren'")
    meaning = f"the renormalised m_ud in {unit}" + (" (from its size)" if column.unit is None else "")
    if unit == LATTICE:
        reading = units.reading(QUARK_MASS, column, meaning, power=-1)
    else:
        reading = units.reading(QUARK_MASS, column, meaning, _UNITS[unit])
    if (wrong := (reading.values < _LOWEST) | (reading.values > _HIGHEST)).any():
        raise log.at_row(wrong, f"{column.values[wrong][0]:g} is not a possible m_ud in {unit}: check the unit")
    return reading
