"""How each column of the table is understood, and the controls that correct it. They work on an unreadable table."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple

import param

from chiron_app.dashboard.elements import Element, LiveHTML, static
from chiron_app.dashboard.limits import MOST_ROWS
from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import State
from chiron_app.dashboard.widgets import Chooser, button, segments, side_by_side, stack, text_field
from chiron_app.figures.typeset import html, literal, plain, prose
from observables.internal import COLUMN_KINDS, SCALE_SYMBOLS, SurveyedColumn, survey_columns

from .ensembles_table import heading, small_print

_MOST_SHOWN, _LONGEST_CELL = 200, 24
_SAMPLES = {"as the header says": "", "bootstrap": "bootstrap", "jackknife": "jackknife"}
_CSS = """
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


class Columns(NamedTuple):
    """The columns of a table, and, if it can be read, what became of each, as marked text."""

    surveyed: Sequence[SurveyedColumn] = ()
    understood: Sequence[str] = ()


@lru_cache(maxsize=2)  # a moving constant must not cut a long table up again
def _surveyed(text: str, renamed: tuple[tuple[str, str], ...]) -> Sequence[SurveyedColumn]:
    return survey_columns(text, "the table", dict(renamed), MOST_ROWS)


def _marked(meaning: str, headers: set[str]) -> str:
    """With its symbols typeset, but not the header of a column that it refers to."""
    words, _, header = meaning.partition(" of ")
    return f"{words} of {literal(header)}" if header in headers else prose(meaning)


def columns_of(s: Snapshot) -> Columns:
    """As much as is known of the snapshot's table. Why that is not more is for its reading to say."""
    try:
        surveyed = _surveyed(s.table, s.reading.columns)
    except ValueError:
        return Columns()
    try:
        ensembles = s.ensembles()
    except ValueError:
        return Columns(surveyed)
    headers = {header for header, _ in ensembles.columns}
    return Columns(surveyed, [_marked(meaning, headers) for _, meaning in ensembles.columns])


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
    """Sets `columns`, `scale` and `samples` of a state."""

    def __init__(self, state: State) -> None:
        self._state, self._columns = state, Columns()
        kinds = [[key, plain(prose(kind.words)), kind.group] for key, kind in COLUMN_KINDS.items()]
        self._list = ColumnList(
            kinds=[["", "(go by the header)", ""], *kinds], sizing_mode="stretch_width", stylesheets=[_CSS]
        )
        self._list.param.watch(lambda event: self.choose(*map(str, event.new[:3])), "chosen")
        explanation = "The length that sets the spacing, for a table with a column such as w₀/a."
        self._length = Chooser("Scale", explanation, lambda _: self._set_scale(), name="scale_name", row=True)
        self._value = text_field(
            "in fm",
            "The value of the scale in fm, with its error in brackets. Leave it empty if the table gives its spacings.",
            lambda _: self._set_scale(),
            "value(error)",
            name="scale",
        )
        self._reset = button("Forget my changes", "Read every column as its header says.", self._forget, link=True)
        self._more = LiveHTML(sizing_mode="stretch_width")
        title = heading("Columns", "How each was understood. If one is wrong or unknown, say what it holds.")
        samples = segments(state, "samples", "Samples", _SAMPLES, "Their kind, if the table has one sample a row.")
        self.layout = stack(
            LiveHTML(content=[title], sizing_mode="stretch_width"),
            side_by_side(self._length.widget, self._value, samples),
            self._list,
            side_by_side(self._reset),
            self._more,
            css_classes=["columns-editor"],
        )
        state.param.watch(self._show_scale, "scale")
        self._show_scale()

    def choose(self, header: str, kind: str = "", unit: str = "") -> None:
        """Say what a column holds, or with no kind leave that to its header. A unit stays if the kind has it."""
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
        self._length.show({symbol: key for key, symbol in SCALE_SYMBOLS.items()}, name)

    def _show_scale(self, *_: Any) -> None:
        name, _equals, value = self._state.scale.partition("=")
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

    def show(self, columns: Columns) -> None:
        """Show these columns, and offer the scale that they call for."""
        before, self._columns = self._columns, columns
        surveyed = columns.surveyed[:_MOST_SHOWN]
        understood = columns.understood or ["" if column.kind else "not known" for column in surveyed]
        self._list.rows = [self._row(*pair) for pair in zip(surveyed, understood, strict=False)]
        self._reset.visible = bool(self._state.columns)
        more = f"These are the first {_MOST_SHOWN} of {len(columns.surveyed):,} columns."
        self._more.write(small_print(more) if len(columns.surveyed) > _MOST_SHOWN else "")
        needed = [column.scale for column in surveyed if column.scale]
        if needed and not self._state.scale and columns.surveyed != before.surveyed:
            self._show_length(needed[0])
