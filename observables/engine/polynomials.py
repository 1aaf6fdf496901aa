"""The evaluator of a table of terms.

A `LoopPoint` says where the loops are evaluated, and how accurately. `_LoopBatch` computes all integrals of some parts
together, and `Polynomials` multiplies them out. A part is a polynomial in the constants. Its coefficients hold all the
integrals and are cached, so that new constants, or a new decay constant, cost only the last contraction.
"""

from collections.abc import Iterable, Sequence
from functools import cache, cached_property, reduce
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from integrals import ThresholdError
from integrals.internal import (
    BOX_SUNSETS,
    BOX_TADPOLES,
    DEFAULT_RTOL,
    SUNSETS,
    UNDERFLOW_ML,
    BoxSunsetBatch,
    Sunset,
    SunsetBatch,
    all_box_tadpoles,
    check_finite_time,
    with_time,
)
from observables.base.arrays import Array, N, Value
from observables.base.cache import LOOP_CACHE
from observables.base.resources import rational
from observables.model.inputs import BoxGeometry
from observables.model.terms import MOST_FACTORS, TADPOLES, Integral, Part, PartKey, Terms

TWO_LOOPS = 6  #: the chiral order from which on the parts keep an infinite time extent

_MANY_POINTS = 200  # about a whole chunk
_LARGEST_PRODUCT = 2048  # points × samples, up to which all parts are contracted in one array


class Truncation(NamedTuple):
    """The largest |n|² of the Bessel sums, where it is not left to `rtol`."""

    tadpoles: int | None = None
    sunsets: tuple[int, int] | None = None


class Accuracy(NamedTuple):
    """The method and the accuracy of the integrals in a box."""

    method: str = "theta"
    rtol: float = DEFAULT_RTOL
    truncation: Truncation = Truncation()


class LoopPoint(NamedTuple):
    """The variables of the loops. They and the side of the box are flat arrays of one common length, or of length 1.

    The box is `simplified`, so its L is the shortest side. Its other fields have the length of L, or length 1.
    """

    masses: tuple[Array, ...]  # in the order of the theory's mesons
    decay_constant: Array
    mu: Array
    box: BoxGeometry | None = None
    accuracy: Accuracy = Accuracy()

    @property
    def arrays(self) -> tuple[Array, ...]:
        """The variables in the theory's order, and then the side of the box if there is one."""
        variables = (*self.masses, self.decay_constant, self.mu)
        return variables if self.box is None else (*variables, np.asarray(self.box.L))


class _LoopBatch:
    """All loop integrals of some terms. Called at a point, it gives their values (row, point).

    `rows` maps each integral to its row, and `None` to a row that holds 1.
    """

    def __init__(self, loops: Iterable[Integral], mesons: Sequence[str]) -> None:
        wanted = list(dict.fromkeys(loops))
        self._mesons = mesons
        self.in_box = any(loop.in_box for loop in wanted)
        self._box_functions = sorted({loop.function for loop in wanted if loop.in_box})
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

    def __call__(self, point: LoopPoint) -> Array:
        count, accuracy = len(point.masses), point.accuracy
        inputs: list[Value] = [*point.masses, 1.0, point.mu]
        ratios, time = None, None
        if self.in_box and point.box is not None:
            side, ratios, time = point.box
            inputs.append(side)
        flat = np.empty((len(inputs), np.broadcast(*inputs).size))
        for row, array in enumerate(inputs):
            flat[row] = array
        masses, one, mu2, L = flat[:count], flat[count : count + 1], flat[count + 1] ** 2, flat[-1]
        squares = masses**2
        self._check_thresholds(masses)

        log = -N * np.log(squares / mu2)
        blocks = [one, squares * log, log - N]  # 1, A and B
        if time is not None:
            check_finite_time(*self._box_functions)
            L, ratios = with_time(L, ratios, np.asarray(time))
        if self.in_box:
            boxes = np.concatenate([L] * count)
            shapes = ratios if ratios is None or len(ratios) == 1 else np.concatenate([ratios] * count)
            tadpoles = all_box_tadpoles(squares.ravel(), boxes, accuracy.method, accuracy.truncation.tadpoles, shapes)
            blocks.append(np.where(masses.min(axis=0) * L <= UNDERFLOW_ML, tadpoles.reshape(-1, L.size), 0.0))
        if self._box_sunsets:
            method, rtol, (_, maxsum) = accuracy
            blocks.append(self._box_sunsets(squares, L, mu2, method, rtol, maxsum=maxsum, ratios=ratios))
        if self._sunsets:
            blocks.append(self._sunsets(squares, mu2))
        return np.concatenate(blocks)

    def _check_thresholds(self, masses: Array) -> None:
        """Refuse masses at which the external meson of a sunset could decay into those on its lines."""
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


