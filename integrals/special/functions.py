"""The dilogarithm and the modified Bessel functions, on SciPy."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from integrals.base.arrays import CHEAP_STEP, Array, ComplexArray, finite, pointwise, positive, refuse_masked, unwrap

# SciPy's spence takes 1 − z, which rounds a small z away. There the series reaches rounding accuracy with 27 terms.
_SERIES_LIMIT = 0.25
_SERIES = np.r_[0, 1 / np.arange(1, 28) ** 2]


def dilogarithm(z: ArrayLike) -> complex | ComplexArray:
    """The dilogarithm Li₂(z) = −∫ dt ln(1 − t)/t from 0 to z.

    Parameters
    ----------
    z : complex or array
        Any finite number. On the cut z > 1 the value is that from below, Im Li₂ = −π ln z.

    Returns
    -------
    complex or array
        Li₂(z).

    Examples
    --------
    >>> from integrals import dilogarithm
    >>> print(f"{dilogarithm(1).real:.10f}")  # π²/6
    1.6449340668
    """
    refuse_masked("z", z)
    points = np.asarray(z, dtype=complex)
    if not np.isfinite(points).all():
        raise ValueError("z must be finite")
    small = np.abs(points) < _SERIES_LIMIT
    series = np.polynomial.polynomial.polyval(np.where(small, points, 0), _SERIES)
    return unwrap(np.where(small, series, special.spence(1 - points)))


def bessel_i(order: int, x: ArrayLike) -> float | Array:
    """The modified Bessel function of the first kind, I_n(x).

    Parameters
    ----------
    order : int
        The order n.
    x : float or array
        Any real number for which the result does not overflow, |x| up to about 700.

    Returns
    -------
    float or array
        I_n(x).
    """
    return pointwise(lambda x: special.iv(order, x), finite("x", x), step=CHEAP_STEP)


def bessel_k(order: int, x: ArrayLike) -> float | Array:
    """The modified Bessel function of the second kind, K_n(x).

    Parameters
    ----------
    order : int
        The order n.
    x : float or array
        A positive number.

    Returns
    -------
    float or array
        K_n(x).
    """
    return pointwise(lambda x: special.kv(order, x), positive("x", x), step=CHEAP_STEP)
