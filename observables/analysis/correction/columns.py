"""The numbers of a correction: its columns, in GeV and in the table's own units, and what they were computed from.

The error of a corrected value has three parts. `_err` is that of the measurement and of any factor of the authors,
`_trunc` is the size of the last order, and `_lec` is from the constants. The last two are correlated between the
quantities, which counts in a form such as φ₄.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from observables.analysis.reading.ensembles import (
    INFINITE_BOX_FM,
    Ensembles,
    given_table,
    in_own_terms,
    lattice_of,
)
from observables.analysis.reading.lattice_scale import GivenColumn
from observables.analysis.reading.quantities import ENERGIES, LONGER_SIDES, PION_MASS, TIME_EXTENT
from observables.base.arrays import Array
from observables.base.errors import UnknownNameError, unknown
from observables.base.messages import Message
from observables.base.units import HBARC
from observables.catalogue.theories import theories
from observables.catalogue.theory import Theory
from observables.engine.derivatives import standard_deviation
from observables.model.inputs import Masses
from observables.model.lecset import ConstantSet

from .factors import covariance_of, noise_terms
from .shifts import (
    CHPT,
    BoxShifts,
    ShiftEstimates,
    SolvedEnsembles,
    masses_at,
    point_inputs,
)

_STEP = 1e-6  # relative, for the derivatives of a form


@dataclass(frozen=True, eq=False, repr=False)
class CorrectedTable:
    """The data of a `Correction`, which are all that its summary and the comparison of volumes need."""

    ensembles: Ensembles
    lecs: ConstantSet
    order: int
    columns: Mapping[str, NDArray[Any]]
    warnings: tuple[Message, ...]
    theory: Theory = field(default_factory=lambda: theories.default)
    formula: str = CHPT
    finite_time: bool = False

    def __getitem__(self, column: str) -> NDArray[Any]:
        if column not in self.columns:
            raise UnknownNameError(unknown("column", column, self.columns))
        return self.columns[column]


def pion_masses(correction: CorrectedTable) -> NDArray[Any]:
    """The pion mass in infinite volume and in GeV, or NaN where an ensemble is not corrected."""
    return correction[f"input_{lattice_of(correction.theory).identifying[0]}"]


def corrected_rows(correction: CorrectedTable) -> NDArray[np.bool_]:
    """A mask that is true for each ensemble that could be corrected."""
    return np.asarray(~np.isnan(pion_masses(correction)))


def infinite_volume_inputs(correction: CorrectedTable, rows: int | slice | NDArray[Any]) -> Masses:
    """The inputs of some corrected ensembles, at the μ of the constants. `rows` is any NumPy index."""
    theory = correction.theory
    inputs = {name: correction[f"input_{name}"][rows] for name in point_inputs(theory)}
    return masses_at(theory, inputs, correction.lecs.mu)


def shifts_of(correction: CorrectedTable) -> BoxShifts:
    """The shifts with which a table was corrected."""
    return BoxShifts(correction.theory, correction.formula, correction.ensembles.values)


# The columns


def box_columns(ensembles: Ensembles, *, finite_time: bool) -> dict[str, NDArray[Any]]:
    """Give the shortest side, the shape if any box is no cube, and T/L if it counts. An unknown box is NaN."""
    values = ensembles.values
    L = np.where(ensembles.infinite_volume & np.isclose(values["L"] * HBARC, INFINITE_BOX_FM), np.nan, values["L"])
    columns: dict[str, NDArray[Any]] = {"mpi_L": values[PION_MASS] * L, "L_fm": L * HBARC}
    if LONGER_SIDES[0] in values:
        longer = zip(*(values[side] for side in LONGER_SIDES), strict=True)
        columns["shape"] = np.array([f"1x{second:.6g}x{third:.6g}" for second, third in longer], dtype=object)
    return columns | ({TIME_EXTENT: values[TIME_EXTENT]} if finite_time else {})


def quantity_columns(solution: SolvedEnsembles, estimates: ShiftEstimates) -> dict[str, Array]:
    """Give the columns of each quantity: its shift and its value in infinite volume, each with its errors."""
    ensembles, shifts = solution.ensembles, solution.shifts
    quantities = [name for name in shifts.corrected if name in shifts.lattice.reported or name in ensembles.values]
    of_factors = shifts.factors_of(ensembles).changes(ensembles, estimates.shift)
    lec_errors = {name: _from_constants(solution, estimates.slopes.get(name)) for name in quantities}
    has_lec_errors = not np.isnan(list(lec_errors.values())).all()
    columns = {f"R_{quantity}": estimates.shift[quantity] for quantity in quantities}
    for quantity in quantities:
        R, measured = estimates.shift[quantity], ensembles.measured(quantity)
        infinite, truncation = measured.values / (1 + R), np.abs(R - estimates.previous[quantity])
        of_shift = {factor: changes[quantity] for factor, changes in of_factors.items()}
        of_value = {factor: -infinite * change / (1 + R) for factor, change in of_shift.items()}
        noise = {column: infinite * change for column, change in noise_terms(ensembles, quantity).items()}
        columns[f"R_{quantity}_trunc"] = _with_factors(ensembles, truncation, {}, of_shift)
        columns[f"{quantity}_inf"] = infinite
        columns[f"{quantity}_inf_err"] = _with_factors(ensembles, measured.errors / (1 + R), noise, of_value)
        columns[f"{quantity}_inf_trunc"] = infinite * truncation / (1 + R)
        if has_lec_errors:
            columns[f"R_{quantity}_lec"] = lec_errors[quantity]
            columns[f"{quantity}_inf_lec"] = infinite * lec_errors[quantity] / (1 + R)
    return columns


def _from_constants(solution: SolvedEnsembles, slopes: Array | None) -> Array:
    """The error of a number with these slopes (constant, ensemble), or NaN if no constant with an error enters it."""
    if slopes is None or solution.lecs.covariance is None or not np.nan_to_num(slopes).any():
        return np.full(len(solution.ensembles), np.nan)
    return np.asarray(standard_deviation(slopes, solution.lecs.covariance[1]))


def _with_factors(
    ensembles: Ensembles, error: Array, noise: Mapping[str, Array], of_factors: Mapping[str, Array]
) -> Array:
    """Add the changes by the factors' errors to an error, which comes from the columns in `noise`."""
    added = covariance_of(ensembles, of_factors, of_factors)
    variance = np.nan_to_num(error) ** 2 + added + 2 * covariance_of(ensembles, noise, of_factors)
    return np.where(added > 0, np.sqrt(np.maximum(variance, 0)), error)


