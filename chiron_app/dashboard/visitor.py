"""Computing for a visitor without making the server, or any other visitor, wait.

There are three layers. `run_job` does one piece of work in a thread of its own, and ends it once it is not wanted.
A `Visitor` runs such jobs only while the page is connected, and hands changes back to the page. A `Refresher` keeps one
part of the page up to date through a `Visitor`, and skips the states that are already stale.
"""

from __future__ import annotations

import asyncio
import contextvars
import threading
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any, Generic, ParamSpec, TypeVar

import panel as pn
from panel.io.state import set_curdoc
from tornado.ioloop import IOLoop

from observables.internal import Cancelled, checkpoint, supervised

P = ParamSpec("P")
T = TypeVar("T")

# All in seconds.
_HEAD_START = 0.5  # of processor time, before a job gives way to others
_LONGEST_PAUSE, _PAUSE_STEP = 5.0, 0.05  # of a job that gives way
_LOOK_AGAIN = 0.05  # between looks at a page that is not connected
_PATIENCE = 2.0  # for which stale work may go on, so that a plot follows a slider while it is dragged
_NOTICEABLE = 0.3  # after which the visitor is told of a wait

_threads: set[threading.Thread] = set()


def running_jobs() -> int:
    """Count the jobs that have not ended."""
    return len(_threads)


class _Supervisor:
    """Runs at a job's checkpoints. It pauses long jobs there, so that all of them together weigh as much as one."""

    def __init__(self, wanted: Callable[[], bool]) -> None:
        self._wanted = wanted
        self._start = self._last = time.thread_time()

    def __call__(self) -> None:
        now = time.thread_time()
        pause = 0.0
        if now - self._start > _HEAD_START:
            pause = min((now - self._last) * (running_jobs() - 1), _LONGEST_PAUSE)
        self._last = now
        end = time.monotonic() + pause
        while self._wanted():
            remaining = end - time.monotonic()
            if remaining <= 0:
                return
            time.sleep(min(remaining, _PAUSE_STEP))
        raise Cancelled


async def run_job(work: Callable[[], T], wanted: Callable[[], bool]) -> T:
    """Do `work` in a new thread. It raises `Cancelled` at the first checkpoint at which it is not `wanted`.

    There is no pool, and so no queue in which one visitor could wait for another.
    """
    future: Future[T] = Future()

    def job() -> None:
        try:
            with supervised(_Supervisor(wanted)):
                checkpoint()
                future.set_result(work())
        except (Exception, Cancelled) as error:
            future.set_exception(error)
        finally:
            _threads.discard(thread)

    # A new context keeps the paper's precision settings from passing between visitors.
    thread = threading.Thread(target=contextvars.Context().run, args=(job,), name="chiron-job", daemon=True)
    future.set_running_or_notify_cancel()
    _threads.add(thread)
    thread.start()
    return await asyncio.wrap_future(future)


class Visitor:
    """The person at one served page, which is one session of a Bokeh server."""

    def __init__(self, document: Any) -> None:
        self._document = document
        self._loop = document.session_context.server_context.application_context.io_loop or IOLoop.current()

    @classmethod
    def current(cls) -> Visitor | None:
        """Give the visitor whose page is being built, or None in a notebook or a script."""
        document = pn.state.curdoc
        if document is None or document.session_context is None:
            return None
        return cls(document)

    def is_connected(self) -> bool:
        """True if a browser shows the page now. Any thread may ask."""
        session = getattr(self._document.session_context, "session", None)
        return session is not None and session.connection_count > 0

    def has_left(self) -> bool:
        """True if the server has let go of the page for good."""
        context = self._document.session_context
        return context is None or context.destroyed

    async def compute(self, work: Callable[[], T], superseded: Callable[[], bool] = lambda: False) -> T:
        """Do `work` away from the event loop. It is `Cancelled` if it is superseded, or if the visitor leaves."""
        while not (self.has_left() or superseded()):
            if self.is_connected():
                with suppress(Cancelled):  # it starts anew if the connection comes back
                    return await run_job(work, lambda: self.is_connected() and not superseded())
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


def returning_refusal(function: Callable[P, T]) -> Callable[P, T | ValueError]:
    """Make the work of a `Refresher` return a `ValueError` and not raise it, so that the page can show the reason."""

    def attempt(*arguments: P.args, **options: P.kwargs) -> T | ValueError:
        try:
            return function(*arguments, **options)
        except ValueError as error:
            return error

    return attempt


class Refresher(Generic[T]):
    """Keeps a part of the page up to date. Requests that arrive during a computation become one, for the latest state.

    Parameters
    ----------
    prepare
        Reads the state and returns the work, which must not touch the page.
    show
        Gets the result of the work.
    lagging
        Is called in between, if the work takes noticeably long.
    """

    def __init__(
        self,
        prepare: Callable[[], Callable[[], T]],
        show: Callable[[T], None],
        lagging: Callable[[], None] = lambda: None,
    ) -> None:
        self._prepare, self._show, self._lagging = prepare, show, lagging
        self._visitor = Visitor.current()
        self._running, self._again = False, False

    @property
    def is_settled(self) -> bool:
        """True if the result of the latest request is shown, or is being shown now."""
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
