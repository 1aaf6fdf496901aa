"""Drawings as files for a journal, made with Matplotlib. It needs neither LaTeX nor pyplot.

This file goes from the small to the large: marked text as Matplotlib's mathtext, the marks of one drawing on its axes,
and then the sheet. From the top, a sheet has each panel with its legend below it, where it can hide no data, and then
the caption. Lengths on the sheet are in inches.
"""

import io
import math
import re
import threading
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, lru_cache
from itertools import accumulate
from numbers import Real
from string import ascii_lowercase
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.lines import Line2D
from matplotlib.mathtext import MathTextParser
from matplotlib.patches import Patch
from matplotlib.ticker import AutoMinorLocator
from matplotlib.transforms import Affine2D, Bbox

from observables.internal import choice, without_remedy

from .drawing import DASHES, LEVEL_DASH, Drawing, Key, Marker, Mesh, TopAxis, grouped
from .results import FORMATS
from .style import GREY, HATCH, INK, MESH_COLOURS, UNTRUSTED
from .typeset import DOLLAR, literal, plain, prose

COLUMN_WIDTH = 3.375  # as in Physical Review
_FONTS = ("STIXGeneral", "DejaVu Sans")  # both come with Matplotlib; mathematics has only the first
_TYPE, _SMALL_TYPE = 8, 7  # points
_USUAL_LETTER = 0.43  # the mean width of a letter, against the size of the type
POINTS_PER_PIXEL = 0.5  # the size of lines and markers on paper, against their size on the screen
_MARGIN, _GAP, _LINE, _INDENT = 0.03, 0.06, 0.125, 0.17
_NARROWEST, _WIDEST = 2, 20
_TWO_COLUMNS = 6  # the width from which panels stand side by side
_MOST_AT_FULL_HEIGHT = 2  # panels in one column; more are flatter and share a legend, so that four fit on a page
_DOTS_PER_INCH = 600
_STYLE: Any = {  # Matplotlib types each of its keys
    "font.family": list(_FONTS), "font.size": _TYPE, "mathtext.fontset": "stix", "axes.titlesize": _TYPE,
    "pdf.fonttype": 42, "svg.fonttype": "path", "svg.hashsalt": "chiron", "hatch.linewidth": 0.4,
    "axes.linewidth": 0.6, "axes.labelpad": 3, "axes.titlepad": 4, "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False, "axes.formatter.limits": (-4, 6),
    "legend.fontsize": _SMALL_TYPE, "legend.frameon": False, "legend.borderpad": 0, "legend.borderaxespad": 0,
    "legend.columnspacing": 1.2, "legend.handletextpad": 0.5, "legend.labelspacing": 0.3,
    **{f"{axis}tick.direction": "in" for axis in "xy"},
    **{f"{axis}tick.{kind}.width": 0.5 for axis in "xy" for kind in ("major", "minor")},
}  # fmt: skip
_WITHOUT_DATE = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}
MATPLOTLIB_MARKERS = {  # by Bokeh's names
    "circle": "o", "square": "s", "triangle": "^", "inverted_triangle": "v", "diamond": "d", "star": "*", "hex": "h",
    "plus": "P", "x": "X",
}  # fmt: skip
HATCHING: dict[str, Any] = {"facecolor": UNTRUSTED, "edgecolor": HATCH, "hatch": "////", "linewidth": 0}
_ON_CONTOURS = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 0.8}  # the ground of a contour's label

_SENTENCE_END = re.compile(r"(?<=\.)\s+(?=[A-Z$])")
_WORD = re.compile(r"(?:\\\$|\$(?:\\.|[^$\\])*\$|\S)+")
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "₀₁₂₃₄₅₆₇₈₉"
_DIGITS = str.maketrans(_RAISED + _LOWERED, "0123456789+-0123456789")
_SCRIPTS = re.compile(f"(?P<barred>\\w)\N{COMBINING MACRON}|(?P<raised>[{_RAISED}]+)|(?P<lowered>[{_LOWERED}]+)")

_ONE_AT_A_TIME = threading.RLock()  # Matplotlib's settings and its parser of mathtext belong to the whole process


# Text


@cache
def _letters(font: str) -> frozenset[str]:
    return frozenset(map(chr, get_font(findfont(FontProperties(family=[font]))).get_charmap()))


def _as_tex(found: re.Match[str]) -> str:
    if found["barred"]:
        return rf"\bar{{{found['barred']}}}"
    return f"{'^' if found['raised'] else '_'}{{{found[0].translate(_DIGITS)}}}"


def _with_scripts(marked: str) -> str:
    """Rewrite Unicode's bars, superscripts and subscripts as TeX, since fonts have only some of them."""
    pieces = DOLLAR.split(marked)
    pieces[0::2] = [_SCRIPTS.sub(lambda found: f"${_as_tex(found)}$", piece) for piece in pieces[0::2]]
    pieces[1::2] = [_SCRIPTS.sub(_as_tex, piece) for piece in pieces[1::2]]
    return "$".join(pieces)


