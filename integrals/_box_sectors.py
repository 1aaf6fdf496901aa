"""The sectors of the Schwinger parameters, common to both methods for sunsets in a box.

In units of L², the largest, middle and smallest parameter are λ (1, s, s t), with t = x/(1 − x).
Each assignment of the three masses to those places is one *ordering*. A method gives, per ordering,
the integrals of the `COLUMNS` kernels: the scalar one, then H1, H21 and H27 with line 1 in each of
the three places, then the derivatives of these ten.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ._arrays import Array, Indices

COLUMNS = 20


class SectorSums(NamedTuple):
    """Integrals (point, ordering, column) in units of L, without the factor −N²."""

    bulk: Array  # positive, and so a measure of the size before cancellation
    subtraction: Array


def column(tensor: int, place: int, derivative: bool) -> int:
    return (3 * tensor - 2 + place if tensor else 0) + 10 * derivative


@cache
def _gauss_legendre(count: int) -> Array:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return np.array([(nodes + 1) / 2, weights / 2])


def graded_nodes(
    length: float, scales: Array, base: Array | float, density: Array | float
) -> tuple[Indices, Array, Array]:
    """For each scale, a Gauss rule on (0, length) that is even in ln(y + scale).

    A rule has base + density × (its range in that logarithm) nodes. Returns, for all rules in a row,
    the rule that each node belongs to, the nodes and the weights.
    """
    ranges = np.log1p(length / scales)
    counts = np.ceil(base + density * ranges).astype(np.intp)
    owner = np.repeat(np.arange(scales.size), counts)
    unit_nodes, unit_weights = np.concatenate([_gauss_legendre(count) for count in counts.tolist()], axis=1)
    nodes = scales[owner] * np.expm1(ranges[owner] * unit_nodes)
    return owner, nodes, unit_weights * ranges[owner] * (nodes + scales[owner])


def _subtraction_moments() -> tuple[Array, Array]:
    """At s = 0: ∫ dx of each column's weight, and the same with the factor ln(1 + t)."""
    x, weights = _gauss_legendre(24) / 2
    zero, one = np.zeros_like(x), np.ones_like(x)
    shapes = np.array([one, zero, x, 1 - x, zero, x**2, (1 - x) ** 2, one, x**2, (1 - x) ** 2, *[zero] * 10])
    return shapes @ weights, shapes @ (-np.log1p(-x) * weights)


SUBTRACTION_WEIGHTS, SUBTRACTION_LOG_WEIGHTS = _subtraction_moments()
IS_H27 = np.arange(COLUMNS) % 10 >= 7
