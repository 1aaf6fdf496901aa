"""The dimensionless forms in which papers print their measurements, such as φ₂ = 8t₀m_π², ξ_π or w₀F_π.

Each `Form` is a sum of products of powers of the table's quantities. A column in that form gives whichever one of them
is still unknown, and `plan` finds the order in which the columns do so. The form's derivatives carry the errors.
A new form needs only an entry in `FORMS` and its spellings.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from observables.base.arrays import Array

from .quantities import (
    ENERGIES,
    KAON_MASS,
    PION_DECAY_CONSTANT,
    PION_MASS,
    QUANTITIES,
    SCALE_COLUMNS,
    SCALE_SYMBOLS,
    SPACING,
    VOLUME_FACTORS,
    spelled,
)


class PowerProduct(NamedTuple):
    """A coefficient times powers of quantities."""

    coefficient: float
    powers: Mapping[str, int]

    def at(self, values: Mapping[str, Array]) -> Array:
        """Evaluate the product."""
        return np.asarray(self.coefficient * math.prod(values[name] ** power for name, power in self.powers.items()))


class Form(NamedTuple):
    """A pure number that is made from quantities, which may be in any one unit."""

    symbol: str
    terms: tuple[PowerProduct, ...]
    gives: tuple[str, ...]  #: the quantities that it may be solved for; each stands in only one term

    @property
    def quantities(self) -> tuple[str, ...]:
        """All quantities in the form."""
        return tuple(dict.fromkeys(name for term in self.terms for name in term.powers))

    def beside(self, quantity: str) -> list[str]:
        """List the quantities that must be known for the form to give this one."""
        return [name for name in self.quantities if name != quantity]

    def term_with(self, quantity: str) -> PowerProduct:
        """Find the first term that holds a quantity."""
        return next(term for term in self.terms if quantity in term.powers)

    def at(self, values: Mapping[str, Array]) -> Array:
        """Evaluate the form."""
        return np.asarray(sum(term.at(values) for term in self.terms))

    def slope(self, quantity: str, values: Mapping[str, Array]) -> Array:
        """Differentiate the form by one quantity."""
        return np.asarray(sum(term.powers.get(quantity, 0) * term.at(values) for term in self.terms) / values[quantity])

    def solve(self, quantity: str, numbers: Array, known: Mapping[str, Array]) -> Array:
        """Find the values of a quantity at which the form equals these numbers, or NaN where there is none."""
        own = self.term_with(quantity)
        rest = sum(term.at(known) for term in self.terms if term is not own)
        with np.errstate(invalid="ignore", divide="ignore"):
            power_of_quantity = (numbers - rest) / own.at({**known, quantity: np.ones(1)})
            return np.asarray(power_of_quantity ** (1 / own.powers[quantity]))


def product_form(symbol: str, powers: Mapping[str, int], gives: Sequence[str], coefficient: float = 1.0) -> Form:
    """Make a form of one term."""
    return Form(symbol, (PowerProduct(coefficient, powers),), tuple(gives))


def plan(forms: Sequence[Form], known: Collection[str]) -> list[tuple[int, str]]:
    """List the positions of the forms that give something new, each with what it gives. Earlier forms are preferred."""
    found, steps = set(known), []
    while step := next(_solvable(forms, found), None):
        steps.append(step)
        found.add(step[1])
    return steps


def _solvable(forms: Sequence[Form], known: Collection[str]) -> Iterator[tuple[int, str]]:
    """Find the forms in which just one quantity is unknown."""
    for position, form in enumerate(forms):
        unknown = [name for name in form.quantities if name not in known]
        if len(unknown) == 1 and unknown[0] in form.gives:
            yield position, unknown[0]


# The forms that are known


class _Multiplier(NamedTuple):
    """A length by which papers multiply a mass or a decay constant."""

    scale: str  # one of `LENGTHS`
    symbol: str
    spellings: str
    squared: str  # the spellings of its square
    square_factor: int = 1  # its square is this many times that of the scale


_MULTIPLIERS = {
    "w0": _Multiplier("w₀", "w₀", "w0 omega0", "w02"),
    "sqrt(t0)": _Multiplier("√t₀", "√t₀", "sqrtt0 sqrt(t0) t01/2 t0(1/2)", "t0"),
    "sqrt(8t0)": _Multiplier("√t₀", "√(8t₀)", "sqrt8t0 sqrt(8t0) sqrt(8xt0) 8t0)1/2 (8t0)1/2", "8t0", 8),
    "r0": _Multiplier("r₀", "r₀", "r0", "r02"),
    "r1": _Multiplier("r₁", "r₁", "r1", "r12"),
}
_MASSES = ("mpi", "mk", "meta")
_LOOP_FACTOR = 1 / (4 * math.pi) ** 2

MPI_L = "mpi_L"
XI_FORMS = {"xi_pi": PION_MASS, "xi_K": KAON_MASS}  #: the mass in each ξ


def _times_length(length: _Multiplier, quantity: str, power: int) -> Form:
    product = f"{length.symbol} {QUANTITIES[quantity].symbol}"
    symbol = product if power == 1 else f"({product})²"
    return product_form(symbol, {length.scale: power, quantity: power}, [quantity], length.square_factor ** (power / 2))


def _xi(mass: str) -> Form:
    symbol = QUANTITIES[mass].symbol
    powers = {mass: 2, PION_DECAY_CONSTANT: -2}
    return product_form(f"ξ{symbol[1:]} = {symbol}²/(4πF_π)²", powers, list(powers), _LOOP_FACTOR)


#: A mass or a decay constant times a length, and the square of that for a mass.
PRODUCT_FORMS = {
    **{
        f"{name}*{quantity}": _times_length(length, quantity, 1)
        for quantity in ENERGIES
        for name, length in _MULTIPLIERS.items()
    },
    **{
        f"({name}*{mass})^2": _times_length(length, mass, 2)
        for mass in _MASSES
        for name, length in _MULTIPLIERS.items()
    },
}
#: By the header that declares it, each form that a column may have. If several could give a quantity, the first does.
FORMS = {
    "phi2": product_form("φ₂ = 8t₀m_π²", {"√t₀": 2, "mpi": 2}, ["mpi"], 8),
    **PRODUCT_FORMS,
    "phi4": Form(
        "φ₄ = 8t₀(m_K² + m_π²/2)",
        (PowerProduct(8, {"√t₀": 2, "mk": 2}), PowerProduct(4, {"√t₀": 2, "mpi": 2})),
        ("mk", "mpi"),
    ),
    **{name: _xi(mass) for name, mass in XI_FORMS.items()},
    MPI_L: product_form("m_π L", {"mpi": 1, "L": 1}, ["mpi", "L"]),
    **{
        f"{name}({above})/{name}({below})": product_form(symbol, {factor: power}, [factor])
        for name, factor in VOLUME_FACTORS.items()
        for above, below, power, symbol in (
            ("L", "inf", 1, QUANTITIES[factor].symbol),
            ("inf", "L", -1, f"the inverse of {QUANTITIES[factor].symbol}"),
        )
    },
}
#: The columns such as w₀/a, as forms that give their length where they do not set the spacing.
LENGTH_FORMS = {
    name: product_form(name, {SCALE_SYMBOLS[scale]: power, SPACING: -power}, [SCALE_SYMBOLS[scale]])
    for name, (scale, power, _) in SCALE_COLUMNS.items()
}


def form_spellings() -> Iterator[tuple[str, Sequence[str]]]:
    """Give the spellings of each form but m_πL, in the plain way of `quantities`."""
    yield "phi2", spelled("phi varphi", "2")
    yield "phi4", (*spelled("phi varphi", "4"), *spelled("8t0(mk2+", "mpi2/2 1/2mpi2", ")"))
    yield "xi_pi", spelled("xi", "pi pion")
    yield "xi_K", spelled("xi", "k kaon")
    for quantity, known in ENERGIES.items():
        words = " ".join(known.spellings + known.ambiguous)
        for name, length in _MULTIPLIERS.items():
            products = spelled(length.spellings, "~ x", words) + spelled(words, "~ x", length.spellings)
            yield f"{name}*{quantity}", products
            if quantity in _MASSES:
                apart = spelled(length.squared, words, "2") + spelled(words, "2", length.squared)
                yield f"({name}*{quantity})^2", apart + tuple(f"{product})2" for product in products)
    for name in VOLUME_FACTORS:
        pairs = [(word, side) for word in QUANTITIES[name].spellings for side in ("inf", "infty", "∞")]
        yield f"{name}(L)/{name}(inf)", [f"{word}(l)/{word}({side})" for word, side in pairs]
        yield f"{name}(inf)/{name}(L)", [f"{word}({side})/{word}(l)" for word, side in pairs]