def _can_be_set(text: str) -> bool:
    """True if Matplotlib can parse the text, and its font for mathematics has all the letters."""
    if len(DOLLAR.findall(text)) % 2 or not set(text) <= _letters(_FONTS[0]):
        return False
    try:
        with _ONE_AT_A_TIME:
            MathTextParser("path").parse(text)
    except (ValueError, RecursionError):
        return False
    return True


@lru_cache(maxsize=2048)
def mathtext(marked: str) -> str:
    """Make marked text safe for Matplotlib. What it cannot typeset becomes plain, and a letter that it lacks "?"."""
    if "\n" in marked:
        return "\n".join(map(mathtext, marked.split("\n")))
    marked = unicodedata.normalize("NFC", re.sub(r"\s", " ", marked))
    if _can_be_set(text := _with_scripts(marked)):
        return text
    known = _letters(_FONTS[0]) | _letters(_FONTS[1])
    return "".join(letter if letter in known else "?" for letter in literal(plain(marked)))


def _wrapped(marked: str, fits: Callable[[str], bool], usual_length: float) -> list[str]:
    """Break marked text between its words into lines of `mathtext` that each fit.

    Measuring a line is slow. So each starts from a guess of `usual_length` letters, and is then corrected word by word.
    """

    def line(words: Sequence[str]) -> str:
        return mathtext(" ".join(words))

    lines = []
    for paragraph in marked.split("\n"):
        words = _words(paragraph) or [""]
        while words:
            lengths = accumulate(len(plain(word)) + 1 for word in words)
            count = max(1, sum(length <= usual_length for length in lengths))
            while count > 1 and not fits(line(words[:count])):
                count -= 1
            while count < len(words) and fits(line(words[: count + 1])):
                count += 1
            lines.append(line(words[:count]))
            words = words[count:]
    return lines


def _words(paragraph: str) -> list[str]:
    """Split a paragraph where a line may end: never within mathematics, beside "=" or before a unit."""
    words: list[str] = []
    for word in _WORD.findall(paragraph):
        if words and (words[-1].endswith("=") or word.rstrip(",;.)") in ("=", "%", "MeV", "GeV", "fm")):
            words[-1] += f" {word}"
        else:
            words.append(word)
    return words


# One drawing on its axes


def line_style(colour: str, dash: Sequence[int], width: float) -> dict[str, Any]:
    """Give Matplotlib's options for a line whose dashes and width are in pixels of the screen."""
    dashes = (0, tuple(0.6 * length for length in dash)) if dash else "solid"
    return {"color": colour, "linestyle": dashes, "linewidth": width * POINTS_PER_PIXEL}


def _marker_style(marker: str, colour: str, fill: str, size: float) -> dict[str, Any]:
    """Give Matplotlib's options for points with one of Bokeh's markers, whose size is in pixels of the screen."""
    shape = {"marker": MATPLOTLIB_MARKERS[marker], "markersize": size * POINTS_PER_PIXEL}
    return {**shape, "linestyle": "", "color": colour, "markerfacecolor": fill, "markeredgewidth": 0.6}


def _legend_sample(key: Key) -> Line2D | Patch:
    if key.style in DASHES:
        return Line2D([], [], **line_style(key.colour, DASHES[key.style], 2))
    if key.style == "hatched":
        return Patch(**HATCHING)
    if key.style in ("band", "bar"):
        return Patch(facecolor=key.colour, alpha=key.alpha, linewidth=0)
    return Line2D([], [], **_marker_style(key.style, key.colour, key.fill, 8))


def add_colour_bar(axes: Any, cells: Any, label: str) -> None:
    """Put the colour bar of a mesh to the right of the axes."""
    cells.set_rasterized(True)  # viewers show seams between cells that are drawn one by one
    axes.figure.colorbar(cells, cax=axes.inset_axes((1.03, 0, 0.045, 1)), label=mathtext(label))


def add_top_axis(axes: Any, top: TopAxis) -> None:
    """Put a second horizontal axis on top of the axes."""
    second = axes.secondary_xaxis("top", functions=(lambda x: x * top.factor, lambda x: x / top.factor))
    second.set(xlabel=mathtext(top.label), gid="top")


def _draw_mesh(axes: Axes, mesh: Mesh) -> None:
    if mesh.untrusted.any():
        axes.fill(*mesh.hatched_outline(), **HATCHING)
    palette = LinearSegmentedColormap.from_list("mesh", MESH_COLOURS)
    cells = axes.pcolormesh(*mesh.edges(), mesh.coloured(), cmap=palette, norm=LogNorm(*mesh.limits))
    add_colour_bar(axes, cells, mesh.label)


