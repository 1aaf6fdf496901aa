"""The expansion in ε = (4 − d)/2, and the counterterms, in the modified MS-bar scheme of ChPT.

Each loop carries μ^2ε exp[−ε (ln 4π + 1 − γ_E)]. Every integral becomes its poles, its finite part in infinite volume,
which keeps its name, and its shift in a box, which gets a V. The two volumes have different conventions. The finite
sunset is the plain coefficient of ε⁰. In a box the sunset's pole multiplies the whole d-dimensional AV or A23V, so
these are never expanded.

The counterterms of order p⁶ are pure poles. They are left out, and the poles that remain give the running.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from .algebra import ZERO, DerivationError, Polynomial, Rational, symbol, total
from .diagrams import Diagrams
from .lagrangian import Lagrangian
from .pole import Computed, Corrections, bare_quantities
from .symbols import EPSILON, INVERSE_D, PI2, Loop, N, is_loop, log, loops_in, tadpole
from .vertices import FeynmanRules

_EPS = symbol(EPSILON)
ONE_OVER_D = (1 + _EPS / 2 + _EPS**2 / 4) / 4

# For H, H1 and H21: the weights w and s of the first line and of each other line, and c, as in `sunset_poles`.
_SUNSET_POLES: dict[str, tuple[tuple[Rational, Rational], tuple[Rational, Rational], Rational]] = {
    "H": ((1, Fraction(1, 2)), (1, Fraction(1, 2)), Fraction(1, 4)),
    "H1": ((0, Fraction(1, 4)), (Fraction(1, 2), Fraction(1, 8)), Fraction(1, 12)),
    "H21": ((0, Fraction(1, 12)), (Fraction(1, 3), Fraction(1, 18)), Fraction(1, 24)),
}


def expand_tadpole(function: str, meson: str, mass2: Polynomial) -> Polynomial:
    """A = N m² a + AV,    B = N (1 − ε) a + BV,    A23 = A23V,    where a = 1/ε − ℓ + ε (ℓ²/2 + π²/12 + 1/2)."""
    ell = symbol(log(meson))
    a = _EPS**-1 - ell + _EPS * (ell**2 / 2 + PI2 / 12 + Fraction(1, 2))
    infinite_volume = {"A": N * mass2 * a, "B": N * (1 - _EPS) * a, "A23": ZERO}[function]
    return infinite_volume + tadpole(f"{function}V", meson)


def sunset_poles(loop: Loop, masses: Mapping[str, Polynomial], p2: Polynomial) -> Polynomial:
    """The divergent part of a sunset, in both volumes.

    H, H1, H21:    N² Σ_i m_i² [w_i/(2ε²) + (s_i − w_i ℓ_i)/ε] − c N² p²/ε + (N/ε) Σ_i w_i AV_i
    H27:           (N/ε) [A23V₁ + (A23V₂ + A23V₃)/3]
    """
    if loop.function == "dH27":
        return ZERO
    if loop.function == "H27":
        first, second, third = (tadpole("A23V", line) for line in loop.lines)
        return N * (first + (second + third) / 3) / _EPS
    of_first, of_others, c = _SUNSET_POLES[loop.function.removeprefix("d")]
    slope = -c * N**2 / _EPS
    if loop.function.startswith("d"):
        return slope
    return slope * p2 + total(
        N**2 * masses[line] * (w * _EPS**-2 / 2 + (s - w * symbol(log(line))) / _EPS)
        + N * w * tadpole("AV", line) / _EPS
        for line, (w, s) in zip(loop.lines, (of_first, of_others, of_others), strict=True)
    )


def _expand_loop(loop: Loop, masses: Mapping[str, Polynomial]) -> Polynomial:
    if loop.at is None:
        (meson,) = loop.lines
        return expand_tadpole(loop.function, meson, masses[meson])
    infinite_volume = ZERO if loop.function.endswith("H27") else loop.value
    in_box = loop._replace(function=f"{loop.function}V").value
    return sunset_poles(loop, masses, masses[loop.at]) + infinite_volume + in_box


def subtract(
    bare: Polynomial, masses: Mapping[str, Polynomial], gammas: Mapping[str, Rational]
) -> tuple[Polynomial, Polynomial]:
    """The finite part and the poles, after L_i → L_i − N Γ_i/(2ε)."""
    values = {loop.name: _expand_loop(loop, masses) for loop in loops_in(bare)}
    values |= {name: symbol(name) - N * gamma / (2 * _EPS) for name, gamma in gammas.items()}
    orders = bare.substitute(values | {INVERSE_D: ONE_OVER_D}).powers_of(EPSILON)
    return orders.get(0, ZERO), total(_EPS**power * rest for power, rest in orders.items() if power < 0)


@dataclass(frozen=True)
class Renormalised:
    """The result in lowest-order masses and F₀, for a box of any size."""

    masses: Mapping[str, Polynomial]  # of lowest order, squared
    finite: Mapping[Computed, Corrections]
    poles: Mapping[Computed, Polynomial]  # what the counterterms of order p⁶ must cancel


def renormalise(lagrangian: Lagrangian) -> Renormalised:
    """The whole calculation, from a Lagrangian to finite results.

    No pole may be left at order p⁴. At p⁶ none may hold a logarithm or an integral, which no counterterm could cancel.
    """
    rules = FeynmanRules(lagrangian)
    finite, poles = {}, {}
    for quantity, bare in bare_quantities(Diagrams(rules)).items():
        p4, p4_poles = subtract(bare.p4, rules.masses, lagrangian.gammas)
        p6, p6_poles = subtract(bare.p6, rules.masses, lagrangian.gammas)
        logs = {log(meson) for meson in rules.masses}
        if left := p4_poles or p6_poles.having(is_loop) or p6_poles.having(logs.__contains__):
            raise DerivationError(f"poles that no counterterm cancels in the {quantity.kind} of {quantity.of}: {left}")
        finite[quantity], poles[quantity] = Corrections(p4, p6), p6_poles
    return Renormalised(rules.masses, finite, poles)
