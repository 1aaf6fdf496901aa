"""The correction of each sample of a table.

To iterate thousands of samples would take long. So the shifts of an ensemble are computed exactly at a few points along
the principal axes of its samples, and a quadratic through those points gives the rest. The outermost samples check the
quadratic. If it misses them, all samples of that ensemble are computed exactly.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import combinations, combinations_with_replacement, compress
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.analysis.reading.ensembles import (
    INFINITE_BOX_FM,
    Ensembles,
    given_table,
    own_column,
    table_in_gev,
)
from observables.analysis.reading.forms import FORMS, MPI_L, PowerProduct
from observables.analysis.reading.lattice_scale import derived_quantities
from observables.analysis.reading.quantities import (
    COMBINATIONS,
    KAON_MASS,
    LENGTHS,
    LONGER_SIDES,
    PION_MASS,
    QUARK_MASS,
    RATIOS,
    SCALE_COLUMNS,
    SPACING,
    TIME_EXTENT,
    VOLUME_FACTORS,
)
from observables.base.arrays import Array
from observables.base.display import some_of
from observables.base.messages import Message
from observables.base.units import HBARC

from .columns import CorrectedTable, corrected_rows, shifts_of
from .shifts import solve

if TYPE_CHECKING:
    import pandas as pd

_STEP = 2.0  # between the points of an expansion, in standard deviations of the samples
_CHECKED = 8  # the number of samples that check an expansion; they are the furthest from the mean
# An expansion may miss these samples by this share of the samples' spread, kept within these relative limits.
_SHARE_OF_SPREAD, _LEAST_TOLERANCE, _MOST_TOLERANCE = 1e-3, 1e-7, 5e-7
_FLAT = 1e-10  # a relative spread that is only rounding


def corrected_samples(correction: CorrectedTable) -> tuple[pd.DataFrame, list[Message]]:
    """Give the samples of the corrected ensembles in infinite volume, one a row, and warn of what is left out."""
    import pandas as pd

    ensembles, shifts = correction.ensembles, shifts_of(correction)
    if not ensembles.samples:
        raise ValueError("the table has no samples to correct: it needs one sample a row, or arrays of samples")
    shifted = [q for q in ensembles.values if q in shifts.corrected]
    unshifted = [q for q in (KAON_MASS, QUARK_MASS) if q in ensembles.values and q not in shifted]
    of_box = (*LONGER_SIDES, TIME_EXTENT, *VOLUME_FACTORS.values())
    inputs = ["L", *shifted, *(q for q in of_box if q in ensembles.values)]

    def exactly(points: Array) -> Array:
        values = dict(zip(inputs, np.exp(points.T), strict=True))
        table = Ensembles(("",) * len(points), values, {}, infinite_volume=ensembles.infinite_volume)
        return _exact_factors(correction, table, shifted)

    corrected = list(compress(ensembles.names, corrected_rows(correction)))
    logs = {name: np.log([ensembles.samples[name][quantity] for quantity in inputs]).T for name in corrected}
    factors = _factors(logs, exactly) if logs else {}
    units = _LatticeUnits(ensembles) if ensembles.origin.in_fpi_units else _PhysicalUnits(ensembles)
    flows, frames, lost = _FlowColumns(ensembles), [], []
    for row, name in enumerate(ensembles.names):
        if name not in factors or np.isnan(factors[name]).any():  # to drop single samples would shrink the errors
            lost.append(name)
            continue
        by_quantity = dict(zip(shifted, factors[name].T, strict=True)) | dict.fromkeys(unshifted, np.ones(1))
        frames.append(pd.DataFrame(_columns(ensembles, units, row, by_quantity, flows.of(row))))
    if not frames:
        raise ValueError("no ensemble can be corrected in all its samples; the column 'flags' may say why")

    warnings = []
    if lost:
        warnings.append(Message("not_corrected", f"{some_of(lost)}: left out, since not every sample can be corrected"))
    if others := [q for q in ensembles.values if q not in (SPACING, *LENGTHS, *inputs, *unshifted)]:
        warnings.append(Message("unused_column", f"the samples of {', '.join(others)} are not corrected, and left out"))
    if unsampled := _factors_with_lost_errors(ensembles, shifted) + _forms_with_lost_errors(ensembles):
        text = f"the errors of {', '.join(unsampled)} are not in the corrected samples, and must be added to theirs"
        warnings.append(Message("unused_column", text))
    for (first, second), coefficients in ensembles.correlations.items():
        constant = [np.ptp(samples[first]) == 0 for samples in ensembles.samples.values()]
        if not np.isnan(coefficients[constant]).all():
            warnings.append(Message("unused_column", f"the stated correlation of {first} and {second} is left out"))
    return pd.concat(frames, ignore_index=True), warnings


def _factors_with_lost_errors(ensembles: Ensembles, shifted: list[str]) -> list[str]:
    """List the volume factors whose errors reach no samples, since they or their quantities have none."""
    lost = []
    for quantity, factor in VOLUME_FACTORS.items():
        if factor in ensembles.errors and (quantity in shifted or quantity in COMBINATIONS):
            own = [q for q in (quantity, factor) if q in ensembles.values]
            constant = [any(np.ptp(samples[q]) == 0 for q in own) for samples in ensembles.samples.values()]
            lost += [factor] if (ensembles.errors[factor][constant] > 0).any() else []
    return lost


def _forms_with_lost_errors(ensembles: Ensembles) -> list[str]:
    """List the columns that have errors and no samples, and that enter a form together with a column of samples."""
    table, lost = given_table(ensembles), []
    is_sampled = dict(zip(table.columns, map(np.any, table.sampled_columns().T), strict=True))
    for name in (name for name in derived_quantities(table.columns) if name not in LENGTHS):
        form = table.columns[name].form
        inputs = [other for other in (form.quantities if form else ()) if other != SPACING]
        if any(np.ptp(samples[name]) > 0 for samples in ensembles.samples.values() if name in samples):
            lost += [other for other in inputs if not is_sampled[other] and np.any(table.columns[other].errors > 0)]
    return [repr(table.columns[name].header) for name in dict.fromkeys(lost)]


class _ExpansionPlan(NamedTuple):
    """The points at which the shifts of one ensemble are computed exactly."""

    points: Array  # logarithms (point, input): the nodes and then the samples that check, or else all samples
    nodes: Array | None = None  # the nodes of the expansion, in coordinates along the principal axes of the samples
    coordinates: Array | None = None  # all samples in the same coordinates
    checked: NDArray[np.intp] | None = None  # the numbers of the samples that check


def _quadratic_terms(coordinates: Array) -> Array:
    products = [x * y for x, y in combinations_with_replacement(coordinates.T, 2)]
    return np.column_stack([np.ones(len(coordinates)), coordinates, *products])


def _plan(logs: Array) -> _ExpansionPlan:
    """Choose the points for one ensemble, from the logarithms of its samples (sample, input)."""
    mean = logs.mean(axis=0)
    deviations = np.nan_to_num(logs - mean)
    _, sizes, axes = np.linalg.svd(deviations / np.sqrt(len(logs)), full_matrices=False)
    axes, sizes = axes[sizes > _FLAT], sizes[sizes > _FLAT]
    steps = _STEP * np.eye(len(sizes))
    away = [*steps, *((first + second) / np.sqrt(2) for first, second in combinations(steps, 2))]
    nodes = np.array([np.zeros(len(sizes)), *away, *(-node for node in away)])
    if len(logs) <= len(nodes) + _CHECKED:
        return _ExpansionPlan(logs)
    coordinates = deviations @ axes.T / sizes
    furthest = np.argsort(-np.sum(coordinates**2, axis=1))[:_CHECKED]
    extremes = np.concatenate([coordinates.argmax(axis=0), coordinates.argmin(axis=0)])
    checked = np.union1d(furthest, extremes)
    return _ExpansionPlan(np.vstack([mean + (nodes * sizes) @ axes, logs[checked]]), nodes, coordinates, checked)


def _from_plan(plan: _ExpansionPlan, exact: Array, tolerance: float) -> Array | None:
    """Expand the `exact` factors at the plan's points to all samples. Give None if the expansion fails its check."""
    if plan.nodes is None or plan.coordinates is None:
        return exact
    if np.isnan(exact).any():
        return None
    coefficients = np.linalg.lstsq(_quadratic_terms(plan.nodes), exact[: len(plan.nodes)], rcond=None)[0]
    factors = _quadratic_terms(plan.coordinates) @ coefficients
    return factors if np.abs(factors[plan.checked] - exact[len(plan.nodes) :]).max() <= tolerance else None


