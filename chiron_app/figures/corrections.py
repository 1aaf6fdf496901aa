"""Drawings of a correction.

The first shows the predicted shift of each ensemble. The second compares the prediction with the data, for each series
of ensembles that differ only in volume. Both have only dimensionless axes, and so hold in F_π units too.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

from observables.analysis import Correction
from observables.internal import (
    ORDERS,
    VOLUME_FACTORS,
    corrected_rows,
    lattice_of,
    reported_quantities,
    some_of,
    volume_comparison,
)

from .drawing import Drawing
from .style import INK, PERCENT, axis_label, colours
from .typeset import literal

_MOST_DRAWN = 300  # ensembles
_MARKERS = ("circle", "diamond", "square", "triangle", "inverted_triangle")
_SERIES_COLOURS = ("#332288", "#44AA99", "#AA4499", "#999933", "#882255", "#88CCEE")  # further series are not drawn
_LONGEST_NAME = 16  # characters of an ensemble's name in the legend
_MOST_SHAPES = 4  # in a caption
_MOST_MARKED = 12  # points with their shape beside them
_CUBE = "1x1x1"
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


def _axes(correction: Correction, title: str) -> Drawing:
    """Start a drawing of shifts against m_πL."""
    which_side = ", with $L$ the shortest side" if "shape" in correction.columns else ""
    drawing = Drawing(box_label(correction) + which_side, _SHIFT_LABEL, title)
    drawing.level(0)
    return drawing


def _other_shapes(correction: Correction) -> dict[int, str]:
    """Give the shape of each box that is no cube, by its row."""
    shapes = correction.columns.get("shape", ())
    return {row: shape.replace("x", "×") for row, shape in enumerate(shapes) if shape != _CUBE}


def _ensemble_labels(correction: Correction) -> list[str]:
    """Name each ensemble, with its shape unless it is a cube."""
    shapes = _other_shapes(correction)
    names = enumerate(correction.ensembles.names)
    return [literal(f"{name} ({shapes[row]})" if row in shapes else name) for row, name in names]


def _mark_shapes(drawing: Drawing, marks: Sequence[tuple[float, float, str]]) -> None:
    """Write each shape beside its point (x, y), towards the middle. Boxes of two shapes may have the same m_πL."""
    xs, gap = [point.x for point in drawing.points], "\N{NO-BREAK SPACE}" * 3
    for x, y, shape in marks if len(marks) <= _MOST_MARKED else ():
        drawing.text(x, y, f"{gap}{shape}{gap}", "left" if 2 * x <= min(xs) + max(xs) else "right")


def _with_own_factors(correction: Correction) -> list[str]:
    """List the reported quantities for which the table has a column of its authors' factors."""
    reported = reported_quantities(correction.theory)
    return [quantity for quantity in reported if VOLUME_FACTORS.get(quantity) in correction.ensembles.values]


def _box_sentences(correction: Correction) -> Iterator[str]:
    """Say which boxes are no cubes, and whether time is finite."""
    by_shape: dict[str, list[str]] = {}
    for row, shape in _other_shapes(correction).items():
        by_shape.setdefault(shape, []).append(correction.ensembles.names[row][:_LONGEST_NAME])
    if by_shape:
        listed = [f"{shape} for {some_of(names)}" for shape, names in list(by_shape.items())[:_MOST_SHAPES]]
        more = "; and others" if len(by_shape) > _MOST_SHAPES else ""
        yield f"Boxes that are no cubes, in units of $L$: {literal('; '.join(listed))}{more}."
    if correction.finite_time:
        yield f"The time extent is the table's, and enters at order {ORDERS[4]} only."


def _method_caption(correction: Correction) -> str:
    """State the theory, the order, the constants, the formula and the boxes."""
    theory, constants = correction.theory, literal(correction.lecs.name or "the given constants")
    formula = lattice_of(theory).formulas.get(correction.formula)
    method = f", by {formula.title}" if formula else ""
    setting = (
        f"{theory.title[:1].upper()}{theory.title[1:]}, order {ORDERS[correction.order]} with {constants}{method}."
    )
    return " ".join([setting, *_box_sentences(correction)])


def _no_shift_drawing(correction: Correction) -> Drawing:
    """Say, in place of the shifts, that the table has none."""
    drawing = Drawing(box_label(correction), _SHIFT_LABEL, "No shifts", x_range=(3, 7), y_range=(-1, 1))
    drawing.text(5, 0, "The table is in infinite volume already", "center")
    drawing.caption = "The table was given as corrected to infinite volume, so no shift is applied."
    return drawing


