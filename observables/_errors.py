"""What the observables raise and warn."""

import difflib
import os
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from types import FrameType


class InputFileError(ValueError):
    """A file or pasted text is damaged or ambiguous."""


class NoSolutionError(ValueError):
    """The equations that tie the masses and F_π together have no solution."""


class PluginError(ValueError):
    """A plugin failed to load, or the observable named in `observable` failed to evaluate."""

    def __init__(self, message: str, observable: str | None = None) -> None:
        super().__init__(message)
        self.observable = observable


class UnknownNameError(KeyError):
    """No observable, constant or set has this name."""

    def __str__(self) -> str:
        return str(self.args[0])


class UnknownValueError(UnknownNameError, ValueError):
    """An unknown name given as input, and so both kinds of error."""


class ValidityWarning(UserWarning):
    """The inputs are outside the range in which the result can be trusted."""


class PluginWarning(UserWarning):
    """An installed plugin failed to load."""


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """The message for a name that is not among `known`, with the nearest ones."""
    by_lower = {option.lower(): option for option in known}
    close = [by_lower[match] for match in difflib.get_close_matches(str(name).lower(), by_lower, n=3)]
    if close:
        return f"unknown {what} {name!r:.60}: did you mean {' or '.join(close)}?"
    options = list(by_lower.values())
    return f"unknown {what} {name!r:.60}: choose from {', '.join(options[:30])}{', …' * (len(options) > 30)}"


_PACKAGE = str(Path(__file__).parent) + os.sep


def warn(messages: Iterable[str], category: type[Warning] = ValidityWarning) -> None:
    """Warn at the first line outside this package."""
    for message in messages:
        frame: FrameType | None = sys._getframe()
        level = 1
        while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
            frame, level = frame.f_back, level + 1
        warnings.warn(message, category, stacklevel=level)
