"""The editor Columns, which shows how each column of a table was understood, and lets the visitor correct that.

It also works on a table that cannot be read yet, since that is when it is needed. It then shows the table as it was
parsed. Columns are known by their keys, which are numbers where a header is missing or repeated.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any, ClassVar, NamedTuple

import param

from chiron_app.dashboard.choices import MOST_ROWS
from chiron_app.dashboard.frame import Element, heading, hint, note, static, table
from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import State
from chiron_app.dashboard.widgets import Segments, TextField, button, follow, segments, side_by_side, stack
from chiron_app.figures.typeset import html, literal, plain, prose
from observables.internal import (
    COLUMN_KINDS,
    FORMS,
    LENGTHS,
    SCALE_SYMBOLS,
    ParsedTable,
    SurveyedColumn,
    survey_columns,
)

_MOST_COLUMNS_SHOWN, _LONGEST_CELL, _MOST_NOTES = 200, 24, 6
_SAMPLES = {"as the header says": "", "bootstrap": "bootstrap", "jackknife": "jackknife"}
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
    """What is known of the columns of a table."""

    surveyed: Sequence[SurveyedColumn] = ()
    understood: Sequence[str] = ()  #: how each was understood, as marked text
    scales: Sequence[str] = ()  #: the lengths whose value in fm the table can use
    is_refused: bool = False
    parsed: str = ""  #: a refused table as it was parsed, as HTML


def _marked_meaning(meaning: str, headers: set[str]) -> str:
    """Typeset the symbols in the meaning of a column, but not the header of another column that it refers to."""
    words, _, header = meaning.partition(" of ")
    return f"{words} of {literal(header)}" if header in headers else prose(meaning)


def _scales(surveyed: Sequence[SurveyedColumn], messages: Iterable[str]) -> Iterator[str]:
    """Find the lengths that the reader asks for, and then those in columns such as w₀/a and in forms such as φ₂."""
    for message in messages:
        yield from (each.details["name"] for each in getattr(message, "remedies", ()) if each.code == "give_scale")
    yield from (column.scale for column in surveyed if column.scale)
    for column in surveyed:
        if column.kind and (form := FORMS.get(COLUMN_KINDS[column.kind].spellings[column.unit])):
            yield from (LENGTHS[name] for name in form.quantities if name in LENGTHS)


def _parsed_html(parsed: ParsedTable) -> str:
    """Show the first rows of a refused table and the row at fault, below what each column was taken for."""
    columns = parsed.columns[:_MOST_COLUMNS_SHOWN]
    rows = [["header", *(column.header for column in columns)], ["taken for", *parsed.taken_for[: len(columns)]]]
    rows += [[f"line {row.line}", *map(row.cell_at, range(len(columns)))] for row in parsed.rows]
    cells = [[literal(cell[:_LONGEST_CELL]) for cell in row] for row in rows]
    return (
        heading("The table as it was parsed", f"{len(parsed.rows)} of its {parsed.row_count:,} rows.")
        + table(["column", *(f"#{number}" for number in range(1, len(columns) + 1))], cells)
        + "".join(hint(literal(f"Note: {text[:300]}.")) for text in parsed.notes[:_MOST_NOTES])
    )


def understood_columns(s: Snapshot) -> ColumnMeanings:
    """Find out as much as possible about the table's columns. Reading the table reports any error."""
    choice: dict[str, Any] = {"tables": list(s.tables) or None, "join": s.join or None}
    survey = partial(survey_columns, s.table, "the table", dict(s.columns), MOST_ROWS, **choice)
    try:  # a moving constant must not cut a long table up again
        surveyed = s.remembered("columns", (s.table, dict(s.columns), choice), survey)
    except ValueError:
        surveyed = []
    try:
        ensembles = s.ensembles()
    except ValueError as error:
        meanings = ColumnMeanings(surveyed, scales=list(_scales(surveyed, [str(error)])), is_refused=True)
        parsed: ParsedTable | None = getattr(error, "parsed", None)
        if parsed is None:
            return meanings
        taken_for = list(map(literal, parsed.taken_for)) if len(parsed.columns) == len(surveyed) else []
        return meanings._replace(understood=taken_for, parsed=_parsed_html(parsed))
    headers = {header for header, _ in ensembles.columns}
    understood = [_marked_meaning(meaning, headers) for _, meaning in ensembles.columns]
    return ColumnMeanings(surveyed, understood, list(_scales(surveyed, ensembles.warnings)))


