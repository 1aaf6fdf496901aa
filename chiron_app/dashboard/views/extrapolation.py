"""How does a quantity run with the quark masses?"""

from typing import Any

import numpy as np

from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import POINT, TABLE
from chiron_app.figures.drawing import Drawing
from chiron_app.figures.style import (
    GREY,
    INK,
    KILO_MEV2,
    MEV,
    axis_label,
    colours,
    contrasting,
    physical_tex,
    pion_input,
    pion_symbol,
    unit_of,
)
from observables import Observable
from observables.analysis import Scan, chiral_scan
from observables.internal import (
    ORDERS,
    has_lowest_order_inputs,
    inputs_of,
    lattice_of,
    paths_of,
    physical_value,
    plain_symbol,
)

from .answer import Answer, credit, draws_ensembles, hint, set_label, why_no_ensembles
from .base import View
from .paths import path_chooser, path_options

_DASHES = ("solid", "dashed", "dotted")  # from the highest order down


def _warnings(s: Snapshot, scans: list[Scan]) -> list[str]:
    """Those of the scans. The first one's doubts about single points are what the plot shades."""
    about_points = {"slow_convergence", *(doubt.code for doubt in s.theory.flags(s.inputs))}
    shaded = [doubt for doubt in scans[0].warnings if doubt.code in about_points]
    return [f"Where shaded, {doubt}" if doubt in shaded else doubt for scan in scans for doubt in scan.warnings]


def _draw_orders(drawing: Drawing, scan: Scan, observable: Observable, order: int, colour: str) -> None:
    stem, factor = f"{observable.name}.physical", unit_of(observable, physical=True).factor
    x = KILO_MEV2.factor * scan[scan.axes[0]]
    orders = [n for n in range(2, order + 1, 2) if observable.measures or n >= observable.orders[0]]
    top, below = (scan[f"{stem}.p{n}"] * factor for n in (order, order - 2))
    drawing.band(x, top - abs(top - below), top + abs(top - below), colour, 0.12)
    for n, dash in zip(reversed(orders), _DASHES, strict=False):
        label = f"up to {ORDERS[n]}"
        drawing.curve(x, scan[f"{stem}.p{n}"] * factor, colour, label, dash, 2.5 if n == order else 1.5)
        drawing.key(label, colour, dash)
    drawing.key("± the last order", colour, "band")
    if f"{stem}.error" in scan.columns:
        error = scan[f"{stem}.error"] * factor
        drawing.band(x, top - error, top + error, contrasting(colour), 0.3)
        drawing.key("error of the constants", contrasting(colour), "band")
    drawing.shade(x, scan["status"] != "")
    drawing.key("not to be trusted", GREY, "band")


def _draw_ensembles(drawing: Drawing, s: Snapshot, observable: Observable) -> bool:
    """The table's values of this quantity, in the box and corrected. False if it has none."""
    correction, factor = s.correction(s.lecs), unit_of(observable, physical=True).factor
    ensembles, pion = correction.ensembles, pion_input(s.theory).name
    column = observable.measures.column if observable.measures else observable.name
    values, errors = ensembles.measured(column)
    if np.isnan(values).all():
        return False
    is_corrected = column in lattice_of(s.theory).reported
    for row, name in enumerate(ensembles.names):
        x, error = KILO_MEV2.factor * ensembles.values[pion][row] ** 2, errors[row] * factor
        drawing.point(x, values[row] * factor, GREY, f"{name}, in the box", "diamond", error=error, hollow=True)
        if is_corrected:
            x, value = KILO_MEV2.factor * correction[f"{pion}_inf"][row] ** 2, correction[f"{column}_inf"][row] * factor
            drawing.point(x, value, INK, f"{name}, corrected", "diamond", error=error)
    drawing.key("measured in the box", GREY, "diamond", hollow=True)
    if is_corrected:
        drawing.key("in infinite volume", INK, "diamond")
    return True


def _about_ensembles(s: Snapshot) -> str:
    """That they need not lie on the path."""
    others = [plain_symbol(s.theory.inputs[name].tex) for name in s.paths.through[1:]]
    own = " and ".join([*others, "spacing"])
    return hint(f"The ensembles have their own {own}; the fit view allows for {'both' if others else 'it'}.")


class ExtrapolationView(View[Answer]):
    """One infinite-volume quantity against the squared pion mass, order by order, with any ensembles."""

    key, title = "extrapolation", "Chiral extrapolation"
    depends = (*POINT, *TABLE, "compare", "extrapolated", "path")

    def explanation(self) -> str:
        if has_lowest_order_inputs(self.theory):
            path = "The axis is the lowest-order mass squared, 2B times the quark mass."
        else:
            path = f"The path keeps {paths_of(self.theory).texts.solved} consistent with the physical point."
        return (
            f"How does a quantity run with the quark masses? {path} Masses and decay constants are shown in MeV; "
            "the table below has their corrections."
        )

    def make_controls(self) -> list[Any]:
        return [
            self.observable_chooser("extrapolated", "An infinite-volume entry.", lambda e: not e.finite_volume),
            path_chooser(self.state),
        ]

    @staticmethod
    def compute(s: Snapshot, answer: Answer) -> None:
        observable, recipe, order = s.theory.registry[s.extrapolated], answer.recipe, s.path_order
        sets, reference = recipe.sets(), recipe.reference()
        mpi = recipe.let("mpi", np.linspace, 0.02, max(0.5, s.pion_mass), 25)
        scans = [
            recipe.let(f"scan{suffix}", chiral_scan, observable.name, reference, lecs, mpi, **path_options(s))
            for lecs, suffix in sets
        ]
        answer.export_tables(scans, sets)
        answer.warnings += _warnings(s, scans)

        unit, pion, f0 = unit_of(observable, physical=True), pion_input(s.theory), scans[0]["f0"][0]
        drawing = Drawing(axis_label(f"{pion.tex}^2", KILO_MEV2), axis_label(physical_tex(observable), unit))
        _draw_orders(drawing, scans[0], observable, order, colours(s.theory, [observable])[0])
        if s.compare is not None:
            values = scans[1][f"{observable.name}.physical.p{order}"] * unit.factor
            drawing.curve(KILO_MEV2.factor * scans[1][scans[1].axes[0]], values, INK, set_label(s.compare), "dashdot")
            drawing.key(set_label(s.compare), INK, "dashdot")
        physical = observable.evaluate(s.paths.for_set(s.lecs).conforming(reference), s.lecs, warn=False).up_to(order)
        value = float(physical_value(physical, order, f0)) * unit.factor
        at = KILO_MEV2.factor * float(inputs_of(reference)[pion.name]) ** 2
        point = "default point" if has_lowest_order_inputs(s.theory) else "physical point"
        drawing.point(at, value, INK, point, "star", size=16)
        drawing.key(point, INK, "star")
        drawing.rule(KILO_MEV2.factor * s.pion_mass**2)
        answer.drawings = [drawing]

        if np.isfinite(value):
            shown = f"{value:.5g} {unit.text}".rstrip()
            answer.summary = hint(
                f"At the {point}: {shown}. F₀ = {MEV.factor * f0:.2f} MeV. "
                f"The vertical line is the current {pion_symbol(s.theory)}."
            )
        if s.table and not draws_ensembles(s):
            answer.summary += why_no_ensembles(s)
        elif s.table and _draw_ensembles(drawing, s, observable):
            answer.summary += _about_ensembles(s) + credit(s)
        answer.current_point([observable.name])
