"""What do my data say at the physical point?"""

from functools import partial
from html import escape
from typing import Any

import numpy as np
import panel as pn

from observables import LECSet, registry
from observables._html import html_table
from observables.analysis import Fit, fit
from observables.analysis._comparisons import continuum_curve
from observables.analysis._fit import default_constants, fittable_constants
from observables.analysis._fit_model import is_decay_constant

from .._chart import Chart, Drawing
from .._state import Snapshot
from .._style import GREY, INK, KILO_MEV2, axis_label, colours, physical_tex, unit_of
from .._widgets import Chooser, number, select
from .answer import Answer, hint
from .base import TABLE, View
from .ensembles import NO_TABLE, credit

_TERMS = {"default": None, "none": [], "a2": ["a2"], "a2+a4": ["a2", "a4"]}
_HEIGHT, _MOST_NAMED = 300, 40


def _band(result: Fit, start: LECSet) -> Drawing:
    entries = [registry[name] for name in result.predictions]
    drawing = Drawing(axis_label(r"m_\pi^2", KILO_MEV2))
    symbols = []
    for entry, colour in zip(entries, colours(entries), strict=True):
        unit = unit_of(entry, physical=is_decay_constant(entry))
        if unit != unit_of(entries[0], physical=is_decay_constant(entries[0])):
            continue
        symbols.append(physical_tex(entry) if is_decay_constant(entry) else entry.tex)
        drawing.y_label = axis_label(r",\ ".join(symbols), unit)
        data = [datum for datum in result.pulls if datum.observable == entry.name]
        mpi = np.linspace(0.1, 1.04 * max(0.2, *(datum.mpi for datum in data)), 25)
        values, errors = continuum_curve(result, entry.name, mpi, start)
        drawing.band(1e3 * mpi**2, (values - errors) * unit.factor, (values + errors) * unit.factor, colour, 0.25)
        drawing.curve(1e3 * mpi**2, values * unit.factor, colour, "continuum, infinite volume")
        for datum in data:
            x, error = 1e3 * datum.mpi**2, datum.error * unit.factor
            moved = np.interp(datum.mpi, mpi, values) + datum.value - datum.fitted
            drawing.point(
                x, datum.value * unit.factor, GREY, f"{datum.ensemble}, measured", "diamond", error=error, hollow=True
            )
            drawing.point(x, moved * unit.factor, colour, f"{datum.ensemble}, moved to the curve", error=error, size=6)
        value, error = result.predictions[entry.name]
        drawing.point(
            1e3 * result.physical_point.mpi**2,
            value * unit.factor,
            INK,
            "physical point",
            "star",
            error=error * unit.factor,
            size=14,
        )
        drawing.key(f"fit of {entry.name}", colour, "band")
    for label, colour, style in (
        ("measured", GREY, "hollow diamond"),
        ("moved", INK, "circle"),
        ("physical point", INK, "star"),
    ):
        drawing.key(label, colour, style)
    return drawing


def _pulls(result: Fit) -> Drawing:
    drawing = Drawing(axis_label(r"(\mathrm{data} - \mathrm{fit})/\sigma"), y_ticks=[" "])
    entries = [registry[name] for name in result.observables]
    names = list(dict.fromkeys(datum.ensemble for datum in result.pulls))
    rows = {name: -index for index, name in enumerate(names)}
    width, shades = 0.8 / len(entries), colours(entries)
    for datum in result.pulls:
        index = result.observables.index(datum.observable)
        at = rows[datum.ensemble] - (index - (len(entries) - 1) / 2) * width
        drawing.bar(at, datum.pull, shades[index], f"{datum.ensemble}, {datum.observable}", width=width, across=True)
    reach = max(2.0, *(abs(datum.pull) for datum in result.pulls))
    if len(names) <= _MOST_NAMED:
        for name, at in rows.items():
            drawing.text(-2 * reach, float(at), name[:14])
    drawing.x_range = (-2.05 * reach, 1.1 * reach)
    for x in (-1.0, 1.0):
        drawing.rule(x)
    return drawing


