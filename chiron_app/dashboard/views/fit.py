"""The view Fit: what do my data say at the physical point?

It fits one model to the visitor's corrected table, averages over models, or sets the lattice scale. The last result is
remembered, so that another plot needs no new fit. `fit_sidebar` offers what the table has, and `fit_report` turns a
result into cards, bars and tables.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial, wraps
from typing import Any

import panel as pn

from chiron_app.dashboard.choices import MOST_FIT_POINTS, NOISE, SCALE_SETTING, TABLE
from chiron_app.dashboard.frame import hint, note
from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.visitor import Refresher
from chiron_app.dashboard.widgets import Segments, button, chooser_for, segments, side_by_side
from chiron_app.dashboard.wording import says_nominal, wording_for
from chiron_app.figures.drawing import Drawing
from chiron_app.figures.fits import Fitted, mass_drawing, model_drawing, pull_drawing, spacing_drawing, symbol_of
from chiron_app.figures.live import Chart
from chiron_app.figures.typeset import literal
from observables.analysis import Correction, Extrapolation, extrapolate, fit, set_scale
from observables.internal import DECAY_UNITS, best_fit, description_of, fits_mass_dependence, main_results

from . import fit_report
from .answer import READING_NOTES, Answer, Detail, Export, credit, reading_notes
from .base import View
from .exports import Download
from .fit_sidebar import FitChoices, FitSidebar, as_fitted, check_size, choices_for, physical_inputs, why_no_fit

_MODEL = ("averaged", "fitted", "free", "lattice_terms", "fit_units", "max_mpi", "exclude")  # attributes of the state

_PLOTS = {"pion mass": "mass", "spacing": "spacing", "pulls": "pulls", "models": "models"}  # `fit_plot` by its labels
_TERMS = {"default": None, "none": [], "a2": ["a2"], "a2+a4": ["a2", "a4"]}  # what each `lattice_terms` stands for
_IN_FM = "The flow scale and the spacings are in fm."


@dataclass
class FitAnswer(Answer):
    """An answer that has the choices even if the fit has failed, so that the visitor can mend them."""

    choices: FitChoices | None = None
    result: Fitted | None = None
    with_checks: Callable[[], Extrapolation] | None = None  # the same average with its cuts and checks; that is slower
    drawable: list[str] = field(default_factory=list)  # the quantities that the chosen plot can show
    shown: str | None = None  # the one that it shows


# The fit


def _call_for(s: Snapshot, choices: FitChoices) -> tuple[Callable[..., Any], Any, dict[str, Any]]:
    """Choose the library's function, its argument after the table, and the options that are its own."""
    options: dict[str, Any] = {}
    if s.set_scale:
        return set_scale, choices.flow, {"using": s.using, "physical": physical_inputs(s)}
    if not s.averaged:
        options = {"free": choices.free, "lattice_terms": _TERMS[s.lattice_terms]}
        if choices.has_units and s.fit_units == DECAY_UNITS:
            options["units"] = DECAY_UNITS
    if s.scale_error is not None:
        options["scale_error"] = s.scale_error
    if s.independent_spacings:
        options["independent_spacings"] = True
    return extrapolate if s.averaged else fit, choices.fitted, options


def _run_fit(answer: FitAnswer, correction: Correction, choices: FitChoices) -> Fitted:
    """Set the scale, or fit the average or the one model, as a step of the answer's recipe."""
    s, names = answer.snapshot, correction.ensembles.names
    check_size(len(names) * len(choices.fitted), MOST_FIT_POINTS, "points (rows times observables)")
    function, subject, options = _call_for(s, choices)
    options |= {"max_mpi": s.max_mpi, "exclude": [name for name in s.exclude if name in names]}
    if s.theory is not correction.theory:
        options["theory"] = s.theory.name
    if function is not fit:
        answer.with_checks = partial(function, correction, subject, warn=False, **options)
        options |= {"cuts": False, "checks": False}

    @wraps(function)  # the recipe writes its name
    def fit_once(*arguments: Any, **named: Any) -> Fitted:
        key = (correction, function, {"subject": subject, **options})
        return s.remembered("fit", key, partial(function, *arguments, **named))

    return answer.recipe.let("result", fit_once, correction, subject, warn=False, **options)


