"""The points of a fit, and the covariance of their residuals.

A residual r = y − f(x) is noisy through the datum y and through the inputs x. With v its derivatives in an ensemble's
measurements and C their covariance, the residuals of that ensemble have the covariance v C vᵀ. Ensembles are
independent, so the whole is block-diagonal, and time and memory are linear in their number.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from observables.analysis.reading.ensembles import PION_MASS, Ensembles
from observables.base.arrays import Array, finite, positive
from observables.base.errors import UnknownValueError, unknown
from observables.model.uncertainty import check_covariance

from .ensemble_inputs import EnsembleVariants, Rows

_LARGEST_CUT = 5  # in GeV; a larger one was meant in MeV
_SINGULAR = 1e-9  # an eigenvalue of a correlation matrix below this counts as zero
_SINGULAR_DATA = (
    "the covariance of the data is singular: some values follow from the others, or there are too few samples"
)

GivenCovariance = tuple[Sequence[str], ArrayLike]


def after_cuts(ensembles: Ensembles, max_mpi: float | None, exclude: Iterable[str]) -> Rows:
    """Mark the ensembles that are not named in `exclude`, and have a measured m_π up to `max_mpi` in GeV."""
    excluded = {exclude} if isinstance(exclude, str) else set(exclude)
    if strangers := excluded - set(ensembles.names):
        raise UnknownValueError(unknown("ensemble", min(strangers), ensembles.names))
    left = np.array([name not in excluded for name in ensembles.names])
    if max_mpi is None:
        return left
    if positive("max_mpi", max_mpi) > _LARGEST_CUT:
        raise ValueError(f"max_mpi = {max_mpi:g} is in GeV here; did you mean {max_mpi / 1e3:g}?")
    return left & (ensembles.values[PION_MASS] <= max_mpi)


class ResidualWeights(NamedTuple):
    """The covariance of the residuals of several fits, in blocks."""

    model_slopes: Array  #: (fit, point, quantity): the derivatives of the model that went into this covariance
    whitening: Array  #: (fit, block, point, point): the inverse of each block's Cholesky factor
    errors: Array  #: (fit, point): the standard deviation of each residual


def _whitening(blocks: Array) -> tuple[Array, Array]:
    """Give the inverse Cholesky factors of these covariances, and their standard deviations."""
    errors = np.sqrt(np.einsum("...ii->...i", blocks))
    if blocks.shape[-1] == 1 and (errors > 0).all():
        return 1 / errors[..., None], errors
    correlation = blocks / errors[..., None] / errors[..., None, :]
    try:
        np.linalg.cholesky(correlation - _SINGULAR * np.eye(blocks.shape[-1]))
    except np.linalg.LinAlgError:
        raise ValueError(_SINGULAR_DATA) from None
    return np.linalg.inv(np.linalg.cholesky(correlation)) / errors[..., None, :], errors


class FitData:
    """The measured values that a fit is to describe, observable by observable.

    Parameters
    ----------
    variants
        The ensembles.
    columns
        By observable, the quantity of the table that measures it.
    usable
        The rows of the table that may be taken.
    covariance
        Labels and a matrix, in place of the errors of the fitted columns. The noise of the inputs is added to it.

    Attributes
    ----------
    names
        The observables.
    observable, ensemble, values
        For each point: its position in `names`, its position among the ensembles of `variants`, and its value in
        powers of GeV.
    relative_scale
        The relative change of each value when the lattice scale moves by one standard deviation.
    """

    def __init__(
        self, variants: EnsembleVariants, columns: Mapping[str, str], usable: Rows, covariance: GivenCovariance | None
    ) -> None:
        names = list(columns)
        self.variants, self.names = variants, names
        measured = np.array([variants.measured(name) for name in names])
        present = ~np.isnan(measured[:, 0]) & usable[variants.rows]
        for name, row in zip(names, present, strict=True):
            if not row.any():
                raise ValueError(f"no ensemble with {name} is left after the cuts")
        self.observable, self.ensemble = np.nonzero(present)
        self._unit_where_missing = np.where(present.T[..., None], 0.0, np.eye(len(names)))
        self.values = self.pick(measured[:, 0])
        self._slopes = self.slopes_of(variants.at_scale(measured, 0.0))
        moved = self.pick(variants.at_scale(measured, 1.0)[:, 0])
        self.relative_scale = (moved - self.values) / np.where(self.values == 0, 1, self.values)
        # Some fitted columns are inputs too. Each is listed by its place among the noisy quantities, with its points.
        self._as_inputs = [
            (variants.noisy.index(name), self.observable == position)
            for position, name in enumerate(names)
            if name in variants.noisy
        ]
        self._given = None if covariance is None else self._chosen_rows(*covariance)
        if self._given is None:
            self._check_errors(columns)

    def pick(self, values: Array) -> Array:
        """Pick the points (…, point) from values (…, observable, ensemble)."""
        return values[..., self.observable, self.ensemble]

    @property
    def ensemble_names(self) -> list[str]:
        """The name of the ensemble of each point."""
        names = self.variants.correction.ensembles.names
        return [names[row] for row in self.variants.rows[self.ensemble]]

    def _chosen_rows(self, labels: Sequence[str], given: ArrayLike) -> Array:
        """Check a given covariance, and cut it down to the points, in their order."""
        positions, matrix = {label: i for i, label in enumerate(labels)}, finite("the covariance", given)
        if matrix.shape != (len(positions), len(positions)):
            raise ValueError(f"the covariance must have a row and a column for each of its {len(positions)} labels")
        chosen = []
        for ensemble, observable in zip(self.ensemble_names, self.observable.tolist(), strict=True):
            label = f"{ensemble}:{self.names[observable]}"
            if len(self.names) == 1 and label not in positions:
                label = ensemble
            if label not in positions:
                raise ValueError(f"the covariance has no row labelled {label!r}")
            chosen.append(positions[label])
        matrix = matrix[np.ix_(chosen, chosen)]
        check_covariance("the covariance of the data", matrix)
        _whitening(matrix)
        return matrix

    def _check_errors(self, columns: Mapping[str, str]) -> None:
        """Require an error of every column that a datum is made from. The noise of the inputs is no substitute."""
        table = self.variants.correction.ensembles
        for position, name in enumerate(self.names):
            own = self.observable == position
            errors = table.measured(columns[name]).errors
            if (lacking := ~(errors[self.variants.rows[self.ensemble[own]]] > 0)).any():
                ensemble = np.array(self.ensemble_names)[own][lacking][0]
                raise ValueError(
                    f"{name} of {ensemble} has no error: give one, give a covariance, or leave the ensemble out"
                )
        _whitening(self._blocks(self._slopes[None]))

    def _by_ensemble(self, points: Array) -> Array:
        """Spread (fit, point, …) out to (fit, ensemble, observable, …), with zeros where there is no point."""
        padded = np.zeros((len(points), len(self.variants.rows), len(self.names), *points.shape[2:]))
        padded[:, self.ensemble, self.observable] = points
        return padded

    def _blocks(self, slopes: Array) -> Array:
        """Give v C vᵀ for each fit and ensemble, with a variance of 1 in place of each missing point."""
        v = self._by_ensemble(slopes)
        return np.asarray(v @ self.variants.covariance @ v.swapaxes(2, 3) + self._unit_where_missing)

    def _split(self, model_slopes: Array) -> tuple[Array, Array]:
        """Give, for a given covariance, the residuals' derivatives in the data and the model's in other inputs."""
        through, others = np.eye(len(self.values)), model_slopes.copy()
        same_ensemble = self.ensemble[:, None] == self.ensemble
        for column, has_point in self._as_inputs:
            through = through - np.where(same_ensemble & has_point, model_slopes[..., [column]], 0)
            others[:, np.isin(self.ensemble, self.ensemble[has_point]), column] = 0
        return through, others

    def slopes_of(self, predictions: Array) -> Array:
        """Give the derivatives (…, point, quantity) of a model (…, observable, variant, ensemble)."""
        return self.variants.slopes(predictions)[..., self.observable, self.ensemble, :]

    def weights(self, model_slopes: Array) -> ResidualWeights:
        """Give the covariance of the residuals, for a model with these derivatives (fit, point, quantity)."""
        if self._given is None:
            whitening, by_ensemble = _whitening(self._blocks(self._slopes - model_slopes))
            return ResidualWeights(model_slopes, whitening, by_ensemble[:, self.ensemble, self.observable])
        through, others = self._split(model_slopes)
        weighted = np.einsum("fpq,pqr->fpr", others, self.variants.covariance[self.ensemble])
        inputs = np.where(self.ensemble[:, None] == self.ensemble, weighted @ others.swapaxes(1, 2), 0)
        whitening, errors = _whitening(through @ self._given @ through.swapaxes(-1, -2) + inputs)
        return ResidualWeights(model_slopes, whitening[:, None], errors)

    def log_det(self, weights: ResidualWeights) -> Array:
        """Give ln det(2π × the covariance) for a density in the data. A datum that is an input adds a Jacobian."""
        diagonals = np.einsum("fbii->fbi", weights.whitening)
        log_det = len(self.values) * np.log(2 * np.pi) - 2 * np.log(diagonals).sum(axis=(1, 2))
        for column, has_point in self._as_inputs:
            log_det -= 2 * np.log(np.abs((self._slopes - weights.model_slopes)[:, has_point, column])).sum(axis=1)
        return np.asarray(log_det)

    def _times(self, matrices: Array, points: Array) -> Array:
        """Multiply blocks (fit, block, point, point) with an array (fit, point, sample)."""
        if self._given is not None:
            return np.asarray(matrices[:, 0] @ points)
        if len(self.names) == 1:
            return np.asarray(matrices[:, self.ensemble, 0] * points)
        return np.asarray((matrices @ self._by_ensemble(points))[:, self.ensemble, self.observable])

    def whitened(self, weights: ResidualWeights, differences: Array) -> Array:
        """Turn differences (fit, point, sample) to a basis in which the errors are 1 and uncorrelated."""
        return self._times(weights.whitening, differences)

    def likeliest_noise(self, weights: ResidualWeights, residuals: Array) -> Array:
        """Find the smallest change (fit, ensemble, quantity) of the measurements that undoes whitened residuals."""
        multipliers = self._times(weights.whitening.swapaxes(2, 3), residuals[..., None])

        def along(slopes: Array) -> Array:
            summed = self._by_ensemble(slopes * multipliers).sum(axis=2)
            return np.einsum("eqr,fer->feq", self.variants.covariance, summed)

        if self._given is None:
            return along(self._slopes - weights.model_slopes)
        through, others = self._split(weights.model_slopes)
        change, of_data = -along(others), self._given @ through.swapaxes(-1, -2) @ multipliers
        for column, has_point in self._as_inputs:
            change[:, self.ensemble[has_point], column] = of_data[:, has_point, 0]
        return change
