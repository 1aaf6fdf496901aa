"""m_η and F_π that are consistent with given m_π and m_K.

    F_π = F₀ (1 + fpi),    m_η² = [4 (m_K² − mk2) − (m_π² − mpi2)]/3 + meta2

F_π enters only as a power, so at fixed m_η the first equation needs no new integral. That leaves
one equation in m_η², for the secant method.
"""

from concurrent.futures import Executor
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from integrals._arrays import Array, Value, unwrap

from . import _errors, _validity
from ._chunks import CHUNK, cut, fill_in_chunks, flatten
from ._derivatives import with_gvars
from ._errors import NoSolutionError
from ._formula import ORDERS
from ._gvars import central, is_gvar
from ._lecset import LECSet, as_lecset
from ._mass import FIELDS, PhysMass, as_physmass, common_shape, gmo_eta_squared, positive_input, shape_of
from ._point import Point
from ._running import NAMES, run
from ._table import Table, table_of
from ._terms import terms

_TOLERANCE = 1e-12
_MOST_STEPS = 30
_IN_ETA_EQUATION = {"mpi2": 1 / 3, "mk2": -4 / 3, "meta2": 1.0}


class Solution(NamedTuple):
    """NaN where there is none."""

    meta: Array
    fpi: Array
    f0: Array


def check_order(order: int) -> None:
    if isinstance(order, np.ndarray) or order not in (4, 6):
        raise ValueError(f"order must be 4 or 6, not {order!r}")


def parts_up_to(order: int) -> tuple[str, ...]:
    return ("4L", "4R", "6L", "6C", "6R") if order == 6 else ("4L", "4R")


@cache
def _equations(order: int) -> tuple[Table, Array]:
    """The parts that enter, and their weights in: F_π/F₀ − 1 at orders 4 and 6, then the same for m_η² − GMO."""
    keys = tuple(key for key in terms() if key[0] in ("fpi", *_IN_ETA_EQUATION) and key[1] in parts_up_to(order))
    weights = np.zeros((4, len(keys)))
    for column, (name, part) in enumerate(keys):
        weights[2 * (name != "fpi") + (part[0] == "6"), column] = _IN_ETA_EQUATION.get(name, 1.0)
    return table_of(keys), weights


def _corrections(order: int, mpi: Array, mk: Array, meta: Array, mu: Array, constants: Array) -> Array:
    """The four sums of `_equations`, at F_π = 1."""
    table, weights = _equations(order)
    parts = table.evaluate(Point(mpi, mk, meta, np.ones(1), mu), constants)
    return np.asarray(np.einsum("ij,j...->i...", weights, parts))


def _series(fourth: Array, sixth: Array, fpi: Array) -> Array:
    return np.asarray((fourth + sixth / fpi**2) / fpi**2)


def residuals(order: int, point: Point, constants: Array, f0: Array) -> Array:
    """How far a point is from solving the two equations, for constants (name, …, point) at its scale."""
    f4, f6, m4, m6 = _corrections(order, point.mpi, point.mk, point.meta, point.mu, constants)
    eta = gmo_eta_squared(point.mpi, point.mk) + _series(m4, m6, point.fpi) - point.meta**2
    return np.array(np.broadcast_arrays(eta, f0 * (1 + _series(f4, f6, point.fpi)) - point.fpi))


def chiral_limit(order: int, reference: Point, constants: Array) -> Array:
    """F₀ from the reference point. It is NaN if that point is not on the branch of F_π that goes to F₀."""
    f4, f6, _, _ = _corrections(order, reference.mpi, reference.mk, reference.meta, reference.mu, constants)
    a, b = f4 / reference.fpi**2, f6 / reference.fpi**4
    return np.where((1 + a + b > 0) & (1 + 3 * a + 5 * b > 0), reference.fpi / (1 + a + b), np.nan)


def _decay_constant(f0: Array, fourth: Array, sixth: Array, start: Array) -> Array:
    """The root of F = F₀ (1 + fourth/F² + sixth/F⁴) on the branch that goes to F₀, by Newton's method."""
    fpi = start
    for _ in range(40):
        a, b = fourth / fpi**2, sixth / fpi**4
        slope = 1 + f0 * (2 * a + 4 * b) / fpi
        step = (f0 * (1 + a + b) - fpi) / slope
        fpi = np.where(slope > 0, fpi + np.clip(step, -0.3 * fpi, fpi), np.nan)
        unsettled = np.abs(step) > 1e-9 * fpi  # the next step would be its square
        if not unsettled.any():
            break
    return np.where(unsettled, np.nan, fpi)


