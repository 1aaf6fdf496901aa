"""In a theory from a plugin, each view gives that theory's own numbers, or says why it cannot."""

import io

import pandas as pd
import pytest
from pytest import approx

from chiron_app import State
from chiron_app.dashboard.page import VIEWS
from chiron_app.dashboard.snapshot import example_table
from chiron_app.dashboard.views.exports import export_csv, export_python
from observables import load_plugin, theories
from tests.chiron_app.dashboard.samples import answer as answer_of
from tests.toy_offer import TOY_FILE, toy_on_offer

pytestmark = pytest.mark.filterwarnings("ignore::observables.ValidityWarning")
OF_TABLES = ("ensembles", "fit")
PREDICTIONS = [key for key in VIEWS if key not in OF_TABLES]


@pytest.fixture
def plugin():
    with toy_on_offer(offered=False):
        load_plugin(TOY_FILE)
        yield


def state_of(N, **choices):
    lecs = theories[f"toy:{N}"].lecs({"g": 2e-3}, name="mine")
    return State(theory=f"toy:{N}", m=0.25, L_fm=3.0, lecs=lecs, **choices)


def shown(key, state):
    view = VIEWS[key](state)
    view.set_visible(True)
    assert view.explanation() and not view.answer.errors
    return view.answer


def expected_on_card(key, N):
    """The number on a view's first card, from the library alone."""
    theory = theories[f"toy:{N}"]
    mass, lecs = theory.masses(m=0.25), theory.lecs({"g": 2e-3})
    if key in ("volume", "map"):
        return theory.registry["shift"].evaluate(mass, lecs, L_fm=3.0).total
    return theory.registry["decay"].evaluate(mass, lecs).total


def test_a_point_with_the_visitors_other_inputs_is_not_called_physical(plugin):
    cards = shown("extrapolation", state_of(3, f=0.12)).cards
    assert cards[1].title.endswith("at the default mass")


def test_the_last_order_of_an_observable_that_ends_at_one_loop_is_not_zero(plugin):
    card = shown("extrapolation", state_of(3)).cards[0]
    assert float(card.error.removeprefix("± ")) == approx(expected_on_card("extrapolation", 3), rel=0.05)


@pytest.mark.parametrize("key", PREDICTIONS)
def test_two_members_at_once_have_their_own_numbers(plugin, key):
    states = {N: state_of(N) for N in (2, 3)}
    for N, state in states.items():
        answer = shown(key, state)
        card = answer.cards[0]
        digits = len(card.value.partition(".")[2])
        on_card = float(card.value.replace("−", "-"))
        factor = 100 if "%" in card.error else 1
        assert on_card == approx(factor * expected_on_card(key, N), abs=0.5001 * 10**-digits)
        assert on_card != approx(factor * expected_on_card(key, 5 - N), abs=0.5001 * 10**-digits)
        assert answer.drawings and all(f"toy:{N}" in drawing.caption for drawing in answer.drawings)


@pytest.mark.parametrize("key", PREDICTIONS)
def test_the_exported_python_loads_the_plugin_and_gives_the_exported_data(key):
    with toy_on_offer(offered=False):
        load_plugin(TOY_FILE)
        answer = shown(key, state_of(3, compare=theories["toy:3"].lecs({"g": -1e-3}, name="other")))
        text, program = export_csv(answer), export_python(answer)
    assert "# theory: toy:3\n" in text and "# m: 0.25\n" in text and "toy:3" not in theories
    scope = {}
    with toy_on_offer(offered=False):
        exec(program, scope)
    exported = pd.read_csv(io.StringIO(text), comment="#")
    assert len(exported) > 0
    pd.testing.assert_frame_equal(
        pd.read_csv(io.StringIO(scope["data"].to_csv(index=False))), exported, rtol=1e-12, atol=0
    )


def test_the_other_choices_of_the_views(plugin):
    assert shown("volume", state_of(3, split="parts", against="L_fm", log=True)).drawings[0].curves
    _, running, held = shown("scale", state_of(3, run=False)).cards
    assert running.value == "0" != held.value
    for key in ("convergence", "scale", "catalogue"):
        assert shown(key, state_of(3, inspected="shift")).observables == ["shift"]


def test_the_axis_of_the_quark_mass_is_refused_with_its_reason(plugin):
    (error,) = answer_of("extrapolation", state_of(3, along="quark_mass")).errors
    assert "the quark mass needs" in error and "toy:3 lacks" in error


@pytest.mark.parametrize("key", OF_TABLES)
@pytest.mark.parametrize("has_table", [False, True])
def test_the_views_of_a_table_say_that_it_takes_none(plugin, key, has_table):
    answer = shown(key, state_of(3, table=example_table() if has_table else ""))
    assert answer.empty.startswith("The theory toy:3 ") and "Choose another" in answer.empty
    assert not (answer.cards or answer.drawings or answer.export)


def test_the_other_views_say_why_they_leave_a_table_out(plugin):
    state = state_of(3, table=example_table())
    assert "takes no table" in shown("map", state).details[-1].html
    assert "takes no table" in shown("extrapolation", state).note
