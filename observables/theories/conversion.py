"""Between physical and lowest-order inputs."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from observables.base import errors
from observables.base.arrays import Array, Value, choice, unwrap
from observables.base.display import ORDERS
from observables.base.errors import NoSolutionError, WrongTheoryError
from observables.base.gvars import central, is_gvar
from observables.base.messages import Message
from observables.catalogue.theory import Theory, theories, theory_of
from observables.engine.derivatives import with_gvars
from observables.engine.fit_doubts import flags_of_set, unfitted_doubts
from observables.model.fitted import order_doubts, origin_of
from observables.model.lecset import ConstantSet, array_of, missing_constants, with_gvar_errors
from observables.model.loading import given_set
from observables.model.masses import Masses, as_masses, inputs_of
from observables.model.part import check_order

from .relations import Relations

_EXPANSIONS = ("physical", "lowest_order")
_NO_WAY_BACK = Message(
    "not_invertible",
    "the corrections are so large that converting back does not return these inputs: the expansion cannot be trusted",
)


@cache
def _relations_between(source: Theory, target: Theory, expansion: str, order: int) -> Relations:
    if source.lecs is not target.lecs or source.mesons[0].lowest_order == target.mesons[0].lowest_order:
        partners = [name for name, theory in theories.items() if theory.lecs is source.lecs and theory is not source]
        remedy = f"they convert to {' or '.join(partners)}" if partners else "it has no other set of variables"
        raise WrongTheoryError(f"masses of the theory {source.name} cannot be converted to {target.name}: {remedy}")
    physical, lowest = (source, target) if target.mesons[0].lowest_order else (target, source)
    return Relations(physical, lowest, physical if expansion == "physical" else lowest, order)


def _no_solution(target: Theory, order: int, inputs: Mapping[str, Value], failed: Any) -> NoSolutionError:
    first = {name: np.broadcast_to(value, failed.shape)[failed][0] for name, value in inputs.items() if name != "mu"}
    where = ", ".join(f"{name} = {value:g}" for name, value in first.items())
    more = f" and {failed.sum() - 1} more points" if failed.sum() > 1 else ""
    sort = "lowest-order" if target.mesons[0].lowest_order else "physical"
    return NoSolutionError(
        f"no {sort} inputs at order {ORDERS[order]} for {where} GeV{more}: "
        "with these constants the equations have no solution that is connected to lowest order"
    )


def _doubts(relations: Relations, given: Masses, converted: Masses, lecs: ConstantSet) -> list[Message]:
    source, constants = theory_of(given), np.asarray(central(array_of(lecs)), dtype=float)
    before, after = ({name: central(value) for name, value in inputs_of(mass).items()} for mass in (given, converted))
    doubts = [
        doubt
        for theory, values in ((source, before), (theory_of(converted), after))
        for doubt in errors.raised(theory.limits(values))
        if theory is relations.expansion or doubt.code != "heavy_meson"  # only the series that is used must converge
    ]
    back = dict(zip(before, relations.solve(source, after, constants, lecs.mu), strict=False))
    if not all(
        np.allclose(back[name], before[name], rtol=1e-6) for name in (source.mesons[0].mass, source.decay_constant)
    ):
        doubts.append(_NO_WAY_BACK)
    if (origin := origin_of(lecs)) is not None:
        theory = theories[relations.expansion.name]
        expanded_in = before | back if theory is source else after  # with the m_η that was solved for
        doubts += errors.raised(flags_of_set(theory, lecs, expanded_in)) + order_doubts(origin, relations.order)
        for name in ("mpi2", "fpi"):
            doubts += unfitted_doubts(origin, theory, theory.registry, theory.registry[name], lecs)
    kinds = [family.kind for family in lecs.basis.families if family.order <= relations.order]
    return doubts + lecs.basis.implausible(constants) + missing_constants(lecs, kinds)


def convert_masses(
    mass: Masses,
    lecs: ConstantSet | str,
    theory: Theory | str,
    order: int = 6,
    *,
    expansion: str = "physical",
    warn: bool = True,
) -> Any:
    """Convert physical inputs to lowest-order ones, or back.

    Both directions solve the same equations, so that a round trip returns its input to rounding:
    m_π² = m_π0² + mpi2 and F_π = F₀ (1 + fpi), and with three flavours m_K² = m_K0² + mk2 and
    m_η² = (4m_K0² − m_π0²)/3 + meta2. Here mpi2, fpi, mk2 and meta2 are the totals of those observables up to `order`.
    Of several solutions, the one is taken that goes over to m₀ = m and F₀ = F_π as the corrections are turned off.

    Gell-Mann–Okubo leaves no freedom for m_η. So it is solved for in both directions: a given one is not used, and
    a round trip replaces it by the predicted one.

    Parameters
    ----------
    mass : PhysMass, or the masses of another theory
        In GeV: numbers, arrays or gvar variables.
    lecs : LECSet, a two-flavour set, or str
        The constants, or what `load_lecs` takes. Their errors are carried along if any input is a gvar variable.
    theory : str or Theory
        The one to convert to: "su3" and "su3_quark" go together, and so do "su2" and "su2_quark".
        Masses that already belong to it come back as they are.
    order : {4, 6}
        The last chiral order of the equations.
    expansion : {"physical", "lowest_order"}
        The theory whose totals enter. The two differ at order p⁸. The first converges better, and the bundled
        three-flavour sets were fitted with it. With the second, the theory in lowest-order masses predicts exactly
        the physical inputs at the lowest-order ones.
    warn : bool
        Whether to warn about missing constants, and about inputs or results beyond the reach of ChPT.

    Returns
    -------
    The masses of `theory`
        In GeV, at the scale of `mass`, on which they depend only at order p⁸.

    Raises
    ------
    NoSolutionError
        If any point has no solution.
    WrongTheoryError
        If the masses, the constants and `theory` do not have the same number of flavours.

    Examples
    --------
    >>> from observables import PhysMass, convert_masses
    >>> lowest = convert_masses(PhysMass(), "BE14", "su3_quark")
    >>> round(lowest.mpi0, 4), round(lowest.mk0, 4), round(lowest.f0, 4)
    (0.1387, 0.5222, 0.0711)
    >>> round(convert_masses(lowest, "BE14", "su3").mk, 10)
    0.495
    """
    check_order(order)
    choice("expansion", expansion, _EXPANSIONS)
    source, target = theory_of(mass), theory if isinstance(theory, Theory) else theories[theory]
    mass, constants = as_masses(source.masses, mass), given_set(source.lecs, lecs)
    if target is source:
        return mass
    relations, inputs = _relations_between(source, target, expansion, order), inputs_of(mass)
    if any(map(is_gvar, inputs.values())):
        constants = with_gvar_errors(constants)

    def rows(values: dict[str, Value], array: Array) -> Array:
        converted = relations.solve(target, values, array, constants.mu)
        if (failed := ~np.isfinite(converted).all(axis=0)).any():
            raise _no_solution(target, order, values, np.asarray(failed))
        return converted

    if array_of(constants).dtype == object or any(map(is_gvar, inputs.values())):
        values = with_gvars(rows, inputs, source.basis, array_of(constants))
    else:
        values = [unwrap(np.asarray(row)) for row in rows(inputs, array_of(constants))]
    converted = target.masses(*values, mass.mu)
    if warn:
        errors.warn(dict.fromkeys(_doubts(relations, mass, converted, constants)))
    return converted
