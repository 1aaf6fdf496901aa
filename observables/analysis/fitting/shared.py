"""The measurements that several ensembles share: the lattice scale, the spacing or Z_P of one β, or φ₄.

Each is one more parameter of a fit, a pull with the prior 0 ± 1. The ensembles are evaluated once more with the
measurement moved by one standard deviation, and a pull interpolates between the two. Measurements that have no ensemble
in common, as those of different β, are moved at once. They form one layer, so the work does not grow with their number.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.analysis.reading.noise import Noise
from observables.analysis.reading.quantities import LENGTHS, SPACING, symbol_of
from observables.base.arrays import Array
from observables.base.display import some_of

_NONE = -1  # in place of a measurement, on an ensemble that a layer does not move


class SharedMeasurement(NamedTuple):
    """One measurement that several ensembles share."""

    name: str  #: for a message
    source: str  #: its line in the error budget


class SharedLayers(NamedTuple):
    """The shared measurements of a table, of which the first is always the lattice scale."""

    measurements: list[SharedMeasurement]
    owners: NDArray[np.intp]  #: (layer, ensemble): the position of the measurement that moves the ensemble
    changes: Array  #: (layer, ensemble, quantity): the change from one standard deviation


def layers_of(noise: Noise, names: Sequence[str], rows: NDArray[np.intp]) -> SharedLayers:
    """Sort the shared measurements on these rows into layers. `names` are those of all ensembles of the table."""
    measurements = [SharedMeasurement("the scale", "scale")]
    owners, changes = ([np.zeros(len(rows), np.intp)], [noise.scale[rows]]) if noise.scale.any() else ([], [])
    for quantity, change in noise.shared:
        if not (moved := change[rows].any(axis=1)).any():
            continue
        layer = next((i for i, own in enumerate(owners) if (own[moved] == _NONE).all()), len(owners))
        if layer == len(owners):
            owners.append(np.full(len(rows), _NONE))
            changes.append(np.zeros_like(change[rows]))
        owners[layer][moved], changes[layer][moved] = len(measurements), change[rows[moved]]
        name = f"the measurement of {symbol_of(quantity)} for {some_of(names[row] for row in rows[moved])}"
        measurements.append(SharedMeasurement(name, "scale" if quantity in (SPACING, *LENGTHS) else "data"))
    shape = (len(owners), len(rows))
    by_layer = np.array(owners, dtype=np.intp).reshape(shape)
    return SharedLayers(measurements, by_layer, np.reshape(changes, (*shape, len(noise.quantities))))


class SharedPulls:
    """The pulls of a fit whose points lie on these `ensembles`: the scale's, and one for each other that they share.

    Attributes
    ----------
    measurements
        What each pull moves.
    unfitted
        True, as (layer, ensemble), where a measurement has no pull, since none of its ensembles is fitted.
    """

    def __init__(self, layers: SharedLayers, ensembles: NDArray[np.intp]) -> None:
        fitted = np.setdiff1d(np.append(layers.owners[:, ensembles], 0), _NONE)
        self.measurements = [layers.measurements[position] for position in fitted]
        self._has_pull = np.isin(layers.owners, fitted)
        self._pull = np.where(self._has_pull, np.searchsorted(fitted, layers.owners), 0)
        self.unfitted = ~self._has_pull & (layers.owners != _NONE)
        self._on_points = self._pull[:, ensembles], self._has_pull[:, ensembles]

    def __len__(self) -> int:
        return len(self.measurements)

    def by_layer(self, pulls: Array) -> Array:
        """Spread the pulls (…, pull) out to (…, layer, ensemble)."""
        return np.asarray(pulls[..., self._pull] * self._has_pull)

    def by_pull(self, slopes: Array) -> Array:
        """Turn derivatives (fit, layer, point) into derivatives (fit, point, pull)."""
        found, points = np.zeros((len(slopes), slopes.shape[-1], len(self))), np.arange(slopes.shape[-1])
        for layer, (pull, has_pull) in enumerate(zip(*self._on_points, strict=True)):
            found[:, points, pull] += slopes[:, layer] * has_pull
        return found
