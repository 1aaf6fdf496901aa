"""What a view computes.

A view fills in an `Answer` from a snapshot of the state, in a worker thread. The answer is plain data: cards, drawings,
details, messages, and a recipe of the calls that made them. Throughout the views, `s` is that snapshot.

Errors and warnings stay as the library gave them, since the page words their remedies only when it shows them. To put
words before one, use `prefixed`: an f-string would lose its remedies.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from chiron_app.dashboard.frame import hint, table
from chiron_app.dashboard.recipe import ChosenSet, Recipe
from chiron_app.dashboard.snapshot import Snapshot, example_of, is_nominal, shape_options
from chiron_app.dashboard.wording import for_page, path_label
from chiron_app.figures.drawing import Drawing
from chiron_app.figures.scans import Comparison
from chiron_app.figures.style import MEV, unit_of, with_unit
from chiron_app.figures.typeset import literal, number, part_label, prose, value_and_error
from observables import Observable, Result
from observables.analysis import Correction, Ensembles, Extrapolation, Fit, Scan
from observables.internal import (
    ConstantSet,
    Masses,
    Remedy,
    Theory,
    Value,
    box_words,
    held_input_warnings,
    inputs_of,
    part_order,
    paths_of,
)

T = TypeVar("T")
#: The line on a card that says what its errors are.
BOTH_ERRORS, LAST_ORDER_ONLY = "± last order ± constants", "± last order; constants' errors unknown"
READING_NOTES = "How the table was read, and what its ensembles share"  #: the title of `reading_notes`


class Export(NamedTuple):
    """A view's table, and the Python expression that gives it. Both are made only when asked for."""

    frame: Callable[[], pd.DataFrame]
    source: Callable[[], str]
    notes: Sequence[str] = ()  #: what a reader of the table must know, in plain text


class Card(NamedTuple):
    """One number in large type. All but the colour is marked text, and the error reads as "± 0.053 %"."""

    title: str
    value: str
    error: str = ""
    note: str = ""
    colour: str = ""


class Detail(NamedTuple):
    """A piece of HTML that is folded below the plot, under a title in marked text."""

    title: str
    html: str


@dataclass
class Answer:
    """All that a view shows for one snapshot. A view that shows more has a subclass with further fields."""

    snapshot: Snapshot
    drawings: list[Drawing] = field(default_factory=list)  # one for each of the view's charts
    cards: list[Card] = field(default_factory=list)
    details: list[Detail] = field(default_factory=list)
    empty: str = ""  # marked text: what to do, if there is nothing to show
    observables: list[str] = field(default_factory=list)  # the names of the observables that are shown
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    export: Export | None = None
    recipe: Recipe = field(init=False)

    def __post_init__(self) -> None:
        self.recipe = Recipe(self.snapshot)

    def export_tables(
        self, sources: Sequence[Scan | Correction | Fit | Extrapolation], sets: Sequence[ChosenSet] = ()
    ) -> None:
        """Export the tables of these results, one below the other if two sets are compared."""
        if len(sources) == 1:
            self.export = Export(sources[0].to_frame, lambda: f"{self.recipe.source_of(sources[0])}.to_frame()")
            return
        named = [(source, chosen.lecs.name) for source, chosen in zip(sources, sets, strict=True)]

        def frame() -> pd.DataFrame:
            return pd.concat([source.to_frame().assign(set=name) for source, name in named], ignore_index=True)

        def expression() -> str:
            tables = (f"{self.recipe.source_of(source)}.to_frame().assign(set={name!r})" for source, name in named)
            return f"pd.concat([{', '.join(tables)}], ignore_index=True)"

        self.export = Export(frame, expression)

    def skipping_failures(self, names: list[str], attempt: Callable[[list[str]], T]) -> T:
        """Call `attempt(names)`. If only some observables fail, report those, and go on with the rest."""
        try:
            return attempt(names)
        except (ValueError, KeyError):
            if len(names) == 1:
                raise
            working = []
            for name in names:
                try:
                    attempt([name])
                    working.append(name)
                except (ValueError, KeyError) as error:
                    self.errors.append(str(error))
            if not working:
                raise
        return attempt(working)

    def current_point(self, names: Iterable[str], mass: Masses | None = None) -> dict[str, Result]:
        """Evaluate at the sliders' point, and add the table of parts. A failure only adds an error to the answer."""
        s, listed, registry = self.snapshot, list(names), self.snapshot.theory.registry
        box = box_option(s, *(registry[name] for name in listed))
        try:
            point = mass or Recipe(s).mass(ChosenSet(s.lecs))  # not a step of the export
            results = self.skipping_failures(
                listed, lambda some: registry.evaluate(some, point, s.lecs, **box, warn=False)
            )
        except ValueError as error:
            self.errors.append(str(error))
            return {}
        if not s.consistent:
            self.warnings += held_input_warnings(s.theory, point, s.theory.masses(), Remedy("set_consistent"))
        self.warnings += [warning for result in results.values() for warning in result.warnings]
        self.details.append(Detail("Parts at this point", parts_table(s.theory, list(results.values()))))
        return results

    def caption(self, mass: Masses | None = None, *, of_any_size: bool = False) -> str:
        """List the inputs of this point, by default the sliders' point, as marked text. The size may be left out."""
        s = self.snapshot
        point = mass or s.mass()
        inputs = inputs_text(s.theory, inputs_of(point))
        if of_any_size:
            inputs += shape_caption(s)
        elif any(s.theory.registry[name].finite_volume for name in self.observables):
            inputs += f", $L$ = {s.L_fm:g} fm{shape_caption(s)}"
        return f"{inputs}. {self.constants_caption()}"

    def constants_caption(self) -> str:
        """Name the theory and the sets of constants, as marked text."""
        s = self.snapshot
        sets = " and ".join(literal(lecs.name or "unnamed") for lecs in (s.lecs, s.compare) if lecs is not None)
        return f"Theory {literal(s.theory.name)}, constants {sets}."