def _export(result: Fitted) -> Export:
    """Export the table of a result, without a row for an F_π that only returns the input."""
    best = best_fit(result)
    scale = best.lattice_scale
    notes = [*best.notes, _IN_FM] if scale else []
    if isinstance(result, Extrapolation) and scale and scale.using in result.results:
        rows = f"name != {scale.using!r}"
        return Export(lambda: result.to_frame().query(rows), lambda: f"result.to_frame().query({rows!r})", notes)
    return Export(result.to_frame, lambda: "result.to_frame()", notes)


# The plot


def _drawable(result: Fitted, plot: str) -> list[str]:
    """List the quantities that a plot can show. The one that defines the spacings has no plot against them."""
    best = best_fit(result)
    flow = best.lattice_scale.flow if best.lattice_scale else ""
    fitted = [name for name in best.observables if name in (*best.predictions, flow)]
    if not fits_mass_dependence(best):  # one value for each β shows little
        fitted.sort(key=lambda name: name == flow)
    if plot == "models" and fitted:
        quoted = [name for name in main_results(result) if name in best.results]
        return [name for name in fitted if name in quoted] or quoted
    return {"mass": fitted, "spacing": [name for name in fitted if name != fit_report.scheme_of(result)]}.get(plot, [])


def _why_no_plot(result: Fitted) -> str:
    if scheme := fit_report.scheme_of(result):
        return f"{description_of(result, scheme).symbol} defines the spacings, and so does not depend on them"
    return "the table has no spacings" if best_fit(result).predictions else "a shift has no physical value"


def _drawing(s: Snapshot, result: Fitted, plot: str, name: str | None) -> Drawing | None:
    """Draw a quantity in the plot that a value of `State.fit_plot` names. Give None if there is no such plot."""
    known: dict[tuple[str, str | None], Drawing | None] = s.remembered("drawings of the fit", (result,), dict)
    if (plot, name) not in known:
        if plot == "pulls":
            known[plot, name] = pull_drawing(result)
        else:
            draw = {"mass": mass_drawing, "spacing": spacing_drawing, "models": model_drawing}[plot]
            known[plot, name] = None if name is None else draw(result, name)
    return known[plot, name]


def _add_drawing(answer: FitAnswer, result: Fitted) -> None:
    """Draw the chosen quantity, or else the first that the chosen plot can show."""
    s = answer.snapshot
    answer.drawable = _drawable(result, s.fit_plot)
    answer.shown = s.fit_shown if s.fit_shown in answer.drawable else next(iter(answer.drawable), None)
    drawing = _drawing(s, result, s.fit_plot, answer.shown)
    if drawing is None:
        answer.warnings.append(f"The plot shows the pulls instead, since {_why_no_plot(result)}.")
        drawing = _drawing(s, result, "pulls", None)
    elif s.fit_plot == "mass" and not drawing.bands:
        answer.warnings.append("No band is drawn: with these constants the path to other masses has no solution.")
    answer.drawings = [drawing] if drawing else []


# The view


class AverageChecks:
    """The checks of an average: the scatter of its data, lower cuts in the pion mass, and other fit forms.

    The last two take several more averages, so they wait for a click. What they found goes when the average changes.
    """

    def __init__(self) -> None:
        self._answer: FitAnswer | None = None
        self._scatter, self._found = note("scatter"), note("checks")
        self._refresher = Refresher(lambda: partial(self._check, self._answer), self._show)
        explanation = "The average again without the heaviest pions, and with other assumptions."
        check = side_by_side(button("Check with lower cuts and other forms", explanation, self._start))
        self.layout = pn.Column(self._scatter, check, self._found, sizing_mode="stretch_width", margin=0)

    def follow(self, answer: FitAnswer) -> None:
        """Check this answer from now on."""
        if self._answer is None or answer.result is not self._answer.result:
            self._found.write("")
        self._answer = answer
        self._scatter.write(fit_report.scatter(answer.result) if isinstance(answer.result, Extrapolation) else "")

    def _start(self) -> None:
        self._found.write(hint("Computing…"))
        self._refresher.request()

    @staticmethod
    def _check(answer: FitAnswer | None) -> tuple[Fitted | None, str]:
        """Give the average of an answer, and as HTML what its checks show."""
        if answer is None or answer.with_checks is None or answer.result is None:
            return None, ""
        return answer.result, fit_report.checks(answer.with_checks(), answer.result.warnings)

    def _show(self, checked: tuple[Fitted | None, str]) -> None:
        average, found = checked
        if self._answer is not None and average is self._answer.result:
            self._found.write(found)


