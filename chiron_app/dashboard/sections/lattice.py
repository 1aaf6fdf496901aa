"""Taking the point from an ensemble, or typing it in lattice units."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from chiron_app.dashboard.controls import Grid
from chiron_app.dashboard.messages import for_page
from chiron_app.dashboard.refresh import Refresher
from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.state import READING, State, snapshot_of
from chiron_app.dashboard.tables import Reading, example_table, measured_in, read_table
from chiron_app.dashboard.widgets import Chooser, button, message, side_by_side, stack
from chiron_app.figures.typeset import literal
from observables import HBARC
from observables.analysis import Ensembles
from observables.internal import theories

from .base import ForTheory, hint, note
from .measurements import Taken, in_mev, lattice_fields, read_ensemble, read_lattice_units, take

_TYPED = "typed"  # the entry of the list that opens the fields


class _Request(NamedTuple):
    title: str  # marked
    values: dict[str, float]


def _ensembles(s: Snapshot) -> Ensembles | ValueError:
    """Those of the table, or else of the example."""
    try:
        return s.ensembles() if s.table else read_table(example_table(), Reading(), theory=s.theory.name)
    except ValueError as error:
        return error


def _take(s: Snapshot, request: _Request) -> Taken | ValueError:
    try:
        taken = take(s, request.values)
    except ValueError as error:
        return error
    return taken._replace(words=f"{request.title}: {taken.words}")


class LatticePoint(ForTheory):
    """In `layout`: a list of the ensembles, whose first entry opens the fields for lattice units."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._texts: dict[str, str] = {}
        self._request = _Request("", {})
        self._taken: dict[str, float] = {}
        self._chooser = Chooser(
            "Take from an ensemble…",
            "Set the point as measured on an ensemble of your table or the example, or type it in lattice units.",
            self._chosen,
            name="ensemble",
        )
        explanation = "The decay constant is normalised to 92 MeV, not 130, and may be left empty."
        self._fields = Grid("Lattice units", explanation, self._typed, key="lattice")
        self._form = stack(visible=False)
        self._note = note("point-taken")
        self.layout = stack(self._chooser.widget, self._form, self._note)
        self._taker = Refresher(lambda: partial(_take, snapshot_of(state), self._request), self._apply)
        reader: Refresher[Ensembles | ValueError] = Refresher(self._prepare_list, self._show_list)
        self.follow(reader.request, ["table", *READING])
        self.follow(self._drop_note, [*self.theory.inputs, "L_fm", "consistent"])
        reader.request()

    def _prepare_list(self) -> Callable[[], Ensembles | ValueError]:
        return partial(_ensembles, snapshot_of(self.state))

    def _show_list(self, ensembles: Ensembles | ValueError) -> None:
        options: dict[str, object] = {"Type it in lattice units…": _TYPED}
        if isinstance(ensembles, ValueError):
            options["Why are there no ensembles?"] = ensembles
        else:
            measured = theories[measured_in(self.theory.name)]
            pion, origin = measured.inputs[measured.mesons[0].mass], "" if self.state.table else " of the example"
            for index, name in enumerate(ensembles.names):
                values = read_ensemble(self.theory, ensembles, index)
                if pion.name in values and "L" in values:
                    label = f"{literal(name)}: {in_mev(pion, values[pion.name])}, $L$ = {values['L'] * HBARC:.2f} fm"
                    options[label] = _Request(literal(name) + origin, values)
        self._chooser.show(options, None)

    def _chosen(self, entry: object) -> None:
        self._chooser.show(self._chooser.options, None)
        if isinstance(entry, ValueError):
            raise ValueError(f"The table cannot be read: {for_page(str(entry))}")
        if isinstance(entry, _Request):
            self._form.visible, self._request = False, entry
            self._taker.request()
        else:
            self._open_form()

    def _open_form(self) -> None:
        if not self._form.objects:
            advice = note("lattice-advice")
            advice.write(hint(self._fields.shown["explanation"]))
            use = button("Use this point", "Convert these numbers, and set the sliders.", self._use_typed)
            close = button("Close", "Put these fields away.", partial(setattr, self._form, "visible", False))
            self._form[:] = [self._fields, advice, side_by_side(use, close)]
        self._show_fields()
        self._form.visible = True

    def _show_fields(self) -> None:
        labels = lattice_fields(self.theory)
        self._fields.show_fields({name: (label, self._texts.get(name, "")) for name, label in labels.items()})

    def _typed(self, name: str, text: str) -> None:
        self._texts[name] = text[:40]
        self._show_fields()

    def _use_typed(self) -> None:
        self._note.write("")
        self._request = _Request("Your lattice", read_lattice_units(self.theory, self._texts))
        self._taker.request()

    def _apply(self, taken: Taken | ValueError) -> None:
        if not self.is_current:
            return
        if isinstance(taken, ValueError):
            self._note.write(message(f"{for_page(str(taken))} Nothing was changed.", "error"))
            return
        self._taken = taken.changes
        self.state.param.update(taken.changes)
        self._note.write(hint(taken.words) + (message(taken.doubt, "warning") if taken.doubt else ""))

    def _drop_note(self) -> None:
        """It no longer holds once the point has moved."""
        if not self._taken or any(getattr(self.state, name) != value for name, value in self._taken.items()):
            self._note.write("")
