"""The class `View`, which follows the state and puts an answer on the page.

When an attribute in its `depends` changes, a visible view takes a snapshot of the state, and `compute` fills in an
answer in a worker thread. The view then shows, from the top down: its question, the errors and warnings, the cards, a
main card with the controls and the plots, any further cards, and the folded details.
"""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any, ClassVar, Generic, TypeVar, cast

import panel as pn

from chiron_app.dashboard import frame
from chiron_app.dashboard.choices import BOX
from chiron_app.dashboard.frame import LiveHTML, messages_html, note, static
from chiron_app.dashboard.snapshot import Snapshot, examples
from chiron_app.dashboard.state import ANY_INPUT, State, snapshot_of, theory_for, with_inputs_of
from chiron_app.dashboard.visitor import Refresher
from chiron_app.dashboard.widgets import (
    Button,
    Chooser,
    Dropdown,
    NumberField,
    button,
    chooser_for,
    follow,
    side_by_side,
)
from chiron_app.dashboard.wording import path_label
from chiron_app.figures.live import Chart
from chiron_app.figures.style import pion_input
from chiron_app.figures.typeset import html, prose
from observables.internal import Theory, paths_of, prefixed, watch

from .answer import Answer, Card, Detail, overridden_inputs
from .exports import Download, standard_downloads

A = TypeVar("A", bound=Answer)

_OVERLAY = {"position": "absolute", "inset": "0", "height": "100%", "pointer-events": "none", "z-index": "5"}
_CSS = """
h1 { margin: 0 0 10px; font-size: 19px; line-height: 1.25; }
.error, .warning, .remark { margin: 0 0 8px; white-space: normal; overflow-wrap: anywhere; }
.cards { display: grid; grid-template-columns: repeat(auto-fit, minmax(145px, 1fr)); gap: 10px; margin-bottom: 10px; }
.answer { padding: 8px 12px 10px; background: white; color: var(--muted);
  border: 1px solid var(--rule); border-top: 3px solid var(--colour, #8a97a8); border-radius: 8px; font-size: 13px; }
.answer .value { font-size: 25px; line-height: 1.25; font-weight: 700; color: var(--ink); }
.answer .uncertainty { display: inline-block; font-size: 14px; }
.answer .note { white-space: pre-line; font-size: 12px; }
details { background: white; border: 1px solid var(--rule); }
details + details { border-top: 0; }
details:first-child { margin-top: 10px; border-top-left-radius: 8px; border-top-right-radius: 8px; }
details:last-child { border-bottom-left-radius: 8px; border-bottom-right-radius: 8px; }
summary { padding: 6px 14px; cursor: pointer; font-size: 13.5px; outline-offset: -2px; }
details > div { padding: 0 14px 12px; overflow-x: auto; }
.empty { max-width: 640px; font-size: 15px; }
.veil { position: absolute; inset: 0; background: rgb(243 245 249 / 0.55); }
.veil .busy { position: sticky; top: 10px; width: fit-content; margin: 10px 16px 0 auto; padding: 4px 14px;
  background: white; border: 1px solid var(--rule); border-radius: 14px; }
"""
_BUSY = '<div class="veil"><p class="busy" role="status">Computing…</p></div>'


# The texts around the plot


class FoldedDetails(LiveHTML):
    """HTML whose details stay open or folded when it is rewritten. A detail is known by its title, without digits."""

    _scripts: ClassVar = {
        "render": """
            state.open = {}
            box.onkeydown = (press) => press.stopPropagation()  // or Jupyter takes it as a command
            self.content()
        """,
        "content": f"""
            const titleOf = (fold) => fold.firstChild.textContent.replace(/[0-9]/g, "")
            for (const fold of box.querySelectorAll("details")) state.open[titleOf(fold)] = fold.open
            {{ {static("tables.js")} }}
            for (const fold of box.querySelectorAll("details")) fold.open = state.open[titleOf(fold)] ?? false
        """,
    }


def _card_html(card: Card) -> str:
    colour = f' style="--colour: {escape(card.colour)}"' if card.colour else ""
    return (
        f'<div class="answer"{colour}><div class="title">{html(card.title)}</div>'
        f'<div><span class="value">{html(card.value)}</span> <span class="uncertainty">{html(card.error)}</span></div>'
        f'<div class="note">{html(card.note)}</div></div>'
    )


def cards_html(cards: Sequence[Card]) -> str:
    """Write the cards, which give the answer in large type."""
    return f'<div class="cards">{"".join(map(_card_html, cards))}</div>' if cards else ""


def _details_html(details: Sequence[Detail]) -> str:
    """Write the details, each of them folded."""
    return "".join(
        f"<details><summary>{html(detail.title)}</summary><div>{detail.html}</div></details>" for detail in details
    )


# The view


