"""A theory without its observables: all that the engine and the analysis need to know of it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property, reduce

import numpy as np

from observables.base.arrays import Value
from observables.base.errors import Flags
from observables.base.messages import Message

from .basis import Basis
from .fit_defaults import FitDefaults
from .lattice import LatticeInputs
from .lecset import ConstantSet
from .masses import THEORY_NAMES, Masses, input_names, inputs_of
from .ownership import class_for
from .paths import QuarkMassPaths
from .symbols import Input, Meson, complete_inputs
from .terms import Terms

__all__ = ["SMALLEST_MPI_L", "Input", "Meson", "TheoryDefinition"]

SMALLEST_MPI_L = 2.0
# The lowest momentum in a box, 2π/L, must lie well below 4πF, which needs FL ≫ 1/2.
SMALLEST_FL = 0.55


def _no_limits(values: Mapping[str, Value]) -> Flags:
    return {}


@dataclass(frozen=True, eq=False, repr=False)
class TheoryDefinition:
    """The mesons, inputs, constants, equations and limits of a theory. `Theory` documents them."""

    name: str
    _: KW_ONLY
    masses: type[Masses]
    lecs: type[ConstantSet]
    mesons: Sequence[Meson]
    decay_constant: str
    title: str = ""
    label: str = ""
    inputs: Mapping[str, Input] = field(default_factory=dict)
    terms: Terms | None = None
    default_lecs: str = ""
    limits: Callable[[Mapping[str, Value]], Flags] = field(default_factory=lambda: _no_limits)
    paths: QuarkMassPaths | None = None
    lattice: LatticeInputs | None = None
    fit_defaults: FitDefaults | None = None

    def __post_init__(self) -> None:
        expected = (*(meson.mass for meson in self.mesons if meson.relation is None), self.decay_constant, "mu")
        if input_names(self.masses) != expected:
            raise ValueError(f"the fields of {self.masses.__name__} must be {', '.join(expected)}")
        vars(self).update(
            masses=class_for(self, self.masses, may_share=False),
            lecs=class_for(self, self.lecs, may_share=True),
            inputs=complete_inputs(self.inputs, self.mesons, inputs_of(self.masses())),
        )
        THEORY_NAMES.setdefault(self.masses, self.name)  # bridge

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """What its equations are functions of: the inputs, and in their place among the mesons any derived mass."""
        return (*(meson.mass for meson in self.mesons), self.decay_constant, "mu")

    @property
    def basis(self) -> Basis:
        """The names, sizes and running of its constants."""
        return self.lecs.basis

    @property
    def lowest_order(self) -> bool:
        """Whether its inputs are lowest-order masses, such as m₀ = √(2B m_ud), and not the measured ones."""
        return bool(self.mesons[0].lowest_order)

    def meson_masses(self, values: Mapping[str, Value]) -> list[Value]:
        """Pick out the mass of each meson, or derive it if it is no input.

        Parameters
        ----------
        values : mapping
            The inputs by name, in GeV.

        Returns
        -------
        list
            In the order of `mesons`.
        """
        return [meson.mass_from(values) for meson in self.mesons]

    def lightest(self, values: Mapping[str, Value]) -> Value:
        """Find the mass of the lightest meson.

        Parameters
        ----------
        values : mapping
            The inputs by name, in GeV.

        Returns
        -------
        float or array
            Point by point, in GeV.
        """
        return reduce(np.minimum, self.meson_masses(values))

    def flags(self, values: Mapping[str, Value], L: Value | None = None) -> Flags:
        """Check the inputs, and any box, against the limits of validity.

        Parameters
        ----------
        values : mapping
            The inputs by name, in GeV.
        L : float or array, optional
            The side of the box, in 1/GeV.

        Returns
        -------
        dict
            For each doubt, where it applies.
        """
        return self.limits(values) if L is None else self.limits(values) | self.box_flags(values, L)

    def box_flags(self, values: Mapping[str, Value], L: Value) -> Flags:
        """Check whether the box is too small.

        Parameters
        ----------
        values : mapping
            The inputs by name, in GeV.
        L : float or array
            The side of the box, in 1/GeV.

        Returns
        -------
        dict
            For each doubt, where it applies.
        """
        limit = SMALLEST_MPI_L * (1 - 1e-9)
        first, lightest = values[self.mesons[0].mass] * L, self.lightest(values) * L
        for_first, for_lightest, for_chpt = self._small_box
        return {
            for_first: first < limit,
            for_lightest: (lightest < limit) & (first >= limit),
            for_chpt: values[self.decay_constant] * L < SMALLEST_FL,
        }

    @cached_property
    def _small_box(self) -> tuple[Message, Message, Message]:
        decay_constant = self.inputs[self.decay_constant].symbol
        verdict = "the box is too small for the finite-volume expansion to be trusted"
        return (
            Message("small_box", f"{self.mesons[0].mass_symbol}L < {SMALLEST_MPI_L:g}: {verdict}"),
            Message("small_box", f"mL < {SMALLEST_MPI_L:g} for the lightest meson: {verdict}"),
            Message("short_box", f"{decay_constant}L < {SMALLEST_FL:g}: the box is too small for ChPT at any mass"),
        )
