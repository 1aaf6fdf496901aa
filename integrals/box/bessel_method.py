"""Sunsets in a box as sums of Bessel functions.

The sum over the winding vectors k and l stays outside, and the integral over λ is a K function.
No theta function enters, so this checks the theta method by another route.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from integrals.base.arrays import Array, Indices, slices
from integrals.base.errors import AccuracyError

from .limits import MOST_DOUBLE, MOST_SINGLE
from .sectors import (
    COLUMNS,
    IS_H27,
    LARGEST,
    LARGEST_X,
    MASSES,
    MIDDLE,
    MOMENTUM,
    PLACES,
    SMALLEST,
    SUBTRACTION_LOG_WEIGHTS,
    SUBTRACTION_WEIGHTS,
    NodeCount,
    SectorSums,
    graded_nodes,
    stack_kernels,
)
from .tadpoles import Shells, shells

# Fitted numbers. They give a first guess only: every result is refined until two agree.
# A term falls as exp(−2√(YZ)), but the number of terms grows as a power. So they are kept beyond the accuracy by
_DEPTH_MARGIN = 4  # this many e-folds,
_SMALL_BOX_MARGIN = 6  # and this many over mL, as the shells of a small box fall slowly.
_LARGEST_KNEE = 0.1  # the knee in s is at mL/(ML)² for the heaviest line M, which damps above it, or at most here
_S_NODES = NodeCount(fixed=0.25, per_range=0.16)
_X_NODES = NodeCount(fixed=0.2, per_range=0.14)
_OVERDRAFT = 1.5  # the margins overestimate the |n|² needed, so up to this multiple of the limit is still tried

# These set only speed and memory.
_TABLE_SIZES = (16, 48, 96, 160, MOST_DOUBLE)  # the bounds on |n|² for which triangles are tabulated
_TERMS_AT_ONCE = 512

# The squares are in the order |k|², |l|², |k − l|². These are the places whose parameters multiply them.
_PLACE_OF_SQUARE = [MIDDLE, LARGEST, SMALLEST]
_ONE_LOOP_WINDS = ([1, 0, 1], [0, 1, 1], [1, 1, 0])  # the squares over |n|² when l, k or k − l vanishes


class _Windings(NamedTuple):
    squares: Array  # (term, 3): |k|², |l|² and |k − l|²
    counts: Array  # (term): how many pairs k, l have them


class _OrderingNodes(NamedTuple):
    """The nodes in s and x of one ordering."""

    a: Array  # (place, node): the Schwinger parameters over λ
    delta: Array  # a₁a₂ + a₂a₃ + a₃a₁
    weights: Array
    harmonic: float  # what the rule in s gives for ∫ ds/s, which the subtraction takes away again


@lru_cache(maxsize=4)
def _triangles(largest: int) -> _Windings:
    """The terms in which both loops wind, with each of the three squares from 1 to `largest`."""
    axis = np.arange(-int(largest**0.5), int(largest**0.5) + 1)
    vectors = np.stack(np.meshgrid(axis, axis, axis), axis=-1).reshape(-1, 3)
    norms = (vectors**2).sum(axis=1)
    inside = (norms > 0) & (norms <= largest)
    vectors, norms = vectors[inside], norms[inside]
    size = largest + 1
    found: dict[int, Array] = {}  # for each |k|², the counts at |l|² × size + |k − l|²
    for k, copies in zip(*np.unique(np.sort(np.abs(vectors), axis=1), axis=0, return_counts=True), strict=True):
        third = norms + k @ k - 2 * (vectors @ k)
        keep = (third > 0) & (third <= largest)
        counts = copies * np.bincount(norms[keep] * size + third[keep], minlength=size**2)
        found[int(k @ k)] = found.get(int(k @ k), 0) + counts
    squares, multiplicities = [], []
    for norm, counts in found.items():
        at = np.flatnonzero(counts)
        squares.append((np.full(at.size, norm), at // size, at % size))
        multiplicities.append(counts[at])
    return _Windings(np.concatenate(squares, axis=1).astype(float).T, np.concatenate(multiplicities).astype(float))


def _windings(single: int, double: int) -> _Windings:
    """All terms: those where one loop winds, up to |n|² = single, then the triangles up to `double`."""
    squares, counts = shells(single)
    lines = [squares[:, None] * pattern for pattern in _ONE_LOOP_WINDS]
    triangles = _triangles(next(size for size in _TABLE_SIZES if size >= double))
    keep = triangles.squares.max(axis=1) <= double
    return _Windings(
        np.concatenate([*lines, triangles.squares[keep]]),
        np.concatenate([counts, counts, counts, triangles.counts[keep]]),
    )


def _scale_integrals(Y: Array, Z: Array | float) -> tuple[Array, Array, Array, Array]:
    """I_n = ∫ dλ λ^(−n−1) exp(−λZ − Y/λ) for n = 0…3."""
    argument = 2 * np.sqrt(Y * Z)
    i0, i1 = 2 * special.k0(argument), argument / Y * special.k1(argument)
    i2 = (Z * i0 + i1) / Y
    return i0, i1, i2, (Z * i1 + 2 * i2) / Y


def _subtraction(msq: float, log_mu2: float, harmonic: float, images: Shells) -> Array:
    """The terms at s = 0, where only the largest parameter is left."""
    Y = images.squares / 4
    i0, i1, i2, i3 = _scale_integrals(Y, msq)
    centre = np.log(Y / msq) / 2  # a factor ln λ is a derivative in the order of K, elementary at whole orders
    log_i1 = centre * i1 - i0 / (2 * Y)
    log_i3 = centre * i3 - (i0 / Y**3 + 1.5 * i1 / Y**2 + 1.5 * i2 / Y)
    momentum = images.counts * images.squares / 12
    size = np.where(IS_H27, momentum @ i3, images.counts @ i1)
    log = np.where(IS_H27, momentum @ log_i3, images.counts @ log_i1)
    constant = log_mu2 - harmonic - 1 + np.euler_gamma
    return np.asarray((size * constant + log) * SUBTRACTION_WEIGHTS + size * SUBTRACTION_LOG_WEIGHTS)


def _nodes(ordering: Array, lightest: float, efolds: float) -> _OrderingNodes:
    knee = min(lightest / np.abs(ordering).max(), _LARGEST_KNEE)
    _, s, s_weights = graded_nodes(1, np.array([knee]), _S_NODES, efolds)
    harmonic = float(s_weights @ (1 / s))
    at_s, x, x_weights = graded_nodes(LARGEST_X, knee / (knee + s), _X_NODES, efolds)
    s, t = s[at_s], x / (1 - x)
    a1, a2, a3 = a = np.array([np.ones_like(s), s, s * t])
    delta = a1 * a2 + a2 * a3 + a3 * a1
    return _OrderingNodes(a, delta, s_weights[at_s] * x_weights * s / ((1 - x) * delta) ** 2, harmonic)


def _automatic_maxsum(per_square: Array, Z: Array, depth: float) -> tuple[int, int]:
    """The largest |n|² that is less than `depth` e-folds down, for one and for two winding loops."""
    # One vector of length n costs at least the smallest sum of two of the three factors.
    cheapest = ((per_square.sum(axis=0) - per_square.max(axis=0)) * Z).min()
    needed = int(depth**2 / (4 * cheapest)) + 1
    if needed > _OVERDRAFT * MOST_DOUBLE:
        raise AccuracyError(
            f"the Bessel sums would need |n|² up to {needed} here, and stop at {MOST_DOUBLE}: "
            'ask for a larger rtol, or use method="theta"'
        )
    return min(needed, MOST_SINGLE), min(needed, MOST_DOUBLE)


def _momentum_factors(nodes: _OrderingNodes) -> Array:
    """(place, square, node): the numerator of H27V, such as |a₂k + a₃(k − l)|²/12Δ², in the three squares."""
    a, rows = nodes.a, []
    for own in PLACES:
        u, v = (place for place in PLACES if place != own)
        factors = np.empty_like(a)
        factors[own], factors[u], factors[v] = -a[u] * a[v], a[u] * (a[u] + a[v]), a[v] * (a[u] + a[v])
        rows.append(factors[_PLACE_OF_SQUARE] / (12 * nodes.delta**2))
    return np.array(rows)


class _WindingSums:
    """Sums over k and l at each node, which grow term by term."""

    def __init__(self, node_count: int) -> None:
        self.images = np.zeros(node_count)
        self.by_square = np.zeros((len(_PLACE_OF_SQUARE), node_count))  # for H27V: each term times each square

    def add(self, node: Indices, squares: Array, scalar: Array, tensor: Array) -> None:
        self.images += np.bincount(node, scalar, self.images.size)
        for sums, square in zip(self.by_square, squares.T, strict=True):
            sums += np.bincount(node, tensor * square, sums.size)


def _ordering_sums(
    ordering: Array, log_mu2: float, lightest: float, efolds: float, maxsum: tuple[int, int] | None
) -> SectorSums:
    depth = lightest + efolds + _DEPTH_MARGIN + _SMALL_BOX_MARGIN / lightest
    nodes = _nodes(ordering, lightest, efolds)
    a1, a2, a3 = nodes.a
    rho = np.array([a2 * a3, a1 * a3, a1 * a2]) / nodes.delta
    Z = ordering[MASSES] @ nodes.a - ordering[MOMENTUM] * rho[LARGEST]
    per_square = nodes.a[_PLACE_OF_SQUARE] / (4 * nodes.delta)  # Y = (a₂k² + a₁l² + a₃(k − l)²)/4Δ
    single, double = _automatic_maxsum(per_square, Z, depth) if maxsum is None else maxsum
    windings = _windings(single, double)

    value, slope = _WindingSums(Z.size), _WindingSums(Z.size)
    for part in slices(windings.counts.size, _TERMS_AT_ONCE):
        Y = windings.squares[part] @ per_square
        term, node = np.nonzero(4 * Y * Z < depth**2)
        i0, i1, i2, i3 = np.array(_scale_integrals(Y[term, node], Z[node])) * windings.counts[part][term]
        squares = np.asarray(windings.squares[part].take(term, axis=0))
        value.add(node, squares, scalar=i1, tensor=i3)
        slope.add(node, squares, scalar=i0, tensor=i2)  # a derivative in p² brings a factor λρ

    momenta = _momentum_factors(nodes)
    bulk = [
        stack_kernels(sums.images, rho, (momenta * sums.by_square).sum(axis=1)) @ weights
        for sums, weights in ((value, nodes.weights), (slope, nodes.weights * rho[LARGEST]))
    ]
    lengths, counts = shells(single)
    kept = lengths * ordering[LARGEST] < depth**2  # the same terms as the bulk keeps at s = 0
    subtraction = _subtraction(ordering[LARGEST], log_mu2, nodes.harmonic, Shells(lengths[kept], counts[kept]))
    return SectorSums(np.concatenate(bulk), subtraction)


def bessel_sums(orderings: Array, log_mu2: Array, efolds: float, maxsum: tuple[int, int] | None) -> SectorSums:
    """The integrals of `theta_sums` as Bessel sums. `maxsum` bounds |n|² for one and for two winding loops."""
    shape = (*orderings.shape[:-1], COLUMNS)
    bulk, subtraction = np.zeros(shape), np.zeros(shape)
    for point, rows in enumerate(orderings):
        lightest = float(np.sqrt(rows[:, MASSES].min()))
        for row, ordering in enumerate(rows):
            sums = _ordering_sums(ordering, log_mu2[point], lightest, efolds, maxsum)
            bulk[point, row], subtraction[point, row] = sums.bulk, sums.subtraction
    return SectorSums(bulk, subtraction)
