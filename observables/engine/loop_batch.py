"""All loop integrals of some terms, evaluated together."""

from collections.abc import Iterable, Sequence

import numpy as np

from integrals import ThresholdError
from integrals.internal import (
    BOX_SUNSETS,
    BOX_TADPOLES,
    SUNSETS,
    UNDERFLOW_ML,
    BoxSunsetBatch,
    Sunset,
    SunsetBatch,
    all_box_tadpoles,
)
from observables.base.arrays import Array, N, Value
from observables.model.terms import TADPOLES, Integral

from .point import Point


class LoopBatch:
    """Called at a point, it gives an array (row, point). `rows` says which row is which, with `None` for 1."""

    def __init__(self, loops: Iterable[Integral], mesons: Sequence[str]) -> None:
        wanted = list(dict.fromkeys(loops))
        self._mesons = mesons
        self.in_box = any(loop.in_box for loop in wanted)
        functions = TADPOLES + BOX_TADPOLES if self.in_box else TADPOLES
        tadpoles = [Integral(function, False, (line,), None) for function in functions for line in range(len(mesons))]
        sunsets = {loop: self._sunset(loop, loop.momentum) for loop in wanted if loop.momentum is not None}
        self.rows = {loop: row for row, loop in enumerate([None, *tadpoles, *sunsets])}

        listed = list(sunsets.values())
        self._box_sunsets = BoxSunsetBatch(listed) if listed and self.in_box else None
        self._sunsets = SunsetBatch(listed) if listed and not self.in_box else None
        # A sunset with its external meson on one of its lines is below threshold for any masses.
        self._open = list({(*sorted(s.lines), s.momentum) for s in listed if s.momentum not in s.lines})
        self._open_masses = np.array(self._open, dtype=np.intp).reshape(-1, 4).T

    def _sunset(self, loop: Integral, momentum: int) -> Sunset:
        first, second, third = loop.lines
        tensor = (BOX_SUNSETS if self.in_box else SUNSETS).index(loop.function)
        return Sunset(tensor, loop.derivative, (first, second, third), momentum)

    def __call__(self, point: Point) -> Array:
        count, accuracy = len(point.masses), point.accuracy
        inputs: list[Value] = [*point.masses, 1.0, point.mu]
        if self.in_box and point.L is not None:
            inputs.append(point.L)
        flat = np.empty((len(inputs), np.broadcast(*inputs).size))
        for row, array in enumerate(inputs):
            flat[row] = array
        masses, one, mu2, L = flat[:count], flat[count : count + 1], flat[count + 1] ** 2, flat[-1]
        squares = masses**2
        self._check_thresholds(masses)

        log = -N * np.log(squares / mu2)
        blocks = [one, squares * log, log - N]  # 1, A and B
        if self.in_box:
            boxes = np.concatenate([L] * count)
            tadpoles = all_box_tadpoles(squares.ravel(), boxes, accuracy.method, accuracy.truncation.tadpoles)
            blocks.append(np.where(masses.min(axis=0) * L <= UNDERFLOW_ML, tadpoles.reshape(-1, L.size), 0.0))
        if self._box_sunsets:
            maxsum = accuracy.truncation.sunsets
            blocks.append(self._box_sunsets(squares, L, mu2, accuracy.method, accuracy.rtol, maxsum=maxsum))
        if self._sunsets:
            blocks.append(self._sunsets(squares, mu2))
        return np.concatenate(blocks)

    def _check_thresholds(self, masses: Array) -> None:
        taken = masses.take(self._open_masses, 0)
        total, external = taken[0] + taken[1] + taken[2], taken[3]
        above = external >= total * (1 - 1e-14) if self.in_box else external > total * (1 + 1e-15)
        if np.count_nonzero(above):
            sunset, point = np.argwhere(above)[0]
            *lines, meson = (f"m_{self._mesons[line]}" for line in self._open[sunset])
            raise ThresholdError(
                f"{meson} = {external[sunset, point]:g} GeV is {'at or above' if self.in_box else 'above'} "
                f"the threshold {' + '.join(lines)} = {total[sunset, point]:g} GeV "
                "of one of its sunsets: the meson would decay, and the equations hold only below threshold"
            )
