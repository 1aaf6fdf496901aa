"""Where the chiral expansion can be trusted."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from integrals._arrays import Array, Value

from ._lecset import LECSet
from ._mass import gmo_eta_squared
from ._running import LARGEST_PLAUSIBLE, NAMES

HEAVIEST = 0.7  # GeV: close to the ρ, which the theory leaves out
LARGEST_EXPANSION = 0.65  # m/(4πF_π)
SMALLEST_MPI_L = 2.0


def mass_flags(mpi: Value, mk: Value, meta: Value, fpi: Value) -> dict[str, Any]:
    """For each thing that can be wrong with the masses, where it is."""
    gmo = gmo_eta_squared(mpi, mk)
    limit = LARGEST_EXPANSION * 4 * np.pi * fpi
    heavy = (mpi > HEAVIEST) | (mk > HEAVIEST) | (meta > HEAVIEST)
    return {
        f"a meson mass is above {1e3 * HEAVIEST:g} MeV, beyond the reach of ChPT": heavy,
        f"a meson mass is above {LARGEST_EXPANSION} × 4πF_π, beyond the reach of ChPT": (
            (mpi > limit) | (mk > limit) | (meta > limit)
        )
        > heavy,
        "m_η is more than 20% from its Gell-Mann–Okubo value, which the equations assume it to be near": (
            (meta**2 > 1.44 * gmo) | (meta**2 < 0.64 * gmo)
        ),
        "F_π looks like the 130 MeV normalisation; here F_π ≈ 92 MeV": looks_like_130(mpi, fpi) > heavy,
    }


def looks_like_130(mpi: Value, fpi: Value) -> Value:
    """Whether F_π is nearer to √2 times its usual value at this m_π than to that value."""
    return fpi > 1.22 * (0.0905 + 0.09 * mpi**2)


def box_flags(mpi_l: Value, lightest_ml: Value) -> dict[str, Any]:
    limit = SMALLEST_MPI_L * (1 - 1e-9)
    verdict = "the box is too small for the finite-volume expansion to be trusted"
    return {
        f"m_πL < {SMALLEST_MPI_L:g}: {verdict}": mpi_l < limit,
        f"mL < {SMALLEST_MPI_L:g} for the lightest meson: {verdict}": (lightest_ml < limit) & (mpi_l >= limit),
    }


def raised(flags: dict[str, Any]) -> list[str]:
    """The messages that apply anywhere."""
    return [message for message, where in flags.items() if (where.any() if isinstance(where, np.ndarray) else where)]


def implausible_constants(values: Array) -> list[str]:
    large = np.abs(values).reshape(len(NAMES), -1).max(axis=1, initial=0) > LARGEST_PLAUSIBLE
    if not large.any():
        return []
    return [f"{NAMES[large.argmax()]} is far above its natural size: L_i are of order 1e-3 and C_i of order 1e-6"]


def missing_constants(lecs: LECSet, parts: Iterable[str]) -> list[str]:
    """What a loaded set lacks for these parts. A set typed as a mapping asks for its zeros."""
    if not lecs.source or (lecs.has_li and lecs.has_ci):
        return []
    kinds = {part[1] for part in parts}
    return [
        f"the set {lecs.name} has no {kind}_i: they are taken as zero at its own scale, "
        f"so the {kind} parts are incomplete"
        for kind, present in (("L", lecs.has_li), ("C", lecs.has_ci))
        if kind in kinds and not present
    ]
