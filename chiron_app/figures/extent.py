"""How far the axes of a drawing reach, where it does not say."""

import numpy as np
from numpy.typing import ArrayLike

from observables.internal import Array

from .drawing import Drawing

_MARGIN = 0.05  # of the span, on each side


def cell_edges(centres: Array) -> Array:
    """Half way between the centres, and as far beyond the first and the last."""
    if centres.size == 1:
        return centres[0] * np.array([0.95, 1.05])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]]


def _span(pieces: list[ArrayLike], margin: float, *, log: bool = False) -> tuple[float, float]:
    values = np.concatenate([np.empty(0), *(np.ravel(piece) for piece in pieces)])
    values = np.log10(values[values > 0]) if log else values
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
    flat = high - low <= 1e-12 * abs(high)
    room = _MARGIN * (abs(high) or 1) if flat else margin * (high - low)
    return (10 ** (low - room), 10 ** (high + room)) if log else (low - room, high + room)


def x_limits(drawing: Drawing) -> tuple[float, float]:
    """Left and right. Curves alone run from edge to edge."""
    if drawing.x_range is not None:
        return drawing.x_range
    if drawing.cells is not None:
        return _span([cell_edges(drawing.cells.x)], 0)
    pieces: list[ArrayLike] = [*(curve.xs for curve in drawing.curves), *(band.xs for band in drawing.bands)]
    apart: list[ArrayLike] = [*(point.x for point in drawing.points), *(rule.x for rule in drawing.rules)]
    apart += [(bar.left, bar.right) for bar in drawing.bars]
    return _span(pieces + apart, 0.6 * _MARGIN if apart else 0)


def y_limits(drawing: Drawing) -> tuple[float, float]:
    """Bottom and top."""
    if drawing.y_range is not None:
        return drawing.y_range
    if drawing.cells is not None:
        return _span([cell_edges(drawing.cells.y)], 0)
    pieces: list[ArrayLike] = [*(curve.ys for curve in drawing.curves), *(band.ys for band in drawing.bands)]
    pieces += [(point.low, point.y, point.high) for point in drawing.points]
    pieces += [(bar.bottom, bar.top) for bar in drawing.bars]
    pieces += [*(level.y for level in drawing.levels), *(text.y for text in drawing.texts)]
    return _span(pieces, _MARGIN, log=drawing.log)
