"""A fit as a curve in the pion mass, in the continuum and in infinite volume."""

from __future__ import annotations

import numpy as np

from observables.analysis.scans.line import has_solution, line_of_masses, masses_on
from observables.base.arrays import Array
from observables.catalogue.theory import theory_of_set
from observables.model.lecset import ConstantSet
from observables.model.masses import inputs_of

from .model import fit_defaults_of
from .records import Estimate
from .result import Fit


def continuum_curve(fit: Fit, name: str, mpi: Array, start: ConstantSet) -> Estimate:
    """An observable along the theory's path through the physical point, with NaN where that has no solution.

    Parameters
    ----------
    fit, name
        As for `Fit.predict`.
    mpi
        The pion masses, in GeV.
    start
        The starting set of the fit. The other inputs are found with it, as they were for the ensembles.
    """
    theory = theory_of_set(start)
    defaults, physical = fit_defaults_of(theory), theory.masses(mu=start.mu)
    line = line_of_masses(mpi, physical, start, defaults.continuum_path, None, fit.order)
    solved = has_solution(line)
    values, errors = np.full((2, mpi.size), np.nan)
    if solved.any():
        mass = masses_on(line, solved, physical)
        if defaults.convention is not None and fit.physical_point != physical:
            mass = mass.replace(**defaults.convention.inputs(inputs_of(mass)))
        values[solved], errors[solved] = fit.predict(name, mass)
    return Estimate(values, errors)
