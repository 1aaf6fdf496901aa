"""The points of a fit, and the covariance of their residuals.

A residual r = y − f(x) is noisy through the datum y and through the inputs x. With v its derivatives in an ensemble's
measurements and C their covariance, the residuals of that ensemble have the covariance v C vᵀ. Ensembles are
independent, so the whole is block-diagonal, and time and memory are linear in their number.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from observables.analysis.ensembles.table import COMBINATIONS, PION_MASS, Ensembles
from observables.base.arrays import Array, finite, positive
from observables.base.errors import UnknownValueError, unknown
from observables.model.lecset import check_covariance

from .sites import Sites

_LARGEST_CUT = 5  # GeV; a larger one was meant in MeV
_SINGULAR = 1e-9  # an eigenvalue of a correlation matrix below this counts as zero
_SINGULAR_DATA = (
    "the covariance of the data is singular: some values follow from the others, or there are too few samples"
)

GivenCovariance = tuple[Sequence[str], ArrayLike]


def after_cuts(ensembles: Ensembles, max_mpi: float | None, exclude: Iterable[str]) -> NDArray[np.bool_]:
    """Whether each ensemble is left: not named in `exclude`, and with a measured m_π up to `max_mpi` in GeV."""
    excluded = {exclude} if isinstance(exclude, str) else set(exclude)
    if strangers := excluded - set(ensembles.names):
        raise UnknownValueError(unknown("ensemble", min(strangers), ensembles.names))
    left = np.array([name not in excluded for name in ensembles.names])
    if max_mpi is None:
        return left
    if positive("max_mpi", max_mpi) > _LARGEST_CUT:
        raise ValueError(f"max_mpi = {max_mpi:g} is in GeV here; did you mean {max_mpi / 1e3:g}?")
    return left & (ensembles.values[PION_MASS] <= max_mpi)


class Weights(NamedTuple):
    """The covariance of the residuals of several fits, in blocks."""

    model_slopes: Array  #: (fit, point, quantity): the derivatives of the model that it was made with
    whitening: Array  #: (fit, block, point, point): the inverse of each block's Cholesky factor
    errors: Array  #: (fit, point)


def _whitening(blocks: Array) -> tuple[Array, Array]:
    """The inverse Cholesky factors, and the standard deviations."""
    errors = np.sqrt(np.einsum("...ii->...i", blocks))
    if blocks.shape[-1] == 1 and (errors > 0).all():
        return 1 / errors[..., None], errors
    correlation = blocks / errors[..., None] / errors[..., None, :]
    try:
        np.linalg.cholesky(correlation - _SINGULAR * np.eye(blocks.shape[-1]))
    except np.linalg.LinAlgError:
        raise ValueError(_SINGULAR_DATA) from None
    return np.linalg.inv(np.linalg.cholesky(correlation)) / errors[..., None, :], errors


class Data:
    """The measured values that a fit is to describe, observable by observable.

    Parameters
    ----------
    sites, names
        The ensembles, and the observables to take from them.
    usable
        Whether each row of the table may be taken.
    covariance
        Labels and a matrix, in place of the errors of the fitted columns. The noise of the inputs is added to it.

    Attributes
    ----------
    observable, site, values
        For each point: its position in `names`, its site, and its value in powers of GeV.
    relative_scale
        The relative change of each value when the scale moves by one standard deviation.
    """

    def __init__(
        self, sites: Sites, names: Sequence[str], usable: NDArray[np.bool_], covariance: GivenCovariance | None
    ) -> None:
        self.sites, self.names = sites, names
        measured = np.array([sites.measured(name) for name in names])
        present = ~np.isnan(measured[:, 0]) & usable[sites.rows]
        for name, row in zip(names, present, strict=True):
            if not row.any():
                raise ValueError(f"no ensemble with {name} is left after the cuts")
        self.observable, self.site = np.nonzero(present)
        self._unit_where_missing = np.where(present.T[..., None], 0.0, np.eye(len(names)))
        self.values = self.pick(measured[:, 0])
        self._slopes = self.slopes_of(sites.at_scale(measured, 0.0))
        moved = self.pick(sites.at_scale(measured, 1.0)[:, 0])
        self.relative_scale = (moved - self.values) / np.where(self.values == 0, 1, self.values)
        # The fitted columns among the noisy quantities, each with its points.
        self._as_inputs = [
            (sites.noisy.index(name), self.observable == position)
            for position, name in enumerate(names)
            if name in sites.noisy
        ]
        self._given = None if covariance is None else self._chosen_rows(*covariance)
        if self._given is None:
            self._check_errors()

    def pick(self, values: Array) -> Array:
        """The points (…, point) among values (…, observable, site)."""
        return values[..., self.observable, self.site]

    @property
    def ensembles(self) -> list[str]:
        """The name of the ensemble of each point."""
        names = self.sites.correction.ensembles.names
        return [names[row] for row in self.sites.rows[self.site]]

    def _chosen_rows(self, labels: Sequence[str], given: ArrayLike) -> Array:
        positions, matrix = {label: i for i, label in enumerate(labels)}, finite("the covariance", given)
        if matrix.shape != (len(positions), len(positions)):
            raise ValueError(f"the covariance must have a row and a column for each of its {len(positions)} labels")
        chosen = []
        for ensemble, observable in zip(self.ensembles, self.observable.tolist(), strict=True):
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

    def _check_errors(self) -> None:
        """Every column that a datum is made from needs an error. The noise of the inputs is no substitute."""
        table = self.sites.correction.ensembles
        for position, name in enumerate(self.names):
            own = self.observable == position
            errors = table.measured(name if name in (*table.values, *COMBINATIONS) else PION_MASS).errors
            if (lacking := ~(errors[self.sites.rows[self.site[own]]] > 0)).any():
                ensemble = np.array(self.ensembles)[own][lacking][0]
                raise ValueError(
                    f"{name} of {ensemble} has no error: give one, give a covariance, or leave the ensemble out"
                )
        _whitening(self._blocks(self._slopes[None]))

    def _by_site(self, points: Array) -> Array:
        """(fit, site, observable, …) from (fit, point, …), with zeros where there is no point."""
        padded = np.zeros((len(points), len(self.sites.rows), len(self.names), *points.shape[2:]))
        padded[:, self.site, self.observable] = points
        return padded

    def _blocks(self, slopes: Array) -> Array:
        """v C vᵀ for each fit and site, with a variance of 1 in place of each missing point."""
        v = self._by_site(slopes)
        return np.asarray(v @ self.sites.covariance @ v.swapaxes(2, 3) + self._unit_where_missing)

    def _split(self, model_slopes: Array) -> tuple[Array, Array]:
        """Beside a given covariance: the residuals' derivatives in the data, and the model's in all other inputs."""
        through, others = np.eye(len(self.values)), model_slopes.copy()
        for column, has_point in self._as_inputs:
            through = through - np.where((self.site[:, None] == self.site) & has_point, model_slopes[..., [column]], 0)
            others[:, np.isin(self.site, self.site[has_point]), column] = 0
        return through, others

    def slopes_of(self, predictions: Array) -> Array:
        """The derivatives (…, point, quantity) of a model (…, observable, variant, site)."""
        return self.sites.slopes(predictions)[..., self.observable, self.site, :]

    def weights(self, model_slopes: Array) -> Weights:
        if self._given is None:
            whitening, by_site = _whitening(self._blocks(self._slopes - model_slopes))
            return Weights(model_slopes, whitening, by_site[:, self.site, self.observable])
        through, others = self._split(model_slopes)
        weighted = np.einsum("fpq,pqr->fpr", others, self.sites.covariance[self.site])
        inputs = np.where(self.site[:, None] == self.site, weighted @ others.swapaxes(1, 2), 0)
        whitening, errors = _whitening(through @ self._given @ through.swapaxes(-1, -2) + inputs)
        return Weights(model_slopes, whitening[:, None], errors)

    def log_det(self, weights: Weights) -> Array:
        """ln det(2π × the covariance), as a density in the data: one that is an input too stretches its residual."""
        diagonals = np.einsum("fbii->fbi", weights.whitening)
        log_det = len(self.values) * np.log(2 * np.pi) - 2 * np.log(diagonals).sum(axis=(1, 2))
        for column, has_point in self._as_inputs:
            log_det -= 2 * np.log(np.abs((self._slopes - weights.model_slopes)[:, has_point, column])).sum(axis=1)
        return np.asarray(log_det)

    def _times(self, matrices: Array, points: Array) -> Array:
        """Blocks (fit, block, point, point) times an array (fit, point, sample)."""
        if self._given is not None:
            return np.asarray(matrices[:, 0] @ points)
        if len(self.names) == 1:
            return np.asarray(matrices[:, self.site, 0] * points)
        return np.asarray((matrices @ self._by_site(points))[:, self.site, self.observable])

    def whitened(self, weights: Weights, differences: Array) -> Array:
        """Differences (fit, point, sample) in a basis in which the errors are 1 and uncorrelated."""
        return self._times(weights.whitening, differences)

    def likeliest_noise(self, weights: Weights, residuals: Array) -> Array:
        """The smallest change (fit, site, quantity) of the measurements that undoes these whitened residuals."""
        multipliers = self._times(weights.whitening.swapaxes(2, 3), residuals[..., None])

        def along(slopes: Array) -> Array:
            return np.einsum("sqr,fsr->fsq", self.sites.covariance, self._by_site(slopes * multipliers).sum(axis=2))

        if self._given is None:
            return along(self._slopes - weights.model_slopes)
        through, others = self._split(weights.model_slopes)
        change, of_data = -along(others), self._given @ through.swapaxes(-1, -2) @ multipliers
        for column, has_point in self._as_inputs:
            change[:, self.site[has_point], column] = of_data[:, has_point, 0]
        return change