class FitView(View):
    key, title = "fit", "Fit"
    explanation = (
        "What do my data say at the physical point? The band is the fit in the continuum and in infinite volume, "
        "at the physical strange mass. Filled points are the data moved there. "
        "Priors are 10⁻³ (L) and 10⁻⁵ (C) around the set."
    )
    depends = ("lecs", *TABLE, "fitted", "free", "lattice_terms", "max_mpi", "exclude", "fit_start")
    details_height = 150

    def make_charts(self) -> list[Chart]:
        return [Chart("fit", _HEIGHT), Chart("pulls", _HEIGHT, 290)]

    def make_controls(self) -> list[Any]:
        state = self.state

        def several(name: str, label: str, explanation: str, width: int) -> Chooser:
            widget = pn.widgets.MultiSelect(
                label=label,
                description=f"{explanation} Ctrl-click for several.",
                size=4,
                width=width,
                css_classes=[f"choose-{name}"],
            )
            return Chooser(widget, partial(setattr, state, name))

        self._fitted = several("fitted", "Observables", "Those that the table has columns for.", 140)
        self._free = several("free", "Free constants", "The others stay as in the set.", 125)
        self._exclude = several("exclude", "Leave out", "Ensembles that the fit is not to use.", 140)
        state.param.watch(lambda _: setattr(state, "free", None), "fitted")
        terms = {"a², if known": "default", "none": "none", "a²": "a2", "a² and a⁴": "a2+a4"}
        adopt = pn.widgets.Button(
            label="Adopt the set", description="Use the fitted constants in all other views.", width=100, margin=(2, 4)
        )
        adopt.on_click(self._adopt)
        save = self.download(
            "Fit (.json)",
            "fit.json",
            lambda: self.answer.extra[0].to_json() if self.answer.drawings else "",
            "The whole fit. It also loads as a set.",
        )
        return [
            self._fitted.widget,
            self._free.widget,
            self._exclude.widget,
            number(state, "max_mpi", "Largest mπ [MeV]", "Heavier ensembles are left out.", 10, 1e3),
            select(
                state, "lattice_terms", "Lattice terms", terms, "For the ratio they are multiplied by mK² − mπ².", 120
            ),
            select(state, "order", "Order", {"p⁴": 4, "p⁶": 6}, "Of the corrections and the fit.", 65),
            pn.Column(adopt, save, align="center"),
        ]

    def _adopt(self, *_: Any) -> None:
        if self.answer.drawings:  # the fit keeps its starting set, or the data would count twice
            s = self.answer.state
            self.state.param.update(lecs=self.answer.extra[0].lecs, fit_start=s.fit_start or s.lecs)

    def draw(self, answer: Answer) -> None:
        super().draw(answer)
        if answer.extra:
            s, (_, measurable, constants, free, names) = answer.state, answer.extra
            for chooser, options, value in (
                (self._fitted, measurable, s.fitted),
                (self._free, constants, free),
                (self._exclude, names, s.exclude),
            ):
                chooser.show({option: option for option in options}, list(value))

    @staticmethod
    def compute(s: Snapshot, answer: Answer) -> None:
        if not s.table:
            answer.summary = hint(NO_TABLE)
            return
        recipe, ensembles = answer.recipe, s.ensembles()
        start = recipe.constants(s.fit_start or s.lecs)
        recipe.ensembles(s)
        correction = recipe.note(
            "correction", s.correction(start), lambda: f"analysis.correct(ensembles, lecs, order={s.order})"
        )
        measurable = [name for name in registry if not np.isnan(ensembles.measured(name)[0]).all()]
        constants = fittable_constants(s.fitted, s.order)
        usual = default_constants(s.fitted, s.order)
        free = usual if s.free is None else [name for name in s.free if name in constants]
        choices = (measurable, sorted(constants, key=lambda name: name not in usual), free, ensembles.names)
        answer.extra = (None, *choices)
        excluded = [name for name in s.exclude if name in ensembles.names]
        try:
            result = recipe.let(
                "result",
                fit,
                correction,
                s.fitted,
                free=free,
                lattice_terms=_TERMS[s.lattice_terms],
                max_mpi=s.max_mpi,
                exclude=excluded,
                warn=False,
            )
        except ValueError as error:  # the choices stay, so that the visitor can mend them
            answer.errors.append(str(error))
            return
        answer.extra = (result, *choices)
        answer.export([result])
        answer.warnings += result.warnings
        answer.drawings = [_band(result, start), _pulls(result)]
        adopted = f" The other views use the adopted set; the priors stay around {start.name}." * (
            s.fit_start is not None
        )
        answer.summary = f"<p><b>{escape('; '.join(result._headline()))}.</b>{escape(adopted)}</p>"
        answer.summary += "".join(map(hint, result._remarks()))
        answer.details = html_table(*result._parameter_rows()) + credit(s)
