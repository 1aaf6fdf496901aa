"""The figure of a chiral scan: one quantity, order by order, against the squared pion mass or the quark mass."""

from typing import NamedTuple

import numpy as np

from observables.analysis import Scan
from observables.internal import ORDERS, RATIO, Array, ObservableDefinition, Theory, beyond_validity

from .drawing import Drawing
from .style import (
    GREY,
    PLAIN,
    Unit,
    axis_label,
    colours,
    contrasting,
    physical_tex,
    pion_input,
    unit_of,
)
from .uncertainty import add_bands

GEV2 = Unit(1, "GeV²", r"\mathrm{GeV}^2")
_DASHES = ("solid", "dashed", "dotted")  # from the highest order down


class Plotted(NamedTuple):
    """What a chiral figure shows of an observable."""

    tex: str
    unit: Unit


class Series(NamedTuple):
    """That quantity at each point of a scan, in its unit on the screen."""

    sums: dict[int, Array]  #: up to each order, from the lowest
    error: Array | None  #: from the constants, if that is known

    @property
    def total(self) -> Array:
        """The sum up to the last order."""
        return self.sums[max(self.sums)]

    @property
    def last_order(self) -> Array:
        """What that order adds."""
        return np.asarray(self.total - self.sums.get(max(self.sums) - 2, 0))

    @property
    def truncation(self) -> Array:
        """The size of the last order."""
        return np.abs(self.last_order)


def is_pion_mass(theory: Theory, observable: ObservableDefinition) -> bool:
    """Whether it is the mass along which the paths run. That is shown over its lowest order, not against itself."""
    quantity = observable.measures
    return quantity is not None and quantity.form == "mass" and observable.meson == theory.mesons[0].key


def plotted(theory: Theory, observable: ObservableDefinition) -> Plotted:
    """The mass or decay constant behind its total, or else the total itself."""
    if is_pion_mass(theory, observable):
        return Plotted(rf"{physical_tex(observable)}^2/(2B\,m_{{ud}})", PLAIN)
    return Plotted(physical_tex(observable), unit_of(observable, physical=True))


def series_of(theory: Theory, scan: Scan, observable: ObservableDefinition) -> Series:
    """The values of `plotted` along a chiral scan."""
    stem, factor = f"{observable.name}.physical", plotted(theory, observable).unit.factor
    first = 2 if observable.measures else observable.orders[0]
    orders = [order for order in ORDERS if order >= first and f"{stem}.p{order}" in scan.columns]
    if is_pion_mass(theory, observable):
        return _mass_ratio(theory, scan, observable.name, orders)
    error = scan.columns.get(f"{stem}.error")
    return Series({n: scan[f"{stem}.p{n}"] * factor for n in orders}, None if error is None else error * factor)


def _mass_ratio(theory: Theory, scan: Scan, name: str, orders: list[int]) -> Series:
    """m²/m₀². A scan in the pion mass has only the correction m² − m₀², from which it follows."""
    if f"{RATIO}.total" in scan.columns:
        return Series({n: scan[f"{RATIO}.p{n}"] for n in orders}, scan.columns.get(f"{RATIO}.error"))
    lowest = scan[f"{name}.physical.p2"] ** 2
    sums = {n: 1 + scan.columns.get(f"{name}.p{n}", 0) / lowest for n in orders}
    if (error := scan.columns.get(f"{name}.error")) is None:
        return Series(sums, None)
    if theory.mesons[0].lowest_order:  # m₀ is held
        return Series(sums, error / lowest)
    return Series(sums, sums[orders[-1]] * error / lowest)


def _x_label(theory: Theory, scan: Scan, reference: str) -> str:
    if scan.axes[0] == "quark_mass":
        return axis_label(rf"m_{{ud}}/m_{{ud}}^\mathrm{{{reference}}}", PLAIN)
    return axis_label(f"{pion_input(theory).tex}^2", GEV2)


def chiral_drawing(theory: Theory, scan: Scan, observable: ObservableDefinition, reference: str = "ref") -> Drawing:
    """One observable of a chiral scan, without a caption. `reference` marks the quark mass that is the unit."""
    rising = np.argsort(scan[scan.axes[0]])
    x, series = scan[scan.axes[0]][rising], series_of(theory, scan, observable)
    colour, total = colours(theory, [observable])[0], series.total[rising]
    drawing = Drawing(_x_label(theory, scan, reference), axis_label(*plotted(theory, observable)))
    for (order, values), dash in zip(reversed(series.sums.items()), _DASHES, strict=False):
        label = f"up to $p^{order}$"
        drawing.curve(x, values[rising], colour, label, dash, 2.5 if dash == "solid" else 1.5)
        drawing.key(label, colour, dash)
    error = None if series.error is None else series.error[rising]
    add_bands(drawing, x, total, series.last_order[rising], error, colour, contrast=contrasting(colour))
    if (untrusted := beyond_validity(scan)[rising]).any():
        drawing.shade(x, untrusted)
        drawing.key("not to be trusted", GREY, "band")
    return drawing
