"""The integrals of the resummed Lüscher formula (Colangelo, Dürr and Haefeli, hep-lat/0503014).

    ⟨f⟩ = Σ_{n≠0} (1/z) ∫ dy exp(−z √(1 + y²)) f(y),     z = m |(n₁L₁, n₂L₂, n₃L₃)|

The sum is over all integer vectors. The forward scattering amplitude at one loop is built from 1, y² and the
bubble h(s) = −∫₀¹ du ln[1 − s u(1 − u)] at s = 2 + 2iy, in units of the mass.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from integrals.base.arrays import Array, slices

from .limits import UNDERFLOW_ML
from .shapes import CUBE, Ratios, by_shape
from .tadpoles import Shells, shells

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


@lru_cache(maxsize=32)
def _images(largest: int, ratios: Ratios) -> Shells:
    """The images of a box, grouped by their squared distance in units of its shortest side, up to `largest`."""
    if ratios == CUBE:
        return shells(largest)
    squares, counts = np.zeros(1), np.ones(1)
    for ratio in (ratio for ratio in ratios if ratio <= largest**0.5):
        steps = np.arange(int(largest**0.5 / ratio) + 1)
        sums, weights = np.add.outer(squares, (ratio * steps) ** 2), np.outer(counts, np.where(steps, 2, 1))
        squares, shell = np.unique(sums[sums <= largest], return_inverse=True)
        counts = np.asarray(np.bincount(shell, weights[sums <= largest]), dtype=float)
    return Shells(squares[1:], counts[1:])


def _in_one_shape(ml: Array, ratios: Ratios) -> Array:
    moments = np.zeros((len(LuscherMoments._fields), ml.size))
    # A term falls as exp(−mL |n|). The largest |n|² is rounded up, so that few tables of shells are made.
    largest = 2 ** np.ceil(np.log2((1 + _EFOLDS_IN_N / ml) ** 2)).astype(int)
    for bound in np.unique(largest):
        squares, counts = _images(int(bound), ratios)
        points = np.flatnonzero((largest == bound) & (ml <= UNDERFLOW_ML))
        for part in slices(points.size, max(_TERMS_AT_ONCE // (squares.size * _NODES.size), 1)):
            moments[:, points[part]] = _moments(ml[points[part]], np.sqrt(squares), counts)
    return moments


def luscher_moments(ml: Array, ratios: Array | None = None) -> Array:
    """The fields of `LuscherMoments` as rows, for a flat array of mL ≥ 1. They are zero beyond `UNDERFLOW_ML`.

    L is the shortest side, and `ratios` (point, axis) has all three in its units, unless the boxes are cubes.
    """
    moments = np.empty((len(LuscherMoments._fields), ml.size))
    for own, points in by_shape(ratios):
        moments[:, points] = _in_one_shape(ml[points], own)
    return moments
