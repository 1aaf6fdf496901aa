"""The explorer and its views as objects that display in a notebook."""

from __future__ import annotations

import base64
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import panel as pn
from bokeh.core.property.descriptors import UnsetValueError
from panel import reactive
from panel.io import resources

from observables.internal import choice

from . import frame
from .page import VIEWS, Explorer
from .state import State


@cache
def _embedded(url: str) -> str:
    """Turn the URL of one of Panel's own stylesheets into one that holds the installed copy. Any other URL stays."""
    path = resources.DIST_DIR / url.removeprefix(resources.CDN_DIST).partition("?")[0]
    if not url.startswith(resources.CDN_DIST) or not path.is_file():
        return url
    return "data:text/css;base64," + base64.b64encode(path.read_bytes()).decode()


@cache
def prepare_notebook() -> None:
    """Put Panel's scripts and stylesheets into the notebook itself, since clusters have no internet."""
    pn.extension(inline=True)
    # Even so Panel links its stylesheets from its own host, and has no option against it. Each passes through here.
    patch: Any = resources.patch_stylesheet

    def embed(stylesheet: Any, dist_url: str) -> None:
        patch(stylesheet, dist_url)
        with suppress(UnsetValueError):
            stylesheet.url = _embedded(stylesheet.url)

    for module in (resources, reactive):
        vars(module)["patch_stylesheet"] = embed


class Widget(pn.viewable.Viewer):
    """A part of the dashboard that displays in a notebook, or inside a Panel layout. `state` is what it shows."""

    def __init__(self, state: State | None, build: Callable[[State], Any]) -> None:
        super().__init__()
        self.state, self._build = State() if state is None else state, build
        if "ipykernel" in sys.modules:
            prepare_notebook()

    def __panel__(self) -> Any:
        # It is built anew for each display, since a figure belongs to one output.
        return frame.column("cell", self._build(self.state))


def explorer(state: State | None = None) -> Widget:
    """The whole dashboard, for a notebook or a Panel layout.

    Parameters
    ----------
    state : State, optional
        The state to show; by default a new `State`. Widgets that are given the same one follow each other.

    Returns
    -------
    Widget
        The widget, which displays as the last line of a cell. Its attribute `state` is what it shows.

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
        The state to show; by default a new `State`. Widgets that are given the same one follow each other.
    controls : bool, optional
        Whether the sliders stand beside it. By default they do, unless a state is given.

    Returns
    -------
    Widget
        The widget, which displays as the last line of a cell. Its attribute `state` is what it shows.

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
    return Widget(state, lambda state: Explorer(state, only=name, with_sidebar=with_controls).layout)
