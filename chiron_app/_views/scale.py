"""How do the parts depend on the subtraction scale?"""

from typing import Any

import numpy as np

from observables import registry
from observables.analysis import scale_scan

from .._chart import Drawing
from .._state import Snapshot, State
from .._style import INK, KINDS, MEV, axis_label, unit_of
from .._widgets import select
from .answer import Answer, hint, set_label
from .base import POINT, View


class ScaleView(View):
    key, title = "scale", "Scale"
    explanation = (
        "How do the parts depend on the subtraction scale μ? With the constants run, their sum is flat up to higher "
        "orders and the violation of Gell-Mann–Okubo. With the constants held, it is not."
    )
    depends = (*POINT, "compare", "inspected", "run")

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
        observable, recipe = registry[s.inspected], answer.recipe
        name, unit, sets = observable.name, unit_of(observable), recipe.sets(s)
        box: dict[str, Any] = {"L_fm": s.L_fm} if observable.finite_volume else {}
        low, high = State.param["mu"].bounds
        mu = recipe.let("mu", np.geomspace, low, high, 25)
        masses = [recipe.mass(s, lecs, suffix) for suffix, lecs in sets]
        scans = [
            recipe.let(f"scan{suffix}", scale_scan, name, mass, lecs, mu, run=s.run, warn=False, progress=False, **box)
            for (suffix, lecs), mass in zip(sets, masses, strict=True)
        ]
        answer.export(scans, sets)
        answer.warnings += [text for scan in scans for text in scan.warnings]

        drawing = Drawing(axis_label(r"\mu", MEV), axis_label(observable.tex, unit))
        total = scans[0][f"{name}.total"] * unit.factor
        if f"{name}.error" in scans[0].columns:
            error = scans[0][f"{name}.error"] * unit.factor
            drawing.band(1e3 * mu, total - error, total + error, INK, 0.15)
            drawing.key("error of the constants", INK, "band")
        curves = [
            (part, scans[0][f"{name}.{part}"], KINDS[part[1]], {"2": "dotted", "4": "dashed"}.get(part[0], "solid"), 2)
            for part in observable.parts
        ]
        curves.append(("sum", scans[0][f"{name}.total"], INK, "solid", 3))
        curves += [(f"sum, {set_label(s.compare)}", scan[f"{name}.total"], INK, "dashdot", 2) for scan in scans[1:]]
        for label, values, colour, dash, width in curves:
            drawing.curve(1e3 * mu, values * unit.factor, colour, label, dash, width)
            drawing.key(label, colour, dash)
        drawing.rule(1e3 * s.mu)
        answer.drawings = [drawing]
        answer.summary = hint(f"Over this range the sum goes from {total.min():.4g} to {total.max():.4g} {unit.text}")
        answer.current_point([name], masses[0])
