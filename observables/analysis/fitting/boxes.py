"""The fitted function on the ensembles: at their spacings, in their boxes, and with its derivatives.

With y the function in infinite volume, and Δ the theory's shifts in the box,

    y + Δ                      is what a box measures of a mass, a decay constant or a condensate, and
    (F y + Δ_above)/(F + Δ_F)  is what it measures of a ratio whose denominator is the input F.

Where the table has its authors' factor X(L)/X(∞), y times that takes the place of y + Δ, also in either side of a
ratio. A table in infinite volume measures y itself.

An observable that is itself a shift has no total, and Δ is its own value. The totals and the shifts hold all the
integrals. Both are expanded in the fitted constants once, so that no step of a fit computes an integral.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from observables.analysis.reading.ensembles import Ensembles
from observables.analysis.reading.quantities import COMBINATIONS, VOLUME_FACTORS
from observables.base.arrays import Array, slices
from observables.base.cancellation import checkpoint
from observables.model.inputs import Masses, inputs_of
from observables.model.lecset import ConstantSet

from .data import EnsembleVariants
from .derivatives import Dual, Linearised, Quadratic
from .model import PION_SQUARED, FittedFunction, Parameters, box_shifts_of, by_name, fitted_value, terms_of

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

    if table.infinite_volume:
        return dict.fromkeys(function.observables, BoxEffect())
    effects = {name: effect(entry, function.columns[name]) for name, entry in function.entries.items()}
    if squared := effects.get(PION_SQUARED):
        effects[PION_SQUARED] = squared._replace(factors=2 * squared.factors)
    return effects


class FunctionInBoxes:
    """What a fitted function predicts for the measurements on every variant of the ensembles.

    Parameters
    ----------
    function, variants
        The function in infinite volume, and the ensembles at which it is wanted.
    constants
        The constants that are fitted.
    """

    def __init__(self, function: FittedFunction, variants: EnsembleVariants, constants: Sequence[str]) -> None:
        self.function, self.variants, self.constants = function, variants, tuple(constants)
        self._mass = function.in_units(variants.mass)
        self._box = variants.box.scaled(1 / function.unit_factor(variants.mass))
        self._shape = np.shape(self._box.L)  # (variant, ensemble)
        self._expanded, self._lowest_orders = function.expandable, list(function.lowest_order_priors())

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
        self._known_shapes: dict[tuple[str, ...], tuple[tuple[str, ...], Array]] = {}
        self.expand_about(np.array([float(function.lecs[name]) for name in constants]))

    def predict(self, names: Sequence[str], values: Array) -> Linearised:
        """Give the measurements (sample, observable, variant, ensemble) for parameters (parameter, sample)."""
        parameters = by_name(names, values)
        measured = self.put_in_boxes(self.in_infinite_volume(parameters), parameters)
        shape = (values.shape[1], len(measured), *self._shape)
        found = Linearised(np.empty(shape), np.zeros((len(names), *shape)))
        for position, value in enumerate(measured.values()):
            found.values[:, position] = value.values
            for group, slopes in value.slopes.items():
                found.slopes[[names.index(name) for name in group], :, position] = slopes
        return found

    # Infinite volume

    def in_infinite_volume(self, parameters: Parameters) -> dict[str, Dual]:
        """Give each observable as (sample, variant, ensemble), for parameters that are arrays (sample)."""
        function, columns = self.function, self.variants.values
        totals = self._expansion_at(self._expanded_totals, self._expanded, parameters)
        totals |= function.other_totals(self.constants, parameters, columns)
        leading = {name: Dual.of_parameter(name, parameters[name][:, None, None]) for name in self._lowest_orders}
        return {
            name: fitted_value(
                function.lowest_order(name, leading, columns), totals.get(name, _ZERO), self._terms(name, parameters)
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
        return Dual(np.einsum("ts,tve->sve", coefficients, shapes), {terms: shapes[:, None]})

    def _term_shapes(self, name: str, forms: Sequence[str]) -> Array:
        """Give what the terms multiply, as (term, variant, ensemble)."""
        inputs = {**self.variants.values, **inputs_of(self._mass)}
        spacing = np.nan_to_num(self.variants.column("a"))  # an ensemble without one is in no fit that needs it
        shapes = self.function.term_shapes(name, forms, inputs, spacing)
        return np.array([np.broadcast_to(shape, self._shape) for shape in shapes])

    # The box

    def put_in_boxes(self, infinite: Mapping[str, Dual], parameters: Parameters) -> dict[str, Dual]:
        """Turn the observables in infinite volume into what each box measures."""
        as_measured = self._expansion_at(self._expanded_shifts, self._shift_names, parameters)
        shifts = {name: as_measured[name] * factor for name, factor in self._shift_factors.items()}
        return {name: self._in_box(self._effects[name], value, shifts) for name, value in infinite.items()}

    def _moves_of_shifts(self) -> dict[str, Array]:
        """Give the factor by which each shift changes between the variants, as (variant, ensemble).

        A shift is computed only for the ensembles as measured. It is small, so it is enough that it moves as the
        effect of a pion that goes once round the box, and with its unit.
        """
        theory, inputs = self.function.theory.measured, inputs_of(self._mass)
        pion, decay = np.asarray(inputs[theory.mesons[0].mass]), np.asarray(inputs[theory.decay_constant])
        z = pion * self._box.least_extent
        relative = (pion / pion[0] * decay[0] / decay) ** 2 * (z / z[0]) ** -1.5 * np.exp(z[0] - z)
        powers = {name: _DIMENSIONS.get(theory.registry[name].unit, 0) for name in self._shift_names}
        return {name: relative * (decay / decay[0]) ** power for name, power in powers.items()}

    def _in_box(self, effect: BoxEffect, value: Dual, shifts: Mapping[str, Dual]) -> Dual:
        for column in effect.factors:
            value = value * self.variants.values[column]
        if effect.below is None:
            return sum((shifts[shift] for shift in effect.shifts), start=value)
        denominator = self._denominators[effect.denominator]
        below = self._in_box(effect.below, denominator, shifts)
        if effect.above is None:
            return value * below / denominator
        return self._in_box(effect.above, value * denominator, shifts) / below

    def _denominator(self, ratio: str, name: str) -> Array:
        """Give the input that the observable `name`, the denominator of a ratio, measures."""
        quantity, inputs = self.function.registry[name].measures, inputs_of(self._mass)
        if quantity is None or quantity.column not in inputs:
            raise ValueError(f"{ratio} cannot be put in a box: {name} is no input of {self.function.theory.name}")
        return np.asarray(inputs[quantity.column])

    # The expansion in the constants

    def expand_about(self, centre: Array) -> None:
        """Expand the totals and the shifts about these values of the constants."""
        basis = self.function.lecs.basis
        steps = _STEP * np.array([basis.family_of(name).natural_size for name in self.constants])
        self._expanded_totals = Quadratic(partial(self._on_all_ensembles, self._exact_totals), centre, steps)
        self._expanded_shifts = Quadratic(partial(self._on_all_ensembles, self._exact_shifts), centre, steps)

    def _expansion_at(self, expansion: Quadratic, names: Sequence[str], parameters: Parameters) -> dict[str, Dual]:
        """Evaluate the expansion of the totals or of the shifts, whose `names` these are."""
        samples = len(next(iter(parameters.values())))
        values, slopes = expansion(np.reshape([parameters[name] for name in self.constants], (-1, samples)))
        return {name: Dual(values[:, i], {self.constants: slopes[:, :, i]}) for i, name in enumerate(names)}

    def is_exact_at(self, constants: Array) -> bool:
        """True if the expansion is exact for constants (constant, sample), on one block of ensembles from all over."""
        some, lecs = slice(None, None, math.ceil(self._shape[1] / _BLOCK)), self._sets(constants)
        totals = self._expanded_totals(constants).values[..., _AS_MEASURED, some]
        if not _agree(totals, self._exact_totals(lecs, len(totals), some, _AS_MEASURED)):
            return False
        shifts = self._expanded_shifts(constants).values[..., some]
        return _agree(shifts, self._exact_shifts(lecs, len(shifts), some))

    def _sets(self, constants: Array) -> ConstantSet:
        """Make a set whose samples, from constants (constant, sample), broadcast against (variant, ensemble)."""
        return self.function.constants(by_name(self.constants, constants[..., None, None]))

    def _on_all_ensembles(self, exact: Callable[[ConstantSet, int, slice], Array], constants: Array) -> Array:
        lecs, blocks = self._sets(constants), []
        for block in slices(self._shape[1], _BLOCK):
            checkpoint()
            blocks.append(exact(lecs, constants.shape[1], block))
        return np.concatenate(blocks, axis=-1)

    def _exact_totals(self, lecs: ConstantSet, samples: int, ensembles: slice, variants: slice = _ALL) -> Array:
        """Evaluate the totals (sample, observable, variant, ensemble)."""
        mass = _masses_at(self._mass, (variants, ensembles))
        totals = np.empty((samples, len(self._expanded), *mass.shape))
        for position, name in enumerate(self._expanded):
            totals[:, position] = self.function.total(name, lecs, mass)
        return totals

    def _exact_shifts(self, lecs: ConstantSet, samples: int, ensembles: slice) -> Array:
        """Evaluate the shifts (sample, shift, 1, ensemble), for the one variant that is as measured."""
        mass, box = _masses_at(self._mass, (_AS_MEASURED, ensembles)), self._box.at((_AS_MEASURED, ensembles))
        shifts = np.empty((samples, len(self._shift_names), *mass.shape))
        if self._shift_names:
            registry = self.function.registry
            results = registry.evaluate(self._shift_names, mass, lecs, **box.arguments, warn=False, progress=False)
            for position, result in enumerate(results.values()):
                shifts[:, position] = result.up_to(self.function.order).total
        return shifts


def _masses_at(mass: Masses, index: tuple[slice, slice]) -> Masses:
    return mass.replace(**{name: np.asarray(v)[index] for name, v in inputs_of(mass).items() if name != "mu"})


def _agree(expanded: Array, exact: Array) -> bool:
    """True if each sample, which is the first axis, agrees to `_EXACT` of its largest value."""
    axes = tuple(range(1, exact.ndim))
    return bool((np.abs(expanded - exact) <= _EXACT * np.abs(exact).max(axis=axes, initial=0, keepdims=True)).all())
