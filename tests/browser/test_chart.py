"""The live chart by itself, and in the box map."""

import re
import sys

from .driver import running

SERVER = r"""
import numpy as np, panel as pn
from chiron_app.figures.drawing import Drawing, TopAxis
from chiron_app.figures.live import Chart

def drawing(clicked):
    shown = Drawing("$x_1$", "size", f"clicked: {clicked}", log=True, x_range=(0, 4), top=TopAxis("twice", 2))
    shown.point(1, 0.01, "red", "<b>open</b>", hollow=True, error=0.002, name="open")
    shown.point(3, 1, "red", "full", name="full")
    shown.rule(2, "$$rule$$")
    for index in range(12):
        shown.key(f"a long entry of the legend, $x_{{{index}}}$")
    return shown

def page():
    chart = Chart("test")
    chart.on_click(lambda name: chart.show(drawing(name)))
    pn.state.onload(lambda: chart.show(drawing("none")))
    return pn.Row(chart.pane, sizing_mode="stretch_both")

pn.serve(page, address="localhost", port=0, show=False)
"""
PLACE = """([x, y, name = "test"]) => {
    const view = [...Bokeh.index.all_views()].find(view => view.model.name == name)
    const corner = view.canvas_view.el.getBoundingClientRect()
    return [corner.x + view.frame.x_scale.compute(x), corner.y + view.frame.y_scale.compute(y)]
}"""


def fills_its_room(page):
    room, canvas = (page.locator(part).first.bounding_box() for part in (".chart:visible .canvas", "canvas:visible"))
    return room["height"] >= 250 and all(abs(room[key] - canvas[key]) < 2 for key in room)


def test_points_answer_to_the_mouse_at_any_size(visit):
    with running([sys.executable, "-u", "-c", SERVER], r"http://localhost:\d+") as server:
        visitor = visit(url=server.url)
        page = visitor.page
        visitor.says("clicked: none")
        for name, place, width in (("open", [1, 0.01], 600), ("full", [3, 1], 1500)):
            page.set_viewport_size({"width": width, "height": 600})
            visitor.until(lambda: fills_its_room(page), "a plot that fills its room")
            assert page.locator(".legend").bounding_box()["width"] <= width
            page.mouse.move(*page.evaluate(PLACE, place), steps=3)
            visitor.says("<b>open</b> 0.01 ± 0.0020 at 1" if name == "open" else "full 1 at 3")
            page.wait_for_timeout(600)  # Bokeh takes a second click within 300 ms for a double click
            page.mouse.click(*page.evaluate(PLACE, place))
            visitor.says(f"clicked: {name}")


def test_the_map_follows_the_box_and_shows_the_ensembles(visit):
    visitor = visit("v=2&theory=su3&view=map&table=example")
    assert len(visitor.plotted("map.points", "x")["x"]) == 23
    visitor.until(lambda: fills_its_room(visitor.page), "a plot that fills its room")
    visitor.type("L_fm", 2.2)
    visitor.says("This shift is not to be trusted")
    assert visitor.source("map.points")["y"][-1] == 2.2
    visitor.page.mouse.move(*visitor.page.evaluate(PLACE, [115, 2.5, "map"]), steps=3)
    visitor.says("not to be trusted at (11")
    visitor.page.mouse.move(*visitor.page.evaluate(PLACE, [150, 5, "map"]), steps=3)
    visitor.says(re.compile(r"0\.2[345] at \(1[45]"))  # 0.238 %, within a cell
