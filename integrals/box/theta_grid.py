"""Where the theta method puts its nodes in λ, s and x. `sectors` defines these variables.

Accuracy is counted in e-folds: an error of e^(−efolds) relative to the result, whose size is about e^(−mL) for the
lightest line. The form of each rule follows from the integrand. The constants below do not: they were fitted to
seeded sweeps against far finer grids, as a compromise between the number of nodes and a margin of safety.
After changing one, run the sweeps that docs/numerics.md names.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from integrals.base.arrays import Array
from integrals.base.errors import AccuracyError

from .sectors import LARGEST_X, NodeCount, graded_nodes
from .shapes import CUBE, Ratios

# The step in ln λ is 2π/ω, and the trapezoid rule then errs by K_iω(mL)/K₀(mL). That is exp(−πω/2) in a small box
# and exp(−ω²/2mL) in a large one. The two ω that these ask for are added in quadrature.
_LARGE_BOX_FACTOR = 2.3  # the 2 of the second form, raised to cover the crossover between the two
_FREQUENCY_MARGIN = 4  # added to ω, for the powers of ω that both forms leave out

# Nodes are laid out generously, and then dropped where a bound on the integrand shows that they cannot matter.
_RANGE_MARGIN = 25  # e-folds beyond the accuracy, down to which λ is laid out at both ends
_DROP_MARGIN = 9  # e-folds beyond the accuracy, below which a node is dropped: many small ones add up
_IMAGE_GROWTH = 8  # a loop with parameter a has about (1 + this × a)^(3/2) images; 4π in the limit of large a
_S_PROBES = np.linspace(0, 1, 9)[:, None]  # where the bound is sampled to find its largest value at one λ

# Where the integrand is small, fewer of its digits matter, and the rules in s and x are shorter.
_FULL_ACCURACY_DEPTH = 3  # e-folds below the result, down to which the integrand gets the full accuracy
_RELAXATION = 0.45  # e-folds given up per e-fold below that; less than 1, as the errors of many nodes add up
_FEWEST_EFOLDS = 4  # so that even the shortest rule sees the shape of its integrand

# The lengths of the rules in s and x. `_KNEES` below has their shapes.
_S_NODES = NodeCount(fixed=0.4, per_range=0.145)
_X_NODES = NodeCount(fixed=0.3, per_range=0.3)

_MOST_NODES = 250_000  # not fitted: a limit on memory, 48 MB with the kernels


class MassCell(NamedTuple):
    """The range of masses, in units of 1/L, that one grid serves, its accuracy, and the shape of the box."""

    slowest: float  # no integrand falls more slowly than that of three lines of this mass, on shell
    lightest: float  # the lightest line is at most this
    heaviest: float
    efolds: float  # −ln of the relative error aimed at
    ratios: Ratios = CUBE  # L is the shortest side, so the nodes of the cube serve any shape


class Knees(NamedTuple):
    """A rule is even in its variable below the knee, where the integrand is smooth, and in its logarithm above."""

    of_mass: float  # λ s m² of the heaviest line, below which it has stopped damping
    of_winding: float  # λ s, below which the second loop no longer winds, as that costs exp(−1/4λs)
    of_x: float  # the heaviest line damps as exp(−λ s x m²), so the knee in x is this over 1 + λ s m²

    def in_s(self, cell: MassCell, scales: Array) -> Array:
        """The knee of the rule in s, for each λ."""
        return np.asarray(np.minimum(min(self.of_mass / cell.heaviest**2, self.of_winding) / scales, 1))

    def in_x(self, cell: MassCell, scale: Array, s: Array) -> Array:
        """The knee of the rule in x, for each λ and s."""
        return self.of_x / (1 + scale * s * cell.heaviest**2)


_KNEES = Knees(of_mass=4, of_winding=0.006, of_x=20)


class CellGrid(NamedTuple):
    """The nodes of one cell."""

    scale: Array  # (node): λ, rising
    s: Array  # (node)
    x: Array  # (node)
    weights: Array  # (node): for d(ln λ) ds dx
    step: float  # in ln λ
    scales: Array  # the distinct values of λ
    harmonic: Array  # (λ): what its rule in s gives for ∫ ds/s, which the subtraction takes away again


def log_bound(cell: MassCell, scale: Array, s: Array | float) -> Array:
    """The logarithm of a bound on the integrand, relative to the size of the result."""
    spread = scale * (1 + s * LARGEST_X)  # one winding costs exp(−1/4 spread) or more
    growth = 1.5 * np.log1p(_IMAGE_GROWTH * scale) + 1.5 * np.log1p(_IMAGE_GROWTH * scale * s)
    return np.asarray(cell.lightest - cell.slowest**2 * scale * (1 + s) - 1 / (4 * spread) + growth)


def matters(cell: MassCell, bound: Array) -> NDArray[np.bool_]:
    return bound > -cell.efolds - _DROP_MARGIN


def local_efolds(cell: MassCell, bound: Array) -> Array:
    return np.clip(cell.efolds + _RELAXATION * (bound + _FULL_ACCURACY_DEPTH), _FEWEST_EFOLDS, cell.efolds)


def scales_of(cell: MassCell) -> tuple[Array, float]:
    """The nodes and the step of the trapezoid rule in ln λ."""
    small_box, large_box = (2 * cell.efolds / np.pi) ** 2, _LARGE_BOX_FACTOR * cell.lightest * cell.efolds
    step = 2 * np.pi / (np.sqrt(small_box + large_box) + _FREQUENCY_MARGIN)
    depth = cell.lightest + cell.efolds + _RANGE_MARGIN
    # At the lower end the winding, at s = 1, costs `depth` e-folds; at the upper end the masses do.
    lowest, highest = -np.log(4 * (1 + LARGEST_X) * depth), np.log(depth / cell.slowest**2)
    return np.exp(np.arange(lowest, highest, step)), step


def grid_of(cell: MassCell) -> CellGrid:
    """A rule in s for each λ, and a rule in x for each pair of them."""
    scales, step = scales_of(cell)
    bound = log_bound(cell, scales, _S_PROBES).max(axis=0)
    kept = matters(cell, bound)
    scales, bound = scales[kept], bound[kept]

    at_scale, s, s_weights = graded_nodes(1, _KNEES.in_s(cell, scales), _S_NODES, local_efolds(cell, bound))
    harmonic = np.asarray(np.bincount(at_scale, s_weights / s), dtype=float)
    bound = log_bound(cell, scales[at_scale], s)
    kept = matters(cell, bound)
    scale, s, s_weights, bound = scales[at_scale[kept]], s[kept], s_weights[kept], bound[kept]

    at_s, x, x_weights = graded_nodes(LARGEST_X, _KNEES.in_x(cell, scale, s), _X_NODES, local_efolds(cell, bound))
    if x.size > _MOST_NODES:
        raise AccuracyError(
            "the finite-volume sunsets cannot reach this rtol here: "
            "the momentum is too close to threshold or the masses are too unequal"
        )
    return CellGrid(
        scale=scale[at_s],
        s=s[at_s],
        x=x,
        weights=step * s_weights[at_s] * x_weights,
        step=step,
        scales=scales,
        harmonic=harmonic,
    )
