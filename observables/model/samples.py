"""Samples of a set of constants. Usually few constants vary, and the others need not be stored for each sample."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array


class Samples(NamedTuple):
    """Constants (name, *shape). If there are `varying` rows, all of one shape, `common` is (name,) and has the rest."""

    common: NDArray[Any]
    varying: Mapping[int, Array] = {}

    @property
    def shape(self) -> tuple[int, ...]:
        for row in self.varying.values():
            return row.shape
        return self.common.shape[1:]

    def row(self, position: int) -> Any:
        """One constant, for all samples."""
        if not self.varying:
            return self.common[position]
        return np.broadcast_to(self.varying.get(position, self.common[position]), self.shape)

    def whole(self) -> NDArray[Any]:
        """One read-only array with every constant for every sample."""
        if not self.varying:
            return self.common
        array = np.empty((len(self.common), *self.shape))
        array.T[...] = self.common
        for position, row in self.varying.items():
            array[position] = row
        array.flags.writeable = False
        return array

    def part(self, index: tuple[Any, ...]) -> Samples:
        """Some of the samples. The index starts with an ellipsis."""
        if not self.varying:
            return Samples(self.common[index])
        return Samples(self.common, {position: row[index] for position, row in self.varying.items()})

    def extremes(self) -> Array:
        """Constants (name, …) that are as large as any sample of them."""
        if not self.varying:
            return self.common
        sizes = self.common.copy()
        for position, row in self.varying.items():
            sizes[position] = np.abs(row).max(initial=0)
        return sizes
