"""The spatial side of a lattice, from a cell such as 24^3x64."""

from __future__ import annotations

import re

_SIDE_AT = {"LxT": 0, "TxL": 1}  # in a cell such as 24x64, which only such a header explains
GEOMETRIES = ("geometry", *_SIDE_AT)
_LONGEST_CELL = 100
_SMALLEST_SIDE, _LARGEST_SIDE = 6, 512  # of the lattices that people use
_POWERS = str.maketrans({"²": "^2", "³": "^3", "⁴": "^4"})
_TIMES = re.compile(r"\\times|\\cdot|[×*·⋅]")
_FACTOR = re.compile(r"([1-9]\d{0,3})(?:\^([1-4]))?", re.ASCII)


def factors(cell: str, kind: str = "geometry") -> list[tuple[int, int]] | None:
    """Each extent with its power, or None if the cell is no product of extents. `kind` is one of `GEOMETRIES`."""
    if len(cell) > _LONGEST_CELL:
        return None
    text = _TIMES.sub("x", cell.lower().translate(_POWERS).replace("**", "^"))
    matches = [_FACTOR.fullmatch(part) for part in re.sub(r"\\[,;! ]|[\s${}()~]", "", text).split("x")]
    found = [(int(match[1]), int(match[2] or 1)) for match in matches if match]
    if len(found) != len(matches):
        return None
    if kind in _SIDE_AT and [power for _, power in found] == [1, 1]:
        return [(found[_SIDE_AT[kind]][0], 3)]
    return found if 3 <= sum(power for _, power in found) <= 5 else None


def resembles_a_geometry(cell: str) -> bool:
    """Whether a cell may be a geometry, also one such as 24x48. A count such as 1000x4 has no such sizes."""
    if factors(cell):
        return True
    extents = [factors(cell, kind) for kind in _SIDE_AT]
    return all(found is not None and _SMALLEST_SIDE <= found[0][0] <= _LARGEST_SIDE for found in extents)


def cubic_side(extents: list[tuple[int, int]]) -> int | None:
    """The side in sites, or None if the box is no cube. Time may be first or last, and a fifth dimension may follow."""
    for extent, power in extents:
        if power >= 3:
            return extent
    sides = [extent for extent, power in extents for _ in range(power)]
    for space in (sides[:3], sides[1:4]):
        if len(space) == 3 and len(set(space)) == 1:
            return space[0]
    return None
