"""The results as gvar variables, made of independent ones for each source of error."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from observables.base.arrays import Array

from .records import Average


class Variables(NamedTuple):
    """The results by name, and by source the variables 0 ± 1 that they are made of."""

    results: dict[str, Any]
    sources: dict[str, Any]


def square_root(covariance: Array) -> Array:
    """A with A Aᵀ = covariance, also if that is singular or its variances differ by many powers of ten."""
    errors = np.sqrt(np.diag(covariance))
    sizes = np.where(errors > 0, errors, 1.0)
    eigenvalues, vectors = np.linalg.eigh(covariance / np.outer(sizes, sizes))
    return np.asarray(errors[:, None] * vectors * np.sqrt(np.clip(eigenvalues, 0, None)))


def new_variables(average: Average) -> Variables:
    """Variables that are independent of all that were made before."""
    try:
        import gvar
    except ImportError:
        raise ImportError('results as gvar variables need gvar: pip install "chiron-chpt[gvar]"') from None

    count = len(average.names)
    sources = {source: gvar.gvar(np.zeros(count), np.ones(count)) for source in average.covariances}
    results = average.values + sum(square_root(average.covariances[source]) @ sources[source] for source in sources)
    return Variables(dict(zip(average.names, results, strict=True)), sources)
