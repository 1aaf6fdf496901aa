"""Drawings of scans along one axis: in the size of the box, and in the scale."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import cycle
from typing import Literal, NamedTuple

import numpy as np

from observables.analysis import Scan
from observables.internal import Array, ObservableDefinition, Theory, beyond_validity

from .captions import scan_caption
from .chiral import chiral_drawing
from .drawing import Drawing, TopAxis
from .style import (
    FM,
    GREY,
    INK,
    KINDS,
    MEV,
    PALETTE,
    PERCENT,
    Unit,
    axis_label,
    colours,
    order_label,
    pion_input,
    theory_of_scan,
    unit_of,
)
from .sweeps import sweep_drawing
from .typeset import number, part_label
from .uncertainty import add_bands

Split = Literal["total", "orders", "parts"]

BOX_AXES = ("mpi_L", "L_fm")
_DASHES = ("dashed", "dotted", "dashdot")
_DASH_OF_ORDER = {2: "dotted", 4: "dashed"}  # the higher ones are solid
_MARKERS = ("square", "triangle", "diamond", "inverted_triangle")
_MARKERS_ON_A_CURVE = 8


class Comparison(NamedTuple):
    """The same scan with a second set of constants, and the names of both sets as marked text."""

    scan: Scan
    first: str
    second: str


def _column(scan: Scan, observable: ObservableDefinition, key: str) -> Array:
    """In the unit on the screen."""
    return scan[f"{observable.name}.{key}"] * unit_of(observable).factor


def last_order(scan: Scan, observable: ObservableDefinition) -> Array:
    """With its sign, in the unit on the screen. Its size is `Result.truncation`."""
    last = [_column(scan, observable, part) for part in observable.parts if part.order == observable.orders[-1]]
    return np.asarray(np.sum(last, axis=0))


def in_order(scan: Scan) -> Scan:
    """With its points sorted along its axis."""
    order = np.argsort(scan[scan.axes[0]], kind="stable")
    return replace(scan, columns={name: values[order] for name, values in scan.columns.items()})


def _bands(drawing: Drawing, x: Array, scan: Scan, observable: ObservableDefinition, colour: str) -> None:
    error = _column(scan, observable, "error") if f"{observable.name}.error" in scan.columns else None
    add_bands(drawing, x, _column(scan, observable, "total"), last_order(scan, observable), error, colour)


def _shade(drawing: Drawing, x: Array, scan: Scan) -> None:
    drawing.shade(x, beyond_validity(scan))
    if drawing.shades:
        drawing.key("not to be trusted", GREY, "band")


def _size_curve(drawing: Drawing, x: Array, y: Array, colour: str, label: str, width: float) -> None:
    """The size on a logarithmic axis, dashed where the value is negative. At a zero it dives to the floor."""
    before = np.flatnonzero(np.sign(y[:-1]) * np.sign(y[1:]) < 0)
    zeros = x[before] + (x[before + 1] - x[before]) * y[before] / (y[before] - y[before + 1])
    x, y = np.insert(x, before + 1, zeros), np.insert(y, before + 1, 0)
    size = np.where(y == 0, drawing.y_range[0] if drawing.y_range else np.nan, np.abs(y))
    if (y > 0).any():
        drawing.curve(x, np.where(y >= 0, size, np.nan), colour, label, "solid", width)
    if (y < 0).any():
        drawing.curve(x, np.where(y <= 0, size, np.nan), colour, f"{label}, negative", "dashed", width)
        drawing.key("negative", INK, "dashed")


def _marked_curve(drawing: Drawing, x: Array, y: Array, colour: str, label: str, marker: str) -> None:
    """A thin curve that is told from the others by its markers."""
    if drawing.log:
        _size_curve(drawing, x, y, colour, label, width=1)
    else:
        drawing.curve(x, y, colour, label, "solid", width=1)
    every = max(x.size // _MARKERS_ON_A_CURVE, 1)
    for at, value in zip(x[every // 2 :: every], y[every // 2 :: every], strict=True):
        drawing.point(at, abs(value) if drawing.log else value, colour, label, marker, hollow=True, size=6)


def _pieces(theory: Theory, observable: ObservableDefinition, split: Split) -> dict[str, str]:
    """The columns that are drawn beside the total, by their words."""
    if split == "orders":
        return {order_label(observable, order): f"p{order}" for order in observable.orders[:-1]}
    if split == "parts":
        return {part_label(theory, part): part for part in observable.parts}
    return {}


def _log_range(
    scans: Sequence[Scan], observables: Sequence[ObservableDefinition], limit: float | None
) -> tuple[float, float] | None:
    """From the totals in the largest box to the top of their bands. Zeros and negligible pieces do not stretch it."""
    sizes = [] if limit is None else [limit]
    for scan in scans:
        for observable in observables:
            size = np.abs(_column(scan, observable, "total"))
            sizes += [size[-1], (size + np.abs(last_order(scan, observable))).max()]
    positive = [float(size) for size in sizes if size > 0]
    return (min(positive) / 2, max(positive) * 2) if positive else None


def _shift_label(observables: Sequence[ObservableDefinition], *, log: bool) -> str:
    unit = unit_of(observables[0])
    if len(observables) == 1:
        return axis_label(f"|{observables[0].tex}|" if log else observables[0].tex, unit)
    words = "relative shift" if unit == PERCENT else "shift"
    return with_unit(f"size of the {words}" if log else words, unit, brackets=True)


def with_unit(text: str, unit: Unit, *, brackets: bool = False) -> str:
    """A number or a label, followed by the unit if there is one."""
    if not unit.text:
        return text
    return f"{text} [{unit.text}]" if brackets else f"{text}\N{NO-BREAK SPACE}{unit.text}"


def _box_axes(theory: Theory, scan: Scan, against: str) -> Drawing:
    """Empty axes, with the side of the box in fm on one and in units of the pion's mass on the other."""
    labels = {"mpi_L": axis_label(f"{pion_input(theory).tex} L"), "L_fm": axis_label("L", FM)}
    other = "L_fm" if against == "mpi_L" else "mpi_L"
    x = scan[against]
    span = (float(x[0]), float(x[-1])) if x[-1] > x[0] else None
    return Drawing(labels[against], x_range=span, top=TopAxis(labels[other], float(scan[other][0] / x[0])))


