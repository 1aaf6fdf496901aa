"""The view Fit: what do my data say at the physical point?

It fits one model to the visitor's corrected table, or averages over models. The sidebar offers what the table has:
its observables, its ensembles, and the constants that enter. The last result is remembered, so that another plot needs
no new fit. `fit_report` turns a result into cards, bars and tables.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial, wraps
from typing import Any, NamedTuple

import numpy as np
import panel as pn

from chiron_app.dashboard.choices import MOST_FIT_POINTS, MOST_FIT_ROWS, NOISE, TABLE
from chiron_app.dashboard.frame import hint, note
from chiron_app.dashboard.snapshot import Snapshot, is_nominal
from chiron_app.dashboard.state import State, theory_for
from chiron_app.dashboard.visitor import Refresher
from chiron_app.dashboard.widgets import Dropdown, button, chooser_for, section, segments, select, slider, stack
from chiron_app.dashboard.wording import says_nominal, wording_for
from chiron_app.figures.drawing import Drawing
from chiron_app.figures.fits import Fitted, mass_drawing, model_drawing, pull_drawing, spacing_drawing
from chiron_app.figures.live import Chart
from chiron_app.figures.style import MEV
from chiron_app.figures.typeset import constant_label, literal
from observables.analysis import Correction, Extrapolation, extrapolate, fit
from observables.internal import (
    DECAY_UNITS,
    ORDERS,
    QUARK_MASS,
    SPACING_UNITS,
    best_fit,
    default_constants,
    describe,
    fit_defaults_of,
    fittable_constants,
    fitted_to_quark_masses,
    suits_decay_units,
)

from . import fit_report
from .answer import READING_NOTES, Answer, Detail, credit, reading_notes
from .base import View
from .data_section import DataSection
from .exports import Download

_MODEL = ("averaged", "fitted", "free", "lattice_terms", "fit_units", "max_mpi", "exclude")  # attributes of the state
_CUT_LABEL = "Largest pion mass"
_USUAL_CUTS = (0.15, 0.5)  # GeV

# The values of `State.fit_plot` and of `State.lattice_terms` by their labels, and the terms that each value stands for.
_PLOTS = {"pion mass": "mass", "spacing": "spacing", "pulls": "pulls", "models": "models"}
_TERM_LABELS = {"$a^2$, if known": "default", "none": "none", "$a^2$": "a2", "$a^2$ and $a^4$": "a2+a4"}
_TERMS = {"default": None, "none": [], "a2": ["a2"], "a2+a4": ["a2", "a4"]}
_NO_TABLE = "A fit needs a table of ensembles. Upload or paste yours under Data, or try the example."
_CHOOSE_MEASURED = "choose the measured masses under Theory; the table stays."


class FitChoices(NamedTuple):
    """The options that the sidebar offers for a table, and which of them are chosen."""

    observables: list[str]
    fitted: list[str]  #: the first is drawn
    constants: list[str]  #: the usual ones first
    free: list[str]  #: the constants that one model fits
    has_units: bool  #: true if the observables can be fitted in units of the decay constant
    masses: dict[str, float]  #: the measured pion mass in GeV, of each ensemble that has a value to fit
    is_nominal: bool = False  #: true if the table has no spacing, so that those masses are only nominal


@dataclass
class FitAnswer(Answer):
    """An answer that has the choices even if the fit has failed, so that the visitor can mend them."""

    choices: FitChoices | None = None
    result: Fitted | None = None
    with_cuts: Callable[[], Extrapolation] | None = None  # the same average with its lower cuts, which takes longer


# What the table offers


def _offered(s: Snapshot) -> list[str]:
    """List the observables that the table has, the theory's usual one first."""
    ensembles, theory = s.ensembles(), s.theory.measured
    names = [theory.decay_constant] if s.theory.lowest_order else list(theory.registry)
    known = [name for name in names if not np.isnan(ensembles.measured(name).values).all()]
    return sorted(known, key=lambda name: name != fit_defaults_of(theory).observable)


def _why_no_fit(s: Snapshot) -> str:
    """Say what to do if the theory or the table allows no fit. Give "" if they allow one."""
    measured = s.theory.measured
    if measured.fit_defaults is None:
        return f"The theory {literal(s.theory.name)} offers no fit. Choose another for that; any table stays."
    if s.theory.lowest_order and not fitted_to_quark_masses(s.theory):
        return f"A table holds measured masses, and this theory takes lowest-order ones. To fit, {_CHOOSE_MEASURED}"
    if not s.table:
        return _NO_TABLE
    if s.theory.lowest_order and QUARK_MASS not in s.ensembles().values:
        return (
            "A fit in lowest-order masses needs the renormalised light quark mass of each ensemble. "
            f"Add a column such as “{QUARK_MASS} [MeV]” to the table, or {_CHOOSE_MEASURED}"
        )
    if not _offered(s):
        return "The table has nothing to fit. Add a column of decay constants or of their ratio, with errors."
    return ""


