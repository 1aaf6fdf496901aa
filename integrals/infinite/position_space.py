"""Sunsets for 0 ≤ p² ≤ threshold, as one integral over the distance x between the two vertices.

docs/numerics.md has the formula. Sunsets that share masses share their Bessel functions.
"""

from collections.abc import Iterable, Sequence
from math import factorial
from typing import NamedTuple

import numpy as np
from scipy import special

from integrals.base.arrays import Array, Indices, N, slices

# The trapezoid rule in t, with ln x = t − e^(−t): few nodes below x = 1, even steps in ln x above.
# x is in units of the inverse of the largest mass or momentum.
_STEP = 0.27  # chosen for an error of about 1e-11
_T = np.arange(-10, 135) * _STEP  # x from 1e-8 to 2e15, as the integrand falls only as a power at threshold
_X = np.exp(_T - np.exp(-_T) - 1)
_WEIGHTS = _STEP * (1 + np.exp(-_T))  # for dx/x
_WEIGHTS_AT_REST = _WEIGHTS / _X**2  # for dx/x³
_TAIL = np.cumsum(_WEIGHTS_AT_REST[::-1])[::-1]  # ∫ dx/x³ from each node on
_SUBTRACTION = float(_WEIGHTS @ (_X * special.k1(_X)))
_EFOLDS = 36  # the nodes end where the slowest exponential has fallen to rounding accuracy
_TINY = 1e-300  # stands in for its rate at threshold, which is zero
_POINTS_AT_ONCE = 128
_PRODUCT_WIDTH = 1536  # of a matrix product, so that BLAS stays on one thread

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
_RECURRENCE = np.array([[4.0 * b * (b - 1)] for b in range(2, 6)])  # ₀F₁(b + 1) = this × [₀F₁(b − 1) − ₀F₁(b)]/z²
_SLOPE_DIVISORS = np.array([[4.0 * (n + 2)] for n in _RANKS])  # d₀F₁(b)/dz² = ₀F₁(b + 1)/4b


class Sunset(NamedTuple):
    """One sunset of a batch. Its lines and its p² are positions in a shared list of squared masses."""

    tensor: int  # its position in SUNSETS, which is the n of H_n, or in BOX_SUNSETS
    derivative: bool
    lines: tuple[int, int, int]
    momentum: int

    def canonical(self) -> "Sunset":
        """This integral, written with its interchangeable lines in order."""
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


def _powers(x: Array, first: Array, count: int) -> Array:
    """The rows first × xᵏ for k < count. Each pass doubles their number, which is far faster than cumprod."""
    rows, known = np.empty((count, x.size)), 1
    rows[0] = first
    while known < count:
        np.multiply(rows[: min(known, count - known)], x, out=rows[known : 2 * known])
        known, x = 2 * known, x * x
    return rows


def _momentum_factors(z: Array, damping: Array) -> Array:
    """The secant (f − 1)/z² and the slope df/dz² of f = ₀F₁(n+2; z²/4), each times the `damping` e⁻ᶻ."""
    flat, damping = z.ravel(), damping.ravel()
    powers = _powers(np.minimum(flat, _SERIES_LIMIT) ** 2 / 4, damping, _SERIES_TERMS)
    factors = np.empty((len(_SERIES), flat.size))
    for part in slices(flat.size, _PRODUCT_WIDTH):
        np.matmul(_SERIES, powers[:, part], out=factors[:, part])
    (large,) = (flat > _SERIES_LIMIT).nonzero()
    far = flat[large]
    f = [special.i0e(far), 2 * special.i1e(far) / far]  # e⁻ᶻ ₀F₁(b) from b = 1 up
    inverse = 1 / far**2
    for factor in _RECURRENCE * inverse:
        f.append(factor * (f[-2] - f[-1]))
    from_b2 = np.array(f[1:])
    factors[:, large] = np.concatenate([(from_b2[:-1] - damping[large]) * inverse, from_b2[1:] / _SLOPE_DIVISORS])
    return factors.reshape(2, -1, *z.shape[1:])


def _distinct(keys: Iterable[tuple[int, ...]]) -> tuple[Indices, Indices]:
    """The distinct keys as columns, and the column of each key."""
    columns, positions = np.unique(list(keys), axis=0, return_inverse=True)
    return columns.T, positions.ravel()


