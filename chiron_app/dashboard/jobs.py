"""Work in a thread of its own, which gives way to newer work and ends when it is no longer wanted."""

import asyncio
import contextvars
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from observables.internal import Cancelled, checkpoint, supervised

T = TypeVar("T")

_HEAD_START = 0.5  # seconds of processor time before a job gives way to others
_LONGEST_PAUSE, _PAUSE_STEP = 5.0, 0.05  # seconds
_threads: set[threading.Thread] = set()


def running() -> int:
    """The number of jobs that have not ended."""
    return len(_threads)


class _Supervisor:
    """Called at a job's checkpoints. Long jobs pause there, so that all of them together weigh as much as one."""

    def __init__(self, wanted: Callable[[], bool]) -> None:
        self._wanted = wanted
        self._start = self._last = time.thread_time()

    def __call__(self) -> None:
        now = time.thread_time()
        pause = 0.0
        if now - self._start > _HEAD_START:
            pause = min((now - self._last) * (running() - 1), _LONGEST_PAUSE)
        self._last = now
        end = time.monotonic() + pause
        while self._wanted():
            remaining = end - time.monotonic()
            if remaining <= 0:
                return
            time.sleep(min(remaining, _PAUSE_STEP))
        raise Cancelled


async def run(work: Callable[[], T], wanted: Callable[[], bool]) -> T:
    """The result of `work`, or `Cancelled` from the first checkpoint at which it is not `wanted`.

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
