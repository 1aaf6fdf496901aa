"""The words around a live plot: its title, the labels of its axes, and its legend.

They are HTML, typeset like the rest of the page. Bokeh would load MathJax for them, and its legend cannot wrap.
"""

from html import escape
from typing import ClassVar

import param
from panel.reactive import ReactiveHTML

from .drawing import DASHES, Drawing, Key
from .style import HATCH, UNTRUSTED
from .typeset import html

_CSS = """
:host { display: flex; flex-direction: column; min-width: 0; }
:host > div { display: flex; flex-direction: column; flex: 1; }
.chart {
  flex: 1; display: grid; color: #3d4856; font: 13px/1.35 Helvetica, Arial, sans-serif; text-align: center;
  grid-template: ". title ." auto ". top ." auto "left plot right" minmax(250px, 1fr) ". bottom ." auto
    "legend legend legend" auto / auto minmax(0, 1fr) auto;
}
.chart .math { font-size: 1.25em !important; }
.title { grid-area: title; font-weight: 600; color: #1b2430; }
.top { grid-area: top; }
.bottom { grid-area: bottom; }
.title, .top, .bottom { padding-left: 30px; overflow-wrap: anywhere; }
.left, .right { writing-mode: vertical-rl; text-orientation: sideways; rotate: 180deg; height: 0; min-height: 100%; }
.left { grid-area: left; }
.right { grid-area: right; }
.canvas { grid-area: plot; position: relative; }
.canvas > div { position: absolute; inset: 0; display: flex; }
.canvas > div > * { flex: 1; min-width: 0; min-height: 0; }
.legend { grid-area: legend; display: flex; flex-wrap: wrap; justify-content: center; gap: 1px 16px; }
.legend:not(:empty) { padding-top: 5px; }
.legend > span { overflow-wrap: anywhere; }
.legend svg { vertical-align: -2px; margin-right: 5px; }
"""
_OUTLINES = {  # of Bokeh's markers, around the origin
    "square": "M-4-4h8v8h-8z",
    "diamond": "M0-6l4 6-4 6-4-6z",
    "triangle": "M0-5l5 9h-10z",
    "inverted_triangle": "M0 5l5-9h-10z",
    "hex": "M-5 0l2.5-4.3h5l2.5 4.3-2.5 4.3h-5z",
    "star": "M0-6l1.4 4.1h4.3l-3.5 2.6 1.3 4.2-3.5-2.5-3.5 2.5 1.3-4.2-3.5-2.6h4.3z",
    "plus": "M-2-5h4v3h3v4h-3v3h-4v-3h-3v-4h3z",
    "cross": "M-5 0h10M0-5v10",
    "x": "M-4-4l8 8M-4 4l8-8",
    "circle": "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
}


def _sample(key: Key) -> str:
    colour, box = escape(key.colour), 'x="-11" y="-6" width="22" height="12"'
    if key.style in DASHES:
        dashes = " ".join(map(str, DASHES[key.style])) or "none"
        shape = f'<path d="M-12 0h24" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"/>'
    elif key.style == "hatched":
        shape = f'<rect {box} fill="{UNTRUSTED}"/><path d="M-11 2l8-8M-7 6l12-12M1 6l10-10" stroke="{HATCH}"/>'
    elif key.style in ("band", "bar"):
        shape = f'<rect {box} fill="{colour}" opacity="{0.25 if key.style == "band" else 1}"/>'
    else:
        outline, fill = _OUTLINES.get(key.style, _OUTLINES["circle"]), "white" if key.hollow else colour
        shape = f'<path d="{outline}" stroke="{colour}" stroke-width="1.5" fill="{fill}"/>'
    return f'<svg width="24" height="14" viewBox="-12 -7 24 14" aria-hidden="true">{shape}</svg>'


class Surround(ReactiveHTML):
    """Holds `plot`, which gets all room that the words leave. `picked` is [name, time] of a clicked point."""

    plot = param.Parameter()
    words = param.Dict(default={})  # HTML, by the class of its place
    picked = param.List()

    _debounce = 0
    _stylesheets: ClassVar = [_CSS]
    _template = """
        <div id="chart" class="chart" role="figure">
        <div class="title"></div><div class="top"></div><div class="left"></div>
        <div class="canvas"><div id="holder">${plot}</div></div>
        <div class="right"></div><div class="bottom"></div><div class="legend"></div></div>"""
    _scripts: ClassVar = {
        "render": """
            chart.addEventListener("pick", (event) => { data.picked = [event.detail, Date.now()] })
            self.words()
            // Bokeh can miss it when the plot's room changes and the chart's does not.
            state.observer = new ResizeObserver(() => holder.offsetHeight && view.compute_layout())
            state.observer.observe(holder)
        """,
        "remove": "state.observer?.disconnect()",
        "words": """
            for (const [place, words] of data.words instanceof Map ? data.words : Object.entries(data.words)) {
                const element = chart.querySelector("." + place)
                if (element.written !== words) element.innerHTML = element.written = words
            }
            const text = (place) => chart.querySelector(place).textContent
            chart.ariaLabel = [text(".left"), text(".bottom")].filter(Boolean).join(" against ")
        """,
    }

    def write(self, drawing: Drawing) -> None:
        """Show the words of a drawing."""
        words = {
            "title": html(drawing.title),
            "top": html(drawing.top.label) if drawing.top else "",
            "left": html(drawing.y_label),
            "right": html(drawing.cells.label) if drawing.cells else "",
            "bottom": html(drawing.x_label),
            "legend": "".join(f"<span>{_sample(key)}{html(label)}</span>" for label, key in drawing.legend.items()),
        }
        if words != self.words:
            self.words = words
