"""TeX for the parts of a table of terms."""

import re
from collections import Counter
from fractions import Fraction

from observables.model.terms import Integral, PartKey, Term, Terms

_TERMS_PER_LINE = 3
_FUNCTION = re.compile(r"(?P<letter>[ABH])(?P<index>\d*)(?P<box>V?)")


def _power(base: str, exponent: int) -> str:
    if exponent == 0:
        return ""
    return base if exponent == 1 else f"{base}^{{{exponent}}}"


def _loop(terms: Terms, loop: Integral) -> str:
    symbol, index, upper = _FUNCTION.findall(loop.function)[0]
    if index:
        symbol += f"_{{{index}}}"
    if loop.derivative:
        upper += r"\prime"
    if upper:
        symbol += f"^{{{upper}}}"
    at = "" if loop.momentum is None else f";{terms.mesons[loop.momentum].tex}"
    return f"{symbol}({','.join(terms.mesons[line].tex for line in loop.lines)}{at})"


def _term(terms: Terms, term: Term) -> str:
    number = Fraction(term.coefficient)
    size = abs(number)
    factors = [
        _power("N", term.n),
        _power(r"\pi", 2 * term.pi2),
        *(_power(meson.mass_tex, 2 * power) for meson, power in zip(terms.mesons, term.masses, strict=True)),
        *(_power(_loop(terms, loop), count) for loop, count in Counter(term.loops).items()),
        *(_power(terms.basis.tex(name), count) for name, count in Counter(term.constants).items()),
    ]
    if size != 1:
        factors.insert(0, str(size) if size.denominator == 1 else rf"\tfrac{{{size.numerator}}}{{{size.denominator}}}")
    body = r"\,".join(filter(None, factors))
    return f"{'-' if number < 0 else '+'} {body or '1'}"


def table_formula(terms: Terms, key: PartKey) -> str:
    """One part, as aligned lines."""
    rows = terms[key]
    pieces = [_term(terms, term) for term in rows]
    lines = (" ".join(pieces[start : start + _TERMS_PER_LINE]) for start in range(0, len(pieces), _TERMS_PER_LINE))
    body = r" \\ &".join(lines).removeprefix("+ ")
    prefactor = _power(terms.decay_constant.tex, -rows[0].f_power)
    return rf"\begin{{aligned}} \frac{{1}}{{{prefactor}}} \Big[ &{body} \Big] \end{{aligned}}"