def _check_size(count: int, most: int, what: str) -> None:
    if count > most:
        raise ValueError(
            f"The page fits at most {most:,} {what}, and this would be {count:,}. "
            "The command line and Python have no such limit."
        )


def _choices(s: Snapshot) -> FitChoices:
    """Work out the sidebar's options. If the table lacks the chosen observables, take the first that it has."""
    ensembles, theory, offered = s.ensembles(), s.theory.measured, _offered(s)
    _check_size(len(ensembles), MOST_FIT_ROWS, "rows")
    fitted = [name for name in s.fitted if name in offered] or offered[:1]
    entries = [*fitted, fit_defaults_of(theory).quark_fit.pion_entry] if s.theory.lowest_order else fitted
    constants, usual = fittable_constants(theory, entries, s.order), default_constants(theory, entries, s.order)
    has_value = ~np.isnan([ensembles.measured(name).values for name in fitted]).all(axis=0)
    masses = ensembles.values[theory.mesons[0].mass].tolist()
    return FitChoices(
        observables=offered,
        fitted=fitted,
        constants=[*usual, *(name for name in constants if name not in usual)],
        free=usual if s.free is None else [name for name in s.free if name in constants],
        has_units=all(suits_decay_units(theory, name) for name in fitted),
        masses={
            name: mass for name, mass, has in zip(ensembles.names, masses, np.ravel(has_value), strict=True) if has
        },
        is_nominal=is_nominal(ensembles),
    )


# The fit


def _run_fit(answer: FitAnswer, correction: Correction, choices: FitChoices) -> Fitted:
    """Fit the average or the one model, as a step of the answer's recipe."""
    s, names = answer.snapshot, correction.ensembles.names
    _check_size(len(names) * len(choices.fitted), MOST_FIT_POINTS, "points (rows times observables)")
    options: dict[str, Any] = {"cuts": False}
    if not s.averaged:
        options = {"free": choices.free, "lattice_terms": _TERMS[s.lattice_terms]}
        if choices.has_units and s.fit_units == DECAY_UNITS:
            options["units"] = DECAY_UNITS
    options |= {"max_mpi": s.max_mpi, "exclude": [name for name in s.exclude if name in names]}
    if s.theory is not correction.theory:
        options["theory"] = s.theory.name
    if s.scale_error is not None:
        options["scale_error"] = s.scale_error
    if s.independent_spacings:
        options["independent_spacings"] = True
    if s.averaged:
        with_cuts: dict[str, Any] = {**options, "cuts": True}
        answer.with_cuts = partial(extrapolate, correction, choices.fitted, warn=False, **with_cuts)
    function: Callable[..., Fitted] = extrapolate if s.averaged else fit

    @wraps(function)  # the recipe writes its name
    def fit_once(*arguments: Any, **named: Any) -> Fitted:
        key = (correction, function, {"observables": choices.fitted, **options})
        return s.remembered("fit", key, partial(function, *arguments, **named))

    return answer.recipe.let("result", fit_once, correction, choices.fitted, warn=False, **options)


def _drawing(s: Snapshot, result: Fitted, plot: str) -> Drawing | None:
    """Draw the plot that a value of `State.fit_plot` names. Give None if this result has no such plot."""
    known: dict[str, Drawing | None] = s.remembered("drawings of the fit", (result,), dict)
    if plot not in known:
        name = next(iter(best_fit(result).predictions), None)
        if plot == "pulls":
            known[plot] = pull_drawing(result)
        else:
            draw = {"mass": mass_drawing, "spacing": spacing_drawing, "models": model_drawing}[plot]
            known[plot] = None if name is None else draw(result, name)
    return known[plot]


# The controls


