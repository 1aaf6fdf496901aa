"""Tables that are made from known values in infinite volume."""

import numpy as np

from observables import HBARC, theories

A = 0.1 / HBARC  # the spacing, in 1/GeV


def in_boxes(sites, mpi=0.25, fpi=0.098, times=1.0, order=6, **box):
    """Two-flavour columns in lattice units, with `times` the theory's shifts."""
    su2, sites = theories["su2"], np.asarray(sites)
    found = su2.registry.evaluate(["mpi2_V", "fpi_V"], su2.masses(mpi, fpi), "CGL01", L=sites * A, warn=False, **box)
    of_mass, of_decay = (times * result.up_to(order).total for result in found.values())
    return {"L/a": sites, "ampi": A * np.sqrt(mpi**2 + of_mass), "afpi": A * (fpi + of_decay)}


def with_errors(columns, relative):
    return columns | {f"{name}_err": relative * columns[name] for name in ("ampi", "afpi")}


def codes(correction):
    return [warning.code for warning in correction.warnings]
