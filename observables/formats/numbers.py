"""Numbers as people write them: 1.0D-03, −0.5, 0,25, 0.1234(56), 1.2 ± 0.3, 0.844^{+17}_{-10}.

A number is read as a value, then one error after another, then a power of ten. No pattern here can match a text in
two ways, and the possessive `*+` and `++` never give characters back, so the work is linear in the text.

A power of ten may also stand apart from its numbers. In a name, as in 10³ L₄, it is applied. In a header, a title or a
comment it is refused, since it is unclear which numbers it applies to.
"""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from .text import fail

PLUS_MINUS_SIGN = r"(?:±|\+/-|\+-|\\pm)"
ABOUT_SIGN = r"(?:[~∼≈≃≅～]|\\(?:simeq|sim|approx|cong|thicksim|thickapprox|textasciitilde)(?![a-zA-Z]))"
MISSING = frozenset({"", "-", "--", "---", "nan", "na", "n/a", "#n/a", "none", "null", "?", "...", "<na>"})
LARGER_SIDE = "the larger side of an asymmetric error is taken"
APPROXIMATE = "a value that is marked as approximate is taken as it stands"
IN_QUADRATURE = "several errors of one number are added in quadrature"

#: The words that mark a central value and an error in every kind of table. The reader of one kind may know more.
VALUE_WORDS = ("value", "mean", "val", "central")
ERROR_KEYS = ("error", "sdev", "err", "sigma", "std")  #: the words for an error that a cell in JSON may have as its key
ERROR_WORDS = (*ERROR_KEYS, "errors", "stddev", "stdev", "stderr", "sd", "σ", "uncertainty", "unc", "±")

_LONGEST_NUMBER = 120

# The spellings that `normalise` makes one.
_MINUS = str.maketrans(dict.fromkeys("−–—‐‑‒﹣－", "-"))
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]++")
_SIGN = re.compile(rf" ?{PLUS_MINUS_SIGN} ?")
_POWER_OF_TEN = re.compile(r" ?(?:×|x|\*|·|⋅|\\times|\\cdot) ?10\^\{?([+-]?\d++)\}?")
_FORTRAN = re.compile(r"(?<=[\d.)])d(?=[+-]?\d)")
_LOOSE_SPACE = re.compile(r"(?<=^[+-]) | (?=\()")

# The pieces of a value and its errors.
_UNSIGNED = r"(?:[0-9]++(?:\.[0-9]*+)?+|\.[0-9]++)"
_EXPONENT = r"(?:e[+-]?[0-9]{1,3}+)?+"
_PLAIN = re.compile(rf"[+-]?{_UNSIGNED}{_EXPONENT}")
_START = re.compile(r"[\s$({+\-−–—‐‑‒﹣－.,]*+\d")
_ABOUT = re.compile(rf"[ ${{]*+{ABOUT_SIGN}(?:[ ${{}}]|\\[,;! ])*+")
_TEX = re.compile(r"\\(?:mathrm|textrm|text|rm|left|right|!)|[${}]")
_FOOTNOTE = re.compile(
    r"(?:\^?(?:[*∗⋆†‡§¶]|\\(?:d?dagger|d?dag|ast|star))++|\^\(?[a-z](?:,[a-z])*+\)?|(?<=\))\^\d\)?)$"
)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:,\d{3}\.|\.\d{3},| \d{3}\b|'\d{3})")
_DIGIT_GROUPS = re.compile(r"[.,](?:\d{3} )++\d{1,4}(?!\d|[.,])")
_INNER_SPACE = re.compile(r"[\d.,] [\d.,]")
_COMMA_IN_BRACKET = re.compile(r"\((\d++),(\d++)\)")
_LATE_POWER = re.compile(rf"[+-]?({_UNSIGNED})±({_UNSIGNED}) ?e[+-]?\d")
_VALUE = re.compile(rf"(?P<open>\()?(?P<digits>[+-]?{_UNSIGNED})(?P<power>{_EXPONENT})")
_LETTER = r"(?!e[+-]?\d)[a-z]"  # but not the e of an exponent
_SOURCE = rf"(?:stat|sys|scale|tot|exp|th|fit|lat|fv|disc|chi)(?:{_LETTER})*+\.?"
_LABEL = re.compile(rf"[_^]?\({_SOURCE}\)|[_^]?{_SOURCE}|_\\?(?:{_LETTER})++\.?")
_BRACKET = re.compile(rf"\(({_UNSIGNED})\)")
_PLUS_MINUS = re.compile(rf"±({_UNSIGNED}{_EXPONENT})")
_TWO_SIDES = (
    re.compile(rf"\(\^?\+({_UNSIGNED})(?:\)\(|[_/,])?-({_UNSIGNED})\)"),
    re.compile(rf"\(_?-({_UNSIGNED})(?:\)\(|[\^/,])?\+({_UNSIGNED})\)"),
    re.compile(rf"\(\^({_UNSIGNED})_({_UNSIGNED})\)"),
    re.compile(rf"\^\(?\+({_UNSIGNED})\)?_\(?-({_UNSIGNED})(?:\)(?!e))?"),
    re.compile(rf"_-({_UNSIGNED})\^\+({_UNSIGNED})"),
    re.compile(rf"\+((?=\d*+\.){_UNSIGNED})/?-({_UNSIGNED})"),
)
_END = re.compile(rf"(?P<close>\))?(?P<power>{_EXPONENT})")

