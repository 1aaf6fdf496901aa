"""Giving up long work from outside. Loops call `checkpoint`, and whoever started the work decides what that does."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_SUPERVISOR: ContextVar[Callable[[], None] | None] = ContextVar("supervisor", default=None)


class Cancelled(BaseException):
    """The result is no longer wanted. Like `KeyboardInterrupt`, it passes the handlers of errors."""


def checkpoint() -> None:
    """A place where work may pause, or end with `Cancelled`. Outside `supervised` it does nothing."""
    if (supervisor := _SUPERVISOR.get()) is not None:
        supervisor()


@contextmanager
def supervised(supervisor: Callable[[], None]) -> Iterator[None]:
    """Call `supervisor` at each checkpoint of this thread. It raises `Cancelled` to end the work."""
    token = _SUPERVISOR.set(supervisor)
    try:
        yield
    finally:
        _SUPERVISOR.reset(token)
