"""The view Ensembles: what are the finite-volume corrections of my ensembles?

It corrects the visitor's table, sums the result up in three cards, and draws and tabulates the shifts. Below that
stands the editor of `columns`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chiron_app.dashboard.choices import TABLE
from chiron_app.dashboard.frame import LiveHTML, heading, hint, note, table
from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.widgets import segments, stack
from chiron_app.dashboard.wording import wording_for
from chiron_app.figures.corrections import box_label, correction_drawings, quantity_looks
from chiron_app.figures.live import Chart
from chiron_app.figures.style import PERCENT
from chiron_app.figures.typeset import literal, prose, value_and_error
from observables.analysis import Correction
from observables.internal import (
    ORDERS,
    VOLUME_FACTORS,
    SummaryColumn,
    Theory,
    corrected_rows,
    correction_latex,
    correction_records,
    json_text,
    reported_quantities,
    samples_csv,
    summary_columns,
    table_legend,
)

from .answer import READING_NOTES, Answer, Card, credit, reading_notes, why_no_ensembles
from .base import View
from .columns import ColumnMeanings, ColumnsEditor, understood_columns
from .data_section import DataSection
from .exports import Download, why_nothing

_MOST_ROWS_SHOWN = 300
_MOST_NAMED, _LONGEST_NAME = 3, 24
_MOST_IN_A_NARROW_WINDOW = 7  # columns
_LOWEST_ORDER = (
    "The table holds measured masses. Here they are converted to lowest-order ones, in which the shifts are expanded, "
    "so these differ from the shifts in measured masses by higher orders."
)
_LONGEST_OPEN_NOTES = 300  # characters
_NO_SERIES = "No two ensembles differ only in volume, so the table cannot test these shifts."

_TABLE_CSS = """
:host { container-type: inline-size; }
table { width: 100%; max-width: 1300px; margin-bottom: 8px; }
th, td { padding: 3px 4px; }
* + .heading { margin-top: 14px; }
.own table { width: auto; min-width: 50%; }
.halves { display: none; }
@container (max-width: 1010px) { .whole { display: none; } .halves { display: block; } }
@container (max-width: 1150px) { .wide .whole { display: none; } .wide .halves { display: block; } }
"""


@dataclass
class EnsemblesAnswer(Answer):
    """An answer with the columns of the table, which are known even if it cannot be corrected."""

    columns: ColumnMeanings = field(default_factory=ColumnMeanings)
    correction: Correction | None = None
    table: str = ""  # HTML
    remark: str = ""  # HTML, above the plots


# The cards


def _name(correction: Correction, row: int) -> str:
    return literal(correction.ensembles.names[row][:_LONGEST_NAME])


def _names(correction: Correction, rows: NDArray[np.intp]) -> str:
    named = ", ".join(_name(correction, row) for row in rows[:_MOST_NAMED])
    return named + (f" and {len(rows) - _MOST_NAMED:,} more" if len(rows) > _MOST_NAMED else "")


def _largest_card(correction: Correction) -> Card:
    shown = quantity_looks(correction)
    sizes = np.abs([correction[f"R_{quantity}"] for quantity in shown])
    if np.isnan(sizes).all():
        return Card("Largest shift", "–", note="no ensemble could be corrected")
    index, row = map(int, np.unravel_index(np.nanargmax(sizes), sizes.shape))
    quantity, look = list(shown.items())[index]
    shift, truncation = (PERCENT.factor * correction[f"R_{quantity}{suffix}"][row] for suffix in ("", "_trunc"))
    value, error = value_and_error(shift, truncation, sign=True)
    has_factors = any(factor in correction.ensembles.values for factor in VOLUME_FACTORS.values())
    errors = f"± {error} % last order" + (", or from the table's factors" if has_factors else "")
    from_constants = correction.columns.get(f"R_{quantity}_lec")
    if from_constants is not None and np.isfinite(from_constants[row]):
        errors += f", ± {value_and_error(shift, PERCENT.factor * from_constants[row])[1]} % constants"
    where = f"on {_name(correction, row)}, at {box_label(correction)} = {correction['mpi_L'][row]:.2f}"
    return Card(f"Largest shift: ${look.tex}$", f"{value} %", errors, where, look.colour)


def _significant_card(correction: Correction) -> Card:
    title = "Shifts above the statistical error"
    significance = []
    for quantity in reported_quantities(correction.theory):
        measured = correction.ensembles.measured(quantity)
        errors = np.where(measured.errors > 0, measured.errors, np.nan)
        significance.append(np.abs(measured.values - correction[f"{quantity}_inf"]) / errors)
    known, above = np.isfinite(significance), np.greater(significance, 1)
    if not known.any():
        reason = "the table gives no errors" if corrected_rows(correction).any() else ""
        return Card(title, "–", note=reason)
    rows = np.flatnonzero(above.any(axis=0))
    worst_first = rows[np.argsort(-np.nanmax(np.array(significance)[:, rows], axis=0), kind="stable")]
    where = f"on {_names(correction, worst_first)}" if len(rows) else "all are within the errors"
    return Card(title, f"{above.sum():,}", f"of {known.sum():,} values", where)


def _flagged_card(correction: Correction) -> Card:
    rows, lost = np.flatnonzero(correction["flags"] != ""), np.count_nonzero(~corrected_rows(correction))
    named = _names(correction, rows) or "none is outside the range of the formulas"
    if lost:
        named += f"; {lost:,} not corrected"
    return Card("Flagged ensembles", f"{len(rows):,}", f"of {len(correction.ensembles):,}", named)


def _cards(correction: Correction) -> list[Card]:
    if correction.ensembles.infinite_volume:
        nothing = Card("Shifts", "none", note="The table is in infinite volume already. Fit takes it as it is.")
        return [nothing, _flagged_card(correction)]
    return [_largest_card(correction), _significant_card(correction), _flagged_card(correction)]


def _notes_html(correction: Correction) -> str:
    """Show the reader's notes. If they would push the plots down, they are folded."""
    notes = reading_notes(correction.ensembles)
    if len(notes) <= _LONGEST_OPEN_NOTES:
        return notes
    return f'<details><summary class="hint">{READING_NOTES}</summary>{notes}</details>'


