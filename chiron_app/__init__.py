"""The dashboard and its views as widgets, and figures of results. Only the names in `__all__` are public.

Each folder imports only those above it, and none holds any physics.

figures/     colours and units, what a figure shows, and how Bokeh and HoloViews draw it
dashboard/   the state, its link, the controls, the views, the page and its server
plotting     the figure of a result or of a view, for a notebook or a paper
cli/         the command `chiron`
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from chiron_app.dashboard.notebook import explorer, view
    from chiron_app.dashboard.state import State
    from chiron_app.plotting import plot, save_figure

__all__ = ["State", "explorer", "plot", "save_figure", "view"]

_HOMES = {
    "State": "chiron_app.dashboard.state",
    "explorer": "chiron_app.dashboard.notebook",
    "plot": "chiron_app.plotting",
    "save_figure": "chiron_app.plotting",
    "view": "chiron_app.dashboard.notebook",
}


def __getattr__(name: str) -> object:
    """Import late, so that the command line starts without Panel."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
