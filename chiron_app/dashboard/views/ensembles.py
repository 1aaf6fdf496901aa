"""What are the finite-volume corrections of my ensembles?"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from chiron_app.dashboard.elements import LiveHTML
from chiron_app.dashboard.messages import for_page
from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import TABLE
from chiron_app.dashboard.tables import example_table, measured_in
from chiron_app.dashboard.widgets import segments, stack
from chiron_app.dashboard.wording import wording_for
from chiron_app.figures.chart import Chart
from chiron_app.figures.corrections import correction_drawings
from chiron_app.figures.typeset import literal, prose
from observables.analysis import Correction
from observables.internal import (
    EXAMPLE_CREDIT,
    ORDERS,
    corrected_rows,
    correction_latex,
    correction_records,
    has_lowest_order_inputs,
    json_text,
    reported_quantities,
    samples_csv,
    theories,
)

from .answer import Answer
from .base import Download, View
from .ensembles_columns import Columns, ColumnsEditor, columns_of
from .ensembles_source import data_section
from .ensembles_table import CSS, correction_cards, correction_html, small_print

_LOWEST_ORDER = (
    "The table holds measured masses. Here they are converted to lowest-order ones, in which the shifts are expanded, "
    "so these differ from the shifts in measured masses by higher orders."
)
_NO_SERIES = "No two ensembles differ only in volume, so the table cannot test these shifts."


@dataclass
class EnsemblesAnswer(Answer):
    """With the columns of the table, which are known even where it cannot be corrected."""

    columns: Columns = field(default_factory=Columns)
    correction: Correction | None = None
    table: str = ""  # HTML
    remark: str = ""  # HTML, above the plots


def _json(correction: Correction) -> str:
    return json_text(correction_records(correction))


class EnsemblesView(View[EnsemblesAnswer]):
    """Shows the corrections of the visitor's table, and how that was read."""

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
        return [data_section(self.state)]

    def make_body(self) -> Any:
        self._figures = super().make_body()
        return self._figures

    def make_below(self) -> Any:
        self._table = LiveHTML(
            sizing_mode="stretch_width", stylesheets=[CSS], margin=(0, 0, 18, 0), css_classes=["corrected"]
        )
        self.editor = ColumnsEditor(self.state)
        self._below = stack(self._table, self.editor.layout, visible=False)
        return self._below

    def draw(self, answer: EnsemblesAnswer) -> None:
        super().draw(answer)
        panes = [chart.pane for chart in self.charts[: max(len(answer.drawings), 1)]]
        if len(panes) != len(self._figures):  # a plot alone takes the whole width
            self._figures[:] = panes
        self._remark.write(answer.remark)
        self._table.write(answer.table)
        self._below.visible, self._table.visible = not answer.empty, bool(answer.table)
        self.editor.show(answer.columns)

    def _document(self, write: Callable[[Correction], str]) -> str:
        answer = self.answer
        if answer.correction is None:
            raise ValueError(f"There is nothing to export: {' '.join(answer.errors) or 'there is no table'}")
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
        if not s.table:
            words, colon, header = wording_for(theories[measured_in(s.theory.name)]).table_needs.partition(":")
            needs = prose(words) + colon + literal(header)
            answer.empty = f"Upload or paste a table of your ensembles, under Data in the sidebar. It needs {needs}"
            return
        answer.columns = columns_of(s)
        try:
            answer.correction = correction = answer.recipe.correction(s.lecs)
        except ValueError as error:  # the columns stay, so that the table can be mended
            answer.errors.append(str(error))
            return
        answer.export_tables([correction])
        answer.observables = _shifts(s)
        ensembles = correction.ensembles
        answer.warnings += [*ensembles.warnings, *correction.warnings]
        answer.cards = correction_cards(correction)
        answer.table = correction_html(correction)
        if s.table == example_table():
            answer.table += small_print(prose(EXAMPLE_CREDIT))
        if corrected_rows(correction).any():
            answer.drawings = correction_drawings(correction)
        else:
            answer.errors.append("No ensemble could be corrected. Check the units under Columns.")
        remarks = [f"Note: {note}." for note in ensembles.notes if note not in ensembles.warnings]
        if has_lowest_order_inputs(s.theory):
            remarks.insert(0, _LOWEST_ORDER)
        if len(answer.drawings) == 1:
            remarks.append(_NO_SERIES)
        answer.remark = "".join(small_print(prose(for_page(remark))) for remark in remarks)


def _shifts(s: Snapshot) -> list[str]:
    """The observables that give the corrections."""
    entries = (s.theory.registry[each.observable] for each in reported_quantities(s.theory).values())
    return [entry.box_shift for entry in entries if entry.box_shift]