def _factors(logs: Mapping[str, Array], exactly: Callable[[Array], Array]) -> dict[str, Array]:
    """Compute X(∞)/X(L) (sample, quantity) by ensemble, from the logarithms of its samples (sample, input)."""
    plans = {name: _plan(samples) for name, samples in logs.items()}
    ends = np.cumsum([len(plan.points) for plan in plans.values()])
    exact = np.split(exactly(np.vstack([plan.points for plan in plans.values()])), ends[:-1])
    found = {}
    for (name, plan), at_points in zip(plans.items(), exact, strict=True):
        spreads = logs[name].std(axis=0)
        least = min(spreads[spreads > _FLAT], default=0.0)
        factors = _from_plan(plan, at_points, np.clip(_SHARE_OF_SPREAD * least, _LEAST_TOLERANCE, _MOST_TOLERANCE))
        found[name] = exactly(logs[name]) if factors is None else factors
    return found


def _exact_factors(correction: CorrectedTable, table: Ensembles, quantities: list[str]) -> Array:
    """Solve for X(∞)/X(L) (row, quantity). It is 1 for an empty cell, and NaN in a row that cannot be corrected."""
    shifts = shifts_of(correction)
    solution = solve(shifts, table, correction.lecs, correction.order, finite_time=correction.finite_time)
    factors = np.full((len(table), len(quantities)), np.nan)
    if not solution.rows.any():
        return factors
    relative = dict(zip(shifts.corrected, solution.relative_shifts(), strict=True))
    for i, quantity in enumerate(quantities):
        measured = table.values[quantity][solution.rows]
        factors[solution.rows, i] = np.where(np.isnan(measured), 1.0, 1 / (1 + relative[quantity]))
    return factors


