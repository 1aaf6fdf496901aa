"""Taking the point from an ensemble, or from numbers that are typed in lattice units.

The functions turn what was measured on a lattice into attributes of the state. `LatticePoint` has the controls.
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from chiron_app.dashboard.choices import BOX, READING, shape_text
from chiron_app.dashboard.frame import hint, message, note
from chiron_app.dashboard.snapshot import Snapshot, example_table, read_table
from chiron_app.dashboard.state import ANY_INPUT, State, input_bounds, snapshot_of
from chiron_app.dashboard.visitor import Refresher, returning_refusal
from chiron_app.dashboard.widgets import (
    Dropdown,
    FieldGrid,
    Span,
    TheorySection,
    button,
    read_number,
    side_by_side,
    stack,
)
from chiron_app.dashboard.wording import for_page
from chiron_app.figures.style import MEV, pion_input
from chiron_app.figures.typeset import literal, number
from observables import HBARC
from observables.analysis import Ensembles
from observables.internal import (
    INFINITE_BOX_FM,
    LONGER_SIDES,
    TIME_EXTENT,
    Input,
    Theory,
    UnclearTimeError,
    box_words,
    lattice_size,
    paths_of,
)

# The ranges of what may be typed: the spacing in fm, L/a, and a mass or a decay constant times the spacing.
_SPACINGS, _SITES, _IN_LATTICE_UNITS = (0.01, 0.5), (2, 1000), (0, 5)
_TYPED = "typed"  # the entry of the list that opens the fields
_NOMINAL = "The table has no spacing, so this point is in units of its decay constant: MeV and fm are only nominal."


class TakenPoint(NamedTuple):
    """A point that was taken from a lattice."""

    changes: dict[str, Any]  #: new values of the state's attributes
    words: str  #: what was set and how, in marked text
    warning: str = ""  #: in plain text


def in_mev(entry: Input, value: float) -> str:
    """Write an input and its value as marked text."""
    return f"${entry.tex}$ = {number(value * MEV.factor)} MeV"


def _lattice_fields(theory: Theory) -> dict[str, str]:
    """Give the marked label of each number that is typed for a point in lattice units."""
    measured = theory.measured
    names = (*paths_of(measured).through, measured.decay_constant)
    return {"a": "$a$ [fm]", "L": "$L/a$", **{name: f"$a{measured.inputs[name].tex}$" for name in names}}


def _read_sites(text: str, label: str) -> tuple[float, dict[str, float]]:
    """Read L/a, or a geometry such as 24^2x48x96. Give the shortest side, and any other extents in units of it."""
    try:
        size = lattice_size(text.strip())
    except UnclearTimeError:
        raise ValueError("Write the sides in rising order and the time extent last, as in 24^2x48x96.") from None
    if size is None:
        return read_number(text, label, _SITES), {}
    shortest, *longer = size.space
    extents = dict(zip((*LONGER_SIDES, TIME_EXTENT), (*longer, size.time), strict=True))
    return shortest, {name: extent / shortest for name, extent in extents.items() if extent}


def read_lattice_units(theory: Theory, texts: Mapping[str, str]) -> dict[str, float]:
    """Convert the typed texts into the box and the measurements, in powers of GeV. F may be left empty."""
    labels = _lattice_fields(theory)
    spacing = read_number(texts.get("a", ""), "The spacing $a$", _SPACINGS, "fm") / HBARC
    del labels["a"]
    sites, proportions = _read_sites(texts.get("L", ""), labels.pop("L"))
    values = {"L": sites * spacing, **proportions}
    for name, label in labels.items():
        if texts.get(name, "").strip() or name != theory.measured.decay_constant:
            values[name] = read_number(texts.get(name, ""), label, _IN_LATTICE_UNITS) / spacing
    return values


def _read_ensemble(theory: Theory, ensembles: Ensembles, index: int) -> dict[str, float]:
    """Give the box and the measurements that one ensemble has, in powers of GeV."""
    names = ("L", *LONGER_SIDES, TIME_EXTENT, *theory.measured.inputs)
    values = {name: float(ensembles.measured(name).values[index]) for name in names}
    if ensembles.infinite_volume and math.isclose(values["L"] * HBARC, INFINITE_BOX_FM):  # the table gives no box
        del values["L"]
    return {name: value for name, value in values.items() if math.isfinite(value)}


def _sides(values: Mapping[str, float]) -> list[float]:
    """Give the three sides in units of the shortest."""
    return [1.0, *(round(values.get(side, 1.0), 6) for side in LONGER_SIDES)]


def _entry(theory: Theory, values: Mapping[str, float], *, in_fpi_units: bool) -> str:
    """Describe an ensemble by its pion and its box, as marked text. Without a spacing, only ratios are measured."""
    pion, decay = pion_input(theory), theory.inputs[theory.decay_constant]
    mass = values[pion.name]
    words = [f"${pion.tex}/{decay.tex}$ = {mass / values[decay.name]:.2f}" if in_fpi_units else in_mev(pion, mass)]
    if (L := values.get("L")) is not None:
        words.append(f"${pion.tex} L$ = {mass * L:.2f}" if in_fpi_units else f"$L$ = {L * HBARC:.2f} fm")
        words += [box_words(_sides(values))] if max(_sides(values)) > 1 else []
    return ", ".join(words)


def _box_changes(s: Snapshot, values: Mapping[str, float]) -> dict[str, Any]:
    """Give the attributes of a lattice's box, if it has one. Time stays infinite unless the visitor wants it finite."""
    if "L" not in values:
        return {}
    _check_range("L", values["L"] * HBARC, State.param["L_fm"].bounds, 1, "fm")
    time = values.get(TIME_EXTENT) if s.finite_time or s.T_over_L is not None else None
    if time is not None:
        _check_range("T", time, State.param["T_over_L"].bounds, 1, "L")
    side, shape = round(values["L"] * HBARC, 6), shape_text(_sides(values))
    return {"L_fm": side, "shape": shape, "T_over_L": time and round(time, 6)}


