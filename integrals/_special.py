"""The dilogarithm and the modified Bessel functions, on SciPy."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ._arrays import Value, finite, pointwise, positive, refuse_masked, unwrap


def dilogarithm(z: ArrayLike) -> Value:
    """Li₂(z), complex. On the cut z > 1 it is the value from below, Im Li₂ = −π ln z."""
    refuse_masked("z", z)
    points = np.asarray(z, dtype=complex)
    if not np.isfinite(points).all():
        raise ValueError("z must be finite")
    small = np.abs(points) < 0.25  # spence takes 1 − z, which rounds a small z away
    series = np.polynomial.polynomial.polyval(np.where(small, points, 0), np.r_[0, 1 / np.arange(1, 28) ** 2])
    return unwrap(np.where(small, series, special.spence(1 - points)))


def bessel_i(order: int, x: ArrayLike) -> Value:
    """The modified Bessel function I of real argument."""
    return pointwise(lambda x: special.iv(order, x), finite("x", x), step=65536)


def bessel_k(order: int, x: ArrayLike) -> Value:
    """The modified Bessel function K of positive argument."""
    return pointwise(lambda x: special.kv(order, x), positive("x", x), step=65536)
