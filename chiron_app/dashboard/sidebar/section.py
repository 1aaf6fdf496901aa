"""The base of the parts of the sidebar that belong to one theory."""

from collections.abc import Callable, Collection
from typing import Any

from chiron_app.dashboard.state import State, theory_for, with_inputs_of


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
