"""The smallest box that keeps a shift below a limit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from observables.base import errors
from observables.base.arrays import Array, positive
from observables.base.messages import Message
from observables.base.units import HBARC
from observables.catalogue.theory import Theory, theory_of
from observables.engine.result import Result
from observables.model.lecset import ConstantSet
from observables.model.masses import Masses, inputs_of
from observables.model.part import check_order

from .scan import single_point

_LARGEST_ML = 200  # where the search gives up: a shift there is of order e⁻²⁰⁰


class Box(NamedTuple):
    """The side of a box.

    Attributes
    ----------
    L, L_fm, mpi_L : float
        In 1/GeV, in fm, and times m_π.
    warnings : tuple of str
        Reasons to doubt it. Each has a `code`.
    """

    L: float
    L_fm: float
    mpi_L: float
    warnings: tuple[Message, ...]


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


def _example(theory: Theory) -> str:
    """The end of a sentence that names the relative shift of the theory's decay constant, if it has one."""
    name = f"{theory.decay_constant}_shift"
    return f", such as {name}" if name in theory.registry else ""


def smallest_box(
    name: str, mass: Masses, lecs: ConstantSet | str, limit: float = 0.01, *, order: int = 6, warn: bool = True
) -> Box:
    """The smallest box from which on the size of a finite-volume observable stays below `limit`.

    A shift that passes through zero is not mistaken for a small one. The search starts at mL = 1 for the
    lightest meson.

    Parameters
    ----------
    name : str
        The observable.
    mass : PhysMass
        One point, in GeV. Its class says which theory is meant.
    lecs : LECSet or str
        One set of constants.
    limit : float
        In the observable's unit: 0.01 is 1% for a relative shift such as "fpi_shift".
    order : {4, 6}
        The last chiral order.
    warn : bool
        If false, warnings are only listed in the box's `warnings`, and not also issued.

    Returns
    -------
    Box
        A named tuple of the side as `L` (in 1/GeV), `L_fm` and `mpi_L`, and the `warnings`.

    Examples
    --------
    >>> from observables import PhysMass, analysis, load_lecs
    >>> box = analysis.smallest_box("fpi_shift", PhysMass(), load_lecs("BE14"), 0.001)
    >>> round(box.L_fm, 2), round(box.mpi_L, 2)
    (6.19, 4.24)
    """
    mass, lecs = single_point(mass, lecs)
    check_order(order)
    limit = float(positive("limit", limit))
    theory, inputs = theory_of(mass), inputs_of(mass)
    observable = theory.registry[name]
    if not observable.finite_volume:
        raise ValueError(f"{name} does not depend on the box; choose a finite-volume observable{_example(theory)}")
    lightest = float(theory.lightest(inputs))

    def at(ml: Array | float) -> Result:
        return observable.evaluate(mass, lecs, L=ml / lightest, warn=False, progress=False).up_to(order)

    nodes = np.geomspace(1, 10, 15)
    values = np.asarray(at(nodes).total)
    while np.abs(values[-2:]).max() >= limit:
        if nodes[-1] > _LARGEST_ML:
            raise ValueError(f"{name} does not fall below {limit:g} in any box up to mL = {nodes[-1]:.0f}")
        more = nodes[-1] * np.geomspace(1, 2, 6)[1:]
        nodes, values = np.append(nodes, more), np.append(values, at(more).total)

    ml = _last_crossing(nodes, values, limit)
    result = at(ml)
    doubts = result.warnings
    if ml == 1:
        text = f"{name} is below {limit:g} already at mL = 1, the smallest box that can be computed"
        doubts = (Message("below_limit_in_any_box", text), *doubts)
    elif np.abs(nodes - ml).min() > 1e-6:  # once more, with a node next to the answer
        position = np.searchsorted(nodes, ml)
        ml = _last_crossing(np.insert(nodes, position, ml), np.insert(values, position, result.total), limit)
    if warn:
        errors.warn(doubts)
    L = ml / lightest
    return Box(L, L * HBARC, L * float(inputs[theory.mesons[0].mass]), doubts)
