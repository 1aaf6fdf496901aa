"""The evaluator of a table of terms.

A part is a polynomial in the constants. Its coefficients hold all the integrals and are cached, so
that new constants, or a new decay constant, cost only the last contraction.
"""

from collections.abc import Sequence
from functools import cache, cached_property, reduce
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from observables.base.arrays import Array, N
from observables.base.cache import LOOP_CACHE
from observables.base.resources import rational
from observables.model.terms import MOST_FACTORS, PartKey, Terms

from .loop_batch import LoopBatch
from .point import Point

_MANY_POINTS = 200  # about a whole chunk
_LARGEST_PRODUCT = 2048  # points × samples, up to which all parts are contracted in one array


def _padded(rows: Sequence[int], one: int) -> list[int]:
    """The rows of a term's factors, filled up with the row that holds 1."""
    return [*rows, *[one] * (MOST_FACTORS - len(rows))]


class Polynomials:
    """Some parts, laid out for evaluation in a few array operations."""

    def __init__(self, terms: Terms, keys: tuple[PartKey, ...]) -> None:
        self.rows = {key: row for row, key in enumerate(keys)}
        entries = [
            (row, term) for key, row in self.rows.items() for term in sorted(terms[key], key=lambda t: t.constants)
        ]
        flat = [term for _, term in entries]
        self._loops = LoopBatch((loop for term in flat for loop in term.loops), terms.meson_keys)

        self._numbers = np.array([rational(t.coefficient) * N**t.n * np.pi ** (2 * t.pi2) for t in flat])[:, None]
        rows = self._loops.rows
        self._loop_rows = np.array([_padded([rows[loop] for loop in term.loops], rows[None]) for term in flat]).T.copy()
        powers = list(dict.fromkeys(term.masses for term in flat))
        self._powers = list(2.0 * np.array(powers).T[..., None])
        self._power_rows = np.array([powers.index(term.masses) for term in flat])

        # A monomial is one product of constants within one part.
        groups = [(key, len(list(same))) for key, same in groupby((row, term.constants) for row, term in entries)]
        self._monomial_starts = np.cumsum([0] + [count for _, count in groups[:-1]])
        index = terms.basis.index
        self._constant_rows = np.array(
            [_padded([index[name] for name in names], len(index)) for (_, names), _ in groups]
        ).T.copy()
        self._part_bounds = np.searchsorted([row for (row, _), _ in groups], np.arange(len(keys) + 1))
        self._f_powers = np.array([terms[key][0].f_power for key in keys], dtype=float)

    def term_values(self, point: Point) -> Array:
        """Each term (term, point) without its constants, at F = 1."""
        loops = self._loops(point)
        masses = reduce(np.multiply, map(np.power, point.masses, self._powers))
        values = loops.take(self._loop_rows[0], 0)
        values *= loops.take(self._loop_rows[1], 0)
        values *= masses.take(self._power_rows, 0)
        values *= self._numbers
        return values

    def by_monomial(self, term_values: Array) -> Array:
        """The sums (monomial, point) of the terms that have the same constants."""
        if term_values.shape[1] < _MANY_POINTS:
            return np.add.reduceat(term_values, self._monomial_starts)
        return np.asarray(self._summation @ term_values)

    @cached_property
    def _summation(self) -> Any:
        """The same sums as a sparse matrix, which is several times faster for many points."""
        from scipy.sparse import csr_array  # slow to import

        count = len(self._numbers)
        return csr_array((np.ones(count), np.arange(count), np.append(self._monomial_starts, count)))

    def coefficients(self, point: Point) -> Array:
        """The coefficient (monomial, point) of each monomial, at F = 1."""
        return self.by_monomial(self.term_values(point))

    def contract(self, coefficients: Array, constants: Array) -> Array:
        """Parts (part, …, point) at F = 1, for constants (name, …, point)."""
        padded = np.empty((len(constants) + 1, *constants.shape[1:]))
        padded[:-1], padded[-1] = constants, 1
        first, second = self._constant_rows
        coefficients = coefficients.reshape(len(coefficients), *[1] * (constants.ndim - 2), -1)
        if constants[0].size * coefficients.shape[-1] <= _LARGEST_PRODUCT:
            return np.add.reduceat(
                padded.take(first, 0) * padded.take(second, 0) * coefficients, self._part_bounds[:-1]
            )
        parts = [slice(*bounds) for bounds in pairwise(self._part_bounds.tolist())]
        if constants.shape[-1] > 1:
            return np.array(
                [np.einsum("i...,i...->...", padded[first[p]] * padded[second[p]], coefficients[p]) for p in parts]
            )
        # All points have the same samples, so this is a product of matrices.
        samples, flat = padded.reshape(len(padded), -1), coefficients.reshape(len(coefficients), -1)
        values = np.empty((len(parts), samples.shape[1], flat.shape[1]))
        for part, row in zip(parts, values, strict=True):
            np.dot((samples[first[part]] * samples[second[part]]).T, flat[part], out=row)
        return values.reshape(len(parts), *constants.shape[1:-1], -1)

    def evaluate(self, point: Point, constants: Array) -> Array:
        """Parts (part, …, point) for constants at the point's scale."""
        key: tuple[object, ...] = (self, point.mu.tobytes(), *[mass.tobytes() for mass in point.masses])
        if self._loops.in_box and point.L is not None:
            key += (point.L.tobytes(), point.accuracy)
        parts = self.contract(LOOP_CACHE.get(key, lambda: self.coefficients(point)), constants)
        return np.asarray(parts * point.decay_constant ** self._f_powers.reshape(-1, *[1] * (parts.ndim - 1)))


@cache
def polynomials_of(terms: Terms, keys: tuple[PartKey, ...]) -> Polynomials:
    return Polynomials(terms, keys)


@cache
def all_polynomials(terms: Terms, in_box: bool) -> Polynomials:
    """All parts in infinite volume, or all in a box: they share most of their integrals."""
    return Polynomials(terms, tuple(key for key in terms if terms.in_box(key) == in_box))
