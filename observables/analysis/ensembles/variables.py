"""Cells that are gvar variables or Obs: their correlations within each ensemble, and a scale that all share."""

from __future__ import annotations

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from observables.analysis.reading.noise import dimension_of
from observables.base.arrays import Array
from observables.base.messages import Remedy
from observables.base.pyerrors_obs import covariance_of_sums
from observables.catalogue.theory import Theory
from observables.formats.frames import VariableText

from .conversion import Conversion
from .correlations import Correlations, direction
from .resampling import Grouping

_NEGLIGIBLE = 0.01  # a correlation
_ROUNDING = 1e-9
_MOST_VARIABLES = 1000  # in one dense matrix, so that memory does not grow with the square of the rows
_Cell = list[tuple[float, Any]]  # the factor that gives the unit of the result, and the variable; empty without one


class Variables(NamedTuple):
    """What the variables of a table say beyond their errors."""

    correlations: Correlations  #: in each row
    shared_errors: Array | None  #: the relative error of each ensemble's spacing from a common scale
    present: bool = True  #: whether the table has any


class _Split(NamedTuple):
    """The noise of some ensembles."""

    own: Array  # (ensemble, quantity, quantity)
    common: Array  # (ensemble, quantity): the change under one standard deviation of the scale
    scale_errors: Array  # (ensemble)
    left_over: float  # the largest correlation between ensembles that `common` does not give

    @property
    def variances(self) -> Array:
        """The whole variance (ensemble, quantity), with the common part."""
        return np.asarray(np.einsum("iqq->iq", self.own) + self.common**2)


def _scale_errors(relative: Array) -> Array | None:
    """The δ_i for which a covariance is δ_i δ_j off its diagonal, if it is positive there."""
    size, errors = len(relative), np.sqrt(np.diag(relative))
    apart = ~np.eye(size, dtype=bool)
    if size < 2 or not np.all((relative > _ROUNDING * np.outer(errors, errors))[apart]):
        return None
    if size == 2:  # any two with the right product would do
        equal = np.sqrt(relative[0, 1])
        return np.full(2, equal) if equal <= errors.min() else np.asarray(equal * np.sqrt(errors / errors[::-1]))
    sums = np.log(np.where(apart, relative, 1.0)).sum(axis=1)
    return np.asarray(np.exp((sums - sums.sum() / (2 * (size - 1))) / (size - 2)))


def _split(covariance: Array, per_log_spacing: Array) -> _Split:
    """Take a common scale out of a covariance (ensemble, quantity, ensemble, quantity), if it has one."""
    size = len(covariance)
    own = np.einsum("iqir->iqr", covariance)
    errors = np.sqrt(np.einsum("iqq->iq", own))
    units = np.where(errors > 0, errors, np.inf)
    apart = ~np.eye(size, dtype=bool)

    def left_over(common: Array) -> float:
        rest = (covariance - np.multiply.outer(common, common)) / np.multiply.outer(units, units)
        return float((np.abs(rest).max(axis=(1, 3)) * apart).max())

    without = _Split(own, np.zeros_like(errors), np.zeros(size), left_over(np.zeros_like(errors)))
    for pivot, slope in enumerate(per_log_spacing.T):
        found = _scale_errors(covariance[:, pivot, :, pivot] / np.outer(slope, slope)) if slope.all() else None
        if found is None:
            continue
        common = per_log_spacing * found[:, None]
        # A column in lattice units does not follow the scale.
        expected = np.multiply.outer(common, common[:, pivot])
        miss = np.abs(covariance[..., pivot] - expected) < np.abs(covariance[..., pivot])
        common = np.where((miss & apart[:, None, :]).any(axis=2), common, 0.0)
        rest = own - common[:, :, None] * common[:, None, :]
        possible = np.linalg.eigvalsh(rest / (units[:, :, None] * units[:, None, :])).min() > -_ROUNDING
        if possible and (remaining := left_over(common)) < min(_NEGLIGIBLE, without.left_over):
            return _Split(rest, common, found, remaining)
    return without


