"""Reading the value of a flag: numbers with units (220MeV, 4 fm, 20/GeV, 80(5)MeV), lists and assignments.

A function that cannot read its text raises an `ArgumentTypeError`, to which argparse adds the name of the flag.
"""

import re
import warnings
from argparse import ArgumentTypeError
from collections.abc import Collection, Sequence
from decimal import Decimal

from observables import HBARC
from observables.internal import SCALE_SYMBOLS, UNITS, parse_measurement, parse_shape

LARGEST_IN_GEV = 20  #: an input above this was typed in MeV

# Limits on the relative error of the lattice scale. Published errors lie between 0.1% and a few percent.
_SMALLEST_ERROR, _LARGEST_BARE_ERROR, _LARGEST_ERROR = 1e-4, 0.05, 0.2
_UNIT_NAMES = {name.lower(): name for name in UNITS}
_UNIT_AT_THE_END = re.compile(
    r"(?P<over>(?:(?<=\s)1 ?)?/ ?)?(?P<name>[mg]ev|fm)(?P<inverse>\^?-1|\^\{-1\}|\^\(-1\)|\*\*-1|⁻¹)?$", re.IGNORECASE
)


# Numbers with units


def _split_unit(text: str) -> tuple[str, str | None]:
    """Split a text into its number and the name of its unit, which is None if it has none."""
    text = text.strip()
    suffix = _UNIT_AT_THE_END.search(text)
    if not suffix or (suffix["over"] and suffix["inverse"]):
        return text, None
    over = "1/" if suffix["over"] or suffix["inverse"] else ""
    return text[: suffix.start()].strip(), _UNIT_NAMES[over + suffix["name"].lower()]


def _units_like(unit: str) -> str:
    return ", ".join(name for name, other in UNITS.items() if other.dimension == UNITS[unit].dimension)


def _converted(value: float, given: str | None, wanted: str | None) -> float:
    if given is None or given == wanted:
        return value
    if wanted is None:
        raise ArgumentTypeError(f"this is a pure number, and takes no unit such as {given}")
    old, new = UNITS[given], UNITS[wanted]
    if old.dimension != new.dimension:
        raise ArgumentTypeError(f"{given} is {old.dimension}, but this is {new.dimension}: use {_units_like(wanted)}")
    value = float(Decimal(repr(value)).scaleb(old.decade - new.decade))  # so that 92.2MeV is 0.0922 to the last bit
    power = old.hbarc - new.hbarc
    return value * HBARC**power if power >= 0 else value / HBARC**-power


def number(text: str, unit: str | None) -> float:
    """Read one number and give it in `unit`, which is also the unit of a bare number. None means a pure number."""
    digits, given = _split_unit(text)
    try:
        value = float(digits)
    except ValueError:
        units = f", bare or with one of the units {_units_like(unit)}" if unit else ""
        raise ArgumentTypeError(f"{text!r} is not a number{units}") from None
    return _converted(value, given, unit)


def numbers(text: str, unit: str | None) -> float | list[float]:
    """Read one number as `number` does, or a list of numbers that are joined by commas."""
    pieces = text.split(",")
    values = [number(piece, unit) for piece in pieces]
    if len(values) == 1:
        return values[0]
    *earlier, last = (_split_unit(piece)[1] for piece in pieces)
    if last in (None, unit) or any(earlier):
        return values
    # Only the last number has a unit. The others share it only if they can mean nothing else, as in 200,300MeV.
    if unit == "GeV" and min(values[:-1]) > LARGEST_IN_GEV:
        return [*(_converted(value, last, unit) for value in values[:-1]), values[-1]]
    warnings.warn(f"in {text!r} only the last number is in {last}; the bare ones are in {unit}", stacklevel=1)
    return values


def measurement(text: str, unit: str | None) -> tuple[float, float | None] | None:
    """Read a value and any error, and give them in `unit`. Give None if the text is no number."""
    digits, given = _split_unit(text)
    if (parsed := parse_measurement(digits)) is None:
        return None
    value, error = parsed
    return _converted(value, given, unit), None if error is None else _converted(error, given, unit)