def _draw_marks(axes: Axes, drawing: Drawing) -> None:
    """Draw the layers from the bottom up. Matplotlib itself puts areas below lines, and lines below words."""
    if drawing.cells is not None:
        _draw_mesh(axes, drawing.cells)
    for shade in drawing.shades:
        axes.axvspan(shade.x0, shade.x1, facecolor=GREY, alpha=0.18, linewidth=0)
    for band in drawing.bands:
        axes.fill(band.xs, band.ys, facecolor=band.colour, alpha=band.alpha, linewidth=0)
    for bar in drawing.bars:
        bottom = drawing.lower_end(bar.bottom)
        axes.fill_between([bar.left, bar.right], bottom, bar.top, facecolor=bar.colour, alpha=bar.alpha, linewidth=0)
    for rule in drawing.rules:
        axes.axvline(rule.x, **line_style(GREY, [], 1))
    for level in drawing.levels:
        axes.axhline(level.y, **line_style(INK, LEVEL_DASH, 1))
    for curve in drawing.curves:
        axes.plot(curve.xs, curve.ys, **line_style(curve.colour, curve.dash, curve.width))
    for points in drawing.error_bars():
        xs, lows, highs = np.transpose([(point.x, drawing.lower_end(point.low), point.high) for point in points])
        axes.vlines(xs, lows, highs, **line_style(points[0].colour, [], 1.4))
    for points in grouped(drawing.points, Marker.look):
        axes.plot([point.x for point in points], [point.y for point in points], **_marker_style(*points[0].look()))
    ground = None if drawing.cells is None else _ON_CONTOURS
    for x, y, text, horizontal, vertical in drawing.placed_texts():
        axes.text(x, y, mathtext(text), ha=horizontal, va=vertical, size=_SMALL_TYPE, color=INK, bbox=ground)


def _set_axes(axes: Axes, drawing: Drawing) -> None:
    """Set the limits, and put ticks on all four sides. Names along the vertical axis have no ticks."""
    axes.set(yscale="log" if drawing.log else "linear", axisbelow=False)
    axes.set(xlim=drawing.x_limits(), ylim=drawing.y_limits())
    axes.tick_params(which="both", top=drawing.top is None and not drawing.y_ticks, right=True)
    axes.xaxis.set_minor_locator(AutoMinorLocator())
    if drawing.y_ticks:
        axes.set_yticks(range(len(drawing.y_ticks)))
        axes.tick_params(axis="y", length=0)
    elif not drawing.log:
        axes.yaxis.set_minor_locator(AutoMinorLocator())
    if drawing.top is not None:
        add_top_axis(axes, drawing.top)


# The sheet


