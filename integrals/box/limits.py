"""The boxes, accuracies and truncations that the finite-volume integrals accept."""

import warnings

import numpy as np

from integrals.base.arrays import Array, Value, finite
from integrals.base.errors import AccuracyError, AccuracyWarning

METHODS = ("theta", "bessel")
DEFAULT_RTOL, FINEST_RTOL = 1e-5, 1e-8  # of the sunsets
MOST_SINGLE, MOST_DOUBLE = 10_000, 256  # the largest |n|² of a Bessel sum when one and when both loops wind
UNDERFLOW_ML = 600.0  # beyond it e^(−mL) times its prefactors leaves the range of a float

_SMALLEST_ML = 1 - 1e-9  # an L computed as 1/m may round to just below it
_NEGLIGIBLE = 1e-250  # about e^(−UNDERFLOW_ML); smaller values are compared absolutely


def check_box(lightest_ml: Array) -> None:
    """Refuse a box smaller than the Compton wavelength of the lightest particle."""
    if lightest_ml.size and lightest_ml.min() < _SMALLEST_ML:
        raise ValueError(
            f"mL = {lightest_ml.min():.3g} for the lightest meson, but the finite-volume expansion needs mL ≥ 1. "
            "L is in 1/GeV (1 fm = 5.068/GeV); the observables take a length in fm as L_fm"
        )


def check_time(lightest_mt: Array) -> None:
    """Refuse a time extent shorter than the Compton wavelength of the lightest particle."""
    if lightest_mt.size and lightest_mt.min() < _SMALLEST_ML:
        raise ValueError(
            f"mT = {lightest_mt.min():.3g} for the lightest meson, but the finite-volume expansion needs mT ≥ 1. "
            "T_over_L is the time extent in units of L"
        )


def underflow_message(lightest_ml: Array) -> str | None:
    """What to tell the user if a box is so large that its integrals come back as zero."""
    if lightest_ml.size and lightest_ml.max() > UNDERFLOW_ML:
        return f"at mL > {UNDERFLOW_ML:g} finite-volume parts underflow (below 1e-250) and are returned as zero"
    return None


def check_rtol(rtol: float) -> None:
    """Refuse a relative accuracy that is no number between 0 and 1, or that the sunsets cannot reach."""
    if finite("rtol", rtol).ndim or not 0 < rtol < 1:
        raise ValueError(f"rtol must be a number between 0 and 1, not {rtol!r}")
    if rtol < FINEST_RTOL:
        raise AccuracyError(f"rtol = {rtol:g} is out of reach: finite-volume sunsets go down to {FINEST_RTOL:g}")


def check_maxsum(maxsum: int | None, largest: int) -> None:
    """Refuse a bound on |n|² that is no whole number from 1 to `largest`."""
    if not isinstance(maxsum, int | np.integer) or not 1 <= maxsum <= largest:
        raise ValueError(f"maxsum must be a whole number from 1 to {largest}, not {maxsum!r}")


def warn_if_truncated(name: str, cut: Value, full: Value, rtol: float) -> None:
    """Warn if a Bessel sum that the user has cut short differs from the full one by more than `rtol`."""
    deviation = np.max(np.abs(cut - full) / np.maximum(np.abs(full), _NEGLIGIBLE), initial=0)
    if deviation > rtol:
        message = f"with this maxsum, {name} is off by {deviation:.1e} relative, more than the {rtol:g} asked for"
        warnings.warn(message, AccuracyWarning, stacklevel=3)