# The pieces of a power of ten that stands apart from its numbers.
_MARKUP_OF_POWER = re.compile(r"[{}$]|\\[,;!: ]|\\(?:text|math)[a-z]{0,4}|\\(?:rm|left|right)\b")
_TIMES = re.compile(r"\\times|\\cdot|[×·⋅*]|(?<![a-z])x(?![a-z])|(?<=\d)x(?=1)")
_POWER = r"(?:10 ?\^ ?\(? ?([+-]?\d{1,2})\)?|1(?:\.0?)?e([+-]?\d{1,3})|1(000(?:000)?))(?![\d.]\d|\d)"
_POWER_BEFORE_NAME = re.compile(rf"{_POWER} ?·? ?(.*)")
_POWER_AFTER_NAME = re.compile(rf"(.*?)(?:[ _]?[\[(] ?[·/]? ?| ?[·/] ?|[ _]){_POWER} ?[\])]?")

# These find a power of ten in free text, where 3 × 10⁻⁴ is a number and "tolerance 1e-8" is no unit.
_NUMBER_WITH_POWER = re.compile(r"(?<![\w.^])\d{1,20}(?:\.\d{0,20})?(?:\([\d.]{1,20}\))? ?· ?10\^[+-]?\d")
_ALWAYS_A_UNIT = re.compile(
    r"(?<![\d.])(?<![lch])(?<![lch]_)10 ?\^ ?\(? ?[+-]?\d|\b(?:per ?mille?|ppm|thousandths?|millionths?)\b|‰"
    r"|\bunits? ?(?:of|:|=) ?[\d.]|[\[(] ?(?:10-\d|e[+-]?\d{1,2}) ?[\])]|(?:·|\bin) ?10-\d"
)
_BARE_POWER = r"(?<![\d.])(?:1(?:\.0?)?e[+-]?\d{1,3}|1000(?:000)?|0\.001|0\.000001)(?!\d|\.\d)"
_UNIT_IN_CONTEXT = re.compile(
    rf"(?:[·/\[(_]|\b(?:units?|in|times|by|factor(?: of)?|scaled?)\b[:=]?) ?{_BARE_POWER}"
    rf"|{_BARE_POWER} ?(?:·|units?\b|[lc]_?[i\d])"
)


class Measurement(NamedTuple):
    """A value, its error if it has one, and remarks on how they were found, such as `LARGER_SIDE`."""

    value: float
    error: float | None
    remarks: tuple[str, ...] = ()


def normalise(text: str) -> str:
    """Write a text in lower case, with single spaces and one form of the minus sign, of ±, and of a power of ten."""
    if not text.isascii():
        text = _SUPERSCRIPT.sub(lambda match: "^" + match[0], text)
        text = unicodedata.normalize("NFKC", text).translate(_MINUS)
    text = _SIGN.sub("±", " ".join(text.lower().split()))
    if "10^" in text:
        text = _POWER_OF_TEN.sub(r"e\1", text)
    return _LOOSE_SPACE.sub("", _FORTRAN.sub("e", text))


def is_missing(text: str) -> bool:
    """True if a cell is empty, or is one of the usual marks for no value."""
    return len(text) < 20 and normalise(text) in MISSING


def without_footnote(text: str) -> str:
    """Remove a mark such as *, † or ^a from the end of a text."""
    return _FOOTNOTE.sub("", text).rstrip() if len(text) <= _LONGEST_NUMBER else text


