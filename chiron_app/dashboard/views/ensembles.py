"""The view Ensembles: what are the finite-volume corrections of my ensembles?

It corrects the visitor's table, sums the result up in three cards, and draws and tabulates the shifts. Below that, an
editor shows how each column was understood, and lets the visitor correct that. The editor also works on a table that
cannot be read yet, since that is when it is needed.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np
import param
from numpy.typing import NDArray

from chiron_app.dashboard.choices import MOST_ROWS, TABLE
from chiron_app.dashboard.frame import Element, LiveHTML, hint, note, static, table
from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import State
from chiron_app.dashboard.widgets import Segments, TextField, button, follow, segments, side_by_side, stack
from chiron_app.dashboard.wording import for_page, wording_for
from chiron_app.figures.corrections import box_label, correction_drawings, quantity_looks
from chiron_app.figures.live import Chart
from chiron_app.figures.style import MEV, PERCENT
from chiron_app.figures.typeset import html, literal, plain, prose, value_and_error
from observables.analysis import Correction
from observables.internal import (
    COLUMN_KINDS,
    ORDERS,
    SCALE_SYMBOLS,
    SurveyedColumn,
    Theory,
    corrected_rows,
    correction_latex,
    correction_records,
    json_text,
    reported_quantities,
    samples_csv,
    summary_table,
    survey_columns,
    table_legend,
)

from .answer import Answer, Card, credit, why_no_ensembles
from .base import View
from .data_section import DataSection
from .exports import Download, why_nothing

_MOST_ROWS_SHOWN = 300
_MOST_NAMED, _LONGEST_NAME = 3, 24
_MOST_IN_A_NARROW_WINDOW = 7  # columns
_MOST_COLUMNS_SHOWN, _LONGEST_CELL = 200, 24
_SAMPLES = {"as the header says": "", "bootstrap": "bootstrap", "jackknife": "jackknife"}
_LOWEST_ORDER = (
    "The table holds measured masses. Here they are converted to lowest-order ones, in which the shifts are expanded, "
    "so these differ from the shifts in measured masses by higher orders."
)
_NO_SERIES = "No two ensembles differ only in volume, so the table cannot test these shifts."

_TABLE_CSS = """
:host { container-type: inline-size; }
table { width: 100%; max-width: 1300px; margin-bottom: 8px; }
th, td { padding: 3px 4px; }
.halves { display: none; }
@container (max-width: 1010px) { .whole { display: none; } .halves { display: block; } }
@container (max-width: 1150px) { .wide .whole { display: none; } .wide .halves { display: block; } }
"""
_COLUMNS_CSS = """
:host { container-type: inline-size; }
select { font: inherit; color: inherit; background: var(--paper); height: 27px; padding: 0 6px; max-width: 210px;
  border: 1px solid var(--line); border-radius: 6px; cursor: pointer; }
