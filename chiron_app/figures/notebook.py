"""Drawings as HoloViews objects, which users compose with their own and render with Bokeh or with Matplotlib.

A drawing becomes a list of elements, each styled for both back ends. `_panel` frames such a list as an overlay, and
`_stacked` puts the panels below each other. The types, labels, dimensions and data of the elements are public.

`holoviews_of` shows any drawing mark for mark, in dimensions called x and y. `scan_plot` gives the elements a scan's
own names and quantities, so that a program can read them or add its data to them. So where the page shows a ratio, the
parts or the size of a shift, a scan's plot shows the observable itself.
"""

import math
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import holoviews as hv
import holoviews.plotting.bokeh  # the first back end that is ever loaded is the current one, so a user's choice stays
import holoviews.plotting.mpl
import numpy as np
from bokeh.core.properties import value as bokeh_value
from bokeh.models import CustomJS, LinearAxis, Range1d
from bokeh.models.annotations.labels import Title
from bokeh.models.annotations.legends import Legend, LegendItem

from observables import Observable
from observables.analysis import Scan
from observables.internal import plain_symbol, scanned_name

from .drawing import DASHES, LEVEL_DASH, Band, Drawing, Key, Marker, Mesh, TopAxis, grouped
from .paper import HATCHING, MATPLOTLIB_MARKERS, POINTS_PER_PIXEL, add_colour_bar, add_top_axis, line_style, mathtext
from .scans import (
    BOX_AXES,
    CONSTANTS,
    LAST_ORDER,
    PINCH,
    PINCH_MARKER,
    scan_caption,
    sorted_scan,
    sweep_drawing,
    swept_quantity,
    volume_drawing,
)
from .style import (
    FM,
    GREY,
    HATCH,
    INK,
    KILO_MEV2,
    MESH_COLOURS,
    MEV,
    ON_CONTOURS,
    PLAIN,
    UNTRUSTED,
    UNTRUSTED_LABEL,
    DisplayUnit,
    pion_input,
    theory_of_scan,
)
from .typeset import plain, prose

_LINE = 100  # letters of small print that fit across a notebook's cell
#: For Matplotlib's areas. HoloViews would hand them Bokeh's default `color`, which overrides the colour of the face.
_NO_OUTLINE = {"color": None, "linewidth": 0}


# The looks of an element, in both back ends


def _styled(element: Any, *, bokeh: dict[str, Any], matplotlib: dict[str, Any], **both: Any) -> Any:
    return element.opts(backend="bokeh", **both, **bokeh).opts(backend="matplotlib", **both, **matplotlib)


def _as_line(element: Any, colour: str, dash: list[int], width: float, **bokeh: Any) -> Any:
    in_bokeh = {"color": colour, "line_dash": dash or "solid", "line_width": width, **bokeh}
    return _styled(element, bokeh=in_bokeh, matplotlib=line_style(colour, dash, width))


def _as_area(element: Any, colour: str, alpha: float, **both: Any) -> Any:
    in_bokeh, in_matplotlib = {"color": colour, "line_alpha": 0}, {"facecolor": colour, **_NO_OUTLINE}
    return _styled(element, alpha=alpha, bokeh=in_bokeh, matplotlib=in_matplotlib, **both)


def _as_markers(element: Any, marker: str, colour: str, fill: str, size: float, alpha: float = 1, **bokeh: Any) -> Any:
    in_bokeh = {"marker": marker, "size": size, "color": colour, "fill_color": fill, **bokeh}
    in_matplotlib = {"marker": MATPLOTLIB_MARKERS[marker], "s": (size * POINTS_PER_PIXEL) ** 2}
    in_matplotlib |= {"color": fill, "edgecolors": colour, "linewidth": 0.6}
    return _styled(element, alpha=alpha, bokeh=in_bokeh, matplotlib=in_matplotlib)


# Hooks for what options cannot do. HoloViews calls them with its plot and its element, perhaps more than once.


