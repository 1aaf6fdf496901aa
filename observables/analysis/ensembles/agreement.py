"""Where a table says a thing twice, whether it says the same."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from observables.base.arrays import Array
from observables.base.messages import Message, Remedy

from .contents import Column
from .findings import Findings

_SIGMAS = 3
_LEAST_TOLERANCE = 0.002  # covers ħc = 197 MeV fm
# Beyond the tolerance there is a warning, since m_πL is often quoted with the mass in infinite volume. A refusal takes
# a multiple of the tolerance, kept within these relative limits.
_REFUSAL_FACTOR, _LEAST_REFUSAL, _CERTAIN_REFUSAL = 2, 0.03, 0.1


class Estimate(NamedTuple):
    """A quantity in powers of GeV, as one column gives it."""

    column: Column
    values: Array
    meaning: str
    spacing_power: int = 0  #: the values are proportional to this power of the spacing
    others: tuple[Column, ...] = ()  #: further columns that went into the values, apart from the spacing
    common_error: float = 0.0  #: the relative error of a scale that went into them
    exponent: float = 1.0  #: the size of the power with which the column enters
    exact: bool = False  #: the column counts sites


def _slack_of(column: Column) -> Array:
    return (column.rounding + column.scatter + _SIGMAS * np.nan_to_num(column.errors)) / np.abs(column.values)


def slack(estimate: Estimate) -> Array:
    """How far off the digits and errors allow the values to be, as a fraction, at a fixed spacing."""
    total = np.full(len(estimate.values), _SIGMAS * estimate.common_error)
    if not estimate.exact:
        total += estimate.exponent * _slack_of(estimate.column)
    for column in estimate.others:
        total += _slack_of(column)
    return total


def compare(findings: Findings, symbol: str, first: Estimate, second: Estimate, spacing: Estimate | None) -> None:
    """Refuse two estimates that clearly disagree, and warn of those that differ by more than they should."""
    apart = np.abs(second.values / first.values - 1)
    if not np.any(apart > _LEAST_TOLERANCE):
        return
    tolerance = _LEAST_TOLERANCE + slack(first) + slack(second)
    if spacing is not None:
        tolerance += abs(first.spacing_power - second.spacing_power) * np.nan_to_num(slack(spacing))
    refusal = np.maximum(np.clip(_REFUSAL_FACTOR * tolerance, _LEAST_REFUSAL, _CERTAIN_REFUSAL), tolerance)
    if first.exact and second.exact:
        refusal = tolerance
    headers = list(dict.fromkeys(repr(c.column.header) for c in (first, second)))
    headers += [repr(column.header) for column in first.others + second.others]
    columns = f"the columns {', '.join(headers[:-1])} and {headers[-1]} disagree about {symbol}"
    if (wrong := apart > refusal).any():
        cause = f"{columns}, by {apart[wrong][0]:.1%}"
        raise findings.at_row(wrong, Message("columns_disagree", cause, Remedy("leave_out_column")))
    # A nominal value such as a = 0.1 must not hide any difference.
    if (doubtful := apart > np.minimum(tolerance, _CERTAIN_REFUSAL)).any():
        findings.doubt(
            "columns_disagree",
            f"line {findings.line(doubtful)}: {columns}, by {apart[doubtful][0]:.1%}; {first.column.header!r} is used",
        )
