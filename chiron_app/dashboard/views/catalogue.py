"""The view Catalogue: what is there, what does it mean, and what should be cited?

It lists the entries of the theory's registry. For the chosen entry it shows the value and the parts at the sliders'
point, the formula of one part, and the references. The list and the formula are components with their own scripts.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from html import escape
from typing import Any, ClassVar

import panel as pn
import param
from bokeh.resources import Resources
from panel.reactive import ReactiveHTML

from chiron_app.dashboard import frame
from chiron_app.dashboard.choices import BOX
from chiron_app.dashboard.frame import LiveHTML, hint, note
from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import POINT, State
from chiron_app.dashboard.widgets import Dropdown, TextField, chooser_for, follow, segments
from chiron_app.dashboard.wording import wording_for
from chiron_app.figures.drawing import Drawing
from chiron_app.figures.style import INK, KINDS, axis_label, colours, pion_input, unit_of
from chiron_app.figures.typeset import constant_label, html, part_label, prose
from observables import Observable, Result
from observables.internal import SMALLEST_MPI_L, Theory

from .answer import Answer, Card, Detail, Export, result_card
from .base import View

_FILTERS = {"all": None, "infinite": False, "box": True}  # for `finite_volume`
_WIDE_ASIDE = ":host(.frame.aside) { flex: 3 1 420px !important; }"
_CHART_HEIGHT = 220  # pixels
_NOTATION = (
    r"$N = 1/(16\pi^2)$. $A$, $B$ and $H$ are the tadpole, bubble and sunset integrals, and $V$ marks their part from "
    "the box. A meson stands for its squared mass, the last argument of a sunset is $p^2$, and a prime is the "
    "derivative in $p^2$. A superscript such as $4R$ names a part: its order, then $R$ for the "
    "loops, or $L$ or $C$ for the terms with constants of order $p^4$ or $p^6$."
)
_LIST_CSS = """
table { width: 100%; }
th, td { text-align: left !important; }
td { white-space: normal !important; }
td:first-child, td:last-child { white-space: nowrap !important; }
tbody tr { cursor: pointer; }
tbody tr:hover { background: #f0f5fa; }
tbody tr[aria-current="true"] { background: #e1eef8; box-shadow: inset 3px 0 #0072B2; }
tbody tr:focus-visible { outline: 2px solid #0072B2; outline-offset: -2px; }
"""


class EntryList(LiveHTML):
    """A table in which a click or Enter sends [name, time] of a row. The arrow keys move between rows."""

    current = param.String()
    picked = param.List()
    _scripts: ClassVar = {
        **LiveHTML._scripts,
        "render": LiveHTML._scripts["render"]
        + """;
            const row = (event) => event.target.closest("tr[data-name]")
            const pick = (event) => { if (row(event)) data.picked = [row(event).dataset.name, Date.now()] }
            box.addEventListener("click", pick)
            box.addEventListener("keydown", (event) => {
                if (!row(event) || !["Enter", " ", "ArrowDown", "ArrowUp"].includes(event.key)) return
                event.preventDefault()
                if (event.key == "ArrowDown") row(event).nextElementSibling?.focus()
                else if (event.key == "ArrowUp") row(event).previousElementSibling?.focus()
                else pick(event)
            })
            new MutationObserver(() => self.current()).observe(box, {childList: true})
            new ResizeObserver(() => self.current()).observe(box)
        """,
        "current": """
            for (const row of box.querySelectorAll("tr[data-name]")) {
                const chosen = row.dataset.name == data.current
                row.setAttribute("aria-current", chosen)
                row.tabIndex = chosen ? 0 : -1
                const [own, all] = [row, box].map((element) => element.getBoundingClientRect())
                if (chosen && (own.bottom > all.bottom || own.top < all.top + own.height))
                    box.scrollTop += own.top - all.top - all.height / 2
            }
        """,
    }

    def offer(self, entries: Iterable[Observable], current: str) -> None:
        """List these entries, and mark one of them. Choosing another leaves the rows, and so the focus, as they are."""
        rows = "".join(
            f'<tr data-name="{escape(entry.name)}"><td>{html(f"${entry.tex}$")}</td>'
            f"<td>{html(prose(entry.description))}</td><td>{'finite' if entry.finite_volume else 'infinite'}</td></tr>"
            for entry in entries
        )
        header = "".join(f'<th scope="col">{title}</th>' for title in ("Symbol", "What it is", "Volume"))
        self.write(f"<table><thead><tr>{header}</tr></thead><tbody>{rows}</tbody></table>" if rows else "")
        self.current = current


class TypesetFormula(ReactiveHTML):
    """TeX, typeset by Bokeh's copy of MathJax. A page that lacks MathJax gets it through its connection."""

    tex = param.List(default=[""])  # in lists, since Panel strips the markup from a string
    bundle = param.List()
    asked = param.Number(0)
    _template = '<div id="box" role="math" tabindex="0" style="overflow: auto; max-height: 420px; padding: 4px"></div>'
    _scripts: ClassVar = {
        "render": "self.tex()",
        "bundle": "self.tex()",
        "tex": """
            const loaded = () => { try { return Bokeh.require("models/text/mathjax/index") } catch { return null } }
            if (!data.tex[0]) return box.replaceChildren()
            if (!loaded() && data.bundle.length) {
                const theirs = window.MathJax  // JupyterLab's must not meet Bokeh's
                window.MathJax = undefined
                try { new Function("MathJax", "define", data.bundle[0]).call(window) }
                finally { window.MathJax = theirs }
            }
            if (loaded()) return box.replaceChildren(loaded().tex2svg(data.tex[0], {display: true}))
            box.textContent = "Typesetting…"
            setTimeout(() => { data.asked = Date.now() })
        """,
    }

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.param.watch(self._send_bundle, "asked")

    def _send_bundle(self, *_: Any) -> None:
        if not self.bundle:
            self.bundle = Resources(mode="inline", components=["bokeh-mathjax"]).js_raw[:1]


@dataclass
class CatalogueAnswer(Answer):
    """An answer with the entries that match, the entry that is described, and the part whose formula is shown."""

    found: list[Observable] = field(default_factory=list)
    described: Observable | None = None
    part: str = ""
    about: str = ""  # HTML
    formula: str = ""  # TeX


def _card(s: Snapshot, result: Result) -> Card:
    observable = result.observable
    box = f", $L$ = {s.L_fm:g} fm" if observable.finite_volume else ""
    title = f"${observable.tex}$ at the sliders' point{box}"
    return result_card(title, result, colour=colours(s.theory, [observable])[0])


def _parts_drawing(theory: Theory, result: Result) -> Drawing:
    """Draw a bar for each part from the top down, and one for their sum."""
    unit = unit_of(result.observable)
    bars = [(part_label(theory, part), value, KINDS[part.kind]) for part, value in result.parts.items()]
    bars = [("total", result.total, INK), *reversed(bars)]
    drawing = Drawing(axis_label(result.observable.tex, unit), y_ticks=[label for label, _, _ in bars])
    for row, (label, value, colour) in enumerate(bars):
        drawing.bar(row, float(value) * unit.factor, colour, label, width=0.7, across=True)
    drawing.rule(0)
    return drawing


def _validity(theory: Theory, observable: Observable) -> str:
    box = f" In a periodic box whose shortest side $L$ has ${pion_input(theory).tex} L$ ≥ {SMALLEST_MPI_L:g}."
    return (
        f"Up to order $p^{observable.orders[-1]}$, in the isospin limit and the continuum."
        + (
            f"{box} A finite time extent enters at order $p^4$ only."
            if observable.finite_volume
            else " In infinite volume."
        )
        + " A point beyond the theory's reach gets a warning."
    )


def _description(theory: Theory, observable: Observable) -> str:
    """Say as HTML what an observable is, where it holds, and which constants enter."""
    facts = {"Validity": _validity(theory, observable)}
    if observable.meaning != observable.description:
        facts = {"The total is": prose(observable.meaning), **facts}
    facts["Constants"] = ", ".join(constant_label(name, theory) for name in observable.inputs.constants) or "none"
    return (
        f"<p><b>{html(prose(observable.description))}</b></p>"
        + "".join(f"<p><b>{title}:</b> {html(text)}</p>" for title, text in facts.items())
        + f'<p class="hint">Name in Python: <code>{escape(observable.name)}</code></p>'
    )


def _references(observable: Observable) -> str:
    cited = "".join(f"<p>{html(prose(str(reference)))}</p>" for reference in observable.references)
    return f"<p><b>What to cite</b></p>{cited or '<p>Nothing is given.</p>'}"


class CatalogueView(View[CatalogueAnswer]):
    """A list of the registry's entries, with the value, the metadata, the references and the formulas of one."""

    key, title = "catalogue", "Catalogue"
    question = "What can be computed, and what should be cited?"
    depends = (*POINT, "search", "kind", "inspected", "part")
    answer_type = CatalogueAnswer

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._aside.stylesheets = [*self._aside.stylesheets, _WIDE_ASIDE]

    def explanation(self) -> str:
        return (
            "Click an entry of the list, or move to it with the arrow keys and press Enter. The bars are its parts at "
            f"the sliders' point. Its formulas and references are below. In them, {_NOTATION}"
        )

    def make_controls(self) -> list[Any]:
        state, searched = self.state, partial(setattr, self.state, "search")
        explanation = f"Words of the description or the references, or {wording_for(self.theory).searched_constant}."
        search = TextField("Search", explanation, searched, key="search", placeholder="words, or a constant", live=True)
        follow(state, "search", partial(setattr, search, "value"))
        kinds = {"all": "all", "infinite": "infinite", "finite": "box"}
        return [search, segments(state, "kind", "Volume", kinds, "List only the entries without a box, or with one.")]

    def make_main(self) -> Any:
        self._entries = EntryList(
            sizing_mode="stretch_both", min_height=260, css_classes=["entries"], stylesheets=[_LIST_CSS]
        )
        self._entries.param.watch(self._pick, "picked")
        self._count = note("count")
        return pn.Column(self._entries, self._count, sizing_mode="stretch_both", margin=0)

    def _pick(self, event: Any) -> None:
        if (name := str(event.new[0])) in self.theory.registry:
            self.state.inspected = name

    def make_aside(self) -> Any:
        self._about = note("about")
        chart = pn.Row(self.charts[0].pane, height=_CHART_HEIGHT, sizing_mode="stretch_width", margin=0)
        return pn.Column(self._about, chart, sizing_mode="stretch_width", margin=0)

    def make_below(self) -> Any:
        self._part = chooser_for(Dropdown, self.state, "part", "Formula of", "The part whose formula is shown.")
        self._formula = TypesetFormula(sizing_mode="stretch_width", margin=0, css_classes=["formula"])
        self._sources = note("sources")
        return pn.Column(
            frame.row("tools", self._part), self._formula, self._sources, sizing_mode="stretch_width", margin=0
        )

    def unused_inputs(self) -> tuple[str, ...]:
        described = self.answer.described
        return () if described is not None and described.finite_volume else BOX

    def draw(self, answer: CatalogueAnswer) -> None:
        super().draw(answer)
        observable = answer.described
        self._main.visible = True  # the list serves also where the point has no value
        self._aside.visible = self._part.visible = observable is not None
        self._entries.offer(answer.found, observable.name if observable else "")
        advice = "" if answer.found else " Search for fewer words, or set Volume to all."
        self._count.write(hint(f"{len(answer.found)} of {len(self.theory.registry)} entries match.{advice}"))
        self._about.write(answer.about)
        self._formula.tex = [answer.formula]
        if observable is None:
            self._sources.write(hint("No entry is chosen."))
            return
        self._part.offer({part_label(self.theory, part): str(part) for part in observable.parts}, answer.part)
        notation = _NOTATION if answer.formula else "This part has no formula on record."
        self._sources.write(hint(notation) + _references(observable))

    @staticmethod
    def compute(s: Snapshot, answer: CatalogueAnswer) -> None:
        registry = s.theory.registry
        answer.found = found = answer.recipe.let("found", registry.filter, s.search, finite_volume=_FILTERS[s.kind])
        answer.export = Export(
            frame=lambda: registry.to_frame().loc[[entry.name for entry in found]].reset_index(),
            source=lambda: "registry.to_frame().loc[[entry.name for entry in found]].reset_index()",
        )
        if not found:
            return
        answer.described = observable = next((entry for entry in found if entry.name == s.inspected), found[0])
        answer.observables, answer.about = [observable.name], _description(s.theory, observable)
        answer.part = s.part if s.part in observable.parts else str(next(iter(observable.parts)))
        if formula := observable.formula(answer.part):
            left = rf"\left[{observable.tex}\right]^{{{answer.part}}}"
            answer.formula = rf"\begin{{array}}{{l}} {left} = \\ \displaystyle {formula} \end{{array}}"
        for result in answer.current_point([observable.name]).values():
            answer.cards, answer.drawings = [_card(s, result)], [_parts_drawing(s.theory, result)]
        if observable.references:
            answer.details.append(Detail("BibTeX", f"<pre>{escape(observable.bibtex)}</pre>"))
