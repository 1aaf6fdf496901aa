"""What a theory tells the analysis about tables of lattice ensembles.

A quantity is named by its column in such a table. The observable behind it is the one that declares that it
`measures` this column or, for a ratio, the one of the same name. Its `box_shift` gives the shift in a box.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array
from observables.base.errors import Doubt

from .lecset import ConstantSet


class LatticeInputs(ABC):
    """Which quantities are corrected for the box, and how a theory's inputs follow from measurements.

    Attributes
    ----------
    reported
        The quantities that a correction reports, each with its symbol in plain text.
    determining
        The quantities from which the inputs follow. Their values in infinite volume are found by iteration.
    compared
        The quantities whose dependence on the volume is plotted against data. They are also inputs.
    identifying
        The inputs that stand for the quark masses: they agree between ensembles that differ only in volume.
    no_inputs
        Why an ensemble is not corrected, if `complete` finds no inputs for it.
    """

    reported: Mapping[str, str]
    determining: tuple[str, ...]
    compared: tuple[str, ...]
    identifying: tuple[str, ...]
    no_inputs: str = "the inputs do not follow from the measurements"

    @abstractmethod
    def complete(self, values: Mapping[str, Array], lecs: ConstantSet, order: int) -> dict[str, Array]:
        """All inputs but the scale, in GeV and in the theory's order, with NaN where they cannot be found.

        Parameters
        ----------
        values
            The `determining` quantities in infinite volume, in GeV, with NaN where one is not measured.
        lecs
            One set of plain numbers.
        order
            The chiral order of any equations that are solved.
        """

    def obstacles(self, inputs: Mapping[str, Array]) -> dict[Doubt, Any]:
        """For each reason why the theory's shifts cannot be computed, where it holds. The box is checked apart."""
        return {}

    def looks_like_130(self, mass: Array, decay_constant: Array) -> NDArray[np.bool_]:
        """Where a meson's decay constant seems to be √2 too large for its mass, both in GeV. By default nowhere."""
        return np.zeros(decay_constant.shape, dtype=bool)