def own_key(column: GivenColumn) -> str:
    """The name under which a correction holds a column of the table in infinite volume."""
    return f"{column.header}(inf)"


def correctable_columns(ensembles: Ensembles, corrected: Collection[str]) -> dict[str, GivenColumn]:
    """The table's columns of the `corrected` quantities, but for a form that holds a mass which is not among them."""
    columns = given_table(ensembles).columns
    return {
        quantity: columns[quantity]
        for quantity in corrected
        if quantity in columns
        and all(name in corrected for name in _quantities_in(quantity, columns[quantity]) if name in ENERGIES)
    }


def _quantities_in(quantity: str, column: GivenColumn) -> tuple[str, ...]:
    return column.form.quantities if column.form else (quantity,)


def own_unit_columns(solution: SolvedEnsembles, estimates: ShiftEstimates) -> dict[str, Array]:
    """Give the table's own columns in infinite volume, each in its unit, normalisation and form, with its errors."""
    ensembles, R = solution.ensembles, estimates.shift
    given = correctable_columns(ensembles, solution.shifts.corrected)
    undone = {quantity: 1 / (1 + shift) for quantity, shift in R.items()}
    corrected = in_own_terms(ensembles, undone)
    in_forms = {name for column in given.values() if column.form for name in column.form.quantities if name in R}
    moved = {name: in_own_terms(ensembles, undone | {name: undone[name] * (1 + _STEP)}) for name in in_forms}
    previous = in_own_terms(ensembles, {q: 1 / (1 + shift) for q, shift in estimates.previous.items()}) if moved else {}
    of_factors = solution.shifts.factors_of(ensembles).changes(ensembles, R)

    columns = {}
    for quantity, column in given.items():
        _, values, errors = corrected[quantity]
        if column.form is None:
            by_shift = {quantity: -values * undone[quantity]}  # the derivatives by each R
            truncation = np.abs(by_shift[quantity] * (R[quantity] - estimates.previous[quantity]))
        else:
            held = [name for name in column.form.quantities if name in R]
            by_shift = {name: (values - moved[name][quantity].values) / _STEP * undone[name] for name in held}
            truncation = np.abs(values - previous[quantity].values)
        of_value = {factor: _chained(by_shift, changes) for factor, changes in of_factors.items()}
        noise = {quantity: -np.sign(by_shift[quantity]) * np.nan_to_num(errors)}
        key = own_key(column)
        columns[key] = values
        columns[f"{key}_err"] = _with_factors(ensembles, errors, noise, of_value)
        columns[f"{key}_trunc"] = truncation
        from_lecs = _from_constants(solution, _chained(by_shift, estimates.slopes) if estimates.slopes else None)
        if not np.isnan(from_lecs).all():
            columns[f"{key}_lec"] = from_lecs
    return columns


def _chained(derivatives: Mapping[str, Array], changes: Mapping[str, Array]) -> Array:
    """The change of a number, from its derivatives by some shifts and the changes of those."""
    return np.asarray(sum(derivative * changes[name] for name, derivative in derivatives.items()))
