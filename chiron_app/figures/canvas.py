"""The Bokeh figure of a chart: its axes, glyphs and tools, with empty sources."""

from typing import Any, NamedTuple

from bokeh.models import (
    ColumnDataSource,
    CustomJS,
    CustomJSHover,
    CustomJSTicker,
    CustomJSTickFormatter,
    DataRange1d,
    HoverTool,
    LinearAxis,
    LinearColorMapper,
    LogColorMapper,
    Range1d,
    TapTool,
)
from bokeh.models.annotations.legends import ColorBar
from bokeh.palettes import interp_palette
from bokeh.plotting import figure

from .drawing import LAYERS, Drawing
from .style import GREY, HATCH, INK, MESH_COLOURS, ON_CONTOURS, UNTRUSTED

LETTERING: dict[str, Any] = {"text_font_size": "13px", "text_color": "#3d4856"}
_AXIS, _GRID = "#9aa5b1", "#e9edf2"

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
# The value under the mouse. Bokeh would print a NaN of @image without asking its formatter.
_CELL = """
    const {image: [image], x: [left], y: [bottom], dw: [width], dh: [height]} = cells.data
    const [rows, columns] = image.shape, index = (share, count) => Math.min(Math.floor(share * count), count - 1)
    const row = index((special_vars.y - bottom) / height, rows)
    const column = index((special_vars.x - left) / width, columns)
    const cell = image[row * columns + column]
    return isNaN(cell) ? "not to be trusted" : write(cell, 2)
"""
# The nearest named point, whether it is filled or not.
_PICK = """
    const view = cb_context.index.get_one(cb_obj.origin), {x_scale, y_scale} = view.frame, {x, y, name} = points.data
    let nearest = "", reach = 12
    name.forEach((each, n) => {
        const distance = Math.hypot(x_scale.compute(x[n]) - cb_obj.sx, y_scale.compute(y[n]) - cb_obj.sy)
        if (each && distance < reach) [nearest, reach] = [each, distance]
    })
    if (nearest) view.el.dispatchEvent(new CustomEvent("pick", {detail: nearest, bubbles: true, composed: true}))
"""

#: The columns of each layer's source: the fields of its marks, and for hovering the label in HTML and any error.
COLUMNS = {layer: (*record._fields, "tip") for layer, record in LAYERS.items()}
COLUMNS["points"] += ("error",)


class Shape(NamedTuple):
    """What cannot change without building the figure again, and what no slider changes."""

    log: bool
    automatic_x: bool
    automatic_y: bool
    named_x: bool
    named_y: bool
    top: bool
    mesh: bool
    log_mesh: bool

    @classmethod
    def of(cls, drawing: Drawing) -> "Shape":
        """The one that a drawing needs."""
        return cls(
            log=drawing.log,
            automatic_x=drawing.x_range is None,
            automatic_y=drawing.y_range is None,
            named_x=drawing.x_ticks is not None,
            named_y=drawing.y_ticks is not None,
            top=drawing.top is not None,
            mesh=drawing.cells is not None,
            log_mesh=drawing.cells is not None and drawing.cells.log,
        )


def _numbers(*, log: bool = False) -> dict[str, Any]:
    """The ticks of an axis or a colour bar, with true minus signs and without "e-06"."""
    if log:
        ticker = CustomJSTicker(major_code=_ROUND_TICKS + _LOG_TICKS, minor_code="return []")
        return {"ticker": ticker, "formatter": CustomJSTickFormatter(code=f"{_WRITE} return write(tick, 10)")}
    return {"formatter": CustomJSTickFormatter(code=_WRITE + _LINEAR_TICK)}


