"""HoloViews plots of scans, to compose with one's own."""

from typing import Any

import holoviews as hv
import numpy as np

from observables import Observable
from observables._formula import plain_symbol
from observables.analysis import Scan

from ._style import FM, KILO_MEV2, MEV, PLAIN, Unit, colours, order_label, physical_tex, unit_of

_AXES = {
    "mpi_L": ("mπL", PLAIN),
    "L_fm": ("L", FM),
    "mu": ("μ", MEV),
    "mpi": ("mπ", MEV),
    "mpi_squared": ("mπ²", KILO_MEV2),
}


def _dimension(name: str, label: str, unit: Unit) -> Any:
    return hv.Dimension(name, label=label, unit=unit.text or None)


def _layers(scan: Scan, observable: Observable, colour: str, named: bool) -> list[Any]:
    axes = [_dimension(axis, *_AXES[axis]) for axis in scan.axes]
    x = [scan[axis] * _AXES[axis][1].factor for axis in scan.axes]
    physical = f"{observable.name}.physical.p2" in scan.columns
    stem, unit = observable.name + ".physical" * physical, unit_of(observable, physical=physical)
    symbol = plain_symbol(physical_tex(observable)) if physical else observable.symbol
    y = _dimension(observable.name, symbol, unit) if named else _dimension(f"value_{unit.text}", "value", unit)
    if len(axes) == 2:
        grid = [np.unique(values, return_inverse=True) for values in x]
        image = np.full((grid[1][0].size, grid[0][0].size), np.nan)
        image[grid[1][1], grid[0][1]] = scan[f"{stem}.total"] * unit.factor
        return [
            hv.QuadMesh((grid[0][0], grid[1][0], image), axes, y, label=symbol).opts(
                colorbar=True, tools=["hover"], width=500
            )
        ]

    orders = [order for order in observable.orders if f"{stem}.p{order}" in scan.columns]
    layers = []
    if f"{stem}.error" in scan.columns:
        band = (x[0], scan[f"{stem}.p{orders[-1]}"] * unit.factor, scan[f"{stem}.error"] * unit.factor)
        layers.append(hv.Spread(band, axes, [y, "error"]).opts(color=colour, alpha=0.2, line_alpha=0))
    for order, dash in zip(reversed(orders), ("solid", "dashed", "dotted", "dotdash", "dashdot"), strict=False):
        curve = hv.Curve(
            (x[0], scan[f"{stem}.p{order}"] * unit.factor), axes, y, label=f"{symbol}, {order_label(observable, order)}"
        )
        layers.append(curve.opts(color=colour, line_dash=dash, tools=["hover"]))
    return layers


def plot(scan: Scan) -> Any:
    """A HoloViews plot of a scan, order by order, in MeV, fm and percent. Different units get separate panels."""
    if "bokeh" not in hv.Store.loaded_backends():
        hv.extension("bokeh", inline=True, logo=False)
    panels: dict[object, list[Any]] = {}
    alone = len(scan.observables) == 1 or len(scan.axes) == 2
    for observable, colour in zip(scan.observables, colours(scan.observables), strict=True):
        unit = unit_of(observable, physical=f"{observable.name}.physical.p2" in scan.columns)
        panels.setdefault(observable.name if alone else unit, []).extend(_layers(scan, observable, colour, alone))
    overlays = [hv.Overlay(layers).opts(width=650, height=380, legend_position="right") for layers in panels.values()]
    return overlays[0] if len(overlays) == 1 else hv.Layout(overlays).cols(1)
