"""How does a quantity run with the quark masses?"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import panel as pn

from chiron_app.dashboard.elements import LiveHTML
from chiron_app.dashboard.recipe import Recipe
from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import POINT, TABLE
from chiron_app.dashboard.widgets import Chooser, segments
from chiron_app.dashboard.wording import path_label
from chiron_app.figures.chiral import chiral_drawing, is_pion_mass, plotted, series_of
from chiron_app.figures.drawing import Drawing
from chiron_app.figures.style import GREY, INK, MEV, colours, pion_input
from chiron_app.figures.typeset import literal, prose
from observables import Observable
from observables.analysis import Scan, chiral_scan
from observables.internal import Array, Theory, has_lowest_order_inputs, lattice_of, paths_of

from .answer import Answer, credit, draws_ensembles, hint, set_label, why_no_ensembles
from .base import View
from .path_points import (
    PathPoint,
    card_of,
    details_of,
    fixes_f0,
    passes_reference,
    reference_name,
    reference_point,
    sliders_point,
)
from .paths import overridden_inputs, path_chooser, path_options

_HEAVIEST_PION = 0.5  # GeV: where the curves end, unless the sliders are beyond
_HEAVIEST_QUARK = 12.0  # the same in units of the reference point's


@dataclass
class ExtrapolationAnswer(Answer):
    """With what there is to say about the table's ensembles, as HTML."""

    note: str = ""


def quantities(theory: Theory) -> dict[str, str]:
    """The infinite-volume entries, by the symbol of what is plotted. Look-alikes are told apart in words."""
    options, seen = {}, set()
    for entry in theory.registry.values():
        if not entry.finite_volume:
            tex = plotted(theory, entry).tex
            look = tex.replace("_0", "").replace(r"\,", "").replace(" ", "")
            again = f", as a series of its own: {prose(entry.description)}" if look in seen else ""
            options[f"${tex}${again}"] = entry.name
            seen.add(look)
    return options


def _axis(s: Snapshot, recipe: Recipe, here: list[PathPoint]) -> dict[str, Array]:
    """The values to scan, by the name of their argument."""
    if s.along == "quark_mass":
        heaviest = float(np.nanmax([_HEAVIEST_QUARK, *(point.x for point in here)]))
        roots = recipe.let("roots", np.linspace, 0.15, heaviest**0.5, 16)  # dense where the logarithms bend
        return {"quark_mass": recipe.let("quark_mass", np.square, roots)}
    return {"mpi": recipe.let("mpi", np.linspace, 0.02, max(_HEAVIEST_PION, s.pion_mass), 25)}


def _warnings(s: Snapshot, scans: list[Scan], points: list[PathPoint]) -> list[str]:
    """Those of the scans, then any others of the points. The first scan's doubts about single points are shaded."""
    about_points = {"slow_convergence", *(doubt.code for doubt in s.theory.flags(s.inputs))}
    shaded = [doubt for doubt in scans[0].warnings if doubt.code in about_points]
    of_points = [doubt for point in points for doubt in point.scan.warnings]  # their cards tell of a gap
    own = [*scans[0].warnings, *(doubt for doubt in of_points if doubt.code != "no_solution")]
    texts = [f"Where shaded, {doubt}" if doubt in shaded else doubt for doubt in dict.fromkeys(own)]
    if s.compare is not None:
        texts += [f"With {set_label(s.compare)}, {doubt}" for doubt in scans[1].warnings if doubt not in own]
    return texts


def _draw_ensembles(drawing: Drawing, s: Snapshot, observable: Observable) -> bool:
    """The table's values of this quantity, in the box and corrected. False if it has none."""
    correction, factor = s.correction(s.lecs), plotted(s.theory, observable).unit.factor
    ensembles, pion = correction.ensembles, pion_input(s.theory).name
    column = observable.measures.column if observable.measures else observable.name
    values, errors = ensembles.measured(column)
    if np.isnan(values).all():
        return False
    is_corrected = column in lattice_of(s.theory).reported
    for row, name in enumerate(map(literal, ensembles.names)):
        x, error = ensembles.values[pion][row] ** 2, errors[row] * factor
        drawing.point(x, values[row] * factor, GREY, f"{name}, in the box", "diamond", error=error, hollow=True)
        if is_corrected:
            x, value = correction[f"{pion}_inf"][row] ** 2, correction[f"{column}_inf"][row] * factor
            error = correction[f"{column}_inf_err"][row] * factor
            drawing.point(x, value, INK, f"{name}, corrected", "diamond", error=error)
    drawing.key("measured in the box", GREY, "diamond", hollow=True)
    if is_corrected:
        drawing.key("in infinite volume", INK, "diamond")
    return True


def _add_ensembles(drawing: Drawing, s: Snapshot, observable: Observable) -> str:
    """Draw the table where the axes have a place for it. Gives a note on that, as HTML."""
    if not draws_ensembles(s):
        return why_no_ensembles(s)
    if is_pion_mass(s.theory, observable):
        return hint("The table's ensembles are not drawn: this ratio needs 2B, which they do not measure.")
    if s.along == "quark_mass":
        return hint(
            "The table's ensembles are not drawn: this axis needs their quark masses in units of the physical one. "
            "Plot against the pion mass to see them."
        )
    if not _draw_ensembles(drawing, s, observable):
        return hint("The table has no values of this quantity.")
    own = "strange mass and spacing" if len(s.through) > 1 else "spacing"
    return hint(f"Each ensemble has its own {own}, and need not lie on the path. Fit allows for that.") + credit(s)


