import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from chiron_app import State
from chiron_app.dashboard.snapshot import example_table
from chiron_app.dashboard.state import snapshot_of
from chiron_app.dashboard.views.box_map import MapView
from chiron_app.figures.maps import map_drawings
from observables import HBARC, PhysMass, theories
from observables.analysis import volume_map
from observables.internal import paths_of

PATHS = [(name, path) for name, theory in theories.items() for path in paths_of(theory).labels]


def answer(**choices):
    shown = MapView.answer_for(snapshot_of(State(**choices)))
    assert not shown.errors
    return shown


def size_at(drawing, mpi, L_fm):
    mesh = drawing.cells
    return float(RegularGridInterpolator((mesh.y, mesh.x), mesh.values)((L_fm, 1e3 * mpi)))


@pytest.mark.parametrize("consistent", [0, 4])
@pytest.mark.parametrize(("theory", "path"), PATHS)
def test_the_cards_say_what_the_map_shows(theory, path, consistent):
    pion = {theories[theory].mesons[0].mass: 0.233}
    shown = answer(theory=theory, path=path, consistent=consistent, L_fm=3.3, limit=0.2, **pion)
    shift, box = (float(card.value.replace("−", "-")) for card in shown.cards)
    assert size_at(shown.drawings[0], 0.233, 3.3) == pytest.approx(abs(shift), rel=0.02)
    assert size_at(shown.drawings[0], 0.233, box) == pytest.approx(0.2, rel=0.02)


@pytest.mark.parametrize("theory", list(theories))
def test_small_boxes_have_no_colour_and_large_ones_have(theory):
    drawing = answer(theory=theory).drawings[0]
    mpi_L = np.outer(drawing.cells.y, drawing.cells.x) / 1e3 / HBARC
    colours = drawing.cells.coloured()
    assert (
        np.isnan(colours[mpi_L < 2]).all() and np.isfinite(colours[(mpi_L > 4) & (drawing.cells.y > 3)[:, None]]).all()
    )
    assert drawing.title.startswith("Doubtful everywhere") == (theory == "su3_quark")


def test_a_box_in_the_corner_is_not_passed_off_as_an_answer():
    assert "not to be trusted" in answer(L_fm=2.0).cards[0].note
    assert answer(L_fm=1.0).cards[0].value == "no value"


def test_the_order_of_a_scan_does_not_matter():
    def drawn(mpi, boxes):
        (drawing,) = map_drawings(volume_map("fpi_shift", PhysMass(), "BE14", mpi, boxes))
        return drawing.cells.values

    np.testing.assert_allclose(drawn([0.3, 0.2], [4, 5, 3]), drawn([0.2, 0.3], [3, 4, 5]), rtol=1e-6)
    with pytest.raises(ValueError, match="at least two"):
        drawn([0.2], [3, 4])


def test_the_words_of_the_contours_avoid_the_ensembles():
    shown = answer(table=example_table())
    assert "CalLat" in shown.details[-1].html and "F_K" not in shown.details[-1].html
    drawing = shown.drawings[0]
    sides = np.ptp([drawing.x_range, drawing.y_range], axis=1)
    points = np.array([(point.x, point.y) for point in drawing.points])
    assert len(drawing.texts) == 6
    for text in drawing.texts:
        across, up = (np.abs(points - (text.x, text.y)) / sides).T
        assert ((across > 0.01 * len(text.text) + 0.02) | (up > 0.05)).all(), text.text
