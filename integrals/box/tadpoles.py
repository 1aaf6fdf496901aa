"""The finite-volume parts of the tadpoles, by the theta method and as Bessel sums."""

from __future__ import annotations

import warnings
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from integrals.base.arrays import Array, N, choice, pointwise, positive, slices
from integrals.base.errors import AccuracyWarning

from .limits import (
    METHODS,
    MOST_SINGLE,
    UNDERFLOW_ML,
    check_box,
    check_maxsum,
    check_time,
    underflow_message,
    warn_if_truncated,
)
from .shapes import CUBE, Ratios, box_sides, by_shape, extents, one_loop_images, ratios_of, require_theta, with_time

_DIMENSIONS = {"AV": 2, "BV": 0, "A22V": 4, "A23V": 4}  # the power of GeV
BOX_TADPOLES = tuple(_DIMENSIONS)
_THERMAL = ("AV", "BV")  # with a finite time extent, q_μ q_ν has a further structure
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


@lru_cache(maxsize=256)
def _theta_kernels(ratios: Ratios) -> tuple[Array, Array]:
    """The Schwinger parameters a in units of L², and the integrands (node, tadpole) there without exp(−a m²)."""
    a = np.exp(np.arange(-np.log(4 * (UNDERFLOW_ML + _THETA_EFOLDS)), np.log(1 + _THETA_EFOLDS), _STEP))
    images, momentum = one_loop_images(ratios, a)
    return a, N * _STEP * np.array([-images / a, images, images / (2 * a**2), -momentum / (4 * a**3)]).T


def _by_theta(z: Array, ratios: Ratios) -> Array:
    """The `BOX_TADPOLES` in units of L, at mL = z. The integrand is about exp(−a z² − 1/4a)."""
    a, kernels = _theta_kernels(ratios)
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


def check_finite_time(*names: str) -> None:
    """Refuse those of the named integrals in a box that cannot take a finite time extent."""
    for name in names:
        if name not in _THERMAL:
            raise ValueError(f"{name} needs infinite time: only {' and '.join(_THERMAL)} take a finite T_over_L")


def _in_one_shape(z: Array, method: str, maxsum: int | None, ratios: Ratios) -> Array:
    if ratios != CUBE:
        require_theta(method)
    parts = [
        _by_theta(z[part], ratios) if method == "theta" else _by_bessel(z[part], maxsum)
        for part in slices(z.size, _POINTS_AT_ONCE)
    ]
    return np.concatenate(parts, axis=1)


def all_box_tadpoles(
    msq: Array, L: Array, method: str, maxsum: int | None = None, ratios: Array | None = None
) -> Array:
    """The `BOX_TADPOLES` as rows, for flat arrays that have been checked.

    L is the shortest side, and `ratios` (point, axis) has all sides in its units. If the time extent is among them,
    only the rows of AV and BV have a meaning.
    """
    z = np.minimum(np.sqrt(msq) * L, _ZERO_FROM_ML)
    if ratios is None:
        values = _in_one_shape(z, method, maxsum, CUBE)
    else:
        values = np.empty((len(BOX_TADPOLES), z.size))
        for own, points in by_shape(ratios):
            values[:, points] = _in_one_shape(z[points], method, maxsum, own)
    return np.asarray(values * (1 / L) ** _POWERS_OF_L)


def box_tadpole(
    name: str,
    msq: ArrayLike,
    L: ArrayLike,
    *,
    method: str = "theta",
    rtol: float = 1e-9,
    maxsum: int | None = None,
    shape: ArrayLike | None = None,
    T_over_L: ArrayLike | None = None,
) -> float | Array:
    """The finite-volume part of a tadpole in a periodic box, by default a cube of side L with infinite time.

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
    shape : three floats, array (…, 3) or str, optional
        For "theta": the sides in units of L, such as (1, 1, 2) or "1x1xinf". The shortest needs mL ≥ 1.
        A23V is then the mean over the three axes.
    T_over_L : float or array, optional
        For "theta", and for AV and BV: the periodic time extent in units of L. It needs mT ≥ 1.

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
    squares, (length, *longer) = positive("msq", msq), box_sides(L, shape)
    ml = np.sqrt(squares) * length
    check_box(ml)
    time = np.array(np.inf)  # in units of the shortest side
    if T_over_L is not None:
        time = extents("T_over_L", T_over_L) * positive("L", L) / length
        if np.isfinite(time).any():
            check_finite_time(name)
        check_time(ml * time)
        ml = ml * np.minimum(time, 1)
    if message := underflow_message(ml):
        warnings.warn(message, AccuracyWarning, stacklevel=2)

    def tadpoles(maxsum: int | None, msq: Array, L: Array, time: Array, *longer: Array) -> Array:
        ratios = ratios_of(*longer)
        if T_over_L is not None:
            L, ratios = with_time(L, ratios, time)
        values = all_box_tadpoles(msq, L, method, maxsum, ratios)[row]
        return values if maxsum else np.where(np.sqrt(msq) * L <= UNDERFLOW_ML, values, np.copysign(0, values))

    full = pointwise(partial(tadpoles, None), squares, length, time, *longer)
    if maxsum is None:
        return full
    if method != "bessel":
        raise ValueError('maxsum applies only to method="bessel"')
    check_maxsum(maxsum, MOST_SINGLE)
    cut = pointwise(partial(tadpoles, maxsum), squares, length, time, *longer)
    warn_if_truncated(name, cut, full, rtol)
    return cut
