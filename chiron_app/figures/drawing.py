"""What a figure shows, as plain data that any thread can make.

Each kind of mark is a record, whose fields become the columns of one of Bokeh's data sources.
All words are marked text. Marks that are `screen_only`, such as the cursor and hints, stay out of papers.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from observables.internal import Array

from .style import INK

DASHES = {"solid": [], "dashed": [7, 4], "dotted": [2, 3], "dashdot": [8, 3, 2, 3]}  # pixels on and off


class Shade(NamedTuple):
    """A grey vertical strip."""

    x0: float
    x1: float


class Band(NamedTuple):
    """A filled outline."""

    xs: Array
    ys: Array
    colour: str
    alpha: float
    label: str = ""
    screen_only: bool = False


class Bar(NamedTuple):
    """A rectangle, with the label and the value that hovering shows."""

    left: float
    right: float
    bottom: float
    top: float
    colour: str
    alpha: float
    label: str
    value: float


class Rule(NamedTuple):
    """A vertical line, with its words at the top."""

    x: float
    label: str = ""
    screen_only: bool = False


class Level(NamedTuple):
    """A horizontal line, with its words at the right."""

    y: float
    label: str
    dash: list[int]


class Curve(NamedTuple):
    """A line, broken where a value is NaN."""

    xs: Array
    ys: Array
    colour: str
    dash: list[int]
    width: float
    label: str
    screen_only: bool = False


class Marker(NamedTuple):
    """A point. Its error bar goes from `low` to `high`, which are NaN if it has none."""

    x: float
    y: float
    low: float
    high: float
    colour: str
    fill: str
    marker: str
    size: int
    label: str
    name: str = ""  #: what a click on it reports
    screen_only: bool = False


class Text(NamedTuple):
    """Words in the plot."""

    x: float
    y: float
    text: str
    align: str
    screen_only: bool = False


class Key(NamedTuple):
    """The sample beside an entry of the legend."""

    colour: str
    style: str  #: one of `DASHES`, one of Bokeh's markers, "band", "bar" or "hatched"
    hollow: bool
    screen_only: bool = False


class TopAxis(NamedTuple):
    """A second axis on top, which shows x × factor."""

    label: str
    factor: float


class Mesh(NamedTuple):
    """Coloured cells with a colour bar. Those that are untrusted, or have no value, are hatched grey."""

    x: Array  #: the centres, rising
    y: Array
    values: Array  #: (y, x)
    label: str
    untrusted: NDArray[np.bool_]  #: (y, x)
    log: bool
    limits: tuple[float, float]  #: the ends of the colour bar

    def coloured(self) -> Array:
        """The values within `limits`, and NaN where a cell has no colour."""
        return np.where(self.untrusted, np.nan, np.clip(self.values, *self.limits))


Mark = Shade | Band | Bar | Rule | Level | Curve | Marker | Text
#: The record of each layer, from the bottom up.
LAYERS: Mapping[str, type[Mark]] = {
    "shades": Shade,
    "bands": Band,
    "bars": Bar,
    "rules": Rule,
    "levels": Level,
    "curves": Curve,
    "points": Marker,
    "texts": Text,
}


@dataclass
class Drawing:
    """The axes, the marks and the legend of one figure, in the units on the screen."""

    x_label: str = ""
    y_label: str = ""
    title: str = ""
    log: bool = False
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    x_ticks: list[str] | None = None  # labels at 0, 1, 2, …
    y_ticks: list[str] | None = None
    caption: str = ""  # the inputs, for papers and notebooks
    top: TopAxis | None = None
    cells: Mesh | None = None
    shades: list[Shade] = field(default_factory=list)
    bands: list[Band] = field(default_factory=list)
    bars: list[Bar] = field(default_factory=list)
    rules: list[Rule] = field(default_factory=list)
    levels: list[Level] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)
    points: list[Marker] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)
    legend: dict[str, Key] = field(default_factory=dict)

    def layers(self) -> dict[str, Sequence[Mark]]:
        """The marks of each of `LAYERS`."""
        return {layer: getattr(self, layer) for layer in LAYERS}

    def curve(
        self,
        x: Array,
        y: Array,
        colour: str,
        label: str,
        dash: str = "solid",
        width: float = 2,
        *,
        screen_only: bool = False,
    ) -> None:
        """Add a line. A logarithmic axis leaves out what is not positive."""
        shown = np.where(y > 0, y, np.nan) if self.log else y
        self.curves.append(Curve(x, shown, colour, DASHES[dash], width, label, screen_only))

    def band(
        self,
        x: Array,
        low: Array,
        high: Array,
        colour: str,
        alpha: float,
        label: str = "",
        *,
        screen_only: bool = False,
    ) -> None:
        """Fill between two lines, wherever both have a value. On a logarithmic axis, zero is the lower edge."""
        if self.log:
            low, high = np.minimum(low, high), np.maximum(low, high)
            high = np.where(high > 0, high, np.nan)
            floor = self.y_range[0] if self.y_range else 1e-3 * np.min(high, where=high > 0, initial=np.inf)
            low = np.where(low <= 0, np.minimum(floor, high), low)
        for run in _runs(np.isfinite(low + high)):
            xs, ys = np.r_[x[run], x[run][::-1]], np.r_[low[run], high[run][::-1]]
            self.bands.append(Band(xs, ys, colour, alpha, label, screen_only))

    def shade(self, x: Array, where: ArrayLike) -> None:
        """Grey where `where` holds, up to half way to the next point."""
        edges = np.r_[x[0], (x[1:] + x[:-1]) / 2, x[-1]]
        self.shades += [Shade(edges[run.start], edges[run.stop]) for run in _runs(where)]

    def rule(self, x: float, label: str = "", *, screen_only: bool = False) -> None:
        """Add a vertical line."""
        self.rules.append(Rule(x, label, screen_only))

    def level(self, y: float, label: str = "", dash: str = "dotted") -> None:
        """Add a horizontal line, if the axes can show it."""
        if y > 0 or not self.log:
            self.levels.append(Level(y, label, DASHES[dash]))

    def mesh(
        self,
        x: Array,
        y: Array,
        values: Array,
        label: str,
        *,
        untrusted: ArrayLike,
        log: bool = False,
        limits: tuple[float, float] | None = None,
    ) -> None:
        """Colour the plane. Without `limits`, the colour bar spans the trusted values."""
        hatched = np.asarray(untrusted, dtype=bool) | ~np.isfinite(values)
        if limits is None:
            shown = values[~hatched & (values > 0)] if log else values[~hatched]
            low, high = (float(shown.min()), float(shown.max())) if shown.size else (1.0, 1.0)
            limits = (low, high if high > low else low + (abs(low) or 1))
        self.cells = Mesh(x, y, values, label, hatched, log, limits)

    def point(
        self,
        x: float,
        y: float,
        colour: str,
        label: str,
        marker: str = "circle",
        *,
        error: float = np.nan,
        hollow: bool = False,
        size: int = 8,
        name: str = "",
        screen_only: bool = False,
    ) -> None:
        """Add a point, if the axes can show it. One with a name can be clicked."""
        if not np.isfinite(x + y) or (self.log and y <= 0):
            return
        fill = "white" if hollow else colour
        self.points.append(Marker(x, y, y - error, y + error, colour, fill, marker, size, label, name, screen_only))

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
        """Add a bar from zero to `value`, upright or else across."""
        span, extent = (at - width / 2, at + width / 2), (min(value, 0), max(value, 0))
        left, right = extent if across else span
        bottom, top = span if across else extent
        self.bars.append(Bar(left, right, bottom, top, colour, alpha, label, value))

    def text(self, x: float, y: float, text: str, align: str = "left", *, screen_only: bool = False) -> None:
        """Add words."""
        self.texts.append(Text(x, y, text, align, screen_only))

    def key(
        self, label: str, colour: str = INK, style: str = "solid", *, hollow: bool = False, screen_only: bool = False
    ) -> None:
        """Add an entry to the legend. The style is a dash, a marker, "band", "bar" or "hatched"."""
        self.legend[label] = Key(colour, style, hollow, screen_only)


def _runs(where: ArrayLike) -> list[slice]:
    """The stretches in which `where` holds throughout."""
    padded = np.r_[False, np.asarray(where, dtype=bool), False]
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return list(map(slice, edges[::2], edges[1::2]))
