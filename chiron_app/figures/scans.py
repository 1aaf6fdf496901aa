"""Drawings of scans along one axis: in the size of the box, in μ, along a chiral path, or in any input.

Each shows an observable order by order, with bands for the size of the last order and for the error from the
constants, and is shaded where it cannot be trusted. What they share comes first, then each kind in turn.
`scan_drawings`, at the end, chooses the kind from the scan's axis.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import cycle
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables import Observable
from observables.analysis import Scan
from observables.internal import ORDERS, RATIO, Array, Theory, beyond_validity

from .drawing import Drawing, TopAxis, grouped
from .style import (
    FM,
    GEV2,
    GREY,
    INK,
    KINDS,
    MARKERS,
    MEV,
    PALETTE,
    PERCENT,
    PLAIN,
    UNTRUSTED_LABEL,
    DisplayUnit,
    axis_label,
    colours,
    contrasting,
    order_label,
    physical_tex,
    pion_input,
    theory_of_scan,
    unit_of,
    with_unit,
)
from .typeset import literal, part_label, short_number

#: The curves that are drawn beside the total of a shift: nothing, its sums up to the lower orders, or its parts.
Split = Literal["total", "orders", "parts"]

BOX_AXES = ("mpi_L", "L_fm")
LAST_ORDER, CONSTANTS = "± last order", "± constants"  # the labels of the two bands
#: The band pinches where the last order passes through zero. This is the label of the marker there.
PINCH = "last order changes sign: the band is too narrow nearby"
PINCH_MARKER = "plus"
PINCH_NOTE = "The last order changes sign nearby, so it understates the uncertainty"
_ROUNDING = 1e-10  # a last order below this part of the total has no sign
_ACCIDENTAL = 0.3  # a last order below this part of its median size may be small by accident
_DASHES = ("solid", "dashed", "dotted", "dashdot")  # for the sums, from the highest order down
_DASH_OF_ORDER = {2: "dotted", 4: "dashed"}  # for single parts; those of higher orders are solid
_MARKERS_ON_A_CURVE = 8


class Comparison(NamedTuple):
    """A scan repeated with a second set of constants, and the names of both sets as marked text."""

    scan: Scan
    first: str
    second: str


class PlottedQuantity(NamedTuple):
    """The symbol and the unit of the quantity that a figure shows for an observable."""

    tex: str
    unit: DisplayUnit


# What all kinds share: columns, captions and uncertainties


def sorted_scan(scan: Scan) -> Scan:
    """Copy a scan with its points sorted along its axis."""
    order = np.argsort(scan[scan.axes[0]], kind="stable")
    return replace(scan, columns={name: values[order] for name, values in scan.columns.items()})


def _column(scan: Scan, observable: Observable, key: str) -> Array:
    """Give one of an observable's columns in the unit of the figure."""
    return scan[f"{observable.name}.{key}"] * unit_of(observable).factor


def last_order(scan: Scan, observable: Observable) -> Array:
    """Give the last order with its sign, in the unit of the figure. Its size is `Result.truncation`."""
    last = [_column(scan, observable, part) for part in observable.parts if part.order == observable.orders[-1]]
    return np.asarray(np.sum(last, axis=0))


def _input_caption(scan: Scan, name: str, tex: str, unit: DisplayUnit) -> str:
    """State the value of an input, or the range that it runs through. Gives nothing if the scan lacks that input."""
    values = unit.factor * np.atleast_1d(scan.columns.get(name, scan.fixed.get(name, np.nan)))
    if np.isnan(values).all():
        return ""
    ends = dict.fromkeys(f"{end(values):.4g}" for end in (np.nanmin, np.nanmax))
    return f"${tex}$ = {'–'.join(ends)} {unit.text}".rstrip()


def with_box(label: str, scan: Scan) -> str:
    """Add the shape and the time extent to the label of an axis in L, if the scan was given either."""
    return f"{label}, box {scan.box}" if scan.box else label


