"""The shifts of the measured quantities in a box, and the infinite-volume inputs at which they are taken.

A theory's observables declare which column of a table each of them measures, and which observable gives its shift in
a box. `BoxShifts` follows these relations, so that the correction needs to know no meson.

The equations of the shifts take infinite-volume inputs, but a table holds the values in the box. So `solve` takes the
shifts at the present inputs off the measured values, and repeats this until the inputs no longer move. Its result,
`SolvedEnsembles`, then gives the relative shifts R = X(L)/X(∞) − 1 with their errors. Where a table has its
authors' own factors, those take the place of the shifts.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from integrals.internal import DEFAULT_RTOL
from observables.analysis.reading.ensembles import Ensembles, boxes_of, lattice_of, own_column
from observables.analysis.reading.quantities import symbol_of
from observables.base.arrays import Array, Value
from observables.base.errors import UnknownValueError, unknown
from observables.base.messages import Message, Remedy
from observables.catalogue.observable import Observable, Result
from observables.catalogue.registry import built_in
from observables.catalogue.theories import theories
from observables.catalogue.theory import Theory
from observables.engine.derivatives import constant_slopes
from observables.model.constants import array_of, with_array
from observables.model.inputs import BoxGeometry, Masses, input_names, inputs_of
from observables.model.lattice import ShiftFormula
from observables.model.lecset import ConstantSet

from .factors import ShiftedRatio, VolumeFactors

CHPT = "chpt"  #: the formula that every theory has: its own expansion

_TOLERANCE = 2e-8  # of the iteration; relative, and far below the accuracy of the shifts
_MOST_STEPS = 60
_LARGEST_CHANGE = 0.9  # relative, in one step
_MARGIN = 5  # the safety factor on the estimate of the remaining error
# The first steps take less than half the time with rough integrals. Those change a shift by less than _ROUGH_ERROR of
# itself (found for m_π from 100 to 450 MeV and mL from 2 to 8), so only a large shift needs a further step.
_ROUGH_STEPS, _ROUGH_RTOL, _ROUGH_ERROR = 3, 1e-3, 1e-6
ONE_LOOP = 4  #: the lowest order that feels the box
_CONSTANT_STEP = 0.1  # the step of a finite difference in a constant, in units of its error


# The shifts at given inputs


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
    corrected
        The names of them all: those that the theory reports, and then any other mass such as m_η.
    """

    def __init__(self, theory: Theory, formula: str = CHPT, measured: Collection[str] = ()) -> None:
        self.theory, self.lattice = theory, lattice_of(theory)
        self.formula = formula_of(theory, formula)
        self.quantities: dict[str, ShiftedQuantity] = {}
        self.ratios: dict[str, ShiftedRatio] = {}
        # In lowest-order masses m_η fixes no input, so its shift is needed only if it is among the `measured` columns.
        further = [column for column in lattice_of(theory.measured).determining if column in measured]
        self.corrected = list(dict.fromkeys([*self.lattice.reported, *self.lattice.determining, *further]))
        wanted = set(self.corrected)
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

    def factors_of(self, ensembles: Ensembles) -> VolumeFactors:
        """Find the factors by which a table replaces these shifts."""
        return VolumeFactors.of(ensembles, self.corrected, self.ratios)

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


# The inputs of each ensemble


