"""What a theory tells the analysis about tables of lattice ensembles.

A quantity is named by its column in such a table. The observable behind it is the one that declares that it
`measures` this column or, for a ratio, the one of the same name. Its `box_shift` gives the shift in a box.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array
from observables.base.messages import Message

from .lecset import ConstantSet


class ShiftFormula(NamedTuple):
    """Another formula for the shifts in a box than the theory's own expansion."""

    title: str  #: for a caption
    relative_shifts: Mapping[str, str]  #: by quantity, the observable that is X(L)/X(∞) − 1; each X is an input


class LatticeInputs(ABC):
    """Which quantities are corrected for the box, and how a theory's inputs follow from measurements.

    Attributes
    ----------
    reported
        The quantities that a correction reports, each with its symbol in plain text.
    determining
        The quantities from which the inputs follow. Their values in infinite volume are found by iteration.
    compared
        The quantities whose dependence on the volume is plotted against data. `complete` gives them too.
    identifying
        What stands for the quark masses, the pion's first: it agrees between ensembles that differ only in volume.
    required
        The quantities that every ensemble must have, beside its box.
    formulas
        Other formulas for the shifts, by name.
    no_inputs
        Why an ensemble is not corrected, if `complete` finds no inputs for it.
    """

    reported: Mapping[str, str]
    determining: tuple[str, ...]
    compared: tuple[str, ...]
    identifying: tuple[str, ...]
    required: tuple[str, ...] = ("mpi",)
    formulas: Mapping[str, ShiftFormula] = MappingProxyType({})
    no_inputs: str = "the inputs do not follow from the measurements"

    @abstractmethod
    def complete(self, values: Mapping[str, Array], lecs: ConstantSet, order: int) -> dict[str, Array]:
        """All inputs but the scale, in GeV and in the theory's order, with NaN where they cannot be found.

        Any `determining` quantities that are no inputs follow them, with their gaps filled.

        Parameters
        ----------
        values
            The `determining` quantities in infinite volume, in GeV, with NaN where one is not measured.
        lecs
            One set of plain numbers.
        order
            The chiral order of any equations that are solved.
        """

    def follows_constants(self, values: Mapping[str, Array]) -> bool:
        """Whether the errors of the constants are to reach the shifts through `complete` too, for these values."""
        return False

    def obstacles(self, inputs: Mapping[str, Array]) -> dict[Message, Any]:
        """For each reason why the theory's shifts cannot be computed, where it holds. The box is checked apart."""
        return {}

    def looks_like_130(self, mass: Array, decay_constant: Array) -> NDArray[np.bool_]:
        """Where a meson's decay constant seems to be √2 too large for its mass, both in GeV. By default nowhere."""
        return np.zeros(decay_constant.shape, dtype=bool)
