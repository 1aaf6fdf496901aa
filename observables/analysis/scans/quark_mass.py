"""The light quark mass along a line of masses, through m₀² = 2B m_ud, and the line for given quark masses."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from observables.base.arrays import Array, Value
from observables.base.errors import NoSolutionError
from observables.catalogue.theory import theory_of
from observables.model.lecset import ConstantSet
from observables.model.masses import Masses, inputs_of

from .line import has_solution, line_of_masses, masses_on, paths_of, results_up_to
from .line_errors import error_columns, observed, slopes_along
from .scan import Scan, single_point, spread

RATIO = "mpi2_over_m02"  #: the stem of the columns of m_π²/(2B m_ud)
_CORRECTION = "mpi2"  # the observable m_π² − m₀²
_TOLERANCE = 1e-9  # of ln m₀²
_MOST_STEPS = 40
_LARGEST_STEP = 0.5  # of ln m_π²


def _squares(mass: Masses, lecs: ConstantSet, order: int) -> dict[int, Value]:
    """m_π² up to each order, in GeV². That of order 2 is m₀²."""
    theory = theory_of(mass)
    if _CORRECTION not in theory.registry:
        raise ValueError(f"the quark mass needs the observable {_CORRECTION}, which the theory {theory.name} lacks")
    result = results_up_to(order, [_CORRECTION], mass, lecs, progress=False)[_CORRECTION]
    lowest = paths_of(theory).lowest_order_square(mass, "mpi", result.total)
    return {2: lowest} | {last: lowest + result.up_to(last).total for last in range(4, order + 1, 2)}


def _unit_point(reference: Masses, lecs: ConstantSet, order: int) -> Masses:
    """The reference point as it lies on a line, with the other inputs solved for. Its m_ud is the unit."""
    paths = paths_of(theory_of(reference))
    pion = np.atleast_1d(inputs_of(reference)[paths.through[0]])
    line = line_of_masses(pion, reference, lecs, next(iter(paths.labels)), None, order, progress=False)
    if (solved := has_solution(line)).all():
        point = masses_on(line, solved, reference)
        if np.all(_squares(point, lecs, order)[2] > 0):
            return point
    raise NoSolutionError("with these constants the reference point has no positive quark mass to serve as the unit")


def pion_masses_for(
    quark_mass: Array, line_at: Callable[[Array], dict[str, Array]], reference: Masses, lecs: ConstantSet, order: int
) -> Array:
    """The scanned input at which m_ud is `quark_mass` times that of the reference point, or NaN if there is none.

    These are secant steps in the logarithms of m_π² and m₀², on the branch where they rise together.
    """
    unit = _unit_point(reference, lecs, order)
    wanted = np.log(quark_mass * _squares(unit, lecs, order)[2])

    def miss(log_square: Array, target: Array) -> Array:
        line = line_at(np.exp(log_square / 2))
        solved, lowest = has_solution(line), np.full(target.shape, np.nan)
        if solved.any():
            lowest[solved] = _squares(masses_on(line, solved, reference), lecs, order)[2]
        return np.asarray(np.log(np.where(lowest > 0, lowest, np.nan)) - target)

    start = 2 * np.log(getattr(unit, theory_of(reference).mesons[0].mass))
    trial, found = start + np.log(quark_mass), np.full(quark_mass.shape, np.nan)
    good, good_miss = np.full(trial.shape, start), np.full(trial.shape, np.nan)  # the last trial with a value
    for _ in range(_MOST_STEPS):
        searching = np.isnan(found)
        if not searching.any():
            break
        missed = np.full(trial.shape, np.nan)
        missed[searching] = miss(trial[searching], wanted[searching])
        found = np.where(abs(missed) < _TOLERANCE, trial, found)
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = np.where(np.isnan(good_miss), 1.0, (missed - good_miss) / (trial - good))
            usable = np.isfinite(missed) & (slope > 0)
            step = np.clip(-missed / slope, -_LARGEST_STEP, _LARGEST_STEP)
        good, good_miss = np.where(usable, trial, good), np.where(usable, missed, good_miss)
        trial = np.where(usable, trial + step, (trial + good) / 2)
    return np.asarray(np.exp(found / 2))


def ratio_columns(mass: Masses, lecs: ConstantSet, order: int) -> dict[str, Value]:
    """m_π²/(2B m_ud), with m_π² up to each order."""
    squares = _squares(mass, lecs, order)
    lowest = np.where(squares[2] > 0, squares[2], np.nan)
    columns: dict[str, Value] = {f"{RATIO}.p{last}": square / lowest for last, square in squares.items()}
    columns[f"{RATIO}.total"] = squares[order] / lowest
    return columns


def physical_pion_mass(mass: Masses, lecs: ConstantSet, order: int) -> Array:
    """m_π in GeV, or NaN where its square is not positive."""
    square = _squares(mass, lecs, order)[order]
    return np.asarray(np.sqrt(np.where(square > 0, square, np.nan)))


def errors_at_fixed_quark_mass(
    names: Sequence[str],
    mass: Masses,
    reference: Masses,
    lecs: ConstantSet,
    order: int,
    along: Callable[[Array], Mapping[str, Array]],
) -> dict[str, Array]:
    """The errors of the observables, m_π and the ratio. The pion mass moves so that m₀²/m₀²(reference) stays."""
    if lecs.covariance is None:
        return {}

    def of_pion(at: Masses, constants: ConstantSet, f0: Value) -> dict[str, Value]:
        squares = _squares(at, constants, order)
        return {"ln m0^2": np.log(squares[2]), "mpi": np.sqrt(squares[order]), RATIO: squares[order] / squares[2]}

    def quantities(at: Masses, constants: ConstantSet, f0: Value) -> dict[str, Value]:
        return observed(names, order)(at, constants, f0) | of_pion(at, constants, f0)

    slopes = slopes_along(quantities, mass, reference, lecs, order, along)
    of_unit = slopes_along(of_pion, _unit_point(reference, lecs, order), reference, lecs, order)["ln m0^2"]
    lowest = slopes.pop("ln m0^2")
    motion = (of_unit - lowest[:-1]) / lowest[-1]
    return error_columns({key: slope[:-1] + slope[-1] * motion for key, slope in slopes.items()}, lecs)


def quark_mass_columns(scan: Scan, reference: Masses, lecs: ConstantSet | str, order: int = 6) -> dict[str, Array]:
    """`quark_mass` and the columns of m_π²/(2B m_ud) for a chiral scan in `mpi`, with the error at fixed `mpi`.

    The other arguments are those that the scan was made with. Gaps are NaN, as is a point whose m₀² is not positive.
    """
    reference, lecs = single_point(reference, lecs)
    line = {name: scan[name] for name in inputs_of(reference) if name != "mu"}
    solved = has_solution(line)
    mass = masses_on(line, solved, reference)

    def ratio(at: Masses, constants: ConstantSet, f0: Value) -> dict[str, Value]:
        return {RATIO: ratio_columns(at, constants, order)[f"{RATIO}.total"]}

    lowest, unit = (_squares(at, lecs, order)[2] for at in (mass, _unit_point(reference, lecs, order)))
    columns = {"quark_mass": np.where(lowest > 0, lowest / unit, np.nan), **ratio_columns(mass, lecs, order)}
    if solved.any():
        columns |= error_columns(slopes_along(ratio, mass, reference, lecs, order), lecs)
    return spread(columns, solved)
