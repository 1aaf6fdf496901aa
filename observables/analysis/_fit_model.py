"""What a fit predicts for each ensemble, as a function of its parameters."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from integrals._arrays import Array, Value

from .._lecset import LECSet
from .._mass import PhysMass
from .._observable import Observable
from .._registry import registry
from .._running import INDEX

RATIO = "fk_over_fpi"
LATTICE_POWERS = {"a2": 2, "a4": 4}


def is_decay_constant(observable: Observable) -> bool:
    return observable._quantity is not None and observable._quantity.kind == "decay constant"


class Lattices(NamedTuple):
    """The box and the spacing of each ensemble, in 1/GeV."""

    L: Array
    a: Array


class Model(NamedTuple):
    """Parameters are constants, "F0", and lattice terms named as "a2:fk_over_fpi"."""

    parameters: Sequence[str]
    lecs: LECSet
    order: int

    def predict(self, name: str, values: Array, mass: PhysMass, lattices: Lattices | None = None) -> Array:
        """The measured quantity (…, point) for parameters (parameter, …). Without lattices, its continuum value."""
        named = dict(zip(self.parameters, values[..., None], strict=True))
        lecs = self.lecs.replace({key: value for key, value in named.items() if key in INDEX})
        entry = registry[name]
        in_box = ["fpi_V", "fk_V"] if name == RATIO else [f"{name}_V"] * (f"{name}_V" in registry)
        results = registry.evaluate(
            [name, *(in_box if lattices else [])],
            mass,
            lecs,
            L=lattices.L if lattices else None,
            warn=False,
            progress=False,
        )
        total, *shifts = (result.up_to(self.order).total for result in results.values())
        total = np.broadcast_to(total, np.broadcast_shapes(np.shape(total), (*values.shape[1:], 1)))

        if lattices:
            # The ratio is 1 at m_K = m_π for any spacing. The scale of these terms is 1 GeV.
            shape: Value = mass.mk**2 - mass.mpi**2 if name == RATIO else 1.0
            for term, power in LATTICE_POWERS.items():
                if f"{term}:{name}" in named:
                    total = total + named[f"{term}:{name}"] * lattices.a**power * shape
        if is_decay_constant(entry):
            total = named["F0"] * (1 + total)
        if name == RATIO and shifts:
            return np.asarray((mass.fpi * total + shifts[1]) / (mass.fpi + shifts[0]))
        return np.asarray(total + sum(shifts))


def stencil(values: Array, widths: Array) -> tuple[Array, Array]:
    """Parameters (parameter, 2, parameter) for central differences, and the distance across each."""
    steps = 1e-4 * widths
    return values[:, None, None] + np.diag(steps)[:, None, :] * np.array([[1], [-1]]), 2 * steps
