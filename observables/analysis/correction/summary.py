"""What is written about a correction: its tables for people as text, HTML or LaTeX, and its records for programs."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from observables.analysis.reading.ensembles import given_table, lattice_of, names_of
from observables.analysis.reading.fpi_units import physical_fpi
from observables.analysis.reading.quantities import PION_DECAY_CONSTANT, symbol_of
from observables.base.display import ORDERS, html_table
from observables.catalogue.registry import built_in
from observables.catalogue.theories import theories
from observables.catalogue.theory import Theory
from observables.formats.numbers import with_error
from observables.formats.output import aligned_text, latex_text, one_line
from observables.formats.report import Phrase, TextTable, in_math, tabular

from .columns import CorrectedTable, correctable_columns, corrected_rows, own_key, shifts_of
from .shifts import (
    formula_of,
)

_MOST_DECIMALS = 12  # a shift in a huge box would fill the line with zeros
_MEV = 1e-3
_EMPTY = "–"
_OWN_UNITS = "In the table's own units and normalisation"
_FINITE_TIME = (
    "The time extent T enters at order p⁴ only, and decay constants must come from fits that keep the factor "
    "1/(1 − e^(−mT))."
)


class SummaryColumn(NamedTuple):
    """A column of the summary, rounded for people."""

    title: Phrase
    cells: list[str]


class SummaryColumns(NamedTuple):
    """The columns of the summary, but for the names and the flags."""

    size: SummaryColumn  #: m_πL
    shifts: list[SummaryColumn]  #: in percent
    values: list[SummaryColumn]  #: in MeV, or in the table's own units if MeV would be only nominal
    shape: list[SummaryColumn]  #: one column, if any box is no cube
    own: list[SummaryColumn]  #: the values in the table's own units, where `values` does not show them


def summary_columns(correction: CorrectedTable, most: int | None = None) -> SummaryColumns:
    """Format the first `most` rows, with the errors of `table_legend`."""

    def column(text: str, latex: str, factor: float, *names: str) -> SummaryColumn:
        numbers = [correction[name][:most] for name in names if name in correction.columns]
        rows = factor * np.round(numbers, _MOST_DECIMALS).T + 0.0  # adding zero turns −0 into 0
        return SummaryColumn(Phrase(text, latex), [_EMPTY if np.isnan(row[0]) else with_error(*row) for row in rows])

    theory, nominal = correction.theory, correction.ensembles.origin.in_fpi_units
    lattice, reported = lattice_of(theory), reported_quantities(theory)
    shifts, values, own = [], [], []
    for name, each in reported.items():
        keys = (f"R_{name}", f"R_{name}_trunc", f"R_{name}_lec")
        shifts.append(column(f"R_{name} [%]", rf"$R_{{{each.tex}}}$ [\%]", 100, *keys))
        if each.is_ratio or not nominal:
            unit, factor = ("", 1.0) if each.is_ratio else (" [MeV]", 1 / _MEV)
            titles = f"{lattice.reported[name]}(∞){unit}", rf"${each.tex}(\infty)${unit}"
            values.append(column(*titles, factor, f"{name}_inf", f"{name}_inf_err"))
    for name, given in correctable_columns(correction.ensembles, shifts_of(correction).corrected).items():
        in_mev = not (nominal or given.form or given.spacing_power) and np.isclose(given.unit, _MEV)
        if name not in reported or not (in_mev or reported[name].is_ratio):
            titles = f"{one_line(given.header)}(∞)", rf"{latex_text(given.header)}$(\infty)$"
            own.append(column(*titles, 1.0, own_key(given), f"{own_key(given)}_err"))
    if nominal:
        values, own = own + values, []

    title = Phrase(f"m_{theory.mesons[0].letter}L", f"${reported[lattice.identifying[0]].tex} L$")
    size = SummaryColumn(title, [_EMPTY if np.isnan(size) else f"{size:.2f}" for size in correction["mpi_L"][:most]])
    shape = []
    if "shape" in correction.columns:
        cells = [sides.replace("x", "×") for sides in correction["shape"][:most]]
        shape.append(SummaryColumn(Phrase("shape", "shape"), cells))
    return SummaryColumns(size, shifts, values, shape, own)


def _text_table(correction: CorrectedTable, columns: list[SummaryColumn]) -> TextTable:
    """Put the names of the ensembles before some columns."""
    rows = zip(correction.ensembles.names, *(column.cells for column in columns), strict=False)
    return TextTable(["ensemble", *(str(column.title.text) for column in columns)], [list(row) for row in rows])


def summary_table(correction: CorrectedTable, most: int | None = None) -> TextTable:
    """Lay out the first `most` rows of the shifts, the values and the flags."""
    size, shifts, values, shape, _ = summary_columns(correction, most)
    flags = SummaryColumn(Phrase("flags", None), list(correction["flags"][:most]))
    return _text_table(correction, [size, *shifts, *values, *shape, flags])


def own_units_table(correction: CorrectedTable, most: int | None = None) -> TextTable | None:
    """Lay out the values in the table's own units, or give None if `summary_table` shows them all."""
    own = summary_columns(correction, most).own
    return _text_table(correction, own) if own else None


