"""How well does the series converge, and which constants matter?"""

from typing import Any

import pandas as pd

from observables import Result, registry
from observables._formula import ORDERS

from .._chart import Chart, Drawing
from .._state import Snapshot
from .._style import INK, KINDS, axis_label, unit_of
from .answer import Answer, hint, set_label
from .base import PLOT_HEIGHT, POINT, View

_MOST_CONSTANTS = 10
_KIND_LABELS = {"L": "L: with the L_i", "C": "C: with the C_i", "R": "R: the rest"}


def _slot(index: int, count: int) -> dict[str, Any]:
    """The bars of a second set stand pale beside those of the first."""
    return {"width": 0.8 / count, "alpha": 0.35 if index else 1}


def _parts(results: list[Result]) -> Drawing:
    observable = results[0].observable
    unit = unit_of(observable)
    drawing = Drawing("", axis_label(observable.tex, unit), "Parts, and their sum at each order")
    for index, result in enumerate(results):
        bars = []
        for order, total in result.by_order.items():
            own = [(part, value, KINDS[part[1]]) for part, value in result.parts.items() if int(part[0]) == order]
            bars += [*own, (ORDERS[order], total, INK)] if len(own) > 1 else own
        bars.append(("total", result.total, INK))
        for at, (label, value, colour) in enumerate(bars):
            offset = (index - (len(results) - 1) / 2) * 0.4
            drawing.bar(
                at + offset,
                value * unit.factor,
                colour,
                f"{label}, {set_label(result.lecs)}",
                **_slot(index, len(results)),
            )
        drawing.x_ticks = [label for label, _, _ in bars]
    for kind, label in _KIND_LABELS.items():
        drawing.key(label, KINDS[kind], "bar")
    drawing.key("sum", INK, "bar")
    if len(results) > 1:
        drawing.key(f"pale: {set_label(results[1].lecs)}", INK, "band")
    return drawing


def _constants(results: list[Result], gradients: list[dict[str, float]]) -> Drawing:
    unit = unit_of(results[0].observable)
    shares = [
        {name: slope * result.lecs[name] * unit.factor for name, slope in gradient.items()}
        for result, gradient in zip(results, gradients, strict=True)
    ]
    ranked = sorted(shares[0], key=lambda name: abs(shares[0][name]))[-_MOST_CONSTANTS:]
    drawing = Drawing(
        axis_label(r"c\;\partial X/\partial c", unit), "", "The constants c that matter most", y_ticks=[" "]
    )
    for index, share in enumerate(shares):
        for at, name in enumerate(ranked):
            offset, value = ((len(results) - 1) / 2 - index) * 0.4, share.get(name, 0.0)
            drawing.bar(
                at + offset,
                value,
                KINDS["C" if name[0] == "C" else "L"],
                name,
                across=True,
                **_slot(index, len(results)),
            )
    drawing.y_ticks = ranked or ["none"]
    return drawing


class ConvergenceView(View):
    key, title = "convergence", "Convergence"
    explanation = (
        "How well does the series converge at the current point? Large L, C and R parts often cancel within an order. "
        "On the right, each constant times the derivative of the total in it, at the set's own scale."
    )
    depends = (*POINT, "compare", "inspected")

    def make_charts(self) -> list[Chart]:
        return [Chart("convergence", PLOT_HEIGHT), Chart("constants", PLOT_HEIGHT, 360)]

    def make_controls(self) -> list[Any]:
        return [self.observable_chooser("inspected", "Any entry of the registry.")]

    @staticmethod
    def compute(s: Snapshot, answer: Answer) -> None:
        name, recipe = s.inspected, answer.recipe
        box: dict[str, Any] = {"L_fm": s.L_fm} if registry[name].finite_volume else {}
        results, variables = [], []
        for suffix, lecs in recipe.sets(s):
            mass = recipe.mass(s, lecs, suffix)
            results.append(
                recipe.let(f"results{suffix}", registry.evaluate, [name], mass, lecs, warn=False, **box)[name]
            )
            variables.append(f"results{suffix}[{name!r}]")
        gradients = [result.gradient() for result in results]
        answer.frame = lambda: pd.concat(
            [r.to_frame().join(pd.DataFrame([g]).add_prefix("d/d")) for r, g in zip(results, gradients, strict=True)],
            ignore_index=True,
        )
        answer.frame_source = lambda: (
            "pd.concat([r.to_frame().join(pd.DataFrame([r.gradient()]).add_prefix('d/d')) "
            f"for r in [{', '.join(variables)}]], ignore_index=True)"
        )
        answer.drawings = [_parts(results), _constants(results, gradients)]
        answer.warnings += [text for result in results for text in result.warnings]
        answer.current_point([name], results[0].mass)

        unit, sums = unit_of(registry[name]), list(results[0].by_order.items())
        lines = []
        if len(sums) > 1 and sums[-2][1]:
            lines.append(
                f"Order {ORDERS[sums[-1][0]]} is {sums[-1][1] / sums[-2][1]:.2f} times order {ORDERS[sums[-2][0]]}."
            )
        if budget := list(results[0].budget.items())[:6]:
            lines.append(
                "Error budget: "
                + ", ".join(f"{key} ±{share * unit.factor:.2g}" for key, share in budget)
                + f" {unit.text}"
            )
        answer.summary = hint(" ".join(lines))
