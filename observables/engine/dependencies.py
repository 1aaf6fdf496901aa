"""What an observable depends on, found by following its parts once."""

import contextlib
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from observables.base.arrays import Array, Value
from observables.base.errors import PluginError
from observables.model.masses import input_names, inputs_of
from observables.model.theory import TheoryDefinition

from .definition import ObservableDefinition
from .loops import Loops, TablePart, evaluate_parts
from .point import Point

_ANY_VALUE = 1e-3  # stands for every constant and integral


class Inputs(NamedTuple):
    """The inputs of an observable.

    Attributes
    ----------
    masses : tuple of str
        Among the fields of the theory's masses, which include the decay constant and `mu`.
    box : bool
        Whether it takes L.
    constants, integrals : tuple of str
        By name.
    observables : tuple of str
        Those that it is built on.
    """

    masses: tuple[str, ...]
    box: bool
    constants: tuple[str, ...]
    integrals: tuple[str, ...]
    observables: tuple[str, ...]


class _Tracer(Loops):
    """Notes what is asked of it, and computes no integral."""

    def __init__(self, theory: TheoryDefinition, known: Mapping[str, ObservableDefinition]) -> None:
        inputs = {name: np.array([value]) for name, value in inputs_of(theory.masses()).items()}
        inputs["L"] = 4 / inputs[theory.mesons[0].mass]
        constants = np.full((len(theory.basis.names), 1), _ANY_VALUE)
        super().__init__(Point.of(theory, inputs), constants, known, theory=theory)
        self.names: set[str] = set()
        self.integrals: set[str] = set()

    @property
    def built_on(self) -> tuple[str, ...]:
        return tuple(self._parts)

    def _input(self, name: str) -> Array:
        self.names.add(name)
        return super()._input(name)

    def __getitem__(self, name: str) -> Array:
        self.names.update((name, "mu"))
        return super().__getitem__(name)

    def _integral(self, label: str, function: Callable[..., Value], *arguments: Array) -> Array:
        self.integrals.add(label)
        return np.full(1, _ANY_VALUE)

    def _table_part(self, part: TablePart) -> Array:
        terms = part.terms
        self.names.update((terms.decay_constant.name, "mu"))
        for term in terms[part.key]:
            self.names.update(term.constants)
            self.names.update(meson.mass for meson, power in zip(terms.mesons, term.masses, strict=True) if power)
            self.names.update(terms.mesons[line].mass for loop in term.loops for line in loop.lines)
            self.integrals.update(loop.text(terms.meson_keys) for loop in term.loops)
        return np.full(1, _ANY_VALUE)


def trace_inputs(
    theory: TheoryDefinition, known: Mapping[str, ObservableDefinition], observable: ObservableDefinition
) -> Inputs:
    tracer = _Tracer(theory, known)
    with contextlib.suppress(PluginError), np.errstate(all="ignore"):  # its failure is reported when it is evaluated
        evaluate_parts(tracer, observable)
    tracer.names.update([name for meson in theory.mesons if meson.mass in tracer.names for name in meson.mass_inputs])
    return Inputs(
        masses=tuple(name for name in input_names(theory.masses) if name in tracer.names),
        box=observable.finite_volume,
        constants=tuple(name for name in theory.basis.names if name in tracer.names),
        integrals=tuple(sorted(tracer.integrals)),
        observables=tracer.built_on,
    )
