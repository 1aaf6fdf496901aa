"""Curves to hold against data: the dependence on the volume, and a fit in the continuum."""

from typing import NamedTuple

import numpy as np

from integrals._arrays import Array

from .._lecset import LECSet
from .._mass import PhysMass, gmo_eta_squared
from ._chiral import line_of_masses
from ._correct import Correction, box_shifts
from ._fit_result import Fit


class VolumeComparison(NamedTuple):
    """X(L)/X(∞) − 1, with X(∞) from the largest box."""

    mpi_L: Array
    measured: Array
    error: Array
    curve_mpi_L: Array
    predicted: Array
    one_loop: Array


def volume_comparison(correction: Correction, group: list[int]) -> dict[str, VolumeComparison]:
    """For m_π and F_π, on one of `correction.volume_groups()`."""
    mass, ensembles = correction._inputs(group[0]), correction.ensembles
    boxes = ensembles.values["L"][group]
    # To 0.1 MeV, which no plot resolves, so that the integrals stay cached while a constant moves.
    rounded = mass.replace(**{name: round(getattr(mass, name), 4) for name in ("mpi", "mk", "meta")})
    smallest = max(0.93 * boxes.min(), 1 / min(rounded.mpi, rounded.mk, rounded.meta))
    curve = np.geomspace(smallest, 1.03 * boxes.max(), 14)
    curves = []
    for order in (correction.order, 4):
        dmpi2, _, _, dfpi, _ = box_shifts(rounded, correction.lecs, curve, order)
        curves.append({"mpi": np.sqrt(np.maximum(1 + dmpi2 / rounded.mpi**2, 0)) - 1, "fpi": dfpi / mass.fpi})
    comparisons = {}
    for quantity in curves[0]:
        values, errors = (column[group] / getattr(mass, quantity) for column in ensembles.measured(quantity))
        comparisons[quantity] = VolumeComparison(
            mass.mpi * boxes, values - 1, errors, rounded.mpi * curve, *(c[quantity] for c in curves)
        )
    return comparisons


def continuum_curve(fit: Fit, name: str, mpi: Array, start: LECSet) -> Array:
    """Values and errors at the physical strange mass, with F_π and m_η found as for the ensembles, or NaN."""
    physical = PhysMass(mu=start.mu)
    line = line_of_masses(mpi, physical, start, "fixed_ms", None, fit.order)
    if fit.physical_point != physical:
        line["meta"] = np.sqrt(gmo_eta_squared(mpi, line["mk"]))
    solved = ~np.isnan(line["fpi"])
    curve = np.full((2, mpi.size), np.nan)
    if solved.any():
        curve[:, solved] = fit.predict(
            name, PhysMass._from_rows((line[key][solved] for key in ("mpi", "mk", "meta", "fpi")), start.mu)
        )
    return curve
