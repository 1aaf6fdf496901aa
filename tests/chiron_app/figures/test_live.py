from chiron_app.figures.chart import Chart
from chiron_app.figures.drawing import Drawing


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
