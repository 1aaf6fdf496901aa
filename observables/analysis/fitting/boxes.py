"""The fitted function on the ensembles: at their spacings, in their boxes, and with its derivatives.

With y the function in infinite volume, and Δ the theory's shifts in the box,

    y + Δ                      is what a box measures of a mass, a decay constant or a condensate, and
    (F y + Δ_above)/(F + Δ_F)  is what it measures of a ratio whose denominator is the input F.

Where the table has its authors' factor X(L)/X(∞), y times that takes the place of y + Δ, also in either side of a
ratio. A table in infinite volume measures y itself, and so does every box for a flow scale.

An observable that is itself a shift has no total, and Δ is its own value. The totals and the shifts hold all the
integrals. Both are expanded in the fitted constants once, so that no step of a fit computes an integral.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from observables.analysis.reading.ensembles import Ensembles
from observables.analysis.reading.quantities import COMBINATIONS, SPACING, VOLUME_FACTORS
from observables.base.arrays import Array, Value, slices
from observables.base.cancellation import checkpoint
from observables.catalogue.observable import Result
from observables.model.inputs import Masses, inputs_of
from observables.model.lecset import ConstantSet

from .data import EnsembleVariants
from .derivatives import Dual, Linearised, Quadratic, stacked
from .model import (
    HEAVY_KAON_LOGARITHM,
    PION_SQUARED,
    RATIO,
    FittedFunction,
    Parameters,
    box_shifts_of,
    by_name,
    fitted_value,
)
from .terms import BOX_TERM, terms_of

_BLOCK = 256  # the number of ensembles that are evaluated at once, which bounds the memory
_STEP = 0.1  # the step of the expansion in the constants, in their natural sizes
_EXACT = 1e-9  # a relative deviation from the expansion that no table can resolve
_ALL, _AS_MEASURED = slice(None), slice(1)  # slices of the variants
_DIMENSIONS = {"GeV": 1, "GeV^2": 2}
_ZERO = Dual(np.zeros((1, 1, 1)), {})  # the total of a shift, and the sum of no terms


class BoxEffect(NamedTuple):
    """How a box changes an observable. With no entry at all, it does not."""

    shifts: tuple[str, ...] = ()  #: the observables that are added to it
    factors: tuple[str, ...] = ()  #: the columns of the authors' factors that multiply it
    #: For a ratio, the effect on its numerator. Without this, a `below` multiplies, as F_π's does in F_K = ratio × F_π.
    above: BoxEffect | None = None
    below: BoxEffect | None = None  #: the effect on the denominator
    denominator: str = ""  #: the observable that is the denominator
    share: float = 1.0  #: without `above`, the share of the denominator's relative shift that this observable has

    @property
    def parts(self) -> list[BoxEffect]:
        """This effect and those within it."""
        return [self, *(part for side in (self.above, self.below) if side for part in side.parts)]


def box_effects(function: FittedFunction, table: Ensembles) -> dict[str, BoxEffect | None]:
    """Choose the effect of the box on each fitted observable, which is None if nothing gives it."""
    registry = function.registry
    given = {name: column for name, column in VOLUME_FACTORS.items() if column in table.values}

    def of_side(entry: str) -> BoxEffect | None:
        measures = registry[entry].measures
        return effect(entry, measures.column if measures else entry)

    def effect(entry: str, column: str) -> BoxEffect | None:
        if column in given:
            return BoxEffect(factors=(given[column],))
        if sides := registry[entry].ratio_of:
            above, below = map(of_side, sides)
            return BoxEffect(above=above, below=below, denominator=sides[1]) if above and below else None
        if (product := COMBINATIONS.get(column)) and product.power == 1 and product.column in given:
            return BoxEffect(
                factors=(given[product.column],), below=of_side(product.factor), denominator=product.factor
            )
        shifts = [entry] if registry[entry].finite_volume else box_shifts_of(registry, entry)
        return BoxEffect(tuple(shifts)) if shifts else None

    def of_heavy_kaon() -> BoxEffect:
        """Give the effect on F_K/F_π in a theory without kaons."""
        pion, kaon = function.decay_constant, COMBINATIONS[RATIO].column
        if RATIO in given:
            return BoxEffect(factors=(given[RATIO],))
        if kaon in given:
            return BoxEffect(above=BoxEffect(factors=(given[kaon],)), below=of_side(pion), denominator=pion)
        return BoxEffect(below=of_side(pion), denominator=pion, share=HEAVY_KAON_LOGARITHM - 1)

    effects: dict[str, BoxEffect | None] = dict.fromkeys(function.observables, BoxEffect())
    if table.infinite_volume:
        return effects
    effects |= {name: effect(entry, function.columns[name]) for name, entry in function.entries.items()}
    if RATIO in effects and RATIO not in registry:
        effects[RATIO] = of_heavy_kaon()
    if squared := effects.get(PION_SQUARED):
        effects[PION_SQUARED] = squared._replace(factors=2 * squared.factors)
    return effects


class ExpandedFunction:
    """A fitted function in infinite volume on a fixed set of points, which are laid out as (variant, ensemble).

    Parameters
    ----------
    function, constants
        The function, and the constants that are fitted.
    mass, columns
        The inputs in GeV, and any other columns of a table, such as the spacing.
    """

    def __init__(
        self, function: FittedFunction, constants: Sequence[str], mass: Masses, columns: Mapping[str, Array]
    ) -> None:
        self.function, self.constants = function, tuple(constants)
        self._mass_in_gev, self._mass, self._columns = mass, function.in_units(mass), columns
        self._expanded = function.expandable
        self._lowest_orders = [*function.lowest_order_priors(), *filter(None, [function.flow])]
        self._known_shapes: dict[tuple[str, ...], tuple[tuple[str, ...], Array]] = {}
        self._expanded_totals = self._expansion(self._exact_totals)
        self._is_polynomial: bool | None = None  # in the constants; None until that has been tested

    def predict(self, names: Sequence[str], values: Array) -> Linearised:
        """Give the measurements (sample, observable, variant, ensemble) for parameters (parameter, sample)."""
        measured = self.as_measured(by_name(names, values))
        shape, places = (values.shape[1], len(measured), *self._mass.shape), {name: i for i, name in enumerate(names)}
        found = Linearised(stacked(measured.values(), shape[0], shape[2:]), np.zeros((len(names), *shape)))
        for position, value in enumerate(measured.values()):
            for group, slopes in value.slopes.items():
                found.slopes[[places[name] for name in group], :, position] = slopes
        return found

    def as_measured(self, parameters: Parameters) -> dict[str, Dual]:
        """Give each observable as (sample, variant, ensemble), for parameters that are arrays (sample)."""
        return self.in_infinite_volume(parameters)

    def in_infinite_volume(self, parameters: Parameters) -> dict[str, Dual]:
        """Give the observables as `as_measured` does, but without any effect of a box."""
        function, columns = self.function, self._columns
        totals = self._expansion_at(self._expanded_totals, self._expanded, parameters)
        totals |= function.other_totals(self.constants, parameters, columns)
        leading = {name: Dual.of_parameter(name, parameters[name][:, None, None]) for name in self._lowest_orders}
        terms = {name: self._terms(name, parameters) for name in function.observables}
        return {
            name: fitted_value(
                function.lowest_order(name, leading, columns),
                totals.get(name, _ZERO),
                reduce(operator.add, (terms[owner] for owner in function.owners_of_terms(name))),
            )
            for name in function.observables
        }

    def _terms(self, name: str, parameters: Parameters) -> Dual:
        key = (name, *parameters)
        if key not in self._known_shapes:
            forms = terms_of(name, parameters)
            self._known_shapes[key] = tuple(forms), self._term_shapes(name, list(forms.values()))
        terms, shapes = self._known_shapes[key]
        if not terms:
            return _ZERO
        coefficients = np.array([parameters[term] for term in terms])
        values = (coefficients.T @ shapes.reshape(len(terms), -1)).reshape(-1, *shapes.shape[1:])
        return Dual(values, {terms: shapes[:, None]})

    def _term_shapes(self, name: str, forms: Sequence[str]) -> Array:
        """Give what the terms multiply, as (term, variant, ensemble)."""
        spacing = np.nan_to_num(self._columns.get(SPACING, 0.0))  # an ensemble without one is in no fit that needs it
        shapes = self.function.term_shapes(name, forms, self._mass_in_gev, spacing, self._columns)
        return np.array([np.broadcast_to(shape, self._mass.shape) for shape in shapes])

    # The expansion in the constants

    def expand_about(self, centre: Array) -> None:
        """Expand the function about these values of the constants."""
        self._expanded_totals, self._is_polynomial = self._expansion(self._exact_totals, centre), False

    def is_exact_at(self, constants: Array) -> bool:
        """True if the expansion is exact for constants (constant, sample), on one block of ensembles from all over.

        If the first expansion is exact at the first minima, the function is a polynomial, and is not tested again.
        """
        if self._is_polynomial or not self.constants:
            return True
        is_exact = self._agrees(constants, slice(None, None, math.ceil(self._mass.shape[1] / _BLOCK)))
        self._is_polynomial = is_exact and self._is_polynomial is None
        return is_exact

    def _agrees(self, constants: Array, ensembles: slice) -> bool:
        totals = self._expanded_totals(constants).values[..., _AS_MEASURED, ensembles]
        return _agree(totals, self._exact_totals(self._sets(constants), len(totals), ensembles, _AS_MEASURED))

    def _expansion(self, exact: Callable[[ConstantSet, int, slice], Array], centre: Array | None = None) -> Quadratic:
        """Expand a function of some ensembles on all of them, by default about the starting set."""
        start = self.function.lecs
        steps = _STEP * np.array([start.basis.family_of(name).natural_size for name in self.constants])

        def on_all_ensembles(constants: Array) -> Array:
            lecs, blocks = self._sets(constants), []
            for block in slices(self._mass.shape[1], _BLOCK):
                checkpoint()
                blocks.append(exact(lecs, constants.shape[1], block))
            return np.concatenate(blocks, axis=-1)

        if centre is None:
            centre = np.array([float(start[name]) for name in self.constants])
        return Quadratic(on_all_ensembles, centre, steps)

    def _expansion_at(self, expansion: Quadratic, names: Sequence[str], parameters: Parameters) -> dict[str, Dual]:
        """Evaluate the expansion of the totals or of the shifts, whose `names` these are."""
        samples = len(next(iter(parameters.values())))
        values, slopes = expansion(np.reshape([parameters[name] for name in self.constants], (-1, samples)))
        return {name: Dual(values[:, i], {self.constants: slopes[:, :, i]}) for i, name in enumerate(names)}

    def _sets(self, constants: Array) -> ConstantSet:
        """Make a set whose samples, from constants (constant, sample), broadcast against (variant, ensemble)."""
        return self.function.constants(by_name(self.constants, constants[..., None, None]))

    def _exact_totals(self, lecs: ConstantSet, samples: int, ensembles: slice, variants: slice = _ALL) -> Array:
        """Evaluate the totals (sample, observable, variant, ensemble)."""
        mass = _masses_at(self._mass, (variants, ensembles))
        totals = np.empty((samples, len(self._expanded), *mass.shape))
        for position, name in enumerate(self._expanded):
            totals[:, position] = self.function.total(name, lecs, mass)
        return totals


class FunctionInBoxes(ExpandedFunction):
    """What a fitted function predicts for the measurements on every variant of the ensembles."""

    def __init__(self, function: FittedFunction, variants: EnsembleVariants, constants: Sequence[str]) -> None:
        super().__init__(function, constants, variants.mass, variants.values)
        self.variants, self._unit_factor = variants, function.unit_factor(variants.mass)
        self._box = variants.box.scaled(1 / self._unit_factor)

        effects = box_effects(function, variants.correction.ensembles)
        self._effects = {name: effect or BoxEffect() for name, effect in effects.items()}
        parts = {name: effect.parts for name, effect in self._effects.items()}
        self._shift_names = list(dict.fromkeys(s for own in parts.values() for part in own for s in part.shifts))
        self._shift_factors = self._moves_of_shifts()
        self._denominators = {
            part.denominator: Dual(self._denominator(name, part.denominator), {})
            for name, own in parts.items()
            for part in own
            if part.below
        }
        self._expanded_shifts = self._expansion(self._exact_shifts)

    def as_measured(self, parameters: Parameters) -> dict[str, Dual]:
        return self.put_in_boxes(self.in_infinite_volume(parameters), parameters)

    # The box

    def put_in_boxes(self, infinite: Mapping[str, Dual], parameters: Parameters) -> dict[str, Dual]:
        """Turn the observables in infinite volume into what each box measures."""
        as_measured = self._expansion_at(self._expanded_shifts, self._shift_names, parameters)
        if BOX_TERM in parameters:
            beyond = Dual.of_parameter(BOX_TERM, parameters[BOX_TERM][:, None, None])
            as_measured = {name: shift + beyond * self._last_orders[name] for name, shift in as_measured.items()}
        shifts = {name: as_measured[name] * factor for name, factor in self._shift_factors.items()}
        return {name: self._in_box(self._effects[name], value, shifts) for name, value in infinite.items()}

    def _moves_of_shifts(self) -> dict[str, Array]:
        """Give the factor by which each shift changes between the variants, as (variant, ensemble).

        A shift is computed only for the ensembles as measured. It is small, so it is enough that it moves as the
        effect of a pion that goes once round the box, and with its unit. The factor also takes it from the
        function's units to GeV.
        """
        theory, inputs = self.function.theory.measured, inputs_of(self._mass)
        pion, decay = np.asarray(inputs[theory.mesons[0].mass]), np.asarray(inputs[theory.decay_constant])
        z = pion * self._box.least_extent
        relative = (pion / pion[0] * decay[0] / decay) ** 2 * (z / z[0]) ** -1.5 * np.exp(z[0] - z)
        powers = {name: _DIMENSIONS.get(theory.registry[name].unit, 0) for name in self._shift_names}
        return {name: relative * (decay / decay[0] / self._unit_factor) ** power for name, power in powers.items()}

    def _in_box(self, effect: BoxEffect, value: Dual, shifts: Mapping[str, Dual]) -> Dual:
        for column in effect.factors:
            value = value * self.variants.values[column]
        if effect.below is None:
            return sum((shifts[shift] for shift in effect.shifts), start=value)
        denominator = self._denominators[effect.denominator]
        below = self._in_box(effect.below, denominator, shifts)
        if effect.above is None:
            return value * (below / denominator * effect.share + (1 - effect.share))
        return self._in_box(effect.above, value * denominator, shifts) / below

    def _denominator(self, ratio: str, name: str) -> Array:
        """Give the input that the observable `name`, the denominator of a ratio, measures."""
        quantity, inputs = self.function.registry[name].measures, inputs_of(self._mass_in_gev)
        if quantity is None or quantity.column not in inputs:
            raise ValueError(f"{ratio} cannot be put in a box: {name} is no input of {self.function.theory.name}")
        return np.asarray(inputs[quantity.column])

    # The expansion in the constants

    def expand_about(self, centre: Array) -> None:
        super().expand_about(centre)
        self._expanded_shifts = self._expansion(self._exact_shifts, centre)

    def _agrees(self, constants: Array, ensembles: slice) -> bool:
        shifts = self._expanded_shifts(constants).values[..., ensembles]
        exact = self._exact_shifts(self._sets(constants), len(shifts), ensembles)
        return _agree(shifts, exact) and super()._agrees(constants, ensembles)

    def _exact_shifts(self, lecs: ConstantSet, samples: int, ensembles: slice) -> Array:
        """Evaluate the shifts (sample, shift, 1, ensemble), for the one variant that is as measured."""
        shifts = np.empty((samples, len(self._shift_names), *np.asarray(self._box.L)[_AS_MEASURED, ensembles].shape))
        for position, result in enumerate(self._shift_results(lecs, ensembles).values()):
            shifts[:, position] = result.up_to(self.function.order).total
        return shifts

    def _shift_results(self, lecs: ConstantSet, ensembles: slice) -> dict[str, Result]:
        if not self._shift_names:
            return {}
        mass, box = _masses_at(self._mass, (_AS_MEASURED, ensembles)), self._box.at((_AS_MEASURED, ensembles))
        return self.function.registry.evaluate(
            self._shift_names, mass, lecs, **box.arguments, warn=False, progress=False
        )

    @cached_property
    def _last_orders(self) -> dict[str, Value]:
        """The last order of each shift with the starting set, as (1, ensemble)."""
        results = self._shift_results(self.function.lecs, _ALL)
        return {name: result.by_order.get(self.function.order, 0.0) for name, result in results.items()}


def _masses_at(mass: Masses, index: tuple[slice, slice]) -> Masses:
    return mass.replace(**{name: np.asarray(v)[index] for name, v in inputs_of(mass).items() if name != "mu"})


def _agree(expanded: Array, exact: Array) -> bool:
    """True if each sample, which is the first axis, agrees to `_EXACT` of its largest value."""
    axes = tuple(range(1, exact.ndim))
    return bool((np.abs(expanded - exact) <= _EXACT * np.abs(exact).max(axis=axes, initial=0, keepdims=True)).all())
