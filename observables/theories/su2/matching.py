"""The l_i of two flavours from the L_i of three, at one loop: Gasser and Leutwyler, Nucl. Phys. B250 (1985) 465."""

from typing import Any, NamedTuple

import numpy as np

from observables.base.arrays import N, Value
from observables.base.errors import WrongTheoryError
from observables.base.gvars import central
from observables.model.constants import bare_array, spread_of
from observables.model.fitted import FitOrigin, origin_of
from observables.model.lecset import determines
from observables.model.loading import given_set
from observables.model.masses import frozen
from observables.model.spread import Spread
from observables.theories.su3.constants import LECSet
from observables.theories.su3.inputs import PhysMass

_TREE_LEVEL = {
    "l1": {"L1": 4, "L3": 2},
    "l2": {"L2": 4},
    "l3": {"L4": -8, "L5": -4, "L6": 16, "L8": 8},
    "l4": {"L4": 8, "L5": 4},
}


class Match(NamedTuple):
    """What a two-flavour set is made from."""

    values: dict[str, Any]
    spread: Spread
    mu: float
    given_mu: float  # the scale of the three-flavour set
    name: str
    source: str
    origin: FitOrigin | None


def _kaon_mass_squared(mass: Any) -> Value:
    """The m_K² of the limit m_ud → 0, from physical or lowest-order masses."""
    mass = PhysMass() if mass is None else frozen(mass)
    for pion, kaon in (("mpi", "mk"), ("mpi0", "mk0")):
        if hasattr(mass, kaon):
            squared: Value = getattr(mass, kaon) ** 2 - getattr(mass, pion) ** 2 / 2
            if np.any(central(squared) <= 0):
                raise ValueError(f"the matching needs a strange quark with a mass: {kaon}² must exceed {pion}²/2")
            return squared
    raise WrongTheoryError(
        f"the matching to two flavours (su2) needs masses of three (su3), such as PhysMass(), not {type(mass).__name__}"
    )


def matched(lecs: object, mass: Any, names: tuple[str, ...]) -> Match:
    """The l_i of a three-flavour set at the usual scale, with the errors of the constants called `names`."""
    given = given_set(LECSet, lecs)
    three = given.at_scale(float(PhysMass.mu))
    if not determines(three, "L"):
        raise ValueError(f"the set {three.name or 'that is given'} has no L_i to match")
    kaon = _kaon_mass_squared(mass)
    nu_kaon, nu_eta = (N * (np.log(squared / three.mu**2) + 1) / 2 for squared in (kaon, 4 * kaon / 3))
    loops = {"l1": -nu_kaon / 24, "l2": -nu_kaon / 12, "l3": -nu_eta / 18, "l4": -nu_kaon / 2}
    bare = dict(zip(three, bare_array(three), strict=True))
    values = {
        name: sum(weight * bare[source] for source, weight in weights.items()) + loops[name]
        for name, weights in _TREE_LEVEL.items()
    }
    jacobian = np.array([[_TREE_LEVEL.get(name, {}).get(source, 0) for source in three] for name in names], float)
    spread = Spread(names, spread_of(three).mapped(jacobian).slopes)
    origin = three.name or "a three-flavour set"
    source = f"matched at one loop from {origin}; the r's and h1 are not matched"
    return Match(values, spread, three.mu, given.mu, f"{three.name or 'unnamed'}_su2", source, origin_of(three))
