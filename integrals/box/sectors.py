"""The sectors of the Schwinger parameters, common to both methods for sunsets in a box.

In units of L², the largest, middle and smallest parameter are λ (1, s, s t), with t = x/(1 − x), so that s runs
from 0 to 1 and x from 0 to 1/2. Each assignment of the three masses to those *places* is one *ordering*.
A method gives, per ordering, the integral of each of the `KERNELS`, and a sunset is the sum of six of these.
"""

from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np

from integrals.base.arrays import Array, Indices


class Tensor(IntEnum):
    """The sunsets in a box. The number is what `Sunset.tensor` holds."""

    HV = 0
    H1V = 1
    H21V = 2
    H27V = 3
    H22V = 4  # has no kernel: it follows from the others


PLACES = LARGEST, MIDDLE, SMALLEST = range(3)
LARGEST_X = 0.5  # where the smallest parameter reaches the middle one

# An ordering is stored along the last axis of an array: the squared mass in each place, and then p².
MASSES, MOMENTUM = slice(len(PLACES)), len(PLACES)
ORDERING_SIZE = MOMENTUM + 1


class Kernel(NamedTuple):
    """One integrand of an ordering."""

    tensor: Tensor
    place: int | None  # of line 1, whose momentum is in the numerator; HV has no numerator
    derivative: bool


_VALUE_KERNELS = (
    Kernel(Tensor.HV, None, derivative=False),
    *(Kernel(tensor, place, derivative=False) for tensor in (Tensor.H1V, Tensor.H21V, Tensor.H27V) for place in PLACES),
)
KERNELS = (*_VALUE_KERNELS, *(kernel._replace(derivative=True) for kernel in _VALUE_KERNELS))
COLUMNS = len(KERNELS)
IS_H27 = np.array([kernel.tensor == Tensor.H27V for kernel in KERNELS])


def column(tensor: int, place: int, derivative: bool) -> int:
    """The position of a kernel in `KERNELS`."""
    return KERNELS.index(Kernel(Tensor(tensor), None if tensor == Tensor.HV else place, derivative))


def stack_kernels(images: Array, rho: Array, momenta: Array) -> Array:
    """The kernels without a derivative as rows, in the order of `KERNELS`.

    `images` is the integrand of HV. For line 1 in each place, `rho` is the share of p that it carries, and
    `momenta` is the integrand of H27V.
    """
    return np.array([images, *(rho * images), *(rho**2 * images), *momenta])


class SectorSums(NamedTuple):
    """Integrals (point, ordering, kernel) in units of L, without the factor −N²."""

    bulk: Array  # positive, and so a measure of the size before cancellation
    subtraction: Array

    @property
    def total(self) -> Array:
        return self.bulk + self.subtraction


class NodeCount(NamedTuple):
    """The size of a graded rule: 1 + (fixed + per_range × its range in the logarithm) × the e-folds of accuracy.

    A Gauss rule converges exponentially, so its size is proportional to the e-folds.
    """

    fixed: float
    per_range: float


class Nodes(NamedTuple):
    """Several rules of integration in a row."""

    owner: Indices  # the rule that each node belongs to
    positions: Array
    weights: Array


@cache
def gauss_legendre(count: int) -> Array:
    """Nodes and weights on (0, 1)."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return np.array([(nodes + 1) / 2, weights / 2])


def graded_nodes(length: float, knees: Array, size: NodeCount, efolds: Array | float) -> Nodes:
    """For each knee, a Gauss rule for y on (0, length) in the variable ln(y + knee).

    It is even in y below the knee, where the integrand is smooth, and even in ln y above.
    """
    ranges = np.log1p(length / knees)
    counts = np.ceil(1 + size.fixed * efolds + size.per_range * efolds * ranges).astype(np.intp)
    owner = np.repeat(np.arange(knees.size), counts)
    unit_nodes, unit_weights = np.concatenate([gauss_legendre(count) for count in counts.tolist()], axis=1)
    nodes = knees[owner] * np.expm1(ranges[owner] * unit_nodes)
    return Nodes(owner, nodes, unit_weights * ranges[owner] * (nodes + knees[owner]))


_SUBTRACTION_NODES = 24  # for a polynomial times ln(1 − x), to rounding accuracy


def _subtraction_moments() -> tuple[Array, Array]:
    """At s = 0: ∫ dx of each kernel's weight, and the same with the factor ln(1 + t)."""
    x, weights = gauss_legendre(_SUBTRACTION_NODES) * LARGEST_X
    zero, one = np.zeros_like(x), np.ones_like(x)
    values = stack_kernels(one, rho=np.array([zero, x, 1 - x]), momenta=np.array([one, x**2, (1 - x) ** 2]))
    shapes = np.concatenate([values, np.zeros_like(values)])  # a derivative needs no subtraction
    return shapes @ weights, shapes @ (-np.log1p(-x) * weights)


SUBTRACTION_WEIGHTS, SUBTRACTION_LOG_WEIGHTS = _subtraction_moments()
