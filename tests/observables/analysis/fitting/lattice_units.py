"""Made-up tables in lattice units with a flow scale, whose scale, spacings and constants are known exactly."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.optimize import newton

from observables import HBARC, load_lecs, theories
from observables.analysis import read_ensembles, set_scale

W0, PHYSICAL_FPI, SLOPE = 0.172, 0.0922, -0.4
SPACINGS = np.array([0.12, 0.09, 0.06])
BETA = np.repeat([0, 1, 2], 4)
A = SPACINGS[BETA] / HBARC
MPI = np.array([0.14, 0.22, 0.28, 0.33, 0.15, 0.2, 0.26, 0.34, 0.18, 0.24, 0.3, 0.32])
MK = np.sqrt(0.495**2 + (MPI**2 - 0.135**2) / 2) * (1 + 0.04 * np.cos(2 * np.arange(len(MPI))))
TRUE_SETS = {"su3": load_lecs("BE14").replace(L4=4e-4, L5=9e-4), "su2": load_lecs("CGL01").replace(lbar4=4.1)}
STEPS = 1 + np.arange(len(MPI)) / 20  # so that no two errors are the same
SCATTER = np.random.default_rng(4).normal(size=(3, len(MPI)))

ALONE = {"cuts": False, "checks": False, "warn": False}
ONE_MODEL = {"units": "spacing", "terms": ["a2"], **ALONE}


def masses(theory, mpi, mk, fpi):
    kaon = {"mk": mk, "meta": np.sqrt((4 * mk**2 - mpi**2) / 3)} if theory == "su3" else {}
    return theories[theory].masses(mpi=mpi, fpi=fpi, **kaon)


def total(theory, name, mpi=0.135, mk=0.495, fpi=PHYSICAL_FPI, **box):
    mass = masses(theory, mpi, mk, fpi)
    return theories[theory].registry[name].evaluate(mass, TRUE_SETS[theory], warn=False, **box).total


def true_f0(theory):
    return PHYSICAL_FPI / (1 + total(theory, "fpi"))


@cache
def true_fpi(theory):
    f0 = true_f0(theory)
    return newton(lambda fpi: f0 * (1 + total(theory, "fpi", MPI, MK, fpi)) - fpi, 0.09 + 0.1 * MPI**2, tol=1e-12)


def true_w0(mpi, mk):
    return W0 * (1 + SLOPE * (2 * (mk**2 - 0.495**2) + mpi**2 - 0.135**2) / (4 * np.pi * 0.0922) ** 2)


@cache
def _exact_columns(theory):
    fpi = true_fpi(theory)
    if theory == "su2":
        tuned = np.sqrt(0.495**2 + (MPI**2 - 0.135**2) / 2)
        return {"ampi": A * MPI}, {"w0/a": true_w0(MPI, tuned) / SPACINGS[BETA], "aFpi": A * fpi}
    measured = {"w0/a": true_w0(MPI, MK) / SPACINGS[BETA], "aFpi": A * fpi}
    return {"ampi": A * MPI, "amK": A * MK}, measured | {"FK/Fpi": total(theory, "fk_over_fpi", MPI, MK, fpi)}


def frame_of(theory="su2", error=2e-3, scatter=0.0):
    """A table in infinite volume with exact masses. Its data have about this relative error, and scatter by so many."""
    exact, measured = _exact_columns(theory)
    columns = {"beta": BETA, **exact}
    for (header, values), noise in zip(measured.items(), SCATTER, strict=False):
        columns |= {header: values * (1 + scatter * error * STEPS * noise), f"{header}_err": error * STEPS * values}
    return pd.DataFrame(columns, index=pd.Index([f"E{i}" for i in range(len(MPI))], name="ensemble"))


def without(frame, *headers):
    return frame.drop(columns=[column for column in frame if column.removesuffix("_err") in headers])


def times(frame, header, factor):
    """Multiply a column and its errors."""
    return frame.assign(**{column: frame[column] * factor for column in (header, f"{header}_err")})


def theory_for(frame):
    return "su3" if "amK" in frame else "su2"


def read(frame, **options):
    usual = {"theory": theory_for(frame), "infinite_volume": True, "f_convention": 92}
    return read_ensembles(frame, warn=False, **usual | options)


def scale_of(frame, flow=None, reading=None, **options):
    """Set the scale with one model, unless the options ask for more."""
    return set_scale(read(frame, **reading or {}), flow, **{"theory": theory_for(frame)} | ONE_MODEL | options)


def values_of(estimates):
    return np.array([estimate.value for estimate in estimates.values()])


def errors_of(estimates):
    return np.array([estimate.error for estimate in estimates.values()])


def assert_same_results(found, expected, within=1e-3):
    """Values and errors agree, in their order, within this part of an error."""
    errors = errors_of(expected)
    np.testing.assert_allclose((values_of(found) - values_of(expected)) / errors, 0, atol=within)
    np.testing.assert_allclose(errors_of(found), errors, rtol=within)