class ColumnList(Element):
    """A row for each column, with lists for its meaning and its unit. A choice sends [key, kind, unit, time]."""

    kinds = param.List(doc="[key, words, group] for each meaning")
    rows = param.List()
    chosen = param.List()
    _template = """
        <div id="box" style="overflow-x: auto"><table class="text" aria-label="Columns"><thead><tr>
        <th>header</th><th>first row</th><th>holds</th><th>unit or form</th><th>understood as</th>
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
        explanation = "The length that sets the scale, for a table with a column such as w₀/a, φ₂ or r₀m."
        self._length = Segments("Scale", explanation, lambda _: self._set_scale(), key="scale_name")
        self._value = TextField(
            "in fm",
            "Its value in fm, with its error in brackets. A table with spacings or a decay constant can do without.",
            lambda _: self._set_scale(),
            placeholder="value(error)",
            key="scale",
        )
        self._reset = button("Forget my changes", "Read every column as its header says.", self._forget, link=True)
        self._more = note("more-columns")
        title = heading("Columns", "How each was understood. If one is wrong or unknown, say what it holds.")
        samples = segments(state, "samples", "Samples", _SAMPLES, "Their kind, if the table has one sample a row.")
        self._parsed = note("parsed", visible=False, margin=(0, 0, 14, 0))
        self.layout = stack(
            self._parsed,
            note("columns-title", title),
            side_by_side(self._length, self._value, samples),
            self._list,
            side_by_side(self._reset),
            self._more,
            css_classes=["columns-editor"],
        )
        follow(state, "scale", self._show_scale)

    def choose(self, key: str, kind: str = "", unit: str = "") -> None:
        """Say what a column holds. Without a kind, its header decides. The unit is kept if this kind can have it."""
        if key not in [column.key for column in self._columns.surveyed]:
            return
        columns = {known: meaning for known, meaning in self._state.columns.items() if known != key}
        if kind in COLUMN_KINDS:
            spellings = COLUMN_KINDS[kind].spellings
            columns[key] = spellings.get(unit, spellings[""])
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
            "key": column.key,
            "header": column.header if column.header == column.key else f"{column.key} {column.header[:_LONGEST_CELL]}",
            "first": column.first[:_LONGEST_CELL],
            "kind": column.kind,
            "unit": column.unit,
            "units": list(COLUMN_KINDS[column.kind].spellings) if column.kind else [],
            "understood": html(understood),
            "changed": column.key in self._state.columns,
            "after": self._list.chosen[3:],  # makes the rows differ after each choice, so that they are sent
        }

    def show(self, columns: ColumnMeanings) -> None:
        """Show these columns, and offer the lattice scale that they call for."""
        before, self._columns = self._columns, columns
        surveyed = columns.surveyed[:_MOST_COLUMNS_SHOWN]
        understood = columns.understood or ["" if column.kind else "not known" for column in surveyed]
        if surveyed:  # Panel fails when a list of dicts becomes empty, so the list is hidden instead
            self._list.rows = [self._row(*pair) for pair in zip(surveyed, understood, strict=False)]
        self._reset.visible = bool(self._state.columns)
        more = f"These are the first {_MOST_COLUMNS_SHOWN} of {len(columns.surveyed):,} columns."
        self._more.write(hint(more) if len(columns.surveyed) > _MOST_COLUMNS_SHOWN else "")
        self._parsed.write(columns.parsed)
        self._parsed.visible, self._list.visible = bool(columns.parsed), bool(surveyed)
        self._length.visible = self._value.visible = bool(columns.scales or columns.is_refused or self._state.scale)
        if columns.scales and not self._state.scale and columns.scales[:1] != before.scales[:1]:
            self._show_length(columns.scales[0])
