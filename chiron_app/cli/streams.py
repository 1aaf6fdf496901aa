"""Standard output and standard error, held back so that no pipe can come between a result and its file."""

import os
import re
import sys
from contextlib import suppress
from typing import Any, TextIO

# These characters would command a terminal or reorder its text. A plugin or a name in a file may hold them.
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def _spelled_out(control: re.Match[str]) -> str:
    """Write a control character as its JSON escape, so that printed JSON still reads back as it was."""
    return f"\\u{ord(control[0]):04x}"


class _HeldStream:
    """A stand-in for a stream, which hands what is written to the printer."""

    def __init__(self, stream: TextIO, printer: "Printer") -> None:
        self._stream, self._printer = stream, printer

    def write(self, text: str) -> int:
        self._printer.put(self._stream, _CONTROLS.sub(_spelled_out, text))
        return len(text)

    def flush(self) -> None:
        """Do nothing, since the printer flushes all that it writes."""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


class Printer:
    """A context in which text for a pipe or a file waits for `release`, and in which printing never raises.

    A terminal is not held back, so that it shows progress.
    """

    def __init__(self) -> None:
        self._stdout, self._stderr = sys.stdout, sys.stderr
        self._waiting: list[tuple[TextIO, str]] | None = []
        self._dead: list[TextIO] = []
        self.failure: str | None = None  # why output was lost, unless its reader had merely seen enough

    def __enter__(self) -> "Printer":
        sys.stdout, sys.stderr = _HeldStream(self._stdout, self), _HeldStream(self._stderr, self)
        return self

    def __exit__(self, *_: object) -> None:
        self.release()
        sys.stdout, sys.stderr = self._stdout, self._stderr

    def put(self, stream: TextIO, text: str) -> None:
        """Queue the text if it has to wait, and otherwise print it."""
        if stream in self._dead:
            return
        if self._waiting is not None and not stream.isatty():
            self._waiting.append((stream, text))
            return
        try:
            stream.write(text)
            stream.flush()
        except OSError as error:
            self._give_up(stream, error)

    def _give_up(self, stream: TextIO, error: OSError) -> None:
        self._dead.append(stream)
        if stream is self._stdout and not isinstance(error, BrokenPipeError):
            self.failure = f"standard output: {error.strerror or error}"
        # Python flushes the stream once more at exit.
        with suppress(OSError), open(os.devnull, "w") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())

    def release(self) -> None:
        """Print what has waited, in its order, and hold nothing back from now on."""
        waiting, self._waiting = self._waiting or [], None
        for stream, text in waiting:
            self.put(stream, text)


def prepare_streams() -> None:
    """Let Greek letters survive any locale, and stand in for a stream that the shell has closed."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: PTH123, SIM115
        elif hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def print_error(cause: object) -> None:
    """Print one line on standard error."""
    print(f"chiron: error: {cause}", file=sys.stderr)