def join_units(words: Sequence[str], flags: Collection[str]) -> list[str]:
    """Join each unit that follows one of these flags to its number, so that `--mpi 220 MeV` needs no quotes."""
    joined: list[str] = []
    for word in words:
        follows_flag_with_equals = len(joined) >= 1 and "=" in joined[-1] and joined[-1].partition("=")[0] in flags
        follows_flag_and_value = len(joined) >= 2 and joined[-2] in flags
        digits, unit = _split_unit(f"0 {word.partition(',')[0]}")  # how the word would read after a number
        is_unit = unit is not None and digits == "0"
        if is_unit and (follows_flag_with_equals or follows_flag_and_value):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


# Other numbers


def fraction(text: str) -> float:
    """Read a fraction, written as 0.7% or as 0.007."""
    digits = text.strip().removesuffix("%")
    try:  # in decimals, so that the two agree to the last bit
        return float(Decimal(digits).scaleb(0 if digits == text.strip() else -2))
    except (ArithmeticError, ValueError):
        raise ArgumentTypeError(f"{text!r} is not a relative error, such as 0.7% or 0.007") from None


def scale_error(text: str) -> float:
    """Read the relative error of the lattice scale. Zero says that the scale is exact."""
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


def port(text: str) -> int:
    """Read the number of a port."""
    if not text.isdecimal() or int(text) > 65535:
        raise ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return int(text)


def shape(text: str) -> tuple[float, float, float]:
    """Read the three sides of a box, as in 1x1x2."""
    try:
        return parse_shape(text)
    except ValueError as error:
        may_hold_time = "^" in text or "³" in text or len(re.split("[x×*,]", text.lower())) in (2, 4)
        raise ArgumentTypeError(f"{error}{'. The time extent goes to --T-over-L' if may_hold_time else ''}") from None


# Lists and assignments


def table_numbers(text: str) -> list[int]:
    """Read the numbers of some tables, from 1 and joined by commas."""
    pieces = names(text)
    if not pieces or not all(piece.isdecimal() and int(piece) > 0 for piece in pieces):
        raise ArgumentTypeError(f"{text!r} must be the numbers of tables, from 1 and joined by commas, such as 1,3")
    return [int(piece) for piece in pieces]


def names(text: str) -> list[str]:
    """Read words that are joined by commas."""
    return [name.strip() for name in text.split(",") if name.strip()]


def subset(text: str, choices: Collection[str]) -> tuple[str, ...]:
    """Read some of the choices, joined by commas, or "none"."""
    if text == "none":
        return ()
    chosen = names(text)
    if not chosen or any(name not in choices for name in chosen):
        raise ArgumentTypeError(f"{text!r} must be some of {', '.join(choices)} joined by commas, or none")
    return tuple(dict.fromkeys(chosen))


def assignment(text: str) -> tuple[str, str]:
    """Read NAME=VALUE. The name may hold the sign too, as the header of a column may."""
    name, equals, value = text.rpartition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} must have the form NAME=VALUE")
    return name.strip(), value.strip()


def assignments(text: str) -> list[tuple[str, str]]:
    """Read one or more of NAME=VALUE, joined by commas."""
    return [assignment(piece) for piece in names(text) or [text]]


def lattice_scale(text: str) -> tuple[str, tuple[float, float]]:
    """Read a length that sets the lattice scale, such as w0=0.1715(12). Give its name, then value and error in fm."""
    name, length = assignment(text)
    if name not in SCALE_SYMBOLS:
        raise ArgumentTypeError(f"{name!r} is not one of the scales {', '.join(SCALE_SYMBOLS)}")
    value, error = measurement(length, "fm") or (0.0, None)
    if value <= 0:
        raise ArgumentTypeError(f"{length!r} is not a positive length, such as 0.1715(12) in fm")
    return name, (value, error or 0.0)
