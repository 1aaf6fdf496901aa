"""What do my data say at the physical point?"""

from dataclasses import dataclass
from functools import partial
from html import escape
from typing import Any, NamedTuple

import numpy as np
import panel as pn

from chiron_app.dashboard.limits import MOST_FIT_POINTS, MOST_FIT_ROWS
from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import TABLE
from chiron_app.dashboard.widgets import Chooser, number, select
from chiron_app.dashboard.wording import wording_for
from chiron_app.figures.chart import Chart
from chiron_app.figures.drawing import Drawing
from chiron_app.figures.style import (
    GREY,
    INK,
    KILO_MEV2,
    MEV,
    Unit,
    axis_label,
    colours,
    physical_tex,
    pion_input,
    pion_symbol,
    unit_of,
)
from observables import Observable
from observables.analysis import Fit, fit
from observables.internal import (
    ConstantSet,
    Theory,
    continuum_curve,
    default_constants,
    fittable_constants,
    has_lowest_order_inputs,
    headline,
    html_table,
    inputs_of,
    parameter_table,
    remarks,
    superscript_power,
)

from .answer import Answer, credit, hint, why_no_ensembles
from .base import View
from .ensembles import order_chooser

_NO_TABLE = "Load a table of ensembles first: in the Ensembles view, upload or paste one, or take the example."
_TERMS = {"default": None, "none": [], "a2": ["a2"], "a2+a4": ["a2", "a4"]}
_HEIGHT, _MOST_NAMED = 300, 40


class Choices(NamedTuple):
    """What the lists above the plot offer, for this table and these observables."""

    observables: list[str]
    constants: list[str]  #: the usual ones first
    free: list[str]  #: those of them that are fitted
    ensembles: list[str]


@dataclass
class FitAnswer(Answer):
    """With the choices even if the fit has failed, so that the visitor can mend them."""

    choices: Choices | None = None
    fit: Fit | None = None


def _choices(s: Snapshot) -> Choices:
    ensembles = s.ensembles()
    constants = fittable_constants(s.theory, s.fitted, s.order)
    usual = default_constants(s.theory, s.fitted, s.order)
    return Choices(
        observables=[name for name in s.theory.registry if not np.isnan(ensembles.measured(name).values).all()],
        constants=[*usual, *(name for name in constants if name not in usual)],
        free=usual if s.free is None else [name for name in s.free if name in constants],
        ensembles=list(ensembles.names),
    )


def _check_size(count: int, most: int, what: str) -> None:
    if count > most:
        raise ValueError(
            f"The page fits at most {most:,} {what}, and this would be {count:,}. "
            "`chiron fit` and `analysis.fit` have no such limit."
        )


def _unit(entry: Observable) -> Unit:
    """A decay constant is fitted as itself, and any other entry as its total."""
    return unit_of(entry, physical=entry.is_decay_constant)


def _draw_fit(
    drawing: Drawing, theory: Theory, result: Fit, start: ConstantSet, entry: Observable, colour: str
) -> None:
    """One observable: its band, its data as measured and as moved to the curve, and the physical point."""
    factor = _unit(entry).factor
    data = [datum for datum in result.pulls if datum.observable == entry.name]
    mpi = np.linspace(0.1, 1.04 * max(0.2, *(datum.mpi for datum in data)), 25)
    values, errors = map(np.asarray, continuum_curve(result, entry.name, mpi, start))
    drawing.band(KILO_MEV2.factor * mpi**2, (values - errors) * factor, (values + errors) * factor, colour, 0.25)
    drawing.curve(KILO_MEV2.factor * mpi**2, values * factor, colour, "continuum, infinite volume")
    for datum in data:
        x, error = KILO_MEV2.factor * datum.mpi**2, datum.error * factor
        moved = np.interp(datum.mpi, mpi, values) + datum.value - datum.fitted
        drawing.point(x, datum.value * factor, GREY, f"{datum.ensemble}, measured", "diamond", error=error, hollow=True)
        drawing.point(x, moved * factor, colour, f"{datum.ensemble}, moved to the curve", error=error, size=6)
    x = KILO_MEV2.factor * float(inputs_of(result.physical_point)[pion_input(theory).name]) ** 2
    value, error = map(float, result.predictions[entry.name])
    drawing.point(x, value * factor, INK, "physical point", "star", error=error * factor, size=14)
    drawing.key(f"fit of {entry.name}", colour, "band")


