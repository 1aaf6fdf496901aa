"""Made-up tables on three spacings, whose values the theory gives exactly."""

import warnings

import numpy as np

from observables import load_lecs, theories
from observables.analysis import parse_ensembles
from observables.base.units import HBARC

SU3, BE14 = theories["su3"], load_lecs("BE14")
BETA = np.repeat([0, 1, 2], 3)
A = np.array([0.12, 0.09, 0.06])[BETA] / HBARC
MPI = np.array([0.14, 0.22, 0.31, 0.17, 0.25, 0.33, 0.2, 0.28, 0.35])
MK = np.sqrt(0.4942**2 + (0.135**2 - MPI**2) / 2)  # so that φ₄ is the same on all
FPI = 0.0905 + 0.1 * MPI**2
MASS = SU3.masses(mpi=MPI, mk=MK, meta=np.sqrt((4 * MK**2 - MPI**2) / 3), fpi=FPI)
RATIO = SU3.registry["fk_over_fpi"].evaluate(MASS, BE14, warn=False).total


def table_of(columns, **options):
    """Read columns, each of which is its cells or a pair of values and errors."""
    cells = {}
    for header, column in columns.items():
        if isinstance(column, tuple):
            pairs = zip(*np.broadcast_arrays(*column, BETA)[:2], strict=True)
            column = [f"{value:.15g} +- {error:.15g}" for value, error in pairs]
        cells[header] = np.broadcast_to(column, len(BETA))
    rows = [",".join(map(str, [f"E{i}", *row])) for i, row in enumerate(zip(*cells.values(), strict=True))]
    with warnings.catch_warnings(action="ignore"):  # they stay in the table's own list
        return parse_ensembles("\n".join([",".join(["ensemble", *cells]), *rows]), f_convention=92, **options)


def in_gev(mpi=MPI, mk=MK, fpi=FPI, ratio=RATIO):
    """The columns of a table in GeV, without a box. Only F_K/F_π has errors."""
    errors = 1e-3 * (1 + np.arange(len(BETA)) / 10)
    return {"a [fm]": HBARC * A, "mpi [GeV]": mpi, "mK [GeV]": mk, "Fpi [GeV]": fpi, "FK/Fpi": (ratio, errors)}
