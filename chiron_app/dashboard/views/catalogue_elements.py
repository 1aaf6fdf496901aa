"""The catalogue's list of entries, and its formula."""

from collections.abc import Iterable
from html import escape
from typing import Any, ClassVar

import param
from bokeh.resources import Resources
from panel.reactive import ReactiveHTML

from chiron_app.dashboard.elements import LiveHTML
from chiron_app.figures.typeset import html, prose
from observables import Observable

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

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.stylesheets = [*self.stylesheets, _LIST_CSS]

    def offer(self, entries: Iterable[Observable], current: str) -> None:
        """List these, and mark one of them. Choosing another leaves the rows, and so the focus, as they are."""
        rows = "".join(
            f'<tr data-name="{escape(entry.name)}"><td>{html(f"${entry.tex}$")}</td>'
            f"<td>{html(prose(entry.description))}</td><td>{'finite' if entry.finite_volume else 'infinite'}</td></tr>"
            for entry in entries
        )
        header = "".join(f'<th scope="col">{title}</th>' for title in ("Symbol", "What it is", "Volume"))
        self.write(f"<table><thead><tr>{header}</tr></thead><tbody>{rows}</tbody></table>" if rows else "")
        self.current = current


class Formula(ReactiveHTML):
    """TeX, typeset by Bokeh's copy of MathJax. A page that lacks it asks for it, and gets it through its connection."""

    tex = param.List(default=[""])  # in lists, since Panel strips the markup from a text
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