def _caption(answer: Answer) -> str:
    s = answer.snapshot
    unused = overridden_inputs(s.theory, s.path)

    def listed(names: list[str]) -> str:
        return ", ".join(f"${s.theory.inputs[name].tex}$ = {MEV.factor * s.inputs[name]:.4g} MeV" for name in names)

    through = [name for name in s.paths.through if name not in unused]
    anchor = f", through {listed(through)}" if len(through) > 1 else ""
    solved = " and ".join(f"${s.theory.inputs[name].tex}$" for name in s.paths.solved)
    follow = f" Solved for at $p^{s.path_order}$: {solved}." if solved else ""
    path = f"Path: {path_label(s.theory, s.path)}{anchor}."
    return f"{path}{follow} {listed(list(s.held))}. {answer.constants_caption()}"


class ExtrapolationView(View[ExtrapolationAnswer]):
    """One infinite-volume quantity against the squared pion mass or the quark mass, with any ensembles."""

    key, title = "extrapolation", "Chiral extrapolation"
    question = "How does a quantity run with the light quark mass?"
    depends = (*(name for name in POINT if name != "L_fm"), *TABLE, "compare", "extrapolated", "path", "along")
    answer_type = ExtrapolationAnswer

    def explanation(self) -> str:
        solved = " and ".join(f"${self.theory.inputs[name].tex}$" for name in paths_of(self.theory).solved)
        follow = f" Along it, and in every number here, {solved} follow from the masses." if solved else ""
        return (
            f"The curves are the sums up to each order, in infinite volume, on a path through the sliders' point."
            f"{follow} The band and the ± on the cards are the size of the last order, which says too little "
            f"where that changes sign: a hollow plus marks the place. The star is the {reference_name(self.theory)}, "
            "whose quark mass is the unit of that axis."
        )

    def make_controls(self) -> list[Any]:
        chosen = partial(setattr, self.state, "extrapolated")
        self._quantity = Chooser("Plot", "The quantity on the vertical axis.", chosen, name="extrapolated")
        self._quantity.show(quantities(self.theory), self.state.extrapolated)
        axes = {f"${pion_input(self.theory).tex}^2$": "mpi_squared", "quark mass": "quark_mass"}
        controls = [self._quantity.widget, segments(self.state, "along", "Against", axes, "The horizontal axis.")]
        if len(paths_of(self.theory).labels) > 1:
            controls.append(path_chooser(self.state))
        return controls

    def make_body(self) -> Any:
        self._note = LiveHTML(sizing_mode="stretch_width", margin=0, css_classes=["note"])
        return pn.Column(super().make_body(), self._note, sizing_mode="stretch_both", margin=0)

    def unused_inputs(self) -> tuple[str, ...]:
        if self.state.path not in paths_of(self.theory).labels:  # the state has moved on to another theory
            return ()
        return tuple(overridden_inputs(self.theory, self.state.path))

    def draw(self, answer: ExtrapolationAnswer) -> None:
        super().draw(answer)
        self._quantity.show(quantities(self.theory), self.state.extrapolated)
        self._note.write(answer.note)

    @staticmethod
    def compute(s: Snapshot, answer: ExtrapolationAnswer) -> None:
        observable, recipe = s.theory.registry[s.extrapolated], answer.recipe
        sets, reference = recipe.sets(), recipe.reference()
        here = [sliders_point(s, observable, chosen.lecs) for chosen in sets]
        physical = reference_point(s, observable)
        options: dict[str, Any] = {**_axis(s, recipe, here), **path_options(s)}
        scans = [
            recipe.let(f"scan{suffix}", chiral_scan, observable.name, reference, lecs, **options)
            for lecs, suffix in sets
        ]
        answer.export_tables(scans, sets)
        answer.observables = [observable.name]
        answer.warnings += _warnings(s, scans, [here[0], physical])

        colour, star = colours(s.theory, [observable])[0], reference_name(s.theory)
        drawing = chiral_drawing(s.theory, scans[0], observable, "ref" if has_lowest_order_inputs(s.theory) else "phys")
        drawing.caption = _caption(answer)
        drawing.point(physical.x, physical.value, INK, star, "star", size=16)
        if np.isfinite(physical.x + physical.value):
            drawing.key(star, INK, "star")
        if np.isfinite(here[0].x):
            drawing.rule(here[0].x, "your point", screen_only=True)
        drawing.point(here[0].x, here[0].value, colour, "your point", size=10, screen_only=True)
        aside = [] if passes_reference(s) else ["Your path does not go through it"]
        if fixes_f0(s, observable):
            aside.append("This value is an input, which fixes $F_0$")
        answer.cards = [card_of(s, here[0], scans[0], colour), card_of(s, physical, scans[0], INK, *aside)]
        if s.compare is not None:
            label, second = set_label(s.compare), scans[1]
            drawing.curve(second[second.axes[0]], series_of(s.theory, second, observable).total, GREY, label, "dashdot")
            drawing.key(label, GREY, "dashdot")
            drawing.point(here[1].x, here[1].value, GREY, f"your point, {label}", size=10, screen_only=True)
            answer.cards.append(card_of(s, here[1], second, GREY))
        answer.drawings, answer.details = [drawing], details_of(s, [here[0], physical, *here[1:]])
        if s.table:
            try:
                answer.note = _add_ensembles(drawing, s, observable)
            except ValueError as error:  # the curves need no table
                answer.errors.append(f"The table's ensembles are not drawn: {error}")
