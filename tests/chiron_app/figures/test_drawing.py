import numpy as np

from chiron_app.figures.chart import Chart
from chiron_app.figures.drawing import Drawing, Shade, TopAxis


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
    chart, figures = Chart("test"), []
    for y in (1.0, 2.0):
        drawing = Drawing()
        drawing.point(0.5, y, "red", "one", error=0.25)
        chart.show(drawing)
        figures.append(chart.figure)
    source = chart.figure.select_one({"name": "test.points"})
    assert figures[0] is figures[1] and (source.data["low"], source.data["high"]) == ([1.75], [2.25])
    chart.clear()
    assert source.data["y"] == []


def test_a_band_that_reaches_zero_ends_at_the_edge_of_a_logarithmic_axis():
    drawing = Drawing(log=True, y_range=(0.01, 10))
    drawing.band(np.arange(3), np.array([1, -1, -2]), np.array([2, 2, -1]), "red", 0.2)
    assert [band.ys.tolist() for band in drawing.bands] == [[1, 0.01, 2, 2]]


def test_untrusted_cells_have_no_colour_and_no_say_in_the_scale():
    drawing, chart = Drawing(), Chart("test")
    values = np.array([[1e6, 2.0, np.nan], [3.0, 4.0, 5.0]])
    drawing.mesh(np.arange(3.0), np.arange(2.0), values, "size", untrusted=values > 100, log=True)
    chart.show(drawing)
    assert drawing.cells.limits == (2, 5)
    image = chart.figure.select_one({"name": "test.mesh"}).data["image"][0]
    assert np.isnan(image).tolist() == [[True, False, True], [False] * 3]


def test_new_words_and_ranges_keep_the_figure():
    chart, figures = Chart("test"), []
    for n in (1, 2):
        drawing = Drawing(f"$x_{n}$", x_range=(0, n), top=TopAxis("top", n))
        drawing.rule(0.1 * n, f"rule {n}")
        drawing.key(f"<b>{n}")
        chart.show(drawing)
        figures.append(chart.figure)
    assert figures[0] is figures[1] and chart.figure.x_range.end == 2
    assert "&lt;b&gt;2" in chart.pane.words["legend"]


def test_a_chart_shows_only_with_a_drawing_and_reports_only_its_own_points():
    chart, drawing, clicked = Chart("test"), Drawing(), []
    chart.on_click(clicked.append)
    drawing.point(0, 0, "red", "", name="A")
    assert not chart.pane.visible
    chart.show(drawing)
    assert chart.pane.visible
    for time, name in enumerate(["A", "B", "A"]):
        chart.pane.picked = [name, time]
    chart.clear()
    assert clicked == ["A", "A"] and not chart.pane.visible
