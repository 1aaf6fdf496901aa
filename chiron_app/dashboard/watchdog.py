"""A small process that kills a server which does not react to Ctrl-C or SIGTERM.

Python handles a signal only between two of its instructions, so one long call into C could put that off for ever.
But it writes the signal's number to a pipe at once, and that pipe is this program's input. It closes with the server.
"""

import os
import select
import signal
import time

_GRACE = 1.5  # seconds


def watch(server: int, pipe: int) -> None:
    """Return when the pipe closes, or kill the server if it stays open too long after a signal to stop."""
    deadline: float | None = None
    while select.select([pipe], [], [], None if deadline is None else max(deadline - time.monotonic(), 0))[0]:
        numbers = os.read(pipe, 64)
        if not numbers:
            return
        if deadline is None and (signal.SIGINT in numbers or signal.SIGTERM in numbers):
            deadline = time.monotonic() + _GRACE
    if os.getppid() == server:
        os.kill(server, signal.SIGKILL)


if __name__ == "__main__":
    watch(os.getppid(), pipe=0)