class FitSidebar:
    """The sections for the sidebar, in `items`. Their lists follow the table through `show`."""

    def __init__(self, state: State) -> None:
        self._state, self._theory = state, theory_for(state).measured
        self._choices: FitChoices | None = None
        self._quantity = Dropdown("Quantity", "One that the table has a column for.", self._draw_first, key="fitted")
        self._together = Dropdown(
            "Fitted with it",
            "Other quantities that share the constants.",
            self._fit_with,
            several=True,
            key="together",
        )
        self._used = Dropdown(
            "Ensembles", "Those that are fitted. A click on a point does the same.", self.use, several=True, key="used"
        )
        self._free = chooser_for(Dropdown, state, "free", "Free constants", "The others stay as in the set.")
        units = {"spacing": SPACING_UNITS, f"${self._theory.inputs[self._theory.decay_constant].tex}$": DECAY_UNITS}
        self._units = segments(state, "fit_units", "Units", units, "What sets the size of each ensemble's masses.")
        terms = select(state, "lattice_terms", "Lattice terms", _TERM_LABELS, wording_for(self._theory).lattice_terms)
        self._one_model = stack(self._units, terms, self._free)
        explanation = "Heavier ensembles are left out."
        self._cut = slider(state, "max_mpi", _CUT_LABEL, explanation, 10, MEV.factor, MEV.text, span=_USUAL_CUTS)
        models = {"average": True, "one model": False}
        self._sections = section(
            "Fit",
            self._quantity,
            self._together,
            segments(state, "averaged", "Models", models, "The average has the error of the choice of model."),
            self._one_model,
            self._cut,
            self._used,
            segments(state, "order", "Order", {ORDERS[n]: n for n in (4, 6)}, "Of the corrections and the fit."),
        )
        self._sections.visible = False
        self.items = [DataSection(state).layout, self._sections]

    def show(self, s: Snapshot, choices: FitChoices | None) -> None:
        """Offer what the table has. Without choices there is nothing to fit."""
        self._choices, self._sections.visible = choices, choices is not None
        if choices is None:
            return
        first, *others = choices.fitted
        labels = {f"${describe(self._theory, name).tex}$": name for name in choices.observables}
        self._quantity.offer(labels, first)
        self._together.offer({label: name for label, name in labels.items() if name != first}, others)
        self._used.offer({literal(name): name for name in choices.masses}, self._in_use(choices))
        self._free.offer({constant_label(name, self._theory): name for name in choices.constants}, choices.free)
        self._together.visible = len(labels) > 1
        self._one_model.visible, self._units.visible = not s.averaged, choices.has_units and not choices.is_nominal
        self._cut.relabel(f"{_CUT_LABEL}, nominal" if choices.is_nominal else _CUT_LABEL)

    def _draw_first(self, name: str) -> None:
        """Bring a quantity of a joint fit to the front, or fit any other quantity alone."""
        fitted = self._choices.fitted if self._choices else []
        if name in fitted:
            self._state.fitted = [name, *(other for other in fitted if other != name)]
        else:
            self._state.param.update(fitted=[name], free=None)

    def _fit_with(self, others: list[str]) -> None:
        if self._choices is not None:
            self._state.param.update(fitted=[self._choices.fitted[0], *others], free=None)

    def _in_use(self, choices: FitChoices) -> list[str]:
        state = self._state
        return [name for name, mass in choices.masses.items() if name not in state.exclude and mass <= state.max_mpi]

    def use(self, wanted: Collection[str]) -> None:
        """Fit exactly these ensembles. To take back one that is too heavy, the largest pion mass rises."""
        if self._choices is None:
            return
        state, masses = self._state, self._choices.masses
        largest, heaviest = state.max_mpi, max((masses[name] for name in wanted if name in masses), default=0.0)
        if heaviest > largest:
            largest = min(math.floor(MEV.factor * heaviest + 1) / MEV.factor, state.param["max_mpi"].bounds[1])
        kept = [name for name in state.exclude if name not in wanted]
        added = [name for name, mass in masses.items() if name not in (*wanted, *kept) and mass <= largest]
        state.param.update(exclude=[*kept, *added], max_mpi=largest)

    def toggle(self, ensemble: str) -> None:
        """Leave an ensemble out, or take it back."""
        if self._choices is not None:
            self.use(set(self._in_use(self._choices)) ^ {ensemble})


class CutCheck:
    """The check of an average with lower cuts in the pion mass.

    It takes several more averages, so it waits for a click. What it found is removed when the average changes.
    """

    def __init__(self) -> None:
        self._answer: FitAnswer | None = None
        self._found = note("cuts")
        self._refresher = Refresher(lambda: partial(self._check, self._answer), self._show)
        check = button("Check with lower cuts", "The average again, without the heaviest pions.", self._start)
        self.layout = pn.Column(check, self._found, sizing_mode="stretch_width", margin=(10, 0, 0, 0), visible=False)

    def follow(self, answer: FitAnswer) -> None:
        """Check this answer from now on."""
        if self._answer is None or answer.result is not self._answer.result:
            self._found.write("")
        self._answer, self.layout.visible = answer, answer.with_cuts is not None

    def _start(self) -> None:
        self._found.write(hint("Computing…"))
        self._refresher.request()

    @staticmethod
    def _check(answer: FitAnswer | None) -> tuple[Fitted | None, str]:
        """Give the average of an answer, and as HTML what the lower cuts show."""
        if answer is None or answer.with_cuts is None or answer.result is None:
            return None, ""
        return answer.result, fit_report.cuts(answer.with_cuts())

    def _show(self, checked: tuple[Fitted | None, str]) -> None:
        average, found = checked
        if self._answer is not None and average is self._answer.result:
            self._found.write(found)


# The view


