"""The F_π that is consistent with a given m_π: the root of F_π = F₀ (1 + fpi), with F₀ from a reference point."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from observables.base import errors
from observables.base.arrays import Array, Value, positive_input, unwrap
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
from observables.model.masses import Masses, as_masses, inputs_of
from observables.model.part import check_order
from observables.theories.solved_with_fit import solver_flags
from observables.theories.solving import Series, solve_for_f0, solve_for_fpi, solve_in_chunks

from .constants import BASIS, TwoFlavourSet
from .equations import TERMS
from .inputs import PionMass
from .limits import mass_flags


class Solution(NamedTuple):
    """F_π and F₀ in GeV, with NaN where there is no solution."""

    fpi: Array
    f0: Array


@cache
def _equation(order: int) -> tuple[Polynomials, Array]:
    """The parts that enter, and their weights in the two sums of a `Series`."""
    keys = tuple((name, part) for name, part in TERMS if name == "fpi" and part.order <= order)
    weights = [[1.0 if part.order == own_order else 0.0 for _, part in keys] for own_order in (4, 6)]
    return polynomials_of(TERMS, keys), np.array(weights)


def _correction(order: int, mpi: Array, mu: Array, constants: Array) -> Series:
    polynomials, weights = _equation(order)
    parts = polynomials.evaluate(Point((mpi,), np.ones(1), mu), constants)
    return Series(*np.einsum("ij,j...->i...", weights, parts))


def residual(order: int, inputs: Mapping[str, Array], constants: Array, f0: Value) -> Array:
    """How far flat inputs are from solving the equation, for constants (name, …, point) at their scale."""
    fpi = inputs["fpi"]
    return np.asarray(f0 * (1 + _correction(order, inputs["mpi"], inputs["mu"], constants).at(fpi)) - fpi)


def chiral_limit(order: int, reference: Mapping[str, Array], constants: Array) -> Array:
    """F₀ from the flat inputs of a reference point."""
    return solve_for_f0(reference["fpi"], _correction(order, reference["mpi"], reference["mu"], constants))


def _solve_chunk(order: int, scale: float, size: int, inputs: dict[str, Array], constants: Array) -> Array:
    constants = BASIS.run(constants, scale, inputs["mu"])
    with np.errstate(all="ignore"):
        f0 = chiral_limit(order, inputs, constants)
        fpi = solve_for_fpi(f0, _correction(order, inputs["new_mpi"], inputs["mu"], constants))
    return np.array([np.resize(fpi, size), np.resize(f0, size)])


def solve(
    order: int,
    inputs: dict[str, Value],
    constants: Array,
    scale: float,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Solution:
    """The solution for the `inputs` of `solver_inputs` and constants (name, …) at `scale`. All broadcast together."""
    return Solution(*solve_in_chunks(partial(_solve_chunk, order, scale), 2, inputs, constants, executor, progress))


def solver_inputs(mpi: Value, reference: Masses) -> dict[str, Value]:
    """The new m_π as new_mpi, and the reference point under its own names."""
    return {"new_mpi": mpi, **inputs_of(as_masses(PionMass, reference))}


def consistent_pion(
    mpi: ArrayLike, reference: Masses, lecs: ConstantSet | str, order: int = 6, *, warn: bool = True
) -> PionMass:
    """`observables.consistent_masses` with two flavours."""
    check_order(order)
    inputs, lecs = solver_inputs(positive_input("mpi", mpi), reference), given_set(TwoFlavourSet, lecs)
    if has_gvars := any(map(is_gvar, inputs.values())):
        lecs = with_gvar_errors(lecs)
    scale = lecs.mu

    def rows(values: dict[str, Value], constants: Array) -> Array:
        fpi = solve(order, values, constants, scale).fpi
        if (failed := np.isnan(fpi)).any():
            first = np.broadcast_to(values["new_mpi"], failed.shape)[failed][0]
            more = f" and {failed.sum() - 1} more points" if failed.sum() > 1 else ""
            raise NoSolutionError(
                f"no consistent F_π at order {ORDERS[order]} for m_π = {first:g} GeV{more}: "
                "with these constants and this reference point the equation has no solution there"
            )
        return np.array([fpi])

    if has_gvars or array_of(lecs).dtype == object:
        fpi = with_gvars(rows, inputs, BASIS, array_of(lecs))[0]
    else:
        fpi = unwrap(np.asarray(rows(inputs, array_of(lecs))[0]))
    mass = PionMass(inputs["new_mpi"], fpi, reference.mu)
    if warn:
        flags = mass_flags({name: central(value) for name, value in inputs_of(mass).items()})
        kinds = [family.kind for family in BASIS.families if family.order <= order]
        errors.warn(errors.raised(flags) + missing_constants(lecs, kinds) + _fit_doubts(mass, inputs, lecs, order))
    return mass


def _fit_doubts(mass: PionMass, inputs: Mapping[str, Value], lecs: ConstantSet, order: int) -> list[Message]:
    if (origin := origin_of(lecs)) is None:
        return []
    given, found = ({name: central(value) for name, value in each.items()} for each in (inputs, inputs_of(mass)))
    f0 = solve(order, given, np.asarray(central(array_of(lecs)), dtype=float), lecs.mu, progress=False).f0
    flags = fit_flags(origin, "su2", found) | solver_flags(origin, f0, np.any(given["new_mpi"] != given["mpi"]))
    return errors.raised(flags) + order_doubts(origin, order)
