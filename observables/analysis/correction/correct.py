"""`correct`, which takes measurements in a box to infinite volume, and the `Correction` that it returns.

`correct` chooses the theory and the constants, solves for each ensemble's inputs, and collects the shifts, the
corrected values and the warnings. After `Correction` come the functions that read it: for a fit, for the summary that
people see as text, HTML or LaTeX, for CSV and JSON, and for the comparison of ensembles that differ only in volume.
"""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from observables.analysis.reading.ensembles import Ensembles, boxes_of, own_column
from observables.analysis.reading.quantities import KAON_MASS, PION_MASS
from observables.analysis.scans.scan import single_point, status_column, with_gaps
from observables.base import errors
from observables.base.arrays import Array
from observables.base.display import html_table, some_of
from observables.base.errors import InputFileError
from observables.base.messages import Message, Remedy
from observables.base.units import HBARC
from observables.catalogue.loading import load_lecs
from observables.catalogue.theories import theories, theory_named
from observables.catalogue.theory import LARGEST_SHIFT, Theory
from observables.formats.output import csv_text
from observables.model.constants import array_of
from observables.model.inputs import inputs_of
from observables.model.lecset import ConstantSet, missing_constants
from observables.model.terms import check_order

from .columns import CorrectedTable, corrected_rows, infinite_volume_inputs, pion_masses
from .samples import corrected_samples
from .shifts import (
    CHPT,
    BoxShifts,
    ShiftEstimates,
    SolvedEnsembles,
    kinds_of_constants,
    solve,
)
from .summary import caption, summary_table
from .volumes import volume_groups

if TYPE_CHECKING:
    import pandas as pd

__all__ = [
    "Correction", "choose_theory", "correct", "corrected_rows", "flag_warning", "infinite_volume_inputs", "pion_masses",
    "samples_csv",
]  # fmt: skip

_LARGE_SHIFT = Message("large_shift", f"a shift is above {LARGEST_SHIFT:.0%}")


