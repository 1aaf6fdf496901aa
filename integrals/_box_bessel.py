"""Sunsets in a box as sums of Bessel functions.

The sum over the winding vectors k and l stays outside, and the integral over λ is a K function.
No theta function enters, so this checks the theta method by another route.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from ._arrays import Array, slices
from ._box_sectors import COLUMNS, IS_H27, SUBTRACTION_LOG_WEIGHTS, SUBTRACTION_WEIGHTS, SectorSums, graded_nodes
from ._box_tadpoles import shells
from ._errors import AccuracyError

MOST_SINGLE, MOST_DOUBLE = 10_000, 256  # the largest |n|² when one and when both loops wind round the box


@lru_cache(maxsize=4)
def _triangles(largest: int) -> tuple[Array, Array]:
    """The distinct (|k|², |l|², |k − l|²), each from 1 to `largest`, and their multiplicities."""
    axis = np.arange(-int(largest**0.5), int(largest**0.5) + 1)
    vectors = np.stack(np.meshgrid(axis, axis, axis), axis=-1).reshape(-1, 3)
    norms = (vectors**2).sum(axis=1)
    inside = (norms > 0) & (norms <= largest)
    vectors, norms = vectors[inside], norms[inside]
    size = largest + 1
    found: dict[int, Array] = {}
    for k, copies in zip(*np.unique(np.sort(np.abs(vectors), axis=1), axis=0, return_counts=True), strict=True):
        third = norms + k @ k - 2 * (vectors @ k)
        keep = (third > 0) & (third <= largest)
        counts = copies * np.bincount(norms[keep] * size + third[keep], minlength=size**2)
        found[int(k @ k)] = found.get(int(k @ k), 0) + counts
    rows = [
        (np.full(at.size, norm), at // size, at % size, counts[at])
        for norm, counts in found.items()
        for at in [np.flatnonzero(counts)]
    ]
    table = np.concatenate(rows, axis=1).astype(float)
    return table[:3].T, table[3]


def _windings(single: int, double: int) -> tuple[Array, Array]:
    """All terms: those where k, l or k − l vanishes, then the triangles."""
    squares, counts = shells(single)
    lines = [squares[:, None] * pattern for pattern in ([1, 0, 1], [0, 1, 1], [1, 1, 0])]
    triangles, multiplicities = _triangles(next(size for size in (16, 48, 96, 160, MOST_DOUBLE) if size >= double))
    keep = triangles.max(axis=1) <= double
    return np.concatenate([*lines, triangles[keep]]), np.concatenate([counts, counts, counts, multiplicities[keep]])


def _scale_integrals(Y: Array, Z: Array | float) -> list[Array]:
    """∫ dλ λ^(−n−1) exp(−λZ − Y/λ) for n = 0…3."""
    argument = 2 * np.sqrt(Y * Z)
    zeroth, first = 2 * special.k0(argument), argument / Y * special.k1(argument)
    second = (Z * zeroth + first) / Y
    return [zeroth, first, second, (Z * first + 2 * second) / Y]


def _subtraction(msq: float, log_mu2: float, harmonic: float, squares: Array, counts: Array) -> Array:
    """The terms at s = 0, where only the largest parameter is left."""
    Y = squares / 4
    plain = _scale_integrals(Y, msq)
    centre = np.log(Y / msq) / 2  # a factor ln λ is a derivative in the order of K, elementary at whole orders
    log_first = centre * plain[1] - plain[0] / (2 * Y)
    log_third = centre * plain[3] - (plain[0] / Y**3 + 1.5 * plain[1] / Y**2 + 1.5 * plain[2] / Y)
    momentum = counts * squares / 12
    size = np.where(IS_H27, momentum @ plain[3], counts @ plain[1])
    log = np.where(IS_H27, momentum @ log_third, counts @ log_first)
    constant = log_mu2 - harmonic - 1 + np.euler_gamma
    return np.asarray((size * constant + log) * SUBTRACTION_WEIGHTS + size * SUBTRACTION_LOG_WEIGHTS)


def _ordering_sums(
    squares: Array, log_mu2: float, lightest: float, efolds: float, maxsum: tuple[int, int] | None
) -> tuple[Array, Array]:
    # A term falls as exp(−2√(YZ)); their number grows as a power, which the margin pays for.
    depth = lightest + efolds + 4 + 6 / lightest
    heaviest2 = np.abs(squares).max()
    knee = min(lightest / heaviest2, 0.1)
    _, s, s_weights = graded_nodes(1, np.array([knee]), 1 + 0.25 * efolds, 0.16 * efolds)
    harmonic = float(s_weights @ (1 / s))
    at_s, x, x_weights = graded_nodes(0.5, knee / (knee + s), 1 + 0.2 * efolds, 0.14 * efolds)
    s, t = s[at_s], x / (1 - x)
    a = np.array([np.ones_like(s), s, s * t])
    delta = a[0] * a[1] + a[1] * a[2] + a[2] * a[0]
    weights = s_weights[at_s] * x_weights * s / ((1 - x) * delta) ** 2
    rho = np.array([a[1] * a[2], a[0] * a[2], a[0] * a[1]]) / delta
    Z = squares[:3] @ a - squares[3] * rho[0]
    per_square = a[[1, 0, 2]] / (4 * delta)  # Y = (a₂k² + a₁l² + a₃(k − l)²)/4Δ

    if maxsum is None:
        # One vector of length n costs at least the smallest sum of two of the three factors.
        cheapest = ((per_square.sum(axis=0) - per_square.max(axis=0)) * Z).min()
        needed = int(depth**2 / (4 * cheapest)) + 1
        single, double = min(needed, MOST_SINGLE), needed
        if needed > MOST_DOUBLE:
            double = MOST_DOUBLE
            if needed > 1.5 * MOST_DOUBLE:
                raise AccuracyError(
                    f"the Bessel sums would need |n|² up to {needed} here, and stop at {MOST_DOUBLE}: "
                    'ask for a larger rtol, or use method="theta"'
                )
    else:
        single, double = maxsum
    norms, counts = _windings(single, double)

    # |a₂k + a₃(k − l)|² and its images under the permutations, as combinations of the three squares
    def momentum(own: int, u: int, v: int) -> Array:
        factors = np.empty_like(a)
        factors[own], factors[u], factors[v] = -a[u] * a[v], a[u] * (a[u] + a[v]), a[v] * (a[u] + a[v])
        return np.asarray(factors[[1, 0, 2]] / (12 * delta**2))

    momenta = np.array([momentum(0, 1, 2), momentum(1, 0, 2), momentum(2, 0, 1)])
    plain, weighted = np.zeros((2, s.size)), np.zeros((2, 3, s.size))
    for part in slices(counts.size, 512):
        Y = norms[part] @ per_square
        term, node = np.nonzero(4 * Y * Z < depth**2)
        integrals = np.array(_scale_integrals(Y[term, node], Z[node])) * counts[part][term]
        for derivative in (0, 1):
            plain[derivative] += np.bincount(node, integrals[1 - derivative], s.size)
            for axis in range(3):
                weighted[derivative, axis] += np.bincount(
                    node, integrals[3 - derivative] * norms[part][term, axis], s.size
                )

    columns = []
    for derivative, factor in enumerate((weights, weights * rho[0])):
        images, tensor = plain[derivative], (momenta * weighted[derivative]).sum(axis=1)
        columns.append(np.array([images, *(rho * images), *(rho**2 * images), *tensor]) @ factor)
    lengths, multiplicities = shells(single)
    kept = lengths * squares[0] < depth**2  # the same terms as the bulk keeps at s = 0
    return np.concatenate(columns), _subtraction(squares[0], log_mu2, harmonic, lengths[kept], multiplicities[kept])


def bessel_sums(orderings: Array, log_mu2: Array, efolds: float, maxsum: tuple[int, int] | None) -> SectorSums:
    """As `theta_sums`. `maxsum` bounds |n|² for one and for two winding loops."""
    sums = np.zeros((2, *orderings.shape[:2], COLUMNS))
    for point, rows in enumerate(orderings):
        lightest = float(np.sqrt(rows[:, :3].min()))
        for row, squares in enumerate(rows):
            sums[:, point, row] = _ordering_sums(squares, log_mu2[point], lightest, efolds, maxsum)
    return SectorSums(*sums)
