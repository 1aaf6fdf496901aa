"""Polynomials in commuting symbols, with rational coefficients and integer powers of either sign."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

Monomial: TypeAlias = tuple[tuple[str, int], ...]  # symbols in alphabetical order, each with its power
Rational: TypeAlias = int | Fraction


class DerivationError(Exception):
    """A step met something that it has no rule for, or a condition that must hold does not."""


@lru_cache(maxsize=1 << 16)
def _times(left: Monomial, right: Monomial) -> Monomial:
    powers = dict(left)
    for name, power in right:
        powers[name] = powers.get(name, 0) + power
    return tuple(sorted(factor for factor in powers.items() if factor[1]))


class Polynomial:
    """An immutable sum of monomials. Equal monomials are joined, so equal polynomials compare equal.

    Examples
    --------
    >>> x, y = symbol("x"), symbol("y")
    >>> (x + y) * (x - y) / (2 * x)
    -1/2 x^-1 y^2 + 1/2 x
    """

    __slots__ = ("terms",)

    def __init__(self, terms: Iterable[tuple[Monomial, Rational]] = ()) -> None:
        sums: dict[Monomial, Rational] = {}
        for monomial, number in terms:
            sums[monomial] = sums[monomial] + number if monomial in sums else number
        self.terms = {monomial: number for monomial, number in sums.items() if number}

    def __add__(self, other: Value) -> Polynomial:
        return total((self, other))

    def __mul__(self, other: Value) -> Polynomial:
        factors = polynomial(other).terms.items()
        return Polynomial((_times(left, right), a * b) for left, a in self.terms.items() for right, b in factors)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Polynomial:
        return self * -1

    def __sub__(self, other: Value) -> Polynomial:
        return self + -other

    def __rsub__(self, other: Value) -> Polynomial:
        return -self + other

    def __truediv__(self, other: Value) -> Polynomial:
        return self * polynomial(other) ** -1

    def __pow__(self, exponent: int) -> Polynomial:
        if exponent < 0:
            if len(self.terms) != 1:
                raise DerivationError(f"only a single term has a negative power, and {self} is none")
            ((monomial, number),) = self.terms.items()
            powers = tuple((name, power * exponent) for name, power in monomial)
            return Polynomial([(powers, Fraction(number) ** exponent)])
        return product([self] * exponent)

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial | int | Fraction) and self.terms == polynomial(other).terms

    def __hash__(self) -> int:
        if self.terms.keys() <= {()}:
            return hash(self.terms.get((), 0))  # as the number that it equals
        return hash(frozenset(self.terms.items()))

    def __repr__(self) -> str:
        terms = [
            " ".join([str(number), *(name if power == 1 else f"{name}^{power}" for name, power in monomial)])
            for monomial, number in sorted(self.terms.items())
        ]
        return " + ".join(terms).replace("+ -", "- ") or "0"

    @property
    def symbols(self) -> set[str]:
        """The symbols that occur."""
        return {name for monomial in self.terms for name, _ in monomial}

    def collect(self, names: Collection[str]) -> dict[Monomial, Polynomial]:
        """The coefficient of each monomial in these symbols."""
        groups: dict[Monomial, list[tuple[Monomial, Rational]]] = {}
        for monomial, number in self.terms.items():
            inside = tuple(factor for factor in monomial if factor[0] in names)
            outside = tuple(factor for factor in monomial if factor[0] not in names)
            groups.setdefault(inside, []).append((outside, number))
        return {inside: Polynomial(terms) for inside, terms in groups.items()}

    def powers_of(self, name: str) -> dict[int, Polynomial]:
        """The coefficient of each power of one symbol."""
        return {dict(monomial).get(name, 0): rest for monomial, rest in self.collect({name}).items()}

    def coefficient(self, name: str, power: int = 1) -> Polynomial:
        """The coefficient of one power of one symbol."""
        return self.powers_of(name).get(power, ZERO)

    def having(self, wanted: Callable[[str], bool]) -> Polynomial:
        """The terms that have at least one wanted symbol."""
        return Polynomial(term for term in self.terms.items() if any(wanted(name) for name, _ in term[0]))

    def substitute(self, values: Mapping[str, Value]) -> Polynomial:
        """Replace symbols, all at once. A sum in place of a symbol with a negative power is an error."""
        return total(
            product(polynomial(values[name]) ** power for name, power in monomial) * rest
            for monomial, rest in self.collect(values).items()
        )

    def derivative(self, slopes: Mapping[str, Value]) -> Polynomial:
        """The chain rule: Σ (∂/∂symbol) × the slope of that symbol. The other symbols are constant."""
        return total(
            power * symbol(name) ** (power - 1) * slope * rest
            for name, slope in slopes.items()
            for power, rest in self.powers_of(name).items()
        )


Value: TypeAlias = Polynomial | Rational
ZERO = Polynomial()


def symbol(name: str) -> Polynomial:
    """The polynomial that is this one symbol."""
    return Polynomial([(((name, 1),), 1)])


def polynomial(value: Value) -> Polynomial:
    """A number as a polynomial."""
    return value if isinstance(value, Polynomial) else Polynomial([((), value)])


def total(values: Iterable[Value]) -> Polynomial:
    """The sum of the polynomials."""
    return Polynomial(term for value in values for term in polynomial(value).terms.items())


def product(values: Iterable[Value]) -> Polynomial:
    """The product of the polynomials."""
    result = polynomial(1)
    for value in values:
        result = result * value
    return result
