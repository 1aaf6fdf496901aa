"""The shifts of measured quantities in a box, from the relations that a theory's observables declare."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from integrals.internal import DEFAULT_RTOL
from observables.base.arrays import Array, Value
from observables.base.errors import UnknownValueError, unknown
from observables.base.messages import Message, Remedy
from observables.catalogue.observable import Observable
from observables.catalogue.registry import built_in
from observables.catalogue.theory import Theory, theories
from observables.engine.result import Result
from observables.model.lattice import LatticeInputs, ShiftFormula
from observables.model.lecset import ConstantSet
from observables.model.masses import Masses, input_names, inputs_of

CHPT = "chpt"  #: the formula that every theory has: its own expansion


class Shifted(NamedTuple):
    """A mass or a decay constant. The shift of a mass is that of its square."""

    shift: Observable
    is_mass: bool

    def undo(self, in_box: Array, shift: Array) -> Array:
        """The value in infinite volume, or NaN if there is none."""
        if not self.is_mass:
            return in_box - shift
        with np.errstate(invalid="ignore"):
            return np.asarray(np.sqrt(in_box**2 - shift))

    def absolute(self, infinite: Value, relative: Array) -> Array:
        """The shift for which X(L)/X(∞) − 1 is `relative`. A mass that this would make negative gives NaN."""
        if not self.is_mass:
            return np.asarray(infinite * relative)
        return np.where(relative > -1, infinite**2 * relative * (2 + relative), np.nan)

    def relative(self, infinite: Value, shift: Array) -> Array:
        """X(L)/X(∞) − 1, or NaN if there is no X(L)."""
        if not self.is_mass:
            return np.asarray(shift / infinite)
        with np.errstate(invalid="ignore"):
            return np.asarray(np.expm1(np.log1p(shift / infinite**2) / 2))


class Ratio(NamedTuple):
    """A ratio of two decay constants, which are named by their columns."""

    observable: Observable
    numerator: str
    denominator: str


def lattice_of(theory: Theory) -> LatticeInputs:
    """What the theory says about ensembles. It is an error if it says nothing."""
    if theory.lattice is None:
        raise ValueError(f"the theory {theory.name} does not say how its inputs follow from a table of ensembles")
    return theory.lattice


def theory_named(theory: Theory | str) -> Theory:
    """A theory, from itself or its name."""
    return theory if isinstance(theory, Theory) else theories[theory]


def formula_of(theory: Theory, name: str) -> ShiftFormula | None:
    """One of the theory's other formulas, or None for its own expansion."""
    own = lattice_of(theory).formulas
    if name == CHPT or name in own:
        return own.get(name)
    homes = [other.name for other in theories.values() if other.lattice and name in other.lattice.formulas]
    if not homes:
        raise UnknownValueError(unknown("formula", name, [CHPT, *own]))
    text = f"the formula {name} belongs to the theory {' and '.join(homes)}, not to {theory.name}"
    raise ValueError(Message("wrong_theory", text, Remedy("choose_theory", theory=homes[0])))


def masses_at(theory: Theory, inputs: Mapping[str, Value], mu: float) -> Masses:
    """The theory's masses from its inputs by name, at the scale `mu`, all in GeV. Other names are ignored."""
    return theory.masses(**{name: inputs[name] for name in point_inputs(theory)}, mu=mu)


def point_inputs(theory: Theory) -> list[str]:
    """The theory's inputs, without the scale."""
    return [name for name in input_names(theory.masses) if name != "mu"]


class BoxShifts:
    """The shifts of the quantities that a theory corrects, by one of its formulas.

    Attributes
    ----------
    quantities, ratios
        By their columns in a table of ensembles.
    """

    def __init__(self, theory: Theory, formula: str = CHPT) -> None:
        self.theory, self.lattice = theory, lattice_of(theory)
        self.formula = formula_of(theory, formula)
        self.quantities: dict[str, Shifted] = {}
        self.ratios: dict[str, Ratio] = {}
        wanted = {*self.lattice.determining, *self.lattice.reported}
        entries = built_in(theory.registry)
        columns = {entry.name: entry.measures.column for entry in entries if entry.measures}
        for entry in entries:
            if entry.measures and entry.box_shift and entry.measures.column in wanted:
                name = self.formula.relative_shifts[entry.measures.column] if self.formula else entry.box_shift
                shift = theory.registry[name]
                self.quantities[entry.measures.column] = Shifted(shift, is_mass=entry.measures.form == "mass")
            elif entry.ratio_of and entry.name in wanted:
                numerator, denominator = entry.ratio_of
                self.ratios[entry.name] = Ratio(entry, columns[numerator], columns[denominator])
        if lacking := wanted - {*self.quantities, *self.ratios}:
            raise ValueError(f"no observable of the theory {theory.name} gives the shift of {min(lacking)} in a box")

    @property
    def observables(self) -> list[Observable]:
        """Those that give the shifts."""
        return [quantity.shift for quantity in self.quantities.values()]

    def results(self, mass: Masses, lecs: ConstantSet, L: Array, rtol: float = DEFAULT_RTOL) -> dict[str, Result]:
        """The observables that give the shifts, by column, in boxes of side `L` in 1/GeV."""
        names = [observable.name for observable in self.observables]
        results = self.theory.registry.evaluate(names, mass, lecs, L=L, rtol=rtol, warn=False)
        return {column: results[name] for column, name in zip(self.quantities, names, strict=True)}

    def up_to(self, results: Mapping[str, Result], mass: Masses, order: int) -> dict[str, Array]:
        """Δm² in GeV² or ΔF in GeV, by column and up to `order`, from the `results` at these masses."""
        totals = {column: np.asarray(result.up_to(order).total) for column, result in results.items()}
        if self.formula is None:
            return totals
        inputs = inputs_of(mass)
        return {column: self.quantities[column].absolute(inputs[column], R) for column, R in totals.items()}

    def evaluate(
        self, mass: Masses, lecs: ConstantSet, L: Array, order: int, rtol: float = DEFAULT_RTOL
    ) -> dict[str, Array]:
        """Δm² in GeV² or ΔF in GeV, by column, up to `order` and in boxes of side `L` in 1/GeV."""
        return self.up_to(self.results(mass, lecs, L, rtol), mass, order)


def kinds_of_constants(observables: Iterable[Observable], order: int) -> set[str]:
    """The kinds of constants, such as "L", that these observables hold up to `order`."""
    return {part.kind for observable in observables for part in observable.parts if part.order <= order} - {"R"}
