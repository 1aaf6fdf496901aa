"""The chiral Lagrangian at orders p², p⁴ and p⁶, with F = 1.

    u = exp X,    X = iφ/√2,    u_μ = i w_μ,    w_μ = u†(∂_μ + b_μ) u − u (∂_μ − b_μ) u†,    χ± = u†χu† ± uχu

With X as the field and b_μ = −i a_μ as the axial source, everything is real, and each pair of u_μ gives a sign. Taking
b_μ = ∂_μ b contracts the current with its momentum. χ holds the scalar source too.

Order p⁴ is that of Gasser and Leutwyler, and order p⁶ that of Bijnens, Colangelo and Ecker, with their numbers. Only
the operators that contribute to masses, decay constants and condensates are listed.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from .algebra import Rational
from .flavours import SU2, SU3, Flavours
from .words import AXIAL, MASS, MESON, SCALAR, Field, Letter, exp, trace

Parametrisation: TypeAlias = Callable[[Field], Field]


class Blocks:
    """The fields from which operators are built, up to a weight of `limit`, for u = exp(parametrisation(X))."""

    def __init__(self, limit: int, parametrisation: Parametrisation) -> None:
        self._limit = limit
        exponent = parametrisation(self._letter(MESON))
        self._u, self._u_dagger = u, u_dagger = exp(exponent), exp(-exponent)
        self.chi = chi = self._letter(MASS) + self._letter(SCALAR)
        self.chi_plus = u_dagger * chi * u_dagger + u * chi * u
        self.chi_minus = u_dagger * chi * u_dagger - u * chi * u
        self.w_mu, self.w_nu = self._w("μ"), self._w("ν")

    def _letter(self, field: str, indices: str = "") -> Field:
        return Field.of(Letter(field, indices), limit=self._limit)

    def _w(self, index: str) -> Field:
        u, u_dagger, b = self._u, self._u_dagger, self._letter(AXIAL, index)
        return u_dagger * (u.derivative(index) + b * u) - u * (u_dagger.derivative(index) - b * u_dagger)

    def chi_minus_mu(self) -> Field:
        """χ₋μ = u† D_μχ u† − u D_μχ† u, where D_μχ = {b_μ, χ} for constant χ."""
        b = self._letter(AXIAL, "μ")
        slope = b * self.chi + self.chi * b
        return self._u_dagger * slope * self._u_dagger + self._u * slope * self._u

    def h_squared(self) -> Field:
        """h_μν h^μν, with h_μν = ∇_μ u_ν + ∇_ν u_μ. With two fields at most, ∇ is ∂."""
        return -((self.w_nu.derivative("μ") + self.w_mu.derivative("ν")) ** 2)


Operators: TypeAlias = Callable[[Blocks], dict[str, Field]]  # by the name of the constant that multiplies each


def leading_order(fields: Blocks) -> Field:
    """L₂ = ¼ ⟨u·u + χ₊⟩."""
    return trace(fields.chi_plus - fields.w_mu**2) / 4


def _su3_p4(fields: Blocks) -> dict[str, Field]:
    w_mu, w_nu, plus, minus = fields.w_mu, fields.w_nu, fields.chi_plus, fields.chi_minus
    uu, uu_again = -(w_mu**2), -(w_nu**2)  # a second contraction needs an index of its own
    return {
        "L1": trace(uu) * trace(uu_again),
        "L2": trace(w_mu * w_nu) ** 2,
        "L3": trace(uu * uu_again),
        "L4": trace(uu) * trace(plus),
        "L5": trace(uu * plus),
        "L6": trace(plus) ** 2,
        "L7": trace(minus) ** 2,
        "L8": trace(plus**2 + minus**2) / 2,
        "H2": trace(fields.chi**2),
    }


def _su3_p6(fields: Blocks) -> dict[str, Field]:
    w, chi, plus, minus = fields.w_mu, fields.chi, fields.chi_plus, fields.chi_minus
    uu, hh = -(w**2), fields.h_squared()
    determinant = (trace(chi) ** 3 - 3 * trace(chi) * trace(chi**2) + 2 * trace(chi**3)) / 6
    return {
        "C12": trace(plus * hh),
        "C13": trace(plus) * trace(hh),
        "C14": trace(uu * plus**2),
        "C15": trace(uu * plus) * trace(plus),
        "C16": trace(uu) * trace(plus**2),
        "C17": -trace(plus * w * plus * w),
        "C18": -(trace(plus * w) ** 2),
        "C19": trace(plus**3),
        "C20": trace(plus**2) * trace(plus),
        "C21": trace(plus) ** 3,
        "C31": trace(minus**2 * plus),
        "C32": trace(plus) * trace(minus**2),
        "C33": trace(plus * minus) * trace(minus),
        "C94": 2 * determinant,
    }


def _su2_p4(fields: Blocks) -> dict[str, Field]:
    """The two-flavour operators of order p⁴.

    l4 enters through the source alone. Another form of it, by the equation of motion, would shift rM and rF.
    """
    w_mu, w_nu, chi = fields.w_mu, fields.w_nu, fields.chi
    determinant = (trace(chi) ** 2 - trace(chi**2)) / 2
    return {
        "l1": trace(w_mu**2) * trace(w_nu**2) / 4,
        "l2": trace(w_mu * w_nu) ** 2 / 4,
        "l3": trace(fields.chi_plus) ** 2 / 16,
        "l4": -trace(w_mu * fields.chi_minus_mu()) / 4,
        "l7": -(trace(fields.chi_minus) ** 2) / 16,
        "h1": trace(chi**2) / 4 + determinant / 2,
        "h3": trace(chi**2) / 4 - determinant / 2,
    }


def _su2_p6(fields: Blocks) -> dict[str, Field]:
    w, plus, minus = fields.w_mu, fields.chi_plus, fields.chi_minus
    uu = -(w**2)
    return {
        "c6": trace(plus * fields.h_squared()),
        "c7": trace(uu * plus**2),
        "c8": trace(uu * plus) * trace(plus),
        "c9": -trace(plus * w * plus * w),
        "c10": trace(plus**3),
        "c11": trace(plus**2) * trace(plus),
        "c17": trace(minus**2 * plus),
        "c18": trace(plus) * trace(minus**2),
        "c19": trace(plus * minus) * trace(minus),
    }


def _exponential(x: Field) -> Field:
    return x


@dataclass(frozen=True)
class Lagrangian:
    """L₂ + Σ L_i O_i + Σ C_i O_i for one group."""

    flavours: Flavours
    p4: Operators
    p6: Operators
    gammas: Mapping[str, Rational]  # μ dL_i/dμ = −N Γ_i; the poles cancel only for the right ones
    parametrisation: Parametrisation = _exponential

    def operators(self, order: int) -> dict[str | None, Field]:
        """The operators of one order, with as many fields as two loops need: 6 at p², 4 at p⁴ and 2 at p⁶."""
        fields = Blocks(8 - order, self.parametrisation)
        if order == 2:
            return {None: leading_order(fields)}
        return dict({4: self.p4, 6: self.p6}[order](fields).items())


THREE_FLAVOURS = Lagrangian(
    SU3,
    _su3_p4,
    _su3_p6,
    gammas={
        "L1": Fraction(3, 32),
        "L2": Fraction(3, 16),
        "L3": 0,
        "L4": Fraction(1, 8),
        "L5": Fraction(3, 8),
        "L6": Fraction(11, 144),
        "L7": 0,
        "L8": Fraction(5, 48),
        "H2": Fraction(5, 24),
    },
)
TWO_FLAVOURS = Lagrangian(
    SU2,
    _su2_p4,
    _su2_p6,
    gammas={"l1": Fraction(1, 3), "l2": Fraction(2, 3), "l3": Fraction(-1, 2), "l4": 2, "l7": 0, "h1": 2, "h3": 0},
)