def _adoption_hint(answer: FitAnswer) -> str:
    start = answer.snapshot.fit_start
    texts = ["They are those of the best model."] if isinstance(answer.result, Extrapolation) else []
    if start is not None:
        texts.append(f"The other views use an adopted set; here the priors stay around {literal(start.name)}.")
    return hint(" ".join(texts)) if texts else ""


class FitView(View[FitAnswer]):
    """The visitor's table at the physical point: as an average over models, or as one of them."""

    key, title, question = "fit", "Fit", "What do my data say at the physical point?"
    depends = ("lecs", "fit_start", *TABLE, *NOISE, *_MODEL, "fit_plot")
    answer_type = FitAnswer
    slow = offers_example = True

    def explanation(self) -> str:
        return (
            "The average weights models with different terms by their Bayes factors, and its error includes their "
            "spread. Points are the data in infinite volume; the band is the fit in the continuum, "
            f"{wording_for(self.theory).fit_curve}. Against the spacing, the data are also moved to the physical "
            "masses. Click a point to leave it out or take it back, and lower the largest pion mass to see whether "
            "the result is stable. The priors lie around the chosen constants."
        )

    def make_charts(self) -> list[Chart]:
        chart = Chart(self.key)
        chart.on_click(lambda ensemble: self._sidebar.toggle(ensemble))  # the sidebar is made later
        return [chart]

    def make_controls(self) -> list[Any]:
        self._hint = note("clicks")
        return [segments(self.state, "fit_plot", "Plot", _PLOTS, "What the fit is drawn against."), self._hint]

    def make_sidebar(self) -> list[Any]:
        self._sidebar = FitSidebar(self.state)
        return self._sidebar.items

    def make_aside(self) -> Any:
        self._bars, self._adopted = note("budget"), note("adopted")
        adopt = button("Use these constants in all views", "The fitted set, with its covariance.", self._adopt)
        self._cuts = CutCheck()
        return pn.Column(self._bars, adopt, self._adopted, self._cuts.layout, sizing_mode="stretch_width", margin=0)

    def _adopt(self) -> None:
        def adopt() -> None:
            s, result = self.answer.snapshot, self.answer.result
            if result is not None:  # the fit keeps its starting set, or the data would count twice
                self.state.param.update(lecs=best_fit(result).lecs, fit_start=s.fit_start or s.lecs)

        self.when_settled(adopt)

    def downloads(self) -> list[Download]:
        saved = Download("Saved result (JSON)", "fit.json", self._saved)
        return [*super().downloads(), saved, Download("Tables of the average (LaTeX)", "fit.tex", self._latex)]

    def _saved(self) -> str:
        if self.answer.result is None:
            raise ValueError("There is no fit to save.")
        return self.answer.result.to_json()

    def _latex(self) -> str:
        if not isinstance(self.answer.result, Extrapolation):
            raise ValueError("These tables are those of an average: choose “average” under Models.")
        return self.answer.result.to_latex()

    def draw(self, answer: FitAnswer) -> None:
        super().draw(answer)
        self._sidebar.show(answer.snapshot, answer.choices)
        self._bars.write("" if answer.result is None else fit_report.bars(answer.result))
        self._cuts.follow(answer)
        self._adopted.write(_adoption_hint(answer))
        clickable = any(point.name for drawing in answer.drawings for point in drawing.points)
        self._hint.write(hint("Click a point to leave it out or take it back.") if clickable else "")

    @staticmethod
    def compute(s: Snapshot, answer: FitAnswer) -> None:
        answer.empty = _why_no_fit(s)
        if answer.empty:
            return
        answer.choices = choices = _choices(s)
        answer.observables = choices.fitted
        try:
            correction = answer.recipe.correction(s.fit_start or s.lecs)
            answer.result = result = _run_fit(answer, correction, choices)
        except ValueError as error:
            answer.errors.append(str(error))
            return
        answer.export_tables([result])
        of_reader = [text for text in correction.ensembles.warnings if not says_nominal(text)]  # the fit says that
        answer.warnings += dict.fromkeys([*result.warnings, *of_reader])
        answer.cards, answer.details = fit_report.cards(result), fit_report.details(result, credit(s))
        if notes := reading_notes(correction.ensembles):
            answer.details.append(Detail(READING_NOTES, notes))
        drawing = _drawing(s, result, s.fit_plot)
        if drawing is None:
            lacking = "the table has no spacings" if best_fit(result).predictions else "a shift has no physical value"
            answer.warnings.append(f"The plot shows the pulls instead, since {lacking}.")
            drawing = _drawing(s, result, "pulls")
        elif s.fit_plot == "mass" and not drawing.bands:
            answer.warnings.append("No band is drawn: with these constants the path to other masses has no solution.")
        answer.drawings = [drawing] if drawing else []
