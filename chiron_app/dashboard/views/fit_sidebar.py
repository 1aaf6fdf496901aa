"""What is fitted, to which ensembles, and with which model."""

import math
from collections.abc import Collection
from functools import partial

from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import State, theory_for
from chiron_app.dashboard.widgets import Chooser, section, segments, select, slider, stack
from chiron_app.dashboard.wording import wording_for
from chiron_app.figures.style import MEV
from chiron_app.figures.typeset import constant_label, literal
from observables.internal import DECAY_UNITS, ORDERS, SPACING_UNITS, describe, physical_theory

from .ensembles_source import data_section
from .fit_answer import Choices

_USUAL_CUTS = (0.15, 0.5)  # GeV
_TERMS = {"$a^2$, if known": "default", "none": "none", "$a^2$": "a2", "$a^2$ and $a^4$": "a2+a4"}


class FitSidebar:
    """The sections for the sidebar, in `items`. Their lists follow the table through `show`."""

    def __init__(self, state: State) -> None:
        self._state, self._theory = state, physical_theory(theory_for(state))
        self._choices: Choices | None = None
        self._quantity = Chooser("Quantity", "One that the table has a column for.", self._draw_first, name="fitted")
        self._together = Chooser(
            "Fitted with it",
            "Other quantities that share the constants.",
            self._fit_with,
            several=True,
            name="together",
        )
        self._used = Chooser(
            "Ensembles", "Those that are fitted. A click on a point does the same.", self.use, several=True, name="used"
        )
        self._free = Chooser(
            "Free constants",
            "The others stay as in the set.",
            partial(setattr, state, "free"),
            several=True,
            name="free",
        )
        units = {"spacing": SPACING_UNITS, f"${self._theory.inputs[self._theory.decay_constant].tex}$": DECAY_UNITS}
        self._units = segments(state, "fit_units", "Units", units, "What sets the size of each ensemble's masses.")
        terms = select(state, "lattice_terms", "Lattice terms", _TERMS, wording_for(self._theory).lattice_terms)
        self._one_model = stack(self._units, terms, self._free.widget)
        explanation = "Heavier ensembles are left out."
        cut = slider(state, "max_mpi", "Largest pion mass", explanation, 10, MEV.factor, MEV.text, span=_USUAL_CUTS)
        models = {"average": True, "one model": False}
        self._sections = section(
            "Fit",
            self._quantity.widget,
            self._together.widget,
            segments(state, "averaged", "Models", models, "The average has the error of the choice of model."),
            self._one_model,
            cut,
            self._used.widget,
            segments(state, "order", "Order", {ORDERS[n]: n for n in (4, 6)}, "Of the corrections and the fit."),
        )
        self._sections.visible = False
        self.items = [data_section(state), self._sections]

    def show(self, s: Snapshot, choices: Choices | None) -> None:
        """Offer what the table has. Without choices there is nothing to fit."""
        self._choices, self._sections.visible = choices, choices is not None
        if choices is None:
            return
        first, *others = choices.fitted
        labels = {f"${describe(self._theory, name).tex}$": name for name in choices.observables}
        self._quantity.show(labels, first)
        self._together.show({label: name for label, name in labels.items() if name != first}, others)
        self._used.show({literal(name): name for name in choices.masses}, self._in_use(choices))
        self._free.show({constant_label(name): name for name in choices.constants}, choices.free)
        self._together.widget.visible = len(labels) > 1
        self._one_model.visible, self._units.visible = not s.averaged, choices.has_units

    def _draw_first(self, name: str) -> None:
        """One of a joint fit comes to the front, and any other quantity is fitted alone."""
        fitted = self._choices.fitted if self._choices else []
        if name in fitted:
            self._state.fitted = [name, *(other for other in fitted if other != name)]
        else:
            self._state.param.update(fitted=[name], free=None)

    def _fit_with(self, others: list[str]) -> None:
        if self._choices is not None:
            self._state.param.update(fitted=[self._choices.fitted[0], *others], free=None)

    def _in_use(self, choices: Choices) -> list[str]:
        state = self._state
        return [name for name, mass in choices.masses.items() if name not in state.exclude and mass <= state.max_mpi]

    def use(self, wanted: Collection[str]) -> None:
        """Fit exactly these ensembles. To take back one that is too heavy, the largest pion mass rises."""
        if self._choices is None:
            return
        state, masses = self._state, self._choices.masses
        largest, heaviest = state.max_mpi, max((masses[name] for name in wanted if name in masses), default=0.0)
        if heaviest > largest:
            largest = min(math.floor(MEV.factor * heaviest + 1) / MEV.factor, state.param["max_mpi"].bounds[1])
        kept = [name for name in state.exclude if name not in wanted]
        added = [name for name, mass in masses.items() if name not in (*wanted, *kept) and mass <= largest]
        state.param.update(exclude=[*kept, *added], max_mpi=largest)

    def toggle(self, ensemble: str) -> None:
        """Leave an ensemble out, or take it back."""
        if self._choices is not None:
            self.use(set(self._in_use(self._choices)) ^ {ensemble})
