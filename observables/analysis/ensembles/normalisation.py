"""Decay constants in the normalisation F_π ≈ 92 MeV, from either of the two in use."""

from __future__ import annotations

import numpy as np

from observables.analysis.reading.ensembles import lattice_of
from observables.base.arrays import Array
from observables.base.messages import Message, Remedy
from observables.catalogue.theory import theories

from .findings import Findings
from .quantities import DECAY_CONSTANTS, KAON_MASS, QUANTITIES
from .refusals import NormalisationError

_BENEFIT_OF_DOUBT = 1.1  # where the user says 130
_USUAL_KAON = 0.495  # GeV: judges F_K and F_η where a table has no m_K


def apply_convention(
    findings: Findings, values: dict[str, Array], errors: dict[str, Array], convention: int | None
) -> None:
    """Divide the decay constants of each row by √2 if `convention` is 130, and refuse those that do not look so."""
    looks_like_130 = lattice_of(theories.default).looks_like_130
    present = [quantity for quantity in DECAY_CONSTANTS if quantity in values]
    kaon = values.get(KAON_MASS, np.full_like(values["mpi"], np.nan))
    masses = {"mpi": values["mpi"], KAON_MASS: np.where(np.isnan(kaon), np.maximum(values["mpi"], _USUAL_KAON), kaon)}
    for quantity in present:
        # F_K and F_η are judged as the decay constants of pions of their own mass.
        mass = masses[DECAY_CONSTANTS[quantity]]
        high = looks_like_130(mass, values[quantity])
        symbol, first = QUANTITIES[quantity].symbol, 1e3 * values[quantity][np.argmax(high)]
        if convention is None and high.any():
            text = f"{symbol} = {first:.1f} MeV looks like the 130 MeV normalisation, and here F_π ≈ 92 MeV"
            cause = Message("normalisation", text, Remedy("state_normalisation"))
            raise NormalisationError(*findings.at_row(high, cause).args)
        if convention == 130 and not looks_like_130(mass, _BENEFIT_OF_DOUBT * values[quantity]).any():
            text = f"{findings.label}: {symbol} looks like the 92 MeV normalisation already"
            raise NormalisationError(Message("normalisation", text, Remedy("drop_normalisation")))
    if convention == 130 and present:
        findings.notes.append("decay constants were divided by √2, from the 130 MeV to the 92 MeV normalisation")
        for table in (values, errors):
            table.update({quantity: table[quantity] / np.sqrt(2) for quantity in present if quantity in table})
