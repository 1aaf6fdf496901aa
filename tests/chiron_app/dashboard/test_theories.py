"""The state, the links, the views and the plots in each theory."""

import base64
import io
from urllib.parse import parse_qsl

import pandas as pd
import pytest
from pytest import approx

import chiron_app
from chiron_app import State
from chiron_app.dashboard import link
from chiron_app.dashboard.page import VIEWS, Explorer
from chiron_app.dashboard.sidebar.constants import _read_set
from chiron_app.dashboard.snapshot import example_table
from chiron_app.dashboard.views.exports import export_csv, export_python
from observables import analysis, load_lecs, theories
from observables.internal import format_lecs, inputs_of

from .samples import answer, edited_state

pytestmark = pytest.mark.filterwarnings("ignore::observables.ValidityWarning")
OTHERS = ["su3_quark", "su2", "su2_quark"]


def moved_state(theory):
    state = State(theory=theory, table=example_table(), consistent=6, mu=0.9, mpi=0.2, mpi0=0.21, f0=0.085)
    state.compare = state.lecs
    state.edit(**({"lbar4": 4.0} if theory.startswith("su2") else {"L4": 1e-4}))
    return state


def test_no_watcher_sees_a_half_changed_state():
    state, seen = edited_state(), []
    table = state.table
    state.param.watch(lambda *_: seen.append(state.param.values()), ["theory", "lecs", "path", "shifts"])
    state.theory = "su2"
    assert seen == [state.param.values()]
    assert (state.lecs.name, state.compare, state.path, state.free) == ("CGL01", None, "fixed_ms", None)
    assert (state.shifts, state.inspected, state.fitted) == (["mpi_shift", "fpi_shift"], "fpi", ["fpi"])
    assert (state.table, state.mpi) == (table, 0.21)
    state.reset()
    assert (state.theory, state.lecs.name, state.mass) == ("su2", "CGL01", theories["su2"].masses())


@pytest.mark.parametrize("theory", OTHERS)
def test_untouched_inputs_are_the_defaults_of_the_theory(theory):
    state = State(theory="su2_quark")
    state.theory = theory
    assert state.mass == State(theory=theory).mass == theories[theory].masses()


def test_what_belongs_to_another_theory_is_refused(be14):
    state = State(theory="su2")
    upload = ["mine.json", base64.b64encode(format_lecs(be14, ".json").encode())]
    assert "Choose the theory su3" in str(_read_set(upload, theories["su2"], 0.77))
    for name, value in {"lecs": be14, "compare": be14, "path": "symmetric", "theory": "su4"}.items():
        with pytest.raises(ValueError, match="su3|symmetric"):
            setattr(state, name, value)
    with pytest.raises(ValueError, match="su3"):
        State(theory="su2", lecs=be14)
    assert (state.theory, state.lecs.name) == ("su2", "CGL01")


@pytest.mark.parametrize("theory", OTHERS)
def test_a_link_has_version_2_and_comes_back_whole(theory):
    state = moved_state(theory)
    query = link.encode(state.param.values())
    assert query.startswith(f"v=2&theory={theory}&")
    opened, messages = link.decode(dict(parse_qsl(query)))
    assert not messages and link.encode(opened.param.values()) == query
    assert opened.evaluate("fpi").total == state.evaluate("fpi").total


def test_only_an_address_without_a_link_has_the_theory_of_the_server():
    assert link.read({}, "su2").state.theory == "su2"
    assert link.read({"v": "1"}, "su2").state.theory == link.read({"mpi": "0.2"}, "su2").state.theory == "su3"
    assert "must be one of" in link.decode({"v": "2", "theory": "su4"})[1][0]
    state = moved_state("su2_quark")
    state.theory = "su3"
    query = link.encode(state.param.values())
    assert query.startswith("v=2&theory=su3&mpi=") and "mpi0" not in query


@pytest.mark.parametrize("key", VIEWS)
@pytest.mark.parametrize("theory", OTHERS)
def test_each_view_is_reproduced_by_its_python_or_says_why_it_is_empty(theory, key):
    shown = answer(key, moved_state(theory))
    assert not shown.errors
    if theory.endswith("_quark") and key == "fit":
        assert "measured masses" in shown.empty and not shown.drawings
        return
    scope, text = {}, export_csv(shown)
    exec(export_python(shown), scope)
    assert f"# theory: {theory}\n" in text
    reproduced = pd.read_csv(io.StringIO(scope["data"].to_csv(index=False)))
    pd.testing.assert_frame_equal(reproduced, pd.read_csv(io.StringIO(text), comment="#"), rtol=1e-12, atol=0)


def test_the_convergence_view_uses_the_consistent_point():
    state = moved_state("su2")
    assert state.mass.fpi > state.fpi
    assert answer("convergence", state).export.frame()["total"][0] == approx(state.evaluate("fpi").total)


def test_the_page_follows_the_theory_there_and_back():
    state = State(view="extrapolation", path="symmetric")
    page = Explorer(state)
    for theory in [*OTHERS, "su3", "su2"]:
        state.theory = theory
        shown = page._views[theory, state.view].answer
        assert shown.snapshot.theory.name == theory and shown.snapshot.path == state.path and not shown.errors
        assert all(view(state).layout for view in VIEWS.values())


@pytest.mark.parametrize("name", ["su3", *OTHERS])
def test_plots_name_their_axes(name):
    theory = theories[name]
    mass, lecs = theory.masses(), load_lecs(theory.default_lecs)

    def axis(scan):
        return next(iter(chiron_app.plot(scan))).kdims[0].label

    for scan in (
        analysis.chiral_scan("fpi", mass, lecs, [0.15, 0.2]),
        analysis.volume_map("fpi_shift", mass, lecs, [0.15, 0.2], [4, 5]),
    ):
        assert axis(scan).startswith("lowest-order") == ("mpi0" in inputs_of(mass))
    assert "m_ud" in axis(analysis.chiral_scan("fpi", mass, lecs, quark_mass=[1, 2]))
    assert ("0" in axis(analysis.volume_scan("fpi_shift", mass, lecs, mpi_L=[4, 5]))) == ("mpi0" in inputs_of(mass))
    assert axis(analysis.scale_scan("fpi", mass, lecs, [0.5, 1])) == "μ"
