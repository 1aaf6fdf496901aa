"""The minimum of χ², and the covariance of the parameters there."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from observables.base.arrays import Array

from .problem import Problem

_TOLERANCE = 1e-12
_MOST_EVALUATIONS = 500


class Minimum(NamedTuple):
    """The best parameters, in their own units and in the order of the priors."""

    values: Array
    covariance: Array
    chi2: float  #: with the priors
    Q: float  #: the chance of a larger χ², with as many degrees of freedom as points


def minimise(problem: Problem) -> Minimum:
    """Levenberg–Marquardt from the means of the priors. The covariance is (JᵀJ)⁻¹, from the Jacobian's QR factors."""
    from scipy.optimize import least_squares  # slow to import

    found = least_squares(
        problem.residuals,
        np.zeros(len(problem.priors)),
        problem.jacobian,
        method="lm",
        xtol=_TOLERANCE,
        ftol=_TOLERANCE,
        max_nfev=_MOST_EVALUATIONS,
    )
    if not found.success:
        raise ValueError(f"the fit did not converge: {found.message}")
    root = np.linalg.inv(np.linalg.qr(problem.jacobian(found.x), mode="r")) * problem.widths[:, None]
    chi2 = float(2 * found.cost)
    q = float(special.gammaincc(len(problem.data.points) / 2, chi2 / 2))
    return Minimum(problem.parameters(found.x), root @ root.T, chi2, q)
