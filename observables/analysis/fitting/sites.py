"""The ensembles as a fit sees them, and how they move with each measurement."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from observables.analysis.ensembles.correction import Correction, corrected_rows, infinite_volume_inputs
from observables.analysis.ensembles.noise import Noise
from observables.analysis.ensembles.shifts import lattice_of, masses_at
from observables.analysis.ensembles.table import COMBINATIONS, PION_MASS
from observables.base.arrays import Array
from observables.model.masses import Masses, inputs_of

from .gaps import Filling, filled_inputs
from .model import PION_SQUARED

_FILLING = "factor of a filled decay constant"  # a column beside the table's, which carries the error of the filling
_STEP = 1e-5  # relative; the infinite-volume integrals are smooth to about 1e-13


def _with_filling(noise: Noise, filling: Filling) -> Noise:
    """The noise with one more quantity, which is independent of the others."""
    covariance = np.pad(noise.covariance, ((0, 0), (0, 1), (0, 1)))
    covariance[:, -1, -1] = (filling.factor * filling.error) ** 2
    scale = np.pad(noise.scale, ((0, 0), (0, 1)))
    return noise._replace(quantities=(*noise.quantities, _FILLING), covariance=covariance, scale=scale)


class Sites:
    """The corrected ensembles in several variants: as measured, and then with each noisy quantity moved a little.

    Arrays are (variant, site). Their differences give the derivatives that carry the noise into the residuals. If the
    scale has an error, all variants follow once more, with the scale moved by one standard deviation.

    Attributes
    ----------
    rows
        The row in the table of each site.
    noisy
        The quantities that have noise, or are fitted.
    covariance
        Theirs, as (site, quantity, quantity).
    values
        Every column of the table, in the box.
    mass
        The inputs in infinite volume.
    """

    def __init__(self, correction: Correction, noise: Noise, fitted: Sequence[str], filling: Filling) -> None:
        self.correction, self.rows = correction, np.flatnonzero(corrected_rows(correction))
        noise = _with_filling(noise, filling)
        variances = np.einsum("sqq->sq", noise.covariance)
        kept = np.flatnonzero((variances > 0).any(axis=0) | np.isin(noise.quantities, fitted))
        self.noisy = [noise.quantities[position] for position in kept]
        self.covariance = noise.covariance[np.ix_(self.rows, kept, kept)]

        table = {**correction.ensembles.values, _FILLING: np.full(len(correction.ensembles), filling.factor)}
        self.values = {name: np.tile(column[self.rows], (1 + len(kept), 1)) for name, column in table.items()}
        self._steps = np.ones((len(kept), len(self.rows)))
        for position, name in enumerate(self.noisy):
            size = np.abs(self.values[name][0])
            self._steps[position] = _STEP * np.where(size > 0, size, 1.0)
            self.values[name][1 + position] += self._steps[position]
        if noise.scale.any():
            self._add_moved_scale(dict(zip(noise.quantities, noise.scale[self.rows].T, strict=True)))
        self.mass = self._infinite_volume(filling)

    def _add_moved_scale(self, changes: dict[str, Array]) -> None:
        for name, variants in self.values.items():
            relative = changes.get(name, 0.0) / np.where(variants[0] == 0, 1.0, variants[0])
            self.values[name] = np.vstack([variants, variants * (1 + relative)])

    def _infinite_volume(self, filling: Filling) -> Masses:
        """The relative shift in each box stays as it is: its own change is of second order in small things."""
        correction, lattice = self.correction, lattice_of(self.correction.theory)
        central = inputs_of(infinite_volume_inputs(correction, self.rows))
        moved = {name: self.column(name) for name in lattice.determining}
        flat = {name: (values / values[0] * central[name]).ravel() for name, values in moved.items()}
        inputs = filled_inputs(correction, filling, flat, self.values[_FILLING].ravel())
        shaped = {name: values.reshape(-1, len(self.rows)) for name, values in inputs.items()}
        return masses_at(correction.theory, shaped, correction.lecs.mu)

    def column(self, name: str) -> Array:
        """A column, or NaN if the table lacks it."""
        return self.values[name] if name in self.values else np.full_like(self.values["L"], np.nan)

    def measured(self, name: str) -> Array:
        """What is fitted under this name, with NaN where an ensemble has none."""
        if name == PION_SQUARED:
            return self.values[PION_MASS] ** 2
        own = self.column(name)
        if name not in COMBINATIONS:
            return own
        column, factor, power = COMBINATIONS[name]
        return np.where(np.isnan(own), self.column(column) * self.column(factor) ** power, own)

    def at_scale(self, variants: Array, pull: Array | float) -> Array:
        """The first variants of an array (…, variant, site), with the scale `pull` standard deviations away."""
        count = 1 + len(self.noisy)
        given, moved = variants[..., :count, :], variants[..., count:, :]
        return np.asarray(given + pull * (moved - given)) if moved.size else given

    def slopes(self, variants: Array) -> Array:
        """The derivatives (…, site, quantity) of an array at one scale, with zero where it has no value."""
        slopes = (variants[..., 1:, :] - variants[..., :1, :]) / self._steps
        return np.where(np.isnan(slopes), 0.0, slopes).swapaxes(-1, -2)

    def mixture(self, change: Array, pull: Array | float) -> Array:
        """The weights (…, variant, site) of the variants whose sum has the measurements and the scale moved.

        The `change` of the measurements is (…, site, quantity), and the scale is `pull` standard deviations away.
        """
        moves = change.swapaxes(-1, -2) / self._steps
        weights = np.concatenate([1 - moves.sum(axis=-2, keepdims=True), moves], axis=-2)
        if len(self.values["L"]) == weights.shape[-2]:  # the scale has no error
            return weights
        return np.concatenate([(1 - pull) * weights, pull * weights], axis=-2)
