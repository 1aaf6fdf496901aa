"""`correct`, which takes measurements in a box to infinite volume, and the `Correction` that it returns.

`correct` chooses the theory and the constants, solves for each ensemble's inputs, and collects the shifts, the
corrected values and the warnings. After `Correction` come the functions that read it: for a fit, for the summary that
people see as text, HTML or LaTeX, for CSV and JSON, and for the comparison of ensembles that differ only in volume.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.analysis.reading.ensembles import Ensembles, boxes_of, lattice_of, names_of, own_column
from observables.analysis.reading.quantities import KAON_MASS, PION_MASS, symbol_of
from observables.analysis.scans.scan import single_point, status_column, with_gaps
from observables.base import errors
from observables.base.arrays import Array
from observables.base.display import ORDERS, html_table, some_of
from observables.base.errors import InputFileError, UnknownNameError, unknown
from observables.base.messages import Message, Remedy
from observables.base.units import HBARC
from observables.catalogue.loading import load_lecs
from observables.catalogue.registry import built_in
from observables.catalogue.theories import theories, theory_named
from observables.catalogue.theory import LARGEST_SHIFT, Theory
from observables.formats.numbers import with_error
from observables.formats.output import csv_text, latex_text, one_line
from observables.formats.report import TextTable, tabular
from observables.model.constants import array_of
from observables.model.inputs import Masses, inputs_of
from observables.model.lecset import ConstantSet, missing_constants
from observables.model.terms import check_order

from .samples import corrected_samples
from .shifts import (
    CHPT,
    BoxShifts,
    ShiftEstimates,
    SolvedEnsembles,
    formula_of,
    kinds_of_constants,
    masses_at,
    point_inputs,
    solve,
)

if TYPE_CHECKING:
    import pandas as pd

_LARGE_SHIFT = Message("large_shift", f"a shift is above {LARGEST_SHIFT:.0%}")
# Relative differences: ensembles within the first two are the same but for the box, which must differ by the third.
_SAME_MASS, _SAME_SPACING, _OTHER_BOX = 0.02, 0.005, 0.03
_MOST_DECIMALS = 12  # a shift in a huge box would fill the line with zeros
_CURVE_POINTS = 14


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
    solution = solve(shifts, ensembles, lecs, order)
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
    return Correction(ensembles, lecs, order, columns, warnings, theory, formula)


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
class Correction:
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

    ensembles: Ensembles
    lecs: ConstantSet
    order: int
    columns: Mapping[str, NDArray[Any]]
    warnings: tuple[Message, ...]
    theory: Theory = field(default_factory=lambda: theories.default)
    formula: str = CHPT

    def __getitem__(self, column: str) -> NDArray[Any]:
        if column not in self.columns:
            raise UnknownNameError(unknown("column", column, self.columns))
        return self.columns[column]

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
        L, spacing = np.asarray(boxes_of(self.ensembles).L), own_column(self.ensembles, "a").values
        identifying = lattice_of(self.theory).identifying
        masses = [self[f"input_{name}"] for name in identifying]
        if KAON_MASS not in identifying:  # no input of the theory, but it shows another strange quark
            masses.append(np.nan_to_num(own_column(self.ensembles, KAON_MASS).values, nan=1))
        logs = np.log([*masses, np.nan_to_num(spacing, nan=1)])
        tolerances = np.array([*(_SAME_MASS for _ in masses), _SAME_SPACING])[:, None]
        free = corrected_rows(self)
        groups = []
        for row in np.argsort(-L, kind="stable"):
            if free[row]:
                same = np.flatnonzero(free & (np.abs(logs - logs[:, [row]]) < tolerances).all(axis=0))
                free[same] = False
                if L[same].min() < (1 - _OTHER_BOX) * L[row]:
                    groups.append(same[np.argsort(-L[same], kind="stable")].tolist())
        return groups

    def __repr__(self) -> str:
        return f"<Correction of {len(self.ensembles)} ensembles at order {self.order}>"

    def _repr_html_(self) -> str:
        header, rows = summary_table(self, 100)
        return html_table(header, rows, caption(self), self.warnings)


def pion_masses(correction: Correction) -> NDArray[Any]:
    """The pion mass in infinite volume and in GeV, or NaN where an ensemble is not corrected."""
    return correction[f"input_{lattice_of(correction.theory).identifying[0]}"]


def corrected_rows(correction: Correction) -> NDArray[np.bool_]:
    """A mask that is true for each ensemble that could be corrected."""
    return np.asarray(~np.isnan(pion_masses(correction)))


def flag_warning(names: str, flag: str, *, corrected: bool) -> Message:
    """The warning that the ensembles in `names` have this text in the column `flags`."""
    return Message("doubtful_ensemble" if corrected else "not_corrected", f"{names}: {flag}")


def infinite_volume_inputs(correction: Correction, rows: int | slice | NDArray[Any]) -> Masses:
    """The inputs of some corrected ensembles, at the μ of the constants. `rows` is any NumPy index."""
    theory = correction.theory
    inputs = {name: correction[f"input_{name}"][rows] for name in point_inputs(theory)}
    return masses_at(theory, inputs, correction.lecs.mu)


# The summary for people, and the documents


def summary_table(correction: Correction, most: int | None = None) -> TextTable:
    """Format the first `most` rows: the shifts in percent and the values, with the errors of `table_legend`."""

    def cells(factor: float, *names: str) -> list[str]:
        numbers = [correction[name][:most] for name in names if name in correction.columns]
        rows = factor * np.round(numbers, _MOST_DECIMALS).T + 0.0  # adding zero turns −0 into 0
        return ["–" if np.isnan(row[0]) else with_error(*row) for row in rows]

    shifts = BoxShifts(correction.theory)
    columns = {
        "ensemble": list(correction.ensembles.names[:most]),
        f"m_{shifts.theory.mesons[0].letter}L": [f"{size:.2f}" for size in correction["mpi_L"][:most]],
    }
    for quantity in shifts.lattice.reported:
        columns[f"R_{quantity} [%]"] = cells(100, f"R_{quantity}", f"R_{quantity}_trunc", f"R_{quantity}_lec")
    for quantity, symbol in shifts.lattice.reported.items():
        header, factor = (f"{symbol}(∞)", 1.0) if quantity in shifts.ratios else (f"{symbol}(∞) [MeV]", 1e3)
        columns[header] = cells(factor, f"{quantity}_inf", f"{quantity}_inf_err")
    columns["flags"] = list(correction["flags"][:most])
    return TextTable(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])


def table_legend(correction: Correction) -> str:
    """Explain the brackets of `summary_table`, and name the rows that rest on a decay constant from the theory."""
    has_lec_errors = any(column.endswith("_lec") for column in correction.columns)
    of_shift = "the size of the last order" + (" and then the error from the constants" if has_lec_errors else "")
    text = f"In brackets: for R {of_shift}, for X(∞) the statistical error. The errors of R come on top of that."
    table, name = correction.ensembles, correction.theory.decay_constant
    if name in table.values and (filled := np.isnan(table.values[name]) & corrected_rows(correction)).any():
        text += f" {symbol_of(name)} is missing for {names_of(table, filled)}, and is filled in from the theory."
    return text


def caption(correction: Correction) -> str:
    """Say what the numbers of `summary_table` are, and how they were computed."""
    constants = correction.lecs.name or "the given constants"
    theory, formula = correction.theory, formula_of(correction.theory, correction.formula)
    method = "" if theory is theories.default else f", in the theory {theory.name} ({theory.title})"
    if formula:
        method += f", by {formula.title}"
    return f"R = X(L)/X(∞) − 1 at order {ORDERS[correction.order]} with {constants}{method}. {table_legend(correction)}"


class ReportedQuantity(NamedTuple):
    """A quantity that a correction reports."""

    tex: str
    observable: str  #: the name of its entry in the registry
    is_ratio: bool


def reported_quantities(theory: Theory) -> dict[str, ReportedQuantity]:
    """The quantities that a correction in this theory reports, by their names in its columns."""
    entries = built_in(theory.registry)
    known = {entry.name: ReportedQuantity(entry.tex, entry.name, is_ratio=True) for entry in entries if entry.ratio_of}
    for entry in entries:
        if entry.measures and entry.box_shift:
            known[entry.measures.column] = ReportedQuantity(entry.measures.tex, entry.name, is_ratio=False)
    return {quantity: known[quantity] for quantity in lattice_of(theory).reported}


def correction_latex(correction: Correction) -> str:
    """Write `summary_table` as a LaTeX tabular, with a dagger for each flag."""
    reported = reported_quantities(correction.theory)
    header = ["ensemble", f"${reported[lattice_of(correction.theory).identifying[0]].tex} L$"]
    header += [rf"$R_{{{each.tex}}}$ [\%]" for each in reported.values()]
    header += [rf"${each.tex}(\infty)$" + ("" if each.is_ratio else " [MeV]") for each in reported.values()]
    rows = []
    for name, *numbers, flag in summary_table(correction).rows:
        dagger = r"$^\dagger$" if flag else ""
        rows.append([latex_text(name) + dagger, *("--" if cell == "–" else f"${cell}$" for cell in numbers)])
    comments = [caption(correction), *(f"dagger: {warning}" for warning in correction.warnings)]
    return "".join(f"% {one_line(comment)}\n" for comment in comments) + tabular([[header], rows])


def correction_records(correction: Correction) -> list[dict[str, Any]]:
    """Give a record for each ensemble, with all its columns and what it was corrected with."""
    used = {"lecs": correction.lecs.name, "order": correction.order}
    if correction.theory is not theories.default:
        used |= {"theory": correction.theory.name, "formula": correction.formula}
    columns = correction.columns
    return [dict(zip(columns, row, strict=True)) | used for row in zip(*columns.values(), strict=True)]


def samples_csv(correction: Correction) -> str:
    """Write the corrected samples as CSV that reads again as a table of ensembles."""
    frame = correction.corrected_samples()
    return csv_text(list(frame.columns), frame.to_numpy(dtype=object).tolist())


# Ensembles that differ only in volume


class VolumeComparison(NamedTuple):
    """The shift X(L)/X(∞) − 1 of one quantity on ensembles that differ only in volume.

    X(∞) is from the largest box. The data come first, and then the curves at the correction's order and at p⁴.
    """

    mpi_L: Array
    measured: Array
    error: Array
    curve_mpi_L: Array
    predicted: Array
    one_loop: Array


def volume_comparison(correction: Correction, group: list[int]) -> dict[str, VolumeComparison]:
    """Compare data and theory on one of `correction.volume_groups()`, for each quantity that the theory names."""
    theory, ensembles = correction.theory, correction.ensembles
    shifts = BoxShifts(theory, correction.formula)
    mass, boxes = infinite_volume_inputs(correction, group[0]), boxes_of(ensembles)
    sides = np.asarray(boxes.at(group).L)
    exact = {quantity: correction[f"input_{quantity}"][group[0]] for quantity in shifts.lattice.compared}
    pion, given = pion_masses(correction)[group[0]], inputs_of(mass)
    # Rounding to 0.1 MeV, which no plot resolves, keeps the integrals cached while a constant moves.
    rounded = mass.replace(**{m.mass: round(float(given[m.mass]), 4) for m in theory.mesons if m.mass in given})
    inputs = exact | inputs_of(rounded)
    smallest = max(0.93 * sides.min(), 1 / theory.lightest(inputs))
    curve = np.geomspace(smallest, 1.03 * sides.max(), _CURVE_POINTS)
    along_curve = boxes.at(group[0]).with_side(curve)
    full, one_loop = (shifts.evaluate(rounded, correction.lecs, along_curve, order) for order in (correction.order, 4))

    def relative(quantity: str, shift: Array) -> Array:
        if shifts.quantities[quantity].is_mass:  # the curve stops at a mass of zero
            return np.asarray(np.sqrt(np.maximum(1 + shift / inputs[quantity] ** 2, 0)) - 1)
        return np.asarray(shift / inputs[quantity])

    comparisons = {}
    for quantity in shifts.lattice.compared:
        measured = ensembles.measured(quantity)
        comparisons[quantity] = VolumeComparison(
            mpi_L=pion * sides,
            measured=measured.values[group] / exact[quantity] - 1,
            error=measured.errors[group] / exact[quantity],
            curve_mpi_L=round(float(pion), 4) * curve,
            predicted=relative(quantity, full[quantity]),
            one_loop=relative(quantity, one_loop[quantity]),
        )
    return comparisons
