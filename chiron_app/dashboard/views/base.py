"""What all views share: following the state, and the order of question, answer, plot and details."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar, cast

import panel as pn

from chiron_app.dashboard import frame
from chiron_app.dashboard.elements import LiveHTML
from chiron_app.dashboard.refresh import Refresher
from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import State, snapshot_of, theory_for
from chiron_app.dashboard.tables import example_table
from chiron_app.dashboard.widgets import Chooser, button, side_by_side
from chiron_app.figures.chart import Chart
from chiron_app.figures.typeset import html, prose
from observables import Observable
from observables.internal import watch

from . import summary
from .answer import Answer
from .exports import Download, standard_downloads

__all__ = ["Download", "View"]

A = TypeVar("A", bound=Answer)

_OVERLAY = {"position": "absolute", "inset": "0", "height": "100%", "pointer-events": "none", "z-index": "5"}


class _ObservableChoice(NamedTuple):
    chooser: Chooser
    attribute: str
    wanted: Callable[[Observable], bool]


def _everything(observable: Observable) -> bool:
    return True


def _text(name: str, kind: type[LiveHTML] = LiveHTML, **options: Any) -> LiveHTML:
    return kind(sizing_mode="stretch_width", css_classes=[name], stylesheets=[summary.CSS], **options)


class View(ABC, Generic[A]):
    """A subclass says what it depends on, makes its widgets, and fills in an answer from a snapshot.

    A view is for the theory that the state has when it is made, and rests while another is chosen.

    Attributes
    ----------
    key
        Its name in `State.view`, and in the names of its exports.
    title
        Its tab in the header.
    question
        Its heading, as marked text.
    depends
        The attributes of the state whose changes it follows.
    answer_type
        `Answer`, or a subclass with what else `draw` needs.
    slow
        Whether to show at once that it is being computed. Any other view does so after a moment.
    offers_example
        Whether it offers the example table when it is empty.
    """

    key: ClassVar[str]
    title: ClassVar[str]
    question: ClassVar[str]
    depends: ClassVar[tuple[str, ...]]
    answer_type: ClassVar[type[Answer]] = Answer
    slow: ClassVar[bool] = False
    offers_example: ClassVar[bool] = False

    def __init__(self, state: State) -> None:
        self.state, self.theory = state, theory_for(state)
        self.charts, self.answer = self.make_charts(), self._empty_answer(snapshot_of(state))
        self._visible, self._stale = False, True
        self._choosers: list[_ObservableChoice] = []
        self._waiting: list[Callable[[], None]] = []
        self._listeners: list[Callable[[], None]] = []
        self._summary, self._advice = _text("summary"), _text("advice")
        self._details = _text("details", summary.Folds)
        self._veil = _text("progress", styles=_OVERLAY)
        self.layout = self._make_layout()
        self.sidebar_items = self.make_sidebar()
        self._refresher = Refresher(self._prepare, self._show, self._show_busy)
        self._show_summary()
        self._veil.write(summary.BUSY)
        state.param.watch(self._changed, ["theory", *self.depends], onlychanged=False)
        watch(self.theory.registry, self._changed)

    def _make_layout(self) -> Any:
        controls = self.make_controls()
        self._body = frame.column("body", self.make_body())
        aside, below = self.make_aside(), self.make_below()
        self._aside = frame.column("card aside", *([] if aside is None else [aside]))
        self._aside.visible = aside is not None
        tools = [frame.row("tools", *controls)] if controls else []
        self._plots = frame.row("plots", frame.column("card plot", *tools, self._body), self._aside)
        self._empty = frame.column("card vacant", self._advice)
        self._empty.visible = False
        if self.offers_example:
            example = button("Load the example", "Published ensembles, to try this view.", self._load_example)
            self._empty.append(side_by_side(example))
        self._lower_cards = [] if below is None else [frame.column("card below", below)]
        return frame.column(
            f"view view-{self.key}",
            self._summary,
            self._empty,
            self._plots,
            *self._lower_cards,
            self._details,
            self._veil,
        )

    def _load_example(self) -> None:
        self.state.table = example_table()

    @abstractmethod
    def explanation(self) -> str:
        """How to read the view, as marked text for the help."""

    def make_charts(self) -> list[Chart]:
        """The figures, one for each of an answer's drawings."""
        return [Chart(self.key)]

    @abstractmethod
    def make_controls(self) -> list[Any]:
        """The view's own widgets, which stand in a wrapping row above its body."""

    def make_sidebar(self) -> list[Any]:
        """What it adds to the sidebar."""
        return []

    def make_body(self) -> Any:
        """What fills the card below the widgets: by default the charts, side by side."""
        return pn.Row(*(chart.pane for chart in self.charts), sizing_mode="stretch_both", margin=0)

    def make_aside(self) -> Any:
        """What fills a second card, beside the plot or in a narrow window below it. By default there is none."""
        return None

    def make_below(self) -> Any:
        """What fills an open card below the plot, which stays when there is an error. By default there is none."""
        return None

    def unused_inputs(self) -> tuple[str, ...]:
        """The inputs among `depends` that need no slider at present."""
        return ()

    def constants_that_matter(self) -> list[str]:
        """Those on which the observables of the answer depend, in the order of the theory."""
        registry = self.theory.registry
        shown = [registry[name] for name in self.answer.observables if name in registry]
        used = {constant for observable in shown for constant in observable.inputs.constants}
        return [name for name in self.theory.basis.names if name in used]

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

    def downloads(self) -> list[Download]:
        """The entries of the menu Export. Their content is made in another thread, once `answer` is up to date."""
        return standard_downloads(self.key, lambda: self.answer, figures=bool(self.charts))

    def observable_chooser(
        self, name: str, explanation: str, wanted: Callable[[Observable], bool] = _everything
    ) -> Any:
        """A choice among the entries of the registry, for one attribute of the state."""
        several = isinstance(getattr(self.state, name), list)
        label = "Observables" if several else "Observable"
        chooser = Chooser(label, explanation, partial(setattr, self.state, name), several=several, name=name)
        self._choosers.append(_ObservableChoice(chooser, name, wanted))
        return chooser.widget

    def _show_options(self) -> None:
        for chooser, name, wanted in self._choosers:
            options: dict[str, str] = {}
            for entry in filter(wanted, self.theory.registry.values()):
                label = f"${entry.tex}$"
                options[f"{label} {prose(entry.description)}" if label in options else label] = entry.name
            chooser.show(options, getattr(self.state, name))

    def set_visible(self, visible: bool) -> None:
        """A hidden view computes nothing, and catches up when it is shown."""
        self._visible = visible
        if visible and self._stale:
            if self.answer.cards:  # they belong to earlier inputs
                self._show_busy()
            self._changed()

    @property
    def is_current(self) -> bool:
        """Whether it has followed every change, which a hidden view does not."""
        return not self._stale

    def on_answer(self, callback: Callable[[], None]) -> None:
        """Call back whenever a new answer has been shown."""
        self._listeners.append(callback)

    def when_settled(self, callback: Callable[[], None]) -> None:
        """Call back once, as soon as `answer` belongs to the present state."""
        if self._refresher.is_settled:
            callback()
        else:
            self._waiting.append(callback)

    def _changed(self, *_: Any) -> None:
        self._stale = not self._visible or theory_for(self.state) is not self.theory
        if not self._stale:
            self._show_options()
            self._refresher.request()

    def _prepare(self) -> Callable[[], A]:
        if self.slow:
            self._show_busy()
        return partial(self.answer_for, snapshot_of(self.state))

    @classmethod
    def _empty_answer(cls, snapshot: Snapshot, *errors: str) -> A:
        return cast("A", cls.answer_type(snapshot, errors=list(errors)))

    @classmethod
    def answer_for(cls, snapshot: Snapshot) -> A:
        """Compute, without a page. A failure gives an answer that holds only its message."""
        snapshot = replace(snapshot, view=cls.key)  # a view alone in a notebook is not the state's
        answer = cls._empty_answer(snapshot)
        try:
            cls.compute(snapshot, answer)
            _add_captions(answer, of_point="L_fm" in cls.depends or "consistent" in cls.depends)
        except (ValueError, KeyError) as error:
            return cls._empty_answer(snapshot, str(error))
        except Exception as error:  # the page must keep working
            return cls._failure(snapshot, error)
        return answer

    @classmethod
    def _failure(cls, snapshot: Snapshot, error: Exception) -> A:
        logging.getLogger("chiron").error("the view %s failed", cls.key, exc_info=error)
        return cls._empty_answer(snapshot, f"This view failed: {type(error).__name__}: {error}")

    def _show_busy(self) -> None:
        self._veil.write(summary.BUSY)
        self._push()

    def _show(self, answer: A) -> None:
        if answer.snapshot.theory is self.theory:  # or it was asked for just before the theory changed
            try:
                self._show_body(answer)
            except Exception as error:  # the old numbers must not stay
                self._show_body(self._failure(answer.snapshot, error))
            self._show_summary()
            for listener in self._listeners:
                listener()
        if self._refresher.is_settled:
            self._veil.write("")
            while self._waiting:
                self._waiting.pop(0)()
        self._push()

    def _show_body(self, answer: A) -> None:
        self.answer = answer
        self._empty.visible, self._plots.visible = bool(answer.empty), not answer.empty
        self._body.visible = bool(answer.drawings) or not (answer.errors and self.charts)
        self._aside.visible = len(self._aside) > 0 and self._body.visible
        for card in self._lower_cards:
            card.visible = not answer.empty
        self.draw(answer)

    def _show_summary(self) -> None:
        answer = self.answer
        self._summary.write(
            f"<h1>{html(self.question)}</h1>"
            + summary.messages_html([*answer.errors, *self.theory.registry.plugin_errors.values()], "error")
            + summary.messages_html(answer.warnings, "warning")
            + summary.cards_html([] if answer.empty else answer.cards)
        )
        self._advice.write(f'<p class="empty">{html(answer.empty)}</p>' if answer.empty else "")
        self._details.write(summary.details_html(answer.details))

    def _push(self) -> None:
        if pn.state.curdoc is None or pn.state.curdoc.session_context is None:
            pn.io.push_notebook(self.layout)


def _add_captions(answer: Answer, *, of_point: bool) -> None:
    """Name the inputs below each drawing that does not yet."""
    bare = [drawing for drawing in answer.drawings if not drawing.caption]
    caption = answer.constants_caption()
    if bare and of_point:
        with suppress(ValueError):  # a point without a solution, which the answer has reported
            caption = answer.caption()
    for drawing in bare:
        drawing.caption = caption