def _solve_flat(order: int, mpi: Array, mk: Array, mu: Array, f0: Array, constants: Array) -> tuple[Array, Array]:
    gmo = gmo_eta_squared(mpi, mk)
    # Between these, both sunsets that could cross a threshold stay below it.
    lowest, highest = np.maximum(mpi - 2 * mk, 0.05 * mk) ** 2 * 1.01, (mpi + 2 * mk) ** 2 * 0.99
    meta, fpi = np.full_like(gmo, np.nan), np.full_like(gmo, np.nan)
    active = np.flatnonzero(gmo > lowest)
    x = gmo[active]
    last_x, last_miss = x, x
    for step in range(_MOST_STEPS):
        if not active.size:
            break
        own = constants if constants.shape[1] == 1 else constants[:, active]
        f4, f6, m4, m6 = _corrections(order, mpi[active], mk[active], np.sqrt(x), mu[active], own)
        decay = _decay_constant(
            f0[active], f4, f6, f0[active] + np.cbrt(f0[active] * abs(f4)) + (f0[active] * abs(f6)) ** 0.2
        )
        miss = gmo[active] + _series(m4, m6, decay) - x
        slope = (miss - last_miss) / (x - last_x) if step else np.full_like(x, -1)
        solved = np.abs(miss) <= _TOLERANCE * x
        meta[active[solved]], fpi[active[solved]] = np.sqrt(x[solved]), decay[solved]

        # On the physical branch the miss falls with m_η²; elsewhere take a plain step towards it.
        proposal = x + np.clip(miss / np.where(slope < 0, -slope, 1), -0.4 * x, 0.6 * x)
        going = ~solved & (proposal > lowest[active]) & (proposal < highest[active]) & (proposal != x)
        active, last_x, last_miss, x = active[going], x[going], miss[going], proposal[going]
    return meta, fpi


def _solve_chunk(order: int, scale: float, size: int, inputs: dict[str, Array], constants: Array) -> Array:
    constants = run(constants, scale, inputs["mu"])
    with np.errstate(all="ignore"):
        f0 = chiral_limit(
            order, Point(inputs["mpi"], inputs["mk"], inputs["meta"], inputs["fpi"], inputs["mu"]), constants
        )
        mpi, mk, mu, f0 = (np.resize(a, size) for a in (inputs["new_mpi"], inputs["new_mk"], inputs["mu"], f0))
        return np.array([*_solve_flat(order, mpi, mk, mu, f0, constants), f0])


def solve(
    order: int,
    inputs: dict[str, Value],
    constants: Array,
    scale: float,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Solution:
    """For `inputs` named as in PhysMass for the reference point, and new_mpi and new_mk."""
    shapes = {name: shape_of(value) for name, value in inputs.items()}
    shape = common_shape({**shapes, "the constants": constants.shape[1:]})
    size = int(np.prod(shape))
    flat = {name: flatten(value, shape) for name, value in inputs.items()}
    if constants.ndim > 1:
        constants = np.moveaxis(np.broadcast_to(np.moveaxis(constants, 0, -1), (*shape, len(NAMES))), -1, 0)
    constants = constants.reshape(len(NAMES), -1)

    def arguments(part: slice) -> tuple[object, ...]:
        return part.stop - part.start, {name: cut(array, part) for name, array in flat.items()}, cut(constants, part)

    solution = np.empty((3, size))
    fill_in_chunks(solution, partial(_solve_chunk, order, scale), arguments, CHUNK, executor, progress)
    return Solution(*solution.reshape(3, *shape))


def solver_inputs(mpi: Value, mk: Value, reference: PhysMass) -> dict[str, Value]:
    return {"new_mpi": mpi, "new_mk": mk, **{field: getattr(reference, field) for field in FIELDS}}


def consistent_masses(
    mpi: Value, mk: Value, reference: PhysMass, lecs: LECSet, order: int = 6, *, warn: bool = True
) -> PhysMass:
    """The masses with m_η and F_π that belong to a new m_π and m_K.

    Parameters
    ----------
    mpi, mk
        In GeV: numbers, arrays or gvar variables.
    reference
        A point at which all of m_π, m_K, m_η and F_π are known. It fixes F₀, and gives the scale.
    order
        4 or 6.
    warn
        Whether to warn about a solution beyond the reach of ChPT.

    Raises
    ------
    NoSolutionError
        If any point has no solution. `analysis.chiral_scan` marks such points and goes on.
    """
    check_order(order)
    reference, lecs = as_physmass(reference), as_lecset(lecs)
    inputs = solver_inputs(positive_input("mpi", mpi), positive_input("mk", mk), reference)

    def rows(values: dict[str, Value], constants: Array) -> Array:
        solution = np.array(solve(order, values, constants, lecs.mu)[:2])
        if (failed := np.isnan(solution[0])).any():
            pion, kaon = (np.broadcast_to(values[name], failed.shape)[failed][0] for name in ("new_mpi", "new_mk"))
            more = f" and {failed.sum() - 1} more points" if failed.sum() > 1 else ""
            raise NoSolutionError(
                f"no consistent m_η and F_π at order {ORDERS[order]} for m_π = {pion:g}, m_K = {kaon:g} GeV"
                f"{more}: with these constants the equations have no solution there"
            )
        return solution

    if lecs._values.dtype == object or any(map(is_gvar, inputs.values())):
        meta, fpi = with_gvars(rows, inputs, lecs._values)
    else:
        meta, fpi = (unwrap(np.asarray(row)) for row in rows(inputs, lecs._values))
    mass = PhysMass(inputs["new_mpi"], inputs["new_mk"], meta, fpi, reference.mu)
    if warn:
        flags = _validity.mass_flags(*(central(getattr(mass, field)) for field in FIELDS[:4]))
        _errors.warn(_validity.raised(flags) + _validity.missing_constants(lecs, parts_up_to(order)))
    return mass
