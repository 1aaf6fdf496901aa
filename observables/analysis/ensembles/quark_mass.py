"""The column of renormalised light quark masses. It is read last, so that no fault in it can spoil a table."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from observables.base.arrays import Array
from observables.base.errors import InputFileError
from observables.base.units import ENERGY, sizes_of

from .agreement import Estimate
from .contents import Column, cells_at, numbers_at
from .conversion import Conversion
from .error_columns import attach_errors
from .headers import LATTICE, Header, plain, understand
from .quantities import QUARK_MASS
from .resampling import Grouping, measure_scatter

_SUPERSCRIPT = re.compile(r"\^\s*\{?\s*(?:\\(?:mathrm|text|rm)\s*\{?)?(?:R|r|MS)(?![A-Za-z])")
_MARK = r"\(?(?:renormali[sz]ed|renorm|ren|msbar|(?:overline|bar)ms|m\u0304?s[\u0304\u0305])\)?"
_NAME = re.compile(
    rf"(?P<before>{_MARK}|overline|bar)?(?P<a>a?)(?:m(?:ud|light|l|q|hat)|hatm|lightquarkmass)"
    rf"(?P<after>(?:,?{_MARK}|,?r(?![a-z])|r(?=err|sd|mev|gev))*)(?P<mu>[(,@]?(?:mu=|μ=)?2gev\)?)?"
)
_UNITS = sizes_of(ENERGY)
_LEAST_MEV = 0.5
_LOWEST, _HIGHEST = 2e-4, 0.3  # GeV


class QuarkHeader(NamedTuple):
    """A header that names the light quark mass."""

    meaning: Header
    renormalised: bool  #: it has a mark of that, or a physical unit


def quark_header(header: str) -> QuarkHeader | None:
    """What a header says about the light quark mass, if that is all it speaks of."""
    text = plain(_SUPERSCRIPT.sub("ren", header[:200]))
    for match in _NAME.finditer(text):
        # Units and errors are spelled as those of any mass.
        meaning = understand(f"{text[: match.start()]}{match['a']}mpi{text[match.end() :]}")
        if meaning and meaning.quantity == "mpi":
            marked = bool(match["before"] or match["after"] or match["mu"])
            return QuarkHeader(meaning._replace(quantity=QUARK_MASS), marked or meaning.unit in _UNITS)
    return None


def _estimate(conversion: Conversion, column: Column) -> Estimate:
    findings, unit = conversion.findings, column.unit
    if unit is None and np.nanmin(column.values) > _LEAST_MEV:
        unit = "MeV"
    elif unit is None and not any(other.unit == LATTICE for other in conversion.columns):
        unit = "GeV"
    factor: Array | float
    if unit == LATTICE:
        factor = 1 / conversion.spacing_for(column)
    elif unit in _UNITS:
        factor = _UNITS[unit]
    else:
        raise findings.unclear(column.header, "has no clear unit", "'mud [MeV]', 'mud [GeV]' or 'amud_ren'")
    values = column.values * factor
    if (wrong := (values < _LOWEST) | (values > _HIGHEST)).any():
        raise findings.at_row(wrong, f"{column.values[wrong][0]:g} is not a possible m_ud in {unit}: check the unit")
    meaning = f"the renormalised m_ud in {unit}" + (" (from its size)" if column.unit is None else "")
    return Estimate(column, values, meaning, -1 if unit == LATTICE else 0)


def _read(conversion: Conversion, position: int, meanings: list[Header | None], grouping: Grouping) -> None:
    findings, meaning = conversion.findings, meanings[position]
    values, errors = numbers_at(findings, position)
    if meaning is None or np.isnan(values).all():
        return
    header = findings.layout.headers[position]
    column = Column(position, header, QUARK_MASS, meaning.unit, cells_at(findings, position), values, errors)
    attach_errors(findings, [column], meanings)
    if (wrong := column.errors > np.abs(column.values)).any():
        raise findings.at_row(wrong, f"the error of {header!r} exceeds its value: check the unit")
    if grouping.kind:
        measure_scatter(findings, [column], grouping)
    estimate = _estimate(conversion, column)
    conversion.record(QUARK_MASS, estimate, column.errors * estimate.values / column.values)
    conversion.columns.append(column)


def read_quark_mass(conversion: Conversion, renamed: Mapping[str, str], grouping: Grouping) -> None:
    """Add m_ud, if a column gives it. A fault leaves it out with a note, unless the user named that column."""
    findings = conversion.findings
    headers = findings.layout.headers
    spelled = [renamed.get(header, header) for header in headers]
    found = {
        position: named
        for position, header in enumerate(spelled)
        if position not in findings.meanings and not understand(header) and (named := quark_header(header))
    }
    candidates = [
        position
        for position, named in found.items()
        if not named.meaning.is_error and (named.renormalised or headers[position] in renamed)
    ]
    if not candidates or QUARK_MASS in conversion.values:
        return
    chosen = min(candidates, key=lambda position: headers[position] not in renamed)
    own = found[chosen].meaning
    others = [position for position, named in found.items() if position != chosen and not named.meaning.is_error]

    meanings: list[Header | None] = [None] * len(headers)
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
        _read(conversion, chosen, meanings, grouping)
    except InputFileError as error:
        if headers[chosen] in renamed:
            raise
        findings.notes.append(f"the column {headers[chosen][:40]!r} is not used as the quark mass: {error}")
        return
    for position in candidates:
        if position != chosen and QUARK_MASS in conversion.values:
            findings.meanings[position] = f"not used: {headers[chosen]} gives m_ud"
