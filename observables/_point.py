"""The point at which loops are evaluated, and the values of the table's loops there."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from integrals import ThresholdError
from integrals._arrays import Array, N
from integrals._box_batch import DEFAULT_RTOL, BoxSunsetBatch
from integrals._box_sunsets import BOX_SUNSETS
from integrals._box_tadpoles import BOX_TADPOLES, UNDERFLOW_ML, all_box_tadpoles
from integrals._sunset_position import Sunset, SunsetBatch
from integrals._sunsets import SUNSETS

from ._terms import MESONS, Loop


class Truncation(NamedTuple):
    """The largest |n|² of the Bessel sums, where it is not left to `rtol`."""

    tadpoles: int | None = None
    sunsets: tuple[int, int] | None = None


class Point(NamedTuple):
    """Flat arrays of one common length, or of length 1."""

    mpi: Array
    mk: Array
    meta: Array
    fpi: Array
    mu: Array
    L: Array | None = None
    method: str = "theta"
    rtol: float = DEFAULT_RTOL
    truncation: Truncation = Truncation()


class LoopValues:
    """Evaluates a set of loops together. Its rows are those of `self.rows`, where `None` stands for 1."""

    def __init__(self, loops: Iterable[Loop]) -> None:
        wanted = list(dict.fromkeys(loops))
        self.in_box = any(loop.in_box for loop in wanted)
        self._sunsets = [loop for loop in wanted if loop.momentum is not None]
        functions = ("A", "B", *BOX_TADPOLES) if self.in_box else ("A", "B")
        tadpoles = [Loop(function, False, (line,), None) for function in functions for line in range(3)]
        self.rows = {loop: row for row, loop in enumerate([None, *tadpoles, *self._sunsets])}

        tensors = BOX_SUNSETS if self.in_box else SUNSETS
        sunsets = [
            Sunset(
                tensors.index(loop.function),
                loop.derivative,
                (loop.lines[0], loop.lines[1], loop.lines[2]),
                loop.momentum or 0,
            )
            for loop in self._sunsets
        ]
        self._box_batch = BoxSunsetBatch(sunsets) if sunsets and self.in_box else None
        self._batch = SunsetBatch(sunsets) if sunsets and not self.in_box else None
        # A sunset with its external meson on one of its lines is below threshold for any masses.
        self._open = list({(tuple(sorted(s.lines)), s.momentum) for s in sunsets if s.momentum not in s.lines})

    def __call__(self, point: Point) -> Array:
        inputs = [
            point.mpi,
            point.mk,
            point.meta,
            point.mu,
            *([point.L] if self.in_box and point.L is not None else []),
        ]
        flat = np.empty((len(inputs), max(array.size for array in inputs)))
        for row, array in enumerate(inputs):
            flat[row] = array
        masses, mu2, L = flat[:3], flat[3] ** 2, flat[-1]
        squares = masses**2
        self._check_thresholds(masses)

        log = np.log(squares / mu2)
        blocks = [np.ones_like(flat[:1]), -N * squares * log, -N * (1 + log)]
        if self.in_box:
            tadpoles = all_box_tadpoles(
                squares.ravel(), np.concatenate([L, L, L]), point.method, point.truncation.tadpoles
            ).reshape(12, -1)
            blocks.append(tadpoles * (masses.min(axis=0) * L <= UNDERFLOW_ML))
        if self._box_batch:
            blocks.append(self._box_batch(squares, L, mu2, point.method, point.rtol, maxsum=point.truncation.sunsets))
        if self._batch:
            blocks.append(self._batch(squares, mu2))
        return np.concatenate(blocks)

    def _check_thresholds(self, masses: Array) -> None:
        for (i, j, k), momentum in self._open:
            total = masses[i] + masses[j] + masses[k]
            above = masses[momentum] >= total * (1 - 1e-14) if self.in_box else masses[momentum] > total * (1 + 1e-15)
            if above.any():
                raise ThresholdError(
                    f"m_{MESONS[momentum]} = {masses[momentum][above][0]:g} GeV is {'at or ' * self.in_box}above the "
                    f"threshold m_{MESONS[i]} + m_{MESONS[j]} + m_{MESONS[k]} = {total[above][0]:g} GeV of one of its "
                    "sunsets: the meson would decay, and the equations hold only below threshold"
                )