def volume_drawing(
    scan: Scan,
    observables: Sequence[ObservableDefinition],
    *,
    against: str,
    log: bool,
    split: Split,
    limit: float | None = None,
    comparison: Comparison | None = None,
) -> Drawing:
    """Observables of one unit against the column "mpi_L" or "L_fm" of a scan with growing boxes.

    The limit is in the unit on the screen.
    """
    theory, x = theory_of_scan(scan), scan[against]
    drawing = _box_axes(theory, scan, against)
    drawing.y_label, drawing.log = _shift_label(observables, log=log), log
    if log:
        drawing.y_range = _log_range([scan, comparison.scan] if comparison else [scan], observables, limit)
    coloured = list(zip(observables, colours(theory, observables), strict=True))
    for observable, colour in coloured:
        drawing.key(f"${observable.tex}$", colour)

    words = dict.fromkeys(label for observable in observables for label in _pieces(theory, observable, split))
    styles = dict(zip(words, cycle(_MARKERS if log else _DASHES)))  # on a logarithmic axis dashes tell the sign
    for observable, colour in coloured:
        symbol, total = f"${observable.tex}$", _column(scan, observable, "total")
        whole = order_label(observable, observable.orders[-1])
        if log:
            _size_curve(drawing, x, total, colour, f"{symbol}, {whole}", width=2.5)
        else:
            drawing.curve(x, total, colour, f"{symbol}, {whole}", "solid", width=2.5)
        if x.size == 1:
            drawing.point(x[0], abs(total[0]) if log else total[0], colour, f"{symbol}, {whole}")
        for label, key in _pieces(theory, observable, split).items():
            values = _column(scan, observable, key)
            if log:
                _marked_curve(drawing, x, values, colour, f"{symbol}, {label}", styles[label])
            else:
                drawing.curve(x, values, colour, f"{symbol}, {label}", styles[label], width=1.5)
        if comparison:
            values = _column(comparison.scan, observable, "total")
            _marked_curve(drawing, comparison.scan[against], values, colour, f"{symbol}, {comparison.second}", "x")

    if comparison:
        drawing.key(comparison.first)
        drawing.key(comparison.second, INK, "x")
    elif styles:
        drawing.key("total")
    for label, style in styles.items():
        drawing.key(f"{label} only", INK, style, hollow=True)
    for observable, colour in coloured:
        _bands(drawing, x, scan, observable, colour)
    _shade(drawing, x, scan)
    if limit is not None:
        _limit(
            drawing, [_column(scan, observable, "total") for observable in observables], limit, unit_of(observables[0])
        )
    return drawing


