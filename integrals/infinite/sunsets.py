"""Single sunset integrals in infinite volume."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from integrals.base.arrays import Array, ComplexArray, choice, finite, pointwise, positive
from integrals.base.errors import ThresholdError

from .dispersive import dispersive_part
from .position_space import Sunset, SunsetBatch

SUNSETS = ("H", "H1", "H21", "H31")  # H_n for n = 0…3
_ROUNDING = 1 + 4e-15  # a p² typed as the threshold may round to just above it


class Arguments(NamedTuple):
    """The arguments of a sunset, checked."""

    m1sq: Array
    m2sq: Array
    m3sq: Array
    psq: Array
    mu2: Array


def threshold(m1sq: Array, m2sq: Array, m3sq: Array) -> Array:
    """The p² from which all three lines can be on shell."""
    return (np.sqrt(m1sq) + np.sqrt(m2sq) + np.sqrt(m3sq)) ** 2


def checked_arguments(m1sq: ArrayLike, m2sq: ArrayLike, m3sq: ArrayLike, psq: ArrayLike, mu2: ArrayLike) -> Arguments:
    """The arguments as arrays, or an error that names the bad one."""
    return Arguments(
        positive("m1sq", m1sq),
        positive("m2sq", m2sq),
        positive("m3sq", m3sq),
        finite("psq", psq),
        positive("mu2", mu2),
    )


def single_sunset(tensor: int, derivative: bool) -> Sunset:
    """The entry of a batch whose squares are m₁², m₂², m₃² and p²."""
    return Sunset(tensor, derivative, lines=(0, 1, 2), momentum=3)


@cache
def _value_and_slope(n: int) -> SunsetBatch:
    return SunsetBatch([single_sunset(n, derivative=False), single_sunset(n, derivative=True)])


def _evaluate(n: int, derivative: bool, m1sq: Array, m2sq: Array, m3sq: Array, psq: Array, mu2: Array) -> ComplexArray:
    direct = (psq >= 0) & (psq <= threshold(m1sq, m2sq, m3sq) * _ROUNDING)
    value, slope = _value_and_slope(n)(np.array([m1sq, m2sq, m3sq, np.where(direct, psq, 0)]), mu2)
    result = (slope if derivative else value + np.where(direct, 0, psq * slope)).astype(complex)
    for i in np.flatnonzero(~direct):
        result[i] += dispersive_part(n, derivative, m1sq[i], m2sq[i], m3sq[i], psq[i])
    return np.asarray(result)


def complex_sunset(
    name: str,
    m1sq: ArrayLike,
    m2sq: ArrayLike,
    m3sq: ArrayLike,
    psq: ArrayLike,
    mu2: ArrayLike,
    *,
    derivative: bool = False,
) -> complex | ComplexArray:
    """The finite part of a two-loop sunset in infinite volume, at any real p².

    Parameters
    ----------
    name : {"H", "H1", "H21", "H31"}
        H has no numerator. H1, H21 and H31 multiply one, two and three external momenta in the integrals with as many
        factors of the momentum of line 1.
    m1sq, m2sq, m3sq : float or array
        The squared masses of the three lines, in GeV².
    psq : float or array
        The squared external momentum, in GeV². Any real value, taken as p² + i0.
    mu2 : float or array
        The squared subtraction scale, in GeV².
    derivative : bool
        Give the derivative in p².

    Returns
    -------
    complex or array
        The integral in GeV², or its derivative without dimension.

    See Also
    --------
    sunset : The same as a real number, up to the threshold.

    Notes
    -----
    Above the threshold s₀ = (m₁ + m₂ + m₃)², and for p² < 0, it is the dispersion integral::

        H(p²) = H(0) + p² H′(0) + (p⁴/π) ∫ ds Im H(s)/[s² (s − p² − i0)]        s from s₀ up

    where Im H is given by the phase space of three particles. It is good to 1e-7 or better.

    Examples
    --------
    >>> from integrals import complex_sunset
    >>> print(f"{complex_sunset('H', 0.1, 0.2, 0.3, 3.0, 0.77**2):.5e}")
    7.96617e-05-2.30343e-05j
    """
    n = choice("sunset", name, SUNSETS)
    arguments = checked_arguments(m1sq, m2sq, m3sq, psq, mu2)
    return pointwise(lambda *flat: _evaluate(n, derivative, *flat), *arguments, dtype=complex)


def sunset(
    name: str,
    m1sq: ArrayLike,
    m2sq: ArrayLike,
    m3sq: ArrayLike,
    psq: ArrayLike,
    mu2: ArrayLike,
    *,
    derivative: bool = False,
) -> float | Array:
    """The finite part of a two-loop sunset in infinite volume, up to its threshold.

    Parameters
    ----------
    name : {"H", "H1", "H21", "H31"}
        H has no numerator. H1, H21 and H31 multiply one, two and three external momenta in the integrals with as many
        factors of the momentum of line 1.
    m1sq, m2sq, m3sq : float or array
        The squared masses of the three lines, in GeV².
    psq : float or array
        The squared external momentum, in GeV², at most (m₁ + m₂ + m₃)².
    mu2 : float or array
        The squared subtraction scale, in GeV².
    derivative : bool
        Give the derivative in p².

    Returns
    -------
    float or array
        The integral in GeV², or its derivative without dimension.

    Raises
    ------
    ThresholdError
        If p² is above the threshold, where `complex_sunset` applies.

    Notes
    -----
    H is the finite part of::

        (1/i²) ∫ dᵈq/(2π)ᵈ dᵈr/(2π)ᵈ  1/[(q² − m₁²) (r² − m₂²) ((q + r − p)² − m₃²)]

    in the conventions of Amorós, Bijnens and Talavera, hep-ph/9907264. For p² ≥ 0 it is computed as one integral over
    the distance between the vertices, to about 1e-11; docs/numerics.md has the formula.

    Examples
    --------
    A pion and two kaons, with the pion on shell:

    >>> from integrals import sunset
    >>> print(f"{sunset('H', 0.135**2, 0.495**2, 0.495**2, 0.135**2, 0.77**2):.6e}")
    8.248220e-05
    """
    arguments = checked_arguments(m1sq, m2sq, m3sq, psq, mu2)
    momentum, limit = np.broadcast_arrays(arguments.psq, threshold(arguments.m1sq, arguments.m2sq, arguments.m3sq))
    above = momentum > limit * _ROUNDING
    if above.any():
        in_paper = "zhh" + name.removeprefix("H") + ("d" if derivative else "")
        raise ThresholdError(
            f"p² = {momentum[above][0]:g} is above the threshold {limit[above][0]:g}, where {name} is complex: "
            f"use complex_sunset (in the paper's names, {in_paper})"
        )
    return complex_sunset(name, *arguments, derivative=derivative).real
