"""The generators and quark masses of SU(2) and SU(3), with m_u = m_d.

The generators are rational: E_ij, which has a single 1, and diagonal ones. They must be orthogonal and diagonalise the
lowest-order masses. They need not be normalised, since each propagator is divided by its own norm, so neither i nor
√3 appears. The antiparticle is the transpose.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from .algebra import Value, symbol
from .symbols import mass2

Matrix: TypeAlias = tuple[tuple[int, int, Value], ...]  # row, column and value of each entry that is not zero


def unit(row: int, column: int) -> Matrix:
    """The matrix E_ij, with a 1 in row i and column j."""
    return ((row, column, 1),)


def diagonal(*entries: Value) -> Matrix:
    """The matrix with this diagonal."""
    return tuple((place, place, entry) for place, entry in enumerate(entries) if entry)


def transpose(matrix: Matrix) -> Matrix:
    """The generator of the antiparticle."""
    return tuple((column, row, entry) for row, column, entry in matrix)


class Generator(NamedTuple):
    """A particle, and the name of the multiplet whose mass it has."""

    meson: str
    matrix: Matrix


@dataclass(frozen=True)
class Flavours:
    """All that the calculation knows of the group and of the quark masses."""

    count: int
    generators: tuple[Generator, ...]
    chi: Matrix  # 2B × the quark masses, written in lowest-order meson masses
    quarks: Mapping[str, Matrix]  # the scalar source of each condensate

    @property
    def mesons(self) -> dict[str, Matrix]:
        """One member of each multiplet."""
        members: dict[str, Matrix] = {}
        for meson, matrix in self.generators:
            members.setdefault(meson, matrix)
        return members


_PION, _KAON = symbol(mass2("pi")), symbol(mass2("K"))
_PIONS = tuple(Generator("pi", matrix) for matrix in (unit(0, 1), unit(1, 0), diagonal(1, -1)))
_KAONS = tuple(Generator("K", matrix) for matrix in (unit(0, 2), unit(2, 0), unit(1, 2), unit(2, 1)))

SU2 = Flavours(count=2, generators=_PIONS, chi=diagonal(_PION, _PION), quarks={"up": unit(0, 0)})
SU3 = Flavours(
    count=3,
    generators=(*_PIONS, *_KAONS, Generator("eta", diagonal(1, 1, -2))),
    chi=diagonal(_PION, _PION, 2 * _KAON - _PION),
    quarks={"up": unit(0, 0), "strange": unit(2, 2)},
)
