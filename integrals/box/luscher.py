"""The integrals of the resummed Lüscher formula (Colangelo, Dürr and Haefeli, hep-lat/0503014).

    ⟨f⟩ = Σ_{n≠0} (1/z) ∫ dy exp(−z √(1 + y²)) f(y),     z = |n| mL

The sum is over all integer vectors. The forward scattering amplitude at one loop is built from 1, y² and the
bubble h(s) = −∫₀¹ du ln[1 − s u(1 − u)] at s = 2 + 2iy, in units of the mass.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from integrals.base.arrays import Array, slices

from .limits import UNDERFLOW_ML
from .tadpoles import shells

# As for the tadpoles, both the integral and the sum are followed to rounding accuracy.
_EFOLDS_IN_Y = 46
_EFOLDS_IN_N = 36
# With y = sinh t the integrand is even, and analytic within π/2 of the real axis, so the trapezoid rule is enough.
_NODES = np.linspace(0, 1, 25)
_WEIGHTS = _NODES[1] * np.where(_NODES == 0, 1, 2)
_TERMS_AT_ONCE = 1 << 18


class LuscherMoments(NamedTuple):
    """⟨f⟩ for each f that the formula needs. `dh` is ∂h/∂s."""

    one: Array
    y2: Array
    h0: Array  # Re h
    h1: Array  # y Im h
    h2: Array  # y² Re h
    dh0: Array
    dh1: Array
    dh2: Array


def _functions(y: Array) -> LuscherMoments:
    s = 2 + 2j * y
    sigma = np.sqrt(1 - 4 / s)
    log = np.log((sigma - 1) / (sigma + 1))
    h, dh = 2 + sigma * log, 2 * log / (s**2 * sigma) - 1 / s
    y2 = y**2
    return LuscherMoments(np.ones_like(y), y2, h.real, y * h.imag, y2 * h.real, dh.real, y * dh.imag, y2 * dh.real)


def _moments(ml: Array, lengths: Array, counts: Array) -> Array:
    reach = np.arccosh(1 + _EFOLDS_IN_Y / ml)[:, None]
    energy = np.cosh(reach * _NODES)
    images = np.exp(-(ml[:, None] * energy)[..., None] * lengths) @ (counts / lengths)
    weight = images * energy * reach * _WEIGHTS / ml[:, None]
    return np.asarray((np.array(_functions(np.sinh(reach * _NODES))) * weight).sum(-1))


def luscher_moments(ml: Array) -> Array:
    """The fields of `LuscherMoments` as rows, for a flat array of mL ≥ 1. They are zero beyond `UNDERFLOW_ML`."""
    moments = np.zeros((len(LuscherMoments._fields), ml.size))
    # A term falls as exp(−mL |n|). The largest |n|² is rounded up, so that few tables of shells are made.
    largest = 2 ** np.ceil(np.log2((1 + _EFOLDS_IN_N / ml) ** 2)).astype(int)
    for bound in np.unique(largest):
        squares, counts = shells(int(bound))
        points = np.flatnonzero((largest == bound) & (ml <= UNDERFLOW_ML))
        for part in slices(points.size, _TERMS_AT_ONCE // (squares.size * _NODES.size)):
            moments[:, points[part]] = _moments(ml[points[part]], np.sqrt(squares), counts)
    return moments
