"""Products and traces of matrix fields, expanded up to a given number of fields.

The letters are the meson field X, the axial source b, the mass matrix χ and the scalar source s. A word is a product
of letters, and a term is a rational number × traces of words × one open word. Nothing here knows a generator.
"""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from typing import NamedTuple, TypeAlias

from .algebra import Rational

MESON, AXIAL, MASS, SCALAR = "X", "b", "χ", "s"
_WEIGHTS = {MESON: 1, AXIAL: 1, MASS: 0, SCALAR: 2}  # s stands where two mesons would


class Letter(NamedTuple):
    """A field, with one character for the Lorentz index of each derivative on it."""

    field: str
    indices: str = ""


Word: TypeAlias = tuple[Letter, ...]


class TraceTerm(NamedTuple):
    """⟨trace⟩⟨trace⟩… × word. The empty word is the unit matrix."""

    traces: tuple[Word, ...]
    word: Word


@cache
def _size(term: TraceTerm) -> tuple[int, int]:
    """The weight of a term, and its number of sources."""
    fields = [letter.field for word in (*term.traces, term.word) for letter in word]
    return sum(_WEIGHTS[field] for field in fields), fields.count(AXIAL) + fields.count(SCALAR)


def _cyclic(word: Word) -> Word:
    """The one rotation in which a trace is stored."""
    return min((word[start:] + word[:start] for start in range(len(word))), default=())


def _leibniz(word: Word, index: str) -> Iterable[Word]:
    """The terms of a word's derivative. χ and s are constant."""
    for place, letter in enumerate(word):
        if letter.field in (MESON, AXIAL):
            derived = Letter(letter.field, "".join(sorted(letter.indices + index)))
            yield (*word[:place], derived, *word[place + 1 :])


class Field:
    """A sum of terms. Products drop what weighs more than `limit`, or has two sources."""

    def __init__(self, terms: Iterable[tuple[TraceTerm, Rational]], limit: int) -> None:
        sums: dict[TraceTerm, Rational] = {}
        for term, number in terms:
            sums[term] = sums.get(term, 0) + number
        self.terms = {term: number for term, number in sums.items() if number}
        self.limit = limit

    @classmethod
    def of(cls, *word: Letter, limit: int) -> Field:
        """The field that is this one word."""
        return cls([(TraceTerm((), word), 1)], limit)

    def __add__(self, other: Field) -> Field:
        return Field([*self.terms.items(), *other.terms.items()], self.limit)

    def __rmul__(self, factor: Rational) -> Field:
        return Field(((term, factor * number) for term, number in self.terms.items()), self.limit)

    def __neg__(self) -> Field:
        return -1 * self

    def __sub__(self, other: Field) -> Field:
        return self + -other

    def __truediv__(self, divisor: int) -> Field:
        return Fraction(1, divisor) * self

    def __mul__(self, other: Field) -> Field:
        terms = []
        factors = [(right, b, *_size(right)) for right, b in other.terms.items()]
        for left, a in self.terms.items():
            weight, sources = _size(left)
            for right, b, more_weight, more_sources in factors:
                if weight + more_weight <= self.limit and sources + more_sources <= 1:
                    terms.append((TraceTerm(tuple(sorted(left.traces + right.traces)), left.word + right.word), a * b))
        return Field(terms, self.limit)

    def __pow__(self, exponent: int) -> Field:
        result = Field.of(limit=self.limit)
        for _ in range(exponent):
            result = result * self
        return result

    def derivative(self, index: str) -> Field:
        """∂ with this Lorentz index, by Leibniz's rule."""
        terms = []
        for (traces, word), number in self.terms.items():
            terms += [(TraceTerm(traces, derived), number) for derived in _leibniz(word, index)]
            for place, inside in enumerate(traces):
                others = traces[:place] + traces[place + 1 :]
                for derived in _leibniz(inside, index):
                    terms.append((TraceTerm(tuple(sorted((*others, _cyclic(derived)))), word), number))
        return Field(terms, self.limit)


def trace(field: Field) -> Field:
    """⟨field⟩, times the unit matrix."""
    closed = ((TraceTerm(tuple(sorted((*t.traces, _cyclic(t.word)))), ()), number) for t, number in field.terms.items())
    return Field(closed, field.limit)


def exp(field: Field) -> Field:
    """Σ fieldⁿ/n!, for a field whose every term has a meson."""
    result = term = Field.of(limit=field.limit)
    for n in range(1, field.limit + 1):
        term = term * field / n
        result = result + term
    return result
