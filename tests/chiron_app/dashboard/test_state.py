"""The state and its snapshots."""

import inspect
import pickle
import re

import pytest
from pytest import approx

from chiron_app import State
from chiron_app.dashboard.page import VIEWS
from chiron_app.dashboard.snapshot import example_table
from chiron_app.dashboard.state import POINT, snapshot_of, theory_for, with_inputs_of
from observables import consistent_masses, registry
from observables.internal import inputs_of, paths_of
from tests.chiron_app.dashboard.samples import edited_state

INPUTS, LOWEST_ORDER_INPUTS = ("mpi", "mk", "meta", "fpi", "mu"), ("mpi0", "mk0", "f0")


def test_the_state_in_python(be14):
    state = State(mpi=0.3, consistent=4)
    assert state.mass == consistent_masses(0.3, 0.495, State().mass, be14, 4)
    assert state.evaluate("fpi_V").total == registry["fpi_V"].evaluate(state.mass, be14, L_fm=5).total
    state.mu = 1.0
    state.edit(L4=0.0)
    assert state.lecs["L4"] == 0 and state.lecs["L5"] == approx(be14.at_scale(1.0)["L5"])
    state.reset()
    assert (state.mpi, state.lecs) == (0.135, be14)


def test_what_is_written_out_agrees_with_the_theory():
    state = State()
    theory = theory_for(state)
    assert {name: getattr(state, name) for name in INPUTS} == inputs_of(theory.masses())
    assert {name: State.param[name].bounds for name in INPUTS} == {n: i.bounds for n, i in theory.inputs.items()}
    assert list(State.param["path"].objects) == list(paths_of(theory).labels)
    assert list(State.param["view"].objects) == list(VIEWS)
    assert state.lecs.name == theory.default_lecs
    assert {*state.shifts, state.mapped, state.extrapolated, state.inspected, *state.fitted} <= set(theory.registry)


def test_the_docstring_lists_each_attribute():
    listed = re.findall(r"^ *([\w, ]+) : ", State.__doc__.partition("Attributes\n")[2], re.MULTILINE)
    assert {name for line in listed for name in line.split(", ")} == set(State.param) - {"name"}


def test_the_docstring_gives_the_type_default_and_range_of_each_declaration():
    text = inspect.cleandoc(State.__doc__)
    assert "\nL_fm : float, default 5.0\n    The side of the box in fm. From 1 to 50.\n" in text
    assert '\nagainst : {"mpi_L", "L_fm"}, default "mpi_L"\n' in text and "\nlecs : LECSet, default BE14\n" in text


def test_a_watcher_of_the_point_runs_once_for_each_change():
    state, calls = State(), []
    point = with_inputs_of(theory_for(state), POINT)
    state.param.watch(lambda *_: calls.append((state.mpi, state.L_fm)), point, onlychanged=False)
    state.mpi = 0.2
    state.param.update(mpi=0.3, mk=0.5, L_fm=4.0)
    with pytest.raises(ValueError):
        state.mpi = 5
    assert calls == [(0.2, 5.0), (0.3, 4.0)]


def test_a_state_has_no_hidden_attribute_and_reports_only_what_changed():
    state, changed = State(), []
    assert not [name for name in state.param.values() if name.startswith("_")]
    state.param.watch(lambda *events: changed.extend(event.name for event in events), list(state.param))
    state.mpi = 0.2
    state.mpi = 0.2
    assert changed == ["mpi"]


def test_the_theory_is_a_choice_among_names():
    assert State.param.theory.objects == State().param.theory.objects == ["su3", "su3_quark", "su2", "su2_quark"]
    state = State()
    for wrong in ("su4", 3, None):
        with pytest.raises(ValueError, match="unknown theory"):
            State(theory=wrong)
        with pytest.raises(ValueError, match="unknown theory"):
            state.theory = wrong
    assert state.theory == "su3"


def test_a_pickled_state_goes_without_what_was_computed_for_it(be14):
    state = State(table=example_table(), mpi=0.2)
    snapshot_of(state).correction(be14)
    restored = pickle.loads(pickle.dumps(state))
    assert (restored.mass, restored.table) == (state.mass, state.table) and not snapshot_of(restored).memory


def test_a_snapshot_holds_the_whole_state_and_keeps_it():
    state = edited_state()
    before = {name: getattr(state, name) for name in State.param if name not in ("name", *LOWEST_ORDER_INPUTS)}
    snapshot = snapshot_of(state)
    state.reset()
    assert snapshot.attributes() == before


def test_a_table_is_corrected_once_for_each_set_and_order(be14):
    state = State(table=example_table())
    first = snapshot_of(state).correction(be14)
    state.mpi = 0.2
    assert snapshot_of(state).correction(be14) is first
    state.order = 4
    second = snapshot_of(state).correction(be14)
    assert second.order == 4 and second.ensembles is first.ensembles