class SunsetBatch:
    """A fixed list of sunsets, to be evaluated together at many points."""

    def __init__(self, sunsets: Sequence[Sunset]) -> None:
        keys = [sunset.canonical()._replace(derivative=False) for sunset in sunsets]
        distinct = list(dict.fromkeys(keys))
        computed = [key._replace(derivative=derivative) for derivative in (False, True) for key in distinct]
        self._rows = np.array([computed.index(sunset.canonical()) for sunset in sunsets])
        n, p = np.array([key.tensor for key in distinct]), np.array([key.momentum for key in distinct])
        i, j, k = np.array([key.lines for key in distinct]).T
        self._line_count = lines = int(max(i.max(), j.max(), k.max())) + 1
        self._mass_count = masses = max(lines, int(p.max()) + 1)

        # Each sunset's factors, in arrays (rank and mass, point, node). `take` is the fastest way there.
        self._first_line, self._of_momentum, self._momentum = n * lines + i, n * masses + p, p
        self._pairs, self._pair = _distinct(zip(j, k, strict=True))
        self._line_and_pair = self._first_line * self._pairs.shape[1] + self._pair
        signs = np.eye(masses, dtype=np.intp)
        gaps, self._gap = _distinct(map(tuple, signs[i] + signs[j] + signs[k] - signs[p]))
        self._gaps = gaps.T.astype(float)  # m₁ + m₂ + m₃ − p, as a matrix on the masses

        self._norm, self._constant = -8 / (n[:, None] + 1), _C[n, None]
        self._subtracted = 1 / (4 * n[:, None] + 8)
        of_line = np.eye(lines)[:, None]
        polynomials = _U[n, :, None] * of_line[i] + _V[n, :, None] * (of_line[j] + of_line[k])
        self._polynomials = polynomials.reshape(len(n), -1)  # on m² ℓ^power, by power and line

    def __call__(self, squares: Array, mu2: Array) -> Array:
        """Values (sunset, point) from squared masses and momenta (position, point), with the lines' masses first."""
        squares = squares[: self._mass_count]
        parts = [self._evaluate(squares[:, part], mu2[part]) for part in slices(mu2.size, _POINTS_AT_ONCE)]
        return np.concatenate(parts, axis=1).take(self._rows, 0)

    def _evaluate(self, squares: Array, mu2: Array) -> Array:
        """The values of the distinct sunsets, and then their derivatives."""
        lines, (j, k) = slice(self._line_count), self._pairs
        scale2 = squares.max(axis=0)
        masses = np.sqrt(squares / scale2)
        gaps = np.maximum(self._gaps @ masses, 0)
        slowest = max(np.concatenate([gaps, masses[lines]]).min(), _TINY)
        count = min(int(_X.searchsorted(_EFOLDS / slowest)) + 1, _X.size - 1)
        x = _X[:count]

        z = masses[..., None] * x
        damping, kappa = np.exp(-z), _line_factors(z[lines])
        g = (kappa * damping[lines] - 1).reshape(-1, *z.shape[1:])
        kappa = kappa.reshape(g.shape)  # its first rows, as those of g, are of rank 0
        # k₁k₂k₃ − (k₁ + k₂ + k₃ − 2) through g = k − 1, which does not cancel at small x
        g2, g3, weights = g.take(j, 0), g.take(k, 0), _WEIGHTS_AT_REST[:count]
        pair = g2 * g3
        with_first = (g * weights).swapaxes(0, 1) @ (g2 + g3 + pair).transpose(1, 2, 0)
        with_first += (pair @ weights).T[:, None]
        at_rest = with_first.reshape(mu2.size, -1).take(self._line_and_pair, 1).T + 2 * _TAIL[count]

        product = kappa.take(self._first_line, 0)
        product *= (kappa.take(j, 0) * kappa.take(k, 0) * _WEIGHTS[:count]).take(self._pair, 0)
        product *= np.exp(gaps[..., None] * -x).take(self._gap, 0)
        moving = np.vecdot(_momentum_factors(z, damping).take(self._of_momentum, 1), product)
        subtraction = (_SUBTRACTION - np.log(mu2 / scale2) / 2) * self._subtracted
        secant, slope = self._norm * (moving - subtraction) + self._constant

        line_squares = squares[lines]
        log = np.log(line_squares / mu2)
        polynomials = self._polynomials @ np.concatenate([line_squares, line_squares * log, line_squares * log**2])
        value = self._norm * at_rest * scale2 + secant * squares.take(self._momentum, 0) + polynomials
        return N**2 * np.concatenate([value, slope])
