"""How the two-flavour inputs follow from what an ensemble measures."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType

import numpy as np

from observables.base.arrays import Array
from observables.model.lattice import LatticeInputs, ShiftFormula
from observables.model.lecset import ConstantSet, array_of

from .consistent import solve, solver_inputs
from .inputs import PionMass

_CDH = ShiftFormula(
    "the resummed Lüscher formula of Colangelo, Dürr and Haefeli (cdh)",
    {"mpi": "mpi_shift_cdh", "fpi": "fpi_shift_cdh"},
)


class TwoFlavourLattice(LatticeInputs):
    """Every ensemble measures m_π; F_π may be missing."""

    reported = MappingProxyType({"mpi": "m_π", "fpi": "F_π"})
    determining = compared = ("mpi", "fpi")
    identifying = ("mpi",)
    formulas = MappingProxyType({"cdh": _CDH})
    no_inputs = "no consistent F_π"

    def complete(self, values: Mapping[str, Array], lecs: ConstantSet, order: int) -> dict[str, Array]:
        """F_π, unless measured, is as in `consistent_masses`."""
        mpi, fpi = values["mpi"], values["fpi"].copy()
        if (no_fpi := np.isnan(fpi)).any():
            inputs = solver_inputs(mpi[no_fpi], PionMass())
            fpi[no_fpi] = solve(order, inputs, array_of(lecs), lecs.mu, progress=False).fpi
        return {"mpi": mpi, "fpi": fpi}

    def follows_constants(self, values: Mapping[str, Array]) -> bool:
        """An F_π that is solved for does."""
        return bool(np.isnan(values["fpi"]).any())


LATTICE = TwoFlavourLattice()
