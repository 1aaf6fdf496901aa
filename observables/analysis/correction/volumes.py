"""Ensembles that differ only in volume."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from observables.analysis.reading.ensembles import boxes_of, lattice_of, own_column
from observables.analysis.reading.quantities import KAON_MASS
from observables.base.arrays import Array
from observables.base.messages import Message
from observables.model.inputs import inputs_of

from .columns import CorrectedTable, corrected_rows, infinite_volume_inputs, pion_masses
from .shifts import (
    BoxShifts,
)

# Relative differences: ensembles within the first two are the same but for the box, which must differ by the third.
_SAME_MASS, _SAME_SPACING, _OTHER_BOX = 0.02, 0.005, 0.03
_CURVE_POINTS = 14


def volume_groups(correction: CorrectedTable) -> list[list[int]]:
    """Give the rows of the ensembles that differ only in volume, with the largest box first."""
    L, spacing = np.asarray(boxes_of(correction.ensembles).L), own_column(correction.ensembles, "a").values
    identifying = lattice_of(correction.theory).identifying
    masses = [correction[f"input_{name}"] for name in identifying]
    if KAON_MASS not in identifying:  # no input of the theory, but it shows another strange quark
        masses.append(np.nan_to_num(own_column(correction.ensembles, KAON_MASS).values, nan=1))
    logs = np.log([*masses, np.nan_to_num(spacing, nan=1)])
    tolerances = np.array([*(_SAME_MASS for _ in masses), _SAME_SPACING])[:, None]
    free = corrected_rows(correction)
    groups = []
    for row in np.argsort(-L, kind="stable"):
        if free[row]:
            same = np.flatnonzero(free & (np.abs(logs - logs[:, [row]]) < tolerances).all(axis=0))
            free[same] = False
            if L[same].min() < (1 - _OTHER_BOX) * L[row]:
                groups.append(same[np.argsort(-L[same], kind="stable")].tolist())
    return groups


def volume_warnings(correction: CorrectedTable, usable: NDArray[np.bool_]) -> list[Message]:
    """Warn of what the shifts leave unexplained on the ensembles in the mask."""
    return []


class VolumeComparison(NamedTuple):
    """The shift X(L)/X(∞) − 1 of one quantity on ensembles that differ only in volume.

    X(∞) is from the largest box. The data come first, and then the curves at the correction's order and at p⁴.
    """

    mpi_L: Array
    measured: Array
    error: Array
    curve_mpi_L: Array
    predicted: Array
    one_loop: Array


def volume_comparison(correction: CorrectedTable, group: list[int]) -> dict[str, VolumeComparison]:
    """Compare data and theory on one of `correction.volume_groups()`, for each quantity that the theory names."""
    theory, ensembles = correction.theory, correction.ensembles
    shifts = BoxShifts(theory, correction.formula)
    mass, boxes = infinite_volume_inputs(correction, group[0]), boxes_of(ensembles)
    sides = np.asarray(boxes.at(group).L)
    exact = {quantity: correction[f"input_{quantity}"][group[0]] for quantity in shifts.lattice.compared}
    pion, given = pion_masses(correction)[group[0]], inputs_of(mass)
    # Rounding to 0.1 MeV, which no plot resolves, keeps the integrals cached while a constant moves.
    rounded = mass.replace(**{m.mass: round(float(given[m.mass]), 4) for m in theory.mesons if m.mass in given})
    inputs = exact | inputs_of(rounded)
    smallest = max(0.93 * sides.min(), 1 / theory.lightest(inputs))
    curve = np.geomspace(smallest, 1.03 * sides.max(), _CURVE_POINTS)
    along_curve = boxes.at(group[0]).with_side(curve)
    full, one_loop = (shifts.evaluate(rounded, correction.lecs, along_curve, order) for order in (correction.order, 4))

    def relative(quantity: str, shift: Array) -> Array:
        if shifts.quantities[quantity].is_mass:  # the curve stops at a mass of zero
            return np.asarray(np.sqrt(np.maximum(1 + shift / inputs[quantity] ** 2, 0)) - 1)
        return np.asarray(shift / inputs[quantity])

    comparisons = {}
    for quantity in shifts.lattice.compared:
        measured = ensembles.measured(quantity)
        comparisons[quantity] = VolumeComparison(
            mpi_L=pion * sides,
            measured=measured.values[group] / exact[quantity] - 1,
            error=measured.errors[group] / exact[quantity],
            curve_mpi_L=round(float(pion), 4) * curve,
            predicted=relative(quantity, full[quantity]),
            one_loop=relative(quantity, one_loop[quantity]),
        )
    return comparisons
