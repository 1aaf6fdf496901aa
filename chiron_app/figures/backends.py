"""HoloViews' two back ends, and the frame that each puts round a plot."""

import math
import textwrap
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from typing import Any

import holoviews as hv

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


def framed(elements: Sequence[Any], *, bokeh: dict[str, Any], matplotlib: dict[str, Any]) -> Any:
    """An overlay with these options. It loses them when it is composed, and then takes those of its first element."""
    first = elements[0]
    for backend, options in (("bokeh", bokeh), ("matplotlib", matplotlib)):
        allowed = hv.Store.options(backend=backend)[type(first).__name__].groups["plot"].allowed_keywords
        first = first.opts(backend=backend, **{name: value for name, value in options.items() if name in allowed})
    return styled(hv.Overlay([first, *elements[1:]]), bokeh=bokeh, matplotlib=matplotlib)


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
        "legend_position": "bottom",
        "legend_cols": columns,
        "legend_opts": {"border_line_color": None, "location": "center", "spacing": 4, "margin": 0},
    }


def stacked(panels: Sequence[Any]) -> Any:
    """One plot, or a layout of several below each other."""
    if len(panels) == 1:
        return panels[0]
    layout = hv.Layout(list(panels)).cols(1)
    return styled(layout, bokeh={"sizing_mode": "stretch_width"}, matplotlib={"sublabel_format": "", "vspace": 0.5})