def _bokeh_legend(columns: int, plot: Any, element: Any) -> None:
    """Enter the element in a legend below the axes.

    Composing drops the options of an overlay, and one of over 25 layers would then have no legend at all.
    """
    figure = plot.state
    legend: Any = figure.legend[0] if figure.legend else Legend()
    if not any(item.label.value == element.label for item in legend.items):
        legend.items.append(LegendItem(label=bokeh_value(element.label), renderers=[plot.handles["glyph_renderer"]]))
    if legend in figure.center:
        figure.center.remove(legend)
    if not figure.legend:
        figure.add_layout(legend, "below")
        figure.below = sorted(figure.below, key=lambda part: isinstance(part, Title))  # a caption comes last
    legend.update(ncols=columns, border_line_color=None, margin=0, spacing=4, label_standoff=4)


def _bokeh_margins(top: TopAxis | None, caption: str, plot: Any, _: Any) -> None:
    """Add the second axis above the plot, and the caption below it."""
    figure = plot.state
    if "margins" in figure.tags:
        return
    figure.tags = [*figure.tags, "margins"]
    if top is not None:
        own = figure.x_range
        second = figure.extra_x_ranges["top"] = Range1d(own.start * top.factor, own.end * top.factor)
        follow = CustomJS(
            args={"own": own, "second": second, "factor": top.factor},
            code="second.setv({start: own.start * factor, end: own.end * factor})",
        )
        for end in ("start", "end"):
            own.js_on_change(end, follow)
        figure.add_layout(LinearAxis(x_range_name="top", axis_label=plain(top.label)), "above")
    if caption:
        figure.add_layout(Title(text=caption, text_font_size="11px", text_font_style="normal"), "below")


def _bokeh_glyph(properties: dict[str, Any], plot: Any, _: Any) -> None:
    """Set properties of the glyph for which HoloViews has no option."""
    plot.handles["glyph"].update(**properties)


def _matplotlib_colour_bar(label: str, plot: Any, _: Any) -> None:
    cells = plot.handles["artist"]
    if cells.colorbar is None:
        add_colour_bar(plot.handles["axis"], cells, label)


def _matplotlib_top_axis(top: TopAxis | None, plot: Any, _: Any) -> None:
    axes = plot.handles["axis"]
    if top is not None and not any(child.get_gid() == "top" for child in axes.child_axes):
        add_top_axis(axes, top)


# Panels


def _as_title(text: str) -> str:
    """Escape the braces in a title, since HoloViews would fill them in."""
    return text.replace("{", "{{").replace("}", "}}")


def _small_print(paragraphs: Iterable[str]) -> str:
    """Break paragraphs into lines that fit across a notebook's cell."""
    lines = "\n".join(filter(None, paragraphs)).split("\n")
    return "\n".join(textwrap.fill(line, _LINE) for line in lines)


