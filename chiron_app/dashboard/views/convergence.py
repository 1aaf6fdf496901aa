"""The view Convergence: how well does the series converge, and which constants matter?

One evaluation at the sliders' point gives both plots: a bar for each part and order, and a bar for each constant times
the derivative of the total in it.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from chiron_app.dashboard.frame import table
from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import POINT
from chiron_app.figures.drawing import Drawing
from chiron_app.figures.live import Chart
from chiron_app.figures.style import GREY, INK, KINDS, axis_label, unit_of, with_unit
from chiron_app.figures.typeset import constant_label, number, part_label
from observables import Result
from observables.internal import ORDERS, Theory, Value

from .answer import Answer, Card, Detail, Export, box_option, note_of, result_card, result_line, set_label
from .base import View, unused_by

_MOST_CONSTANTS = 10
_THICKNESS = 0.8  # of the bars of one row together
_PALE = 0.35  # the opacity of the bars of a second set


class _BarRow(NamedTuple):
    """One label on the vertical axis, and its value for each set in the unit on the screen."""

    label: str
    values: list[float]
    colour: str


def _bars(drawing: Drawing, rows: Sequence[_BarRow], results: Sequence[Result]) -> None:
    """Draw the rows from the top down, each with its number. A second set has a pale bar below the first set's."""
    width = _THICKNESS / len(results)
    drawing.y_ticks = [row.label for row in reversed(rows)]
    for at, row in enumerate(reversed(rows)):
        for index, (value, result) in enumerate(zip(row.values, results, strict=True)):
            y, label = at + _THICKNESS / 2 - (index + 0.5) * width, f"{row.label}, {set_label(result.lecs)}"
            drawing.bar(y, value, row.colour, label, across=True, width=width, alpha=_PALE if index else 1)
            drawing.text(max(value, 0), y, f"\N{NO-BREAK SPACE}{number(value, sign=True)}")
    ends = [0.0, *(value for row in rows for value in row.values)]
    if span := max(ends) - min(ends):
        drawing.x_range = (min(ends) - 0.05 * span, max(ends) + 0.4 * span)  # with room for the numbers
    if len(results) > 1:
        drawing.key(set_label(results[0].lecs), INK, "bar")
        drawing.key(f"{set_label(results[1].lecs)} (pale)", GREY, "band")


def _orders_drawing(theory: Theory, results: Sequence[Result]) -> Drawing:
    """Draw the parts of each order, their sum if there are several, and the total."""
    observable = results[0].observable
    unit = unit_of(observable)

    def row(label: str, values: Sequence[Value], colour: str) -> _BarRow:
        return _BarRow(label, [float(value) * unit.factor for value in values], colour)

    rows = []
    for order in observable.orders:
        parts = [part for part in observable.parts if part.order == order]
        rows += [row(part_label(theory, part), [r.parts[part] for r in results], KINDS[part.kind]) for part in parts]
        if len(parts) > 1:
            rows.append(row(f"all of {ORDERS[order]}", [r.by_order[order] for r in results], GREY))
    rows.append(row("total", [r.total for r in results], INK))
    drawing = Drawing(axis_label(observable.tex, unit), title="Orders and their parts")
    _bars(drawing, rows, results)
    return drawing


def _shares(theory: Theory, results: Sequence[Result], gradients: Sequence[dict[str, Value]]) -> dict[str, _BarRow]:
    """Multiply each constant by the derivative in it. The rows are by name, the largest first."""
    factor, rows = unit_of(results[0].observable).factor, {}
    for name in dict.fromkeys(name for gradient in gradients for name in gradient):
        values = [float(g.get(name, 0) * r.lecs[name]) * factor for r, g in zip(results, gradients, strict=True)]
        rows[name] = _BarRow(constant_label(name, theory), values, KINDS[theory.basis.family_of(name).kind])
    return dict(sorted(rows.items(), key=lambda item: -max(map(abs, item[1].values))))


