"""How large are the shifts in a box, and how large must the box be?"""

from html import escape
from typing import Any

import numpy as np

from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import POINT
from chiron_app.dashboard.widgets import number, select
from chiron_app.figures.drawing import Drawing
from chiron_app.figures.style import (
    FM,
    GREY,
    INK,
    PERCENT,
    axis_label,
    colours,
    order_label,
    pion_input,
    pion_symbol,
    unit_of,
)
from observables import HBARC, Result
from observables.analysis import Scan, smallest_box, volume_scan
from observables.internal import SMALLEST_MPI_L, Array, Masses, ObservableDefinition, beyond_validity, inputs_of

from .answer import Answer, set_label
from .base import View

_DASHES = ("dashed", "dotted", "dashdot")


def _signed_curve(drawing: Drawing, x: Array, y: Array, colour: str, label: str, dash: str, width: float) -> None:
    """On a logarithmic axis the size is drawn, with triangles where the sign is negative."""
    drawing.curve(x, np.abs(y) if drawing.log else y, colour, label, dash, width)
    if drawing.log:
        for at, value in zip(x[1::3], y[1::3], strict=True):
            drawing.point(at, -value, colour, f"{label}, negative", "inverted_triangle", hollow=True, size=7)


def _draw(drawing: Drawing, s: Snapshot, scans: list[Scan], observable: ObservableDefinition, colour: str) -> None:
    """One observable: its error, its pieces, its total, and the total of a second set."""
    name, factor, x = observable.name, unit_of(observable).factor, scans[0][s.against]
    total = scans[0][f"{name}.total"] * factor
    if f"{name}.error" in scans[0].columns:
        error, centre = scans[0][f"{name}.error"] * factor, np.abs(total) if s.log else total
        drawing.band(
            x, np.maximum(centre - error, centre / 100) if s.log else centre - error, centre + error, colour, 0.2
        )
        drawing.key("error of the constants", INK, "band")
    if s.split == "orders":
        pieces = {order_label(observable, order): f"p{order}" for order in observable.orders[:-1]}
    else:
        pieces = {f"part {part}": part for part in observable.parts}
    whole = order_label(observable, observable.orders[-1])
    for index, (label, column) in enumerate(pieces.items()):
        dash = _DASHES[index % len(_DASHES)]
        values = scans[0][f"{name}.{column}"] * factor
        if s.log:  # a negligible piece would only stretch the axis
            values = np.where(abs(values) > 1e-2 * abs(total).min(), values, np.nan)
        _signed_curve(drawing, x, values, colour, f"{observable.symbol}, {label}", dash, 1.5)
        drawing.key(label, INK, dash)
    _signed_curve(drawing, x, total, colour, f"{observable.symbol}, {whole}", "solid", 2.5)
    drawing.key(whole)
    if s.compare is not None:
        second = scans[1]
        values = second[f"{name}.total"] * factor
        for at, value in zip(second[s.against][::2], (np.abs(values) if s.log else values)[::2], strict=True):
            drawing.point(at, value, colour, f"{observable.symbol}, {set_label(s.compare)}", "x", size=7)
        drawing.key(set_label(s.compare), INK, "x")


def _current_mpi_L(s: Snapshot) -> float:
    return s.pion_mass * s.L_fm / HBARC


def _drawing(s: Snapshot, scans: list[Scan], current: dict[str, Result]) -> Drawing:
    """The curves of the scans, with the results in the current box as points."""
    observables = scans[0].observables
    unit = unit_of(observables[0])
    if len(observables) == 1:
        tex = observables[0].tex
    elif unit.text == PERCENT.text:
        tex = r"\Delta X/X"
    else:
        tex = r"\Delta X"
    if s.against == "mpi_L":
        x_label, here = axis_label(f"{pion_input(s.theory).tex} L"), _current_mpi_L(s)
    else:
        x_label, here = axis_label("L", FM), s.L_fm
    drawing = Drawing(x_label, axis_label(f"|{tex}|" if s.log else tex, unit), log=s.log)
    coloured = list(zip(observables, colours(s.theory, observables), strict=True))
    for observable, colour in coloured:
        drawing.key(observable.symbol, colour)
    for observable, colour in coloured:
        _draw(drawing, s, scans, observable, colour)
    for observable, colour in coloured:
        if observable.name in current:
            value = float(current[observable.name].total) * unit.factor
            drawing.point(here, abs(value) if s.log else value, colour, f"{observable.symbol}, current box", size=9)
    drawing.rule(here)
    drawing.shade(scans[0][s.against], beyond_validity(scans[0]))
    drawing.key("current box", INK, "circle")
    drawing.key("not to be trusted", GREY, "band")
    if s.log:
        drawing.key("negative", INK, "inverted_triangle", hollow=True)
    return drawing


