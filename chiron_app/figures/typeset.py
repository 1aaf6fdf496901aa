r"""Marked text: plain Unicode with TeX between single dollars, as Matplotlib reads it. A real dollar is \$."""

import math
import re
from functools import lru_cache
from html import escape

from observables.internal import ORDERS, Theory, superscript_power, theories, typeset

_DOLLAR = re.compile(r"(?<!\\)\$")
_MATH = "font-family:'STIX Two Text','Times New Roman',Times,serif;font-size:1.14em;font-style:normal;line-height:1"
# A letter with a subscript: a Greek letter, or a short one that ends the word.
_SYMBOL = re.compile(
    r"(?<![\w'\"`.-])(?P<letter>[Δδ]?[A-Za-zΑ-ω])_(?P<index>[α-ω]0?|[A-Z]0?|[a-z]{1,2}|\d{1,2})"
    r"(?P<square>²?)(?P<box> ?L)?(?![A-Za-z0-9_]|\.[a-z])"
)
_SMALLEST, _LARGEST = -4, 5  # the powers of ten of numbers that are written out


def _pieces(marked: str) -> list[str]:
    """Text and TeX in turn. With a dollar left open, all is text."""
    pieces = _DOLLAR.split(marked)
    return [piece.replace(r"\$", "$") for piece in (pieces if len(pieces) % 2 else [marked])]


def html(marked: str) -> str:
    """Escaped HTML that needs no stylesheet, with the mathematics in spans of the class "math"."""
    return "".join(_math(piece) if index % 2 else escape(piece) for index, piece in enumerate(_pieces(marked)))


@lru_cache(maxsize=1024)
def _math(tex: str) -> str:
    return f'<span class="math" style="{_MATH}">{typeset(tex).html}</span>'


def plain(marked: str) -> str:
    """Unicode, for places that cannot typeset. It is not escaped."""
    return "".join(typeset(piece).plain if index % 2 else piece for index, piece in enumerate(_pieces(marked)))


def literal(text: str) -> str:
    """Marked text that shows a user's text as it is, on one line. A backslash becomes its look-alike."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return _DOLLAR.sub(r"\\$", re.sub(r"\\(?!\$)", "\N{SET MINUS}", printable))


def prose(text: str) -> str:
    """Marked text of a message of the library, whose symbols have subscripts after an underscore."""

    def marked(symbol: re.Match[str]) -> str:
        square, box = "^2" if symbol["square"] else "", symbol["box"] or ""
        return f"${symbol['letter']}_{{{symbol['index']}}}{square}{box}$"

    return "\n".join(_SYMBOL.sub(marked, literal(line)) for line in text.split("\n"))


def _fixed(value: float, decimals: int, *, sign: bool) -> str:
    rounded = round(value, decimals)
    return f"{rounded:{'+' if sign and value else 'z'}.{max(decimals, 0)}f}".replace("-", "−")


def _power(value: float, digits: int) -> int:
    """The power of ten of its first digit, after rounding."""
    return int(f"{value:.{digits - 1}e}".partition("e")[2])


def _times_ten_to(power: int) -> str:
    return f" × {superscript_power(10.0 ** max(power, -323))}"


def number(value: float, digits: int = 3, sign: bool = False) -> str:
    """With so many significant digits, as "−0.376" or "1.95 × 10⁻⁶". Whole digits are kept, and NaN is a dash."""
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if value == 0:
        return "0"
    power = _power(value, digits)
    if _SMALLEST <= power <= _LARGEST:
        return _fixed(value, max(digits - 1 - power, 0), sign=sign)
    mantissa = float(f"{value:.{digits - 1}e}".partition("e")[0])
    return _fixed(mantissa, digits - 1, sign=sign) + _times_ten_to(power)


def value_and_error(value: float, error: float, sign: bool = False) -> tuple[str, str]:
    """Both up to the error's second digit, as ("+0.130", "0.053"). An error that is NaN gives an empty text."""
    if not (math.isfinite(value) and math.isfinite(error)) or abs(error) <= max(1e-12 * abs(value), 1e-300):
        return number(value, sign=sign), "" if math.isnan(error) else number(abs(error), 2)
    error = abs(error)
    power, last = _power(max(abs(value), error), 2), _power(error, 2) - 1
    if _SMALLEST <= power <= _LARGEST:
        return _fixed(value, -last, sign=sign), _fixed(error, -last, sign=False)
    unit, suffix = 10.0**power, _times_ten_to(power)
    return _fixed(value / unit, power - last, sign=sign) + suffix, _fixed(
        error / unit, power - last, sign=False
    ) + suffix


def part_label(theory: Theory, part: str) -> str:
    """Words for a part such as "6R": its order, and the constants that it holds or else "loops"."""
    if not re.fullmatch("[02468][LCR]", part):
        return literal(part)
    order, kind = ORDERS[int(part[0])], part[1]
    if kind == "R":
        return f"{order} loops" if int(part[0]) > 2 else order
    symbols = [family.symbol for family in theory.basis.families if family.kind == kind]
    return f"{order} with ${symbols[0]}^r$" if symbols else f"{order} constants"


def constant_label(name: str) -> str:
    """The symbol of a constant of any theory. Any other name stays as it is."""
    for theory in theories.values():
        if name in theory.basis.names:
            return f"${theory.basis.tex(name)}^r$"
    return prose(name)