# The columns that are written


class _FlowColumns:
    """The way in which the flow scales are written: in units of a, uncorrected, and if possible as they were read."""

    def __init__(self, ensembles: Ensembles) -> None:
        self.ensembles, self.table = ensembles, given_table(ensembles)
        self.lengths = [name for name in ensembles.values if name in LENGTHS and SPACING in ensembles.values]

    def of(self, row: int) -> dict[str, Array | float]:
        """Write the columns of one ensemble, with the error of any that has no samples."""
        name = self.ensembles.names[row]
        columns: dict[str, Array | float] = {}
        for length in self.lengths:
            given, power = self.table.columns[length], 1
            if given.form is not None and self.table.samples is not None:
                rows, power = self.table.samples.rows[name], given.form.terms[0].powers[length]
                values, error = given.values[rows], (given.errors / given.values)[rows[0]]
            else:
                values, error = self._from_gev(length, row)
            header = next(key for key, kind in SCALE_COLUMNS.items() if kind[:2] == (LENGTHS[length], power))
            columns |= _with_stated_error(header, values, error)
        return columns

    def _from_gev(self, length: str, row: int) -> tuple[Array, float]:
        """Give the samples of length/a in a changed table, and the relative error that they do not show."""
        samples = self.ensembles.samples[self.ensembles.names[row]]
        ratios = samples[length] / samples[SPACING]
        if np.ptp(ratios) > _FLAT * ratios[0]:
            return ratios, 0.0
        measured = (own_column(self.ensembles, quantity) for quantity in (length, SPACING))
        whole, of_spacing = (errors[row] / values[row] for values, errors in measured)
        variance = whole**2 - (of_spacing**2 if np.ptp(samples[SPACING]) > 0 else 0.0)
        # Without its last digits, a value that several ensembles share is the same on all of them again.
        ratio, error = (float(f"{x:.10g}") for x in (ratios[0], np.sqrt(variance) if variance > _FLAT**2 else 0.0))
        return np.full(len(ratios), ratio), error


