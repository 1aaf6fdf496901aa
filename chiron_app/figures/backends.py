"""HoloViews' two back ends, and the frame that each puts round a plot."""

import math
import textwrap
from collections.abc import Sequence
from functools import cache, partial
from importlib import import_module
from typing import Any

import holoviews as hv
from bokeh.core.properties import value
from bokeh.models.annotations.labels import Title
from bokeh.models.annotations.legends import Legend, LegendItem

#: For Matplotlib's areas. HoloViews would hand them Bokeh's default `color`, which overrides that of the face.
NO_OUTLINE = {"color": None, "linewidth": 0}
_LINE = 100  # letters of small print that fit across a notebook's cell


@cache
def load_backends() -> None:
    """Load both. The user's choice stays, and without one Bokeh is current."""
    for module in ("bokeh", "mpl"):  # the first of all becomes the current one
        import_module(f"holoviews.plotting.{module}")


def styled(element: Any, *, bokeh: dict[str, Any], matplotlib: dict[str, Any], **both: Any) -> Any:
    """The element with its options for each back end."""
    return element.opts(backend="bokeh", **both, **bokeh).opts(backend="matplotlib", **both, **matplotlib)


def _legend_below(columns: int, plot: Any, element: Any) -> None:
    """Enter the element in a legend below the axes.

    Options cannot do this: composing drops those of an overlay, and one of over 25 layers then has no legend at all.
    """
    figure = plot.state
    legend: Any = figure.legend[0] if figure.legend else Legend()
    if not any(item.label.value == element.label for item in legend.items):
        legend.items.append(LegendItem(label=value(element.label), renderers=[plot.handles["glyph_renderer"]]))
    if legend in figure.center:
        figure.center.remove(legend)
    if not figure.legend:
        figure.add_layout(legend, "below")
        figure.below = sorted(figure.below, key=lambda part: isinstance(part, Title))  # a caption comes last
    legend.update(ncols=columns, border_line_color=None, margin=0, spacing=4, label_standoff=4)


def framed(elements: Sequence[Any], *, bokeh: dict[str, Any], matplotlib: dict[str, Any]) -> Any:
    """An overlay with these options. It loses them when it is composed, and then takes those of its first element."""
    first = elements[0]
    for backend, options in (("bokeh", bokeh), ("matplotlib", matplotlib)):
        allowed = hv.Store.options(backend=backend)[type(first).__name__].groups["plot"].allowed_keywords
        first = first.opts(backend=backend, **{name: value for name, value in options.items() if name in allowed})
    layers = [first, *elements[1:]]
    for layer in layers:
        if layer.label and not isinstance(layer, hv.QuadMesh):
            layer.opts(backend="bokeh", hooks=[partial(_legend_below, bokeh["legend_cols"])])
    return styled(hv.Overlay(layers), legend_limit=len(layers), bokeh=bokeh, matplotlib=matplotlib)


def as_title(text: str) -> str:
    """Safe from HoloViews, which fills in braces."""
    return text.replace("{", "{{").replace("}", "}}")


def small_print(text: str) -> str:
    """In lines that fit across a notebook's cell."""
    return "\n".join(textwrap.fill(line, _LINE) for line in text.split("\n"))


def cell_filling(legend: Sequence[str], extra_lines: int = 0) -> dict[str, Any]:
    """Bokeh's options for a plot as wide as its cell, which grows by a legend below it and by lines of small print."""
    columns = max(1, _LINE // (max(map(len, legend), default=0) + 10))
    return {
        "responsive": True,
        "height": 400 + 24 * math.ceil(len(legend) / columns) + 15 * extra_lines,
        "legend_cols": columns,
    }


def stacked(panels: Sequence[Any], *, shared_axes: bool) -> Any:
    """One plot, or a layout of several below each other."""
    if len(panels) == 1:
        return panels[0]
    layout = hv.Layout(list(panels)).cols(1)
    on_paper = {"sublabel_format": "", "vspace": 0.5}
    return styled(layout, shared_axes=shared_axes, bokeh={"sizing_mode": "stretch_width"}, matplotlib=on_paper)
