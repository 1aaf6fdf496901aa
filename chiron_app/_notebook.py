"""The explorer and its views as objects that display in a notebook."""

import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import panel as pn
from bokeh.resources import Resources

from integrals._arrays import choice

from ._controls import Controls
from ._page import Explorer
from ._state import State
from ._views import VIEWS

# Panel's extension "mathjax" would ask another host. Bokeh's copy must not meet the one of JupyterLab.
_LOAD_MATHJAX = """(function load() {
    if (!window.Bokeh?.Panel) return setTimeout(load, 5)
    const theirs = window.MathJax
    window.MathJax = undefined
    try { (function(MathJax) { BUNDLE
    }).call(window) } finally { window.MathJax = theirs }
})()"""


@cache
def _prepare_notebook() -> None:
    """Put Panel's scripts into the notebook itself, with Bokeh's MathJax: clusters have no internet."""
    from IPython.display import Javascript, display

    pn.extension(inline=True)
    bundle = Resources(mode="inline", components=["bokeh-mathjax"]).js_raw[0]
    display(Javascript(_LOAD_MATHJAX.replace("BUNDLE", bundle)))


class Widget(pn.viewable.Viewer):
    """Displays in a notebook, or inside a Panel layout. `state` is what it shows."""

    def __init__(self, state: State | None, build: Callable[[State], Any]) -> None:
        super().__init__()
        self.state, self._build = State() if state is None else state, build
        if "ipykernel" in sys.modules:
            _prepare_notebook()

    def __panel__(self) -> Any:
        return self._build(self.state)  # anew for each display, since a figure belongs to one output


def explorer(state: State | None = None) -> Widget:
    """The whole dashboard. Widgets that are given the same `State` follow each other."""
    return Widget(state, lambda state: Explorer(state).layout)


def view(name: str, state: State | None = None, *, controls: bool | None = None) -> Widget:
    """One view alone.

    Parameters
    ----------
    name
        "volume", "map", "extrapolation", "convergence", "scale", "ensembles", "fit" or "catalogue".
    controls
        Whether the sliders stand beside it. By default they do, unless a state is given.
    """
    choice("view", name, tuple(VIEWS))
    with_controls = state is None if controls is None else controls

    def build(state: State) -> Any:
        shown = VIEWS[name](state)
        shown.set_visible(True)
        return (
            pn.Row(Controls(state).layout, shown.layout, sizing_mode="stretch_width") if with_controls else shown.layout
        )

    return Widget(state, build)
