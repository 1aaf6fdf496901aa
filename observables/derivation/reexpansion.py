"""From lowest-order masses and F₀ to the physical masses and F_π, both those of infinite volume.

The term of order p⁴ is *chosen*: a function g(m²)/F_πᵏ of independent masses, which equals the derived one where the
masses obey their lowest-order relations. Writing it in physical quantities changes it at order p⁶, so

    new p⁶ = old p⁶ − Σ_M (∂g/∂m_M²) m₄(M) + k f₄(π) g

The shifts m₄ and f₄ are those of infinite volume, also when g is a shift in a box.
"""

from .algebra import Polynomial, Value, total
from .form import in_logarithms, infinite_volume
from .pole import DECAY_CONSTANT, MASS, Computed
from .subtraction import Renormalised
from .symbols import mass2, tadpole


def _slope(g: Polynomial, meson: str) -> Polynomial:
    """∂g/∂m², with ∂A/∂m² = B in both volumes."""
    slopes: dict[str, Value] = {mass2(meson): 1}
    for function, slope in (("A", "B"), ("AV", "BV")):
        (name,) = tadpole(function, meson).symbols
        slopes[name] = tadpole(slope, meson)
    return g.derivative(slopes)


def reexpansion_term(g: Polynomial, k: int, result: Renormalised) -> Polynomial:
    """What the order p⁶ gains when the order p⁴ is g/F_πᵏ. The pion is the first meson."""

    def shift(kind: str, meson: str) -> Polynomial:
        return infinite_volume(result.finite[Computed(kind, meson)].p4)

    pion = next(iter(result.masses))
    from_masses = total(_slope(g, meson) * shift(MASS, meson) for meson in result.masses)
    gain = in_logarithms(k * shift(DECAY_CONSTANT, pion) * g - from_masses)
    return gain.substitute({mass2(meson): value for meson, value in result.masses.items()})
