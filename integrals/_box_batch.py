"""Sunsets in a box, many at once: which orderings they need, and which grid reaches `rtol`."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from ._arrays import Array, Indices, N, finite, slices
from ._box_bessel import bessel_sums
from ._box_sectors import COLUMNS, SectorSums, column
from ._box_tadpoles import UNDERFLOW_ML
from ._box_theta import Cell, theta_sums
from ._errors import AccuracyError
from ._sunset_position import Sunset

DEFAULT_RTOL, FINEST_RTOL = 1e-5, 1e-8
_CANCELLATION = 3.4  # e-folds in hand for the cancellation among the terms of an observable
_SLACK = 0.15  # in mL, between the lightest line and the slowest fall that its grid allows for
_LARGEST_RATIO = 100.0  # of the masses, in the sweeps that calibrated the grids
_REFINEMENTS = 5


def check_rtol(rtol: float) -> None:
    if finite("rtol", rtol).ndim or not 0 < rtol < 1:
        raise ValueError(f"rtol must be a number between 0 and 1, not {rtol!r}")
    if rtol < FINEST_RTOL:
        raise AccuracyError(f"rtol = {rtol:g} is out of reach: finite-volume sunsets go down to {FINEST_RTOL:g}")


class BoxSunsetBatch:
    """A fixed list of finite-volume sunsets, to be evaluated together at many points.

    The accuracy refers to the largest sunset of each kind in the list, as a sum of them needs.
    """

    def __init__(self, sunsets: Sequence[Sunset]) -> None:
        orderings: dict[tuple[int, ...], int] = {}
        picks = np.empty((len(sunsets), 6), dtype=np.intp)
        for row, sunset in enumerate(sunsets):
            for sector, order in enumerate(permutations(range(3))):
                key = (*(sunset.lines[line] for line in order), sunset.momentum)
                ordering = orderings.setdefault(key, len(orderings))  # equal masses share their orderings
                picks[row, sector] = ordering * COLUMNS + column(sunset.tensor, order.index(0), sunset.derivative)
        self._picks = picks
        self._orderings = np.array(list(orderings))
        self._power_of_l = np.array([2 + 2 * (s.tensor == 3) - 2 * s.derivative for s in sunsets])
        kinds = np.array([2 * s.tensor + s.derivative for s in sunsets])
        self._kinds = [kinds == kind for kind in set(kinds.tolist())]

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
    ) -> Array:
        """Values (sunset, point) from squared masses and momenta (position, point), checked and below threshold.

        A calibrated grid is trusted unless `confirm` is set. Any other is refined until two agree.
        """
        values = np.zeros((L.size, len(self._picks)))
        efolds = float(np.ceil(_CANCELLATION - np.log(min(rtol, 1e-3))))
        for part in slices(L.size, 256):
            orderings = (squares[:, part] * L[part] ** 2).T[:, self._orderings]
            log_mu2 = np.log(mu2[part] * L[part] ** 2)
            for (cell, calibrated), points in _cells(orderings, efolds).items():
                if method == "theta" and calibrated and not confirm:
                    sums = theta_sums(cell, orderings[points], log_mu2[points])
                    values[part][points] = self._collect(sums.bulk + sums.subtraction)
                else:
                    values[part][points] = self._refine(cell, orderings[points], log_mu2[points], method, rtol, maxsum)
        return np.asarray(-(N**2) * values.T * (1 / L) ** self._power_of_l[:, None])

    def _collect(self, sums: Array) -> Array:
        return np.asarray(sums.reshape(len(sums), -1)[:, self._picks].sum(axis=-1))

    def _refine(
        self, cell: Cell, orderings: Array, log_mu2: Array, method: str, rtol: float, maxsum: tuple[int, int] | None
    ) -> Array:
        def sums_at(level: int, points: Indices) -> SectorSums:
            if method == "theta":
                return theta_sums(
                    cell._replace(efolds=np.ceil(cell.efolds * 1.3**level)), orderings[points], log_mu2[points]
                )
            return bessel_sums(orderings[points], log_mu2[points], cell.efolds - _CANCELLATION + 2.5 * level, maxsum)

        pending = np.arange(len(orderings))
        values = self._collect(np.add(*sums_at(0, pending)))
        for level in range(1, _REFINEMENTS + 1):
            sums = sums_at(level, pending)
            finer = self._collect(sums.bulk + sums.subtraction)
            size = np.maximum(np.abs(finer), 0.01 * self._collect(sums.bulk))  # a sunset may pass through zero
            for kind in self._kinds:
                size[:, kind] = size[:, kind].max(axis=1, keepdims=True)
            change = (np.abs(finer - values[pending]) / np.maximum(size, 1e-290)).max(axis=1)
            values[pending] = finer
            pending = pending[~(change <= rtol)]
            if not pending.size:
                return values
        raise AccuracyError(
            f"the finite-volume sunsets reach only {change.max():.1e} here, not rtol = {rtol:g}: "
            "the momentum is too close to threshold or the masses are too unequal"
        )


def _cells(orderings: Array, efolds: float) -> dict[tuple[Cell, bool], list[int]]:
    """The points grouped by the grid that they need, and whether it is calibrated. Underflowing points are left out."""
    lines, psq = orderings[..., :3], np.maximum(orderings[..., 3], 0)
    lightest = np.sqrt(lines.min(axis=(1, 2)))
    heaviest = np.sqrt(np.abs(orderings).max(axis=(1, 2)))
    # The exponent falls at least as fast as for three lines of mass z on shell if Σ √(m² − z²) ≥ √(p² − z²).
    z2 = ((lightest - _SLACK) ** 2)[:, None]
    far_below = (np.sqrt(lines - z2[..., None]).sum(axis=-1) ** 2 >= psq - z2).all(axis=1)
    headroom = 1 - (psq / np.sqrt(lines).sum(axis=-1) ** 2).max(axis=1)

    groups: dict[tuple[Cell, bool], list[int]] = {}
    buckets, octaves = np.floor(4 * np.sqrt(lightest + 1e-6)), np.ceil(2 * np.log2(heaviest))
    columns = (lightest, heaviest, buckets, octaves, far_below, headroom)
    for point, (light, heavy, bucket, octave, regular, room) in enumerate(
        zip(*(c.tolist() for c in columns), strict=True)
    ):
        if light > UNDERFLOW_ML:
            continue
        slowest = (bucket / 4) ** 2 - _SLACK
        if not regular:
            slowest *= 2 ** (np.floor(2 * np.log2(room)) / 4)
        cell = Cell(slowest, ((bucket + 1) / 4) ** 2, 2 ** (octave / 2), efolds)
        groups.setdefault((cell, regular and heavy <= _LARGEST_RATIO * light), []).append(point)
    return groups
