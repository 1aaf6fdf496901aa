"""The sides of a lattice, from a cell such as 24^3x64 or 24^2x48x96."""

from __future__ import annotations

import re
from typing import NamedTuple

#: The kinds of a column of geometries. All but the first say whether time is last or first.
GEOMETRIES = ("geometry", "LxT", "TxL", "XYZT", "TXYZ")
_TIME_FIRST, _EVERY_SIDE_NAMED = ("TxL", "TXYZ"), ("XYZT", "TXYZ")
_LONGEST_CELL = 100
_SMALLEST_SIDE, _LARGEST_SIDE = 6, 512  # of the lattices that people use
_POWERS = str.maketrans({"²": "^2", "³": "^3", "⁴": "^4"})
_TIMES = re.compile(r"\\times|\\cdot|[×*·⋅]")
_FACTOR = re.compile(r"([1-9]\d{0,3})(?:\^([1-4]))?", re.ASCII)


class LatticeSize(NamedTuple):
    """The extents of a lattice in sites."""

    space: tuple[int, ...]  #: the three sides, the shortest first
    time: int | None = None


class UnclearTimeError(ValueError):
    """A geometry does not show which of its extents is time."""


def _factors(cell: str) -> list[tuple[int, int]]:
    """Read each extent with its power. A cell that is no product has none."""
    if len(cell) > _LONGEST_CELL:
        return []
    text = _TIMES.sub("x", cell.lower().translate(_POWERS).replace("**", "^"))
    matches = [_FACTOR.fullmatch(part) for part in re.sub(r"\\[,;! ]|[\s${}()~]", "", text).split("x")]
    found = [(int(match[1]), int(match[2] or 1)) for match in matches if match]
    return found if len(found) == len(matches) else []


def two_extents(cell: str) -> list[int]:
    """Read a short geometry such as 24x48. Any other cell gives an empty list."""
    factors = _factors(cell)
    return [extent for extent, _ in factors] if [power for _, power in factors] == [1, 1] else []


def is_geometry(cell: str, kind: str = "geometry") -> bool:
    """True if a cell gives the extents of a lattice. A count such as 1000x4 has no likely sizes."""
    if short := two_extents(cell):
        return kind != "geometry" or all(_SMALLEST_SIDE <= extent <= _LARGEST_SIDE for extent in short)
    return 3 <= sum(power for _, power in _factors(cell)) <= 5


def lattice_size(cell: str, kind: str = "geometry") -> LatticeSize | None:
    """Read a geometry, or give None if the cell is none. `kind` is one of `GEOMETRIES`.

    Where the header does not give the order, the smaller of two extents is the side. Of four, time is the last, unless
    the first stands beside a cube. A fifth extent is that of domain-wall fermions.
    """
    if not is_geometry(cell, kind):
        return None
    if short := two_extents(cell):
        side, time = sorted(short) if kind == "geometry" else short[::-1] if kind in _TIME_FIRST else short
        return LatticeSize((side,) * 3, time)
    factors = _factors(cell)
    extents = [extent for extent, power in factors for _ in range(power)]
    if len(extents) == 3:
        return LatticeSize(tuple(sorted(extents)))
    if factors[-1][1] >= 3 and len(factors) == 3:  # the cube stands behind both other extents
        return LatticeSize((extents[-1],) * 3)
    if _time_is_first(extents[:4], factors[0][1], kind):
        return LatticeSize(tuple(sorted(extents[1:4])), extents[0])
    return LatticeSize(tuple(sorted(extents[:3])), extents[3])


def _time_is_first(extents: list[int], first_power: int, kind: str) -> bool:
    """Decide whether time is the first or the last of four extents."""
    if kind not in _EVERY_SIDE_NAMED:
        if first_power > 1 or len(set(extents[:3])) == 1:
            return False
        if len(set(extents[1:])) == 1:
            return True
        if kind == "geometry" and extents[0] > extents[3]:
            raise UnclearTimeError
    return kind in _TIME_FIRST
