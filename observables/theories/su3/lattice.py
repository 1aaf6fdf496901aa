"""How the three-flavour inputs follow from what an ensemble measures."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array
from observables.base.messages import Message
from observables.model.lattice import LatticeInputs
from observables.model.lecset import ConstantSet, array_of

from .consistent import solve, solver_inputs
from .inputs import PhysMass, gmo_eta_squared
from .limits import looks_like_130

_ABOVE_THRESHOLD = Message("above_threshold", "a meson is above a three-meson threshold")
_NEAREST_TO_THRESHOLD = 0.99  # of the sum of the three masses


class ThreeFlavourLattice(LatticeInputs):
    """Every ensemble measures m_π and m_K; m_η and F_π may be missing."""

    reported = MappingProxyType({"mpi": "m_π", "mk": "m_K", "fpi": "F_π", "fk": "F_K", "fk_over_fpi": "F_K/F_π"})
    determining = ("mpi", "mk", "meta", "fpi")
    compared = ("mpi", "fpi")
    identifying = ("mpi", "mk")
    required = ("mpi", "mk")
    no_inputs = "no consistent m_η and F_π"

    def complete(self, values: Mapping[str, Array], lecs: ConstantSet, order: int) -> dict[str, Array]:
        """m_η, unless measured, is from Gell-Mann–Okubo. Without F_π, both are as in `consistent_masses`."""
        mpi, mk, fpi = values["mpi"], values["mk"], values["fpi"].copy()
        no_meta, no_fpi = np.isnan(values["meta"]), np.isnan(fpi)
        gmo = gmo_eta_squared(mpi, mk)
        meta = np.where(no_meta, np.sqrt(np.where(gmo > 0, gmo, np.nan)), values["meta"])
        if no_fpi.any():
            inputs = solver_inputs(mpi[no_fpi], mk[no_fpi], PhysMass())
            solution = solve(order, inputs, array_of(lecs), lecs.mu, progress=False)
            fpi[no_fpi] = solution.fpi
            meta[no_fpi] = np.where(no_meta[no_fpi], solution.meta, meta[no_fpi])
        return {"mpi": mpi, "mk": mk, "meta": meta, "fpi": fpi}

    def obstacles(self, inputs: Mapping[str, Array]) -> dict[Message, Any]:
        """The sunsets are real only while neither η → πKK nor π → ηKK is open."""
        mpi, mk, meta = inputs["mpi"], inputs["mk"], inputs["meta"]
        eta_decays = meta > _NEAREST_TO_THRESHOLD * (mpi + 2 * mk)
        pion_decays = mpi > _NEAREST_TO_THRESHOLD * (meta + 2 * mk)
        return {_ABOVE_THRESHOLD: eta_decays | pion_decays}

    def looks_like_130(self, mass: Array, decay_constant: Array) -> NDArray[np.bool_]:
        """Judged by the usual F_π of a pion of this mass."""
        return np.asarray(looks_like_130(mass, decay_constant))


LATTICE = ThreeFlavourLattice()
