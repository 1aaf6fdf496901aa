"""The points of a fit, and their covariance."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from observables.analysis.ensembles.table import COMBINATIONS, PION_MASS, Ensembles, as_given
from observables.base.arrays import Array, Indices, finite, positive
from observables.base.errors import UnknownValueError, unknown
from observables.model.lecset import check_covariance

_LARGEST_CUT = 5  # GeV; a larger one was meant in MeV
_SINGULAR = 1e-12  # an eigenvalue of the correlation matrix below this counts as zero


class DataPoint(NamedTuple):
    """One observable on the ensemble in one row of the table."""

    observable: str
    row: int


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


def _rows_with(ensembles: Ensembles, name: str, usable: NDArray[np.bool_]) -> Indices:
    has_value = ~np.isnan(ensembles.measured(name).values)
    if not has_value.any():
        raise ValueError(f"the table has no column for {name}")
    rows = np.flatnonzero(usable & has_value)
    if not rows.size:
        raise ValueError(f"no ensemble with {name} is left after the cuts")
    return rows


def _given_covariance(ensembles: Ensembles, points: list[DataPoint], labels: Sequence[str], given: ArrayLike) -> Array:
    positions, matrix = {label: i for i, label in enumerate(labels)}, finite("the covariance", given)
    if matrix.shape != (len(positions), len(positions)):
        raise ValueError(f"the covariance must have a row and a column for each of its {len(positions)} labels")
    one_observable = len({point.observable for point in points}) == 1
    chosen = []
    for point in points:
        label = f"{ensembles.names[point.row]}:{point.observable}"
        if one_observable and label not in positions:
            label = ensembles.names[point.row]
        if label not in positions:
            raise ValueError(f"the covariance has no row labelled {label!r}")
        chosen.append(positions[label])
    return matrix[np.ix_(chosen, chosen)]


def _covariance_of_errors(ensembles: Ensembles, points: list[DataPoint], values: Array, errors: Array) -> Array:
    """Diagonal, except that a value which is made from two columns is correlated with both."""
    if not (errors > 0).all():
        name, row = points[int(np.argmin(errors > 0))]
        raise ValueError(
            f"{name} of {ensembles.names[row]} has no error: give one, give a covariance, or leave the ensemble out"
        )
    covariance = np.diag(errors**2)
    positions = {point: i for i, point in enumerate(points)}
    for i, (name, row) in enumerate(points):
        if name in COMBINATIONS and np.isnan(as_given(ensembles, name).values[row]):
            combination = COMBINATIONS[name]
            for source, power in ((combination.factor, combination.power), (combination.column, 1)):
                if (j := positions.get(DataPoint(source, row))) is not None:
                    slope = power * values[i] / values[j]
                    covariance[i, j] = covariance[j, i] = slope * errors[j] ** 2
    return covariance


class Data:
    """The measured values that a fit is to describe.

    Parameters
    ----------
    ensembles, names
        The table, and the observables to take from it.
    usable
        Whether each ensemble may be taken.
    covariance
        Labels and a matrix, in place of the table's errors.

    Attributes
    ----------
    rows
        The rows of the table, by observable.
    used
        The rows with any point.
    points, values, errors
        One for each point, observable by observable, in powers of GeV.
    """

    def __init__(
        self,
        ensembles: Ensembles,
        names: Sequence[str],
        usable: NDArray[np.bool_],
        covariance: tuple[Sequence[str], ArrayLike] | None,
    ) -> None:
        self.rows = {name: _rows_with(ensembles, name, usable) for name in names}
        self.points = [DataPoint(name, int(row)) for name in names for row in self.rows[name]]
        self.used = np.unique([point.row for point in self.points])
        self.values = np.concatenate([ensembles.measured(name).values[self.rows[name]] for name in names])
        if covariance is None:
            errors = np.concatenate([ensembles.measured(name).errors[self.rows[name]] for name in names])
            matrix = _covariance_of_errors(ensembles, self.points, self.values, errors)
        else:
            matrix = _given_covariance(ensembles, self.points, labels=covariance[0], given=covariance[1])
        check_covariance("the covariance of the data", matrix)
        self.errors = np.sqrt(np.diag(matrix))
        correlation = matrix / np.outer(self.errors, self.errors)
        try:
            self._whitening = np.linalg.inv(np.linalg.cholesky(correlation - _SINGULAR * np.eye(len(matrix))))
        except np.linalg.LinAlgError:
            raise ValueError("the covariance of the data is singular: some values follow from the others") from None

    def whitened(self, differences: Array) -> Array:
        """Differences (…, point) as (point, …), in a basis in which the errors are 1 and uncorrelated."""
        return np.asarray(self._whitening @ (differences / self.errors).T)
