import numpy as np

from chiron_app.figures.chart import Chart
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


def test_a_chart_keeps_its_figure_and_takes_new_data():
    chart, figures = Chart("test", 300), []
    for y in (1.0, 2.0):
        drawing = Drawing()
        drawing.point(0.5, y, "red", "one", error=0.25)
        chart.show(drawing)
        figures.append(chart.figure)
    source = chart.figure.select_one({"name": "test.points"})
    assert figures[0] is figures[1] and (source.data["low"], source.data["high"]) == ([1.75], [2.25])
    chart.clear()
    assert source.data["y"] == []
