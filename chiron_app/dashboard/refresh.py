"""Keeping a view up to date without blocking the server, and without working through stale states."""

import contextvars
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Generic, TypeVar

import panel as pn
from panel.io.state import set_curdoc

T = TypeVar("T")

# Slow work has its own threads, so that one visitor's map never queues before another's slider.
_QUICK, _SLOW = ThreadPoolExecutor(2, "chiron-quick"), ThreadPoolExecutor(4, "chiron-slow")


class Refresher(Generic[T]):
    """At most one computation runs. Requests that arrive meanwhile become one, for the latest state."""

    def __init__(self, prepare: Callable[[], tuple[Callable[[], T], bool]], show: Callable[[T], None]) -> None:
        """`prepare` gives the work and whether it is slow, and `show` gets its result."""
        self._prepare, self._show = prepare, show
        document = pn.state.curdoc
        self._document = document if document is not None and document.session_context is not None else None
        self._first, self._running, self._again = True, False, False

    def request(self) -> None:
        """Compute and show, now or as soon as the running computation has ended."""
        if self._running:
            self._again = True
            return
        work, slow = self._prepare()
        # A notebook holds back new events by itself. A quick first result travels with the page.
        first, self._first = self._first, False
        if self._document is None or (first and not slow):
            self._show(work())
            return
        self._running = True
        # A new context keeps the paper's precision settings from passing between visitors.
        (_SLOW if slow else _QUICK).submit(contextvars.Context().run, work).add_done_callback(self._computed)

    def _computed(self, future: Future[T]) -> None:
        document = self._document
        if document is not None and document.session_context is not None:
            try:
                document.add_next_tick_callback(partial(self._finish, future))
            except (AttributeError, RuntimeError):  # the visitor has just left
                return

    def _finish(self, future: Future[T]) -> None:
        again, self._running, self._again = self._again, False, False
        with set_curdoc(self._document):
            try:
                with pn.io.hold(self._document):  # one message, and so one repaint
                    self._show(future.result())
            finally:
                if again:
                    self.request()
