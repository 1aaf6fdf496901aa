"""How does a quantity run with the quark masses?"""

from typing import Any

import numpy as np

from observables import Observable, PhysMass, registry
from observables._formula import ORDERS
from observables.analysis import Scan, chiral_scan
from observables.analysis._chiral import physical_value
from observables.analysis._correct import QUANTITIES

from .._chart import Drawing
from .._state import Snapshot, State
from .._style import GREY, INK, KILO_MEV2, axis_label, colours, physical_tex, unit_of
from .._widgets import select
from .answer import Answer, hint, set_label
from .base import POINT, TABLE, View
from .ensembles import credit

_PATHS = {
    "fixed mK": "fixed_mk",
    "fixed strange mass, 2mK² − mπ²": "fixed_ms",
    "fixed trace, 2mK² + mπ² (CLS)": "fixed_trace",
    "mπ = mK": "symmetric",
}


def path_chooser(state: State) -> Any:
    return select(
        state,
        "path",
        "Path",
        _PATHS,
        "What stays fixed as mπ moves. The path goes through the sliders' mπ and mK.",
        260,
    )


def _draw_orders(drawing: Drawing, scan: Scan, observable: Observable, order: int, colour: str) -> None:
    stem, factor, x = (
        f"{observable.name}.physical",
        unit_of(observable, physical=True).factor,
        1e3 * scan["mpi_squared"],
    )
    orders = [n for n in range(2, order + 1, 2) if observable._quantity or n >= observable.orders[0]]
    top, below = (scan[f"{stem}.p{n}"] * factor for n in (order, order - 2))
    drawing.band(x, top - abs(top - below), top + abs(top - below), colour, 0.12)
    for n, dash in zip(reversed(orders), ("solid", "dashed", "dotted"), strict=False):
        label = f"up to {ORDERS[n]}"
        drawing.curve(x, scan[f"{stem}.p{n}"] * factor, colour, label, dash, 2.5 if n == order else 1.5)
        drawing.key(label, colour, dash)
    drawing.key("± the last order", colour, "band")
    if f"{stem}.error" in scan.columns:
        error = scan[f"{stem}.error"] * factor
        drawing.band(x, top - error, top + error, "#E69F00" if observable.meson != "K" else "#56B4E9", 0.3)
        drawing.key("error of the constants", "#E69F00" if observable.meson != "K" else "#56B4E9", "band")
    drawing.shade(x, scan["status"] != "")
    drawing.key("not to be trusted", GREY, "band")


def _draw_ensembles(drawing: Drawing, s: Snapshot, observable: Observable) -> bool:
    correction, factor = s.correction(s.lecs), unit_of(observable, physical=True).factor
    ensembles, column = correction.ensembles, observable._quantity.column if observable._quantity else observable.name
    values, errors = ensembles.measured(column)
    if np.isnan(values).all():
        return False
    for row, name in enumerate(ensembles.names):
        x, error = 1e3 * ensembles.values["mpi"][row] ** 2, errors[row] * factor
        drawing.point(x, values[row] * factor, GREY, f"{name}, in the box", "diamond", error=error, hollow=True)
        if column in QUANTITIES:
            x, value = 1e3 * correction["mpi_inf"][row] ** 2, correction[f"{column}_inf"][row] * factor
            drawing.point(x, value, INK, f"{name}, corrected", "diamond", error=error)
    drawing.key("measured in the box", GREY, "hollow diamond")
    if column in QUANTITIES:
        drawing.key("in infinite volume", INK, "diamond")
    return True


class ExtrapolationView(View):
    key, title = "extrapolation", "Chiral extrapolation"
    explanation = (
        "How does a quantity run with the quark masses? Along the path, mη and Fπ are kept consistent with the "
        "physical point. Masses and decay constants are shown in MeV; the table below has their corrections."
    )
    depends = (*POINT, *TABLE, "compare", "extrapolated", "path")

    def make_controls(self) -> list[Any]:
        return [
            self.observable_chooser("extrapolated", "An infinite-volume entry.", lambda e: not e.finite_volume),
            path_chooser(self.state),
        ]

    @staticmethod
    def compute(s: Snapshot, answer: Answer) -> None:
        observable, recipe, order = registry[s.extrapolated], answer.recipe, s.consistent or 6
        sets, reference = recipe.sets(s), recipe.reference(s)
        mpi = recipe.let("mpi", np.linspace, 0.02, max(0.5, s.mpi), 25)
        options: dict[str, Any] = {
            "path": s.path,
            "through": (s.mpi, s.mk),
            "order": order,
            "warn": False,
            "progress": False,
        }
        scans = [
            recipe.let(f"scan{suffix}", chiral_scan, observable.name, reference, lecs, mpi, **options)
            for suffix, lecs in sets
        ]
        answer.export(scans, sets)
        shaded = "; ".join(set(scans[0]["status"]))
        answer.warnings += ["Where shaded, " * (text in shaded) + text for scan in scans for text in scan.warnings]

        unit, colour = unit_of(observable, physical=True), colours([observable])[0]
        drawing = Drawing(axis_label(r"m_\pi^2", KILO_MEV2), axis_label(physical_tex(observable), unit))
        _draw_orders(drawing, scans[0], observable, order, colour)
        for second in scans[1:]:
            values = second[f"{observable.name}.physical.p{order}"] * unit.factor
            drawing.curve(1e3 * second["mpi_squared"], values, INK, set_label(s.compare), "dashdot")
            drawing.key(set_label(s.compare), INK, "dashdot")
        physical = observable.evaluate(PhysMass(mu=s.mu), s.lecs, warn=False).up_to(order)
        value = float(physical_value(physical, order, scans[0]["f0"][0])) * unit.factor
        drawing.point(1e3 * reference.mpi**2, value, INK, "physical point", "star", size=16)
        drawing.key("physical point", INK, "star")
        drawing.rule(1e3 * s.mpi**2)
        summary = f"At the physical point: {value:.5g} {unit.text}".rstrip()
        summary += f". F₀ = {1e3 * scans[0]['f0'][0]:.2f} MeV. The vertical line is the current mπ."
        answer.drawings, answer.summary = [drawing], hint(summary) if np.isfinite(value) else ""
        if s.table and _draw_ensembles(drawing, s, observable):
            answer.summary += hint("The ensembles have their own mK and spacing; the fit view allows for both.")
            answer.summary += credit(s)
        answer.current_point([observable.name])
