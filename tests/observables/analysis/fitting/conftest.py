import dataclasses

import pytest

from observables import load_lecs
from observables.analysis import correct, example_ensembles, extrapolate

from .lattice_units import frame_of, scale_of
from .tables import changed


@pytest.fixture(scope="module")
def example():
    return correct(example_ensembles(), load_lecs("BE14"))


@pytest.fixture(scope="module")
def noiseless(example):
    """The example with exact inputs and an exact scale."""
    table = example.ensembles
    errors = {"fk_over_fpi": table.errors["fk_over_fpi"]}
    exact = dataclasses.replace(
        table, errors=errors, origin=table.origin._replace(spacing_errors=None, scale_error=0.0)
    )
    return dataclasses.replace(example, ensembles=exact)


@pytest.fixture(scope="package")
def corrected():
    return correct(example_ensembles(), warn=False)


@pytest.fixture(scope="package")
def three_flavours(corrected):
    return extrapolate(corrected, "fk_over_fpi", warn=False)


@pytest.fixture(scope="package")
def two_flavours():
    return extrapolate(example_ensembles(), theory="su2", terms=["a2", "chiral"], max_mpi=0.33, warn=False)


@pytest.fixture(scope="package")
def lattice_scale():
    """A scale from sound, made-up data, with two models, the cuts and the checks."""
    return scale_of(frame_of("su3", scatter=0.7), units=None, cuts=True, checks=True)


@pytest.fixture(scope="package")
def quark_masses():
    mud = example_ensembles().values["mpi"] ** 2 / 5.2
    table = changed(mud=mud, errors={"mud": 0.01 * mud})
    return extrapolate(table, theory="su2_quark", terms=["a2", "a2m2"], warn=False)
