"""The drawing of a scan as HoloViews objects whose labels, dimensions and data are public.

Programs compose these with their own data. So a chiral scan, one in the scale and a map keep the scan's own
quantities, where the page shows ratios, parts or sizes.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import holoviews as hv
import numpy as np
from numpy.typing import NDArray

from observables.analysis import Scan
from observables.internal import ObservableDefinition, has_lowest_order_inputs, plain_symbol, scanned_name

from .backends import NO_OUTLINE, as_title, cell_filling, framed, load_backends, small_print, stacked, styled
from .captions import scan_caption
from .drawing import Band, Drawing
from .elements import as_line, as_markers
from .scans import BOX_AXES, in_order, volume_drawing
from .style import FM, GREY, INK, KILO_MEV2, MEV, PLAIN, Unit, pion_symbol, theory_of_scan
from .sweeps import shown_of, sweep_drawing
from .typeset import plain
from .uncertainty import CONSTANTS, LAST_ORDER, PINCH, PINCH_MARKER

_UNTRUSTED = "not to be trusted"


class _Axis(NamedTuple):
    dimension: Any
    unit: Unit


def _dimension(name: str, label: str, unit: Unit) -> Any:
    return hv.Dimension(name, label=label, unit=unit.text or None)


def _axes(scan: Scan) -> list[_Axis]:
    theory = theory_of_scan(scan)
    known = {name: (plain_symbol(entry.tex), MEV) for name, entry in theory.inputs.items()}
    known["L_fm"] = ("L", FM)
    known["mpi_L"] = (f"{pion_symbol(theory)}L", PLAIN)
    known["quark_mass"] = ("m_ud / m_ud(reference)", PLAIN)
    lead = "lowest-order " if has_lowest_order_inputs(theory) else ""
    known[scanned_name(theory)] = (f"{lead}{pion_symbol(theory)}", MEV)
    known[f"{scanned_name(theory)}_squared"] = (f"{lead}{pion_symbol(theory)}²", KILO_MEV2)
    return [_Axis(_dimension(name, *known[name]), known[name][1]) for name in scan.axes]


def _value(scan: Scan, observable: ObservableDefinition, *, named: bool) -> Any:
    """The dimension of an observable, or of all that have its unit."""
    _, tex, unit = shown_of(scan, observable)
    if named:
        return _dimension(observable.name, plain_symbol(tex), unit)
    return _dimension(f"value_{unit.text}", "value", unit)


def _map(scan: Scan, observable: ObservableDefinition) -> Iterator[Any]:
    """The total over a plane, with crosses where the scan's `status` is not empty."""
    axes, value = _axes(scan), _value(scan, observable, named=True)
    dimensions = [axis.dimension for axis in axes]
    places = [scan[axis.dimension.name] * axis.unit.factor for axis in axes]
    (x, column), (y, row) = (np.unique(values, return_inverse=True) for values in places)
    image = np.full((y.size, x.size), np.nan)
    image[row, column] = scan[f"{observable.name}.total"] * shown_of(scan, observable).unit.factor
    mesh = hv.QuadMesh((x, y, image), dimensions, value, label=value.label)
    yield styled(mesh, colorbar=True, bokeh={"tools": ["hover"]}, matplotlib={})
    if (doubtful := scan["status"] != "").any():
        crosses = hv.Points(tuple(values[doubtful] for values in places), dimensions, label=_UNTRUSTED)
        yield styled(crosses, color="black", bokeh={"marker": "x", "size": 7}, matplotlib={"marker": "X"})


def _filled(element: Any, colour: str, alpha: float) -> Any:
    on_screen, on_paper = {"color": colour, "line_alpha": 0}, {"facecolor": colour, **NO_OUTLINE}
    return styled(element, alpha=alpha, show_legend=bool(element.label), bokeh=on_screen, matplotlib=on_paper)


def _spread(band: Band, x: Any, y: Any) -> Any:
    low, high = np.split(band.ys, 2)
    columns = (band.xs[: low.size], (high[::-1] + low) / 2, (high[::-1] - low) / 2)
    return _filled(hv.Spread(columns, [x], [y, "error"], label=band.label), band.colour, band.alpha)


def _layers(drawing: Drawing, x: Any, y: Any, labels: Sequence[str], rows: NDArray[np.intp]) -> Iterator[Any]:
    """Each curve under its label, with its points in the order of `rows`, and the marks of what is uncertain."""
    yield from (_spread(band, x, y) for band in drawing.bands if band.label == CONSTANTS)
    for curve, label in zip(drawing.curves, labels, strict=True):
        element = hv.Curve((curve.xs[rows], curve.ys[rows]), [x], y, label=label)
        yield as_line(element, curve.colour, curve.dash, curve.width, tools=["hover"])
    yield from (_spread(band, x, y) for band in drawing.bands if band.label == LAST_ORDER)
    if pinches := [(point.x, point.y) for point in drawing.points if point.label == PINCH]:
        yield as_markers(hv.Scatter(pinches, [x], y, label=PINCH), PINCH_MARKER, INK, "white", 13)
    if drawing.shades:
        yield _filled(hv.VSpans([tuple(shade) for shade in drawing.shades], label=_UNTRUSTED), GREY, 0.25)


def _line(scan: Scan, observables: Sequence[ObservableDefinition]) -> Iterator[Any]:
    """Observables of one unit along the scan's only axis."""
    (name,), (axis,) = scan.axes, _axes(scan)
    if name in BOX_AXES:
        drawing = volume_drawing(in_order(scan), observables, against=name, log=False, split="orders")
    else:
        drawing = sweep_drawing(in_order(scan), observables, axis.dimension.label, axis.unit)
    parted = (curve.label.removeprefix("$").rpartition("$") for curve in drawing.curves)
    labels = [plain_symbol(tex) + orders for tex, _, orders in parted]
    value = _value(scan, observables[0], named=len(scan.observables) == 1)
    return _layers(drawing, axis.dimension, value, labels, np.argsort(np.argsort(scan[name], kind="stable")))


def _panel(layers: list[Any], title: str) -> Any:
    legend = list(dict.fromkeys(layer.label for layer in layers if layer.label))
    words = {"fontsize": {"title": 8}, **({"title": as_title(title)} if title else {})}
    on_screen = cell_filling(legend, len(title.splitlines())) | words
    return framed(layers, bokeh=on_screen, matplotlib={"aspect": 1.6, "fig_inches": 6, **words})


def scan_plot(scan: Scan) -> Any:
    """The sum up to each order, or a mesh for a map. Maps, and observables of different units, get a panel each."""
    load_backends()
    if len(scan.axes) == 2:
        panels = [_map(scan, observable) for observable in scan.observables]
    else:
        groups: dict[Unit, list[ObservableDefinition]] = {}
        for observable in scan.observables:
            groups.setdefault(shown_of(scan, observable).unit, []).append(observable)
        panels = [_line(scan, group) for group in groups.values()]
    title = small_print("\n".join([plain(scan_caption(scan)), *(f"⚠ {warning}" for warning in scan.warnings)]))
    framed_panels = [_panel(list(layers), "" if index else title) for index, layers in enumerate(panels)]
    return stacked(framed_panels, shared_axes=True)
