"""How do the parts depend on the subtraction scale?"""

from typing import Any

import numpy as np

from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import POINT
from chiron_app.dashboard.widgets import select
from chiron_app.dashboard.wording import wording_for
from chiron_app.figures.drawing import Drawing
from chiron_app.figures.style import INK, KINDS, MEV, axis_label, unit_of
from observables import Observable
from observables.analysis import Scan, scale_scan
from observables.internal import Array

from .answer import Answer, hint, set_label
from .base import View

_DASHES = {2: "dotted", 4: "dashed"}  # by order; the higher ones are solid


def _drawing(s: Snapshot, observable: Observable, scans: list[Scan]) -> Drawing:
    name, unit, first = observable.name, unit_of(observable), scans[0]
    x = MEV.factor * first["mu"]
    drawing = Drawing(axis_label(s.theory.inputs["mu"].tex, MEV), axis_label(observable.tex, unit))

    def curve(label: str, values: Array, colour: str, dash: str, width: float = 2) -> None:
        drawing.curve(x, values * unit.factor, colour, label, dash, width)
        drawing.key(label, colour, dash)

    if f"{name}.error" in first.columns:
        total, error = (first[f"{name}.{column}"] * unit.factor for column in ("total", "error"))
        drawing.band(x, total - error, total + error, INK, 0.15)
        drawing.key("error of the constants", INK, "band")
    for part in observable.parts:
        curve(part, first[f"{name}.{part}"], KINDS[part.kind], _DASHES.get(part.order, "solid"))
    curve("sum", first[f"{name}.total"], INK, "solid", width=3)
    if s.compare is not None:
        curve(f"sum, {set_label(s.compare)}", scans[1][f"{name}.total"], INK, "dashdot")
    drawing.rule(MEV.factor * s.mu)
    return drawing


class ScaleView(View[Answer]):
    """The parts of an observable and their sum against μ."""

    key, title = "scale", "Scale"
    depends = (*POINT, "compare", "inspected", "run")

    def explanation(self) -> str:
        return (
            "How do the parts depend on the subtraction scale μ? With the constants run, their sum is flat up to "
            f"{wording_for(self.theory).flat_up_to}. With the constants held, it is not."
        )

    def make_controls(self) -> list[Any]:
        options = {"run with μ": True, "held at the current μ": False}
        return [
            self.observable_chooser("inspected", "Any entry of the registry."),
            select(
                self.state, "run", "The constants are", options, "Held, they keep their values at the slider's μ.", 200
            ),
        ]

    @staticmethod
    def compute(s: Snapshot, answer: Answer) -> None:
        observable, recipe = s.theory.registry[s.inspected], answer.recipe
        name, unit, sets = observable.name, unit_of(observable), recipe.sets()
        box: dict[str, Any] = {"L_fm": s.L_fm} if observable.finite_volume else {}
        low, high = s.theory.inputs["mu"].bounds
        mu = recipe.let("mu", np.geomspace, low, high, 25)
        masses = [recipe.mass(chosen) for chosen in sets]
        scans = [
            recipe.let(f"scan{suffix}", scale_scan, name, mass, lecs, mu, run=s.run, warn=False, progress=False, **box)
            for (lecs, suffix), mass in zip(sets, masses, strict=True)
        ]
        answer.export_tables(scans, sets)
        answer.warnings += [text for scan in scans for text in scan.warnings]
        answer.drawings = [_drawing(s, observable, scans)]
        total = scans[0][f"{name}.total"] * unit.factor
        answer.summary = hint(f"Over this range the sum goes from {total.min():.4g} to {total.max():.4g} {unit.text}")
        answer.current_point([name], masses[0])
