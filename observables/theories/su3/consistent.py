"""m_η and F_π that are consistent with given m_π and m_K.

    F_π = F₀ (1 + fpi),    m_η² = [4 (m_K² − mk2) − (m_π² − mpi2)]/3 + meta2

F_π enters only as a power, so at fixed m_η the first equation needs no new integral. That leaves
one equation in m_η². It is nearly linear, so interpolation usually solves it, and otherwise the secant method does.
"""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from observables.base import errors
from observables.base.arrays import Array, Indices, Value, positive_input, unwrap
from observables.base.display import ORDERS
from observables.base.errors import NoSolutionError
from observables.base.gvars import central, is_gvar
from observables.base.messages import Message
from observables.engine.derivatives import with_gvars
from observables.engine.point import Point
from observables.engine.polynomials import Polynomials, polynomials_of
from observables.model.fitted import fit_flags, order_doubts, origin_of
from observables.model.lecset import ConstantSet, array_of, missing_constants, with_gvar_errors
from observables.model.loading import given_set
from observables.model.masses import Masses, inputs_of
from observables.model.part import check_order
from observables.theories.solved_with_fit import solver_flags
from observables.theories.solving import Series, at_zero, solve_for_f0, solve_for_fpi, solve_in_chunks

from .constants import BASIS, LECSet
from .convention import GELL_MANN_OKUBO, gmo_eta
from .equations import TERMS
from .inputs import PhysMass, as_physmass, gmo_eta_squared
from .limits import mass_flags

_TOLERANCE = 1e-12  # relative, in m_η²
_MOST_STEPS = 30
_LIGHTEST_ETA = 0.05  # over m_K
# Nodes over Gell-Mann–Okubo's m_η², among which the solution usually lies. For few points, a round of integrals costs
# far more than its nodes, so they get enough to need no second round.
_WIDE, _DENSE, _FEW_POINTS = np.linspace(0.88, 1, 3)[:, None], np.linspace(0.88, 1, 8)[:, None], 3
_NARROW = np.array([[1 - 1e-5], [1 + 1e-5]])  # over the first estimate
_IN_ETA_EQUATION = {"mpi2": 1 / 3, "mk2": -4 / 3, "meta2": 1.0}


class Solution(NamedTuple):
    """m_η, F_π and F₀ in GeV, with NaN where there is no solution."""

    meta: Array
    fpi: Array
    f0: Array


class _Corrections(NamedTuple):
    decay: Series  # F_π/F₀ − 1
    eta: Series  # m_η² less its Gell-Mann–Okubo value


def point_of(inputs: Mapping[str, Array]) -> Point:
    """The point of flat arrays that are named as in PhysMass."""
    return Point((inputs["mpi"], inputs["mk"], inputs["meta"]), inputs["fpi"], inputs["mu"])


@cache
def _equations(order: int) -> tuple[Polynomials, Array]:
    """The parts that enter, and their weights in the four sums of `_Corrections`."""
    keys = tuple((name, part) for name, part in TERMS if name in ("fpi", *_IN_ETA_EQUATION) and part.order <= order)
    weights = [
        [factors.get(name, 0.0) if part.order == own_order else 0.0 for name, part in keys]
        for factors in ({"fpi": 1.0}, _IN_ETA_EQUATION)
        for own_order in (4, 6)
    ]
    return polynomials_of(TERMS, keys), np.array(weights)


def _corrections(order: int, masses: tuple[Array, ...], mu: Array, constants: Array) -> _Corrections:
    polynomials, weights = _equations(order)
    parts = polynomials.evaluate(Point(masses, np.ones(1), mu), constants)
    decay4, decay6, eta4, eta6 = np.einsum("ij,j...->i...", weights, parts)
    return _Corrections(Series(decay4, decay6), Series(eta4, eta6))


def residuals(order: int, point: Point, constants: Array, f0: Value) -> Array:
    """How far a point is from solving the two equations, for constants (name, …, point) at its scale."""
    (mpi, mk, meta), fpi = point.masses, point.decay_constant
    corrections = _corrections(order, point.masses, point.mu, constants)
    eta = gmo_eta_squared(mpi, mk) + corrections.eta.at(fpi) - meta**2
    return np.array(np.broadcast_arrays(eta, f0 * (1 + corrections.decay.at(fpi)) - fpi))


def chiral_limit(order: int, reference: Point, constants: Array) -> Array:
    """F₀ from the reference point. It is NaN if that point is not on the branch of F_π that goes to F₀."""
    decay = _corrections(order, reference.masses, reference.mu, constants).decay
    return solve_for_f0(reference.decay_constant, decay)


