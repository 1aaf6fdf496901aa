"""The table of terms: the equations of a theory, as data. docs/architecture.md describes its columns."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple, TypeAlias

from integrals.internal import BOX_TADPOLES
from observables.base.resources import read_rows

from .basis import Basis
from .part import Part
from .symbols import Input, Meson

PartKey: TypeAlias = tuple[str, Part]  # the observable and its part

TADPOLES = ("A", "B")
MOST_FACTORS = 2  # of loops, and of constants, in one term: all that two loops need
_SUNSETS, _BOX_SUNSETS = ("H", "H1", "H21", "H31"), ("HV", "H1V", "H21V", "H27V")
_LOOP = re.compile(r"(?P<d>d?)(?P<function>[A-Z]\w*)\((?P<lines>[\w ]+)(?:;(?P<momentum>\w+))?\)")
_RATIONAL = re.compile(r"-?\d+(/[1-9]\d*)?")


class Integral(NamedTuple):
    """A loop integral in a term. Mesons are positions in the theory's list of them."""

    function: str
    derivative: bool  # in p²
    lines: tuple[int, ...]
    momentum: int | None  # the meson whose squared mass is p²; a tadpole has none

    @property
    def in_box(self) -> bool:
        return self.function in BOX_TADPOLES + _BOX_SUNSETS

    def text(self, mesons: Sequence[str]) -> str:
        """As the table writes it."""
        prefix = "d" if self.derivative else ""
        at = "" if self.momentum is None else f";{mesons[self.momentum]}"
        return f"{prefix}{self.function}({' '.join(mesons[line] for line in self.lines)}{at})"


class Term(NamedTuple):
    """coefficient × N^n × (π²)^pi2 × the squared masses to `masses` × F^f_power × loops × constants."""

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


class Terms(Mapping[PartKey, list[Term]]):
    """The terms of every part, read on first use.

    Parameters
    ----------
    path
        The CSV file.
    mesons, decay_constant, basis
        What its terms may hold.
    """

    def __init__(self, path: Path, mesons: Sequence[Meson], decay_constant: Input, basis: Basis) -> None:
        self.path, self.mesons, self.decay_constant, self.basis = path, tuple(mesons), decay_constant, basis
        self.meson_keys = tuple(meson.key for meson in mesons)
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
        """Whether this part is a shift in a box."""
        return _in_box(self[key][0])

    def fits(self, variables: Sequence[str]) -> bool:
        """Whether it is written in these variables of a theory."""
        return (*(meson.mass for meson in self.mesons), self.decay_constant.name, "mu") == tuple(variables)

    def has_sunsets(self, key: PartKey) -> bool:
        return any(loop.momentum is not None for term in self[key] for loop in term.loops)

    def __getitem__(self, key: PartKey) -> list[Term]:
        return self._parts[key]

    def __iter__(self) -> Iterator[PartKey]:
        return iter(self._parts)

    def __len__(self) -> int:
        return len(self._parts)

    # One file is one table, in any process. Caches use it as a key.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Terms) and self.path == other.path

    def __hash__(self) -> int:
        return hash(self.path)

    def __reduce__(self) -> tuple[object, ...]:
        return Terms, (self.path, self.mesons, self.decay_constant, self.basis)


def _in_box(term: Term) -> bool:
    return any(loop.in_box for loop in term.loops)


def _check_alike(first: Term, term: Term) -> None:
    """The evaluator takes a part's power of F, and its volume, from its first term."""
    if term.f_power != first.f_power:
        raise ValueError("the terms of one part must have the same power of the decay constant")
    in_box = _in_box(term)
    if in_box != _in_box(first):
        raise ValueError("either all terms of a part have a finite-volume loop, or none")
    if in_box and any(loop.momentum is not None and not loop.in_box for loop in term.loops):
        raise ValueError("a finite-volume term cannot hold an infinite-volume sunset")