class View(ABC, Generic[A]):
    """One question with its answer, as a part of the page or as a widget in a notebook.

    A subclass says what it depends on, makes its widgets, and fills in an answer from a snapshot.
    A view is for the theory that the state has when it is made, and rests while another is chosen.

    Attributes
    ----------
    key
        The view's name in `State.view`, and in the names of its exports.
    title
        The text of its tab in the header.
    question
        The heading, as marked text.
    depends
        The attributes of the state whose changes it follows.
    answer_type
        `Answer`, or a subclass with what else `draw` needs.
    slow
        If true, the view shows at once that it is computing. Any other view does so after a moment.
    offers_example
        If true, the view offers the example tables while it is empty, in any theory that takes a table.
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
        self._list_updates: list[Callable[[], None]] = []
        self._waiting: list[Callable[[], None]] = []
        self._listeners: list[Callable[[], None]] = []
        self._summary, self._advice = note("summary", stylesheets=[_CSS]), note("advice", stylesheets=[_CSS])
        self._details = FoldedDetails(sizing_mode="stretch_width", css_classes=["details"], stylesheets=[_CSS])
        self._veil = note("progress", _BUSY, stylesheets=[_CSS], styles=_OVERLAY)
        self.layout = self._make_layout()
        self.sidebar_items = self.make_sidebar()
        self._refresher = Refresher(self._prepare, self._show, self._show_busy)
        self._show_summary()
        state.param.watch(self._changed, ["theory", *with_inputs_of(self.theory, self.depends)], onlychanged=False)
        watch(self.theory.registry, self._changed)

    def _make_layout(self) -> Any:
        controls = self.make_controls()
        self._main = frame.column("plot-area", self.make_main())
        aside, below = self.make_aside(), self.make_below()
        self._aside = frame.column("card aside", *([] if aside is None else [aside]))
        self._aside.visible = aside is not None
        tools = [frame.row("tools", *controls)] if controls else []
        self._plots = frame.row("plots", frame.column("card plot", *tools, self._main), self._aside)
        self._empty = frame.column("card vacant", self._advice)
        self._empty.visible = False
        if self.offers_example and self.theory.lattice is not None:
            self._empty.append(self._example_buttons())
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

    def _example_buttons(self) -> Any:
        buttons: list[Button] = []
        for example in examples():
            label = f"Load {example.group}'s example" if buttons else "Load the example"
            buttons.append(button(label, example.credit, partial(setattr, self.state, "table", example.text)))
        return side_by_side(*buttons)

    @abstractmethod
    def explanation(self) -> str:
        """Say how to read the view, as marked text for the help."""

    def make_charts(self) -> list[Chart]:
        """Make the figures, one for each of an answer's drawings."""
        return [Chart(self.key)]

    @abstractmethod
    def make_controls(self) -> list[Any]:
        """Make the view's own widgets, which stand in a wrapping row at the top of the main card."""

    def make_sidebar(self) -> list[Any]:
        """Make the sections that the view adds to the sidebar."""
        return []

    def make_main(self) -> Any:
        """Make what fills the main card below the widgets: by default the charts, side by side."""
        return pn.Row(*(chart.pane for chart in self.charts), sizing_mode="stretch_both", margin=0)

    def make_aside(self) -> Any:
        """Make what fills a second card, beside the plot or in a narrow window below it. By default there is none."""
        return None

    def make_below(self) -> Any:
        """Make what fills a card below the plot, which stays when there is an error. By default there is none."""
        return None

    def unused_inputs(self) -> tuple[str, ...]:
        """List the inputs among `depends` that need no slider at present."""
        return ()

    def constants_that_matter(self) -> list[str]:
        """List the constants on which the observables of the answer depend, in the order of the theory."""
        registry = self.theory.registry
        shown = [registry[name] for name in self.answer.observables if name in registry]
        used = {constant for observable in shown for constant in observable.inputs.constants}
        return [name for name in self.theory.basis.names if name in used]

    @staticmethod
    @abstractmethod
    def compute(s: Snapshot, answer: A) -> None:
        """Fill in the answer. This runs in another thread, and must not touch the page."""

    def draw(self, answer: A) -> None:
        """Put an answer into the main card. A chart without a drawing is emptied."""
        for index, chart in enumerate(self.charts):
            if index < len(answer.drawings):
                chart.show(answer.drawings[index])
            else:
                chart.clear()

    def downloads(self) -> list[Download]:
        """List the entries of the menu Export. Their files are made in another thread, once `answer` is up to date."""
        return standard_downloads(self.key, lambda: self.answer, figures=bool(self.charts))

    def dropdown(self, name: str, label: str, explanation: str, options: Callable[[], Mapping[str, str]]) -> Chooser:
        """Make a list for one attribute among `depends`. It asks anew for its `options` at each change."""
        chooser = chooser_for(Dropdown, self.state, name, label, explanation)
        self._list_updates.append(lambda: chooser.offer(options(), getattr(self.state, name)))
        return chooser

    def observable_dropdown(self, name: str, explanation: str, *, only_in_box: bool = False) -> Chooser:
        """Make a list of the registry's entries, for one attribute among `depends`."""

        def entries() -> dict[str, str]:
            options: dict[str, str] = {}
            for entry in self.theory.registry.values():
                if entry.finite_volume or not only_in_box:
                    label = f"${entry.tex}$"
                    options[f"{label} {prose(entry.description)}" if label in options else label] = entry.name
            return options

        several = isinstance(getattr(self.state, name), list)
        return self.dropdown(name, "Observables" if several else "Observable", explanation, entries)

    def set_visible(self, visible: bool) -> None:
        """Show or hide the view. A hidden view computes nothing, and catches up when it is shown."""
        self._visible = visible
        if visible and self._stale:
            if self.answer.cards:  # the cards belong to earlier inputs
                self._show_busy()
            self._changed()

    @property
    def is_current(self) -> bool:
        """True if the view has followed every change of the state, which a hidden view does not."""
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
            for update in self._list_updates:
                update()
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
        """Compute an answer without a page. A failure gives an answer that holds only its message."""
        snapshot = replace(snapshot, view=cls.key)  # a view alone in a notebook is not the state's
        answer = cls._empty_answer(snapshot)
        try:
            cls.compute(snapshot, answer)
            _add_captions(answer, of_point=ANY_INPUT in cls.depends)
        except (ValueError, KeyError) as error:
            return cls._empty_answer(snapshot, str(error))
        except Exception as error:  # the page must keep working
            return cls._failure(snapshot, error)
        return answer

    @classmethod
    def _failure(cls, snapshot: Snapshot, error: Exception) -> A:
        logging.getLogger("chiron").error("the view %s failed", cls.key, exc_info=error)
        return cls._empty_answer(snapshot, prefixed(f"This view failed: {type(error).__name__}: ", str(error)))

    def _show_busy(self) -> None:
        self._veil.write(_BUSY)
        self._push()

    def _show(self, answer: A) -> None:
        if answer.snapshot.theory is self.theory:  # otherwise it was asked for just before the theory changed
            try:
                self._take_answer(answer)
            except Exception as error:  # the old numbers must not stay
                self._take_answer(self._failure(answer.snapshot, error))
            self._show_summary()
            for listener in self._listeners:
                listener()
        if self._refresher.is_settled:
            self._veil.write("")
            while self._waiting:
                self._waiting.pop(0)()
        self._push()

    def _take_answer(self, answer: A) -> None:
        self.answer = answer
        self._empty.visible, self._plots.visible = bool(answer.empty), not answer.empty
        self._main.visible = bool(answer.drawings) or not (answer.errors and self.charts)
        self._aside.visible = len(self._aside) > 0 and self._main.visible
        for card in self._lower_cards:
            card.visible = not answer.empty
        self.draw(answer)

    def _show_summary(self) -> None:
        answer = self.answer
        self._summary.write(
            f"<h1>{html(self.question)}</h1>"
            + messages_html([*answer.errors, *self.theory.registry.plugin_errors.values()], "error")
            + messages_html(answer.warnings, "warning")
            + cards_html([] if answer.empty else answer.cards)
        )
        self._advice.write(f'<p class="empty">{html(answer.empty)}</p>' if answer.empty else "")
        self._details.write(_details_html(answer.details))

    def _push(self) -> None:
        if pn.state.curdoc is None or pn.state.curdoc.session_context is None:
            pn.io.push_notebook(self.layout)


