"""The explorer: the controls beside one view at a time."""

from typing import Any

import panel as pn

from .controls import sidebar
from .state import State
from .views.base import View
from .views.index import VIEWS
from .widgets import tie


class Explorer:
    """Only the visible view is built and computed."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._views: dict[tuple[str, str], View[Any]] = {}  # by theory and name
        self._stage = pn.Column(sizing_mode="stretch_width")
        titles = {view.title: key for key, view in VIEWS.items()}
        switch = pn.widgets.RadioButtonGroup(
            options=titles, color="primary", variant="outline", sizing_mode="stretch_width"
        )
        main = pn.Column(tie(switch, state, "view"), self._stage, sizing_mode="stretch_width", min_width=980)
        self.layout = pn.Row(sidebar(state), main, sizing_mode="stretch_width", styles={"background": "white"})
        state.param.watch(self._switch, ["theory", "view"])
        self._switch()

    def _switch(self, *_: Any) -> None:
        chosen = (self._state.theory, self._state.view)
        if chosen not in self._views:
            self._views[chosen] = VIEWS[self._state.view](self._state)
        for key, view in self._views.items():
            view.set_visible(key == chosen)
        self._stage[:] = [self._views[chosen].layout]