def _padded(rows: Sequence[int], one: int) -> list[int]:
    """Fill up the rows of a term's factors with the row that holds 1."""
    return [*rows, *[one] * (MOST_FACTORS - len(rows))]


class Polynomials:
    """Some parts of a table, laid out for evaluation in a few array operations."""

    def __init__(self, terms: Terms, keys: tuple[PartKey, ...]) -> None:
        self.rows = {key: row for row, key in enumerate(keys)}
        entries = [
            (row, term) for key, row in self.rows.items() for term in sorted(terms[key], key=lambda t: t.constants)
        ]
        flat = [term for _, term in entries]
        self._loops = _LoopBatch((loop for term in flat for loop in term.loops), terms.meson_keys)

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

    def term_values(self, point: LoopPoint) -> Array:
        """Evaluate each term (term, point) without its constants, at F = 1."""
        loops = self._loops(point)
        masses = reduce(np.multiply, map(np.power, point.masses, self._powers))
        values = loops.take(self._loop_rows[0], 0)
        values *= loops.take(self._loop_rows[1], 0)
        values *= masses.take(self._power_rows, 0)
        values *= self._numbers
        return values

    def by_monomial(self, term_values: Array) -> Array:
        """Sum the terms that have the same constants, which gives (monomial, point)."""
        if term_values.shape[1] < _MANY_POINTS:
            return np.add.reduceat(term_values, self._monomial_starts)
        return np.asarray(self._summation @ term_values)

    @cached_property
    def _summation(self) -> Any:
        """The sums of `by_monomial` as a sparse matrix, which is several times faster for many points."""
        from scipy.sparse import csr_array  # slow to import

        count = len(self._numbers)
        return csr_array((np.ones(count), np.arange(count), np.append(self._monomial_starts, count)))

    def coefficients(self, point: LoopPoint) -> Array:
        """Compute the coefficient (monomial, point) of each monomial, at F = 1."""
        return self.by_monomial(self.term_values(point))

    def contract(self, coefficients: Array, constants: Array) -> Array:
        """Multiply the coefficients by constants (name, …, point), which gives the parts (part, …, point) at F = 1."""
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

    def at_unit_f(self, point: LoopPoint, constants: Array) -> Array:
        """Evaluate the parts (part, …, point) at F = 1, for constants at the point's μ."""
        key: tuple[object, ...] = (self, point.mu.tobytes(), *[mass.tobytes() for mass in point.masses])
        if self._loops.in_box and point.box is not None:
            key += (point.box.key, point.accuracy)
        return self.contract(LOOP_CACHE.get(key, lambda: self.coefficients(point)), constants)

    def evaluate(self, point: LoopPoint, constants: Array) -> Array:
        """Evaluate the parts (part, …, point) at the point's decay constant."""
        parts = self.at_unit_f(point, constants)
        return np.asarray(parts * point.decay_constant ** self._f_powers.reshape(-1, *[1] * (parts.ndim - 1)))


@cache
def polynomials_of(terms: Terms, keys: tuple[PartKey, ...]) -> Polynomials:
    """Lay out these parts of a table, once."""
    return Polynomials(terms, keys)


@cache
def all_polynomials(terms: Terms, in_box: bool) -> Polynomials:
    """Lay out all parts in infinite volume, or all in a box, since they share most of their integrals."""
    return Polynomials(terms, tuple(key for key in terms if terms.in_box(key) == in_box))


@cache
def one_loop_polynomials(terms: Terms) -> Polynomials:
    """Lay out the parts in a box that feel a finite time extent."""
    return Polynomials(terms, tuple(key for key in terms if terms.in_box(key) and Part(key[1]).order < TWO_LOOPS))