def _constants_drawing(shares: Sequence[_BarRow], results: Sequence[Result]) -> Drawing:
    unit = unit_of(results[0].observable)
    drawing = Drawing(with_unit("constant × derivative", unit, brackets=True), title="The constants that matter most")
    _bars(drawing, shares[:_MOST_CONSTANTS], results)
    return drawing


def _constants_table(shares: dict[str, _BarRow], results: Sequence[Result]) -> Detail:
    unit, header = unit_of(results[0].observable), ["constant"]
    rows = {name: [share.label] for name, share in shares.items()}
    for index, result in enumerate(results):
        of_set, budget = set_label(result.lecs), result.budget
        header += [f"value in {of_set}", with_unit("× derivative", unit, brackets=True), "error of the total from it"]
        for name, row in rows.items():
            error = number(float(budget[name]) * unit.factor, 2) if name in budget else "unknown"
            row += [number(float(result.lecs[name])), number(shares[name].values[index]), error]
    return Detail("All constants that enter", table(header, list(rows.values())))


def _order_card(order: int, results: Sequence[Result]) -> Card:
    first, *others = results
    unit, sums = unit_of(first.observable), first.by_order
    lower = [n for n in sums if n < order]
    if not lower:
        notes = ["Its first order"]
    elif sums[lower[-1]]:
        notes = [f"{number(float(sums[order] / sums[lower[-1]]), 2)} times order {ORDERS[lower[-1]]}"]
    else:
        notes = [f"Order {ORDERS[lower[-1]]} vanishes"]

    def size(result: Result) -> str:
        return with_unit(number(float(result.by_order[order]) * unit.factor, sign=True), unit)

    notes += [f"{set_label(other.lecs)}: {size(other)}" for other in others]
    return Card(f"order {ORDERS[order]}", size(first), note=note_of(notes), colour=GREY)


def _export(results: Sequence[Result], gradients: Sequence[dict[str, Value]], variables: Sequence[str]) -> Export:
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

    return Export(frame, source)


class ConvergenceView(View[Answer]):
    """The parts of an observable at the current point as bars, and the share of each constant."""

    key, title = "convergence", "Convergence"
    question = "How well does the series converge, and which constants matter?"
    depends = (*POINT, "compare", "inspected")

    def explanation(self) -> str:
        return (
            "The cards give the total and each order at the current point. The series converges if each order is "
            "well below the one before. Large parts often cancel within an order, so a small order can be an "
            "accident. The second plot has each constant times the derivative of the total in it, at the set's own "
            "scale: to first order, what the total would lose without that constant."
        )

    def make_charts(self) -> list[Chart]:
        return [Chart("convergence"), Chart("constants")]

    def make_controls(self) -> list[Any]:
        return [self.observable_dropdown("inspected", "The observable whose series is shown.")]

    def unused_inputs(self) -> tuple[str, ...]:
        return unused_by(self.theory, self.state.inspected)

    @staticmethod
    def compute(s: Snapshot, answer: Answer) -> None:
        name, recipe, registry = s.inspected, answer.recipe, s.theory.registry
        observable = registry[name]
        box = box_option(s, observable)
        results, variables = [], []
        for chosen in recipe.sets():
            variable, mass = f"results{chosen.suffix}", recipe.mass(chosen)
            results.append(recipe.let(variable, registry.evaluate, [name], mass, chosen.lecs, warn=False, **box)[name])
            variables.append(f"{variable}[{name!r}]")
        gradients = [result.gradient() for result in results]
        answer.export, answer.observables = _export(results, gradients, variables), [name]
        answer.warnings += [text for result in results for text in result.warnings]
        answer.current_point([name], results[0].mass)

        total = result_card(f"${observable.tex}$", results[0], [result_line(other) for other in results[1:]], INK)
        answer.cards = [total, *(_order_card(order, results) for order in observable.orders)]
        answer.drawings = [_orders_drawing(s.theory, results)]
        shares = _shares(s.theory, results, gradients)
        if contributing := [share for share in shares.values() if any(share.values)]:
            answer.drawings.append(_constants_drawing(contributing, results))
        if shares:
            answer.details.append(_constants_table(shares, results))
