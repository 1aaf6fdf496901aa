"""The controls of the page.

The first half of this file has the components, each with its script in static/. They know nothing of the state.
The second half has what views call: functions that tie a component to an attribute of the state or to a callback.
It ends with the ways to arrange controls in the sidebar. Labels are marked text.

Panel's own widgets are about as fast as these components, and are not used for these reasons:

- Their buttons, radio buttons and lists show only plain text, so m_π cannot be typeset in them.
- `EditableFloatSlider` goes on showing a number that is out of range, while the plot stays at the last good one.
  `FloatInput` drops such a number, or one with a decimal comma, without a word.
- No widget has a place for the reason why a value was refused. For `TextInput` that is all that is lacking, but adding
  it takes as much code as `TextField` has.
- `RadioButtonGroup` is no radio group to a screen reader and ignores the arrow keys, and `Toggle` does not tell whether
  it is pressed.
- `FileInput` sends a file of any size. `upload` refuses a large one in the browser.
"""

import base64
import math
from collections.abc import Callable, Collection, Mapping
from functools import partial
from itertools import count
from typing import Any, ClassVar

import panel as pn
import param

from chiron_app.figures.typeset import html, literal, plain, prose
from observables import InputFileError
from observables.internal import parse_number

from .choices import LONGEST_TEXT, MOST_BYTES
from .frame import Element, LiveHTML, static
from .state import State, theory_for, with_inputs_of
from .visitor import Refresher, returning_refusal

Span = tuple[float, float]


def _scripts_of(name: str) -> dict[str, str]:
    return {"render": static("control.js") + static(name), "shown": "state.update?.()"}


class RefusedError(ValueError):
    """A value that a control does not take. The reason is marked text."""


