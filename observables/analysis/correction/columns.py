"""The numbers of a correction: its columns, and what they were computed from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from observables.analysis.reading.ensembles import Ensembles, lattice_of
from observables.base.errors import UnknownNameError, unknown
from observables.base.messages import Message
from observables.catalogue.theories import theories
from observables.catalogue.theory import Theory
from observables.model.inputs import Masses
from observables.model.lecset import ConstantSet

from .shifts import (
    CHPT,
    masses_at,
    point_inputs,
)


@dataclass(frozen=True, eq=False, repr=False)
class CorrectedTable:
    """The data of a `Correction`, which are all that its summary and the comparison of volumes need."""

    ensembles: Ensembles
    lecs: ConstantSet
    order: int
    columns: Mapping[str, NDArray[Any]]
    warnings: tuple[Message, ...]
    theory: Theory = field(default_factory=lambda: theories.default)
    formula: str = CHPT
    finite_time: bool = False

    def __getitem__(self, column: str) -> NDArray[Any]:
        if column not in self.columns:
            raise UnknownNameError(unknown("column", column, self.columns))
        return self.columns[column]


def pion_masses(correction: CorrectedTable) -> NDArray[Any]:
    """The pion mass in infinite volume and in GeV, or NaN where an ensemble is not corrected."""
    return correction[f"input_{lattice_of(correction.theory).identifying[0]}"]


def corrected_rows(correction: CorrectedTable) -> NDArray[np.bool_]:
    """A mask that is true for each ensemble that could be corrected."""
    return np.asarray(~np.isnan(pion_masses(correction)))


def infinite_volume_inputs(correction: CorrectedTable, rows: int | slice | NDArray[Any]) -> Masses:
    """The inputs of some corrected ensembles, at the μ of the constants. `rows` is any NumPy index."""
    theory = correction.theory
    inputs = {name: correction[f"input_{name}"][rows] for name in point_inputs(theory)}
    return masses_at(theory, inputs, correction.lecs.mu)
