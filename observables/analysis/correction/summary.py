"""What is written about a correction: its tables for people as text, HTML or LaTeX, and its records for programs."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from observables.analysis.reading.ensembles import lattice_of, names_of
from observables.analysis.reading.quantities import symbol_of
from observables.base.display import ORDERS
from observables.catalogue.registry import built_in
from observables.catalogue.theories import theories
from observables.catalogue.theory import Theory
from observables.formats.numbers import with_error
from observables.formats.output import latex_text, one_line
from observables.formats.report import TextTable, tabular

from .columns import CorrectedTable, corrected_rows
from .shifts import (
    BoxShifts,
    formula_of,
)

_MOST_DECIMALS = 12  # a shift in a huge box would fill the line with zeros


def summary_table(correction: CorrectedTable, most: int | None = None) -> TextTable:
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


def table_legend(correction: CorrectedTable) -> str:
    """Explain the brackets of `summary_table`, and name the rows that rest on a decay constant from the theory."""
    has_lec_errors = any(column.endswith("_lec") for column in correction.columns)
    of_shift = "the size of the last order" + (" and then the error from the constants" if has_lec_errors else "")
    text = f"In brackets: for R {of_shift}, for X(∞) the statistical error. The errors of R come on top of that."
    table, name = correction.ensembles, correction.theory.decay_constant
    if name in table.values and (filled := np.isnan(table.values[name]) & corrected_rows(correction)).any():
        text += f" {symbol_of(name)} is missing for {names_of(table, filled)}, and is filled in from the theory."
    return text


def caption(correction: CorrectedTable) -> str:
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


def correction_latex(correction: CorrectedTable) -> str:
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


def correction_records(correction: CorrectedTable) -> list[dict[str, Any]]:
    """Give a record for each ensemble, with all its columns and what it was corrected with."""
    used = {"lecs": correction.lecs.name, "order": correction.order}
    if correction.theory is not theories.default:
        used |= {"theory": correction.theory.name, "formula": correction.formula}
    columns = correction.columns
    return [dict(zip(columns, row, strict=True)) | used for row in zip(*columns.values(), strict=True)]
