"""The person at one served page, for whom work is done only while the page is connected."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, TypeVar

import panel as pn
from panel.io.state import set_curdoc
from tornado.ioloop import IOLoop

from observables.internal import Cancelled

from . import jobs

T = TypeVar("T")

_LOOK_AGAIN = 0.05  # seconds between looks at a page that is not connected


class Visitor:
    """One session of a Bokeh server."""

    def __init__(self, document: Any) -> None:
        self._document = document
        self._loop = document.session_context.server_context.application_context.io_loop or IOLoop.current()

    @classmethod
    def current(cls) -> Visitor | None:
        """The one whose page is being built, or None in a notebook or a script."""
        document = pn.state.curdoc
        if document is None or document.session_context is None:
            return None
        return cls(document)

    def is_connected(self) -> bool:
        """Whether a browser shows the page now. Any thread may ask."""
        session = getattr(self._document.session_context, "session", None)
        return session is not None and session.connection_count > 0

    def has_left(self) -> bool:
        """Whether the server has let go of the page for good."""
        context = self._document.session_context
        return context is None or context.destroyed

    async def compute(self, work: Callable[[], T], superseded: Callable[[], bool] = lambda: False) -> T:
        """The result of `work`, away from the event loop. It is `Cancelled` if superseded, or if the visitor leaves."""
        while not (self.has_left() or superseded()):
            if self.is_connected():
                with suppress(Cancelled):  # it starts anew if the connection comes back
                    return await jobs.run(work, lambda: self.is_connected() and not superseded())
            else:
                await asyncio.sleep(_LOOK_AGAIN)
        raise Cancelled

    def start(self, task: Callable[[], Awaitable[None]]) -> None:
        """Run a coroutine on the server's event loop."""
        self._loop.add_callback(task)

    def update(self, change: Callable[[], None]) -> None:
        """Change the page as soon as it is free, if it is still there."""

        def in_one_message() -> None:
            with pn.io.hold(self._document):
                change()

        def apply() -> None:
            with set_curdoc(self._document):
                if pn.state.loaded:
                    in_one_message()
                else:  # until then Panel drops changes of a layout, as if the browser had yet to fetch the page
                    pn.state.onload(in_one_message)

        if not self.has_left():
            self._document.add_next_tick_callback(apply)
