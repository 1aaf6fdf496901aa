"""The colours, units and axis labels that all figures and the page share."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from observables import Observable
from observables.analysis import Scan
from observables.internal import ORDERS, UNITS, Input, Theory, home_theory

# Okabe and Ito's palette for the colour-blind, with Tol's indigo, wine and olive. Each meson of a theory takes two
# colours in turn: the first for its mass, and the second for its other observables.
_BLUE, _GREEN, _VERMILION, _PURPLE, _ORANGE, _SKY = "#0072B2", "#009E73", "#D55E00", "#C05B96", "#E69F00", "#56B4E9"
PALETTE = (_BLUE, _GREEN, _VERMILION, _PURPLE, _ORANGE, _SKY, "#332288", "#882255", "#999933", "#444444")
#: The colours of a mesh from small to large, from ColorBrewer's YlGnBu. None is grey, and ink shows on all.
MESH_COLOURS = ("#ffffd9", "#edf8b1", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0")
UNTRUSTED, HATCH = "#c4c8cd", "#7b828a"  # the ground and the hatching of a mesh where it has no colour
#: Bokeh's options for the white ground of words that stand on a contour.
ON_CONTOURS: dict[str, Any] = {"background_fill_color": "white", "background_fill_alpha": 0.85, "padding": 1}
KINDS = {"L": "#44AA99", "C": "#DDCC77", "R": "#AA4499"}  # the colour of each kind of part
INK, GREY = "#222222", "#888888"
#: Bokeh's markers for sets of points that must be told apart without colour.
MARKERS = ("circle", "square", "triangle", "diamond", "inverted_triangle")
UNTRUSTED_LABEL = "not to be trusted"


class DisplayUnit(NamedTuple):
    """A unit in which numbers are shown. `factor` converts to it from powers of GeV, or from fm."""

    factor: float
    text: str


PLAIN = DisplayUnit(1, "")
PERCENT = DisplayUnit(100, "%")
FM = DisplayUnit(1, "fm")
MEV = DisplayUnit(1 / UNITS["MeV"].size, "MeV")
MEV2 = DisplayUnit(MEV.factor**2, "MeV²")
KILO_MEV2 = DisplayUnit(MEV2.factor / 1e3, "10³ MeV²")
GEV2 = DisplayUnit(1, "GeV²")


def unit_of(observable: Observable, *, physical: bool = False) -> DisplayUnit:
    """Choose the unit of an observable's total, or with `physical` of the mass or decay constant that it corrects."""
    if observable.unit == "GeV" or (physical and observable.measures):
        return MEV
    if observable.unit == "GeV^2":
        return MEV2 if observable.finite_volume else KILO_MEV2
    if observable.unit == "1":
        return PERCENT if observable.is_relative_shift else PLAIN
    return DisplayUnit(1, observable.unit)


def with_unit(text: str, unit: DisplayUnit, *, brackets: bool = False) -> str:
    """Put the unit, if there is one, after a number or a label."""
    if not unit.text:
        return text
    return f"{text} [{unit.text}]" if brackets else f"{text}\N{NO-BREAK SPACE}{unit.text}"


def axis_label(tex: str, unit: DisplayUnit = PLAIN) -> str:
    """Make the marked text for an axis: a symbol, and its unit in brackets."""
    return with_unit(f"${tex}$", unit, brackets=True)


def order_label(observable: Observable, order: int) -> str:
    """List the orders of an observable's parts up to this one, as "p⁴ + p⁶"."""
    return " + ".join(ORDERS[n] for n in observable.orders if n <= order) or ORDERS[order]


def physical_tex(observable: Observable) -> str:
    """Give the symbol of the mass or decay constant that an observable corrects, or else the observable's own."""
    return observable.measures.tex if observable.measures else observable.tex


def theory_of_scan(scan: Scan) -> Theory:
    """Give the theory of a scan's observables."""
    return home_theory(scan.observables[0])


def pion_input(theory: Theory) -> Input:
    """Give the mass of a theory's first meson. Boxes are measured by it, and paths run along it."""
    return theory.inputs[theory.mesons[0].mass]


def colours(theory: Theory, observables: Iterable[Observable]) -> list[str]:
    """Choose a colour for each observable: one of its meson's two if that is free, and else the least used."""
    pairs = {meson.key: PALETTE[2 * index : 2 * index + 2] for index, meson in enumerate(theory.mesons)}
    chosen: list[str] = []
    for observable in observables:
        pair = pairs.get(observable.meson or "", ())
        preferred = pair if "m_" in observable.tex else pair[::-1]
        chosen.append(min((*preferred, *PALETTE), key=chosen.count))
    return chosen


def contrasting(colour: str) -> str:
    """Choose a light colour that stands out against a colour of `PALETTE`."""
    return _SKY if colour in (_VERMILION, _ORANGE, _PURPLE) else _ORANGE