def _band(theory: Theory, result: Fit, start: ConstantSet) -> Drawing:
    """The fitted observables that have the unit of the first."""
    entries = [theory.registry[name] for name in result.predictions]
    drawing = Drawing(axis_label(f"{pion_input(theory).tex}^2", KILO_MEV2))
    symbols = []
    for entry, colour in zip(entries, colours(theory, entries), strict=True):
        if _unit(entry) == _unit(entries[0]):
            symbols.append(physical_tex(entry) if entry.is_decay_constant else entry.tex)
            drawing.y_label = axis_label(r",\ ".join(symbols), _unit(entry))
            _draw_fit(drawing, theory, result, start, entry, colour)
    drawing.key("measured", GREY, "diamond", hollow=True)
    drawing.key("moved", INK, "circle")
    drawing.key("physical point", INK, "star")
    return drawing


def _pulls(theory: Theory, result: Fit) -> Drawing:
    drawing = Drawing(axis_label(r"(\mathrm{data} - \mathrm{fit})/\sigma"), y_ticks=[" "])
    entries = [theory.registry[name] for name in result.observables]
    names = list(dict.fromkeys(datum.ensemble for datum in result.pulls))
    rows = {name: -index for index, name in enumerate(names)}
    width, shades = 0.8 / len(entries), colours(theory, entries)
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


class FitView(View[FitAnswer]):
    """A fit of constants to the visitor's table, with its band, its pulls and its parameters."""

    key, title = "fit", "Fit"
    depends = ("lecs", *TABLE, "fitted", "free", "lattice_terms", "max_mpi", "exclude", "fit_start")
    answer_type = FitAnswer
    details_height = 150

    def explanation(self) -> str:
        widths = (f"{superscript_power(family.natural_size)} ({family.kind})" for family in self.theory.basis.families)
        return (
            "What do my data say at the physical point? The band is the fit in the continuum and in infinite volume, "
            f"{wording_for(self.theory).fit_curve}. Filled points are the data moved there. "
            f"Priors are {' and '.join(widths)} around the set."
        )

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
            lambda: "" if self.answer.fit is None else self.answer.fit.to_json(),
            "The whole fit. It also loads as a set.",
        )
        largest = f"Largest {pion_symbol(self.theory)} [MeV]"
        return [
            self._fitted.widget,
            self._free.widget,
            self._exclude.widget,
            number(state, "max_mpi", largest, "Heavier ensembles are left out.", 10, MEV.factor),
            select(state, "lattice_terms", "Lattice terms", terms, wording_for(self.theory).lattice_terms, 120),
            order_chooser(state),
            pn.Column(adopt, save, align="center"),
        ]

    def _adopt(self, *_: Any) -> None:
        if self.answer.fit is not None:  # the fit keeps its starting set, or the data would count twice
            s = self.answer.snapshot
            self.state.param.update(lecs=self.answer.fit.lecs, fit_start=s.fit_start or s.lecs)

    def draw(self, answer: FitAnswer) -> None:
        super().draw(answer)
        if answer.choices is not None:
            s, choices = answer.snapshot, answer.choices
            for chooser, options, value in (
                (self._fitted, choices.observables, s.fitted),
                (self._free, choices.constants, choices.free),
                (self._exclude, choices.ensembles, s.exclude),
            ):
                chooser.show({option: option for option in options}, list(value))

    @staticmethod
    def compute(s: Snapshot, answer: FitAnswer) -> None:
        if has_lowest_order_inputs(s.theory):
            answer.summary = why_no_ensembles(s)
            return
        if not s.table:
            answer.summary = hint(_NO_TABLE)
            return
        _check_size(len(s.ensembles()), MOST_FIT_ROWS, "rows")
        start = s.fit_start or s.lecs
        correction = answer.recipe.correction(start)
        answer.choices = choices = _choices(s)
        try:
            _check_size(len(choices.ensembles) * len(s.fitted), MOST_FIT_POINTS, "points (rows times observables)")
            answer.fit = result = answer.recipe.let(
                "result",
                fit,
                correction,
                s.fitted,
                free=choices.free,
                lattice_terms=_TERMS[s.lattice_terms],
                max_mpi=s.max_mpi,
                exclude=[name for name in s.exclude if name in choices.ensembles],
                warn=False,
            )
        except ValueError as error:
            answer.errors.append(str(error))
            return
        answer.export_tables([result])
        answer.warnings += [*result.warnings, *correction.ensembles.warnings]
        answer.drawings = [_band(s.theory, result, start), _pulls(s.theory, result)]
        adopted = ""
        if s.fit_start is not None:
            adopted = f" The other views use the adopted set; the priors stay around {start.name}."
        answer.summary = f"<p><b>{escape('; '.join(headline(result)))}.</b>{escape(adopted)}</p>"
        answer.summary += "".join(map(hint, remarks(result)))
        parameters = parameter_table(result)
        answer.details = html_table(parameters.header, parameters.rows) + credit(s)
