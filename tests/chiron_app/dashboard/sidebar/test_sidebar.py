"""The sidebar, driven by what a browser would send."""

import base64

import pytest
from pytest import approx

from chiron_app import State
from chiron_app.dashboard.sidebar.lattice import read_lattice_units, take
from chiron_app.dashboard.state import fresh_state, snapshot_of
from observables import HBARC, analysis, convert_masses, theories
from observables.internal import format_lecs, inputs_of

from .driver import choose, opened

pytestmark = pytest.mark.filterwarnings("ignore::observables.ValidityWarning")
TYPED = {"a": "0.09", "L": "48", "mpi": "0.1", "mk": "0.23", "fpi": "0.044"}


def test_only_what_affects_the_view_is_shown():
    page = opened(fresh_state())
    assert {"mpi", "mk", "L_fm", "mu", "consistent", "Compare…"} <= set(
        page.controls()
    ) and "fpi" not in page.controls()
    page.view.unused = ("mpi", "L_fm")
    page.view.answered()
    assert not {"mpi", "L_fm", "ensemble"} & set(page.controls())
    assert set(opened(fresh_state(), depends=()).controls()) == {"theory", "masses", "reset"}


def test_flavours_and_masses_are_chosen_apart():
    state = fresh_state()
    controls = opened(state).controls()
    choose(controls["masses"], "quark")
    choose(controls["theory"], "2")
    assert state.theory == "su2_quark"
    choose(controls["masses"], "measured")
    assert state.theory == "su2"


def test_setting_them_yourself_starts_from_the_consistent_values():
    state = fresh_state()
    page = opened(state)
    page.send("mpi", "300")
    solved = state.mass
    assert f"{1e3 * solved.fpi:.3g} MeV follow" in page.text()
    page.send("follow")
    assert state.consistent == 0 and (state.meta, state.fpi) == approx((solved.meta, solved.fpi), abs=1e-6)
    page.send("follow")
    choose(page.controls()["consistent"], "p⁴")
    assert state.consistent == 4


@pytest.mark.parametrize("theory", list(theories))
def test_an_ensemble_gives_the_point_at_which_it_was_measured(theory):
    state, example = fresh_state(theory), analysis.example_ensembles()
    page = opened(state)
    choose(page.controls()["ensemble"], "a09m135")
    mpi, fpi, side = (example.values[name][example.names.index("a09m135")] for name in ("mpi", "fpi", "L"))
    measured = fresh_state(theories[theory].measured.name)
    choose(opened(measured).controls()["ensemble"], "a09m135")
    assert (measured.mass.mpi, measured.mass.fpi) == approx((mpi, fpi), abs=1e-6)
    assert state.L == approx(side, rel=1e-6) and "a09m135 of the example" in page.text()
    if "quark" in theory:
        expected = convert_masses(measured.mass, state.lecs, theory, 6, warn=False)
        assert inputs_of(state.mass) == approx(inputs_of(expected), abs=3e-6)
    state.L_fm = 3
    assert "a09m135" not in page.text()


def test_lattice_units_are_converted():
    s = snapshot_of(fresh_state())
    taken = take(s, read_lattice_units(s.theory, TYPED))
    expected = {"L_fm": 4.32, "mpi": 0.1 * HBARC / 0.09, "fpi": 0.044 * HBARC / 0.09, "consistent": 0}
    assert {name: taken.changes[name] for name in expected} == approx(expected, abs=1e-6) and not taken.warning
    without = take(s, read_lattice_units(s.theory, TYPED | {"fpi": ""}))
    assert without.changes["consistent"] == 6 and "fpi" not in without.changes
    assert "130" in take(s, read_lattice_units(s.theory, TYPED | {"fpi": "0.062"})).warning


@pytest.mark.parametrize(
    ("wrong", "reason"),
    [
        ({"a": "0"}, "The spacing .a. must be"),
        ({"mk": ""}, "must be a number"),
        ({"mpi": "0.5"}, "m_π = 1096 MeV, outside the range from 20 to 700 MeV"),
        ({"L": "4"}, "L = 0.36.* fm, outside"),
    ],
)
def test_lattice_units_out_of_range_are_refused(wrong, reason):
    s = snapshot_of(fresh_state())
    with pytest.raises(ValueError, match=reason):
        take(s, read_lattice_units(s.theory, TYPED | wrong))


def test_the_editor_puts_first_what_matters_and_widens():
    state = fresh_state()
    page = opened(state)
    page.send("Edit…")
    assert {"L4", "L5"} <= set(page.controls()) and "L1" not in page.controls()
    page.send("L4", "12")
    slider = page.controls()["L4"]
    assert state.lecs["L4"] == approx(0.012) and slider.shown["span"][1] > 12
    page.send("L4", "1e6")
    assert state.lecs["L4"] == approx(0.012) and "must be a number" in slider.shown["complaint"]
    page.send("C_i", [["C14", "-2.5"], ["C15", "1"]])
    assert state.lecs["C14"] == approx(-2.5e-6) and state.lecs["C15"] != approx(1e-6)


def test_two_flavour_constants_are_edited_as_lbar():
    state = State(theory="su2", mu=1.0)
    page = opened(state)
    page.send("Edit…")
    assert page.controls()["lbar4"].shown["text"] == "4.4"
    page.send("lbar4", "4")
    page.send("lbar4", "9000")
    assert state.lecs.lbar()["lbar4"] == approx(4.0) and "too large" in page.controls()["lbar4"].shown["complaint"]


def test_own_sets_stay_in_the_list_and_bad_files_change_nothing(be14):
    state = fresh_state()
    page = opened(state)
    state.edit(L4=0)
    edited = state.lecs
    first, picker = page.controls()["lecs"], page.controls()["Upload…"]
    choose(first, "fit_All")
    choose(first, "BE14 (edited)")
    assert state.lecs is edited
    picker.receive(["cut.dat", base64.b64encode(format_lecs(be14, ".dat").partition("# C41r")[0].encode())])
    assert state.lecs is edited and "cut.dat, line 18" in page.text()
