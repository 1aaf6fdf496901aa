"""The geometry of a finite volume."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from observables.base.arrays import Value


class BoxGeometry(NamedTuple):
    """One box, or an array of boxes. Code that only hands a box on takes this, so that it need not know the shape."""

    L: Value  #: the side of the cube, in 1/GeV

    @property
    def arguments(self) -> dict[str, Any]:
        """The keywords by which `Observable.evaluate` takes this box."""
        return {"L": self.L}

    @property
    def key(self) -> Hashable:
        """A key for caches, which holds the side and every further field."""
        return (np.asarray(self.L).tobytes(), *self[1:])

    def with_side(self, L: Value) -> BoxGeometry:
        """Give the box of the same shape with another side."""
        return BoxGeometry(L, *self[1:])  # faster than `_replace`, which counts for a single point

    def at(self, index: Any) -> BoxGeometry:
        """Pick some of an array of boxes."""
        return self.with_side(np.asarray(self.L)[index])

    def scaled(self, factor: Value) -> BoxGeometry:
        """Give the box of the same shape with all sides multiplied by a factor."""
        return self.with_side(self.L * factor)