def _limit(drawing: Drawing, totals: Sequence[Array], limit: float, unit: Unit) -> None:
    """On a linear axis it is drawn on each side of zero that has a curve."""
    label = with_unit(f"limit {short_number(limit)}", unit)
    if drawing.log or (np.array(totals) >= 0).any():
        drawing.level(limit, label)
    if not drawing.log and (np.array(totals) < 0).any():
        drawing.level(-limit, label)


def short_number(value: float) -> str:
    """A number that somebody typed, without trailing zeros."""
    digits = next((n for n in range(1, 6) if float(f"{value:.{n}g}") == value), 6)
    return number(value, digits)


def scale_drawing(scan: Scan, observable: ObservableDefinition, comparison: Comparison | None = None) -> Drawing:
    """The parts of one observable and their sum against μ."""
    theory, x = theory_of_scan(scan), MEV.factor * scan["mu"]
    drawing = Drawing(axis_label(theory.inputs["mu"].tex, MEV), axis_label(observable.tex, unit_of(observable)))
    if x[-1] > x[0]:
        drawing.x_range = (float(x[0]), float(x[-1]))

    def curve(label: str, values: Array, colour: str, dash: str, width: float) -> None:
        drawing.curve(x, values, colour, label, dash, width)
        drawing.key(label, colour, dash)

    curve(f"total, {comparison.first}" if comparison else "total", _column(scan, observable, "total"), INK, "solid", 3)
    if comparison:
        curve(f"total, {comparison.second}", _column(comparison.scan, observable, "total"), INK, "dashdot", 2)
    for part in observable.parts:
        dash = _DASH_OF_ORDER.get(part.order, "solid")
        curve(part_label(theory, part), _column(scan, observable, part), KINDS[part.kind], dash, 1.5)
    _bands(drawing, x, scan, observable, PALETTE[0])
    _shade(drawing, x, scan)
    return drawing


def _by_unit(scan: Scan) -> Mapping[Unit, list[ObservableDefinition]]:
    groups: dict[Unit, list[ObservableDefinition]] = {}
    for observable in scan.observables:
        groups.setdefault(unit_of(observable), []).append(observable)
    return groups


def scan_drawings(scan: Scan, *, log: bool = False, split: Split = "orders") -> list[Drawing]:
    """The figures of a scan with one axis: one for each unit against the box, and else one for each observable.

    `log` and `split` are for scans in the box.
    """
    if len(scan.axes) != 1:
        raise ValueError(f"this draws a scan along one axis, not one in {' and '.join(scan.axes)}")
    (axis,) = scan.axes
    scan, theory = in_order(scan), theory_of_scan(scan)
    if axis in BOX_AXES:
        groups = _by_unit(scan).values()
        drawings = [volume_drawing(scan, group, against=axis, log=log, split=split) for group in groups]
    elif axis == "mu":
        drawings = [scale_drawing(scan, observable) for observable in scan.observables]
    elif axis in theory.inputs:
        label = axis_label(theory.inputs[axis].tex, MEV)
        drawings = [sweep_drawing(scan, [observable], label, MEV) for observable in scan.observables]
    else:
        drawings = [chiral_drawing(theory, scan, observable) for observable in scan.observables]
    return [replace(drawing, caption=scan_caption(scan)) for drawing in drawings]
