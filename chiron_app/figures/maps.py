"""Drawings of a shift over the plane of the pion mass and the box."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from contourpy import contour_generator
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import RegularGridInterpolator

from observables import HBARC
from observables.analysis import Scan
from observables.internal import Array, ObservableDefinition, beyond_validity

from .captions import scan_caption
from .drawing import Drawing
from .scans import Comparison, short_number, with_unit
from .style import FM, HATCH, INK, MEV, PERCENT, Unit, axis_label, pion_input, theory_of_scan, unit_of
from .typeset import prose

BOX_DOUBTS = ("small_box", "short_box", "large_shift", "box_too_small")  #: the codes of those that a larger box ends
_PIXELS = 160
_USUAL_MPI_L = 4  # the rule of thumb for a large enough box
_CONTOUR, _RULE_OF_THUMB = "#33475b", "#882255"
# Across and up, in units of the sides of the plot at its smallest, which is on paper.
_HALF_LETTER, _HALF_MARKER = (0.0105, 0.028), (0.02, 0.03)
_USUAL_PLACE = 0.45  # of the words of a contour, across


class _Surface(NamedTuple):
    """A shift on a fine grid, in the units on the screen."""

    x: Array  #: the pion masses
    y: Array  #: the boxes
    values: Array  #: (y, x)
    untrusted: NDArray[np.bool_]


def _falloff(mpi: Array, L_fm: Array) -> Array:
    z = np.outer(L_fm, mpi) / HBARC
    return np.asarray(np.exp(-np.minimum(z, 600)) * z**-1.5 * mpi**2)


def _with_status(scan: Scan, status: Sequence[str]) -> Scan:
    return replace(scan, columns={**scan.columns, "status": np.array(status)})


def _general_doubts(scan: Scan, observable: ObservableDefinition) -> list[str]:
    """Those about the masses that hold on the whole map. They go into its title, since hatching would leave nothing."""
    status = scan["status"][np.isfinite(scan[f"{observable.name}.total"])].tolist()
    everywhere = [d for d in scan.warnings if d.code not in BOX_DOUBTS and status and all(d in text for text in status)]
    return [doubt for doubt in everywhere if beyond_validity(_with_status(scan, [doubt]))[0]]


def _surface(scan: Scan, observable: ObservableDefinition) -> _Surface:
    """Without its exponential the shift is smooth, also where it changes sign."""
    mpi, columns = np.unique(scan[scan.axes[0]], return_inverse=True)
    sides, rows = np.unique(scan["L_fm"], return_inverse=True)
    if min(mpi.size, sides.size) < 2:
        raise ValueError("a map needs at least two pion masses and two boxes")
    values, doubtful = np.empty((sides.size, mpi.size)), np.empty((sides.size, mpi.size), dtype=bool)
    values[rows, columns] = scan[f"{observable.name}.total"] * unit_of(observable).factor
    status = scan["status"].tolist()
    for doubt in _general_doubts(scan, observable):
        status = [text.replace(doubt, "") for text in status]
    doubtful[rows, columns] = beyond_validity(_with_status(scan, status))

    x, y = np.linspace(mpi[0], mpi[-1], _PIXELS), np.linspace(sides[0], sides[-1], _PIXELS)
    reduced = RegularGridInterpolator((sides, mpi), values / _falloff(mpi, sides))
    fine = reduced(tuple(np.meshgrid(y, x, indexing="ij"))) * _falloff(x, y)
    # A doubt reaches up to the first box without one, and a column of doubts up to the next column.
    edge = np.where(doubtful, np.r_[sides[1:], sides[-1]][:, None], sides[0]).max(axis=0)
    untrusted = (y[:, None] < np.interp(x, mpi, edge)) | (np.interp(x, mpi, doubtful[-1]) > 0)
    return _Surface(MEV.factor * x, y, fine, untrusted | np.isnan(fine))


def _colour_range(surface: _Surface, unit: Unit) -> tuple[float, float]:
    """Three decades. Those of relative shifts are always the same, so that maps can be compared."""
    largest = np.abs(surface.values[~surface.untrusted]).max(initial=0)
    top = 10.0 if unit == PERCENT or largest == 0 else 10.0 ** np.ceil(np.log10(largest))
    return top / 1000, top


def _lines(surface: _Surface, size: float) -> list[Array]:
    """Where the trusted shift has this size, with either sign."""
    heights = np.ma.masked_array(surface.values, surface.untrusted)
    generator: Any = contour_generator(surface.x, surface.y, heights, line_type="Separate")
    return [line for level in {size, -size} for line in generator.lines(level)]


def _half_size(words: str) -> Array:
    return np.array(_HALF_LETTER) * (len(words) + 1, 1)


def _name_line(drawing: Drawing, surface: _Surface, line: Array, words: str) -> None:
    """Put words on it and within the plot, where they cover no points, no other words and few other lines."""
    origin, size = np.array([surface.x[0], surface.y[0]]), np.array([np.ptp(surface.x), np.ptp(surface.y)])
    centres, half = (line - origin) / size, _half_size(words)
    centres = centres[(np.abs(centres - 0.5) < 0.5 - half).all(axis=1)]
    if not centres.size:
        return

    def covers(places: ArrayLike, margins: ArrayLike) -> NDArray[np.bool_]:
        apart = np.abs((np.reshape(places, (-1, 2)) - origin) / size - centres[:, None])
        return np.asarray((apart < half + np.reshape(margins, (-1, 2))).all(axis=2).any(axis=1))

    cost = np.abs(centres[:, 0] - _USUAL_PLACE)
    cost += 4 * covers([(point.x, point.y) for point in drawing.points], _HALF_MARKER)
    cost += 4 * covers([(text.x, text.y) for text in drawing.texts], [_half_size(text.text) for text in drawing.texts])
    for curve in drawing.curves:
        if curve.label != words.removeprefix("limit "):
            cost += 0.3 * covers(np.c_[curve.xs, curve.ys], (0, 0))
    at_x, at_y = origin + size * centres[cost.argmin()]
    drawing.text(at_x, at_y, words, "center")


def _contours(
    drawing: Drawing, surface: _Surface, sizes: Sequence[float], unit: Unit, limit: float | None
) -> dict[str, Array]:
    """Draw them. Gives the longest line of each size, by its words, the limit first."""
    longest = {}
    for size in reversed(sizes):
        words, lines = with_unit(short_number(size), unit), _lines(surface, size)
        colour, width = (INK, 2.5) if size == limit else (_CONTOUR, 0.8)
        for line in lines:
            drawing.curve(line[:, 0], line[:, 1], colour, words, width=width)
        if lines:
            longest[f"limit {words}" if size == limit else words] = max(lines, key=len)
    for line in _lines(surface, 0):
        drawing.curve(line[:, 0], line[:, 1], _CONTOUR, "change of sign", "dashdot", 1)
        drawing.key("change of sign", _CONTOUR, "dashdot")
    return longest


def _sizes(top: float, limit: float | None) -> list[float]:
    """Those of the contours: 1 and 3 in each decade, and the limit in place of any close to it."""
    usual = [float(f"{top * step:.1g}") for step in (0.001, 0.003, 0.01, 0.03, 0.1, 0.3)]
    if limit is None:
        return usual
    return [*(size for size in usual if not 0.55 < size / limit < 1.8), limit]


def _bar_label(surface: _Surface, observable: ObservableDefinition) -> str:
    label, trusted = axis_label(f"|{observable.tex}|", unit_of(observable)), surface.values[~surface.untrusted]
    if trusted.size and (trusted < 0).all():
        return f"{label}, negative"
    if trusted.size and (trusted > 0).all():
        return f"{label}, positive"
    return label


def map_drawing(
    scan: Scan,
    observable: ObservableDefinition,
    *,
    limit: float | None = None,
    comparison: Comparison | None = None,
    add_points: Callable[[Drawing], None] | None = None,
) -> Drawing:
    """The size of one shift in colours and contours. The contour of `limit`, in the unit on the screen, is bold.

    `add_points` draws those that the contours' words must avoid.
    """
    surface, unit = _surface(scan, observable), unit_of(observable)
    x, y, pion = surface.x, surface.y, pion_input(theory_of_scan(scan)).tex
    drawing = Drawing(axis_label(pion, MEV), axis_label("L", FM), x_range=(x[0], x[-1]), y_range=(y[0], y[-1]))
    if doubts := _general_doubts(scan, observable):
        drawing.title = f"Doubtful everywhere: {prose('; '.join(doubts))}"
    limits, label = _colour_range(surface, unit), _bar_label(surface, observable)
    drawing.mesh(x, y, np.abs(surface.values), label, untrusted=surface.untrusted, log=True, limits=limits)
    sizes = _sizes(limits[1], limit)
    named = _contours(drawing, surface, sizes, unit, limit)
    if comparison is not None:
        second = _surface(comparison.scan, observable)
        drawing.key(comparison.first, INK)
        for size in sizes:
            for line in _lines(second, size):
                words = f"{with_unit(short_number(size), unit)}, {comparison.second}"
                drawing.curve(line[:, 0], line[:, 1], INK, words, "dotted", 2.5 if size == limit else 1.2)
                drawing.key(comparison.second, INK, "dotted")
    usual = _USUAL_MPI_L * MEV.factor * HBARC / x
    if ((usual > y[0]) & (usual < y[-1])).any():
        words = f"${pion} L = {_USUAL_MPI_L}$"
        drawing.curve(x, usual, _RULE_OF_THUMB, words, "dashed", 1.5)
        drawing.key(words, _RULE_OF_THUMB, "dashed")
    if surface.untrusted.any():
        drawing.key("not to be trusted", HATCH, "hatched")
    if add_points is not None:
        add_points(drawing)
    for words, line in named.items():
        _name_line(drawing, surface, line, words)
    return drawing


def map_drawings(scan: Scan) -> list[Drawing]:
    """One for each observable of a `volume_map`."""
    masses = scan[scan.axes[0]]
    grid = f"Interpolated between {np.unique(masses).size} masses and {np.unique(scan['L_fm']).size} boxes."
    drawings = [map_drawing(scan, observable) for observable in scan.observables]
    for drawing in drawings:
        drawing.caption = f"{scan_caption(scan)} {grid}"
    return drawings
