"""Jacobi theta functions in one and two dimensions.

Each sum is taken directly where its terms fall fast, and after Poisson resummation (the modular
transformation) where they do not, so a few terms always reach rounding accuracy.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Value, finite, pointwise

_SQUARES = np.arange(1.0, 5.0) ** 2


def theta_moments(a: Array) -> tuple[Array, Array, Array]:
    """Σ nᵏ exp(−a n²) over all n ≠ 0, for k = 0, 2 and 4."""
    direct = a >= np.pi
    small = np.minimum(a, np.pi)
    rate = np.where(direct, a, np.pi**2 / small)
    terms = 2 * np.exp(-rate[..., None] * _SQUARES)
    s0, s2, s4 = terms.sum(-1), terms @ _SQUARES, terms @ _SQUARES**2
    root, dual = np.sqrt(np.pi / small), np.pi**2 / small
    return (
        np.where(direct, s0, root * (1 + s0) - 1),
        np.where(direct, s2, root / small * ((1 + s0) / 2 - dual * s2)),
        np.where(direct, s4, root / small**2 * (0.75 * (1 + s0) - 3 * dual * s2 + dual**2 * s4)),
    )


def _theta(moment: int, q: ArrayLike) -> Value:
    nome = finite("q", q)
    if ((nome < 0) | (nome >= 1)).any():
        raise ValueError("the theta functions need 0 ≤ q < 1")

    def evaluate(q: Array) -> Array:
        series = 2 * q[:, None] ** _SQUARES @ _SQUARES**moment  # exp(ln q) would lose digits of a tiny q
        return np.where(q < 0.01, series, theta_moments(-np.log(np.maximum(q, 0.01)))[moment])

    return pointwise(evaluate, nome, step=8192)


def theta30_minus_one(q: ArrayLike) -> Value:
    """θ₃₀(q) − 1 = 2 Σ q^(n²) over n ≥ 1, accurate for small q."""
    return _theta(0, q)


def theta30(q: ArrayLike) -> Value:
    """θ₃₀(q) = 1 + 2 Σ q^(n²)."""
    return 1 + _theta(0, q)


def theta32(q: ArrayLike) -> Value:
    """θ₃₂(q) = 2 Σ n² q^(n²)."""
    return _theta(1, q)


def theta34(q: ArrayLike) -> Value:
    """θ₃₄(q) = 2 Σ n⁴ q^(n²)."""
    return _theta(2, q)


class LatticeSums(NamedTuple):
    """Sums of exp(−A y² − B l²), with y = k − c l, over all integers (k, l) ≠ (0, 0), times 1, y², y l and l²."""

    one: Array
    yy: Array
    yl: Array
    ll: Array


_INNER, _OUTER = (grid.ravel() for grid in np.meshgrid(np.arange(-4.0, 6.0), np.arange(0.0, 5.0)))
_TWICE = np.where(_OUTER > 0, 2.0, 1.0)  # (k, l) and (−k, −l) give the same term
_NONZERO = _TWICE * ((_INNER != 0) | (_OUTER != 0))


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
    sums = np.array([terms * weight @ _TWICE for weight in weights])
    sums[0] -= 1
    return sums


def lattice_sums(A: Array, B: Array, c: Array) -> LatticeSums:
    """The sums for a reduced form: flat arrays with 0 ≤ c ≤ 1/2 and B ≥ 3A/4."""
    sums = np.empty((4, A.size))
    steep_a, steep_b = np.pi <= A, np.pi <= B
    for region, form in (
        (steep_a, _direct),
        (~steep_a & steep_b, _resummed_in_k),
        (~steep_a & ~steep_b, _resummed_in_both),
    ):
        if region.any():
            sums[:, region] = form(A[region, None], B[region, None], c[region, None])
    return LatticeSums(*sums)


def _theta2d(alpha: ArrayLike, beta: ArrayLike, gamma: ArrayLike, *, moment: bool) -> Value:
    def evaluate(*arguments: Array) -> Array:
        stacked = np.array(arguments)
        low, middle, high = np.sort(stacked, axis=0)
        if (low < 0).any() or (middle <= 0).any():
            raise ValueError("the two-dimensional theta functions need α, β, γ ≥ 0, with at most one of them zero")
        # The sum is symmetric: write it as middle k² + high l² + low (k − l)².
        c = low / (low + middle)
        sums = lattice_sums(low + middle, high + c * middle, c)
        if not moment:
            return sums.one
        shift = np.where(stacked[0] == low, c - 1, c)
        return np.where(stacked[0] == high, sums.ll, sums.yy + 2 * shift * sums.yl + shift**2 * sums.ll)

    return pointwise(evaluate, finite("alpha", alpha), finite("beta", beta), finite("gamma", gamma))


def theta2d_minus_one(alpha: ArrayLike, beta: ArrayLike, gamma: ArrayLike) -> Value:
    """`theta2d` without its term n₁ = n₂ = 0."""
    return _theta2d(alpha, beta, gamma, moment=False)


def theta2d(alpha: ArrayLike, beta: ArrayLike, gamma: ArrayLike) -> Value:
    """Σ exp(−α n₁² − β n₂² − γ (n₁ − n₂)²) over all integers."""
    return 1 + _theta2d(alpha, beta, gamma, moment=False)


def theta2d_second_moment(alpha: ArrayLike, beta: ArrayLike, gamma: ArrayLike) -> Value:
    """`theta2d` with each term multiplied by n₁²."""
    return _theta2d(alpha, beta, gamma, moment=True)