def _adoption_hint(answer: FitAnswer) -> str:
    start = answer.snapshot.fit_start
    texts = ["They are those of the best model."] if isinstance(answer.result, Extrapolation) else []
    if start is not None:
        texts.append(f"The other views use an adopted set; here the priors stay around {literal(start.name)}.")
    return hint(" ".join(texts)) if texts else ""


class FitView(View[FitAnswer]):
    """The visitor's table at the physical point: as an average over models, as one of them, or for its scale."""

    key, title, question = "fit", "Fit", "What do my data say at the physical point?"
    depends = ("lecs", "fit_start", *TABLE, *NOISE, *_MODEL, *SCALE_SETTING, "fit_plot", "fit_shown")
    answer_type = FitAnswer
    slow = offers_example = True

    def explanation(self) -> str:
        return (
            "The average weights models with different terms by their Bayes factors, and its error includes their "
            "spread. Points are the data in infinite volume; the band is the fit in the continuum, "
            f"{wording_for(self.theory).fit_curve}. Against the spacing, the data are also moved to the physical "
            "masses. Click a point to leave it out or take it back, and lower the largest pion mass to see whether "
            "the result is stable. The priors lie around the chosen constants. To set the scale, the experimental "
            "decay constant is one more datum, and each β has a spacing that is fitted."
        )

    def make_charts(self) -> list[Chart]:
        chart = Chart(self.key)
        chart.on_click(lambda ensemble: self._sidebar.toggle(ensemble))  # the sidebar is made later
        return [chart]

    def make_controls(self) -> list[Any]:
        self._hint = note("clicks")
        self._shown = chooser_for(Segments, self.state, "fit_shown", "of", "The quantity that is drawn.")
        self._shown.show(name="Drawn quantity")
        self._shown.visible = False
        plot = segments(self.state, "fit_plot", "Plot", _PLOTS, "What the fit is drawn against.")
        return [plot, self._shown, self._hint]

    def make_sidebar(self) -> list[Any]:
        self._sidebar = FitSidebar(self.state)
        return self._sidebar.items

    def make_aside(self) -> Any:
        self._bars, self._adopted = note("budget"), note("adopted")
        adopt = button("Use these constants in all views", "The fitted set, with its covariance.", self._adopt)
        return pn.Column(self._bars, adopt, self._adopted, sizing_mode="stretch_width", margin=0)

    def make_below(self) -> Any:
        self._checks = AverageChecks()
        return self._checks.layout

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
        self._bars.write("" if answer.result is None else fit_report.beside_plot(answer.result))
        self._checks.follow(answer)
        self._lower_cards[0].visible = isinstance(answer.result, Extrapolation)
        self._shown.visible = len(answer.drawable) > 1
        if answer.result is not None:
            self._shown.offer({symbol_of(answer.result, name): name for name in answer.drawable}, answer.shown)
        self._adopted.write(_adoption_hint(answer))
        clickable = any(point.name for drawing in answer.drawings for point in drawing.points)
        self._hint.write(hint("Click a point to leave it out or take it back.") if clickable else "")

    @staticmethod
    def compute(s: Snapshot, answer: FitAnswer) -> None:
        answer.empty = why_no_fit(s)
        if answer.empty:
            return
        answer.choices = choices = choices_for(s)
        answer.observables = choices.fitted
        try:
            correction = answer.recipe.correction(s.fit_start or s.lecs)
            answer.result = result = _run_fit(answer, correction, choices)
        except ValueError as error:
            answer.errors.append(str(error))
            return
        answer.choices, answer.export = as_fitted(s, choices, result), _export(result)
        of_reader = [text for text in correction.ensembles.warnings if not says_nominal(text)]  # the fit says that
        answer.warnings += dict.fromkeys([*result.warnings, *of_reader])
        answer.cards, answer.details = fit_report.cards(result), fit_report.details(result, credit(s))
        if notes := reading_notes(correction.ensembles):
            answer.details.append(Detail(READING_NOTES, notes))
        _add_drawing(answer, result)
