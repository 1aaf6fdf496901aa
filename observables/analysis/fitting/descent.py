"""The Levenberg–Marquardt method for several problems at once. SciPy's takes one at a time.

Each problem is χ² = |r(x)|² + |x|², so x is in widths of its prior, and one damping suits all directions.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from observables.base.arrays import Array

_TOLERANCE = 1e-12  # relative: the fall of χ² that a last step may still promise
_ROUNDING = 1e-9  # relative: a smaller change of χ² may be rounding, and is taken from the gradients instead
_MOST_STEPS = 2000
_MOST_DAMPING = 1e100  # keeps a search that is lost from overflowing

Residuals = Callable[[Array], tuple[Array, Array]]  #: from x (problem, unknown) to r (problem, point) and its Jacobian


def chi_squared(residuals: Array, x: Array) -> Array:
    """Of each problem, with its priors."""
    return np.asarray((residuals**2).sum(axis=1) + (x**2).sum(axis=1))


def _slope(residuals: Array, jacobian: Array, x: Array, step: Array) -> Array:
    """Of χ² along the step."""
    return np.asarray(2 * (np.vecdot(residuals, (jacobian @ step[..., None])[..., 0]) + np.vecdot(x, step)))


def _step(residuals: Array, jacobian: Array, x: Array, damping: Array) -> tuple[Array, Array]:
    """The s that minimises |r + J s|² + |x + s|² + damping |s|², and the fall of χ² that it promises."""
    (problems, points, unknowns), root = jacobian.shape, np.sqrt(1 + damping)[:, None]
    system = np.empty((problems, points + unknowns, unknowns + 1))
    system[:, :points, :-1], system[:, :points, -1] = jacobian, residuals
    system[:, points:, :-1], system[:, points:, -1] = root[..., None] * np.eye(unknowns), x / root
    triangle = np.asarray(np.linalg.qr(system, mode="r"))[:, :unknowns]  # JᵀJ would round the priors away
    step = -np.linalg.solve(triangle[..., :-1], triangle[..., -1:])[..., 0]
    return step, (triangle[..., -1] ** 2).sum(axis=1) + damping * (step**2).sum(axis=1)


def descend(function: Residuals, x: Array) -> tuple[Array, Array]:
    """The minimum that each row of `x` leads to, and χ² there, which is infinite if the search did not end.

    No problem's path depends on the others.
    """
    residuals, jacobian = function(x)
    chi2, damping = chi_squared(residuals, x), np.zeros(len(x))
    done, failed = np.zeros((2, len(x)), dtype=bool)
    for _ in range(_MOST_STEPS):
        step, promised = _step(residuals, jacobian, x, damping)
        # Without damping it would promise at most this. If a longer step has failed, no more is to be had.
        at_most = np.where(failed, promised, (1 + damping) * promised)
        done |= at_most <= _TOLERANCE * (1 + chi2)
        if done.all():
            return x + step, chi2
        trial = np.where(done[:, None], x, x + step)
        new_residuals, new_jacobian = function(trial)
        new_chi2 = chi_squared(new_residuals, trial)
        slopes = _slope(residuals, jacobian, x, step) + _slope(new_residuals, new_jacobian, trial, step)
        fall = np.where(np.abs(chi2 - new_chi2) < _ROUNDING * chi2, -slopes / 2, chi2 - new_chi2)
        failed = ~(fall >= 0)  # also where χ² is NaN

        gain = np.clip(fall / np.where(done, 1, promised), 0, 1)
        factor = np.where(failed, 4, np.maximum(1 / 3, 1 - (2 * gain - 1) ** 3))  # H. B. Nielsen, IMM-REP-1999-05
        damping = np.where(done, damping, np.clip(factor * (1 + damping) - 1, 0, _MOST_DAMPING))
        x, chi2 = np.where(failed[:, None], x, trial), np.where(failed, chi2, new_chi2)
        residuals = np.where(failed[:, None], residuals, new_residuals)
        jacobian = np.where(failed[:, None, None], jacobian, new_jacobian)
    return x, np.where(done, chi2, np.inf)
