"""What an observable depends on, found by following its parts once."""

import contextlib
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from integrals._arrays import Array

from ._errors import PluginError
from ._loops import Loops
from ._mass import FIELDS, PhysMass
from ._point import Point
from ._running import NAMES
from ._terms import PartKey, terms

if TYPE_CHECKING:
    from ._observable import Observable


class Inputs(NamedTuple):
    """The inputs of an observable."""

    masses: tuple[str, ...]  #: among mpi, mk, meta, fpi and mu
    box: bool  #: whether it takes L
    constants: tuple[str, ...]
    integrals: tuple[str, ...]
    observables: tuple[str, ...]  #: those that it is built on


class _Tracer(Loops):
    """Notes what is asked of it, and computes no integral."""

    def __init__(self, observables: Mapping[str, "Observable"]) -> None:
        mass = PhysMass()
        mpi, mk, meta, fpi, mu = (np.array([getattr(mass, field)]) for field in FIELDS)
        super().__init__(Point(mpi, mk, meta, fpi, mu, 4 / mpi), np.full((len(NAMES), 1), 1e-3), observables)
        self.names: set[str] = set()
        self.integrals: set[str] = set()

    def _input(self, name: str) -> Array:
        self.names.add(name)
        return super()._input(name)

    def __getitem__(self, name: str) -> Array:
        self.names.update((name, "mu"))
        return super().__getitem__(name)

    def _integral(self, label: str, function: Callable[..., Array], *arguments: Array) -> Array:
        self.integrals.add(label)
        return np.full(1, 1e-3)

    def _table_part(self, key: PartKey) -> Array:
        self.names.update(("fpi", "mu"))
        for term in terms()[key]:
            self.names.update(term.constants, (FIELDS[line] for line in range(3) if term.masses[line]))
            self.names.update(FIELDS[line] for loop in term.loops for line in loop.lines)
            self.integrals.update(map(str, term.loops))
        return np.full(1, 1e-3)


def trace_inputs(observable: "Observable", observables: Mapping[str, "Observable"]) -> Inputs:
    tracer = _Tracer(observables)
    with contextlib.suppress(PluginError), np.errstate(all="ignore"):  # its failure is reported when it is evaluated
        tracer._evaluate(observable)
    return Inputs(
        tuple(field for field in FIELDS if field in tracer.names),
        observable.finite_volume,
        tuple(name for name in NAMES if name in tracer.names),
        tuple(sorted(tracer.integrals)),
        tuple(tracer._parts),
    )
