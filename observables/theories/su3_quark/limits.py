"""Where the three-flavour expansion in lowest-order masses can be trusted."""

from collections.abc import Mapping

import numpy as np

from observables.base.arrays import Value
from observables.base.errors import Flags
from observables.base.messages import Message
from observables.theories.su3.inputs import gmo_eta_squared
from observables.theories.su3.limits import HEAVIEST, LARGEST_EXPANSION

LARGEST_F0 = 0.1  # GeV: F₀ lies below F_π, and √2 times a usual F₀ above this

_HEAVY = Message("heavy_meson", f"a lowest-order meson mass is above {1e3 * HEAVIEST:g} MeV, beyond the reach of ChPT")
_HEAVY_FOR_F0 = Message(
    "heavy_meson",
    f"a lowest-order meson mass is above {LARGEST_EXPANSION} × 4πF₀, where this expansion converges badly",
)
_NEGATIVE = Message("negative_quark_mass", "2m_K0² < m_π0², which means a negative mass of the strange quark")
_NORMALISATION = Message("normalisation", "F₀ looks like the 130 MeV normalisation; here it lies below F_π ≈ 92 MeV")


def mass_flags(values: Mapping[str, Value]) -> Flags:
    """For each thing that can be wrong with the inputs, where it is."""
    mpi0, mk0, f0 = values["mpi0"], values["mk0"], values["f0"]
    heaviest2 = np.maximum(mpi0**2, gmo_eta_squared(mpi0, mk0))  # the kaon lies between the two
    light = heaviest2 <= HEAVIEST**2
    return {
        _HEAVY: ~light,
        _HEAVY_FOR_F0: (heaviest2 > (LARGEST_EXPANSION * 4 * np.pi * f0) ** 2) & light,
        _NEGATIVE: 2 * mk0**2 < mpi0**2 * (1 - 1e-12),
        _NORMALISATION: f0 > LARGEST_F0,
    }
