"""The one path in the quark mass with two flavours: the lowest-order m_π moves, and nothing is solved for."""

from observables.base.arrays import Array, Value
from observables.model.masses import Masses, as_masses
from observables.model.paths import PathTexts, QuarkMassPaths
from observables.theories.su2.paths import LABELS

from .inputs import LowestOrderPionMass


class LightQuarkPath(QuarkMassPaths):
    """m_π0² = 2B m_ud at fixed F₀."""

    labels = LABELS
    through = ("mpi0",)
    texts = PathTexts(through="mπ0", yardsticks="m_π² or F_π")

    def along(self, path: str, scanned: Array, anchor: Masses) -> dict[str, Array]:
        """m_π0 itself."""
        return {"mpi0": scanned}

    def chiral_limit(self, reference: Masses, constants: Array, order: int) -> Value:
        """F₀, which is an input."""
        return as_masses(LowestOrderPionMass, reference).f0

    def yardsticks(self, mass: Masses) -> dict[str, Value]:
        """m_π² and F_π/F₀."""
        return {"mpi2": as_masses(LowestOrderPionMass, mass).mpi0 ** 2, "fpi": 1.0}

    def lowest_order_square(self, mass: Masses, name: str, correction: Value) -> Value:
        """The square of the input."""
        return as_masses(LowestOrderPionMass, mass).mpi0 ** 2


PATHS = LightQuarkPath()
