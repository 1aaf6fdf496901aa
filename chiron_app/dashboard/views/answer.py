"""What a view computes, and the pieces that several views share."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import NamedTuple, Protocol, TypeVar

import pandas as pd

from chiron_app.dashboard.elements import table
from chiron_app.dashboard.recipe import ChosenSet, Recipe
from chiron_app.dashboard.snapshot import Snapshot
from chiron_app.dashboard.tables import example_table, measured_in
from chiron_app.figures.drawing import Drawing
from chiron_app.figures.style import unit_of
from chiron_app.figures.typeset import html, literal, number, part_label, prose
from observables import Result
from observables.internal import (
    EXAMPLE_CREDIT,
    ConstantSet,
    Masses,
    Theory,
    about_held_inputs,
    has_lowest_order_inputs,
    part_order,
)

T = TypeVar("T")
_LET_IT_FOLLOW = "set it, or let it follow them under Point (in a notebook, with State(consistent=6))"


class Tabular(Protocol):
    """A scan, a correction or a fit."""

    def to_frame(self) -> pd.DataFrame:
        """Its table."""


class Export(NamedTuple):
    """A view's table, and the Python expression that gives it. Both are made only when asked for."""

    frame: Callable[[], pd.DataFrame]
    source: Callable[[], str]


class Card(NamedTuple):
    """One number in large type. All but the colour is marked text, and the error reads as "± 0.053 %"."""

    title: str
    value: str
    error: str = ""
    note: str = ""
    colour: str = ""


class Detail(NamedTuple):
    """What is folded below the plot, under a title in marked text."""

    title: str
    html: str


@dataclass
class Answer:
    """Plain data, filled in away from the page. A view that shows more has a subclass with further fields."""

    snapshot: Snapshot
    drawings: list[Drawing] = field(default_factory=list)  # one for each of the view's charts
    cards: list[Card] = field(default_factory=list)
    details: list[Detail] = field(default_factory=list)
    empty: str = ""  # marked text: what to do, if there is nothing to show
    observables: list[str] = field(default_factory=list)  # those that are shown
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    export: Export | None = None
    recipe: Recipe = field(init=False)

    def __post_init__(self) -> None:
        self.recipe = Recipe(self.snapshot)

    def export_tables(self, sources: Sequence[Tabular], sets: Sequence[ChosenSet] = ()) -> None:
        """Make the export the tables of these results, one below the other if two sets are compared."""
        if len(sources) == 1:
            self.export = Export(sources[0].to_frame, lambda: f"{self.recipe.text(sources[0])}.to_frame()")
            return
        named = [(source, chosen.lecs.name) for source, chosen in zip(sources, sets, strict=True)]

        def frame() -> pd.DataFrame:
            return pd.concat([source.to_frame().assign(set=name) for source, name in named], ignore_index=True)

        def expression() -> str:
            tables = (f"{self.recipe.text(source)}.to_frame().assign(set={name!r})" for source, name in named)
            return f"pd.concat([{', '.join(tables)}], ignore_index=True)"

        self.export = Export(frame, expression)

    def surviving(self, names: list[str], attempt: Callable[[list[str]], T]) -> T:
        """`attempt(names)`. Where only some observables fail, they are reported and the rest go on."""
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
        """The results at the sliders' point, which also fill the table of parts. A failure is only a message."""
        s, listed, registry = self.snapshot, list(names), self.snapshot.theory.registry
        box = s.L_fm if any(registry[name].finite_volume for name in listed) else None
        try:
            point = mass or Recipe(s).mass(ChosenSet(s.lecs))  # not a step of the export
            results = self.surviving(listed, lambda some: registry.evaluate(some, point, s.lecs, L_fm=box, warn=False))
        except ValueError as error:
            self.errors.append(str(error))
            return {}
        if not s.consistent:
            self.warnings += about_held_inputs(s.theory, point, s.theory.masses(), _LET_IT_FOLLOW)
        self.warnings += [warning for result in results.values() for warning in result.warnings]
        self.details.append(Detail("Parts at this point", parts_table(s.theory, list(results.values()))))
        return results

    def caption(self, mass: Masses | None = None) -> str:
        """The inputs as marked text: those of this point, or else of the sliders'."""
        s = self.snapshot
        point = mass or s.mass()
        inputs = [f"${each.tex}$ = {1e3 * getattr(point, name):.4g} MeV" for name, each in s.theory.inputs.items()]
        if any(s.theory.registry[name].finite_volume for name in self.observables):
            inputs.append(f"$L$ = {s.L_fm:g} fm")
        return f"{', '.join(inputs)}. {self.constants_caption()}"

    def constants_caption(self) -> str:
        """The theory and the sets of constants, as marked text."""
        s = self.snapshot
        sets = " and ".join(literal(lecs.name or "unnamed") for lecs in (s.lecs, s.compare) if lecs is not None)
        return f"Theory {literal(s.theory.name)}, constants {sets}."


def parts_table(theory: Theory, results: Sequence[Result]) -> str:
    """The parts and totals of results at one point as HTML, in the units on the screen."""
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


def set_label(lecs: ConstantSet) -> str:
    """Its name for a legend, where dollar signs would start TeX."""
    return lecs.name.replace("$", "").replace("\\", "")[:24] or "second set"


def hint(text: str) -> str:
    """A line of small print, as HTML."""
    return f'<p class="hint">{escape(text)}</p>'


def draws_ensembles(s: Snapshot) -> bool:
    """Whether there is a table, and its measured masses have a place on the theory's axes."""
    return bool(s.table) and not has_lowest_order_inputs(s.theory)


def why_no_ensembles(s: Snapshot) -> str:
    """What a theory with lowest-order inputs says about a table, as HTML."""
    return hint(
        f"A table holds measured masses, and {s.theory.name} takes lowest-order ones, so this view does not use it. "
        f"Choose the theory {measured_in(s.theory.name)} for that; the table stays."
    )


def credit(s: Snapshot) -> str:
    """Whose the ensembles are, as HTML, if they are the example."""
    return f'<p class="hint">{html(prose(EXAMPLE_CREDIT))}</p>' if s.table == example_table() else ""