class Canvas:
    """`figure` draws `sources`, which has one for each layer."""

    def __init__(self, name: str, shape: Shape) -> None:
        self.shape = shape
        self.sources = {
            layer: ColumnDataSource({column: [] for column in columns}, name=f"{name}.{layer}")
            for layer, columns in COLUMNS.items()
        }
        self.figure: Any = figure(
            name=name,
            tools="box_zoom,reset",
            toolbar_location="right",
            toolbar_inner=shape.mesh,
            sizing_mode="stretch_both",
            width=None,
            height=None,
            x_range=DataRange1d(range_padding=0.05) if shape.automatic_x else Range1d(),
            y_range=DataRange1d(range_padding=0.1) if shape.automatic_y else Range1d(),
            y_axis_type="log" if shape.log else "linear",
            stylesheets=[":host > * { min-width: 0; min-height: 0; }"],  # or its last size keeps it from shrinking
            styles={"outline": "none"},  # after a click
            outline_line_color=None,
            min_border_left=42,  # room for most ticks, so that the frame stands still
            min_border_top=8,
        )
        self.figure.toolbar.update(logo=None, autohide=True, styles={"background": "none"})
        self._hovered = CustomJSHover(code=f"{_WRITE} return write(value, 4)")
        if shape.mesh:
            self._add_mesh(name)
        self._add_glyphs()
        self._add_axes()

    def _add_axes(self) -> None:
        plot, shape = self.figure, self.shape
        plot.xaxis[0].update(**_numbers())
        plot.yaxis[0].update(**_numbers(log=shape.log))
        plot.xgrid.visible, plot.ygrid.visible = shape.named_y, not (shape.named_y or shape.mesh)
        plot.grid.grid_line_color = _GRID
        if shape.top:
            self.factor = Range1d()  # its end is the factor: unlike a change of the axis, this needs no new layout
            self.factor.js_on_change("end", CustomJS(args={"any": self.sources["rules"]}, code="any.change.emit()"))
            shared: dict[str, Any] = {"factor": self.factor}
            ticker: Any = CustomJSTicker(args=shared, major_code=_ROUND_TICKS + _TOP_TICKS, minor_code="return []")
            formatter: Any = CustomJSTickFormatter(args=shared, code=f"{_WRITE} return write(tick * factor.end, 10)")
            plot.add_layout(LinearAxis(ticker=ticker, formatter=formatter), "above")
        for axis in plot.axis:
            axis.update(axis_line_color=_AXIS, major_tick_line_color=_AXIS, minor_tick_line_color=None)
            axis.update(major_tick_in=0, major_tick_out=4, **{f"major_label_{k}": v for k, v in LETTERING.items()})

    def _add_mesh(self, name: str) -> None:
        """An image, through whose gaps the hatching shows."""
        plot, log = self.figure, self.shape.log_mesh
        self.image = ColumnDataSource({key: [] for key in ("image", "x", "y", "dw", "dh")}, name=f"{name}.mesh")
        self.ground = ColumnDataSource({key: [] for key in ("left", "right", "top", "bottom")})
        kind = LogColorMapper if log else LinearColorMapper
        self.mapper = kind(palette=interp_palette(MESH_COLOURS, 96), nan_color=(0, 0, 0, 0))
        hatching = {"hatch_pattern": "/", "hatch_color": HATCH, "hatch_scale": 9, "hatch_weight": 0.8}
        plot.quad(
            "left", "right", "top", "bottom", source=self.ground, fill_color=UNTRUSTED, line_color=None, **hatching
        )
        cells = plot.image("image", "x", "y", "dw", "dh", source=self.image, color_mapper=self.mapper)
        bar = ColorBar(color_mapper=self.mapper, width=12, padding=4, major_tick_line_color=None, **_numbers(log=log))
        bar.update(**{f"major_label_{key}": value for key, value in LETTERING.items()})
        plot.add_layout(bar, "right")
        value = CustomJSHover(args={"cells": self.image}, code=_WRITE + _CELL)
        self._hover(cells, "<b>$sx{n}</b> at ($x{n}, $y{n})", {"$sx": value}, attachment="below")

    def _add_glyphs(self) -> None:
        plot, s = self.figure, self.sources
        plot.vstrip("x0", "x1", source=s["shades"], color=GREY, fill_alpha=0.16, line_alpha=0)
        plot.patches("xs", "ys", source=s["bands"], fill_color="colour", fill_alpha="alpha", line_color=None)
        bars = plot.quad("left", "right", "top", "bottom", source=s["bars"], color="colour", alpha="alpha")
        plot.vspan("x", source=s["rules"], line_color=_AXIS, line_width=1.5)
        plot.hspan("y", source=s["levels"], line_color=INK, line_dash="dash")
        lines = {"line_color": "colour", "line_dash": "dash", "line_width": "width", "line_join": "round"}
        curves = plot.multi_line("xs", "ys", source=s["curves"], **lines)
        plot.segment("x", "low", "x", "high", source=s["points"], line_color="colour", line_width=1.5)
        markers = {"marker": "marker", "size": "size", "line_color": "colour", "fill_color": "fill", "line_width": 1.5}
        self.points = plot.scatter("x", "y", source=s["points"], **markers)
        lettering = LETTERING | (ON_CONTOURS if self.shape.mesh else {})
        plot.text("x", "y", "text", source=s["texts"], text_align="align", text_baseline="middle", **lettering)

        at = "" if self.shape.named_x else " at $snap_x{n}"
        across = "@tip{safe} <b>$snap_x{n}</b>"
        self._hover(bars, "@tip{safe} <b>@value{n}</b>")
        self._hover(self.points, across if self.shape.named_y else "@tip{safe} <b>@y{n}@error</b>" + at)
        if not (self.shape.mesh or self.shape.named_y):
            self._hover(curves, "@tip{safe} <b>$snap_y{n}</b>" + at, line_policy="nearest", attachment="above")
        self.pointer = TapTool(renderers=[], behavior="inspect", visible=False)  # only to change the cursor
        plot.add_tools(self.pointer)
        plot.js_on_event("tap", CustomJS(args={"points": s["points"]}, code=_PICK))

    def _hover(self, renderer: Any, words: str, special: dict[str, Any] | None = None, **options: Any) -> None:
        fields = ("$x", "$y", "$snap_x", "$snap_y", "@y", "@value")
        formatters: Any = {field: self._hovered for field in fields if field in words} | (special or {})
        tooltips = f'<div style="font-size: 13px">{words}</div>'
        self.figure.add_tools(
            HoverTool(renderers=[renderer], tooltips=tooltips, formatters=formatters, visible=False, **options)
        )
