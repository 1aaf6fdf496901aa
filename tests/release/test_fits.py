"""The numbers of the fits of release 8597d91. They stand apart, since they depend on how errors are treated."""

import pytest
from pytest import approx

from . import outputs
from .compare import RTOL_IN_A_BOX, recorded
from .views import LINKS, PROGRAMS, assert_same_numbers, is_fit, table_of_link, table_of_program

pytestmark = pytest.mark.filterwarnings("ignore::observables.ValidityWarning")


@pytest.mark.parametrize("command", recorded("fits"))
def test_the_command(command):
    released, present = recorded("fits")[command], outputs.numbers_of_fit(command)
    assert {key: present[key] for key in released} == approx(released, rel=RTOL_IN_A_BOX, abs=0)


@pytest.mark.parametrize("name", [name for name in LINKS if is_fit(name)])
def test_a_link(name):
    assert_same_numbers(LINKS[name], table_of_link(name))


def test_the_program():
    assert_same_numbers(PROGRAMS["fit"], table_of_program("fit"))
