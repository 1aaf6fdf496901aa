import dataclasses

import pytest

from observables import load_lecs
from observables.analysis import correct, example_ensembles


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
