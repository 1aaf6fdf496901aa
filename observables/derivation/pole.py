"""Masses from the pole of the propagator, decay constants from its residue, and condensates.

All is still bare and in d dimensions: Π₄′ and a₄ diverge, so their terms of order ε count in the products. A prime
is ∂/∂p², and p² is put on the lowest-order mass shell only after differentiating.
"""

from typing import NamedTuple

from .algebra import Polynomial, Value
from .diagrams import Diagrams
from .symbols import P_SQUARED, loops_in
from .vertices import Leg
from .words import AXIAL, MESON, SCALAR

MASS, DECAY_CONSTANT, CONDENSATE = "mass", "decay constant", "condensate"


class Computed(NamedTuple):
    """What is computed, and of which meson or quark."""

    kind: str
    of: str


class Corrections(NamedTuple):
    """The corrections of order p⁴ and p⁶, with F = 1."""

    p4: Polynomial
    p6: Polynomial


def _prime(function: Polynomial) -> Polynomial:
    slopes: dict[str, Value] = {P_SQUARED: 1}
    for loop in loops_in(function):
        if loop.at is not None:
            slopes[loop.name] = loop._replace(function=f"d{loop.function}").value
    return function.derivative(slopes)


def mass_shift(pi: Corrections) -> Corrections:
    """m² − m₀², from the zero of p² − m₀² + Π(p²):    m₄ = −Π₄,    m₆ = −Π₆ + Π₄Π₄′."""
    return Corrections(-pi.p4, -pi.p6 + pi.p4 * _prime(pi.p4))


def decay_constant_shift(pi: Corrections, a: Corrections) -> Corrections:
    """F/F₀ − 1, from (1 + a)/√(1 + Π′) at the pole, where 1 + a is the current's Γ over its tree value:

    f₄ = a₄ − Π₄′/2,    f₆ = a₆ − Π₄a₄′ − (Π₆′ − Π₄Π₄″)/2 + (3/8) Π₄′² − a₄Π₄′/2
    """
    slope = _prime(pi.p4)
    slope_p6 = _prime(pi.p6) - pi.p4 * _prime(slope)
    return Corrections(
        a.p4 - slope / 2, a.p6 - pi.p4 * _prime(a.p4) - slope_p6 / 2 + 3 * slope**2 / 8 - a.p4 * slope / 2
    )


def bare_quantities(diagrams: Diagrams) -> dict[Computed, Corrections]:
    """m² − m₀² and F/F₀ − 1 of every meson, and ⟨q̄q⟩/(−F₀²B₀) − 1 of every quark."""
    rules = diagrams.rules

    def corrections(external: list[Leg], meson: str | None, unit: Polynomial) -> Corrections:
        return Corrections(diagrams.one_loop(external) / unit, diagrams.two_loops(external, meson) / unit)

    quantities = {}
    for meson, matrix in rules.flavours.mesons.items():
        leg = Leg(MESON, matrix, "p")
        current = [Leg(AXIAL, matrix, "p"), leg.other_end()]
        pi = corrections([leg, leg.other_end()], meson, rules.propagators[matrix].norm)
        a = corrections(current, meson, diagrams.tree(current))
        on_shell = {P_SQUARED: rules.masses[meson]}
        for kind, shift in ((MASS, mass_shift(pi)), (DECAY_CONSTANT, decay_constant_shift(pi, a))):
            quantities[Computed(kind, meson)] = Corrections(*(order.substitute(on_shell) for order in shift))
    for quark, matrix in rules.flavours.quarks.items():
        source = [Leg(SCALAR, matrix, "0")]
        quantities[Computed(CONDENSATE, quark)] = corrections(source, None, diagrams.tree(source))
    return quantities
