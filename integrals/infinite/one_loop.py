"""Tadpoles and bubbles in infinite volume."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from integrals.base.arrays import CHEAP_STEP, Array, ComplexArray, N, choice, finite, pointwise, positive
from integrals.base.errors import AccuracyError
from integrals.special.quadrature import estimate

# The power of the Feynman parameter x in each bubble: the coefficients of momenta alone, then those with a metric.
_OF_MOMENTA = {"B": 0, "B1": 1, "B21": 2, "B31": 3}
_OF_METRIC = {"B22": 0, "B32": 1}
BUBBLES = (*_OF_MOMENTA, *_OF_METRIC)
_POWERS = np.arange(4)[:, None]

# The closed form cancels for a small root y, where its series takes over: 0.6⁶⁹ is below rounding.
_SERIES_LIMIT, _SERIES_TERMS = 0.6, 69
_LOGIT_RANGE = 36  # the numerical integral comes within e⁻³⁶ of each end, which is rounding
_TINY = 1e-40  # stands in for D/m₁² at a node that falls on one of its zeros


def tadpole(msq: ArrayLike, mu2: ArrayLike, power: int = 1) -> float | Array:
    """The finite part of a tadpole in infinite volume.

    Parameters
    ----------
    msq : float or array
        The squared mass, in GeV².
    mu2 : float or array
        The squared subtraction scale, in GeV².
    power : int
        The number n of propagators: 1, 2 and 3 give A, B and C.

    Returns
    -------
    float or array
        The integral, in GeV^(4 − 2n).

    Notes
    -----
    It is (1/i) ∫ dᵈq/(2π)ᵈ (q² − m²)⁻ⁿ without its pole. With N = 1/(16π²)::

        A = −N m² ln(m²/μ²)        B = −N [1 + ln(m²/μ²)]        C = −N/(2m²)

    The one with n + 1 propagators is 1/n times the derivative in m² of the one with n.

    Examples
    --------
    >>> from integrals import tadpole
    >>> print(f"{tadpole(0.135**2, 0.77**2):.6e}")
    4.018884e-04
    """
    if power != int(power) or power < 1:
        raise ValueError(f"the power of the propagator must be a whole number from 1 up, not {power!r}")

    def evaluate(msq: Array, mu2: Array) -> Array:
        if power > 2:
            return N * (-1 / msq) ** (power - 2) / ((power - 1) * (power - 2))
        log = np.log(msq / mu2)
        return -N * (msq * log if power == 1 else 1 + log)

    return pointwise(evaluate, positive("msq", msq), positive("mu2", mu2), step=CHEAP_STEP)


def _inverse_roots(m1sq: Array, m2sq: Array, psq: Array) -> tuple[ComplexArray, ComplexArray]:
    """The y, larger first, in D = (1−x) m₁² + x m₂² − x(1−x) p² = m₁² (1 − x y₁)(1 − x y₂)."""
    a, b, p = squares = np.array([m1sq, m2sq, psq], dtype=np.longdouble)
    half_sum = (p + a - b) / 2
    low, middle, high = np.sort(squares, axis=0)  # the order in which the Källén function cancels least
    root = np.sqrt(((high - middle - low) ** 2 / 4 - middle * low).astype(complex))
    larger = half_sum.astype(float) + np.where(half_sum < 0, -root, root)
    return larger / m1sq, np.asarray(psq / np.where(larger == 0, 1, larger), dtype=complex)


def _root_moments(y: ComplexArray, side: int) -> ComplexArray:
    """∫ xⁿ ln(1 − x y) dx for n = 0…3. For real y > 1 the logarithm has the phase side × π."""
    k = np.arange(1, _SERIES_TERMS + 1)
    small = np.abs(y) < _SERIES_LIMIT
    series = -(1 / (k * (_POWERS + k + 1))) @ (np.where(small, y, 0) ** k[:, None])
    y = np.where(small, 2, y)  # any harmless value, where the closed form is not used
    log = np.log(np.where(y == 1, 1, 1 - y))
    log = np.where((y.imag == 0) & (y.real > 1), log.real + 1j * np.pi * side, log)
    inverse = (1 / y) ** (_POWERS + 1)
    closed = ((1 - inverse) * log - inverse * np.cumsum(y ** (_POWERS + 1) / (_POWERS + 1), axis=0)) / (_POWERS + 1)
    return np.where(small, series, closed)


def _closed_moments(m1sq: Array, m2sq: Array, psq: Array) -> ComplexArray:
    """∫ xⁿ ln(D/m₁²) dx. Nothing divides by p² or m₁² − m₂², so their zeros are ordinary points."""
    larger, smaller = _inverse_roots(m1sq, m2sq, psq)
    moments = _root_moments(larger, -1) + _root_moments(smaller, +1)
    return np.where(larger.imag == 0, moments, moments.real)


def _feynman_moments(m1sq: float, m2sq: float, psq: float, rtol: float) -> ComplexArray:
    """∫ xⁿ ln(D/m₁²) dx by numerical integration, split where D vanishes or is smallest."""
    centre = (psq + m1sq - m2sq) / (2 * psq) if psq > abs(m1sq - m2sq) else None  # of D, if between 0 and 1
    spread2 = 0.0 if centre is None else centre**2 - m1sq / psq
    half_width = max(spread2, 0) ** 0.5
    edges = {0.0, 1.0}
    if centre is not None:
        upper = centre + half_width
        edges |= {m1sq / psq / upper if half_width else centre, upper}  # the lower zero from the product of the two

    def denominator(x: float) -> float:
        if centre is None:
            return (1 - x) * m1sq + x * m2sq - x * (1 - x) * psq
        return psq * ((x - centre - half_width) * (x - centre + half_width) - min(spread2, 0))  # free of cancellation

    def piece(n: int, a: float, b: float) -> complex:
        def integrand(v: float) -> float:  # x(v) crowds the nodes at the logarithms on both ends
            u = 1 / (1 + np.exp(-v))
            x = a + (b - a) * u
            return float((b - a) * u * (1 - u) * x**n * np.log(max(abs(denominator(x)) / m1sq, _TINY)))

        real, error, accurate = estimate(integrand, -_LOGIT_RANGE, _LOGIT_RANGE, rtol)
        if not accurate:
            raise AccuracyError(f"the Feynman integral does not converge to {rtol:g}: {real:g} ± {error:g}")
        if denominator((a + b) / 2) < 0:
            return complex(real, -np.pi * (b ** (n + 1) - a ** (n + 1)) / (n + 1))
        return complex(real)

    return np.array([sum(piece(n, a, b) for a, b in pairwise(sorted(edges))) for n in range(len(_POWERS))])


def bubble(
    name: str,
    m1sq: ArrayLike,
    m2sq: ArrayLike,
    psq: ArrayLike,
    mu2: ArrayLike,
    *,
    method: str = "closed",
    rtol: float = 1e-12,
) -> complex | ComplexArray:
    """The finite part of a one-loop integral with two propagators, in infinite volume.

    Parameters
    ----------
    name : {"B", "B1", "B21", "B22", "B31", "B32"}
        B has no numerator. B1, B21 and B31 multiply one, two and three external momenta in the integrals with as many
        loop momenta; B22 and B32 multiply the structures with a metric.
    m1sq, m2sq : float or array
        The squared masses, in GeV². The momentum in the numerator is that of line 1.
    psq : float or array
        The squared external momentum, in GeV². Any real value, taken as p² + i0.
    mu2 : float or array
        The squared subtraction scale, in GeV².
    method : {"closed", "feynman"}
        The closed form, or a numerical integral over the Feynman parameter.
    rtol : float
        The accuracy of that numerical integral.

    Returns
    -------
    complex or array
        B22 and B32 in GeV², the others without dimension. They are real up to p² = (m₁ + m₂)².

    Notes
    -----
    With N = 1/(16π²), D = (1 − x) m₁² + x m₂² − x (1 − x) p² − i0, and x from 0 to 1::

        B, B1, B21, B31 = −N ∫ dx xⁿ [1 + ln(D/μ²)]        n = 0, 1, 2, 3
        B22, B32        = −(N/2) ∫ dx xⁿ D ln(D/μ²)        n = 0, 1

    The conventions are those of Bijnens, arXiv:1412.0887.

    Examples
    --------
    Two pions, above their threshold:

    >>> from integrals import bubble
    >>> print(f"{bubble('B', 0.135**2, 0.135**2, 0.25, 0.77**2):.6f}")
    0.015306+0.016744j
    """
    choice("bubble", name, BUBBLES)
    choice("method", method, ("closed", "feynman"))

    def numerical(*columns: Array) -> ComplexArray:
        return np.array([_feynman_moments(a, b, p, rtol) for a, b, p in zip(*columns, strict=True)]).T

    def evaluate(m1sq: Array, m2sq: Array, psq: Array, mu2: Array) -> ComplexArray:
        moments = _closed_moments(m1sq, m2sq, psq) if method == "closed" else numerical(m1sq, m2sq, psq)
        logs = moments + np.log(m1sq / mu2) / (_POWERS + 1)  # ∫ xⁿ ln(D/μ²) dx
        if name in _OF_MOMENTA:
            n = _OF_MOMENTA[name]
            return np.asarray(-N * (1 / (n + 1) + logs[n]))
        n = _OF_METRIC[name]
        return np.asarray(-N / 2 * (m1sq * logs[n] + (m2sq - m1sq - psq) * logs[n + 1] + psq * logs[n + 2]))

    arguments = positive("m1sq", m1sq), positive("m2sq", m2sq), finite("psq", psq), positive("mu2", mu2)
    return pointwise(evaluate, *arguments, dtype=complex)
