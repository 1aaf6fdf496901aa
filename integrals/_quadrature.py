"""Adaptive integration of a user's function, on SciPy. Each routine reaches its accuracy or raises."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ._arrays import Array, finite, positive
from ._errors import AccuracyError


def integrate(f: Callable[[float], float], a: float, b: float, eps: float = 1e-10) -> float:
    """∫ f from a to b, with an error below eps (1 + |result|)."""
    return _quad(f, a, b, eps)


def _quad(f: Callable[[float], float], a: float, b: float, eps: float, **options: Any) -> float:
    from scipy.integrate import quad  # slow to import, and the observables never need it

    positive("eps", eps)
    if np.isnan(a) or np.isnan(b):
        raise ValueError("the limits of integration must be numbers, not NaN")
    value, error, _, *trouble = quad(f, a, b, epsabs=eps, epsrel=eps, limit=500, full_output=1, **options)
    diverges = any("divergent" in str(message) for message in trouble[:1])
    if diverges or not np.isfinite(value) or not error <= eps * (1 + abs(value)):
        raise AccuracyError(f"the integral from {a:g} to {b:g} does not converge to {eps:g}: {value:g} ± {error:g}")
    return float(value)


def integrate_path(f: Callable[[complex], complex], path: Sequence[complex], eps: float = 1e-10) -> complex:
    """∫ f dz along straight lines through the points of `path`."""
    if len(path) < 2:
        raise ValueError("a path needs at least two points")

    def segment(start: complex, step: complex) -> complex:
        real = _quad(lambda t: complex(f(start + t * step) * step).real, 0, 1, eps)
        return complex(real, _quad(lambda t: complex(f(start + t * step) * step).imag, 0, 1, eps))

    return sum((segment(complex(start), complex(end - start)) for start, end in pairwise(path)), 0j)


def principal_value(f: Callable[[float], float], a: float, b: float, pole: float, eps: float = 1e-10) -> float:
    """The principal value of ∫ f from a to b, where f itself holds the simple pole."""
    finite("pole", pole)
    if pole in (a, b):
        raise ValueError("the principal value does not exist with the pole at an end of the interval")
    if a > b:
        return -principal_value(f, b, a, pole, eps)
    if not a < pole < b:
        return _quad(f, a, b, eps)
    reach = min(pole - a, b - pole, 1 + abs(pole))

    def folded(distance: float) -> float:
        distance = (pole + distance) - pole  # representable on both sides, so that the poles cancel
        return f(pole + distance) + f(pole - distance)

    return _quad(folded, 0, reach, eps) + _quad(f, a, pole - reach, eps) + _quad(f, pole + reach, b, eps)


def integrate_box(
    f: Callable[[Array], float], lower: Sequence[float], upper: Sequence[float], rtol: float = 1e-8
) -> float:
    """∫ f over the box between two corners, in two or more dimensions. f takes one point, as an array."""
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
    probes = a + (b - a) * np.random.default_rng(0).random((32, a.size))
    floor = 1e-14 * float(np.median(np.abs(values(probes))) * np.abs(np.prod(b - a)))
    rule, limit = ("gk21", 2000) if a.size == 2 else ("gk15", 100)
    result = cubature(values, a, b, rule=rule, rtol=rtol, atol=floor, max_subdivisions=limit)
    if result.status != "converged":
        raise AccuracyError(f"the integral does not converge to {rtol:g}: {result.estimate:g} ± {result.error:g}")
    return float(result.estimate)
