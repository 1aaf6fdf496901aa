"""Sunsets in a box close to threshold: the theta method on a grid that follows the peak of each ordering.

At large λ the integrand gathers where a₁m₁ = a₂m₂ = a₃m₃, in a peak that narrows as 1/√λ. Close to threshold such λ
matter, and no grid that is shared between masses resolves the peak.
"""

from typing import NamedTuple

import numpy as np

from integrals.base.arrays import Array, slices
from integrals.base.errors import AccuracyError

from .sectors import COLUMNS, LARGEST, LARGEST_X, MASSES, MOMENTUM, NodeCount, Nodes, SectorSums, gauss_legendre
from .theta_grid import CellGrid, Knees, MassCell, local_efolds, log_bound, matters, scales_of
from .theta_method import KERNELS_AT_ONCE, kernels_at, subtraction_of, theta_sums

_PEAKED = 0.25  # the 1 − p²/threshold below which an ordering gets a grid of its own
_CORE = 3.0  # standard deviations of the peak, within which the nodes are evenly spaced
_NODES = NodeCount(fixed=0.55, per_range=0.3)
_KNEES = Knees(of_mass=3, of_winding=0.012, of_x=2)
_MOST_NODES = 2_000_000


class _Peak(NamedTuple):
    """For each of several rules, where the exponent is largest and its second derivative there, in magnitude."""

    position: Array
    curvature: Array


def headroom(orderings: Array) -> Array:
    """1 − p²/threshold of each ordering."""
    return np.asarray(1 - np.maximum(orderings[..., MOMENTUM], 0) / np.sqrt(orderings[..., MASSES]).sum(axis=-1) ** 2)


def _peaked_nodes(length: float, knees: Array, peak: _Peak, efolds: Array) -> Nodes:
    """Gauss rules for y on (0, length) in the variable u, where ln(y + knee) = centre + width × sinh u."""
    ranges = np.log1p(length / knees)
    centre = np.log1p(peak.position / knees)
    width = np.minimum(_CORE / (np.sqrt(peak.curvature) * (peak.position + knees)), ranges)
    start, end = np.arcsinh(-centre / width), np.arcsinh((ranges - centre) / width)
    counts = np.ceil(1 + efolds * (_NODES.fixed + _NODES.per_range * np.maximum(end - start, ranges))).astype(np.intp)
    if counts.sum() > _MOST_NODES:
        raise AccuracyError(
            "the finite-volume sunsets cannot reach this rtol here: the momentum is too close to threshold"
        )
    owner = np.repeat(np.arange(knees.size), counts)
    unit_nodes, unit_weights = np.concatenate([gauss_legendre(count) for count in counts.tolist()], axis=1)
    span = (end - start)[owner]
    u = start[owner] + span * unit_nodes
    nodes = knees[owner] * np.expm1(centre[owner] + width[owner] * np.sinh(u))
    return Nodes(owner, nodes, unit_weights * span * width[owner] * np.cosh(u) * (nodes + knees[owner]))


def _rate(ordering: Array, s: Array, x: Array) -> Array:
    """The rate r in the factor exp(−λ r) that holds the masses."""
    first, second, third, psq = ordering
    return np.asarray(first + s * second + s * x / (1 - x) * third - s * x / (1 + s * x) * psq)


def _peak_in_s(ordering: Array, scales: Array) -> _Peak:
    """At the best x, the exponent is λ [q² s/(1 + s) − s m₂² − m₁²] with q = p − m₃."""
    _, second, third, momentum = np.sqrt(ordering)
    q = max(momentum - third, second)
    s = min(q / second - 1, 1)
    return _Peak(np.full_like(scales, s), 2 * scales * q**2 / (1 + s) ** 3)


def _peak_in_x(ordering: Array, scale: Array, s: Array) -> _Peak:
    _, _, third, momentum = np.sqrt(ordering)
    x = np.clip((momentum - third) / (momentum + s * third), 0, LARGEST_X)
    return _Peak(x, 2 * scale * s * (third**2 / (1 - x) ** 3 + momentum**2 * s / (1 + s * x) ** 3))


def _grid(cell: MassCell, ordering: Array) -> CellGrid:
    """A grid whose nodes gather at the peak. The true exponent decides which of them matter."""
    scales, step = scales_of(cell)
    full = np.full_like(scales, cell.efolds)
    at_scale, s, s_weights = _peaked_nodes(1, _KNEES.in_s(cell, scales), _peak_in_s(ordering, scales), full)
    harmonic = np.asarray(np.bincount(at_scale, s_weights / s), dtype=float)

    scale, massless = scales[at_scale], cell._replace(slowest=0)
    bound = log_bound(massless, scale, s) - scale * _rate(ordering, s, _peak_in_x(ordering, scale, s).position)
    kept = matters(cell, bound)
    scale, s, s_weights, bound = scale[kept], s[kept], s_weights[kept], bound[kept]
    if not kept.any():
        return CellGrid(scale, s, s, s_weights, step, scales, harmonic)

    peak = _peak_in_x(ordering, scale, s)
    at_s, x, x_weights = _peaked_nodes(LARGEST_X, _KNEES.in_x(cell, scale, s), peak, local_efolds(cell, bound))
    scale, s, weights = scale[at_s], s[at_s], step * s_weights[at_s] * x_weights
    kept = matters(cell, log_bound(massless, scale, s) - scale * _rate(ordering, s, x))
    return CellGrid(scale[kept], s[kept], x[kept], weights[kept], step, scales, harmonic)


def _own_sums(cell: MassCell, ordering: Array, log_mu2: float) -> SectorSums:
    grid = _grid(cell, ordering)
    factors = grid.weights * np.exp(-grid.scale * _rate(ordering, grid.s, grid.x))
    bulk = np.zeros(COLUMNS)
    for part in slices(factors.size, KERNELS_AT_ONCE):
        bulk += factors[part] @ kernels_at(grid.scale[part], grid.s[part], grid.x[part], cell.ratios)
    subtraction, logarithm = subtraction_of(grid, cell.ratios)
    return SectorSums(bulk, np.exp(-ordering[LARGEST] * grid.scales) @ (subtraction + log_mu2 * logarithm))


def threshold_sums(cell: MassCell, orderings: Array, log_mu2: Array) -> SectorSums:
    """The integrals of `theta_sums` near threshold. Only orderings far from their own threshold share a grid."""
    bulk, subtraction = np.zeros((2, *orderings.shape[:2], COLUMNS))
    for point, own in enumerate(orderings):
        peaked = headroom(own) < _PEAKED
        if not peaked.all():
            slowest = np.sqrt(_PEAKED * own[:, MASSES].min())  # the exponent is at least headroom × Σ a m²
            shared = theta_sums(cell._replace(slowest=slowest), own[None, ~peaked], log_mu2[point, None])
            bulk[point, ~peaked], subtraction[point, ~peaked] = shared.bulk[0], shared.subtraction[0]
        for row in np.flatnonzero(peaked):
            bulk[point, row], subtraction[point, row] = _own_sums(cell, own[row], log_mu2[point])
    return SectorSums(bulk, subtraction)
