"""Sunsets in a box by the theta method.

In units of L the kernel depends on neither masses nor L. It is computed once per grid, and a
sunset is then one exponential over the nodes and a matrix product.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ._arrays import Array, slices
from ._box_sectors import COLUMNS, IS_H27, SUBTRACTION_LOG_WEIGHTS, SUBTRACTION_WEIGHTS, SectorSums, graded_nodes
from ._errors import AccuracyError
from ._theta import lattice_sums, theta_moments

_BLOCK = 256  # nodes per matrix product: it stays in cache, and BLAS stays on one thread
_ROWS, _SCRATCH = 48, 48 * 4 * _BLOCK
_MOST_NODES = 250_000
_LARGEST_KEPT = 12_000


class Cell(NamedTuple):
    """The range of masses, in units of 1/L, that one grid serves, and its accuracy."""

    slowest: float  # no integrand falls more slowly than that of three lines of this mass, on shell
    lightest: float  # the lightest line is at most this
    heaviest: float
    efolds: float  # −ln of the relative error aimed at


class _Grid(NamedTuple):
    exponents: Array  # (block, 4, node): the factors of m₁², m₂², m₃² and p² in the exponent
    kernels: Array  # (block, node, column)
    damping: Array  # (block): the rate of fall in λ beyond which this block and all later ones are negligible
    scales: Array  # the values of λ
    subtraction: Array  # (λ, column), at μL = 1
    logarithm: Array  # (λ, column): its slope in ln μ²L²


def _log_bound(cell: Cell, scale: Array, s: Array | float) -> Array:
    """The logarithm of a bound on the integrand, relative to the size of the result."""
    spread = scale * (1 + s / 2)
    growth = 1.5 * np.log1p(8 * scale) + 1.5 * np.log1p(8 * scale * s)
    return np.asarray(cell.lightest - cell.slowest**2 * scale * (1 + s) - 1 / (4 * spread) + growth)


def _scales(cell: Cell) -> tuple[Array, float]:
    """The trapezoid rule in ln λ. Its error is K_iω(z)/K₀(z), with ω = 2π/step."""
    step = 2 * np.pi / (np.sqrt((2 * cell.efolds / np.pi) ** 2 + 2.3 * cell.lightest * cell.efolds) + 4)
    depth = cell.lightest + cell.efolds + 25
    scales = np.exp(np.arange(-np.log(6 * depth), np.log(depth / cell.slowest**2), step))
    return scales, step


def _kernels(scale: Array, s: Array, x: Array) -> Array:
    """The integrands in ln λ, s and x, without the exponential of the masses."""
    pair = s / (1 - x)  # (a₂ + a₃)/λ
    A, B = 1 / (4 * scale * (1 + s * x)), 1 / (4 * scale * pair)
    sums = lattice_sums(A, B, x)
    images = sums.one * (3 + sums.one * (3 + sums.one))
    rho = np.array([s * x, x, 1 - x]) / (1 + s * x)
    # The momentum of each line is a combination of y and l.
    on_y, on_l = 2 * A * np.array([np.ones_like(x), -x, 1 - x]), 2 * B * np.array([[0], [1], [1]])
    squares = on_y**2 * sums.yy + 2 * on_y * on_l * sums.yl + on_l**2 * sums.ll
    values = np.array([images, *(rho * images), *(rho**2 * images), *(squares * (1 + sums.one) ** 2)])
    values /= scale * s * (1 + s * x) ** 2
    return np.concatenate([values, values * scale * rho[0]]).T


def _build(cell: Cell) -> _Grid:
    """The numbers of nodes were fitted to seeded sweeps against far finer grids; tests/test_sweeps.py repeats one."""

    def local_efolds(bound: Array) -> Array:  # where the integrand is small, fewer digits of it matter
        return np.clip(cell.efolds + 0.45 * (bound + 3), 4, cell.efolds)

    scales, step = _scales(cell)
    bound = _log_bound(cell, scales, np.linspace(0, 1, 9)[:, None]).max(axis=0)
    kept = bound > -cell.efolds - 8
    scales, bound = scales[kept], bound[kept]
    efolds = local_efolds(bound)
    # Below the knee in s the heaviest line has stopped damping, and the second loop no longer winds.
    knee = np.minimum(3 / (scales * cell.heaviest**2), 0.012 / scales)
    at_scale, s, s_weights = graded_nodes(1, np.minimum(knee, 1), 1 + 0.55 * efolds, 0.14 * efolds)
    harmonic = np.bincount(at_scale, s_weights / s)

    bound = _log_bound(cell, scales[at_scale], s)
    kept = bound > -cell.efolds - 8
    at_scale, s, s_weights, bound = at_scale[kept], s[kept], s_weights[kept], bound[kept]
    efolds = local_efolds(bound)
    knee = 2 / (1 + scales[at_scale] * s * cell.heaviest**2)
    at_s, x, x_weights = graded_nodes(0.5, knee, 1 + 0.27 * efolds, 0.28 * efolds)
    if x.size > _MOST_NODES:
        raise AccuracyError(
            "the finite-volume sunsets cannot reach this rtol here: "
            "the momentum is too close to threshold or the masses are too unequal"
        )
    scale, s = scales[at_scale][at_s], s[at_s]

    padded = -(-x.size // _BLOCK) * _BLOCK
    exponents, kernels = np.zeros((padded, 4)), np.zeros((padded, COLUMNS))
    exponents[: x.size] = (scale * np.array([-np.ones_like(s), -s, -s * x / (1 - x), s * x / (1 + s * x)])).T
    for part in slices(x.size, 1024):
        kernels[part] = _kernels(scale[part], s[part], x[part])
    kernels[: x.size] *= (step * s_weights[at_s] * x_weights)[:, None]

    damping = np.full(padded, -np.inf)
    size = np.maximum(kernels[: x.size].max(axis=1), 1e-300) * (1 + scale * cell.heaviest**2)
    damping[: x.size] = (np.log(size) + cell.lightest + 1.5 * np.log(cell.lightest) + cell.efolds + 5) / scale

    tail, second, _ = theta_moments(1 / (4 * scales))
    images, momentum = tail * (3 + tail * (3 + tail)), second * (1 + tail) ** 2 / (4 * scales**2)
    at_zero = step * np.where(IS_H27, momentum[:, None], images[:, None]) / scales[:, None]
    logs = np.log(scales) - harmonic - 1 + np.euler_gamma
    return _Grid(
        np.ascontiguousarray(exponents.reshape(-1, _BLOCK, 4).transpose(0, 2, 1)),
        kernels.reshape(-1, _BLOCK, COLUMNS),
        np.maximum.accumulate(damping.reshape(-1, _BLOCK).max(axis=1)[::-1])[::-1],
        scales,
        at_zero * (logs[:, None] * SUBTRACTION_WEIGHTS + SUBTRACTION_LOG_WEIGHTS),
        at_zero * SUBTRACTION_WEIGHTS,
    )


@lru_cache(maxsize=64)
def _kept_grid(cell: Cell) -> _Grid | None:
    grid = _latest_grid(cell)
    return grid if grid.kernels.shape[0] * _BLOCK <= _LARGEST_KEPT else None


_latest_grid = lru_cache(maxsize=4)(_build)


def theta_sums(cell: Cell, orderings: Array, log_mu2: Array) -> SectorSums:
    """The sums for (point, ordering, [m₁², m₂², m₃², p²]) and ln μ², all in units of 1/L."""
    grid = _kept_grid(cell) or _latest_grid(cell)
    rows = orderings.reshape(-1, 4)
    # The exponent falls at least as λ (m₁² − p²/3), so a heavy first line needs only the blocks of small λ.
    needed = np.searchsorted(-grid.damping, np.maximum(rows[:, 3], 0) / 3 - rows[:, 0])
    bulk = np.zeros((len(rows), COLUMNS))
    scratch = np.empty(_SCRATCH)
    for count in np.unique(needed[needed > 0]).tolist():
        chosen = np.flatnonzero(needed == count)
        for part in slices(chosen.size, _ROWS):
            some = rows[chosen[part]]
            sums = np.zeros((len(some), COLUMNS))
            for blocks in slices(count, _SCRATCH // (_BLOCK * len(some))):
                exponents = grid.exponents[blocks]
                terms = scratch[: len(exponents) * len(some) * _BLOCK].reshape(-1, len(some), _BLOCK)
                np.exp(np.matmul(some, exponents, out=terms), out=terms)
                sums += (terms @ grid.kernels[blocks]).sum(axis=0)
            bulk[chosen[part]] = sums
    alone = np.exp(orderings[..., :1] * -grid.scales)
    subtraction = alone @ grid.subtraction + log_mu2[:, None, None] * (alone @ grid.logarithm)
    return SectorSums(bulk.reshape(subtraction.shape), subtraction)
