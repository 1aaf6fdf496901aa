"""From measurements in a box to infinite volume."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.analysis.scans.scan import single_point, status_column
from observables.base import errors
from observables.base.arrays import Array, Value
from observables.base.errors import Doubt
from observables.base.units import HBARC
from observables.catalogue.theory import theory_of_set
from observables.engine.derivatives import constant_slopes, standard_deviation
from observables.engine.large_shifts import LARGEST_SHIFT
from observables.model.lecset import ConstantSet, array_of, missing_constants, with_array
from observables.model.masses import Masses, inputs_of
from observables.model.part import check_order

from .correction import Correction, flag_warning
from .iteration import find_inputs
from .shifts import BoxShifts, kinds_of_constants, masses_at
from .table import PION_MASS, Ensembles

_ONE_LOOP = 4  # the lowest order that feels the box
_LARGE_SHIFT = Doubt("large_shift", f"a shift is above {LARGEST_SHIFT:.0%}")
_MOST_NAMED = 5  # ensembles in one warning


class _Estimates(NamedTuple):
    """Arrays (reported quantity, ensemble), with NaN where there is none."""

    shift: Array  # R = X(L)/X(∞) − 1
    truncation: Array  # the size of its last order
    from_lecs: Array  # its error from those of the constants


@dataclass(frozen=True)
class _Corrected:
    """The ensembles whose infinite-volume inputs were found."""

    shifts: BoxShifts
    ensembles: Ensembles
    rows: NDArray[np.bool_]
    mass: Masses
    order: int

    @property
    def boxes(self) -> Array:
        return self.ensembles.values["L"][self.rows]

    def _measured(self, quantity: str) -> Array:
        return self.ensembles.measured(quantity).values[self.rows]

    def _infinite_values(self, lecs: ConstantSet, shift: dict[str, Array]) -> dict[str, Value]:
        """X(∞): an input, or else from the measured X, or else from a measured ratio, or else from a predicted one."""
        inputs, quantities = inputs_of(self.mass), self.shifts.quantities
        infinite = {
            column: inputs[column] if column in inputs else quantity.undo(self._measured(column), shift[column])
            for column, quantity in quantities.items()
        }
        for column, ratio in self.shifts.ratios.items():
            above, below = ratio.numerator, ratio.denominator
            from_ratio = self._measured(column) * (infinite[below] + shift[below]) - shift[above]
            predicted = infinite[below] * ratio.observable.evaluate(self.mass, lecs, warn=False).up_to(self.order).total
            for substitute in (from_ratio, predicted):
                infinite[above] = np.where(np.isnan(infinite[above]), substitute, infinite[above])
        return infinite

    def relative_shifts(self, lecs: ConstantSet, shift_order: int) -> Array:
        """R (reported quantity, …, ensemble), with the shifts up to `shift_order`."""
        shift = self.shifts.evaluate(self.mass, lecs, self.boxes, shift_order)
        infinite = self._infinite_values(lecs, shift)
        R = {column: own.relative(infinite[column], shift[column]) for column, own in self.shifts.quantities.items()}
        for column, ratio in self.shifts.ratios.items():
            R[column] = (R[ratio.numerator] - R[ratio.denominator]) / (1 + R[ratio.denominator])
        return np.array([R[column] for column in self.shifts.lattice.reported])

    def estimates(self, lecs: ConstantSet) -> _Estimates:
        found = _Estimates(*np.full((3, len(self.shifts.lattice.reported), len(self.ensembles)), np.nan))
        found.shift[:, self.rows] = R = self.relative_shifts(lecs, self.order)
        before = self.relative_shifts(lecs, self.order - 2) if self.order > _ONE_LOOP else 0
        found.truncation[:, self.rows] = np.abs(R - before)
        if lecs.covariance is not None and kinds_of_constants(self.shifts.observables, self.order):
            names, covariance = lecs.covariance
            slopes = constant_slopes(
                lambda constants: self.relative_shifts(with_array(lecs, constants), self.order),
                lecs.basis,
                array_of(lecs),
                names,
                1,
            )
            for spread, slope in zip(found.from_lecs, slopes, strict=True):
                if slope.any():
                    spread[self.rows] = standard_deviation(slope, covariance)
        return found

    def flags(self, failures: NDArray[Any], estimates: _Estimates) -> NDArray[Any]:
        """For each ensemble, why it is not corrected or what is doubtful."""
        flags = np.array([f"not corrected: {reason}" if reason else "" for reason in failures], dtype=object)
        moderate = np.abs(estimates.shift[:, self.rows]).max(axis=0) <= LARGEST_SHIFT  # and not NaN
        doubts = self.shifts.theory.flags(inputs_of(self.mass), self.boxes) | {_LARGE_SHIFT: ~moderate}
        flags[self.rows] = status_column(doubts, int(self.rows.sum()))
        return flags

    def warnings(self, flags: NDArray[Any], lecs: ConstantSet) -> tuple[Doubt, ...]:
        """One for each text among the flags, and then the doubts about the constants."""
        rows_by_flag: dict[str, list[int]] = {}
        for row in np.flatnonzero(flags != ""):
            rows_by_flag.setdefault(flags[row], []).append(int(row))
        warnings = []
        for flag, rows in rows_by_flag.items():
            names = [self.ensembles.names[row] for row in rows[:_MOST_NAMED]]
            if len(rows) > _MOST_NAMED:
                names.append("…")
            warnings.append(flag_warning(", ".join(names), flag, corrected=self.rows[rows[0]]))

        used = self.shifts.observables
        for ratio in self.shifts.ratios.values():
            if np.isnan(self.ensembles.measured(ratio.numerator).values).any():  # and so is predicted
                used.append(ratio.observable)
        kinds = kinds_of_constants(used, self.order)
        if np.isnan(self.ensembles.measured(self.shifts.theory.decay_constant).values).any():  # and so is solved for
            kinds |= {family.kind for family in lecs.basis.families if family.order <= self.order}
        missing = missing_constants(lecs, kinds)
        return (*warnings, *missing, *lecs.basis.implausible(array_of(lecs)))


def _quantity_columns(ensembles: Ensembles, quantities: list[str], estimates: _Estimates) -> dict[str, Array]:
    columns = {f"R_{quantity}": R for quantity, R in zip(quantities, estimates.shift, strict=True)}
    has_lec_errors = not np.isnan(estimates.from_lecs).all()
    for quantity, R, truncation, from_lecs in zip(quantities, *estimates, strict=True):
        measured = ensembles.measured(quantity)
        infinite = measured.values / (1 + R)
        columns[f"R_{quantity}_trunc"] = truncation
        columns[f"{quantity}_inf"] = infinite
        columns[f"{quantity}_inf_err"] = measured.errors / (1 + R)
        columns[f"{quantity}_inf_trunc"] = infinite * truncation / (1 + R)
        if has_lec_errors:
            columns[f"R_{quantity}_lec"] = from_lecs
            columns[f"{quantity}_inf_lec"] = infinite * from_lecs / (1 + R)
    return columns


def correct(ensembles: Ensembles, lecs: ConstantSet | str, order: int = 6, *, warn: bool = True) -> Correction:
    """The shifts R = X(L)/X(∞) − 1 of each ensemble, and its values in infinite volume.

    The equations take infinite-volume inputs, so those are iterated until they give the measured ones.
    With three flavours m_η, unless measured, is from Gell-Mann–Okubo. Without F_π, both are from `consistent_masses`.

    Parameters
    ----------
    ensembles
        The table, from `read_ensembles`.
    lecs
        One set of plain numbers, or its name. It decides the theory, and its errors reach the shifts.
    order
        The chiral order: 4 or 6.
    warn
        If false, warnings are only listed in the result's `warnings`, and not also issued.

    Returns
    -------
    Correction
        The shifts as fractions, and the corrected masses and decay constants in GeV, each with its errors.

    Examples
    --------
    >>> from observables import analysis, load_lecs
    >>> table = analysis.parse_ensembles("ensemble, L [fm], mpi, mK, Fpi\\nA, 2.41088, 309.08, 529.813, 98.598")
    >>> correction = analysis.correct(table, load_lecs("BE14"))
    >>> print(f"{correction['R_fpi'][0]:.2%}, {1e3 * correction['fpi_inf'][0]:.1f} MeV")
    -1.18%, 99.8 MeV
    """
    check_order(order)
    theory = theory_of_set(lecs)
    _, lecs = single_point(theory.masses(), lecs)
    shifts = BoxShifts(theory)
    inputs, failures = find_inputs(shifts, ensembles, lecs, order)
    rows = failures == ""
    mass = masses_at(theory, {name: values[rows] for name, values in inputs.items()}, lecs.mu)
    corrected = _Corrected(shifts, ensembles, rows, mass, order)

    estimates, L = corrected.estimates(lecs), ensembles.values["L"]
    columns: dict[str, NDArray[Any]] = {
        "ensemble": np.array(ensembles.names, dtype=object),
        "mpi_L": ensembles.values[PION_MASS] * L,
        "L_fm": L * HBARC,
        **_quantity_columns(ensembles, list(shifts.lattice.reported), estimates),
        **{f"input_{name}": values for name, values in inputs.items()},
        "flags": corrected.flags(failures, estimates),
    }
    warnings = corrected.warnings(columns["flags"], lecs)
    if warn:
        errors.warn(warnings)
    return Correction(ensembles, lecs, order, columns, warnings)
