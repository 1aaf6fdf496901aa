"""The authors' own volume factors X(L)/X(∞), which take the place of our shifts.

A quantity without a column of factors keeps our shift. A ratio takes its own factor, or else follows from its two
sides. Its numerator takes its own, or else follows from the factor of the ratio and the shift of the denominator.
A table in infinite volume is one whose factors are all exactly 1.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.analysis.reading.ensembles import Ensembles, correlation_of, names_of, own_column
from observables.analysis.reading.quantities import COMBINATIONS, VOLUME_FACTORS, symbol_of
from observables.base.arrays import Array
from observables.base.messages import Message
from observables.catalogue.observable import Observable

_ROUNDING = 1e-4  # a factor that is nearer to 1 shows no sign


class ShiftedRatio(NamedTuple):
    """A ratio of two decay constants, which are named by their columns."""

    observable: Observable
    numerator: str
    denominator: str


@dataclass(frozen=True)
class VolumeFactors:
    """The factors of a table, and the way in which they enter the shifts R = X(L)/X(∞) − 1."""

    values: Mapping[str, Array]  # by the quantity X, with NaN for an empty cell
    ratios: Mapping[str, ShiftedRatio]

    @classmethod
    def of(cls, ensembles: Ensembles, quantities: Collection[str], ratios: Mapping[str, ShiftedRatio]) -> VolumeFactors:
        """Find the factors that a table has for these quantities."""
        if ensembles.infinite_volume:
            return cls(dict.fromkeys(quantities, np.ones(len(ensembles))), ratios)
        given = [quantity for quantity in quantities if VOLUME_FACTORS.get(quantity) in ensembles.values]
        return cls({quantity: ensembles.values[VOLUME_FACTORS[quantity]] for quantity in given}, ratios)

    def at(self, rows: NDArray[np.bool_]) -> VolumeFactors:
        """Keep only some ensembles."""
        return VolumeFactors({quantity: values[rows] for quantity, values in self.values.items()}, self.ratios)

    def applied(self, ours: Mapping[str, Array]) -> dict[str, Array]:
        """Give R of every quantity and ratio, from our R of the masses and decay constants."""
        R = {**ours, **{quantity: factor - 1 for quantity, factor in self.values.items()}}
        for column, (_, above, below) in self.ratios.items():
            if column not in self.values:
                R[column] = (R[above] - R[below]) / (1 + R[below])
            elif above not in self.values:
                R[above] = self.values[column] * (1 + R[below]) - 1
        return R

    def lacking(self, ensembles: Ensembles, quantities: Collection[str]) -> dict[str, NDArray[np.bool_]]:
        """Find the ensembles that measure one of the quantities, and have an empty cell where its factor should be."""
        R = self.applied(dict.fromkeys(quantities, np.zeros(len(ensembles))))
        return {name: np.isnan(R[name]) & ~np.isnan(ensembles.measured(name).values) for name in quantities}

    def changes(self, ensembles: Ensembles, R: Mapping[str, Array]) -> dict[str, dict[str, Array]]:
        """By the column of each factor that has errors: the change of each R when it rises by its error."""
        found = {}
        for quantity, values in self.values.items():
            if (column := VOLUME_FACTORS.get(quantity, "")) in ensembles.errors:
                raised = {**self.values, quantity: values + np.nan_to_num(ensembles.errors[column])}
                moved = VolumeFactors(raised, self.ratios).applied(R)
                found[column] = {name: np.nan_to_num(moved[name] - R[name]) for name in R}
        return found


def noise_terms(ensembles: Ensembles, quantity: str) -> dict[str, Array]:
    """By each column that a measured quantity comes from: its relative change when that rises by its error."""

    def relative_error(name: str) -> Array:
        column = own_column(ensembles, name)
        return np.asarray(np.nan_to_num(column.errors / column.values))

    terms = {quantity: relative_error(quantity)}
    if quantity in COMBINATIONS:
        column, factor, power = COMBINATIONS[quantity]
        combined = np.isnan(own_column(ensembles, quantity).values)
        terms |= {column: combined * relative_error(column), factor: combined * power * relative_error(factor)}
    return terms


def covariance_of(ensembles: Ensembles, first: Mapping[str, Array], second: Mapping[str, Array]) -> Array:
    """The covariance of two numbers on each ensemble, from their changes when each column rises by its error."""
    total = np.zeros(len(ensembles))
    for one, other in product(first, second):
        correlation = 1.0 if one == other else np.nan_to_num(correlation_of(ensembles, one, other))
        total += first[one] * correlation * second[other]
    return total


def upside_down_warnings(
    ensembles: Ensembles, factors: VolumeFactors, one_loop: Mapping[str, Array], ours: Mapping[str, Array]
) -> list[Message]:
    """Warn of factors whose sign is clearly not that of our shift, on which both orders must agree."""
    warnings = []
    for quantity, values in factors.values.items():
        margin = np.fmax(own_column(ensembles, VOLUME_FACTORS[quantity]).errors, _ROUNDING)
        opposite = (one_loop[quantity] * ours[quantity] > 0) & (np.sign(ours[quantity]) * (values - 1) < -margin)
        if opposite.any():
            row = int(opposite.argmax())
            text = (
                f"{names_of(ensembles, opposite)}: the volume factor of {symbol_of(quantity)} has the other sign than "
                f"our shift, as X(L)/X(∞) − 1 = {values[row] - 1:+.2%} against {ours[quantity][row]:+.2%} on "
                f"{ensembles.names[row]}. It is probably upside down: check whether its column holds "
                f"'{quantity}(L)/{quantity}(inf)' or '{quantity}(inf)/{quantity}(L)'"
            )
            warnings.append(Message("inverted_factor", text))
    return warnings
