"""Changing single constants, with those first that matter for the view."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from chiron_app.dashboard.controls import Grid, NumberField, RefusedError, Span, read_number
from chiron_app.dashboard.link import check_plausible
from chiron_app.dashboard.state import State
from chiron_app.dashboard.widgets import message, side_by_side, stack
from chiron_app.figures.typeset import constant_label
from observables.internal import ConstantSet, superscript_power

from .base import ForTheory, hint, note, toggle

_SPAN, _SPAN_OF_BARS, _BOUNDS_OF_BARS = (-7, 7), (-10, 10), (-1e4, 1e4)
_WIDENS = "Type a value beyond the slider to widen it."


def _bars(lecs: ConstantSet) -> dict[str, float]:
    """The l̄_i of a two-flavour set by name, and nothing for another."""
    return {name: float(value) for name, value in lecs.lbar().items()} if hasattr(lecs, "lbar") else {}


def _at_scale(name: str) -> str:
    """The running constant for which an l̄_i stands. Any other name stays."""
    return name.replace("bar", "")


def _bar_label(name: str) -> str:
    return rf"$\bar{{l}}_{name.removeprefix('lbar')}$"


class Editor(ForTheory):
    """In `layout`: sliders for the leading constants that matter, fields for the others that do, and the rest folded.

    It builds its controls when it is opened, which keeps the page quick to load.
    """

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.layout = stack(visible=False, css_classes=["editor"])
        self._that_matter: Callable[[], list[str]] = list
        self._first: list[str] | None = None
        self._sliders: dict[str, NumberField] = {}
        self._grids: list[tuple[Grid, list[str]]] = []
        self._problem = note("editor-problem")
        self.follow(self._show_values, ["lecs", "mu"])

    def set_open(self, is_open: bool) -> None:
        """Show or hide it."""
        self.layout.visible = is_open
        self.put_first(self._that_matter)
        self._show_values()

    def put_first(self, that_matter: Callable[[], list[str]]) -> None:
        """Arrange it for the constants that this function names."""
        self._that_matter = that_matter
        if self.layout.visible and (first := that_matter()) != self._first:
            self._first = first
            self._arrange(first)

    def _arrange(self, first: list[str]) -> None:
        basis, bars = self.theory.basis, _bars(self.state.lecs)
        if bars:  # the constants at the scale get fields as well
            self._sliders = {name: self._bar_slider(name) for name in bars}
        else:
            self._sliders = {name: self._slider(name) for name in basis.families[0].names if name in first}
        mattering = [slider for name, slider in self._sliders.items() if _at_scale(name) in first]
        idle = [slider for slider in self._sliders.values() if slider not in mattering]
        others = [name for name in basis.names if name not in first]
        self._grids = []
        fields = self._fields(name for name in first if name not in self._sliders)
        rest = stack(*idle, *self._fields(others), visible=not first)
        title = note("editor-title")
        title.write(hint(f"These matter for this view. {_WIDENS}" if first else "This view singles out no constants."))
        unfold = toggle(
            f"The other {len(others)}…",
            "The constants on which this view does not depend.",
            partial(setattr, rest, "visible"),
            link=True,
        )
        unfold.visible = bool(first and others)
        self._show_values()
        self.layout[:] = [title, self._problem, *mattering, *fields, side_by_side(unfold), rest]

    def _bounds(self, name: str) -> Span:
        family = self.theory.basis.family_of(name)
        largest = round(family.largest / family.unit, 6)
        return -largest, largest

    def _unit(self, name: str) -> float:
        return self.theory.basis.family_of(name).unit

    def _unit_text(self, name: str) -> str:
        return f"× {superscript_power(self._unit(name))}"

    def _slider(self, name: str) -> NumberField:
        return NumberField(
            constant_label(name),
            f"Its value at the present scale μ. {_WIDENS}",
            partial(self._edit, name),
            key=name,
            bounds=self._bounds(name),
            step=0.01,
            unit=self._unit_text(name),
            span=_SPAN,
        )

    def _bar_slider(self, name: str) -> NumberField:
        return NumberField(
            _bar_label(name),
            f"It does not depend on the scale μ. {_WIDENS}",
            partial(self._edit_bar, name),
            key=name,
            bounds=_BOUNDS_OF_BARS,
            step=0.01,
            span=_SPAN_OF_BARS,
        )

    def _fields(self, names: Iterable[str]) -> list[Any]:
        """For each family among them, a line with its unit and a grid."""
        items: list[Any] = []
        wanted = set(names)
        for family in self.theory.basis.families:
            if members := [name for name in family.names if name in wanted]:
                words = rf"In units of {superscript_power(family.unit)}, at the scale $\mu$:"
                heading, grid = note("editor-unit"), Grid(family.symbol, words.rstrip(":"), self._edit_text)
                heading.write(hint(words))
                self._grids.append((grid, members))
                items += [heading, grid]
        return items

    def _edit(self, name: str, shown: float) -> None:
        self.state.edit(**{name: float(f"{shown * self._unit(name):.14g}")})

    def _edit_text(self, name: str, text: str) -> None:
        self._edit(name, read_number(text, constant_label(name), self._bounds(name), self._unit_text(name)))

    def _edit_bar(self, name: str, value: float) -> None:
        running = _at_scale(name)
        edited = self.state.lecs.at_scale(self.state.mu).replace({name: value})
        try:
            check_plausible(self.theory.basis, {running: float(edited[running])})
        except ValueError:
            limit = f"±{self._bounds(running)[1]:g} {self._unit_text(running)}"
            reason = f"{constant_label(running)} must stay within {limit}"
            raise RefusedError(f"{_bar_label(name)} = {value:g} is too large: {reason}.") from None
        self.state.edit(**{name: value})

    def _show_values(self) -> None:
        if not self.layout.visible:
            return
        try:
            lecs = self.state.lecs.at_scale(self.state.mu)
        except ValueError as error:
            self._problem.write(message(str(error), "error"))
            return
        self._problem.write("")
        values = {name: float(lecs[name]) / self._unit(name) for name in lecs.basis.names} | _bars(lecs)
        for name, slider in self._sliders.items():
            slider.show_value(round(values[name], 4))
        for grid, names in self._grids:
            grid.show_fields({name: (constant_label(name), f"{round(values[name], 4):zg}") for name in names})
