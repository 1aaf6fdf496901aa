"""The `Drawing`, which describes one figure as plain data that any thread can make.

A drawing has axes, a legend, a caption, warnings, and a list for each kind of mark. All its words are marked text (see
`typeset`), and its numbers are in the units of its axes. `live`, `paper` and `notebook` each draw it in their own way.
Rules, points and keys that are `screen_only`, such as the cursor, appear only on the page.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from observables.internal import Array

from .style import INK

T = TypeVar("T")

DASHES = {"solid": [], "dashed": [7, 4], "dotted": [2, 3], "dashdot": [8, 3, 2, 3]}  # pixels on and off
LEVEL_DASH = DASHES["dotted"]
_BAND_ALPHA = 0.25  # the opacity of a band's sample in a legend
_MARGIN = 0.05  # the room on each side of the marks, as a part of their span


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
    label: str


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
    """A vertical line, with its label at the top."""

    x: float
    label: str
    screen_only: bool


class Level(NamedTuple):
    """A dotted horizontal line, with its label at the right."""

    y: float
    label: str


class Curve(NamedTuple):
    """A line, broken where a value is NaN."""

    xs: Array
    ys: Array
    colour: str
    dash: list[int]
    width: float
    label: str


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
    name: str  #: the name that a click on the point reports
    screen_only: bool

    def look(self) -> tuple[str, str, str, int]:
        """Give the marker, the colour, the fill and the size. Points that share them can be drawn in one go."""
        return self.marker, self.colour, self.fill, self.size


class Text(NamedTuple):
    """Words in the plot."""

    x: float
    y: float
    text: str
    horizontal: str  #: "left", "center" or "right"
    vertical: str = "center"  #: "top" or "bottom" only for the label of a line, in `placed_texts`


class Key(NamedTuple):
    """The sample beside an entry of the legend."""

    style: str  #: one of `DASHES`, one of Bokeh's markers, "band", "bar" or "hatched"
    colour: str
    fill: str
    alpha: float
    screen_only: bool


class TopAxis(NamedTuple):
    """A second axis on top, which shows x × factor."""

    label: str
    factor: float


class Mesh(NamedTuple):
    """Cells with a logarithmic colour bar. Cells that are untrusted, or have no value, are hatched grey."""

    x: Array  #: the centres, rising in equal steps
    y: Array
    values: Array  #: (y, x)
    label: str
    untrusted: NDArray[np.bool_]  #: (y, x)
    limits: tuple[float, float]  #: the ends of the colour bar

    def coloured(self) -> Array:
        """Give the values clipped to `limits`, with NaN where a cell has no colour."""
        return np.where(self.untrusted, np.nan, np.clip(self.values, *self.limits))

    def edges(self) -> tuple[Array, Array]:
        """Give the edges of the cells in x and in y."""
        return _cell_edges(self.x), _cell_edges(self.y)

    def hatched_outline(self) -> tuple[Array, Array]:
        """Outline the hatching, which lies under the cells and shows through those that have no colour.

        In each column it ends with the highest such cell. Higher up it would show at the seams of the others.
        """
        x, y = self.edges()
        tops = np.where(self.untrusted, y[1:, None], y[0]).max(axis=0)
        return np.repeat(x, 2), np.r_[y[0], np.repeat(tops, 2), y[0]]


@dataclass
class Drawing:
    """The axes, the marks, the legend and the caption of one figure."""

    x_label: str = ""
    y_label: str = ""
    title: str = ""
    log: bool = False
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    y_ticks: list[str] | None = None  # names at 0, 1, 2, …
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
    #: The library's messages as they are, not marked text. A notebook shows their remedies, and a paper does not.
    warnings: list[str] = field(default_factory=list)

    # Adding marks

    def curve(self, x: Array, y: Array, colour: str, label: str, dash: str = "solid", width: float = 2) -> None:
        """Add a line. A logarithmic axis leaves out what is not positive."""
        shown = np.where(y > 0, y, np.nan) if self.log else y
        self.curves.append(Curve(x, shown, colour, DASHES[dash], width, label))

    def band(self, x: Array, low: Array, high: Array, colour: str, alpha: float, label: str = "") -> None:
        """Fill between two lines, wherever both have a value. On a logarithmic axis, zero is the lower edge."""
        if self.log:
            low, high = np.minimum(low, high), np.maximum(low, high)
            high = np.where(high > 0, high, np.nan)
            floor = self.y_range[0] if self.y_range else 1e-3 * np.min(high, where=high > 0, initial=np.inf)
            low = np.where(low <= 0, np.minimum(floor, high), low)
        for run in _runs(np.isfinite(low + high)):
            xs, ys = np.r_[x[run], x[run][::-1]], np.r_[low[run], high[run][::-1]]
            self.bands.append(Band(xs, ys, colour, alpha, label))

    def shade(self, x: Array, where: ArrayLike) -> None:
        """Shade the points of `x` at which `where` holds, up to half way to their neighbours."""
        edges = np.r_[x[0], (x[1:] + x[:-1]) / 2, x[-1]]
        self.shades += [Shade(edges[run.start], edges[run.stop]) for run in _runs(where)]

    def rule(self, x: float, label: str = "", *, screen_only: bool = False) -> None:
        """Add a vertical line."""
        self.rules.append(Rule(x, label, screen_only))

    def level(self, y: float, label: str = "") -> None:
        """Add a horizontal line, if the axes can show it."""
        if y > 0 or not self.log:
            self.levels.append(Level(y, label))

    def mesh(
        self,
        x: Array,
        y: Array,
        values: Array,
        label: str,
        *,
        untrusted: ArrayLike,
        limits: tuple[float, float] | None = None,
    ) -> None:
        """Colour the plane, and let the axes span it. Without `limits`, the colour bar spans the trusted values."""
        hatched = np.asarray(untrusted, dtype=bool) | ~np.isfinite(values)
        if limits is None:
            shown = values[~hatched & (values > 0)]
            low, high = (float(shown.min()), float(shown.max())) if shown.size else (1.0, 1.0)
            limits = (low, high if high > low else low + (abs(low) or 1))
        self.cells = Mesh(x, y, values, label, hatched, limits)
        self.x_range, self.y_range = (x[0], x[-1]), (y[0], y[-1])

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
        """Add a point, if the axes can show it. A point with a name can be clicked."""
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

    def text(self, x: float, y: float, text: str, align: str = "left") -> None:
        """Add words."""
        self.texts.append(Text(x, y, text, align))

    def key(
        self, label: str, colour: str = INK, style: str = "solid", *, hollow: bool = False, screen_only: bool = False
    ) -> None:
        """Add an entry to the legend. The style is a dash, a marker, "band", "bar" or "hatched"."""
        fill, alpha = "white" if hollow else colour, _BAND_ALPHA if style == "band" else 1
        self.legend[label] = Key(style, colour, fill, alpha, screen_only)

    # Reading it, in order to draw it

    def printable(self) -> Self:
        """Copy the drawing without what is only for the page, and without keys that then stand for nothing."""
        rules = [rule for rule in self.rules if not rule.screen_only]
        points = [point for point in self.points if not point.screen_only]
        kept = replace(self, rules=rules, points=points)
        legend = {label: key for label, key in kept.legend.items() if not key.screen_only and kept._has_mark_for(key)}
        return replace(kept, legend=legend)

    def _has_mark_for(self, key: Key) -> bool:
        """True if there is a mark of the kind that the key stands for."""
        if key.style in DASHES:
            dashes = [curve.dash for curve in self.curves if np.isfinite(curve.ys).any()]
            dashes += [LEVEL_DASH for _ in self.levels] + [DASHES["solid"] for _ in self.rules]
            return bool(dashes) if key.style == "solid" else DASHES[key.style] in dashes
        if key.style == "hatched":
            return self.cells is not None and bool(self.cells.untrusted.any())
        if key.style in ("band", "bar"):
            return bool(self.bands or self.shades or self.bars)
        return any(point.fill == "white" or key.fill != "white" for point in self.points)

    def x_limits(self) -> tuple[float, float]:
        """Find the left and the right end of the axes. If there are only curves, they run from edge to edge."""
        if self.x_range is not None:
            return self.x_range
        lines: list[ArrayLike] = [*(curve.xs for curve in self.curves), *(band.xs for band in self.bands)]
        others: list[ArrayLike] = [*(point.x for point in self.points), *(rule.x for rule in self.rules)]
        others += [(bar.left, bar.right) for bar in self.bars]
        return _span(lines + others, 0.6 * _MARGIN if others else 0)

    def y_limits(self) -> tuple[float, float]:
        """Find the bottom and the top of the axes."""
        if self.y_range is not None:
            return self.y_range
        heights: list[ArrayLike] = [*(curve.ys for curve in self.curves), *(band.ys for band in self.bands)]
        heights += [(point.low, point.y, point.high) for point in self.points]
        heights += [(bar.bottom, bar.top) for bar in self.bars]
        heights += [*(level.y for level in self.levels), *(text.y for text in self.texts)]
        return _span(heights, _MARGIN, log=self.log)

    def error_bars(self) -> list[list[Marker]]:
        """Give the points that have an error bar, in groups of one colour."""
        with_errors = (point for point in self.points if np.isfinite(point.low + point.high))
        return grouped(with_errors, lambda point: point.colour)

    def lower_end(self, y: float) -> float:
        """Find where a bar or an error bar that goes down to `y` ends. A logarithmic axis cuts it off at its edge."""
        return min(self.y_limits()) if self.log and y <= 0 else y

    def placed_texts(self) -> list[Text]:
        """Give the texts and the labels of lines, for a figure that cannot zoom. Any outside the axes are left out."""
        (left, right), (bottom, top) = self.x_limits(), self.y_limits()
        width = right - left
        below_top = top * (bottom / top) ** 0.025 if self.log else top + 0.025 * (bottom - top)
        placed = list(self.texts)
        placed += [Text(right - 0.015 * width, level.y, level.label, "right", "bottom") for level in self.levels]
        for rule in self.rules:
            has_room_after = (rule.x - left) / width < 0.7
            offset, align = (0.012, "left") if has_room_after else (-0.012, "right")
            placed.append(Text(rule.x + offset * width, below_top, rule.label, align, "top"))
        return [each for each in placed if each.text and _within(each.x, left, right) and _within(each.y, bottom, top)]


def grouped(items: Iterable[T], key: Callable[[T], Hashable]) -> list[list[T]]:
    """Collect the items that have the same key, in the order in which the keys first appear."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return list(groups.values())


def _within(value: float, one_end: float, other_end: float) -> bool:
    return min(one_end, other_end) <= value <= max(one_end, other_end)


def _cell_edges(centres: Array) -> Array:
    """Put the edges half way between the centres, and equally far beyond the first and the last."""
    middles = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]]


def _span(pieces: list[ArrayLike], margin: float, *, log: bool = False) -> tuple[float, float]:
    """Find a range that holds all finite values with a margin. It has a width even if they are all equal."""
    values = np.concatenate([np.empty(0), *(np.ravel(piece) for piece in pieces)])
    values = np.log10(values[values > 0]) if log else values
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    flat = high - low <= 1e-12 * abs(high)
    room = _MARGIN * (abs(high) or 1) if flat else margin * (high - low)
    return (10 ** (low - room), 10 ** (high + room)) if log else (low - room, high + room)


def _runs(where: ArrayLike) -> list[slice]:
    """Find the stretches in which `where` holds throughout."""
    padded = np.r_[False, np.asarray(where, dtype=bool), False]
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return list(map(slice, edges[::2], edges[1::2]))
