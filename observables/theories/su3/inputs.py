"""The mesons, their masses, F_π and the subtraction scale."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeVar

from observables.base.arrays import Array, Value
from observables.model.masses import Masses, as_masses
from observables.model.symbols import Input, Meson

V = TypeVar("V", float, Array, Value)

PION = Meson("pi", "mpi", r"\pi", "π", "pion")
KAON = Meson("K", "mk", "K", "K", "kaon")
ETA = Meson("eta", "meta", r"\eta", "η", "octet eta")
MESONS = (PION, KAON, ETA)

INPUTS = {
    item.name: item
    for item in (
        Input("mpi", r"m_\pi", "m_π", "m<sub>π</sub>", "pion mass", (0.02, 0.7), 1e-3, "pion mass"),
        Input("mk", "m_K", "m_K", "m<sub>K</sub>", "kaon mass", (0.2, 0.8), 1e-3, "kaon mass"),
        Input("meta", r"m_\eta", "m_η", "m<sub>η</sub>", "eta mass", (0.2, 0.9), 1e-3, "eta mass"),
        Input("fpi", r"F_\pi", "F_π", "F<sub>π</sub>", "pion decay constant", (0.06, 0.14), 1e-4, "92, not 130"),
        Input("mu", r"\mu", "μ", "μ", "subtraction scale", (0.3, 1.5), 5e-3, "runs the constants"),
    )
}


@dataclass(frozen=True, eq=False)
class PhysMass(Masses):
    """The inputs with three flavours. The defaults are the physical point.

    Each may be a number or an array, and all but μ may be gvar variables. Two are equal when all five
    agree to 7 digits.

    Parameters
    ----------
    mpi, mk, meta : float, array or gvar
        The infinite-volume masses of π, K and η, in GeV.
    fpi : float, array or gvar
        The infinite-volume pion decay constant in GeV, normalised to about 0.092.
    mu : float or array
        The subtraction scale, in GeV.

    Examples
    --------
    >>> PhysMass(mpi=0.22).replace(mu=1.0)
    PhysMass(mpi=0.22, mk=0.495, meta=0.548, fpi=0.0922, mu=1.0)
    """

    mpi: Value = 0.135
    mk: Value = 0.495
    meta: Value = 0.548
    fpi: Value = 0.0922
    mu: Value = 0.77


def as_physmass(mass: Any) -> PhysMass:
    """`mass`, or the immutable form of the paper's class."""
    return as_masses(PhysMass, mass)


def gmo_eta_squared(mpi: V, mk: V) -> V:
    """m_η² from the Gell-Mann–Okubo relation."""
    return (4 * mk**2 - mpi**2) / 3
