"""From numerators to the basic integrals, in d dimensions. One reduction serves both volumes.

The meson is at rest and time is infinite. A box breaks Lorentz invariance, so an integral of k^μ k^ν has one more
tensor, t = diag(0, −1, −1, −1). Its coefficients, A23 and H27, vanish in infinite volume. 1/d stays a symbol, because
its terms in ε multiply poles.
"""

from collections.abc import Mapping, Sequence

from .algebra import ZERO, DerivationError, Monomial, Polynomial, symbol, total
from .symbols import INVERSE_D, P_SQUARED, Loop, dot, tadpole

SUNSET_MOMENTA = ("k1", "k2", "k3")
_CYCLES = ((0, 1, 2), (1, 2, 0), (2, 0, 1))
_P2, _OVER_D = symbol(P_SQUARED), symbol(INVERSE_D)


def reduce_tadpole(numerator: Polynomial, k: str, meson: str, mass2: Polynomial, propagators: int) -> Polynomial:
    """∫ numerator/Dⁿ over the momentum k.

    With k² = D + m², a term is zero if it is odd in k or has no D left in its denominator. The others are

        ∫ 1/D = A,    ∫ 1/D² = B,    ∫ (p·k)²/D = p² (m² A − 3 A23)/d
    """
    A, B, A23 = (tadpole(function, meson) for function in ("A", "B", "A23"))
    integrals: dict[tuple[int, Monomial], Polynomial] = {
        (1, ()): A,
        (2, ()): B,
        (1, ((dot(k, "p"), 2),)): _P2 * (mass2 * A - 3 * A23) * _OVER_D,
    }
    numerator = numerator.substitute({dot(k, k): symbol("D") + mass2})
    linear_in_k = {name for name in numerator.symbols if k in name.split("·")}
    terms = []
    for cancelled, rest in numerator.powers_of("D").items():
        remaining = propagators - cancelled
        for monomial, coefficient in rest.collect(linear_in_k).items():
            if remaining <= 0 or sum(power for _, power in monomial) % 2:
                continue
            if (remaining, monomial) not in integrals:
                raise DerivationError(f"no rule for the tadpole of {monomial} with {remaining} propagators")
            terms.append(coefficient * integrals[remaining, monomial])
    return total(terms)


def reduce_sunset(numerator: Polynomial, lines: Sequence[str], masses: Mapping[str, Polynomial], at: str) -> Polynomial:
    """∫∫ numerator/(D₁D₂D₃), with k₁ + k₂ + k₃ = p.

    For the lines (i, j, n) in any order, and x_i = p·k_i,

        k_i·k_j = (p² − 2x_n + k_n² − k_i² − k_j²)/2,    k_i² = D_i + m_i²

    leave a polynomial of degree two in the D's and x's, whose monomials are looked up.
    """
    k, m2 = SUNSET_MOMENTA, [masses[line] for line in lines]
    D, x = [symbol(f"D{i}") for i in range(3)], [symbol(dot(momentum, "p")) for momentum in k]
    squares = [D[i] + m2[i] for i in range(3)]
    products = {dot(k[i], k[i]): squares[i] for i in range(3)}
    for i, j, n in _CYCLES:
        products[dot(k[i], k[j])] = (_P2 - 2 * x[n] + squares[n] - squares[i] - squares[j]) / 2

    def sunset(function: str, first: int) -> Polynomial:
        return Loop(function, tuple(lines[line] for line in _CYCLES[first]), at).value

    # A D_i in the numerator cancels line i, and leaves the tadpoles of the other two.
    AA = [tadpole("A", lines[j]) * tadpole("A", lines[n]) for _, j, n in _CYCLES]
    # ∫∫ k^μ k^ν = p^μ p^ν H21 + g^μν H22 + t^μν H27, whose trace gives H22. S is its contraction with p.
    H = sunset("H", 0)
    H22 = [(m2[i] * H + AA[i] - _P2 * sunset("H21", i) - 3 * sunset("H27", i)) * _OVER_D for i in range(3)]
    S = [_P2**2 * sunset("H21", i) + _P2 * H22[i] for i in range(3)]

    integrals = {_P2**0: H}
    for i, j, n in _CYCLES:
        integrals |= {
            x[i]: _P2 * sunset("H1", i),
            x[i] ** 2: S[i],
            x[i] * x[j]: (_P2**2 * (H - 2 * sunset("H1", n)) + S[n] - S[i] - S[j]) / 2,
            D[i]: AA[i],
            D[i] * x[i]: _P2 * AA[i],
            D[i] ** 2: (_P2 + m2[j] + m2[n] - m2[i]) * AA[i],
            D[i] * x[j]: ZERO,
            D[i] * x[n]: ZERO,
            D[i] * D[j]: ZERO,
        }
    terms = []
    for monomial, coefficient in numerator.substitute(products).collect(total(D + x).symbols).items():
        integrand = Polynomial([(monomial, 1)])
        if integrand not in integrals:
            raise DerivationError(f"no rule for the sunset of {integrand}")
        terms.append(coefficient * integrals[integrand])
    return total(terms)
