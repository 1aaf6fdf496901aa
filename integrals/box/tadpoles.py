"""The finite-volume parts of the tadpoles, by the theta method and as Bessel sums."""

from __future__ import annotations

import warnings
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from integrals.base.arrays import Array, N, choice, pointwise, positive, slices
from integrals.base.errors import AccuracyWarning
from integrals.special.theta import cube_minus_one, theta_moments

from .limits import METHODS, MOST_SINGLE, UNDERFLOW_ML, check_box, check_maxsum, underflow_message, warn_if_truncated

_DIMENSIONS = {"AV": 2, "BV": 0, "A22V": 4, "A23V": 4}  # the power of GeV
BOX_TADPOLES = tuple(_DIMENSIONS)
_POWERS_OF_L = np.array(list(_DIMENSIONS.values()))[:, None]

# Both methods work to rounding accuracy, which is 36 e-folds; the rest pays for the powers beside the exponential.
_THETA_EFOLDS = 42  # how far the integrand is followed down on each side of its peak
_BESSEL_EFOLDS = 38  # how far the last term of the sum lies below the first
_STEP = 1 / 32  # of the trapezoid rule in ln a; it errs by exp(−2π²/(mL step²)), which is 2e-15 at mL = 600
_ZERO_FROM_ML = 1e3  # every tadpole is exactly zero here, so a larger mL need not enter the arithmetic
_POINTS_AT_ONCE = 128


class Shells(NamedTuple):
    """The integer vectors n ≠ 0 in three dimensions, grouped by length."""

    squares: Array  # |n|²
    counts: Array


@lru_cache(maxsize=16)
def shells(largest: int) -> Shells:
    """The shells with |n|² ≤ largest."""
    line = np.bincount(np.arange(-int(largest**0.5), int(largest**0.5) + 1) ** 2, minlength=largest + 1)
    counts = np.convolve(np.convolve(line, line)[: largest + 1], line)[1 : largest + 1]
    return Shells((np.flatnonzero(counts) + 1).astype(float), counts[counts > 0].astype(float))


@cache
def _theta_kernels() -> tuple[Array, Array]:
    """The Schwinger parameters a in units of L², and the integrands (node, tadpole) there without exp(−a m²)."""
    a = np.exp(np.arange(-np.log(4 * (UNDERFLOW_ML + _THETA_EFOLDS)), np.log(1 + _THETA_EFOLDS), _STEP))
    theta = theta_moments(1 / (4 * a))
    images, momentum = cube_minus_one(theta.zeroth), theta.second * (1 + theta.zeroth) ** 2
    return a, N * _STEP * np.array([-images / a, images, images / (2 * a**2), -momentum / (4 * a**3)]).T


def _by_theta(z: Array) -> Array:
    """The `BOX_TADPOLES` in units of L, at mL = z. The integrand is about exp(−a z² − 1/4a)."""
    a, kernels = _theta_kernels()
    return np.asarray(np.exp(-(z[:, None] ** 2) * a) @ kernels).T


def _by_bessel(z: Array, maxsum: int | None) -> Array:
    """The `BOX_TADPOLES` in units of L, as sums of Bessel functions."""
    if maxsum is None:
        needed = (1 + _BESSEL_EFOLDS / z.min()) ** 2  # a term falls as exp(−z |n|)
        maxsum = 2 ** int(np.log2(needed) + 1)  # rounded up, so that few tables of shells are made
    squares, counts = shells(maxsum)
    r = z[:, None] * np.sqrt(squares)
    k0, k1 = special.k0(r), special.k1(r)
    k2 = k0 + 2 * k1 / r
    k3 = k1 + 4 * k2 / r
    z2 = z[:, None] ** 2
    return N * np.array([-4 * z2 * k1 / r, 2 * k0, 4 * z2**2 * k2 / r**2, -4 / 3 * z2**2 * k3 / r]) @ counts


def all_box_tadpoles(msq: Array, L: Array, method: str, maxsum: int | None = None) -> Array:
    """The `BOX_TADPOLES` as rows, for flat arrays that have been checked."""
    z = np.minimum(np.sqrt(msq) * L, _ZERO_FROM_ML)
    parts = [
        _by_theta(z[part]) if method == "theta" else _by_bessel(z[part], maxsum)
        for part in slices(z.size, _POINTS_AT_ONCE)
    ]
    return np.asarray(np.concatenate(parts, axis=1) * (1 / L) ** _POWERS_OF_L)


def box_tadpole(
    name: str, msq: ArrayLike, L: ArrayLike, *, method: str = "theta", rtol: float = 1e-9, maxsum: int | None = None
) -> float | Array:
    """The finite-volume part of a tadpole in a periodic box of side L, with infinite time.

    Parameters
    ----------
    name : {"AV", "BV", "A22V", "A23V"}
        AV and BV have one and two propagators. A22V and A23V are the two structures of the tadpole with q_μ q_ν.
    msq : float or array
        The squared mass, in GeV².
    L : float or array
        The side of the box, in 1/GeV (1 fm = 5.068/GeV). It needs mL ≥ 1.
    method : {"theta", "bessel"}
        An integral over a theta function, or a sum of Bessel functions. Both are good to about 1e-12.
    rtol : float
        The relative error that `maxsum` may cause without a warning.
    maxsum : int, optional
        For "bessel": stop the sum at |n|² ≤ maxsum, and not where it has converged.

    Returns
    -------
    float or array
        AV in GeV², BV without dimension, A22V and A23V in GeV⁴.

    Warns
    -----
    AccuracyWarning
        If `maxsum` costs more than `rtol`, or if mL > 600, where the result is zero.

    Notes
    -----
    With N = 1/(16π²) and z = |n| m L, summed over all integer vectors n ≠ 0::

        AV   = −4N m² Σ K₁(z)/z          BV   = 2N Σ K₀(z)
        A22V =  4N m⁴ Σ K₂(z)/z²         A23V = −(4/3) N m⁴ Σ K₃(z)/z

    so that 4 A22V + 3 A23V = m² AV. See Bijnens, Boström and Lähde, arXiv:1311.3531.

    Examples
    --------
    A pion at mL = 4:

    >>> from integrals import box_tadpole
    >>> print(f"{box_tadpole('AV', 0.135**2, 4 / 0.135):.6e}")
    -1.097983e-05
    """
    row = choice("finite-volume tadpole", name, BOX_TADPOLES)
    choice("method", method, METHODS)
    squares, length = positive("msq", msq), positive("L", L)
    ml = np.sqrt(squares) * length
    check_box(ml)
    if message := underflow_message(ml):
        warnings.warn(message, AccuracyWarning, stacklevel=2)

    def converged(msq: Array, L: Array) -> Array:
        values = all_box_tadpoles(msq, L, method)[row]
        return np.where(np.sqrt(msq) * L <= UNDERFLOW_ML, values, np.copysign(0, values))

    full = pointwise(converged, squares, length)
    if maxsum is None:
        return full
    if method != "bessel":
        raise ValueError('maxsum applies only to method="bessel"')
    check_maxsum(maxsum, MOST_SINGLE)
    cut = pointwise(lambda msq, L: all_box_tadpoles(msq, L, method, maxsum)[row], squares, length)
    warn_if_truncated(name, cut, full, rtol)
    return cut
