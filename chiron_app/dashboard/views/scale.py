"""The view Scale: how much does a result move with the subtraction scale μ?

The plot is one `scale_scan` for each set of constants. The cards give the spread of the total both ways, with the
constants running and held, whichever way is drawn.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import POINT
from chiron_app.dashboard.widgets import segments
from chiron_app.dashboard.wording import wording_for
from chiron_app.figures.scans import scale_drawing
from chiron_app.figures.style import GREY, INK, MEV, unit_of, with_unit
from chiron_app.figures.typeset import number
from observables.analysis import Scan, scale_scan
from observables.internal import Array

from .answer import Answer, Card, box_option, comparison_of, note_of, result_card, result_line, set_label
from .base import View, unused_by

_CONSTANTS_ARE = {True: "running", False: "held"}
_ROUNDING = 1e-11  # relative


def _spread(totals: Array) -> float:
    """Give the distance from the smallest total to the largest, or zero if they differ only by rounding."""
    spread = float(np.ptp(totals))
    return 0.0 if spread < _ROUNDING * np.abs(totals).max() else spread


def _spread_card(s: Snapshot, scans: Sequence[Scan], *, run: bool) -> Card:
    """Say how far the total moves over the whole range of μ, with each set."""
    observable = scans[0].observables[0]
    unit, mu = unit_of(observable), MEV.factor * scans[0]["mu"]
    first, *others = (scan[f"{observable.name}.total"] * unit.factor for scan in scans)
    values = with_unit(f"Between {number(first.min(), 4)} and {number(first.max(), 4)}", unit)
    if not _spread(first):
        values = "Constant up to rounding"
    notes = [rf"{values} for $\mu$ from {mu[0]:.0f} to {mu[-1]:.0f} MeV"]
    if s.compare is not None:
        notes.append(with_unit(f"{set_label(s.compare)}: {number(_spread(others[0]), 2)}", unit))
    title, spread = f"with the constants {_CONSTANTS_ARE[run]}, it moves by", number(_spread(first), 2)
    return Card(title, with_unit(spread, unit), note=note_of(notes), colour=INK if run == s.run else GREY)


class ScaleView(View[Answer]):
    """The parts of an observable and their sum against μ."""

    key, title = "scale", "Scale"
    question = r"How much does the result move with the subtraction scale $\mu$?"
    depends = (*POINT, "compare", "inspected", "run")

    def explanation(self) -> str:
        return (
            r"Each part depends on the subtraction scale $\mu$. With the constants running, their sum is flat up to "
            f"{wording_for(self.theory).flat_up_to}. With the constants held at their values at your scale it is "
            "not: that shows how much it matters at which scale they were estimated."
        )

    def make_controls(self) -> list[Any]:
        options = {word: run for run, word in _CONSTANTS_ARE.items()}
        return [
            self.observable_dropdown("inspected", "The observable whose parts are shown."),
            segments(self.state, "run", "The constants are", options, "Held, they keep their values at your scale."),
        ]

    def unused_inputs(self) -> tuple[str, ...]:
        return unused_by(self.theory, self.state.inspected)

    @staticmethod
    def compute(s: Snapshot, answer: Answer) -> None:
        observable, recipe = s.theory.registry[s.inspected], answer.recipe
        name, sets = observable.name, recipe.sets()
        options: dict[str, Any] = {"warn": False, "progress": False, **box_option(s, observable)}
        low, high = s.theory.inputs["mu"].bounds
        mu = recipe.let("mu", np.geomspace, low, high, 25)
        masses = [recipe.mass(chosen) for chosen in sets]
        points = list(zip(masses, sets, strict=True))
        drawn = [
            recipe.let(f"scan{suffix}", scale_scan, name, mass, lecs, mu, run=s.run, **options)
            for mass, (lecs, suffix) in points
        ]
        answer.export_tables(drawn, sets)
        answer.warnings += [text for scan in drawn for text in scan.warnings]

        notes = [] if s.compare is None else [result_line(observable.evaluate(masses[1], s.compare, **options))]
        drawing = scale_drawing(drawn[0], observable, comparison_of(s, drawn))
        drawing.rule(MEV.factor * s.mu, "your scale", screen_only=True)
        constants = r"run with $\mu$" if s.run else r"are held at their values at that $\mu$"
        answer.observables = [name]
        drawing.caption = f"{answer.caption(masses[0])} The constants {constants}."
        answer.drawings = [drawing]

        spreads = {s.run: _spread_card(s, drawn, run=s.run)}
        try:
            opposite = [scale_scan(name, mass, lecs, mu, run=not s.run, **options) for mass, (lecs, _) in points]
            spreads[not s.run] = _spread_card(s, opposite, run=not s.run)
        except ValueError:  # choosing it shows the library's message
            note = r"It cannot be computed over the whole range of $\mu$."
            spreads[not s.run] = Card(f"with the constants {_CONSTANTS_ARE[not s.run]}", "no value", note=note)

        title = rf"${observable.tex}$ at $\mu$ = {MEV.factor * s.mu:g} MeV"
        here = answer.current_point([name], masses[0]).values()
        answer.cards = [
            *(result_card(title, result, notes, INK) for result in here),
            *(spreads[run] for run in _CONSTANTS_ARE),
        ]
