"""How large are the shifts in a box, and how large must the box be?"""

from html import escape
from typing import Any

import numpy as np

from integrals._arrays import Array
from observables import HBARC, Observable, PhysMass, registry
from observables._validity import SMALLEST_MPI_L
from observables.analysis import Scan, smallest_box, volume_scan

from .._chart import Drawing
from .._state import Snapshot
from .._style import FM, GREY, INK, axis_label, colours, order_label, unit_of
from .._widgets import number, select
from .answer import Answer, set_label
from .base import POINT, View

_DASHES = ("dashed", "dotted", "dashdot")


def _signed_curve(drawing: Drawing, x: Array, y: Array, colour: str, label: str, dash: str, width: float) -> None:
    """On a logarithmic axis the size is drawn, with triangles where the sign is negative."""
    drawing.curve(x, np.abs(y) if drawing.log else y, colour, label, dash, width)
    if drawing.log:
        for at, value in zip(x[1::3], y[1::3], strict=True):
            drawing.point(at, -value, colour, f"{label}, negative", "inverted_triangle", hollow=True, size=7)


def _draw(drawing: Drawing, s: Snapshot, scans: list[Scan], observable: Observable, colour: str) -> None:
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
        dash = _DASHES[index % 3]
        values = scans[0][f"{name}.{column}"] * factor
        if s.log:  # a negligible piece would only stretch the axis
            values = np.where(abs(values) > 1e-2 * abs(total).min(), values, np.nan)
        _signed_curve(drawing, x, values, colour, f"{observable.symbol}, {label}", dash, 1.5)
        drawing.key(label, INK, dash)
    _signed_curve(drawing, x, total, colour, f"{observable.symbol}, {whole}", "solid", 2.5)
    drawing.key(whole)
    for second in scans[1:]:
        values = second[f"{name}.total"] * factor
        for at, value in zip(second[s.against][::2], (np.abs(values) if s.log else values)[::2], strict=True):
            drawing.point(at, value, colour, f"{observable.symbol}, {set_label(s.compare)}", "x", size=7)
        drawing.key(set_label(s.compare), INK, "x")


def _smallest_boxes(s: Snapshot, mass: PhysMass, observables: tuple[Observable, ...]) -> str:
    unit = unit_of(observables[0])
    answers = []
    for observable in observables:
        try:
            box = smallest_box(observable.name, mass, s.lecs, s.limit / unit.factor, warn=False)
            text = f"<b>{box.L_fm:.2f} fm</b> (m<sub>π</sub>L = {box.mpi_L:.2f})"
            if box.mpi_L < SMALLEST_MPI_L:
                text = f"any box with m<sub>π</sub>L ≥ {SMALLEST_MPI_L:g}"
        except ValueError as error:
            text = escape(str(error))
        answers.append(f"{escape(observable.symbol)}: {text}")
    return f"<p>Smallest box that stays below {s.limit:g} {escape(unit.text)}. {' · '.join(answers)}</p>"


class VolumeView(View):
    key, title = "volume", "Finite volume"
    explanation = (
        "How much does the box shift masses and decay constants, and how large must it be? The curves are at the "
        "sliders' masses, and the vertical line is the current box. Of the parts, L holds the L_i and R is the rest."
    )
    depends = (*POINT, "compare", "shifts", "against", "split", "log", "limit")

    def make_controls(self) -> list[Any]:
        state = self.state
        return [
            self.observable_chooser(
                "shifts", "Finite-volume entries that share one unit.", lambda e: e.finite_volume, 440
            ),
            select(state, "against", "Against", {"mπL": "mpi_L", "L in fm": "L_fm"}, "The horizontal axis.", 95),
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
        unit = unit_of(registry[s.shifts[-1]])
        names = [name for name in s.shifts if unit_of(registry[name]) == unit]
        if others := [name for name in s.shifts if name not in names]:
            answer.warnings.append(f"Not drawn, since the unit differs from that of {names[-1]}: {', '.join(others)}")

        recipe, sets, current = answer.recipe, answer.recipe.sets(s), s.mpi * s.L_fm / HBARC
        masses = [recipe.mass(s, lecs, suffix) for suffix, lecs in sets]
        smallest = max(s.mpi / min(mass.mpi, mass.mk, mass.meta) for mass in masses)
        start = max(min(SMALLEST_MPI_L, current), smallest)
        boxes = recipe.let("boxes", np.geomspace, start, max(7.0, 1.05 * current, 2 * start), 26)

        def scan_each_set(some: list[str]) -> list[Scan]:
            return [
                recipe.let(f"scan{suffix}", volume_scan, some, mass, lecs, mpi_L=boxes, warn=False, progress=False)
                for (suffix, lecs), mass in zip(sets, masses, strict=True)
            ]

        scans = answer.surviving(names, scan_each_set)
        names = [observable.name for observable in scans[0].observables]
        answer.export(scans, sets)
        answer.warnings += [text for scan in scans[1:] for text in scan.warnings if text not in scans[0].warnings]

        observables = scans[0].observables
        tex = observables[0].tex if len(names) == 1 else r"\Delta X/X" if unit.text == "%" else r"\Delta X"
        x_label = axis_label(r"m_\pi L") if s.against == "mpi_L" else axis_label("L", FM)
        drawing = Drawing(x_label, axis_label(f"|{tex}|" if s.log else tex, unit), log=s.log)
        shades = colours(observables)
        for observable, colour in zip(observables, shades, strict=True):
            drawing.key(observable.symbol, colour)
        for observable, colour in zip(observables, shades, strict=True):
            _draw(drawing, s, scans, observable, colour)
        here = current if s.against == "mpi_L" else s.L_fm
        results = answer.current_point(names, masses[0])
        for observable, colour in zip(observables, shades, strict=True):
            if observable.name in results:
                value = results[observable.name].total * unit.factor
                drawing.point(here, abs(value) if s.log else value, colour, f"{observable.symbol}, current box", size=9)
        drawing.rule(here)
        drawing.shade(scans[0][s.against], scans[0]["status"] != "")
        drawing.key("current box", INK, "circle")
        drawing.key("not to be trusted", GREY, "band")
        if s.log:
            drawing.key("negative", INK, "hollow inverted_triangle")
        answer.drawings, answer.summary = [drawing], _smallest_boxes(s, masses[0], observables)