class _EtaEquation(NamedTuple):
    """The equation in x = m_η², at some points. The constants are (name, point), or one column for all."""

    order: int
    mpi: Array
    mk: Array
    mu: Array
    f0: Array
    constants: Array

    def at(self, points: Indices) -> _EtaEquation:
        constants = self.constants if self.constants.shape[1] == 1 else self.constants[:, points]
        return _EtaEquation(self.order, self.mpi[points], self.mk[points], self.mu[points], self.f0[points], constants)

    @property
    def bounds(self) -> tuple[Array, Array]:
        """Between these, both sunsets that could cross a threshold stay below it."""
        mpi, mk = self.mpi, self.mk
        return np.maximum(mpi - 2 * mk, _LIGHTEST_ETA * mk) ** 2 * 1.01, (mpi + 2 * mk) ** 2 * 0.99

    def miss(self, x: Array, near_fpi: Array | None = None) -> tuple[Array, Array]:
        """By how much the right side exceeds x, and F_π there."""
        corrections = _corrections(self.order, (self.mpi, self.mk, np.sqrt(x)), self.mu, self.constants)
        fpi = solve_for_fpi(self.f0, corrections.decay, near_fpi)
        return gmo_eta_squared(self.mpi, self.mk) + corrections.eta.at(fpi) - x, fpi


def _solution(rows: Array) -> tuple[Array, NDArray[np.bool_]]:
    """The other rows (node, point) where the first is zero, and whether they stay the same without the first node."""
    best, from_fewer = at_zero(rows[0], rows[1:]), at_zero(rows[0, 1:], rows[1:, 1:])
    return best, np.asarray((abs(from_fewer / best - 1) <= _TOLERANCE).all(axis=0))


def _by_interpolation(equation: _EtaEquation) -> tuple[Array, Array]:
    """m_η and F_π from one or two rounds of integrals, with NaN wherever that falls short of the tolerance."""
    size, (lowest, highest) = equation.mpi.size, equation.bounds

    def table(x: Array, near_fpi: Array | None = None) -> Array:
        """The rows miss, x and F_π, each (node, point)."""
        x, points = np.minimum(np.fmax(x, lowest), highest).ravel(), np.arange(x.size) % size
        miss, fpi = equation.at(points).miss(x, None if near_fpi is None else near_fpi[points])
        return np.array([miss, x, fpi]).reshape(3, -1, size)

    rows = table(gmo_eta_squared(equation.mpi, equation.mk) * (_DENSE if size <= _FEW_POINTS else _WIDE))
    falling = (rows[0, 1:] < rows[0, :-1]).all(axis=0)  # as on the physical branch
    (x, fpi), settled = _solution(rows)
    if not settled.all():
        (x, fpi), settled = _solution(np.concatenate([rows, table(x * _NARROW, fpi)], axis=1))
    meta, fpi = np.where(falling & settled, [np.sqrt(x), fpi], np.nan)
    return meta, fpi


def _by_secant(equation: _EtaEquation) -> tuple[Array, Array]:
    """m_η and F_π, from the Gell-Mann–Okubo mass. A point leaves `active` once it is solved or lost."""
    gmo, (lowest, highest) = gmo_eta_squared(equation.mpi, equation.mk), equation.bounds
    meta, fpi = np.full_like(gmo, np.nan), np.full_like(gmo, np.nan)
    active, x = np.arange(gmo.size), gmo
    last_x, last_miss = x, x
    for step in range(_MOST_STEPS):
        if not active.size:
            break
        miss, decay = equation.at(active).miss(x)
        slope = (miss - last_miss) / (x - last_x) if step else np.full_like(x, -1)
        solved = np.abs(miss) <= _TOLERANCE * x
        meta[active[solved]], fpi[active[solved]] = np.sqrt(x[solved]), decay[solved]

        # On the physical branch the miss falls with m_η²; elsewhere take a plain step towards it.
        proposal = x + np.clip(miss / np.where(slope < 0, -slope, 1), -0.4 * x, 0.6 * x)
        going = ~solved & (proposal > lowest[active]) & (proposal < highest[active]) & (proposal != x)
        active, last_x, last_miss, x = active[going], x[going], miss[going], proposal[going]
    return meta, fpi


def _solve_chunk(order: int, scale: float, size: int, inputs: dict[str, Array], constants: Array) -> Array:
    constants = BASIS.run(constants, scale, inputs["mu"])
    with np.errstate(all="ignore"):
        f0 = chiral_limit(order, point_of(inputs), constants)
        mpi, mk, mu, f0 = (np.full(size, a) for a in (inputs["new_mpi"], inputs["new_mk"], inputs["mu"], f0))
        equation = _EtaEquation(order, mpi, mk, mu, f0, constants)
        meta, fpi = np.full((2, size), np.nan)
        possible = gmo_eta_squared(mpi, mk) > equation.bounds[0]
        for method in (_by_interpolation, _by_secant):
            if (left := np.flatnonzero(possible & np.isnan(meta))).size:
                meta[left], fpi[left] = method(equation.at(left))
    return np.array([meta, fpi, f0])