select:hover { border-color: var(--accent); }
.changed select { background: var(--tint); color: var(--accent-ink); }
.text td { vertical-align: middle; }
thead th { cursor: default; }
@container (max-width: 800px) {
  select { max-width: 140px; } code { overflow-wrap: anywhere; } th, td { padding: 3px 4px; }
}
"""


class ColumnMeanings(NamedTuple):
    """The columns of a table and, if the table can be read, how each was understood, as marked text."""

    surveyed: Sequence[SurveyedColumn] = ()
    understood: Sequence[str] = ()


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
    errors = f"± {error} % last order"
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


# The table of corrections


def _heading(title: str, words: str) -> str:
    """Write the heading of a part below the plot, with a line of small print."""
    return f'<h2 class="heading">{html(title)}</h2>{hint(words)}'


def _filled_table(columns: Mapping[str, Sequence[str]]) -> str:
    """Write a table without the columns that hold nothing."""
    filled = {header: cells for header, cells in columns.items() if set(cells) != {"–"}}
    return table(filled, zip(*filled.values(), strict=True))


def _correction_html(correction: Correction) -> str:
    """Typeset the numbers of the command line's table, with the flags as footnotes.

    A wide table is written twice, whole and in two halves, and the stylesheet shows the form that fits the window.
    """
    reported = reported_quantities(correction.theory).values()
    names, boxes, *texts, flags = zip(*summary_table(correction, _MOST_ROWS_SHOWN).rows, strict=True)
    numbers = [[cell.replace("-", "−") for cell in cells] for cells in texts]
    marks = {flag: f"$^{{{index}}}$" for index, flag in enumerate(dict.fromkeys(filter(None, flags)), 1)}
    marked = [f"{literal(name)} {marks.get(flag, '')}".strip() for name, flag in zip(names, flags, strict=True)]
    shifts = {"ensemble": marked, box_label(correction): list(boxes)}
    values = {"ensemble": marked}
    for index, each in enumerate(reported):
        shifts[f"$R_{{{each.tex}}}$ [%]"] = numbers[index]
        values[rf"${each.tex}(\infty)$" + ("" if each.is_ratio else f" [{MEV.text}]")] = numbers[len(reported) + index]
    words = rf"$R_X = X(L)/X(\infty) - 1$. {prose(table_legend(correction))} Click a header to sort."
    text, whole = _heading("Corrected to infinite volume", words), _filled_table(shifts | values)
    if len(shifts | values) > _MOST_IN_A_NARROW_WINDOW:
        forms = (
            f'<div class="whole">{whole}</div><div class="halves">{_filled_table(shifts)}{_filled_table(values)}</div>'
        )
        text += f'<div class="wide">{forms}</div>' if correction.lecs.errors else forms  # each cell then has two errors
    else:
        text += whole
    text += "".join(hint(f"{mark} {prose(flag)}") for flag, mark in marks.items())
    if len(correction.ensembles) > _MOST_ROWS_SHOWN:
        text += hint(f"These are the first {_MOST_ROWS_SHOWN} rows. Export has all {len(correction.ensembles):,}.")
    return text


# The editor of the columns


def _marked_meaning(meaning: str, headers: set[str]) -> str:
    """Typeset the symbols in the meaning of a column, but not the header of another column that it refers to."""
    words, _, header = meaning.partition(" of ")
    return f"{words} of {literal(header)}" if header in headers else prose(meaning)


def _understood_columns(s: Snapshot) -> ColumnMeanings:
    """Find out as much as possible about the table's columns. Reading the table reports any error."""
    survey = partial(survey_columns, s.table, "the table", dict(s.columns), MOST_ROWS)
    try:  # a moving constant must not cut a long table up again
        surveyed = s.remembered("columns", (s.table, dict(s.columns)), survey)
    except ValueError:
        return ColumnMeanings()
    try:
        ensembles = s.ensembles()
    except ValueError:
        return ColumnMeanings(surveyed)
    headers = {header for header, _ in ensembles.columns}
    return ColumnMeanings(surveyed, [_marked_meaning(meaning, headers) for _, meaning in ensembles.columns])


class ColumnList(Element):
    """A row for each column, with lists for its meaning and its unit. A choice sends [header, kind, unit, time]."""

    kinds = param.List(doc="[key, words, group] for each meaning")
    rows = param.List()
    chosen = param.List()
    _template = """
        <div id="box" style="overflow-x: auto"><table class="text" aria-label="Columns"><thead><tr>
        <th>header</th><th>first row</th><th>holds</th><th>unit</th><th>understood as</th>
        </tr></thead><tbody id="body"></tbody></table></div>"""
    _scripts: ClassVar = {"render": "self.rows()", "rows": static("columns.js")}


