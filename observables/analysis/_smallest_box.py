"""The smallest box that keeps a shift below a limit."""

from typing import NamedTuple

import numpy as np

from integrals._arrays import Array, positive

from .. import _errors
from .._consistent import check_order
from .._lecset import LECSet
from .._mass import HBARC, PhysMass
from .._registry import registry
from .._result import Result
from ._scan import single_point

_LARGEST_ML = 200


class Box(NamedTuple):
    """The side of a box in 1/GeV, in fm and times m_π, with any reasons to doubt it."""

    L: float
    L_fm: float
    mpi_L: float
    warnings: tuple[str, ...]


def _last_crossing(nodes: Array, values: Array, limit: float) -> float:
    """The largest mL at which the size of the shift is `limit`, or 1 if it never is."""
    from scipy.interpolate import CubicSpline

    dense = np.geomspace(1, nodes[-1], 2000)
    smooth = CubicSpline(np.log(nodes), values * np.exp(nodes) * nodes**2)  # without its exponential and its power
    size = np.abs(smooth(np.log(dense))) * np.exp(-dense) / dense**2
    above = np.flatnonzero(size[:-1] >= limit)
    if not above.size:
        return 1.0
    pair = [above[-1] + 1, above[-1]]
    return float(np.interp(np.log(limit), np.log(size[pair]), dense[pair]))


def smallest_box(
    name: str, mass: PhysMass, lecs: LECSet, limit: float = 0.01, *, order: int = 6, warn: bool = True
) -> Box:
    """The smallest box from which on the size of a finite-volume observable stays below `limit`.

    `limit` is in the observable's unit: 0.01 is 1% for a relative shift such as "fpi_shift". A shift that
    passes through zero is not mistaken for a small one. The search starts at mL = 1 for the lightest meson.
    """
    mass, lecs = single_point(mass, lecs)
    check_order(order)
    limit = float(positive("limit", limit))
    if not registry[name].finite_volume:
        raise ValueError(f"{name} does not depend on the box; choose a finite-volume observable, such as fpi_shift")
    lightest = min(mass.mpi, mass.mk, mass.meta)

    def at(ml: Array | float) -> Result:
        return registry[name].evaluate(mass, lecs, L=ml / lightest, warn=False, progress=False).up_to(order)

    nodes = np.geomspace(1, 10, 15)
    values = at(nodes).total
    while np.abs(values[-2:]).max() >= limit:
        if nodes[-1] > _LARGEST_ML:
            raise ValueError(f"{name} does not fall below {limit:g} in any box up to mL = {nodes[-1]:.0f}")
        more = nodes[-1] * np.geomspace(1, 2, 6)[1:]
        nodes, values = np.append(nodes, more), np.append(values, at(more).total)

    ml = _last_crossing(nodes, values, limit)
    result = at(ml)
    doubts = result.warnings
    if ml == 1:
        doubts = (f"{name} is below {limit:g} already at mL = 1, the smallest box that can be computed", *doubts)
    elif np.abs(nodes - ml).min() > 1e-6:  # once more, with a node next to the answer
        position = np.searchsorted(nodes, ml)
        ml = _last_crossing(np.insert(nodes, position, ml), np.insert(values, position, result.total), limit)
    if warn:
        _errors.warn(doubts)
    return Box(ml / lightest, ml / lightest * HBARC, ml / lightest * mass.mpi, doubts)