def correct(
    ensembles: Ensembles,
    lecs: ConstantSet | str | None = None,
    order: int = 6,
    theory: Theory | str | None = None,
    formula: str = CHPT,
    *,
    warn: bool = True,
    finite_time: bool = False,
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
        It is run to μ = 0.77 GeV first.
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
    solution = solve(shifts, ensembles, lecs, order, finite_time=finite_time)
    estimates, L = solution.estimates(), np.asarray(boxes_of(ensembles).L)
    columns: dict[str, NDArray[Any]] = {
        "ensemble": np.array(ensembles.names, dtype=object),
        "mpi_L": ensembles.values[PION_MASS] * L,
        "L_fm": L * HBARC,
        **_quantity_columns(ensembles, list(shifts.lattice.reported), estimates),
        **{f"input_{name}": values for name, values in with_gaps(solution.inputs, solution.rows).items()},
        "flags": _flags(solution, estimates),
    }
    warnings = _warnings(solution, columns["flags"])
    if warn:
        errors.warn(warnings)
    return Correction(ensembles, lecs, order, columns, warnings, theory, formula, finite_time)


def choose_theory(
    ensembles: Ensembles, lecs: ConstantSet | str | None, theory: Theory | str | None
) -> tuple[Theory, ConstantSet]:
    """Choose the theory and the set of constants, and check that they fit together.

    The theory is the one that is named. Otherwise it is the table's if that takes the set, or else the set's usual one.
    The set is run to the theory's usual μ. A truncated series and diagonal priors both depend on μ, and no result may
    depend on the μ at which a set happened to be given.
    """
    given = load_lecs(lecs) if isinstance(lecs, str | PathLike) else lecs
    if theory is not None:
        chosen = theory_named(theory)
    else:
        chosen = theories.get(ensembles.theory or "", theories.default)
        if given is not None and not isinstance(given, chosen.lecs):
            chosen = theories.for_set(given)
    usual, start = single_point(chosen.masses(), chosen.default_lecs if given is None else given)
    # A set that is already at that μ stays the same object, by which a fit knows that it can reuse a correction.
    return chosen, start if start.mu == usual.mu else start.at_scale(float(usual.mu))


def _require_kaons(ensembles: Ensembles, theory: Theory) -> None:
    if (lacking := np.isnan(own_column(ensembles, KAON_MASS).values)).any():
        text = f"the ensemble {ensembles.names[int(lacking.argmax())]} has no m_K, which the theory {theory.name} needs"
        raise InputFileError(Message("missing_kaon", text, Remedy("use_two_flavour_set")))


def _flags(solution: SolvedEnsembles, estimates: ShiftEstimates) -> NDArray[Any]:
    """Say for each ensemble why it is not corrected, or why its correction may be wrong."""
    flags = np.array([f"not corrected: {reason}" if reason else "" for reason in solution.failures], dtype=object)
    moderate = np.abs(estimates.shift[:, solution.rows]).max(axis=0) <= LARGEST_SHIFT  # false for NaN too
    cautions = solution.shifts.theory.flags(inputs_of(solution.mass), solution.boxes.L) | {_LARGE_SHIFT: ~moderate}
    flags[solution.rows] = status_column(cautions, int(solution.rows.sum()))
    return flags


def _warnings(solution: SolvedEnsembles, flags: NDArray[Any]) -> tuple[Message, ...]:
    """Give one warning for each text among the flags, and then the warnings about the constants."""
    rows_by_flag: dict[str, list[int]] = {}
    for row in np.flatnonzero(flags != ""):
        rows_by_flag.setdefault(flags[row], []).append(int(row))
    warnings = []
    for flag, rows in rows_by_flag.items():
        names = some_of(solution.ensembles.names[row] for row in rows)
        warnings.append(flag_warning(names, flag, corrected=solution.rows[rows[0]]))

    lecs, used = solution.lecs, solution.shifts.observables
    for ratio in solution.shifts.ratios.values():
        if np.isnan(solution.ensembles.measured(ratio.numerator).values).any():  # then the ratio is predicted
            used.append(ratio.observable)
    kinds = kinds_of_constants(used, solution.order)
    decay_constant = solution.ensembles.measured(solution.shifts.theory.decay_constant)
    if np.isnan(decay_constant.values).any():  # then it is solved for
        kinds |= {family.kind for family in lecs.basis.families if family.order <= solution.order}
    missing = missing_constants(lecs, kinds)
    return (*warnings, *missing, *lecs.basis.implausible(array_of(lecs)))


def _quantity_columns(ensembles: Ensembles, quantities: list[str], estimates: ShiftEstimates) -> dict[str, Array]:
    """Give the columns of each quantity: its shift and its value in infinite volume, each with its errors."""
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


# The result


@dataclass(frozen=True, eq=False, repr=False)
class Correction(CorrectedTable):
    """The finite-volume corrections of a table. `correction["R_mpi"]` is one column; docs/lattice.md lists them.

    An ensemble that cannot be corrected has NaN in its row, and the reason in the column `flags`.

    Attributes
    ----------
    ensembles, lecs, order
        What was corrected, with which constants, and to which chiral order.
    columns
        Arrays by name, with one entry for each ensemble. Masses and decay constants are in GeV.
    warnings
        Reasons for caution, each with a `code`: "not_corrected" and "doubtful_ensemble" name the rows with flags.
    theory, formula
        The theory, and the name of the formula for the shifts: "chpt" for its own expansion, or "cdh".
    """

    def to_frame(self) -> pd.DataFrame:
        """All columns.

        Returns
        -------
        pandas.DataFrame
            One row for each ensemble.
        """
        import pandas as pd

        return pd.DataFrame(dict(self.columns))

    def corrected_samples(self, *, warn: bool = True) -> pd.DataFrame:
        """The samples of the table in infinite volume, each corrected with its own inputs.

        The shifts are expanded to second order about each ensemble's mean. If that misses the exact iteration by more
        than 5e-7 at the outermost samples, all samples of that ensemble are iterated.

        Parameters
        ----------
        warn
            If true, warn of an ensemble or a column that cannot be corrected, and so is left out.

        Returns
        -------
        pandas.DataFrame
            One sample a row, in GeV, as `read_ensembles` reads it. L is 100 fm, which stands for infinite volume.

        Raises
        ------
        ValueError
            If the table has no samples, or no ensemble can be corrected.

        Examples
        --------
        >>> from observables import analysis
        >>> mpi = [[220 + 0.1 * i for i in range(20)]]
        >>> table = {"L [fm]": 3.5, "mpi [MeV]": mpi, "mK [MeV]": 510, "Fpi [MeV]": 96}
        >>> frame = analysis.correct(analysis.read_ensembles(table, samples="bootstrap")).corrected_samples()
        >>> list(frame.columns), len(frame)
        (['ensemble', 'bootstrap', 'L [fm]', 'mpi [GeV]', 'mk [GeV]', 'fpi [GeV]'], 20)
        """
        names = [name for name, found in zip(self.ensembles.names, corrected_rows(self), strict=True) if found]
        shifts = BoxShifts(self.theory, self.formula)
        frame, warnings = corrected_samples(shifts, self.ensembles, self.lecs, self.order, names)
        if warn:
            errors.warn(warnings)
        return frame

    def volume_groups(self) -> list[list[int]]:
        """The ensembles that differ only in volume.

        They have the same spacing, and the corrected m_π and, if the table has it, m_K within 2%.

        Returns
        -------
        list of list of int
            The rows of each group, largest box first.
        """
        return volume_groups(self)

    def __repr__(self) -> str:
        return f"<Correction of {len(self.ensembles)} ensembles at order {self.order}>"

    def _repr_html_(self) -> str:
        header, rows = summary_table(self, 100)
        return html_table(header, rows, caption(self), self.warnings)


def flag_warning(names: str, flag: str, *, corrected: bool) -> Message:
    """The warning that the ensembles in `names` have this text in the column `flags`."""
    return Message("doubtful_ensemble" if corrected else "not_corrected", f"{names}: {flag}")


def samples_csv(correction: Correction) -> str:
    """Write the corrected samples as CSV that reads again as a table of ensembles."""
    frame = correction.corrected_samples()
    return csv_text(list(frame.columns), frame.to_numpy(dtype=object).tolist())
