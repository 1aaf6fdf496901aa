"""The controls as the views use them: tied to attributes of the state, and labelled in marked text."""

import base64
from collections.abc import Callable, Mapping
from itertools import count
from typing import Any

import panel as pn

from chiron_app.figures.typeset import html, literal, plain, prose
from observables import InputFileError

from .controls import Button, Control, Dropdown, NumberField, Segments, Span, TextField
from .elements import LiveHTML
from .limits import MOST_BYTES
from .refresh import Refresher
from .state import State


class Chooser:
    """A choice whose options change, as the registry or the table does, without disturbing the state.

    It is a drop-down list, with check boxes if `several`, or else a `row` of radio buttons.
    """

    def __init__(
        self,
        label: str,
        explanation: str,
        chosen: Callable[[Any], None],
        *,
        several: bool = False,
        name: str = "",
        row: bool = False,
    ) -> None:
        self._chosen, self._several = chosen, several
        self.options: dict[str, Any] = {}
        self.value: Any = [] if several else None
        kind = Segments if row else Dropdown
        self.widget = kind(label, explanation, self._receive, name, several=several, options=[], chosen=[])

    def show(self, options: Mapping[str, Any], value: Any) -> None:
        """Offer these options by their labels, and any chosen value but None that is not among them."""
        values = list(value or ()) if self._several else [value]
        missing = [item for item in values if item is not None and item not in options.values()]
        options = {**options, **{literal(str(item)): item for item in missing}}
        listed = self.widget.shown["options"]
        if list(options) != list(self.options):
            listed = [[label, html(label), plain(label)] for label in options]
        self.options, self.value = options, values if self._several else value
        self.widget.show(options=listed, chosen=[label for label, item in options.items() if item in values])

    def _receive(self, labels: object) -> None:
        if not isinstance(labels, list) or not all(label in list(self.options) for label in labels):
            raise ValueError(f"{self.widget.shown['name']} no longer offers this choice.")
        before, values = self.value, [self.options[label] for label in dict.fromkeys(labels)]
        if self._several:  # those that stay keep their order
            value = [item for item in before if item in values] + [item for item in values if item not in before]
        else:
            value = values[0] if values else before
        if value == before:
            return
        self.show(self.options, value)
        try:
            self._chosen(value)
        except ValueError:
            self.show(self.options, before)
            raise


def _follow(state: State, name: str, show: Callable[[Any], None]) -> None:
    show(getattr(state, name))
    state.param.watch(lambda _: show(getattr(state, name)), name)


def _choice(state: State, name: str, label: str, options: Mapping[str, Any], explanation: str, **kind: bool) -> Control:
    chooser = Chooser(label, explanation, lambda value: setattr(state, name, value), name=name, **kind)
    _follow(state, name, lambda value: chooser.show(options, value))
    return chooser.widget


def segments(state: State, name: str, label: str, options: Mapping[str, Any], explanation: str) -> Control:
    """A row of radio buttons for one attribute, with the values by their labels."""
    return _choice(state, name, label, options, explanation, row=True)


def select(state: State, name: str, label: str, options: Mapping[str, Any], explanation: str) -> Control:
    """A drop-down list for one attribute, with the values by their labels. For a list it has check boxes."""
    return _choice(state, name, label, options, explanation, several=isinstance(getattr(state, name), list))


def _number(
    state: State, name: str, label: str, explanation: str, factor: float, span: Span | None, **options: Any
) -> NumberField:
    def scaled(ends: Span) -> Span:
        return round(ends[0] * factor, 10), round(ends[1] * factor, 10)

    def changed(value: float) -> None:
        setattr(state, name, round(value / factor, 13))

    bounds = scaled(state.param[name].bounds)
    field = NumberField(label, explanation, changed, key=name, bounds=bounds, span=span and scaled(span), **options)
    _follow(state, name, lambda value: field.show_value(value * factor))
    return field


