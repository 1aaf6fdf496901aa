"""Jacobi theta functions in one and two dimensions.

Each sum is taken directly where its terms fall fast, and after Poisson resummation (the modular
transformation) where they do not, so a few terms always reach rounding accuracy.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from integrals.base.arrays import Array, finite, pointwise

# The direct and the resummed series fall equally fast at a = π. The first term left out is then e^(−25π).
_SQUARES = np.arange(1.0, 5.0) ** 2
_SMALL_NOME = 0.01  # below it the powers of q are taken directly: exp(ln q) would lose digits of a tiny q
_POINTS_AT_ONCE = 8192


class ThetaMoments(NamedTuple):
    """Σ nᵏ exp(−a n²) over all n ≠ 0, for k = 0, 2 and 4."""

    zeroth: Array
    second: Array
    fourth: Array


def cube_minus_one(tail: Array) -> Array:
    """(1 + tail)³ − 1 without cancellation: from the images along one axis to those in a box."""
    return tail * (3 + tail * (3 + tail))


def theta_moments(a: Array) -> ThetaMoments:
    """The moments at each a > 0."""
    direct = a >= np.pi
    small = np.minimum(a, np.pi)
    rate = np.where(direct, a, np.pi**2 / small)
    terms = 2 * np.exp(-rate[..., None] * _SQUARES)
    s0, s2, s4 = terms.sum(-1), terms @ _SQUARES, terms @ _SQUARES**2
    root, dual = np.sqrt(np.pi / small), np.pi**2 / small
    return ThetaMoments(
        zeroth=np.where(direct, s0, root * (1 + s0) - 1),
        second=np.where(direct, s2, root / small * ((1 + s0) / 2 - dual * s2)),
        fourth=np.where(direct, s4, root / small**2 * (0.75 * (1 + s0) - 3 * dual * s2 + dual**2 * s4)),
    )


def _theta(q: ArrayLike, *, power: int) -> float | Array:
    """Σ n^power q^(n²) over all n ≠ 0."""
    nome = finite("q", q)
    if ((nome < 0) | (nome >= 1)).any():
        raise ValueError("the theta functions need 0 ≤ q < 1")

    def evaluate(q: Array) -> Array:
        series = 2 * q[:, None] ** _SQUARES @ _SQUARES ** (power // 2)
        moments = theta_moments(-np.log(np.maximum(q, _SMALL_NOME)))
        return np.where(q < _SMALL_NOME, series, {0: moments.zeroth, 2: moments.second, 4: moments.fourth}[power])

    return pointwise(evaluate, nome, step=_POINTS_AT_ONCE)


def theta30_minus_one(q: ArrayLike) -> float | Array:
    """The Jacobi theta function without its leading 1, accurate for small q.

    Parameters
    ----------
    q : float or array
        The nome, 0 ≤ q < 1.

    Returns
    -------
    float or array
        θ₃₀(q) − 1 = 2 Σ q^(n²), over n ≥ 1.
    """
    return _theta(q, power=0)


def theta30(q: ArrayLike) -> float | Array:
    """The Jacobi theta function θ₃ at zero argument.

    Parameters
    ----------
    q : float or array
        The nome, 0 ≤ q < 1.

    Returns
    -------
    float or array
        θ₃₀(q) = 1 + 2 Σ q^(n²), over n ≥ 1.

    Examples
    --------
    >>> from integrals import theta30
    >>> round(theta30(0.1), 10)
    1.200200002
    """
    return 1 + _theta(q, power=0)


def theta32(q: ArrayLike) -> float | Array:
    """The second moment of the Jacobi theta function.

    Parameters
    ----------
    q : float or array
        The nome, 0 ≤ q < 1.

    Returns
    -------
    float or array
        θ₃₂(q) = 2 Σ n² q^(n²), over n ≥ 1.
    """
    return _theta(q, power=2)


def theta34(q: ArrayLike) -> float | Array:
    """The fourth moment of the Jacobi theta function.

    Parameters
    ----------
    q : float or array
        The nome, 0 ≤ q < 1.

    Returns
    -------
    float or array
        θ₃₄(q) = 2 Σ n⁴ q^(n²), over n ≥ 1.
    """
    return _theta(q, power=4)


class LatticeSums(NamedTuple):
    """Sums of exp(−A y² − B l²), with y = k − c l, over all integers (k, l) ≠ (0, 0), times 1, y², y l and l²."""

    one: Array
    yy: Array
    yl: Array
    ll: Array


# The terms that reach rounding accuracy in a reduced form: k from −4 to 5, and l from 0 to 4.
_INNER, _OUTER = (grid.ravel() for grid in np.meshgrid(np.arange(-4.0, 6.0), np.arange(0.0, 5.0)))
_TWICE = np.where(_OUTER > 0, 2.0, 1.0)  # (k, l) and (−k, −l) give the same term
_NONZERO = np.where((_INNER == 0) & (_OUTER == 0), 0.0, _TWICE)


def _direct(A: Array, B: Array, c: Array) -> Array:
    y = _INNER - c * _OUTER
    terms = np.exp(-A * y**2 - B * _OUTER**2)
    return np.array([terms @ _NONZERO, terms * y**2 @ _TWICE, terms * y @ (2 * _OUTER), terms @ (2 * _OUTER**2)])


def _resummed_in_k(A: Array, B: Array, c: Array) -> Array:
    dual = np.pi**2 * _INNER**2 / A
    terms = np.sqrt(np.pi / A) * np.exp(-dual - B * _OUTER**2)
    phase = 2 * np.pi * c * _INNER * _OUTER
    even, odd = terms * np.cos(phase), terms * np.sin(phase) * np.pi / A
    return np.array(
        [even @ _TWICE - 1, even * (0.5 - dual) / A @ _TWICE, odd @ (-2 * _INNER * _OUTER), even @ (2 * _OUTER**2)]
    )


def _resummed_in_both(A: Array, B: Array, c: Array) -> Array:
    shifted = _INNER - c * _OUTER
    dual_a, dual_b = np.pi**2 * _OUTER**2 / A, np.pi**2 * shifted**2 / B
    terms = np.pi / np.sqrt(A * B) * np.exp(-dual_a - dual_b)
    weights = (1.0, (0.5 - dual_a) / A, np.pi**2 * shifted * _OUTER / (A * B), (0.5 - dual_b) / B)
    one, yy, yl, ll = (terms * weight @ _TWICE for weight in weights)
    return np.array([one - 1, yy, yl, ll])


def lattice_sums(A: Array, B: Array, c: Array) -> LatticeSums:
    """The sums for a reduced form: flat arrays with 0 ≤ c ≤ 1/2 and B ≥ 3A/4."""
    sums = np.empty((len(LatticeSums._fields), A.size))
    steep_a, steep_b = np.pi <= A, np.pi <= B
    for region, form in (
        (steep_a, _direct),
        (~steep_a & steep_b, _resummed_in_k),
        (~steep_a & ~steep_b, _resummed_in_both),
    ):
        if region.any():
            sums[:, region] = form(A[region, None], B[region, None], c[region, None])
    return LatticeSums(*sums)


def _theta2d(alpha: ArrayLike, beta: ArrayLike, gamma: ArrayLike, *, moment: bool) -> float | Array:
    def evaluate(alpha: Array, beta: Array, gamma: Array) -> Array:
        low, middle, high = np.sort([alpha, beta, gamma], axis=0)
        if (low < 0).any() or (middle <= 0).any():
            raise ValueError("the two-dimensional theta functions need α, β, γ ≥ 0, with at most one of them zero")
        # The sum is symmetric: write it as middle k² + high l² + low (k − l)².
        c = low / (low + middle)
        sums = lattice_sums(low + middle, high + c * middle, c)
        if not moment:
            return sums.one
        shift = np.where(alpha == low, c - 1, c)
        return np.where(alpha == high, sums.ll, sums.yy + 2 * shift * sums.yl + shift**2 * sums.ll)

    return pointwise(evaluate, finite("alpha", alpha), finite("beta", beta), finite("gamma", gamma))


def theta2d_minus_one(alpha: ArrayLike, beta: ArrayLike, gamma: ArrayLike) -> float | Array:
    """The two-dimensional theta function without its leading 1, accurate for large arguments.

    Parameters
    ----------
    alpha, beta, gamma : float or array
        The coefficients. None may be negative, and at most one zero.

    Returns
    -------
    float or array
        Σ exp(−α n₁² − β n₂² − γ (n₁ − n₂)²), over all integers (n₁, n₂) ≠ (0, 0).
    """
    return _theta2d(alpha, beta, gamma, moment=False)


def theta2d(alpha: ArrayLike, beta: ArrayLike, gamma: ArrayLike) -> float | Array:
    """The two-dimensional theta function of the sunsets in a box.

    Parameters
    ----------
    alpha, beta, gamma : float or array
        The coefficients. None may be negative, and at most one zero.

    Returns
    -------
    float or array
        Σ exp(−α n₁² − β n₂² − γ (n₁ − n₂)²), over all integers n₁ and n₂.

    Examples
    --------
    >>> from integrals import theta2d
    >>> print(f"{theta2d(1, 2, 3):.10f}")
    1.1499535503
    """
    return 1 + _theta2d(alpha, beta, gamma, moment=False)


def theta2d_second_moment(alpha: ArrayLike, beta: ArrayLike, gamma: ArrayLike) -> float | Array:
    """The second moment of the two-dimensional theta function.

    Parameters
    ----------
    alpha, beta, gamma : float or array
        The coefficients. None may be negative, and at most one zero.

    Returns
    -------
    float or array
        Σ n₁² exp(−α n₁² − β n₂² − γ (n₁ − n₂)²), over all integers n₁ and n₂.
    """
    return _theta2d(alpha, beta, gamma, moment=True)
