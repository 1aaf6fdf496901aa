"""Boxes that are no cubes, and a finite time extent, in the state, the links, the sidebar and the views."""

import math
from urllib.parse import parse_qsl

import pandas as pd
import pytest
from pytest import approx

from chiron_app import State
from chiron_app.dashboard import link
from chiron_app.dashboard.state import fresh_state, snapshot_of
from chiron_app.dashboard.views.exports import export_csv, export_python
from observables import Observable, PhysMass, analysis, registry
from tests.chiron_app.dashboard.samples import answer

from .sidebar.driver import choose, opened

pytestmark = pytest.mark.filterwarnings("ignore::observables.ValidityWarning")
BOX = {"L_fm": 4.0, "shape": (1, 1.5, math.inf), "T_over_L": 2.0}
ONE_SHIFT = {"shifts": ["fpi_shift"], "inspected": "fpi_shift"}


def number_on(card):
    return float(card.value.replace("−", "-").strip(" %"))


def test_a_state_spells_a_shape_in_one_way_and_forgets_it_at_a_reset():
    state = State(**BOX)
    assert state.shape == State(shape="1 × 1.50 × ∞").shape == "1x1.5xinf"
    assert state.evaluate("fpi_shift").total == registry["fpi_shift"].evaluate(PhysMass(), "BE14", **BOX).total
    assert state.evaluate("fpi").total == State().evaluate("fpi").total and State(T_over_L=math.inf).T_over_L is None
    state.reset()
    assert (state.shape, state.T_over_L) == ("1x1x1", None)


@pytest.mark.parametrize("shape", ["1x1", "1x0x1", "infxinfxinf", "1x1xnan", "1x1x1e-9", "cube"])
def test_a_bad_shape_is_refused_and_a_link_says_what_it_shows_instead(shape):
    with pytest.raises(ValueError, match=r"shape|side"):
        State(shape=shape)
    state, (refusal,) = link.decode({"v": "2", "theory": "su3", "shape": shape})
    assert state.shape == "1x1x1" and "for a cube instead" in refusal


def test_only_a_link_that_needs_the_new_keys_has_them_and_a_page_without_them_says_so(monkeypatch):
    new = {"shape": "1x1xinf", "T_over_L": 2.0, "infinite_volume": True, "finite_time": True, "tables": [1, 3]}
    new["join"] = "id"
    assert not new.keys() & dict(parse_qsl(link.encode(fresh_state().param.values()))).keys()
    query = dict(parse_qsl(link.encode(State(**new).param.values())))
    state, refusals = link.decode(query)
    assert query["v"] == "2" and not refusals and {name: getattr(state, name) for name in new} == new
    monkeypatch.setattr(link, "CHOICES", [name for name in link.CHOICES if name not in new])  # as in 25c3cf4
    for name in new:
        (refusal,) = link.decode({"v": "2", "theory": "su3", name: query[name]})[1]
        assert f"{name} means nothing here" in refusal


@pytest.mark.parametrize("key", ["volume", "map", "convergence", "scale", "catalogue"])
def test_each_view_computes_names_and_exports_the_box(key):
    shown = answer(key, State(**BOX, **ONE_SHIFT, consistent=6))
    expected, cube = (100 * State(**box, consistent=6).evaluate("fpi_shift").total for box in (BOX, {"L_fm": 4.0}))
    assert not shown.errors and number_on(shown.cards[0]) == approx(expected, rel=0.05) != cube
    assert "L × 1.5L × ∞, T = 2L" in shown.cards[0].note
    assert all("L × 1.5L × ∞, T = 2L" in drawing.caption for drawing in shown.drawings)
    assert "# shape: 1x1.5xinf\n# T_over_L: 2.0\n" in export_csv(shown)
    scope = {}
    exec(export_python(shown).partition("figure = ")[0], scope)
    pd.testing.assert_frame_equal(scope["data"], shown.export.frame())
    assert scope["state"].shape == "1x1.5xinf"
    assert key == "catalogue" or set(scope["data"]["shape_y"]) == {1.5}


def test_the_smallest_box_and_the_range_go_by_the_shortest_side():
    cube, halved = (answer("volume", State(**ONE_SHIFT, **box)) for box in ({}, {"L_fm": 10, "shape": [0.5] * 3}))
    assert halved.cards[0].value == cube.cards[0].value
    assert halved.export.frame()["mpi_L"].tolist() == approx((2 * cube.export.frame()["mpi_L"]).tolist())
    side = analysis.smallest_box("fpi_shift", PhysMass(), "BE14").L_fm
    assert f"{side:.2f} fm" in cube.cards[0].note and f"{2 * side:.2f} fm" in halved.cards[0].note


def test_a_plugin_for_cubes_shows_its_refusal_and_no_number():
    parts = {"4R": lambda c: 1e-3 / (c.mpi * c.L)}
    registry.register(Observable("of_cubes", tex="x", description="For cubes", parts=parts, finite_volume=True))
    try:
        shown = answer("volume", State(shape="1x1x2", shifts=["of_cubes"]))
    finally:
        registry.unregister("of_cubes")
    assert "cube" in shown.errors[0] and not shown.cards and not shown.drawings


def test_the_sidebar_folds_the_shape_and_takes_presets_and_typing():
    state = fresh_state()
    page = opened(state)
    assert not {"shape", "box"} & set(page.controls())
    page.send("shape-opener")
    choose(page.controls()["shape"], "1×1×2")
    page.send("box", [["T_over_L", "1,5"]])
    assert page.controls()["shape-opener"].shown["name"] == "L × L × 2L, T = 1.5L"
    page.send("box", [["shape", "1x2"]])
    assert state.shape == "1x1x2" and "three sides" in page.controls()["box"].shown["complaint"]
    page.send("box", [["shape", "1x1.5xinf"], ["T_over_L", "inf"]])
    assert (state.shape, state.T_over_L) == ("1x1.5xinf", None)
    page.view.unused = ("L_fm",)
    page.view.answered()
    assert not {"shape-opener", "box"} & set(page.controls())


def test_an_ensemble_or_a_typed_geometry_brings_its_own_shape():
    state = State(table="ensemble,a_fm,geometry,ampi,amK\nA,0.1,24^2x48x96,0.15,0.26\nB,0.1,32^3x64,0.15,0.26\n")
    page = opened(state)
    choose(page.controls()["ensemble"], "A")
    assert (state.L_fm, state.shape, state.T_over_L) == (approx(2.4), "1x1x2", None) and "stays infinite" in page.text()
    state.finite_time = True
    choose(page.controls()["ensemble"], "B")
    assert (state.shape, state.T_over_L) == ("1x1x1", 2)
    choose(page.controls()["ensemble"], "Type")
    page.send("lattice", [["a", "0.1"], ["L", "48x32x32x96"], ["mpi", "0.15"], ["mk", "0.26"]])
    page.send("Use this point")
    assert (state.L_fm, state.shape, state.T_over_L) == (approx(3.2), "1x1x1.5", 3)
    assert snapshot_of(state).unit_box.shortest == 1
