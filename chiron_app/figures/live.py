"""Drawings on the page: a Bokeh figure that lasts, and gets only new data.

Rebuilding plots is what makes a dashboard slow. So a `Chart` builds its `_BokehCanvas` once, with an empty data source
for each layer of a drawing, and afterwards sends only the layers that have changed. The fields of the marks are the
columns of those sources. The title, the axis labels and the legend are HTML, in a `LabelledPlot` around the figure.
"""

from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import panel as pn
import param
from bokeh.models import (
    ColumnDataSource,
    CustomJS,
    CustomJSHover,
    CustomJSTicker,
    CustomJSTickFormatter,
    DataRange1d,
    HoverTool,
    LinearAxis,
    LogColorMapper,
    Node,
    Range1d,
    TapTool,
)
from bokeh.models.annotations.labels import Label
from bokeh.models.annotations.legends import ColorBar
from bokeh.palettes import interp_palette
from bokeh.plotting import figure
from panel.reactive import ReactiveHTML

from .drawing import DASHES, LEVEL_DASH, Band, Bar, Curve, Drawing, Key, Level, Marker, Mesh, Rule, Shade, Text
from .style import GREY, HATCH, INK, MESH_COLOURS, ON_CONTOURS, UNTRUSTED
from .typeset import html, number, plain

_LETTERING: dict[str, Any] = {"text_font_size": "13px", "text_color": "#3d4856"}
_AXIS, _GRID = "#9aa5b1", "#e9edf2"
#: The kind of mark in each layer, by the name of its list in a `Drawing`.
_LAYERS: Mapping[str, type[NamedTuple]] = {
    "shades": Shade,
    "bands": Band,
    "bars": Bar,
    "rules": Rule,
    "levels": Level,
    "curves": Curve,
    "points": Marker,
    "texts": Text,
}
#: The columns of each layer's source: the fields of its marks, and for hovering the label in HTML and any error.
_COLUMNS = {layer: (*mark._fields, "tip") for layer, mark in _LAYERS.items()}
_COLUMNS["points"] += ("error",)

# JavaScript for the browser. `write` gives a number with a true minus sign, and with 10⁻⁶ for "e-06".
_WRITE = """
    const write = (value, digits) => {
        const size = Math.abs(value), round = (x) => String(Number(x.toPrecision(digits))).replace("-", "−")
        if (size == 0 || (size > 0.99e-4 && size < 1e6)) return round(value)
        const [mantissa, power] = value.toExponential(digits - 1).split("e")
        const raised = [...String(Number(power))].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit] ?? "⁻").join("")
        return (Number(mantissa) == 1 ? "" : round(Number(mantissa)) + " × ") + "10" + raised
    }
"""
_LINEAR_TICK = "return write(Math.abs(tick) < 1e-9 * Math.abs(ticks.at(-1) - ticks[0]) ? 0 : tick, 10)"
_ROUND_TICKS = """
    const round_ticks = (start, end) => {
        const [low, high] = [Math.min(start, end), Math.max(start, end)], least = (high - low) / 8
        const step = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(least))).find((n) => n >= least)
        const first = Math.ceil(low / step)
        return Array.from({length: Math.floor(high / step) - first + 1 || 0}, (_, n) => (first + n) * step)
    }
"""
_TOP_TICKS = "return round_ticks(cb_data.start * factor.end, cb_data.end * factor.end).map((x) => x / factor.end)"
_LOG_TICKS = """
    const [low, high] = [cb_data.start, cb_data.end].map(Math.log10), span = high - low
    if (!isFinite(span)) return []
    if (span < 1) return round_ticks(cb_data.start, cb_data.end)
    const ticks = [], stride = Math.ceil(span / 8)
    for (let power = stride * Math.floor(low / stride); power <= high; power += stride)
        ticks.push(...(span < 2.5 ? [1, 2, 5] : [1]).map((n) => Number(`${n}e${power}`)))
    return ticks.filter((tick) => tick >= cb_data.start && tick <= cb_data.end)
"""
# The value of the cell under the mouse. Bokeh would print a NaN of @image without asking its formatter.
_CELL = """
    const {image: [image], x: [left], y: [bottom], dw: [width], dh: [height]} = cells.data
    const [rows, columns] = image.shape, index = (share, count) => Math.min(Math.floor(share * count), count - 1)
    const row = index((special_vars.y - bottom) / height, rows)
    const column = index((special_vars.x - left) / width, columns)
    const cell = image[row * columns + column]
    return isNaN(cell) ? "not to be trusted" : write(cell, 2)
"""
# A click picks the nearest named point, whether it is filled or not.
_PICK = """
    const view = cb_context.index.get_one(cb_obj.origin), {x_scale, y_scale} = view.frame, {x, y, name} = points.data
    let nearest = "", reach = 12
    name.forEach((each, n) => {
        const distance = Math.hypot(x_scale.compute(x[n]) - cb_obj.sx, y_scale.compute(y[n]) - cb_obj.sy)
        if (each && distance < reach) [nearest, reach] = [each, distance]
    })
    if (nearest) view.el.dispatchEvent(new CustomEvent("pick", {detail: nearest, bubbles: true, composed: true}))
"""

