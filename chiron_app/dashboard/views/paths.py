"""What the box map and the chiral extrapolation share: both follow a path in the quark masses.

The path goes through the sliders' point. It sets some inputs and solves for others, whose sliders then have no effect.
"""

from functools import partial
from typing import Any, TypeVar

import numpy as np

from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import theory_for
from chiron_app.dashboard.widgets import Chooser
from chiron_app.dashboard.wording import path_label
from chiron_app.figures.style import pion_input
from observables.internal import Theory, inputs_of, paths_of

from .answer import Answer, inputs_text
from .base import View

A = TypeVar("A", bound=Answer)


def path_options(s: Snapshot) -> dict[str, Any]:
    """Give the options of a quiet scan along the chosen path, through the sliders' point."""
    return {"path": s.path, "through": s.through, "order": s.path_order, "warn": False, "progress": False}


def overridden_inputs(theory: Theory, path: str) -> list[str]:
    """List the inputs whose sliders have no effect on a path, since it solves for them or sets them by itself."""
    paths, anchor = paths_of(theory), theory.masses()
    values = inputs_of(anchor)
    pion = np.atleast_1d(values[paths.through[0]])

    def is_ignored(name: str) -> bool:
        moved = paths.along(path, pion, anchor.replace(**{name: 1.1 * values[name]}))
        return bool(moved[name] == paths.along(path, pion, anchor)[name])

    return [*filter(is_ignored, paths.through[1:]), *paths.solved]


def path_caption(s: Snapshot) -> str:
    """Name the chosen path in a sentence of marked text, with the point that it goes through if that matters."""
    overridden = overridden_inputs(s.theory, s.path)
    through = {name: s.inputs[name] for name in s.paths.through if name not in overridden}
    anchor = f", through {inputs_text(s.theory, through)}" if len(through) > 1 else ""
    return f"Path: {path_label(s.theory, s.path)}{anchor}."


class PathView(View[A]):
    """A view along the path that `State.path` names."""

    def path_chooser(self) -> Any:
        """Make a choice among the theory's paths."""
        state, theory = self.state, self.theory
        explanation = f"What stays fixed as ${pion_input(theory).tex}$ moves away from the sliders' point."
        chooser = Chooser("Path", explanation, partial(setattr, state, "path"), name="path")

        def show(*_: Any) -> None:
            if theory_for(state) is theory:
                chooser.show({path_label(theory, path): path for path in paths_of(theory).labels}, state.path)

        show()
        state.param.watch(show, ["theory", "path"])
        return chooser.widget

    def unused_inputs(self) -> tuple[str, ...]:
        if self.state.path not in paths_of(self.theory).labels:  # the state has moved on to another theory
            return ()
        return tuple(overridden_inputs(self.theory, self.state.path))
