"""The names of a fit's parameters, and what a theory says about fits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from observables.base.arrays import Array
from observables.base.messages import Message, Remedy
from observables.catalogue.registry import Registry, box_shift_of
from observables.catalogue.theory import Theory, theories, theory_of_set
from observables.model.fit_defaults import FitDefaults
from observables.model.lecset import ConstantSet

F0 = "F0"  #: the parameter that is the decay constant in the chiral limit, in GeV
B0 = "B0"  #: in a fit to quark masses, the parameter B of m₀² = 2B m_ud, in GeV
QUARK_MASS = "mud"  #: the column of renormalised light quark masses
PION_SQUARED = "mpi_squared"  #: what a fit to quark masses takes of the pion mass
SPACING_UNITS, DECAY_UNITS = "spacing", "fpi"  #: what sets the size of an ensemble's masses
_STEP = 1e-4  # of a central difference, in widths of the prior


def physical_theory(theory: Theory) -> Theory:
    """The theory with the same constants whose inputs are the measured masses."""
    return next(other for other in (*theories.values(), theory) if other.lecs is theory.lecs)


def fitted_to_quark_masses(theory: Theory) -> bool:
    """Whether this is a theory in lowest-order masses that can be fitted."""
    defaults = physical_theory(theory).fit_defaults
    return defaults is not None and defaults.quark_masses is not None and defaults.quark_masses.theory == theory.name


def fit_defaults_of(theory: Theory) -> FitDefaults:
    """What the theory says about fits. It is an error if it says nothing."""
    if theory.fit_defaults is not None:
        return theory.fit_defaults
    physical = physical_theory(theory)
    if physical is theory:
        raise ValueError(f"the theory {theory.name} does not say how it is fitted")
    offered = fitted_to_quark_masses(theory)
    detail = f", renormalised and in a column such as '{QUARK_MASS} [MeV]'" if offered else ", and is not offered"
    text = f"a fit in the theory {theory.name} needs the quark masses of each ensemble{detail}"
    raise ValueError(Message("needs_quark_masses", text, Remedy("use_measured_masses", theory=physical.name)))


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


def box_shifts_of(registry: Registry, name: str) -> list[str]:
    """The observables that shift this one in a box: its own shift, those of a ratio's two sides, or none."""
    shifts = [box_shift_of(registry, side) for side in registry[name].ratio_of or (name,)]
    known = [shift for shift in shifts if shift is not None]
    return known if len(known) == len(shifts) else []


def by_name(names: Sequence[str], values: Array) -> dict[str, Array]:
    """Parameters (parameter, …) by name."""
    return dict(zip(names, values, strict=True))


class Linear(NamedTuple):
    """A function at several samples of its parameters, with its derivatives."""

    values: Array  #: (sample, …)
    slopes: Array  #: (parameter, sample, …)


def linearised(function: Callable[[Array], Array], samples: Array, widths: Array) -> Linear:
    """A function from parameters (parameter, sample) to (sample, …), with its change over each of the `widths`.

    The widths are given as the samples are. It is called once, for central differences.
    """
    count = len(samples)
    offsets = _STEP * np.hstack([np.zeros((count, 1)), np.eye(count), -np.eye(count)])
    found = function((samples[:, None] + offsets[..., None] * widths[:, None]).reshape(count, -1))
    middle, above, below = np.split(found.reshape(1 + 2 * count, samples.shape[1], *found.shape[1:]), [1, 1 + count])
    return Linear(middle[0], (above - below) / (2 * _STEP))