_CSS = """
:host { display: flex; flex-direction: column; min-width: 0; }
:host > div { display: flex; flex-direction: column; flex: 1; }
.chart {
  flex: 1; display: grid; color: #3d4856; font: 13px/1.35 Helvetica, Arial, sans-serif; text-align: center;
  grid-template: ". title ." auto ". top ." auto "left plot right" minmax(250px, 1fr) ". bottom ." auto
    "legend legend legend" auto / auto minmax(0, 1fr) auto;
}
.chart .math { font-size: 1.25em !important; }
.title { grid-area: title; font-weight: 600; color: #1b2430; }
.top { grid-area: top; }
.bottom { grid-area: bottom; }
.title, .top, .bottom { padding-left: 30px; overflow-wrap: anywhere; }
.left, .right { writing-mode: vertical-rl; text-orientation: sideways; rotate: 180deg; height: 0; min-height: 100%; }
.left { grid-area: left; }
.right { grid-area: right; }
.canvas { grid-area: plot; position: relative; }
.canvas > div { position: absolute; inset: 0; display: flex; }
.canvas > div > * { flex: 1; min-width: 0; min-height: 0; }
.legend { grid-area: legend; display: flex; flex-wrap: wrap; justify-content: center; gap: 1px 16px; }
.legend:not(:empty) { padding-top: 5px; }
.legend > span { overflow-wrap: anywhere; }
.legend svg { vertical-align: -2px; margin-right: 5px; }
"""
_OUTLINES = {  # of Bokeh's markers, around the origin
    "square": "M-4-4h8v8h-8z",
    "diamond": "M0-6l4 6-4 6-4-6z",
    "triangle": "M0-5l5 9h-10z",
    "inverted_triangle": "M0 5l5-9h-10z",
    "hex": "M-5 0l2.5-4.3h5l2.5 4.3-2.5 4.3h-5z",
    "star": "M0-6l1.4 4.1h4.3l-3.5 2.6 1.3 4.2-3.5-2.5-3.5 2.5 1.3-4.2-3.5-2.6h4.3z",
    "plus": "M-2-5h4v3h3v4h-3v3h-4v-3h-3v-4h3z",
    "x": "M-4-4l8 8M-4 4l8-8",
    "circle": "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
}


class _FigureKind(NamedTuple):
    """The properties that a Bokeh figure cannot change once it is built. No slider changes them."""

    log: bool
    automatic_x: bool
    automatic_y: bool
    named_y: bool
    top: bool
    mesh: bool

    @classmethod
    def of(cls, drawing: Drawing) -> Self:
        """Tell which kind of figure a drawing needs."""
        return cls(
            log=drawing.log,
            automatic_x=drawing.x_range is None,
            automatic_y=drawing.y_range is None,
            named_y=drawing.y_ticks is not None,
            top=drawing.top is not None,
            mesh=drawing.cells is not None,
        )


def _tick_options(*, log: bool = False) -> dict[str, Any]:
    """Give the options for the numbers along an axis or a colour bar."""
    if log:
        ticker = CustomJSTicker(major_code=_ROUND_TICKS + _LOG_TICKS, minor_code="return []")
        return {"ticker": ticker, "formatter": CustomJSTickFormatter(code=f"{_WRITE} return write(tick, 10)")}
    return {"formatter": CustomJSTickFormatter(code=_WRITE + _LINEAR_TICK)}


