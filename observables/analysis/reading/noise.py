"""The noise of a table: each ensemble's own covariance, and the error of the scale that all of them share."""

from __future__ import annotations

import math
import re
import unicodedata
from itertools import combinations
from typing import NamedTuple

import numpy as np

from observables.analysis.ensembles.quantities import ENERGIES, QUARK_MASS, RATIOS
from observables.base.arrays import Array
from observables.catalogue.theory import Theory, theories

from .ensembles import Ensembles, correlation_of, own_column

_DIMENSIONS = {"a": -1, "L": -1, QUARK_MASS: 1, **dict.fromkeys(ENERGIES, 1), **dict.fromkeys(RATIOS, 0)}
_POWER_OF_UNIT = re.compile(r"(?P<inverse>/ ?)?(?P<unit>[GM]eV|fm)(?:\^|\*\*)?[{(]?(?P<power>-?\d+)?")


class Noise(NamedTuple):
    """How the values of a table scatter, in powers of GeV."""

    quantities: tuple[str, ...]
    covariance: Array  #: (ensemble, quantity, quantity): each ensemble's own noise; zero where unknown or empty
    scale: Array  #: (ensemble, quantity): the change when the common scale makes a longer by one standard deviation
    has_scale_error: bool  #: on every ensemble
    has_correlations: bool  #: some are known on every ensemble that has errors of two measurements


def dimension_of(quantity: str, theory: Theory) -> int:
    """The power of GeV in a quantity. A column that is named as an observable has its unit in this theory."""
    if quantity in _DIMENSIONS or quantity not in theory.registry:
        return _DIMENSIONS.get(quantity, 0)
    unit = unicodedata.normalize("NFKC", theory.registry[quantity].unit).replace("−", "-")
    return sum(_dimension_of_factor(factor) for factor in _POWER_OF_UNIT.finditer(unit))


def _dimension_of_factor(factor: re.Match[str]) -> int:
    power = int(factor["power"] or 1)
    if factor["unit"] == "fm":
        power = -power
    return -power if factor["inverse"] else power


def _stated_covariance(ensembles: Ensembles, values: Array) -> Array:
    """From the errors and the correlations, as the table holds them."""
    quantities = list(ensembles.values)
    errors = np.array([own_column(ensembles, quantity).errors for quantity in quantities]).T
    errors = np.where(np.isnan(values + errors), 0.0, errors)
    covariance = np.tile(np.eye(len(quantities)), (len(ensembles), 1, 1))
    for i, j in combinations(range(len(quantities)), 2):
        correlation = correlation_of(ensembles, quantities[i], quantities[j])
        covariance[:, i, j] = covariance[:, j, i] = np.nan_to_num(correlation)
    return np.asarray(covariance * errors[:, :, None] * errors[:, None, :])


def _with_spacing(covariance: Array, slopes: Array, a: int) -> Array:
    """The covariance of X + slope × δa."""
    mixing = np.tile(np.eye(slopes.shape[1]), (len(slopes), 1, 1))
    mixing[:, :, a] += slopes
    return np.asarray(mixing @ covariance @ mixing.transpose(0, 2, 1))


def _at_fixed_spacing(ensembles: Ensembles, covariance: Array, slopes: Array, a: int) -> Array:
    """The covariance without the spacing's noise in those values that already hold it."""
    without = _with_spacing(covariance, -slopes, a)
    # A value that came in MeV or fm holds that noise if it is quieter without.
    holds = np.einsum("nii->ni", without) < np.einsum("nii->ni", covariance)
    sampled = np.zeros(len(ensembles), dtype=bool)
    if ensembles.samples:
        sampled = np.array([np.ptp(ensembles.samples[name]["a"]) > 0 for name in ensembles.names])
    for i, quantity in enumerate(ensembles.values):
        if quantity in ensembles.origin.spacing_powers:
            holds[:, i] = sampled
    return _with_spacing(covariance, np.where(holds, -slopes, 0.0), a)


def _has_correlations(ensembles: Ensembles, covariance: Array) -> bool:
    noisy = {
        quantity: covariance[:, i, i] > 0 for i, quantity in enumerate(ensembles.values) if quantity not in ("a", "L")
    }
    needed, known = np.zeros((2, len(ensembles)), dtype=bool)
    for first, second in combinations(noisy, 2):
        both = noisy[first] & noisy[second]
        needed |= both
        known |= both & ~np.isnan(correlation_of(ensembles, first, second))
    return bool(known.any() and known[needed].all())


def noise_of(
    ensembles: Ensembles,
    theory: Theory | None = None,
    *,
    scale_error: float | None = None,
    independent_spacings: bool = False,
) -> Noise:
    """The noise of a table, split into each ensemble's own and that of the common scale.

    The spacing moves every dimensionful value, in whatever unit the table gave it, and L with them so that mL stays.

    Parameters
    ----------
    ensembles
        The table.
    theory
        The theory of the fit, which must pass it. By default it is the one for which the table was read.
    scale_error
        The relative error of the common scale, in place of the table's.
    independent_spacings
        Whether the table's errors of the spacing are each ensemble's own, and not one error of the scale. Those of a
        column such as w₀/a always are.

    Returns
    -------
    Noise
        In powers of GeV.
    """
    if scale_error is not None and not (math.isfinite(scale_error) and 0 <= scale_error < 1):
        raise ValueError(f"scale_error must be a fraction from 0 to below 1, as 0.007 for 0.7%, not {scale_error!r}")
    theory = theory or theories.get(ensembles.theory or "", theories.default)
    quantities, origin = tuple(ensembles.values), ensembles.origin
    values = np.array([ensembles.values[quantity] for quantity in quantities], dtype=float).T
    covariance = _stated_covariance(ensembles, values)
    has_correlations = _has_correlations(ensembles, covariance)
    per_log_spacing = -np.nan_to_num(values) * [dimension_of(quantity, theory) for quantity in quantities]

    common = np.full(len(ensembles), origin.scale_error)
    if origin.shared_errors is not None:
        common = np.hypot(common, origin.shared_errors)
    known = common > 0
    if "a" in quantities:
        a = quantities.index("a")
        spacing = np.nan_to_num(values[:, a], nan=1.0)
        relative = np.sqrt(covariance[:, a, a]) / spacing
        slopes = per_log_spacing / spacing[:, None]
        slopes[:, a] = 0.0
        covariance = _at_fixed_spacing(ensembles, covariance, slopes, a)
        is_statistical = origin.scale is not None or origin.shared_errors is not None
        if is_statistical or independent_spacings:
            covariance = _with_spacing(covariance, slopes, a)
        else:
            covariance[:, a, :] = covariance[:, :, a] = 0.0
            common = np.hypot(common, relative)
        if not is_statistical:
            known |= relative > 0
    diagonal = np.arange(len(quantities))
    covariance[:, diagonal, diagonal] = np.maximum(covariance[:, diagonal, diagonal], 0.0)  # against rounding
    if scale_error is not None:
        common[:], known[:] = scale_error, True
    return Noise(quantities, covariance, per_log_spacing * common[:, None], bool(known.all()), has_correlations)
