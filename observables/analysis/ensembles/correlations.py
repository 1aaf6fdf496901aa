"""The correlations between the quantities of each ensemble, whatever their source."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations
from typing import TypeAlias

import numpy as np

from observables.base.arrays import Array

from .contents import Column
from .findings import Findings
from .quantities import SCALE_COLUMNS
from .resampling import Grouping

#: By a pair of quantities, the coefficient in each row or on each ensemble; NaN where it is unknown.
Correlations: TypeAlias = dict[tuple[str, str], Array]

# F_K, F_π and their ratio have a singular matrix, which rounding to two decimals can push this far below zero.
_ROUNDED_EIGENVALUE = 0.01


def direction(column: Column) -> int:
    """Whether a quantity rises (1) or falls (−1) with the numbers in its column, as a falls with 1/a."""
    if column.quantity in SCALE_COLUMNS:
        return -1 if SCALE_COLUMNS[column.quantity].power > 0 else 1
    return -1 if column.quantity == "1/a" else 1


def made_possible(findings: Findings, correlations: Correlations) -> Correlations:
    """Refuse a row whose matrix is not positive semi-definite, and mend one that misses this only by rounding."""
    if len(correlations) < 2:
        return correlations
    names = list(dict.fromkeys(name for pair in correlations for name in pair))
    matrices = np.tile(np.eye(len(names)), (len(findings.layout.rows), 1, 1))
    for (first, second), coefficients in correlations.items():
        i, j = names.index(first), names.index(second)
        matrices[:, i, j] = matrices[:, j, i] = np.nan_to_num(coefficients)
    deficit = np.maximum(-np.min(np.linalg.eigvalsh(matrices), axis=1), 0.0)
    if (wrong := deficit > _ROUNDED_EIGENVALUE).any():
        raise findings.at_row(
            wrong,
            f"the correlations of {', '.join(names)} cannot all hold: their matrix is not positive semi-definite. "
            "Those that are not given count as zero",
        )
    return {pair: coefficients / (1 + deficit) for pair, coefficients in correlations.items()}


def of_samples(
    findings: Findings, stated: Correlations, samples: Mapping[str, Mapping[str, Array]], grouping: Grouping
) -> Correlations:
    """Those of each ensemble's samples. The `stated` ones of the rows serve for quantities that are not sampled."""
    quantities = list(next(iter(samples.values())))
    found = {pair: np.full(len(samples), np.nan) for pair in combinations(quantities, 2)}
    for i, (name, columns) in enumerate(samples.items()):
        sampled = [quantity for quantity in quantities if np.ptp(columns[quantity]) > 0]
        if len(sampled) > 1:
            matrix = np.asarray(np.corrcoef([columns[quantity] for quantity in sampled]))
            for j, k in combinations(range(len(sampled)), 2):
                found[sampled[j], sampled[k]][i] = matrix[j, k]
        for pair, coefficients in stated.items():
            coefficient = coefficients[grouping.rows[name][0]]
            if not set(pair) & set(sampled):
                found[pair][i] = coefficient
            elif not np.isnan(coefficient):
                text = f"the stated correlation of {' and '.join(pair)} is not used, since there are samples"
                findings.doubt("unused_column", text)
    return {pair: coefficients for pair, coefficients in found.items() if not np.isnan(coefficients).all()}