class _BokehCanvas:
    """A Bokeh `figure` with its axes, glyphs and tools. It shows any drawing of its `kind`."""

    def __init__(self, name: str, kind: _FigureKind) -> None:
        self.kind = kind
        self.sources = {
            layer: ColumnDataSource({column: [] for column in columns}, name=f"{name}.{layer}")
            for layer, columns in _COLUMNS.items()
        }
        self.figure: Any = figure(
            name=name,
            tools="box_zoom,reset",
            toolbar_location="right",
            toolbar_inner=kind.mesh,
            sizing_mode="stretch_both",
            width=None,
            height=None,
            x_range=DataRange1d(range_padding=0.05) if kind.automatic_x else Range1d(),
            y_range=DataRange1d(range_padding=0.1) if kind.automatic_y else Range1d(),
            y_axis_type="log" if kind.log else "linear",
            stylesheets=[":host > * { min-width: 0; min-height: 0; }"],  # or its last size keeps it from shrinking
            styles={"outline": "none"},  # after a click
            outline_line_color=None,
            min_border_left=42,  # room for most ticks, so that the frame stands still
            min_border_top=8,
        )
        self.figure.toolbar.update(logo=None, autohide=True, styles={"background": "none"})
        self._shown: dict[str, Any] = {}  # what was last sent
        # The labels of lines and their anchors are kept, since each new model makes Bokeh go through the whole page.
        self._labels: list[Label] = []
        self._right, self._top = Node(target="frame", symbol="right"), Node(target="frame", symbol="top")
        self._hover_format = CustomJSHover(code=f"{_WRITE} return write(value, 4)")
        if kind.mesh:
            self._add_mesh(name)
        self._add_glyphs()
        self._add_axes()

    # Building the figure, once

    def _add_axes(self) -> None:
        plot, kind = self.figure, self.kind
        plot.xaxis[0].update(**_tick_options())
        plot.yaxis[0].update(**_tick_options(log=kind.log))
        plot.xgrid.visible, plot.ygrid.visible = kind.named_y, not (kind.named_y or kind.mesh)
        plot.grid.grid_line_color = _GRID
        if kind.top:
            self.factor = Range1d()  # its end is the factor: unlike a change of the axis, this needs no new layout
            self.factor.js_on_change("end", CustomJS(args={"any": self.sources["rules"]}, code="any.change.emit()"))
            shared: dict[str, Any] = {"factor": self.factor}
            ticker: Any = CustomJSTicker(args=shared, major_code=_ROUND_TICKS + _TOP_TICKS, minor_code="return []")
            formatter: Any = CustomJSTickFormatter(args=shared, code=f"{_WRITE} return write(tick * factor.end, 10)")
            plot.add_layout(LinearAxis(ticker=ticker, formatter=formatter), "above")
        for axis in plot.axis:
            axis.update(axis_line_color=_AXIS, major_tick_line_color=_AXIS, minor_tick_line_color=None)
            axis.update(major_tick_in=0, major_tick_out=4, **{f"major_label_{k}": v for k, v in _LETTERING.items()})

    def _add_mesh(self, name: str) -> None:
        """Add an image with its colour bar, over a hatched ground that shows through the image's gaps."""
        plot = self.figure
        self.image = ColumnDataSource({key: [] for key in ("image", "x", "y", "dw", "dh")}, name=f"{name}.mesh")
        self.ground = ColumnDataSource({"x": [], "y": []})
        self.mapper = LogColorMapper(palette=interp_palette(MESH_COLOURS, 96), nan_color=(0, 0, 0, 0))
        hatching = {"hatch_pattern": "/", "hatch_color": HATCH, "hatch_scale": 9, "hatch_weight": 0.8}
        plot.patch("x", "y", source=self.ground, fill_color=UNTRUSTED, line_color=None, **hatching)
        cells = plot.image("image", "x", "y", "dw", "dh", source=self.image, color_mapper=self.mapper)
        ticks = _tick_options(log=True)
        bar = ColorBar(color_mapper=self.mapper, width=12, padding=4, major_tick_line_color=None, **ticks)
        bar.update(**{f"major_label_{key}": value for key, value in _LETTERING.items()})
        plot.add_layout(bar, "right")
        value = CustomJSHover(args={"cells": self.image}, code=_WRITE + _CELL)
        self._hover(cells, "<b>$sx{n}</b> at ($x{n}, $y{n})", {"$sx": value}, attachment="below")

    def _add_glyphs(self) -> None:
        plot, sources = self.figure, self.sources
        plot.vstrip("x0", "x1", source=sources["shades"], color=GREY, fill_alpha=0.16, line_alpha=0)
        plot.patches("xs", "ys", source=sources["bands"], fill_color="colour", fill_alpha="alpha", line_color=None)
        bars = plot.quad("left", "right", "top", "bottom", source=sources["bars"], color="colour", alpha="alpha")
        plot.vspan("x", source=sources["rules"], line_color=_AXIS, line_width=1.5)
        plot.hspan("y", source=sources["levels"], line_color=INK, line_dash={"value": LEVEL_DASH})
        lines = {"line_color": "colour", "line_dash": "dash", "line_width": "width", "line_join": "round"}
        curves = plot.multi_line("xs", "ys", source=sources["curves"], **lines)
        plot.segment("x", "low", "x", "high", source=sources["points"], line_color="colour", line_width=1.5)
        markers = {"marker": "marker", "size": "size", "line_color": "colour", "fill_color": "fill", "line_width": 1.5}
        self.points = plot.scatter("x", "y", source=sources["points"], **markers)
        lettering = _LETTERING | (ON_CONTOURS if self.kind.mesh else {})
        plot.text("x", "y", source=sources["texts"], text_align="horizontal", text_baseline="middle", **lettering)

        across, upright = "@tip{safe} <b>$snap_x{n}</b>", "@tip{safe} <b>@y{n}@error</b> at $snap_x{n}"
        self._hover(bars, "@tip{safe} <b>@value{n}</b>")
        self._hover(self.points, across if self.kind.named_y else upright)
        if not (self.kind.mesh or self.kind.named_y):
            self._hover(curves, "@tip{safe} <b>$snap_y{n}</b> at $snap_x{n}", line_policy="nearest", attachment="above")
        self.pointer = TapTool(renderers=[], behavior="inspect", visible=False)  # only to change the cursor
        plot.add_tools(self.pointer)
        plot.js_on_event("tap", CustomJS(args={"points": sources["points"]}, code=_PICK))

    def _hover(self, renderer: Any, tip: str, special: dict[str, Any] | None = None, **options: Any) -> None:
        """Show a tooltip over the marks. `special` has formatters for any fields that are not plain numbers."""
        fields = ("$x", "$y", "$snap_x", "$snap_y", "@y", "@value")
        formatters: Any = {field: self._hover_format for field in fields if field in tip} | (special or {})
        tooltips = f'<div style="font-size: 13px">{tip}</div>'
        self.figure.add_tools(
            HoverTool(renderers=[renderer], tooltips=tooltips, formatters=formatters, visible=False, **options)
        )

    # Showing a drawing, at each move of a slider

    def show(self, drawing: Drawing) -> None:
        """Send what differs from the last drawing."""
        self._set_axes(drawing)
        self._label_lines(drawing)
        self.send_marks(drawing)
        if drawing.cells is not None and self._is_new("cells", drawing.cells):
            self._send_mesh(drawing.cells)
        self.pointer.renderers = [self.points] if any(point.name for point in drawing.points) else []

    def _is_new(self, key: str, value: Any) -> bool:
        """Remember a value under this key, and tell whether it differs from the one before."""
        before, self._shown[key] = self._shown.get(key), value
        return not _same(before, value)

    def send_marks(self, drawing: Drawing) -> None:
        """Fill the source of each layer whose marks have changed."""
        for layer, columns in _COLUMNS.items():
            marks = list(getattr(drawing, layer))
            if self._is_new(layer, marks):
                self.sources[layer].data = {name: _column(marks, name) for name in columns}

    def _send_mesh(self, mesh: Mesh) -> None:
        """Send the cells of a mesh as an image, and the outline of its hatched ground."""
        (left, *_, right), (bottom, *_, top) = (edges.tolist() for edges in mesh.edges())
        image = np.where(mesh.untrusted, np.nan, np.maximum(mesh.values, 1e-30)).astype(np.float32)
        self.mapper.update(low=mesh.limits[0], high=mesh.limits[1])
        self.image.data = {"image": [image], "x": [left], "y": [bottom], "dw": [right - left], "dh": [top - bottom]}
        xs, ys = mesh.hatched_outline()
        self.ground.data = {"x": xs.tolist(), "y": ys.tolist()}

    def _set_axes(self, drawing: Drawing) -> None:
        plot = self.figure
        for side, own, wanted in (("x", plot.x_range, drawing.x_range), ("y", plot.y_range, drawing.y_range)):
            if wanted is not None and self._is_new(f"{side}_range", wanted):
                start, end = map(float, wanted)
                own.update(start=start, end=end, reset_start=start, reset_end=end)
        if drawing.y_ticks is not None and self._is_new("y_ticks", list(drawing.y_ticks)):
            names = dict(enumerate(map(_unmarked, drawing.y_ticks)))
            plot.left[0].update(ticker=list(names), major_label_overrides=names)
        if drawing.top is not None:
            self.factor.end = float(drawing.top.factor)

    def _label_lines(self, drawing: Drawing) -> None:
        """Put the labels of rules and levels at the edge of the frame, where they stay when the plot is zoomed."""
        lines = [line for line in drawing.rules + drawing.levels if line.label]
        while len(self._labels) < len(lines):
            self._labels.append(Label(x=0, y=0, **_LETTERING))
            self.figure.add_layout(self._labels[-1])
        for index, label in enumerate(self._labels):
            label.visible = index < len(lines)
            if label.visible and self._is_new(f"label {index}", lines[index]):
                label.update(text=_unmarked(lines[index].label), **self._label_place(drawing, lines[index]))

    def _label_place(self, drawing: Drawing, line: Rule | Level) -> dict[str, Any]:
        """Give the options that place the label of a line. A rule has it on the side where there is room."""
        if isinstance(line, Level):
            side = {"x_offset": -4, "text_align": "right"}
            return {"x": self._right, "y": float(line.y), "y_offset": 3, "text_baseline": "bottom", **side}
        ends = [end for curve in drawing.curves if curve.xs.size for end in curve.xs[[0, -1]]]
        along = drawing.x_range or ends or [line.x]
        before = line.x > 0.2 * min(along) + 0.8 * max(along)
        side = {"x_offset": -6, "text_align": "right"} if before else {"x_offset": 6, "text_align": "left"}
        return {"x": float(line.x), "y": self._top, "y_offset": -5, "text_baseline": "top", **side}


