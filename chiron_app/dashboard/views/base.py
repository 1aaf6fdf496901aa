"""What all views share: following the state, messages, the table below the plot, and the exports."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from html import escape
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar, cast

import panel as pn

from chiron_app.dashboard.elements import LiveHTML
from chiron_app.dashboard.refresh import Refresher
from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import State, snapshot_of, theory_for
from chiron_app.dashboard.widgets import Chooser, download, message
from chiron_app.figures.chart import Chart
from observables import Observable
from observables.internal import watch

from .answer import Answer, hint
from .exports import export_csv, export_python

A = TypeVar("A", bound=Answer)

PLOT_HEIGHT = 385
_LONG_TABLE = 10_000  # characters, from which a table's view counts as slow
_MOST_CODE_SHOWN = 50_000  # characters
_BUSY = '<p class="busy">Computing…</p>'


class _ObservableChoice(NamedTuple):
    chooser: Chooser
    attribute: str
    wanted: Callable[[Observable], bool]


def _everything(observable: Observable) -> bool:
    return True


def _program_html(answer: Answer) -> str:
    return f"<pre>{escape(export_python(answer)[:_MOST_CODE_SHOWN])}</pre>"


class View(ABC, Generic[A]):
    """A subclass says what it depends on, makes its widgets, and fills in an answer from a snapshot.

    A view is for the theory that the state has when it is made, and rests while another is chosen.

    Attributes
    ----------
    key
        Its name in `State.view`, and in the names of its exports.
    title
        Its button on the page.
    depends
        The attributes of the state whose changes it follows.
    answer_type
        `Answer`, or a subclass with what else `draw` needs.
    slow
        Whether to show a notice while it is computed.
    details_height
        Of the table below the plot, in pixels.
    """

    key: ClassVar[str]
    title: ClassVar[str]
    depends: ClassVar[tuple[str, ...]]
    answer_type: ClassVar[type[Answer]] = Answer
    slow: ClassVar[bool] = False
    details_height: ClassVar[int] = 110

    def __init__(self, state: State) -> None:
        self.state, self.theory = state, theory_for(state)
        self.charts, self.answer = self.make_charts(), self._empty_answer(snapshot_of(state))
        self._visible, self._stale = False, True
        self._choosers: list[_ObservableChoice] = []
        self.summary = LiveHTML(height=84, sizing_mode="stretch_width", css_classes=["summary"])
        self._details = LiveHTML(height=self.details_height, sizing_mode="stretch_width", css_classes=["details"])
        self._code = pn.widgets.Toggle(label="Show Python", width=100, margin=(2, 4))
        self._code.param.watch(lambda _: self._show_details(), "value")
        exports = [
            self.download(
                "Data (CSV)",
                f"{self.key}.csv",
                lambda: export_csv(self.answer),
                "The numbers, in GeV, with the inputs.",
            ),
            self.download(
                "Python", f"{self.key}.py", lambda: export_python(self.answer), "A program that gives the same numbers."
            ),
            self._code,
        ]
        self.layout = pn.Column(
            LiveHTML(content=[hint(self.explanation())], height=36, sizing_mode="stretch_width"),
            pn.Row(*self.make_controls(), sizing_mode="stretch_width"),
            self.make_body(),
            self.summary,
            pn.Row(self._details, pn.Column(*exports), sizing_mode="stretch_width"),
            sizing_mode="stretch_width",
            css_classes=[f"view-{self.key}"],
        )
        self._refresher = Refresher(self._prepare, self._show)
        self._program = Refresher(lambda: partial(_program_html, self.answer), self._show_program)
        self.summary.write(_BUSY)
        state.param.watch(self._changed, ["theory", *self.depends], onlychanged=False)
        watch(self.theory.registry, self._changed)

    @abstractmethod
    def explanation(self) -> str:
        """The question that the view answers, and how to read it."""

    def make_charts(self) -> list[Chart]:
        """The figures, one for each of an answer's drawings."""
        return [Chart(self.key, PLOT_HEIGHT)]

    @abstractmethod
    def make_controls(self) -> list[Any]:
        """The view's own widgets, which stand in a row above its body."""

    def make_body(self) -> Any:
        """What stands between the widgets and the summary: by default the charts, side by side."""
        return pn.Row(*(chart.pane for chart in self.charts), sizing_mode="stretch_width")

    @staticmethod
    @abstractmethod
    def compute(s: Snapshot, answer: A) -> None:
        """Fill in the answer. This runs in another thread, and must not touch the page."""

    def draw(self, answer: A) -> None:
        """Put an answer into the body. A chart without a drawing is emptied."""
        for index, chart in enumerate(self.charts):
            if index < len(answer.drawings):
                chart.show(answer.drawings[index])
            else:
                chart.clear()

    def download(self, label: str, filename: str, content: Callable[[], str], explanation: str) -> Any:
        """A button that saves what `content` gives at the time of the click."""
        return download(content, filename=filename, label=label, description=explanation, width=100, margin=(2, 4))

    def observable_chooser(
        self, name: str, explanation: str, wanted: Callable[[Observable], bool] = _everything, width: int = 260
    ) -> Any:
        """A choice among the entries of the registry, for one attribute of the state."""
        kind = pn.widgets.MultiChoice if isinstance(getattr(self.state, name), list) else pn.widgets.Select
        widget = kind(label="Observable", description=explanation, width=width, css_classes=[f"choose-{name}"])
        self._choosers.append(_ObservableChoice(Chooser(widget, partial(setattr, self.state, name)), name, wanted))
        return widget

    def _show_options(self) -> None:
        for chooser, name, wanted in self._choosers:
            several = isinstance(getattr(self.state, name), list)
            options: Mapping[str, str] = {
                e.name if several else f"{e.name}:  {e.symbol}": e.name
                for e in self.theory.registry.values()
                if wanted(e)
            }
            chooser.show(options, getattr(self.state, name))

    def set_visible(self, visible: bool) -> None:
        """A hidden view computes nothing, and catches up when it is shown."""
        self._visible = visible
        if visible and self._stale:
            self._changed()

    def _changed(self, *_: Any) -> None:
        self._stale = not self._visible or theory_for(self.state) is not self.theory
        if not self._stale:
            self._show_options()
            self._refresher.request()

    def _prepare(self) -> Callable[[], A]:
        snapshot = snapshot_of(self.state)
        if self.slow or ("table" in self.depends and len(snapshot.table) > _LONG_TABLE):
            self.summary.write(_BUSY)
        return partial(self.answer_for, snapshot)

    @classmethod
    def _empty_answer(cls, snapshot: Snapshot, *errors: str) -> A:
        return cast("A", cls.answer_type(snapshot, errors=list(errors)))

    @classmethod
    def answer_for(cls, snapshot: Snapshot) -> A:
        """Compute, without a page. A failure gives an answer that holds only its message."""
        answer = cls._empty_answer(snapshot)
        try:
            cls.compute(snapshot, answer)
        except (ValueError, KeyError) as error:
            return cls._empty_answer(snapshot, str(error))
        except Exception as error:  # the page must keep working
            logging.getLogger("chiron").exception("the view %s failed", cls.key)
            return cls._empty_answer(snapshot, f"This view failed: {type(error).__name__}: {error}")
        return answer

    def _show(self, answer: A) -> None:
        if answer.snapshot.theory is not self.theory:  # it was asked for just before the theory changed
            return
        self.answer = answer
        self.draw(answer)
        errors = dict.fromkeys([*answer.errors, *self.theory.registry.plugin_errors.values()])
        lines = [
            *(message(text, "error") for text in errors),
            *(message(text, "warning") for text in dict.fromkeys(answer.warnings)),
        ]
        self.summary.write("".join(lines) + answer.summary)
        self._show_details()
        if pn.state.curdoc is None or pn.state.curdoc.session_context is None:
            pn.io.push_notebook(self.layout)

    def _show_details(self) -> None:
        if self._code.value:
            self._program.request()
        else:
            self._details.write(self.answer.details)

    def _show_program(self, html: str) -> None:
        if self._code.value:
            self._details.write(html)
