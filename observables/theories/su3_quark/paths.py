"""The three-flavour paths in the quark masses, which are straight lines in the squared lowest-order masses."""

from __future__ import annotations

from types import MappingProxyType

import numpy as np

from observables.base.arrays import Array, Value
from observables.model.masses import Masses, as_masses
from observables.model.paths import PathTexts, QuarkMassPaths

from .inputs import QuarkMass

# dm_K0²/dm_π0², from m_π0² = 2B m_ud and m_K0² = B (m_ud + m_s).
_KAON_SLOPES = {"fixed_mk": 0.0, "fixed_ms": 0.5, "fixed_trace": -0.5}


class ThreeFlavourQuarkPaths(QuarkMassPaths):
    """m_K0 follows m_π0, and F₀ stays. Nothing is solved for."""

    labels = MappingProxyType(
        {
            "fixed_mk": "fixed mK0",
            "fixed_ms": "fixed strange mass, 2mK0² − mπ0²",
            "fixed_trace": "fixed trace, 2mK0² + mπ0² (CLS)",
            "symmetric": "mπ0 = mK0",
        }
    )
    through = ("mpi0", "mk0")
    texts = PathTexts(
        through="mπ0 and mK0",
        no_solution="a negative mass of the strange quark",
        yardsticks="m_π², m_K² or F_π",
    )

    def along(self, path: str, scanned: Array, anchor: Masses) -> dict[str, Array]:
        """m_π0 and m_K0. The latter is NaN where the path has ended, because m_s would be negative."""
        if path == "symmetric":
            return {"mpi0": scanned, "mk0": scanned.copy()}
        anchor = as_masses(QuarkMass, anchor)
        square = anchor.mk0**2 + _KAON_SLOPES[path] * (scanned**2 - anchor.mpi0**2)
        return {"mpi0": scanned, "mk0": np.sqrt(np.where(2 * square >= scanned**2 * (1 - 1e-12), square, np.nan))}

    def chiral_limit(self, reference: Masses, constants: Array, order: int) -> Value:
        """F₀, which is an input."""
        return as_masses(QuarkMass, reference).f0

    def yardsticks(self, mass: Masses) -> dict[str, Value]:
        """m_π², m_K² and F_π/F₀."""
        mass = as_masses(QuarkMass, mass)
        return {"mpi2": mass.mpi0**2, "mk2": mass.mk0**2, "fpi": 1.0}

    def lowest_order_square(self, mass: Masses, name: str, correction: Value) -> Value:
        """It is an input, or for the η follows from them."""
        mass = as_masses(QuarkMass, mass)
        return {"mpi": mass.mpi0, "mk": mass.mk0, "meta": mass.meta0}[name] ** 2


PATHS = ThreeFlavourQuarkPaths()
