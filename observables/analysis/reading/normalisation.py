"""The normalisation of a table's decay constants: F_π ≈ 92 MeV as here, or √2 times that.

A wrong one changes every loop by a factor of 2, so it is checked as far as the table allows. With a spacing, or with a
length such as w₀ at its usual value, the size of F_π in MeV shows it. Otherwise only the kaon does, since
(2m_K² + m_π²)/(4πF_π)² is near its physical value of 0.38 wherever the strange quark or the sum of the quark masses is.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array
from observables.base.errors import InputFileError
from observables.base.messages import Message, Remedy
from observables.base.units import HBARC
from observables.catalogue.theories import theories

from .columns import ReadingLog, UnderstoodColumns
from .ensembles import lattice_of
from .forms import XI_FORMS
from .lattice_scale import GivenColumn
from .quantities import DECAY_CONSTANTS, KAON_MASS, PION_DECAY_CONSTANT, PION_MASS, SCALES, symbol_of
from .units import UnitReader

_MARGIN_FOR_130 = 1.1  # where the user says 130, a decay constant may be too small for it by this factor
_USUAL_KAON = 0.495  # GeV; it judges F_K and F_η where a table has no m_K
# Limits on the sum of the squared masses. The usual range spans less than a factor of 2, so it fits one normalisation.
_USUAL_SUM, _SUM_WITH_130 = (0.29, 0.55), 0.22
_LEAST_STRANGE = 0.25  # (2m_K² − m_π²)/(4πF_π)² is 0.35 at the physical point, and is never twice this
_USUAL_RATIO = (0.95, 1.38)  # of F_K or F_η to F_π, which runs from 1 to 1.3
_XI_PI = "ξ_π at the physical point is 0.0136 with F_π = 92 MeV, and 0.0068 with 130 MeV"


def stated_convention(log: ReadingLog, columns: UnderstoodColumns, given: int | None) -> int | None:
    """The normalisation that the user has `given`, or that a header such as 'afpi [130]' states for the whole table."""
    stated = {m.convention: log.headers[at] for at, m in enumerate(columns.meanings) if m and m.convention}
    if len(stated) > 1:
        raise log.at_header(f"{stated[92]!r} and {stated[130]!r} differ in their normalisation, and a table has one")
    for convention, header in stated.items():
        if given not in (None, convention):
            cause = f"{header!r} states the {convention} MeV normalisation, but that of {given} MeV was asked for"
            raise log.at_header(Message("normalisation", cause))
    return next(iter(stated), given)


def apply_convention(units: UnitReader) -> None:
    """Take the decay constants to F_π ≈ 92 MeV. Refuse them if they do not look as the user says, or as is assumed."""
    given = units.given
    values = {quantity: units.scale.to_gev(quantity, given) for quantity in given}
    if values.keys().isdisjoint(DECAY_CONSTANTS):
        return
    in_gev = values if units.in_physical_units else _in_true_gev(values)
    if in_gev is not None:
        _check_sizes(units, in_gev)
    from_xi = [name for name, reading in units.readings.items() if reading.column.quantity in XI_FORMS]
    if from_xi and not units.xi_is_known:
        _check_xi(units, values, in_gev if PION_DECAY_CONSTANT in from_xi else None)
    if in_gev is None and PION_DECAY_CONSTANT in from_xi:
        _check_beside_fpi(units, values)
    elif in_gev is None:  # a kaon from ξ and F_π has the same ratio to F_π in either normalisation
        _check_with_kaon(units, values | ({KAON_MASS: np.full(1, np.nan)} if KAON_MASS in from_xi else {}))

    if units.convention == 130:
        units.log.notes.append("decay constants were divided by √2, from the 130 MeV to the 92 MeV normalisation")
        for quantity, reading in list(units.readings.items()):
            if power := _power_of_decay_constants(quantity, reading.given):
                units.revise(quantity, unit=reading.given.unit / np.sqrt(2) ** power)


def _power_of_decay_constants(quantity: str, column: GivenColumn) -> int:
    """The power with which decay constants enter the numbers of a column."""
    powers = column.form.terms[0].powers if column.form else {quantity: 1}
    return sum(power for name, power in powers.items() if name in DECAY_CONSTANTS)


def _in_true_gev(values: Mapping[str, Array]) -> Mapping[str, Array] | None:
    """Estimate the masses and decay constants of a table in F_π units, from the usual value of a length that it has."""
    for length in SCALES.values():
        if length.symbol in values:
            factor = values[length.symbol] * HBARC / length.usual
            return {quantity: factor * numbers for quantity, numbers in values.items()}
    return None


def _looks_like_130(values: Mapping[str, Array], quantity: str, factor: float = 1.0) -> NDArray[np.bool_]:
    """Judge `factor` times a decay constant in GeV. F_K and F_η count as those of pions of their own mass."""
    pion = values[PION_MASS]
    kaon = values.get(KAON_MASS, np.full_like(pion, np.nan))
    masses = {PION_MASS: pion, KAON_MASS: np.where(np.isnan(kaon), np.maximum(pion, _USUAL_KAON), kaon)}
    # The normalisation belongs to the table, so it is judged alike whichever theory the table is read for.
    judge = lattice_of(theories.default).looks_like_130
    return np.asarray(judge(masses[DECAY_CONSTANTS[quantity]], factor * values[quantity]))


def _check_sizes(units: UnitReader, in_gev: Mapping[str, Array]) -> None:
    """Refuse decay constants whose size in MeV speaks for the other normalisation."""
    log = units.log
    for quantity in filter(in_gev.__contains__, DECAY_CONSTANTS):
        high, symbol = _looks_like_130(in_gev, quantity), symbol_of(quantity)
        if units.convention is None and high.any():
            size = f"= {1e3 * in_gev[quantity][high][0]:.1f} MeV"
            if not units.in_physical_units:
                size = f"{size.replace('=', '≈')} (with the usual value of the flow scale)"
            text = f"{symbol} {size} looks like the 130 MeV normalisation, and here F_π ≈ 92 MeV"
            raise log.at_row(high, Message("normalisation", text, Remedy("state_normalisation")))
        if units.convention == 130 and not _looks_like_130(in_gev, quantity, _MARGIN_FOR_130).any():
            text = f"{log.label}: {symbol} looks like the 92 MeV normalisation already"
            raise InputFileError(Message("normalisation", text, Remedy("drop_normalisation")))


def _sum_of_squares(values: Mapping[str, Array]) -> float:
    """The median of (2m_K² + m_π²)/(4πF_π)², with F_π as it stands. NaN if the table has no kaon."""
    sums = (2 * values.get(KAON_MASS, np.nan) ** 2 + values[PION_MASS] ** 2) / (4 * np.pi) ** 2
    sums = sums / values[PION_DECAY_CONSTANT] ** 2
    return np.nan if np.isnan(sums).all() else float(np.nanmedian(sums))


def _rules_out_130(values: Mapping[str, Array]) -> bool:
    """True if the kaon would be too heavy beside an F_π that is √2 smaller. Heavy pions alone raise the sum too."""
    strange = (2 * values.get(KAON_MASS, np.nan) ** 2 - values[PION_MASS] ** 2) / (4 * np.pi) ** 2
    has_strange_quark = np.any(strange / values[PION_DECAY_CONSTANT] ** 2 > _LEAST_STRANGE)
    return bool(has_strange_quark and _sum_of_squares(values) >= _USUAL_SUM[0])


def _shows_92(values: Mapping[str, Array]) -> bool:
    """True if the kaon is as usual with F_π as it stands, and only so."""
    return _rules_out_130(values) and _sum_of_squares(values) <= _USUAL_SUM[1]


def _check_with_kaon(units: UnitReader, values: Mapping[str, Array]) -> None:
    """Judge the normalisation of a table in which nothing shows F_π in MeV."""
    beside_kaon = "beside m_K, F_π looks like the {} MeV normalisation"
    if units.convention == 130 and _rules_out_130(values):
        units.log.warn("normalisation", beside_kaon.format(92) + " already", Remedy("drop_normalisation"))
    elif units.convention is None and _sum_of_squares(values) < _SUM_WITH_130:
        raise units.log.at_header(Message("normalisation", beside_kaon.format(130), Remedy("state_normalisation")))
    elif units.convention is None and not _shows_92(values):
        text = "F_π is taken in the 92 MeV normalisation, but the table does not rule out that it is in that of 130 MeV"
        units.log.warn("assumed_normalisation", text, Remedy("state_normalisation"))


def _check_beside_fpi(units: UnitReader, values: Mapping[str, Array]) -> None:
    """Judge the other decay constants by an F_π that comes from ξ, and so has its normalisation from elsewhere."""
    for quantity in values.keys() & DECAY_CONSTANTS.keys() - {PION_DECAY_CONSTANT}:
        ratios, symbol = values[quantity] / values[PION_DECAY_CONSTANT], symbol_of(quantity)
        if units.convention is None:
            text = f"beside the F_π in ξ, {symbol} looks like the 130 MeV normalisation"
            units.log.refuse_rows(
                ratios > _USUAL_RATIO[1], Message("normalisation", text, Remedy("state_normalisation"))
            )
        elif units.convention == 130:
            text = f"beside the F_π in ξ, {symbol} looks like the 92 MeV normalisation already"
            units.log.refuse_rows(
                ratios < _USUAL_RATIO[0], Message("normalisation", text, Remedy("drop_normalisation"))
            )


def _check_xi(units: UnitReader, values: Mapping[str, Array], in_gev: Mapping[str, Array] | None) -> None:
    """Refuse a ξ whose factor of 2 neither the user nor the table shows. `in_gev` is given if ξ has fixed F_π there."""
    if units.convention == 130 and _rules_out_130(values):
        header = next(
            reading.column.header for reading in units.readings.values() if reading.column.quantity in XI_FORMS
        )
        cause = f"looks as if it held F_π ≈ 92 MeV, and not 130 MeV. {_XI_PI}"
        raise units.log.unclear(header, cause, "'xi_pi [92]' or 'xi_pi [130]'")
    if units.convention is not None:
        return
    if in_gev is not None:
        if _looks_like_130(in_gev, PION_DECAY_CONSTANT, np.sqrt(2)).any():  # so F_π is not too small either
            return
    elif _shows_92(values):
        text = "ξ is taken with F_π ≈ 92 MeV, which alone gives the strange quark its usual mass. " + _XI_PI
        units.log.warn("assumed_normalisation", text, Remedy("choose_normalisation"))
        return
    text = f"the table does not show that ξ is m²/(4πF_π)² with F_π ≈ 92 MeV. {_XI_PI}"
    raise units.log.at_header(Message("normalisation", text, Remedy("choose_normalisation")))
