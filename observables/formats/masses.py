"""Masses, a decay constant and the scale, in CHIRON's stream format for `physmass`."""

import re
from collections.abc import Container, Mapping, Sequence
from typing import Any

import numpy as np

from observables.base.errors import InputFileError, unknown

from .numbers import require_numbers
from .stream import MACHINE_DECIMALS, check_last_number, data_line, last_line
from .text import fail
from .vocabulary import THEORY_NAME, UNNAMED_THEORY, plain_spelling

_MOST_CHARACTERS = 100_000
_THEORY_LINE = re.compile(rf"#\s*theory\s*[:=]\s*(?P<name>{THEORY_NAME.pattern})", re.IGNORECASE)
_FROM_A_PLUGIN = "# This theory is not built in.\n"  # shows that the word above it is no remark


def theory_named_in(text: str, label: str, known: Container[str]) -> str:
    """Find the theory that a line such as `# theory: su2` names in a file of masses.

    A word there that is not `known` is a remark, unless it has a parameter or the file says that it is not built in.
    """
    named, from_a_plugin = None, _FROM_A_PLUGIN in text
    for number, line in enumerate(text[:_MOST_CHARACTERS].split("\n"), 1):
        match = _THEORY_LINE.fullmatch(line.strip())
        if match and (match["name"] in known or ":" in match["name"] or from_a_plugin):
            if named not in (None, match["name"]):
                raise fail(label, number, f"the theory is given twice, as {named} and as {match['name']}")
            named = match["name"]
    return named or UNNAMED_THEORY


def parse_masses(text: str, label: str, names: Sequence[str]) -> dict[str, float]:
    """The value in GeV of each of `names`. The text must give all of them, and no other."""
    if len(text) > _MOST_CHARACTERS:
        raise InputFileError(f"{label} has more than {_MOST_CHARACTERS:,} characters, too many for a file of masses")
    known = re.compile("|".join(map(re.escape, names)))
    by_spelling = {plain_spelling(name): name for name in names}

    def canonical(written: str) -> str:
        spelling = plain_spelling(written)
        return written if written in names else by_spelling.get(spelling, spelling)

    values: dict[str, float] = {}
    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        if data := data_line(line, number, label, canonical, known):
            lines.append(data)
            for name, value in zip(data.names, data.values, strict=True):
                if name not in names:
                    raise fail(label, number, unknown("entry", name, names))
                if name in values:
                    raise fail(label, number, f"{name} is given twice")
                if not 0 < value <= 20:
                    raise fail(label, number, f"{name} = {value:g} must be positive and in GeV, not MeV")
                values[name] = value
    if missing := ", ".join(name for name in names if name not in values):
        raise fail(label, last_line(text), f"the file ends without {missing}: it is cut off, or not a file of masses")
    check_last_number(text, lines, label)
    return values


def format_masses(values: Mapping[str, Any], theory: str | None = None, *, built_in: bool = True) -> str:
    """One line for each value, in the order given, since CHIRON reads them by position."""
    require_numbers(values)
    heading = "" if theory in (None, UNNAMED_THEORY) else f"# theory: {theory}\n"
    if heading and not built_in:
        heading += _FROM_A_PLUGIN
    # All numbers get the same length, so that `check_last_number` notices if the last one is cut off.
    shortest = {name: np.format_float_positional(float(value)) for name, value in values.items()}
    decimals = max(MACHINE_DECIMALS, *(len(text.partition(".")[2]) for text in shortest.values()))
    padded = {name: text.ljust(text.index(".") + 1 + decimals, "0") for name, text in shortest.items()}
    return heading + "".join(f"# {name:<4}:  {text}\n" for name, text in padded.items())
