"""Ending the server on Ctrl-C or SIGTERM, whatever is being computed."""

import asyncio
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from . import jobs, watchdog


@contextmanager
def _watched() -> Iterator[None]:
    """With the watchdog, in a session of its own so that Ctrl-C does not reach it."""
    command = [sys.executable, "-I", "-S", watchdog.__file__]
    with subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True) as process:
        assert process.stdin is not None
        os.set_blocking(process.stdin.fileno(), False)
        previous = signal.set_wakeup_fd(process.stdin.fileno())
        try:
            yield
        finally:
            signal.set_wakeup_fd(previous)


@contextmanager
def stopped_by_signals(loop: asyncio.AbstractEventLoop) -> Iterator[None]:
    """Within this, Ctrl-C and SIGTERM stop the loop. If any work is running, they end the process on the spot."""

    def stop(*_: object) -> None:
        if jobs.running():  # nothing of it needs saving, and Python cannot shut down safely beneath it
            os._exit(0)
        loop.call_soon_threadsafe(loop.stop)

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():  # no other gets signals
            for number in (signal.SIGINT, signal.SIGTERM):
                stack.callback(signal.signal, number, signal.signal(number, stop))
            if os.name == "posix":
                stack.enter_context(_watched())
        yield
