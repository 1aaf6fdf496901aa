"""Keeping a part of the page up to date without blocking the server, and without working through stale states."""

import asyncio
import time
from collections.abc import Callable
from functools import partial
from typing import Generic, TypeVar

from observables.internal import Cancelled

from .visitor import Visitor

T = TypeVar("T")

_PATIENCE = 2.0  # seconds for which stale work may go on, so that a plot follows a slider while it is dragged
_NOTICEABLE = 0.3  # seconds from which the visitor is told of a wait


class Refresher(Generic[T]):
    """At most one computation runs. Requests that arrive meanwhile become one, for the latest state."""

    def __init__(
        self,
        prepare: Callable[[], Callable[[], T]],
        show: Callable[[T], None],
        lagging: Callable[[], None] = lambda: None,
    ) -> None:
        """`prepare` gives the work, which must not touch the page, and `show` gets its result.

        `lagging` is called in between, if the work takes noticeably long.
        """
        self._prepare, self._show, self._lagging = prepare, show, lagging
        self._visitor = Visitor.current()
        self._running, self._again = False, False

    @property
    def is_settled(self) -> bool:
        """Whether the result of the latest request is shown, or is being shown now."""
        return not (self._running or self._again)

    def request(self) -> None:
        """Compute and show, now or as soon as the running computation has ended."""
        if self._running:
            self._again = True
        elif self._visitor is None:  # a notebook holds back new events by itself
            self._show(self._prepare()())
        else:
            work = self._prepare()
            self._running = True
            self._visitor.start(partial(self._compute, self._visitor, work))

    async def _compute(self, visitor: Visitor, work: Callable[[], T]) -> None:
        deadline = time.monotonic() + _PATIENCE
        results: list[T] = []
        notice = asyncio.get_running_loop().call_later(_NOTICEABLE, visitor.update, self._notice)
        try:
            results.append(await visitor.compute(work, lambda: self._again and time.monotonic() > deadline))
        except Cancelled:
            pass
        finally:
            notice.cancel()
            visitor.update(partial(self._finish, results))

    def _notice(self) -> None:
        if self._running:
            self._lagging()

    def _finish(self, results: list[T]) -> None:
        """Show the result, if there is one, and go on to the latest request."""
        self._running = False
        try:
            for result in results:
                self._show(result)
        finally:
            if self._again:
                self._again = False
                self.request()
