"""Colours, units and symbols on the screen."""

from collections.abc import Iterable
from typing import NamedTuple

from observables import Observable
from observables._formula import ORDERS

# From Okabe and Ito's palette for the colour-blind: one hue for each meson, dark first.
_SHADES = {
    "pi": ("#0072B2", "#56B4E9", "#003A5C"),
    "K": ("#D55E00", "#E69F00", "#7A3600"),
    "eta": ("#009E73", "#6FD3B5", "#00543D"),
    None: ("#8E4A87", "#CC79A7", "#333333"),
}
KINDS = {"L": "#44AA99", "C": "#DDCC77", "R": "#AA4499"}
INK, GREY = "#222222", "#888888"


class Unit(NamedTuple):
    factor: float
    text: str
    tex: str


PLAIN = Unit(1, "", "")
MEV = Unit(1e3, "MeV", r"\mathrm{MeV}")
FM = Unit(1, "fm", r"\mathrm{fm}")
PERCENT = Unit(100, "%", r"\%")
KILO_MEV2 = Unit(1e3, "10³ MeV²", r"10^3\,\mathrm{MeV}^2")


def unit_of(observable: Observable, *, physical: bool = False) -> Unit:
    """How to show its total, or the mass or decay constant behind it."""
    if observable.unit == "GeV" or (physical and observable._quantity):
        return MEV
    if observable.unit == "GeV^2":
        return Unit(1e6, "MeV²", r"\mathrm{MeV}^2") if observable.finite_volume else KILO_MEV2
    if observable.unit == "1":
        return PERCENT if observable.finite_volume else PLAIN
    return Unit(1, observable.unit, rf"\mathrm{{{observable.unit}}}")


def physical_tex(observable: Observable) -> str:
    return observable._quantity.tex if observable._quantity else observable.tex


def axis_label(tex: str, unit: Unit = PLAIN) -> str:
    return rf"$${tex}\;\;[{unit.tex}]$$" if unit.tex else f"$${tex}$$"


def colours(observables: Iterable[Observable]) -> list[str]:
    """The colour of each one's meson, in another shade where it recurs."""
    mesons = [observable.meson for observable in observables]
    return [_SHADES[meson][mesons[:i].count(meson) % 3] for i, meson in enumerate(mesons)]


def order_label(observable: Observable, order: int) -> str:
    return " + ".join(ORDERS[n] for n in observable.orders if n <= order) or ORDERS[order]