def read_measurement(text: str, *, decimal_comma: bool = False) -> Measurement | None:
    """Read a value, its error and how that was found. The result is None if the text is no finite number."""
    if len(text) > _LONGEST_NUMBER:
        return None
    found: Measurement | None = None
    if _PLAIN.fullmatch(text):
        found = Measurement(float(text), None)
    elif _START.match(text) and (compact := _compact(text, decimal_comma)):
        found = _measurement(compact)
    elif (about := _ABOUT.match(text)) and (
        found := read_measurement(text[about.end() :], decimal_comma=decimal_comma)
    ):
        found = found._replace(remarks=(APPROXIMATE, *found.remarks))
    return found if found and math.isfinite(found.value) and math.isfinite(found.error or 0) else None


def parse_measurement(text: str, *, decimal_comma: bool = False) -> tuple[float, float | None] | None:
    """Read a value and its error, as `read_measurement` does but without the remarks, and so none marked as ≈."""
    found = read_measurement(text, decimal_comma=decimal_comma)
    return None if found is None or APPROXIMATE in found.remarks else (found.value, found.error)


def parse_number(text: str, *, decimal_comma: bool = False) -> float | None:
    """Read a finite number that has no error, or give None."""
    found = read_measurement(text, decimal_comma=decimal_comma)
    return found.value if found and found.error is None and not found.remarks else None


def is_number(cell: str) -> bool:
    """True if a cell holds a number, with or without an error, and with a decimal point or comma."""
    return parse_measurement(cell, decimal_comma=True) is not None


def _compact(text: str, decimal_comma: bool) -> str | None:
    """Remove markup, footnote marks and spaces from a number. The result is None if it is plainly several numbers."""
    written = _TEX.sub("", text.replace(r"\,", " ").replace("₋", "_-").replace("₊", "_+"))
    text = without_footnote(normalise(written))
    if has_comma_between_errors(text) or _has_unclear_power(text, written):
        return None
    if _THOUSANDS.match(text):
        text = re.sub(r"[,. ']", "", text, count=1)
    text = _DIGIT_GROUPS.sub(lambda match: match[0].replace(" ", ""), text)
    text = re.sub(r", ?(?=[+-])", "/", text)
    if _INNER_SPACE.search(text):
        return None
    return (text.replace(",", ".") if decimal_comma else text).replace(" ", "")


def has_comma_between_errors(text: str) -> bool:
    """True if a comma separates two errors, as in 0.1657(15,12). In 135,2(1,3) it is a decimal comma instead."""
    if len(text) > _LONGEST_NUMBER or "," not in text:
        return False
    text = text.replace(" ", "")
    value = re.search(r"(?<!\d)(\d++),(\d++)", text.partition("(")[0])
    return any(
        value is None or len(decimals) != len(value[2]) or int(whole) > max(int(value[1]), 9)
        for whole, decimals in _COMMA_IN_BRACKET.findall(text)
    )


def _has_unclear_power(text: str, written: str) -> bool:
    """True if a power of ten may belong to both numbers, as in 2.7 ± 1.2 × 10^-3. No program writes that form."""
    match = _LATE_POWER.match(text.replace(",", "."))
    if match is None:
        return False
    value, error = match.groups()
    same_decimals = len(value.partition(".")[2]) == len(error.partition(".")[2])
    if re.search(r"\d[eEdD]", written):  # as a program writes one number, with a first digit that is not 0
        return same_decimals and float(error) < 1
    return same_decimals or float(error) < float(value)


def _measurement(text: str) -> Measurement | None:
    """Read a compact number: its value, each of its errors, and a power of ten that they share."""
    value = _VALUE.match(text)
    if value is None:
        return None
    last_digit = f"e-{len(value['digits'].partition('.')[2])}"
    position, errors, asymmetric = value.end(), [], False
    while found := _next_error(text, position, last_digit):
        sides, end = found
        if text[position] != "±":  # a bracket shares the exponent of its value
            sides = [_with_power(side, value["power"]) for side in sides]
        errors.append(max(sides, key=float))
        asymmetric = asymmetric or len(sides) > 1
        label = _LABEL.match(text, end)
        position = label.end() if label else end
    ending = _END.fullmatch(text, position)
    if ending is None or (ending["close"] and not value["open"]):
        return None
    if value["open"] and not (errors and ")" in text[position - 1 :]):  # (0.5) may be an error, or negative
        return None
    if value["open"] and text.count("(") != text.count(")"):
        return None
    if ending["power"] and (value["power"] or not errors):
        return None
    remarks = [LARGER_SIDE] if asymmetric else []
    if len(errors) > 1:
        remarks.append(IN_QUADRATURE)
    error = math.hypot(*(float(_with_power(one, ending["power"])) for one in errors)) if errors else None
    return Measurement(float(value["digits"] + value["power"] + ending["power"]), error, tuple(remarks))


