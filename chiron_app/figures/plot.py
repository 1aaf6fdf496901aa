"""A scan as HoloViews objects. Their labels, dimensions and data are public, unlike the page's drawings."""

from __future__ import annotations

from typing import Any, NamedTuple

import holoviews as hv
import numpy as np

from observables.analysis import Scan
from observables.internal import (
    Array,
    ObservableDefinition,
    Theory,
    has_lowest_order_inputs,
    plain_symbol,
    scanned_name,
)

from .backends import NO_OUTLINE, as_title, cell_filling, framed, load_backends, small_print, stacked, styled
from .style import (
    FM,
    GREY,
    KILO_MEV2,
    MEV,
    PLAIN,
    Unit,
    colours,
    order_label,
    physical_tex,
    pion_symbol,
    theory_of_scan,
    unit_of,
)

_UNTRUSTED = "not to be trusted"
# From the highest order down, in Bokeh and in Matplotlib.
_DASHES = (("solid", "-"), ("dashed", "--"), ("dotted", ":"), ("dotdash", "-."), ("dashdot", "-."))


class _Axis(NamedTuple):
    dimension: Any
    values: Array


class _Shown(NamedTuple):
    """What is drawn of an observable: its total, or the mass or decay constant behind it if the scan has that."""

    observable: ObservableDefinition
    stem: str  # of its columns
    symbol: str
    unit: Unit


def _dimension(name: str, label: str, unit: Unit) -> Any:
    return hv.Dimension(name, label=label, unit=unit.text or None)


def _axes(scan: Scan, theory: Theory) -> list[_Axis]:
    known = {name: (plain_symbol(entry.tex), MEV) for name, entry in theory.inputs.items()}
    known["L_fm"] = ("L", FM)
    known["mpi_L"] = (f"{pion_symbol(theory)}L", PLAIN)
    known["quark_mass"] = ("m_ud / m_ud(reference)", PLAIN)
    lead = "lowest-order " if has_lowest_order_inputs(theory) else ""
    known[scanned_name(theory)] = (f"{lead}{pion_symbol(theory)}", MEV)
    known[f"{scanned_name(theory)}_squared"] = (f"{lead}{pion_symbol(theory)}²", KILO_MEV2)
    axes = []
    for name in scan.axes:
        label, unit = known[name]
        axes.append(_Axis(_dimension(name, label, unit), scan[name] * unit.factor))
    return axes


def _shown(scan: Scan, observable: ObservableDefinition) -> _Shown:
    if f"{observable.name}.physical.p2" in scan.columns:
        symbol = plain_symbol(physical_tex(observable))
        return _Shown(observable, f"{observable.name}.physical", symbol, unit_of(observable, physical=True))
    return _Shown(observable, observable.name, observable.symbol, unit_of(observable))


def _mesh(scan: Scan, shown: _Shown, axes: list[_Axis], value: Any) -> Any:
    """The total over a plane."""
    (x, column), (y, row) = (np.unique(axis.values, return_inverse=True) for axis in axes)
    image = np.full((y.size, x.size), np.nan)
    image[row, column] = scan[f"{shown.stem}.total"] * shown.unit.factor
    mesh = hv.QuadMesh((x, y, image), [axis.dimension for axis in axes], value, label=shown.symbol)
    return styled(mesh, colorbar=True, bokeh={"tools": ["hover"]}, matplotlib={})


def _curves(scan: Scan, shown: _Shown, axis: _Axis, value: Any, colour: str) -> list[Any]:
    """The sum up to each order, and the error of the highest."""

    def column(key: str) -> Array:
        return scan[f"{shown.stem}.{key}"] * shown.unit.factor

    orders = [order for order in shown.observable.orders if f"{shown.stem}.p{order}" in scan.columns]
    layers = []
    if f"{shown.stem}.error" in scan.columns:
        band = hv.Spread((axis.values, column(f"p{orders[-1]}"), column("error")), [axis.dimension], [value, "error"])
        layers.append(
            styled(
                band,
                alpha=0.2,
                bokeh={"color": colour, "line_alpha": 0},
                matplotlib={"facecolor": colour, **NO_OUTLINE},
            )
        )
    for order, (dash, style) in zip(reversed(orders), _DASHES, strict=False):
        label = f"{shown.symbol}, {order_label(shown.observable, order)}"
        curve = hv.Curve((axis.values, column(f"p{order}")), [axis.dimension], value, label=label)
        layers.append(
            styled(curve, color=colour, bokeh={"line_dash": dash, "tools": ["hover"]}, matplotlib={"linestyle": style})
        )
    return layers


def _doubts(scan: Scan, axes: list[_Axis]) -> list[Any]:
    """Marks where the scan's `status` is not empty: grey spans behind curves, or crosses on a map."""
    doubtful = scan["status"] != ""
    if not doubtful.any():
        return []
    if len(axes) == 2:
        places = tuple(axis.values[doubtful] for axis in axes)
        crosses = hv.Points(places, [axis.dimension for axis in axes], label=_UNTRUSTED)
        return [styled(crosses, color="black", bokeh={"marker": "x", "size": 7}, matplotlib={"marker": "X"})]
    order = np.argsort(axes[0].values)
    x, doubtful = axes[0].values[order], doubtful[order]
    edges = np.r_[x[0], (x[1:] + x[:-1]) / 2, x[-1]]  # half way to the next point
    spans = hv.VSpans((edges[:-1][doubtful], edges[1:][doubtful]), label=_UNTRUSTED)
    return [
        styled(
            spans,
            alpha=0.25,
            show_legend=True,
            bokeh={"color": GREY, "line_alpha": 0},
            matplotlib={"facecolor": GREY, **NO_OUTLINE},
        )
    ]


def _panel(layers: list[Any], title: str) -> Any:
    legend = [layer.label for layer in layers if layer.label]
    words = {"fontsize": {"title": 8}, **({"title": as_title(title)} if title else {})}
    on_screen = cell_filling(legend, len(title.splitlines())) | words
    return framed(layers, bokeh=on_screen, matplotlib={"aspect": 1.6, "fig_inches": 6, **words})


def scan_plot(scan: Scan) -> Any:
    """The sum up to each order, or a mesh for a map. Maps, and observables of different units, get a panel each."""
    load_backends()
    theory = theory_of_scan(scan)
    axes = _axes(scan, theory)
    is_map = len(axes) == 2
    panels: dict[str | Unit, list[Any]] = {}
    for observable, colour in zip(scan.observables, colours(theory, scan.observables), strict=True):
        shown = _shown(scan, observable)
        if is_map or len(scan.observables) == 1:
            layers = panels.setdefault(observable.name, [])
            value = _dimension(observable.name, shown.symbol, shown.unit)
        else:
            layers = panels.setdefault(shown.unit, [])
            value = _dimension(f"value_{shown.unit.text}", "value", shown.unit)
        layers += [_mesh(scan, shown, axes, value)] if is_map else _curves(scan, shown, axes[0], value, colour)
    title = small_print("\n".join(f"⚠ {warning}" for warning in scan.warnings))
    overlays = [[*layers, *_doubts(scan, axes)] for layers in panels.values()]
    return stacked([_panel(layers, "" if index else title) for index, layers in enumerate(overlays)], shared_axes=True)
