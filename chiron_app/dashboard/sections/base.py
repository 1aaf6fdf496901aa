"""What the parts of the sidebar for one theory share."""

from collections.abc import Callable, Iterable
from typing import Any

from chiron_app.dashboard.controls import Button
from chiron_app.dashboard.elements import LiveHTML
from chiron_app.dashboard.state import State, theory_for
from chiron_app.dashboard.widgets import button
from chiron_app.figures.typeset import html


class ForTheory:
    """It is for the theory that the state has when it is made, and rests while another is chosen."""

    def __init__(self, state: State) -> None:
        self.state, self.theory = state, theory_for(state)

    @property
    def is_current(self) -> bool:
        """Whether its theory is chosen."""
        return theory_for(self.state) is self.theory

    def follow(self, show: Callable[[], None], names: Iterable[str], *, onlychanged: bool = True) -> None:
        """Call `show` when one of these attributes changes, or the theory comes back."""

        def changed(*_: Any) -> None:
            if self.is_current:
                show()

        self.state.param.watch(changed, ["theory", *names], onlychanged=onlychanged)


def note(name: str) -> LiveHTML:
    """A place for a few lines, with this class."""
    return LiveHTML(sizing_mode="stretch_width", css_classes=[name])


def hint(marked: str) -> str:
    """A paragraph in small type."""
    return f'<p class="hint">{html(marked)}</p>'


def toggle(label: str, explanation: str, switched: Callable[[bool], None], *, link: bool = False) -> Button:
    """A button that stays pressed until its next click."""

    def clicked() -> None:
        widget.show(pressed=not widget.shown["pressed"])
        switched(widget.shown["pressed"])

    widget = button(label, explanation, clicked, link=link)
    widget.show(pressed=False)
    return widget
