"""What are the finite-volume corrections of my ensembles?"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import panel as pn

from chiron_app.dashboard.elements import LiveHTML, Paste, Upload
from chiron_app.dashboard.limits import MOST_BYTES
from chiron_app.dashboard.refresh import Refresher
from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import TABLE, State
from chiron_app.dashboard.tables import example_table, measured_in, read_table
from chiron_app.dashboard.widgets import message, select, too_large, uploaded
from chiron_app.dashboard.wording import wording_for
from chiron_app.figures.chart import Chart
from chiron_app.figures.drawing import Drawing
from chiron_app.figures.style import INK, PERCENT, axis_label, pion_input
from observables.analysis import Correction
from observables.internal import (
    NormalisationError,
    Theory,
    caption,
    html_table,
    lattice_of,
    plain_symbol,
    summary_table,
    theories,
    to_text,
    volume_comparison,
)

from .answer import Answer, credit, hint
from .base import View

_MOST_ROWS_SHOWN, _MOST_COLUMNS_SHOWN = 300, 200
_HEIGHT = 270
_GROUP_COLOURS = ("#332288", "#44AA99", "#AA4499", "#999933", "#882255", "#88CCEE")  # further groups are not drawn


@dataclass
class EnsemblesAnswer(Answer):
    """With how the columns of the table were understood, as HTML."""

    columns: str = ""


class _Received(NamedTuple):
    """A table from the visitor, and what to call it in messages."""

    name: str
    data: bytes | str


_Source = Callable[[], _Received]


class _Reading(NamedTuple):
    """The text of a table that can be read, or else the error."""

    source: _Source | None
    text: str = ""
    error: ValueError | None = None


def _read(source: _Source | None, f_convention: int, theory: str) -> _Reading:
    if source is None:
        return _Reading(source)
    try:
        received = source()
        text = to_text(received.data, received.name)
        read_table(text, f_convention, received.name, theory)
    except ValueError as error:
        return _Reading(source, error=error)
    return _Reading(source, text)


def order_chooser(state: State) -> Any:
    """The choice of the order, which the fit shares."""
    return select(state, "order", "Order", {"p⁴": 4, "p⁶": 6}, "Of the corrections and the fit.", 65)


def _pasted(text: str | None) -> _Received:
    if text is None or len(text) > MOST_BYTES:
        raise too_large("the pasted text")
    return _Received("the pasted text", text)


def _volume_drawings(theory: Theory, correction: Correction) -> list[Drawing]:
    """One for each quantity that is compared. The last has the legend, if there is anything to compare."""
    drawings = {}
    for quantity in lattice_of(theory).compared:
        tex = theory.inputs[quantity].tex
        y_label = axis_label(rf"{tex}(L)/{tex}(\infty) - 1", PERCENT)
        drawings[quantity] = Drawing(axis_label(f"{pion_input(theory).tex} L"), y_label)
    *_, last = drawings.values()
    names, percent = correction.ensembles.names, PERCENT.factor
    for group, colour in zip(correction.volume_groups(), _GROUP_COLOURS, strict=False):
        label = names[group[0]].replace("$", "")[:16]
        for quantity, found in volume_comparison(correction, group).items():
            drawing, boxes = drawings[quantity], found.curve_mpi_L
            drawing.curve(boxes, percent * found.predicted, colour, f"predicted for {label}")
            if correction.order == 6:
                drawing.curve(boxes, percent * found.one_loop, colour, f"order p⁴ for {label}", "dashed", 1.2)
            for row, x, y, error in zip(group, found.mpi_L, found.measured, found.error, strict=True):
                drawing.point(x, percent * y, colour, names[row], error=percent * error)
        last.key(label, colour, "circle")
    if last.legend:
        last.key("predicted")
        if correction.order == 6:
            last.key("order p⁴", INK, "dashed")
    return list(drawings.values())


class EnsemblesView(View[EnsemblesAnswer]):
    """Takes the visitor's table, and shows its corrections and its dependence on the volume."""

    key, title = "ensembles", "Ensembles"
    depends = ("lecs", *TABLE)
    answer_type = EnsemblesAnswer
    details_height = 200

    def explanation(self) -> str:
        return (
            "What are the finite-volume corrections of my ensembles? The plots test the theory on those that differ "
            "only in volume, relative to the largest box. The ensembles also appear on the map and on the "
            "extrapolation."
        )

    def make_charts(self) -> list[Chart]:
        *narrow, last = lattice_of(self.theory).compared
        return [*(Chart(f"volumes-{quantity}", _HEIGHT, 305) for quantity in narrow), Chart(f"volumes-{last}", _HEIGHT)]

    def make_controls(self) -> list[Any]:
        state = self.state
        self._pending: _Source | None = None  # a table that is being read, or waits for its normalisation
        self._reader = Refresher(
            lambda: partial(_read, self._pending, state.f_convention, self.theory.name), self._take
        )
        measured = theories[measured_in(self.theory.name)]
        self._normalisation = f"{plain_symbol(measured.inputs[measured.decay_constant].tex)} normalisation"
        upload = Upload(
            label="Upload a table", width=190, height=50, css_classes=["upload-table"], margin=(8, 10, 0, 10)
        )
        upload.param.watch(lambda event: self._load(lambda: _Received(*uploaded(event.new))), "received")
        paste = Paste(height=54, sizing_mode="stretch_width")
        paste.param.watch(lambda event: self._load(lambda: _pasted(event.new[0])), "received")
        example = pn.widgets.Button(
            label="Example", description="22 ensembles of the CalLat collaboration.", align="end", margin=(5, 4)
        )
        example.param.watch(lambda _: self._set_table(example_table(), f_convention=0), "clicks")
        clear = pn.widgets.Button(label="Clear", description="Remove the table.", align="end", margin=(5, 4))
        clear.param.watch(lambda _: self._set_table(""), "clicks")
        conventions = {"not stated": 0, "92 MeV": 92, "130 MeV": 130}
        convention = select(state, "f_convention", self._normalisation, conventions, "The same as --f-convention.", 125)
        state.param.watch(self._retry, "f_convention", precedence=1)
        return [upload, paste, example, clear, convention, order_chooser(state)]

    def make_body(self) -> Any:
        self._columns = LiveHTML(width=300, height=_HEIGHT, css_classes=["columns"])
        return pn.Row(self._columns, *(chart.pane for chart in self.charts), sizing_mode="stretch_width")

    def _set_table(self, text: str, **others: Any) -> None:
        self._pending = None
        self.state.param.update(table=text, exclude=[], **others)

    def _load(self, source: _Source) -> None:
        self._pending = source
        self.summary.write('<p class="busy">Reading…</p>')
        self._reader.request()

    def _take(self, reading: _Reading) -> None:
        """Take a table only if it can be read, so that a bad one does not cost the visitor the last."""
        if reading.source is None or reading.source is not self._pending:  # another has come in the meantime
            return
        if reading.error is None:
            self._set_table(reading.text)
        elif isinstance(reading.error, NormalisationError):
            advice = f"Here, that is the choice “{self._normalisation}” above."
            self.summary.write(message(f"{reading.error} {advice}", "error"))
        else:
            self._pending = None
            self.summary.write(message(str(reading.error), "error"))

    def _retry(self, *_: Any) -> None:
        if self._pending is not None:
            self._load(self._pending)

    def draw(self, answer: EnsemblesAnswer) -> None:
        super().draw(answer)
        self._columns.write(answer.columns)

    @staticmethod
    def compute(s: Snapshot, answer: EnsemblesAnswer) -> None:
        measured = theories[measured_in(s.theory.name)]  # whose symbols are those of a table
        if not s.table:
            answer.summary = hint(f"No table yet. It needs {wording_for(measured).table_needs}")
            return
        correction = answer.recipe.correction(s.lecs)
        answer.export_tables([correction])
        ensembles = correction.ensembles
        answer.warnings += [*correction.warnings, *ensembles.notes]
        answer.drawings = _volume_drawings(measured, correction)

        table = summary_table(correction, _MOST_ROWS_SHOWN)
        answer.details = html_table(table.header, table.rows)
        if len(ensembles) > _MOST_ROWS_SHOWN:
            answer.details += hint(f"The first {_MOST_ROWS_SHOWN} rows; the CSV has all {len(ensembles)}.")
        understood = html_table(("column", "understood as"), ensembles.columns[:_MOST_COLUMNS_SHOWN])
        answer.columns = f'<div class="text">{understood}</div>'
        summary = caption(correction)
        if not answer.drawings[-1].legend:
            summary += " No two ensembles differ only in volume."
        answer.summary = hint(summary) + credit(s)
