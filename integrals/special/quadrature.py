"""Adaptive integration of a user's function, on SciPy. Each routine warns if it falls short of its accuracy."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from integrals.base.arrays import Array, finite, positive
from integrals.base.errors import AccuracyError, AccuracyWarning

_MOST_INTERVALS = 500  # into which one integral may be split
_MOST_SQUARES, _MOST_CUBES = 2000, 100  # subdivisions, which cost far more in three dimensions than in two
_SIZE_PROBES = 32  # points at which the typical size of an integrand over a box is sampled
_ROUNDING = 1e-14  # of that size times the volume: no integral over a box is known better
_FINEST_EPS = 1e-13  # asked for less, QUADPACK goes on dividing its rounding errors
_NO_DIGIT = 0.01  # an error above this share of the size is taken for a divergence


class Quadrature(NamedTuple):
    """An integral, its error, and whether that is as small as was asked for."""

    value: float
    error: float
    accurate: bool


def estimate(f: Callable[[float], float], a: float, b: float, eps: float) -> Quadrature:
    """The best value of ∫ f(x) dx from a to b, without a warning. An integral that seems to diverge is an error."""
    from scipy.integrate import quad  # slow to import, and the observables never need it

    positive("eps", eps)
    if np.isnan(a) or np.isnan(b):
        raise ValueError("the limits of integration must be numbers, not NaN")
    found = []
    for aim in (eps, _FINEST_EPS) if eps < _FINEST_EPS else (eps,):
        value, error, _, *trouble = quad(f, a, b, epsabs=aim, epsrel=aim, limit=_MOST_INTERVALS, full_output=1)
        if np.isfinite(value) and not any("is probably divergent" in str(message) for message in trouble[:1]):
            if aim != eps:
                error = max(error, aim * (1 + abs(value)))  # all that this second try vouches for
            if error <= eps * (1 + abs(value)):
                return Quadrature(float(value), float(error), accurate=True)
            if error <= _NO_DIGIT * (1 + abs(value)) and not _grows(f, a, b, aim, value, error):
                found.append(Quadrature(float(value), float(error), accurate=False))
    if not found:
        raise AccuracyError(f"the integral from {a:g} to {b:g} does not converge: {value:g} ± {error:g}")
    return min(found, key=lambda each: each.error)


def _grows(f: Callable[[float], float], a: float, b: float, eps: float, value: float, error: float) -> bool:
    """True if a tenth of the intervals gives quite another value, as for a logarithmic divergence."""
    from scipy.integrate import quad

    coarse, coarse_error, *_ = quad(f, a, b, epsabs=eps, epsrel=eps, limit=_MOST_INTERVALS // 10, full_output=1)
    return bool(abs(value - coarse) > max(error + coarse_error, _NO_DIGIT * abs(value)))


def _warn_if_short(pieces: Sequence[Quadrature], eps: float) -> None:
    """One warning for all the pieces of an integral, at the caller of the public function."""
    if not all(piece.accurate for piece in pieces):
        error = sum(piece.error for piece in pieces)
        message = f"the accuracy {eps:g} is out of reach: the error of this integral is about {error:.1e}"
        warnings.warn(message, AccuracyWarning, stacklevel=3)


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
        If the integral is not finite, or seems to diverge.

    Warns
    -----
    AccuracyWarning
        If that accuracy is out of reach. The result is then the best found, and the warning gives its error.

    Examples
    --------
    >>> from integrals import integrate
    >>> round(integrate(lambda x: x**2, 0, 3), 10)
    9.0
    """
    whole = estimate(f, a, b, eps)
    _warn_if_short([whole], eps)
    return whole.value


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
        If the integral is not finite, or seems to diverge.

    Warns
    -----
    AccuracyWarning
        If that accuracy is out of reach. The result is then the best found, and the warning gives its error.

    Examples
    --------
    >>> from integrals import integrate_path
    >>> round(integrate_path(lambda z: 1 / z, [1, 1j, -1, -1j, 1]).imag, 8)  # 2π
    6.28318531
    """
    if len(path) < 2:
        raise ValueError("a path needs at least two points")

    def segment(start: complex, step: complex) -> tuple[Quadrature, Quadrature]:
        real = estimate(lambda t: complex(f(start + t * step) * step).real, 0, 1, eps)
        return real, estimate(lambda t: complex(f(start + t * step) * step).imag, 0, 1, eps)

    segments = [segment(complex(start), complex(end - start)) for start, end in pairwise(path)]
    _warn_if_short([part for parts in segments for part in parts], eps)
    return sum((complex(real.value, imaginary.value) for real, imaginary in segments), 0j)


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
        If the integral is not finite, or seems to diverge.

    Warns
    -----
    AccuracyWarning
        If that accuracy is out of reach. The result is then the best found, and the warning gives its error.

    Examples
    --------
    >>> from integrals import principal_value
    >>> round(principal_value(lambda x: 1 / (x - 1), 0, 3, pole=1), 8)  # ln 2
    0.69314718
    """
    finite("pole", pole)
    if pole in (a, b):
        raise ValueError("the principal value does not exist with the pole at an end of the interval")
    sign = -1 if a > b else 1
    if a > b:
        a, b = b, a

    def folded(distance: float) -> float:
        # Representable on both sides, so that the poles cancel, and never so small that it lands on the pole.
        distance = (pole + max(distance, 2 * math.ulp(pole))) - pole
        return f(pole + distance) + f(pole - distance)

    if a < pole < b:
        reach = min(pole - a, b - pole, 1 + abs(pole))
        pieces = [estimate(folded, 0, reach, eps), estimate(f, a, pole - reach, eps), estimate(f, pole + reach, b, eps)]
    else:
        pieces = [estimate(f, a, b, eps)]
    _warn_if_short(pieces, eps)
    return sign * sum(piece.value for piece in pieces)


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
        If the integral is not finite, or seems to diverge.

    Warns
    -----
    AccuracyWarning
        If that accuracy is out of reach. The result is then the best found, and the warning gives its error.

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
    rule, limit = ("gk21", _MOST_SQUARES) if a.size == 2 else ("gk15", _MOST_CUBES)
    result = cubature(values, a, b, rule=rule, rtol=rtol, atol=floor, max_subdivisions=limit)
    value, error = float(result.estimate), float(result.error)
    if result.status != "converged" and not error <= _NO_DIGIT * max(abs(value), floor / _ROUNDING):
        raise AccuracyError(f"the integral does not converge: {value:g} ± {error:g}")
    _warn_if_short([Quadrature(value, error, accurate=result.status == "converged")], rtol)
    return value