def _svg_sample(key: Key) -> str:
    """Draw the sample beside an entry of the legend."""
    colour, box = escape(key.colour), 'x="-11" y="-6" width="22" height="12"'
    if key.style in DASHES:
        dashes = " ".join(map(str, DASHES[key.style])) or "none"
        shape = f'<path d="M-12 0h24" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"/>'
    elif key.style == "hatched":
        shape = f'<rect {box} fill="{UNTRUSTED}"/><path d="M-11 2l8-8M-7 6l12-12M1 6l10-10" stroke="{HATCH}"/>'
    elif key.style in ("band", "bar"):
        shape = f'<rect {box} fill="{colour}" opacity="{key.alpha}"/>'
    else:
        shape = f'<path d="{_OUTLINES[key.style]}" stroke="{colour}" stroke-width="1.5" fill="{escape(key.fill)}"/>'
    return f'<svg width="24" height="14" viewBox="-12 -7 24 14" aria-hidden="true">{shape}</svg>'


class LabelledPlot(ReactiveHTML):
    """A plot with its title, axis labels and legend around it. The plot gets all the room that they leave.

    These words are HTML, typeset like the rest of the page. Bokeh would load MathJax for them, and its legend cannot
    wrap.
    """

    plot = param.Parameter()
    words = param.Dict(default={})  # the HTML in each place, by the place's CSS class
    picked = param.List()  # the name of the last point that was clicked, and the time

    _debounce = 0
    _stylesheets: ClassVar = [_CSS]
    _template = """
        <div id="chart" class="chart" role="figure">
        <div class="title"></div><div class="top"></div><div class="left"></div>
        <div class="canvas"><div id="holder">${plot}</div></div>
        <div class="right"></div><div class="bottom"></div><div class="legend"></div></div>"""
    _scripts: ClassVar = {
        "render": """
            chart.addEventListener("pick", (event) => { data.picked = [event.detail, Date.now()] })
            self.words()
            // Bokeh can miss it when the plot's room changes and the chart's does not.
            state.observer = new ResizeObserver(() => holder.offsetHeight && view.compute_layout())
            state.observer.observe(holder)
        """,
        "remove": "state.observer?.disconnect()",
        "words": """
            for (const [place, words] of data.words instanceof Map ? data.words : Object.entries(data.words)) {
                const element = chart.querySelector("." + place)
                if (element.written !== words) element.innerHTML = element.written = words
            }
            const text = (place) => chart.querySelector(place).textContent
            chart.ariaLabel = [text(".left"), text(".bottom")].filter(Boolean).join(" against ")
        """,
    }

    def write(self, drawing: Drawing) -> None:
        """Show the words of a drawing."""
        entries = (f"<span>{_svg_sample(key)}{html(label)}</span>" for label, key in drawing.legend.items())
        words = {
            "title": html(drawing.title),
            "top": html(drawing.top.label) if drawing.top else "",
            "left": html(drawing.y_label),
            "right": html(drawing.cells.label) if drawing.cells else "",
            "bottom": html(drawing.x_label),
            "legend": "".join(entries),
        }
        if words != self.words:
            self.words = words