def _next_error(text: str, start: int, last_digit: str) -> tuple[list[str], int] | None:
    """Read the error at `start`, and give its one or two sides and where it ends.

    `last_digit` is the exponent of the value's last digit, such as "e-4", in which an error like (56) is counted.
    """
    if match := _PLUS_MINUS.match(text, start):
        return [match[1]], match.end()
    for pattern in (_BRACKET, *_TWO_SIDES):
        if match := pattern.match(text, start):
            absolute = any("." in side for side in match.groups())
            return [side if absolute else side + last_digit for side in match.groups()], match.end()
    return None


def _with_power(number: str, power: str) -> str:
    """Multiply a number by a power such as "e-3". It stays text, so that it is rounded only once."""
    digits, _, own = number.partition("e")
    return f"{digits}e{int(own or 0) + int(power[1:] or 0)}"


class NameWithPower(NamedTuple):
    """A name, and the power of ten that turns the numbers beside it into plain values."""

    name: str
    exponent: int


def split_power(written: str) -> NameWithPower:
    """Split 10³ L₄, L4 × 10³ or L4 [1e-3] into name and power.

    Constants are small, so an exponent of either sign means a unit below 1.
    """
    if len(written) > 100 or not re.search(r"10|1\.?0?e", written, re.IGNORECASE):
        return NameWithPower(written, 0)
    text = _with_plain_powers(written)
    if match := _POWER_BEFORE_NAME.fullmatch(text.removeprefix("·")):
        caret, letter, zeros, name = match.groups()
    elif match := _POWER_AFTER_NAME.fullmatch(text):
        name, caret, letter, zeros = match.groups()
    else:
        return NameWithPower(written, 0)
    return NameWithPower(name, _exponent(caret, letter, zeros))


def times_power_of_ten(number: float, exponent: int) -> float:
    """Multiply a number by a power of ten, rounded as if it had been typed so."""
    return float(Decimal(repr(number)).scaleb(exponent)) if exponent else number


def exponents_in(text: str) -> set[int]:
    """Find the powers of ten that a text mentions, with their exponents as `split_power` gives them."""
    return {_exponent(*groups) for groups in re.findall(_POWER, _with_plain_powers(text))}


def refuse_powers(remarks: Iterable[tuple[int, str]], label: str, *, is_header: bool = False) -> None:
    """Refuse a file in which any of these texts, each with its line, gives the numbers a unit."""
    for line, text in remarks:
        if _states_a_power(text, is_header=is_header):
            cause = f"{text.strip()[:60]!r} gives the numbers in units of a power of ten"
            raise fail(label, line, f"{cause}: write the plain values, and take this out")


def _states_a_power(text: str, *, is_header: bool) -> bool:
    """True if a text gives a power of ten as a unit. In a header, any power of ten is a unit."""
    plain = _NUMBER_WITH_POWER.sub(" ", _with_plain_powers(text))
    if is_header and re.search(rf"{_BARE_POWER}|10-\d|e-0?[36]\b", plain):
        return True
    return bool(_ALWAYS_A_UNIT.search(plain) or _UNIT_IN_CONTEXT.search(plain))


def _with_plain_powers(text: str) -> str:
    """Normalise a text, and write every sign of multiplication as a dot."""
    text = _TIMES.sub("·", _MARKUP_OF_POWER.sub("", text.lower().replace("**", "^")))
    pieces = " ".join(text.split()).split("·")  # apart, or `normalise` would make an exponent of the power
    return "·".join(map(normalise, pieces))


def _exponent(caret: str, letter: str, zeros: str) -> int:
    """Give the negative exponent from the groups of `_POWER`, of which one has matched: 10^3, 1e3 or 1000."""
    return -len(zeros) if zeros else -abs(int(caret or letter))


def require_numbers(values: Mapping[str, object]) -> None:
    """Refuse to write anything but one float for each name."""
    if strangers := [name for name, value in values.items() if not isinstance(value, float)]:
        raise ValueError(
            f"a file holds one plain number for each entry, but {strangers[0]} is an array or a gvar variable"
        )


def with_error(value: float, *errors: float | None) -> str:
    """Write a value with each of its errors in brackets, to two digits of the largest: 1.1942(45), or 0.46(21)(5)."""
    known = [error for error in errors if error is not None and 0 <= error < math.inf]
    if not any(known):
        return f"{value:.6g}"
    decimals = max(0, 1 - math.floor(math.log10(float(f"{max(known):.1e}"))))
    brackets = (f"({error:.1f})" if decimals == 1 else f"({error * 10**decimals:.0f})" for error in known)
    return f"{value:.{decimals}f}{''.join(brackets)}"