def solve(
    order: int,
    inputs: dict[str, Value],
    constants: Array,
    scale: float,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Solution:
    """The solution for the `inputs` of `solver_inputs` and constants (name, …) at `scale`. All broadcast together."""
    return Solution(*solve_in_chunks(partial(_solve_chunk, order, scale), 3, inputs, constants, executor, progress))


def _solve_chunk_at_gmo(order: int, scale: float, size: int, inputs: dict[str, Array], constants: Array) -> Array:
    constants = BASIS.run(constants, scale, inputs["mu"])
    mpi, mk, mu = (np.resize(inputs[name], size) for name in ("new_mpi", "new_mk", "mu"))
    meta, fpi = gmo_eta(mpi, mk), np.full(size, np.nan)
    with np.errstate(all="ignore"):
        f0 = np.resize(chiral_limit(order, point_of(inputs), constants), size)
        if (real := meta > _LIGHTEST_ETA * mk).any():
            decay = _corrections(order, (mpi[real], mk[real], meta[real]), mu[real], constants).decay
            fpi[real] = solve_for_fpi(f0[real], decay)
    return np.array([np.where(np.isnan(fpi), np.nan, meta), fpi, f0])


def solve_at_gmo(
    order: int, inputs: dict[str, Value], lecs: ConstantSet, executor: Executor | None, progress: bool | None
) -> Solution:
    """As `solve` for one set of plain numbers, but with m_η from Gell-Mann–Okubo."""
    chunk = partial(_solve_chunk_at_gmo, order, lecs.mu)
    return Solution(*solve_in_chunks(chunk, 3, inputs, array_of(lecs), executor, progress))


def solver_inputs(mpi: Value, mk: Value, reference: PhysMass) -> dict[str, Value]:
    """The new m_π and m_K as new_mpi and new_mk, and the reference point under its own names."""
    return {"new_mpi": mpi, "new_mk": mk, **inputs_of(reference)}


def consistent_masses(
    mpi: ArrayLike, mk: ArrayLike, reference: Masses, lecs: ConstantSet | str, order: int = 6, *, warn: bool = True
) -> PhysMass:
    """`observables.consistent_masses` with three flavours. Exported programs call that one by this name."""
    check_order(order)
    reference, lecs = as_physmass(reference), given_set(LECSet, lecs)
    inputs = solver_inputs(positive_input("mpi", mpi), positive_input("mk", mk), reference)
    if any(map(is_gvar, inputs.values())):
        lecs = with_gvar_errors(lecs)

    def rows(values: dict[str, Value], constants: Array) -> Array:
        solution = solve(order, values, constants, lecs.mu)
        if (failed := np.isnan(solution.meta)).any():
            pion, kaon = (np.broadcast_to(values[name], failed.shape)[failed][0] for name in ("new_mpi", "new_mk"))
            more = f" and {failed.sum() - 1} more points" if failed.sum() > 1 else ""
            raise NoSolutionError(
                f"no consistent m_η and F_π at order {ORDERS[order]} for m_π = {pion:g}, m_K = {kaon:g} GeV"
                f"{more}: with these constants the equations have no solution there"
            )
        return np.array([solution.meta, solution.fpi])

    if array_of(lecs).dtype == object or any(map(is_gvar, inputs.values())):
        meta, fpi = with_gvars(rows, inputs, BASIS, array_of(lecs))
    else:
        meta, fpi = (unwrap(np.asarray(row)) for row in rows(inputs, array_of(lecs)))
    mass = PhysMass(inputs["new_mpi"], inputs["new_mk"], meta, fpi, reference.mu)
    if warn:
        flags = mass_flags({name: central(value) for name, value in inputs_of(mass).items()})
        kinds = [family.kind for family in BASIS.families if family.order <= order]
        errors.warn(errors.raised(flags) + missing_constants(lecs, kinds) + _fit_doubts(mass, inputs, lecs, order))
    return mass


def _fit_doubts(mass: PhysMass, inputs: Mapping[str, Value], lecs: ConstantSet, order: int) -> list[Message]:
    if (origin := origin_of(lecs)) is None:
        return []
    given, found = ({name: central(value) for name, value in each.items()} for each in (inputs, inputs_of(mass)))
    f0 = solve(order, given, np.asarray(central(array_of(lecs)), dtype=float), lecs.mu, progress=False).f0
    moved = np.any(given["new_mpi"] != given["mpi"]) | np.any(given["new_mk"] != given["mk"])
    flags = fit_flags(origin, "su3", found, GELL_MANN_OKUBO) | solver_flags(origin, f0, moved)
    return errors.raised(flags) + order_doubts(origin, order)
