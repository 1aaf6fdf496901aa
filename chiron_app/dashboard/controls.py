"""The controls in the browser, each with its script in static/. They know nothing of the state."""

import math
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import param

from chiron_app.figures.typeset import html, literal, plain, prose
from observables.internal import parse_number

from .elements import Element, static
from .limits import LONGEST_TEXT

Span = tuple[float, float]


def _scripts_of(name: str) -> dict[str, str]:
    return {"render": static("control.js") + static(name), "shown": "state.update?.()"}


class RefusedError(ValueError):
    """A value that a control does not take. The reason is marked text."""


class Control(Element):
    """The server writes `shown`, and the browser `sent`: a value and a stamp, which the answer repeats.

    `received` gets each value. If it raises a `ValueError`, the control goes back and shows the reason.
    """

    shown = param.Dict()
    sent = param.List()
    _template = '<div id="box" class="control"></div>'

    def __init__(
        self, label: str, explanation: str, received: Callable[[Any], None], key: str = "", **shown: Any
    ) -> None:
        common = {"label": html(label), "name": plain(label), "explanation": plain(explanation), "key": key}
        super().__init__(
            shown={**common, "labelled": bool(label), "complaint": "", "answered": 0, **shown},
            css_classes=[f"control-{key}"] if key else [],
            styles={"width": "var(--control-width, auto)", "max-width": "100%", "align-self": "auto"},
            margin=(2, 0),
        )
        self._received = received
        self.param.watch(self._answer, "sent")

    def show(self, **changes: Any) -> None:  # type: ignore[override]
        """Change what the browser shows."""
        if (shown := {**self.shown, **changes}) != self.shown:
            self.shown = shown

    def relabel(self, label: str) -> None:
        """Give it another label, in marked text."""
        self.show(label=html(label), name=plain(label))

    def complain(self, text: str) -> None:
        """Show a plain text below the control, until its next use."""
        self.show(complaint=html(prose(text[:1000])))

    def receive(self, value: Any) -> None:
        """Act on a value from the browser."""
        self.show(complaint="")
        try:
            self._received(value)
        except RefusedError as error:
            self.show(complaint=html(str(error)))
        except ValueError as error:
            self.complain(str(error))

    def _answer(self, *_: Any) -> None:
        match self.sent:
            case [value, int() | float() as stamp]:
                try:
                    self.receive(value)
                finally:
                    self.show(answered=stamp)


class Segments(Control):
    """A row of radio buttons. It shows `options` as [key, HTML, name], and sends the list of the `chosen` keys."""

    _scripts: ClassVar = _scripts_of("segments.js")


class Dropdown(Control):
    """A list that opens, with check boxes if `several`. It shows and sends what `Segments` does."""

    _scripts: ClassVar = _scripts_of("dropdown.js")


class Button(Control):
    """It may be a `link`, `pressed`, `busy` or `disabled`. With `most_bytes` it sends a file as [name, base64]."""

    file = param.List(doc="[name, base64], which the browser saves")
    _scripts: ClassVar = {**_scripts_of("button.js"), "file": "state.save?.()"}


def read_number(text: object, label: str, bounds: Span, unit: str = "") -> float:
    """The number that was typed into the control with this marked label, or an error that says what it takes."""
    low, high = bounds
    typed = str(text)[:40].strip()
    value = parse_number(typed, decimal_comma=True)
    if value is None or not low <= value <= high:
        limits = f"from {low:g} to {high:g} {unit}".strip()
        raise RefusedError(f"{label} must be a number {limits}" + (f", not “{literal(typed)}”." if typed else "."))
    return value


class NumberField(Control):
    """A field for a number within `bounds`. With a `span` it has a slider, which widens to hold the value."""

    _scripts: ClassVar = _scripts_of("number.js")

    def __init__(
        self,
        label: str,
        explanation: str,
        changed: Callable[[float], None],
        *,
        key: str,
        bounds: Span,
        step: float,
        unit: str = "",
        span: Span | None = None,
    ) -> None:
        def read(text: object) -> None:
            changed(read_number(text, label, bounds, unit))

        limits = {"bounds": list(bounds), "span": span and list(span), "step": step}
        super().__init__(label, explanation, read, key, unit=html(unit), text="", **limits)

    def show_value(self, value: float) -> None:
        """Move to a value without reporting it back."""
        span = self.shown["span"]
        if span and not span[0] <= value <= span[1]:
            (low, high), room = self.shown["bounds"], abs(value) / 2
            if value < span[0]:
                span = [max(low, math.floor(value - room)), span[1]]
            else:
                span = [span[0], min(high, math.ceil(value + room))]
        self.show(text=f"{round(value, 10) or 0:.6g}", span=span, complaint="")


class TextField(Control):
    """A line of text. It reports on Enter or on leaving, or each key if it is `live`."""

    _scripts: ClassVar = _scripts_of("text.js")

    def __init__(
        self, label: str, explanation: str, changed: Callable[[str], None], *, key: str, placeholder: str, live: bool
    ) -> None:
        def read(text: object) -> None:
            self.value = str(text)[:LONGEST_TEXT]
            changed(self.value)

        super().__init__(
            label, explanation, read, key, text="", placeholder=plain(placeholder), live=live, longest=LONGEST_TEXT
        )

    @property
    def value(self) -> str:
        """The text. Setting it is not reported back."""
        return str(self.shown["text"])

    @value.setter
    def value(self, text: str) -> None:
        self.show(text=text)


class Grid(Control):
    """Many small fields. `edited` gets the key and the text of one."""

    _scripts: ClassVar = _scripts_of("grid.js")

    def __init__(self, label: str, explanation: str, edited: Callable[[str, str], None], *, key: str = "") -> None:
        def read(edits: object) -> None:
            keys = [row[0] for row in self.shown["rows"]]
            for edit in edits if isinstance(edits, list) else ():
                match edit:
                    case [str(name), str(text)] if name in keys:
                        edited(name, text)

        super().__init__(label, explanation, read, key, rows=[])

    def show_fields(self, fields: Mapping[str, tuple[str, str]]) -> None:
        """By its key, the marked label and the text of each field."""
        self.show(rows=[[key, html(label), plain(label), text] for key, (label, text) in fields.items()])
