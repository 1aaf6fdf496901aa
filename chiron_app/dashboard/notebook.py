"""The explorer and its views as objects that display in a notebook."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import panel as pn
from bokeh.resources import Resources

from observables.internal import choice

from .controls import sidebar
from .page import Explorer
from .state import State
from .views.index import VIEWS
from .widgets import by_theory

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
    """The whole dashboard, for a notebook or a Panel layout.

    Parameters
    ----------
    state : State, optional
        What it shows; by default a new `State`. Widgets that are given the same one follow each other.

    Returns
    -------
    Widget
        Displays as the last line of a cell. Its attribute `state` is what it shows.

    See Also
    --------
    view : One view alone.

    Examples
    --------
    >>> import chiron_app
    >>> widget = chiron_app.explorer(chiron_app.State(L_fm=3.0))
    >>> widget.state.view = "map"  # as a click on "Box map" does
    >>> widget.state.L_fm
    3.0
    """
    return Widget(state, lambda state: Explorer(state).layout)


def view(name: str, state: State | None = None, *, controls: bool | None = None) -> Widget:
    """One view of the dashboard alone, for a notebook or a Panel layout.

    Parameters
    ----------
    name : str
        "volume", "map", "extrapolation", "convergence", "scale", "ensembles", "fit" or "catalogue".
    state : State, optional
        What it shows; by default a new `State`. Widgets that are given the same one follow each other.
    controls : bool, optional
        Whether the sliders stand beside it. By default they do, unless a state is given.

    Returns
    -------
    Widget
        Displays as the last line of a cell. Its attribute `state` is what it shows.

    Raises
    ------
    ValueError
        If there is no view of this name.

    Examples
    --------
    Two views that follow one set of sliders:

    >>> import chiron_app
    >>> volume = chiron_app.view("volume")
    >>> scale = chiron_app.view("scale", volume.state)
    >>> volume.state.mpi = 0.2
    >>> scale.state.mpi
    0.2
    """
    choice("view", name, tuple(VIEWS))
    with_controls = state is None if controls is None else controls

    def build(state: State) -> Any:
        def layout() -> Any:
            shown = VIEWS[name](state)
            shown.set_visible(True)
            return shown.layout

        stage = by_theory(state, layout, sizing_mode="stretch_width")
        return pn.Row(sidebar(state), stage, sizing_mode="stretch_width") if with_controls else stage

    return Widget(state, build)
