"""The views and the link, without a browser."""

import io
from urllib.parse import parse_qsl

import pandas as pd
import pytest
from pytest import approx

import chiron_app
from chiron_app import State, _link
from chiron_app._views import VIEWS
from chiron_app._views.base import export_csv, export_python
from observables import LECSet, consistent_masses, load_lecs, registry
from observables._files.lecs_json import to_document

OWN_TABLE = "name,a_fm,L/a,ampi,amK,afpi,FK/Fpi\n'A\",0.12,32,0.134,0.31,0.083(1),1.13(1)\nB,0.12,24,0.135,0.31,0.083(1),1.14(1)\n"


def edited_state():
    own = LECSet(load_lecs("BE14").replace(L5=9e-4), name='it\'s "mine"', errors={"L5": 1e-4})
    state = State(
        mpi=0.21, mu=0.9, L_fm=3.3, consistent=6, compare=own, log=True, split="parts", against="L_fm", run=False
    )
    state.param.update(
        path="fixed_trace", inspected="fk_shift", extrapolated="meta2", search="kaon", table=OWN_TABLE, f_convention=130
    )
    state.param.update(free=["L5"], lattice_terms="none")
    state.edit(L4=1e-4, C15=2e-6)
    return state


def answer(key, state):
    return VIEWS[key].answer_for(state._snapshot())


@pytest.mark.parametrize("key", VIEWS)
@pytest.mark.parametrize("make_state", [lambda: State(table=_link.example_table()), edited_state])
@pytest.mark.filterwarnings("ignore::observables.ValidityWarning")
def test_the_exported_python_reproduces_the_exported_data(key, make_state):
    state = make_state()
    shown = answer(key, state)
    assert not shown.errors
    scope = {}
    exec(export_python(shown), scope)
    text = export_csv(shown)
    assert f"# mpi: {state.mpi}\n" in text and "L5=" in text
    exported = pd.read_csv(io.StringIO(text), comment="#")
    pd.testing.assert_frame_equal(
        pd.read_csv(io.StringIO(scope["data"].to_csv(index=False))),
        exported,
        rtol=1e-12,
        atol=0,
    )
    assert len(exported) > 0


def test_the_link_holds_the_whole_state():
    for state in (
        State(),
        edited_state(),
        State(lecs=load_lecs("fit_All").at_scale(1.0), table=_link.example_table(), shifts=[]),
    ):
        restored, refusals = _link.decode(dict(parse_qsl(_link.encode(state.param.values()), keep_blank_values=True)))
        assert not refusals
        for name in set(State.param) - {"name"}:
            old, new = getattr(state, name), getattr(restored, name)
            assert to_document(old) == to_document(new) if isinstance(old, LECSet) else old == new


def test_a_link_of_version_1_still_opens():
    query = "v=1&mpi=0.2&mk=0.5&meta=0.56&fpi=0.095&mu=1.0&L_fm=4.0&lecs=fit_All&lecs.mu=1.0&lecs.L4=0.0002&view=scale&run=false&table=example"
    state, refusals = _link.decode(dict(parse_qsl(query)))
    assert not refusals and (state.mpi, state.view, state.run, state.lecs["L4"], state.lecs.mu) == (
        0.2,
        "scale",
        False,
        2e-4,
        1.0,
    )
    # What such a link leaves out must keep its meaning.
    assert (state.path, state.limit, state.order, state.inspected, state.mapped, state.fitted) == (
        "fixed_ms",
        1,
        6,
        "fpi",
        "fpi_shift",
        ["fk_over_fpi"],
    )


@pytest.mark.parametrize(
    "bad",
    [
        {"mpi": "9"}, {"mpi": "NaN"}, {"mpi": "true"}, {"L_fm": "abc"}, {"view": "none"}, {"consistent": "5"}, {"shifts": '["nope"]'},
        {"shifts": "[[]]"}, {"lecs": "pyproject.toml"}, {"lecs": "~AAAA"}, {"lecs.L4": "7"}, {"lecs.L4": "nan"}, {"lecs.mu": "770"},
        {"table": _link._packed("x" * 6_000_000)}, {"table": _link._packed("nonsense")}, {"plugin": "file.py"}, {"exclude": "[1]"},
    ],
)  # fmt: skip
def test_a_bad_value_in_a_link_is_refused_and_the_rest_kept(bad):
    state, refusals = _link.decode({"mk": "0.52", **bad})
    assert len(refusals) == 1 and next(iter(bad)).partition(".")[0] in refusals[0]
    assert state.mk == 0.52 and state.mpi == 0.135 and state.lecs is load_lecs("BE14") and not state.table


def test_the_state_in_python(be14):
    state = State(mpi=0.3, consistent=4)
    assert state.mass == consistent_masses(0.3, 0.495, State().mass, be14, 4)
    assert state.evaluate("fpi_V").total == registry["fpi_V"].evaluate(state.mass, be14, L_fm=5).total
    state.mu = 1.0
    state.edit(L4=0.0)
    assert state.lecs["L4"] == 0 and state.lecs["L5"] == approx(be14.at_scale(1.0)["L5"])
    state.reset()
    assert (state.mpi, state.lecs) == (0.135, be14)


def test_a_failing_plugin_leaves_the_other_curves(define):
    define("broken", lambda c: 1 / 0, finite_volume=True)
    shown = answer("volume", State(shifts=["fpi_shift", "broken"]))
    assert "'broken'" in shown.errors[0] and shown.drawings[0].rows["curves"]
    assert "'broken'" in answer("scale", State(inspected="broken")).errors[0]


def test_a_plugin_shows_in_every_view(define):
    define("flat", lambda c: c.mpi / c.fpi)
    define("boxed", lambda c: c.tadpole("AV", "pi") / c.fpi**2, finite_volume=True)
    state = State(shifts=["boxed"], mapped="boxed", extrapolated="flat", inspected="flat", search="flat")
    for key in ("volume", "map", "extrapolation", "convergence", "scale", "catalogue"):
        shown = answer(key, state)
        assert not shown.errors and ("(boxed)" in shown.details or "(flat)" in shown.details), key


@pytest.mark.parametrize("key", VIEWS)
@pytest.mark.parametrize(
    "corner",
    [
        {"L_fm": 1.0},
        {"mpi": 0.02, "L_fm": 50},
        {"mpi": 0.7, "mk": 0.2, "consistent": 6},
        {"mk": 0.2, "meta": 0.9},
        {"mpi": 0.7, "mk": 0.8, "meta": 0.9, "L_fm": 50, "log": True},
    ],
)
def test_the_corners_give_a_plot_or_a_plain_message(key, corner):
    shown = answer(key, State(**corner))
    assert (shown.drawings or shown.errors or shown.summary) and not any(
        "This view failed" in text for text in shown.errors
    )


def test_widgets_build_outside_a_notebook():
    state = State(table=_link.example_table())
    for widget in (chiron_app.explorer(state), *(chiron_app.view(key, state) for key in VIEWS)):
        assert widget.state is state and widget.__panel__().get_root().children
    with pytest.raises(ValueError, match="extrapolation"):
        chiron_app.view("chiral")
