"""The paths of the built-in theories: how their inputs move with the quark masses, also to one new point.

A theory states its `Trajectory`s, each of which says how the other free masses follow the pion's. In lowest-order
masses that is all, and `MesonPaths` serves. In measured masses `SolvedMesonPaths` also lets a `Solver` find the
inputs that are not free. `consistent_masses` is the public way to one such point.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from observables.base import errors
from observables.base.arrays import Array, Value, positive_input
from observables.base.display import ORDERS
from observables.base.errors import Flags, WrongTheoryError
from observables.base.gvars import central_values
from observables.base.messages import Message
from observables.catalogue.theories import theory_of
from observables.catalogue.theory import flags_of_set
from observables.formats.constants import FitOrigin
from observables.model.constants import array_of, central_array, origin_of
from observables.model.fitted import differs, order_warnings
from observables.model.inputs import AnyMasses, Masses, Meson, frozen, inputs_of
from observables.model.lecset import ConstantSet, given_set, missing_up_to
from observables.model.paths import PathTexts, QuarkMassPaths, SolvedInputs
from observables.model.terms import check_order

from .solver import Solver, solve_everywhere

_NOT_FITTED = Message(
    "not_fitted",
    "F_π follows the quark masses as this set has it, but F_π was not fitted, so it need not be that of "
    "the ensembles: fit fpi as well, or give F_π yourself to evaluate or Fit.predict",
)
_OTHER_F0 = Message(
    "fit_f0",
    "F₀ is fixed here by the reference point's F_π, and need not be the F₀ that was fitted: "
    "Fit.predict gives the fitted function",
)


class Trajectory(NamedTuple):
    """One way to move the quark masses."""

    label: str  #: for the page
    #: The other free masses by name, from the pion masses and the inputs of the point that the path goes through.
    #: It is left out if the pion's is the only free mass.
    others: Callable[[Array, Mapping[str, Value]], dict[str, Array]] | None = None


class MesonPaths(QuarkMassPaths):
    """Paths on which only the free meson masses move. The decay constant stays, and so it is F₀.

    Parameters
    ----------
    free
        The mesons whose masses a path sets, the pion first.
    trajectories
        The paths by name.
    no_solution
        The status of a point that lies beyond the end of a path.
    """

    def __init__(
        self,
        free: Sequence[Meson],
        trajectories: Mapping[str, Trajectory],
        no_solution: str = PathTexts().no_solution,
    ) -> None:
        self._trajectories = trajectories
        self.labels = {name: trajectory.label for name, trajectory in trajectories.items()}
        self.through = tuple(meson.mass for meson in free)
        squares = ", ".join(f"m_{meson.letter}²" for meson in free)
        self.texts = PathTexts(no_solution=no_solution, yardsticks=f"{squares} or F_π")

    def along(self, path: str, scanned: Array, anchor: Masses) -> dict[str, Array]:
        """The pion masses, and the other free masses that the trajectory gives for them."""
        others = self._trajectories[path].others
        return {self.through[0]: scanned} | ({} if others is None else others(scanned, inputs_of(frozen(anchor))))

    def chiral_limit(self, reference: Masses, constants: Array, order: int) -> Value:
        """F₀, which is an input."""
        return inputs_of(reference)[theory_of(reference).decay_constant]

    def yardsticks(self, mass: Masses) -> dict[str, Value]:
        """The correction to each free squared mass, and F_π/F₀ − 1. They are named after the measured inputs."""
        inputs, measured = inputs_of(mass), theory_of(mass).measured
        pairs = zip(measured.mesons, self.through, strict=False)
        return {f"{meson.mass}2": inputs[name] ** 2 for meson, name in pairs} | {measured.decay_constant: 1.0}


class SolvedMesonPaths(MesonPaths):
    """Paths in measured masses, on which the inputs that are not free solve the theory's equations.

    Parameters
    ----------
    solver
        The equations.
    trajectories
        The paths by name.
    """

    def __init__(self, solver: Solver, trajectories: Mapping[str, Trajectory]) -> None:
        mesons, free = solver.terms.mesons, len(solver.given)
        unknowns = [*(meson.mass_symbol for meson in mesons[free:]), solver.terms.decay_constant.symbol]
        super().__init__(mesons[:free], trajectories, f"no consistent {' and '.join(unknowns)}")
        self._solver, self.solved, self.terms = solver, solver.solved, solver.terms

    def for_set(self, lecs: ConstantSet) -> QuarkMassPaths:
        """Give these paths, with the mass equation at lowest order if the set was fitted by that convention."""
        origin = origin_of(lecs)
        return self._by_convention if origin is not None and origin.convention else self

    @cached_property
    def _by_convention(self) -> SolvedMesonPaths:
        terms, equation = self._solver.terms, self._solver.mass_equation
        if equation is None:
            return self
        return SolvedMesonPaths(Solver(terms, equation._replace(corrections=())), self._trajectories)

    def _reference_inputs(self, reference: Masses) -> dict[str, Value]:
        """The inputs of the reference point. A mass equation without corrections holds at that point too."""
        inputs, equation = inputs_of(reference), self._solver.mass_equation
        if equation is None or equation.corrections:
            return inputs
        square = equation.lowest_order(*(inputs[name] for name in self.through))
        mass = np.sqrt(np.where(square > 0, square, np.nan))
        return inputs | {self.solved[0]: positive_input(self.solved[0], mass)}

    def chiral_limit(self, reference: Masses, constants: Array, order: int) -> Value:
        """F₀ from F_π = F₀ (1 + fpi) at the reference point."""
        return self._solver.chiral_limit(order, _flat(self._reference_inputs(reference)), constants)

    def solve(
        self,
        given: Mapping[str, Array],
        reference: Masses,
        lecs: ConstantSet,
        order: int,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> SolvedInputs:
        """The inputs that are not free, and F₀, for the given masses."""
        problem = self._solver.problem(given, self._reference_inputs(reference))
        *solved, f0 = self._solver.solve(order, problem, array_of(lecs), lecs, executor, progress)
        return SolvedInputs(dict(zip(self.solved, solved, strict=True)), f0)

    def residuals(self, mass: Masses, constants: Array, f0: Value, order: int) -> list[Array]:
        """The residual of the equation of each input that is solved for."""
        return self._solver.residuals(order, _flat(inputs_of(mass)), constants, f0)

    def consistent(
        self, given: Mapping[str, Value], reference: Masses, lecs: ConstantSet, order: int = 6, *, warn: bool = True
    ) -> Masses:
        """The point with the given free masses. They may be arrays or gvar variables, and so may the other inputs."""
        check_order(order)
        free = {name: positive_input(name, given[name]) for name in self.through}
        inputs = inputs_of(reference)
        problem = self._solver.problem(free, inputs)

        def solve(values: dict[str, Value], constants: Array) -> Array:
            return self._solver.solve(order, values, constants, lecs)[:-1]  # without F₀

        solved = solve_everywhere(solve, problem, lecs, lambda first, others: self._failure(order, first, others))
        mass = type(reference)(**inputs | free | dict(zip(self.solved, solved, strict=True)))
        if warn:
            errors.warn(self._warnings(mass, problem, lecs, order))
        return mass

    def _failure(self, order: int, problem: Mapping[str, Value], others: str) -> str:
        masses = zip(self._solver.terms.mesons, self._solver.new_masses(problem).values(), strict=False)
        where = ", ".join(f"{meson.mass_symbol} = {mass:g}" for meson, mass in masses)
        cause = "the equations have" if len(self.solved) > 1 else "and this reference point the equation has"
        return (
            f"{self.texts.no_solution} at order {ORDERS[order]} for {where} GeV{others}: "
            f"with these constants {cause} no solution there"
        )

    def _warnings(self, mass: Masses, problem: Mapping[str, Value], lecs: ConstantSet, order: int) -> list[Message]:
        """Warnings about a point beyond the theory's limits, missing constants, and any fit that the set is from."""
        theory, found = theory_of(mass), central_values(inputs_of(mass))
        warnings = errors.raised(theory.limits(found)) + missing_up_to(order, lecs)
        if (origin := origin_of(lecs)) is None:
            return warnings
        problem, constants = central_values(problem), central_array(lecs)
        f0 = self._solver.solve(order, problem, constants, lecs, progress=False)[-1]
        moved = any(np.any(found[name] != problem[name]) for name in self.through)
        flags = flags_of_set(theory, lecs, found) | self.solver_flags(origin, f0, moved)
        return warnings + errors.raised(flags) + order_warnings(origin, order)

    def solver_flags(self, origin: FitOrigin, f0: Value, moved: Any) -> Flags:
        """Warn where F_π and this F₀, in GeV, need not be those of the fit. `moved` is false at the reference."""
        if origin.convention is None:  # nothing is known of the fit, which has its own warning
            return {}
        flags: Flags = {}
        fitted = set(origin.observables)
        if "fpi" not in fitted and not {"fk", "fk_over_fpi"} <= fitted:
            flags[_NOT_FITTED] = moved
        if fitted & {"fpi", "fk", "feta"}:
            flags[_OTHER_F0] = True if origin.f0 is None else differs(f0, origin.f0)
        return flags


