"""What all views share: following the state, messages, the table below the plot, and the exports."""

import io
import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from html import escape
from importlib.metadata import version
from typing import Any, ClassVar

import panel as pn

from observables import Observable, registry
from observables._files.output import csv_text
from observables.analysis._reader import EXAMPLE_CREDIT

from .._chart import Chart
from .._elements import LiveHTML
from .._link import encode, example_table
from .._refresh import Refresher
from .._state import Snapshot, State
from .._widgets import Chooser, message
from .answer import Answer, hint

POINT = ("mpi", "mk", "meta", "fpi", "mu", "L_fm", "consistent", "lecs")
TABLE = ("table", "f_convention", "order")
PLOT_HEIGHT = 385


def _everything(observable: Observable) -> bool:
    return True


class View(ABC):
    """A subclass says what it depends on, makes its widgets, and computes an `Answer` from a snapshot."""

    key: ClassVar[str]
    title: ClassVar[str]
    explanation: ClassVar[str]
    depends: ClassVar[tuple[str, ...]]
    slow: ClassVar[bool] = False
    details_height: ClassVar[int] = 110

    def __init__(self, state: State) -> None:
        self.state, self.charts, self.answer = state, self.make_charts(), Answer(state._snapshot())
        self._visible, self._stale = False, True
        self._choosers: list[tuple[Chooser, str, Callable[[Observable], bool]]] = []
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
            LiveHTML(content=[hint(self.explanation)], height=36, sizing_mode="stretch_width"),
            pn.Row(*self.make_controls(), sizing_mode="stretch_width"),
            self.make_body(),
            self.summary,
            pn.Row(self._details, pn.Column(*exports), sizing_mode="stretch_width"),
            sizing_mode="stretch_width",
            css_classes=[f"view-{self.key}"],
        )
        self._refresher = Refresher(self._prepare, self._show)
        state.param.watch(self._changed, list(self.depends), onlychanged=False)
        registry._watch(self._changed)

    def make_charts(self) -> list[Chart]:
        return [Chart(self.key, PLOT_HEIGHT)]

    @abstractmethod
    def make_controls(self) -> list[Any]: ...

    def make_body(self) -> Any:
        return pn.Row(*(chart.pane for chart in self.charts), sizing_mode="stretch_width")

    @staticmethod
    @abstractmethod
    def compute(s: Snapshot, answer: Answer) -> None:
        """Fill in the answer. This runs in another thread, and must not touch the page."""

    def draw(self, answer: Answer) -> None:
        for index, chart in enumerate(self.charts):
            if index < len(answer.drawings):
                chart.show(answer.drawings[index])
            else:
                chart.clear()

    def download(self, label: str, filename: str, content: Callable[[], str], explanation: str) -> Any:
        return pn.widgets.FileDownload(
            callback=lambda: io.StringIO(content()),
            filename=filename,
            label=label,
            description=explanation,
            width=100,
            margin=(2, 4),
        )

    def observable_chooser(
        self, name: str, explanation: str, wanted: Callable[[Observable], bool] = _everything, width: int = 260
    ) -> Any:
        """A choice among the entries of the registry, for one attribute of the state."""
        kind = pn.widgets.MultiChoice if isinstance(getattr(self.state, name), list) else pn.widgets.Select
        widget = kind(label="Observable", description=explanation, width=width, css_classes=[f"choose-{name}"])
        self._choosers.append((Chooser(widget, partial(setattr, self.state, name)), name, wanted))
        return widget

    def show_options(self) -> None:
        for chooser, name, wanted in self._choosers:
            several = isinstance(getattr(self.state, name), list)
            options: Mapping[str, str] = {
                e.name if several else f"{e.name}:  {e.symbol}": e.name for e in registry.values() if wanted(e)
            }
            chooser.show(options, getattr(self.state, name))

    def set_visible(self, visible: bool) -> None:
        self._visible = visible
        if visible and self._stale:
            self._changed()

    def _changed(self, *_: Any) -> None:
        self._stale = not self._visible
        if self._visible:
            self.show_options()
            self._refresher.request()

    def _prepare(self) -> tuple[Callable[[], Answer], bool]:
        snapshot = self.state._snapshot()
        slow = self.slow or ("table" in self.depends and len(snapshot.table) > 10_000)
        if slow:
            self.summary.write('<p class="busy">Computing…</p>')
        return partial(self.answer_for, snapshot), slow

    @classmethod
    def answer_for(cls, snapshot: Snapshot) -> Answer:
        answer = Answer(snapshot)
        try:
            cls.compute(snapshot, answer)
        except (ValueError, KeyError) as error:
            return Answer(snapshot, errors=[str(error)])
        except Exception as error:  # the page must keep working
            logging.getLogger("chiron").exception("the view %s failed", cls.key)
            return Answer(snapshot, errors=[f"This view failed: {type(error).__name__}: {error}"])
        return answer

    def _show(self, answer: Answer) -> None:
        self.answer = answer
        self.draw(answer)
        errors = dict.fromkeys([*answer.errors, *registry.plugin_errors.values()])
        lines = [
            *(message(text, "error") for text in errors),
            *(message(text, "warning") for text in dict.fromkeys(answer.warnings)),
        ]
        self.summary.write("".join(lines) + answer.summary)
        self._show_details()
        if pn.state.curdoc is None or pn.state.curdoc.session_context is None:
            pn.io.push_notebook(self.layout)

    def _show_details(self) -> None:
        self._details.write(
            f"<pre>{escape(export_python(self.answer)[:50_000])}</pre>" if self._code.value else self.answer.details
        )


def _nothing(answer: Answer) -> str:
    return "# There is nothing to export: " + " ".join(" ".join(answer.errors or ["the view is empty"]).split()) + "\n"


def export_python(answer: Answer) -> str:
    return _nothing(answer) if answer.frame is None else answer.recipe.script(answer.frame_source())


def export_csv(answer: Answer) -> str:
    if answer.frame is None:
        return _nothing(answer)
    s, frame = answer.state, answer.frame()
    inputs: dict[str, object] = {
        "chiron-chpt": version("chiron-chpt"),
        "units": "powers of GeV; L_fm in fm; shifts as fractions",
    }
    inputs |= {name: getattr(s, name) for name in POINT[:-1] if not (s.consistent and name in ("meta", "fpi"))}
    for key in ("lecs", "compare"):
        if (lecs := getattr(s, key)) is not None:
            inputs[key] = f"{lecs.name} at mu={lecs.mu}: " + " ".join(
                f"{name}={value!r}" for name, value in lecs._nonzero().items()
            )
    if s.table == example_table():
        inputs["ensembles"] = EXAMPLE_CREDIT
    inputs |= {f"warning {number}": text for number, text in enumerate(dict.fromkeys(answer.warnings), 1)}
    inputs["link"] = "?" + encode(vars(s))
    return csv_text(list(frame.columns), frame.itertuples(index=False), inputs)
