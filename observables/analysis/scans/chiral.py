"""Scans in the quark masses, along a `MassLine` on which the other inputs stay consistent.

A point without a solution does not stop such a scan. Its values are NaN, and the column `status` says why.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from observables.base import errors
from observables.base.arrays import Array
from observables.base.errors import Flags
from observables.base.messages import Message, Remedy
from observables.base.units import HBARC
from observables.catalogue.observable import Result
from observables.catalogue.theories import theory_of
from observables.model.constants import origin_of
from observables.model.fitted import differs
from observables.model.inputs import Masses, inputs_of
from observables.model.lecset import ConstantSet, missing_up_to

from .line import MassLine, QuarkMassAxis, has_solution, physical_value, scanned_name
from .scan import (
    DefaultName,
    Scan,
    as_names,
    axis_values,
    box_columns,
    boxes_of_one_shape,
    fitted_set_flags,
    result_columns,
    shift_flags,
    single_point,
    status_column,
    with_gaps,
)

_LARGEST_LAST_ORDER = 0.3  # relative to the lowest order
_BOX_TOO_SMALL = Message("box_too_small", "mL < 1")
_TIME_TOO_SHORT = Message("box_too_small", "mT < 1")
_NO_PION_MASS = Message("no_solution", "no consistent m_π for this quark mass")
_NEGATIVE_SQUARE = Message("no_solution", "the corrections make m_π² negative")
_CHIRAL_SCAN_PATH, _VOLUME_MAP_PATH = DefaultName("fixed_mk"), DefaultName("fixed_ms")


def _no_solution(line: MassLine) -> Message:
    return Message("no_solution", line.paths.texts.no_solution)


def _slow_convergence_flags(line: MassLine, mass: Masses, results: Mapping[str, Result]) -> Flags:
    """Flag where the last order of one of the theory's yardsticks is large."""
    yardsticks = line.paths.yardsticks(mass)
    changes = [np.abs(results[name].by_order[line.order]) / size for name, size in yardsticks.items()]
    if not changes:
        return {}
    text = f"the last order changes {line.paths.texts.yardsticks} by more than {_LARGEST_LAST_ORDER:.0%}"
    return {Message("slow_convergence", text): np.max(changes, axis=0) > _LARGEST_LAST_ORDER}


def _fit_flags(line: MassLine, mass: Masses, results: Mapping[str, Result], f0: Array) -> Flags:
    """Flag where a line that was made with a fitted set is not the fitted curve."""
    if (origin := origin_of(line.lecs)) is None:
        return {}
    flags = fitted_set_flags(results.values())
    if line.paths.solved:
        moved = [differs(getattr(mass, name), getattr(line.reference, name)) for name in line.paths.through]
        flags |= line.paths.solver_flags(origin, f0, np.any(moved, axis=0))
    return flags


def _finished_scan(
    line: MassLine,
    axes: tuple[str, ...],
    columns: dict[str, NDArray[Any]],
    results: Mapping[str, Result],
    *,
    gaps: Flags,
    flags: Flags,
    warn: bool,
) -> Scan:
    """Add the status and the warnings to the columns. `gaps` covers all points, and `flags` those with a value."""
    is_gap = np.array(list(gaps.values())).any(axis=0)
    columns["status"] = status_column(gaps, is_gap.size)
    columns["status"][~is_gap] = status_column(flags, int((~is_gap).sum()))
    warnings = [
        Message(reason.code, f"{reason} at {np.sum(where)} of {is_gap.size} points")
        for reason, where in gaps.items()
        if np.any(where)
    ]
    warnings += missing_up_to(line.order, line.lecs)
    warnings += [warning for result in results.values() for warning in result.warnings]
    warnings += errors.raised(flags)
    observables = tuple(result.observable for result in results.values())
    fixed = {"mu": float(line.reference.mu)}
    scan = Scan(axes, observables, columns, tuple(dict.fromkeys(warnings)), line.lecs.name, fixed)
    if warn:
        errors.warn(scan.warnings)
    return scan


