"""The lines of CHIRON's stream formats: `# names : numbers`."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .numbers import parse_number
from .text import fail

_MOST_NAMES = 200
MACHINE_DECIMALS = 7  #: numbers that all have this many decimals or more were written by a program, and not typed


class DataLine(NamedTuple):
    """A line of names, with their values as written (`tokens`) and as read."""

    number: int
    names: list[str]
    tokens: list[str]
    values: list[float]


def _is_comment(names: list[str], colon: str, right: str, known: re.Pattern[str]) -> bool:
    """Data and comments both begin with #. Short names before numbers count as data, so that a typo is reported."""
    if known.fullmatch(names[0]) and (colon or all(map(known.fullmatch, names))):
        return False
    tokens = right.split()
    if len(names) > 4 or len(names[0]) > 4 or not tokens or any(parse_number(token) is None for token in tokens):
        return True
    return len(names) > 1 and not any(map(known.fullmatch, names))


def data_line(
    line: str, number: int, label: str, canonical: Callable[[str], str], known: re.Pattern[str]
) -> DataLine | None:
    """A line of names and numbers, or None for a blank or a comment.

    `canonical` gives each name its one spelling, and `known` matches those that mark a line as data.
    """
    text = line.partition("//")[0].strip()
    left, colon, right = text.lstrip("#").replace("=", ":", 1).partition(":")
    if len(words := left.split()) > _MOST_NAMES:
        if text.startswith(("#", "%", "!")) and not known.fullmatch(canonical(words[0])):
            return None
        if colon:
            raise fail(label, number, f"more than {_MOST_NAMES} names in one line")
    names = [canonical(name) for name in words[:_MOST_NAMES]]
    if not names or text.startswith(("%", "!")):
        return None
    if text.startswith("#"):
        if _is_comment(names, colon, right, known):
            return None
    elif not colon and len(names) == 2:  # a name and its value
        names, right, colon = names[:1], left.split()[1], ":"
    if not colon:
        raise fail(label, number, f"expected names, a colon and numbers, not {text[:40]!r}: is the file cut off?")
    tokens = right.partition("#")[0].split()
    if len(tokens) != len(names):
        raise fail(label, number, f"{len(names)} names but {len(tokens)} numbers: is the line cut off or damaged?")
    values = []
    for name, token in zip(names, tokens, strict=True):
        if (value := parse_number(token, decimal_comma=True)) is None:
            raise fail(label, number, f"{name} = {token[:40]!r} is not a finite number")
        values.append(value)
    return DataLine(number, names, tokens, values)


def trailing_comment(line: str) -> str:
    """What follows the data on a line."""
    mark = re.search(r"#|//|%", line)
    return line[mark.end() :] if mark else ""


def last_line(text: str) -> int:
    """The number of the last line that is not blank."""
    return text.rstrip().count("\n") + 1


def check_last_number(text: str, lines: Sequence[DataLine], label: str) -> None:
    """Refuse a file that ends in the middle of its last number. Those written by a program all have one length."""
    lengths = [len(re.split("[.,]", token + ".")[1]) for line in lines for token in line.tokens][-5:]
    if len(lengths) < 2 or not text.endswith(lines[-1].tokens[-1]):
        return
    *earlier, last = lengths
    written_by_a_program = len(set(earlier)) == 1 and earlier[0] >= MACHINE_DECIMALS
    if written_by_a_program and last < earlier[0]:
        raise fail(
            label,
            lines[-1].number,
            "the file seems cut off in its last number; if it is whole, end the line with a return",
        )
