"""The fitted function, in the continuum or at a spacing, and in infinite volume. `boxes` adds the finite volume.

    y = y₀ (1 + total + terms)     for a decay constant, with y₀ = F₀, and for m_π², with y₀ = 2B m_ud
    y = y₀ (1 + terms)             for a flow scale such as w₀, with y₀ its value at the physical masses, in fm
    y = total + terms              for any other observable

The total is that of the theory, up to the order of the fit, and depends on the fitted constants. The `terms` go beyond
the theory: they are in the spacing, or of the next chiral order. Two other forms take the place of the theory's total:

    polynomial     total = 0 for a decay constant, whose y₀ is then the physical F_π, and 1 for F_K/F_π
    heavy kaon     total = 1.25 [1 + (5/8) P ln(m_π²/μ²)] for F_K/F_π, with P = m_π²/(4πF_π)²

The second is two-flavour ChPT with the kaon as matter. There F_K has 3/8 of the logarithm of F_π, if F_π ≈ 92 MeV.

`FittedFunction` takes the total at the measured masses. `QuarkMassFunction` takes it at the lowest-order masses
instead, and holds all that is different in a fit to quark masses.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple, TypeVar

import numpy as np

from observables.analysis.reading.quantities import KAON_MASS, PION_MASS, QUARK_MASS
from observables.analysis.scans.scan import as_names
from observables.base.arrays import Array, N, Value
from observables.base.errors import NoSolutionError
from observables.base.messages import Message, Remedy
from observables.catalogue.registry import Registry, box_shift_of
from observables.catalogue.theories import theories
from observables.catalogue.theory import Theory
from observables.model.inputs import Masses, inputs_of
from observables.model.lattice import PHYSICAL_STRANGE, FitDefaults, FurtherTerms, Prior
from observables.model.lecset import ConstantSet

from .derivatives import Dual, linearised
from .terms import LATTICE_POWERS, MesonMasses, small_letter, terms_of

F0 = "F0"  #: the parameter that is the decay constant in the chiral limit, in GeV
OVER_F0 = "fpi_over_f0"  #: the result that is the physical decay constant over F₀
RATIO = "fk_over_fpi"  #: the observable F_K/F_π
OWN_FLOW = "own flow scale"  #: a column that is 0 where the flow scale is at the physical masses already, and else 1
B0 = "B0"  #: in a fit to quark masses, the parameter B of m₀² = 2B m_ud, in GeV
PION_SQUARED = "mpi_squared"  #: the observable m_π² of a fit to quark masses
CONDENSATE = "sigma_cbrt"  #: the result Σ^⅓ of a fit to quark masses, with Σ = B F²

SPACING_UNITS, DECAY_UNITS = "spacing", "fpi"  #: what sets the size of an ensemble's masses
CHIRAL_FORM, POLYNOMIAL, HEAVY_KAON = "chpt", "polynomial", "heavy_kaon"  #: the forms of the total
HEAVY_KAON_RATIO = 1.25  #: the natural size of F_K/F_π in the chiral limit of two flavours
HEAVY_KAON_LOGARITHM = 3 / 8  #: the one-loop logarithm and shift of F_K, relative to those of F_π
WIDE_PRIOR = 0.3  #: the relative width of the prior of a spacing, or of anything else that is as good as free

_SETTLED = 1e-13  # a relative miss so small that differences of solutions give their derivatives
_SOLVED = 1e-9  # a relative miss that is enough where rounding keeps a solution from settling
_MOST_SECANT_STEPS = 50
_SIZES_OF_F0_AND_B = (0.02, 1.0)  # in GeV; they set the steps of differences

Parameters = Mapping[str, Array]  #: by name; arrays that broadcast against the points
_Number = TypeVar("_Number", Value, Dual)


def fitted_value(lowest_order: _Number | None, total: _Number, terms: _Number) -> _Number:
    """Give y₀ (1 + total + terms), or total + terms for an observable without a lowest order y₀."""
    return total + terms if lowest_order is None else lowest_order * (1 + total + terms)


def by_name(names: Sequence[str], values: Array) -> dict[str, Array]:
    """Name the rows of an array (parameter, …)."""
    return dict(zip(names, values, strict=True))


def usual_kaon_mass() -> float:
    """The kaon mass in GeV at which a theory without kaons has its physical strange quark."""
    return float(getattr(theories.default.masses(), KAON_MASS))


def box_shifts_of(registry: Registry, name: str) -> list[str]:
    """List the observables that shift this one in a box: its own shift, those of a ratio's two sides, or none."""
    shifts = [box_shift_of(registry, side) for side in registry[name].ratio_of or (name,)]
    known = [shift for shift in shifts if shift is not None]
    return known if len(known) == len(shifts) else []


