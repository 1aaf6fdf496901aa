"""The inputs with three flavours, in measured and in lowest-order masses, and where each expansion can be trusted."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from observables.base.arrays import Array, Value
from observables.base.errors import Flags
from observables.base.messages import Message
from observables.model.inputs import Input, Masses, MassRelation, Meson, inputs_of

V = TypeVar("V", float, Array, Value)

_HEAVIEST = 0.7  # GeV: close to the ρ, which the theory leaves out
_LARGEST_EXPANSION = 0.65  # m/(4πF)
_FARTHEST_FROM_GMO = 0.2  # relative, in m_η
_LARGEST_F0 = 0.1  # GeV: F₀ lies below F_π, and √2 times a usual F₀ lies above this


def gmo_eta_squared(mpi: V, mk: V) -> V:
    """m_η² from the Gell-Mann–Okubo relation."""
    return (4 * mk**2 - mpi**2) / 3


def gmo_eta(mpi: Value, mk: Value) -> Array:
    """m_η from the Gell-Mann–Okubo relation, or NaN where its square is not positive."""
    square = gmo_eta_squared(mpi, mk)
    return np.asarray(np.sqrt(np.where(square > 0, square, np.nan)))


# Measured masses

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


def looks_like_130(mpi: Value, fpi: Value) -> Any:
    """True where F_π is nearer to √2 times its usual value at this m_π than to that value."""
    usual = 0.0905 + 0.09 * mpi**2  # GeV: a straight line through lattice data
    return fpi > 1.22 * usual


_HEAVY = Message("heavy_meson", f"a meson mass is above {1e3 * _HEAVIEST:g} MeV, beyond the reach of ChPT")
_HEAVY_FOR_FPI = Message("heavy_meson", f"a meson mass is above {_LARGEST_EXPANSION} × 4πF_π, beyond the reach of ChPT")
_OFF_GMO = Message(
    "gmo",
    f"m_η is more than {_FARTHEST_FROM_GMO:.0%} from its Gell-Mann–Okubo value, "
    "which the equations assume it to be near",
)
_NEGATIVE = Message(
    "negative_quark_mass", "2m_K² < m_π², which at lowest order is a negative mass of the strange quark"
)
_NORMALISATION = Message("normalisation", "F_π looks like the 130 MeV normalisation; here F_π ≈ 92 MeV")


def limits(values: Mapping[str, Value]) -> Flags:
    """Map each warning about measured inputs to the points where it applies."""
    mpi, mk, meta, fpi = values["mpi"], values["mk"], values["meta"], values["fpi"]
    gmo, limit = gmo_eta_squared(mpi, mk), _LARGEST_EXPANSION * 4 * np.pi * fpi
    light = (mpi <= _HEAVIEST) & (mk <= _HEAVIEST) & (meta <= _HEAVIEST)
    return {
        _HEAVY: (mpi > _HEAVIEST) | (mk > _HEAVIEST) | (meta > _HEAVIEST),
        _HEAVY_FOR_FPI: ((mpi > limit) | (mk > limit) | (meta > limit)) & light,
        _OFF_GMO: (meta**2 > (1 + _FARTHEST_FROM_GMO) ** 2 * gmo) | (meta**2 < (1 - _FARTHEST_FROM_GMO) ** 2 * gmo),
        _NEGATIVE: 2 * mk**2 < mpi**2 * (1 - 1e-12),
        _NORMALISATION: looks_like_130(mpi, fpi) & light,
    }


# Lowest-order masses

_GMO = MassRelation(("mpi0", "mk0"), gmo_eta_squared, "its square from Gell-Mann–Okubo, (4 mk0² − mpi0²)/3,")

PION0 = PION._replace(mass="mpi0", lowest_order=True)
KAON0 = KAON._replace(mass="mk0", lowest_order=True)
ETA0 = ETA._replace(mass="meta0", lowest_order=True, relation=_GMO)
LOWEST_ORDER_MESONS = (PION0, KAON0, ETA0)

LOWEST_ORDER_INPUTS = {
    item.name: item
    for item in (
        Input(
            "mpi0", r"m_{\pi 0}", "m_π0", "m<sub>π0</sub>", "lowest-order pion mass", (0.02, 0.7), 1e-3, "lowest order"
        ),
        Input("mk0", "m_{K 0}", "m_K0", "m<sub>K0</sub>", "lowest-order kaon mass", (0.2, 0.8), 1e-3, "lowest order"),
        Input(
            "f0", "F_0", "F₀", "F<sub>0</sub>", "decay constant in the chiral limit", (0.05, 0.14), 1e-4, "chiral limit"
        ),
        INPUTS["mu"],
    )
}


@dataclass(frozen=True, eq=False)
class QuarkMass(Masses):
    """The inputs with three flavours in lowest-order masses, which are the quark masses in units of 1/B₀.

    The defaults are the physical point with the set BE14, as `convert_masses` gives it; other constants need
    their own. With so small an F₀ this expansion converges badly, and warns of it. A box given as `mpi_L`, and the
    limits on the box, refer to `mpi0`.

    Each may be a number or an array, and all but μ may be gvar variables.

    Parameters
    ----------
    mpi0, mk0 : float, array or gvar
        In GeV: mpi0² = 2B₀ m_ud and mk0² = B₀ (m_ud + m_s).
    f0 : float, array or gvar
        The decay constant in the three-flavour chiral limit in GeV, in the normalisation with F_π ≈ 0.092.
    mu : float or array
        The subtraction scale, in GeV. No total depends on it.

    Raises
    ------
    ValueError
        If mpi0 ≥ 2 mk0, where the η has no real mass.

    Examples
    --------
    >>> round(QuarkMass(mpi0=0.14, mk0=0.46).meta0, 4)
    0.525
    """

    mpi0: Value = 0.13873849
    mk0: Value = 0.52219923
    f0: Value = 0.07112689
    mu: Value = 0.77

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self.meta0  # raises if the η has no real mass

    @property
    def meta0(self) -> Value:
        """The lowest-order mass of the η in GeV, from the Gell-Mann–Okubo relation 3 meta0² = 4 mk0² − mpi0²."""
        return ETA0.mass_from(inputs_of(self))


_HEAVY0 = Message(
    "heavy_meson", f"a lowest-order meson mass is above {1e3 * _HEAVIEST:g} MeV, beyond the reach of ChPT"
)
_HEAVY_FOR_F0 = Message(
    "heavy_meson",
    f"a lowest-order meson mass is above {_LARGEST_EXPANSION} × 4πF₀, where this expansion converges badly",
)
_NEGATIVE0 = Message("negative_quark_mass", "2m_K0² < m_π0², which means a negative mass of the strange quark")
_NORMALISATION_OF_F0 = Message(
    "normalisation", "F₀ looks like the 130 MeV normalisation; here it lies below F_π ≈ 92 MeV"
)


def lowest_order_limits(values: Mapping[str, Value]) -> Flags:
    """Map each warning about lowest-order inputs to the points where it applies."""
    mpi0, mk0, f0 = values["mpi0"], values["mk0"], values["f0"]
    heaviest2 = np.maximum(mpi0**2, gmo_eta_squared(mpi0, mk0))  # the kaon lies between the two
    light = heaviest2 <= _HEAVIEST**2
    return {
        _HEAVY0: ~light,
        _HEAVY_FOR_F0: (heaviest2 > (_LARGEST_EXPANSION * 4 * np.pi * f0) ** 2) & light,
        _NEGATIVE0: 2 * mk0**2 < mpi0**2 * (1 - 1e-12),
        _NORMALISATION_OF_F0: f0 > _LARGEST_F0,
    }
