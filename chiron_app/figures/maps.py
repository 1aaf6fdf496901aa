"""Drawings of a shift over the plane of the pion mass and the box.

The scan's coarse grid is interpolated to a fine `_Surface`. The size of the shift is shown in colours and in contours,
and the region with warnings is hatched.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from contourpy import contour_generator
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import RegularGridInterpolator

from observables import HBARC, Observable
from observables.analysis import Scan
from observables.internal import Array, beyond_validity, without_remedy

from .drawing import Drawing
from .scans import Comparison, scan_caption, with_box
from .style import (
    FM,
    HATCH,
    INK,
    MEV,
    PERCENT,
    UNTRUSTED_LABEL,
    DisplayUnit,
    axis_label,
    pion_input,
    theory_of_scan,
    unit_of,
    with_unit,
)
from .typeset import prose, short_number

#: The codes of the warnings that go away in a larger box.
BOX_WARNING_CODES = ("small_box", "short_box", "large_shift", "box_too_small")
_PIXELS = 160  # along each side of the fine grid
_USUAL_MPI_L = 4  # the rule of thumb for a large enough box
_CONTOUR, _RULE_OF_THUMB = "#33475b", "#882255"
# Half the width and half the height, as parts of the plot's sides. These hold on paper, where the plot is smallest.
_HALF_LETTER, _HALF_MARKER = (0.0105, 0.028), (0.02, 0.03)
_USUAL_PLACE = 0.45  # how far across the plot the label of a contour prefers to stand


class _Surface(NamedTuple):
    """A shift on a fine grid, in the units of the figure."""

    x: Array  #: the pion masses
    y: Array  #: the boxes
    values: Array  #: (y, x)
    untrusted: NDArray[np.bool_]


def _falloff(mpi: Array, L_fm: Array) -> Array:
    """Compute how a shift falls in a large box, m² exp(−mL)/(mL)^(3/2), with a row for each box."""
    z = np.outer(L_fm, mpi) / HBARC
    return np.asarray(np.exp(-np.minimum(z, 600)) * z**-1.5 * mpi**2)


def _shortest_side(scan: Scan) -> float:
    """Give the shortest side of the boxes, in units of L."""
    return 1.0 if scan.shape is None else min(scan.shape)


def _is_untrusted(scan: Scan, status: Sequence[str]) -> NDArray[np.bool_]:
    """Tell where the scan would be beyond validity if it had this column `status`."""
    return beyond_validity(replace(scan, columns={**scan.columns, "status": np.array(status)}))


def _general_warnings(scan: Scan, observable: Observable) -> list[str]:
    """Find the warnings about the masses that hold on the whole map. They go into the title, and hatch nothing."""
    status = scan["status"][np.isfinite(scan[f"{observable.name}.total"])].tolist()
    of_masses = [warning for warning in scan.warnings if warning.code not in BOX_WARNING_CODES]
    everywhere = [warning for warning in of_masses if status and all(warning in text for text in status)]
    return [warning for warning in everywhere if _is_untrusted(scan, [warning])[0]]


def _surface(scan: Scan, observable: Observable) -> _Surface:
    """Interpolate the shift divided by its `_falloff`. That is smooth, also where the shift changes sign."""
    mpi, columns = np.unique(scan[scan.axes[0]], return_inverse=True)
    sides, rows = np.unique(scan["L_fm"], return_inverse=True)
    if min(mpi.size, sides.size) < 2:
        raise ValueError("a map needs at least two pion masses and two boxes")
    values, flagged = np.empty((sides.size, mpi.size)), np.empty((sides.size, mpi.size), dtype=bool)
    values[rows, columns] = scan[f"{observable.name}.total"] * unit_of(observable).factor
    status = scan["status"].tolist()
    for warning in _general_warnings(scan, observable):
        status = [text.replace(warning, "") for text in status]
    flagged[rows, columns] = _is_untrusted(scan, status)

    x, y = np.linspace(mpi[0], mpi[-1], _PIXELS), np.linspace(sides[0], sides[-1], _PIXELS)
    least = min(_shortest_side(scan), scan.T_over_L or np.inf)
    reduced = RegularGridInterpolator((sides, mpi), values / _falloff(mpi, least * sides))
    fine = reduced(tuple(np.meshgrid(y, x, indexing="ij"))) * _falloff(x, least * y)
    # The hatching reaches up to the first box without a warning. If a mass has no such box, it reaches the next mass.
    edge = np.where(flagged, np.r_[sides[1:], sides[-1]][:, None], sides[0]).max(axis=0)
    untrusted = (y[:, None] < np.interp(x, mpi, edge)) | (np.interp(x, mpi, flagged[-1]) > 0)
    return _Surface(MEV.factor * x, y, fine, untrusted | np.isnan(fine))


def _colour_range(surface: _Surface, unit: DisplayUnit) -> tuple[float, float]:
    """Choose three decades for the colours. Relative shifts always get the same ones, so that maps can be compared."""
    largest = np.abs(surface.values[~surface.untrusted]).max(initial=0)
    top = 10.0 if unit == PERCENT or largest == 0 else 10.0 ** np.ceil(np.log10(largest))
    return top / 1000, top


def _contour_lines(surface: _Surface, size: float) -> list[Array]:
    """Find the lines on which the trusted shift has this size, with either sign."""
    heights = np.ma.masked_array(surface.values, surface.untrusted)
    generator: Any = contour_generator(surface.x, surface.y, heights, line_type="Separate")
    return [line for level in {size, -size} for line in generator.lines(level)]


def _half_size(words: str) -> Array:
    return np.array(_HALF_LETTER) * (len(words) + 1, 1)


def _label_contour(drawing: Drawing, surface: _Surface, line: Array, words: str) -> None:
    """Put words on a line, within the plot, where they cover no points, no other words and few other lines."""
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


def _add_contours(
    drawing: Drawing, surface: _Surface, sizes: Sequence[float], unit: DisplayUnit, limit: float | None
) -> dict[str, Array]:
    """Draw the contours, and return the longest line of each size by its label. The limit comes first."""
    longest = {}
    for size in reversed(sizes):
        words, lines = with_unit(short_number(size), unit), _contour_lines(surface, size)
        colour, width = (INK, 2.5) if size == limit else (_CONTOUR, 0.8)
        for line in lines:
            drawing.curve(line[:, 0], line[:, 1], colour, words, width=width)
        if lines:
            longest[f"limit {words}" if size == limit else words] = max(lines, key=len)
    for line in _contour_lines(surface, 0):
        drawing.curve(line[:, 0], line[:, 1], _CONTOUR, "change of sign", "dashdot", 1)
        drawing.key("change of sign", _CONTOUR, "dashdot")
    return longest


def _contour_sizes(top: float, limit: float | None) -> list[float]:
    """Choose contours at 1 and 3 in each decade. The limit replaces any that is close to it."""
    usual = [float(f"{top * step:.1g}") for step in (0.001, 0.003, 0.01, 0.03, 0.1, 0.3)]
    if limit is None:
        return usual
    return [*(size for size in usual if not 0.55 < size / limit < 1.8), limit]


def _bar_label(surface: _Surface, observable: Observable) -> str:
    """Label the colour bar, and give the sign of the shift if it has only one."""
    label, trusted = axis_label(f"|{observable.tex}|", unit_of(observable)), surface.values[~surface.untrusted]
    if trusted.size and (trusted < 0).all():
        return f"{label}, negative"
    if trusted.size and (trusted > 0).all():
        return f"{label}, positive"
    return label


def map_drawing(
    scan: Scan,
    observable: Observable,
    *,
    limit: float | None = None,
    comparison: Comparison | None = None,
    add_points: Callable[[Drawing], None] | None = None,
) -> Drawing:
    """Draw the size of one shift in colours and contours. The contour at `limit`, in the unit of the figure, is bold.

    `add_points` may add points to the drawing. The labels of the contours then avoid them.
    """
    surface, unit = _surface(scan, observable), unit_of(observable)
    x, y, pion = surface.x, surface.y, pion_input(theory_of_scan(scan)).tex
    drawing = Drawing(axis_label(pion, MEV), with_box(axis_label("L", FM), scan))
    if warnings := _general_warnings(scan, observable):
        drawing.title = f"Doubtful everywhere: {prose('; '.join(map(without_remedy, warnings)))}"
    limits, label = _colour_range(surface, unit), _bar_label(surface, observable)
    drawing.mesh(x, y, np.abs(surface.values), label, untrusted=surface.untrusted, limits=limits)
    sizes = _contour_sizes(limits[1], limit)
    longest = _add_contours(drawing, surface, sizes, unit, limit)
    if comparison is not None:
        second = _surface(comparison.scan, observable)
        drawing.key(comparison.first, INK)
        for size in sizes:
            for line in _contour_lines(second, size):
                words = f"{with_unit(short_number(size), unit)}, {comparison.second}"
                drawing.curve(line[:, 0], line[:, 1], INK, words, "dotted", 2.5 if size == limit else 1.2)
                drawing.key(comparison.second, INK, "dotted")
    usual_mpi_L = _USUAL_MPI_L / _shortest_side(scan)  # the rule holds for the shortest side
    usual = usual_mpi_L * MEV.factor * HBARC / x
    if ((usual > y[0]) & (usual < y[-1])).any():
        words = f"${pion} L = {usual_mpi_L:.3g}$"
        drawing.curve(x, usual, _RULE_OF_THUMB, words, "dashed", 1.5)
        drawing.key(words, _RULE_OF_THUMB, "dashed")
    if surface.untrusted.any():
        drawing.key(UNTRUSTED_LABEL, HATCH, "hatched")
    if add_points is not None:
        add_points(drawing)
    for words, line in longest.items():
        _label_contour(drawing, surface, line, words)
    return drawing


def map_drawings(scan: Scan) -> list[Drawing]:
    """Draw each observable of a `volume_map`, with its caption."""
    masses = scan[scan.axes[0]]
    grid = f"Interpolated between {np.unique(masses).size} masses and {np.unique(scan['L_fm']).size} boxes."
    drawings = [map_drawing(scan, observable) for observable in scan.observables]
    for drawing in drawings:
        drawing.caption = f"{scan_caption(scan)} {grid}"
    return drawings