class Chart:
    """A plot that shows one drawing after another. Its `pane` fills its container, and is hidden without a drawing."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._plot = pn.pane.Bokeh(margin=0, sizing_mode="stretch_both")
        self.pane = LabelledPlot(
            plot=self._plot, margin=0, sizing_mode="stretch_both", visible=False, css_classes=[f"chart-{name}"]
        )
        self._canvas: _BokehCanvas | None = None

    @property
    def figure(self) -> Any:
        """Bokeh's figure, or None before the first drawing."""
        return self._plot.object

    def on_click(self, callback: Callable[[str], object]) -> None:
        """Call back with the name of each named point that is clicked."""

        def picked(event: Any) -> None:
            names = self._canvas.sources["points"].data["name"] if self._canvas else []
            if event.new and event.new[0] in filter(None, names):
                callback(event.new[0])

        self.pane.param.watch(picked, "picked")

    def clear(self) -> None:
        """Hide the chart and take away all data, so that nothing stale stays beside an error."""
        self.pane.visible = False
        if self._canvas is not None:
            self._canvas.send_marks(Drawing())

    def show(self, drawing: Drawing) -> None:
        """Show a drawing, sending only what differs from the last one."""
        kind = _FigureKind.of(drawing)
        if self._canvas is None or self._canvas.kind != kind:
            self._canvas = _BokehCanvas(self._name, kind)
        self._canvas.show(drawing)
        self.pane.write(drawing)
        if self.figure is not self._canvas.figure:
            self._plot.object = self._canvas.figure
        self.pane.visible = True


def _unmarked(marked: str) -> str:
    """Turn marked text into plain text in which Bokeh finds no TeX."""
    return plain(marked).replace("$", "$\N{ZERO WIDTH SPACE}").replace("\\", "\N{SET MINUS}")


def _column(marks: Sequence[Any], name: str) -> list[Any]:
    """Make one column of a source. Arrays go as lists, since each array would take two websocket frames of its own."""
    if name == "tip":
        return [html(getattr(mark, "label", "")) for mark in marks]
    if name == "error":
        errors = [mark.high - mark.y for mark in marks]
        return [f" ± {number(error, 2)}" if error > 0 else "" for error in errors]
    cells = [getattr(mark, name) for mark in marks]
    if name in ("label", "text"):
        return [plain(cell) for cell in cells]
    return [cell.tolist() if isinstance(cell, np.ndarray | np.generic) else cell for cell in cells]


def _same(old: Any, new: Any) -> bool:
    """True if two marks, or two of their fields, are equal. Here NaN equals NaN."""
    if isinstance(new, list | tuple):
        return old is not None and len(old) == len(new) and all(map(_same, old, new))
    if isinstance(new, np.ndarray):
        return np.array_equal(old, new, equal_nan=True)
    return bool(old == new or (old != old and new != new))