class _PhysicalUnits:
    """The way in which samples are written in GeV, with their spacing."""

    def __init__(self, ensembles: Ensembles) -> None:
        self.ensembles, self.scale = ensembles, table_in_gev(ensembles).scale

    def lattice_columns(self, row: int) -> dict[str, Array | float]:
        """Write the spacing as the reader would take it again, with the error that the samples lack, and the box."""
        samples, stated = self.ensembles.samples[self.ensembles.names[row]], self.ensembles.origin.spacing_errors
        columns: dict[str, Array | float] = {}
        if SPACING in samples:
            own_error = 0.0 if stated is None else stated[row]
            columns = _with_stated_error(*self.scale.spacing_column(samples[SPACING], own_error, row))
        return columns | {"L [fm]": INFINITE_BOX_FM}

    def header_and_unit(self, quantity: str, row: int) -> tuple[str, Array | float]:
        """Give the header of a mass or a decay constant, and the factor that takes it from GeV to that column."""
        return f"{quantity} [GeV]", 1.0


class _LatticeUnits:
    """The way in which samples in F_π units are written: in units of a or else of a flow scale, and never in fm."""

    def __init__(self, ensembles: Ensembles) -> None:
        self.ensembles, self.table = ensembles, given_table(ensembles)
        columns = self.table.columns
        self.lengths = {name: self.table.scale.to_gev(name, columns) for name in LENGTHS if name in columns}
        if SPACING not in columns and not self.lengths:
            raise ValueError("the table is in F_π units and has been changed, so its own unit is no longer known")

    def _rows(self, row: int) -> NDArray[np.intp]:
        return np.array([row]) if self.table.samples is None else self.table.samples.rows[self.ensembles.names[row]]

    def lattice_columns(self, row: int) -> dict[str, Array | float]:
        """Write a box that stands for infinite volume."""
        samples = self.ensembles.samples[self.ensembles.names[row]]
        side = INFINITE_BOX_FM / HBARC
        if SPACING not in samples:
            return {MPI_L: round(side * samples[PION_MASS].mean())}
        return {"L/a": round(side / samples[SPACING].mean())}

    def header_and_unit(self, quantity: str, row: int) -> tuple[str, Array | float]:
        """Give the header of a mass or a decay constant, and the factor that takes it from GeV to that column."""
        if SPACING in self.ensembles.values:
            header = f"a{quantity}_ren" if quantity == QUARK_MASS else f"a{quantity}"
            return header, self.ensembles.samples[self.ensembles.names[row]][SPACING]
        length, sizes = next(iter(self.lengths.items()))
        product = (PowerProduct(1.0, {length: 1, quantity: 1}),)
        return next(header for header, form in FORMS.items() if form.terms == product), sizes[self._rows(row)]


def _with_stated_error(header: str, values: Array, error: float) -> dict[str, Array | float]:
    """Write a column, and its relative error too if its values are not samples."""
    return {header: values} | ({f"{header} err": error * values[0]} if error > 0 and np.ptp(values) == 0 else {})


def _columns(
    ensembles: Ensembles,
    units: _PhysicalUnits | _LatticeUnits,
    row: int,
    factors: Mapping[str, Array],
    flows: Mapping[str, Array | float],
) -> dict[str, object]:
    """Write the corrected samples of one ensemble as columns, by their headers."""
    name = ensembles.names[row]
    samples = ensembles.samples[name]
    columns: dict[str, object] = {"ensemble": name, str(ensembles.sample_kind): np.arange(1, len(samples["L"]) + 1)}
    if (label := ensembles.spacing_groups.get(name, "")).startswith("β = "):
        columns["beta"] = label.removeprefix("β = ")
    columns |= {**flows, **units.lattice_columns(row)}
    for quantity, factor in factors.items():
        header, unit = (quantity, 1.0) if quantity in RATIOS else units.header_and_unit(quantity, row)
        if np.ptp(samples[quantity]) > 0:
            columns[header] = samples[quantity] * factor * unit
            continue
        # A quantity that is not sampled stays so. Otherwise the tiny spread of its shift would pass for its error.
        columns[header] = samples[quantity] * factor.mean() * np.mean(unit)
        if not np.isnan(error := own_column(ensembles, quantity).errors[row]):
            columns[f"{header} err"] = error * factor.mean() * np.mean(unit)
    return columns
