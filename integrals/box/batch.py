"""Sunsets in a box, many at once: which orderings they need, and which grid reaches `rtol`."""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import permutations
from typing import NamedTuple

import numpy as np

from integrals.base.arrays import Array, Indices, N, slices
from integrals.base.errors import AccuracyError
from integrals.infinite.position_space import Sunset

from .bessel_method import bessel_sums
from .limits import UNDERFLOW_ML
from .sectors import COLUMNS, MASSES, MOMENTUM, PLACES, SectorSums, Tensor, column
from .shapes import CUBE, Ratios, require_theta
from .theta_grid import MassCell
from .theta_method import theta_sums
from .threshold_method import headroom, threshold_sums

# From rtol to the e-folds of a grid. These belong to the calibration of theta_grid.
_CANCELLATION = 3.4  # e-folds in hand, a factor of 30, for the cancellation among the terms of an observable
_COARSEST_RTOL = 1e-3  # a larger rtol gets this one's grid, the coarsest that the sweeps check
_LARGEST_RATIO = 100.0  # of the masses, in the sweeps that calibrated the grids

# Nearby points share a grid. Finer cells would give smaller grids, but more of them to build.
_CELLS_PER_ROOT = 4  # per unit of √(mL) of the lightest line, as the peak in ln λ narrows as 1/√(mL)
_CELLS_PER_OCTAVE = 2  # of the heaviest mass, which enters through a logarithm
_SLOWDOWNS_PER_OCTAVE = 4  # of the rate at which the integrand falls, near threshold
_EDGE = 1e-6  # in mL: a round value such as 4 gets the same cell whichever way it was rounded
_SLACK = 0.15  # in mL, between the lightest line and the slowest fall that its grid allows for

# Refinement. Each level has to be so much better than the last that their difference measures the error.
_REFINEMENTS = 5
_THETA_GROWTH = 1.3  # the factor on the e-folds per level, which about doubles the nodes
_BESSEL_GROWTH = 2.5  # the e-folds added per level, about one digit; these sums grow too fast for a factor
_ZERO_CROSSING = 0.01  # a sunset may pass through zero, so its size counts as at least this share of its bulk
_TINY = 1e-290  # stands in for a size that has underflowed

# Values of 1 − p²/threshold.
_SHARED_GRIDS_FAIL = 0.01  # below it, a grid that is shared between masses is not even tried
_LEAST_HEADROOM = 1e-6  # below it, rounding in the exponent costs more than the finest rtol allows

_POINTS_AT_ONCE = 256
_SECTORS = tuple(permutations(PLACES))  # the line, counted from 0, in each place
_FIRST_LINE = 0
_EACH_LINE = np.ones(len(PLACES))  # a product with it is faster than a sum over so short an axis


class _Group(NamedTuple):
    """What the points that are computed together have in common."""

    cell: MassCell
    calibrated: bool  # the sweeps cover them, so the grid needs no second one to confirm it
    at_threshold: bool


def _dimension(sunset: Sunset) -> int:
    """The power of GeV that a sunset has."""
    of_value = 4 if sunset.tensor == Tensor.H27V else 2
    return of_value - 2 if sunset.derivative else of_value


