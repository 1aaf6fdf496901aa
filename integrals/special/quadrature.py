"""Adaptive integration of a user's function, on SciPy. Each routine reaches its accuracy or raises."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from integrals.base.arrays import Array, finite, positive
from integrals.base.errors import AccuracyError

_MOST_INTERVALS = 500  # into which one integral may be split
_SIZE_PROBES = 32  # points at which the typical size of an integrand over a box is sampled
_ROUNDING = 1e-14  # of that size times the volume: no integral over a box is known better


def integrate(f: Callable[[float], float], a: float, b: float, eps: float = 1e-10) -> float:
    """The integral of a real function, by adaptive Gauss-Kronrod quadrature.

    Parameters
    ----------
    f : callable
        The integrand, a function of one float.
    a, b : float
        The limits, which may be infinite.
    eps : float
        The error stays below eps (1 + |result|).

    Returns
    -------
    float
        ∫ f(x) dx from a to b.

    Raises
    ------
    AccuracyError
        If the integral does not converge to that accuracy.

    Examples
    --------
    >>> from integrals import integrate
    >>> round(integrate(lambda x: x**2, 0, 3), 10)
    9.0
    """
    from scipy.integrate import quad  # slow to import, and the observables never need it

    positive("eps", eps)
    if np.isnan(a) or np.isnan(b):
        raise ValueError("the limits of integration must be numbers, not NaN")
    value, error, _, *trouble = quad(f, a, b, epsabs=eps, epsrel=eps, limit=_MOST_INTERVALS, full_output=1)
    diverges = any("divergent" in str(message) for message in trouble[:1])
    if diverges or not np.isfinite(value) or not error <= eps * (1 + abs(value)):
        raise AccuracyError(f"the integral from {a:g} to {b:g} does not converge to {eps:g}: {value:g} ± {error:g}")
    return float(value)


def integrate_path(f: Callable[[complex], complex], path: Sequence[complex], eps: float = 1e-10) -> complex:
    """The integral of a complex function along straight lines.

    Parameters
    ----------
    f : callable
        The integrand, a function of one complex number.
    path : sequence of complex
        Two or more points, which are joined in this order.
    eps : float
        The error of each piece stays below eps (1 + |its value|).

    Returns
    -------
    complex
        ∫ f(z) dz along the path.

    Raises
    ------
    AccuracyError
        If the integral does not converge to that accuracy.

    Examples
    --------
    >>> from integrals import integrate_path
    >>> round(integrate_path(lambda z: 1 / z, [1, 1j, -1, -1j, 1]).imag, 8)  # 2π
    6.28318531
    """
    if len(path) < 2:
        raise ValueError("a path needs at least two points")

    def segment(start: complex, step: complex) -> complex:
        real = integrate(lambda t: complex(f(start + t * step) * step).real, 0, 1, eps)
        return complex(real, integrate(lambda t: complex(f(start + t * step) * step).imag, 0, 1, eps))

    return sum((segment(complex(start), complex(end - start)) for start, end in pairwise(path)), 0j)


def principal_value(f: Callable[[float], float], a: float, b: float, pole: float, eps: float = 1e-10) -> float:
    """The Cauchy principal value of an integral across a simple pole.

    Parameters
    ----------
    f : callable
        The whole integrand, with its pole: a function of one float.
    a, b : float
        The limits.
    pole : float
        Where f is singular. It may lie outside the interval, but not on an end.
    eps : float
        The error of each piece stays below eps (1 + |its value|).

    Returns
    -------
    float
        The principal value of ∫ f(x) dx from a to b.

    Raises
    ------
    AccuracyError
        If the integral does not converge to that accuracy.

    Examples
    --------
    >>> from integrals import principal_value
    >>> round(principal_value(lambda x: 1 / (x - 1), 0, 3, pole=1), 8)  # ln 2
    0.69314718
    """
    finite("pole", pole)
    if pole in (a, b):
        raise ValueError("the principal value does not exist with the pole at an end of the interval")
    if a > b:
        return -principal_value(f, b, a, pole, eps)
    if not a < pole < b:
        return integrate(f, a, b, eps)
    reach = min(pole - a, b - pole, 1 + abs(pole))

    def folded(distance: float) -> float:
        distance = (pole + distance) - pole  # representable on both sides, so that the poles cancel
        return f(pole + distance) + f(pole - distance)

    return integrate(folded, 0, reach, eps) + integrate(f, a, pole - reach, eps) + integrate(f, pole + reach, b, eps)


def integrate_box(
    f: Callable[[Array], float], lower: Sequence[float], upper: Sequence[float], rtol: float = 1e-8
) -> float:
    """The integral of a real function over a rectangular region, in two or more dimensions.

    Parameters
    ----------
    f : callable
        The integrand. It takes one point, as an array.
    lower, upper : sequence of float
        Two opposite corners.
    rtol : float
        The relative accuracy.

    Returns
    -------
    float
        ∫ f(x) dⁿx over the region.

    Raises
    ------
    AccuracyError
        If the integral does not converge to that accuracy.

    Examples
    --------
    >>> from integrals import integrate_box
    >>> round(integrate_box(lambda x: x[0] * x[1], [0, 0], [1, 2]), 8)
    1.0
    """
    from scipy.integrate import cubature

    positive("rtol", rtol)
    a, b = finite("the lower corner", lower), finite("the upper corner", upper)
    if a.ndim != 1 or a.size < 2 or a.shape != b.shape:
        raise ValueError("the corners must be two sequences of the same length, 2 or more")

    def values(points: Array) -> Array:
        result = np.array([f(point) for point in points], dtype=float)
        if not np.isfinite(result).all():
            raise ValueError(f"the integrand is not finite at {points[~np.isfinite(result)][0]}")
        return result

    # An integral that vanishes can only be known relative to the size of the integrand.
    probes = a + (b - a) * np.random.default_rng(0).random((_SIZE_PROBES, a.size))
    floor = _ROUNDING * float(np.median(np.abs(values(probes))) * np.abs(np.prod(b - a)))
    # A subdivision costs far more in three dimensions than in two, so the rule is shorter and there are fewer.
    rule, limit = ("gk21", 2000) if a.size == 2 else ("gk15", 100)
    result = cubature(values, a, b, rule=rule, rtol=rtol, atol=floor, max_subdivisions=limit)
    if result.status != "converged":
        raise AccuracyError(f"the integral does not converge to {rtol:g}: {result.estimate:g} ± {result.error:g}")
    return float(result.estimate)
