r"""The words and numbers of figures and of the page.

All labels are *marked text*: plain Unicode with TeX between single dollars, as in "shift of $m_\pi$ [%]". A real dollar
is \$. `literal` and `prose` make marked text, and `html` and `plain` show it. The TeX itself is converted by the
library's `typeset`.
"""

import math
import re
from functools import lru_cache
from html import escape

from observables.internal import ORDERS, Theory, superscript_power, typeset

DOLLAR = re.compile(r"(?<!\\)\$")  #: a dollar that opens or closes TeX
_MATH = "font-family:'STIX Two Text','Times New Roman',Times,serif;font-size:1.14em;font-style:normal;line-height:1"
# A letter with a subscript: a Greek letter, or a short one that ends the word.
_SYMBOL = re.compile(
    r"(?<![\w'\"`.-])(?P<letter>[Δδ]?[A-Za-zΑ-ω])_(?P<index>πK|[α-ω]0?|[A-Z]0?|[a-z]{1,2}|\d{1,2})"
    r"(?P<square>²?)(?P<box> ?L)?(?![A-Za-z0-9_]|\.[a-z])"
)
_SMALLEST, _LARGEST = -4, 5  # the powers of ten of numbers that are written out


def _pieces(marked: str) -> list[str]:
    """Split marked text into text and TeX in turn. If a dollar is left open, it is all text."""
    pieces = DOLLAR.split(marked)
    return [piece.replace(r"\$", "$") for piece in (pieces if len(pieces) % 2 else [marked])]


def html(marked: str) -> str:
    """Show marked text as escaped HTML that needs no stylesheet. Mathematics is in spans of the class "math"."""
    return "".join(_math(piece) if index % 2 else escape(piece) for index, piece in enumerate(_pieces(marked)))


@lru_cache(maxsize=1024)
def _math(tex: str) -> str:
    return f'<span class="math" style="{_MATH}">{typeset(tex).html}</span>'


def plain(marked: str) -> str:
    """Show marked text as Unicode, for places that cannot typeset. The result is not escaped."""
    return "".join(typeset(piece).plain if index % 2 else piece for index, piece in enumerate(_pieces(marked)))


def literal(text: str) -> str:
    """Mark a user's text so that it shows as typed, on one line. A backslash is replaced by its look-alike."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return DOLLAR.sub(r"\\$", re.sub(r"\\(?!\$)", "\N{SET MINUS}", printable))


def prose(text: str) -> str:
    """Mark a message of the library, so that its symbols such as m_π get real subscripts."""

    def marked(symbol: re.Match[str]) -> str:
        square, box = "^2" if symbol["square"] else "", symbol["box"] or ""
        return f"${symbol['letter']}_{{{symbol['index']}}}{square}{box}$"

    return "\n".join(_SYMBOL.sub(marked, literal(line)) for line in text.split("\n"))


def _fixed(value: float, decimals: int, *, sign: bool) -> str:
    rounded = round(value, decimals)
    return f"{rounded:{'+' if sign and value else 'z'}.{max(decimals, 0)}f}".replace("-", "−")


def _power(value: float, digits: int) -> int:
    """Find the power of ten of a number's first digit, after rounding to so many digits."""
    return int(f"{value:.{digits - 1}e}".partition("e")[2])


def _times_ten_to(power: int) -> str:
    return f" × {superscript_power(10.0 ** max(power, -323))}"


def number(value: float, digits: int = 3, sign: bool = False) -> str:
    """Round to significant digits, as "−0.376" or "1.95 × 10⁻⁶". Digits before the point stay, and NaN is a dash."""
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


def short_number(value: float) -> str:
    """Write a number that somebody typed, without trailing zeros."""
    digits = next((n for n in range(1, 6) if float(f"{value:.{n}g}") == value), 6)
    return number(value, digits)


def value_and_error(value: float, error: float, sign: bool = False) -> tuple[str, str]:
    """Round a value and its error to the error's second digit, as ("+0.130", "0.053"). An error of NaN gives ""."""
    if not (math.isfinite(value) and math.isfinite(error)) or abs(error) <= max(1e-12 * abs(value), 1e-300):
        return number(value, sign=sign), "" if math.isnan(error) else number(abs(error), 2)
    error = abs(error)
    power, last = _power(max(abs(value), error), 2), _power(error, 2) - 1
    if _SMALLEST <= power <= _LARGEST:
        return _fixed(value, -last, sign=sign), _fixed(error, -last, sign=False)
    unit, suffix = 10.0**power, _times_ten_to(power)
    value_text = _fixed(value / unit, power - last, sign=sign)
    error_text = _fixed(error / unit, power - last, sign=False)
    return value_text + suffix, error_text + suffix


def part_label(theory: Theory, part: str) -> str:
    """Name a part such as "6R" by its order, and by the constants that it holds or else as "loops"."""
    if not re.fullmatch("[02468][LCR]", part):
        return literal(part)
    order, kind = ORDERS[int(part[0])], part[1]
    if kind == "R":
        return f"{order} loops" if int(part[0]) > 2 else order
    symbols = [family.symbol for family in theory.basis.families if family.kind == kind]
    return f"{order} with ${symbols[0]}^r$" if symbols else f"{order} constants"


def constant_label(name: str, theory: Theory) -> str:
    """Give the symbol of a constant of this theory. Any other name stays as it is."""
    return f"${theory.basis.tex(name)}^r$" if name in theory.basis.names else prose(name)