def scan_caption(scan: Scan) -> str:
    """State the inputs, the box, the last order, the theory and the constants of a scan, as marked text."""
    theory = theory_of_scan(scan)
    symbols = [(name, entry.tex, MEV) for name, entry in theory.inputs.items()]
    symbols += [("L_fm", "L", FM), ("mpi_L", f"{pion_input(theory).tex} L", PLAIN)]
    inputs = ", ".join(filter(None, (_input_caption(scan, *symbol) for symbol in symbols)))
    last = max(n for n in ORDERS for each in scan.observables if f"{each.name}.p{n}" in scan.columns)
    setting = f"Theory {theory.name} up to {ORDERS[last]}, constants {scan.constants or 'unnamed'}."
    if scan.box:
        at_one_loop = f", with T at order {ORDERS[4]} only" if last > 4 and np.isfinite(scan.T_over_L or np.inf) else ""
        setting = f"Box {scan.box}{at_one_loop}. {setting}"
    return f"{inputs}. {literal(setting)}" if inputs else literal(setting)


def is_small_by_accident(size: float, along: Array) -> bool:
    """True if the last order changes sign `along` a curve, and its `size` here is far below its usual size there."""
    last = along[np.isfinite(along)]
    return bool((last > 0).any() and (last < 0).any() and size < _ACCIDENTAL * np.median(abs(last)))


def _mark_pinches(drawing: Drawing, x: Array, total: Array, last: Array, colour: str) -> None:
    """Put a marker on the curve wherever the last order passes through zero."""
    kept = ~(np.abs(last) <= _ROUNDING * np.abs(total))  # gaps stay, so that no zero is found across one
    x, total, last = x[kept], total[kept], last[kept]
    for before in np.flatnonzero(np.sign(last[:-1]) * np.sign(last[1:]) < 0):
        share = last[before] / (last[before] - last[before + 1])
        at, value = ((1 - share) * values[before] + share * values[before + 1] for values in (x, total))
        drawing.point(at, abs(value) if drawing.log else value, colour, PINCH, PINCH_MARKER, hollow=True, size=13)
        drawing.key(PINCH, INK, PINCH_MARKER, hollow=True)


def add_bands(
    drawing: Drawing, x: Array, total: Array, last: Array, error: Array | None, colour: str, *, contrast: str = ""
) -> None:
    """Draw two bands around the total: the size of the last order, and any error from the constants.

    The second band is darker than the first, or in the colour `contrast`. Where the first pinches, a marker says so.
    """
    centre = np.abs(total) if drawing.log else total
    floor = drawing.y_range[0] if drawing.log and drawing.y_range else -np.inf

    def band(width: Array, label: str, colour: str, alpha: float, style: str) -> None:
        drawing.band(x, np.maximum(centre - width, floor), np.maximum(centre + width, floor), colour, alpha, label)
        if label not in drawing.legend:  # the sample has the colour of the first observable
            drawing.key(label, colour, style)

    band(np.abs(last), LAST_ORDER, colour, 0.12, "band")
    if error is not None:
        band(error, CONSTANTS, contrast or colour, 0.3, "band" if contrast else "bar")
    _mark_pinches(drawing, x, total, last, colour)


def _add_bands_of_total(drawing: Drawing, x: Array, scan: Scan, observable: Observable, colour: str) -> None:
    error = _column(scan, observable, "error") if f"{observable.name}.error" in scan.columns else None
    add_bands(drawing, x, _column(scan, observable, "total"), last_order(scan, observable), error, colour)


def _shade_untrusted(drawing: Drawing, x: Array, untrusted: NDArray[np.bool_]) -> None:
    if untrusted.any():
        drawing.shade(x, untrusted)
        drawing.key(UNTRUSTED_LABEL, GREY, "band")


# Against the size of the box


