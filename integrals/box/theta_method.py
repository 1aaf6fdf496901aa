"""Sunsets in a box by the theta method.

In units of L the kernel depends on neither masses nor L. It is computed once per grid and shape, and a
sunset is then one exponential over the nodes and a matrix product.
"""

from functools import lru_cache
from math import ceil
from typing import NamedTuple

import numpy as np

from integrals.base.arrays import Array, Indices, slices
from integrals.special.theta import lattice_sums

from .sectors import (
    COLUMNS,
    IS_H27,
    LARGEST,
    MIDDLE,
    MOMENTUM,
    ORDERING_SIZE,
    SUBTRACTION_LOG_WEIGHTS,
    SUBTRACTION_WEIGHTS,
    SectorSums,
    stack_kernels,
)
from .shapes import Ratios, one_loop_images, over_axes
from .theta_grid import CellGrid, MassCell, grid_of

# Fitted with the numbers in theta_grid: a block of nodes is skipped when each lies this many e-folds beyond the
# accuracy.
_SKIP_MARGIN = 1
_TINY = 1e-300  # stands in for a kernel that has underflowed, under a logarithm

# These set only speed and memory.
_BLOCK = 256  # nodes per matrix product: it stays in cache, and BLAS stays on one thread
_ROWS = 48  # orderings per matrix product, for the same reasons
_SCRATCH = 4 * _ROWS * _BLOCK  # exponentials held at once: four full products, 400 kB
KERNELS_AT_ONCE = 1024  # nodes, each with the 50 terms of its theta function
_SMALL_GRID = 12_000  # nodes, 2.3 MB with their kernels
_SMALL_GRIDS_KEPT, _LATEST_GRIDS_KEPT = 64, 4


class _Integrands(NamedTuple):
    """All that the sunsets of one cell share."""

    exponents: Array  # (block, entry of an ordering, node): the factors of the squared masses and p² in the exponent
    kernels: Array  # (block, node, kernel), with the weights of the nodes
    damping: Array  # (block): the rate of fall in λ beyond which this block and all later ones are negligible
    scales: Array  # the values of λ
    subtraction: Array  # (λ, kernel), at μL = 1
    logarithm: Array  # (λ, kernel): its slope in ln μ²L²


def kernels_at(scale: Array, s: Array, x: Array, ratios: Ratios) -> Array:
    """The integrands (node, kernel) in ln λ, s and x, without the exponential of the masses."""
    pair = s / (1 - x)  # (a₂ + a₃)/λ
    A, B = 1 / (4 * scale * (1 + s * x)), 1 / (4 * scale * pair)
    rho = np.array([s * x, x, 1 - x]) / (1 + s * x)
    # The momentum of each line is a combination of y and l.
    on_y, on_l = 2 * A * np.array([np.ones_like(x), -x, 1 - x]), 2 * B * np.array([[0], [1], [1]])

    def along(square: float) -> tuple[Array, Array]:
        sums = lattice_sums(square * A, square * B, x)
        return sums.one, square * (on_y**2 * sums.yy + 2 * on_y * on_l * sums.yl + on_l**2 * sums.ll)

    images, momenta = over_axes(ratios, along)
    values = stack_kernels(images, rho, momenta)
    values /= scale * s * (1 + s * x) ** 2
    derivatives = values * scale * rho[LARGEST]
    return np.concatenate([values, derivatives]).T


def _negligible_from(cell: MassCell, scale: Array, kernels: Array) -> Array:
    """For each node, the rate r at which exp(−r λ) makes it negligible beside a result of e^(−mL) (mL)^(−3/2)."""
    size = np.maximum(kernels.max(axis=1), _TINY) * (1 + scale * cell.heaviest**2)
    return np.asarray((np.log(size) + cell.lightest + 1.5 * np.log(cell.lightest) + cell.efolds + _SKIP_MARGIN) / scale)


