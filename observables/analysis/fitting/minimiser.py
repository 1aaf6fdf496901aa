"""The minimum of χ², the covariance of the parameters there, and the Bayes factor."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from observables.base.arrays import Array
from observables.base.cancellation import checkpoint

from .descent import chi_squared, descend
from .model import F0
from .problem import Problem

_MOST_ROUNDS = 30
_OTHER_START = 0.4  # relative to the prior of F₀


class Minima(NamedTuple):
    """The best fits, a row for each, in the pulls of the priors and of the scale, as `Problem` has them."""

    pulls: Array
    covariance: Array  #: of the pulls
    chi2: Array  #: with the priors
    Q: Array  #: the chance of a larger χ², with as many degrees of freedom as points
    log_gbf: Array  #: the logarithm of the Gaussian Bayes factor: the density of the data under the model
    fitted: Array  #: at each point
    errors: Array  #: of the residual at each point


def _residuals(problem: Problem, x: Array) -> tuple[Array, Array]:
    checkpoint()
    found = problem.at(x)
    return found.residuals, found.jacobian


def _starts(problem: Problem) -> list[Array]:
    """The means of the priors. With an F₀ that the decay constant itself does not pin, χ² can have two minima.

    Then there are also starts at a larger and a smaller F₀, and one from the best fit at a fixed F₀.
    """
    start = np.zeros((len(problem.priors), len(problem.names) + 1))
    if F0 not in problem.names or problem.model.model.measured_theory.decay_constant in problem.model.names:
        return [start]
    position, larger = problem.names.index(F0), start.copy()
    larger[:, position] = _OTHER_START * problem.means[:, position] / problem.widths[:, position]
    at_fixed_f0, _ = descend(partial(_residuals, problem.holding(F0)), start)
    return [start, larger, -larger, at_fixed_f0]


def _lowest(problem: Problem, starts: list[Array]) -> Array:
    """For each fit, the pulls at the lowest of the minima that these starts lead to."""
    fits = np.arange(len(problem.priors))
    x, chi2 = descend(partial(_residuals, problem.only([*fits] * len(starts))), np.concatenate(starts))
    by_start = chi2.reshape(len(starts), -1)
    if np.isinf(by_start.min(axis=0)).any():
        raise ValueError("the fit did not converge: narrower priors or fewer parameters may help")
    return x[by_start.argmin(axis=0) * len(fits) + fits]


def _following(problem: Problem, x: Array) -> Minima:
    """One fit of an observable that is no polynomial in the constants: the expansion follows it to its minimum."""
    for _ in range(_MOST_ROUNDS):
        problem.model.expand_about(problem.constants(x)[:, 0])
        x = _lowest(problem, [x])
        if problem.model.holds_at(problem.constants(x)):
            return _minima_at(problem, x)
    raise ValueError("the fit did not converge: the observable is far from a polynomial in the constants")


def minimise(problem: Problem) -> Minima:
    """From the means of the priors. The covariance is (JᵀJ + 1)⁻¹, from QR factors.

    ln GBF = −[χ² + ln det(2π C_data) + ln det C_prior − ln det C_posterior]/2, as lsqfit defines it.
    """
    x = _lowest(problem, _starts(problem))
    if problem.model.holds_at(problem.constants(x)):
        return _minima_at(problem, x)
    alone = [_following(problem.only([fit]), x[[fit]]) for fit in range(len(x))]
    return Minima(*map(np.concatenate, zip(*alone, strict=True)))


def _minima_at(problem: Problem, x: Array) -> Minima:
    best = problem.at(x)
    of_priors = np.broadcast_to(np.eye(x.shape[1]), (*x.shape, x.shape[1]))
    triangle = np.linalg.qr(np.concatenate([best.jacobian, of_priors], axis=1), mode="r")
    root = np.linalg.inv(triangle)
    chi2 = chi_squared(best.residuals, x)
    q = special.gammaincc(len(problem.data.values) / 2, chi2 / 2)
    narrowing = np.log(np.abs(np.einsum("fii->fi", triangle))).sum(axis=1)
    log_gbf = -(chi2 + problem.data.log_det(best.weights)) / 2 - narrowing
    return Minima(x, root @ root.swapaxes(1, 2), chi2, q, log_gbf, best.fitted, best.weights.errors)
