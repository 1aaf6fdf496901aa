"""Drawings as files for a journal, through HoloViews' Matplotlib back end. Lengths are in inches.

From the top: each panel with its legend below it, where it can hide no data, and then the caption.
"""

import io
import math
import re
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from numbers import Real
from string import ascii_lowercase
from typing import Any

import holoviews as hv
import matplotlib as mpl
import numpy as np
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import AutoLocator, AutoMinorLocator, ScalarFormatter

from observables.internal import choice

from .backends import load_backends
from .drawing import DASHES, Drawing, Key
from .elements import BAND_ALPHA, matplotlib_dash, matplotlib_marker, overlay_of, printable
from .formats import COLUMN_WIDTH, FORMATS
from .mathtext import FONTS, mathtext, wrapped
from .style import HATCH, UNTRUSTED

_TYPE, _SMALL_TYPE = 8, 7  # points
_MARGIN, _GAP, _LINE, _INDENT = 0.03, 0.06, 0.125, 0.17
_NARROWEST, _WIDEST = 2, 20
_TWO_COLUMNS = 6  # the width from which panels stand side by side
_MOST_AT_FULL_HEIGHT = 2  # panels in one column; more are flatter and share a legend, so that four fit on a page
_SENTENCE_END = re.compile(r"(?<=\.)\s+(?=[A-Z$])")
_DOTS_PER_INCH = 600
_STYLE: Any = {  # Matplotlib types each of its keys
    "font.family": list(FONTS), "font.size": _TYPE, "mathtext.fontset": "stix", "axes.titlesize": _TYPE,
    "pdf.fonttype": 42, "svg.fonttype": "path", "svg.hashsalt": "chiron", "hatch.linewidth": 0.4,
    "axes.linewidth": 0.6, "axes.labelpad": 3, "axes.titlepad": 4, "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False, "axes.formatter.limits": (-4, 6),
    "legend.fontsize": _SMALL_TYPE, "legend.frameon": False, "legend.borderpad": 0, "legend.borderaxespad": 0,
    "legend.columnspacing": 1.2, "legend.handletextpad": 0.5, "legend.labelspacing": 0.3,
    **{f"{axis}tick.direction": "in" for axis in "xy"},
    **{f"{axis}tick.{kind}.width": 0.5 for axis in "xy" for kind in ("major", "minor")},
}  # fmt: skip
_WITHOUT_DATE = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}
_ONE_AT_A_TIME = threading.Lock()  # the settings of Matplotlib and of HoloViews belong to the whole process


@contextmanager
def _own_settings() -> Iterator[None]:
    """Ours in place of the user's, who gets them back. HoloViews would also turn pyplot's interactive mode off."""
    with _ONE_AT_A_TIME, pyplot.ioff(), mpl.rc_context():
        load_backends()
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        yield


def _sample(key: Key) -> Any:
    if key.style in DASHES:
        return Line2D([], [], color=key.colour, linestyle=matplotlib_dash(DASHES[key.style]), linewidth=1)
    if key.style == "hatched":
        return Patch(facecolor=UNTRUSTED, edgecolor=HATCH, hatch="////", linewidth=0)
    if key.style in ("band", "bar"):
        return Patch(facecolor=key.colour, alpha=BAND_ALPHA if key.style == "band" else 1, linewidth=0)
    fill, marker = "white" if key.hollow else key.colour, matplotlib_marker(key.style)
    return Line2D([], [], color=key.colour, linestyle="", marker=marker, markersize=4, markerfacecolor=fill, mew=0.7)


