"""How well does the series converge, and which constants matter?"""

from typing import Any, NamedTuple

import pandas as pd

from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import POINT
from chiron_app.figures.chart import Chart
from chiron_app.figures.drawing import Drawing
from chiron_app.figures.style import INK, KINDS, axis_label, unit_of
from observables import Result
from observables.internal import ORDERS, Basis, Value

from .answer import Answer, Export, hint, set_label
from .base import PLOT_HEIGHT, View

_MOST_CONSTANTS = 10
_MOST_IN_BUDGET = 6


class _Column(NamedTuple):
    label: str
    value: Value
    colour: str


class _Slot(NamedTuple):
    """Where a set's bar stands at a tick. Those of a second set stand pale beside those of the first."""

    offset: float
    width: float
    alpha: float


def _slots(count: int) -> list[_Slot]:
    if count == 1:
        return [_Slot(offset=0.0, width=0.8, alpha=1)]
    return [_Slot(offset=-0.2, width=0.4, alpha=1), _Slot(offset=0.2, width=0.4, alpha=0.35)]


def _columns(result: Result) -> list[_Column]:
    """The parts of each order, their sum if there are several, and the total."""
    columns = []
    for order, total in result.by_order.items():
        own = [_Column(part, value, KINDS[part.kind]) for part, value in result.parts.items() if part.order == order]
        columns += own
        if len(own) > 1:
            columns.append(_Column(ORDERS[order], total, INK))
    return [*columns, _Column("total", result.total, INK)]


def _parts(basis: Basis, results: list[Result]) -> Drawing:
    observable = results[0].observable
    unit = unit_of(observable)
    drawing = Drawing("", axis_label(observable.tex, unit), "Parts, and their sum at each order")
    for result, slot in zip(results, _slots(len(results)), strict=True):
        columns = _columns(result)
        for at, column in enumerate(columns):
            label, value = f"{column.label}, {set_label(result.lecs)}", float(column.value) * unit.factor
            drawing.bar(at + slot.offset, value, column.colour, label, width=slot.width, alpha=slot.alpha)
        drawing.x_ticks = [str(column.label) for column in columns]
    for family in basis.families:
        drawing.key(f"{family.kind}: with the {family.symbol}", KINDS[family.kind], "bar")
    drawing.key("R: the rest", KINDS["R"], "bar")
    drawing.key("sum", INK, "bar")
    if len(results) > 1:
        drawing.key(f"pale: {set_label(results[1].lecs)}", INK, "band")
    return drawing


def _constants(basis: Basis, results: list[Result], gradients: list[dict[str, Value]]) -> Drawing:
    unit = unit_of(results[0].observable)
    shares = [
        {name: float(slope * result.lecs[name]) * unit.factor for name, slope in gradient.items()}
        for result, gradient in zip(results, gradients, strict=True)
    ]
    ranked = sorted(shares[0], key=lambda name: abs(shares[0][name]))[-_MOST_CONSTANTS:]
    x_label = axis_label(r"c\;\partial X/\partial c", unit)
    drawing = Drawing(x_label, "", "The constants c that matter most", y_ticks=ranked or ["none"])
    for share, slot in zip(shares, _slots(len(results)), strict=True):
        for at, name in enumerate(ranked):
            value, colour = share.get(name, 0.0), KINDS[basis.family_of(name).kind]
            drawing.bar(at - slot.offset, value, colour, name, across=True, width=slot.width, alpha=slot.alpha)
    return drawing


def _summary(result: Result) -> str:
    unit, sums = unit_of(result.observable), result.by_order
    lines = []
    if len(sums) > 1:
        *_, before, last = sums
        if sums[before]:
            lines.append(f"Order {ORDERS[last]} is {sums[last] / sums[before]:.2f} times order {ORDERS[before]}.")
    if budget := list(result.budget.items())[:_MOST_IN_BUDGET]:
        shares = ", ".join(f"{name} ±{share * unit.factor:.2g}" for name, share in budget)
        lines.append(f"Error budget: {shares} {unit.text}")
    return hint(" ".join(lines))


class ConvergenceView(View[Answer]):
    """The parts of an observable at the current point as bars, and the share of each constant."""

    key, title = "convergence", "Convergence"
    depends = (*POINT, "compare", "inspected")

    def explanation(self) -> str:
        return (
            "How well does the series converge at the current point? Large L, C and R parts often cancel within an "
            "order. On the right, each constant times the derivative of the total in it, at the set's own scale."
        )

    def make_charts(self) -> list[Chart]:
        return [Chart("convergence", PLOT_HEIGHT), Chart("constants", PLOT_HEIGHT, 360)]

    def make_controls(self) -> list[Any]:
        return [self.observable_chooser("inspected", "Any entry of the registry.")]

    @staticmethod
    def compute(s: Snapshot, answer: Answer) -> None:
        name, recipe, registry = s.inspected, answer.recipe, s.theory.registry
        box: dict[str, Any] = {"L_fm": s.L_fm} if registry[name].finite_volume else {}
        results, variables = [], []
        for chosen in recipe.sets():
            variable, mass = f"results{chosen.suffix}", recipe.mass(chosen)
            results.append(recipe.let(variable, registry.evaluate, [name], mass, chosen.lecs, warn=False, **box)[name])
            variables.append(f"{variable}[{name!r}]")
        gradients = [result.gradient() for result in results]

        def frame() -> pd.DataFrame:
            rows = [
                result.to_frame().join(pd.DataFrame([gradient]).add_prefix("d/d"))
                for result, gradient in zip(results, gradients, strict=True)
            ]
            return pd.concat(rows, ignore_index=True)

        def source() -> str:
            return (
                "pd.concat([r.to_frame().join(pd.DataFrame([r.gradient()]).add_prefix('d/d')) "
                f"for r in [{', '.join(variables)}]], ignore_index=True)"
            )

        answer.export = Export(frame, source)
        answer.drawings = [_parts(s.theory.basis, results), _constants(s.theory.basis, results, gradients)]
        answer.warnings += [text for result in results for text in result.warnings]
        answer.current_point([name], results[0].mass)
        answer.summary = _summary(results[0])
