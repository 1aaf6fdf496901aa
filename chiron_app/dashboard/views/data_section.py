"""The section Data of the sidebar, which takes a table of ensembles and the choices that hold for all of it.

A table is uploaded, pasted, or the example. Any text with columns is taken, since the visitor can say afterwards, in
the view Ensembles, what the columns mean.
"""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from chiron_app.dashboard.choices import MOST_BYTES, MOST_ROWS, NOISE, READING
from chiron_app.dashboard.frame import message, note
from chiron_app.dashboard.snapshot import Snapshot, example_table
from chiron_app.dashboard.state import State, snapshot_of
from chiron_app.dashboard.visitor import Refresher
from chiron_app.dashboard.widgets import (
    Paste,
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
from observables.internal import garbled_name_warnings, survey_columns, to_text

_OF_ONE_TABLE = (*READING, *NOISE, "exclude")
_NORMALISATIONS = {"not stated": 0, "92": 92, "130": 130}
_SPACING_ERRORS = {"common": False, "independent": True}

#: A function that gives the name of a table, for messages, and its bytes or text.
_TableSource = Callable[[], tuple[str, bytes | str]]
_WORD = re.compile(r"[^\s,;|&]+")  # a name or a header, whatever separates the columns


class _ReceivedTable(NamedTuple):
    """The text of a table, or else why it is refused."""

    source: _TableSource | None
    text: str = ""
    refusal: str = ""
    warnings: tuple[str, ...] = ()  # about its bytes, which the text no longer shows


def set_table(state: State, text: str) -> None:
    """Take another table, or with "" none, and forget what was said about the last."""
    if text != state.table:
        fresh = State()
        state.param.update(table=text, **{name: getattr(fresh, name) for name in _OF_ONE_TABLE})


def _pasted(text: object) -> tuple[str, str]:
    if not isinstance(text, str) or len(text) > MOST_BYTES:
        raise too_large("the pasted text")
    return "the pasted text", text


def _receive(source: _TableSource | None) -> _ReceivedTable:
    """Decode a table, and check only that it has columns."""
    if source is None:
        return _ReceivedTable(source)
    try:
        name, data = source()
        text = to_text(data, name)
        survey_columns(text, name, {}, MOST_ROWS)
    except ValueError as error:
        return _ReceivedTable(source, refusal=str(error))
    return _ReceivedTable(
        source, text, warnings=tuple(garbled_name_warnings(data, (word[0] for word in _WORD.finditer(text))))
    )


def _description(s: Snapshot) -> str:
    """Say as HTML what is loaded."""
    if not s.table:
        return "No table yet"
    title = "The example (CalLat)" if s.table == example_table() else "Your table"
    try:
        ensembles = s.ensembles()
    except ValueError:
        return f"<b>{title}</b> cannot be read yet"
    samples = f", with {ensembles.sample_kind} samples" if ensembles.sample_kind else ""
    return f"<b>{title}</b>: {len(ensembles):,} ensemble{'' if len(ensembles) == 1 else 's'}{samples}"


class DataSection:
    """The section, in `layout`. It reads a new table in another thread, and keeps the last table if that is refused."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._pending: _TableSource | None = None
        self._reader = Refresher(lambda: partial(_receive, self._pending), self._take)
        self._loaded = note("loaded")
        self._describer = Refresher(lambda: partial(_description, snapshot_of(state)), self._loaded.write)
        self._notice = note("refusal")
        self._paste = Paste(sizing_mode="stretch_width", visible=False)
        self._paste.param.watch(lambda event: self._load(lambda: _pasted(event.new[0])), "received")
        self._opener = button("Paste…", "Paste a table with its header.", self._toggle_paste)
        sources = side_by_side(
            button("Example", "Published ensembles of the CalLat collaboration.", lambda: self._set(example_table())),
            upload(
                "Upload…",
                "A table with a header: CSV, columns between spaces, LaTeX, Markdown or JSON.",
                lambda received: self._load(lambda: uploaded(received)),
                key="table",
            ),
            self._opener,
        )
        self._columns = button("Columns…", "See and correct how the table is read.", self._open_columns, link=True)
        remove = button("Remove", "Remove the table.", lambda: self._set(""), link=True)
        self._links = side_by_side(remove, self._columns)
        self._choices = self._make_choices()
        self.layout = section("Data", self._loaded, self._links, sources, self._paste, self._notice, self._choices)
        state.param.watch(self._describe, ["table", "theory", *READING])
        state.param.watch(self._show, ["table", "view", "scale_error"])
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
        return stack(
            segments(
                self._state,
                "f_convention",
                "Normalisation [MeV]",
                _NORMALISATIONS,
                "Whether the pion's decay constant in the table is near 92 or near 130 MeV at the physical point.",
            ),
            self._scale_error,
            segments(
                self._state,
                "independent_spacings",
                "Errors of the spacings",
                _SPACING_ERRORS,
                "For a fit: whether the table's errors of the spacings move together, as those from one scale do.",
            ),
        )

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

    def _show(self, *_: Any) -> None:
        state = self._state
        self._links.visible = self._choices.visible = bool(state.table)
        self._columns.visible = state.view == "fit"
        self._scale_error.value = "" if state.scale_error is None else f"{PERCENT.factor * state.scale_error:.6g}"

    def _open_columns(self) -> None:
        self._state.view = "ensembles"

    def _toggle_paste(self) -> None:
        self._paste.visible = not self._paste.visible
        self._opener.show(pressed=self._paste.visible)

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
