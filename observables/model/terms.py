"""The equations of a theory, as a table of terms. docs/architecture.md describes its columns.

An observable is a sum of parts, and a part is a sum of rows of the table. This file reads and checks the rows, and
writes them as TeX. `engine/polynomials.py` evaluates them.
"""

import re
import uuid
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from integrals.internal import BOX_TADPOLES
from observables.base.resources import read_rows

from .basis import Basis
from .inputs import Input, Meson

KINDS = ("L", "C", "R")  # with constants of order p⁴, with those of order p⁶, and the rest
TADPOLES = ("A", "B")
MOST_FACTORS = 2  # of loops, and of constants, in one term: all that two loops need
_SUNSETS, _BOX_SUNSETS = ("H", "H1", "H21", "H31"), ("HV", "H1V", "H21V", "H27V")
_LOOP = re.compile(r"(?P<d>d?)(?P<function>[A-Z]\w*)\((?P<lines>[\w ]+)(?:;(?P<momentum>\w+))?\)")
_RATIONAL = re.compile(r"-?\d+(/[1-9]\d*)?")
_TERMS_PER_LINE = 3
_FUNCTION = re.compile(r"(?P<letter>[ABH])(?P<index>\d*)(?P<box>V?)")


class Part(str):
    """A chiral order and a kind, written together. It is a `str`, so that `parts["6L"]` finds it."""

    order: int
    kind: str

    def __new__(cls, name: str) -> Self:
        match = re.fullmatch(r"(?P<order>[02468])(?P<kind>[LCR])", str(name))
        if match is None:
            raise ValueError(f"a part {name!r}: name it by order and kind, such as 4L, 6C or 6R")
        part = super().__new__(cls, name)
        part.order, part.kind = int(match["order"]), match["kind"]
        return part

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self),)


def part_order(part: Part) -> tuple[int, int]:
    """Give a key that sorts parts by order, and then as L, C, R."""
    return part.order, KINDS.index(part.kind)


def check_order(order: int) -> None:
    """Refuse a chiral order other than 4 and 6."""
    if isinstance(order, np.ndarray) or order not in (4, 6):
        raise ValueError(f"order must be 4 or 6, not {order!r}")


PartKey: TypeAlias = tuple[str, Part]  # the name of an observable, and one of its parts


class Integral(NamedTuple):
    """A loop integral in a term. Mesons are positions in the theory's list of them."""

    function: str
    derivative: bool  # in p²
    lines: tuple[int, ...]
    momentum: int | None  # the meson whose squared mass is p²; a tadpole has none

    @property
    def in_box(self) -> bool:
        """True for the finite-volume part of an integral."""
        return self.function in BOX_TADPOLES + _BOX_SUNSETS

    def text(self, mesons: Sequence[str]) -> str:
        """Write the integral as the table does."""
        prefix = "d" if self.derivative else ""
        at = "" if self.momentum is None else f";{mesons[self.momentum]}"
        return f"{prefix}{self.function}({' '.join(mesons[line] for line in self.lines)}{at})"


class Term(NamedTuple):
    """One row: coefficient × N^n × (π²)^pi2 × the squared masses to `masses` × F^f_power × loops × constants."""

    coefficient: str
    n: int
    pi2: int
    masses: tuple[int, ...]
    f_power: int
    loops: tuple[Integral, ...]
    constants: tuple[str, ...]


@cache
def _integral(text: str, mesons: tuple[str, ...]) -> Integral:
    match = _LOOP.fullmatch(text)
    if match is None:
        raise ValueError(f"{text!r} is not a loop integral")
    function, lines, momentum = match["function"], match["lines"].split(), match["momentum"]
    is_tadpole = function in TADPOLES + BOX_TADPOLES and len(lines) == 1 and not (momentum or match["d"])
    is_sunset = function in _SUNSETS + _BOX_SUNSETS and len(lines) == 3 and momentum
    if not (is_tadpole or is_sunset):
        raise ValueError(f"{text!r} is no tadpole of one meson, and no sunset of three with a momentum")
    if not {*lines, momentum} <= {*mesons, None}:
        raise ValueError(f"{text!r} has a meson that is not among {', '.join(mesons)}")
    at = mesons.index(momentum) if momentum else None
    return Integral(function, bool(match["d"]), tuple(map(mesons.index, lines)), at)


def _factors(cell: str, what: str) -> list[str]:
    factors = cell.split("*") if cell else []
    if len(factors) > MOST_FACTORS:
        raise ValueError(f"a term can have {MOST_FACTORS} {what}, and this one has {len(factors)}")
    return factors


def _in_box(term: Term) -> bool:
    return any(loop.in_box for loop in term.loops)


def _check_alike(first: Term, term: Term) -> None:
    """Refuse a term that differs from the first of its part in the power of F or in the volume.

    The evaluator takes both from the first term.
    """
    if term.f_power != first.f_power:
        raise ValueError("the terms of one part must have the same power of the decay constant")
    in_box = _in_box(term)
    if in_box != _in_box(first):
        raise ValueError("either all terms of a part have a finite-volume loop, or none")
    if in_box and any(loop.momentum is not None and not loop.in_box for loop in term.loops):
        raise ValueError("a finite-volume term cannot hold an infinite-volume sunset")