def chiral_scan(
    names: str | Iterable[str],
    reference: Masses,
    lecs: ConstantSet | str,
    mpi: ArrayLike | None = None,
    *,
    quark_mass: ArrayLike | None = None,
    path: str = _CHIRAL_SCAN_PATH,
    through: Sequence[float] | None = None,
    order: int = 6,
    executor: Executor | None = None,
    progress: bool | None = None,
    warn: bool = True,
) -> Scan:
    """Infinite-volume observables along a list of pion or quark masses, with the other inputs consistent at `order`.

    With three flavours, m_K follows the path, and m_η and F_π are those of `consistent_masses`. A set that was
    fitted with m_η from Gell-Mann–Okubo takes that m_η instead, at the reference point too.

    Parameters
    ----------
    names : str or iterable of str
        The observables.
    reference : PhysMass
        The point that fixes F₀, usually the physical one. It also says which theory is meant.
    lecs : LECSet or str
        One set of constants.
    mpi : array_like, optional
        The pion masses, in GeV. In a theory with lowest-order inputs they are the lowest-order ones.
    quark_mass : array_like, optional
        In place of `mpi`: the light quark masses, in units of the reference point's m_ud.
    path : str
        What stays fixed. With three flavours: "fixed_mk", "fixed_ms" (2m_K² − m_π²), "fixed_trace"
        (2m_K² + m_π²), or "symmetric" for m_K = m_π. Left out, a theory without "fixed_mk" takes its first path.
    through : tuple of float, optional
        The point that the path goes through, if not the reference point: with three flavours (m_π, m_K), in GeV.
    order : {4, 6}
        The last chiral order, of the observables and of the equations between the inputs.
    executor, progress, warn
        The options of `volume_scan`.

    Returns
    -------
    Scan
        The columns of inputs are `mpi_squared`, the theory's own, and `f0`. The columns `name.physical.p2`, `.p4` and
        `.p6` hold masses and decay constants themselves, in GeV, order by order. Errors allow for the inputs following
        the constants. Where the equations have no solution the values are NaN, and `status` says so.
        With lowest-order inputs the axis is `mpi0_squared`. If `quark_mass` is given, that is the axis, `mpi` is
        the physical m_π, and `mpi2_over_m02.p2`, `.p4`, `.p6`, `.total` and `.error` are m_π²/(2B m_ud).
        All errors are then at fixed quark mass.

    Examples
    --------
    >>> from observables import PhysMass, analysis, load_lecs
    >>> scan = analysis.chiral_scan("fpi", PhysMass(), load_lecs("BE14"), [0.135, 0.3], path="fixed_ms")
    >>> (1e3 * scan["fpi.physical.p6"]).round(1).tolist()
    [92.2, 101.0]
    >>> scan = analysis.chiral_scan("fpi", PhysMass(), load_lecs("BE14"), quark_mass=[1, 4])
    >>> (1e3 * scan["mpi"]).round(-1).tolist()[1]
    270.0
    """
    if (mpi is None) == (quark_mass is None):
        raise ValueError("give either mpi, in GeV, or quark_mass, in units of the reference point's m_ud")
    reference, lecs = single_point(reference, lecs)
    theory, listed = theory_of(reference), as_names(names)
    if in_box := [name for name in listed if theory.registry[name].finite_volume]:
        raise ValueError(Message("needs_box", f"{in_box[0]} needs a box", Remedy("use_volume_map")))
    line = MassLine(theory, reference, lecs, order, path, through)
    quark_axis = QuarkMassAxis(line)

    if mpi is not None:
        pion_masses = axis_values("mpi", mpi)
        axis, positions, gap = f"{scanned_name(theory)}_squared", pion_masses**2, _no_solution(line)
        inputs = line.inputs_at(pion_masses, executor, progress)
    else:
        axis, positions, gap = "quark_mass", axis_values("quark_mass", np.asarray(quark_mass)), _NO_PION_MASS
        pion_masses = quark_axis.pion_masses(positions, executor)
        found = ~np.isnan(pion_masses)
        inputs = with_gaps(line.inputs_at(pion_masses[found], executor, progress), found)
    solved = has_solution(inputs)
    mass, f0 = line.points(inputs, solved), inputs["f0"][solved]

    needed = list(dict.fromkeys([*listed, *line.paths.yardsticks(mass)]))
    all_results = line.results(needed, mass, lecs, executor=executor, progress=progress)
    results = {name: all_results[name] for name in listed}
    values: dict[str, Any] = {}
    for name, result in results.items():
        values |= result_columns(result, error=False)
        values |= {f"{name}.physical.p{last}": physical_value(result, last, f0) for last in range(2, order + 1, 2)}
    flags = theory.flags(inputs_of(mass)) | _slow_convergence_flags(line, mass, all_results)
    flags |= _fit_flags(line, mass, results, f0)
    if mpi is None:
        values |= {"mpi": quark_axis.physical_pion_mass(mass), **quark_axis.ratio_columns(mass, lecs)}
        flags[_NEGATIVE_SQUARE] = np.isnan(values["mpi"])
    if solved.any():
        values |= quark_axis.errors(listed, mass) if mpi is None else line.errors(listed, mass)
    columns = {axis: positions, **inputs, **with_gaps(values, solved)}
    return _finished_scan(line, (axis,), columns, results, gaps={gap: ~solved}, flags=flags, warn=warn)


