"""The links and the exported programs of release 8597d91. The numbers of fits are in test_fits.py."""

import pytest

from chiron_app import State
from observables import load_lecs

from . import states
from .access import open_link
from .compare import assert_kept_in_order, recorded
from .views import LINKS, PROGRAMS, assert_same_numbers, is_fit, table_of_link, table_of_program

pytestmark = pytest.mark.filterwarnings("ignore::observables.ValidityWarning")


def test_the_defaults_of_the_state():
    for state in (State(), open_link("v=1")[0]):
        assert {name: getattr(state, name) for name in states.DEFAULTS} == states.DEFAULTS
        assert state.lecs == load_lecs("BE14")


def test_the_state_takes_all_that_it_took():
    for name, accepted in recorded("state").items():
        for value in accepted.get("options") or accepted["bounds"]:
            assert getattr(State(**{name: value}), name) == value
            state, refusals = open_link(f"v=1&{name}={str(value).replace('+', '%2B')}")
            assert not refusals and getattr(state, name) == value


@pytest.mark.parametrize("name", LINKS)
def test_a_link_opens_whole(name):
    state, refusals = open_link(LINKS[name]["query"])
    assert not refusals
    assert states.choices(state) == LINKS[name]["state"]


@pytest.mark.parametrize("name", [name for name in LINKS if not is_fit(name)])
def test_a_link_shows_the_same_numbers(name):
    assert_same_numbers(LINKS[name], table_of_link(name))


@pytest.mark.parametrize("name", [name for name in PROGRAMS if not is_fit(name)])
def test_a_program_gives_the_same_numbers(name):
    assert_same_numbers(PROGRAMS[name], table_of_program(name))


def test_the_fit_view_and_its_program_give_the_same_rows_and_columns():
    for released, frame in ((LINKS["fit"], table_of_link("fit")), (PROGRAMS["fit"], table_of_program("fit"))):
        assert_kept_in_order(released["table"]["columns"], frame.columns)
        assert len(frame) == released["table"]["length"]
