"""The three-flavour paths in the quark masses: m_K follows m_π, and m_η and F_π are solved for."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from types import MappingProxyType
from typing import Any

import numpy as np

from observables.base.arrays import Array, Value
from observables.base.errors import Flags
from observables.engine.point import Point
from observables.model.fitted import FitOrigin, origin_of
from observables.model.lecset import ConstantSet, array_of, as_set
from observables.model.masses import Masses, inputs_of
from observables.model.paths import PathTexts, QuarkMassPaths, SolvedInputs
from observables.theories.solved_with_fit import solver_flags

from .consistent import chiral_limit, consistent_masses, point_of, residuals, solve, solve_at_gmo, solver_inputs
from .constants import LECSet
from .convention import GELL_MANN_OKUBO, gmo_eta
from .inputs import PhysMass, as_physmass, gmo_eta_squared

# dm_K²/dm_π². At lowest order m_π² = 2B m_ud and m_K² = B (m_ud + m_s).
_KAON_SLOPES = {"fixed_mk": 0.0, "fixed_ms": 0.5, "fixed_trace": -0.5}


def _point(mass: Masses) -> Point:
    return point_of({name: np.atleast_1d(value) for name, value in inputs_of(mass).items()})


class ThreeFlavourPaths(QuarkMassPaths):
    """Straight lines in the plane of m_π² and m_K², with the equations of `consistent_masses`."""

    labels = MappingProxyType(
        {
            "fixed_mk": "fixed mK",
            "fixed_ms": "fixed strange mass, 2mK² − mπ²",
            "fixed_trace": "fixed trace, 2mK² + mπ² (CLS)",
            "symmetric": "mπ = mK",
        }
    )
    through = ("mpi", "mk")
    solved = ("meta", "fpi")
    texts = PathTexts(
        through="mπ and mK",
        solved="mη and Fπ",
        no_solution="no consistent m_η and F_π",
        yardsticks="m_π², m_K² or F_π",
    )
    convention = GELL_MANN_OKUBO
    public_solver = staticmethod(consistent_masses)

    def along(self, path: str, scanned: Array, anchor: Masses) -> dict[str, Array]:
        """m_π and m_K. Where the path has ended m_K is zero, for which there is no solution."""
        if path == "symmetric":
            return {"mpi": scanned, "mk": scanned.copy()}
        anchor = as_physmass(anchor)
        square = anchor.mk**2 + _KAON_SLOPES[path] * (scanned**2 - anchor.mpi**2)
        return {"mpi": scanned, "mk": np.sqrt(np.maximum(square, 0))}

    def chiral_limit(self, reference: Masses, constants: Array, order: int) -> Value:
        """F₀ from F_π = F₀ (1 + fpi) at the reference point."""
        return chiral_limit(order, _point(reference), constants)

    def solve(
        self,
        given: Mapping[str, Array],
        reference: Masses,
        lecs: ConstantSet,
        order: int,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> SolvedInputs:
        """m_η, F_π and F₀ for the given m_π and m_K."""
        inputs = solver_inputs(given["mpi"], given["mk"], as_physmass(reference))
        solution = solve(order, inputs, array_of(lecs), lecs.mu, executor, progress)
        return SolvedInputs({"meta": solution.meta, "fpi": solution.fpi}, solution.f0)

    def residuals(self, mass: Masses, constants: Array, f0: Value, order: int) -> list[Array]:
        """Those of the equations for m_η² and F_π."""
        return list(residuals(order, _point(mass), constants, f0))

    def consistent(
        self, given: Mapping[str, Value], reference: Masses, lecs: ConstantSet, order: int = 6, *, warn: bool = True
    ) -> PhysMass:
        """`consistent_masses` for the given m_π and m_K."""
        return consistent_masses(
            given["mpi"], given["mk"], as_physmass(reference), as_set(LECSet, lecs), order, warn=warn
        )

    def for_set(self, lecs: ConstantSet) -> QuarkMassPaths:
        """With m_η from Gell-Mann–Okubo, if the set was fitted so."""
        origin = origin_of(lecs)
        return _AT_GELL_MANN_OKUBO if origin is not None and origin.convention else self

    def solver_flags(self, origin: FitOrigin, f0: Value, moved: Any) -> Flags:
        """Whether F_π and F₀ are those of the fit."""
        return solver_flags(origin, f0, moved)

    def yardsticks(self, mass: Masses) -> dict[str, Value]:
        """m_π², m_K² and F_π/F₀."""
        mass = as_physmass(mass)
        return {"mpi2": mass.mpi**2, "mk2": mass.mk**2, "fpi": 1.0}


class _GellMannOkuboPaths(ThreeFlavourPaths):
    """The same lines, with m_η from Gell-Mann–Okubo at each point and at the reference point."""

    def conforming(self, mass: Masses) -> PhysMass:
        mass = as_physmass(mass)
        return mass.replace(meta=gmo_eta(mass.mpi, mass.mk))

    def chiral_limit(self, reference: Masses, constants: Array, order: int) -> Value:
        return super().chiral_limit(self.conforming(reference), constants, order)

    def solve(
        self,
        given: Mapping[str, Array],
        reference: Masses,
        lecs: ConstantSet,
        order: int,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> SolvedInputs:
        inputs = solver_inputs(given["mpi"], given["mk"], self.conforming(reference))
        solution = solve_at_gmo(order, inputs, lecs, executor, progress)
        return SolvedInputs({"meta": solution.meta, "fpi": solution.fpi}, solution.f0)

    def residuals(self, mass: Masses, constants: Array, f0: Value, order: int) -> list[Array]:
        mass = as_physmass(mass)
        _, decay = super().residuals(mass, constants, f0, order)
        return [np.broadcast_to(gmo_eta_squared(mass.mpi, mass.mk) - mass.meta**2, decay.shape), decay]


_AT_GELL_MANN_OKUBO = _GellMannOkuboPaths()
PATHS = ThreeFlavourPaths()
