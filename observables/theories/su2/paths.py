"""The one path in the quark mass with two flavours: m_π moves, and F_π is solved for."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from types import MappingProxyType
from typing import Any

import numpy as np

from observables.base.arrays import Array, Value
from observables.base.errors import Flags
from observables.model.fitted import FitOrigin
from observables.model.lecset import ConstantSet, array_of
from observables.model.masses import Masses, as_masses, inputs_of
from observables.model.paths import PathTexts, QuarkMassPaths, SolvedInputs
from observables.theories.solved_with_fit import solver_flags

from .consistent import chiral_limit, consistent_pion, residual, solve, solver_inputs
from .inputs import PionMass

# The two-flavour constants hold the strange quark, so its mass cannot move.
LABELS = MappingProxyType({"fixed_ms": "fixed strange mass"})


def _flat(mass: Masses) -> dict[str, Array]:
    return {name: np.atleast_1d(value) for name, value in inputs_of(mass).items()}


class TwoFlavourPaths(QuarkMassPaths):
    """m_π with the F_π of `consistent_masses`."""

    labels = LABELS
    through = ("mpi",)
    solved = ("fpi",)
    texts = PathTexts(through="mπ", solved="Fπ", no_solution="no consistent F_π", yardsticks="m_π² or F_π")

    def along(self, path: str, scanned: Array, anchor: Masses) -> dict[str, Array]:
        """m_π itself."""
        return {"mpi": scanned}

    def chiral_limit(self, reference: Masses, constants: Array, order: int) -> Value:
        """F₀ from F_π = F₀ (1 + fpi) at the reference point."""
        return chiral_limit(order, _flat(reference), constants)

    def solve(
        self,
        given: Mapping[str, Array],
        reference: Masses,
        lecs: ConstantSet,
        order: int,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> SolvedInputs:
        """F_π and F₀ for the given m_π."""
        solution = solve(order, solver_inputs(given["mpi"], reference), array_of(lecs), lecs.mu, executor, progress)
        return SolvedInputs({"fpi": solution.fpi}, solution.f0)

    def residuals(self, mass: Masses, constants: Array, f0: Value, order: int) -> list[Array]:
        """That of the equation for F_π."""
        return [residual(order, _flat(mass), constants, f0)]

    def consistent(
        self, given: Mapping[str, Value], reference: Masses, lecs: ConstantSet, order: int = 6, *, warn: bool = True
    ) -> PionMass:
        """`consistent_masses` for the given m_π."""
        return consistent_pion(given["mpi"], reference, lecs, order, warn=warn)

    def solver_flags(self, origin: FitOrigin, f0: Value, moved: Any) -> Flags:
        """Whether F_π and F₀ are those of the fit."""
        return solver_flags(origin, f0, moved)

    def yardsticks(self, mass: Masses) -> dict[str, Value]:
        """m_π² and F_π/F₀."""
        return {"mpi2": as_masses(PionMass, mass).mpi ** 2, "fpi": 1.0}


PATHS = TwoFlavourPaths()
