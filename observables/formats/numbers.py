"""Numbers as people write them: 1.0D-03, −0.5, 0,25, 0.1234(56), 1.2 ± 0.3."""

import math
import re
import unicodedata
from collections.abc import Mapping

_MINUS = str.maketrans(dict.fromkeys("−–—‐‑‒﹣－", "-"))
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_UNSIGNED = r"(?:\d+\.?\d*|\.\d+)"
_EXPONENT = r"(?:e[+-]?\d{1,3})?"
_PLAIN = re.compile(rf"[+-]?{_UNSIGNED}{_EXPONENT}", re.ASCII)
_BRACKETED = re.compile(rf"([+-]?{_UNSIGNED})((?:\({_UNSIGNED}\))+)({_EXPONENT})", re.ASCII)
_PLUS_MINUS = re.compile(rf"([+-]?{_UNSIGNED})({_EXPONENT})±({_UNSIGNED})({_EXPONENT})", re.ASCII)
_SCALED = re.compile(rf"\(([+-]?{_UNSIGNED})±({_UNSIGNED})\)({_EXPONENT})", re.ASCII)
PLUS_MINUS_SIGN = r"(?:±|\+/-|\+-|\\pm)"

MISSING = frozenset({"", "-", "--", "---", "nan", "na", "n/a", "#n/a", "none", "null", "?", "...", "<na>"})


def normalise(text: str) -> str:
    """Lower case, with one form of the minus sign, of ±, and of a power of ten."""
    text = _SUPERSCRIPT.sub(lambda match: "^" + match[0], text)
    text = unicodedata.normalize("NFKC", text).translate(_MINUS).lower().strip()
    text = re.sub(rf"\s*{PLUS_MINUS_SIGN}\s*", "±", text)
    text = re.sub(r"\s*(?:×|x|\*|·|\\times|\\cdot)\s*10\^\{?([+-]?\d+)\}?", r"e\1", text)
    text = re.sub(r"(?<=[\d.)])d(?=[+-]?\d)", "e", text)
    return re.sub(r"^([+-])\s+|\s+(?=\()", lambda match: match[1] or "", text)


def is_missing(text: str) -> bool:
    """Whether a cell is empty, or one of the usual marks for no value."""
    return len(text) < 20 and normalise(text) in MISSING


def parse_measurement(text: str, *, decimal_comma: bool = False) -> tuple[float, float | None] | None:
    """The value and any error, or None if the text is no finite number. Several bracketed errors add in quadrature."""
    if len(text) > 100:
        return None
    text = text if _PLAIN.fullmatch(text) else normalise(text)
    if re.match(r"[1-9]\d{0,2}(,\d{3}\.|\.\d{3},| \d{3}\b|'\d{3})", text) and ")" not in text[:6]:  # thousands
        text = re.sub(r"[,. ']", "", text, count=1)
    if decimal_comma:
        text = text.replace(",", ".")
    error: float | None
    if _PLAIN.fullmatch(text):
        value, error = float(text), None
    elif match := _BRACKETED.fullmatch(text):
        decimals, power = len(match[1].partition(".")[2]), int(match[3][1:] or 0)
        errors = [float(f"{e}e{power if '.' in e else power - decimals}") for e in re.findall(r"[\d.]+", match[2])]
        value, error = float(match[1] + match[3]), math.hypot(*errors)
    elif match := _PLUS_MINUS.fullmatch(text):
        value, error = float(match[1] + match[2]), float(match[3] + match[4])
    elif match := _SCALED.fullmatch(text):
        value, error = float(match[1] + match[3]), float(match[2] + match[3])
    else:
        return None
    return (value, error) if math.isfinite(value) and math.isfinite(error or 0) else None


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


def with_error(value: float, error: float | None) -> str:
    """A value with two digits of its error in brackets: 1.1942(45)."""
    if error is None or not 0 < error < math.inf:
        return f"{value:.6g}"
    decimals = 1 - math.floor(math.log10(float(f"{error:.1e}")))
    if decimals <= 0:
        return f"{value:.0f}({error:.0f})"
    return (
        f"{value:.{decimals}f}({error:.1f})" if decimals == 1 else f"{value:.{decimals}f}({error * 10**decimals:.0f})"
    )