def _panel(elements: Iterable[Any], extra_lines: int, *, bokeh: dict[str, Any], matplotlib: dict[str, Any]) -> Any:
    """Overlay the elements, with these options for each back end.

    In Bokeh the panel is as wide as its cell. It grows in height by its legend, and by `extra_lines` of small print.
    """
    first, *others = elements
    labels = {element.label for element in (first, *others) if element.label}
    columns = max(1, _LINE // (max(map(len, labels), default=0) + 10))
    height = 400 + 24 * math.ceil(len(labels) / columns) + 15 * extra_lines
    bokeh = {**bokeh, "responsive": True, "height": height, "legend_cols": columns}

    # An overlay loses its options when it is composed, and then takes those of its first element.
    for backend, options in (("bokeh", bokeh), ("matplotlib", matplotlib)):
        allowed = hv.Store.options(backend=backend)[type(first).__name__].groups["plot"].allowed_keywords
        first = first.opts(backend=backend, **{name: value for name, value in options.items() if name in allowed})
    layers = [first, *others]
    for layer in layers:
        if layer.label and not isinstance(layer, hv.QuadMesh):
            layer.opts(backend="bokeh", hooks=[partial(_bokeh_legend, columns)])
    return _styled(hv.Overlay(layers), legend_limit=len(layers), bokeh=bokeh, matplotlib=matplotlib)


def _stacked(panels: Sequence[Any], *, shared_axes: bool) -> Any:
    """Give the only panel, or a layout of several below each other."""
    if len(panels) == 1:
        return panels[0]
    layout = hv.Layout(list(panels)).cols(1)
    in_matplotlib = {"sublabel_format": "", "vspace": 0.5}
    return _styled(layout, shared_axes=shared_axes, bokeh={"sizing_mode": "stretch_width"}, matplotlib=in_matplotlib)


# Any drawing, mark for mark


def _mesh_elements(mesh: Mesh, x: Any, y: Any) -> Iterator[Any]:
    if mesh.untrusted.any():
        hatching = partial(_bokeh_glyph, {"hatch_pattern": "/", "hatch_color": HATCH})
        yield _styled(
            hv.Polygons([mesh.hatched_outline()], [x, y]),
            bokeh={"fill_color": UNTRUSTED, "line_alpha": 0, "hooks": [hatching]},
            matplotlib=HATCHING | _NO_OUTLINE,
        )
    value = hv.Dimension("value", label=plain(mesh.label) or "value")
    yield _styled(
        hv.QuadMesh((mesh.x, mesh.y, mesh.coloured()), [x, y], value),
        cmap=hv.plotting.util.polylinear_gradient(list(MESH_COLOURS), 256),
        clim=mesh.limits,
        logz=True,
        clipping_colors={"NaN": "transparent"},
        bokeh={"colorbar": True, "clabel": value.label, "line_alpha": 0},  # no hovering: the values are clipped
        matplotlib={"hooks": [partial(_matplotlib_colour_bar, mesh.label)]},
    )


def _mark_elements(drawing: Drawing, x: Any, y: Any) -> Iterator[Any]:
    """Convert the layers from the bottom up. Marks that look alike share an element, since each element takes time."""
    corners = [x, y, "x1", "y1"]
    if drawing.cells is not None:
        yield from _mesh_elements(drawing.cells, x, y)
    for shade in drawing.shades:
        yield _as_area(hv.VSpan(float(shade.x0), float(shade.x1)), GREY, 0.18)
    for bands in grouped(drawing.bands, lambda band: (band.colour, band.alpha)):
        outlines = hv.Polygons([(band.xs, band.ys) for band in bands], [x, y])
        yield _as_area(outlines, bands[0].colour, bands[0].alpha)
    for bars in grouped(drawing.bars, lambda bar: (bar.colour, bar.alpha)):
        rows = [(bar.left, drawing.lower_end(bar.bottom), bar.right, bar.top) for bar in bars]
        yield _as_area(hv.Rectangles(rows, corners), bars[0].colour, bars[0].alpha)
    for rule in drawing.rules:
        yield _as_line(hv.VLine(float(rule.x)), GREY, [], 1)
    for level in drawing.levels:
        yield _as_line(hv.HLine(float(level.y)), INK, LEVEL_DASH, 1)
    for curve in drawing.curves:
        line = hv.Curve((curve.xs, curve.ys, [plain(curve.label)] * len(curve.xs)), x, [y, "curve"])
        yield _as_line(line, curve.colour, curve.dash, curve.width, tools=["hover"])
    for points in drawing.error_bars():
        rows = [(point.x, drawing.lower_end(point.low), point.x, point.high) for point in points]
        yield _as_line(hv.Segments(rows, corners), points[0].colour, [], 1.4)
    for points in grouped(drawing.points, Marker.look):
        places = hv.Scatter([(point.x, point.y, plain(point.label)) for point in points], x, [y, "point"])
        yield _as_markers(places, *points[0].look(), tools=["hover"])
    hooks = [] if drawing.cells is None else [partial(_bokeh_glyph, ON_CONTOURS)]
    for at_x, at_y, text, horizontal, vertical in drawing.placed_texts():
        words = hv.Text(float(at_x), float(at_y), plain(text), fontsize=7, halign=horizontal, valign=vertical)
        in_bokeh = {"text_color": INK, "text_font_size": "11px", "hooks": hooks}
        yield _styled(words, bokeh=in_bokeh, matplotlib={"color": INK})


def _key_element(label: str, key: Key, x: Any, y: Any) -> Any:
    """Make an element without data that puts one entry into the legend. The marks themselves have no labels."""
    nowhere = ([np.nan], [np.nan])
    if key.style in DASHES:
        return _as_line(hv.Curve(nowhere, x, y, label=plain(label)), key.colour, DASHES[key.style], 2)
    sample = hv.Scatter(nowhere, x, y, label=plain(label))
    if key.style == "hatched":
        return _as_markers(sample, "square", HATCH, UNTRUSTED, 16)
    if key.style in ("band", "bar"):
        return _as_markers(sample, "square", key.colour, key.colour, 16, key.alpha)
    return _as_markers(sample, key.style, key.colour, key.fill, 8)


def _axes_options(drawing: Drawing, convert: Callable[[str], str]) -> dict[str, Any]:
    """Give the options of the axes for one back end, for which `convert` prepares marked text."""
    options: dict[str, Any] = {"title": _as_title(convert(drawing.title)), "logy": drawing.log, "padding": 0}
    options |= {"xlabel": convert(drawing.x_label), "ylabel": convert(drawing.y_label)}
    if drawing.y_ticks:
        options["yticks"] = list(enumerate(map(convert, drawing.y_ticks)))
    for axis, fixed in (("x", drawing.x_range), ("y", drawing.y_range)):
        if fixed is not None:
            options |= {f"{axis}lim": (min(fixed), max(fixed)), f"invert_{axis}axis": bool(fixed[0] > fixed[1])}
    return options


def _drawing_panel(drawing: Drawing) -> Any:
    x = hv.Dimension("x", label=plain(drawing.x_label) or "x", soft_range=tuple(sorted(drawing.x_limits())))
    y = hv.Dimension("y", label=plain(drawing.y_label) or "y", soft_range=tuple(sorted(drawing.y_limits())))
    warnings = [f"Warning: {prose(warning)}" for warning in drawing.warnings]
    caption = _small_print(map(plain, [drawing.caption, *warnings]))
    empty = _styled(
        hv.Scatter([], x, y),  # gives the overlay its dimensions
        bokeh={"hooks": [partial(_bokeh_margins, drawing.top, caption)]},
        matplotlib={"hooks": [partial(_matplotlib_top_axis, drawing.top)]},
    )
    keys = [_key_element(label, key, x, y) for label, key in drawing.legend.items()]
    return _panel(
        [empty, *_mark_elements(drawing, x, y), *keys],
        extra_lines=len(caption.splitlines()) + (3 if drawing.top else 0),
        bokeh=_axes_options(drawing, plain),
        matplotlib=_axes_options(drawing, mathtext) | {"aspect": "auto", "show_frame": True, "fig_inches": (6, 4)},
    )


def holoviews_of(drawings: Sequence[Drawing]) -> Any:
    """Make an overlay of one drawing, or a layout of several below each other."""
    return _stacked([_drawing_panel(drawing.printable()) for drawing in drawings], shared_axes=False)


# A scan, under its own names


class _ScanAxis(NamedTuple):
    """A scanned column as a dimension of HoloViews, and the unit in which it is shown."""

    dimension: Any
    unit: DisplayUnit


def _dimension(name: str, label: str, unit: DisplayUnit) -> Any:
    return hv.Dimension(name, label=label, unit=unit.text or None)


def _scan_axes(scan: Scan) -> list[_ScanAxis]:
    theory = theory_of_scan(scan)
    pion = plain_symbol(pion_input(theory).tex)
    scanned = f"lowest-order {pion}" if theory.lowest_order else pion
    known = {name: (plain_symbol(entry.tex), MEV) for name, entry in theory.inputs.items()}
    known["L_fm"] = ("L", FM)
    known["mpi_L"] = (f"{pion}L", PLAIN)
    known["quark_mass"] = ("m_ud / m_ud(reference)", PLAIN)
    known[scanned_name(theory)] = (scanned, MEV)
    known[f"{scanned_name(theory)}_squared"] = (f"{scanned}²", KILO_MEV2)
    return [_ScanAxis(_dimension(name, *known[name]), known[name][1]) for name in scan.axes]


def _map_elements(scan: Scan, observable: Observable) -> Iterator[Any]:
    """Show the total over a plane as it was computed, with crosses where the scan's `status` is not empty."""
    axes, (tex, unit) = _scan_axes(scan), swept_quantity(scan, observable)
    dimensions, value = [axis.dimension for axis in axes], _dimension(observable.name, plain_symbol(tex), unit)
    places = [scan[axis.dimension.name] * axis.unit.factor for axis in axes]
    (x, column), (y, row) = (np.unique(values, return_inverse=True) for values in places)
    image = np.full((y.size, x.size), np.nan)
    image[row, column] = scan[f"{observable.name}.total"] * unit.factor
    mesh = hv.QuadMesh((x, y, image), dimensions, value, label=value.label)
    yield _styled(mesh, colorbar=True, bokeh={"tools": ["hover"]}, matplotlib={})
    if (flagged := scan["status"] != "").any():
        crosses = hv.Points(tuple(values[flagged] for values in places), dimensions, label=UNTRUSTED_LABEL)
        yield _styled(crosses, color="black", bokeh={"marker": "x", "size": 7}, matplotlib={"marker": "X"})


def _spread(band: Band, x: Any, y: Any) -> Any:
    """Convert the outline of a band back to its centre and its half width."""
    low, reversed_high = np.split(band.ys, 2)
    high = reversed_high[::-1]
    columns = (band.xs[: low.size], (high + low) / 2, (high - low) / 2)
    return _as_area(hv.Spread(columns, [x], [y, "error"], label=band.label), band.colour, band.alpha, show_legend=True)


def _line_elements(scan: Scan, observables: Sequence[Observable]) -> Iterator[Any]:
    """Show observables of one unit along the scan's only axis, with a labelled element for each curve and band."""
    (name,), ((x, x_unit),) = scan.axes, _scan_axes(scan)
    tex, unit = swept_quantity(scan, observables[0])
    if len(scan.observables) == 1:
        y = _dimension(observables[0].name, plain_symbol(tex), unit)
    else:
        y = _dimension(f"value_{unit.text}", "value", unit)
    if name in BOX_AXES:
        drawing = volume_drawing(sorted_scan(scan), observables, against=name)
    else:
        drawing = sweep_drawing(sorted_scan(scan), observables, x.label, x_unit)

    yield from (_spread(band, x, y) for band in drawing.bands if band.label == CONSTANTS)
    rows = np.argsort(np.argsort(scan[name], kind="stable"))  # puts the points back into the scan's own order
    for curve in drawing.curves:
        symbol, _, orders = curve.label.removeprefix("$").rpartition("$")
        line = hv.Curve((curve.xs[rows], curve.ys[rows]), [x], y, label=plain_symbol(symbol) + orders)
        yield _as_line(line, curve.colour, curve.dash, curve.width, tools=["hover"])
    yield from (_spread(band, x, y) for band in drawing.bands if band.label == LAST_ORDER)
    if pinches := [(point.x, point.y) for point in drawing.points if point.label == PINCH]:
        yield _as_markers(hv.Scatter(pinches, [x], y, label=PINCH), PINCH_MARKER, INK, "white", 13)
    if drawing.shades:
        spans = hv.VSpans([tuple(shade) for shade in drawing.shades], label=UNTRUSTED_LABEL)
        yield _as_area(spans, GREY, 0.25, show_legend=True)


def _scan_panel(elements: Iterable[Any], title: str) -> Any:
    options = {"fontsize": {"title": 8}, **({"title": _as_title(title)} if title else {})}
    in_matplotlib = {"aspect": 1.6, "fig_inches": 6, **options}
    return _panel(elements, len(title.splitlines()), bokeh=options, matplotlib=in_matplotlib)


def scan_plot(scan: Scan) -> Any:
    """Plot a scan. A map has a panel for each observable, and any other scan a panel for each unit."""
    if len(scan.axes) == 2:
        panels = [_map_elements(scan, observable) for observable in scan.observables]
    else:
        groups = grouped(scan.observables, lambda observable: swept_quantity(scan, observable).unit)
        panels = [_line_elements(scan, group) for group in groups]
    title = _small_print([plain(scan_caption(scan)), *(f"⚠ {warning}" for warning in scan.warnings)])
    first, *others = panels
    return _stacked([_scan_panel(first, title), *(_scan_panel(other, "") for other in others)], shared_axes=True)
