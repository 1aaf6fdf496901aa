"""The inputs with two flavours, in measured and in lowest-order masses, and where each expansion can be trusted."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from observables.base.arrays import Value
from observables.base.errors import Flags
from observables.base.messages import Message
from observables.model.inputs import Input, Masses
from observables.theories.su3.inputs import INPUTS as THREE_FLAVOUR_INPUTS
from observables.theories.su3.inputs import PION, PION0, looks_like_130

_HEAVIEST = 0.45  # GeV: close to the kaon, which the theory leaves out
_LARGEST_EXPANSION = 0.42  # m/(4πF), as that mass gives it with F in the chiral limit
_LARGEST_F0 = 0.104  # GeV: halfway from the usual value to √2 times it

_BEYOND = "beyond the reach of two-flavour ChPT"
_HEAVY = Message("heavy_meson", f"the pion mass is above {1e3 * _HEAVIEST:g} MeV, {_BEYOND}")
_HEAVY_FOR_F = Message("heavy_meson", f"the pion mass is above {_LARGEST_EXPANSION} × 4πF, {_BEYOND}")
_NORMALISATION = Message("normalisation", "F_π looks like the 130 MeV normalisation; here F_π ≈ 92 MeV")
_NORMALISATION_OF_F0 = Message("normalisation", "F₀ looks like the 122 MeV normalisation; here F₀ ≈ 86 MeV")


def _heavy_pion_flags(mass: Value, decay_constant: Value) -> Flags:
    """Warn where the pion is too heavy, in measured or in lowest-order inputs."""
    limit = _LARGEST_EXPANSION * 4 * np.pi * decay_constant
    return {_HEAVY: mass > _HEAVIEST, _HEAVY_FOR_F: (mass > limit) & (mass <= _HEAVIEST)}


# Measured masses

MESONS = (PION,)

INPUTS = {
    "mpi": THREE_FLAVOUR_INPUTS["mpi"]._replace(bounds=(0.02, 0.5)),
    "fpi": THREE_FLAVOUR_INPUTS["fpi"],
    "mu": THREE_FLAVOUR_INPUTS["mu"],
}


@dataclass(frozen=True, eq=False)
class PionMass(Masses):
    """The inputs with two flavours, `theories["su2"].masses`. The defaults are the physical point.

    Each may be a number or an array, and all but μ may be gvar variables.

    Parameters
    ----------
    mpi : float, array or gvar
        The infinite-volume pion mass, in GeV.
    fpi : float, array or gvar
        The infinite-volume pion decay constant in GeV, normalised to about 0.092.
    mu : float or array
        The subtraction scale, in GeV.

    Examples
    --------
    >>> from observables import theories
    >>> theories["su2"].masses(mpi=0.22)
    PionMass(mpi=0.22, fpi=0.0922, mu=0.77)
    """

    mpi: Value = 0.135
    fpi: Value = 0.0922
    mu: Value = 0.77


def limits(values: Mapping[str, Value]) -> Flags:
    """Map each warning about measured inputs to the points where it applies."""
    mpi, fpi = values["mpi"], values["fpi"]
    return _heavy_pion_flags(mpi, fpi) | {_NORMALISATION: looks_like_130(mpi, fpi) & (mpi <= _HEAVIEST)}


# Lowest-order masses

LOWEST_ORDER_MESONS = (PION0,)

LOWEST_ORDER_INPUTS = {
    item.name: item
    for item in (
        Input(
            "mpi0", r"m_{\pi 0}", "m_π0", "m<sub>π0</sub>", "lowest-order pion mass", (0.02, 0.5), 1e-3, "√(2B m_ud)"
        ),
        Input("f0", "F_0", "F₀", "F<sub>0</sub>", "chiral-limit decay constant", (0.06, 0.12), 1e-4, "86, not 122"),
        INPUTS["mu"],
    )
}


@dataclass(frozen=True, eq=False)
class LowestOrderPionMass(Masses):
    """The lowest-order inputs with two flavours, `theories["su2_quark"].masses`.

    With the set CGL01 the defaults give m_π = 135 MeV and F_π = 92.2 MeV at order p⁶. Each may be a number or an
    array, and all but μ may be gvar variables.

    Parameters
    ----------
    mpi0 : float, array or gvar
        The lowest-order pion mass √(2B m_ud), in GeV.
    f0 : float, array or gvar
        The decay constant F in the two-flavour chiral limit, in GeV, normalised to about 0.086.
    mu : float or array
        The subtraction scale, in GeV.

    Examples
    --------
    Four times the physical quark mass:

    >>> from observables import theories
    >>> physical = theories["su2_quark"].masses()
    >>> physical.replace(mpi0=2 * physical.mpi0)
    LowestOrderPionMass(mpi0=0.27249912, f0=0.08631376, mu=0.77)
    """

    mpi0: Value = 0.13624956
    f0: Value = 0.08631376
    mu: Value = 0.77


def lowest_order_limits(values: Mapping[str, Value]) -> Flags:
    """Map each warning about lowest-order inputs to the points where it applies."""
    return _heavy_pion_flags(values["mpi0"], values["f0"]) | {_NORMALISATION_OF_F0: values["f0"] > _LARGEST_F0}
