"""The errors of a set of constants, traced to where they came from, so that arithmetic keeps their correlations."""

from __future__ import annotations

import sys
import uuid
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from observables.base.arrays import Array

# The gvar variables of each origin, with the store of gvar that they live in. They are made when first needed.
_VARIABLES: dict[uuid.UUID, tuple[object, NDArray[Any]]] = {}


@dataclass(frozen=True)
class Origin:
    """A covariance matrix as it was given. Different origins are independent."""

    matrix: Array = field(compare=False)
    identity: uuid.UUID = field(default_factory=uuid.uuid4)

    def variables(self) -> NDArray[Any]:
        """Gvar variables of mean zero with this covariance: the same ones for every set that shares the origin."""
        create = sys.modules["gvar"].gvar
        store, variables = _VARIABLES.get(self.identity, (None, None))
        if variables is None or store is not create.cov:
            variables = create(np.zeros(len(self.matrix)), (self.matrix + self.matrix.T) / 2)
            _VARIABLES[self.identity] = create.cov, variables
        return variables


@dataclass(frozen=True, eq=False)
class Spread:
    """How the constants called `names` vary: for each origin, their slopes (name, row of its matrix)."""

    names: tuple[str, ...]
    slopes: Mapping[Origin, Array] = field(default_factory=dict)

    @classmethod
    def of(cls, names: tuple[str, ...], covariance: tuple[Sequence[str], Array] | None) -> Spread:
        """From a checked covariance of some of the constants, which is independent of all others."""
        if covariance is None:
            return cls(names)
        uncertain, matrix = covariance
        return cls(tuple(uncertain), {Origin(matrix): np.eye(len(uncertain))}).among(names)

    def mapped(self, jacobian: Array) -> Spread:
        """After a linear change of the constants."""
        return Spread(self.names, {origin: jacobian @ slopes for origin, slopes in self.slopes.items()})

    def among(self, names: tuple[str, ...]) -> Spread:
        """For other names, of which those that are new have no error."""
        if not self.slopes:
            return Spread(names)
        selection = (np.array(names)[:, None] == np.array(self.names)).astype(float)
        return Spread(names, self.mapped(selection).slopes)

    def without(self, names: Collection[str]) -> Spread:
        """With no error for these constants. The others keep theirs, and their correlations."""
        if not names or not self.slopes:
            return self
        return self.mapped(np.diag([0.0 if name in names else 1.0 for name in self.names]))

    def times(self, factor: float) -> Spread:
        """Of a multiple of the constants."""
        return Spread(self.names, {origin: factor * slopes for origin, slopes in self.slopes.items()})

    def plus(self, other: Spread) -> Spread:
        """Of the sum with other constants of the same names."""
        slopes = dict(self.slopes)
        for origin, more in other.slopes.items():
            slopes[origin] = slopes.get(origin, 0) + more
        return Spread(self.names, slopes)

    @cached_property
    def covariance(self) -> tuple[tuple[str, ...], Array] | None:
        """The names of the constants that have an error, and their read-only covariance. None if none has."""
        if not self.slopes:
            return None
        matrix = np.sum([slopes @ origin.matrix @ slopes.T for origin, slopes in self.slopes.items()], axis=0)
        rows = np.flatnonzero(np.diag(matrix) > 0)
        if not rows.size:
            return None
        matrix = ((matrix + matrix.T) / 2)[np.ix_(rows, rows)]
        matrix.flags.writeable = False
        return tuple(self.names[row] for row in rows), matrix

    def added_to(self, values: NDArray[Any]) -> NDArray[Any]:
        """The values (name, *samples) as gvar variables that carry these errors, beside any of their own."""
        total = values.astype(object)
        for origin, slopes in self.slopes.items():
            variables = origin.variables()
            for row in np.flatnonzero(slopes.any(axis=1)):
                used = np.flatnonzero(slopes[row])
                total[row] = total[row] + np.dot(slopes[row, used], variables[used])
        return total
