"""The task "see how uncertain a shift is", on a fresh page."""

import numpy as np
from pytest import approx

from chiron_app.dashboard.state import fresh_state
from observables import HBARC, analysis, registry


def sees_the_uncertainty(visitor, state):
    """The card and the band of the shift of F_π are the library's."""
    observable, result = registry["fpi_shift"], state.evaluate("fpi_shift")
    box = analysis.smallest_box("fpi_shift", state.mass, state.lecs)
    numbers = f"−{-100 * result.total:.3f} ± {100 * result.truncation:.3f} %"
    card = visitor.until(lambda: next((card for card in visitor.cards() if numbers in card), None), numbers)
    assert card.startswith("shift of Fπ") and "last order" in card and f"from {box.L_fm:.2f} fm" in card

    here = state.mpi * state.L_fm / HBARC
    visitor.until(lambda: visitor.plotted("volume.rules", "x")["x"] == approx([here]), "the cursor")
    bands, index = visitor.plotted("volume.bands"), state.shifts.index("fpi_shift")
    boxes, (low, high) = np.split(np.array(bands["xs"][index]), 2)[0], np.split(np.array(bands["ys"][index]), 2)
    along = observable.evaluate(state.mass, state.lecs, mpi_L=boxes, warn=False)
    assert low == approx(100 * (abs(along.total) - along.truncation))
    assert high[::-1] == approx(100 * (abs(along.total) + along.truncation))


def test_the_uncertainty_of_a_shift_is_on_its_card_and_around_its_curve(visit):
    visitor, state = visit(), fresh_state("su3")
    sees_the_uncertainty(visitor, state)
    assert visitor.plotted("volume.levels", "y")["y"] == [state.limit]
    visitor.handle("mpi").press("ArrowRight")
    state.mpi = 0.136
    sees_the_uncertainty(visitor, state)

    visitor.choose("Curves", "by part")
    visitor.says("p⁶ loops only")
    visitor.open_view("Convergence")
    result = state.evaluate("fpi")
    visitor.says(f"{result.by_order[6] / result.by_order[4]:.2f} times order p⁴")
    assert visitor.plotted("convergence.bars", "value")["value"][0] == approx(result.total)
    visitor.open_view("Scale")
    visitor.choose("The constants are", "held")
    held = analysis.scale_scan("fpi", state.mass, state.lecs, np.geomspace(0.3, 1.5, 25), run=False)
    visitor.shows("scale.curves", "ys", held["fpi.total"])
