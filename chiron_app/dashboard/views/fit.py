"""What do my data say at the physical point?"""

from typing import Any

import panel as pn

from chiron_app.dashboard.elements import LiveHTML
from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import NOISE, TABLE
from chiron_app.dashboard.widgets import button, segments
from chiron_app.dashboard.wording import wording_for
from chiron_app.figures.chart import Chart
from observables.analysis import Extrapolation
from observables.internal import best_fit

from . import fit_report
from .answer import credit, hint
from .base import Download, View
from .fit_answer import FitAnswer, choices_for, drawing_for, fit_for, why_no_fit
from .fit_cuts import CutCheck
from .fit_sidebar import FitSidebar

_PLOTS = {"pion mass": "mass", "spacing": "spacing", "pulls": "pulls", "models": "models"}
_MODEL = ("averaged", "fitted", "free", "lattice_terms", "fit_units", "max_mpi", "exclude")


def _small_print() -> LiveHTML:
    return LiveHTML(sizing_mode="stretch_width", margin=0)


def _about_adopting(answer: FitAnswer) -> str:
    start = answer.snapshot.fit_start
    texts = ["They are those of the best model."] if isinstance(answer.result, Extrapolation) else []
    if start is not None:
        texts.append(f"The other views use an adopted set; here the priors stay around {start.name}.")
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
        self._hint = _small_print()
        return [segments(self.state, "fit_plot", "Plot", _PLOTS, "What the fit is drawn against."), self._hint]

    def make_sidebar(self) -> list[Any]:
        self._sidebar = FitSidebar(self.state)
        return self._sidebar.items

    def make_aside(self) -> Any:
        self._bars, self._adopted = _small_print(), _small_print()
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
        self._adopted.write(_about_adopting(answer))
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
            answer.result = result = fit_for(answer, correction, choices)
        except ValueError as error:
            answer.errors.append(str(error))
            return
        answer.export_tables([result])
        answer.warnings += dict.fromkeys([*result.warnings, *correction.ensembles.warnings])
        answer.cards, answer.details = fit_report.cards(result), fit_report.details(result, credit(s))
        drawing = drawing_for(correction, result, s.fit_plot)
        if drawing is None:
            lacking = "the table has no spacings" if best_fit(result).predictions else "a shift has no physical value"
            answer.warnings.append(f"The plot shows the pulls instead, since {lacking}.")
            drawing = drawing_for(correction, result, "pulls")
        elif s.fit_plot == "mass" and not drawing.bands:
            answer.warnings.append("No band is drawn: with these constants the path to other masses has no solution.")
        answer.drawings = [drawing] if drawing else []
