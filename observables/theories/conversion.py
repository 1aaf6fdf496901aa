"""The conversion between the inputs of a theory in measured masses and those of the same theory in lowest-order ones.

    m² = m₀² + (its correction) for each meson,    F_π = F₀ (1 + fpi)

The corrections are those of either theory. Given one set of inputs there are as many unknowns as equations, because
a measured mass whose lowest order is derived, that of the η, is an unknown in both directions. Newton's method
follows the solution from lowest order while the corrections are turned up.

`convert_masses` is the public way to it, and `LowestOrderLattice` uses it for the ensembles of a table.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache, partial
from typing import Any

import numpy as np

from observables.base import errors
from observables.base.arrays import Array, Indices, Value, choice
from observables.base.display import ORDERS
from observables.base.errors import WrongTheoryError
from observables.base.gvars import central_values
from observables.base.messages import Message
from observables.catalogue.theories import theories, theory_named, theory_of
from observables.catalogue.theory import Theory, flags_of_set, unfitted_warnings
from observables.engine.polynomials import LoopPoint, polynomials_of
from observables.model.constants import array_of, central_array, origin_of
from observables.model.fitted import order_warnings
from observables.model.inputs import Masses, frozen, inputs_of
from observables.model.lattice import LatticeInputs
from observables.model.lecset import ConstantSet, given_set, missing_up_to
from observables.model.terms import Terms, check_order

from .entries import terms_of
from .solver import solve_everywhere, solve_in_chunks

_EXPANSIONS = ("physical", "lowest_order")
_STRENGTHS = (0.1, 0.25, 0.45, 0.65, 0.85, 1.0)  # the factors to which the corrections are turned up, in turn
_ROUGH, _TOLERANCE = 1e-2, 1e-11  # of Newton's last step in the logarithms, on the way and at the end
_MOST_STEPS = 40
_LONGEST_STEP = 0.15  # in the logarithms
_NUDGE = 1e-6  # the step in the logarithms for the derivatives
_MARGIN = 1e-3  # relative: the distance that is kept from a threshold, and from a derived mass of zero
_NO_WAY_BACK = Message(
    "not_invertible",
    "the corrections are so large that converting back does not return these inputs: the expansion cannot be trusted",
)

_Values = dict[str, Array]  # flat arrays of one length: the inputs of both theories, by name


def _at(values: _Values, points: Indices) -> _Values:
    return {name: value[points] for name, value in values.items()}


def _masses(terms: Terms, values: _Values) -> tuple[Array, ...]:
    """The mass of each meson of one of the two theories."""
    return tuple(np.asarray(meson.mass_from(values)) for meson in terms.mesons)


def _input_names(terms: Terms) -> list[str]:
    """The inputs of one of the two theories, without μ."""
    return [*(meson.mass for meson in terms.mesons if meson.relation is None), terms.decay_constant.name]


class _Conversion:
    """The equations up to `order` between two theories, each of which is given by its table of terms.

    The corrections are those of `expansion`, which is `measured` or `lowest`.
    """

    def __init__(self, measured: Terms, lowest: Terms, expansion: Terms, order: int) -> None:
        self._measured, self._lowest, self._expansion = measured, lowest, expansion
        self._meson_pairs = list(zip(measured.mesons, lowest.mesons, strict=True))
        entries = [*(f"{meson.mass}2" for meson in measured.mesons), measured.decay_constant.name]
        keys = tuple((name, part) for name, part in expansion if name in entries and part.order <= order)
        self._polynomials = polynomials_of(expansion, keys)
        self._sums = np.array([[name == entry for name, _ in keys] for entry in entries], dtype=float)
        self._loop_orders = np.array([part.order // 2 - 1 for _, part in keys])[:, None]
        loops = (loop for key in keys for term in expansion[key] for loop in term.loops)
        self._sunsets = {(loop.momentum, loop.lines) for loop in loops if loop.momentum is not None}

    def solve(self, target: Terms, inputs: Mapping[str, Value], constants: Array, lecs: ConstantSet) -> Array:
        """Find the inputs (input, …) of `target` but for μ, from those of the other theory. NaN marks a lost point.

        `solve_in_chunks` describes the constants and the set.
        """
        rows = len(_input_names(target))
        return solve_in_chunks(partial(self._solve_chunk, target), rows, inputs, constants, lecs, None, False)

    def _solve_chunk(self, target: Terms, size: int, given: _Values, constants: Array) -> Array:
        given = {name: np.resize(value, size) for name, value in given.items()}
        with np.errstate(all="ignore"):
            return self._follow(target, given, np.broadcast_to(constants, (len(constants), size)))

    def _follow(self, target: Terms, given: _Values, constants: Array) -> Array:
        """Turn the corrections up in steps. A point that is lost on the way becomes NaN."""
        values, unknowns = self._without_corrections(target, given)
        solved = np.arange(given["mu"].size)
        for strength in _STRENGTHS:
            active, solved = solved, solved[:0]
            for _ in range(_MOST_STEPS):
                active = active[self._possible(_at(values, active))]
                if not active.size:
                    break
                steps = self._newton_step(_at(values, active), unknowns, constants[:, active], strength)
                size = np.abs(steps).max(axis=0)
                for name, step in zip(unknowns, steps, strict=True):
                    values[name][active] *= np.exp(step / np.maximum(1, size / _LONGEST_STEP))
                settled = size < (_TOLERANCE if strength == 1 else _ROUGH)
                active, solved = active[~settled], np.append(solved, active[settled])
        rows = np.array([values[name] for name in _input_names(target)])
        return np.where(np.isin(np.arange(rows.shape[1]), solved), rows, np.nan)

    def _without_corrections(self, target: Terms, given: _Values) -> tuple[_Values, list[str]]:
        """The solution at lowest order, and the unknown of each equation."""
        pairs = [(measured.mass, lowest.mass) for measured, lowest in self._meson_pairs]
        pairs.append((self._measured.decay_constant.name, self._lowest.decay_constant.name))
        values, unknowns = dict(given), []
        for measured, lowest in pairs:
            if lowest not in _input_names(self._lowest):
                unknowns.append(measured)
                continue
            known, unknown = (lowest, measured) if target == self._measured else (measured, lowest)
            values[unknown] = given[known].copy()
            unknowns.append(unknown)
        return values | {name: np.sqrt(square) for name, square in self._derived_squares(values).items()}, unknowns

    def _derived_squares(self, values: _Values) -> dict[str, Value]:
        """The square of each lowest-order mass that is no input, under the name of the measured mass."""
        return {
            measured.mass: lowest.relation.square(*[values[name] for name in lowest.relation.inputs])
            for measured, lowest in self._meson_pairs
            if lowest.relation is not None
        }

    def _possible(self, values: _Values) -> Indices:
        """The points at which all values are numbers, every derived mass is real, and no meson can decay."""
        real = np.isfinite(list(values.values())).all(axis=0)
        for square in self._derived_squares(values).values():
            real &= square > _MARGIN * values[self._lowest.mesons[0].mass] ** 2
        points = np.flatnonzero(real)
        masses = _masses(self._expansion, _at(values, points))
        stable = np.ones(points.size, dtype=bool)
        for meson, lines in self._sunsets:
            if meson not in lines:
                stable &= masses[meson] < (1 - _MARGIN) * sum(masses[line] for line in lines)
        return points[stable]

    def _newton_step(self, values: _Values, unknowns: list[str], constants: Array, strength: float) -> Array:
        """The step in the logarithms of the unknowns.

        It is NaN beyond a fold, where the solution is not the one that starts at lowest order.
        """
        count, copies = len(unknowns), len(unknowns) + 1
        nudged = {name: np.tile(value, (copies, 1)) for name, value in values.items()}
        for copy, name in enumerate(unknowns, 1):
            nudged[name][copy] *= np.exp(_NUDGE)
        flat = {name: value.ravel() for name, value in nudged.items()}
        residuals = self._residuals(flat, np.tile(constants, copies), strength).reshape(count, copies, -1)
        jacobian = np.moveaxis(residuals[:, 1:] - residuals[:, :1], -1, 0) / _NUDGE
        # Without corrections the Jacobian is triangular, and each residual falls with its measured input.
        sign = np.prod([-1 if name in _input_names(self._measured) else 1 for name in unknowns])
        regular = sign * np.linalg.det(np.nan_to_num(jacobian)) > 0
        jacobian[~regular] = np.eye(count)
        step = -np.linalg.solve(jacobian, residuals[:, 0].T[..., None])[..., 0].T
        return np.where(regular, step, np.nan)

    def _residuals(self, values: _Values, constants: Array, strength: float) -> Array:
        """The relative residuals (equation, point), with a factor `strength` for each loop."""
        point = LoopPoint(_masses(self._expansion, values), values[self._expansion.decay_constant.name], values["mu"])
        parts = self._polynomials.evaluate(point, constants)
        *corrections, decay = self._sums @ (parts * strength**self._loop_orders)
        masses = zip(_masses(self._measured, values), _masses(self._lowest, values), corrections, strict=True)
        rows = [(m0**2 + correction) / m**2 - 1 for m, m0, correction in masses]
        f0, fpi = values[self._lowest.decay_constant.name], values[self._measured.decay_constant.name]
        return np.array([*rows, f0 * (1 + decay) / fpi - 1])


_conversion = cache(_Conversion)


def _measured_and_lowest(source: Theory, target: Theory) -> tuple[Theory, Theory]:
    """The two theories with the one in measured masses first. That one must be the counterpart of the other."""
    if target.counterpart is source:
        return source, target
    if source.counterpart is target:
        return target, source
    if source.counterpart is None:
        partners = [name for name in theories.choices() if theories[name].counterpart is source]
    else:
        partners = [source.counterpart.name]
    remedy = f"they convert to {' or '.join(partners)}" if partners else "it has no other set of variables"
    raise WrongTheoryError(f"masses of the theory {source.name} cannot be converted to {target.name}: {remedy}")


def _conversion_warnings(
    conversion: _Conversion, expanded: Theory, order: int, given: Masses, converted: Masses, lecs: ConstantSet
) -> list[Message]:
    """Warnings about both points, the way back and the set. `expanded` is the theory whose corrections entered."""
    source, target = theory_of(given), theory_of(converted)
    before, after = central_values(inputs_of(given)), central_values(inputs_of(converted))
    constants = central_array(lecs)
    warnings = [
        warning
        for theory, values in ((source, before), (target, after))
        for warning in errors.raised(theory.limits(values))
        if theory is expanded or warning.code != "heavy_meson"  # only the series that is used must converge
    ]
    back = dict(zip(before, conversion.solve(terms_of(source), after, constants, lecs), strict=False))
    compared = (source.mesons[0].mass, source.decay_constant)
    if not all(np.allclose(back[name], before[name], rtol=1e-6) for name in compared):
        warnings.append(_NO_WAY_BACK)
    if (origin := origin_of(lecs)) is not None:
        expanded_in = before | back if expanded is source else after  # with the m_η that was solved for
        warnings += errors.raised(flags_of_set(expanded, lecs, expanded_in)) + order_warnings(origin, order)
        for name in (f"{source.measured.mesons[0].mass}2", source.measured.decay_constant):
            warnings += unfitted_warnings(origin, expanded, expanded.registry[name], lecs)
    return warnings + lecs.basis.implausible(constants) + missing_up_to(order, lecs)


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
        The theory to convert to: "su3" and "su3_quark" go together, and so do "su2" and "su2_quark".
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
        In GeV, at the μ of `mass`, on which they depend only at order p⁸.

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
    source, target = theory_of(mass), theory_named(theory)
    mass, constants = frozen(mass), given_set(source.lecs, lecs)
    if target is source:
        return mass
    measured, lowest = _measured_and_lowest(source, target)
    expanded = measured if expansion == "physical" else lowest
    conversion = _conversion(terms_of(measured), terms_of(lowest), terms_of(expanded), order)

    def failure(inputs: dict[str, Value], others: str) -> str:
        where = ", ".join(f"{name} = {value:g}" for name, value in inputs.items() if name != "mu")
        sort = "lowest-order" if target.lowest_order else "physical"
        return (
            f"no {sort} inputs at order {ORDERS[order]} for {where} GeV{others}: "
            "with these constants the equations have no solution that is connected to lowest order"
        )

    solve = partial(conversion.solve, terms_of(target), lecs=constants)
    converted = target.masses(*solve_everywhere(solve, inputs_of(mass), constants, failure), mass.mu)
    if warn:
        errors.warn(dict.fromkeys(_conversion_warnings(conversion, expanded, order, mass, converted, constants)))
    return converted


class LowestOrderLattice(LatticeInputs):
    """Ensembles in a theory of lowest-order masses: find the inputs of its counterpart, and then convert them.

    Parameters
    ----------
    counterpart
        The theory in measured masses. The same quantities are corrected as there.
    terms
        The table of terms of the theory in lowest-order masses.
    """

    no_inputs = "no lowest-order inputs give these values"

    def __init__(self, counterpart: Theory, terms: Terms) -> None:
        lattice = counterpart.lattice
        if lattice is None:
            raise ValueError(f"the theory {counterpart.name} does not say how its inputs follow from an ensemble")
        self._counterpart, self._lattice, self._terms = counterpart, lattice, terms
        self.reported, self.required = lattice.reported, lattice.required
        self.compared, self.identifying = lattice.compared, lattice.identifying
        # A mass such as m_η fixes no input, since its lowest order follows from the others.
        self.determining = tuple(name for name in lattice.determining if name in lattice.reported)

    def complete(self, values: Mapping[str, Array], lecs: ConstantSet, order: int) -> dict[str, Array]:
        """The lowest-order inputs, and then the measured values that they stand for."""
        unmeasured = np.full_like(values[self.determining[0]], np.nan)
        given = {name: values.get(name, unmeasured) for name in self._lattice.determining}
        measured = self._lattice.complete(given, lecs, order)
        expansion = terms_of(self._counterpart)
        conversion = _conversion(expansion, self._terms, expansion, order)
        rows = conversion.solve(self._terms, {**measured, "mu": self._counterpart.masses().mu}, array_of(lecs), lecs)
        lowest = dict(zip(_input_names(self._terms), rows, strict=True))
        return lowest | {name: measured[name] for name in self.determining}

    def follows_constants(self, values: Mapping[str, Array]) -> bool:
        """Return true, since the conversion always depends on the constants."""
        return True