def quark_mass_columns(scan: Scan, reference: Masses, lecs: ConstantSet | str, order: int = 6) -> dict[str, Array]:
    """The columns `quark_mass` and m_π²/(2B m_ud) for a chiral scan in `mpi`, with the error at fixed `mpi`.

    The other arguments are those that the scan was made with. Gaps are NaN, as is a point whose m₀² is not positive.
    """
    reference, lecs = single_point(reference, lecs)
    line = MassLine(theory_of(reference), reference, lecs, order)
    quark_axis = QuarkMassAxis(line)
    inputs = {name: scan[name] for name in line.input_names}
    solved = has_solution(inputs)
    mass = line.points(inputs, solved)
    columns = {"quark_mass": quark_axis.quark_masses(mass), **quark_axis.ratio_columns(mass, lecs)}
    if solved.any():
        columns |= quark_axis.ratio_error(mass)
    return with_gaps(columns, solved)


def volume_map(
    names: str | Iterable[str],
    reference: Masses,
    lecs: ConstantSet | str,
    mpi: ArrayLike,
    L_fm: ArrayLike,
    *,
    shape: ArrayLike | None = None,
    T_over_L: float | None = None,
    path: str = _VOLUME_MAP_PATH,
    through: Sequence[float] | None = None,
    order: int = 6,
    executor: Executor | None = None,
    progress: bool | None = None,
    warn: bool = True,
) -> Scan:
    """Finite-volume observables for every pair of m_π and L, with the masses of `chiral_scan`.

    Parameters
    ----------
    names : str or iterable of str
        The observables.
    reference : PhysMass
        The point that fixes F₀, usually the physical one. It also says which theory is meant.
    lecs : LECSet or str
        One set of constants.
    mpi : array_like
        The pion masses, in GeV. In a theory with lowest-order inputs they are the lowest-order ones, and the
        axis is `mpi0`.
    L_fm : array_like
        The sides of the boxes, in fm.
    shape, T_over_L
        The options of `volume_scan`.
    path, through, order
        The arguments of `chiral_scan`. Here, by default, the strange quark's mass stays fixed.
    executor, progress, warn
        The options of `volume_scan`.

    Returns
    -------
    Scan
        One row for each pair, with L running fastest. Points without consistent masses, and boxes with mL < 1 or mT < 1
        for the lightest meson, are NaN, and `status` says why.

    Examples
    --------
    >>> from observables import PhysMass, analysis, load_lecs
    >>> scan = analysis.volume_map("fpi_shift", PhysMass(), load_lecs("BE14"), [0.2, 0.3], [3, 4])
    >>> (100 * scan["fpi_shift.total"]).reshape(2, 2).round(2).tolist()
    [[-1.48, -0.29], [-0.32, -0.04]]
    """
    reference, lecs = single_point(reference, lecs)
    theory = theory_of(reference)
    sides, pion_masses = axis_values("L_fm", L_fm), axis_values("mpi", mpi)
    line, pion = MassLine(theory, reference, lecs, order, path, through), scanned_name(theory)
    inputs = {pion: pion_masses, **line.inputs_at(pion_masses, executor, progress)}
    grid = {name: np.repeat(column, sides.size) for name, column in inputs.items()}
    solved = has_solution(grid)
    grid["L_fm"] = np.tile(sides, pion_masses.size)
    boxes = boxes_of_one_shape(grid["L_fm"] / HBARC, shape, T_over_L)
    grid["mpi_L"] = grid[pion] * boxes.L
    grid |= box_columns(boxes, solved.size)
    too_small = np.asarray(theory.lightest(grid) * boxes.shortest < 1)
    too_short = np.asarray(theory.lightest(grid) * boxes.least_extent < 1) & ~too_small

    valid = solved & ~too_small & ~too_short
    mass, boxes = line.points(grid, valid), boxes.at(valid)
    results = line.results(as_names(names), mass, lecs, boxes, executor, progress)
    values = {key: column for result in results.values() for key, column in result_columns(result, error=False).items()}
    flags = theory.flags(inputs_of(mass), boxes.shortest) | shift_flags(results.values())
    flags |= _fit_flags(line, mass, results, grid["f0"][valid])
    gaps: Flags = {_no_solution(line): ~solved, _BOX_TOO_SMALL: too_small, _TIME_TOO_SHORT: too_short}
    columns = grid | with_gaps(values, valid)
    scan = _finished_scan(line, (pion, "L_fm"), columns, results, gaps=gaps, flags=flags, warn=warn)
    return replace(scan, **boxes.extras)
