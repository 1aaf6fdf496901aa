"""Drawings as HoloViews objects, which compose and which both Bokeh and Matplotlib render."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import holoviews as hv
import numpy as np
from bokeh.models import CustomJS, LinearAxis, Range1d
from bokeh.models.annotations.labels import Title

from .backends import NO_OUTLINE, as_title, cell_filling, framed, load_backends, small_print, stacked, styled
from .drawing import DASHES, Drawing, Key, Mesh, TopAxis
from .extent import cell_edges, x_limits, y_limits
from .mathtext import mathtext
from .style import GREY, HATCH, INK, MESH_COLOURS, ON_CONTOURS, UNTRUSTED
from .typeset import plain

T = TypeVar("T")

POINTS_PER_PIXEL = 0.5  # lines and markers on paper, against those on the screen
BAND_ALPHA = 0.25  # of the sample in a legend
_MARKERS = {
    "square": "s", "triangle": "^", "inverted_triangle": "v", "diamond": "d", "star": "*", "hex": "h",
    "plus": "P", "cross": "P", "x": "X", "asterisk": "*", "dot": ".",
}  # fmt: skip


def matplotlib_marker(marker: str) -> str:
    """The one most like a marker of Bokeh."""
    return _MARKERS.get(marker) or _MARKERS.get(marker.partition("_")[0], "o")


def matplotlib_dash(dash: Sequence[int]) -> Any:
    """The line style of one of `DASHES`."""
    return (0, tuple(0.6 * length for length in dash)) if dash else "solid"


def printable(drawing: Drawing) -> Drawing:
    """Without what is only for the screen, and without entries of the legend that then stand for nothing."""
    marks: dict[str, Any] = {
        layer: [mark for mark in marks if not getattr(mark, "screen_only", False)]
        for layer, marks in drawing.layers().items()
    }
    kept = replace(drawing, **marks)
    legend = {label: key for label, key in kept.legend.items() if not key.screen_only and _shows(kept, key)}
    return replace(kept, legend=legend)


def _shows(drawing: Drawing, key: Key) -> bool:
    """Whether there is a mark of the kind that the key stands for."""
    if key.style in DASHES:
        dashes = [curve.dash for curve in drawing.curves if np.isfinite(curve.ys).any()]
        dashes += [level.dash for level in drawing.levels] + [DASHES["solid"] for _ in drawing.rules]
        return bool(dashes) if key.style == "solid" else DASHES[key.style] in dashes
    if key.style == "hatched":
        return drawing.cells is not None and bool(drawing.cells.untrusted.any())
    if key.style in ("band", "bar"):
        return bool(drawing.bands or drawing.shades or drawing.bars)
    return any(point.fill == "white" or not key.hollow for point in drawing.points)


def _groups(marks: Iterable[T], looks: Callable[[T], Hashable]) -> Iterable[list[T]]:
    """Marks that look alike share an element, since each element takes time."""
    groups = defaultdict(list)
    for mark in marks:
        groups[looks(mark)].append(mark)
    return groups.values()


def as_line(element: Any, colour: str, dash: list[int], width: float, **bokeh: Any) -> Any:
    """The element with the looks of a `Curve`, in both back ends."""
    on_paper = {"linestyle": matplotlib_dash(dash), "linewidth": width * POINTS_PER_PIXEL}
    on_screen = {"line_dash": dash or "solid", "line_width": width, **bokeh}
    return styled(element, color=colour, bokeh=on_screen, matplotlib=on_paper)


def _filled(element: Any, colour: str, alpha: float) -> Any:
    on_screen = {"fill_color": colour, "fill_alpha": alpha, "line_alpha": 0}
    on_paper = {"facecolor": colour, "alpha": alpha, **NO_OUTLINE}
    return styled(element, bokeh=on_screen, matplotlib=on_paper)


def as_markers(element: Any, marker: str, colour: str, fill: str, size: float, alpha: float = 1, **bokeh: Any) -> Any:
    """The element with the looks of a `Marker`, in both back ends."""
    on_paper = {"marker": matplotlib_marker(marker), "s": (size * POINTS_PER_PIXEL) ** 2}
    on_paper |= {"color": fill, "edgecolors": colour, "linewidth": 0.6}
    on_screen = {"marker": marker, "size": size, "color": colour, "fill_color": fill, **bokeh}
    return styled(element, alpha=alpha, bokeh=on_screen, matplotlib=on_paper)


class _Elements:
    """The elements of one drawing, from the bottom up. Only the samples of its keys are in the legend."""

    def __init__(self, drawing: Drawing, words: Callable[[str], str]) -> None:
        self.drawing, self.words = drawing, words
        self.x_limits, self.y_limits = x_limits(drawing), y_limits(drawing)
        self.x = hv.Dimension("x", label=plain(drawing.x_label) or "x", soft_range=tuple(sorted(self.x_limits)))
        self.y = hv.Dimension("y", label=plain(drawing.y_label) or "y", soft_range=tuple(sorted(self.y_limits)))
        self.corners = [self.x, self.y, "x1", "y1"]

    def __iter__(self) -> Iterator[Any]:
        yield hv.Scatter([], self.x, self.y)  # gives the overlay its dimensions
        if self.drawing.cells is not None:
            yield from self._mesh(self.drawing.cells)
        for kind in (self._areas, self._lines, self._points, self._texts, self._keys):
            yield from kind()

    def _mesh(self, mesh: Mesh) -> Iterator[Any]:
        x, y = cell_edges(mesh.x), cell_edges(mesh.y)
        if mesh.untrusted.any():  # it shows through the cells that have no colour
            tops = np.where(mesh.untrusted, y[1:, None], y[0]).max(axis=0)  # higher up it would show at their seams
            ground = hv.Polygons([(np.repeat(x, 2), np.r_[y[0], np.repeat(tops, 2), y[0]])], [self.x, self.y])
            yield styled(
                ground,
                bokeh={"fill_color": UNTRUSTED, "line_alpha": 0, "hooks": [_bokeh_hatching]},
                matplotlib={"facecolor": UNTRUSTED, "edgecolor": HATCH, "hatch": "////", **NO_OUTLINE},
            )
        value = hv.Dimension("value", label=plain(mesh.label) or "value")
        yield styled(
            hv.QuadMesh((mesh.x, mesh.y, mesh.coloured()), [self.x, self.y], value),
            cmap=hv.plotting.util.polylinear_gradient(list(MESH_COLOURS), 256),
            clim=mesh.limits,
            logz=mesh.log,
            clipping_colors={"NaN": "transparent"},
            bokeh={"colorbar": True, "clabel": value.label, "line_alpha": 0},  # no hovering: the values are clipped
            matplotlib={"hooks": [partial(_matplotlib_colour_bar, mathtext(mesh.label))]},
        )

    def _areas(self) -> Iterator[Any]:
        for shade in self.drawing.shades:
            yield _filled(hv.VSpan(float(shade.x0), float(shade.x1)), GREY, 0.18)
        for bands in _groups(self.drawing.bands, lambda band: (band.colour, band.alpha)):
            outlines = hv.Polygons([(band.xs, band.ys) for band in bands], [self.x, self.y])
            yield _filled(outlines, bands[0].colour, bands[0].alpha)
        for bars in _groups(self.drawing.bars, lambda bar: (bar.colour, bar.alpha)):
            rows = [(bar.left, self._above_floor(bar.bottom), bar.right, bar.top) for bar in bars]
            yield _filled(hv.Rectangles(rows, self.corners), bars[0].colour, bars[0].alpha)

    def _above_floor(self, y: float) -> float:
        return min(self.y_limits) if self.drawing.log and y <= 0 else y

    def _lines(self) -> Iterator[Any]:
        for rule in self.drawing.rules:
            yield as_line(hv.VLine(float(rule.x)), GREY, [], 1)
        for level in self.drawing.levels:
            yield as_line(hv.HLine(float(level.y)), INK, level.dash, 1)
        for curve in self.drawing.curves:
            element = hv.Curve((curve.xs, curve.ys, [plain(curve.label)] * len(curve.xs)), self.x, [self.y, "curve"])
            yield as_line(element, curve.colour, curve.dash, curve.width, tools=["hover"])

    def _points(self) -> Iterator[Any]:
        with_errors = (point for point in self.drawing.points if np.isfinite(point.low + point.high))
        for points in _groups(with_errors, lambda point: point.colour):
            rows = [(point.x, self._above_floor(point.low), point.x, point.high) for point in points]
            yield as_line(hv.Segments(rows, self.corners), points[0].colour, [], 1.4)
        for points in _groups(self.drawing.points, lambda point: (point.marker, point.colour, point.fill, point.size)):
            places = hv.Scatter([(point.x, point.y, plain(point.label)) for point in points], self.x, [self.y, "point"])
            first = points[0]
            yield as_markers(places, first.marker, first.colour, first.fill, first.size, tools=["hover"])

    def _texts(self) -> Iterator[Any]:
        (left, right), top = self.x_limits, self.y_limits[1]
        placed = [(text.x, text.y, text.text, text.align, "center") for text in self.drawing.texts]
        placed += [(right - 0.015 * (right - left), y, label, "right", "bottom") for y, label, _ in self.drawing.levels]
        for rule in self.drawing.rules:
            side = 1 if (rule.x - left) / (right - left) < 0.7 else -1
            beside = rule.x + side * 0.012 * (right - left)
            placed.append((beside, self._just_below(top), rule.label, "left" if side > 0 else "right", "top"))
        hooks = [] if self.drawing.cells is None else [_bokeh_ground]
        for x, y, words, across, upright in placed:
            if words and min(left, right) <= x <= max(left, right) and min(self.y_limits) <= y <= max(self.y_limits):
                text = hv.Text(float(x), float(y), self.words(words), fontsize=7, halign=across, valign=upright)
                on_screen = {"text_color": INK, "text_font_size": "11px", "hooks": hooks}
                yield styled(text, bokeh=on_screen, matplotlib={"color": INK})

    def _just_below(self, top: float) -> float:
        bottom = self.y_limits[0]
        return top * (bottom / top) ** 0.025 if self.drawing.log else top + 0.025 * (bottom - top)

    def _keys(self) -> Iterator[Any]:
        nowhere = ([np.nan], [np.nan])
        for label, key in self.drawing.legend.items():
            if key.style in DASHES:
                yield as_line(hv.Curve(nowhere, self.x, self.y, label=plain(label)), key.colour, DASHES[key.style], 2)
                continue
            sample = hv.Scatter(nowhere, self.x, self.y, label=plain(label))
            if key.style == "hatched":
                yield as_markers(sample, "square", HATCH, UNTRUSTED, 16)
            elif key.style in ("band", "bar"):
                yield as_markers(sample, "square", key.colour, key.colour, 16, BAND_ALPHA if key.style == "band" else 1)
            else:
                yield as_markers(sample, key.style, key.colour, "white" if key.hollow else key.colour, 8)


def _matplotlib_colour_bar(label: str, plot: Any, _: Any) -> None:
    cells, axes = plot.handles["artist"], plot.handles["axis"]
    cells.set_rasterized(True)  # viewers show seams between cells that are drawn one by one
    if cells.colorbar is None:
        axes.figure.colorbar(cells, cax=axes.inset_axes((1.03, 0, 0.045, 1)), label=label)


def _matplotlib_top(top: TopAxis | None, plot: Any, _: Any) -> None:
    axes = plot.handles["axis"]
    if top is not None and not any(child.get_gid() == "top" for child in axes.child_axes):
        second = axes.secondary_xaxis("top", functions=(lambda x: x * top.factor, lambda x: x / top.factor))
        second.set(xlabel=mathtext(top.label), gid="top")


def _bokeh_hatching(plot: Any, _: Any) -> None:
    plot.handles["glyph"].update(hatch_pattern="/", hatch_color=HATCH)


def _bokeh_ground(plot: Any, _: Any) -> None:
    plot.handles["glyph"].update(**ON_CONTOURS)


def _bokeh_margins(top: TopAxis | None, caption: str, plot: Any, _: Any) -> None:
    """The second axis and the caption."""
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


def _axes(elements: _Elements, words: Callable[[str], str]) -> dict[str, Any]:
    """The options of the axes, with their words for one back end."""
    drawing = elements.drawing
    options: dict[str, Any] = {"title": as_title(words(drawing.title)), "logy": drawing.log, "padding": 0}
    for axis, label, ticks, fixed in (
        ("x", drawing.x_label, drawing.x_ticks, drawing.x_range),
        ("y", drawing.y_label, drawing.y_ticks, drawing.y_range),
    ):
        options[f"{axis}label"] = words(label)
        if ticks:
            options[f"{axis}ticks"] = list(enumerate(map(words, ticks)))
        if fixed is not None:
            options |= {f"{axis}lim": (min(fixed), max(fixed)), f"invert_{axis}axis": bool(fixed[0] > fixed[1])}
    if sum(len(plain(tick)) + 2 for tick in drawing.x_ticks or ()) > 60:
        options["xrotation"] = 90
    return options


def overlay_of(drawing: Drawing, words: Callable[[str], str] = plain) -> Any:
    """One drawing as an overlay. `words` gives the texts within the plot, which both back ends share."""
    load_backends()
    elements = _Elements(printable(drawing), words)
    caption = small_print(plain(drawing.caption))
    legend = [plain(label) for label in elements.drawing.legend]
    on_screen = _axes(elements, plain) | cell_filling(legend, len(caption.splitlines()) + 3 * bool(drawing.top))
    on_paper = _axes(elements, mathtext) | {"aspect": "auto", "show_frame": True, "fig_inches": (6, 4)}
    first, *others = elements
    first = styled(
        first,
        bokeh={"hooks": [partial(_bokeh_margins, drawing.top, caption)]},
        matplotlib={"hooks": [partial(_matplotlib_top, drawing.top)]},
    )
    return framed([first, *others], bokeh=on_screen, matplotlib=on_paper)


def holoviews_of(drawings: Sequence[Drawing]) -> Any:
    """An overlay for one drawing, and for several a layout with one below the other."""
    return stacked([overlay_of(drawing) for drawing in drawings], shared_axes=False)
