"""A Bokeh figure that lasts, and gets only new data: rebuilding plots is what makes a dashboard slow."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource, DataRange1d, HoverTool, SaveTool
from bokeh.models.annotations.legends import Legend, LegendItem
from bokeh.plotting import figure

from integrals._arrays import Array, Value

from ._style import GREY, INK

_COLUMNS = {
    "shades": ("x0", "x1"),
    "bands": ("xs", "ys", "colour", "alpha"),
    "bars": ("left", "right", "bottom", "top", "colour", "alpha", "label", "value"),
    "rules": ("x",),
    "curves": ("xs", "ys", "colour", "dash", "width", "label"),
    "points": ("x", "y", "low", "high", "colour", "fill", "marker", "size", "label"),
    "texts": ("x", "y", "text", "align"),
}
_DASHES = {"solid": [], "dashed": [7, 4], "dotted": [2, 3], "dashdot": [8, 3, 2, 3]}


@dataclass
class Drawing:
    """What a chart is to show, as plain data that any thread can make."""

    x_label: str = ""
    y_label: str = ""
    title: str = ""
    log: bool = False
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    x_ticks: list[str] | None = None  # labels at 0, 1, 2, …
    y_ticks: list[str] | None = None
    rows: dict[str, list[tuple[Any, ...]]] = field(default_factory=lambda: {layer: [] for layer in _COLUMNS})
    legend: dict[str, tuple[str, ...]] = field(default_factory=dict)

    def curve(self, x: Array, y: Array, colour: str, label: str, dash: str = "solid", width: float = 2) -> None:
        self.rows["curves"].append(
            (x, np.where(y > 0, y, np.nan) if self.log else y, colour, _DASHES[dash], width, label)
        )

    def band(self, x: Array, low: Array, high: Array, colour: str, alpha: float) -> None:
        for run in _runs(np.isfinite(low + high)):
            self.rows["bands"].append((np.r_[x[run], x[run][::-1]], np.r_[low[run], high[run][::-1]], colour, alpha))

    def shade(self, x: Array, where: Any) -> None:
        """Grey where `where` holds, up to half way to the next point."""
        edges = np.r_[x[0], (x[1:] + x[:-1]) / 2, x[-1]]
        self.rows["shades"] += [(edges[run.start], edges[run.stop]) for run in _runs(where)]

    def rule(self, x: float) -> None:
        self.rows["rules"].append((x,))

    def point(
        self,
        x: float,
        y: float,
        colour: str,
        label: str,
        marker: str = "circle",
        *,
        error: Value = None,
        hollow: bool = False,
        size: int = 8,
    ) -> None:
        spread = np.nan if error is None else error
        if np.isfinite(x + y) and (y > 0 or not self.log):
            self.rows["points"].append(
                (x, y, y - spread, y + spread, colour, "white" if hollow else colour, marker, size, label)
            )

    def bar(
        self,
        at: float,
        value: float,
        colour: str,
        label: str,
        *,
        width: float = 0.8,
        alpha: float = 1,
        across: bool = False,
    ) -> None:
        span, extent = (at - width / 2, at + width / 2), (min(value, 0), max(value, 0))
        self.rows["bars"].append((*(extent + span if across else span + extent), colour, alpha, label, value))

    def text(self, x: float, y: float, text: str, align: str = "left") -> None:
        self.rows["texts"].append((x, y, text, align))

    def key(self, label: str, colour: str = INK, style: str = "solid") -> None:
        """An entry of the legend. The style is a dash, a marker with or without "hollow ", "band" or "bar"."""
        self.legend[label] = (colour, style)


def _runs(where: Any) -> list[slice]:
    edges = np.flatnonzero(np.diff(np.r_[0, np.asarray(where, dtype=int), 0]))
    return list(map(slice, edges[::2], edges[1::2]))


def _same(old: Any, new: Any) -> bool:
    if isinstance(new, list | tuple):
        return len(old) == len(new) and all(map(_same, old, new))
    return bool(
        np.array_equal(old, new, equal_nan=True)
        if isinstance(new, np.ndarray)
        else old == new or (old != old and new != new)
    )


class Chart:
    def __init__(self, name: str, height: int, width: int | None = None) -> None:
        self._name = name
        self._size: dict[str, Any] = {
            "height": height,
            **({"width": width} if width else {"sizing_mode": "stretch_width"}),
        }
        self.pane = pn.pane.Bokeh(margin=(0, 5), **self._size)
        self._frame: tuple[object, ...] | None = None

    def _build(self, drawing: Drawing) -> None:
        """For a new kind of axis or a new legend, which no slider brings."""
        self.figure = plot = figure(
            tools="pan,box_zoom,reset", toolbar_location="above", y_axis_type="log" if drawing.log else "linear",
            x_range=DataRange1d(range_padding=0.03), name=self._name, title="", **self._size,
        )  # fmt: skip
        plot.toolbar.logo = None
        plot.add_tools(SaveTool(filename=f"{self._name}.png", description="Save the figure"))
        plot.grid.grid_line_color = "#ececec"
        plot.axis.axis_label_text_font_size, plot.axis.major_label_text_font_size = "14px", "12px"
        plot.title.text_font_size, plot.title.text_font_style = "13px", "normal"  # type: ignore[union-attr]
        self._sources = s = {
            layer: ColumnDataSource({c: [] for c in columns}, name=f"{self._name}.{layer}")
            for layer, columns in _COLUMNS.items()
        }
        self._shown: dict[str, list[tuple[Any, ...]]] = {layer: [] for layer in _COLUMNS}
        self._ranges: tuple[object, ...] = (None, None)
        self._background(plot)
        plot.vstrip("x0", "x1", source=s["shades"], color=GREY, fill_alpha=0.18, line_alpha=0)
        plot.patches("xs", "ys", source=s["bands"], fill_color="colour", fill_alpha="alpha", line_color=None)
        bars = plot.quad("left", "right", "top", "bottom", source=s["bars"], color="colour", fill_alpha="alpha")
        plot.vspan("x", source=s["rules"], line_color=GREY)
        curves = plot.multi_line(
            "xs", "ys", source=s["curves"], line_color="colour", line_dash="dash", line_width="width"
        )
        plot.segment("x", "low", "x", "high", source=s["points"], line_color="colour")
        points = plot.scatter(
            "x", "y", source=s["points"], marker="marker", size="size", line_color="colour", fill_color="fill"
        )
        plot.text(
            "x",
            "y",
            "text",
            source=s["texts"],
            text_align="align",
            text_baseline="middle",
            text_font_size="11px",
            color=INK,
        )
        for renderer, values in (
            (curves, "$snap_y{%.5g} at $snap_x{%.5g}"),
            (points, "@y{%.5g} at @x{%.5g}"),
            (bars, "@value{%.5g}"),
        ):
            formatters: Any = dict.fromkeys(("$snap_x", "$snap_y", "@x", "@y", "@value"), "printf")
            plot.add_tools(
                HoverTool(
                    renderers=[renderer],
                    tooltips=f"@label: {values}",
                    formatters=formatters,
                    line_policy="nearest",
                    visible=False,
                )
            )
        if drawing.legend:
            items = [
                LegendItem(label={"value": label}, renderers=[self._sample(*look)])
                for label, look in drawing.legend.items()
            ]
            legend = Legend(label_text_font_size="12px", border_line_color=None, spacing=0, location="top")
            legend.update(items=items)
            plot.add_layout(legend, "right")
        self.pane.object = plot

    def _background(self, plot: Any) -> None:
        """What lies below all layers."""

    def _sample(self, colour: str, style: str) -> Any:
        nowhere = [np.nan]
        if style in _DASHES:
            return self.figure.line(nowhere, nowhere, line_color=colour, line_dash=_DASHES[style], line_width=2)
        if style in ("band", "bar"):
            return self.figure.quad(
                *[nowhere] * 4, fill_color=colour, fill_alpha=0.25 if style == "band" else 1, line_color=None
            )
        fill = "white" if style.startswith("hollow ") else colour
        return self.figure.scatter(
            nowhere, nowhere, marker=style.removeprefix("hollow "), line_color=colour, fill_color=fill
        )

    def clear(self) -> None:
        """Take away all data, so that nothing stale stays beside an error."""
        if self._frame is not None:
            self._send(Drawing().rows)

    def _send(self, rows: dict[str, list[tuple[Any, ...]]]) -> None:
        for layer, columns in _COLUMNS.items():
            if not _same(self._shown[layer], rows[layer]):
                values = zip(*rows[layer], strict=True) if rows[layer] else [()] * len(columns)
                self._sources[layer].data = {
                    # As lists: each array would travel in two websocket frames of its own.
                    name: [cell.tolist() if isinstance(cell, np.ndarray | np.generic) else cell for cell in column]
                    for name, column in zip(columns, values, strict=True)
                }
                self._shown[layer] = rows[layer]

    def show(self, drawing: Drawing) -> None:
        frame = (drawing.log, drawing.legend, drawing.x_range is None, drawing.y_range is None)
        if frame != self._frame:
            self._frame = frame
            self._build(drawing)
        plot: Any = self.figure
        plot.title.text = drawing.title
        ranges = (drawing.x_range, drawing.y_range)
        sides = zip(
            (plot.xaxis, plot.yaxis),
            (drawing.x_label, drawing.y_label),
            (drawing.x_ticks, drawing.y_ticks),
            strict=True,
        )
        for axis, label, ticks in sides:
            axis.axis_label = label
            if ticks is not None and list(axis[0].major_label_overrides.values()) != ticks:
                axis.ticker, axis.major_label_overrides = list(range(len(ticks))), dict(enumerate(ticks))
        for own, wanted, before in zip((plot.x_range, plot.y_range), ranges, self._ranges, strict=True):
            if wanted is not None and wanted != before:
                own.update(start=wanted[0], end=wanted[1])
        self._ranges = ranges
        self._send(drawing.rows)
