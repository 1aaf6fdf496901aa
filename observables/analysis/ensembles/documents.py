"""A correction as a LaTeX table, as records for CSV and JSON, and its samples as CSV."""

from __future__ import annotations

from typing import Any, NamedTuple

from observables.catalogue.registry import built_in
from observables.catalogue.theory import Theory, theories
from observables.formats.output import csv_text, latex_text, one_line

from .correction import Correction, caption, summary_table
from .shifts import lattice_of


class Reported(NamedTuple):
    """A quantity that a correction reports."""

    tex: str
    observable: str  #: its entry in the registry
    is_ratio: bool


def reported_quantities(theory: Theory) -> dict[str, Reported]:
    """By their names in the columns of a correction."""
    entries = built_in(theory.registry)
    known = {entry.name: Reported(entry.tex, entry.name, is_ratio=True) for entry in entries if entry.ratio_of}
    for entry in entries:
        if entry.measures and entry.box_shift:
            known[entry.measures.column] = Reported(entry.measures.tex, entry.name, is_ratio=False)
    return {quantity: known[quantity] for quantity in lattice_of(theory).reported}


def correction_latex(correction: Correction) -> str:
    """`summary_table` as a tabular, with a dagger for each flag."""
    reported = reported_quantities(correction.theory)
    header = ["ensemble", f"${reported[lattice_of(correction.theory).identifying[0]].tex} L$"]
    header += [rf"$R_{{{each.tex}}}$ [\%]" for each in reported.values()]
    header += [rf"${each.tex}(\infty)$" + ("" if each.is_ratio else " [MeV]") for each in reported.values()]
    lines = [f"% {one_line(caption(correction))}", *(f"% dagger: {one_line(text)}" for text in correction.warnings)]
    lines += [rf"\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}", r"\hline", " & ".join(header) + r" \\", r"\hline"]
    for name, *numbers, flag in summary_table(correction).rows:
        dagger = r"$^\dagger$" if flag else ""
        cells = [latex_text(name) + dagger, *("--" if cell == "–" else f"${cell}$" for cell in numbers)]
        lines.append(" & ".join(cells) + r" \\")
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


def correction_records(correction: Correction) -> list[dict[str, Any]]:
    """All columns of each ensemble, and what it was corrected with."""
    used = {"lecs": correction.lecs.name, "order": correction.order}
    if correction.theory is not theories.default:
        used |= {"theory": correction.theory.name, "formula": correction.formula}
    columns = correction.columns
    return [dict(zip(columns, row, strict=True)) | used for row in zip(*columns.values(), strict=True)]


def samples_csv(correction: Correction) -> str:
    """The corrected samples as CSV that reads again as a table of ensembles."""
    frame = correction.corrected_samples()
    return csv_text(list(frame.columns), frame.to_numpy(dtype=object).tolist())
