"""The fitted function on the ensembles: in their boxes, and at their spacings."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from observables.base.arrays import Array, slices
from observables.base.cancellation import checkpoint
from observables.model.lecset import ConstantSet
from observables.model.masses import Masses, inputs_of

from . import terms
from .continuum_model import ContinuumModel
from .model import B0, F0, PION_SQUARED, QUARK_MASS, box_shifts_of
from .quadratic import Quadratic
from .sites import Sites

_BLOCK = 256  # sites that are evaluated at once, which bounds the memory
_STEP = 0.1  # of the expansion in the constants, in their natural sizes
_EXACT = 1e-9  # a relative deviation from the expansion that no table can resolve
_DIMENSIONS = {"GeV": 1, "GeV^2": 2}


def _part(mass: Masses, where: tuple[int | slice, slice]) -> Masses:
    return mass.replace(**{name: np.asarray(v)[where] for name, v in inputs_of(mass).items() if name != "mu"})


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
        self._shapes: dict[tuple[str, ...], Array] = {}
        self._shift_factors = self._moves_of_shifts()
        self._expand(np.array([float(model.lecs[name]) for name in constants]))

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

    def _exact_totals(self, constants: Array, sites: slice) -> Array:
        """(sample, observable, variant, site) for constants (constant, sample)."""
        lecs, mass = self._samples(constants, 2), _part(self._mass, (slice(None), sites))
        totals = np.empty((constants.shape[1], len(self._total_names), *self._L[:, sites].shape))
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

    def _expand(self, centre: Array) -> None:
        basis = self.model.lecs.basis
        steps = np.array([_STEP * basis.family_of(name).natural_size for name in self.constants])
        self._totals = Quadratic(partial(self._on_all_sites, self._exact_totals), centre, steps)
        self._box = Quadratic(partial(self._on_all_sites, self._exact_shifts), centre, steps)

    def holds_at(self, constants: Array) -> bool:
        """Whether the expansion is exact for these constants, on one block of sites from all over the table.

        If it is not, it is moved there.
        """
        sample, sites = constants[:, None], slice(None, None, math.ceil(self._L.shape[1] / _BLOCK))
        for expansion, function in ((self._totals, self._exact_totals), (self._box, self._exact_shifts)):
            exact = function(sample, sites)
            if not np.allclose(
                expansion(sample)[..., sites], exact, rtol=0, atol=_EXACT * np.abs(exact).max(initial=0)
            ):
                self._expand(constants)
                return False
        return True

    def _term_shapes(self, name: str, forms: Sequence[str]) -> Array:
        """(term, variant, site). An ensemble without a spacing is in no fit that has terms in it."""
        key = (name, *forms)
        if key not in self._shapes:
            inputs = {**self.sites.values, **inputs_of(self._mass)}
            shapes = terms.shapes(self.model.defaults, name, forms, inputs, np.nan_to_num(self.sites.column("a")))
            self._shapes[key] = np.array([np.broadcast_to(shape, self._L.shape) for shape in shapes]).reshape(
                -1, *self._L.shape
            )
        return self._shapes[key]

    def _in_quark_mass(self, named: dict[str, Array], constants: Array) -> tuple[Array, dict[str, Array]]:
        """m₀², and the totals. Only samples with another B need other integrals."""
        quark_mass = np.nan_to_num(self.sites.column(QUARK_MASS), nan=1e-3)
        lowest = 2 * named[B0][:, None, None] * quark_mass
        totals = {name: np.empty_like(lowest) for name in self.names}
        for value in np.unique(named[B0]):
            same = named[B0] == value
            lecs, f0 = self._samples(constants[:, same], 2), named[F0][same, None, None]
            found = self.model.totals_in_quark_mass(lecs, 2 * value * quark_mass, f0)
            for name, total in totals.items():
                total[same] = found[name]
        return lowest, totals

    def predict(self, parameters: Sequence[str], values: Array, *, in_boxes: bool = True) -> Array:
        """The measurements (sample, observable, variant, site) for values (parameter, sample) of the parameters."""
        named = dict(zip(parameters, values, strict=True))
        constants = np.array([named[name] for name in self.constants]).reshape(-1, values.shape[1])
        lowest_order = {
            name: named[F0][:, None, None] for name in self.names if F0 in named and self._is_decay_constant(name)
        }
        if self.model.takes_quark_masses:
            lowest_order[PION_SQUARED], totals = self._in_quark_mass(named, constants)
        else:
            totals = dict(zip(self._total_names, self._totals(constants).swapaxes(0, 1), strict=True))
        in_box = self._box(constants)[:, :, None] * self._shift_factors
        if not in_boxes:
            in_box = np.zeros_like(in_box)
        shift_of = dict(zip(self._shift_names, in_box.swapaxes(0, 1), strict=True))

        predictions = []
        for name in self.names:
            forms = terms.terms_of(name, parameters)
            coefficients = np.array([named[term] for term in forms]).reshape(-1, values.shape[1])
            shapes = self._term_shapes(name, list(forms.values()))
            value = totals.get(name, 0.0) + np.einsum("ts,tvp->svp", coefficients, shapes)
            if name in lowest_order:
                value = lowest_order[name] * (1 + value)
            predictions.append(self._put_in_box(name, value, [shift_of[s] for s in self._shifts[name]]))
        return np.stack(predictions, axis=1)

    def _is_decay_constant(self, name: str) -> bool:
        return self._registry[self._entries[name]].is_decay_constant

    def _put_in_box(self, name: str, infinite: Array, shifts: list[Array]) -> Array:
        ratio_of = self._registry[self._entries[name]].ratio_of
        if not (ratio_of and shifts):
            return np.asarray(infinite + sum(shifts))
        (_, denominator), (shift_above, shift_below) = ratio_of, shifts
        quantity, inputs = self._registry[denominator].measures, inputs_of(self._mass)
        if quantity is None or quantity.column not in inputs:
            raise ValueError(f"{name} cannot be put in a box: {denominator} is no input of {self.model.theory.name}")
        below = np.asarray(inputs[quantity.column])
        return np.asarray((below * infinite + shift_above) / (below + shift_below))
