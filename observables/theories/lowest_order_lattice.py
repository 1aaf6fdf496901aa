"""How lowest-order inputs follow from what an ensemble measures: through the physical ones."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from observables.base.arrays import Array
from observables.base.errors import NoSolutionError
from observables.catalogue.theory import theories
from observables.model.lattice import LatticeInputs
from observables.model.lecset import ConstantSet
from observables.model.masses import input_names

from .conversion import convert_masses


class LowestOrderLattice(LatticeInputs):
    """Corrects what the theory in physical masses does, at the inputs that `convert_masses` gives.

    Parameters
    ----------
    physical
        What that theory says about ensembles.
    source, target
        The names of that theory and of the one in lowest-order masses.
    """

    no_inputs = "no lowest-order inputs give these values"

    def __init__(self, physical: LatticeInputs, source: str, target: str) -> None:
        self._physical, self._source, self._target = physical, source, target
        self.reported, self.required = physical.reported, physical.required
        self.compared, self.identifying = physical.compared, physical.identifying
        # A mass such as m_η fixes no input, since its lowest order follows from the others.
        self.determining = tuple(name for name in physical.determining if name in physical.reported)

    def _converted(self, physical: Mapping[str, Array], lecs: ConstantSet, order: int) -> Array:
        """The lowest-order inputs (input, ensemble), with NaN for an ensemble that has none."""
        names = input_names(theories[self._target].masses)[:-1]
        size = len(physical[self.determining[0]])
        if np.isfinite(list(physical.values())).all():
            mass = theories[self._source].masses(**physical)
            try:
                lowest = convert_masses(mass, lecs, self._target, order, warn=False)
                return np.array([getattr(lowest, name) for name in names])
            except NoSolutionError:
                pass  # halving the table finds the ensembles at fault
        if size == 1:
            return np.full((len(names), 1), np.nan)
        halves = (slice(size // 2), slice(size // 2, None))
        return np.hstack([self._converted({k: v[half] for k, v in physical.items()}, lecs, order) for half in halves])

    def complete(self, values: Mapping[str, Array], lecs: ConstantSet, order: int) -> dict[str, Array]:
        """The lowest-order inputs, and then the physical values that they stand for."""
        unmeasured = np.full_like(values[self.determining[0]], np.nan)
        given = {name: values.get(name, unmeasured) for name in self._physical.determining}
        physical = self._physical.complete(given, lecs, order)
        names = input_names(theories[self._target].masses)[:-1]
        lowest = dict(zip(names, self._converted(physical, lecs, order), strict=True))
        return lowest | {name: physical[name] for name in self.determining}

    def follows_constants(self, values: Mapping[str, Array]) -> bool:
        """The conversion always does."""
        return True
