import pytest

from observables import load_lecs
from observables.analysis import correct, example_ensembles


@pytest.fixture(scope="module")
def example():
    return correct(example_ensembles(), load_lecs("BE14"))
