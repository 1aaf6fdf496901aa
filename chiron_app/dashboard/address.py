"""The address bar of a served page, and what the visitor must know about the link."""

from collections.abc import Callable
from functools import partial
from typing import Any

from . import link
from .elements import AddressBar, LiveHTML
from .refresh import Refresher
from .widgets import message


class Address:
    """Keeps `bar` equal to the state, and says in `notices` where a link and the page differ.

    What the opened link lacked stays there until the visitor has chosen something in its place.
    """

    def __init__(self, opened: link.Opened) -> None:
        self._state, self._refusals = opened.state, dict(opened.refusals)
        self._left_out: tuple[str, ...] = ()
        self.bar = AddressBar(width=0, height=0, margin=0)
        self.notices = LiveHTML(sizing_mode="stretch_width", css_classes=["link-messages"])
        self._refresher = Refresher(self._prepare, self._show)
        self._state.param.watch(self._changed, list(self._state.param), onlychanged=False)
        self._show_notices()

    def _changed(self, *events: Any) -> None:
        for event in events:
            if event.new is not event.old:
                self._refusals.pop(event.name, None)
        self._refresher.request()

    def _prepare(self) -> Callable[[], link.Written]:
        return partial(link.write, self._state.param.values())

    def _show(self, written: link.Written) -> None:
        self.bar.query, self._left_out = [written.query], written.left_out
        self._show_notices()

    def _show_notices(self) -> None:
        lines = [message(text, "error") for text in self._refusals.values()]
        if self._left_out:
            pieces = " and ".join(map(link.describe, self._left_out))
            text = f"Too long for the link, and left out of it: {pieces}. Send that separately when you share the link."
            lines.append(message(text, "warning"))
        self.notices.write("".join(lines))
