"""Feynman rules from the Lagrangian.

A vertex, with all momenta flowing in, is the sum over the terms that have the right letters and over all ways of
giving the legs to those letters. Each way gives the traces of the legs' matrices, times −k·k′ for each contracted pair
of derivatives. There is no 1/n!, and no factor of i: a vertex has the sign of the Lagrangian.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

from .algebra import DerivationError, Polynomial, Value, polynomial, product, symbol, total
from .flavours import Matrix, diagonal, transpose
from .lagrangian import Lagrangian
from .symbols import P_SQUARED, dot
from .words import MASS, MESON, TraceTerm


class Leg(NamedTuple):
    """A meson or a source, into which sign × momentum flows."""

    field: str
    matrix: Matrix
    momentum: str
    sign: int = 1

    def other_end(self) -> Leg:
        """This line, as the vertex at its other end sees it."""
        return Leg(self.field, transpose(self.matrix), self.momentum, -self.sign)


class Propagator(NamedTuple):
    """1/[norm × (k² − mass2)]."""

    norm: Polynomial
    mass2: Polynomial


class _Pattern(NamedTuple):
    """A term whose letters are numbered as slots for legs: mesons first, then the source. χ is the slot −1."""

    traces: tuple[tuple[int, ...], ...]
    contractions: tuple[tuple[int, ...], ...]  # the pairs of slots whose derivatives share an index


def _pattern(term: TraceTerm) -> tuple[tuple[str, ...], _Pattern]:
    """The fields that a term needs, and where they go."""
    letters = [letter for word in term.traces for letter in word]
    places = [place for place, letter in enumerate(letters) if letter.field != MASS]
    places.sort(key=lambda place: letters[place].field != MESON)
    slots = iter(places.index(place) if place in places else -1 for place in range(len(letters)))
    traces = tuple(tuple(next(slots) for _ in word) for word in term.traces)
    carriers = defaultdict(list)
    for slot, place in enumerate(places):
        for index in letters[place].indices:
            carriers[index].append(slot)
    if term.word or any(len(pair) != 2 for pair in carriers.values()):
        raise DerivationError(f"an operator must be a trace in which each Lorentz index occurs twice, unlike {term}")
    return tuple(letters[place].field for place in places), _Pattern(traces, tuple(map(tuple, carriers.values())))


class _Traces:
    """Traces of products of numbered matrices. Products are kept, since most recur and most are zero."""

    def __init__(self, size: int) -> None:
        self._matrices: list[Matrix] = []
        self._products: dict[tuple[int, ...], Matrix] = {(): diagonal(*[1] * size)}
        self._traces: dict[tuple[int, ...], Value] = {}

    def number(self, matrix: Matrix) -> int:
        if matrix not in self._matrices:
            self._matrices.append(matrix)
        return self._matrices.index(matrix)

    def _product(self, word: tuple[int, ...]) -> Matrix:
        if word not in self._products:
            left, right = self._product(word[:-1]), self._matrices[word[-1]]
            self._products[word] = tuple((i, k, a * b) for i, j, a in left for row, k, b in right if row == j)
        return self._products[word]

    def __call__(self, word: tuple[int, ...]) -> Value:
        if word not in self._traces:
            self._traces[word] = sum(entry for row, column, entry in self._product(word) if row == column)
        return self._traces[word]


class FeynmanRules:
    """The vertices and propagators of a Lagrangian."""

    def __init__(self, lagrangian: Lagrangian) -> None:
        self.flavours = lagrangian.flavours
        self._trace = _Traces(self.flavours.count)
        self._patterns: dict[tuple[int, tuple[str, ...]], list[tuple[Polynomial, _Pattern]]] = defaultdict(list)
        for order in (2, 4, 6):
            for constant, operator in lagrangian.operators(order).items():
                coupling = polynomial(1) if constant is None else symbol(constant)
                for term, number in operator.terms.items():
                    fields, pattern = _pattern(term)
                    self._patterns[order, fields].append((coupling * number, pattern))
        self.propagators = {matrix: self._propagator(matrix) for _, matrix in self.flavours.generators}
        self.masses = {meson: self.propagators[matrix].mass2 for meson, matrix in self.flavours.mesons.items()}

    def _propagator(self, matrix: Matrix) -> Propagator:
        """The propagator from V₂(a, ā) = z (p² − m²). For the η it gives the relation of Gell-Mann and Okubo."""
        leg = Leg(MESON, matrix, "p")
        inverse = self.vertex(2, leg, leg.other_end())
        norm = inverse.coefficient(P_SQUARED)
        return Propagator(norm, -inverse.coefficient(P_SQUARED, 0) / norm)

    def vertex(self, order: int, *legs: Leg) -> Polynomial:
        """The vertex of order p², p⁴ or p⁶, in scalar products of the legs' momenta."""
        ordered = sorted(legs, key=lambda leg: leg.field != MESON)
        return total(
            coupling * total(self._ways(pattern, ordered))
            for coupling, pattern in self._patterns[order, tuple(leg.field for leg in ordered)]
        )

    def _ways(self, pattern: _Pattern, legs: Sequence[Leg]) -> Iterator[Polynomial]:
        """The contributions of one term. Ways that give the same traces and momenta are counted first."""
        mesons = sum(leg.field == MESON for leg in legs)
        matrices = [self._trace.number(matrix) for matrix in (*(leg.matrix for leg in legs), self.flavours.chi)]
        counts: Counter[tuple[tuple[Value, ...], tuple[tuple[int, int], ...]]] = Counter()
        for shuffled in permutations(range(mesons)):
            leg_in = (*shuffled, *range(mesons, len(matrices)))
            traces = tuple(self._trace(tuple([matrices[leg_in[slot]] for slot in word])) for word in pattern.traces)
            if all(traces):
                counts[traces, tuple((leg_in[i], leg_in[j]) for i, j in pattern.contractions)] += 1
        for (traces, pairs), count in counts.items():
            yield product([count, *traces, *(_contraction(legs[i], legs[j]) for i, j in pairs)])


def _contraction(first: Leg, second: Leg) -> Polynomial:
    """∂_μ ∂^μ → −k·k′."""
    return -first.sign * second.sign * symbol(dot(first.momentum, second.momentum))
