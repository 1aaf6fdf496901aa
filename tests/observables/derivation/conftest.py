import pytest

from observables.derivation.lagrangian import THREE_FLAVOURS, TWO_FLAVOURS
from observables.derivation.subtraction import renormalise


@pytest.fixture(scope="session")
def two_flavours():
    return renormalise(TWO_FLAVOURS)


@pytest.fixture(scope="session")
def three_flavours():
    return renormalise(THREE_FLAVOURS)