def solve(
    shifts: BoxShifts, ensembles: Ensembles, lecs: ConstantSet, order: int, *, finite_time: bool = False
) -> SolvedEnsembles:
    """Find the infinite-volume inputs of each ensemble by fixed-point iteration, or the reason why it has none."""
    columns, boxes, size = shifts.lattice.determining, boxes_of(ensembles, finite_time=finite_time), len(ensembles)
    measured = np.array([own_column(ensembles, column).values for column in columns])
    factors = shifts.factors_of(ensembles)
    is_given = np.array([column in factors.values for column in columns])[:, None]
    start = measured / [factors.values.get(column, np.ones(size)) for column in columns]
    infinite = start.copy()  # (column, ensemble); what is not measured stays NaN
    inputs = {name: np.full(size, np.nan) for name in point_inputs(shifts.theory)}
    failures = np.full(size, "", dtype=object)
    last_change, remaining = np.zeros(size), np.full(size, 0.0 if is_given.all() else 1.0)
    for quantity, where in reversed(factors.lacking(ensembles, shifts.corrected).items()):
        failures[where] = f"the volume factor for {symbol_of(quantity)} is missing, and ours would not match the others"

    active = np.flatnonzero(failures == "")
    for step in range(_MOST_STEPS if active.size else 0):
        completed = shifts.lattice.complete(dict(zip(columns, infinite[:, active], strict=True)), lecs, order)
        for name, values in completed.items():
            inputs.setdefault(name, np.full(size, np.nan))[active] = values
        for reason, where in _obstacles(shifts, completed, boxes.at(active), as_measured=step == 0).items():
            failures[active[where]] = reason
        active = active[(failures[active] == "") & (remaining[active] > _TOLERANCE)]
        if not active.size:
            break

        mass = masses_at(shifts.theory, {name: values[active] for name, values in inputs.items()}, lecs.mu)
        rtol = _ROUGH_RTOL if step < _ROUGH_STEPS else DEFAULT_RTOL
        in_box, shift = start[:, active], shifts.evaluate(mass, lecs, boxes.at(active), order, rtol)
        better = np.array([shifts.quantities[c].undo(row, shift[c]) for c, row in zip(columns, in_box, strict=True)])
        better = np.where(is_given, in_box, better)
        change = np.where(np.isnan(in_box), 0, np.abs(better / infinite[:, active] - 1)).max(axis=0)
        # The changes fall geometrically, which bounds the error of the new values.
        remaining[active] = change * np.minimum(_MARGIN * change / np.maximum(last_change[active], 1e-100), 1)
        if step < _ROUGH_STEPS:
            largest_shift = np.where(np.isnan(in_box), 0, np.abs(better / in_box - 1)).max(axis=0)
            remaining[active] += _ROUGH_ERROR * largest_shift
        last_change[active], infinite[:, active] = change, better
        moderate = change < _LARGEST_CHANGE  # and not NaN
        failures[active[~moderate]] = "the shifts are too large to undo"
        active = active[moderate]

    failures[active] = "the iteration does not converge"
    rows = failures == ""
    found = {name: values[rows] for name, values in inputs.items()}
    return SolvedEnsembles(shifts, ensembles, lecs, order, failures, rows, found, finite_time)


def _obstacles(shifts: BoxShifts, inputs: dict[str, Array], box: BoxGeometry, *, as_measured: bool) -> dict[str, Any]:
    """List the reasons to give up, each with the ensembles for which it holds. Of several, the last is reported."""
    too_small = "mL < 1" if as_measured else "mL < 1 in infinite volume"
    too_short = {} if box.T_over_L is None else {"mT < 1": shifts.theory.lightest(inputs) * box.L * box.T_over_L < 1}
    return {
        **too_short,
        **{str(reason): where for reason, where in shifts.lattice.obstacles(inputs).items()},
        too_small: shifts.theory.lightest(inputs) * box.L < 1,
        shifts.lattice.no_inputs: np.isnan(list(inputs.values())).any(axis=0),
    }


class ShiftEstimates(NamedTuple):
    """The relative shifts R = X(L)/X(∞) − 1 by quantity, on each ensemble and with NaN where there are none."""

    shift: dict[str, Array]
    previous: dict[str, Array]  # R without its last order, which a factor does not have
    slopes: dict[str, Array]  # ∂R (constant, ensemble) for the constants that have errors; empty if none enters


