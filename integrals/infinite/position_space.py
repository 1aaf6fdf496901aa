"""Sunsets for 0 ≤ p² ≤ threshold, as one integral over the distance x between the two vertices.

docs/numerics.md has the formula. Sunsets that share masses share their Bessel functions.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import factorial
from typing import NamedTuple

import numpy as np
from scipy import special

from integrals.base.arrays import Array, N, slices

# The trapezoid rule in t, with ln x = t − e^(−t): few nodes below x = 1, even steps in ln x above.
# x is in units of the inverse of the largest mass or momentum.
_STEP = 0.27  # chosen for an error of about 1e-11
_T = np.arange(-10, 135) * _STEP  # x from 1e-8 to 2e15, as the integrand falls only as a power at threshold
_X = np.exp(_T - np.exp(-_T) - 1)
_WEIGHTS = _STEP * (1 + np.exp(-_T))  # for dx/x
_TAIL = np.cumsum((_WEIGHTS / _X**2)[::-1])[::-1]  # ∫ dx/x³ from each node on
_SUBTRACTION = float(_WEIGHTS @ (_X * special.k1(_X)))
_EFOLDS = 36  # the nodes end where the slowest exponential has fallen to rounding accuracy
_TINY = 1e-300  # stands in for its rate at threshold, which is zero
_POINTS_AT_ONCE = 32

# The polynomials u_n and v_n in ℓ = ln(m²/μ²), and c_n. Rows are n = 0…3; columns multiply 1, ℓ and ℓ².
_RANKS = range(4)
_SCALAR = 0  # the n of H, and of any line without a numerator
_U = np.array([[3 / 2 + np.pi**2 / 4, -1, 1], [3 / 8, -1 / 2, 0], [17 / 72, -1 / 6, 0], [43 / 288, -1 / 12, 0]])
_V = np.array(
    [
        _U[_SCALAR],
        [9 / 16 + np.pi**2 / 8, -1 / 4, 1 / 2],
        [19 / 54 + np.pi**2 / 12, -1 / 9, 1 / 3],
        [33 / 128 + np.pi**2 / 16, -1 / 16, 1 / 4],
    ]
)
_C = np.array([1 / 8, 7 / 72, 17 / 288, 31 / 800])

# Below this z the recurrence for ₀F₁ cancels, and its series reaches rounding accuracy with this many terms.
_SERIES_LIMIT, _SERIES_TERMS = 5.0, 17
_SERIES = np.array(
    [[1 / (4 * special.poch(n + 2, k + 1) * factorial(k + 1)) for k in range(_SERIES_TERMS)] for n in _RANKS]
    + [[1 / (4 * special.poch(n + 2, k + 1) * factorial(k)) for k in range(_SERIES_TERMS)] for n in _RANKS]
)
_SLOPE_DIVISORS = np.array([[4.0 * (n + 2)] for n in _RANKS])  # d₀F₁(b)/dz² = ₀F₁(b + 1)/4b


class Sunset(NamedTuple):
    """One sunset of a batch. Its lines and its p² are positions in a shared list of squared masses."""

    tensor: int  # its position in SUNSETS, which is the n of H_n, or in BOX_SUNSETS
    derivative: bool
    lines: tuple[int, int, int]
    momentum: int

    def canonical(self) -> "Sunset":
        """The same integral with its interchangeable lines in order."""
        first, second, third = self.lines
        a, b, c = sorted(self.lines) if self.tensor == _SCALAR else (first, *sorted((second, third)))
        return self._replace(lines=(a, b, c))


def _line_factors(z: Array) -> Array:
    """eᶻ κ_ν(z) for ν = 1…4, where κ_ν = 2 (z/2)^ν K_ν/Γ(ν)."""
    square = z * z
    k1 = z * special.k1e(z)
    k2 = k1 + square / 2 * special.k0e(z)
    k3 = k2 + square / 8 * k1
    return np.array([k1, k2, k3, k3 + square / 24 * k2])


def _momentum_factors(z: Array) -> tuple[Array, Array]:
    """With f = ₀F₁(n+2; z²/4) for n = 0…3: the secant e⁻ᶻ (f − 1)/z², and the slope e⁻ᶻ df/dz²."""
    damping = np.exp(-z)
    powers = np.empty((_SERIES_TERMS, z.size))
    powers[0], quarter = damping.ravel(), np.minimum(z, _SERIES_LIMIT).ravel() ** 2 / 4
    for lower, higher in pairwise(powers):  # several times faster than cumprod
        np.multiply(lower, quarter, out=higher)
    secant, slope = (_SERIES @ powers).reshape(2, len(_RANKS), *z.shape)
    large = z > _SERIES_LIMIT
    far = z[large]
    f = [special.i0e(far), 2 * special.i1e(far) / far]  # e⁻ᶻ ₀F₁(b) from b = 1 up
    inverse = 1 / far**2
    for b in range(2, 6):
        f.append(4 * b * (b - 1) * inverse * (f[-2] - f[-1]))
    from_b2 = np.array(f[1:])
    secant[:, large] = (from_b2[:-1] - damping[large]) * inverse
    slope[:, large] = from_b2[1:] / _SLOPE_DIVISORS
    return secant, slope


class SunsetBatch:
    """A fixed list of sunsets, to be evaluated together at many points."""

    def __init__(self, sunsets: Sequence[Sunset]) -> None:
        keys = [sunset.canonical()._replace(derivative=False) for sunset in sunsets]
        distinct = list(dict.fromkeys(keys))
        computed = [key._replace(derivative=derivative) for derivative in (False, True) for key in distinct]
        self._rows = np.array([computed.index(sunset.canonical()) for sunset in sunsets])
        self._n = np.array([key.tensor for key in distinct])
        self._lines = np.array([key.lines for key in distinct]).T
        self._momentum = np.array([key.momentum for key in distinct])
        self._line_count = self._lines.max() + 1

    def __call__(self, squares: Array, mu2: Array) -> Array:
        """Values (sunset, point) from squared masses and momenta (position, point), with the lines' masses first."""
        parts = [self._evaluate(squares[:, part], mu2[part]) for part in slices(mu2.size, _POINTS_AT_ONCE)]
        return np.concatenate(parts, axis=1)[self._rows]

    def _evaluate(self, squares: Array, mu2: Array) -> Array:
        """The values of the distinct sunsets, and then their derivatives."""
        n, (i, j, k), p = self._n, self._lines, self._momentum
        scale2 = squares.max(axis=0)
        masses = np.sqrt(squares / scale2)
        lines = masses[: self._line_count]
        gap = np.maximum(masses[i] + masses[j] + masses[k] - masses[p], 0)
        slowest = max(min(gap.min(), lines.min()), _TINY)
        count = min(int(np.searchsorted(_X, _EFOLDS / slowest)) + 1, _X.size - 1)
        x, weights = _X[:count], _WEIGHTS[:count]

        z = lines[..., None] * x
        kappa = _line_factors(z)
        g = kappa * np.exp(-z) - 1
        g1, g2, g3 = g[n, i], g[_SCALAR, j], g[_SCALAR, k]
        pair = g2 * g3  # k₁k₂k₃ − (k₁ + k₂ + k₃ − 2) through g = k − 1, which does not cancel at small x
        at_rest = (pair + g1 * (g2 + g3 + pair)) @ (weights / x**2) + 2 * _TAIL[count]

        product = kappa[n, i] * kappa[_SCALAR, j] * kappa[_SCALAR, k] * np.exp(gap[..., None] * -x)
        f_secant, f_slope = _momentum_factors(masses[..., None] * x)
        subtraction = (_SUBTRACTION - np.log(mu2 / scale2) / 2) / (4 * n[:, None] + 8)
        norm, constant = -8 / (n[:, None] + 1), _C[n, None]
        secant = norm * ((f_secant[n, p] * product) @ weights - subtraction) + constant
        slope = norm * ((f_slope[n, p] * product) @ weights - subtraction) + constant

        line_squares = squares[: self._line_count]
        log = np.log(line_squares / mu2)
        logs = np.array([line_squares, line_squares * log, line_squares * log**2])
        u, v = np.einsum("nk,kmp->nmp", _U, logs), np.einsum("nk,kmp->nmp", _V, logs)
        value = norm * at_rest * scale2 + secant * squares[p] + u[n, i] + v[n, j] + v[n, k]
        return N**2 * np.concatenate([value, slope])