def _check_range(symbol: str, value: float, bounds: Span, factor: float, unit: str) -> None:
    low, high = bounds
    if not low <= value <= high:
        limits = f"{low * factor:g} to {high * factor:g} {unit}"
        raise ValueError(f"That gives {symbol} = {number(value * factor, 4)} {unit}, outside the range from {limits}.")


def _check_inputs(theory: Theory, values: Mapping[str, float]) -> None:
    for name, entry in theory.inputs.items():
        if name in values:
            _check_range(entry.symbol, values[name], input_bounds(theory, name), MEV.factor, MEV.text)


def _completed(s: Snapshot, values: Mapping[str, float]) -> dict[str, float]:
    """Find the theory's inputs other than μ from measurements, as the correction of a table does."""
    lattice = s.theory.lattice
    if lattice is None:
        raise ValueError("This theory cannot take its inputs from measurements.")
    given = {name: np.array([values.get(name, math.nan)]) for name in lattice.determining}
    found = lattice.complete(given, s.lecs, s.path_order)
    inputs = {name: float(found[name][0]) for name in s.theory.inputs if name in found}
    if not all(map(math.isfinite, inputs.values())):
        raise ValueError(f"This point cannot be taken: {lattice.no_inputs}.")
    return inputs


def _looks_like_130(theory: Theory, values: Mapping[str, float]) -> bool:
    """True if the decay constant seems to be normalised to 130 MeV, and not to 92 MeV."""
    if theory.lattice is None or theory.decay_constant not in values:
        return False
    mass, decay_constant = (np.array([values[name]]) for name in (theory.mesons[0].mass, theory.decay_constant))
    return bool(theory.lattice.looks_like_130(mass, decay_constant)[0])


def take(s: Snapshot, values: Mapping[str, float]) -> TakenPoint:
    """Find the point for a box and measurements in powers of GeV. A `ValueError` says why there is none."""
    measured = s.theory.measured
    masses, decay = paths_of(measured).through, measured.inputs[measured.decay_constant]
    for name in masses:
        if name not in values:
            raise ValueError(f"This ensemble has no {measured.inputs[name].symbol}.")
    box = _box_changes(s, values)
    changes: dict[str, float] = {}
    _check_inputs(measured, values)

    if s.theory is not measured:
        changes |= _completed(s, values)
        source = f"and {in_mev(decay, values[decay.name])}" if decay.name in values else "alone"
        words = f"The lowest-order inputs were converted from its masses {source}, with the present constants."
    elif decay.name in values:
        changes |= {**_completed(s, values), "consistent": 0}
        words = f"Its masses{', its box' if box else ''} and its own {in_mev(decay, values[decay.name])} are set."
        for name in s.paths.solved:
            if name not in values:
                words += f" ${measured.inputs[name].tex}$ is estimated from the masses."
    else:
        changes |= {name: values[name] for name in masses} | {"consistent": s.path_order}
        words = f"Its masses{' and its box' if box else ''} are set."
        words += f" It gives no ${decay.tex}$, which follows from the masses."
    _check_inputs(s.theory, changes)
    if box and TIME_EXTENT in values and box["T_over_L"] is None:
        words += f" Time stays infinite; its $T/L$ is {values[TIME_EXTENT]:.3g}."

    warning = ""
    if _looks_like_130(measured, values):
        warning = f"{decay.symbol} is large. Here it is 92 MeV in nature: divide by √2 if yours is 130 MeV there."
    return TakenPoint({name: round(value, 6) for name, value in changes.items()} | box, words, warning)