def _add_captions(answer: Answer, *, of_point: bool) -> None:
    """Give a caption with the inputs to each drawing that has none."""
    bare = [drawing for drawing in answer.drawings if not drawing.caption]
    caption = answer.constants_caption()
    if bare and of_point:
        with suppress(ValueError):  # a point without a solution, which the answer has reported
            caption = answer.caption()
    for drawing in bare:
        drawing.caption = caption


# What some of the views share


class PathView(View[A]):
    """A view along the path that `State.path` names. That sets some inputs, whose sliders then have no effect."""

    def path_dropdown(self) -> Chooser:
        """Make a list of the theory's paths."""
        paths = {path_label(self.theory, path): path for path in paths_of(self.theory).labels}
        explanation = f"What stays fixed as ${pion_input(self.theory).tex}$ moves away from the sliders' point."
        return self.dropdown("path", "Path", explanation, lambda: paths)

    def unused_inputs(self) -> tuple[str, ...]:
        if self.state.path not in paths_of(self.theory).labels:  # the state has moved on to another theory
            return ()
        return tuple(overridden_inputs(self.theory, self.state.path))


def limit_field(state: State) -> NumberField:
    """Make the field for the largest shift that the visitor accepts. The view gives it the unit of its plot."""
    changed, bounds = partial(setattr, state, "limit"), state.param["limit"].bounds
    field = NumberField("Limit", "The largest shift that you accept.", changed, key="limit", bounds=bounds, step=0.1)
    follow(state, "limit", field.show_value)
    return field


def unused_by(theory: Theory, name: str) -> tuple[str, ...]:
    """List the inputs that an observable does not use: the box, if it is one in infinite volume."""
    in_infinite_volume = name in theory.registry and not theory.registry[name].finite_volume
    return BOX if in_infinite_volume else ()