def _smallest_boxes(s: Snapshot, mass: Masses, observables: tuple[ObservableDefinition, ...]) -> str:
    unit, pion = unit_of(observables[0]), pion_input(s.theory).html
    answers = []
    for observable in observables:
        try:
            box = smallest_box(observable.name, mass, s.lecs, s.limit / unit.factor, warn=False)
            text = f"<b>{box.L_fm:.2f} fm</b> ({pion}L = {box.mpi_L:.2f})"
            codes = {doubt.code for doubt in box.warnings}
            if codes & {"small_box", "short_box"}:
                text = "any box that is large enough for ChPT"
            elif "large_shift" in codes:
                text += ", where ChPT cannot be trusted"
        except ValueError as error:
            text = escape(str(error))
        answers.append(f"{escape(observable.symbol)}: {text}")
    return f"<p>Smallest box that stays below {s.limit:g} {escape(unit.text)}. {' · '.join(answers)}</p>"


class VolumeView(View[Answer]):
    """Finite-volume observables against the size of the box, and the smallest box for each."""

    key, title = "volume", "Finite volume"
    depends = (*POINT, "compare", "shifts", "against", "split", "log", "limit")

    def explanation(self) -> str:
        leading = self.theory.basis.families[0]
        return (
            "How much does the box shift masses and decay constants, and how large must it be? The curves are at the "
            "sliders' masses, and the vertical line is the current box. "
            f"Of the parts, {leading.kind} holds the {leading.symbol} and R is the rest."
        )

    def make_controls(self) -> list[Any]:
        state, axes = self.state, {f"{pion_symbol(self.theory)}L": "mpi_L", "L in fm": "L_fm"}
        return [
            self.observable_chooser(
                "shifts", "Finite-volume entries that share one unit.", lambda e: e.finite_volume, 440
            ),
            select(state, "against", "Against", axes, "The horizontal axis.", 95),
            select(
                state,
                "split",
                "Split",
                {"by order": "orders", "into L and R": "parts"},
                "The curves beside the total.",
                125,
            ),
            select(
                state,
                "log",
                "Axis",
                {"linear": False, "log": True},
                "On the log axis, triangles mark negative values.",
                90,
            ),
            number(
                state,
                "limit",
                "Limit",
                "For the smallest box, in the unit of the plot: percent for relative shifts.",
                0.1,
            ),
        ]

    @staticmethod
    def compute(s: Snapshot, answer: Answer) -> None:
        if not s.shifts:
            raise ValueError("Choose at least one observable.")
        registry = s.theory.registry
        unit = unit_of(registry[s.shifts[-1]])
        names = [name for name in s.shifts if unit_of(registry[name]) == unit]
        if others := [name for name in s.shifts if name not in names]:
            answer.warnings.append(f"Not drawn, since the unit differs from that of {names[-1]}: {', '.join(others)}")

        recipe, sets, current = answer.recipe, answer.recipe.sets(), _current_mpi_L(s)
        masses = [recipe.mass(chosen) for chosen in sets]
        # No box below mL = 1 for the lightest meson.
        smallest = max(s.pion_mass / float(s.theory.lightest(inputs_of(mass))) for mass in masses)
        start = max(min(SMALLEST_MPI_L, current), smallest)
        boxes = recipe.let("boxes", np.geomspace, start, max(7.0, 1.05 * current, 2 * start), 26)

        def scan_each_set(some: list[str]) -> list[Scan]:
            return [
                recipe.let(f"scan{suffix}", volume_scan, some, mass, lecs, mpi_L=boxes, warn=False, progress=False)
                for (lecs, suffix), mass in zip(sets, masses, strict=True)
            ]

        scans = answer.surviving(names, scan_each_set)
        answer.export_tables(scans, sets)
        answer.warnings += [text for scan in scans[1:] for text in scan.warnings if text not in scans[0].warnings]
        observables = scans[0].observables
        results = answer.current_point([observable.name for observable in observables], masses[0])
        answer.drawings = [_drawing(s, scans, results)]
        answer.summary = _smallest_boxes(s, masses[0], observables)