def _with_factors_of_authors(correction: CorrectedTable) -> list[str]:
    """The quantities that were corrected with the table's own factors."""
    table = correction.ensembles
    return [] if table.infinite_volume else list(shifts_of(correction).factors_of(table).values)


def table_legend(correction: CorrectedTable) -> str:
    """Explain the brackets of the summary, and say what else a reader must know of its numbers."""
    has_lec_errors = any(column.endswith("_lec") for column in correction.columns)
    of_shift = "the size of the last order" + (" and then the error from the constants" if has_lec_errors else "")
    text = f"In brackets: for R {of_shift}, for X(∞) the statistical error. The errors of R come on top of that."
    table, name = correction.ensembles, correction.theory.decay_constant
    if table.infinite_volume:
        text = "The table is in infinite volume already, so R is 0. In brackets: the statistical error."
    if given := _with_factors_of_authors(correction):
        text += (
            f" But for {', '.join(map(symbol_of, given))} the table's own volume factors are used: there R shows the "
            "factor's error, if it has one, in place of the last order, and the error of X(∞) includes it."
        )
    if table.origin.in_fpi_units:
        unit, is_as_read = symbol_of(PION_DECAY_CONSTANT), given_table(table) is table.origin.as_read
        shown = (
            "in the table's own units and normalisation"
            if is_as_read
            else "in nominal GeV, since the table has been changed"
        )
        text += (
            f" The table has no spacing, so the shifts are computed in {unit} units, with each ensemble's "
            f"{unit} taken as {physical_fpi() / _MEV:g} MeV. X(∞) is {shown}."
        )
    if correction.finite_time:
        text += f" {_FINITE_TIME}"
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


def correction_text(correction: CorrectedTable) -> str:
    """Write the summary for a terminal."""
    text = f"{aligned_text(*summary_table(correction))}\n{one_line(caption(correction))}\n"
    own = own_units_table(correction)
    return f"{text}\n{_OWN_UNITS}:\n{aligned_text(*own)}" if own else text


def correction_html(correction: CorrectedTable, most: int = 100) -> str:
    """Write the first rows of the summary for a notebook."""
    text = html_table(*summary_table(correction, most), caption(correction), correction.warnings)
    own = own_units_table(correction, most)
    return text + html_table(*own, _OWN_UNITS) if own else text


def correction_latex(correction: CorrectedTable) -> str:
    """Write the summary as a LaTeX tabular with a dagger for each flag, and any own units as a second one."""
    daggers = [r"$^\dagger$" if flag else "" for flag in correction["flags"]]
    names = [latex_text(name) + dagger for name, dagger in zip(correction.ensembles.names, daggers, strict=True)]

    def written(columns: list[SummaryColumn]) -> str:
        cells = [["--" if c == _EMPTY else in_math(c).replace("×", r"\times") for c in each.cells] for each in columns]
        header = ["ensemble", *(str(column.title.latex) for column in columns)]
        return tabular([[header], list(zip(names, *cells, strict=True))])

    size, shifts, values, shape, own = summary_columns(correction)
    comments = [caption(correction)]
    for warning in correction.warnings:
        comments.append(
            f"{'dagger' if warning.code in ('doubtful_ensemble', 'not_corrected') else 'WARNING'}: {warning}"
        )
    text = "".join(f"% {one_line(comment)}\n" for comment in comments) + written([size, *shifts, *values, *shape])
    return f"{text}\n% {_OWN_UNITS}\n{written(own)}" if own else text


def correction_records(correction: CorrectedTable) -> list[dict[str, Any]]:
    """Give a record for each ensemble, with all its columns and what it was corrected with."""
    used = {"lecs": correction.lecs.name, "order": correction.order}
    if correction.theory is not theories.default:
        used |= {"theory": correction.theory.name, "formula": correction.formula}
    table = correction.ensembles
    special = {
        "fpi_units": table.origin.in_fpi_units,  # then the columns in GeV and fm are only nominal
        "infinite_volume": table.infinite_volume,
        "finite_time": correction.finite_time,
        "volume_factors": " ".join(_with_factors_of_authors(correction)),
    }
    used |= {key: value for key, value in special.items() if value}
    columns = correction.columns
    return [dict(zip(columns, row, strict=True)) | used for row in zip(*columns.values(), strict=True)]
