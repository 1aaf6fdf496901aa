"""The cards and bars of the views of one point: finite volume, convergence and scale."""

import re

import numpy as np
import pytest
from pytest import approx

from chiron_app import State
from chiron_app.dashboard.state import fresh_state
from chiron_app.figures.scans import PINCH
from chiron_app.figures.typeset import plain
from observables import LECSet, Observable, analysis, load_lecs, registry, theories
from tests.chiron_app.dashboard.samples import answer

pytestmark = pytest.mark.filterwarnings("ignore::observables.ValidityWarning")
THEORIES = ["su3", "su3_quark", "su2", "su2_quark"]


def numbers(text):
    return [float(found) for found in re.findall(r"-?\d+\.\d+", text.replace("−", "-"))]


@pytest.mark.parametrize("theory", THEORIES)
def test_a_shifts_card_has_the_librarys_numbers(theory):
    state = fresh_state(theory)
    state.limit = 0.1
    shown = answer("volume", state)
    for card, name in zip(shown.cards, state.shifts, strict=True):
        result = state.evaluate(name)
        assert card.title.startswith("shift of") and card.value[0] in "+−"
        assert numbers(card.value) == [round(100 * result.total, len(card.value.partition(".")[2]))]
        errors = [100 * error for error in (result.truncation, result.error) if error is not None]
        assert numbers(card.error) == approx(errors, rel=0.05)
        assert ("unknown" in card.note) == (result.error is None)
        assert f"from {analysis.smallest_box(name, state.mass, state.lecs, 0.001).L_fm:.2f} fm" in card.note
    (drawing,) = shown.drawings
    assert "$L$" not in drawing.caption and state.lecs.name in drawing.caption
    assert [level.y for level in drawing.levels] == [0.1]
    printed = {mark.label for mark in (*drawing.rules, *drawing.points) if not mark.screen_only}
    assert printed == ({PINCH} if theory == "su3_quark" else set())


def test_a_second_set_has_its_curve_and_its_numbers(be14):
    other = LECSet(be14.replace(L2=2e-3), name="other")
    state = State(shifts=["fpi_shift"], compare=other, consistent=6, mpi=0.2, limit=0.1)
    alone = State(shifts=["fpi_shift"], lecs=other, consistent=6, mpi=0.2, limit=0.1)
    both, single = answer("volume", state), answer("volume", alone)
    (card,), (own,) = both.cards, single.cards
    assert card.value != own.value and f"other: {own.value} {own.error}" in card.note
    assert card.note.splitlines()[-1] == own.note.splitlines()[-1] != card.note.splitlines()[1]
    assert both.drawings[0].curves[-1].ys == approx(single.drawings[0].curves[0].ys)


def test_the_smallest_box_follows_a_plugin_that_is_replaced(define):
    notes = []
    for factor in (1, 10):
        define("boxed", lambda c, factor=factor: factor * c.tadpole("AV", "pi") / c.fpi**2, finite_volume=True)
        notes.append(answer("volume", State(shifts=["boxed"], limit=0.1)).cards[0].note)
        registry.unregister("boxed")
    assert numbers(notes[0]) < numbers(notes[1])


def test_without_observables_the_view_says_what_to_do():
    shown = answer("volume", State(shifts=[]))
    assert shown.empty and not shown.errors and not shown.drawings


@pytest.mark.parametrize("theory", THEORIES)
def test_the_orders_and_constants_are_the_librarys(theory):
    state = fresh_state(theory)
    shown, result = answer("convergence", state), state.evaluate("fpi")
    assert [numbers(card.value)[0] for card in shown.cards[1:]] == approx(list(result.by_order.values()), rel=5e-3)
    orders, constants = shown.drawings
    assert (orders.y_ticks[0], orders.bars[0].value) == ("total", approx(result.total))
    shares = [slope * state.lecs[name] for name, slope in result.gradient().items()]
    assert constants.bars[-1].value == approx(max(shares, key=abs))


def test_a_constant_that_only_the_second_set_has_is_shown():
    shown = answer("convergence", State(lecs=load_lecs("BEG1994_p4"), compare=load_lecs("BE14")))
    assert any(plain(tick).startswith("C") for tick in shown.drawings[1].y_ticks)


@pytest.mark.parametrize("run", [True, False])
def test_the_scale_gives_both_spreads_whichever_is_drawn(run):
    state = State(run=run)
    _, running, held = answer("scale", state).cards
    for card, runs in ((running, True), (held, False)):
        scan = analysis.scale_scan("fpi", state.mass, state.lecs, np.linspace(0.3, 1.5, 60), run=runs)
        assert numbers(card.value) == approx([np.ptp(scan["fpi.total"])], rel=0.05)


def test_rounding_does_not_read_as_a_dependence_on_the_scale():
    _, running, held = answer("scale", State(theory="su2")).cards
    assert running.value == "0" and "rounding" in running.note and numbers(held.value)[0] > 0.01


@pytest.mark.parametrize("theory", THEORIES)
def test_every_observable_has_cards_in_words(theory):
    for name, observable in theories[theory].registry.items():
        state = State(theory=theory, inspected=name, shifts=[name], split="parts", log=True)
        for key in ("convergence", "scale", "volume") if observable.finite_volume else ("convergence", "scale"):
            shown = answer(key, state)
            words = " ".join([*(text for card in shown.cards for text in card[:4]), *shown.drawings[0].legend])
            assert not shown.errors and not re.search(r"\de-\d|\b[246][LCR]\b|_shift|nan", words), (key, name)


def test_a_shifts_card_says_when_its_last_order_is_small_by_accident():
    parts = {
        "4R": lambda c: 0.01 * np.exp(-c.mpi * c.L),
        "6R": lambda c: 1e-3 * (c.mpi * c.L - 3.4) * np.exp(-c.mpi * c.L),
    }
    registry.register(Observable("crossing", parts=parts, tex="X", description="A test", finite_volume=True))
    near, far = (answer("volume", State(shifts=["crossing"], L_fm=side)).cards[0] for side in (5, 9))
    assert "changes sign" in near.note and "changes sign" not in far.note


@pytest.mark.parametrize("view", ["volume", "convergence", "scale", "catalogue"])
@pytest.mark.parametrize("theory", ["su3", "su2"])
def test_a_widget_says_when_the_decay_constant_is_left_behind(view, theory):
    def says_so(**choices):
        return any("State(consistent=6)" in text for text in answer(view, State(theory=theory, **choices)).warnings)

    assert says_so(mpi=0.3)
    assert not (says_so() or says_so(mpi=0.3, consistent=6) or says_so(mpi=0.3, fpi=0.1))
