"""A visitor's choices at one moment, for another thread to compute with."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Generic, Literal, TypeVar

from observables.analysis import Correction, Ensembles, correct
from observables.internal import ConstantSet, Masses, QuarkMassPaths, Theory, paths_of

from .tables import Reading, read_table, reading_of

T = TypeVar("T")


def _same(new: object, old: object) -> bool:
    return new is old or (isinstance(new, Reading) and new == old)


class LastResult(Generic[T]):
    """Remembers one result, for as long as it is asked for with the very same objects, or an equal `Reading`."""

    def __init__(self) -> None:
        self._last: tuple[tuple[object, ...], T] | None = None  # replaced as a whole, since threads share it

    def get(self, key: tuple[object, ...], compute: Callable[[], T]) -> T:
        """The remembered result if it has this key, or else a new one."""
        if (last := self._last) is not None:
            known, result = last
            if all(_same(new, old) for new, old in zip(key, known, strict=True)):
                return result
        result = compute()
        self._last = (key, result)
        return result


@dataclass(frozen=True)
class Memory:
    """What the snapshots of one state share, so that a table is read and corrected once for all views."""

    ensembles: LastResult[Ensembles] = field(default_factory=LastResult)
    correction: LastResult[Correction] = field(default_factory=LastResult)


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """The theory, the values of its inputs in GeV, and the other attributes of `State` under their own names."""

    theory: Theory
    inputs: Mapping[str, float]
    memory: Memory

    L_fm: float
    consistent: int
    lecs: ConstantSet
    compare: ConstantSet | None

    view: str
    shifts: list[str]
    against: Literal["mpi_L", "L_fm"]
    split: Literal["total", "orders", "parts"]
    log: bool
    limit: float
    mapped: str
    path: str
    extrapolated: str
    along: Literal["mpi_squared", "quark_mass"]
    inspected: str
    run: bool
    search: str
    kind: Literal["all", "infinite", "box"]
    part: str

    table: str
    f_convention: int
    columns: dict[str, str]
    scale: str
    samples: str
    scale_error: float | None
    independent_spacings: bool
    order: int
    fitted: list[str]
    averaged: bool
    fit_plot: Literal["mass", "spacing", "pulls", "models"]
    fit_units: str
    free: list[str] | None
    lattice_terms: Literal["default", "none", "a2", "a2+a4"]
    max_mpi: float
    exclude: list[str]
    fit_start: ConstantSet | None

    @property
    def mu(self) -> float:
        """The subtraction scale, in GeV."""
        return self.inputs["mu"]

    @property
    def pion_mass(self) -> float:
        """The mass of the theory's first meson, in GeV."""
        return self.inputs[self.theory.mesons[0].mass]

    @property
    def paths(self) -> QuarkMassPaths:
        """How the theory moves its quark masses."""
        return paths_of(self.theory)

    @property
    def through(self) -> tuple[float, ...]:
        """The masses that a path goes through, in GeV."""
        return tuple(self.inputs[name] for name in self.paths.through)

    @property
    def held(self) -> dict[str, float]:
        """The inputs that stay as the sliders have them along a path, in GeV."""
        moving = (*self.paths.through, *self.paths.solved)
        return {name: value for name, value in self.inputs.items() if name not in moving}

    @property
    def path_order(self) -> int:
        """The order at which the inputs are consistent along a path: that of the sliders, or else the highest."""
        return self.consistent or 6

    @property
    def reading(self) -> Reading:
        """How to read the table."""
        return reading_of(self)

    def mass(self) -> Masses:
        """The sliders' point, solved for if it is kept consistent."""
        if self.consistent:
            physical = self.theory.masses(mu=self.mu)
            return self.paths.consistent(self.inputs, physical, self.lecs, self.consistent, warn=False)
        return self.theory.masses(**self.inputs)

    def attributes(self) -> dict[str, Any]:
        """The values by their names in `State`."""
        return {"theory": self.theory.name, **self.inputs, **{name: getattr(self, name) for name in CHOICES}}

    def ensembles(self) -> Ensembles:
        """The table, read."""
        key = (self.table, self.reading, self.theory)
        return self.memory.ensembles.get(key, lambda: read_table(self.table, self.reading, theory=self.theory.name))

    def correction(self, lecs: ConstantSet) -> Correction:
        """The table, corrected to infinite volume with these constants."""
        ensembles = self.ensembles()
        key = (ensembles, lecs, self.order)
        return self.memory.correction.get(
            key, lambda: correct(ensembles, lecs, self.order, theory=self.theory.name, warn=False)
        )


#: The attributes of `State` other than the inputs of a theory.
CHOICES = tuple(item.name for item in fields(Snapshot) if item.name not in ("theory", "inputs", "memory"))