class ColumnsEditor:
    """The controls that set `columns`, `scale` and `samples` of a state."""

    def __init__(self, state: State) -> None:
        self._state, self._columns = state, ColumnMeanings()
        kinds = [[key, plain(prose(kind.words)), kind.group] for key, kind in COLUMN_KINDS.items()]
        self._list = ColumnList(
            kinds=[["", "(go by the header)", ""], *kinds], sizing_mode="stretch_width", stylesheets=[_COLUMNS_CSS]
        )
        self._list.param.watch(lambda event: self.choose(*map(str, event.new[:3])), "chosen")
        explanation = "The length that sets the spacing, for a table with a column such as w₀/a."
        self._length = Segments("Scale", explanation, lambda _: self._set_scale(), key="scale_name")
        self._value = TextField(
            "in fm",
            "The value of the scale in fm, with its error in brackets. Leave it empty if the table gives its spacings.",
            lambda _: self._set_scale(),
            placeholder="value(error)",
            key="scale",
        )
        self._reset = button("Forget my changes", "Read every column as its header says.", self._forget, link=True)
        self._more = note("more-columns")
        title = _heading("Columns", "How each was understood. If one is wrong or unknown, say what it holds.")
        samples = segments(state, "samples", "Samples", _SAMPLES, "Their kind, if the table has one sample a row.")
        self.layout = stack(
            note("columns-title", title),
            side_by_side(self._length, self._value, samples),
            self._list,
            side_by_side(self._reset),
            self._more,
            css_classes=["columns-editor"],
        )
        follow(state, "scale", self._show_scale)

    def choose(self, header: str, kind: str = "", unit: str = "") -> None:
        """Say what a column holds. Without a kind, its header decides. The unit is kept if this kind can have it."""
        if header not in [column.header for column in self._columns.surveyed]:
            return
        columns = {known: meaning for known, meaning in self._state.columns.items() if known != header}
        if kind in COLUMN_KINDS:
            spellings = COLUMN_KINDS[kind].spellings
            columns[header] = spellings.get(unit, spellings[""])
        self._state.columns = columns

    def _forget(self) -> None:
        self._state.columns = {}

    def _set_scale(self) -> None:
        value = self._value.value.strip()
        self._state.scale = f"{self._length.value}={value}" if value else ""

    def _show_length(self, name: str) -> None:
        self._length.offer({symbol: key for key, symbol in SCALE_SYMBOLS.items()}, name)

    def _show_scale(self, scale: str) -> None:
        name, _, value = scale.partition("=")
        self._show_length(name.strip() or self._length.value or next(iter(SCALE_SYMBOLS)))
        self._value.value = value.strip()

    def _row(self, column: SurveyedColumn, understood: str) -> dict[str, Any]:
        return {
            "header": column.header,
            "first": column.first[:_LONGEST_CELL],
            "kind": column.kind,
            "unit": column.unit,
            "units": list(COLUMN_KINDS[column.kind].spellings) if column.kind else [],
            "understood": html(understood),
            "changed": column.header in self._state.columns,
            "after": self._list.chosen[3:],  # makes the rows differ after each choice, so that they are sent
        }

    def show(self, columns: ColumnMeanings) -> None:
        """Show these columns, and offer the lattice scale that they call for."""
        before, self._columns = self._columns, columns
        surveyed = columns.surveyed[:_MOST_COLUMNS_SHOWN]
        understood = columns.understood or ["" if column.kind else "not known" for column in surveyed]
        self._list.rows = [self._row(*pair) for pair in zip(surveyed, understood, strict=False)]
        self._reset.visible = bool(self._state.columns)
        more = f"These are the first {_MOST_COLUMNS_SHOWN} of {len(columns.surveyed):,} columns."
        self._more.write(hint(more) if len(columns.surveyed) > _MOST_COLUMNS_SHOWN else "")
        needed = [column.scale for column in surveyed if column.scale]
        if needed and not self._state.scale and columns.surveyed != before.surveyed:
            self._show_length(needed[0])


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
        answer.columns = _understood_columns(s)
        try:
            answer.correction = correction = answer.recipe.correction(s.lecs)
        except ValueError as error:  # the columns stay, so that the table can be mended
            answer.errors.append(str(error))
            return
        answer.export_tables([correction])
        answer.observables = _shifts(s)
        ensembles = correction.ensembles
        answer.warnings += [*ensembles.warnings, *correction.warnings]
        answer.cards = [_largest_card(correction), _significant_card(correction), _flagged_card(correction)]
        answer.table = _correction_html(correction) + credit(s)
        if corrected_rows(correction).any():
            answer.drawings = correction_drawings(correction)
        else:
            answer.errors.append("No ensemble could be corrected. Check the units under Columns.")
        remarks = [f"Note: {for_page(text)}." for text in ensembles.notes if text not in ensembles.warnings]
        if s.theory.lowest_order:
            remarks.insert(0, _LOWEST_ORDER)
        if len(answer.drawings) == 1:
            remarks.append(_NO_SERIES)
        answer.remark = "".join(hint(prose(remark)) for remark in remarks)
