"""Colours, units and symbols on the screen."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from observables.analysis import Scan
from observables.internal import ORDERS, Input, ObservableDefinition, Theory, plain_symbol, theories

# Okabe and Ito's palette for the colour-blind, with Tol's indigo, wine and olive. Each meson of a theory in turn has a
# colour for its mass, and one for the rest.
_BLUE, _GREEN, _VERMILION, _PURPLE, _ORANGE, _SKY = "#0072B2", "#009E73", "#D55E00", "#C05B96", "#E69F00", "#56B4E9"
PALETTE = (_BLUE, _GREEN, _VERMILION, _PURPLE, _ORANGE, _SKY, "#332288", "#882255", "#999933", "#444444")
#: The colours of a mesh from small to large, from ColorBrewer's YlGnBu. None is grey, and ink shows on all.
MESH_COLOURS = ("#ffffd9", "#edf8b1", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0")
UNTRUSTED, HATCH = "#c4c8cd", "#7b828a"  # the ground and the lines of a mesh where it has no colour
#: Bokeh's ground for words that stand on a line.
ON_CONTOURS: dict[str, Any] = {"background_fill_color": "white", "background_fill_alpha": 0.85, "padding": 1}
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


def theory_of_scan(scan: Scan) -> Theory:
    """The one whose registry has its first observable."""
    first = scan.observables[0]
    return next((theory for theory in theories.values() if theory.registry.get(first.name) is first), theories.default)


def pion_input(theory: Theory) -> Input:
    """The mass of a theory's first meson, by which boxes are measured and along which paths run."""
    return theory.inputs[theory.mesons[0].mass]


def pion_symbol(theory: Theory) -> str:
    """That mass as plain text, without a subscript."""
    return plain_symbol(pion_input(theory).tex)


def axis_label(tex: str, unit: Unit = PLAIN) -> str:
    """Marked text, with the unit in brackets."""
    return f"${tex}$ [{unit.text}]" if unit.text else f"${tex}$"


def colours(theory: Theory, observables: Iterable[ObservableDefinition]) -> list[str]:
    """A colour for each: the one for its meson and its kind if that is free, and else the least used."""
    pairs = {meson.key: PALETTE[2 * index : 2 * index + 2] for index, meson in enumerate(theory.mesons)}
    chosen: list[str] = []
    for observable in observables:
        pair = pairs.get(observable.meson or "", ())
        is_mass = "m_" in observable.tex
        chosen.append(min((*(pair if is_mass else pair[::-1]), *PALETTE), key=chosen.count))
    return chosen


def contrasting(colour: str) -> str:
    """A light colour that stands out against one of `colours`."""
    return _SKY if colour in (_VERMILION, _ORANGE, _PURPLE) else _ORANGE


def order_label(observable: ObservableDefinition, order: int) -> str:
    """The orders of its parts up to this one, as "p⁴ + p⁶"."""
    return " + ".join(ORDERS[n] for n in observable.orders if n <= order) or ORDERS[order]
