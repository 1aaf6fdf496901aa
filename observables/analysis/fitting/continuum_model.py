"""The fitted function in the continuum and in infinite volume."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from observables.base.arrays import Array, Value
from observables.base.errors import NoSolutionError
from observables.catalogue.theory import Theory, theory_of_set
from observables.model.fit_defaults import FitDefaults
from observables.model.lecset import ConstantSet
from observables.model.masses import Masses, inputs_of

from . import terms
from .model import B0, DECAY_UNITS, F0, PION_SQUARED, QUARK_MASS, fit_defaults_of

Parameters = Mapping[str, Array]  #: by name; arrays that broadcast against the points
_SETTLED = 1e-13  # relative, so that differences of solutions give their derivatives
_SOLVED = 1e-9  # enough where rounding keeps it from settling
_MOST_SECANT_STEPS = 50


def fixed_point(function: Callable[[Array], Array], start: Array, what: str) -> Array:
    """The x > 0 with function(x) = x, for each entry, by the secant method in ln x."""
    first = np.log(start)
    last, last_miss, logs = first, function(start) / start - 1, first + 1e-3
    for _ in range(_MOST_SECANT_STEPS):
        x = np.exp(logs)
        miss = function(x) / x - 1
        unsettled = ~(np.abs(miss) < _SETTLED)
        if not unsettled.any():
            break
        step = np.divide(miss * (logs - last), last_miss - miss, out=np.zeros_like(miss), where=miss != last_miss)
        last, last_miss = logs, miss
        logs = np.clip(logs + np.where(unsettled, np.nan_to_num(step), 0), first - 1, first + 1)
    if not (np.abs(miss) < _SOLVED).all():
        raise NoSolutionError(f"the fitted function gives no {what} at this point: the fit is far off")
    return np.asarray(x)


@dataclass(frozen=True)
class ContinuumModel:
    """Observables as a table measures them, as functions of a fit's parameters and the measured masses.

    Attributes
    ----------
    theory
        That of the equations. If its inputs are lowest-order masses, they are m₀² = 2 B0 m_ud and F0.
    lecs
        The values of the constants that are not fitted.
    order, units
        The chiral order, and what sets the size of the masses.
    physical_point
        In the measured masses. In units of the decay constant, all inputs are scaled to its decay constant.
    spacing
        In 1/GeV, for a look at the way to the continuum.
    """

    theory: Theory
    lecs: ConstantSet
    order: int
    units: str
    physical_point: Masses
    spacing: Value = 0.0

    @cached_property
    def measured_theory(self) -> Theory:
        """The theory whose inputs are the measured masses."""
        return theory_of_set(self.lecs)

    @property
    def defaults(self) -> FitDefaults:
        return fit_defaults_of(self.measured_theory)

    @property
    def takes_quark_masses(self) -> bool:
        return self.theory is not self.measured_theory

    def constants(self, parameters: Parameters) -> ConstantSet:
        return self.lecs.replace({name: value for name, value in parameters.items() if name in self.lecs.basis.index})

    def unit_factor(self, mass: Masses) -> Value:
        """What multiplies the masses, and divides L, before the equations take them."""
        name = self.measured_theory.decay_constant
        return getattr(self.physical_point, name) / getattr(mass, name) if self.units == DECAY_UNITS else 1.0

    def in_units(self, mass: Masses) -> Masses:
        factor = self.unit_factor(mass)
        return mass.replace(**{name: value * factor for name, value in inputs_of(mass).items() if name != "mu"})

    def total(self, name: str, lecs: ConstantSet, mass: Masses) -> Value:
        """The total of an infinite-volume observable in the measured masses, which are in the model's units.

        Scaling the masses to a fixed decay constant is the same as moving μ with it. At order p⁶ that changes the
        chiral logarithms by (∂ 4R/∂ ln μ) (δ − δ_physical), with δ the order p⁴ of F/F₀, and this is taken out again.
        """
        registry = self.measured_theory.registry
        result = registry[name].evaluate(mass, lecs, warn=False, progress=False)
        total = result.up_to(self.order).total
        if self.units != DECAY_UNITS or self.order == 4 or "4R" not in result.parts:
            return total
        moved = registry[name].evaluate(mass.replace(mu=mass.mu * math.e), self.lecs, warn=False, progress=False)
        decay_constant = registry[self.measured_theory.decay_constant]
        here, physical = (
            decay_constant.evaluate(point, lecs, warn=False, progress=False).by_order[4]
            for point in (mass, self.physical_point)
        )
        return total - (moved.parts["4R"] - result.parts["4R"]) * (here - physical)

    def totals_in_quark_mass(self, lecs: ConstantSet, lowest_square: Array, f0: Value) -> dict[str, Value]:
        """m_π²/m₀² − 1 and F_π/F₀ − 1, by the name of what is measured."""
        theory, measured = self.theory, self.measured_theory
        names = {PION_SQUARED: self.defaults.quark_fit.pion_entry, measured.decay_constant: measured.decay_constant}
        # At F₀ = 1, so that its samples share the integrals. An order pⁿ goes as F₀^(2−n).
        mass = theory.masses(np.sqrt(np.abs(lowest_square)), 1.0, self.physical_point.mu)
        results = theory.registry.evaluate(names.values(), mass, lecs, warn=False, progress=False)
        totals: dict[str, Value] = {}
        for column, name in names.items():
            orders = results[name].up_to(self.order).by_order
            totals[column] = sum(value * f0 ** (2 - order) for order, value in orders.items())
        totals[PION_SQUARED] = totals[PION_SQUARED] / lowest_square
        return totals

    def _terms(self, name: str, parameters: Parameters, mass: Masses) -> Value:
        forms = terms.terms_of(name, parameters)
        shapes = terms.shapes(self.defaults, name, forms.values(), inputs_of(mass), self.spacing)
        return sum(parameters[term] * shape for term, shape in zip(forms, shapes, strict=True))

    def _along_quark_mass(self, name: str, parameters: Parameters, mass: Masses) -> Value:
        lecs, pion = self.constants(parameters), getattr(mass, self.measured_theory.mesons[0].mass)
        further = self._terms(PION_SQUARED, parameters, mass)

        def better(lowest: Array) -> Array:
            return pion**2 / (1 + self.totals_in_quark_mass(lecs, lowest, parameters[F0])[PION_SQUARED] + further)

        lowest = fixed_point(better, pion**2 * np.ones_like(parameters[F0]), "quark mass")
        if name == QUARK_MASS:
            return lowest / (2 * parameters[B0])
        if name == PION_SQUARED:
            return pion**2 * np.ones_like(lowest)
        totals = self.totals_in_quark_mass(lecs, lowest, parameters[F0])
        if name not in totals:
            raise ValueError(f"a fit to quark masses gives {', '.join(totals)} and {QUARK_MASS}, not {name}")
        return parameters[F0] * (1 + totals[name] + self._terms(name, parameters, mass))

    def predict(self, name: str, parameters: Parameters, mass: Masses) -> Value:
        """An infinite-volume observable: its total, or for a decay constant F₀ (1 + total), in powers of GeV."""
        if self.takes_quark_masses:
            return self._along_quark_mass(name, parameters, mass)
        entry = self.theory.registry[name]
        if entry.is_decay_constant and F0 not in parameters:
            raise ValueError(f"{name} needs F₀, which only a fit of decay constants gives")
        if self.units == DECAY_UNITS and not suits_decay_units(self.theory, name):
            raise ValueError(
                f"{name} is not a dimensionless ratio, and so no prediction of a fit in {self.units} units"
            )
        mass = self.in_units(mass)
        total = self.total(name, self.constants(parameters), mass) + self._terms(name, parameters, mass)
        return parameters[F0] * (1 + total) if entry.is_decay_constant else total


def suits_decay_units(theory: Theory, name: str) -> bool:
    """Whether what a table has of this observable is dimensionless."""
    return name in theory.registry and theory.registry[name].unit == "1" and not theory.registry[name].is_decay_constant
