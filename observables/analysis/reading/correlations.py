"""The correlations between the columns of each ensemble, in the table's own terms.

They have three sources. Columns such as corr(ampi, amK) state them. Cells that are gvar variables or `Obs` carry them,
and may also share one lattice scale between all ensembles, which is then kept apart. Samples give them when they are
averaged, in `GivenTable.in_gev`. `made_possible` checks that the stated ones can all hold.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array
from observables.base.gvars import covariance_of_sums
from observables.base.messages import Remedy
from observables.catalogue.theory import Theory

from .columns import Column, ReadingLog, holds_numbers, numbers_at
from .ensembles import Correlations, GivenTable, Grouping
from .flow_columns import passed_over_flows, with_chosen_flows
from .forms import FORMS, MPI_L
from .headers import LATTICE, PairHeader, pair_readings, quark_header, resembles_a_quantity, understand
from .python_tables import VariableText
from .quantities import LENGTHS
from .spacings import Repeat
from .units import ColumnReading, UnitReader, given_column

_ROUNDING = 1e-9
_SAME_ERROR = 0.1  # relative: a variance and an error of two digits agree within this
# F_K, F_π and their ratio have a singular matrix, which rounding to two decimals can push this far below zero.
_ROUNDED_EIGENVALUE = 0.01
_NEGLIGIBLE = 0.01  # a correlation between ensembles below this gives no warning
_MOST_VARIABLES = 1000  # in one dense matrix, so that memory does not grow with the square of the rows

# A cell as a sum of variables with factors. It has one term, or none if the cell is a plain number.
_VariableSum = list[tuple[float, Any]]


# Columns of correlations


class _Pair(NamedTuple):
    """A column of correlations or covariances, and the two columns that its header names."""

    position: int
    reading: PairHeader
    first: Column
    second: Column


def read_correlations(units: UnitReader) -> Correlations:
    """Read the correlations that columns state for each row. A column such as cov(x,x) gives errors."""
    log = units.log
    # A column of L/a, say, gives the quantity L.
    quantity_of = {reading.column.quantity: quantity for quantity, reading in units.readings.items()}
    columns, passed_over = with_chosen_flows(units.columns, units.flows), passed_over_flows(log, units.flows)
    pairs = []
    for position, header in enumerate(log.headers):
        readings = pair_readings(log.spelled[position])
        if position in log.meanings or not readings or not holds_numbers(log, position):
            continue
        pair = _pair(columns, position, [r for r in readings if passed_over.isdisjoint((r.first, r.second))])
        if pair is None or not {pair.first.quantity, pair.second.quantity} <= quantity_of.keys():
            if "," in header or any(understand(reading.first) and len(reading.second) > 1 for reading in readings):
                log.leave_out(position, "it looks like a correlation, but not of two columns that are used")
            elif resembles_a_quantity(log.spelled[position]):  # such as mK_corr, a corrected mass
                log.leave_out(position, "it looks like a known quantity, but not all of its header is understood")
        elif pair.reading.unit and {pair.first.unit, pair.second.unit} != {pair.reading.unit}:
            raise log.at_header(f"{header!r} must be in the units of {pair.first.header!r} and {pair.second.header!r}")
        elif pair.first.quantity != pair.second.quantity:
            pairs.append(pair)
        elif pair.reading.is_covariance:
            _take_variance(units, position, pair.first, quantity_of[pair.first.quantity])

    found: Correlations = {}
    for pair in pairs:
        position, reading, first, second = pair
        coefficients = _coefficients(log, pair)
        one, other = sorted((quantity_of[first.quantity], quantity_of[second.quantity]), key=list(units.readings).index)
        earlier = found.get((one, other), coefficients)
        cause = f"the correlation of {first.header!r} and {second.header!r} is given twice, and differently"
        log.refuse_rows(np.abs(earlier - coefficients) > _SAME_ERROR, cause)
        found[one, other] = np.where(np.isnan(earlier), coefficients, earlier)
        kind = "covariance" if reading.is_covariance else "correlation"
        log.meanings[position] = f"the {kind} of {first.header} and {second.header}"
    return found


def _column_named(columns: list[Column], name: str) -> Column | None:
    """The column that one half of a header means."""
    for column in columns:
        if name in (column.quantity.lower().replace("_", ""), column.header.lower().replace("_", "")):
            same = [other for other in columns if other.quantity == column.quantity]
            if len(same) == 1:
                return column
    quark = quark_header(name)
    meaning = understand(name) or (quark.meaning if quark else None)
    if meaning is None or meaning.is_error:
        return None
    fitting = [column for column in columns if column.quantity == meaning.quantity]
    return min(fitting, key=lambda column: (column.unit != meaning.unit, column.unit == LATTICE), default=None)


def _pair(columns: list[Column], position: int, readings: list[PairHeader]) -> _Pair | None:
    """The one reading of a header whose halves are both columns."""
    found = {}
    for reading in readings:
        first, second = _column_named(columns, reading.first), _column_named(columns, reading.second)
        if first and second:
            found[frozenset((first.position, second.position))] = _Pair(position, reading, first, second)
    if len(found) > 1:  # mpi_amK, say, is also mpia and mK once its underscore is gone
        found = {key: pair for key, pair in found.items() if not pair.reading.first.endswith("a")} or found
    return next(iter(found.values())) if len(found) == 1 else None


def _take_variance(units: UnitReader, position: int, column: Column, quantity: str) -> None:
    """Take the errors of a column from the variances at `position`. They must agree with any that it has."""
    log, variance = units.log, numbers_at(units.log, position)[0]
    header = log.headers[position]
    log.refuse_rows(variance < 0, f"the variance in {header!r} is negative")
    errors = np.sqrt(variance)
    wrong = np.abs(errors - column.errors) > _SAME_ERROR * errors + column.rounding
    log.refuse_rows(wrong, f"the variance in {header!r} is not the square of the error of {column.header!r}")
    column.errors = np.where(np.isnan(errors), column.errors, errors)
    if units.readings[quantity].column is column:
        units.revise(quantity, errors=given_column(column).errors)
    log.meanings[position] = f"the variance of {column.header}"


def _coefficients(log: ReadingLog, pair: _Pair) -> Array:
    """Read a column of correlations or covariances as correlation coefficients."""
    position, reading, first, second = pair
    header, numbers = log.headers[position], numbers_at(log, position)[0]
    for column in (first, second):
        if (wrong := (np.abs(numbers) > 0) & ~np.isnan(column.values) & ~(column.errors > 0)).any():
            log.warn("unused_column", f"line {log.line(wrong)}: {header!r} is not used: {column.header!r} has no error")
    if reading.is_covariance:
        product = first.errors * second.errors
        numbers = np.where(product > 0, numbers / product, np.nan)
    if (wrong := np.abs(numbers) > 1 + _ROUNDING).any():
        cause = f"{header!r} gives a correlation of {numbers[wrong][0]:.3g}, which is not between −1 and 1"
        if reading.is_covariance:
            cause += f": a covariance must be in the units of {first.header!r} and {second.header!r}"
        raise log.at_row(wrong, cause)
    return np.clip(numbers, -1, 1)


# Cells that are gvar variables or `Obs`


def variable_quantities(units: UnitReader) -> list[str]:
    """The quantities that have errors, and whose columns hold gvar variables or `Obs`."""
    return [
        quantity
        for quantity, reading in units.readings.items()
        if not np.isnan(reading.given.errors).all()
        and any(isinstance(cell, VariableText) for cell in reading.column.cells)
    ]


def read_variables(
    units: UnitReader, quantities: list[str], grouping: Grouping, theory: Theory, repeats: Sequence[Repeat]
) -> Correlations:
    """Give the correlations of the variables in each row.

    If the variables of all ensembles share a lattice scale, its error moves from the columns to `units.scale`.
    The `repeats` are the other correlations between ensembles that a fit keeps.
    """
    measurements = np.arange(len(grouping.rows))[:, None].repeat(len(quantities), axis=1)
    for quantity, ensembles, _ in repeats:
        if quantity in quantities:
            measurements[ensembles, quantities.index(quantity)] = ensembles[0]
    splits = _split_table(units, quantities, grouping, theory, measurements)
    own = np.concatenate([split.own for split in splits])
    variances = np.einsum("iqq->iq", own)
    whole = np.concatenate([split.variances for split in splits])
    errors = np.sqrt(np.where(variances > _ROUNDING * whole, variances, 0.0))
    ensemble = np.empty(len(units.log.rows), dtype=int)  # the ensemble of each row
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
        return correlations
    for i, quantity in enumerate(quantities):
        is_variable = whole[ensemble, i] > 0
        units.revise(quantity, errors=np.where(is_variable, errors[ensemble, i], units.given[quantity].errors))
    shared.flags.writeable = False
    units.scale = replace(units.scale, shared_errors=shared, has_own_noise=True)
    units.log.notes.append(
        f"the variables share a scale with an error of {shared.mean():.2%}, which is kept apart from each "
        "ensemble's own errors; a fit adds it"
    )
    return correlations


class _NoiseSplit(NamedTuple):
    """The noise of some ensembles, split into their own and that of a common lattice scale."""

    own: Array  # (ensemble, quantity, quantity)
    common: Array  # (ensemble, quantity): the change under one standard deviation of the scale
    scale_errors: Array  # (ensemble): the relative error of the spacing from that scale
    left_over: float  # the largest correlation between ensembles that `common` does not give

    @property
    def variances(self) -> Array:
        """The whole variance (ensemble, quantity), with the common part."""
        return np.asarray(np.einsum("iqq->iq", self.own) + self.common**2)


def _split_table(
    units: UnitReader, quantities: list[str], grouping: Grouping, theory: Theory, measurements: NDArray[np.intp]
) -> list[_NoiseSplit]:
    """Split the noise of all ensembles, a part of a long table at a time, and warn of correlations that are lost.

    `measurements` numbers the cells (ensemble, quantity) of each column, with one number for a value that repeats.
    """
    scale, columns = units.scale, units.given
    cells = list(zip(*(_variables(units.readings[quantity], grouping) for quantity in quantities), strict=True))
    is_variable = np.array([[bool(cell) for cell in row] for row in cells])
    # A column that follows the scale changes by this much with ln a, in its own terms.
    motion = dict(zip(columns, scale.motion(columns, theory).T, strict=True))
    per_log_spacing = np.array([motion[quantity] / scale.own_slopes(quantity, columns) for quantity in quantities]).T
    per_log_spacing *= [units.in_physical_units and columns[name].form in (None, FORMS[MPI_L]) for name in quantities]
    first_rows = [rows[0] for rows in grouping.rows.values()]

    count = min(-(-is_variable.size // _MOST_VARIABLES), len(cells))
    parts = [[cell for row in rows for cell in cells[row]] for rows in np.array_split(np.arange(len(cells)), count)]
    slopes = np.array_split(np.where(is_variable, per_log_spacing[first_rows], 0.0), count)
    is_flow = np.isin(quantities, list(LENGTHS))
    splits = [
        _split(covariance_of_sums(part).reshape(*slope.shape, *slope.shape), slope, numbers, is_flow)
        for part, slope, numbers in zip(parts, slopes, np.array_split(measurements, count), strict=True)
    ]
    is_explained = max(split.left_over for split in splits) <= _NEGLIGIBLE
    directions = [scale.direction(quantity) for quantity in quantities]
    if not is_explained or (count > 1 and not _parts_agree(parts, splits, directions)):
        units.log.warn(
            "correlated_ensembles",
            "the variables of different ensembles are correlated, and not as by one common scale. These "
            "correlations are not kept, so a fit's error may be too small",
            Remedy("give_common_error"),
        )
    return splits


def _variables(reading: ColumnReading, grouping: Grouping) -> list[_VariableSum]:
    """The variable of each ensemble, with the factor that gives it the whole error of its cell."""
    found: list[_VariableSum] = []
    for rows in grouping.rows.values():
        cell = reading.column.cells[rows[0]]
        if isinstance(cell, VariableText) and cell.error > 0 and np.ptp(reading.values[rows]) == 0:
            found.append([(float(reading.given.errors[rows[0]] / cell.error), cell.variable)])
        else:
            found.append([])
    return found


def _split(
    covariance: Array, per_log_spacing: Array, measurements: NDArray[np.intp], is_flow: NDArray[np.bool_]
) -> _NoiseSplit:
    """Take a common scale out of a covariance (ensemble, quantity, ensemble, quantity), if it has one.

    The quantities that are flow scales have no say in whether it has one.
    """
    size = len(covariance)
    own = np.einsum("iqir->iqr", covariance)
    errors = np.sqrt(np.einsum("iqq->iq", own))
    sizes = np.where(errors > 0, errors, np.inf)
    apart = ~np.eye(size, dtype=bool)

    def left_over(common: Array, *, ignored: NDArray[np.bool_] | bool = False) -> float:
        rest = (covariance - np.multiply.outer(common, common)) / np.multiply.outer(sizes, sizes)
        return float((np.abs(np.where(ignored, 0.0, rest)).max(axis=(1, 3)) * apart).max())

    is_repeat = (measurements[:, :, None, None] == measurements) & np.eye(len(sizes.T), dtype=bool)[:, None]
    of_flows, nothing = is_flow[:, None, None] | is_flow, np.zeros_like(errors)
    most_left = min(_NEGLIGIBLE, left_over(nothing, ignored=of_flows))
    # Each quantity is tried in turn as the one that shows the scale's error on each ensemble.
    for pivot, slope in enumerate(per_log_spacing.T):
        found = _scale_errors(covariance[:, pivot, :, pivot] / np.outer(slope, slope)) if slope.all() else None
        if found is None:
            continue
        common = per_log_spacing * found[:, None]
        # A column in lattice units does not follow the scale.
        expected = np.multiply.outer(common, common[:, pivot])
        follows = np.abs(covariance[..., pivot] - expected) < np.abs(covariance[..., pivot])
        common = np.where((follows & apart[:, None, :]).any(axis=2), common, 0.0)
        rest = own - common[:, :, None] * common[:, None, :]
        relative = (rest / (sizes[:, :, None] * sizes[:, None, :]))[:, ~is_flow][:, :, ~is_flow]
        if np.linalg.eigvalsh(relative).min() > -_ROUNDING and left_over(common, ignored=of_flows) < most_left:
            return _NoiseSplit(rest, common, found, left_over(common, ignored=is_repeat & of_flows))
    return _NoiseSplit(own, nothing, np.zeros(size), left_over(nothing, ignored=is_repeat))


def _scale_errors(relative: Array) -> Array | None:
    """Find the δ_i for which a covariance is δ_i δ_j off its diagonal. Give None unless it is positive there."""
    size, errors = len(relative), np.sqrt(np.diag(relative))
    apart = ~np.eye(size, dtype=bool)
    if size < 2 or not np.all((relative > _ROUNDING * np.outer(errors, errors))[apart]):
        return None
    if size == 2:  # any two with the right product would do
        equal = np.sqrt(relative[0, 1])
        return np.full(2, equal) if equal <= errors.min() else np.asarray(equal * np.sqrt(errors / errors[::-1]))
    sums = np.log(np.where(apart, relative, 1.0)).sum(axis=1)
    return np.asarray(np.exp((sums - sums.sum() / (2 * (size - 1))) / (size - 2)))


def _parts_agree(parts: list[list[_VariableSum]], splits: list[_NoiseSplit], directions: list[int]) -> bool:
    """True if the common scale explains how the parts of a long table are correlated with each other."""
    sums, common = [], []
    for part, split in zip(parts, splits, strict=True):
        weights = directions / np.sqrt(np.where(split.variances > 0, split.variances, np.inf))
        weighted = zip(weights.ravel().tolist(), part, strict=True)
        sums.append([(weight * factor, variable) for weight, cell in weighted for factor, variable in cell])
        common.append(np.sum(weights * split.common))
    rest = covariance_of_sums(sums) - np.outer(common, common)
    return bool(np.all(np.abs(rest - np.diag(np.diag(rest))) < _NEGLIGIBLE))


# The check of the whole matrix


def made_possible(log: ReadingLog, table: GivenTable) -> GivenTable:
    """Refuse a row whose matrix is not positive semi-definite, and mend one that misses this only by rounding."""
    if len(table.correlations) < 2:
        return table
    names = list(dict.fromkeys(name for pair in table.correlations for name in pair))
    deficit = np.maximum(-np.min(np.linalg.eigvalsh(table.correlation_matrices(names)), axis=1), 0.0)
    cause = f"the correlations of {', '.join(names)} cannot all hold: their matrix is not positive semi-definite"
    log.refuse_rows(deficit > _ROUNDED_EIGENVALUE, f"{cause}. Those that are not given count as zero")
    mended = {pair: coefficients / (1 + deficit) for pair, coefficients in table.correlations.items()}
    return replace(table, correlations=mended)
