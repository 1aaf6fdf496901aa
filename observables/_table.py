"""The evaluator of the table of terms.

A part is a polynomial in the constants. Its coefficients hold all the integrals and are cached, so
that new constants, or a new F_π, cost only the last contraction.
"""

from functools import cache
from itertools import groupby

import numpy as np

from integrals._arrays import Array, N

from ._cache import LOOP_CACHE
from ._point import LoopValues, Point
from ._resources import rational
from ._running import INDEX
from ._terms import PartKey, terms

_ONE = len(INDEX)  # the position of a 1 behind the constants
_LARGEST_PRODUCT = 2048  # points × samples, up to which all parts are contracted in one array


class Table:
    """Some parts, laid out for evaluation in a few array operations."""

    def __init__(self, keys: tuple[PartKey, ...]) -> None:
        self.rows = {key: row for row, key in enumerate(keys)}
        entries = [
            (row, term) for key, row in self.rows.items() for term in sorted(terms()[key], key=lambda t: t.constants)
        ]
        flat = [term for _, term in entries]
        self._loops = LoopValues(loop for term in flat for loop in term.loops)

        self._numbers = np.array([rational(t.coefficient) * N**t.n * np.pi ** (2 * t.pi2) for t in flat])[:, None]
        self._loop_rows = np.array([[self._loops.rows[loop] for loop in (*t.loops, None, None)[:2]] for t in flat]).T
        powers = list(dict.fromkeys(term.masses for term in flat))
        self._powers = 2 * np.array(powers).T[..., None]
        self._power_rows = np.array([powers.index(term.masses) for term in flat])

        # A monomial is one product of constants within one part.
        groups = [(key, len(list(same))) for key, same in groupby((row, term.constants) for row, term in entries)]
        self._monomial_starts = np.cumsum([0] + [count for _, count in groups[:-1]])
        self._constant_rows = np.array(
            [[*(INDEX[name] for name in names), _ONE, _ONE][:2] for (_, names), _ in groups]
        ).T
        self._part_bounds = np.searchsorted([row for (row, _), _ in groups], np.arange(len(keys) + 1))
        self.fpi_powers = np.array([terms()[key][0].fpi for key in keys])

    def coefficients(self, point: Point) -> Array:
        """The coefficient (monomial, point) of each monomial, at F_π = 1."""
        loops = self._loops(point)
        masses = point.mpi ** self._powers[0] * point.mk ** self._powers[1] * point.meta ** self._powers[2]
        values = loops[self._loop_rows[0]]
        values *= loops[self._loop_rows[1]]
        values *= masses[self._power_rows]
        values *= self._numbers
        return np.add.reduceat(values, self._monomial_starts)

    def contract(self, coefficients: Array, constants: Array) -> Array:
        """Parts (part, …, point) at F_π = 1, for constants (name, …, point)."""
        padded = np.concatenate([constants, np.ones_like(constants[:1])])
        first, second = self._constant_rows
        coefficients = coefficients.reshape(len(coefficients), *[1] * (constants.ndim - 2), -1)
        if constants[0].size * coefficients.shape[-1] <= _LARGEST_PRODUCT:
            return np.add.reduceat(padded[first] * padded[second] * coefficients, self._part_bounds[:-1])
        parts = map(slice, self._part_bounds[:-1], self._part_bounds[1:])
        return np.array(
            [np.einsum("i...,i...->...", padded[first[p]] * padded[second[p]], coefficients[p]) for p in parts]
        )

    def evaluate(self, point: Point, constants: Array) -> Array:
        """Parts (part, …, point) for constants at the point's scale."""
        key: tuple[object, ...] = (
            self,
            point.mpi.tobytes(),
            point.mk.tobytes(),
            point.meta.tobytes(),
            point.mu.tobytes(),
        )
        if self._loops.in_box and point.L is not None:
            key += (point.L.tobytes(), point.method, point.rtol, point.truncation)
        parts = self.contract(LOOP_CACHE.get(key, lambda: self.coefficients(point)), constants)
        return np.asarray(parts * point.fpi ** self.fpi_powers.reshape(-1, *[1] * (parts.ndim - 1)))


@cache
def table_of(keys: tuple[PartKey, ...]) -> Table:
    return Table(keys)


@cache
def whole_table(in_box: bool) -> Table:
    """All parts in infinite volume, or all in a box: they share most of their integrals."""
    return Table(tuple(key for key in terms() if key[0].endswith("_V") == in_box))
