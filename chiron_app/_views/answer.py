"""What a view computes, and the pieces that several views share."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any, TypeVar

import pandas as pd

from observables import LECSet, PhysMass, Result, registry
from observables._html import html_table
from observables._observable import part_order

from .._chart import Drawing
from .._recipe import Recipe
from .._state import Snapshot
from .._style import unit_of

T = TypeVar("T")


@dataclass
class Answer:
    """Plain data, filled in away from the page."""

    state: Snapshot
    recipe: Recipe = field(default_factory=Recipe)
    drawings: list[Drawing] = field(default_factory=list)
    summary: str = ""  # HTML
    details: str = ""  # HTML
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    frame: Callable[[], pd.DataFrame] | None = None
    frame_source: Callable[[], str] = str
    extra: Any = None

    def export(self, sources: Sequence[Any], sets: Sequence[tuple[str, LECSet]] = ()) -> None:
        """Make the export the tables of these results, one below the other if two sets are compared."""
        if len(sources) == 1:
            self.frame, self.frame_source = sources[0].to_frame, lambda: f"{self.recipe.text(sources[0])}.to_frame()"
            return
        named = [(source, lecs.name) for source, (_, lecs) in zip(sources, sets, strict=True)]
        self.frame = lambda: pd.concat(
            [source.to_frame().assign(set=name) for source, name in named], ignore_index=True
        )
        self.frame_source = lambda: "pd.concat([{}], ignore_index=True)".format(
            ", ".join(f"{self.recipe.text(source)}.to_frame().assign(set={name!r})" for source, name in named)
        )

    def surviving(self, names: list[str], attempt: Callable[[list[str]], T]) -> T:
        """`attempt(names)`. Where only some observables fail, they are reported and the rest go on."""
        try:
            return attempt(names)
        except (ValueError, KeyError):
            working = []
            for name in names if len(names) > 1 else []:
                try:
                    attempt([name])
                    working.append(name)
                except (ValueError, KeyError) as error:
                    self.errors.append(str(error))
            if not working:
                raise
        return attempt(working)

    def current_point(self, names: Iterable[str], mass: PhysMass | None = None) -> dict[str, Result]:
        """The results at the sliders' point, which also fill the table of parts. A failure is only a message."""
        s, listed = self.state, list(names)
        box = s.L_fm if any(registry[name].finite_volume for name in listed) else None
        try:
            point = mass or Recipe().mass(s, s.lecs)
            results = self.surviving(listed, lambda some: registry.evaluate(some, point, s.lecs, L_fm=box, warn=False))
        except ValueError as error:
            self.errors.append(str(error))
            return {}
        self.warnings += [warning for result in results.values() for warning in result.warnings]
        self.details = parts_table(list(results.values()))
        return results


def parts_table(results: Sequence[Result]) -> str:
    parts = sorted({part for result in results for part in result.parts}, key=part_order)
    errors = [result.error for result in results]
    with_errors = any(error is not None for error in errors)
    rows = []
    for result, error in zip(results, errors, strict=True):
        unit = unit_of(result.observable)
        numbers = [*(result.parts.get(part) for part in parts), result.total, *[error] * with_errors]
        cells = ["" if value is None else f"{value * unit.factor:.5g}" for value in numbers]
        rows.append([f"{result.observable.symbol}  ({result.observable.name})", *cells, unit.text])
    return html_table(
        ["parts at the current point", *parts, "total", *["± from the constants"] * with_errors, "unit"], rows
    )


def set_label(lecs: LECSet) -> str:
    """Its name for a legend, where dollar signs would start TeX."""
    return lecs.name.replace("$", "").replace("\\", "")[:24] or "second set"


def hint(text: str) -> str:
    return f'<p class="hint">{escape(text)}</p>'