class _Sheet:
    """A figure that is filled from the top down, and cut to its length at the end."""

    def __init__(self, width: float) -> None:
        self.figure = Figure(figsize=(width, 1), dpi=200)
        self.renderer = FigureCanvasAgg(self.figure).get_renderer()
        self.width = width
        self.go_to(_MARGIN)
        self.from_top = mpl.transforms.Affine2D()  # takes heights below zero to the sheet, once its length is known
        self.inches = self.from_top + self.figure.dpi_scale_trans

    def go_to(self, depth: float, column: int = 0, columns: int = 1) -> None:
        """Go on from this far down, in one of so many columns."""
        self.filled = depth
        self.room = (self.width - 2 * _MARGIN - (columns - 1) * 3 * _GAP) / columns
        self.left = _MARGIN + column * (self.room + 3 * _GAP)

    def _box(self, artist: Any) -> Any:
        return artist.get_tightbbox(self.renderer).transformed(self.inches.inverted())

    def _lines(self, marked: str, room: float, size: float) -> list[str]:
        font = FontProperties(size=size)

        def fits(line: str) -> bool:
            is_math = mpl.cbook.is_math_text(line)
            return self.renderer.get_text_width_height_descent(line, font, is_math)[0] <= room * self.figure.dpi

        return wrapped(marked, fits)

    def write(self, marked: str, size: float) -> None:
        """Add a paragraph."""
        for line in self._lines(marked, 0.98 * self.room, size):
            self.filled += _LINE * size / _SMALL_TYPE
            self.figure.text(self.left, 0.035 - self.filled, line, size=size, transform=self.inches)

    def write_beside(self, letter: str) -> None:
        """Add a letter, to the left of what comes next."""
        self.figure.text(self.left, -self.filled, letter, size=_TYPE, va="top", transform=self.inches)
        self.left, self.room = self.left + _INDENT, self.room - _INDENT

    def panel(self, drawing: Drawing, *, compact: bool) -> None:
        """Add the axes, as wide as their labels allow."""
        if drawing.y_ticks:
            height = 0.06 + 0.108 * len(drawing.y_ticks) if compact else 0.3 + 0.15 * len(drawing.y_ticks)
        else:
            height = min((0.43 if compact else 0.63) * self.room, 3.2)
        axes = self.figure.add_axes((0, 0, 1, 1))
        overlay = overlay_of(replace(drawing, title="", legend={}), mathtext)
        overlay.opts(backend="matplotlib", show_legend=False)
        hv.Store.renderers["matplotlib"].get_plot(overlay, fig=self.figure, axis=axes)
        _ticks(axes, drawing)
        if drawing.cells is not None:  # the words stand on contours
            for text in axes.texts:
                text.set_bbox({"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 0.8})
                text.set_zorder(len(axes.get_children()))
        axes.set_ylabel("\n".join(self._lines(drawing.y_label, height, _TYPE)))
        if drawing.y_ticks:
            size = _SMALL_TYPE if compact else _TYPE
            names = ["\n".join(self._lines(tick, 0.6 * self.room, size)) for tick in drawing.y_ticks]
            axes.set_yticklabels(names, size=size)

        place = mpl.transforms.Bbox.from_bounds(self.left + 0.5, -self.filled - height, self.room - 0.6, height)
        axes.set_axes_locator(lambda *_: place.transformed(self.inches - self.figure.transFigure))
        for _ in range(3):  # the ticks, and so the margins, depend on the size
            self._box(axes)
            axes.set_xlabel("\n".join(self._lines(drawing.x_label, place.width, _TYPE)))
            if drawing.x_ticks:
                self._turn_if_crowded(axes)
            box = self._box(axes)
            left = self.left + min(place.x0 - box.x0, 0.6 * self.room)
            right = self.left + max(self.room + place.x1 - box.x1, 0.7 * self.room)
            top = place.y1 - self.filled - box.y1
            place.set_points(np.array([[left, top - height], [right, top]]))
        self.filled = _GAP - self._box(axes).y0

    def _turn_if_crowded(self, axes: Any) -> None:
        axes.tick_params(axis="x", labelrotation=0)
        boxes = [label.get_window_extent(self.renderer).padded(3) for label in axes.get_xticklabels()]
        if any(one.overlaps(other) for one, other in pairwise(boxes)):
            size = min(_TYPE, 72 * axes.bbox.width / self.figure.dpi / len(boxes))
            axes.tick_params(axis="x", labelrotation=90, labelsize=size)

    def legend(self, keys: dict[str, Key]) -> None:
        """Add a legend, in as few rows as fit."""
        labels = ["\n".join(self._lines(label, self.room - 0.35, _SMALL_TYPE)) for label in keys]
        for columns in sorted({math.ceil(len(keys) / rows) for rows in range(1, len(keys) + 1)}, reverse=True):
            legend = self.figure.legend(
                list(map(_sample, keys.values())),
                labels,
                ncols=columns,
                loc="upper center",
                bbox_to_anchor=(self.left + self.room / 2, -self.filled),
                bbox_transform=self.inches,
            )
            box = self._box(legend)
            if box.width <= self.room or columns == 1:
                self.filled += box.height + _GAP
                return
            legend.remove()

    def cut(self) -> Figure:
        """The figure, as long as what is on it."""
        length = self.filled + _MARGIN
        self.figure.set_size_inches(self.width, length)
        self.from_top.translate(0, length)
        return self.figure


def _ticks(axes: Any, drawing: Drawing) -> None:
    """On all four sides, with Matplotlib's own numbers."""
    axes.tick_params(which="both", top=drawing.top is None and not drawing.y_ticks, right=True)
    for axis, labels, log in ((axes.xaxis, drawing.x_ticks, False), (axes.yaxis, drawing.y_ticks, drawing.log)):
        if labels:
            axis.set_tick_params(length=0)
        elif not log:
            axis.set(major_locator=AutoLocator(), minor_locator=AutoMinorLocator(), major_formatter=ScalarFormatter())
    axes.set_axisbelow(False)
    for part in (axes.xaxis, axes.yaxis, *axes.spines.values()):
        part.set_zorder(len(axes.get_children()) + 10)


def _letter(index: int) -> str:
    return f"({ascii_lowercase[index % 26]})"


def _caption(drawings: Sequence[Drawing]) -> str:
    """What is said of single panels, under their letters, then once what holds for all, and then the warnings."""
    parts = [drawing.caption.partition("Warning:") for drawing in drawings]
    sentences = [_SENTENCE_END.split(inputs.strip()) for inputs, _, _ in parts]
    shared = [sentence for sentence in sentences[0] if all(sentence in own for own in sentences)]
    rest = [" ".join(sentence for sentence in own if sentence not in shared) for own in sentences]
    inputs = " ".join([*(f"{_letter(index)} {text}" for index, text in enumerate(rest) if text), *shared])
    warnings = dict.fromkeys(text.strip() for _, _, texts in parts for text in texts.split("Warning:"))
    return "\n".join([inputs, *(f"Warning: {text}" for text in warnings if text)]).strip()


def _joint_legend(panels: Sequence[Drawing]) -> dict[str, Key]:
    """The keys of all panels. One that only a single panel has bears its letter."""
    legend: dict[str, Key] = {}
    for index, panel in enumerate(panels):
        for label, key in panel.legend.items():
            keys = [other.legend[label] for other in panels if label in other.legend]
            is_shared = len(keys) > 1 and len(set(keys)) == 1
            legend[label if is_shared else f"{_letter(index)} {label}"] = key
    return legend


def _figure(drawings: Sequence[Drawing], width: float, caption: bool) -> Figure:
    sheet, panels = _Sheet(width), [printable(drawing) for drawing in drawings]
    columns = 2 if width >= _TWO_COLUMNS and len(panels) > 1 else 1
    compact = columns == 1 and len(panels) > _MOST_AT_FULL_HEIGHT
    top = bottom = sheet.filled
    for index, panel in enumerate(panels):
        if index % columns == 0:
            top = bottom
        sheet.go_to(top, index % columns, columns)
        if compact and not panel.title:
            sheet.write_beside(_letter(index))
        elif title := (f"{_letter(index)} {panel.title}" if len(panels) > 1 else panel.title):
            sheet.write(title, _TYPE)
            sheet.filled += _GAP / 2
        sheet.panel(panel, compact=compact)
        follows = columns == 1 and index + 1 < len(panels) and panels[index + 1].legend == panel.legend
        if panel.legend and not (follows or compact):
            sheet.legend(panel.legend)
        bottom = max(bottom, sheet.filled)
    sheet.go_to(bottom)
    if compact and (legend := _joint_legend(panels)):
        sheet.legend(legend)
    if caption and (text := _caption(panels)):
        sheet.write(text, _SMALL_TYPE)
    return sheet.cut()


def render(drawings: Sequence[Drawing], format: str, *, width: float = COLUMN_WIDTH, caption: bool = True) -> bytes:
    """The file of the drawings as "pdf", "svg" or "png". Any thread may call this."""
    choice("format", format, FORMATS)
    if not (isinstance(width, Real) and _NARROWEST <= width <= _WIDEST):
        raise ValueError(f"width is in inches, from {_NARROWEST} to {_WIDEST}, not {width!r}")
    if not drawings:
        raise ValueError("there is no figure to save")
    file = io.BytesIO()
    with _own_settings():
        figure = _figure(drawings, float(width), caption)
        figure.savefig(file, format=format, dpi=_DOTS_PER_INCH, metadata=_WITHOUT_DATE[format])
    return file.getvalue()