# The table of corrections


def _filled_table(columns: Mapping[str, Sequence[str]]) -> str:
    """Write a table without the columns that hold nothing."""
    filled = {header: cells for header, cells in columns.items() if set(cells) != {"–"}}
    return table(filled, zip(*filled.values(), strict=True))


def _by_title(columns: Sequence[SummaryColumn], titles: Sequence[str] = ()) -> dict[str, list[str]]:
    """Typeset columns of the summary, under their own titles unless others are given."""
    titles = titles or [prose(str(column.title.text)) for column in columns]
    return {
        title: [cell.replace("-", "−") for cell in column.cells] for title, column in zip(titles, columns, strict=True)
    }


def _correction_html(correction: Correction) -> str:
    """Typeset the numbers of the command line's tables, with the flags as footnotes.

    A wide table is written twice, whole and in two halves, and the stylesheet shows the form that fits the window.
    """
    summary = summary_columns(correction, _MOST_ROWS_SHOWN)
    names, flags = correction.ensembles.names[:_MOST_ROWS_SHOWN], correction["flags"][:_MOST_ROWS_SHOWN]
    marks = {flag: f"$^{{{index}}}$" for index, flag in enumerate(dict.fromkeys(filter(None, flags)), 1)}
    marked = [f"{literal(name)} {marks.get(flag, '')}".strip() for name, flag in zip(names, flags, strict=True)]
    shifts = {"ensemble": marked, box_label(correction): summary.size.cells, **_by_title(summary.shape)}
    if not correction.ensembles.infinite_volume:
        titles = [f"$R_{{{each.tex}}}$ [%]" for each in reported_quantities(correction.theory).values()]
        shifts |= _by_title(summary.shifts, titles)
    values = {"ensemble": marked, **_by_title(summary.values)}
    words = rf"$R_X = X(L)/X(\infty) - 1$. {prose(table_legend(correction))} Click a header to sort."
    text, whole = heading("Corrected to infinite volume", words), _filled_table(shifts | values)
    if len(shifts | values) > _MOST_IN_A_NARROW_WINDOW:
        forms = (
            f'<div class="whole">{whole}</div><div class="halves">{_filled_table(shifts)}{_filled_table(values)}</div>'
        )
        is_wide = correction.lecs.errors or summary.shape or len(summary.values) > len(summary.shifts)
        text += f'<div class="wide">{forms}</div>' if is_wide else forms
    else:
        text += whole
    text += "".join(hint(f"{mark} {prose(flag)}") for flag, mark in marks.items())
    if summary.own:
        text += heading("In the table's own units", "The same values, with the table's normalisation and forms.")
        own = _filled_table({"ensemble": marked, **_by_title(summary.own)})
        text += f'<div class="own">{own}</div>'
    if len(correction.ensembles) > _MOST_ROWS_SHOWN:
        text += hint(f"These are the first {_MOST_ROWS_SHOWN} rows. Export has all {len(correction.ensembles):,}.")
    return text


# The view


