"""Tadpoles and bubbles in infinite volume."""

from collections.abc import Callable
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Array, N, Value, choice, finite, pointwise, positive
from ._quadrature import integrate

Complex: TypeAlias = NDArray[np.complex128]

BUBBLES = ("B", "B1", "B21", "B31", "B22", "B32")
_POWERS = np.arange(4)[:, None]


def tadpole(msq: ArrayLike, mu2: ArrayLike, power: int = 1) -> Value:
    """The finite part of the tadpole with `power` propagators: A, B and C for 1, 2 and 3."""
    if power != int(power) or power < 1:
        raise ValueError(f"the power of the propagator must be a whole number from 1 up, not {power!r}")

    def evaluate(msq: Array, mu2: Array) -> Array:
        if power > 2:
            return N * (-1 / msq) ** (power - 2) / ((power - 1) * (power - 2))
        log = np.log(msq / mu2)
        return -N * (msq * log if power == 1 else 1 + log)

    return pointwise(evaluate, positive("msq", msq), positive("mu2", mu2), step=65536)


def _inverse_roots(m1sq: Array, m2sq: Array, psq: Array) -> tuple[Complex, Complex]:
    """The y, larger first, in D = (1−x) m₁² + x m₂² − x(1−x) p² = m₁² (1 − x y₁)(1 − x y₂)."""
    a, b, p = squares = np.array([m1sq, m2sq, psq], dtype=np.longdouble)
    half_sum = (p + a - b) / 2
    low, middle, high = np.sort(squares, axis=0)  # the order in which the Källén function cancels least
    root = np.sqrt(((high - middle - low) ** 2 / 4 - middle * low).astype(complex))
    larger = half_sum.astype(float) + np.where(half_sum < 0, -root, root)
    return larger / m1sq, np.asarray(psq / np.where(larger == 0, 1, larger), dtype=complex)


def _root_moments(y: Complex, side: int) -> Complex:
    """∫ xⁿ ln(1 − x y) dx for n = 0…3. For real y > 1 the logarithm has the phase side × π."""
    k = np.arange(1, 70)
    small = np.abs(y) < 0.6
    series = -(1 / (k * (_POWERS + k + 1))) @ (np.where(small, y, 0) ** k[:, None])
    y = np.where(small, 2, y)
    log = np.log(np.where(y == 1, 1, 1 - y))
    log = np.where((y.imag == 0) & (y.real > 1), log.real + 1j * np.pi * side, log)
    inverse = (1 / y) ** (_POWERS + 1)
    closed = ((1 - inverse) * log - inverse * np.cumsum(y ** (_POWERS + 1) / (_POWERS + 1), axis=0)) / (_POWERS + 1)
    return np.where(small, series, closed)


def _closed_moments(m1sq: Array, m2sq: Array, psq: Array) -> Complex:
    """∫ xⁿ ln(D/m₁²) dx. Nothing divides by p² or m₁² − m₂², so their zeros are ordinary points."""
    larger, smaller = _inverse_roots(m1sq, m2sq, psq)
    moments = _root_moments(larger, -1) + _root_moments(smaller, +1)
    return np.where(larger.imag == 0, moments, moments.real)


def _feynman_moments(m1sq: float, m2sq: float, psq: float, rtol: float) -> Complex:
    """The same by numerical integration, split where D vanishes or is smallest."""
    centre = (psq + m1sq - m2sq) / (2 * psq) if psq > abs(m1sq - m2sq) else None  # of D, if between 0 and 1
    spread2 = 0.0 if centre is None else centre**2 - m1sq / psq
    half_width = max(spread2, 0) ** 0.5
    edges = {0.0, 1.0} | (
        set() if centre is None else {m1sq / psq / (centre + half_width) if half_width else centre, centre + half_width}
    )

    def denominator(x: float) -> float:
        if centre is None:
            return (1 - x) * m1sq + x * m2sq - x * (1 - x) * psq
        return psq * ((x - centre - half_width) * (x - centre + half_width) - min(spread2, 0))  # free of cancellation

    def piece(n: int, a: float, b: float) -> complex:
        def integrand(v: float) -> float:  # x(v) crowds the nodes at the logarithms on both ends
            u = 1 / (1 + np.exp(-v))
            x = a + (b - a) * u
            return float((b - a) * u * (1 - u) * x**n * np.log(max(abs(denominator(x)) / m1sq, 1e-40)))

        negative = denominator((a + b) / 2) < 0
        return complex(integrate(integrand, -36, 36, rtol), -np.pi * negative * (b ** (n + 1) - a ** (n + 1)) / (n + 1))

    return np.array([sum(piece(n, a, b) for a, b in pairwise(sorted(edges))) for n in range(4)])


def bubble(
    name: str,
    m1sq: ArrayLike,
    m2sq: ArrayLike,
    psq: ArrayLike,
    mu2: ArrayLike,
    *,
    method: str = "closed",
    rtol: float = 1e-12,
) -> Value:
    """The finite part of a bubble, as a complex number.

    Parameters
    ----------
    name
        B, B1, B21, B22, B31 or B32.
    method
        "closed" for the closed form, or "feynman" to integrate over the Feynman parameter to `rtol`.
    """
    index = choice("bubble", name, BUBBLES)

    def numerical(*columns: Array) -> Complex:
        return np.array([_feynman_moments(a, b, p, rtol) for a, b, p in zip(*columns, strict=True)]).T

    forms: tuple[Callable[[Array, Array, Array], Complex], ...] = (_closed_moments, numerical)
    moments = forms[choice("method", method, ("closed", "feynman"))]

    def evaluate(m1sq: Array, m2sq: Array, psq: Array, mu2: Array) -> Complex:
        logs = moments(m1sq, m2sq, psq) + np.log(m1sq / mu2) / (_POWERS + 1)
        if index < 4:
            return np.asarray(-N * (1 / (index + 1) + logs[index]))
        n = index - 4
        return np.asarray(-N / 2 * (m1sq * logs[n] + (m2sq - m1sq - psq) * logs[n + 1] + psq * logs[n + 2]))

    arguments = positive("m1sq", m1sq), positive("m2sq", m2sq), finite("psq", psq), positive("mu2", mu2)
    return pointwise(evaluate, *arguments, dtype=complex)
