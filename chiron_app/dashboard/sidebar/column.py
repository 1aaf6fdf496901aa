"""The column beside the views: the choice of the theory, and below it only what affects the present view."""

from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple
from weakref import WeakSet

from chiron_app.dashboard.state import State, start_afresh, theory_for, with_inputs_of
from chiron_app.dashboard.views.base import View
from chiron_app.dashboard.widgets import Segments, button, follow, section, side_by_side, stack
from observables.internal import Theory, theories

from .constants import ConstantsSection
from .point import PointSection

_MASSES = (
    "What the sliders set and the expansion is written in: the measured masses and decay constant, "
    "or their lowest-order values, which stand for the quark masses."
)


def _kind_of_masses(theory: Theory) -> str:
    return "quark masses" if theory.lowest_order else "measured masses"


def _menu(listed: Iterable[Theory]) -> dict[str, str]:
    """Give the names of theories by their labels. A theory without a label of its own is listed by its name."""
    menu: dict[str, str] = {}
    for theory in dict.fromkeys(listed):
        has_own_label = theory.label and theory.label not in menu
        menu[theory.label if has_own_label else theory.name] = theory.name
    return menu


def _theory_section(state: State) -> Any:
    """Make two rows of radio buttons, for the flavours and for the kind of masses. A change of one keeps the other."""

    def on_offer() -> list[Theory]:
        """List the theories of the menu, and the chosen one, which may be an unusual member of a family."""
        return [theories[name] for name in dict.fromkeys([*theories.choices(), state.theory])]

    def variants(measured: Theory) -> dict[str, str]:
        return {_kind_of_masses(theory): theory.name for theory in on_offer() if theory.measured is measured}

    def choose_flavours(name: str) -> None:
        state.theory = variants(theories[name]).get(_kind_of_masses(theory_for(state)), name)

    def show(name: str) -> None:
        chosen = theories[name].measured
        flavours.offer(_menu(theory.measured for theory in on_offer()), chosen.name)
        masses.offer(variants(chosen), name)
        masses.visible = len(masses.options) > 1

    explanation = "Three flavours have pions, kaons and the eta. Two have pions only. All views follow."
    flavours = Segments("Theory", explanation, choose_flavours, key="theory")
    masses = Segments("Masses", _MASSES, partial(setattr, state, "theory"), key="masses")
    masses.show(labelled=False)
    follow(state, "theory", show)
    return section("Theory", flavours, masses)


class _Sections(NamedTuple):
    point: PointSection
    constants: ConstantsSection


class Sidebar:
    """The column, in `layout`. It holds the theory, the view's own items, the point and the constants."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._sections: dict[str, _Sections] = {}  # by theory
        self._view: View[Any] | None = None
        self._followed: WeakSet[View[Any]] = WeakSet()
        self._own, self._shared = stack(), stack()
        explanation = "Back to the inputs, constants and choices of a fresh page. The theory and a loaded table stay."
        reset = side_by_side(button("Reset", explanation, partial(start_afresh, state), key="reset"))
        reset.margin = (12, 0, 8, 0)
        self.layout = stack(_theory_section(state), self._own, self._shared, reset, css_classes=["sidebar"])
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
            (self._shared, [part.layout for part in self._sections[view.theory.name]]),
        ):
            if column.objects != items:
                column[:] = items

    def _adapt(self, view: View[Any]) -> None:
        """Show the controls that a view uses, which may change with each of its answers."""
        if view is self._view:
            used = set(with_inputs_of(view.theory, view.depends)) - set(view.unused_inputs())
            point, constants = self._sections[view.theory.name]
            point.offer(used)
            constants.offer(used, view.constants_that_matter)