def subtraction_of(grid: CellGrid, ratios: Ratios) -> tuple[Array, Array]:
    """The terms at s = 0, where only the largest parameter is left: at μL = 1, and their slope in ln μ²L²."""
    scales = grid.scales
    images, second = one_loop_images(ratios, scales)
    momentum = second / (4 * scales**2)
    at_zero = grid.step * np.where(IS_H27, momentum[:, None], images[:, None]) / scales[:, None]
    logs = np.log(scales) - grid.harmonic - 1 + np.euler_gamma
    return at_zero * (logs[:, None] * SUBTRACTION_WEIGHTS + SUBTRACTION_LOG_WEIGHTS), at_zero * SUBTRACTION_WEIGHTS


@lru_cache(maxsize=_LATEST_GRIDS_KEPT)
def _integrands(cell: MassCell) -> _Integrands:
    grid = grid_of(cell)
    scale, s, x, count = grid.scale, grid.s, grid.x, grid.x.size
    padded = ceil(count / _BLOCK) * _BLOCK
    exponents, kernels = np.zeros((padded, ORDERING_SIZE)), np.zeros((padded, COLUMNS))
    exponents[:count] = (scale * np.array([-np.ones_like(s), -s, -s * x / (1 - x), s * x / (1 + s * x)])).T
    for part in slices(count, KERNELS_AT_ONCE):
        kernels[part] = kernels_at(scale[part], s[part], x[part], cell.ratios)
    kernels[:count] *= grid.weights[:, None]

    damping = np.full(padded, -np.inf)
    damping[:count] = _negligible_from(cell, scale, kernels[:count])
    order = np.argsort(-damping)
    exponents, kernels, damping = exponents[order], kernels[order], damping[order]
    subtraction, logarithm = subtraction_of(grid, cell.ratios)
    return _Integrands(
        exponents=np.ascontiguousarray(exponents.reshape(-1, _BLOCK, ORDERING_SIZE).transpose(0, 2, 1)),
        kernels=kernels.reshape(-1, _BLOCK, COLUMNS),
        damping=damping[::_BLOCK],
        scales=grid.scales,
        subtraction=subtraction,
        logarithm=logarithm,
    )


@lru_cache(maxsize=_SMALL_GRIDS_KEPT)
def _integrands_if_small(cell: MassCell) -> _Integrands | None:
    """The integrands of a small grid. Many of these stay in memory, but only the latest large ones."""
    integrands = _integrands(cell)
    return integrands if len(integrands.kernels) * _BLOCK <= _SMALL_GRID else None


def _blocks_needed(integrands: _Integrands, rows: Array) -> Indices:
    """Count the blocks of nodes that matter. A heavy line in the largest place needs only small λ.

    The exponent falls at least as λ m² of that line, less p²/3 or what the middle line leaves of p²/2.
    """
    psq = rows[:, MOMENTUM]
    less = np.maximum(np.minimum(psq / 3, psq / 2 - rows[:, MIDDLE]), 0)
    return (-integrands.damping).searchsorted(less - rows[:, LARGEST])


def theta_sums(cell: MassCell, orderings: Array, log_mu2: Array) -> SectorSums:
    """The sums for `orderings` (point, ordering, entry) and ln μ² (point), all in units of 1/L."""
    integrands = _integrands_if_small(cell) or _integrands(cell)
    rows = orderings.reshape(-1, ORDERING_SIZE)
    needed = _blocks_needed(integrands, rows)
    bulk = np.zeros((len(rows), COLUMNS))
    scratch = np.empty(_SCRATCH)
    for count in set(needed.tolist()) - {0}:
        (chosen,) = (needed == count).nonzero()
        for part in slices(chosen.size, _ROWS):
            some = rows.take(chosen[part], 0)
            sums = np.zeros((len(some), COLUMNS))
            for blocks in slices(count, _SCRATCH // (_BLOCK * len(some))):
                exponents = integrands.exponents[blocks]
                terms = scratch[: len(exponents) * len(some) * _BLOCK].reshape(-1, len(some), _BLOCK)
                np.exp(np.matmul(some, exponents, out=terms), out=terms)
                sums += (terms @ integrands.kernels[blocks]).sum(axis=0)
            bulk[chosen[part]] = sums
    alone = np.exp(orderings[..., LARGEST, None] * -integrands.scales)
    subtraction = alone @ integrands.subtraction + log_mu2[:, None, None] * (alone @ integrands.logarithm)
    return SectorSums(bulk.reshape(subtraction.shape), subtraction)