class Terms(Mapping[PartKey, list[Term]]):
    """The terms of every part, read on first use.

    Parameters
    ----------
    path
        The CSV file.
    mesons, decay_constant, basis
        The mesons, the decay constant and the constants that its terms may hold.
    """

    def __init__(self, path: Path, mesons: Sequence[Meson], decay_constant: Input, basis: Basis) -> None:
        self.path, self.mesons, self.decay_constant, self.basis = path, tuple(mesons), decay_constant, basis
        self._identity = uuid.uuid4().int
        self.meson_keys = tuple(meson.key for meson in mesons)
        self._variables = (*(meson.mass for meson in mesons), decay_constant.name, "mu")
        self._mass_columns = [f"{meson.mass}2" for meson in mesons]
        powers = ("N", "pi2", *self._mass_columns, decay_constant.name)
        self.columns = ("observable", "part", "loops", "lecs", *powers, "coefficient")

    def _term(self, row: Mapping[str, str]) -> Term:
        if not _RATIONAL.fullmatch(row["coefficient"]):
            raise ValueError(f"the coefficient {row['coefficient']!r} is not a rational number")
        constants = _factors(row["lecs"], "constants")
        if not all(name in self.basis.index for name in constants):
            raise ValueError(f"{row['lecs']!r} has a constant that this theory lacks")
        return Term(
            coefficient=row["coefficient"],
            n=int(row["N"]),
            pi2=int(row["pi2"]),
            masses=tuple([int(row[column]) for column in self._mass_columns]),
            f_power=int(row[self.decay_constant.name]),
            loops=tuple([_integral(text, self.meson_keys) for text in _factors(row["loops"], "loops")]),
            constants=tuple(constants),
        )

    @cached_property
    def _parts(self) -> dict[PartKey, list[Term]]:
        rows = read_rows(self.path)
        if not rows or tuple(rows[0]) != self.columns:
            raise ValueError(f"{self.path.name} must have terms under the header {','.join(self.columns)}")
        parts: dict[PartKey, list[Term]] = {}
        named = cache(Part)
        for line, row in enumerate(rows, 2):
            try:
                term = self._term(row)
                terms = parts.setdefault((row["observable"], named(row["part"])), [])
                terms.append(term)
                _check_alike(terms[0], term)
            except ValueError as error:
                raise ValueError(f"{self.path.name}, line {line}: {error}") from None
        return parts

    def in_box(self, key: PartKey) -> bool:
        """Tell whether this part is a shift in a box."""
        return _in_box(self[key][0])

    def fits(self, variables: tuple[str, ...], basis: Basis) -> bool:
        """Tell whether the table is written in these variables of a theory, and in its constants."""
        return self._variables == variables and self.basis.names == basis.names

    def has_sunsets(self, key: PartKey) -> bool:
        """Tell whether any term of this part has a sunset."""
        return any(loop.momentum is not None for term in self[key] for loop in term.loops)

    def __getitem__(self, key: PartKey) -> list[Term]:
        return self._parts[key]

    def __iter__(self) -> Iterator[PartKey]:
        return iter(self._parts)

    def __len__(self) -> int:
        return len(self._parts)

    # Caches take a table as their key. It equals only its own copies in other processes, and not another table of
    # the same file, which may have other constants or have been rewritten since.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Terms) and self._identity == other._identity

    def __hash__(self) -> int:
        return self._identity

    def __reduce__(self) -> tuple[object, ...]:
        return Terms, (self.path, self.mesons, self.decay_constant, self.basis), {"_identity": self._identity}


def _power_tex(base: str, exponent: int) -> str:
    if exponent == 0:
        return ""
    return base if exponent == 1 else f"{base}^{{{exponent}}}"


def _loop_tex(terms: Terms, loop: Integral) -> str:
    symbol, index, upper = _FUNCTION.findall(loop.function)[0]
    if index:
        symbol += f"_{{{index}}}"
    if loop.derivative:
        upper += r"\prime"
    if upper:
        symbol += f"^{{{upper}}}"
    at = "" if loop.momentum is None else f";{terms.mesons[loop.momentum].tex}"
    return f"{symbol}({','.join(terms.mesons[line].tex for line in loop.lines)}{at})"


def _term_tex(terms: Terms, term: Term) -> str:
    number = Fraction(term.coefficient)
    size = abs(number)
    factors = [
        _power_tex("N", term.n),
        _power_tex(r"\pi", 2 * term.pi2),
        *(_power_tex(meson.mass_tex, 2 * power) for meson, power in zip(terms.mesons, term.masses, strict=True)),
        *(_power_tex(_loop_tex(terms, loop), count) for loop, count in Counter(term.loops).items()),
        *(_power_tex(terms.basis.tex(name), count) for name, count in Counter(term.constants).items()),
    ]
    if size != 1:
        factors.insert(0, str(size) if size.denominator == 1 else rf"\tfrac{{{size.numerator}}}{{{size.denominator}}}")
    product = r"\,".join(filter(None, factors))
    return f"{'-' if number < 0 else '+'} {product or '1'}"


def table_formula(terms: Terms, key: PartKey) -> str:
    """Write one part in TeX, as aligned lines."""
    rows = terms[key]
    pieces = [_term_tex(terms, term) for term in rows]
    lines = (" ".join(pieces[start : start + _TERMS_PER_LINE]) for start in range(0, len(pieces), _TERMS_PER_LINE))
    summed = r" \\ &".join(lines).removeprefix("+ ")
    prefactor = _power_tex(terms.decay_constant.tex, -rows[0].f_power)
    return rf"\begin{{aligned}} \frac{{1}}{{{prefactor}}} \Big[ &{summed} \Big] \end{{aligned}}"