class BoxSunsetBatch:
    """A fixed list of finite-volume sunsets, to be evaluated together at many points.

    The accuracy refers to the largest sunset of each kind in the list, as a sum of them needs.
    """

    def __init__(self, sunsets: Sequence[Sunset]) -> None:
        orderings: dict[tuple[int, ...], int] = {}
        picks = np.empty((len(sunsets), len(_SECTORS)), dtype=np.intp)
        for row, sunset in enumerate(sunsets):
            for sector, lines in enumerate(_SECTORS):
                key = (*(sunset.lines[line] for line in lines), sunset.momentum)
                ordering = orderings.setdefault(key, len(orderings))  # equal masses share their orderings
                kernel = column(sunset.tensor, lines.index(_FIRST_LINE), sunset.derivative)
                picks[row, sector] = ordering * COLUMNS + kernel
        self._picks = picks
        self._orderings = np.array(list(orderings))
        self._powers_of_L = np.array([[-_dimension(sunset)] for sunset in sunsets], dtype=float)
        kinds = [(sunset.tensor, sunset.derivative) for sunset in sunsets]
        self._kinds = [np.array([other == kind for other in kinds]) for kind in set(kinds)]

    def __call__(
        self,
        squares: Array,
        L: Array,
        mu2: Array,
        method: str,
        rtol: float,
        *,
        confirm: bool = False,
        maxsum: tuple[int, int] | None = None,
        ratios: Array | None = None,
    ) -> Array:
        """Values (sunset, point) from squared masses and momenta (position, point), checked and below threshold.

        A calibrated grid is trusted unless `confirm` is set. Any other is refined until two agree.
        L is the shortest side, and `ratios` (point, axis) has all three in its units, unless the boxes are cubes.
        """
        values = np.zeros((L.size, len(self._picks)))
        efolds = float(math.ceil(_CANCELLATION - math.log(min(rtol, _COARSEST_RTOL))))
        for part in slices(L.size, _POINTS_AT_ONCE):
            orderings = (squares[:, part] * L[part] ** 2).T.take(self._orderings, 1)
            log_mu2 = np.log(mu2[part] * L[part] ** 2)
            shapes = _shapes(ratios, part, len(orderings))
            for group, points in _groups(orderings, efolds, shapes).items():
                own, logs = orderings.take(points, 0), log_mu2.take(points)
                if group.cell.ratios != CUBE:
                    require_theta(method)
                if method == "theta" and group.calibrated and not confirm:
                    found = self._collect(theta_sums(group.cell, own, logs).total)
                elif method == "theta":
                    found = self._refine_theta(group, own, logs, rtol)
                else:
                    found = self._refine(group.cell, own, logs, method, rtol, maxsum)
                values[part][points] = found
        return np.asarray(-(N**2) * values.T * L**self._powers_of_L)

    def _collect(self, sums: Array) -> Array:
        """Add up the sums (point, ordering, kernel) into the sunsets (point, sunset)."""
        return np.asarray(sums.reshape(len(sums), -1).take(self._picks, 1).sum(axis=-1))

    def _refine_theta(self, group: _Group, orderings: Array, log_mu2: Array, rtol: float) -> Array:
        """Integrate on shared grids if they converge, and otherwise on grids that follow the peak."""
        if not group.at_threshold:
            with suppress(AccuracyError):
                return self._refine(group.cell, orderings, log_mu2, "theta", rtol, None)
        if headroom(orderings).min() < _LEAST_HEADROOM:
            raise AccuracyError("the finite-volume sunsets diverge at threshold, and the momentum is too close to it")
        return self._refine(group.cell, orderings, log_mu2, "threshold", rtol, None)

    def _refine(
        self, cell: MassCell, orderings: Array, log_mu2: Array, method: str, rtol: float, maxsum: tuple[int, int] | None
    ) -> Array:
        def sums_at(level: int, points: Indices) -> SectorSums:
            if method != "bessel":
                finer = cell._replace(efolds=np.ceil(cell.efolds * _THETA_GROWTH**level))
                sums = theta_sums if method == "theta" else threshold_sums
                return sums(finer, orderings[points], log_mu2[points])
            efolds = cell.efolds - _CANCELLATION + _BESSEL_GROWTH * level
            return bessel_sums(orderings[points], log_mu2[points], efolds, maxsum)

        pending = np.arange(len(orderings))
        values = self._collect(sums_at(0, pending).total)
        for level in range(1, _REFINEMENTS + 1):
            sums = sums_at(level, pending)
            finer = self._collect(sums.total)
            size = np.maximum(np.abs(finer), _ZERO_CROSSING * self._collect(sums.bulk))
            for kind in self._kinds:
                size[:, kind] = size[:, kind].max(axis=1, keepdims=True)
            change = (np.abs(finer - values[pending]) / np.maximum(size, _TINY)).max(axis=1)
            values[pending] = finer
            pending = pending[~(change <= rtol)]  # a NaN stays pending
            if not pending.size:
                return values
        raise AccuracyError(
            f"the finite-volume sunsets reach only {change.max():.1e} here, not rtol = {rtol:g}: "
            "the momentum is too close to threshold or the masses are too unequal"
        )


def _shapes(ratios: Array | None, part: slice, count: int) -> list[Ratios]:
    """The shape at each of the `count` points in a part. A single row of ratios serves all points."""
    if ratios is None:
        return [CUBE] * count
    return [tuple(row) for row in (ratios.tolist() * count if len(ratios) == 1 else ratios[part].tolist())]


def _groups(orderings: Array, efolds: float, shapes: list[Ratios]) -> dict[_Group, list[int]]:
    """The points grouped by the grid that they need. Underflowing points are left out."""
    lines, psq = orderings[..., MASSES], orderings[..., MOMENTUM]
    lightest = np.sqrt(lines.min(axis=(1, 2)))
    heaviest = np.sqrt(np.abs(orderings).max(axis=(1, 2)))
    # The exponent falls at least as fast as for three lines of mass z on shell if Σ √(m² − z²) ≥ √(p² − z²).
    z2 = ((lightest - _SLACK) ** 2)[:, None]
    far_below = ((np.sqrt(lines - z2[..., None]) @ _EACH_LINE) ** 2 >= psq - z2).all(axis=1)

    calibrated = far_below & (heaviest <= _LARGEST_RATIO * lightest)
    rooms = [1.0] * len(orderings) if calibrated.all() else headroom(orderings).min(axis=1).tolist()

    groups: dict[_Group, list[int]] = {}
    columns = (lightest.tolist(), heaviest.tolist(), far_below.tolist(), calibrated.tolist(), rooms)
    for point, (light, heavy, regular, trusted, room) in enumerate(zip(*columns, strict=True)):
        if light > UNDERFLOW_ML:
            continue
        light_cell = math.floor(_CELLS_PER_ROOT * math.sqrt(light + _EDGE))
        heavy_cell = math.ceil(_CELLS_PER_OCTAVE * math.log2(heavy))
        slowest = (light_cell / _CELLS_PER_ROOT) ** 2 - _SLACK
        if not regular:  # it falls more slowly by √headroom, rounded down
            slowest *= 2 ** (np.floor(_SLOWDOWNS_PER_OCTAVE * np.log2(room) / 2) / _SLOWDOWNS_PER_OCTAVE)
        cell = MassCell(
            slowest=slowest,
            lightest=((light_cell + 1) / _CELLS_PER_ROOT) ** 2,
            heaviest=2 ** (heavy_cell / _CELLS_PER_OCTAVE),
            efolds=efolds,
            ratios=shapes[point],
        )
        at_threshold = not trusted and room < _SHARED_GRIDS_FAIL
        groups.setdefault(_Group(cell, trusted, at_threshold), []).append(point)
    return groups
