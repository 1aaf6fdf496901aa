"""Where the two-flavour expansion can be trusted."""

from collections.abc import Mapping

import numpy as np

from observables.base.arrays import Value
from observables.base.errors import Flags
from observables.base.messages import Message
from observables.theories.su3.limits import looks_like_130

HEAVIEST = 0.45  # GeV: close to the kaon, which the theory leaves out
LARGEST_EXPANSION = 0.42  # m/(4πF): what that mass gives with F in the chiral limit

_BEYOND = "beyond the reach of two-flavour ChPT"
_HEAVY = Message("heavy_meson", f"the pion mass is above {1e3 * HEAVIEST:g} MeV, {_BEYOND}")
_HEAVY_FOR_F = Message("heavy_meson", f"the pion mass is above {LARGEST_EXPANSION} × 4πF, {_BEYOND}")
_NORMALISATION = Message("normalisation", "F_π looks like the 130 MeV normalisation; here F_π ≈ 92 MeV")


def heavy_pion_flags(mass: Value, decay_constant: Value) -> Flags:
    """Where the pion is too heavy, in physical or in lowest-order inputs."""
    limit = LARGEST_EXPANSION * 4 * np.pi * decay_constant
    return {_HEAVY: mass > HEAVIEST, _HEAVY_FOR_F: (mass > limit) & (mass <= HEAVIEST)}


def mass_flags(values: Mapping[str, Value]) -> Flags:
    """For each thing that can be wrong with the inputs, where it is."""
    mpi, fpi = values["mpi"], values["fpi"]
    return heavy_pion_flags(mpi, fpi) | {_NORMALISATION: looks_like_130(mpi, fpi) & (mpi <= HEAVIEST)}
