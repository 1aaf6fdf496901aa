"""The section Data of the sidebar, which takes a table of ensembles and the choices that hold for all of it.

A table is uploaded, pasted, or an example. Any text with columns is taken, since the visitor can say afterwards, in
the view Ensembles, what the columns mean.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from chiron_app.dashboard.choices import MOST_BYTES, MOST_ROWS, NOISE, READING
from chiron_app.dashboard.frame import message, note
from chiron_app.dashboard.snapshot import Snapshot, example_of, examples, is_nominal, read_table
from chiron_app.dashboard.state import State, snapshot_of
from chiron_app.dashboard.visitor import Refresher
from chiron_app.dashboard.widgets import (
    Dropdown,
    Paste,
    Segments,
    TextField,
    button,
    read_number,
    section,
    segments,
    side_by_side,
    stack,
    too_large,
    upload,
    uploaded,
)
from chiron_app.dashboard.wording import for_page
from chiron_app.figures.style import PERCENT
from chiron_app.figures.typeset import literal, prose
from observables.analysis import Ensembles
from observables.internal import (
    SPACING,
    TIME_EXTENT,
    ListedTable,
    garbled_name_warnings,
    has_numbers,
    list_tables,
    survey_columns,
    theories,
    to_text,
)

_OF_ONE_TABLE = (*READING, *NOISE, "finite_time", "exclude", "flow")
_NORMALISATIONS = {"not stated": 0, "92": 92, "130": 130}
_SPACING_ERRORS = {"common": False, "one for each": True}
#: The values of `infinite_volume` and `finite_time`, by their labels.
_VOLUMES = {"box": (False, False), "box and $T$": (False, True), "∞ volume": (True, False)}
_VOLUME_HELP = (
    "Where the table's values hold: in its boxes with infinite time, in these with the table's time extents, which "
    "enter at order p⁴ only, or in infinite volume, since they are already corrected."
)
_AUTOMATIC = 0  # stands for the reader's own choice among the numbers of the tables
_LONGEST_TITLE = 60

#: A function that gives the name of a table, for messages, and its bytes or text.
_TableSource = Callable[[], tuple[str, bytes | str]]
_WORD = re.compile(r"[^\s,;|&]+")  # a name or a header, whatever separates the columns


class _ReceivedTable(NamedTuple):
    """The text of a table, or else why it is refused."""

    source: _TableSource | None
    text: str = ""
    refusal: str = ""
    warnings: tuple[str, ...] = ()  # about its bytes, which the text no longer shows


class _TableFacts(NamedTuple):
    """What the section needs to know to offer only the choices that matter."""

    description: str  # HTML
    tables: Sequence[ListedTable] = ()
    ensembles: Ensembles | None = None  # if the table can be read


def set_table(state: State, text: str) -> None:
    """Take another table, or with "" none, and forget what was said about the last."""
    if text != state.table:
        fresh = State()
        state.param.update(table=text, **{name: getattr(fresh, name) for name in _OF_ONE_TABLE})


def _pasted(text: object) -> tuple[str, str]:
    if not isinstance(text, str) or len(text) > MOST_BYTES:
        raise too_large("the pasted text")
    return "the pasted text", text


def _check_has_columns(text: str, name: str) -> None:
    """Refuse a text unless it has columns, or rows of numbers that can be shown beside the reader's refusal."""
    try:
        survey_columns(text, name, {}, MOST_ROWS)
    except ValueError:
        try:
            read_table(text, theories.default)
        except ValueError as refusal:
            parsed = getattr(refusal, "parsed", None)
            if parsed is not None and (parsed.tables or any(map(has_numbers, parsed.rows))):
                return
        raise


def _receive(source: _TableSource | None) -> _ReceivedTable:
    """Decode a table, and check only that it has columns."""
    if source is None:
        return _ReceivedTable(source)
    try:
        name, data = source()
        text = to_text(data, name)
        _check_has_columns(text, name)
    except ValueError as error:
        return _ReceivedTable(source, refusal=str(error))
    return _ReceivedTable(
        source, text, warnings=tuple(garbled_name_warnings(data, (word[0] for word in _WORD.finditer(text))))
    )


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _facts(s: Snapshot) -> _TableFacts:
    """Find out what is loaded."""
    if not s.table:
        return _TableFacts("No table yet")
    title = f"The example ({example.group})" if (example := example_of(s.table)) else "Your table"
    tables: Sequence[ListedTable] = ()
    try:
        tables = s.remembered("tables", (s.table,), partial(list_tables, s.table, "the table"))
        ensembles = s.ensembles()
    except ValueError:
        return _TableFacts(f"<b>{title}</b> cannot be read yet", tables)
    groups = len(set(ensembles.spacing_groups.values()))
    spacings = f" at {_counted(groups, 'spacing')}" if groups and len(ensembles) > 1 else ""
    samples = f", with {ensembles.sample_kind} samples" if ensembles.sample_kind else ""
    return _TableFacts(f"<b>{title}</b>: {_counted(len(ensembles), 'ensemble')}{spacings}{samples}", tables, ensembles)


