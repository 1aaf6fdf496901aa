"""The measurements that several ensembles share: the lattice scale, the spacing or Z_P of one β, or φ₄.

Each is one more parameter of a fit, a pull with the prior 0 ± 1. The ensembles are evaluated once more with the
measurement moved by one standard deviation, and a pull interpolates between the two. Measurements that have no ensemble
in common, as those of different β, are moved at once. They form one layer, so the work does not grow with their number.

A spacing that is fitted is a pull of the same kind, but with a wide prior. It moves 1/a, in which masses are linear.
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

from .model import WIDE_PRIOR

SPACING_STEP = 0.01  #: the relative change of 1/a at which the ensembles of a fitted spacing are evaluated again
_NONE = -1  # in place of a measurement, on an ensemble that a layer does not move


class FittedSpacing(NamedTuple):
    """The spacing of one β, where it is a parameter of the fit."""

    label: str
    start: float  #: in 1/GeV; the table is converted with it
    change: Array  #: (ensemble, quantity): the change when 1/a grows by `SPACING_STEP`

    def at(self, pull: Array) -> Array:
        """Give the spacing in 1/GeV that a pull stands for."""
        return self.start / (1 + WIDE_PRIOR * pull)


class SharedMeasurement(NamedTuple):
    """One measurement that several ensembles share."""

    name: str  #: for a message
    source: str  #: its line in the error budget
    spacing: FittedSpacing | None = None  #: if it is no measurement, but a spacing that is fitted


class SharedLayers(NamedTuple):
    """The shared measurements of a table, of which the first is always the lattice scale."""

    measurements: list[SharedMeasurement]
    owners: NDArray[np.intp]  #: (layer, ensemble): the position of the measurement that moves the ensemble
    changes: Array  #: (layer, ensemble, quantity): the change from one standard deviation


def layers_of(
    noise: Noise, names: Sequence[str], rows: NDArray[np.intp], spacings: Sequence[FittedSpacing] = ()
) -> SharedLayers:
    """Sort the shared measurements on these rows into layers. `names` are those of all ensembles of the table."""
    measurements = [SharedMeasurement("the scale", "scale")]
    owners, changes = ([np.zeros(len(rows), np.intp)], [noise.scale[rows]]) if noise.scale.any() else ([], [])
    shared = [(SharedMeasurement(f"the spacing of {each.label}", "scale", each), each.change) for each in spacings]
    for quantity, change in noise.shared:
        ensembles = some_of(names[row] for row in rows[change[rows].any(axis=1)])
        source = "scale" if quantity in (SPACING, *LENGTHS) else "data"
        shared.append((SharedMeasurement(f"the measurement of {symbol_of(quantity)} for {ensembles}", source), change))
    for measurement, change in shared:
        if not (moved := change[rows].any(axis=1)).any():
            continue
        layer = next((i for i, own in enumerate(owners) if (own[moved] == _NONE).all()), len(owners))
        if layer == len(owners):
            owners.append(np.full(len(rows), _NONE))
            changes.append(np.zeros_like(change[rows]))
        owners[layer][moved], changes[layer][moved] = len(measurements), change[rows[moved]]
        measurements.append(measurement)
    shape = (len(owners), len(rows))
    by_layer = np.array(owners, dtype=np.intp).reshape(shape)
    return SharedLayers(measurements, by_layer, np.reshape(changes, (*shape, len(noise.quantities))))


class SharedPulls:
    """The pulls of a fit whose points lie on these `ensembles`: the scale's, and one for each other that they share.

    Attributes
    ----------
    measurements
        What each pull moves.
    is_spacing
        True for each pull that is a fitted spacing.
    moves_spacing
        True, as (layer, ensemble), where a layer moves a fitted spacing.
    unfitted
        True, as (layer, ensemble), where a measurement has no pull, since none of its ensembles is fitted.
    """

    def __init__(self, layers: SharedLayers, ensembles: NDArray[np.intp]) -> None:
        fitted = np.setdiff1d(np.append(layers.owners[:, ensembles], 0), _NONE)
        self.measurements = [layers.measurements[position] for position in fitted]
        self.is_spacing = np.array([measurement.spacing is not None for measurement in self.measurements])
        has_pull = np.isin(layers.owners, fitted)
        self._pull = np.where(has_pull, np.searchsorted(fitted, layers.owners), 0)
        self.moves_spacing = has_pull & self.is_spacing[self._pull]
        self.unfitted = ~has_pull & (layers.owners != _NONE)
        # A pull of 1 moves an ensemble by this many times its layer's change.
        self._steps = has_pull * np.where(self.is_spacing, WIDE_PRIOR / SPACING_STEP, 1.0)[self._pull]
        self._on_points = self._pull[:, ensembles], self._steps[:, ensembles]

    def __len__(self) -> int:
        return len(self.measurements)

    def by_layer(self, pulls: Array) -> Array:
        """Spread the pulls (…, pull) out to (…, layer, ensemble), in units of each layer's change."""
        return np.asarray(pulls[..., self._pull] * self._steps)

    def mass_factors(self, pulls: Array) -> Array:
        """Give the factor (…, ensemble) by which the fitted spacings among these pulls multiply masses in GeV."""
        return np.asarray(1 + SPACING_STEP * self.by_layer(pulls * self.is_spacing).sum(axis=-2))

    def by_pull(self, slopes: Array) -> Array:
        """Turn derivatives (fit, layer, point) into derivatives (fit, point, pull)."""
        found, points = np.zeros((len(slopes), slopes.shape[-1], len(self))), np.arange(slopes.shape[-1])
        for layer, (pull, steps) in enumerate(zip(*self._on_points, strict=True)):
            found[:, points, pull] += slopes[:, layer] * steps
        return found
