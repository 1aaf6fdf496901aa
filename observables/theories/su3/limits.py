"""Where the three-flavour expansion can be trusted."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from observables.base.arrays import Value
from observables.base.errors import Flags
from observables.base.messages import Message

from .inputs import gmo_eta_squared

HEAVIEST = 0.7  # GeV: close to the ρ, which the theory leaves out
LARGEST_EXPANSION = 0.65  # m/(4πF_π)
FARTHEST_FROM_GMO = 0.2  # in m_η

_HEAVY = Message("heavy_meson", f"a meson mass is above {1e3 * HEAVIEST:g} MeV, beyond the reach of ChPT")
_HEAVY_FOR_FPI = Message("heavy_meson", f"a meson mass is above {LARGEST_EXPANSION} × 4πF_π, beyond the reach of ChPT")
_OFF_GMO = Message(
    "gmo",
    f"m_η is more than {FARTHEST_FROM_GMO:.0%} from its Gell-Mann–Okubo value, "
    "which the equations assume it to be near",
)
_NEGATIVE = Message(
    "negative_quark_mass", "2m_K² < m_π², which at lowest order is a negative mass of the strange quark"
)
_NORMALISATION = Message("normalisation", "F_π looks like the 130 MeV normalisation; here F_π ≈ 92 MeV")


def looks_like_130(mpi: Value, fpi: Value) -> Any:
    """Whether F_π is nearer to √2 times its usual value at this m_π than to that value."""
    usual = 0.0905 + 0.09 * mpi**2  # GeV: a straight line through lattice data
    return fpi > 1.22 * usual


def mass_flags(values: Mapping[str, Value]) -> Flags:
    """For each thing that can be wrong with the masses, where it is."""
    mpi, mk, meta, fpi = values["mpi"], values["mk"], values["meta"], values["fpi"]
    gmo, limit = gmo_eta_squared(mpi, mk), LARGEST_EXPANSION * 4 * np.pi * fpi
    light = (mpi <= HEAVIEST) & (mk <= HEAVIEST) & (meta <= HEAVIEST)
    return {
        _HEAVY: (mpi > HEAVIEST) | (mk > HEAVIEST) | (meta > HEAVIEST),
        _HEAVY_FOR_FPI: ((mpi > limit) | (mk > limit) | (meta > limit)) & light,
        _OFF_GMO: (meta**2 > (1 + FARTHEST_FROM_GMO) ** 2 * gmo) | (meta**2 < (1 - FARTHEST_FROM_GMO) ** 2 * gmo),
        _NEGATIVE: 2 * mk**2 < mpi**2 * (1 - 1e-12),
        _NORMALISATION: looks_like_130(mpi, fpi) & light,
    }