def suits_decay_units(theory: Theory, name: str) -> bool:
    """True if a table's column of this observable is dimensionless."""
    return name in theory.registry and theory.registry[name].unit == "1" and not theory.registry[name].is_decay_constant


class ScaleSetting(NamedTuple):
    """The way in which a fit finds the lattice spacings, one for each β.

    Attributes
    ----------
    flow : str
        The flow scale that defines them, such as "w0". If it is empty, F_π does.
    using : str
        The experimental input that sets the scale, "fpi" or "fpik". It is empty if the flow scale was given.
    value, error : float
        That input in GeV, or else the given flow scale in fm.
    mk : float
        The kaon mass of the physical point, in GeV.
    """

    flow: str
    using: str
    value: float
    error: float
    mk: float


def degrees_of_freedom(points: int, spacings: int, scale: ScaleSetting | None) -> int:
    """Count the points, less the fitted spacings and a flow scale that is found. Every other parameter has a prior."""
    return points - spacings - bool(scale and scale.flow and scale.using)


class QuotedForm(NamedTuple):
    """The form in which people quote a constant, such as l̄₄. The constant is `offset` + `slope` × that number."""

    name: str
    offset: float
    slope: float


@dataclass(frozen=True)
class FittedFunction:
    """The observables as a table measures them, as functions of a fit's parameters and of the measured masses.

    Attributes
    ----------
    theory
        The theory whose equations give the totals.
    observables
        The names of what is fitted.
    lecs
        The starting set, which gives the constants that are not fitted.
    order
        The chiral order.
    physical_point
        The physical point, in the measured masses.
    units
        With `DECAY_UNITS`, all inputs are scaled so that the decay constant is that of the physical point.
    self_consistent
        If true, a fitted decay constant solves F = f(F), and is not the function's value at a given F.
    spacing
        The lattice spacing in 1/GeV. It is 0 but for a curve that shows the way to the continuum.
    form
        `CHIRAL_FORM`, or one of the two others. A theory without kaons always takes F_K/F_π in the heavy-kaon form.
    scale
        The way in which the spacings are fitted, if they are. Its flow scale is then one of the observables.
    shares_terms
        If true, F_K and F_η have the terms of F_π, and their own only for the difference.
    """

    theory: Theory
    observables: tuple[str, ...]
    lecs: ConstantSet
    order: int
    physical_point: Masses
    units: str = SPACING_UNITS
    self_consistent: bool = False
    spacing: Value = 0.0
    form: str = CHIRAL_FORM
    scale: ScaleSetting | None = None
    shares_terms: bool = False

    needed_columns: ClassVar[tuple[str, ...]] = ()  #: what an ensemble must have beyond the inputs of the theory

    # What is fitted

    @classmethod
    def checked_observables(cls, theory: Theory, asked: str | Iterable[str] | None) -> tuple[str, ...]:
        """Give the registered names of the observables that were asked for, or else the theory's usual one."""
        names = as_names(fit_defaults_of(theory).observable if asked is None else asked)
        return tuple(theory.registry[name].name for name in names)

    @property
    def registry(self) -> Registry:
        """The observables in the measured masses."""
        return self.theory.measured.registry

    @property
    def decay_constant(self) -> str:
        """The name of the measured decay constant, which is an input and may be fitted too."""
        return self.theory.measured.decay_constant

    @property
    def defaults(self) -> FitDefaults:
        return fit_defaults_of(self.theory.measured)

    @property
    def further_terms(self) -> FurtherTerms:
        """The terms that the models of an average may add."""
        return self.defaults.further_terms

    @property
    def flow(self) -> str:
        """The name of the flow scale that is fitted, or "" if none is."""
        return self.scale.flow if self.scale else ""

    @property
    def sets_scale(self) -> bool:
        """True if an experimental decay constant sets the lattice scale."""
        return bool(self.scale and self.scale.using)

    @property
    def entries(self) -> dict[str, str]:
        """By observable, the entry of the registry that stands behind it, if one does."""
        return {name: name for name in self.observables if name != self.flow and name in self.registry}

    def form_of(self, name: str) -> str:
        """Give the form of an observable's total."""
        if name == RATIO and (self.form == HEAVY_KAON or name not in self.registry):
            return POLYNOMIAL if self.form == POLYNOMIAL else HEAVY_KAON
        return POLYNOMIAL if self.form == POLYNOMIAL or name == self.flow else CHIRAL_FORM

    def defines_spacing(self, name: str) -> bool:
        """True for F_π where it sets the scale without a flow scale. At the physical masses it has no terms in a."""
        return self.sets_scale and not self.flow and name == self.decay_constant

    def is_decay_constant(self, name: str) -> bool:
        """True if an observable is a decay constant in infinite volume."""
        return name not in (self.flow, RATIO) and self.registry[name].is_decay_constant

    def serves_decay_units(self, name: str) -> bool:
        """True if an observable can be taken in `DECAY_UNITS`."""
        return name in (self.flow, RATIO) or self.is_decay_constant(name) or suits_decay_units(self.theory, name)

    @property
    def columns(self) -> dict[str, str]:
        """By observable, the quantity of a table that measures it."""
        return {name: name for name in self.observables}

    @property
    def predicted(self) -> list[str]:
        """The observables that have a value at the physical point. A shift in a box vanishes there."""
        shifts = [name for name, entry in self.entries.items() if self.registry[entry].finite_volume]
        given = "" if self.sets_scale else self.flow
        return [name for name in self.observables if name not in (*shifts, given)]

    @cached_property
    def quoted_forms(self) -> dict[str, QuotedForm]:
        """By constant, the form in which it is quoted, if it has one, at the μ of the set."""
        forms = {}
        for constant, name in self.defaults.quoted_as.items():
            at_zero, at_one = (float(self.lecs.replace({name: value})[constant]) for value in (0.0, 1.0))
            forms[constant] = QuotedForm(name, at_zero, at_one - at_zero)
        return forms

    # The lowest order y₀

    def lowest_order_priors(self) -> dict[str, Prior]:
        """Give the parameters that the lowest orders need, with the theory's priors. A flow scale has its own."""
        if not any(self.registry[entry].is_decay_constant for entry in self.entries.values()):
            return {}
        physical = float(getattr(self.physical_point, self.decay_constant))
        return {F0: Prior(physical, WIDE_PRIOR * physical) if self.form == POLYNOMIAL else self.defaults.f0_prior}

    def has_lowest_order(self, name: str) -> bool:
        """True if the total of this observable is relative to a lowest order y₀."""
        return name == self.flow or self.is_decay_constant(name)

    def lowest_order(
        self, name: str, parameters: Mapping[str, _Number], columns: Mapping[str, Array]
    ) -> _Number | None:
        """Give y₀, or None for an observable without one. `columns` holds the `needed_columns`."""
        return parameters[name if name == self.flow else F0] if self.has_lowest_order(name) else None

    # The total

    def constants(self, parameters: Parameters) -> ConstantSet:
        """Give the starting set with the fitted constants in their places."""
        return self.lecs.replace({name: value for name, value in parameters.items() if name in self.lecs.basis.index})

    def unit_factor(self, mass: Masses) -> Value:
        """Give the factor that multiplies the masses, and divides the sides of a box, in the function's units."""
        name = self.decay_constant
        return getattr(self.physical_point, name) / getattr(mass, name) if self.units == DECAY_UNITS else 1.0

    def in_units(self, mass: Masses) -> Masses:
        """Scale the measured masses to the function's units."""
        factor = self.unit_factor(mass)
        return mass.replace(**{name: value * factor for name, value in inputs_of(mass).items() if name != "mu"})

    def total(self, name: str, lecs: ConstantSet, mass: Masses) -> Value:
        """Give the total of an infinite-volume observable at measured masses, which are in the function's units.

        Scaling the masses to a fixed decay constant is the same as moving μ with it. At order p⁶ that changes the
        chiral logarithms by (∂ 4R/∂ ln μ) (δ − δ_physical), with δ the order p⁴ of F/F₀, and this is taken out again.
        """
        if self.form_of(name) != CHIRAL_FORM:
            return self._other_form(name, mass)
        entry = self.registry[name]
        result = entry.evaluate(mass, lecs, warn=False, progress=False)
        total = result.up_to(self.order).total
        if self.units != DECAY_UNITS or self.order == 4 or "4R" not in result.parts:
            return total
        moved = entry.evaluate(mass.replace(mu=mass.mu * math.e), self.lecs, warn=False, progress=False)
        here, physical = (
            self.registry[self.decay_constant].evaluate(point, lecs, warn=False, progress=False).by_order[4]
            for point in (mass, self.physical_point)
        )
        return total - (moved.parts["4R"] - result.parts["4R"]) * (here - physical)

    def _other_form(self, name: str, mass: Masses) -> Value:
        """Give the total of a polynomial, or of the heavy-kaon form."""
        if self.form_of(name) == POLYNOMIAL:
            return 0.0 if self.has_lowest_order(name) else 1.0
        pion = self._pion(mass)
        logarithm = N * (pion / getattr(mass, self.decay_constant)) ** 2 * np.log(pion**2 / mass.mu**2)
        return HEAVY_KAON_RATIO * (1 + (1 - HEAVY_KAON_LOGARITHM) * logarithm)

    def _pion(self, mass: Masses) -> Value:
        pion: Value = getattr(mass, self.theory.measured.mesons[0].mass)
        return pion

    @property
    def expandable(self) -> list[str]:
        """The observables whose `total` depends on no parameter but the constants, so that it is expanded once."""
        return [name for name in self.predicted if name != self.flow]

    def other_totals(
        self, constants: Sequence[str], parameters: Parameters, columns: Mapping[str, Array]
    ) -> dict[str, Dual]:
        """Give the totals (sample, variant, ensemble) that are not `expandable`, for parameters (sample)."""
        return {}

    # The terms

    def owners_of_terms(self, name: str) -> tuple[str, ...]:
        """List the observables whose terms this one has."""
        return (name, self.decay_constant) if self.shares_terms and name in self.further_terms.differences else (name,)

    def factor_of_terms(self, name: str) -> str:
        """Give the letter that multiplies an observable's own terms, or "" if none does."""
        further = self.further_terms
        factors = {RATIO: "d", **further.factors, **(further.differences if self.shares_terms else {})}
        return factors.get(name, "")

    def term_shapes(
        self, name: str, forms: Collection[str], mass: Masses, spacing: Value, columns: Mapping[str, Array]
    ) -> list[Value]:
        """Give the function that each term's parameter multiplies, at masses in GeV and with a table's `columns`."""
        shapes = self._products(name, forms, mass, spacing, columns)
        if name == self.flow:
            return [columns.get(OWN_FLOW, 1.0) * shape for shape in shapes]
        if not self.defines_spacing(name):
            return shapes
        physical = self._products(name, forms, self.physical_point, spacing, {})
        return [shape - there * ("e" in form) for form, shape, there in zip(forms, shapes, physical, strict=True)]

    def _products(
        self, name: str, forms: Iterable[str], mass: Masses, spacing: Value, columns: Mapping[str, Array]
    ) -> list[Value]:
        inputs = {**columns, **inputs_of(mass)}
        physical = MesonMasses(self._pion(self.physical_point), self.scale.mk if self.scale else self._usual_kaon)
        strange = physical.kaon**2 - physical.pion**2 / 2
        small = self.further_terms.small_parameters(inputs | {PHYSICAL_STRANGE: strange} if self.scale else inputs)
        # Without m_K, the strange quark counts as tuned.
        pion, kaon = self._pion(mass), inputs.get(KAON_MASS, np.nan)
        masses = MesonMasses(pion, np.where(np.isnan(kaon), np.sqrt(strange + pion**2 / 2), kaon))

        def shape(form: str) -> Value:
            if form in LATTICE_POWERS:
                plain_shape = self.defaults.lattice_shapes.get(name, lambda _: 1.0)
                return spacing ** LATTICE_POWERS[form] * plain_shape(inputs | inputs_of(self.in_units(mass)))
            for letter in set(form) - small.keys():
                small[letter] = small_letter(letter, masses, physical, spacing, float(self.lecs.mu))
            return math.prod(small[letter] for letter in form)

        return [shape(form) for form in forms]

    @property
    def _usual_kaon(self) -> float:
        return float(getattr(self.physical_point, KAON_MASS, usual_kaon_mass()))

    def _terms(self, name: str, parameters: Parameters, mass: Masses) -> Value:
        total: Value = 0.0
        for owner in self.owners_of_terms(name):
            forms = terms_of(owner, parameters)
            shapes = self.term_shapes(owner, forms.values(), mass, self.spacing, {})
            total = total + sum(parameters[term] * shape for term, shape in zip(forms, shapes, strict=True))
        return total

    # The whole function

    def predict(self, name: str, parameters: Parameters, mass: Masses) -> Value:
        """Give y for an infinite-volume observable, which need not be a fitted one, in powers of GeV."""
        if self.is_decay_constant(name) and F0 not in parameters:
            raise ValueError(f"{name} needs F₀, which only a fit of decay constants gives")
        if name == RATIO and name not in self.registry and name not in self.observables:
            raise ValueError(f"{name} was not fitted, and the theory {self.theory.name} does not predict it")
        if self.units == DECAY_UNITS and not self.serves_decay_units(name):
            raise ValueError(
                f"{name} is no decay constant or ratio, and so no prediction of a fit in {self.units} units"
            )
        total = self.total(name, self.constants(parameters), self.in_units(mass))
        return fitted_value(self.lowest_order(name, parameters, {}), total, self._terms(name, parameters, mass))

    # The physical point

    @property
    def solves_decay_constant(self) -> bool:
        """True if the decay constant is not taken as an input, but from F = f(F)."""
        return self.self_consistent and self.decay_constant in self.observables

    @property
    def unknown_input(self) -> str:
        """The input that must be solved for at the physical point, or "" if there is none."""
        return self.decay_constant if self.solves_decay_constant or self.sets_scale else ""

    def near_physical_point(self, factors: Array, table: Mapping[str, Array]) -> tuple[Masses, dict[str, Array]]:
        """Give the inputs and columns of the physical point, with these factors on a guess of the `unknown_input`."""
        inputs = {name: value for name, value in inputs_of(self.physical_point).items() if name != "mu"}
        varied = {name: value * factors ** (name == self.unknown_input) for name, value in inputs.items()}
        return self.physical_point.replace(**varied), {}

    def physical_condition(self, mass: Masses) -> tuple[str, Value]:
        """Name the observable that must have a certain value at the physical point, and give that value."""
        return self.decay_constant, getattr(mass, self.decay_constant)

    def results(self, parameters: Parameters, physical: Mapping[str, Array]) -> dict[str, Array]:
        """Give the `predicted` observables among those at the `physical` point, and then what follows from the fit."""
        results = {name: physical[name] for name in self.predicted}
        if self.form == POLYNOMIAL:
            return results
        determined = [name for fitted in self.observables for name in self.defaults.determined.get(fitted, ())]
        determined += self.defaults.determined_with_scale if self.sets_scale else ()
        if F0 in determined:
            results[F0] = parameters[F0]
            results[OVER_F0] = results[self.decay_constant] / parameters[F0]
        results |= {name: parameters[name] for name in determined if name in parameters}
        for constant, form in self.quoted_forms.items():
            if form.name in determined and constant in parameters:
                results[form.name] = (parameters[constant] - form.offset) / form.slope
        if self.scale and self.scale.using == self.decay_constant:  # it only returns the input, and so comes last
            results[self.decay_constant] = results.pop(self.decay_constant)
        return results


