"""The dependence on the volume: ensembles that differ in nothing else, against the theory."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from observables.base.arrays import Array
from observables.model.masses import inputs_of

from .correction import Correction, infinite_volume_inputs, pion_masses
from .shifts import BoxShifts

_CURVE_POINTS = 14


class VolumeComparison(NamedTuple):
    """X(L)/X(∞) − 1, with X(∞) from the largest box: the data, and curves at the correction's order and at p⁴."""

    mpi_L: Array
    measured: Array
    error: Array
    curve_mpi_L: Array
    predicted: Array
    one_loop: Array


def volume_comparison(correction: Correction, group: list[int]) -> dict[str, VolumeComparison]:
    """For each quantity that the theory compares, on one of `correction.volume_groups()`."""
    theory, ensembles = correction.theory, correction.ensembles
    shifts = BoxShifts(theory, correction.formula)
    mass, boxes = infinite_volume_inputs(correction, group[0]), ensembles.values["L"][group]
    exact = {quantity: correction[f"input_{quantity}"][group[0]] for quantity in shifts.lattice.compared}
    pion, given = pion_masses(correction)[group[0]], inputs_of(mass)
    # To 0.1 MeV, which no plot resolves, so that the integrals stay cached while a constant moves.
    rounded = mass.replace(**{m.mass: round(float(given[m.mass]), 4) for m in theory.mesons if m.mass in given})
    inputs = exact | inputs_of(rounded)
    smallest = max(0.93 * boxes.min(), 1 / theory.lightest(inputs))
    curve = np.geomspace(smallest, 1.03 * boxes.max(), _CURVE_POINTS)
    full, one_loop = (shifts.evaluate(rounded, correction.lecs, curve, order) for order in (correction.order, 4))

    def relative(quantity: str, shift: Array) -> Array:
        if shifts.quantities[quantity].is_mass:  # the curve stops at a mass of zero
            return np.asarray(np.sqrt(np.maximum(1 + shift / inputs[quantity] ** 2, 0)) - 1)
        return np.asarray(shift / inputs[quantity])

    comparisons = {}
    for quantity in shifts.lattice.compared:
        measured = ensembles.measured(quantity)
        comparisons[quantity] = VolumeComparison(
            mpi_L=pion * boxes,
            measured=measured.values[group] / exact[quantity] - 1,
            error=measured.errors[group] / exact[quantity],
            curve_mpi_L=round(float(pion), 4) * curve,
            predicted=relative(quantity, full[quantity]),
            one_loop=relative(quantity, one_loop[quantity]),
        )
    return comparisons
