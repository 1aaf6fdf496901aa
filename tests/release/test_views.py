"""The links and the exported programs of each release. Fits and extrapolations have their numbers in other files."""

import json
from urllib.parse import parse_qsl, urlencode

import pytest

from chiron_app import State
from observables import load_lecs

from . import states
from .access import open_link
from .compare import RTOL, RTOL_IN_A_BOX, assert_holds, assert_same_table, cases, ignore_warnings, recorded
from .views import is_fit, released_table, run_program, table_of_link, table_of_program

pytestmark = ignore_warnings
RTOL_OF_A_STATE = 1e-8  # the record of a set may have nine digits


def assert_state_is(released, state):
    assert_holds(released, states.attributes(state, released), RTOL_OF_A_STATE)


def left_out(release, query):
    """The defaults that a link stands for."""
    given = dict(parse_qsl(query))
    if given["v"] == "1":
        return states.DEFAULTS
    defaults = recorded(release, "defaults")[given["theory"]]
    return defaults["State"] | defaults["link"]


def test_the_defaults_of_version_1():
    for state in (State(), open_link("v=1")[0], open_link("mpi=0.135")[0]):
        assert {name: getattr(state, name) for name in states.DEFAULTS} == states.DEFAULTS
        assert (state.lecs, state.theory, state.averaged) == (load_lecs("BE14"), "su3", False)


@pytest.mark.parametrize(("release", "theory"), cases("defaults"))
def test_the_defaults_of_a_theory_and_of_its_links(release, theory):
    defaults = recorded(release, "defaults")[theory]
    assert_state_is(defaults["State"], State(theory=theory))
    state, refusals = open_link(defaults["query"])
    assert not refusals
    assert_state_is(defaults["State"] | defaults["link"], state)


@pytest.mark.parametrize(("release", "name"), cases("state"))
def test_the_state_takes_all_that_it_took(release, name):
    accepted = recorded(release, "state")[name]
    theory = {"theory": accepted["theory"]} if "theory" in accepted else {}
    for value in accepted.get("options") or accepted["bounds"]:
        assert getattr(State(**theory | {name: value}), name) == value
        text = value if isinstance(value, str) else json.dumps(value)
        state, refusals = open_link(urlencode({"v": 2 if theory else 1} | theory | {name: text}))
        assert not refusals and getattr(state, name) == value


@pytest.mark.parametrize(("release", "name"), cases("links"))
def test_a_link_opens_whole(release, name):
    released = recorded(release, "links")[name]
    state, refusals = open_link(released["query"])
    assert not refusals
    assert_state_is(left_out(release, released["query"]) | released["state"], state)


@pytest.mark.parametrize(
    ("query", "missing"), [("v=1&table=too-long&mpi=0.2", 1), ("v=2&theory=su2&left_out=lecs%2Ctable&mpi=0.2", 2)]
)
def test_a_link_that_had_no_room_for_all_opens_with_the_rest_and_says_so(query, missing):
    state, refusals = open_link(query)
    assert (state.mpi, state.table, len(refusals)) == (0.2, "", missing)


def with_a_table(kind):
    """All but the fits, and the links to a view that has nothing to export."""
    return [case for case in cases(kind) if not is_fit(case[1]) and "box" in recorded(case[0], kind)[case[1]]]


def assert_same_numbers(release, kind, name, frame):
    rtol = RTOL_IN_A_BOX if recorded(release, kind)[name]["box"] else RTOL
    assert_same_table(released_table(release, kind, name), frame, rtol)


@pytest.mark.parametrize(("release", "name"), with_a_table("links"))
def test_a_link_shows_the_same_table(release, name):
    assert_same_numbers(release, "links", name, table_of_link(release, name))


@pytest.mark.parametrize(("release", "name"), with_a_table("programs"))
def test_a_program_gives_the_same_table(release, name):
    assert_same_numbers(release, "programs", name, table_of_program(release, name))


@pytest.mark.parametrize(("release", "name"), [case for case in cases("programs") if case[1] == "scale in su2"])
def test_a_program_that_runs_as_a_script_saves_its_figure(release, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_program(release, name, "__main__")["figure"] is not None
    assert (tmp_path / "scale.pdf").read_bytes().startswith(b"%PDF")