def _shift_curve(drawing: Drawing, x: Array, y: Array, colour: str, label: str, width: float) -> None:
    """Draw a shift. A logarithmic axis shows |y|, dashed where y is negative, and diving to the edge at each zero."""
    if not drawing.log:
        drawing.curve(x, y, colour, label, "solid", width)
        return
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
    """Draw a thin curve that is told from the others by its markers."""
    _shift_curve(drawing, x, y, colour, label, width=1)
    every = max(x.size // _MARKERS_ON_A_CURVE, 1)
    for at, value in zip(x[every // 2 :: every], y[every // 2 :: every], strict=True):
        drawing.point(at, abs(value) if drawing.log else value, colour, label, marker, hollow=True, size=6)


def _split_columns(theory: Theory, observable: Observable, split: Split) -> dict[str, str]:
    """Choose the columns that are drawn beside the total, by their labels."""
    if split == "orders":
        return {order_label(observable, order): f"p{order}" for order in observable.orders[:-1]}
    if split == "parts":
        return {part_label(theory, part): part for part in observable.parts}
    return {}


def _log_range(
    scans: Sequence[Scan], observables: Sequence[Observable], limit: float | None
) -> tuple[float, float] | None:
    """Choose a logarithmic axis from the totals in the largest box to the top of their bands.

    Zeros and negligible parts therefore do not stretch it.
    """
    sizes = [] if limit is None else [limit]
    for scan in scans:
        for observable in observables:
            size = np.abs(_column(scan, observable, "total"))
            sizes += [size[-1], (size + np.abs(last_order(scan, observable))).max()]
    positive = [float(size) for size in sizes if size > 0]
    return (min(positive) / 2, max(positive) * 2) if positive else None


def _shift_label(observables: Sequence[Observable], *, log: bool) -> str:
    unit = unit_of(observables[0])
    if len(observables) == 1:
        return axis_label(f"|{observables[0].tex}|" if log else observables[0].tex, unit)
    words = "relative shift" if unit == PERCENT else "shift"
    return with_unit(f"size of the {words}" if log else words, unit, brackets=True)


def _box_axes(theory: Theory, scan: Scan, against: str) -> Drawing:
    """Make an empty drawing with L in fm along one edge, and m_πL along the other."""
    labels = {"mpi_L": axis_label(f"{pion_input(theory).tex} L"), "L_fm": axis_label("L", FM)}
    other = "L_fm" if against == "mpi_L" else "mpi_L"
    x = scan[against]
    span = (float(x[0]), float(x[-1])) if x[-1] > x[0] else None
    return Drawing(
        with_box(labels[against], scan), x_range=span, top=TopAxis(labels[other], float(scan[other][0] / x[0]))
    )


def _add_limit(drawing: Drawing, totals: Sequence[Array], limit: float, unit: DisplayUnit) -> None:
    """Draw the largest acceptable shift. On a linear axis it is drawn on each side of zero that has a curve."""
    label = with_unit(f"limit {short_number(limit)}", unit)
    if drawing.log or (np.array(totals) >= 0).any():
        drawing.level(limit, label)
    if not drawing.log and (np.array(totals) < 0).any():
        drawing.level(-limit, label)


def volume_drawing(
    scan: Scan,
    observables: Sequence[Observable],
    *,
    against: str,
    log: bool = False,
    split: Split = "orders",
    limit: float | None = None,
    comparison: Comparison | None = None,
) -> Drawing:
    """Draw observables of one unit against the column "mpi_L" or "L_fm" of a scan with growing boxes.

    `limit` is the largest acceptable shift, in the unit of the figure.
    """
    theory, x = theory_of_scan(scan), scan[against]
    drawing = _box_axes(theory, scan, against)
    drawing.y_label, drawing.log = _shift_label(observables, log=log), log
    if log:
        drawing.y_range = _log_range([scan, comparison.scan] if comparison else [scan], observables, limit)
    coloured = list(zip(observables, colours(theory, observables), strict=True))
    for observable, colour in coloured:
        drawing.key(f"${observable.tex}$", colour)

    labels = dict.fromkeys(label for observable in observables for label in _split_columns(theory, observable, split))
    # On a logarithmic axis the dashes tell the sign, so there the curves differ by their markers.
    styles = dict(zip(labels, cycle(MARKERS[1:] if log else _DASHES[1:])))
    for observable, colour in coloured:
        symbol, total = f"${observable.tex}$", _column(scan, observable, "total")
        total_label = f"{symbol}, {order_label(observable, observable.orders[-1])}"
        _shift_curve(drawing, x, total, colour, total_label, width=2.5)
        if x.size == 1:
            drawing.point(x[0], abs(total[0]) if log else total[0], colour, total_label)
        for label, key in _split_columns(theory, observable, split).items():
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
        _add_bands_of_total(drawing, x, scan, observable, colour)
    _shade_untrusted(drawing, x, beyond_validity(scan))
    if limit is not None:
        totals = [_column(scan, observable, "total") for observable in observables]
        _add_limit(drawing, totals, limit, unit_of(observables[0]))
    return drawing


# Against the renormalisation scale μ


def scale_drawing(scan: Scan, observable: Observable, comparison: Comparison | None = None) -> Drawing:
    """Draw the parts of one observable and their sum against μ."""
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
    _add_bands_of_total(drawing, x, scan, observable, PALETTE[0])
    _shade_untrusted(drawing, x, beyond_validity(scan))
    return drawing


# Along a chiral path: against the squared pion mass or the quark mass


class OrderSums(NamedTuple):
    """A quantity at each point of a scan, order by order, in the unit of the figure."""

    sums: dict[int, Array]  #: the sum up to each order, from the lowest
    error: Array | None  #: the error from the constants, if it is known

    @property
    def total(self) -> Array:
        """The sum up to the last order."""
        return self.sums[max(self.sums)]

    @property
    def last_order(self) -> Array:
        """The contribution of the last order, with its sign."""
        *lower, total = self.sums.values()
        return total - lower[-1] if lower else total

    @property
    def truncation(self) -> Array:
        """The size of the last order."""
        return np.abs(self.last_order)


def is_pion_mass(theory: Theory, observable: Observable) -> bool:
    """True for the mass along which the paths run. It is shown divided by its lowest order, not against itself."""
    quantity = observable.measures
    return quantity is not None and quantity.form == "mass" and observable.meson == theory.mesons[0].key


def chiral_quantity(theory: Theory, observable: Observable) -> PlottedQuantity:
    """Choose what a chiral figure shows: the mass or decay constant that the observable corrects, or else its total."""
    if is_pion_mass(theory, observable):
        return PlottedQuantity(rf"{physical_tex(observable)}^2/(2B\,m_{{ud}})", PLAIN)
    return PlottedQuantity(physical_tex(observable), unit_of(observable, physical=True))


def _sums_in_columns(scan: Scan, stem: str, orders: Iterable[int], unit: DisplayUnit) -> OrderSums:
    """Read the columns `stem.p4`, … for those of these orders that the scan has, and any `stem.error`."""
    sums = {order: unit.factor * scan[f"{stem}.p{order}"] for order in orders if f"{stem}.p{order}" in scan.columns}
    error = scan.columns.get(f"{stem}.error")
    return OrderSums(sums, None if error is None else unit.factor * error)


def order_sums(theory: Theory, scan: Scan, observable: Observable) -> OrderSums:
    """Collect the values of the `chiral_quantity` along a chiral scan."""
    stem, first = f"{observable.name}.physical", 2 if observable.measures else observable.orders[0]
    # A scan repeats the total beyond the observable's own last order, which would show that order as zero.
    last = observable.orders[-1]
    orders = [order for order in ORDERS if first <= order <= last and f"{stem}.p{order}" in scan.columns]
    if is_pion_mass(theory, observable):
        return _mass_ratio(theory, scan, observable.name, orders)
    return _sums_in_columns(scan, stem, orders, chiral_quantity(theory, observable).unit)


def _mass_ratio(theory: Theory, scan: Scan, name: str, orders: list[int]) -> OrderSums:
    """Compute m²/m₀². A scan in the pion mass has no column for it, but it follows from the correction m² − m₀²."""
    if f"{RATIO}.total" in scan.columns:
        return _sums_in_columns(scan, RATIO, orders, PLAIN)
    lowest = scan[f"{name}.physical.p2"] ** 2
    sums = {n: 1 + scan.columns.get(f"{name}.p{n}", 0) / lowest for n in orders}
    if (error := scan.columns.get(f"{name}.error")) is None:
        return OrderSums(sums, None)
    if theory.lowest_order:  # m₀ is an input, and so has no error
        return OrderSums(sums, error / lowest)
    return OrderSums(sums, sums[orders[-1]] * error / lowest)


def _chiral_x_label(theory: Theory, scan: Scan, reference: str) -> str:
    if scan.axes[0] == "quark_mass":
        return axis_label(rf"m_{{ud}}/m_{{ud}}^\mathrm{{{reference}}}", PLAIN)
    return axis_label(f"{pion_input(theory).tex}^2", GEV2)


def chiral_drawing(theory: Theory, scan: Scan, observable: Observable, reference: str = "ref") -> Drawing:
    """Draw one observable of a chiral scan. `reference` is the superscript of the quark mass that serves as unit."""
    rising = np.argsort(scan[scan.axes[0]])
    x, series = scan[scan.axes[0]][rising], order_sums(theory, scan, observable)
    colour, total = colours(theory, [observable])[0], series.total[rising]
    drawing = Drawing(_chiral_x_label(theory, scan, reference), axis_label(*chiral_quantity(theory, observable)))
    for (order, values), dash in zip(reversed(series.sums.items()), _DASHES[:3], strict=False):
        label = f"up to $p^{order}$"
        drawing.curve(x, values[rising], colour, label, dash, 2.5 if dash == "solid" else 1.5)
        drawing.key(label, colour, dash)
    error = None if series.error is None else series.error[rising]
    add_bands(drawing, x, total, series.last_order[rising], error, colour, contrast=contrasting(colour))
    _shade_untrusted(drawing, x, beyond_validity(scan)[rising])
    return drawing


# Against any one input


def _swept_stem(scan: Scan, observable: Observable) -> str:
    """Give the start of the names of the columns that hold the `swept_quantity`."""
    physical = f"{observable.name}.physical"
    return physical if f"{physical}.p2" in scan.columns else observable.name


def swept_quantity(scan: Scan, observable: Observable) -> PlottedQuantity:
    """Choose the mass or decay constant that an observable corrects if the scan has it, and else the total."""
    if _swept_stem(scan, observable) == observable.name:
        return PlottedQuantity(observable.tex, unit_of(observable))
    return PlottedQuantity(physical_tex(observable), unit_of(observable, physical=True))


def sweep_drawing(scan: Scan, observables: Sequence[Observable], x_label: str, x_unit: DisplayUnit) -> Drawing:
    """Draw observables of one unit, with their sums up to each order, against the rising axis of a scan."""
    x, first = scan[scan.axes[0]] * x_unit.factor, swept_quantity(scan, observables[0])
    drawing = Drawing(x_label, axis_label(first.tex if len(observables) == 1 else r"\mathrm{value}", first.unit))
    for observable, colour in zip(observables, colours(theory_of_scan(scan), observables), strict=True):
        stem, (tex, unit) = _swept_stem(scan, observable), swept_quantity(scan, observable)
        orders = [order for order in observable.orders if f"{stem}.p{order}" in scan.columns]
        if not orders:
            continue
        series = _sums_in_columns(scan, stem, sorted({2, *orders}), unit)
        for order, dash in zip(reversed(orders), _DASHES, strict=False):
            label = f"${tex}$, {order_label(observable, order)}"
            drawing.curve(x, series.sums[order], colour, label, dash)
            drawing.key(label if len(observables) > 1 else order_label(observable, order), colour, dash)
        add_bands(drawing, x, series.total, series.last_order, series.error, colour)
    _shade_untrusted(drawing, x, beyond_validity(scan))
    return drawing


# Choosing the kind


def scan_drawings(scan: Scan) -> list[Drawing]:
    """Draw a scan along one axis. Against the box each unit gets a drawing, and otherwise each observable."""
    if len(scan.axes) != 1:
        raise ValueError(f"this draws a scan along one axis, not one in {' and '.join(scan.axes)}")
    (axis,) = scan.axes
    scan, theory = sorted_scan(scan), theory_of_scan(scan)
    if axis in BOX_AXES:
        groups = grouped(scan.observables, unit_of)
        drawings = [volume_drawing(scan, group, against=axis) for group in groups]
    elif axis == "mu":
        drawings = [scale_drawing(scan, observable) for observable in scan.observables]
    elif axis in theory.inputs:
        label = axis_label(theory.inputs[axis].tex, MEV)
        drawings = [sweep_drawing(scan, [observable], label, MEV) for observable in scan.observables]
    else:
        drawings = [chiral_drawing(theory, scan, observable) for observable in scan.observables]
    return [replace(drawing, caption=scan_caption(scan)) for drawing in drawings]
