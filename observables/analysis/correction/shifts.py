"""The shifts of the measured quantities in a box.

A theory's observables declare which column of a table each of them measures, and which observable gives its shift in
a box. `BoxShifts` follows these relations, so that the correction needs to know no meson.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from integrals.internal import DEFAULT_RTOL
from observables.analysis.reading.ensembles import lattice_of
from observables.base.arrays import Array, Value
from observables.base.errors import UnknownValueError, unknown
from observables.base.messages import Message, Remedy
from observables.catalogue.observable import Observable, Result
from observables.catalogue.registry import built_in
from observables.catalogue.theories import theories
from observables.catalogue.theory import Theory
from observables.model.box import BoxGeometry
from observables.model.for_analysis import ShiftFormula
from observables.model.inputs import Masses, input_names, inputs_of
from observables.model.lecset import ConstantSet

CHPT = "chpt"  #: the formula that every theory has: its own expansion


class ShiftedQuantity(NamedTuple):
    """A mass or a decay constant, with the observable that gives its shift: Δm² for a mass, and else ΔF."""

    shift: Observable
    is_mass: bool

    def undo(self, in_box: Array, shift: Array) -> Array:
        """Take the shift off a value in the box. The result is NaN if a squared mass becomes negative."""
        if not self.is_mass:
            return in_box - shift
        with np.errstate(invalid="ignore"):
            return np.asarray(np.sqrt(in_box**2 - shift))

    def absolute(self, infinite: Value, relative: Array) -> Array:
        """Turn X(L)/X(∞) − 1 into the shift. The result is NaN if the mass in the box would be negative."""
        if not self.is_mass:
            return np.asarray(infinite * relative)
        return np.where(relative > -1, infinite**2 * relative * (2 + relative), np.nan)

    def relative(self, infinite: Value, shift: Array) -> Array:
        """Turn the shift into X(L)/X(∞) − 1. The result is NaN if the squared mass in the box would be negative."""
        if not self.is_mass:
            return np.asarray(shift / infinite)
        with np.errstate(invalid="ignore"):
            return np.asarray(np.expm1(np.log1p(shift / infinite**2) / 2))


class ShiftedRatio(NamedTuple):
    """A ratio of two decay constants, which are named by their columns."""

    observable: Observable
    numerator: str
    denominator: str


def formula_of(theory: Theory, name: str) -> ShiftFormula | None:
    """Look up a formula for the shifts by its name. None stands for the theory's own expansion."""
    own = lattice_of(theory).formulas
    if name == CHPT or name in own:
        return own.get(name)
    homes = [other.name for other in theories.values() if other.lattice and name in other.lattice.formulas]
    if not homes:
        raise UnknownValueError(unknown("formula", name, [CHPT, *own]))
    text = f"the formula {name} belongs to the theory {' and '.join(homes)}, not to {theory.name}"
    raise ValueError(Message("wrong_theory", text, Remedy("choose_theory", theory=homes[0])))


def masses_at(theory: Theory, inputs: Mapping[str, Value], mu: float) -> Masses:
    """Build the theory's masses from its inputs by name and μ, all in GeV. Other names are ignored."""
    return theory.masses(**{name: inputs[name] for name in point_inputs(theory)}, mu=mu)


def point_inputs(theory: Theory) -> list[str]:
    """The names of the theory's inputs, without μ."""
    return [name for name in input_names(theory.masses) if name != "mu"]


class BoxShifts:
    """The shifts of the quantities that a theory corrects, by one of its formulas.

    Attributes
    ----------
    quantities, ratios
        The masses and decay constants, and the ratios of decay constants, by their columns in a table of ensembles.
    """

    def __init__(self, theory: Theory, formula: str = CHPT) -> None:
        self.theory, self.lattice = theory, lattice_of(theory)
        self.formula = formula_of(theory, formula)
        self.quantities: dict[str, ShiftedQuantity] = {}
        self.ratios: dict[str, ShiftedRatio] = {}
        wanted = {*self.lattice.determining, *self.lattice.reported}
        entries = built_in(theory.registry)
        columns = {entry.name: entry.measures.column for entry in entries if entry.measures}
        for entry in entries:
            if entry.measures and entry.box_shift and entry.measures.column in wanted:
                name = self.formula.relative_shifts[entry.measures.column] if self.formula else entry.box_shift
                shift = theory.registry[name]
                self.quantities[entry.measures.column] = ShiftedQuantity(shift, is_mass=entry.measures.form == "mass")
            elif entry.ratio_of and entry.name in wanted:
                numerator, denominator = entry.ratio_of
                self.ratios[entry.name] = ShiftedRatio(entry, columns[numerator], columns[denominator])
        if lacking := wanted - {*self.quantities, *self.ratios}:
            raise ValueError(f"no observable of the theory {theory.name} gives the shift of {min(lacking)} in a box")

    @property
    def observables(self) -> list[Observable]:
        """The observables that give the shifts."""
        return [quantity.shift for quantity in self.quantities.values()]

    def results(
        self, mass: Masses, lecs: ConstantSet, box: BoxGeometry, rtol: float = DEFAULT_RTOL
    ) -> dict[str, Result]:
        """Evaluate the observable that gives the shift of each column."""
        names = [observable.name for observable in self.observables]
        results = self.theory.registry.evaluate(names, mass, lecs, **box.arguments, rtol=rtol, warn=False)
        return {column: results[name] for column, name in zip(self.quantities, names, strict=True)}

    def up_to(self, results: Mapping[str, Result], mass: Masses, order: int) -> dict[str, Array]:
        """Sum the `results` at these masses up to `order`. Each column gets Δm² in GeV² or ΔF in GeV."""
        totals = {column: np.asarray(result.up_to(order).total) for column, result in results.items()}
        if self.formula is None:
            return totals
        inputs = inputs_of(mass)
        return {column: self.quantities[column].absolute(inputs[column], R) for column, R in totals.items()}

    def evaluate(
        self, mass: Masses, lecs: ConstantSet, box: BoxGeometry, order: int, rtol: float = DEFAULT_RTOL
    ) -> dict[str, Array]:
        """Compute the shift of each column up to `order`: Δm² in GeV² or ΔF in GeV."""
        return self.up_to(self.results(mass, lecs, box, rtol), mass, order)


def kinds_of_constants(observables: Iterable[Observable], order: int) -> set[str]:
    """The kinds of constants, such as "L", that these observables hold up to `order`."""
    return {part.kind for observable in observables for part in observable.parts if part.order <= order} - {"R"}
