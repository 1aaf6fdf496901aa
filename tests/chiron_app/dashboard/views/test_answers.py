"""What the views compute, without a page."""

import pytest

from chiron_app import State
from chiron_app.dashboard.page import VIEWS
from chiron_app.dashboard.snapshot import example_table
from observables import load_lecs
from tests.chiron_app.dashboard.samples import answer, random_table


def test_a_failing_plugin_leaves_the_other_curves(define):
    define("broken", lambda c: 1 / 0, finite_volume=True)
    shown = answer("volume", State(shifts=["fpi_shift", "broken"]))
    assert "'broken'" in shown.errors[0] and shown.drawings[0].curves
    assert "'broken'" in answer("scale", State(inspected="broken")).errors[0]


def test_a_plugin_shows_in_every_view(define):
    define("flat", lambda c: c.mpi / c.fpi)
    define("boxed", lambda c: c.tadpole("AV", "pi") / c.fpi**2, finite_volume=True)
    state = State(shifts=["boxed"], mapped="boxed", extrapolated="flat", inspected="flat", search="flat")
    for key in ("volume", "map", "extrapolation", "convergence", "scale", "catalogue"):
        shown = answer(key, state)
        assert not shown.errors and shown.observables in (["boxed"], ["flat"]), key
        assert any("$X$" in card.title for card in shown.cards), key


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
    assert shown.drawings or shown.errors or shown.empty or shown.cards
    assert not any("This view failed" in text for text in shown.errors)


def test_the_map_reports_only_what_it_does_not_mark():
    shown = answer("map", State(mpi=0.6, mk=0.75, L_fm=6.0))
    codes = {warning.code for warning in shown.warnings}
    assert "heavy_meson" in codes and not codes & {"small_box", "box_too_small"}
    assert shown.drawings[0].cells.untrusted[0, 0]


def test_the_extrapolation_says_which_warnings_are_shaded():
    shown = answer("extrapolation", State(mpi=0.6, mk=0.7, lecs=load_lecs("BEG1994_p4")))
    shaded = [text for text in shown.warnings if text.startswith("Where shaded, ")]
    assert shown.drawings[0].shades and any("above 700 MeV" in text for text in shaded)
    assert any(text.startswith("the set BEG1994_p4 has no C_i") for text in shown.warnings)


def test_a_failed_fit_keeps_its_choices():
    shown = answer("fit", State(table=example_table(), max_mpi=0.01))
    assert shown.errors and shown.result is None
    assert len(shown.choices.masses) == 15  # those of the 22 that have measured the ratio
    assert shown.choices.free == ["L5", "C14", "C15", "C17"]


def test_a_fit_too_large_for_the_page_points_to_the_command_line():
    shown = answer("fit", State(table=random_table(1001)))
    assert "at most 1,000 rows" in shown.errors[0] and "command line" in shown.errors[0]
