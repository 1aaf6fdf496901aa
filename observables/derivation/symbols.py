"""The names of masses, momenta and loop integrals. An integral is named as the tables of terms write it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from .algebra import Polynomial, symbol

N = symbol("N")  # 1/(16π²)
PI2 = symbol("π²")
EPSILON = "ε"  # d = 4 − 2ε
INVERSE_D = "1/d"
P_SQUARED = "p·p"  # of the external momentum

_LOOP = re.compile(r"(?P<function>\w+)\((?P<lines>[\w ]+)(?:;(?P<at>\w+))?\)")


def dot(first: str, second: str) -> str:
    """The name of the scalar product of two momenta."""
    return "·".join(sorted((first, second)))


def mass2(meson: str) -> str:
    """The name of a squared mass."""
    return f"m²[{meson}]"


def log(meson: str) -> str:
    """The name of ℓ = ln(m²/μ²)."""
    return f"ℓ[{meson}]"


class Loop(NamedTuple):
    """A tadpole such as A(pi), or a sunset such as dH1V(pi K eta;K): d is ∂/∂p², V the shift in a box, p² = m_K²."""

    function: str
    lines: tuple[str, ...]
    at: str | None = None

    @property
    def name(self) -> str:
        """The name of the integral's symbol."""
        at = "" if self.at is None else f";{self.at}"
        return f"{self.function}({' '.join(self.lines)}{at})"

    @property
    def value(self) -> Polynomial:
        """The integral as a polynomial of one symbol."""
        return symbol(self.name)


def tadpole(function: str, meson: str) -> Polynomial:
    """The symbol of A, B or A23, or of their shifts in a box."""
    return Loop(function, (meson,)).value


def is_loop(name: str) -> bool:
    """True if this symbol is an integral."""
    return _LOOP.fullmatch(name) is not None


def is_box_shift(name: str) -> bool:
    """True if this symbol vanishes in infinite volume."""
    return "V(" in name


def loops_in(expression: Polynomial) -> Iterator[Loop]:
    """The integrals that occur."""
    for name in sorted(expression.symbols):
        if match := _LOOP.fullmatch(name):
            yield Loop(match["function"], tuple(match["lines"].split()), match["at"])
