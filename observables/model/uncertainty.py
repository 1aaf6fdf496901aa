"""The errors of a set of constants.

A covariance is checked once, when it is given, and becomes an `ErrorSource`. A set keeps only its slopes with respect
to such sources, its `Spread`. So sums, multiples and running keep the correlations, also between different sets.
"""

from __future__ import annotations

import sys
import uuid
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from observables.base.arrays import Array, finite

from .basis import Basis

# The gvar variables of each source, with the store of gvar that they live in. They are made when first needed.
_VARIABLES: dict[uuid.UUID, tuple[object, NDArray[Any]]] = {}


def check_covariance(what: str, matrix: Array) -> None:
    """Refuse a matrix that is not symmetric and positive semi-definite. `what` names it in the message."""
    if (np.diag(matrix) <= 0).any():
        raise ValueError(f"{what} needs positive variances on its diagonal")
    sigmas = np.sqrt(np.diag(matrix))
    with np.errstate(all="ignore"):
        correlation = matrix / sigmas / sigmas[:, None]
    if not np.isfinite(correlation).all() or np.abs(correlation - correlation.T).max() > 1e-8:
        raise ValueError(f"{what} is not symmetric")
    if np.linalg.eigvalsh(correlation)[0] < -1e-8:
        raise ValueError(f"{what} is not positive semi-definite")


def given_covariance(
    errors: Mapping[str, float], covariance: tuple[Sequence[str], ArrayLike] | None
) -> tuple[Sequence[str], ArrayLike] | None:
    """Give the names and the matrix that a user means by uncorrelated standard deviations, or by a covariance."""
    if not errors:
        return covariance
    if covariance is not None:
        raise ValueError("give errors or a covariance, not both")
    sigmas = np.array([finite(f"the error of {name}", error) for name, error in errors.items()])
    if sigmas.ndim != 1 or (sigmas < 0).any():
        raise ValueError("the error of each constant must be one number, and not negative")
    with np.errstate(over="ignore"):  # an infinite variance is refused with the matrix
        return list(errors), np.diag(sigmas**2)


def _unlabelled_rows(frame: Any, names: list[str]) -> Array:
    """Reorder by `names` the matrix of a DataFrame whose rows have no labels, and so follow its columns."""
    order = [list(frame.columns).index(name) for name in names]
    array = finite("the covariance", frame)
    return array[np.ix_(order, order)] if array.shape == (len(names), len(names)) else array


def checked_covariance(basis: Basis, names: Sequence[str], matrix: ArrayLike) -> tuple[tuple[str, ...], Array] | None:
    """Check a covariance, and return its names and a read-only matrix in the order of the basis.

    Rows of zeros are dropped. If no row is left, the result is None.
    """
    names = list(names)
    if hasattr(matrix, "loc") and set(getattr(matrix, "columns", ())) == set(names):  # a DataFrame, in its own order
        rows = names if set(getattr(matrix, "index", ())) == set(names) else None
        matrix = matrix.loc[rows, names] if rows else _unlabelled_rows(matrix, names)
    positions = [basis.position(name) for name in names]
    array = finite("the covariance", matrix)
    if array.shape != (len(names), len(names)) or len(set(positions)) != len(names):
        raise ValueError(
            f"the covariance must be a square matrix with one row for each of {len(names)} different names"
        )
    keep = [i for i in np.argsort(positions) if array[i].any() or array[:, i].any()]
    if not keep:
        return None
    array = array[np.ix_(keep, keep)]
    check_covariance("the covariance of the constants", array)
    array.flags.writeable = False
    return tuple(names[i] for i in keep), array


@dataclass(frozen=True)
class ErrorSource:
    """A covariance matrix as it was given. Different sources are independent."""

    matrix: Array = field(compare=False)
    identity: uuid.UUID = field(default_factory=uuid.uuid4)

    def variables(self) -> NDArray[Any]:
        """Give gvar variables of mean zero with this covariance. Every set with this source gets the same ones."""
        create = sys.modules["gvar"].gvar
        store, variables = _VARIABLES.get(self.identity, (None, None))
        if variables is None or store is not create.cov:
            variables = create(np.zeros(len(self.matrix)), (self.matrix + self.matrix.T) / 2)
            _VARIABLES[self.identity] = create.cov, variables
        return variables


@dataclass(frozen=True, eq=False)
class Spread:
    """The variation of the constants called `names`: for each source, their slopes (name, row of its matrix)."""

    names: tuple[str, ...]
    slopes: Mapping[ErrorSource, Array] = field(default_factory=dict)

    @classmethod
    def of(cls, names: tuple[str, ...], covariance: tuple[Sequence[str], Array] | None) -> Spread:
        """Make a spread from a checked covariance of some of the constants, as a new and independent source."""
        if covariance is None:
            return cls(names)
        uncertain, matrix = covariance
        return cls(tuple(uncertain), {ErrorSource(matrix): np.eye(len(uncertain))}).among(names)

    def mapped(self, jacobian: Array) -> Spread:
        """Give the spread after a linear change of the constants."""
        return Spread(self.names, {source: jacobian @ slopes for source, slopes in self.slopes.items()})

    def among(self, names: tuple[str, ...]) -> Spread:
        """Give the spread of another list of constants. The new ones among them have no error."""
        if not self.slopes:
            return Spread(names)
        selection = (np.array(names)[:, None] == np.array(self.names)).astype(float)
        return Spread(names, self.mapped(selection).slopes)

    def without(self, names: Collection[str]) -> Spread:
        """Remove the errors of these constants. The others keep theirs, and their correlations."""
        if not names or not self.slopes:
            return self
        return self.mapped(np.diag([0.0 if name in names else 1.0 for name in self.names]))

    def times(self, factor: float) -> Spread:
        """Give the spread of a multiple of the constants."""
        return Spread(self.names, {source: factor * slopes for source, slopes in self.slopes.items()})

    def plus(self, other: Spread) -> Spread:
        """Give the spread of the sum with other constants of the same names."""
        slopes = dict(self.slopes)
        for source, more in other.slopes.items():
            slopes[source] = slopes.get(source, 0) + more
        return Spread(self.names, slopes)

    @cached_property
    def covariance(self) -> tuple[tuple[str, ...], Array] | None:
        """The names of the constants that have an error, and their read-only covariance, or None."""
        if not self.slopes:
            return None
        matrix = np.sum([slopes @ source.matrix @ slopes.T for source, slopes in self.slopes.items()], axis=0)
        rows = np.flatnonzero(np.diag(matrix) > 0)
        if not rows.size:
            return None
        matrix = ((matrix + matrix.T) / 2)[np.ix_(rows, rows)]
        matrix.flags.writeable = False
        return tuple(self.names[row] for row in rows), matrix

    def added_to(self, values: NDArray[Any]) -> NDArray[Any]:
        """Turn values (name, *samples) into gvar variables that carry these errors, beside any of their own."""
        total = values.astype(object)
        for source, slopes in self.slopes.items():
            variables = source.variables()
            for row in np.flatnonzero(slopes.any(axis=1)):
                used = np.flatnonzero(slopes[row])
                total[row] = total[row] + np.dot(slopes[row, used], variables[used])
        return total
