"""The minimum of χ², the covariance of the parameters there, and the Bayes factor."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from observables.base.arrays import Array
from observables.base.cancellation import checkpoint

from .problem import Problem

_TOLERANCE = 1e-12
_MOST_EVALUATIONS = 2000
_MOST_ROUNDS = 30


class Minimum(NamedTuple):
    """The best fit, in the pulls of the priors and of the scale, as `Problem` has them."""

    pulls: Array
    covariance: Array  #: of the pulls
    chi2: float  #: with the priors
    Q: float  #: the chance of a larger χ², with as many degrees of freedom as points
    log_gbf: float  #: the logarithm of the Gaussian Bayes factor: the density of the data under this model


def _least_squares(problem: Problem, start: Array) -> Array:
    from scipy.optimize import least_squares  # slow to import

    checkpoint()
    found = least_squares(
        problem.residuals,
        start,
        problem.jacobian,
        method="lm",
        xtol=_TOLERANCE,
        ftol=_TOLERANCE,
        max_nfev=_MOST_EVALUATIONS,
    )
    if not found.success:
        raise ValueError(f"the fit did not converge: {found.message}")
    return np.asarray(found.x)


def _exact_minimum(problem: Problem) -> Array:
    """Minimise, and again if the model's expansion in the constants had to be moved there."""
    x = min((_least_squares(problem, start) for start in problem.starts()), key=problem.chi2)
    for _ in range(_MOST_ROUNDS):
        if problem.is_exact_at(x):
            return x
        x = _least_squares(problem, x)
    raise ValueError("the fit did not converge: the observable is far from a polynomial in the constants")


def minimise(problem: Problem) -> Minimum:
    """Levenberg–Marquardt from the means of the priors. The covariance is (JᵀJ)⁻¹, from the Jacobian's QR factors.

    ln GBF = −[χ² + ln det(2π C_data) + ln det C_prior − ln det C_posterior]/2, as lsqfit defines it.
    """
    x = _exact_minimum(problem)
    triangle = np.linalg.qr(problem.jacobian(x), mode="r")
    root = np.linalg.inv(triangle)
    chi2 = problem.chi2(x)
    q = float(special.gammaincc(len(problem.data.values) / 2, chi2 / 2))
    log_gbf = -(chi2 + problem.data.log_det(problem.at(x).weights)) / 2 - float(np.log(np.abs(np.diag(triangle))).sum())
    return Minimum(x, root @ root.T, chi2, q, log_gbf)
