"""The paths of a theory, which tell the chiral scans how its inputs move with the quark masses.

A `Theory` has these as its `paths`. The built-in theories take theirs from `theories/paths.py`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from concurrent.futures import Executor
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from observables.base.arrays import Array, Value
from observables.base.errors import Flags
from observables.formats.constants import FitOrigin

from .constants import array_of
from .inputs import Masses
from .lecset import ConstantSet
from .terms import Terms


class PathTexts(NamedTuple):
    """The phrases from which the warnings of a scan are worded."""

    no_solution: str = "no consistent masses"  #: the status of a gap in a scan
    yardsticks: str = ""  #: what convergence is judged by, for a warning: "m_π², m_K² or F_π"


class SolvedInputs(NamedTuple):
    """The solution of the equations along a path, in GeV. NaN marks the points without a solution."""

    inputs: dict[str, Array]  #: by the names in `QuarkMassPaths.solved`
    f0: Array  #: the decay constant in the chiral limit


class QuarkMassPaths(ABC):
    """The paths of a theory in the quark masses, and the equations that tie its inputs together.

    The inputs other than μ are of three sorts. A path sets those in `through`, from the first of them. The inputs in
    `solved` then follow from the theory's equations. Any others keep their reference values.

    A theory that solves for nothing gives `labels`, `through`, `along` and `chiral_limit`. A theory with
    `solved` inputs also overrides `solve`, `residuals` and `consistent`.

    Attributes
    ----------
    labels
        The label on the page of each path, by its name. A scan whose default is not among them takes the first.
    through
        The inputs that a path sets, and whose values say which point it goes through. The first is scanned.
    solved
        The inputs that follow from the equations.
    texts
        Phrases for warnings.
    terms
        The table that the equations are taken from, if any. It must be the theory's own.
    """

    labels: Mapping[str, str]
    through: tuple[str, ...]
    solved: tuple[str, ...] = ()
    texts: PathTexts = PathTexts()
    terms: Terms | None = None

    @abstractmethod
    def along(self, path: str, scanned: Array, anchor: Masses) -> dict[str, Array]:
        """Give the inputs in `through` along a path, in GeV.

        Parameters
        ----------
        path
            The name of a path in `labels`.
        scanned
            The values of the first input in `through`, in GeV.
        anchor
            The point that the path goes through.
        """

    @abstractmethod
    def chiral_limit(self, reference: Masses, constants: Array, order: int) -> Value:
        """Compute F₀ in GeV, from the reference point and constants (name, …, point) at its μ."""

    def solve(
        self,
        given: Mapping[str, Array],
        reference: Masses,
        lecs: ConstantSet,
        order: int,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> SolvedInputs:
        """Solve for the inputs in `solved`, and for F₀, at each point of a path.

        Parameters
        ----------
        given
            The inputs in `through`, in GeV, as `along` returns them.
        reference
            The point that fixes F₀, and gives μ.
        lecs
            One set of plain numbers.
        order
            The chiral order of the equations.
        executor, progress
            The options of `Registry.evaluate`.
        """
        constants = lecs.basis.run(array_of(lecs)[:, None], lecs.mu, reference.mu)
        return SolvedInputs({}, np.full(given[self.through[0]].shape, self.chiral_limit(reference, constants, order)))

    def residuals(self, mass: Masses, constants: Array, f0: Value, order: int) -> list[Array]:
        """Give one row for each input in `solved`, which is zero where `mass` solves the equations.

        The constants (name, …, point) are at the μ of `mass`. The errors along a path come from
        keeping these rows at zero while the constants move.
        """
        return []

    def consistent(
        self, given: Mapping[str, Value], reference: Masses, lecs: ConstantSet, order: int = 6, *, warn: bool = True
    ) -> Masses:
        """Find one point, with the inputs in `through` as given and those in `solved` following them.

        Parameters
        ----------
        given
            Values in GeV by name. Only the inputs in `through` are read.
        reference, lecs, order
            The arguments of `solve`.
        warn
            Whether to warn about a solution beyond the reach of the theory.

        Raises
        ------
        NoSolutionError
            If the equations have no solution there.
        """
        if self.solved:
            raise NotImplementedError(f"{type(self).__name__} solves for {self.solved[0]}, so it needs `consistent`")
        return reference.replace(**{name: given[name] for name in self.through})

    def for_set(self, lecs: ConstantSet) -> QuarkMassPaths:
        """Give the paths to take with this set, which follow the convention of its fit if it has one."""
        return self

    def solver_flags(self, origin: FitOrigin, f0: Value, moved: Any) -> Flags:
        """Warn where solving with a fitted set and this F₀ departs from its fit. `moved` is false at the reference."""
        return {}

    def yardsticks(self, mass: Masses) -> dict[str, Value]:
        """Name the observables whose last order shows whether the series converges, with their lowest-order sizes."""
        return {}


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
        """Give the scanned mass itself."""
        return {self.through[0]: scanned}

    def chiral_limit(self, reference: Masses, constants: Array, order: int) -> Value:
        """Give the decay constant of the reference point."""
        return getattr(reference, self._decay_constant)
