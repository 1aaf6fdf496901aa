"""Drawings of a correction.

The first shows the predicted shift of each ensemble. The second compares the prediction with the data, for each series
of ensembles that differ only in volume.
"""

from collections.abc import Mapping
from itertools import cycle
from typing import NamedTuple

import numpy as np

from observables.analysis import Correction
from observables.internal import ORDERS, corrected_rows, lattice_of, reported_quantities, volume_comparison

from .drawing import Drawing
from .style import INK, PERCENT, axis_label, colours
from .typeset import literal

_MOST_DRAWN = 300  # ensembles
_MARKERS = ("circle", "diamond", "square", "triangle", "inverted_triangle")
_SERIES_COLOURS = ("#332288", "#44AA99", "#AA4499", "#999933", "#882255", "#88CCEE")  # further series are not drawn
_LONGEST_NAME = 16  # characters of an ensemble's name in the legend
_SHIFT_LABEL = axis_label(r"X(L)/X(\infty) - 1", PERCENT)


class QuantityLook(NamedTuple):
    """The symbol, the colour and the marker of a corrected quantity."""

    tex: str
    colour: str
    marker: str


def quantity_looks(correction: Correction) -> dict[str, QuantityLook]:
    """Choose the look of each quantity that the correction reports."""
    theory = correction.theory
    reported = reported_quantities(theory)
    hues = colours(theory, [theory.registry[each.observable] for each in reported.values()])
    return {
        quantity: QuantityLook(each.tex, hue, marker)
        for (quantity, each), hue, marker in zip(reported.items(), hues, cycle(_MARKERS))
    }


def box_label(correction: Correction) -> str:
    """Give m_πL with the measured pion mass, as marked text."""
    pion = reported_quantities(correction.theory)[lattice_of(correction.theory).identifying[0]]
    return f"${pion.tex} L$"


def _method_caption(correction: Correction) -> str:
    """State the theory, the order, the constants and the formula."""
    theory, constants = correction.theory, literal(correction.lecs.name or "the given constants")
    formula = lattice_of(theory).formulas.get(correction.formula)
    method = f", by {formula.title}" if formula else ""
    return f"{theory.title[:1].upper()}{theory.title[1:]}, order {ORDERS[correction.order]} with {constants}{method}."


def _shift_drawing(correction: Correction, looks: Mapping[str, QuantityLook]) -> Drawing:
    """Draw the predicted shifts of all ensembles against m_πL."""
    drawing = Drawing(box_label(correction), _SHIFT_LABEL, "Predicted shifts")
    corrected = np.flatnonzero(corrected_rows(correction))
    rows = corrected[np.argsort(correction["mpi_L"][corrected], kind="stable")][:_MOST_DRAWN]
    flagged = correction["flags"] != ""
    drawing.level(0)
    for quantity, look in looks.items():
        shifts, errors = (PERCENT.factor * correction[f"R_{quantity}{suffix}"] for suffix in ("", "_trunc"))
        for row in rows:
            label = f"{literal(correction.ensembles.names[row])}: ${look.tex}$"
            x, hollow = correction["mpi_L"][row], bool(flagged[row])
            drawing.point(x, shifts[row], look.colour, label, look.marker, error=errors[row], hollow=hollow, size=7)
        drawing.key(f"${look.tex}$", look.colour, look.marker)
    if flagged[rows].any():
        drawing.key("flagged", INK, "circle", hollow=True)
    which = f"{len(rows)} ensemble{'' if len(rows) == 1 else 's'}"
    if len(rows) < len(corrected):
        which = f"the {len(rows)} smallest boxes of {len(corrected)}"
        drawing.title += f" in {which}"
    subject = f"Finite-volume shifts of {which}; the bars are the size of the last order."
    drawing.caption = f"{subject} {_method_caption(correction)}"
    return drawing


def _volume_series_drawing(
    correction: Correction, looks: Mapping[str, QuantityLook], groups: list[list[int]]
) -> Drawing:
    """Draw the shifts measured in each series of volumes, and the curves that the theory predicts for them."""
    drawing = Drawing(box_label(correction), _SHIFT_LABEL, "Measured in several volumes")
    names, percent = correction.ensembles.names, PERCENT.factor
    measured: dict[str, QuantityLook] = {}
    drawing.level(0)
    for group, colour in zip(groups, _SERIES_COLOURS, strict=False):
        series = literal(names[group[0]][:_LONGEST_NAME])
        for quantity, found in volume_comparison(correction, group).items():
            if np.isnan(found.measured).all():
                continue
            look, boxes = measured.setdefault(quantity, looks[quantity]), found.curve_mpi_L
            drawing.curve(boxes, percent * found.predicted, colour, f"${look.tex}$ predicted for {series}")
            if correction.order == 6:
                label = f"${look.tex}$ at order {ORDERS[4]} for {series}"
                drawing.curve(boxes, percent * found.one_loop, colour, label, "dashed", 1.2)
            for row, x, y, error in zip(group, found.mpi_L, found.measured, found.error, strict=True):
                label = f"{literal(names[row])}: ${look.tex}$"
                drawing.point(x, percent * y, colour, label, look.marker, error=percent * error)
        drawing.key(series, colour)
    for look in measured.values():
        drawing.key(f"${look.tex}$", INK, look.marker)
    drawing.key("predicted")
    if correction.order == 6:
        drawing.key(f"order {ORDERS[4]} only", INK, "dashed")
    if len(groups) > len(_SERIES_COLOURS):
        drawing.title += f": {len(_SERIES_COLOURS)} of {len(groups)} series"
    drawing.caption = (
        "Ensembles that differ only in volume, with their statistical errors, and the predicted curves. "
        rf"$X(\infty)$ is from the largest box. {_method_caption(correction)}"
    )
    return drawing


def correction_drawings(correction: Correction) -> list[Drawing]:
    """Draw the shifts against the box, and then any ensembles that differ only in volume."""
    if not corrected_rows(correction).any():
        raise ValueError(f"no ensemble could be corrected, so there is nothing to plot: {correction.warnings[0]}")
    looks, groups = quantity_looks(correction), correction.volume_groups()
    shifts = _shift_drawing(correction, looks)
    return [shifts, _volume_series_drawing(correction, looks, groups)] if groups else [shifts]
