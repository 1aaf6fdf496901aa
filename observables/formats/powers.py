"""Powers of ten that stand apart from their numbers: in a name, a header, a title or a comment."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from .numbers import normalise
from .text import fail

_MARKUP = re.compile(r"[{}$]|\\[,;!: ]|\\(?:text|math)[a-z]{0,4}|\\(?:rm|left|right)\b")
_TIMES = re.compile(r"\\times|\\cdot|[×·⋅*]|(?<![a-z])x(?![a-z])|(?<=\d)x(?=1)")
_POWER = r"(?:10 ?\^ ?\(? ?([+-]?\d{1,2})\)?|1(?:\.0?)?e([+-]?\d{1,3})|1(000(?:000)?))(?![\d.]\d|\d)"
_BEFORE = re.compile(rf"{_POWER} ?·? ?(.*)")
_AFTER = re.compile(rf"(.*?)(?:[ _]?[\[(] ?[·/]? ?| ?[·/] ?|[ _]){_POWER} ?[\])]?")

# In free text. 3 × 10⁻⁴ is a number, and "tolerance 1e-8" no unit.
_NUMBER = re.compile(r"(?<![\w.^])\d{1,20}(?:\.\d{0,20})?(?:\([\d.]{1,20}\))? ?· ?10\^[+-]?\d")
_ALWAYS_A_UNIT = re.compile(
    r"(?<![\d.])(?<![lch])(?<![lch]_)10 ?\^ ?\(? ?[+-]?\d|\b(?:per ?mille?|ppm|thousandths?|millionths?)\b|‰"
    r"|\bunits? ?(?:of|:|=) ?[\d.]|[\[(] ?(?:10-\d|e[+-]?\d{1,2}) ?[\])]|(?:·|\bin) ?10-\d"
)
_BARE = r"(?<![\d.])(?:1(?:\.0?)?e[+-]?\d{1,3}|1000(?:000)?|0\.001|0\.000001)(?!\d|\.\d)"
_UNIT_IN_CONTEXT = re.compile(
    rf"(?:[·/\[(_]|\b(?:units?|in|times|by|factor(?: of)?|scaled?)\b[:=]?) ?{_BARE}|{_BARE} ?(?:·|units?\b|[lc]_?[i\d])"
)


class Scaled(NamedTuple):
    """A name, and the power of ten that turns the numbers beside it into plain values."""

    name: str
    exponent: int


def _plain(text: str) -> str:
    """One spelling, in which every sign of multiplication is a dot."""
    text = _TIMES.sub("·", _MARKUP.sub("", text.lower().replace("**", "^")))
    pieces = " ".join(text.split()).split("·")  # apart, or `normalise` would make an exponent of the power
    return "·".join(map(normalise, pieces))


def _exponent(caret: str, letter: str, zeros: str) -> int:
    """From the groups of `_POWER`, of which one has matched: 10^3, 1e3 or 1000."""
    return -len(zeros) if zeros else -abs(int(caret or letter))


def split_power(written: str) -> Scaled:
    """The name in 10³ L₄, L4 × 10³ or L4 [1e-3]. Constants are small, so either sign means a unit below 1."""
    if len(written) > 100 or not re.search(r"10|1\.?0?e", written, re.IGNORECASE):
        return Scaled(written, 0)
    text = _plain(written)
    if match := _BEFORE.fullmatch(text.removeprefix("·")):
        caret, letter, zeros, name = match.groups()
    elif match := _AFTER.fullmatch(text):
        name, caret, letter, zeros = match.groups()
    else:
        return Scaled(written, 0)
    return Scaled(name, _exponent(caret, letter, zeros))


def exponents_in(text: str) -> set[int]:
    """The powers of ten that words mention, counted as in `split_power`."""
    return {_exponent(*groups) for groups in re.findall(_POWER, _plain(text))}


def states_a_power(text: str, *, is_header: bool = False) -> bool:
    """Whether words give a power of ten as a unit. In a header, any power of ten is one."""
    plain = _NUMBER.sub(" ", _plain(text))
    if is_header and re.search(rf"{_BARE}|10-\d|e-0?[36]\b", plain):
        return True
    return bool(_ALWAYS_A_UNIT.search(plain) or _UNIT_IN_CONTEXT.search(plain))


def refuse_powers(remarks: Iterable[tuple[int, str]], label: str, *, is_header: bool = False) -> None:
    """Refuse a file in which any of these texts, each with its line, gives the numbers a unit."""
    for line, text in remarks:
        if states_a_power(text, is_header=is_header):
            cause = f"{text.strip()[:60]!r} gives the numbers in units of a power of ten"
            raise fail(label, line, f"{cause}: write the plain values, and take this out")
