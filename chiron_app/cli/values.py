"""The values of flags that are more than one number: lists, assignments, lengths and relative errors."""

from argparse import ArgumentTypeError
from collections.abc import Collection
from decimal import Decimal
from itertools import chain
from typing import NamedTuple

from . import units

SCALES = ("w0", "sqrt_t0", "r0", "r1")
# Relative errors of a scale. Published ones lie between 0.1% and a few percent.
_SMALLEST_ERROR, _LARGEST_BARE_ERROR, _LARGEST_ERROR = 1e-4, 0.05, 0.2


class Assignment(NamedTuple):
    """The two sides of NAME=VALUE."""

    name: str
    text: str


class Scale(NamedTuple):
    """A length that sets the spacing, in fm."""

    name: str
    value: float
    error: float


def port(text: str) -> int:
    """A port to listen on."""
    if not text.isdecimal() or int(text) > 65535:
        raise ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return int(text)


def assignment(text: str) -> Assignment:
    """NAME=VALUE."""
    name, equals, value = text.rpartition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} must have the form NAME=VALUE")
    return Assignment(name.strip(), value.strip())


def assignments(text: str) -> list[Assignment]:
    """One or more of NAME=VALUE, joined by commas."""
    return [assignment(piece) for piece in names(text) or [text]]


def scale(text: str) -> Scale:
    """As in w0=0.1715(12)."""
    name, length = assignment(text)
    if name not in SCALES:
        raise ArgumentTypeError(f"{name!r} is not one of the scales {', '.join(SCALES)}")
    value, error = units.measurement(length, "fm") or (0.0, None)
    if value <= 0:
        raise ArgumentTypeError(f"{length!r} is not a positive length, such as 0.1715(12) in fm")
    return Scale(name, value, error or 0.0)


def fraction(text: str) -> float:
    """0.7% or 0.007."""
    number = text.strip().removesuffix("%")
    try:  # in decimals, so that the two agree to the last bit
        return float(Decimal(number).scaleb(0 if number == text.strip() else -2))
    except (ArithmeticError, ValueError):
        raise ArgumentTypeError(f"{text!r} is not a relative error, such as 0.7% or 0.007") from None


def scale_error(text: str) -> float:
    """The relative error of a scale, as a fraction. Zero says that the scale is exact."""
    error = fraction(text)
    if "%" not in text and error > _LARGEST_BARE_ERROR:
        raise ArgumentTypeError(
            f"a bare number is a fraction, and {text} would be {100 * error:g}%: write the sign, as in 0.7%"
        )
    if error != 0 and not _SMALLEST_ERROR <= error <= _LARGEST_ERROR:
        raise ArgumentTypeError(
            f"{text} is no plausible error of a scale: give {_SMALLEST_ERROR:.2%} to {_LARGEST_ERROR:.0%}, "
            "or 0 for an exact scale"
        )
    return error


def names(text: str) -> list[str]:
    """Words joined by commas."""
    return [name.strip() for name in text.split(",") if name.strip()]


def some_of(text: str, choices: Collection[str]) -> tuple[str, ...]:
    """Some of the choices joined by commas, or "none"."""
    if text == "none":
        return ()
    chosen = names(text)
    if not chosen or any(name not in choices for name in chosen):
        raise ArgumentTypeError(f"{text!r} must be some of {', '.join(choices)} joined by commas, or none")
    return tuple(dict.fromkeys(chosen))


def joined(lists: list[list[str]] | None) -> list[str] | None:
    """The names of a flag that may be repeated, or None if it is not given."""
    return None if lists is None else list(chain(*lists))
