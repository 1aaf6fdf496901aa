"""What is there, what does it mean, and what should be cited?"""

from dataclasses import dataclass, field
from functools import partial
from html import escape
from typing import Any

import panel as pn
from bokeh.models.widgets.markups import Div

from chiron_app.dashboard.elements import LiveHTML
from chiron_app.dashboard.limits import LONGEST_TEXT
from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import POINT
from chiron_app.dashboard.widgets import Chooser, select
from chiron_app.dashboard.wording import wording_for
from chiron_app.figures.chart import Chart
from observables import Observable

from .answer import Answer, Export, hint
from .base import View

_FILTERS = {"all": None, "infinite": False, "box": True}  # for `finite_volume`


@dataclass
class CatalogueAnswer(Answer):
    """The entries that match, the one of them that is described, and the part whose formula is shown."""

    found: list[Observable] = field(default_factory=list)
    described: Observable | None = None
    part: str = ""


class CatalogueView(View[CatalogueAnswer]):
    """A list of the registry's entries, with the metadata, the references and the formulas of one."""

    key, title = "catalogue", "Catalogue"
    depends = (*POINT, "search", "kind", "inspected", "part")
    answer_type = CatalogueAnswer
    details_height = 70

    def explanation(self) -> str:
        return (
            "What is registered, what does it mean, and what should be cited? In the formulas N = 1/(16π²), a meson "
            "stands for its squared mass, the last argument of a sunset is p², and a prime is the derivative in p². "
            "Long formulas scroll."
        )

    def make_charts(self) -> list[Chart]:
        return []

    def make_controls(self) -> list[Any]:
        state = self.state
        search = pn.widgets.TextInput(
            label="Search",
            value=state.search,
            description=f"Words of the metadata, or {wording_for(self.theory).searched_constant}.",
            width=260,
            max_length=LONGEST_TEXT,
        )
        search.param.watch(lambda event: setattr(state, "search", event.new[:LONGEST_TEXT]), "value_input")

        def show_search(event: Any) -> None:
            if event.new != search.value_input:  # not while it is being typed
                search.value = event.new

        state.param.watch(show_search, "search")
        self._part = Chooser(
            pn.widgets.Select(label="Formula of part", description="Its order, then L, C or R.", width=130),
            partial(setattr, state, "part"),
        )
        kinds = {"all": "all", "infinite volume": "infinite", "finite volume": "box"}
        return [
            search,
            select(state, "kind", "Show", kinds, "Filter by whether an entry takes a box."),
            self._part.widget,
        ]

    def make_body(self) -> Any:
        self._entries = Chooser(
            pn.widgets.Select(size=20, width=260, height=405, css_classes=["entries"]),
            partial(setattr, self.state, "inspected"),
        )
        self._about = LiveHTML(height=215, sizing_mode="stretch_width", css_classes=["about"])
        self._formula = Div(
            height=190,
            sizing_mode="stretch_width",
            styles={"overflow": "auto", "font-size": "14px"},
            css_classes=["formula"],
        )
        formula = pn.pane.Bokeh(self._formula, sizing_mode="stretch_width", margin=(4, 10))
        return pn.Row(
            self._entries.widget,
            pn.Column(self._about, formula, sizing_mode="stretch_width"),
            sizing_mode="stretch_width",
        )

    def draw(self, answer: CatalogueAnswer) -> None:
        found, observable, part = answer.found, answer.described, answer.part
        self._entries.show(
            {f"{entry.name}:  {entry.symbol}": entry.name for entry in found}, observable.name if observable else ""
        )
        if observable is None:
            self._about.write("")
            self._formula.text = ""
            return
        self._part.show({str(name): str(name) for name in observable.parts}, part)
        bibtex = f"<details><summary>BibTeX</summary><pre>{escape(observable.bibtex)}</pre></details>"
        self._about.write(f'<div class="text">{observable._repr_html_()}{bibtex}</div>')
        formula = observable.formula(part)
        self._formula.text = (
            rf"$$\left[{escape(observable.tex)}\right]^{{{part}}} =$$<br>$${escape(formula).replace('&amp;', '&')}$$"
            if formula
            else "This part has no formula on record."
        )

    @staticmethod
    def compute(s: Snapshot, answer: CatalogueAnswer) -> None:
        registry = s.theory.registry
        answer.found = found = answer.recipe.let("found", registry.filter, s.search, finite_volume=_FILTERS[s.kind])
        answer.export = Export(
            frame=lambda: registry.to_frame().loc[[entry.name for entry in found]].reset_index(),
            source=lambda: "registry.to_frame().loc[[entry.name for entry in found]].reset_index()",
        )
        answer.summary = hint(f"{len(found)} of {len(registry)} entries match.")
        if found:
            answer.described = observable = next((entry for entry in found if entry.name == s.inspected), found[0])
            answer.part = s.part if s.part in observable.parts else str(next(iter(observable.parts)))
            answer.current_point([observable.name])
