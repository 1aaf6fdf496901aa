"""Drawings of observables against any one input of a theory, with their sums up to each order."""

from collections.abc import Sequence
from typing import NamedTuple

from observables.analysis import Scan
from observables.internal import ObservableDefinition, beyond_validity

from .drawing import Drawing
from .style import GREY, Unit, axis_label, colours, order_label, physical_tex, theory_of_scan, unit_of
from .uncertainty import add_bands

_DASHES = ("solid", "dashed", "dotted", "dashdot")  # from the highest order down


class Shown(NamedTuple):
    """What is drawn of an observable."""

    stem: str  #: of its columns
    tex: str
    unit: Unit


def shown_of(scan: Scan, observable: ObservableDefinition) -> Shown:
    """Its total, or the mass or decay constant behind it if the scan has that."""
    if f"{observable.name}.physical.p2" in scan.columns:
        return Shown(f"{observable.name}.physical", physical_tex(observable), unit_of(observable, physical=True))
    return Shown(observable.name, observable.tex, unit_of(observable))


def sweep_drawing(scan: Scan, observables: Sequence[ObservableDefinition], x_label: str, x_unit: Unit) -> Drawing:
    """Observables of one unit against the axis of a scan, which rises."""
    x, first = scan[scan.axes[0]] * x_unit.factor, shown_of(scan, observables[0])
    drawing = Drawing(x_label, axis_label(first.tex if len(observables) == 1 else r"\mathrm{value}", first.unit))
    for observable, colour in zip(observables, colours(theory_of_scan(scan), observables), strict=True):
        stem, tex, unit = shown_of(scan, observable)
        keys = [key for key in scan.columns if key.startswith(f"{stem}.")]
        own = {key.removeprefix(f"{stem}."): scan[key] * unit.factor for key in keys}
        orders = [order for order in observable.orders if f"p{order}" in own]
        for order, dash in zip(reversed(orders), _DASHES, strict=False):
            label = f"${tex}$, {order_label(observable, order)}"
            drawing.curve(x, own[f"p{order}"], colour, label, dash)
            drawing.key(label if len(observables) > 1 else order_label(observable, order), colour, dash)
        if orders:
            total = own[f"p{orders[-1]}"]
            lower = [order for order in (2, *orders) if order < orders[-1] and f"p{order}" in own]
            add_bands(drawing, x, total, total - own[f"p{lower[-1]}"] if lower else total, own.get("error"), colour)
    drawing.shade(x, beyond_validity(scan))
    if drawing.shades:
        drawing.key("not to be trusted", GREY, "band")
    return drawing
