import numpy as np
import pytest
from pytest import approx

from chiron_app.figures.drawing import Drawing
from chiron_app.figures.uncertainty import PINCH, add_bands


@pytest.mark.parametrize(
    ("last", "places"),
    [
        ([3, 1, -3, 1], [1.25, 2.75]),
        ([2, 0, -2, -3], [1]),
        ([0, 1, 0, 1], []),
        ([1, np.nan, -1, -1], []),
        ([1e-16, -1e-16, 1e-16, 0], []),
    ],
)
def test_each_change_of_sign_of_the_last_order_is_marked(last, places):
    drawing, x = Drawing(log=True), np.arange(4.0)
    add_bands(drawing, x, -10 - x, np.array(last, dtype=float), None, "red")
    assert [point.x for point in drawing.points] == approx(places)
    assert [point.y - 10 for point in drawing.points] == approx(places)
    assert (PINCH in drawing.legend) == bool(places)
