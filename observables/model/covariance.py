"""Checks on the covariance of a set of constants."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from observables.base.arrays import Array, finite
from observables.base.errors import UnknownValueError, unknown

from .basis import Basis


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


def covariance_from_errors(errors: Mapping[str, float]) -> tuple[list[str], Array]:
    """The names and the diagonal matrix of uncorrelated standard deviations."""
    sigmas = np.array([finite(f"the error of {name}", error) for name, error in errors.items()])
    if sigmas.ndim != 1 or (sigmas < 0).any():
        raise ValueError("the error of each constant must be one number, and not negative")
    with np.errstate(over="ignore"):  # an infinite variance is refused with the matrix
        return list(errors), np.diag(sigmas**2)


def _unlabelled_rows(frame: Any, names: list[str]) -> Array:
    """The matrix of a DataFrame whose rows are in the order of its columns, in the order of `names`."""
    order = [list(frame.columns).index(name) for name in names]
    array = finite("the covariance", frame)
    return array[np.ix_(order, order)] if array.shape == (len(names), len(names)) else array


def checked_covariance(basis: Basis, names: Sequence[str], matrix: ArrayLike) -> tuple[tuple[str, ...], Array] | None:
    """The names and a read-only matrix, in the order of the basis and without rows of zeros. None if none is left."""
    names = list(names)
    if hasattr(matrix, "loc") and set(getattr(matrix, "columns", ())) == set(names):  # a DataFrame, in its own order
        rows = names if set(getattr(matrix, "index", ())) == set(names) else None
        matrix = matrix.loc[rows, names] if rows else _unlabelled_rows(matrix, names)
    for name in names:
        if name not in basis.index:
            raise UnknownValueError(unknown("constant", name, basis.names))
    positions = [basis.index[name] for name in names]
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
