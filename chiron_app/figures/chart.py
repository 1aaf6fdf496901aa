"""A Bokeh figure that lasts, and gets only new data: rebuilding plots is what makes a dashboard slow."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource, DataRange1d, HoverTool, SaveTool
from bokeh.models.annotations.legends import Legend, LegendItem
from bokeh.plotting import figure

from .drawing import DASHES, LAYERS, Drawing, Key, Mark
from .style import GREY, INK


class _Frame(NamedTuple):
    """What cannot change without building the figure again."""

    log: bool
    legend: dict[str, Key]
    automatic_x: bool
    automatic_y: bool


def _plain(cell: object) -> object:
    """Arrays as lists: each array would travel in two websocket frames of its own."""
    return cell.tolist() if isinstance(cell, np.ndarray | np.generic) else cell


def _same(old: Any, new: Any) -> bool:
    """Whether marks, or their fields, are equal. NaN equals NaN."""
    if isinstance(new, list | tuple):
        return len(old) == len(new) and all(map(_same, old, new))
    if isinstance(new, np.ndarray):
        return np.array_equal(old, new, equal_nan=True)
    return bool(old == new or (old != old and new != new))


class Chart:
    """Shows one drawing after another in `pane`. Sizes are in pixels, and without a width it stretches."""

    def __init__(self, name: str, height: int, width: int | None = None) -> None:
        self._name = name
        self._size: dict[str, Any] = {
            "height": height,
            **({"width": width} if width else {"sizing_mode": "stretch_width"}),
        }
        self.pane = pn.pane.Bokeh(margin=(0, 5), **self._size)
        self._frame: _Frame | None = None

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
            layer: ColumnDataSource({column: [] for column in record._fields}, name=f"{self._name}.{layer}")
            for layer, record in LAYERS.items()
        }
        self._shown = Drawing().layers()
        self._ranges: tuple[object, ...] = (None, None)
        self.add_background(plot)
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
                LegendItem(label={"value": label}, renderers=[self._sample(key)])
                for label, key in drawing.legend.items()
            ]
            legend = Legend(label_text_font_size="12px", border_line_color=None, spacing=0, location="top")
            legend.update(items=items)
            plot.add_layout(legend, "right")
        self.pane.object = plot

    def add_background(self, plot: Any) -> None:
        """For a subclass to add what lies below all layers."""

    def _sample(self, key: Key) -> Any:
        """A glyph that shows only in the legend."""
        nowhere = [np.nan]
        if key.style in DASHES:
            return self.figure.line(nowhere, nowhere, line_color=key.colour, line_dash=DASHES[key.style], line_width=2)
        if key.style in ("band", "bar"):
            alpha = 0.25 if key.style == "band" else 1
            return self.figure.quad(*[nowhere] * 4, fill_color=key.colour, fill_alpha=alpha, line_color=None)
        fill = "white" if key.hollow else key.colour
        return self.figure.scatter(nowhere, nowhere, marker=key.style, line_color=key.colour, fill_color=fill)

    @property
    def is_built(self) -> bool:
        """Whether it has shown a drawing yet."""
        return self._frame is not None

    def clear(self) -> None:
        """Take away all data, so that nothing stale stays beside an error."""
        if self.is_built:
            self._send(Drawing().layers())

    def _send(self, layers: Mapping[str, Sequence[Mark]]) -> None:
        for layer, marks in layers.items():
            if not _same(self._shown[layer], marks):
                self._sources[layer].data = {
                    column: [_plain(getattr(mark, column)) for mark in marks] for column in LAYERS[layer]._fields
                }
                self._shown[layer] = marks

    def show(self, drawing: Drawing) -> None:
        """Send what differs from the last drawing."""
        frame = _Frame(drawing.log, drawing.legend, drawing.x_range is None, drawing.y_range is None)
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
        self._send(drawing.layers())
