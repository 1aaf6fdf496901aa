"""From measurements in a box to infinite volume."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.analysis.scans.scan import single_point, status_column
from observables.base import errors
from observables.base.arrays import Array, Value
from observables.base.errors import Doubt
from observables.base.units import HBARC
from observables.catalogue.theory import Theory, theories, theory_of_set
from observables.engine.derivatives import constant_slopes, standard_deviation
from observables.engine.large_shifts import LARGEST_SHIFT
from observables.model.lecset import ConstantSet, array_of, missing_constants, with_array
from observables.model.masses import Masses, inputs_of
from observables.model.part import check_order
from observables.theories.sets import load_lecs

from .correction import Correction, flag_warning
from .iteration import find_inputs
from .quantities import KAON_MASS
from .refusals import WITHOUT_KAON, KaonMassError
from .shifts import CHPT, BoxShifts, kinds_of_constants, masses_at, theory_named
from .table import PION_MASS, Ensembles, as_given

_ONE_LOOP = 4  # the lowest order that feels the box
_LARGE_SHIFT = Doubt("large_shift", f"a shift is above {LARGEST_SHIFT:.0%}")
_MOST_NAMED = 5  # ensembles in one warning
_STEP = 0.1  # of a difference in a constant, in units of its error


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
    inputs: dict[str, Array]  # of these rows, as `LatticeInputs.complete` gives them
    mu: float
    order: int

    @property
    def mass(self) -> Masses:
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
        return self.ensembles.values["L"][self.rows]

    def _measured(self, quantity: str) -> Array:
        return self.ensembles.measured(quantity).values[self.rows]

    def _infinite_values(self, lecs: ConstantSet, shift: dict[str, Array]) -> dict[str, Value]:
        """X(∞): an input, or else from the measured X, or else from a measured ratio, or else from a predicted one."""
        inputs, quantities = self.inputs, self.shifts.quantities
        infinite: dict[str, Value] = {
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

    def _slopes_with_inputs(self, lecs: ConstantSet, names: Sequence[str], covariance: Array) -> Array:
        """∂R (quantity, constant, ensemble), with the inputs found anew from the same values in infinite volume."""

        def shifts_at(name: str, step: float) -> Array:
            moved = lecs.replace({name: lecs[name] + step})
            inputs = self.shifts.lattice.complete(self._determining, moved, self.order)
            lost = np.isnan(list(inputs.values())).any(axis=0)
            inputs = {key: np.where(lost, self.inputs[key], values) for key, values in inputs.items()}
            return np.where(lost, np.nan, replace(self, inputs=inputs).relative_shifts(moved, self.order))

        slopes = np.zeros((len(self.shifts.lattice.reported), len(names), len(self.boxes)))
        for i, (name, step) in enumerate(zip(names, _STEP * np.sqrt(np.diag(covariance)), strict=True)):
            if step > 0:
                slopes[:, i] = (shifts_at(name, step) - shifts_at(name, -step)) / (2 * step)
        return slopes

    def estimates(self, lecs: ConstantSet) -> _Estimates:
        found = _Estimates(*np.full((3, len(self.shifts.lattice.reported), len(self.ensembles)), np.nan))
        found.shift[:, self.rows] = R = self.relative_shifts(lecs, self.order)
        before = self.relative_shifts(lecs, self.order - 2) if self.order > _ONE_LOOP else 0
        found.truncation[:, self.rows] = np.abs(R - before)
        if lecs.covariance is None:
            return found
        names, covariance = lecs.covariance
        if self.shifts.lattice.follows_constants(self._determining):
            slopes = self._slopes_with_inputs(lecs, names, covariance)
        elif kinds_of_constants(self.shifts.observables, self.order):
            slopes = constant_slopes(
                lambda constants: self.relative_shifts(with_array(lecs, constants), self.order),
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


def choose_theory(
    ensembles: Ensembles, lecs: ConstantSet | str | None, theory: Theory | str | None
) -> tuple[Theory, ConstantSet]:
    """The theory that is named, or else the table's if it takes the set, or else the set's; and that set, checked."""
    given = load_lecs(lecs) if isinstance(lecs, str | PathLike) else lecs
    if theory is not None:
        chosen = theory_named(theory)
    else:
        chosen = theories.get(ensembles.theory or "", theories.default)
        if given is not None and not isinstance(given, chosen.lecs):
            chosen = theory_of_set(given)
    return chosen, single_point(chosen.masses(), chosen.default_lecs if given is None else given)[1]


def _require_kaons(ensembles: Ensembles, theory: Theory) -> None:
    if (lacking := np.isnan(as_given(ensembles, KAON_MASS).values)).any():
        raise KaonMassError(
            f"the ensemble {ensembles.names[int(lacking.argmax())]} has no m_K, which the theory {theory.name} needs. "
            f"{WITHOUT_KAON}, with a two-flavour set"
        )


def correct(
    ensembles: Ensembles,
    lecs: ConstantSet | str | None = None,
    order: int = 6,
    theory: Theory | str | None = None,
    formula: str = CHPT,
    *,
    warn: bool = True,
) -> Correction:
    """The shifts R = X(L)/X(∞) − 1 of each ensemble, and its values in infinite volume.

    The equations take infinite-volume inputs, so those are iterated until they give the measured ones.
    With three flavours m_η, unless measured, is from Gell-Mann–Okubo. Without F_π, both are from `consistent_masses`.
    So is F_π with two flavours. Lowest-order inputs follow from those, as in `convert_masses`.

    Parameters
    ----------
    ensembles
        The table, from `read_ensembles`.
    lecs
        One set of plain numbers, or its name. By default it is the theory's. Its errors reach the shifts.
    order
        The chiral order: 4 or 6.
    theory
        One of `theories`, or its name. By default it is the one for which the table was read, if that takes `lecs`,
        and otherwise "su3" or "su2", as the set has it.
    formula
        "chpt" for the theory's own expansion. In "su2" also "cdh", for the resummed Lüscher formula of Colangelo,
        Dürr and Haefeli (hep-lat/0503014).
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
    theory, lecs = choose_theory(ensembles, lecs, theory)
    shifts = BoxShifts(theory, formula)
    if KAON_MASS in shifts.lattice.required:
        _require_kaons(ensembles, theory)
    inputs, failures = find_inputs(shifts, ensembles, lecs, order)
    rows = failures == ""
    found = {name: values[rows] for name, values in inputs.items()}
    corrected = _Corrected(shifts, ensembles, rows, found, lecs.mu, order)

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
    return Correction(ensembles, lecs, order, columns, warnings, theory, formula)