def _shifts(s: Snapshot) -> list[str]:
    """List the observables that give the corrections."""
    entries = (s.theory.registry[each.observable] for each in reported_quantities(s.theory).values())
    return [entry.box_shift for entry in entries if entry.box_shift]


def _how_to_start(theory: Theory) -> str:
    """Say as marked text where a table goes, and which columns it needs."""
    words, colon, header = wording_for(theory.measured).table_needs.partition(":")
    needs = prose(words) + colon + literal(header)
    return f"Upload or paste a table of your ensembles, under Data in the sidebar. It needs {needs}"


def _json(correction: Correction) -> str:
    return json_text(correction_records(correction))


class EnsemblesView(View[EnsemblesAnswer]):
    """The corrections of the visitor's table, and how that table was read."""

    key, title = "ensembles", "Ensembles"
    question = "What are the finite-volume corrections of my ensembles?"
    depends = ("lecs", *TABLE)
    answer_type = EnsemblesAnswer
    offers_example = True

    def explanation(self) -> str:
        return (
            "Each ensemble is corrected to infinite volume with its own masses and box. The first plot has the "
            "predicted shifts, with the size of the last order as their error. Where ensembles differ only in volume, "
            "a second tests the prediction on them, relative to the largest box. Columns, below the table, shows how "
            "each column was understood, and lets you correct that and give the scale."
        )

    def make_charts(self) -> list[Chart]:
        return [Chart("ensemble-shifts"), Chart("ensemble-volumes")]

    def make_controls(self) -> list[Any]:
        orders = {ORDERS[order]: order for order in self.state.param["order"].objects}
        self._remark = LiveHTML(styles={"flex": "1 1 260px", "min-width": "0"})
        return [segments(self.state, "order", "Order", orders, "Of the corrections, and of a fit."), self._remark]

    def make_sidebar(self) -> list[Any]:
        return [DataSection(self.state).layout]

    def make_main(self) -> Any:
        self._figures = super().make_main()
        return self._figures

    def make_below(self) -> Any:
        self._table = note("corrected", stylesheets=[_TABLE_CSS], margin=(0, 0, 18, 0))
        self.editor = ColumnsEditor(self.state)
        self._below = stack(self._table, self.editor.layout, visible=False)
        return self._below

    def draw(self, answer: EnsemblesAnswer) -> None:
        super().draw(answer)
        panes = [chart.pane for chart in self.charts[: max(len(answer.drawings), 1)]]
        if len(panes) != len(self._figures):  # a plot alone takes the whole width
            self._figures[:] = panes
        self._main.visible = bool(answer.drawings)
        self._plots.visible = answer.correction is not None
        self._remark.write(answer.remark)
        self._table.write(answer.table)
        self._below.visible, self._table.visible = not answer.empty, bool(answer.table)
        self.editor.show(answer.columns)

    def _document(self, write: Callable[[Correction], str]) -> str:
        answer = self.answer
        if answer.correction is None:
            raise ValueError(why_nothing(answer, "" if answer.snapshot.table else "there is no table"))
        return write(answer.correction)

    def downloads(self) -> list[Download]:
        own = [
            Download("Table (LaTeX)", f"{self.key}.tex", partial(self._document, correction_latex)),
            Download("Table (JSON)", f"{self.key}.json", partial(self._document, _json)),
            Download("Corrected samples (CSV)", "samples.csv", partial(self._document, samples_csv)),
        ]
        return [*super().downloads(), *own]

    @staticmethod
    def compute(s: Snapshot, answer: EnsemblesAnswer) -> None:
        if s.theory.lattice is None:
            answer.empty = why_no_ensembles(s.theory)
            return
        if not s.table:
            answer.empty = _how_to_start(s.theory)
            return
        answer.columns = understood_columns(s)
        try:
            answer.correction = correction = answer.recipe.correction(s.lecs)
        except ValueError as error:  # the columns stay, so that the table can be mended
            answer.errors.append(str(error))
            return
        answer.export_tables([correction])
        answer.observables = _shifts(s)
        ensembles = correction.ensembles
        answer.warnings += [*ensembles.warnings, *correction.warnings]
        answer.cards = _cards(correction)
        answer.table = _correction_html(correction) + credit(s)
        if not corrected_rows(correction).any():
            answer.errors.append("No ensemble could be corrected. Check the units under Columns.")
        elif not ensembles.infinite_volume:
            answer.drawings = correction_drawings(correction)
        remarks = [_LOWEST_ORDER] if s.theory.lowest_order else []
        if len(answer.drawings) == 1:
            remarks.append(_NO_SERIES)
        answer.remark = "".join(hint(prose(remark)) for remark in remarks) + _notes_html(correction)
