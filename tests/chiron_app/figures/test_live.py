import numpy as np

from chiron_app.figures.drawing import Drawing, TopAxis
from chiron_app.figures.live import Chart


def test_moving_a_labelled_line_makes_no_new_model():
    """A new one would make Bokeh go through the whole page, at each move of a slider."""
    chart, models = Chart("test"), []
    for place in (1.0, 2.0):
        drawing = Drawing()
        drawing.rule(place, "your box")
        drawing.level(place, "limit")
        chart.show(drawing)
        models.append(chart.figure.references())
    assert models[0] == models[1]
    assert 2.0 in [label.x for label in chart.figure.center if hasattr(label, "text")]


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


def test_untrusted_cells_have_no_colour_and_no_say_in_the_scale():
    drawing, chart = Drawing(), Chart("test")
    values = np.array([[1e6, 2.0, np.nan], [3.0, 4.0, 5.0]])
    drawing.mesh(np.arange(3.0), np.arange(2.0), values, "size", untrusted=values > 100)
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
