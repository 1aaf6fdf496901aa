"""Scans in the quark masses, with the other inputs kept consistent."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from observables.base import errors
from observables.base.arrays import Array
from observables.base.errors import Flags
from observables.base.messages import Message, Remedy
from observables.base.units import HBARC
from observables.catalogue.theory import theory_of
from observables.engine.result import Result
from observables.model.fitted import differs, origin_of
from observables.model.lecset import ConstantSet, missing_constants
from observables.model.masses import Masses, inputs_of
from observables.model.paths import QuarkMassPaths

from .line import (
    DefaultPath,
    has_solution,
    inputs_along,
    line_of_masses,
    masses_on,
    paths_of,
    physical_value,
    results_up_to,
    scanned_name,
)
from .line_errors import errors_along
from .quark_mass import errors_at_fixed_quark_mass, physical_pion_mass, pion_masses_for, ratio_columns
from .scan import (
    Scan,
    as_names,
    axis_values,
    fitted_set_flags,
    result_columns,
    shift_flags,
    single_point,
    spread,
    status_column,
)

_LARGEST_LAST_ORDER = 0.3  # relative to the lowest order
_BOX_TOO_SMALL = Message("box_too_small", "mL < 1")
_NO_PION_MASS = Message("no_solution", "no consistent m_π for this quark mass")
_NEGATIVE_SQUARE = Message("no_solution", "the corrections make m_π² negative")
_CHIRAL_SCAN_PATH, _VOLUME_MAP_PATH = DefaultPath("fixed_mk"), DefaultPath("fixed_ms")


def _no_solution(paths: QuarkMassPaths) -> Message:
    return Message("no_solution", paths.texts.no_solution)


def _slow_convergence(paths: QuarkMassPaths, mass: Masses, results: Mapping[str, Result], order: int) -> Flags:
    """Where the last order of one of the theory's yardsticks is large."""
    changes = [np.abs(results[name].by_order[order]) / size for name, size in paths.yardsticks(mass).items()]
    if not changes:
        return {}
    text = f"the last order changes {paths.texts.yardsticks} by more than {_LARGEST_LAST_ORDER:.0%}"
    return {Message("slow_convergence", text): np.max(changes, axis=0) > _LARGEST_LAST_ORDER}


def _missing_up_to(order: int, lecs: ConstantSet) -> list[Message]:
    return missing_constants(lecs, [family.kind for family in lecs.basis.families if family.order <= order])


def _fit_flags(results: Mapping[str, Result], mass: Masses, reference: Masses, lecs: ConstantSet, f0: Array) -> Flags:
    """Where a line that was made with a fitted set is not the fitted curve."""
    if (origin := origin_of(lecs)) is None:
        return {}
    flags, paths = fitted_set_flags(results.values()), paths_of(theory_of(reference))
    if paths.solved:
        moved = [differs(getattr(mass, name), getattr(reference, name)) for name in paths.through]
        flags |= paths.solver_flags(origin, f0, np.any(moved, axis=0))
    return flags


