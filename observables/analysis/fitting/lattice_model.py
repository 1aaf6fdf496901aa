"""The fitted function on the ensembles: in their boxes, and at their spacings."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from observables.base.arrays import Array, slices
from observables.base.cancellation import checkpoint
from observables.model.lecset import ConstantSet
from observables.model.masses import Masses, inputs_of

from . import terms
from .continuum_model import ContinuumModel
from .model import B0, F0, PION_SQUARED, QUARK_MASS, Linear, box_shifts_of, by_name, linearised
from .quadratic import Quadratic
from .sites import Sites

_BLOCK = 256  # sites that are evaluated at once, which bounds the memory
_STEP = 0.1  # of the expansion in the constants, in their natural sizes
_EXACT = 1e-9  # a relative deviation from the expansion that no table can resolve
_SIZES_OF_F0_AND_B = (0.02, 1.0)  # GeV; they set the steps of differences
_ALL, _AS_MEASURED = slice(None), slice(1)  # of the variants
_DIMENSIONS = {"GeV": 1, "GeV^2": 2}


class _Terms(NamedTuple):
    """The further terms of one observable."""

    rows: list[int]  #: their coefficients among the parameters
    shapes: Array  #: (term, variant, site)


def _part(mass: Masses, where: tuple[int | slice, slice]) -> Masses:
    return mass.replace(**{name: np.asarray(v)[where] for name, v in inputs_of(mass).items() if name != "mu"})


def _agree(expanded: Array, exact: Array) -> bool:
    """For each sample, which is the first axis, to `_EXACT` of its largest value."""
    axes = tuple(range(1, exact.ndim))
    return bool((np.abs(expanded - exact) <= _EXACT * np.abs(exact).max(axis=axes, initial=0, keepdims=True)).all())


class LatticeModel:
    """What a continuum model predicts for the measurements.

    Parameters
    ----------
    model, sites
        The function, and where it is wanted.
    names
        The observables.
    constants
        Those that are fitted. The integrals are computed once, and expanded in these.
    """

    def __init__(self, model: ContinuumModel, sites: Sites, names: Sequence[str], constants: Sequence[str]) -> None:
        self.model, self.sites, self.names, self.constants = model, sites, list(names), list(constants)
        theory = model.measured_theory
        self._registry, self._mass = theory.registry, model.in_units(sites.mass)
        self._L = sites.values["L"] / model.unit_factor(sites.mass)
        self._entries = {name: model.defaults.quark_fit.pion_entry if name == PION_SQUARED else name for name in names}
        self._shifts = {name: self._in_box(entry) for name, entry in self._entries.items()}
        self._shift_names = list(dict.fromkeys(shift for own in self._shifts.values() for shift in own))
        self._total_names = (
            [] if model.takes_quark_masses else [n for n in names if not self._registry[n].finite_volume]
        )
        self._known_terms: dict[tuple[str, ...], _Terms] = {}
        self._shift_factors = self._moves_of_shifts()
        self._natural_sizes = np.array([model.lecs.basis.family_of(name).natural_size for name in constants])
        self.expand_about(np.array([float(model.lecs[name]) for name in constants]))

    def _in_box(self, name: str) -> list[str]:
        return [name] if self._registry[name].finite_volume else box_shifts_of(self._registry, name)

    def _moves_of_shifts(self) -> Array:
        """How each shift changes between the variants: as a pion that goes once round the box, and by its unit."""
        theory, inputs = self.model.measured_theory, inputs_of(self._mass)
        pion, decay = np.asarray(inputs[theory.mesons[0].mass]), np.asarray(inputs[theory.decay_constant])
        z = pion * self._L
        relative = (pion / pion[0] * decay[0] / decay) ** 2 * (z / z[0]) ** -1.5 * np.exp(z[0] - z)
        powers = [_DIMENSIONS.get(self._registry[name].unit, 0) for name in self._shift_names]
        return relative * (decay / decay[0]) ** np.array(powers)[:, None, None]

    def _samples(self, constants: Array, axes: int) -> ConstantSet:
        return self.model.constants(
            {name: c.reshape(-1, *[1] * axes) for name, c in zip(self.constants, constants, strict=True)}
        )

    def _exact_totals(self, constants: Array, sites: slice, variants: slice = _ALL) -> Array:
        """(sample, observable, variant, site) for constants (constant, sample)."""
        lecs, mass = self._samples(constants, 2), _part(self._mass, (variants, sites))
        totals = np.empty((constants.shape[1], len(self._total_names), *self._L[variants, sites].shape))
        for position, name in enumerate(self._total_names):
            totals[:, position] = self.model.total(name, lecs, mass)
        return totals

    def _exact_shifts(self, constants: Array, sites: slice) -> Array:
        """(sample, shift, site), as measured."""
        lecs, mass, L = self._samples(constants, 1), _part(self._mass, (0, sites)), self._L[0, sites]
        shifts = np.empty((constants.shape[1], len(self._shift_names), len(L)))
        results = self._registry.evaluate(self._shift_names, mass, lecs, L=L, warn=False, progress=False)
        for position, result in enumerate(results.values()):
            shifts[:, position] = result.up_to(self.model.order).total
        return shifts

    def _on_all_sites(self, exact: Callable[[Array, slice], Array], constants: Array) -> Array:
        blocks = []
        for block in slices(self._L.shape[1], _BLOCK):
            checkpoint()
            blocks.append(exact(constants, block))
        return np.concatenate(blocks, axis=-1)

    def expand_about(self, centre: Array) -> None:
        """Move the expansion to these constants."""
        steps = _STEP * self._natural_sizes
        self._totals = Quadratic(partial(self._on_all_sites, self._exact_totals), centre, steps)
        self._box = Quadratic(partial(self._on_all_sites, self._exact_shifts), centre, steps)

    def holds_at(self, constants: Array) -> bool:
        """Whether the expansion is exact for constants (constant, sample), on one block of sites from all over."""
        sites = slice(None, None, math.ceil(self._L.shape[1] / _BLOCK))
        totals = self._totals(constants).values[..., _AS_MEASURED, sites]
        if not _agree(totals, self._exact_totals(constants, sites, _AS_MEASURED)):
            return False
        return _agree(self._box(constants).values[..., sites], self._exact_shifts(constants, sites))

    def _terms(self, name: str, parameters: Sequence[str]) -> _Terms:
        """An ensemble without a spacing is in no fit that has terms in it."""
        key = (name, *parameters)
        if key not in self._known_terms:
            forms, inputs = terms.terms_of(name, parameters), {**self.sites.values, **inputs_of(self._mass)}
            spacing = np.nan_to_num(self.sites.column("a"))
            shapes = np.empty((len(forms), *self._L.shape))
            for row, shape in enumerate(terms.shapes(self.model.defaults, name, forms.values(), inputs, spacing)):
                shapes[row] = shape
            self._known_terms[key] = _Terms([parameters.index(term) for term in forms], shapes)
        return self._known_terms[key]

    @property
    def _quark_mass(self) -> Array:
        return np.nan_to_num(self.sites.column(QUARK_MASS), nan=1e-3)

    def _totals_in_quark_mass(self, samples: Array) -> Array:
        """(sample, observable, variant, site) for the constants, F₀ and B. Only another B needs other integrals."""
        constants, (f0, b0) = samples[:-2], samples[-2:]
        totals = np.empty((len(b0), len(self.names), *self._L.shape))
        for value in np.unique(b0):
            same = b0 == value
            lecs = self._samples(constants[:, same], 2)
            found = self.model.totals_in_quark_mass(lecs, 2 * value * self._quark_mass, f0[same, None, None])
            totals[same] = np.stack([found[name] for name in self.names], axis=1)
        return totals

    def _in_infinite_volume(self, parameters: Sequence[str], values: Array) -> Linear:
        """The totals with their further terms, each times its lowest order."""
        named, shape = by_name(parameters, values), (values.shape[1], len(self.names), *self._L.shape)
        found = Linear(np.zeros(shape), np.zeros((len(parameters), *shape)))
        rows = [parameters.index(name) for name in self.constants]
        if self.model.takes_quark_masses:
            rows += [parameters.index(F0), parameters.index(B0)]
            sizes = np.append(self._natural_sizes, _SIZES_OF_F0_AND_B)
            totals = linearised(self._totals_in_quark_mass, values[rows], sizes[:, None])
            found.values[:], found.slopes[rows] = totals.values, totals.slopes / sizes.reshape(-1, 1, 1, 1, 1)
        else:
            totals = self._totals(values[rows])
            for own, position in enumerate(map(self.names.index, self._total_names)):
                found.values[:, position] = totals.values[:, own]
                found.slopes[rows, :, position] = totals.slopes[:, :, own]

        for position, name in enumerate(self.names):
            total, slopes = found.values[:, position], found.slopes[:, :, position]
            further = self._terms(name, parameters)
            total += np.einsum("ts,tvp->svp", values[further.rows], further.shapes)
            slopes[further.rows] = further.shapes[:, None]
            if name == PION_SQUARED:
                parameter, factor = B0, 2 * self._quark_mass
            elif F0 in named and self._registry[name].is_decay_constant:
                parameter, factor = F0, np.ones(1)
            else:
                continue
            lowest_order = named[parameter][:, None, None] * factor
            slopes *= lowest_order
            slopes[parameters.index(parameter)] += factor * (1 + total)
            total[:] = lowest_order * (1 + total)
        return found

    def predict(self, parameters: Sequence[str], values: Array, *, in_boxes: bool = True) -> Linear:
        """The measurements (sample, observable, variant, site) for values (parameter, sample) of the parameters."""
        found = self._in_infinite_volume(parameters, values)
        if not in_boxes:
            return found
        rows = [parameters.index(name) for name in self.constants]
        in_box = self._box(values[rows])
        shifts = {
            name: Linear(in_box.values[:, own, None] * factor, in_box.slopes[:, :, own, None] * factor)
            for own, (name, factor) in enumerate(zip(self._shift_names, self._shift_factors, strict=True))
        }
        for position, name in enumerate(self.names):
            value, slopes = found.values[:, position], found.slopes[:, :, position]
            own = [shifts[shift] for shift in self._shifts[name]]
            if own and (ratio_of := self._registry[self._entries[name]].ratio_of):
                (above, below), denominator = own, self._denominator(name, ratio_of[1])
                shifted = denominator + below.values
                value[:] = (denominator * value + above.values) / shifted
                slopes *= denominator / shifted
                slopes[rows] += (above.slopes - value * below.slopes) / shifted
            else:
                for shift in own:
                    value += shift.values
                    slopes[rows] += shift.slopes
        return found

    def _denominator(self, ratio: str, name: str) -> Array:
        quantity, inputs = self._registry[name].measures, inputs_of(self._mass)
        if quantity is None or quantity.column not in inputs:
            raise ValueError(f"{ratio} cannot be put in a box: {name} is no input of {self.model.theory.name}")
        return np.asarray(inputs[quantity.column])
