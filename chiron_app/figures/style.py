"""Colours, units and symbols on the screen."""

from collections.abc import Iterable
from typing import NamedTuple

from observables.internal import ORDERS, Input, ObservableDefinition, Theory, plain_symbol

# From Okabe and Ito's palette for the colour-blind: one hue for each meson of a theory in turn, dark first.
_BLUES = ("#0072B2", "#56B4E9", "#003A5C")
_ORANGES = ("#D55E00", "#E69F00", "#7A3600")
_GREENS = ("#009E73", "#6FD3B5", "#00543D")
_NO_MESON = ("#8E4A87", "#CC79A7", "#333333")
KINDS = {"L": "#44AA99", "C": "#DDCC77", "R": "#AA4499"}  # by the kind of a part
INK, GREY = "#222222", "#888888"


class Unit(NamedTuple):
    """A unit on the screen. `factor` takes a number there from powers of GeV, or from fm."""

    factor: float
    text: str
    tex: str


PLAIN = Unit(1, "", "")
MEV = Unit(1e3, "MeV", r"\mathrm{MeV}")
FM = Unit(1, "fm", r"\mathrm{fm}")
PERCENT = Unit(100, "%", r"\%")
MEV2 = Unit(1e6, "MeV²", r"\mathrm{MeV}^2")
KILO_MEV2 = Unit(1e3, "10³ MeV²", r"10^3\,\mathrm{MeV}^2")


def unit_of(observable: ObservableDefinition, *, physical: bool = False) -> Unit:
    """How to show its total, or the mass or decay constant behind it."""
    if observable.unit == "GeV" or (physical and observable.measures):
        return MEV
    if observable.unit == "GeV^2":
        return MEV2 if observable.finite_volume else KILO_MEV2
    if observable.unit == "1":
        return PERCENT if observable.is_relative_shift else PLAIN
    return Unit(1, observable.unit, rf"\mathrm{{{observable.unit}}}")


def physical_tex(observable: ObservableDefinition) -> str:
    """The symbol of the mass or decay constant behind its total, or else its own."""
    return observable.measures.tex if observable.measures else observable.tex


def pion_input(theory: Theory) -> Input:
    """The mass of a theory's first meson, by which boxes are measured and along which paths run."""
    return theory.inputs[theory.mesons[0].mass]


def pion_symbol(theory: Theory) -> str:
    """That mass as plain text, without a subscript."""
    return plain_symbol(pion_input(theory).tex)


def axis_label(tex: str, unit: Unit = PLAIN) -> str:
    """A typeset label, with the unit in brackets."""
    return rf"$${tex}\;\;[{unit.tex}]$$" if unit.tex else f"$${tex}$$"


def colours(theory: Theory, observables: Iterable[ObservableDefinition]) -> list[str]:
    """The colour of each one's meson, in another shade where it recurs."""
    hues: dict[str | None, tuple[str, ...]] = {
        meson.key: hue for meson, hue in zip(theory.mesons, (_BLUES, _ORANGES, _GREENS), strict=False)
    }
    used: list[tuple[str, ...]] = []
    chosen = []
    for observable in observables:
        hue = hues.get(observable.meson, _NO_MESON)
        chosen.append(hue[used.count(hue) % len(hue)])
        used.append(hue)
    return chosen


def contrasting(colour: str) -> str:
    """A light colour that stands out against one of `colours`."""
    return _BLUES[1] if colour in _ORANGES else _ORANGES[1]


def order_label(observable: ObservableDefinition, order: int) -> str:
    """The orders of its parts up to this one, as "p⁴ + p⁶"."""
    return " + ".join(ORDERS[n] for n in observable.orders if n <= order) or ORDERS[order]