class QuarkMassFunction(FittedFunction):
    """The decay constant and m_π² as functions of the quark mass, in a theory of lowest-order masses.

    The inputs of that theory are m₀² = 2B m_ud and F₀. An ensemble gives m_ud in a column. Anywhere else, m_ud is
    solved for from m_π. The terms, and the shifts in a box, still take the measured masses.
    """

    needed_columns = (QUARK_MASS,)

    @classmethod
    def checked_observables(cls, theory: Theory, asked: str | Iterable[str] | None) -> tuple[str, ...]:
        names = (theory.measured.decay_constant, PION_SQUARED)
        allowed = {*names, PION_MASS, fit_defaults_of(theory.measured).quark_fit.pion_entry}
        if asked is not None and not set(as_names(asked)) <= allowed:
            raise ValueError(f"the theory {theory.name} fits {' and '.join(names)} together, and nothing else")
        return names

    @property
    def further_terms(self) -> FurtherTerms:
        return self.defaults.quark_fit.further_terms

    @property
    def entries(self) -> dict[str, str]:
        return super().entries | {PION_SQUARED: self.defaults.quark_fit.pion_entry}

    @property
    def columns(self) -> dict[str, str]:
        return super().columns | {PION_SQUARED: PION_MASS}

    @property
    def predicted(self) -> list[str]:
        """All but m_π², which defines the physical point."""
        return [name for name in super().predicted if name != PION_SQUARED]

    def is_decay_constant(self, name: str) -> bool:
        return name == self.decay_constant

    def serves_decay_units(self, name: str) -> bool:
        return False

    def lowest_order_priors(self) -> dict[str, Prior]:
        return super().lowest_order_priors() | {B0: self.defaults.quark_fit.b0_prior}

    def has_lowest_order(self, name: str) -> bool:
        return True

    def lowest_order(self, name: str, parameters: Mapping[str, _Number], columns: Mapping[str, Array]) -> _Number:
        if name == PION_SQUARED:
            return parameters[B0] * (2 * _quark_masses(columns))
        return parameters[name if name == self.flow else F0]

    def _totals(self, lecs: ConstantSet, lowest_square: Array, f0: Value) -> dict[str, Value]:
        """Give F_π/F₀ − 1 and m_π²/m₀² − 1, by observable, at m₀² = `lowest_square`."""
        # This takes F₀ = 1, so that the samples of F₀ share the integrals. An order pⁿ goes as F₀^(2−n).
        mass = self.theory.masses(np.sqrt(np.abs(lowest_square)), 1.0, self.physical_point.mu)
        entries = self.entries
        results = self.theory.registry.evaluate(entries.values(), mass, lecs, warn=False, progress=False)
        totals: dict[str, Value] = {}
        for name, entry in entries.items():
            orders = results[entry].up_to(self.order).by_order
            totals[name] = sum(value * f0 ** (2 - order) for order, value in orders.items())
        totals[PION_SQUARED] = totals[PION_SQUARED] / lowest_square
        return totals

    @property
    def expandable(self) -> list[str]:
        """No observable, since the totals depend on F₀ and B."""
        return []

    def other_totals(
        self, constants: Sequence[str], parameters: Parameters, columns: Mapping[str, Array]
    ) -> dict[str, Dual]:
        varied, quark_masses, names = (*constants, F0, B0), _quark_masses(columns), list(self.entries)

        def totals(samples: Array) -> Array:
            found = np.empty((samples.shape[1], len(names), *quark_masses.shape))
            for b0 in np.unique(samples[-1]):  # only another B needs other integrals
                same = samples[-1] == b0
                chosen = by_name(varied, samples[:, same, None, None])
                own = self._totals(self.constants(chosen), 2 * b0 * quark_masses, chosen[F0])
                found[same] = np.stack([own[name] for name in names], axis=1)
            return found

        natural_sizes = [self.lecs.basis.family_of(name).natural_size for name in constants]
        sizes = np.array([*natural_sizes, *_SIZES_OF_F0_AND_B])
        values, changes = linearised(totals, np.array([parameters[name] for name in varied]), sizes[:, None])
        slopes = changes / sizes.reshape(-1, 1, 1, 1, 1)
        groups = {tuple(constants): slopes[:-2], (F0,): slopes[-2:-1], (B0,): slopes[-1:]}
        return {
            name: Dual(values[:, position], {group: own[:, :, position] for group, own in groups.items()})
            for position, name in enumerate(names)
        }

    def predict(self, name: str, parameters: Parameters, mass: Masses) -> Value:
        """Give a fitted observable, or the quark mass, where the pion has the mass in `mass`."""
        if name == self.flow:
            return super().predict(name, parameters, mass)
        lecs, f0, pion_square = self.constants(parameters), parameters[F0], self._pion(mass) ** 2
        pion_terms = self._terms(PION_SQUARED, parameters, mass)

        def better(lowest: Array) -> Array:
            reached = fitted_value(lowest, self._totals(lecs, lowest, f0)[PION_SQUARED], pion_terms)
            return lowest * pion_square / reached

        lowest = _fixed_point(better, pion_square * np.ones_like(f0), "quark mass")
        if name == QUARK_MASS:
            return lowest / (2 * parameters[B0])
        if name == PION_SQUARED:
            return pion_square * np.ones_like(lowest)
        if name != self.decay_constant:
            raise ValueError(
                f"a fit to quark masses gives {PION_SQUARED}, {self.decay_constant} and {QUARK_MASS}, not {name}"
            )
        return fitted_value(f0, self._totals(lecs, lowest, f0)[name], self._terms(name, parameters, mass))

    @property
    def unknown_input(self) -> str:
        return QUARK_MASS

    def near_physical_point(self, factors: Array, table: Mapping[str, Array]) -> tuple[Masses, dict[str, Array]]:
        """Guess the quark mass from the median of m_ud/m_π² in the `table`, which varies by some 10%."""
        guess = np.nanmedian(table[QUARK_MASS] / table[PION_MASS] ** 2) * self._pion(self.physical_point) ** 2
        return super().near_physical_point(factors, table)[0], {QUARK_MASS: guess * factors}

    def physical_condition(self, mass: Masses) -> tuple[str, Value]:
        return PION_SQUARED, self._pion(mass) ** 2

    @property
    def solves_decay_constant(self) -> bool:
        """False, since the measured decay constant is no input of the totals."""
        return False

    def results(self, parameters: Parameters, physical: Mapping[str, Array]) -> dict[str, Array]:
        return super().results(parameters, physical) | {
            CONDENSATE: np.cbrt(parameters[B0] * parameters[F0] ** 2),
            QUARK_MASS: physical[QUARK_MASS],
        }


