"""Widgets tied to attributes of the state."""

import asyncio
import base64
import io
import math
from collections.abc import Callable, Mapping
from html import escape
from typing import Any

import panel as pn

from observables import InputFileError
from observables.internal import Cancelled

from .elements import Slider
from .limits import MOST_BYTES
from .state import State
from .visitor import Visitor

Complain = Callable[[str], None]
_COMPACT = ".bk-input { min-height: 24px; height: 24px; padding: 0 16px 0 6px; }"


def tie(widget: Any, state: State, name: str, factor: float | None = None) -> Any:
    """Keep a widget and an attribute equal. A number is shown times `factor`."""

    def to_widget(*_: Any) -> None:
        value = getattr(state, name)
        widget.value = value if factor is None else round(value * factor, 10)

    def to_state(event: Any) -> None:
        if event.new is not None:
            setattr(state, name, event.new if factor is None else round(event.new / factor, 13))

    to_widget()
    state.param.watch(to_widget, name)
    widget.param.watch(to_state, "value")
    return widget


def select(state: State, name: str, label: str, options: Mapping[str, Any], explanation: str, width: int = 170) -> Any:
    """A drop-down list for one attribute, with the values by their labels."""
    return tie(pn.widgets.Select(label=label, options=dict(options), description=explanation, width=width), state, name)


def number(state: State, name: str, label: str, explanation: str, step: float, factor: float = 1) -> Any:
    """A field for one attribute, within its bounds and shown times `factor`."""
    low, high = (bound * factor for bound in state.param[name].bounds)
    widget = pn.widgets.FloatInput(
        label=label, description=explanation, start=low, end=high, value=low, step=step, width=130
    )
    return tie(widget, state, name, factor)


def by_theory(state: State, build: Callable[[], Any], **options: Any) -> Any:
    """A column that holds what `build` makes for the current theory. That is made once for each."""
    column, built = pn.Column(margin=0, **options), {}

    def show(*_: Any) -> None:
        if state.theory not in built:
            built[state.theory] = build()
        column[:] = [built[state.theory]]

    show()
    state.param.watch(show, "theory")
    return column


def download(content: Callable[[], str], **options: Any) -> Any:
    """A button that saves what `content` gives after the click. On a server that runs in another thread."""
    visitor = Visitor.current()
    if visitor is None:
        return pn.widgets.FileDownload(callback=lambda: io.StringIO(content()), **options)
    one_at_a_time = asyncio.Lock()

    async def file() -> io.StringIO:
        async with one_at_a_time:
            try:
                return io.StringIO(await visitor.compute(content))
            except Cancelled:
                raise asyncio.CancelledError from None

    return pn.widgets.FileDownload(callback=file, **options)


class Chooser:
    """A choice whose options change, as the registry or the table does, without disturbing the state."""

    def __init__(self, widget: Any, chosen: Callable[[Any], None]) -> None:
        self.widget, self._quiet = widget, False
        widget.param.watch(lambda event: None if self._quiet else chosen(event.new), "value")

    def show(self, options: Mapping[str, Any], value: Any) -> None:
        """Offer these options by their labels, and any chosen value that is not among them."""
        values = value if isinstance(value, list) else [value]
        offered = set(options.values())
        options = {**options, **{str(item): item for item in values if item not in offered}}
        self._quiet = True
        try:
            if options != self.widget.options or value != self.widget.value:
                self.widget.param.update(options=options, value=value)
        finally:
            self._quiet = False


class EditableSlider:
    """A slider and a field for the same number. A typed value out of range is refused with a message."""

    def __init__(
        self,
        title: str,
        name: str,
        bounds: tuple[float, float],
        step: float,
        changed: Callable[[float], None],
        complain: Complain,
        slider_end: float | None = None,
    ) -> None:
        self._name, self._changed, self._complain = name, changed, complain
        self._low, self._high = bounds
        self._value, self._quiet = math.nan, False
        self.slider = Slider(
            start=self._low, end=slider_end or self._high, value=self._low, step=step, show_value=False,
            sizing_mode="stretch_width", margin=(0, 14, 2, 14), css_classes=[f"slider-{name}"],
        )  # fmt: skip
        self._field = pn.widgets.FloatInput(
            step=step,
            width=84,
            margin=(0, 10, 0, 0),
            format="0[.][00000]",
            stylesheets=[_COMPACT],
            css_classes=[f"field-{name}"],
        )
        heading = pn.pane.HTML(title, margin=(2, 0, 0, 10), sizing_mode="stretch_width", disable_math=True)
        self.items = [pn.Row(heading, self._field, sizing_mode="stretch_width"), self.slider]
        self.slider.param.watch(self._on_input, "value")
        self._field.param.watch(self._on_input, "value")

    def _on_input(self, event: Any) -> None:
        if self._quiet:
            return
        try:
            if event.new is None or not self._low <= event.new <= self._high:
                limits = f"a number from {self._low:g} to {self._high:g}"
                raise ValueError(
                    f"{self._name} must be {limits}" + ("" if event.new is None else f", not {event.new:g}")
                )
            self._changed(round(event.new, 10))
        except ValueError as error:
            self._complain(str(error))
            self.show(self._value)

    def show(self, value: float, *, disabled: bool = False) -> None:
        """Move to a value without reporting it back."""
        if (round(value, 10), disabled) == (self._field.value, self._field.disabled) and value == self._value:
            return
        self._value, self._quiet = value, True
        try:
            self.slider.param.update(value=min(max(round(value, 10), self._low), self.slider.end), disabled=disabled)
            self._field.param.update(value=round(value, 10), disabled=disabled)
        finally:
            self._quiet = False


def too_large(what: str) -> InputFileError:
    """The error for an upload or a pasted text beyond the limit."""
    return InputFileError(f"{what} is larger than {MOST_BYTES / 1e6:g} MB, and was refused")


def uploaded(received: list[Any]) -> tuple[str, bytes]:
    """The name and the contents of what an `Upload` sent."""
    filename, content, *_ = received
    name = str(filename)[:80]
    if content is None or len(content) > 4 * (MOST_BYTES + 2) // 3:
        raise too_large(name)
    return name, base64.b64decode(content)


def message(text: str, kind: str) -> str:
    """One line for the page: an "error" or a "warning"."""
    return f'<p class="{kind}" role="alert">{escape(text[:1000])}</p>'
