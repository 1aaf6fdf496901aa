"""The four theories: their parts, and the text of their tables of terms."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from .algebra import ZERO, Monomial, Polynomial, Rational
from .conventions import PUBLISHED, R_CONSTANTS, Conventions
from .form import (
    box_shift,
    in_logarithms,
    in_tadpoles,
    infinite_volume,
    named_combination,
    normal_sunsets,
    paired_terms,
)
from .lagrangian import THREE_FLAVOURS, TWO_FLAVOURS, Lagrangian
from .pole import CONDENSATE, DECAY_CONSTANT, MASS, Computed, Corrections
from .reexpansion import reexpansion_term
from .subtraction import Renormalised
from .symbols import PI2, N, is_loop, log, loops_in, mass2, tadpole

THEORIES_FOLDER = Path(__file__).parent.parent / "theories"
_NAMES = {MASS: "m{}2", DECAY_CONSTANT: "f{}", CONDENSATE: "qq{}"}


@dataclass(frozen=True)
class TableOfTerms:
    """One theory's table of terms."""

    theory: str
    lagrangian: Lagrangian
    physical: bool  # whether its masses and decay constant are, or are those of lowest order
    conventions: Conventions
    box_condensates: bool = True

    def path(self, folder: Path = THEORIES_FOLDER) -> Path:
        """Where it is shipped."""
        name = "coefficients.csv" if self.physical else "coefficients_quark.csv"
        return folder / f"su{self.lagrangian.flavours.count}" / "data" / name


TABLES = (
    TableOfTerms("su2", TWO_FLAVOURS, physical=True, conventions=R_CONSTANTS),
    TableOfTerms("su2_quark", TWO_FLAVOURS, physical=False, conventions=R_CONSTANTS),
    TableOfTerms("su3", THREE_FLAVOURS, physical=True, conventions=PUBLISHED, box_condensates=False),
    TableOfTerms("su3_quark", THREE_FLAVOURS, physical=False, conventions=Conventions()),
)


class DerivedPart(NamedTuple):
    """terms × F^f_power."""

    observable: str
    name: str
    terms: Polynomial
    f_power: int


def _by_kind(table: TableOfTerms, expression: Polynomial) -> dict[str, Polynomial]:
    """L has the terms with a constant of order p⁴, C those with one of order p⁶, and R the pure loops."""
    mesons = table.lagrangian.flavours.mesons
    numbers = {*N.symbols, *PI2.symbols, *map(mass2, mesons), *map(log, mesons)}
    with_constants = expression.having(lambda name: name not in numbers and not is_loop(name))
    of_order_p4 = with_constants.having(table.lagrangian.gammas.__contains__)
    return {"L": of_order_p4, "C": with_constants - of_order_p4, "R": expression - with_constants}


def _written(table: TableOfTerms, result: Renormalised, quantity: Computed, in_box: bool, k: int) -> Corrections:
    """One observable in the table's variables and form. Its order p⁴ has the factor 1/Fᵏ."""
    conventions, masses = table.conventions, result.masses
    in_volume = box_shift if in_box else infinite_volume
    p4, p6 = map(in_volume, result.finite[quantity])

    added = conventions.added_at_p4.get(quantity, ZERO)
    added = added.substitute({loop.name: loop.value + tadpole("AV", *loop.lines) for loop in loops_in(added)})
    p4 = in_tadpoles(p4, masses) + in_volume(added)
    if table.physical:
        p6 += reexpansion_term(p4, k, result)

    p6 = normal_sunsets(p6, list(masses))
    paired = paired_terms(_by_kind(table, p6)["R"], conventions.paired_with_bv)
    p6 = in_tadpoles(p6 - in_logarithms(paired), masses) + in_tadpoles(paired, masses)
    p6 += in_volume(conventions.added_at_p6.get(quantity, ZERO))
    if quantity in conventions.combinations:
        p6 = named_combination(p6, *conventions.combinations[quantity])
    return Corrections(p4, p6)


def parts(table: TableOfTerms, result: Renormalised) -> Iterator[DerivedPart]:
    """Every part that is not zero: first in infinite volume, and then the shifts in a box."""
    quantities = sorted(result.finite, key=lambda quantity: list(_NAMES).index(quantity.kind))
    for in_box in (False, True):
        for quantity in quantities:
            if in_box and quantity.kind == CONDENSATE and not table.box_condensates:
                continue
            observable = _NAMES[quantity.kind].format(quantity.of.lower()) + ("_V" if in_box else "")
            # F(L) − F(∞) is F₀ times the shift of F/F₀.
            k = 1 if in_box and quantity.kind == DECAY_CONSTANT else 2
            p4, p6 = _written(table, result, quantity, in_box, k)
            for order, expression, f_power in ((4, p4, -k), (6, p6, -k - 2)):
                for kind, terms in _by_kind(table, expression).items():
                    if terms:
                        yield DerivedPart(observable, f"{order}{kind}", terms, f_power)


class _TermRow(NamedTuple):
    loops: str
    constants: str
    powers: tuple[int, ...]  # of N, π² and the squared masses
    coefficient: Rational

    def order(self) -> tuple[bool, str, str, tuple[int, ...], tuple[int, ...]]:
        """Terms with loops come first, and then the lighter a mass, the sooner its high powers."""
        return not self.loops, self.loops, self.constants, self.powers[:2], tuple(-n for n in self.powers[2:])


def _is_contact_term(constant: str) -> bool:
    return constant.upper().startswith("H")


def _row(monomial: Monomial, coefficient: Rational, columns: list[str]) -> _TermRow:
    powers: Mapping[str, int] = dict(monomial)
    factors = [name for name, power in monomial if name not in columns for _ in range(power)]
    loops = "*".join(name for name in factors if is_loop(name))
    constants = sorted((name for name in factors if not is_loop(name)), key=_is_contact_term)
    return _TermRow(loops, "*".join(constants), tuple(powers.get(name, 0) for name in columns), coefficient)


def text(table: TableOfTerms, result: Renormalised) -> str:
    """The CSV file, as `observables.model.terms` reads it."""
    suffix, decay_constant = ("2", "fpi") if table.physical else ("02", "f0")
    mass_headers = [f"m{meson.lower()}{suffix}" for meson in result.masses]
    columns = [*N.symbols, *PI2.symbols, *map(mass2, result.masses)]
    lines: list[tuple[object, ...]] = [
        ("observable", "part", "loops", "lecs", "N", "pi2", *mass_headers, decay_constant, "coefficient")
    ]
    for part in parts(table, result):
        rows = [_row(monomial, number, columns) for monomial, number in part.terms.terms.items()]
        lines += [
            (part.observable, part.name, row.loops, row.constants, *row.powers, part.f_power, row.coefficient)
            for row in sorted(rows, key=_TermRow.order)
        ]
    return "".join(",".join(map(str, line)) + "\n" for line in lines)