@dataclass(frozen=True)
class SolvedEnsembles:
    """A table with the infinite-volume inputs of the ensembles that have any."""

    shifts: BoxShifts
    ensembles: Ensembles
    lecs: ConstantSet
    order: int
    failures: NDArray[Any]  # for each ensemble, why it has no inputs, or an empty text
    rows: NDArray[np.bool_]  # true for the ensembles that have inputs
    inputs: dict[str, Array]  # of these rows, as `LatticeInputs.complete` gives them
    finite_time: bool

    @property
    def mass(self) -> Masses:
        """The inputs as the theory takes them."""
        return masses_at(self.shifts.theory, self.inputs, self.lecs.mu)

    @property
    def _determining(self) -> dict[str, Array]:
        """The values in infinite volume of what was measured, with NaN for what was not."""
        return {
            column: np.where(np.isnan(self._measured(column)), np.nan, self.inputs.get(column, np.nan))
            for column in self.shifts.lattice.determining
        }

    @property
    def boxes(self) -> BoxGeometry:
        """The boxes of the ensembles that have inputs."""
        return boxes_of(self.ensembles, finite_time=self.finite_time).at(self.rows)

    def _measured(self, quantity: str) -> Array:
        return self.ensembles.measured(quantity).values[self.rows]

    @property
    def factors(self) -> VolumeFactors:
        """The factors of the ensembles that have inputs."""
        return self.shifts.factors_of(self.ensembles).at(self.rows)

    def _infinite_values(self, shift: dict[str, Array], predicted: dict[str, Value]) -> dict[str, Value]:
        """Find each X(∞): among the inputs, or else from the measured X, a measured ratio, or a predicted ratio."""
        inputs, quantities = self.inputs, self.shifts.quantities
        infinite: dict[str, Value] = {
            column: inputs[column] if column in inputs else quantity.undo(self._measured(column), shift[column])
            for column, quantity in quantities.items()
        }
        for column, ratio in self.shifts.ratios.items():
            above, below = ratio.numerator, ratio.denominator
            from_ratio = self._measured(column) * (infinite[below] + shift[below]) - shift[above]
            for substitute in (from_ratio, infinite[below] * predicted[column]):
                infinite[above] = np.where(np.isnan(infinite[above]), substitute, infinite[above])
        return infinite

    def _shifts_by_order(self, orders: Sequence[int], factors: VolumeFactors) -> list[Array]:
        """Compute R (corrected quantity, …, ensemble) up to each of the orders, from one set of integrals."""
        if self.ensembles.infinite_volume or not self.rows.any():
            return [np.zeros((len(self.shifts.corrected), int(self.rows.sum()))) for _ in orders]
        mass, lecs, quantities = self.mass, self.lecs, self.shifts.quantities
        results = self.shifts.results(mass, lecs, self.boxes)
        predicted = {
            column: ratio.observable.evaluate(mass, lecs, warn=False).up_to(self.order).total
            for column, ratio in self.shifts.ratios.items()
        }
        given = {
            column: quantities[column].absolute(self.inputs[column], factor - 1)
            for column, factor in factors.values.items()
            if column in self.inputs
        }
        found = []
        for order in orders:
            if order >= ONE_LOOP:
                ours = self.shifts.up_to(results, mass, order)
            else:
                ours = dict.fromkeys(quantities, np.zeros(int(self.rows.sum())))
            shift = ours | given
            infinite = self._infinite_values(shift, predicted)
            R = factors.applied({name: own.relative(infinite[name], shift[name]) for name, own in quantities.items()})
            # A factor has no axis of constants, so it is widened to the shape of our shifts.
            shape = np.broadcast_shapes(*(values.shape for values in ours.values()))
            found.append(np.array([np.broadcast_to(R[column], shape) for column in self.shifts.corrected]))
        return found

    def relative_shifts(self) -> Array:
        """Compute R (corrected quantity, …, ensemble) at the order of the correction."""
        return self._shifts_by_order([self.order], self.factors)[0]

    def by_quantity(self, values: Array) -> dict[str, Array]:
        """Widen an array (corrected quantity, …, ensemble with inputs) to all ensembles, with NaN at the others."""
        full = np.full((*values.shape[:-1], len(self.ensembles)), np.nan)
        full[..., self.rows] = values
        return dict(zip(self.shifts.corrected, full, strict=True))

    def without_factors(self) -> list[dict[str, Array]]:
        """Compute our own R by quantity at one loop and at the order of the correction, whatever factors there are."""
        found = self._shifts_by_order([ONE_LOOP, self.order], VolumeFactors({}, self.shifts.ratios))
        return [self.by_quantity(R) for R in found]

    def _at_fixed_inputs(self, constants: Array) -> Array:
        """Compute R for other constants (name, …), at the same inputs."""
        return replace(self, lecs=with_array(self.lecs, constants)).relative_shifts()

    def _slopes_with_inputs(self, names: Sequence[str], covariance: Array) -> Array:
        """Compute ∂R (quantity, constant, ensemble), with the inputs found anew from the same values X(∞)."""

        def shifts_at(name: str, step: float) -> Array:
            moved = self.lecs.replace({name: self.lecs[name] + step})
            inputs = self.shifts.lattice.complete(self._determining, moved, self.order)
            lost = np.isnan(list(inputs.values())).any(axis=0)
            inputs = {key: np.where(lost, self.inputs[key], values) for key, values in inputs.items()}
            return np.where(lost, np.nan, replace(self, lecs=moved, inputs=inputs).relative_shifts())

        slopes = np.zeros((len(self.shifts.corrected), len(names), int(self.rows.sum())))
        for i, (name, step) in enumerate(zip(names, _CONSTANT_STEP * np.sqrt(np.diag(covariance)), strict=True)):
            if step > 0:
                slopes[:, i] = (shifts_at(name, step) - shifts_at(name, -step)) / (2 * step)
        return slopes

    def _slopes(self) -> dict[str, Array]:
        """Compute ∂R (constant, ensemble) by quantity, if the errors of any constants reach the shifts."""
        if self.lecs.covariance is None or self.ensembles.infinite_volume or not self.rows.any():
            return {}
        names, covariance = self.lecs.covariance
        if self.shifts.lattice.follows_constants(self._determining):
            return self.by_quantity(self._slopes_with_inputs(names, covariance))
        if not kinds_of_constants(self.shifts.observables, self.order):
            return {}
        return self.by_quantity(constant_slopes(self._at_fixed_inputs, self.lecs.basis, array_of(self.lecs), names, 1))

    def estimates(self) -> ShiftEstimates:
        """Compute the shifts of all ensembles of the table, with what their errors follow from."""
        R, previous = self._shifts_by_order([self.order, self.order - 2], self.factors)
        return ShiftEstimates(self.by_quantity(R), self.by_quantity(previous), self._slopes())
