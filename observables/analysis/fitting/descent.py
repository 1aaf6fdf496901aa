"""The way downhill to the minimum of χ² = |r(x)|² + |x|², for several problems at once.

This is the Levenberg–Marquardt method, where SciPy's takes one problem at a time. No problem's steps depend on the
others. Since x is in widths of the priors, one damping suits all directions.

Precise data make narrow valleys, and products of parameters bend them. A long step then ends on the valley's wall,
although the floor below it is lower than the start. So a step that fails is not given up at once: a short one back to
the floor follows, which is known as a second-order correction.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array

_ROUNDING = 1e-9  # a smaller relative change of χ² may be rounding, and is taken from the gradients instead
_MOST_STEPS = 2000
_MOST_DAMPING = 1e100  # keeps a search that is lost from overflowing
_MOST_DETOURS = 2  # steps that may follow one that failed
_DETOUR_DAMPING = 30  # on top of the usual one; it leaves only the steep directions
# A slow search is given up if 5 more like its last would leave its χ² 12 above a rival's minimum.
_CATCHING_UP, _FAR_ABOVE = 5, 12
_IN_THE_VALLEY = 100  # χ² for each point; from higher up, a detour could end in another valley
_WORTH_A_DETOUR = 0.01  # the least fall of χ² that the failed step must have promised

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
#: Takes x and the numbers of the problems that are still open, and gives their residuals (problem, point) and Jacobian.
ResidualFunction = Callable[[Array, Indices], tuple[Array, Array]]


class Effort(NamedTuple):
    """How hard a search tries."""

    tolerance: float  #: the relative fall of χ² that a last step may still promise
    rival_factor: float  #: the factor on a rival's minimum, when a slow search is compared with it
    patience: int  #: the number of steps after which a search is slow


EXACT = Effort(1e-12, 2, 16)  # with an unknown scatter, a model of twice the χ² can still have some weight
FINE = Effort(1e-7, 2, 16)  # to about a thousandth of each error
QUICK = Effort(1e-7, 1, 10)  # for what is only compared with a result


class _Position(NamedTuple):
    """A point of each open problem."""

    x: Array
    residuals: Array
    jacobian: Array
    chi2: Array

    def only(self, kept: Mask) -> _Position:
        return _Position(*(array[kept] for array in self))

    def where(self, mask: Mask, other: _Position) -> _Position:
        """Take this point where the mask holds, and the other elsewhere."""
        if mask.all() or not mask.any():
            return self if mask.all() else other
        pairs = zip(self, other, strict=True)
        return _Position(*(np.where(mask.reshape(-1, *[1] * (own.ndim - 1)), own, others) for own, others in pairs))

    def slope(self, step: Array) -> Array:
        """Give the derivative of χ² along the step."""
        along = (self.jacobian @ step[..., None])[..., 0]
        return np.asarray(2 * (np.vecdot(self.residuals, along) + np.vecdot(self.x, step)))


def chi_squared(residuals: Array, x: Array) -> Array:
    """Give χ² of each problem, with its priors."""
    return np.asarray((residuals**2).sum(axis=1) + (x**2).sum(axis=1))


def descend(
    function: ResidualFunction, start: Array, effort: Effort = EXACT, *, rivals: bool = False
) -> tuple[Array, Array]:
    """Find the minimum that each row of `start` leads to, and χ² there, which is infinite if the search did not end.

    `rivals` are models of the same data. Among them, a search is given up if it is both slow and far behind.
    """
    minima, lowest = start.copy(), np.full(len(start), np.inf)
    rows = np.flatnonzero(np.isinf(lowest))

    def position(x: Array) -> _Position:
        residuals, jacobian = function(x, rows)
        return _Position(x, residuals, jacobian, chi_squared(residuals, x))

    best = here = position(start)
    damping, promised, detours, failed = (np.zeros_like(lowest, kind) for kind in (float, float, int, bool))
    for steps in range(_MOST_STEPS):
        step, promised_here = _step(here, damping + _DETOUR_DAMPING * (1 + damping) * (detours > 0))
        promised = np.where(detours > 0, promised, promised_here)
        # Without damping it would promise at most this. If a longer step has failed, no more is to be had.
        at_most = np.where(failed, promised, (1 + damping) * promised)
        found = (detours == 0) & (at_most <= effort.tolerance * (1 + best.chi2))
        hopeless = effort.rival_factor * lowest.min() + _FAR_ABOVE if rivals and steps >= effort.patience else np.inf
        is_behind = best.chi2 - _CATCHING_UP * promised > hopeless
        is_near = (detours == 0) & (promised <= _WORTH_A_DETOUR)
        found |= is_behind & is_near & (effort is not EXACT)
        done = found | (is_behind & ~is_near)
        if done.any():
            minima[rows[done]] = (best.x + step * found[:, None])[done]
            lowest[rows[found]] = best.chi2[found]
            if done.all():
                return minima, lowest
            rows, best, here = rows[~done], best.only(~done), here.only(~done)
            step, promised, damping, detours = (array[~done] for array in (step, promised, damping, detours))

        trial = position(here.x + step)
        fall = _fall(best, trial)
        improved = fall >= 0  # false also where χ² is NaN
        is_hopeful = np.where(detours > 0, trial.chi2 < here.chi2, np.isfinite(trial.chi2))
        is_hopeful &= best.chi2 < _IN_THE_VALLEY * best.residuals.shape[1]
        goes_on = ~improved & is_hopeful & (detours < _MOST_DETOURS) & (promised > _WORTH_A_DETOUR)
        failed, detours = ~improved & ~goes_on, np.where(goes_on, detours + 1, 0)

        gain = np.clip(fall / promised, 0, 1)
        factor = np.where(failed, 4, np.maximum(1 / 3, 1 - (2 * gain - 1) ** 3))  # H. B. Nielsen, IMM-REP-1999-05
        damping = np.where(goes_on, damping, np.clip(factor * (1 + damping) - 1, 0, _MOST_DAMPING))
        best = trial.where(improved, best)
        here = trial.where(~failed, best)
    minima[rows] = best.x
    return minima, lowest


def _fall(start: _Position, end: _Position) -> Array:
    """Give the fall of χ² from one point to another."""
    fall = start.chi2 - end.chi2
    if not (is_rounding := np.abs(fall) < _ROUNDING * start.chi2).any():
        return fall
    return np.where(is_rounding, -(start.slope(end.x - start.x) + end.slope(end.x - start.x)) / 2, fall)


def _step(start: _Position, damping: Array) -> tuple[Array, Array]:
    """Find the s that minimises |r + J s|² + |x + s|² + damping |s|², and the fall of χ² that it promises."""
    x, residuals, jacobian, _ = start
    (problems, points, unknowns), root = jacobian.shape, np.sqrt(1 + damping)[:, None]
    system = np.empty((problems, points + unknowns, unknowns + 1))
    system[:, :points, :-1], system[:, :points, -1] = jacobian, residuals
    system[:, points:, :-1], system[:, points:, -1] = root[..., None] * np.eye(unknowns), x / root
    triangle = np.asarray(np.linalg.qr(system, mode="r"))[:, :unknowns]  # JᵀJ would round the priors away
    step = -np.linalg.solve(triangle[..., :-1], triangle[..., -1:])[..., 0]
    return step, (triangle[..., -1] ** 2).sum(axis=1) + damping * (step**2).sum(axis=1)
