"""What a theory tells the scans about moving its quark masses.

The inputs other than the scale are of three sorts. A path sets those in `through`, from the first of
them. Those in `solved` then follow from the theory's equations. Any others keep their reference values.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from observables.base.arrays import Array, Value
from observables.base.errors import Flags

from .fitted import Convention, FitOrigin
from .lecset import ConstantSet, array_of
from .masses import Masses


class PathTexts(NamedTuple):
    """The phrases from which warnings and the page are worded."""

    through: str = "the mass"  #: the inputs that a path goes through, for the page: "mπ and mK"
    solved: str = ""  #: the inputs that are solved for, for the page: "mη and Fπ"
    no_solution: str = "no consistent masses"  #: the status of a gap in a scan
    yardsticks: str = ""  #: what convergence is judged by, for a warning: "m_π², m_K² or F_π"


class SolvedInputs(NamedTuple):
    """What the equations give along a path, in GeV. NaN marks the points without a solution."""

    inputs: dict[str, Array]  #: by the names in `QuarkMassPaths.solved`
    f0: Array  #: the decay constant in the chiral limit


class QuarkMassPaths(ABC):
    """The paths of a theory in the quark masses, and the equations that tie its inputs together.

    A theory that solves for nothing gives `labels`, `through`, `along` and `chiral_limit`. One that has
    `solved` inputs also overrides `solve`, `residuals` and `consistent`.

    Attributes
    ----------
    labels
        The label on the page of each path, by its name. A scan whose default is not among them takes the first.
    through
        The inputs that a path sets, and whose values say which point it goes through. The first is scanned.
    solved
        The inputs that follow from those.
    texts
        Phrases for warnings and the page.
    convention
        What the theory's fits may take in place of inputs that are not measured.
    public_solver
        The public function that does what `consistent` does, for exported programs, if there is one. It takes
        the values of `through` one by one, then the reference point, the constants, `order` and `warn`.
    """

    labels: Mapping[str, str]
    through: tuple[str, ...]
    solved: tuple[str, ...] = ()
    texts: PathTexts = PathTexts()
    convention: Convention | None = None
    public_solver: Callable[..., Any] | None = None

    @abstractmethod
    def along(self, path: str, scanned: Array, anchor: Masses) -> dict[str, Array]:
        """The inputs in `through` along a path, in GeV.

        Parameters
        ----------
        path
            One of `labels`.
        scanned
            The values of the first input in `through`, in GeV.
        anchor
            The point that the path goes through.
        """

    @abstractmethod
    def chiral_limit(self, reference: Masses, constants: Array, order: int) -> Value:
        """F₀ in GeV, from the reference point and constants (name, …, point) at its scale."""

    def solve(
        self,
        given: Mapping[str, Array],
        reference: Masses,
        lecs: ConstantSet,
        order: int,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> SolvedInputs:
        """The inputs in `solved`, and F₀, at each point of a path.

        Parameters
        ----------
        given
            The inputs in `through`, in GeV, as `along` returns them.
        reference
            The point that fixes F₀, and gives the scale.
        lecs
            One set of plain numbers.
        order
            The chiral order of the equations.
        executor, progress
            As in `Registry.evaluate`.
        """
        constants = lecs.basis.run(array_of(lecs)[:, None], lecs.mu, reference.mu)
        return SolvedInputs({}, np.full(given[self.through[0]].shape, self.chiral_limit(reference, constants, order)))

    def residuals(self, mass: Masses, constants: Array, f0: Value, order: int) -> list[Array]:
        """One row for each input in `solved`, all zero where `mass` solves the equations.

        The constants (name, …, point) are at the scale of `mass`. The errors along a path come from
        keeping these rows at zero while the constants move.
        """
        return []

    def consistent(
        self, given: Mapping[str, Value], reference: Masses, lecs: ConstantSet, order: int = 6, *, warn: bool = True
    ) -> Masses:
        """One point, with the inputs in `through` as given and those in `solved` following them.

        Parameters
        ----------
        given
            Values in GeV by name. Only those in `through` are read.
        reference, lecs, order
            As in `solve`.
        warn
            Whether to warn about a solution beyond the reach of the theory.

        Raises
        ------
        NoSolutionError
            If the equations have no solution there.
        """
        return reference.replace(**{name: given[name] for name in self.through})

    def for_set(self, lecs: ConstantSet) -> QuarkMassPaths:
        """The paths to take with this set, which follow the convention of its fit if it has one."""
        return self

    def conforming(self, mass: Masses) -> Masses:
        """The point with the inputs that these paths take from a convention."""
        return mass

    def solver_flags(self, origin: FitOrigin, f0: Value, moved: Any) -> Flags:
        """Where solving with a fitted set and this F₀ departs from its fit. `moved` is false at the reference point."""
        return {}

    def yardsticks(self, mass: Masses) -> dict[str, Value]:
        """The observables whose last order shows whether the series converges, each with its size at lowest order."""
        return {}

    def lowest_order_square(self, mass: Masses, name: str, correction: Value) -> Value:
        """A meson's m₀² in GeV², from the name of its physical mass and its whole correction m² − m₀².

        A theory whose inputs are the lowest-order masses overrides this.
        """
        return getattr(mass, name) ** 2 - correction


class FixedInputs(QuarkMassPaths):
    """The paths of a theory that gives none: one mass moves, and all other inputs stay.

    A decay constant that stays while the quark masses move is the one in the chiral limit, so it serves as F₀.

    Parameters
    ----------
    mass
        The input that moves: the mass of the first meson.
    decay_constant
        The input that is the decay constant.
    """

    labels = MappingProxyType({"fixed_inputs": "all other inputs fixed"})

    def __init__(self, mass: str, decay_constant: str) -> None:
        self.through = (mass,)
        self._decay_constant = decay_constant

    def along(self, path: str, scanned: Array, anchor: Masses) -> dict[str, Array]:
        """The scanned mass itself."""
        return {self.through[0]: scanned}

    def chiral_limit(self, reference: Masses, constants: Array, order: int) -> Value:
        """The decay constant of the reference point."""
        return getattr(reference, self._decay_constant)
