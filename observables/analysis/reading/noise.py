"""The noise of a table: each ensemble's own covariance, and the error of the lattice scale that all of them share.

The table states its noise in its own columns, with the covariance C. The `LatticeScale` gives the derivatives J of the
quantities in GeV by those columns, so their covariance is J C Jᵀ. It also gives their change with the common scale.
"""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from observables.base.arrays import Array
from observables.catalogue.theory import Theory

from .ensembles import Ensembles, GivenTable, correlation_of, given_table, table_in_gev
from .quantities import SPACING


class Noise(NamedTuple):
    """The scatter of the values of a table, in powers of GeV."""

    quantities: tuple[str, ...]
    covariance: Array  #: (ensemble, quantity, quantity): each ensemble's own noise; zero where unknown or empty
    scale: Array  #: (ensemble, quantity): the change when the common scale makes a longer by one standard deviation
    has_scale_error: bool  #: true if every ensemble has an error of the lattice scale
    has_correlations: bool  #: true if some are known on every ensemble that has errors of two measurements


def noise_of(
    ensembles: Ensembles,
    theory: Theory,
    *,
    scale_error: float | None = None,
    independent_spacings: bool = False,
) -> Noise:
    """Compute the noise of a table, split into each ensemble's own and that of the common lattice scale.

    The spacing moves every dimensionful value, in whatever unit the table gave it, and L with them so that mL stays.

    Parameters
    ----------
    ensembles
        The table.
    theory
        The theory of the fit, which gives the units of any columns that are named as observables.
    scale_error
        The relative error of the common scale, in place of the table's.
    independent_spacings
        If true, the table's errors of the spacing are each ensemble's own, and not one error of the scale. The errors
        of a column such as w₀/a always are.

    Returns
    -------
    Noise
        In powers of GeV.
    """
    if scale_error is not None and not (math.isfinite(scale_error) and 0 <= scale_error < 1):
        raise ValueError(f"scale_error must be a fraction from 0 to below 1, as 0.007 for 0.7%, not {scale_error!r}")
    # Samples carry their noise to GeV exactly, since each was converted by itself.
    table = table_in_gev(ensembles) if ensembles.samples else given_table(ensembles)
    scale, columns = table.scale, table.columns
    has_scale_error = bool((scale.common_errors(columns) > 0).all()) or scale_error is not None
    if independent_spacings:
        scale = replace(scale, has_own_noise=True)

    stated, motion = _stated_covariance(table), scale.motion(columns, theory)
    jacobian = scale.jacobian(columns, stated, motion)
    covariance = jacobian @ stated @ jacobian.transpose(0, 2, 1)
    diagonal = np.arange(len(columns))
    covariance[:, diagonal, diagonal] = np.maximum(covariance[:, diagonal, diagonal], 0.0)  # against rounding

    common = scale.common_errors(columns)[:, None] if scale_error is None else scale_error
    return Noise(tuple(columns), covariance, motion * common, has_scale_error, _has_correlations(table, stated))


def _stated_covariance(table: GivenTable) -> Array:
    """The covariance (ensemble, column, column) in the table's own terms, from its errors and correlations."""
    errors = np.array([np.where(np.isnan(c.values + c.errors), 0.0, c.errors) for c in table.columns.values()]).T
    correlation = table.correlation_matrices(list(table.columns))
    return np.asarray(correlation * errors[:, :, None] * errors[:, None, :])


def _has_correlations(table: GivenTable, covariance: Array) -> bool:
    """True if some correlation is known on every ensemble that has errors of two measurements."""
    noisy = {name: covariance[:, i, i] > 0 for i, name in enumerate(table.columns) if name not in (SPACING, "L")}
    needed, known = np.zeros((2, len(table)), dtype=bool)
    for first, second in combinations(noisy, 2):
        both = noisy[first] & noisy[second]
        needed |= both
        known |= both & ~np.isnan(correlation_of(table, first, second))
    return bool(known.any() and known[needed].all())
