"""The values of flags, with units: 220MeV, 4 fm, 20/GeV, 80(5)MeV."""

import re
import warnings
from argparse import ArgumentTypeError
from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import NamedTuple

from observables import HBARC
from observables.internal import parse_measurement

LARGEST_IN_GEV = 20  # an input above this was typed in MeV


class _Unit(NamedTuple):
    """10^decade (ħc)^hbarc, in GeV or in 1/GeV."""

    dimension: str
    decade: int = 0
    hbarc: int = 0


_UNITS = {
    "GeV": _Unit("an energy"),
    "MeV": _Unit("an energy", decade=-3),
    "1/fm": _Unit("an energy", hbarc=1),
    "fm": _Unit("a length", hbarc=-1),
    "1/GeV": _Unit("a length"),
    "1/MeV": _Unit("a length", decade=3),
}
_NAMES = {name.lower(): name for name in _UNITS}
_SUFFIX = re.compile(
    r"(?P<over>(?:(?<=\s)1 ?)?/ ?)?(?P<name>[mg]ev|fm)(?P<inverse>\^?-1|\^\{-1\}|\^\(-1\)|\*\*-1|⁻¹)?$", re.IGNORECASE
)


class _Written(NamedTuple):
    number: str
    unit: str | None


def _split(text: str) -> _Written:
    text = text.strip()
    suffix = _SUFFIX.search(text)
    if not suffix or (suffix["over"] and suffix["inverse"]):
        return _Written(text, None)
    over = "1/" if suffix["over"] or suffix["inverse"] else ""
    return _Written(text[: suffix.start()].strip(), _NAMES[over + suffix["name"].lower()])


def _choices(unit: str) -> str:
    return ", ".join(name for name, other in _UNITS.items() if other.dimension == _UNITS[unit].dimension)


def _converted(value: float, given: str | None, wanted: str | None) -> float:
    if given is None or given == wanted:
        return value
    if wanted is None:
        raise ArgumentTypeError(f"this is a pure number, and takes no unit such as {given}")
    old, new = _UNITS[given], _UNITS[wanted]
    if old.dimension != new.dimension:
        raise ArgumentTypeError(f"{given} is {old.dimension}, but this is {new.dimension}: use {_choices(wanted)}")
    value = float(Decimal(repr(value)).scaleb(old.decade - new.decade))  # so that 92.2MeV is 0.0922 to the last bit
    power = old.hbarc - new.hbarc
    return value * HBARC**power if power >= 0 else value / HBARC**-power


def number(text: str, unit: str | None) -> float:
    """One number in `unit`, which is also that of a bare number. None stands for a pure number."""
    written = _split(text)
    try:
        value = float(written.number)
    except ValueError:
        units = f", bare or with one of the units {_choices(unit)}" if unit else ""
        raise ArgumentTypeError(f"{text!r} is not a number{units}") from None
    return _converted(value, written.unit, unit)


def numbers(text: str, unit: str | None) -> float | list[float]:
    """As `number`, or a list if several are joined by commas."""
    pieces = text.split(",")
    values = [number(piece, unit) for piece in pieces]
    if len(values) == 1:
        return values[0]
    *earlier, last = (_split(piece).unit for piece in pieces)
    if last in (None, unit) or any(earlier):
        return values
    # Only the last has a unit. It is that of all only where the bare numbers can mean nothing else: 200,300MeV.
    if unit == "GeV" and min(values[:-1]) > LARGEST_IN_GEV:
        return [*(_converted(value, last, unit) for value in values[:-1]), values[-1]]
    warnings.warn(f"in {text!r} only the last number is in {last}; the bare ones are in {unit}", stacklevel=1)
    return values


def measurement(text: str, unit: str | None) -> tuple[float, float | None] | None:
    """A value and any error in `unit`, or None if the text is no number."""
    written = _split(text)
    if (parsed := parse_measurement(written.number)) is None:
        return None
    value, error = parsed
    return _converted(value, written.unit, unit), None if error is None else _converted(error, written.unit, unit)


def join_units(words: Sequence[str], flags: Collection[str]) -> list[str]:
    """The words of a command, with `--mpi 220 MeV` as `--mpi "220 MeV"` for each of these flags."""
    joined: list[str] = []
    for word in words:
        as_one = len(joined) >= 1 and "=" in joined[-1] and joined[-1].partition("=")[0] in flags
        as_two = len(joined) >= 2 and joined[-2] in flags
        after_a_number = _split(f"0 {word.partition(',')[0]}")
        if (as_one or as_two) and after_a_number.unit and after_a_number.number == "0":
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined
