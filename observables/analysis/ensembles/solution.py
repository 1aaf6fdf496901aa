"""The ensembles at their infinite-volume inputs, and their relative shifts with the errors of those."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array, Value
from observables.engine.derivatives import constant_slopes, standard_deviation
from observables.model.lecset import ConstantSet, array_of, with_array
from observables.model.masses import Masses

from .iteration import find_inputs
from .shifts import BoxShifts, kinds_of_constants, masses_at
from .table import Ensembles

_ONE_LOOP = 4  # the lowest order that feels the box
_STEP = 0.1  # of a difference in a constant, in units of its error


class Estimates(NamedTuple):
    """Arrays (reported quantity, ensemble), with NaN where there is none."""

    shift: Array  # R = X(L)/X(∞) − 1
    truncation: Array  # the size of its last order
    from_lecs: Array  # its error from those of the constants


@dataclass(frozen=True)
class Solution:
    """The ensembles whose infinite-volume inputs were found."""

    shifts: BoxShifts
    ensembles: Ensembles
    failures: NDArray[Any]  # why there are no inputs, or an empty text
    rows: NDArray[np.bool_]
    inputs: dict[str, Array]  # of these rows, as `LatticeInputs.complete` gives them
    mu: float
    order: int

    @property
    def mass(self) -> Masses:
        """The inputs as the theory takes them."""
        return masses_at(self.shifts.theory, self.inputs, self.mu)

    @property
    def _determining(self) -> dict[str, Array]:
        """The values in infinite volume of what was measured, with NaN for what was not."""
        return {
            column: np.where(np.isnan(self._measured(column)), np.nan, self.inputs.get(column, np.nan))
            for column in self.shifts.lattice.determining
        }

    @property
    def boxes(self) -> Array:
        """The sides in 1/GeV."""
        return self.ensembles.values["L"][self.rows]

    def _measured(self, quantity: str) -> Array:
        return self.ensembles.measured(quantity).values[self.rows]

    def _infinite_values(self, shift: dict[str, Array], predicted: dict[str, Value]) -> dict[str, Value]:
        """X(∞): an input, or else from the measured X, or else from a measured ratio, or else from a predicted one."""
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

    def _shifts_by_order(self, lecs: ConstantSet, orders: Sequence[int]) -> list[Array]:
        """R (reported quantity, …, ensemble) with the shifts up to each order, from one set of integrals."""
        mass, ratios = self.mass, self.shifts.ratios
        results = self.shifts.results(mass, lecs, self.boxes)
        predicted = {
            column: ratio.observable.evaluate(mass, lecs, warn=False).up_to(self.order).total
            for column, ratio in ratios.items()
        }
        found = []
        for order in orders:
            shift = self.shifts.up_to(results, mass, order)
            infinite = self._infinite_values(shift, predicted)
            R = {name: own.relative(infinite[name], shift[name]) for name, own in self.shifts.quantities.items()}
            for column, ratio in ratios.items():
                R[column] = (R[ratio.numerator] - R[ratio.denominator]) / (1 + R[ratio.denominator])
            found.append(np.array([R[column] for column in self.shifts.lattice.reported]))
        return found

    def relative_shifts(self, lecs: ConstantSet) -> Array:
        """R (reported quantity, …, ensemble)."""
        return self._shifts_by_order(lecs, [self.order])[0]

    def _slopes_with_inputs(self, lecs: ConstantSet, names: Sequence[str], covariance: Array) -> Array:
        """∂R (quantity, constant, ensemble), with the inputs found anew from the same values in infinite volume."""

        def shifts_at(name: str, step: float) -> Array:
            moved = lecs.replace({name: lecs[name] + step})
            inputs = self.shifts.lattice.complete(self._determining, moved, self.order)
            lost = np.isnan(list(inputs.values())).any(axis=0)
            inputs = {key: np.where(lost, self.inputs[key], values) for key, values in inputs.items()}
            return np.where(lost, np.nan, replace(self, inputs=inputs).relative_shifts(moved))

        slopes = np.zeros((len(self.shifts.lattice.reported), len(names), len(self.boxes)))
        for i, (name, step) in enumerate(zip(names, _STEP * np.sqrt(np.diag(covariance)), strict=True)):
            if step > 0:
                slopes[:, i] = (shifts_at(name, step) - shifts_at(name, -step)) / (2 * step)
        return slopes

    def estimates(self, lecs: ConstantSet) -> Estimates:
        """The shifts of all ensembles, with their errors."""
        found = Estimates(*np.full((3, len(self.shifts.lattice.reported), len(self.ensembles)), np.nan))
        *lower, R = self._shifts_by_order(lecs, range(_ONE_LOOP, self.order + 1, 2))
        found.shift[:, self.rows] = R
        found.truncation[:, self.rows] = np.abs(R - lower[-1] if lower else R)
        if lecs.covariance is None:
            return found
        names, covariance = lecs.covariance
        if self.shifts.lattice.follows_constants(self._determining):
            slopes = self._slopes_with_inputs(lecs, names, covariance)
        elif kinds_of_constants(self.shifts.observables, self.order):
            slopes = constant_slopes(
                lambda constants: self.relative_shifts(with_array(lecs, constants)),
                lecs.basis,
                array_of(lecs),
                names,
                1,
            )
        else:
            return found
        for spread, slope in zip(found.from_lecs, slopes, strict=True):
            if slope.any():
                spread[self.rows] = standard_deviation(slope, covariance)
        return found


def solve(shifts: BoxShifts, ensembles: Ensembles, lecs: ConstantSet, order: int) -> Solution:
    """Find the infinite-volume inputs of each ensemble that has any."""
    inputs, failures = find_inputs(shifts, ensembles, lecs, order)
    rows = failures == ""
    found = {name: values[rows] for name, values in inputs.items()}
    return Solution(shifts, ensembles, failures, rows, found, lecs.mu, order)
