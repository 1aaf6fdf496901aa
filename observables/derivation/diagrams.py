"""The one-particle irreducible functions Γ at orders p², p⁴ and p⁶: bare, off shell and in d dimensions.

The external legs are a meson and its antiparticle, the axial source and a meson, or the scalar source alone. Below,
∫ is (1/i) ∫ d^dk/(2π)^d, a line is 1/(z D) with D = k² − m², and every sum runs over all generators.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import product

from .algebra import ZERO, Polynomial, symbol, total
from .flavours import Generator
from .reduction import SUNSET_MOMENTA, reduce_sunset, reduce_tadpole
from .symbols import P_SQUARED, dot
from .vertices import FeynmanRules, Leg
from .words import MESON

# The sign and the symmetry factor of each diagram.
TADPOLE = Fraction(-1, 2)
INSERTION = Fraction(1, 2)
TWO_TADPOLES = Fraction(1, 8)
SUNSET = Fraction(-1, 6)


def _closed_line(generator: Generator, momentum: str) -> tuple[Leg, Leg]:
    leg = Leg(MESON, generator.matrix, momentum)
    return leg, leg.other_end()


class Diagrams:
    """The diagrams that some Feynman rules give."""

    def __init__(self, rules: FeynmanRules) -> None:
        self.rules = rules
        self._generators = rules.flavours.generators
        self._norms = {a: rules.propagators[a.matrix].norm for a in self._generators}
        self._self_energies = {a: self.one_loop(_closed_line(a, "p")) / self._norms[a] for a in self._generators}

    def tree(self, external: Sequence[Leg]) -> Polynomial:
        """Γ₂ = V₂."""
        return self.rules.vertex(2, *external)

    def one_loop(self, external: Sequence[Leg]) -> Polynomial:
        """Γ₄ = V₄ + the tadpole on V₂."""
        return self.rules.vertex(4, *external) + self.tadpole(2, external)

    def two_loops(self, external: Sequence[Leg], meson: str | None) -> Polynomial:
        """Γ₆, the sum of five diagrams. `meson` labels the sunsets; the scalar source has neither."""
        tadpoles = self.tadpole(4, external) + self.insertion(external) + self.two_tadpoles(external)
        sunset = ZERO if meson is None else self.sunset(external, meson)
        return self.rules.vertex(6, *external) + tadpoles + sunset

    def _loop(self, numerator: Polynomial, line: Generator, momentum: str, propagators: int = 1) -> Polynomial:
        """∫ numerator/(z Dⁿ)."""
        mass2 = self.rules.masses[line.meson]
        return reduce_tadpole(numerator, momentum, line.meson, mass2, propagators) / self._norms[line]

    def tadpole(self, order: int, external: Sequence[Leg]) -> Polynomial:
        """−½ Σ_a ∫ V(ext, a, ā)/(z D)."""
        return TADPOLE * total(
            self._loop(self.rules.vertex(order, *external, *_closed_line(a, "k")), a, "k") for a in self._generators
        )

    def insertion(self, external: Sequence[Leg]) -> Polynomial:
        """½ Σ_a ∫ V₂(ext, a, ā) Γ₄(a, ā; k²)/(z D)². Γ₄ is off shell, and holds both its tree and its loop."""
        terms = []
        for a in self._generators:
            inserted = self._self_energies[a].substitute({P_SQUARED: symbol(dot("k", "k"))})
            vertex = self.rules.vertex(2, *external, *_closed_line(a, "k"))
            terms.append(self._loop(vertex * inserted, a, "k", propagators=2))
        return INSERTION * total(terms)

    def two_tadpoles(self, external: Sequence[Leg]) -> Polynomial:
        """⅛ Σ_ab ∫∫ V₂(ext, a, ā, b, b̄)/(z_a D_a z_b D_b)."""
        terms = []
        for a, b in product(self._generators, repeat=2):
            vertex = self.rules.vertex(2, *external, *_closed_line(a, "k"), *_closed_line(b, "l"))
            terms.append(self._loop(self._loop(vertex, a, "k"), b, "l"))
        return TWO_TADPOLES * total(terms)

    def sunset(self, external: Sequence[Leg], meson: str) -> Polynomial:
        """−(1/6) Σ_abc ∫∫ V₂(ext₁, a, b, c) V₂(ext₂, ā, b̄, c̄)/(z_a D₁ z_b D₂ z_c D₃), with k₁ + k₂ + k₃ = p."""
        incoming, outgoing = external
        numerators = defaultdict(list)
        for a, b, c in product(self._generators, repeat=3):
            legs = [Leg(MESON, line.matrix, k, -1) for line, k in zip((a, b, c), SUNSET_MOMENTA, strict=True)]
            if left := self.rules.vertex(2, incoming, *legs):
                right = self.rules.vertex(2, outgoing, *(leg.other_end() for leg in legs))
                norm = self._norms[a] * self._norms[b] * self._norms[c]
                numerators[a.meson, b.meson, c.meson].append(left * right / norm)
        return SUNSET * total(
            reduce_sunset(total(terms), lines, self.rules.masses, meson) for lines, terms in numerators.items()
        )
