"""A visitor's choices at one moment, for another thread to compute with.

A `Snapshot` also gives what several views derive from the choices: the point, and the visitor's table of ensembles,
read and corrected. The snapshots of one state share these two results, so that each is computed once.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, make_dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from observables.analysis import Correction, Ensembles, correct, parse_ensembles
from observables.internal import EXAMPLE, ConstantSet, Masses, QuarkMassPaths, Theory, paths_of, read_bytes, to_text

from .choices import CHOICES, Choices
from .limits import MOST_ROWS

T = TypeVar("T")


class Reading(NamedTuple):
    """The visitor's choices about how to read a table. Zero and empty mean that nothing was chosen."""

    f_convention: int = 0
    columns: tuple[tuple[str, str], ...] = ()
    scale: str = ""
    samples: str = ""

    def options(self) -> dict[str, Any]:
        """Give the chosen values as arguments of `parse_ensembles`."""
        name, _, length = self.scale.partition("=")
        options = {
            "f_convention": self.f_convention,
            "columns": dict(self.columns),
            "scale": {name.strip(): length.strip()} if self.scale else None,
            "samples": self.samples,
        }
        return {option: value for option, value in options.items() if value}


def reading_of(choices: Choices) -> Reading:
    """Collect the choices about reading a table from a state or a snapshot."""
    return Reading(choices.f_convention, tuple(choices.columns.items()), choices.scale, choices.samples)


def read_table(text: str, reading: Reading, theory: Theory) -> Ensembles:
    """Read the ensembles in a visitor's text. Warnings are listed in the result, and not issued."""
    return parse_ensembles(text, "the table", **reading.options(), theory=theory.name, max_rows=MOST_ROWS, warn=False)


@cache
def example_table() -> str:
    """Give the text of the bundled table."""
    return to_text(read_bytes(EXAMPLE), "the example")


def _same(new: object, old: object) -> bool:
    return new is old or (isinstance(new, Reading) and new == old)


class _LastResult(Generic[T]):
    """Remembers one result, for as long as it is asked for with the very same objects, or an equal `Reading`."""

    def __init__(self) -> None:
        self._last: tuple[tuple[object, ...], T] | None = None  # replaced as a whole, since threads share it

    def get(self, key: tuple[object, ...], compute: Callable[[], T]) -> T:
        """Give the remembered result if it has this key, or else compute a new one."""
        if (last := self._last) is not None:
            known, result = last
            if all(_same(new, old) for new, old in zip(key, known, strict=True)):
                return result
        result = compute()
        self._last = (key, result)
        return result


@dataclass(frozen=True)
class TableCache:
    """The results that the snapshots of one state share."""

    ensembles: _LastResult[Ensembles] = field(default_factory=_LastResult)
    correction: _LastResult[Correction] = field(default_factory=_LastResult)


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
    cache: TableCache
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

    @property
    def reading(self) -> Reading:
        """The choices about how to read the table."""
        return reading_of(self)

    def mass(self) -> Masses:
        """Give the sliders' point, and solve for it if it is kept consistent."""
        if self.consistent:
            physical = self.theory.masses(mu=self.mu)
            return self.paths.consistent(self.inputs, physical, self.lecs, self.consistent, warn=False)
        return self.theory.masses(**self.inputs)

    def attributes(self) -> dict[str, Any]:
        """Give all values by their names in `State`."""
        return {"theory": self.theory.name, **self.inputs, **{name: getattr(self, name) for name in CHOICES}}

    def ensembles(self) -> Ensembles:
        """Read the table."""
        key = (self.table, self.reading, self.theory)
        return self.cache.ensembles.get(key, lambda: read_table(*key))

    def correction(self, lecs: ConstantSet) -> Correction:
        """Correct the table to infinite volume with these constants."""
        ensembles = self.ensembles()
        key = (ensembles, lecs, self.order)
        return self.cache.correction.get(
            key, lambda: correct(ensembles, lecs, self.order, theory=self.theory.name, warn=False)
        )
