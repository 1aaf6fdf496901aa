"""What the views along a path in the quark masses share."""

from typing import Any

from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import State, theory_for
from chiron_app.dashboard.widgets import select
from chiron_app.figures.style import pion_symbol
from observables.internal import paths_of


def path_chooser(state: State) -> Any:
    """A choice among the theory's paths."""
    theory = theory_for(state)
    paths = paths_of(theory)
    explanation = (
        f"What stays fixed as {pion_symbol(theory)} moves. The path goes through the sliders' {paths.texts.through}."
    )
    return select(state, "path", "Path", {label: name for name, label in paths.labels.items()}, explanation, 260)


def path_options(s: Snapshot) -> dict[str, Any]:
    """The options of a quiet scan along the chosen path, through the sliders' point."""
    return {"path": s.path, "through": s.through, "order": s.path_order, "warn": False, "progress": False}
