"""A visitor's choices at one moment, for another thread to compute with.

A `Snapshot` also gives what several views derive from the choices: the point, and the visitor's table of ensembles,
read and corrected. The snapshots of one state share a memory, so that such a result is computed only once.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, make_dataclass
from functools import cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, cast

from observables.analysis import Correction, Ensembles, correct, parse_ensembles
from observables.internal import (
    EXAMPLE_TABLES,
    BoxGeometry,
    ConstantSet,
    Masses,
    QuarkMassPaths,
    Theory,
    box_words,
    checked_box,
    paths_of,
    read_bytes,
    to_text,
)

from .choices import CHOICES, CUBE, MOST_ROWS, Choices

T = TypeVar("T")
#: The last key and result of each computation, by its name.
Memory = dict[str, tuple[tuple[object, ...], object]]


def shape_options(choices: Choices) -> dict[str, Any]:
    """Give the shape and the time extent of a state or a snapshot as arguments. A cube with infinite time has none."""
    options = {"shape": None if choices.shape == CUBE else choices.shape, "T_over_L": choices.T_over_L}
    return {option: value for option, value in options.items() if value is not None}


def shape_words(choices: Choices) -> str:
    """Word the box as in "L × L × 2L, T = 2L". Give "" for a cube with infinite time."""
    options = shape_options(choices)
    return box_words(**options) if options else ""


def reading_options(choices: Choices) -> dict[str, Any]:
    """Give what a state or a snapshot says about how to read its table, as arguments of `parse_ensembles`."""
    name, _, length = choices.scale.partition("=")
    options = {
        "f_convention": choices.f_convention,
        "columns": dict(choices.columns),
        "scale": {name.strip(): length.strip()} if choices.scale else None,
        "samples": choices.samples,
        "infinite_volume": choices.infinite_volume,
        "tables": list(choices.tables),
        "join": choices.join,
    }
    return {option: value for option, value in options.items() if value}


def read_table(text: str, theory: Theory, **options: Any) -> Ensembles:
    """Read the ensembles in a visitor's text. Warnings are listed in the result, and not issued."""
    return parse_ensembles(text, "the table", **options, theory=theory.name, max_rows=MOST_ROWS, warn=False)


def is_nominal(ensembles: Ensembles) -> bool:
    """True if a table has no spacing, so that its values in MeV and fm are only nominal."""
    return ensembles.origin.in_fpi_units


class Example(NamedTuple):
    """A bundled table of ensembles, as the page offers it."""

    key: str  #: stands for it in a link
    group: str  #: the collaboration, as its credit spells it
    credit: str
    text: str


@cache
def examples() -> tuple[Example, ...]:
    """List the bundled tables, the default one first."""
    found: list[Example] = []
    for name, (path, credit) in EXAMPLE_TABLES.items():
        spelled = re.search(name, credit, re.IGNORECASE)
        key, text = f"example:{name}" if found else "example", to_text(read_bytes(path), "the example")
        found.append(Example(key, spelled[0] if spelled else name, credit, text))
    return tuple(found)


def example_table() -> str:
    """Give the text of the default example."""
    return examples()[0].text


def example_of(text: str) -> Example | None:
    """Find the example that a table is, if it is one."""
    return next((example for example in examples() if example.text == text), None)


def _same(new: object, old: object) -> bool:
    return new is old or (isinstance(new, dict) and new == old)


# A snapshot has a plain frozen field for each choice. A type checker cannot see such fields, so it gets `Choices`.
if TYPE_CHECKING:
    _FrozenChoices = Choices
else:
    _FrozenChoices = make_dataclass("_FrozenChoices", CHOICES, frozen=True, kw_only=True)


@dataclass(frozen=True, kw_only=True)
class Snapshot(_FrozenChoices):
    """The theory, the values of its inputs in GeV, and each of the `Choices` under its own name."""

    theory: Theory
    inputs: Mapping[str, float]
    memory: Memory
    view: str  #: the view that computes with it; a view alone in a notebook puts in its own key

    @property
    def mu(self) -> float:
        """The subtraction scale μ, in GeV."""
        return self.inputs["mu"]

    @property
    def pion_mass(self) -> float:
        """The mass of the theory's first meson, in GeV."""
        return self.inputs[self.theory.mesons[0].mass]

    @property
    def unit_box(self) -> BoxGeometry:
        """The box with L = 1, which gives its shortest extents in units of L."""
        return checked_box(1.0, **shape_options(self))

    @property
    def paths(self) -> QuarkMassPaths:
        """The theory's paths in the quark masses."""
        return paths_of(self.theory)

    @property
    def through(self) -> tuple[float, ...]:
        """The masses that a path goes through, in GeV."""
        return tuple(self.inputs[name] for name in self.paths.through)

    @property
    def held(self) -> dict[str, float]:
        """The inputs that keep the values of their sliders along a path, in GeV."""
        moving = (*self.paths.through, *self.paths.solved)
        return {name: value for name, value in self.inputs.items() if name not in moving}

    @property
    def path_order(self) -> int:
        """The order at which the inputs are consistent along a path: the chosen one, or else the highest."""
        return self.consistent or 6

    def mass(self) -> Masses:
        """Give the sliders' point, and solve for it if it is kept consistent."""
        if self.consistent:
            physical = self.theory.masses(mu=self.mu)
            return self.paths.consistent(self.inputs, physical, self.lecs, self.consistent, warn=False)
        return self.theory.masses(**self.inputs)

    def attributes(self) -> dict[str, Any]:
        """Give all values by their names in `State`."""
        return {"theory": self.theory.name, **self.inputs, **{name: getattr(self, name) for name in CHOICES}}

    def remembered(self, name: str, key: tuple[object, ...], compute: Callable[[], T]) -> T:
        """Give the last result of this name if its key was the same, or else compute a new one.

        Keys are the same if they hold the very same objects. Only dicts, such as options, need merely be equal.
        """
        last = self.memory.get(name)
        if last is None or not all(map(_same, key, last[0])):
            last = self.memory[name] = key, compute()  # replaced as a whole, since threads share it
        return cast("T", last[1])

    def ensembles(self) -> Ensembles:
        """Read the table."""
        options = reading_options(self)
        read = partial(read_table, self.table, self.theory, **options)
        return self.remembered("ensembles", (self.table, self.theory, options), read)

    def correction(self, lecs: ConstantSet) -> Correction:
        """Correct the table to infinite volume with these constants."""
        ensembles = self.ensembles()
        options: dict[str, Any] = {"order": self.order, "theory": self.theory.name, "finite_time": self.finite_time}
        compute = partial(correct, ensembles, lecs, **options, warn=False)
        return self.remembered("correction", (ensembles, lecs, options), compute)