class _PointRequest(NamedTuple):
    """Measurements in powers of GeV that are to become the point, and their origin in marked text."""

    title: str
    values: dict[str, float]
    in_fpi_units: bool = False


@returning_refusal
def _ensembles(s: Snapshot) -> Ensembles:
    """Read the visitor's table, or else the example."""
    return s.ensembles() if s.table else read_table(example_table(), s.theory)


@returning_refusal
def _take(s: Snapshot, request: _PointRequest) -> TakenPoint:
    taken = take(s, request.values)
    return taken._replace(words=f"{request.title}: {taken.words} {_NOMINAL if request.in_fpi_units else ''}".strip())


class LatticePoint(TheorySection):
    """A list of the ensembles, in `layout`. The first entry opens the fields for lattice units."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._texts: dict[str, str] = {}
        self._request = _PointRequest("", {})
        self._taken: dict[str, Any] = {}
        self._chooser = Dropdown(
            "Take from an ensemble…",
            "Set the point as measured on an ensemble of your table or the example, or type it in lattice units.",
            self._chosen,
            key="ensemble",
        )
        explanation = (
            "The decay constant is normalised to 92 MeV, not 130, and may be left empty. "
            "L/a may be a geometry such as 24^2x48x96."
        )
        self._fields = FieldGrid("Lattice units", explanation, self._typed, key="lattice")
        self._form = stack(visible=False)
        self._note = note("point-taken")
        self.layout = stack(self._chooser, self._form, self._note)
        self._taker = Refresher(lambda: partial(_take, snapshot_of(state), self._request), self._apply)
        reader = Refresher(lambda: partial(_ensembles, snapshot_of(state)), self._show_list)
        self.follow(self._drop_note, [ANY_INPUT, *BOX, "consistent"])
        if self.theory.lattice is not None:  # or else it takes no ensembles, and this part stays hidden
            self.follow(reader.request, ["table", *READING])
            reader.request()

    def _show_list(self, ensembles: Ensembles | ValueError) -> None:
        options: dict[str, object] = {"Type it in lattice units…": _TYPED}
        if isinstance(ensembles, ValueError):
            options["Why are there no ensembles?"] = ensembles
        else:
            pion, origin = pion_input(self.theory.measured), "" if self.state.table else " of the example"
            nominal = ensembles.origin.in_fpi_units
            for index, name in enumerate(ensembles.names):
                values = _read_ensemble(self.theory, ensembles, index)
                if pion.name in values:
                    label = f"{literal(name)}: {_entry(self.theory.measured, values, in_fpi_units=nominal)}"
                    options[label] = _PointRequest(literal(name) + origin, values, nominal)
        self._chooser.offer(options, None)

    def _chosen(self, entry: object) -> None:
        self._chooser.offer(self._chooser.options, None)
        if isinstance(entry, ValueError):
            raise ValueError(f"The table cannot be read: {for_page(str(entry))}")
        if isinstance(entry, _PointRequest):
            self._form.visible, self._request = False, entry
            self._taker.request()
        else:
            self._open_form()

    def _open_form(self) -> None:
        if not self._form.objects:
            advice = note("lattice-advice", hint(self._fields.shown["explanation"]))
            use = button("Use this point", "Convert these numbers, and set the sliders.", self._use_typed)
            close = button("Close", "Put these fields away.", partial(setattr, self._form, "visible", False))
            self._form[:] = [self._fields, advice, side_by_side(use, close)]
        self._show_fields()
        self._form.visible = True

    def _show_fields(self) -> None:
        labels = _lattice_fields(self.theory)
        self._fields.show_fields({name: (label, self._texts.get(name, "")) for name, label in labels.items()})

    def _typed(self, name: str, text: str) -> None:
        self._texts[name] = text[:40]
        self._show_fields()

    def _use_typed(self) -> None:
        self._note.write("")
        self._request = _PointRequest("Your lattice", read_lattice_units(self.theory, self._texts))
        self._taker.request()

    def _apply(self, taken: TakenPoint | ValueError) -> None:
        if not self.is_current:
            return
        if isinstance(taken, ValueError):
            self._note.write(message(f"{for_page(str(taken))} Nothing was changed.", "error"))
            return
        self._taken = taken.changes
        self.state.param.update(taken.changes)
        self._note.write(hint(taken.words) + (message(taken.warning, "warning") if taken.warning else ""))

    def _drop_note(self) -> None:
        """Remove the note on the taken point once the point has moved."""
        if not self._taken or any(getattr(self.state, name) != value for name, value in self._taken.items()):
            self._note.write("")
