"""What the views along a path in the quark masses share."""

from functools import partial
from typing import Any

import panel as pn

from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import State, theory_for
from chiron_app.dashboard.widgets import Chooser
from chiron_app.figures.style import pion_symbol
from observables.internal import paths_of


def path_chooser(state: State) -> Any:
    """A choice among the theory's paths."""
    theory = theory_for(state)
    paths = paths_of(theory)
    explanation = (
        f"What stays fixed as {pion_symbol(theory)} moves. The path goes through the sliders' {paths.texts.through}."
    )
    chooser = Chooser(
        pn.widgets.Select(label="Path", description=explanation, width=260), partial(setattr, state, "path")
    )

    def show(*_: Any) -> None:
        if theory_for(state) is theory:
            chooser.show({label: name for name, label in paths.labels.items()}, state.path)

    show()
    state.param.watch(show, ["theory", "path"])
    return chooser.widget


def path_options(s: Snapshot) -> dict[str, Any]:
    """The options of a quiet scan along the chosen path, through the sliders' point."""
    return {"path": s.path, "through": s.through, "order": s.path_order, "warn": False, "progress": False}
