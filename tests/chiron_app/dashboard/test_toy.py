"""A theory from outside drops into the state, the sidebar and the link, for two values of its parameter at once."""

import copy
import pickle
from dataclasses import dataclass
from urllib.parse import parse_qsl

import pytest
from pytest import approx

from chiron_app import State
from chiron_app.dashboard import link
from chiron_app.dashboard.browser import Address
from chiron_app.dashboard.page import Explorer
from chiron_app.dashboard.state import fresh_state
from chiron_app.dashboard.views.exports import export_python
from observables import load_plugin, theories
from observables.catalogue.theories import offer, withdraw
from observables.internal import Masses, Theory, to_document
from tests import toy
from tests.toy_offer import TOY_FILE, toy_on_offer

from .samples import answer
from .sidebar.driver import choose, opened

pytestmark = pytest.mark.filterwarnings("ignore::observables.ValidityWarning")


@pytest.fixture
def states():
    with toy_on_offer():
        yield {N: fresh_state(f"toy:{N}") for N in (2, 3)}


def expected(N, name, m=0.2, g=0.0, **box):
    theory = theories[f"toy:{N}"]
    return theory.registry[name].evaluate(theory.masses(m=m), theory.lecs({"g": g}, mu=0.77), **box).total


def test_each_state_has_its_own_inputs_and_numbers(states):
    states[2].m = 0.25
    states[3].edit(g=2e-3)
    assert states[2].evaluate("decay").total == expected(2, "decay", m=0.25)
    assert states[3].evaluate("decay").total == expected(3, "decay", g=2e-3)
    states[3].m = 0.25
    assert states[3].evaluate("shift").total == approx(1.5 * states[2].evaluate("shift").total, rel=1e-12, abs=0)
    assert State(theory="toy:3", m=0.3).mass == theories["toy:3"].masses(m=0.3)
    states[2].reset()
    assert (states[2].m, states[3].m) == (0.2, 0.25)
    assert not hasattr(State(), "m")


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda state: pickle.loads(pickle.dumps(state))])
def test_a_state_can_be_copied_and_pickled(states, duplicate):
    states[3].m = 0.25
    states[3].edit(g=2e-3)
    other = duplicate(states[3])
    assert other.evaluate("decay").total == expected(3, "decay", m=0.25, g=2e-3)
    other.m = 0.3
    assert states[3].m == 0.25 and "toy:3" not in State.param.theory.objects


def test_the_address_follows_the_inputs_that_a_new_theory_brings(states):
    state = State()
    address = Address(link.OpenedLink(state, {}))
    state.theory = "toy:2"
    state.m = 0.25
    assert dict(parse_qsl(address.bar.place[0]))["m"] == "0.25"


def test_an_input_out_of_range_and_the_set_of_another_member_are_refused(states):
    with pytest.raises(ValueError, match="at most"):
        states[2].m = 1e3
    with pytest.raises(ValueError, match="at most"):
        State(theory="toy:2", m=1e3)
    with pytest.raises(ValueError, match="belongs to the theory toy:3"):
        states[2].lecs = states[3].lecs


def test_the_sliders_set_the_inputs_and_the_constant(states):
    pages = {N: opened(state, matter=["g"]) for N, state in states.items()}
    assert {"m", "f", "mu", "L_fm"} <= set(pages[2].controls())
    assert not {"mpi", "ensemble", "masses", "consistent"} & set(pages[2].controls())
    pages[2].send("m", "250")
    pages[3].send("Edit…")
    pages[3].send("g", "2")
    assert (states[2].m, states[3].m, states[2].lecs["g"], states[3].lecs["g"]) == (0.25, 0.2, 0, 2e-3)
    states[3].f = 0.11
    assert [page.controls()["f"].shown["text"] for page in pages.values()] == ["100", "110"]


def test_a_link_keeps_the_inputs_and_the_edited_constants(states):
    for N, state in states.items():
        state.param.update(m=0.1 * N, mu=0.9, compare=state.lecs)
        state.edit(g=1e-3 * N)
        query = link.encode(state.param.values())
        restored, refusals = link.decode(dict(parse_qsl(query)))
        assert not refusals and "mpi=" not in query and link.encode(restored.param.values()) == query
        assert (restored.theory, restored.m, restored.mu) == (f"toy:{N}", 0.1 * N, 0.9)
        assert to_document(restored.lecs) == to_document(state.lecs)
        assert restored.evaluate("decay").total == state.evaluate("decay").total


def test_a_typed_link_edits_the_default_set(states):
    state, refusals = link.read({"v": "2", "theory": "toy:3", "m": "0.25", "lecs.g": "0.002"})
    assert not refusals and state.evaluate("decay").total == expected(3, "decay", m=0.25, g=2e-3)


def test_a_link_refuses_what_is_not_of_its_theory(states):
    query = dict(parse_qsl(link.encode(states[2].param.values())))
    assert list(link.read(query | {"theory": "toy:3"}).refusals) == ["lecs"]
    assert list(link.read(query | {"m": "1000"}).refusals) == ["m"]
    assert "mpi means nothing" in link.decode(query | {"mpi": "0.2"})[1][0]
    assert "toy:2, toy:3" in link.decode(query | {"theory": "toy:0"})[1][0]


def test_the_page_switches_from_qcd_and_back(states):
    state = State(mpi=0.2, view="convergence")
    page = Explorer(state)
    for N in (2, 3, 7):
        state.theory = f"toy:{N}"
        state.m = 0.25
        shown = page._views[state.theory, "convergence"].answer
        assert not shown.errors and shown.export.frame()["total"][0] == approx(expected(N, "decay", m=0.25))
    assert (state.shifts, state.mapped, state.inspected, state.path) == (["shift"], "shift", "decay", "fixed_inputs")
    state.theory = "su3"
    assert state.param.values() | {"name": ""} == State(mpi=0.2, view="convergence").param.values() | {
        "name": "",
        "m": 0.25,
        "f": 0.1,
    }


def test_the_menu_lists_the_usual_members_and_the_chosen_one(states):
    def listed(state):
        return [name for _, _, name in opened(state).controls()["theory"].shown["options"]]

    assert listed(State()) == ["3 flavours", "2 flavours", "toy:2", "toy:3"]
    assert listed(State(theory="toy:7"))[2:] == ["toy:2", "toy:3", "toy:7"]
    state = State(theory="su2_quark")
    menu = opened(state).controls()["theory"]
    choose(menu, "toy:3")
    assert state.theory == "toy:3"
    choose(menu, "2 flavours")
    assert state.theory == "su2"


def test_the_exported_program_loads_the_plugin_before_it_asks_for_the_theory():
    with toy_on_offer(offered=False):
        load_plugin(TOY_FILE)
        program = export_python(answer("convergence", State(theory="toy:3", m=0.25)))
    with toy_on_offer(offered=False):
        scope = {}
        exec(program, scope)
        assert scope["data"]["total"][0] == approx(expected(3, "decay", m=0.25))


def test_an_input_may_not_hide_a_choice():
    @dataclass(frozen=True, eq=False)
    class Clashing(Masses):
        m: float = 0.2
        scale: float = 0.1
        mu: float = 0.77

    offer(Theory("clash", masses=Clashing, lecs=toy.ToySet, mesons=[toy.SCALAR], decay_constant="scale"))
    try:
        state = State()
        with pytest.raises(ValueError, match="no input may be called scale"):
            state.theory = "clash"
        assert state.theory == "su3"
    finally:
        withdraw("clash")
