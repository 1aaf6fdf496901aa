"""Numbers as people write them: 1.0D-03, −0.5, 0,25, 0.1234(56), 1.2 ± 0.3, 0.844^{+17}_{-10}.

A number is read as a value, then one error after another, then a power of ten. No pattern here can match a text in
two ways, and the possessive `*+` and `++` never give characters back, so the work is linear in the text.
"""

import math
import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

PLUS_MINUS_SIGN = r"(?:±|\+/-|\+-|\\pm)"
MISSING = frozenset({"", "-", "--", "---", "nan", "na", "n/a", "#n/a", "none", "null", "?", "...", "<na>"})
LARGER_SIDE = "the larger side of an asymmetric error is taken"
IN_QUADRATURE = "several errors of one number are added in quadrature"

_LONGEST_NUMBER = 120
_MINUS = str.maketrans(dict.fromkeys("−–—‐‑‒﹣－", "-"))
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]++")
_SIGN = re.compile(rf" ?{PLUS_MINUS_SIGN} ?")
_POWER_OF_TEN = re.compile(r" ?(?:×|x|\*|·|⋅|\\times|\\cdot) ?10\^\{?([+-]?\d++)\}?")
_FORTRAN = re.compile(r"(?<=[\d.)])d(?=[+-]?\d)")
_LOOSE_SPACE = re.compile(r"(?<=^[+-]) | (?=\()")

_UNSIGNED = r"(?:[0-9]++(?:\.[0-9]*+)?+|\.[0-9]++)"
_EXPONENT = r"(?:e[+-]?[0-9]{1,3}+)?+"
_PLAIN = re.compile(rf"[+-]?{_UNSIGNED}{_EXPONENT}")
_START = re.compile(r"[\s$({+\-−–—‐‑‒﹣－.,]*+\d")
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


class Measurement(NamedTuple):
    """A value, its error if it has one, and what was done to get one error: `LARGER_SIDE`, `IN_QUADRATURE`."""

    value: float
    error: float | None
    remarks: tuple[str, ...] = ()


def normalise(text: str) -> str:
    """Lower case, with single spaces and one form of the minus sign, of ±, and of a power of ten."""
    if not text.isascii():
        text = _SUPERSCRIPT.sub(lambda match: "^" + match[0], text)
        text = unicodedata.normalize("NFKC", text).translate(_MINUS)
    text = _SIGN.sub("±", " ".join(text.lower().split()))
    if "10^" in text:
        text = _POWER_OF_TEN.sub(r"e\1", text)
    return _LOOSE_SPACE.sub("", _FORTRAN.sub("e", text))


def is_missing(text: str) -> bool:
    """Whether a cell is empty, or one of the usual marks for no value."""
    return len(text) < 20 and normalise(text) in MISSING


def without_footnote(text: str) -> str:
    """The text without a mark such as *, † or ^a at its end."""
    return _FOOTNOTE.sub("", text).rstrip() if len(text) <= _LONGEST_NUMBER else text


def has_comma_between_errors(text: str) -> bool:
    """Whether a bracket is as in 0.1657(15,12). Only as in 135,2(1,3) is its comma a decimal one."""
    if len(text) > _LONGEST_NUMBER or "," not in text:
        return False
    text = text.replace(" ", "")
    value = re.search(r"(?<!\d)(\d++),(\d++)", text.partition("(")[0])
    return any(
        value is None or len(decimals) != len(value[2]) or int(whole) > max(int(value[1]), 9)
        for whole, decimals in _COMMA_IN_BRACKET.findall(text)
    )


def _has_unclear_power(text: str, written: str) -> bool:
    """Whether it is as in 2.7 ± 1.2 × 10^-3, where the power may belong to both numbers. No program writes that."""
    match = _LATE_POWER.match(text.replace(",", "."))
    if match is None:
        return False
    value, error = match.groups()
    same_decimals = len(value.partition(".")[2]) == len(error.partition(".")[2])
    if re.search(r"\d[eEdD]", written):  # as a program writes one number, with a first digit that is not 0
        return same_decimals and float(error) < 1
    return same_decimals or float(error) < float(value)


def _compact(text: str, decimal_comma: bool) -> str | None:
    """The number without markup, footnote marks and spaces, or None if it is plainly more than one."""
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


def _next_error(text: str, start: int, last_digit: str) -> tuple[list[str], int] | None:
    """The one or two sides of the error at `start`, and its end. `last_digit` is the exponent of a bare count."""
    if match := _PLUS_MINUS.match(text, start):
        return [match[1]], match.end()
    for pattern in (_BRACKET, *_TWO_SIDES):
        if match := pattern.match(text, start):
            absolute = any("." in side for side in match.groups())
            return [side if absolute else side + last_digit for side in match.groups()], match.end()
    return None


def _measurement(text: str) -> Measurement | None:
    value = _VALUE.match(text)
    if value is None:
        return None
    last_digit = f"e-{len(value['digits'].partition('.')[2])}"
    position, errors, asymmetric = value.end(), [], False
    while found := _next_error(text, position, last_digit):
        sides, end = found
        if text[position] != "±":  # a bracket shares the exponent of its value
            sides = [_shifted(side, value["power"]) for side in sides]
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
    error = math.hypot(*(float(_shifted(one, ending["power"])) for one in errors)) if errors else None
    return Measurement(float(value["digits"] + value["power"] + ending["power"]), error, tuple(remarks))


def _shifted(number: str, power: str) -> str:
    """The number times a power such as "e-3", kept as text so that it is rounded once."""
    digits, _, own = number.partition("e")
    return f"{digits}e{int(own or 0) + int(power[1:] or 0)}"


def read_measurement(text: str, *, decimal_comma: bool = False) -> Measurement | None:
    """The value, any error and how that was read, or None if the text is no finite number."""
    if len(text) > _LONGEST_NUMBER:
        return None
    found: Measurement | None = None
    if _PLAIN.fullmatch(text):
        found = Measurement(float(text), None)
    elif _START.match(text) and (compact := _compact(text, decimal_comma)):
        found = _measurement(compact)
    return found if found and math.isfinite(found.value) and math.isfinite(found.error or 0) else None


def parse_measurement(text: str, *, decimal_comma: bool = False) -> tuple[float, float | None] | None:
    """The value and any error, or None if the text is no finite number. See `read_measurement`."""
    found = read_measurement(text, decimal_comma=decimal_comma)
    return None if found is None else (found.value, found.error)


def parse_number(text: str, *, decimal_comma: bool = False) -> float | None:
    """A finite number without an error, or None."""
    parsed = parse_measurement(text, decimal_comma=decimal_comma)
    return parsed[0] if parsed and parsed[1] is None else None


def require_numbers(values: Mapping[str, object]) -> None:
    """Refuse to write anything but one float for each name."""
    if strangers := [name for name, value in values.items() if not isinstance(value, float)]:
        raise ValueError(
            f"a file holds one plain number for each entry, but {strangers[0]} is an array or a gvar variable"
        )


def with_error(value: float, *errors: float | None) -> str:
    """A value with each of its errors in brackets, to two digits of the largest: 1.1942(45), or 0.46(21)(5)."""
    known = [error for error in errors if error is not None and 0 <= error < math.inf]
    if not any(known):
        return f"{value:.6g}"
    decimals = max(0, 1 - math.floor(math.log10(float(f"{max(known):.1e}"))))
    brackets = (f"({error:.1f})" if decimals == 1 else f"({error * 10**decimals:.0f})" for error in known)
    return f"{value:.{decimals}f}{''.join(brackets)}"
