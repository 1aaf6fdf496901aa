"""What a fit predicts for each ensemble, as a function of its parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from observables.base.arrays import Array, Value
from observables.catalogue.registry import Registry, box_shift_of
from observables.catalogue.theory import Theory, theories, theory_of_set
from observables.model.fit_defaults import FitDefaults
from observables.model.lecset import ConstantSet
from observables.model.masses import Masses, inputs_of

F0 = "F0"  #: the parameter that is the decay constant in the chiral limit, in GeV
LATTICE_POWERS = {"a2": 2, "a4": 4}  #: of the spacing, in 1/GeV
_STEP = 1e-4  # of a central difference, in widths of the prior


class Lattices(NamedTuple):
    """The box and the spacing of each ensemble, in 1/GeV."""

    L: Array
    a: Array


def fit_defaults_of(theory: Theory) -> FitDefaults:
    """What the theory says about fits. It is an error if it says nothing."""
    if theory.fit_defaults is not None:
        return theory.fit_defaults
    physical = next(other for other in (*theories.values(), theory) if other.lecs is theory.lecs)
    if physical is theory:
        raise ValueError(f"the theory {theory.name} does not say how it is fitted")
    raise ValueError(
        f"a fit in the theory {theory.name} needs the quark masses of each ensemble, and is not offered: "
        f'pass --theory {physical.name} (theory="{physical.name}" in Python) to fit in the measured masses'
    )


class Quoted(NamedTuple):
    """The form in which people quote a constant, which is `offset` + `slope` × the quoted number."""

    name: str
    offset: float
    slope: float


def quoted_forms(lecs: ConstantSet) -> dict[str, Quoted]:
    """By constant, for those that have one, at the scale of the set."""
    forms = {}
    for constant, name in fit_defaults_of(theory_of_set(lecs)).quoted_as.items():
        at_zero, at_one = (float(lecs.replace({name: value})[constant]) for value in (0.0, 1.0))
        forms[constant] = Quoted(name, at_zero, at_one - at_zero)
    return forms


def lattice_parameter(term: str, observable: str) -> str:
    """The name of the coefficient of one of `LATTICE_POWERS` in an observable."""
    return f"{term}:{observable}"


def box_shifts_of(registry: Registry, name: str) -> list[str]:
    """The observables that shift this one in a box: its own shift, those of a ratio's two sides, or none."""
    shifts = [box_shift_of(registry, side) for side in registry[name].ratio_of or (name,)]
    known = [shift for shift in shifts if shift is not None]
    return known if len(known) == len(shifts) else []


class Model:
    """Observables as a table of ensembles measures them.

    Parameters
    ----------
    parameters
        The names of what is fitted: constants, `F0`, and those of `lattice_parameter`.
    lecs
        The values of all other constants.
    order
        The chiral order.
    """

    def __init__(self, parameters: Iterable[str], lecs: ConstantSet, order: int) -> None:
        self.parameters, self.lecs, self.order = list(parameters), lecs, order
        self.theory = theory_of_set(lecs)

    def predict(self, name: str, values: Array, mass: Masses, lattices: Lattices | None = None) -> Array:
        """The measured quantity (…, point) for parameters (parameter, …). Without lattices, its continuum value."""
        registry = self.theory.registry
        entry = registry[name]
        named = dict(zip(self.parameters, values[..., None], strict=True))
        lecs = self.lecs.replace({key: value for key, value in named.items() if key in self.theory.basis.index})
        in_box, L = ([], None) if lattices is None else (box_shifts_of(registry, name), lattices.L)
        results = registry.evaluate([name, *in_box], mass, lecs, L=L, warn=False, progress=False)
        total, *shifts = (result.up_to(self.order).total for result in results.values())
        total = np.broadcast_to(total, np.broadcast_shapes(np.shape(total), (*values.shape[1:], 1)))

        if lattices is not None:
            shape = self._lattice_shape(name, mass)
            for term, power in LATTICE_POWERS.items():
                if (coefficient := named.get(lattice_parameter(term, name))) is not None:
                    total = total + coefficient * lattices.a**power * shape
        if entry.is_decay_constant:
            total = named[F0] * (1 + total)
        if entry.ratio_of and shifts:
            (_, denominator), (shift_above, shift_below) = entry.ratio_of, shifts
            below = self._input_measured_by(denominator, mass)
            return np.asarray((below * total + shift_above) / (below + shift_below))
        return np.asarray(total + sum(shifts))

    def _lattice_shape(self, name: str, mass: Masses) -> Value:
        """What multiplies the lattice terms. Their scale is 1 GeV."""
        shape = fit_defaults_of(self.theory).lattice_shapes.get(name)
        return 1.0 if shape is None else shape(inputs_of(mass))

    def _input_measured_by(self, name: str, mass: Masses) -> Value:
        quantity, inputs = self.theory.registry[name].measures, inputs_of(mass)
        if quantity is None or quantity.column not in inputs:
            raise ValueError(f"a ratio to {name} cannot be put in a box: it is no input of {self.theory.name}")
        return inputs[quantity.column]


class Differences(NamedTuple):
    """Central differences of a function in each of its parameters."""

    rise: Array  #: (parameter, point)
    run: Array  #: (parameter,)


def central_differences(function: Callable[[Array], Array], values: Array, widths: Array) -> Differences:
    """From one call of a function of parameters (parameter, …), with steps set by the `widths` of their priors."""
    steps = _STEP * widths
    above, below = function(values[:, None, None] + np.diag(steps)[:, None, :] * np.array([[1], [-1]]))
    return Differences(above - below, 2 * steps)
