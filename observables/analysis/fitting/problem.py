"""The least-squares problem of a fit: its data, its model and its priors."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from observables.analysis.ensembles.correction import Correction, corrected_rows, infinite_volume_inputs
from observables.analysis.ensembles.table import as_given
from observables.base.arrays import Array
from observables.model.fit_defaults import Prior

from .data import Data
from .model import Lattices, Model, central_differences


class Problem:
    """χ² = |residuals|², of the data and the priors together.

    The residuals are functions of the pulls x of the priors: the parameters are `means` + `widths` × x.

    Parameters
    ----------
    correction
        The ensembles with their infinite-volume inputs, which stay fixed; the starting set; and the order.
    data
        The points, all on corrected ensembles.
    priors
        By parameter.
    """

    def __init__(self, correction: Correction, data: Data, priors: Mapping[str, Prior]) -> None:
        self.correction, self.data, self.priors = correction, data, priors
        self.model = Model(priors, correction.lecs, correction.order)
        self.means = np.array([prior.mean for prior in priors.values()])
        self.widths = np.array([prior.width for prior in priors.values()])

        # All ensembles are evaluated, so that other cuts find their integrals in the cache.
        ensembles, corrected = correction.ensembles, corrected_rows(correction)
        self._mass = infinite_volume_inputs(correction, corrected)
        self._lattices = Lattices(ensembles.values["L"][corrected], as_given(ensembles, "a").values[corrected])
        among_corrected = np.cumsum(corrected) - 1
        self._places = {name: among_corrected[rows] for name, rows in data.rows.items()}

    def parameters(self, x: Array) -> Array:
        """The parameters, in their own units."""
        return np.asarray(self.means + self.widths * x)

    def predict(self, parameters: Array) -> Array:
        """The model (…, point) at the data, for parameters (parameter, …)."""
        predictions = [
            self.model.predict(name, parameters, self._mass, self._lattices)[..., places]
            for name, places in self._places.items()
        ]
        return np.concatenate(predictions, axis=-1)

    def residuals(self, x: Array) -> Array:
        """Those of the data, then those of the priors."""
        return np.concatenate([self.data.whitened(self.predict(self.parameters(x)) - self.data.values), x])

    def jacobian(self, x: Array) -> Array:
        """The derivatives (residual, parameter) in x."""
        rise, run = central_differences(self.predict, self.parameters(x), self.widths)
        return np.vstack([self.data.whitened(rise * (self.widths / run)[:, None]), np.eye(x.size)])
