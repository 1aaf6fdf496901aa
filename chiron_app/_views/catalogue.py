"""What is there, what does it mean, and what should be cited?"""

from functools import partial
from html import escape
from typing import Any

import panel as pn
from bokeh.models.widgets.markups import Div

from observables import registry

from .._chart import Chart
from .._elements import LiveHTML
from .._state import Snapshot
from .._widgets import Chooser, select
from .answer import Answer, hint
from .base import POINT, View

_FILTERS = {"all": None, "infinite": False, "box": True}


class CatalogueView(View):
    key, title = "catalogue", "Catalogue"
    explanation = (
        "What is registered, what does it mean, and what should be cited? In the formulas N = 1/(16π²), a meson stands "
        "for its squared mass, the last argument of a sunset is p², and a prime is the derivative in p². "
        "Long formulas scroll."
    )
    depends = (*POINT, "search", "kind", "inspected", "part")
    details_height = 70

    def make_charts(self) -> list[Chart]:
        return []

    def make_controls(self) -> list[Any]:
        state = self.state
        search = pn.widgets.TextInput(
            label="Search",
            value=state.search,
            description="Words of the metadata, or a constant such as L5.",
            width=260,
            max_length=200,
        )
        search.param.watch(lambda event: setattr(state, "search", event.new), "value_input")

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

    def draw(self, answer: Answer) -> None:
        found, observable, part = answer.extra or ([], None, "")
        self._entries.show(
            {f"{entry.name}:  {entry.symbol}": entry.name for entry in found}, observable.name if observable else ""
        )
        if observable is None:
            self._about.write("")
            self._formula.text = ""
            return
        self._part.show({name: name for name in observable.parts}, part)
        bibtex = f"<details><summary>BibTeX</summary><pre>{escape(observable.bibtex)}</pre></details>"
        self._about.write(f'<div class="text">{observable._repr_html_()}{bibtex}</div>')
        formula = observable.formula(part)
        self._formula.text = (
            rf"$$\left[{escape(observable.tex)}\right]^{{{part}}} =$$<br>$${escape(formula).replace('&amp;', '&')}$$"
            if formula
            else "This part has no formula on record."
        )

    @staticmethod
    def compute(s: Snapshot, answer: Answer) -> None:
        found = answer.recipe.let("found", registry.filter, s.search, finite_volume=_FILTERS[s.kind])
        answer.frame = lambda: registry.to_frame().loc[[entry.name for entry in found]].reset_index()
        answer.frame_source = lambda: "registry.to_frame().loc[[entry.name for entry in found]].reset_index()"
        answer.summary = hint(f"{len(found)} of {len(registry)} entries match.")
        if found:
            observable = next((entry for entry in found if entry.name == s.inspected), found[0])
            answer.extra = (found, observable, s.part if s.part in observable.parts else next(iter(observable.parts)))
            answer.current_point([observable.name])
