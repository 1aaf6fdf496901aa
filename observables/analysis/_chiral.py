"""Scans in the quark masses, along consistent m_η and F_π."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from integrals._arrays import Array, Value, choice

from .. import _errors, _validity
from .._consistent import check_order, chiral_limit, parts_up_to, residuals, solve, solver_inputs
from .._derivatives import constant_slopes, input_slope, standard_deviation
from .._lecset import LECSet
from .._mass import FIELDS, HBARC, PhysMass
from .._point import Point
from .._registry import registry
from .._result import Result
from .._running import run
from ._scan import Scan, all_flags, as_names, axis_values, result_columns, single_point, status_column

_SLOPES = {"fixed_mk": 0.0, "fixed_ms": 0.5, "fixed_trace": -0.5}  # dm_K²/dm_π²
PATHS = (*_SLOPES, "symmetric")
NO_SOLUTION = "no consistent m_η and F_π"
_LARGEST_LAST_ORDER = 0.3


def kaon_mass(path: str, mpi: Array, through: tuple[float, float]) -> Array:
    """m_K along a path through one pair (m_π, m_K). It is zero where the path has ended."""
    choice("path", path, PATHS)
    if path == "symmetric":
        return mpi.copy()
    return np.asarray(np.sqrt(np.maximum(through[1] ** 2 + _SLOPES[path] * (mpi**2 - through[0] ** 2), 0)))


def physical_value(result: Result, order: int, f0: Value) -> Value:
    """The mass or decay constant itself up to an order, in GeV. For other entries, their sum up to it."""
    partial = sum((value for part, value in result.parts.items() if int(part[0]) <= order), 0 * result.total)
    quantity = result.observable._quantity
    if quantity is None:
        return partial
    if quantity.kind == "decay constant":
        return f0 * (1 + partial)
    square = getattr(result.mass, quantity.column) ** 2 - result.total + partial
    return np.sqrt(np.where(square > 0, square, np.nan))


def _results(names: Sequence[str], mass: PhysMass, lecs: LECSet, order: int, **options: Any) -> dict[str, Result]:
    return {
        name: result.up_to(order)
        for name, result in registry.evaluate(names, mass, lecs, warn=False, **options).items()
    }


def _point(mass: PhysMass) -> Point:
    mpi, mk, meta, fpi, mu = (np.atleast_1d(getattr(mass, field)) for field in FIELDS)
    return Point(mpi, mk, meta, fpi, mu)


def _errors_along(
    names: Sequence[str], mass: PhysMass, reference: PhysMass, lecs: LECSet, order: int
) -> dict[str, Array]:
    """Errors from the constants, with m_η, F_π and F₀ following them."""
    if lecs.covariance is None:
        return {}
    uncertain, covariance = lecs.covariance

    def rows(at: PhysMass, constants: Array) -> Array:
        at_scale = run(constants, lecs.mu, reference.mu)
        f0 = chiral_limit(order, _point(reference), at_scale)
        results = _results(names, at, lecs._with(_values=constants), order, progress=False).values()
        values = [value for r in results for value in (r.total, physical_value(r, order, f0))]
        return np.array([*residuals(order, _point(at), at_scale, f0), *values])

    central = lecs._values[:, None]
    direct = constant_slopes(lambda constants: rows(mass, constants), central, uncertain, 1)
    by_meta = input_slope(lambda meta: rows(mass.replace(meta=meta), central), mass.meta)
    by_fpi = input_slope(lambda fpi: rows(mass.replace(fpi=fpi), central), mass.fpi)
    implicit = np.array([by_meta, by_fpi]).T  # (point, row, input)
    # The first two rows stay zero, which fixes how the two inputs move.
    motion = -np.linalg.solve(implicit[:, :2], direct[:2].transpose(2, 0, 1))
    slopes = direct[2:] + (implicit[:, 2:] @ motion).transpose(1, 2, 0)
    keys = [f"{name}.{kind}" for name in names for kind in ("error", "physical.error")]
    return {key: standard_deviation(slope, covariance) for key, slope in zip(keys, slopes, strict=True) if slope.any()}


def _spread(columns: Mapping[str, Array], where: NDArray[np.bool_]) -> dict[str, Array]:
    """Columns of the points that have a value, with NaN at the others."""
    full = {name: np.full(where.size, np.nan) for name in columns}
    for name, values in columns.items():
        full[name][where] = values
    return full


def line_of_masses(
    mpi: Array,
    reference: PhysMass,
    lecs: LECSet,
    path: str,
    through: tuple[float, float] | None,
    order: int,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> dict[str, Array]:
    check_order(order)
    anchor = reference.replace(mpi=through[0], mk=through[1]) if through else reference
    mk = kaon_mass(path, mpi, (anchor.mpi, anchor.mk))
    return {
        "mpi": mpi,
        "mk": mk,
        **solve(order, solver_inputs(mpi, mk, reference), lecs._values, lecs.mu, executor, progress)._asdict(),
    }


def _finish(
    axes: tuple[str, ...],
    columns: dict[str, NDArray[Any]],
    results: Mapping[str, Result],
    gaps: dict[str, Any],
    doubts: dict[str, Any],
    general: list[str],
    warn: bool,
) -> Scan:
    gap = np.any(list(gaps.values()), axis=0)
    columns["status"] = status_column(gaps, gap.size)
    columns["status"][~gap] = status_column(doubts, int((~gap).sum()))
    messages = [f"{message} at {where.sum()} of {where.size} points" for message, where in gaps.items() if where.any()]
    messages += [
        *general,
        *(message for result in results.values() for message in result.warnings),
        *_validity.raised(doubts),
    ]
    scan = Scan(axes, tuple(result.observable for result in results.values()), columns, tuple(dict.fromkeys(messages)))
    if warn:
        _errors.warn(scan.warnings)
    return scan


def chiral_scan(
    names: str | Iterable[str],
    reference: PhysMass,
    lecs: LECSet,
    mpi: Value,
    *,
    path: str = "fixed_mk",
    through: tuple[float, float] | None = None,
    order: int = 6,
    executor: Executor | None = None,
    progress: bool | None = None,
    warn: bool = True,
) -> Scan:
    """Infinite-volume observables along a list of pion masses, with m_η and F_π consistent at `order`.

    Where they have no solution the values are NaN, and `status` says so. The columns `name.physical.p2`,
    `.p4` and `.p6` hold masses and decay constants themselves, in GeV, order by order.

    Parameters
    ----------
    reference
        The point that fixes F₀, usually the physical one.
    path
        What stays fixed: "fixed_mk", "fixed_ms" (2m_K² − m_π²), "fixed_trace" (2m_K² + m_π²), or
        "symmetric" for m_K = m_π.
    through
        The pair (m_π, m_K) that the path goes through, if not that of the reference point.
    """
    reference, lecs = single_point(reference, lecs)
    listed = as_names(names)
    if in_box := [name for name in listed if registry[name].finite_volume]:
        raise ValueError(f"{in_box[0]} needs a box: volume_map scans it in m_π and L")
    line = line_of_masses(axis_values("mpi", mpi), reference, lecs, path, through, order, executor, progress)
    solved = ~np.isnan(line["meta"])
    mass = PhysMass._from_rows((line[field][solved] for field in FIELDS[:4]), reference.mu)

    yardsticks = {"mpi2": mass.mpi**2, "mk2": mass.mk**2, "fpi": 1.0}  # each one's size at lowest order
    every = _results([*dict.fromkeys([*listed, *yardsticks])], mass, lecs, order, executor=executor, progress=progress)
    results = {name: every[name] for name in listed}
    values: dict[str, Array] = {}
    for name, result in results.items():
        values |= result_columns(result, error=False)
        values |= {
            f"{name}.physical.p{n}": physical_value(result, n, line["f0"][solved]) for n in range(2, order + 1, 2)
        }
    if solved.any():
        values |= _errors_along(listed, mass, reference, lecs, order)
    last = np.max([abs(every[name].by_order[order]) / size for name, size in yardsticks.items()], axis=0)
    slow = f"the last order changes m_π², m_K² or F_π by more than {_LARGEST_LAST_ORDER:.0%}"
    doubts = all_flags(mass) | {slow: last > _LARGEST_LAST_ORDER}
    columns = {"mpi_squared": line["mpi"] ** 2, **line, **_spread(values, solved)}
    general = _validity.missing_constants(lecs, parts_up_to(order))
    return _finish(("mpi_squared",), columns, results, {NO_SOLUTION: ~solved}, doubts, general, warn)


def volume_map(
    names: str | Iterable[str],
    reference: PhysMass,
    lecs: LECSet,
    mpi: Value,
    L_fm: Value,
    *,
    path: str = "fixed_ms",
    through: tuple[float, float] | None = None,
    order: int = 6,
    executor: Executor | None = None,
    progress: bool | None = None,
    warn: bool = True,
) -> Scan:
    """Finite-volume observables for every pair of m_π and L, with L running fastest.

    The masses are those of `chiral_scan`. Boxes with mL < 1 are gaps too.
    """
    reference, lecs = single_point(reference, lecs)
    lengths = axis_values("L_fm", L_fm)
    line = line_of_masses(axis_values("mpi", mpi), reference, lecs, path, through, order, executor, progress)
    grid = {name: np.repeat(values, lengths.size) for name, values in line.items()}
    grid["L_fm"] = np.tile(lengths, line["mpi"].size)
    L = grid["L_fm"] / HBARC
    grid["mpi_L"] = grid["mpi"] * L
    gaps = {NO_SOLUTION: np.isnan(grid["meta"]), "mL < 1": np.min([grid[m] for m in FIELDS[:3]], axis=0) * L < 1}
    valid = ~np.any(list(gaps.values()), axis=0)
    mass = PhysMass._from_rows((grid[field][valid] for field in FIELDS[:4]), reference.mu)
    results = _results(as_names(names), mass, lecs, order, L=L[valid], executor=executor, progress=progress)
    values = {key: column for result in results.values() for key, column in result_columns(result, error=False).items()}
    general = _validity.missing_constants(lecs, parts_up_to(order))
    return _finish(
        ("mpi", "L_fm"), grid | _spread(values, valid), results, gaps, all_flags(mass, L[valid]), general, warn
    )
