"""TeX for the parts of the table, and plain text for TeX symbols."""

import re
from collections import Counter
from fractions import Fraction

from ._terms import Loop, PartKey, Term, terms

ORDERS = {0: "p⁰", 2: "p²", 4: "p⁴", 6: "p⁶", 8: "p⁸"}
_MESONS = (r"\pi", "K", r"\eta")
_PLAIN = {"Delta": "Δ", "delta": "δ", "pi": "π", "eta": "η", "mu": "μ", "langle": "⟨", "rangle": "⟩"}
_TERMS_PER_LINE = 3


def _power(base: str, exponent: int) -> str:
    return "" if exponent == 0 else base if exponent == 1 else f"{base}^{{{exponent}}}"


def _loop(loop: Loop) -> str:
    letter, index, box = re.findall(r"([ABH])(\d*)(V?)", loop.function)[0]
    symbol = letter + (f"_{{{index}}}" if index else "")
    if upper := box + r"\prime" * loop.derivative:
        symbol += f"^{{{upper}}}"
    at = "" if loop.momentum is None else f";{_MESONS[loop.momentum]}"
    return f"{symbol}({','.join(_MESONS[line] for line in loop.lines)}{at})"


def _term(term: Term) -> str:
    number = Fraction(term.coefficient)
    factors = [
        _power("N", term.n),
        _power(r"\pi", 2 * term.pi2),
        *(_power(f"m_{meson}", 2 * power) for meson, power in zip(_MESONS, term.masses, strict=True)),
        *(_power(_loop(loop), count) for loop, count in Counter(term.loops).items()),
        *(_power(f"{name[0]}_{{{name[1:]}}}", count) for name, count in Counter(term.constants).items()),
    ]
    size = (
        str(abs(number)) if number.denominator == 1 else rf"\tfrac{{{abs(number.numerator)}}}{{{number.denominator}}}"
    )
    body = r"\,".join(filter(None, [size * (abs(number) != 1), *factors]))
    return f"{'-' if number < 0 else '+'} {body or '1'}"


def table_formula(key: PartKey) -> str:
    """One part, as aligned lines."""
    rows = terms()[key]
    pieces = [_term(term) for term in rows]
    lines = (" ".join(pieces[start : start + _TERMS_PER_LINE]) for start in range(0, len(pieces), _TERMS_PER_LINE))
    body = r" \\ &".join(lines).removeprefix("+ ")
    prefactor = _power(r"F_\pi", -rows[0].fpi)
    return rf"\begin{{aligned}} \frac{{1}}{{{prefactor}}} \Big[ &{body} \Big] \end{{aligned}}"


def plain_symbol(tex: str) -> str:
    r"""A symbol such as \Delta F_\pi/F_\pi for places that cannot typeset: ΔFπ/Fπ."""
    text = re.sub(r"\\bar ?(\w)", "{\\1\N{COMBINING MACRON}}", tex)
    text = re.sub(r"\\([A-Za-z]+) ?", lambda match: _PLAIN.get(match[1], ""), text)
    return re.sub(r"\\.|[{}_^]", "", text.replace("^2", "²").replace("_0", "₀").replace("-", "−"))