def _shift_drawing(correction: Correction, looks: Mapping[str, QuantityLook]) -> Drawing:
    """Draw the shifts of all ensembles against m_πL. They are predicted, unless the table has its own factors."""
    own, labels = _with_own_factors(correction), _ensemble_labels(correction)
    drawing = _axes(correction, "Shifts with the table's factors" if own else "Predicted shifts")
    corrected = np.flatnonzero(corrected_rows(correction))
    rows = corrected[np.argsort(correction["mpi_L"][corrected], kind="stable")][:_MOST_DRAWN]
    flagged = correction["flags"] != ""
    for quantity, look in looks.items():
        shifts, errors = (PERCENT.factor * correction[f"R_{quantity}{suffix}"] for suffix in ("", "_trunc"))
        for row in rows:
            label = f"{labels[row]}: ${look.tex}$"
            x, hollow = correction["mpi_L"][row], bool(flagged[row])
            drawing.point(x, shifts[row], look.colour, label, look.marker, error=errors[row], hollow=hollow, size=7)
        drawing.key(f"${look.tex}$" + (", the table's" if quantity in own else ""), look.colour, look.marker)
    shapes = _other_shapes(correction)
    lowest = PERCENT.factor * np.fmin.reduce([correction[f"R_{quantity}"] for quantity in looks])
    _mark_shapes(drawing, [(correction["mpi_L"][row], lowest[row], shapes[row]) for row in rows if row in shapes])
    if flagged[rows].any():
        drawing.key("flagged", INK, "circle", hollow=True)
    which = f"{len(rows)} ensemble{'' if len(rows) == 1 else 's'}"
    if len(rows) < len(corrected):
        which = f"the {len(rows)} smallest boxes of {len(corrected)}"
        drawing.title += f" in {which}"
    subject = f"Finite-volume shifts of {which}; the bars are the size of the last order."
    if own:
        symbols = ", ".join(f"${looks[quantity].tex}$" for quantity in own)
        others = "" if len(own) == len(looks) else " The others follow from these and the theory."
        subject = f"Finite-volume shifts of {which}. Those of {symbols} are the table's own, with its errors.{others}"
    drawing.caption = f"{subject} {_method_caption(correction)}"
    return drawing


def _volume_series_drawing(
    correction: Correction, looks: Mapping[str, QuantityLook], groups: list[list[int]]
) -> Drawing:
    """Draw the shifts measured in each series of volumes, and the curves that the theory predicts for them.

    A shift that was applied and lies on no curve gets a hollow marker. That is so for the table's own factors, and in
    a series whose boxes differ in more than their size.
    """
    drawing, own = _axes(correction, "Measured in several volumes"), _with_own_factors(correction)
    names, labels, percent = correction.ensembles.names, _ensemble_labels(correction), PERCENT.factor
    measured: dict[str, QuantityLook] = {}
    shapes, marks = _other_shapes(correction), []
    for group, colour in zip(groups, _SERIES_COLOURS, strict=False):
        series = literal(names[group[0]][:_LONGEST_NAME])
        for quantity, found in volume_comparison(correction, group).items():
            if np.isnan(found.measured).all():
                continue
            look, boxes = measured.setdefault(quantity, looks[quantity]), found.curve_mpi_L
            if boxes.size:
                drawing.curve(boxes, percent * found.predicted, colour, f"${look.tex}$ predicted for {series}")
            if boxes.size and correction.order == 6:
                label = f"${look.tex}$ at order {ORDERS[4]} for {series}"
                drawing.curve(boxes, percent * found.one_loop, colour, label, "dashed", 1.2)
            for row, x, y, error in zip(group, found.mpi_L, found.measured, found.error, strict=True):
                label = f"{labels[row]}: ${look.tex}$"
                heights = [percent * y]
                if quantity in own or not boxes.size:
                    heights.append(percent * correction[f"R_{quantity}"][row])
                    drawing.point(x, heights[1], colour, f"{label}, applied", look.marker, hollow=True, size=12)
                marks += [(x, height, shapes[row]) for height in heights if row in shapes and np.isfinite(height)]
                drawing.point(x, percent * y, colour, label, look.marker, error=percent * error)
        drawing.key(series, colour)
    _mark_shapes(drawing, marks)
    for look in measured.values():
        drawing.key(f"${look.tex}$", INK, look.marker)
    if drawing.curves:
        drawing.key("predicted")
    if drawing.curves and correction.order == 6:
        drawing.key(f"order {ORDERS[4]} only", INK, "dashed")
    subject = "Ensembles that differ only in volume, with their statistical errors"
    subject += ", and the predicted curves." if drawing.curves else "."
    if any(point.fill != point.colour for point in drawing.points):
        drawing.key("shift applied", INK, "circle", hollow=True)
        reason = "are the table's own" if own else "lie on no one curve where the boxes differ in their proportions"
        subject += f" Hollow markers are the shifts that were applied, which {reason}."
    if len(groups) > len(_SERIES_COLOURS):
        drawing.title += f": {len(_SERIES_COLOURS)} of {len(groups)} series"
    drawing.caption = rf"{subject} $X(\infty)$ is from the largest box. {_method_caption(correction)}"
    return drawing


def correction_drawings(correction: Correction) -> list[Drawing]:
    """Draw the shifts against the box, and then any ensembles that differ only in volume."""
    if not corrected_rows(correction).any():
        raise ValueError(f"no ensemble could be corrected, so there is nothing to plot: {correction.warnings[0]}")
    if correction.ensembles.infinite_volume:
        return [_no_shift_drawing(correction)]
    looks, groups = quantity_looks(correction), correction.volume_groups()
    shifts = _shift_drawing(correction, looks)
    return [shifts, _volume_series_drawing(correction, looks, groups)] if groups else [shifts]
