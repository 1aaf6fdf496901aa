import numpy as np
from pytest import approx

from chiron_app.figures.drawing import Drawing, Shade


def test_a_band_breaks_where_it_has_no_value():
    drawing, low = Drawing(), np.array([0, 0, np.nan, 0, 0])
    drawing.band(np.arange(5), low, low + 1, "red", 0.2)
    assert [band.xs.tolist() for band in drawing.bands] == [[0, 1, 1, 0], [3, 4, 4, 3]]


def test_a_shade_reaches_half_way_to_the_next_point():
    drawing = Drawing()
    drawing.shade(np.arange(5.0), [True, False, True, True, False])
    assert drawing.shades == [Shade(0, 0.5), Shade(1.5, 3.5)]


def test_a_bar_stands_upright_or_lies_across():
    drawing = Drawing()
    drawing.bar(2, -3, "red", "upright", width=1)
    drawing.bar(2, -3, "red", "across", width=1, across=True)
    assert [(b.left, b.right, b.bottom, b.top) for b in drawing.bars] == [(1.5, 2.5, -3, 0), (-3, 0, 1.5, 2.5)]


def test_a_logarithmic_axis_leaves_out_what_it_cannot_show():
    drawing = Drawing(log=True)
    for y in (-1.0, 0.0, np.nan, 2.0):
        drawing.point(1, y, "red", "")
    assert [point.y for point in drawing.points] == [2.0]


def test_a_band_that_reaches_zero_ends_at_the_edge_of_a_logarithmic_axis():
    drawing = Drawing(log=True, y_range=(0.01, 10))
    drawing.band(np.arange(3), np.array([1, -1, -2]), np.array([2, 2, -1]), "red", 0.2)
    assert [band.ys.tolist() for band in drawing.bands] == [[1, 0.01, 2, 2]]


def test_labels_stand_within_the_axes_on_the_side_that_has_room():
    drawing = Drawing(x_range=(0, 10), y_range=(0, 1))
    for x, label in ((1, "early"), (9, "late"), (11, "outside"), (5, "")):
        drawing.rule(x, label)
    drawing.level(0.5, "limit")
    drawing.level(2, "above")
    placed = {text.text: (text.x, text.horizontal) for text in drawing.placed_texts()}
    assert placed == {
        "limit": (approx(9.85), "right"),
        "early": (approx(1.12), "left"),
        "late": (approx(8.88), "right"),
    }
