"""The explorer: a header, and the sidebar beside one view at a time."""

from typing import Any

from . import frame
from .header import Header
from .sidebar.column import Sidebar
from .state import State
from .views.base import View
from .views.index import VIEWS


class Explorer:
    """The whole dashboard, in `layout`. Only the visible view is built and computed.

    Parameters
    ----------
    state
        The state that it shows.
    only
        The key of the one view to show, whatever the state's is.
    with_sidebar
        Whether the controls stand beside the view.
    notices
        A component that stands between the header and the rest.
    """

    def __init__(
        self, state: State, *, only: str | None = None, with_sidebar: bool = True, notices: Any = None
    ) -> None:
        self._state, self._only = state, only
        self._views: dict[tuple[str, str], View[Any]] = {}  # by theory and key
        self._header, self._stage = Header(state, tabs=only is None), frame.column("stage")
        self._sidebar = Sidebar(state) if with_sidebar else None
        side = [] if self._sidebar is None else [frame.column("side", self._sidebar.layout)]
        above = [self._header.layout] if notices is None else [self._header.layout, notices]
        self.layout = frame.column("explorer", *above, frame.row("columns", *side, self._stage))
        state.param.watch(self._switch, ["theory"] if only else ["theory", "view"])
        self._switch()

    def _switch(self, *_: Any) -> None:
        key = self._only or self._state.view
        chosen = (self._state.theory, key)
        if chosen not in self._views:
            self._views[chosen] = VIEWS[key](self._state)
        shown = self._views[chosen]
        for view in self._views.values():
            view.set_visible(view is shown)
        self._header.show_for(shown)
        if self._sidebar is not None:
            self._sidebar.show_for(shown)
        self._stage[:] = [shown.layout]