def _flat(inputs: Mapping[str, Value]) -> dict[str, Array]:
    return {name: np.atleast_1d(value) for name, value in inputs.items()}


def consistent_masses(
    mpi: ArrayLike,
    mk: ArrayLike | None,
    reference: AnyMasses,
    lecs: ConstantSet | str,
    order: int = 6,
    *,
    warn: bool = True,
) -> AnyMasses:
    """The masses with the F_π, and with three flavours the m_η, that belong to a new m_π and m_K.

    They solve F_π = F₀ (1 + fpi) and m_η² = [4 (m_K² − mk2) − (m_π² − mpi2)]/3 + meta2, where fpi, mpi2, mk2
    and meta2 are the totals of those observables up to `order`. With two flavours there is only the first equation.

    Parameters
    ----------
    mpi, mk : array_like
        In GeV: numbers, arrays or gvar variables. With two flavours `mk` is None.
    reference : PhysMass, or the masses of su2
        A point at which all the masses and F_π are known. It fixes F₀, and gives μ and the theory.
    lecs : LECSet, a two-flavour set, or str
        The constants. They are run to `reference.mu`.
    order : {4, 6}
        The last chiral order of the equations.
    warn : bool
        Whether to warn about a solution beyond the reach of ChPT.

    Returns
    -------
    PhysMass, or the masses of su2
        In GeV, at the μ of `reference`.

    Raises
    ------
    NoSolutionError
        If any point has no solution. `analysis.chiral_scan` marks such points and goes on.

    Examples
    --------
    >>> from observables import PhysMass, consistent_masses, load_lecs, theories
    >>> mass = consistent_masses(0.3, 0.53, PhysMass(), load_lecs("BE14"))
    >>> round(mass.meta, 4), round(mass.fpi, 4)
    (0.5719, 0.101)
    >>> round(consistent_masses(0.3, None, theories["su2"].masses(), "CGL01", order=4).fpi, 4)
    0.1009
    """
    reference = frozen(reference)
    theory = theory_of(reference)
    paths = theory.paths
    if paths is None or not paths.solved:
        raise WrongTheoryError(
            f"the reference must be the masses of su3 or su2, not of {theory.name}. "
            "Lowest-order inputs are independent of each other, so reference.replace(...) gives a new point"
        )
    has_kaon = len(paths.through) > 1
    if mk is not None and not has_kaon:
        raise WrongTheoryError(
            f"the reference belongs to the theory {theory.name}, which has no kaon: "
            "give None for mk, or a PhysMass for su3"
        )
    if mk is None and has_kaon:
        raise ValueError('with three flavours mk must be given; with two, the reference is theories["su2"].masses()')
    given: dict[str, Any] = dict(zip(paths.through, (mpi, mk), strict=False))
    return cast("AnyMasses", paths.consistent(given, reference, given_set(theory.lecs, lecs), order, warn=warn))
