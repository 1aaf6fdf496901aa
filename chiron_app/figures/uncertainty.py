"""The bands around a curve, and the places where the size of the last order says too little."""

import numpy as np

from observables.internal import Array

from .drawing import Drawing, Key
from .style import INK

LAST_ORDER, CONSTANTS = "± last order", "± constants"
PINCH = "last order changes sign: the band is too narrow nearby"
PINCH_MARKER = "plus"
ACCIDENT = "The last order changes sign nearby, so it understates the uncertainty"
_ROUNDING = 1e-10  # relative to the total
_ACCIDENTAL = 0.3  # of the median size of the last order


def is_small_by_accident(size: float, along: Array) -> bool:
    """Whether the last order changes sign along a curve, and this size of it is far below the usual one."""
    last = along[np.isfinite(along)]
    return bool((last > 0).any() and (last < 0).any() and size < _ACCIDENTAL * np.median(abs(last)))


def _mark_pinches(drawing: Drawing, x: Array, total: Array, last: Array, colour: str) -> None:
    """A marker on the curve wherever the last order passes through zero."""
    kept = ~(np.abs(last) <= _ROUNDING * np.abs(total))  # gaps stay, so that no zero is found across one
    x, total, last = x[kept], total[kept], last[kept]
    for before in np.flatnonzero(np.sign(last[:-1]) * np.sign(last[1:]) < 0):
        share = last[before] / (last[before] - last[before + 1])
        at, value = ((1 - share) * values[before] + share * values[before + 1] for values in (x, total))
        drawing.point(at, abs(value) if drawing.log else value, colour, PINCH, PINCH_MARKER, hollow=True, size=13)
        drawing.key(PINCH, INK, PINCH_MARKER, hollow=True)


def add_bands(
    drawing: Drawing, x: Array, total: Array, last: Array, error: Array | None, colour: str, *, contrast: str = ""
) -> None:
    """Around the total, the size of the last order, and any error of the constants: darker, or in `contrast`."""
    centre = np.abs(total) if drawing.log else total
    floor = drawing.y_range[0] if drawing.log and drawing.y_range else -np.inf

    def band(width: Array, alpha: float, label: str, key: Key) -> None:
        low, high = np.maximum(centre - width, floor), np.maximum(centre + width, floor)
        drawing.band(x, low, high, key.colour, alpha, label)
        drawing.legend.setdefault(label, key)

    band(np.abs(last), 0.12, LAST_ORDER, Key(colour, "band", hollow=False))
    if error is not None:
        band(error, 0.3, CONSTANTS, Key(contrast or colour, "band" if contrast else "bar", hollow=False))
    _mark_pinches(drawing, x, total, last, colour)
