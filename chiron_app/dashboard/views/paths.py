"""What the views along a path in the quark masses share."""

from functools import partial
from typing import Any

import numpy as np

from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import State, theory_for
from chiron_app.dashboard.widgets import Chooser
from chiron_app.dashboard.wording import path_label
from chiron_app.figures.style import pion_input
from observables.internal import Theory, inputs_of, paths_of


def path_chooser(state: State) -> Any:
    """A choice among the theory's paths."""
    theory = theory_for(state)
    explanation = f"What stays fixed as ${pion_input(theory).tex}$ moves away from the sliders' point."
    chooser = Chooser("Path", explanation, partial(setattr, state, "path"), name="path")

    def show(*_: Any) -> None:
        if theory_for(state) is theory:
            chooser.show({path_label(theory, path): path for path in paths_of(theory).labels}, state.path)

    show()
    state.param.watch(show, ["theory", "path"])
    return chooser.widget


def path_options(s: Snapshot) -> dict[str, Any]:
    """The options of a quiet scan along the chosen path, through the sliders' point."""
    return {"path": s.path, "through": s.through, "order": s.path_order, "warn": False, "progress": False}


def overridden_inputs(theory: Theory, path: str) -> list[str]:
    """The inputs whose sliders have no effect on a path: those that it solves for, or sets by itself."""
    paths, anchor = paths_of(theory), theory.masses()
    values = inputs_of(anchor)
    pion = np.atleast_1d(values[paths.through[0]])

    def is_ignored(name: str) -> bool:
        moved = paths.along(path, pion, anchor.replace(**{name: 1.1 * values[name]}))
        return bool(moved[name] == paths.along(path, pion, anchor)[name])

    return [*filter(is_ignored, paths.through[1:]), *paths.solved]
