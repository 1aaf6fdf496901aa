"""The exceptions and warnings of the observables."""

from __future__ import annotations

import difflib
import os
import sys
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import FrameType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .display import some_of
from .messages import Message

_PACKAGE = str(Path(__file__).parent.parent) + os.sep
_MOST_OPTIONS = 30  # listed in a message


class InputFileError(ValueError):
    """A file or pasted text is damaged or ambiguous. The message names the line and the cause."""

    line: int | None = None  #: the line at fault, if there is one
    parsed: Any = None  #: for a table of ensembles, its `ParsedTable`, which a traceback shows below the message


class NoSolutionError(ValueError):
    """The equations that tie the masses and F_π together have no solution."""


class PluginError(ValueError):
    """A plugin failed to load, or one of its observables failed to evaluate.

    Parameters
    ----------
    message : str
        What went wrong.
    observable : str, optional
        The name of the observable that failed, kept as an attribute.
    """

    def __init__(self, message: str, observable: str | None = None) -> None:
        super().__init__(message)
        self.observable = observable


class UnknownNameError(KeyError):
    """No observable, constant or set has this name."""

    def __str__(self) -> str:
        return str(self.args[0])


class UnknownValueError(UnknownNameError, ValueError):
    """An unknown name given as input, and so both kinds of error."""


class WrongTheoryError(TypeError, ValueError):
    """The masses or the constants belong to another theory."""


class ValidityWarning(UserWarning):
    """The inputs are outside the range in which the result can be trusted.

    Attributes
    ----------
    code : str
        Which warning it is, such as "small_box". docs/conventions.md lists them.
    """

    code = ""


class PluginWarning(UserWarning):
    """An installed plugin failed to load."""


#: For each warning, whether it applies: at one point, or at each of many.
Flags: TypeAlias = dict[Message, bool | np.bool_ | NDArray[np.bool_]]


def raised(flags: Mapping[Message, Any]) -> list[Message]:
    """List the warnings that apply at any point."""
    return [text for text, where in flags.items() if (where.any() if isinstance(where, np.ndarray) else where)]


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """The message for a name that is not among `known`, with the nearest ones."""
    by_lower = {option.lower(): option for option in known}
    close = [by_lower[match] for match in difflib.get_close_matches(str(name).lower(), by_lower, n=3)]
    if close:
        return f"unknown {what} {name!r:.60}: did you mean {' or '.join(close)}?"
    return f"unknown {what} {name!r:.60}: choose from {some_of(by_lower.values(), _MOST_OPTIONS)}"


def warn(messages: Iterable[str], category: type[Warning] = ValidityWarning) -> None:
    """Warn at the first line outside this package."""
    for message in messages:
        frame: FrameType | None = sys._getframe()
        level = 1
        while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
            frame, level = frame.f_back, level + 1
        warning = category(str(message))
        if isinstance(message, Message) and isinstance(warning, ValidityWarning):
            warning.code = message.code
        warnings.warn(warning, stacklevel=level)
