"""The sliders of a theory's inputs and of the box, and the inputs that follow from the masses."""

from collections.abc import Collection
from functools import partial

from chiron_app.dashboard.frame import LiveHTML, hint, note, refusal_html
from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import FRESH, POINT, State, snapshot_of
from chiron_app.dashboard.visitor import Refresher, returning_refusal
from chiron_app.dashboard.widgets import Segments, TheorySection, button, chooser_for, section, side_by_side, slider
from chiron_app.dashboard.wording import solved_symbols
from chiron_app.figures.style import FM, MEV, pion_input
from chiron_app.figures.typeset import html
from observables.internal import ORDERS, paths_of

from .lattice import LatticePoint, in_mev
from .shape import ShapeForm


@returning_refusal
def _solve(s: Snapshot) -> dict[str, float]:
    """Solve for the inputs that are kept consistent, in GeV."""
    mass = s.mass()
    return {name: getattr(mass, name) for name in s.paths.solved}


class PointSection(TheorySection):
    """The section Point, in `layout`. `offer` says which of its controls are shown."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._solved, self._pion = paths_of(self.theory).solved, pion_input(self.theory)
        self._used: Collection[str] = ()
        self._solution: dict[str, float] = {}
        self._sliders = {
            name: slider(
                state,
                name,
                f"${entry.tex}$",
                f"The {entry.description}" + ("." if entry.hint in entry.description else f" ({entry.hint})."),
                round(entry.step * MEV.factor, 10),
                MEV.factor,
                MEV.text,
            )
            for name, entry in self.theory.inputs.items()
        }
        self._sliders["L_fm"] = slider(
            state, "L_fm", "$L$", "The side of the box, and the unit of any shape.", 0.05, unit=FM.text
        )
        self._box = LiveHTML(css_classes=["box-size"], styles={"width": "auto", "flex": "none"})
        self._following = note("following")
        self._shape = ShapeForm(state)
        self._switch = button("", "", self._switch_consistency, key="follow", link=True)
        explanation = "The order of the equations by which the other inputs follow from the masses."
        self._order = chooser_for(Segments, state, "consistent", "solved at", explanation)
        self._lattice = LatticePoint(state)
        self._solver = Refresher(lambda: partial(_solve, snapshot_of(state)), self._show_solution)
        later = (*self._solved, "mu")
        self.layout = section(
            "Point",
            self._lattice.layout,
            *(widget for name, widget in self._sliders.items() if name not in later),
            side_by_side(self._box, self._shape.opener, justify="space-between"),
            self._shape.layout,
            *(self._sliders[name] for name in self._solved),
            self._following,
            side_by_side(self._switch, self._order, justify="space-between"),
            self._sliders["mu"],
        )
        self.follow(self._show, POINT)

    def offer(self, used: Collection[str]) -> None:
        """Show the controls of these attributes only."""
        if used != self._used:
            self._used = used
            self._shape.offer(used="L_fm" in used)
            self._show()

    def _show(self) -> None:
        state, used = self.state, self._used
        self.layout.visible = any(name in used for name in self._sliders)
        for name, widget in self._sliders.items():
            widget.visible = name in used and not (state.consistent and name in self._solved)
        self._lattice.layout.visible = self._pion.name in used and self.theory.lattice is not None
        self._box.visible = self._pion.name in used and "L_fm" in used
        size = getattr(state, self._pion.name) * state.L
        self._box.write(f"<p>{html(f'${self._pion.tex} L$')} = <b>{size:.2f}</b></p>")
        self._show_consistency()

    def _show_consistency(self) -> None:
        order, several = self.state.consistent, len(self._solved) > 1
        self._switch.visible = any(name in self._used for name in self._solved)
        self._following.visible = bool(self._switch.visible and order)
        self._order.visible = bool(self._solved and order and "consistent" in self._used)
        self._order.offer({ORDERS[n]: n for n in (4, 6)}, order or None)
        if order:
            self._switch.relabel("Set them yourself" if several else "Set it yourself")
            self._switch.show(explanation="Show sliders, which start from the present values.")
        else:
            self._switch.relabel(f"Let {solved_symbols(self.theory)} follow from the {'masses' if several else 'mass'}")
            self._switch.show(explanation="Solve the equations for them, starting from the physical point.")
        if self._following.visible:
            self._solver.request()

    def _switch_consistency(self) -> None:
        if not self.state.consistent:
            self.state.consistent = FRESH["consistent"]
            return
        changes: dict[str, float] = {"consistent": 0}
        for name, value in self._solution.items():
            low, high = self.state.param[name].bounds
            changes[name] = min(max(round(value, 6), low), high)
        self.state.param.update(changes)

    def _show_solution(self, solution: dict[str, float] | ValueError) -> None:
        if not (self.state.consistent and self.is_current):  # the state has changed meanwhile
            return
        if isinstance(solution, ValueError):
            self._solution = {}
            self._following.write(refusal_html(solution))
        elif tuple(solution) == self._solved:  # else it is for a theory that was chosen in between
            self._solution = solution
            values = " and ".join(in_mev(self.theory.inputs[name], value) for name, value in solution.items())
            verb = "follow from the masses" if len(solution) > 1 else "follows from the mass"
            self._following.write(hint(f"{values} {verb}."))