def number(
    state: State, name: str, label: str, explanation: str, step: float, factor: float = 1, unit: str = ""
) -> NumberField:
    """A field for one attribute, within its bounds and shown times `factor`. The step is in the shown unit."""
    return _number(state, name, label, explanation, factor, None, step=step, unit=unit)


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
    """The same with a slider, over the attribute's soft bounds or else `span`, in the attribute's own unit."""
    span = span or state.param[name].get_soft_bounds()
    return _number(state, name, label, explanation, factor, span, step=step, unit=unit)


def text_field(
    label: str,
    explanation: str,
    changed: Callable[[str], None],
    placeholder: str = "",
    *,
    name: str = "",
    live: bool = False,
) -> TextField:
    """A line of text, in `value`. `changed` gets it on Enter or on leaving, or at each key if it is `live`."""
    return TextField(label, explanation, changed, key=name, placeholder=placeholder, live=live)


def button(label: str, explanation: str, clicked: Callable[[], None], *, name: str = "", link: bool = False) -> Button:
    """A button, which may look like a link. `clicked` takes no argument."""
    return Button(label, explanation, lambda _: clicked(), name, link=link)


def upload(label: str, explanation: str, received: Callable[[list[Any]], None], *, name: str) -> Button:
    """A button that picks a file. `received` gets what `uploaded` takes."""
    widget = Button(label, explanation, received, most_bytes=MOST_BYTES)
    widget.css_classes = [f"upload-{name}"]
    return widget


def download(content: Callable[[], str | bytes], *, filename: str, label: str, explanation: str) -> Button:
    """A button that saves what `content` gives after the click. On a server that runs in another thread."""
    serial = count()  # makes the same file a change, so that it is sent again

    def make() -> str | ValueError:
        try:
            made = content()
        except ValueError as error:
            return error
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


def stack(*items: Any, **options: Any) -> Any:
    """A column of controls that fill its width."""
    styles = {"gap": "3px", "--control-width": "100%", "--label-width": "100%", "--unit-width": "27px"}
    styles["--segment-padding"] = "2px"
    return pn.Column(*items, margin=0, sizing_mode="stretch_width", styles=styles, **options)


def side_by_side(*items: Any, gap: int = 6, justify: str = "start", **options: Any) -> Any:
    """A row of controls at their own widths, which wraps."""
    styles = {"gap": f"0 {gap}px", "flex-wrap": "wrap", "justify-content": justify, "align-items": "center"}
    styles |= {"--control-width": "auto", "--label-width": "auto", "--segment-padding": "10px"}
    return pn.Row(*items, margin=0, sizing_mode="stretch_width", styles=styles, **options)


def section(title: str, *items: Any) -> Any:
    """A part of the sidebar. A control with the same label as the title does not repeat it."""
    for item in items:
        if isinstance(item, Control) and item.shown["name"] == plain(title):
            item.show(labelled=False)
    heading = LiveHTML(content=[f'<h2 class="heading">{html(title)}</h2>'], margin=(12, 0, 1, 0))
    return stack(heading, *items)


def by_theory(state: State, build: Callable[[], Any], **options: Any) -> Any:
    """A column that holds what `build` makes for the current theory. That is made once for each."""
    column, built = pn.Column(margin=0, **options), {}

    def show(theory: str) -> None:
        if theory not in built:
            built[theory] = build()
        column[:] = [built[theory]]

    _follow(state, "theory", show)
    return column


def too_large(what: str) -> InputFileError:
    """The error for an upload or a pasted text beyond the limit."""
    return InputFileError(f"{what} is larger than {MOST_BYTES / 1e6:g} MB, and was refused")


def uploaded(received: list[Any]) -> tuple[str, bytes]:
    """The name and the contents of what an `upload` sent."""
    filename, content, *_ = received
    name = str(filename)[:80]
    if content is None or len(content) > 4 * (MOST_BYTES + 2) // 3:
        raise too_large(name)
    return name, base64.b64decode(content)


def message(text: str, kind: str) -> str:
    """A plain text as one line for the page, with its symbols typeset: an "error" or a "warning"."""
    return f'<p class="{kind}" role="alert">{html(prose(text[:1000]))}</p>'