def box_option(s: Snapshot, *observables: Observable) -> dict[str, Any]:
    """Give the arguments for the sliders' box, if any of these observables takes one."""
    return {"L_fm": s.L_fm, **shape_options(s)} if any(each.finite_volume for each in observables) else {}


def _box_text(shape: Any = None, T_over_L: Any = None) -> str:
    """Word a shape and a time extent as marked text."""
    return box_words(shape, T_over_L) + ("" if T_over_L is None else " (at $p^4$ only)")


def shape_caption(s: Snapshot) -> str:
    """Continue a list of inputs with the shape and the time extent. Give "" for a cube with infinite time."""
    options = shape_options(s)
    return f", box {_box_text(**options)}" if options else ""


def comparison_of(s: Snapshot, scans: Sequence[Scan]) -> Comparison | None:
    """Give the scan with the second set and the labels of both sets, if two are compared."""
    return None if s.compare is None else Comparison(scans[1], set_label(s.lecs), set_label(s.compare))


# Paths in the quark masses. The chosen one goes through the sliders' point.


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


# Results as cards and tables


def set_label(lecs: ConstantSet) -> str:
    """Shorten the name of a set for a legend, where dollar signs would start TeX."""
    return lecs.name.replace("$", "").replace("\\", "")[:24] or "second set"


def inputs_text(theory: Theory, values: Mapping[str, Value]) -> str:
    """List inputs that are given in GeV, as marked text in MeV."""
    return ", ".join(f"${theory.inputs[name].tex}$ = {MEV.factor * value:.4g} MeV" for name, value in values.items())


def note_of(statements: Sequence[str]) -> str:
    """Write the note of a card, with a line for each statement."""
    return "\n".join(f"{statement}." for statement in statements)


def _value_and_errors(result: Result) -> tuple[str, str]:
    """Write the total, as "−0.376", and its errors from the last order and any constants, as "± 0.067 ± 0.012 %"."""
    unit, from_constants = unit_of(result.observable), result.error
    value, last = float(result.total) * unit.factor, float(result.truncation) * unit.factor
    text, error = value_and_error(value, last, sign=result.observable.finite_volume)
    errors = f"± {error}"
    if from_constants is not None:
        errors += f" ± {number(float(from_constants) * unit.factor, 2)}"
    return text, with_unit(errors, unit)


def _meaning_of_errors(result: Result) -> str:
    if result.error is not None:
        return BOTH_ERRORS
    if all(part.kind == "R" for part in result.parts):
        return "± last order; no constant enters"
    return LAST_ORDER_ONLY


def result_card(title: str, result: Result, notes: Sequence[str] = (), colour: str = "") -> Card:
    """Make the card of a total, which never reads as exact. The notes follow a line that says what its errors are."""
    value, errors = _value_and_errors(result)
    is_cube = result.shape is None and result.T_over_L is None
    box = [] if is_cube else [f"In {_box_text(result.shape, result.T_over_L)}"]
    return Card(title, value, errors, note_of([_meaning_of_errors(result), *box, *notes]), colour)


def result_line(result: Result) -> str:
    """Give the set, the total and the errors of a result in one line, for a card that compares two sets."""
    line = f"{set_label(result.lecs)}: {' '.join(_value_and_errors(result))}"
    return line if result.error is None else f"{line} (constants)"


def parts_table(theory: Theory, results: Sequence[Result]) -> str:
    """Tabulate the parts and totals of results at one point as HTML, in the units on the screen."""
    parts = sorted({part for result in results for part in result.parts}, key=part_order)
    rows = []
    for result in results:
        unit, error = unit_of(result.observable), result.error
        values = [*(result.parts.get(part) for part in parts), result.total]
        cells = ["" if value is None else number(float(value) * unit.factor, 5) for value in values]
        cells.append(number(float(result.truncation) * unit.factor, 2))
        cells.append("unknown" if error is None else number(float(error) * unit.factor, 2))
        rows.append([f"${result.observable.tex}$" + (f" [{unit.text}]" if unit.text else ""), *cells])
    labels = [part_label(theory, part) for part in parts]
    return table(["observable", *labels, "total", "± last order", "± constants"], rows)


# Words about the table of ensembles


def credit(s: Snapshot) -> str:
    """Say in small print whose the ensembles are, if they are an example."""
    return hint(prose(example.credit)) if (example := example_of(s.table)) else ""


def reading_notes(ensembles: Ensembles) -> str:
    """Write the reader's notes as HTML, such as which ensembles share a spacing or a measurement."""
    return "".join(
        hint(prose(f"Note: {for_page(text)}.")) for text in ensembles.notes if text not in ensembles.warnings
    )


def why_not_drawn(s: Snapshot) -> str:
    """Say why the table's ensembles have no place on an axis in MeV. Give "" if they have one."""
    if reason := why_no_ensembles(s.theory):
        return reason
    if is_nominal(s.ensembles()):
        return "The table's ensembles are not drawn: without a spacing, their masses in MeV are not known."
    return ""


def why_no_ensembles(theory: Theory) -> str:
    """Say why a table's ensembles have no place on the axes of this theory. Give "" if they have one."""
    if theory.lattice is None:
        return (
            f"The theory {literal(theory.name)} takes no table of ensembles. Choose another for that; the table stays."
        )
    if theory.lowest_order:
        return (
            f"A table holds measured masses, and {literal(theory.name)} takes lowest-order ones, so this view does not "
            f"use it. Choose the theory {literal(theory.measured.name)} for that; the table stays."
        )
    return ""