class TableChooser:
    """The lists `tables` and `join`, which show only for a text with several tables."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._listed: Sequence[ListedTable] = ()
        explanation = "The tables to read. Those with the same columns are stacked, and others are joined."
        self.tables = Dropdown("Tables", explanation, self._choose_tables, key="tables", several=True)
        self.tables.show(labelled=False)
        self.join = Dropdown("Joined by", "The column that the tables share.", self._choose_key, key="join")
        self.join.show(labelled=False)

    def _chosen(self, numbers: Sequence[int]) -> list[ListedTable]:
        return [table for table in self._listed if table.number in numbers or not numbers]

    def _choose_tables(self, wanted: list[int]) -> None:
        """Take these tables, and forget what was said of columns that they lack, or that had only a number."""
        state = self._state
        numbers = [] if _AUTOMATIC in wanted and state.tables else sorted(set(wanted) - {_AUTOMATIC})
        headers = {header for table in self._chosen(numbers) for header in table.headers}
        columns = {key: meaning for key, meaning in state.columns.items() if key in headers}
        state.param.update(
            tables=numbers, columns=columns, join=state.join if state.join in self._keys(numbers) else ""
        )
        self.show(self._listed)

    def _choose_key(self, header: str) -> None:
        """Join by this header. That moves the columns, so those that had only a number are forgotten."""
        columns = {key: meaning for key, meaning in self._state.columns.items() if not re.fullmatch(r"#\d+", key)}
        self._state.param.update(join=header, columns=columns)

    def _keys(self, numbers: Sequence[int]) -> list[str]:
        """List the headers that stand in several of these tables."""
        counts = Counter(header for table in self._chosen(numbers) for header in dict.fromkeys(table.headers))
        return [header for header, count in counts.items() if count > 1 and header.strip()]

    def show(self, listed: Sequence[ListedTable]) -> None:
        """Offer these tables, and the headers that the chosen ones share."""
        state, self._listed = self._state, listed
        options = {f"{_counted(len(listed), 'table')}: choose for me": _AUTOMATIC}
        for table in listed:
            title = literal((table.title or ", ".join(table.headers))[:_LONGEST_TITLE])
            options[f"Table {table.number}: {title} ({_counted(table.row_count, 'row')})"] = table.number
        self.tables.offer(options, state.tables or [_AUTOMATIC])
        keys = {f"Joined by “{literal(header[:_LONGEST_TITLE])}”": header for header in self._keys(state.tables)}
        self.join.offer({"Joined by names or β": "", **keys}, state.join)
        self.tables.visible, self.join.visible = len(listed) > 1 or bool(state.tables), bool(keys or state.join)


class DataSection:
    """The section, in `layout`. It reads a new table in another thread, and keeps the last table if that is refused."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._pending: _TableSource | None = None
        self._reader = Refresher(lambda: partial(_receive, self._pending), self._take)
        self._loaded = note("loaded")
        self._describer = Refresher(lambda: partial(_facts, snapshot_of(state)), self._take_facts)
        self._facts = _TableFacts("")
        self._notice = note("refusal")
        self._paste = Paste(sizing_mode="stretch_width", visible=False)
        self._paste.param.watch(lambda event: self._load(lambda: _pasted(event.new[0])), "received")
        self._opener = button("Paste…", "Paste a table with its header.", self._toggle_paste)
        self._examples = Dropdown("Example", "Published ensembles.", self._set_example, key="example")
        self._examples.offer({f"{each.group}: {prose(each.credit)}": each.text for each in examples()}, None)
        sources = side_by_side(
            self._examples,
            upload(
                "Upload…",
                "A table with a header: CSV, columns between spaces, LaTeX, Markdown, JSON or YAML.",
                lambda received: self._load(lambda: uploaded(received)),
                key="table",
            ),
            self._opener,
            gap=4,
        )
        self._columns = button("Columns…", "See and correct how the table is read.", self._open_columns, link=True)
        remove = button("Remove", "Remove the table.", lambda: self._set(""), link=True)
        self._links = side_by_side(remove, self._columns)
        self._choices = self._make_choices()
        self.layout = section("Data", self._loaded, self._links, sources, self._paste, self._notice, self._choices)
        state.param.watch(self._describe, ["table", "theory", *READING])
        state.param.watch(self._show, ["table", "view", "infinite_volume", "finite_time", "set_scale", *NOISE])
        self._describe()
        self._show()

    def _make_choices(self) -> Any:
        self._scale_error = TextField(
            "Scale error [%]",
            "The relative error that all spacings share, which a fit adds. Leave it empty for the table's own.",
            self._set_scale_error,
            placeholder="the table's",
            key="scale_error",
        )
        self._spacing_errors = segments(
            self._state,
            "independent_spacings",
            "Errors of the spacings",
            _SPACING_ERRORS,
            "For a fit: whether the table's errors of the spacings all move together, as those from one scale do, "
            "or each spacing has one of its own, which its ensembles share.",
        )
        self._volume = Segments("Values in", _VOLUME_HELP, self._set_volume, key="volume")
        self._chooser = TableChooser(self._state)
        return stack(
            self._chooser.tables,
            self._chooser.join,
            side_by_side(self._volume),
            segments(
                self._state,
                "f_convention",
                "Normalisation [MeV]",
                _NORMALISATIONS,
                "Whether the pion's decay constant in the table, and that in any ξ, is near 92 or near 130 MeV at the "
                "physical point.",
            ),
            self._scale_error,
            self._spacing_errors,
        )

    def _set_volume(self, choice: tuple[bool, bool]) -> None:
        self._state.param.update(infinite_volume=choice[0], finite_time=choice[1])

    def _set_scale_error(self, text: str) -> None:
        typed = text.strip().removesuffix("%")
        if not typed:
            self._state.scale_error = None
            return
        low, high = (PERCENT.factor * end for end in self._state.param["scale_error"].bounds)
        try:
            percent = read_number(typed, "Scale error", (low, high), PERCENT.text)
        except ValueError:
            self._show()
            raise
        self._state.scale_error = round(percent / PERCENT.factor, 13)

    def _describe(self, *_: Any) -> None:
        self._describer.request()

    def _take_facts(self, facts: _TableFacts) -> None:
        self._facts = facts
        self._loaded.write(facts.description)
        self._chooser.show(facts.tables)
        self._show()

    def _show(self, *_: Any) -> None:
        """Show the choices that matter for this table, and any other that the visitor has made."""
        state, ensembles = self._state, self._facts.ensembles
        has_time = state.finite_time or (ensembles is not None and TIME_EXTENT in ensembles.values)
        volumes = {label: choice for label, choice in _VOLUMES.items() if has_time or not choice[1]}
        self._volume.offer(volumes, (state.infinite_volume, state.finite_time and not state.infinite_volume))
        has_scale = ensembles is not None and not is_nominal(ensembles)
        has_errors = ensembles is not None and has_scale and SPACING in ensembles.errors
        self._scale_error.visible = not state.set_scale and (has_scale or state.scale_error is not None)
        self._spacing_errors.visible = not state.set_scale and (has_errors or state.independent_spacings)
        self._links.visible = self._choices.visible = bool(state.table)
        self._columns.visible = state.view == "fit"
        self._scale_error.value = "" if state.scale_error is None else f"{PERCENT.factor * state.scale_error:.6g}"

    def _open_columns(self) -> None:
        self._state.view = "ensembles"

    def _toggle_paste(self) -> None:
        self._paste.visible = not self._paste.visible
        self._opener.show(pressed=self._paste.visible)

    def _set_example(self, text: str) -> None:
        self._examples.offer(self._examples.options, None)
        self._set(text)

    def _set(self, text: str) -> None:
        self._pending = None
        self._notice.write("")
        set_table(self._state, text)

    def _load(self, source: _TableSource) -> None:
        self._pending = source
        self._notice.write('<p class="busy" role="status">Reading…</p>')
        self._reader.request()

    def _take(self, received: _ReceivedTable) -> None:
        if received.source is None or received.source is not self._pending:  # another table has come in the meantime
            return
        if received.refusal:
            self._pending = None
            kept = " The table that you had stays." if self._state.table else ""
            self._notice.write(message(f"{for_page(received.refusal).rstrip('.')}.{kept}", "error"))
        else:
            self._set(received.text)
            self._notice.write("".join(message(text, "warning") for text in received.warnings))