def _finish(
    axes: tuple[str, ...],
    columns: dict[str, NDArray[Any]],
    results: Mapping[str, Result],
    *,
    gaps: Flags,
    doubts: Flags,
    general: list[Message],
    constants: str,
    mu: float,
    warn: bool,
) -> Scan:
    """Add the status and the warnings. `gaps` covers all points, and `doubts` those that have a value."""
    gap = np.array(list(gaps.values())).any(axis=0)
    columns["status"] = status_column(gaps, gap.size)
    columns["status"][~gap] = status_column(doubts, int((~gap).sum()))
    messages = [
        Message(reason.code, f"{reason} at {np.sum(where)} of {gap.size} points")
        for reason, where in gaps.items()
        if np.any(where)
    ]
    messages += [
        *general,
        *(message for result in results.values() for message in result.warnings),
        *errors.raised(doubts),
    ]
    observables = tuple(result.observable for result in results.values())
    scan = Scan(axes, observables, columns, tuple(dict.fromkeys(messages)), constants, {"mu": mu})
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
        The point that fixes F₀, usually the physical one. Its class says which theory is meant.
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
        As in `volume_scan`.

    Returns
    -------
    Scan
        With the inputs `mpi_squared`, the theory's own, and `f0`. The columns `name.physical.p2`, `.p4` and `.p6`
        hold masses and decay constants themselves, in GeV, order by order. Errors allow for the inputs following
        the constants. Where the equations have no solution the values are NaN, and `status` says so.
        With lowest-order inputs the axis is `mpi0_squared`. Along `quark_mass` that is the axis, `mpi` is the
        physical m_π, and `mpi2_over_m02.p2`, `.p4`, `.p6`, `.total` and `.error` are m_π²/(2B m_ud). All errors
        are then at fixed quark mass.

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
    paths = paths_of(theory)

    def line_at(scanned: Array, progress: bool | None = False) -> dict[str, Array]:
        return line_of_masses(scanned, reference, lecs, path, through, order, executor, progress)

    if mpi is not None:
        scanned = axis_values("mpi", mpi)
        axis, positions, gap = f"{scanned_name(theory)}_squared", scanned**2, _no_solution(paths)
        line = line_at(scanned, progress)
    else:
        axis, positions, gap = "quark_mass", axis_values("quark_mass", np.asarray(quark_mass)), _NO_PION_MASS
        scanned = pion_masses_for(positions, line_at, reference, lecs, order)
        found = ~np.isnan(scanned)
        line = spread(line_at(scanned[found], progress), found)
    solved = has_solution(line)
    mass = masses_on(line, solved, reference)

    needed = list(dict.fromkeys([*listed, *paths.yardsticks(mass)]))
    every = results_up_to(order, needed, mass, lecs, executor=executor, progress=progress)
    results = {name: every[name] for name in listed}
    values: dict[str, Any] = {}
    for name, result in results.items():
        values |= result_columns(result, error=False)
        for last in range(2, order + 1, 2):
            values[f"{name}.physical.p{last}"] = physical_value(result, last, line["f0"][solved])
    doubts = theory.flags(inputs_of(mass)) | _slow_convergence(paths, mass, every, order)
    doubts |= _fit_flags(results, mass, reference, lecs, line["f0"][solved])
    if mpi is None:
        values |= {"mpi": physical_pion_mass(mass, lecs, order), **ratio_columns(mass, lecs, order)}
        doubts[_NEGATIVE_SQUARE] = np.isnan(values["mpi"])
        if solved.any():
            along = inputs_along(reference, path, through)
            values |= errors_at_fixed_quark_mass(listed, mass, reference, lecs, order, along)
    elif solved.any():
        values |= errors_along(listed, mass, reference, lecs, order)
    return _finish(
        (axis,),
        {axis: positions, **line, **spread(values, solved)},
        results,
        gaps={gap: ~solved},
        doubts=doubts,
        general=_missing_up_to(order, lecs),
        constants=lecs.name,
        mu=float(reference.mu),
        warn=warn,
    )


def volume_map(
    names: str | Iterable[str],
    reference: Masses,
    lecs: ConstantSet | str,
    mpi: ArrayLike,
    L_fm: ArrayLike,
    *,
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
        The point that fixes F₀, usually the physical one. Its class says which theory is meant.
    lecs : LECSet or str
        One set of constants.
    mpi : array_like
        The pion masses, in GeV. In a theory with lowest-order inputs they are the lowest-order ones, and the
        axis is `mpi0`.
    L_fm : array_like
        The sides of the boxes, in fm.
    path, through, order
        As in `chiral_scan`, but by default the strange quark's mass stays fixed.
    executor, progress, warn
        As in `volume_scan`.

    Returns
    -------
    Scan
        One row for each pair, with L running fastest. Points without consistent masses, and boxes with mL < 1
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
    pion = scanned_name(theory)
    lengths, scanned = axis_values("L_fm", L_fm), axis_values("mpi", mpi)
    line = line_of_masses(scanned, reference, lecs, path, through, order, executor, progress)
    grid = {name: np.repeat(values, lengths.size) for name, values in {pion: scanned, **line}.items()}
    solved = has_solution(grid)
    grid["L_fm"] = np.tile(lengths, scanned.size)
    L = grid["L_fm"] / HBARC
    grid["mpi_L"] = grid[pion] * L
    too_small = np.asarray(theory.lightest(grid) * L < 1)
    valid = solved & ~too_small
    mass = masses_on(grid, valid, reference)
    results = results_up_to(order, as_names(names), mass, lecs, L=L[valid], executor=executor, progress=progress)
    values = {key: column for result in results.values() for key, column in result_columns(result, error=False).items()}
    doubts = theory.flags(inputs_of(mass), L[valid]) | shift_flags(results.values())
    return _finish(
        (pion, "L_fm"),
        grid | spread(values, valid),
        results,
        gaps={_no_solution(paths_of(theory)): ~solved, _BOX_TOO_SMALL: too_small},
        doubts=doubts | _fit_flags(results, mass, reference, lecs, grid["f0"][valid]),
        general=_missing_up_to(order, lecs),
        constants=lecs.name,
        mu=float(reference.mu),
        warn=warn,
    )