class _Sheet:
    """A figure that is filled from the top down, and cut to its length at the end.

    The next thing is put `filled` inches below the top, and between `left` and `left + room`.
    """

    def __init__(self, width: float) -> None:
        self.figure = Figure(figsize=(width, 1), dpi=200)
        self.renderer = FigureCanvasAgg(self.figure).get_renderer()
        self.width = width
        self.go_to(_MARGIN)
        self.from_top = Affine2D()  # heights are counted from the top; `cut` moves them once the length is known
        self.inches = self.from_top + self.figure.dpi_scale_trans

    def go_to(self, depth: float, column: int = 0, columns: int = 1) -> None:
        """Continue at this depth below the top, in one of so many columns."""
        self.filled = depth
        self.room = (self.width - 2 * _MARGIN - (columns - 1) * 3 * _GAP) / columns
        self.left = _MARGIN + column * (self.room + 3 * _GAP)

    def _box(self, artist: Any) -> Any:
        """Measure what an artist covers, in inches."""
        return artist.get_tightbbox(self.renderer).transformed(self.inches.inverted())

    def _lines(self, marked: str, room: float, size: float) -> list[str]:
        """Break marked text into lines that are at most `room` wide."""
        font = FontProperties(size=size)

        def fits(line: str) -> bool:
            is_math = mpl.cbook.is_math_text(line)
            return self.renderer.get_text_width_height_descent(line, font, is_math)[0] <= room * self.figure.dpi

        return _wrapped(marked, fits, usual_length=72 * room / (_USUAL_LETTER * size))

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
        """Add the axes of a drawing, with its marks."""
        if drawing.y_ticks:
            height = 0.06 + 0.108 * len(drawing.y_ticks) if compact else 0.3 + 0.15 * len(drawing.y_ticks)
        else:
            height = min((0.43 if compact else 0.63) * self.room, 3.2)
        axes = self.figure.add_axes((0, 0, 1, 1))
        _set_axes(axes, drawing)
        _draw_marks(axes, drawing)
        axes.set_ylabel("\n".join(self._lines(drawing.y_label, height, _TYPE)))
        if drawing.y_ticks:
            size = _SMALL_TYPE if compact else _TYPE
            names = ["\n".join(self._lines(tick, 0.6 * self.room, size)) for tick in drawing.y_ticks]
            axes.set_yticklabels(names, size=size)
        self._place(axes, drawing, height)

    def _place(self, axes: Axes, drawing: Drawing, height: float) -> None:
        """Put the axes next on the sheet, as wide as their labels allow."""
        place = Bbox.from_bounds(self.left + 0.5, -self.filled - height, self.room - 0.6, height)
        axes.set_axes_locator(lambda *_: place.transformed(self.inches - self.figure.transFigure))
        for _ in range(3):  # the ticks, and so the margins, depend on the size
            self._box(axes)  # moves the axes to `place`
            axes.set_xlabel("\n".join(self._lines(drawing.x_label, place.width, _TYPE)))
            box = self._box(axes)
            left = self.left + min(place.x0 - box.x0, 0.6 * self.room)
            right = self.left + max(self.room + place.x1 - box.x1, 0.7 * self.room)
            top = place.y1 - self.filled - box.y1
            place.set_points(np.array([[left, top - height], [right, top]]))
        self.filled = _GAP - self._box(axes).y0

    def legend(self, keys: dict[str, Key]) -> None:
        """Add a legend, in as few rows as fit."""
        labels = ["\n".join(self._lines(label, self.room - 0.35, _SMALL_TYPE)) for label in keys]
        for columns in sorted({math.ceil(len(keys) / rows) for rows in range(1, len(keys) + 1)}, reverse=True):
            legend = self.figure.legend(
                list(map(_legend_sample, keys.values())),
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
        """Cut the figure to the length of what is on it, and return it."""
        length = self.filled + _MARGIN
        self.figure.set_size_inches(self.width, length)
        self.from_top.translate(0, length)
        return self.figure


def _letter(index: int) -> str:
    return f"({ascii_lowercase[index % 26]})"


def _caption(drawings: Sequence[Drawing]) -> str:
    """Join the captions: each panel's own sentences under its letter, then those that all share, then the warnings.

    The reader of a paper cannot pass a flag, so a warning is stated without its remedy.
    """
    sentences = [_SENTENCE_END.split(drawing.caption.strip()) for drawing in drawings]
    shared = [sentence for sentence in sentences[0] if all(sentence in own for own in sentences)]
    unshared = [" ".join(sentence for sentence in own if sentence not in shared) for own in sentences]
    alike = grouped((index for index, text in enumerate(unshared) if text), unshared.__getitem__)
    lettered = [f"{', '.join(map(_letter, panels))} {unshared[panels[0]]}" for panels in alike]
    statements = dict.fromkeys(without_remedy(warning) for drawing in drawings for warning in drawing.warnings)
    warnings = [f"Warning: {prose(statement)}" for statement in statements]
    return "\n".join([" ".join([*lettered, *shared]), *warnings]).strip()


def _joint_legend(panels: Sequence[Drawing]) -> dict[str, Key]:
    """Join the legends of all panels. An entry that belongs to a single panel gets that panel's letter."""
    legend: dict[str, Key] = {}
    for index, panel in enumerate(panels):
        for label, key in panel.legend.items():
            keys = [other.legend[label] for other in panels if label in other.legend]
            is_shared = len(keys) > 1 and len(set(keys)) == 1
            legend[label if is_shared else f"{_letter(index)} {label}"] = key
    return legend


def _figure(drawings: Sequence[Drawing], width: float, caption: bool) -> Figure:
    """Lay out the panels in one or two columns, with their legends and the caption."""
    sheet, panels = _Sheet(width), [drawing.printable() for drawing in drawings]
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
        next_has_same_legend = columns == 1 and index + 1 < len(panels) and panels[index + 1].legend == panel.legend
        if panel.legend and not (next_has_same_legend or compact):
            sheet.legend(panel.legend)
        bottom = max(bottom, sheet.filled)
    sheet.go_to(bottom)
    if compact and (legend := _joint_legend(panels)):
        sheet.legend(legend)
    if caption and (text := _caption(panels)):
        sheet.write(text, _SMALL_TYPE)
    return sheet.cut()


@contextmanager
def _own_settings() -> Iterator[None]:
    """Use our settings of Matplotlib for a while, and then give the user's back.

    Some, such as how fonts are embedded, cannot be set for a single figure.
    """
    with _ONE_AT_A_TIME, mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        yield


def render(drawings: Sequence[Drawing], format: str, *, width: float = COLUMN_WIDTH, caption: bool = True) -> bytes:
    """Make the file of a figure with these panels, as "pdf", "svg" or "png". Any thread may call this."""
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
