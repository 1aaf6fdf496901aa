"""What are the finite-volume corrections of my ensembles?"""

from collections.abc import Callable
from typing import Any

import panel as pn

from observables._files.text import to_text
from observables._html import html_table
from observables.analysis import Correction
from observables.analysis._comparisons import volume_comparison
from observables.analysis._reader import EXAMPLE_CREDIT

from .._chart import Chart, Drawing
from .._elements import LiveHTML, Paste, Upload
from .._link import example_table, table_fits
from .._state import MOST_BYTES, Snapshot, read_table
from .._style import INK, PERCENT, axis_label
from .._widgets import message, select, too_large, uploaded
from .answer import Answer, hint
from .base import TABLE, View

NO_TABLE = "Load a table of ensembles first: in the Ensembles view, upload or paste one, or take the example."
_MOST_SHOWN, _MOST_GROUPS = 300, 6
_GROUP_COLOURS = ("#332288", "#44AA99", "#AA4499", "#999933", "#882255", "#88CCEE")


def credit(s: Snapshot) -> str:
    return hint(EXAMPLE_CREDIT) if s.table == example_table() else ""


def _volume_drawings(correction: Correction) -> list[Drawing]:
    drawings = {
        quantity: Drawing(axis_label(r"m_\pi L"), axis_label(rf"{tex}(L)/{tex}(\infty) - 1", PERCENT))
        for quantity, tex in (("mpi", r"m_\pi"), ("fpi", r"F_\pi"))
    }
    for group, colour in zip(correction.volume_groups()[:_MOST_GROUPS], _GROUP_COLOURS, strict=False):
        label = correction.ensembles.names[group[0]].replace("$", "")[:16]
        for quantity, found in volume_comparison(correction, group).items():
            drawing = drawings[quantity]
            drawing.curve(found.curve_mpi_L, 100 * found.predicted, colour, f"predicted for {label}")
            if correction.order == 6:
                drawing.curve(found.curve_mpi_L, 100 * found.one_loop, colour, f"order p⁴ for {label}", "dashed", 1.2)
            for row, x, y, error in zip(group, found.mpi_L, found.measured, found.error, strict=True):
                drawing.point(x, 100 * y, colour, correction.ensembles.names[row], error=100 * error)
        drawings["fpi"].key(label, colour, "circle")
    if drawings["fpi"].legend:
        drawings["fpi"].key("predicted")
        if correction.order == 6:
            drawings["fpi"].key("order p⁴", INK, "dashed")
    return list(drawings.values())


class EnsemblesView(View):
    key, title = "ensembles", "Ensembles"
    explanation = (
        "What are the finite-volume corrections of my ensembles? The plots test the theory on those that differ "
        "only in volume, relative to the largest box. The ensembles also appear on the map and on the extrapolation."
    )
    depends = ("lecs", *TABLE)
    details_height = 200

    def make_charts(self) -> list[Chart]:
        return [Chart("volumes-mpi", 270, 305), Chart("volumes-fpi", 270)]

    def make_controls(self) -> list[Any]:
        state = self.state
        self._pending: tuple[str, str] | None = None
        upload = Upload(
            label="Upload a table", width=190, height=50, css_classes=["upload-table"], margin=(8, 10, 0, 10)
        )
        upload.param.watch(lambda event: self._load(lambda: uploaded(event.new)), "received")
        paste = Paste(height=54, sizing_mode="stretch_width")
        paste.param.watch(lambda event: self._load(lambda: self._pasted(event.new[0])), "received")
        example = pn.widgets.Button(
            label="Example", description="22 ensembles of the CalLat collaboration.", align="end", margin=(5, 4)
        )
        example.param.watch(lambda _: state.param.update(table=example_table(), f_convention=0, exclude=[]), "clicks")
        clear = pn.widgets.Button(label="Clear", description="Remove the table.", align="end", margin=(5, 4))
        clear.param.watch(lambda _: state.param.update(table="", exclude=[]), "clicks")
        conventions = {"not stated": 0, "92 MeV": 92, "130 MeV": 130}
        convention = select(state, "f_convention", "Fπ normalisation", conventions, "The same as --f-convention.", 125)
        state.param.watch(self._retry, "f_convention", precedence=1)
        order = select(state, "order", "Order", {"p⁴": 4, "p⁶": 6}, "Of the corrections and the fit.", 65)
        return [upload, paste, example, clear, convention, order]

    def make_body(self) -> Any:
        self._columns = LiveHTML(width=300, height=270, css_classes=["columns"])
        return pn.Row(self._columns, *(chart.pane for chart in self.charts), sizing_mode="stretch_width")

    @staticmethod
    def _pasted(text: str | None) -> tuple[str, str]:
        if text is None or len(text) > MOST_BYTES:
            raise too_large("the pasted text")
        return "the pasted text", text

    def _load(self, source: Callable[[], tuple[str, bytes | str]]) -> None:
        """Take a table only if it can be read, so that a bad one does not cost the visitor the last."""
        self._pending = None
        try:
            name, data = source()
            self._pending = name, to_text(data, name)
            read_table(self._pending[1], self.state.f_convention, name)
        except ValueError as error:
            advice = " Here, that is the choice “Fπ normalisation” above." * ("--f-convention" in str(error))
            self.summary.write(message(f"{error}{advice}", "error"))
            self._pending = self._pending if advice else None
        else:
            (_, text), self._pending = self._pending, None
            self.state.param.update(table=text, exclude=[])

    def _retry(self, *_: Any) -> None:
        if pending := self._pending:
            self._load(lambda: pending)

    def draw(self, answer: Answer) -> None:
        super().draw(answer)
        self._columns.write(answer.extra or "")

    @staticmethod
    def compute(s: Snapshot, answer: Answer) -> None:
        if not s.table:
            answer.summary = hint(
                "No table yet. It needs m_π, m_K and the box; a header might be: ensemble, a_fm, L/a, ampi, amK, aFpi."
            )
            return
        recipe = answer.recipe
        recipe.constants(s.lecs)
        recipe.ensembles(s)
        correction = recipe.note(
            "correction", s.correction(s.lecs), lambda: f"analysis.correct(ensembles, lecs, order={s.order})"
        )
        answer.export([correction])
        ensembles = correction.ensembles
        answer.warnings += [*correction.warnings, *ensembles.notes]
        if not table_fits(s.table):
            answer.warnings.append("This table is too long for the link, which holds everything else.")
        answer.drawings = _volume_drawings(correction)
        header, rows = correction._summary(_MOST_SHOWN)
        more = hint(f"The first {_MOST_SHOWN} rows; the CSV has all {len(ensembles)}.") * (len(ensembles) > _MOST_SHOWN)
        answer.details = html_table(header, rows) + more
        answer.extra = f'<div class="text">{html_table(("column", "understood as"), ensembles.columns[:200])}</div>'
        alone = "" if answer.drawings[1].legend else " No two ensembles differ only in volume."
        answer.summary = hint(correction._caption() + alone) + credit(s)
