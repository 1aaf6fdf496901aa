"""Which columns of flow scales, such as w₀/a or t₀/a², a table is read with.

One of them may set the spacing. Each of the others is a measurement of its length, which the table can do without
unless a form such as w₀m_π needs it. So a fault in one of those gives a warning, and no refusal.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from observables.base.arrays import Array
from observables.base.messages import Remedy
from observables.base.units import HBARC

from .columns import Column, ReadingLog
from .forms import FORMS
from .headers import plain_header, understand
from .lattice_scale import WIDEST_FACTOR
from .quantities import SCALE_COLUMNS, SCALE_SYMBOLS, SCALES, SPACING

_SIGMAS = 3  # two columns of one length that differ by more errors than this are two definitions


def length_in(column: Column) -> str:
    """The symbol of the length that a column gives."""
    return SCALE_SYMBOLS[SCALE_COLUMNS[column.quantity].scale]


def in_units_of_a(column: Column) -> Array:
    """The length/a that a column gives."""
    return np.asarray(column.values ** (1 / SCALE_COLUMNS[column.quantity].power))


def chosen_flows(log: ReadingLog, columns: Sequence[Column], converting: Collection[str]) -> list[Column]:
    """Choose one column for each length: one that the user has declared, or else the first.

    For the lengths that are `converting` other columns, the order is that of `SCALE_COLUMNS`, so t₀/a² is first.
    """

    def rank(column: Column) -> tuple[bool, int]:
        place = list(SCALE_COLUMNS).index(column.quantity) if length_in(column) in converting else 0
        return not log.is_declared(column.position), place

    chosen: dict[str, Column] = {}
    for column in sorted((column for column in columns if column.quantity in SCALE_COLUMNS), key=rank):
        if (first := chosen.setdefault(length_in(column), column)) is column:
            continue
        cause = f"{first.header} gives {length_in(column)}"
        if rank(column)[0] == rank(first)[0] and _differ(first, column):  # the user has not chosen between them
            log.leave_out(column.position, f"{cause}, with other numbers", Remedy("leave_out_column"))
        log.meanings[column.position] = f"not used: {cause}"
    return sorted(chosen.values(), key=lambda column: column.position)


def with_chosen_flows(columns: Sequence[Column], chosen: Sequence[Column]) -> list[Column]:
    """The columns of a table, without the flow scales that were not chosen."""
    return [*(column for column in columns if column.quantity not in SCALE_COLUMNS), *chosen]


def passed_over_flows(log: ReadingLog, chosen: Sequence[Column]) -> set[str]:
    """The plain headers of the flow scales that were not chosen, or that the user has declared to be unused."""
    meanings = ((h, understand(spelled) or understand(h)) for h, spelled in zip(log.headers, log.spelled, strict=True))
    found = {plain_header(header) for header, meaning in meanings if meaning and meaning.quantity in SCALE_COLUMNS}
    return found - {plain_header(column.header) for column in chosen}


def _differ(first: Column, second: Column) -> bool:
    """True if two columns of one length differ by more than their digits and errors allow, or in their gaps."""
    slack = sum((c.rounding + c.scatter + _SIGMAS * np.nan_to_num(c.errors)) / c.values for c in (first, second))
    is_lost = np.isnan(first.values) & ~np.isnan(second.values)
    return bool(np.any(is_lost | (np.abs(in_units_of_a(second) / in_units_of_a(first) - 1) > slack)))


def fault_of(log: ReadingLog, column: Column, lengths: Array | None) -> str | None:
    """Say why a column cannot be a flow scale. `lengths` is what it gives in 1/GeV, if the spacing is a true one."""
    wrong = column.values <= 0
    if lengths is not None:
        usual = SCALES[SCALE_COLUMNS[column.quantity].scale].usual / HBARC
        wrong |= np.abs(np.log(lengths / usual)) > np.log(WIDEST_FACTOR)
    if wrong.any():
        return f"{column.values[wrong][0]:g} in line {log.line(wrong)} is not a possible value of {column.quantity}"
    if (wrong := column.errors > column.values).any():
        return f"its error in line {log.line(wrong)} exceeds its value"
    if lengths is not None and np.isnan(lengths).all():
        return "no row has both it and the spacing"
    return None


def spare_flows(log: ReadingLog, valued: Collection[str]) -> list[int]:
    """Find the columns of flow scales, and of their errors, that give neither the spacing nor a length in a form.

    `valued` names the scales that have a value. A table without a spacing has none to spare.
    """
    meanings = {at: meaning for at, header in enumerate(log.spelled) if (meaning := understand(header))}
    quantities = {meaning.quantity for meaning in meanings.values() if not meaning.is_error}
    scales = {at: SCALE_COLUMNS[m.quantity].scale for at, m in meanings.items() if m.quantity in SCALE_COLUMNS}
    if quantities.isdisjoint((SPACING, "1/a")) and set(scales.values()).isdisjoint(valued):
        return []
    in_forms = {name for quantity in quantities if quantity in FORMS for name in FORMS[quantity].quantities}
    return [at for at, scale in scales.items() if scale not in valued and SCALE_SYMBOLS[scale] not in in_forms]
