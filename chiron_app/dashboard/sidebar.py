"""The column beside the views, which shows only what affects the present one."""

from functools import partial
from typing import Any, NamedTuple
from weakref import WeakSet

from .sections.constants import ConstantsSection
from .sections.point import PointSection
from .sections.theory import theory_section
from .state import State, start_afresh
from .views.base import View
from .widgets import button, side_by_side, stack


class _Sections(NamedTuple):
    point: PointSection
    constants: ConstantsSection


class Sidebar:
    """In `layout`: the theory, the view's own items, the point and the constants."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._sections: dict[str, _Sections] = {}  # by theory
        self._view: View[Any] | None = None
        self._followed: WeakSet[View[Any]] = WeakSet()
        self._own, self._shared = stack(), stack()
        explanation = "Back to the inputs, constants and choices of a fresh page. The theory and a loaded table stay."
        reset = side_by_side(button("Reset", explanation, partial(start_afresh, state), name="reset"))
        reset.margin = (12, 0, 8, 0)
        self.layout = stack(theory_section(state), self._own, self._shared, reset, css_classes=["sidebar"])
        self.layout.styles = {**self.layout.styles, "padding": "4px 14px", "box-sizing": "border-box", "flex": "none"}

    def show_for(self, view: View[Any]) -> None:
        """Offer what this view depends on."""
        self._view = view
        if view.theory.name not in self._sections:
            self._sections[view.theory.name] = _Sections(PointSection(self._state), ConstantsSection(self._state))
        if view not in self._followed:
            self._followed.add(view)
            view.on_answer(partial(self._adapt, view))
        self._adapt(view)
        for column, items in (
            (self._own, list(view.sidebar_items)),
            (self._shared, [section.layout for section in self._sections[view.theory.name]]),
        ):
            if column.objects != items:
                column[:] = items

    def _adapt(self, view: View[Any]) -> None:
        """What a view uses may change with each of its answers."""
        if view is self._view:
            used = set(view.depends) - set(view.unused_inputs())
            point, constants = self._sections[view.theory.name]
            point.offer(used)
            constants.offer(used, view.constants_that_matter)
