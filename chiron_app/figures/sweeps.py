"""Drawings of observables against any one input of a theory, the others being as they were given."""

from observables.analysis import Scan
from observables.internal import Theory, beyond_validity

from .drawing import Drawing
from .style import GREY, MEV, PALETTE, axis_label, order_label, unit_of

_DASHES = ("solid", "dashed", "dotted", "dashdot")  # from the highest order down


def sweep_drawings(scan: Scan, theory: Theory) -> list[Drawing]:
    """One for each observable, with its sum up to each order. The scan's axis is an input, in rising order."""
    (axis,) = scan.axes
    x, drawings = scan[axis] * MEV.factor, []
    for observable in scan.observables:
        unit = unit_of(observable)
        drawing = Drawing(axis_label(theory.inputs[axis].tex, MEV), axis_label(observable.tex, unit))
        for order, dash in zip(reversed(observable.orders), _DASHES, strict=False):
            label = order_label(observable, order)
            drawing.curve(x, scan[f"{observable.name}.p{order}"] * unit.factor, PALETTE[0], label, dash)
            drawing.key(label, PALETTE[0], dash)
        if f"{observable.name}.error" in scan.columns:
            total, error = (scan[f"{observable.name}.{key}"] * unit.factor for key in ("total", "error"))
            drawing.band(x, total - error, total + error, PALETTE[0], 0.25)
            drawing.key("± constants", PALETTE[0], "band")
        drawing.shade(x, beyond_validity(scan))
        if drawing.shades:
            drawing.key("not to be trusted", GREY, "band")
        drawings.append(drawing)
    return drawings