def _quark_masses(columns: Mapping[str, Array]) -> Array:
    """Give the column of quark masses. An ensemble without one is in no fit, and any number will do for it."""
    return np.nan_to_num(columns[QUARK_MASS], nan=1e-3)


def _fixed_point(function: Callable[[Array], Array], start: Array, what: str) -> Array:
    """Find the x > 0 with function(x) = x, for each entry, by the secant method in ln x."""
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


def function_class(theory: Theory) -> type[FittedFunction]:
    """Choose the kind of function by which a theory is fitted."""
    return FittedFunction if theory is theory.measured else QuarkMassFunction


def fitted_to_quark_masses(theory: Theory) -> bool:
    """True for a theory in lowest-order masses that can be fitted."""
    defaults = theory.measured.fit_defaults
    return defaults is not None and defaults.quark_masses is not None and defaults.quark_masses.theory == theory.name


def fit_defaults_of(theory: Theory) -> FitDefaults:
    """Give what a theory in measured masses says about fits. For any other theory, the error says what to do."""
    if theory.fit_defaults is not None:
        return theory.fit_defaults
    if theory is theory.measured:
        raise ValueError(f"the theory {theory.name} does not say how it is fitted")
    offered = fitted_to_quark_masses(theory)
    detail = f", renormalised and in a column such as '{QUARK_MASS} [MeV]'" if offered else ", and is not offered"
    text = f"a fit in the theory {theory.name} needs the quark masses of each ensemble{detail}"
    raise ValueError(Message("needs_quark_masses", text, Remedy("use_measured_masses", theory=theory.measured.name)))


def check_fittable(theory: Theory, columns: Iterable[str]) -> None:
    """Refuse a theory that cannot be fitted to a table with these columns."""
    if not (fitted_to_quark_masses(theory) and QUARK_MASS in columns):
        fit_defaults_of(theory)
