"""The finite-volume parts of the tadpoles, by the theta method and as Bessel sums."""

import warnings
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ._arrays import Array, N, Value, choice, pointwise, positive, slices
from ._errors import AccuracyWarning
from ._theta import theta_moments

BOX_TADPOLES = ("AV", "BV", "A22V", "A23V")
METHODS = ("theta", "bessel")
UNDERFLOW_ML = 600.0  # beyond it e^(−mL) times its prefactors leaves the range of a float

_NODES = np.linspace(-1, 1, 41)
_POWERS_OF_L = np.array([2, 0, 4, 4])[:, None]


def check_box(lightest_ml: Array) -> None:
    """Refuse a box smaller than the Compton wavelength of the lightest particle."""
    if lightest_ml.size and lightest_ml.min() < 1 - 1e-9:
        raise ValueError(
            f"mL = {lightest_ml.min():.3g} for the lightest meson, but the finite-volume expansion needs mL ≥ 1. "
            "L is in 1/GeV (1 fm = 5.068/GeV); the observables take a length in fm as L_fm"
        )


def underflow_message(lightest_ml: Array) -> str | None:
    if lightest_ml.size and lightest_ml.max() > UNDERFLOW_ML:
        return f"at mL > {UNDERFLOW_ML:g} finite-volume parts underflow (below 1e-250) and are returned as zero"
    return None


def check_maxsum(maxsum: int | None, largest: int) -> None:
    if not isinstance(maxsum, int | np.integer) or not 1 <= maxsum <= largest:
        raise ValueError(f"maxsum must be a whole number from 1 to {largest}, not {maxsum!r}")


@lru_cache(maxsize=16)
def shells(largest: int) -> tuple[Array, Array]:
    """The values of |n|² ≤ largest among integer vectors n ≠ 0 in three dimensions, and how often each occurs."""
    line = np.bincount(np.arange(-int(largest**0.5), int(largest**0.5) + 1) ** 2, minlength=largest + 1)
    counts = np.convolve(np.convolve(line, line)[: largest + 1], line)[1 : largest + 1]
    return (np.flatnonzero(counts) + 1).astype(float), counts[counts > 0].astype(float)


def _by_theta(z: Array) -> Array:
    # The integrand is about exp(−z cosh u) with a = eᵘ/2z: follow it down by 42 e-folds on each side.
    reach = np.arccosh(1 + 42 / z)[:, None]
    a = np.exp(reach * _NODES) / (2 * z[:, None])
    tail, second, _ = theta_moments(1 / (4 * a))
    weight = N * reach * (_NODES[1] - _NODES[0]) * np.exp(-a * z[:, None] ** 2)
    images = weight * tail * (3 + tail * (3 + tail))
    return np.array([-images / a, images, images / (2 * a**2), -weight * second * (1 + tail) ** 2 / (4 * a**3)]).sum(-1)


def _by_bessel(z: Array, maxsum: int | None) -> Array:
    squares, counts = shells(maxsum or 1 << int(np.log2((1 + 38 / z.min()) ** 2) + 1))
    r = z[:, None] * np.sqrt(squares)
    k0, k1 = special.k0(r), special.k1(r)
    k2 = k0 + 2 * k1 / r
    z2 = z[:, None] ** 2
    return (
        N * np.array([-4 * z2 * k1 / r, 2 * k0, 4 * z2**2 * k2 / r**2, -4 / 3 * z2**2 * (k1 + 4 * k2 / r) / r]) @ counts
    )


def all_box_tadpoles(msq: Array, L: Array, method: str, maxsum: int | None = None) -> Array:
    """AV, BV, A22V and A23V as rows, for flat arrays that have been checked."""
    z = np.minimum(np.sqrt(msq) * L, 1e3)  # all zero from there on
    parts = [_by_theta(z[part]) if method == "theta" else _by_bessel(z[part], maxsum) for part in slices(z.size, 128)]
    return np.asarray(np.concatenate(parts, axis=1) * (1 / L) ** _POWERS_OF_L)


def box_tadpole(
    name: str, msq: ArrayLike, L: ArrayLike, *, method: str = "theta", rtol: float = 1e-9, maxsum: int | None = None
) -> Value:
    """The finite-volume part AV, BV, A22V or A23V in a periodic box of side L, good to about 1e-12.

    With method="bessel", `maxsum` cuts the sum at |n|² ≤ maxsum, and warns if that costs more than `rtol`.
    """
    row = choice("finite-volume tadpole", name, BOX_TADPOLES)
    choice("method", method, METHODS)
    squares, length = positive("msq", msq), positive("L", L)
    ml = np.sqrt(squares) * length
    check_box(ml)
    if message := underflow_message(ml):
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    full = pointwise(
        lambda m, L: all_box_tadpoles(m, L, method)[row] * (np.sqrt(m) * L <= UNDERFLOW_ML), squares, length
    )
    if maxsum is None:
        return full
    if method != "bessel":
        raise ValueError('maxsum applies only to method="bessel"')
    check_maxsum(maxsum, 10_000)
    cut = pointwise(lambda m, L: all_box_tadpoles(m, L, method, maxsum)[row], squares, length)
    warn_if_truncated(name, cut, full, rtol)
    return cut


def warn_if_truncated(name: str, cut: Value, full: Value, rtol: float) -> None:
    deviation = np.max(np.abs(cut - full) / np.maximum(np.abs(full), 1e-250), initial=0)
    if deviation > rtol:
        message = f"with this maxsum, {name} is off by {deviation:.1e} relative, more than the {rtol:g} asked for"
        warnings.warn(message, AccuracyWarning, stacklevel=3)
