import pytest

from observables.analysis import correct, example_ensembles, extrapolate

from .tables import changed


@pytest.fixture(scope="package")
def corrected():
    return correct(example_ensembles(), warn=False)


@pytest.fixture(scope="package")
def example(corrected):
    return extrapolate(corrected, "fk_over_fpi", warn=False)


@pytest.fixture(scope="package")
def two_flavours():
    return extrapolate(example_ensembles(), theory="su2", terms=["a2", "chiral"], max_mpi=0.33, warn=False)


@pytest.fixture(scope="package")
def quark_masses():
    mud = example_ensembles().values["mpi"] ** 2 / 5.2
    table = changed(mud=mud, errors={"mud": 0.01 * mud})
    return extrapolate(table, theory="su2_quark", terms=["a2", "a2m2"], warn=False)