def _cells(conversion: Conversion, quantity: str, grouping: Grouping) -> list[_Cell]:
    """The variable of each ensemble."""
    column, values = conversion.taken[quantity].column, conversion.values[quantity]
    found: list[_Cell] = []
    for rows in grouping.rows.values():
        cell = column.cells[rows[0]]
        if isinstance(cell, VariableText) and cell.error > 0 and np.ptp(values[rows]) == 0:
            factor = direction(column) * conversion.errors[quantity][rows[0]] / cell.error
            found.append([(float(factor), cell.variable)])
        else:
            found.append([])
    return found


def _parts_agree(parts: list[list[_Cell]], splits: list[_Split]) -> bool:
    """Whether the common scale explains how the parts of a long table are correlated with each other."""
    sums, common = [], []
    for part, split in zip(parts, splits, strict=True):
        weights = 1 / np.sqrt(np.where(split.variances > 0, split.variances, np.inf))
        weighted = zip(weights.ravel().tolist(), part, strict=True)
        sums.append([(weight * factor, variable) for weight, cell in weighted for factor, variable in cell])
        common.append(np.sum(weights * split.common))
    rest = covariance_of_sums(sums) - np.outer(common, common)
    return bool(np.all(np.abs(rest - np.diag(np.diag(rest))) < _NEGLIGIBLE))


def read_variables(conversion: Conversion, grouping: Grouping, theory: Theory) -> Variables:
    """The correlations of the cells that are variables. The errors of `conversion` lose their common part."""
    findings, taken = conversion.findings, conversion.taken
    quantities = [q for q in conversion.errors if any(isinstance(c, VariableText) for c in taken[q].column.cells)]
    quantities.sort(key=list(conversion.values).index)
    if not quantities:
        return Variables({}, None, present=False)
    cells = list(zip(*(_cells(conversion, quantity, grouping) for quantity in quantities), strict=True))
    given = np.array([[bool(cell) for cell in row] for row in cells])
    first_rows = [rows[0] for rows in grouping.rows.values()]
    per_log_spacing = np.array([-dimension_of(q, theory) * conversion.values[q][first_rows] for q in quantities]).T

    count = min(-(-given.size // _MOST_VARIABLES), len(cells))
    parts = [[cell for row in rows for cell in cells[row]] for rows in np.array_split(np.arange(len(cells)), count)]
    slopes = np.array_split(np.where(given, per_log_spacing, 0.0), count)
    splits = [
        _split(covariance_of_sums(part).reshape(*slope.shape, *slope.shape), slope)
        for part, slope in zip(parts, slopes, strict=True)
    ]
    if max(split.left_over for split in splits) > _NEGLIGIBLE or (count > 1 and not _parts_agree(parts, splits)):
        findings.doubt(
            "correlated_ensembles",
            "the variables of different ensembles are correlated, and not as by one common scale. These "
            "correlations are not kept, so a fit's error may be too small",
            Remedy("give_common_error"),
        )

    own = np.concatenate([split.own for split in splits])
    variances = np.einsum("iqq->iq", own)
    whole = np.concatenate([split.variances for split in splits])
    errors = np.sqrt(np.where(variances > _ROUNDING * whole, variances, 0.0))
    ensemble = np.empty(len(findings.layout.rows), dtype=int)  # of each row
    for i, rows in enumerate(grouping.rows.values()):
        ensemble[rows] = i
    correlations = {}
    for i, j in combinations(range(len(quantities)), 2):
        product = errors[:, i] * errors[:, j]
        coefficients = np.clip(own[:, i, j] / np.where(product > 0, product, np.nan), -1, 1)
        # Variables made from a value and an error alone are independent only for want of knowing better.
        if np.any(np.abs(coefficients) > np.sqrt(_ROUNDING)):
            correlations[quantities[i], quantities[j]] = coefficients[ensemble]

    shared = np.concatenate([split.scale_errors for split in splits])
    if not shared.any():
        return Variables(correlations, None)
    for i, quantity in enumerate(quantities):
        conversion.errors[quantity] = np.where(given[ensemble, i], errors[ensemble, i], conversion.errors[quantity])
    findings.notes.append(
        f"the variables share a scale with an error of {shared.mean():.2%}, which is kept apart from each "
        "ensemble's own errors; a fit adds it"
    )
    shared.flags.writeable = False
    return Variables(correlations, shared)
