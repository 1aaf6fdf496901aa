"""The correction of each sample of a table.

To iterate thousands of samples would take long. So the shifts of an ensemble are computed exactly at a few points along
the principal axes of its samples, and a quadratic through those points gives the rest. The outermost samples check the
quadratic. If it misses them, all samples of that ensemble are computed exactly.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import combinations, combinations_with_replacement
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.analysis.reading.ensembles import Ensembles, table_in_gev
from observables.analysis.reading.lattice_scale import LatticeScale
from observables.analysis.reading.quantities import KAON_MASS, QUARK_MASS, RATIOS
from observables.base.arrays import Array
from observables.base.display import some_of
from observables.base.messages import Message
from observables.model.lecset import ConstantSet

from .shifts import BoxShifts, solve

if TYPE_CHECKING:
    import pandas as pd

# The side that is written for infinite volume. At mL > 20 no shift is left, so a second correction changes nothing.
_INFINITE_BOX_FM = 100.0
_STEP = 2.0  # between the points of an expansion, in standard deviations of the samples
_CHECKED = 8  # the number of samples that check an expansion; they are the furthest from the mean
# An expansion may miss these samples by this share of the samples' spread, kept within these relative limits.
_SHARE_OF_SPREAD, _LEAST_TOLERANCE, _MOST_TOLERANCE = 1e-3, 1e-7, 5e-7
_FLAT = 1e-10  # a relative spread that is only rounding


def corrected_samples(
    shifts: BoxShifts, ensembles: Ensembles, lecs: ConstantSet, order: int, corrected: list[str]
) -> tuple[pd.DataFrame, list[Message]]:
    """Give the samples of the `corrected` ensembles in infinite volume, one a row, and warn of what is left out."""
    import pandas as pd

    if not ensembles.samples:
        raise ValueError("the table has no samples to correct: it needs one sample a row, or arrays of samples")
    shifted = [q for q in ensembles.values if q in (*shifts.lattice.determining, *shifts.lattice.reported)]
    unshifted = [q for q in (KAON_MASS, QUARK_MASS) if q in ensembles.values and q not in shifted]
    inputs = ["L", *shifted]

    def exactly(points: Array) -> Array:
        table = Ensembles(("",) * len(points), dict(zip(inputs, np.exp(points.T), strict=True)), {})
        return _exact_factors(shifts, table, lecs, order, shifted)

    logs = {name: np.log([ensembles.samples[name][quantity] for quantity in inputs]).T for name in corrected}
    factors = _factors(logs, exactly) if logs else {}
    scale = table_in_gev(ensembles).scale
    frames, lost = [], []
    for row, name in enumerate(ensembles.names):
        if name not in factors or np.isnan(factors[name]).any():  # to drop single samples would shrink the errors
            lost.append(name)
            continue
        by_quantity = dict(zip(shifted, factors[name].T, strict=True)) | dict.fromkeys(unshifted, np.ones(1))
        frames.append(pd.DataFrame(_columns(ensembles, scale, row, by_quantity)))
    if not frames:
        raise ValueError("no ensemble can be corrected in all its samples; the column 'flags' may say why")

    warnings = []
    if lost:
        warnings.append(Message("not_corrected", f"{some_of(lost)}: left out, since not every sample can be corrected"))
    if others := [q for q in ensembles.values if q not in ("a", *inputs, *unshifted)]:
        warnings.append(Message("unused_column", f"the samples of {', '.join(others)} are not corrected, and left out"))
    for (first, second), coefficients in ensembles.correlations.items():
        constant = [np.ptp(samples[first]) == 0 for samples in ensembles.samples.values()]
        if not np.isnan(coefficients[constant]).all():
            warnings.append(Message("unused_column", f"the stated correlation of {first} and {second} is left out"))
    return pd.concat(frames, ignore_index=True), warnings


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


def _exact_factors(shifts: BoxShifts, table: Ensembles, lecs: ConstantSet, order: int, quantities: list[str]) -> Array:
    """Solve for X(∞)/X(L) (row, quantity). It is 1 for an empty cell, and NaN in a row that cannot be corrected."""
    solution = solve(shifts, table, lecs, order)
    factors = np.full((len(table), len(quantities)), np.nan)
    if not solution.rows.any():
        return factors
    relative = dict(zip(shifts.lattice.reported, solution.relative_shifts(), strict=True))
    for i, quantity in enumerate(quantities):
        measured = table.values[quantity][solution.rows]
        factor = 1 / (1 + relative[quantity]) if quantity in relative else solution.inputs[quantity] / measured
        factors[solution.rows, i] = np.where(np.isnan(measured), 1.0, factor)
    return factors


def _spacing_columns(ensembles: Ensembles, scale: LatticeScale, row: int, spacings: Array) -> dict[str, Array | float]:
    """Write the spacing as the reader would take it again, with the error that the samples do not hold."""
    stated = ensembles.origin.spacing_errors
    header, values, error = scale.spacing_column(spacings, 0.0 if stated is None else stated[row], row)
    return {header: values} | ({f"{header} err": error * values[0]} if error > 0 and np.ptp(values) == 0 else {})


def _columns(ensembles: Ensembles, scale: LatticeScale, row: int, factors: Mapping[str, Array]) -> dict[str, object]:
    """Write the corrected samples of one ensemble as columns, by their headers."""
    name = ensembles.names[row]
    samples = ensembles.samples[name]
    columns: dict[str, object] = {"ensemble": name, str(ensembles.sample_kind): np.arange(1, len(samples["L"]) + 1)}
    if "a" in samples:
        columns |= _spacing_columns(ensembles, scale, row, samples["a"])
    columns["L [fm]"] = _INFINITE_BOX_FM
    for quantity, factor in factors.items():
        header = quantity if quantity in RATIOS else f"{quantity} [GeV]"
        if np.ptp(samples[quantity]) > 0:
            columns[header] = samples[quantity] * factor
            continue
        # A quantity that is not sampled stays so. Otherwise the tiny spread of its shift would pass for its error.
        columns[header] = samples[quantity] * factor.mean()
        if quantity in ensembles.errors and not np.isnan(ensembles.errors[quantity][row]):
            columns[f"{header} err"] = ensembles.errors[quantity][row] * factor.mean()
    return columns