class Control(Element):
    """The base of the controls. It holds the two halves of their exchange with the browser.

    The server writes `shown`. The browser writes `sent`, as a value and a time stamp. The server repeats the stamp in
    its answer, by which the browser tells a stale `shown` from a current one.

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
        """Change the label, which is marked text."""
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


class Chooser(Control):
    """The base of the choices among options, which may change, as the registry or the table does.

    The browser gets `options` as [label, HTML, name], and sends the labels of the `chosen` ones.
    The callback gets the value of the chosen option, or a list of values if there may be `several`.
    """

    def __init__(
        self, label: str, explanation: str, chosen: Callable[[Any], None], *, key: str, several: bool = False
    ) -> None:
        super().__init__(label, explanation, self._choose, key, several=several, options=[], chosen=[])
        self._chosen, self._several = chosen, several
        self.options: dict[str, Any] = {}
        self.value: Any = [] if several else None

    def offer(self, options: Mapping[str, Any], value: Any) -> None:
        """Offer these options by their labels, and any chosen value but None that is not among them."""
        values = list(value or ()) if self._several else [value]
        missing = [item for item in values if item is not None and item not in options.values()]
        options = {**options, **{literal(str(item)): item for item in missing}}
        listed = self.shown["options"]
        if list(options) != list(self.options):
            listed = [[label, html(label), plain(label)] for label in options]
        self.options, self.value = options, values if self._several else value
        self.show(options=listed, chosen=[label for label, item in options.items() if item in values])

    def _choose(self, labels: object) -> None:
        if not isinstance(labels, list) or not all(label in list(self.options) for label in labels):
            raise ValueError(f"{self.shown['name']} no longer offers this choice.")
        before, values = self.value, [self.options[label] for label in dict.fromkeys(labels)]
        if self._several:  # the values that stay keep their order
            value = [item for item in before if item in values] + [item for item in values if item not in before]
        else:
            value = values[0] if values else before
        if value == before:
            return
        self.offer(self.options, value)
        try:
            self._chosen(value)
        except ValueError:
            self.offer(self.options, before)
            raise


class Segments(Chooser):
    """A row of radio buttons."""

    _scripts: ClassVar = _scripts_of("segments.js")


class Dropdown(Chooser):
    """A list that opens, with check boxes if there may be `several`."""

    _scripts: ClassVar = _scripts_of("dropdown.js")


class Button(Control):
    """A button, shown as a `link`, `pressed`, `busy` or `disabled`. With `most_bytes` it sends [name, base64]."""

    file = param.List(doc="[name, base64], which the browser saves")
    _scripts: ClassVar = {**_scripts_of("button.js"), "file": "state.save?.()"}


def read_number(text: object, label: str, bounds: Span, unit: str = "") -> float:
    """Read the number that was typed into the control with this marked label, or say which numbers it takes."""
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
    """A line of text. It reports on Enter or on leaving, or at each key if it is `live`."""

    _scripts: ClassVar = _scripts_of("text.js")

    def __init__(
        self,
        label: str,
        explanation: str,
        changed: Callable[[str], None],
        *,
        key: str,
        placeholder: str,
        live: bool = False,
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


class FieldGrid(Control):
    """Many small fields in one component. `edited` gets the key and the text of a field that was changed."""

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
        """Show these fields, each given by its key as a marked label and a text."""
        self.show(rows=[[key, html(label), plain(label), text] for key, (label, text) in fields.items()])


class Paste(Element):
    """A text area with a button, which sends [text], or [None] for a text that is too large."""

    received = param.List()
    _template = """
        <div id="row" class="paste">
        <textarea id="text" aria-label="Paste a table" spellcheck="false"
        placeholder="… or paste a table with its header: CSV, columns or LaTeX rows"></textarea>
        <button id="button" title="Read the pasted table" onclick="${script('send')}">Read</button></div>"""
    _scripts: ClassVar = {
        "render": "row.onkeydown = (press) => press.stopPropagation()",  # or Jupyter takes it as a command
        "send": f"data.received = [new Blob([text.value]).size > {MOST_BYTES} ? null : text.value, Date.now()]",
    }


# The controls as the views use them


def follow(state: State, name: str, show: Callable[[Any], None]) -> None:
    """Call `show` with the value of an attribute, now and after each change."""
    show(getattr(state, name))
    state.param.watch(lambda _: show(getattr(state, name)), name)


def chooser_for(kind: type[Chooser], state: State, name: str, label: str, explanation: str) -> Chooser:
    """Make a choice that sets one attribute, which may be a list. The caller has yet to `offer` the options."""
    several = isinstance(state.param[name], param.List)
    return kind(label, explanation, partial(setattr, state, name), key=name, several=several)


def segments(state: State, name: str, label: str, options: Mapping[str, Any], explanation: str) -> Chooser:
    """Make a row of radio buttons for one attribute. `options` has the values by their labels."""
    chooser = chooser_for(Segments, state, name, label, explanation)
    follow(state, name, partial(chooser.offer, options))
    return chooser


def select(state: State, name: str, label: str, options: Mapping[str, Any], explanation: str) -> Chooser:
    """Make a drop-down list for one attribute. `options` has the values by their labels."""
    chooser = chooser_for(Dropdown, state, name, label, explanation)
    follow(state, name, partial(chooser.offer, options))
    return chooser


def slider(
    state: State,
    name: str,
    label: str,
    explanation: str,
    step: float,
    factor: float = 1,
    unit: str = "",
    *,
    span: Span | None = None,
) -> NumberField:
    """Make a field with a slider for one attribute, which is shown times `factor`. The step is as shown.

    The slider covers `span`, in the attribute's unit, or else the attribute's soft bounds.
    """

    def scaled(ends: Span) -> Span:
        return round(ends[0] * factor, 10), round(ends[1] * factor, 10)

    def changed(value: float) -> None:
        setattr(state, name, round(value / factor, 13))

    bounds, span = scaled(state.param[name].bounds), scaled(span or state.param[name].get_soft_bounds())
    field = NumberField(label, explanation, changed, key=name, bounds=bounds, step=step, unit=unit, span=span)
    follow(state, name, lambda value: field.show_value(value * factor))
    return field


def button(label: str, explanation: str, clicked: Callable[[], None], *, key: str = "", link: bool = False) -> Button:
    """Make a button, which may look like a link. `clicked` takes no argument."""
    return Button(label, explanation, lambda _: clicked(), key, link=link)


def toggle(label: str, explanation: str, switched: Callable[[bool], None], *, link: bool = False) -> Button:
    """Make a button that stays pressed until its next click."""

    def clicked() -> None:
        widget.show(pressed=not widget.shown["pressed"])
        switched(widget.shown["pressed"])

    widget = button(label, explanation, clicked, link=link)
    widget.show(pressed=False)
    return widget


def upload(label: str, explanation: str, received: Callable[[list[Any]], None], *, key: str) -> Button:
    """Make a button that picks a file. `received` gets a list, which `uploaded` unpacks."""
    widget = Button(label, explanation, received, most_bytes=MOST_BYTES)
    widget.css_classes = [f"upload-{key}"]
    return widget


def too_large(what: str) -> InputFileError:
    """Make the error for an upload or a pasted text beyond the limit."""
    return InputFileError(f"{what} is larger than {MOST_BYTES / 1e6:g} MB, and was refused")


def uploaded(received: list[Any]) -> tuple[str, bytes]:
    """Unpack what an `upload` sent into the name and the bytes of the file."""
    filename, content, *_ = received
    name = str(filename)[:80]
    if content is None or len(content) > 4 * (MOST_BYTES + 2) // 3:
        raise too_large(name)
    return name, base64.b64decode(content)


def download(content: Callable[[], str | bytes], *, filename: str, label: str, explanation: str) -> Button:
    """Make a button that saves a file. `content` is called after the click, on a server in another thread."""
    serial = count()  # makes the same file a change, so that it is sent again

    @returning_refusal
    def make() -> str:
        made = content()
        return base64.b64encode(made.encode() if isinstance(made, str) else made).decode()

    def save(made: str | ValueError) -> None:
        widget.show(busy=False)
        if isinstance(made, ValueError):
            widget.complain(str(made))
        else:
            widget.file = [filename, made, next(serial)]

    def clicked() -> None:
        widget.show(busy=True)
        maker.request()

    maker = Refresher(lambda: make, save)
    widget = button(label, explanation, clicked)
    return widget


# Arranging controls


def stack(*items: Any, **options: Any) -> Any:
    """Make a column of controls that fill its width."""
    styles = {"gap": "3px", "--control-width": "100%", "--label-width": "100%", "--unit-width": "27px"}
    styles |= {"--segment-padding": "2px", "max-height": "none"}  # or what follows a long column overlaps it
    return pn.Column(*items, margin=0, sizing_mode="stretch_width", styles=styles, **options)


def side_by_side(*items: Any, gap: int = 6, justify: str = "start", **options: Any) -> Any:
    """Make a row of controls at their own widths, which wraps."""
    styles = {"gap": f"0 {gap}px", "flex-wrap": "wrap", "justify-content": justify, "align-items": "center"}
    styles |= {"--control-width": "auto", "--label-width": "auto", "--segment-padding": "10px"}
    return pn.Row(*items, margin=0, sizing_mode="stretch_width", styles=styles, **options)


def section(title: str, *items: Any) -> Any:
    """Make a part of the sidebar. A control with the same label as the title does not repeat it."""
    for item in items:
        if isinstance(item, Control) and item.shown["name"] == plain(title):
            item.show(labelled=False)
    heading = LiveHTML(content=[f'<h2 class="heading">{html(title)}</h2>'], margin=(12, 0, 1, 0))
    return stack(heading, *items)


class TheorySection:
    """A part of the sidebar for the theory that the state has when it is made. It rests while another is chosen."""

    def __init__(self, state: State) -> None:
        self.state, self.theory = state, theory_for(state)

    @property
    def is_current(self) -> bool:
        """True while the theory of this section is the chosen one."""
        return theory_for(self.state) is self.theory

    def follow(self, show: Callable[[], None], names: Collection[str], *, onlychanged: bool = True) -> None:
        """Call `show` when one of these attributes changes, or the theory comes back."""

        def changed(*_: Any) -> None:
            if self.is_current:
                show()

        self.state.param.watch(changed, ["theory", *with_inputs_of(self.theory, names)], onlychanged=onlychanged)
