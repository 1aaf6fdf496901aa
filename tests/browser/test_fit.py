import json
import re

from pytest import approx

from observables import analysis, parse_lecs

_PLACE = """([name, x, y]) => {
    const plot = [...Bokeh.index.all_views()].find(view => view.model.name == name && view.frame)
    const box = plot.el.getBoundingClientRect()
    return [box.left + plot.frame.x_scale.compute(x), box.top + plot.frame.y_scale.compute(y)]
}"""


def shows(visitor, result):
    value, error = result.physical
    visitor.until(lambda: any(f"{value:.4f} ± {error:.4f}" in card for card in visitor.cards()), f"{value} on a card")
    visitor.settled()


def click(visitor, ensemble):
    points = visitor.plotted("fit.points", "x")
    row = points["name"].index(ensemble)
    places = [None]

    def is_still():  # a legend that wraps resizes the plot a moment after the data have come
        visitor.page.wait_for_timeout(150)
        places.append(visitor.page.evaluate(_PLACE, ["fit", points["x"][row], points["y"][row]]))
        return places[-1] == places[-2]

    visitor.until(is_still, "a plot that has stopped moving")
    visitor.page.mouse.click(*places[-1])


def test_from_the_empty_view_to_the_average_and_a_point_left_out(visit):
    table = analysis.correct(analysis.example_ensembles(), warn=False)
    whole, part = (analysis.extrapolate(table, exclude=names, cuts=False, warn=False) for names in ([], ["a12m130"]))
    visitor = visit("v=2&theory=su3&view=fit")
    visitor.press("Load the example")
    shows(visitor, whole)
    click(visitor, "a12m130")
    shows(visitor, part)
    assert "a12m130, left out" in visitor.source("fit.points")["label"]
    click(visitor, "a12m130")
    shows(visitor, whole)
    visitor.choose("Ensembles", "a12m130")
    shows(visitor, part)
    visitor.choose("Plot", "spacing")
    visitor.until(lambda: 0 in visitor.source("fit.points")["x"], "the result at a = 0")
    assert json.loads(visitor.export("Saved result (JSON)"))["physical"]["value"] == approx(part.physical.value)


def test_one_model_is_adopted_and_its_data_count_once(visit):
    result = analysis.fit(analysis.example_ensembles(), free=["L5", "C15", "C17"], max_mpi=0.33, warn=False)
    visitor = visit("v=2&theory=su3&view=fit&table=example&max_mpi=0.33")
    visitor.choose("Models", "one model")
    visitor.choose("Free constants", re.compile("C.?(14|₁₄)"))
    visitor.until(lambda: "free=" in visitor.page.url)
    shows(visitor, result)
    visitor.press("Use these constants in all views")
    visitor.says("the priors stay around BE14")
    saved = visitor.export("Saved result (JSON)")
    assert list(json.loads(saved)["parameters"]) == list(result.parameters)
    assert dict(parse_lecs(saved)) == approx(dict(result.lecs), rel=1e-6)
    visitor.open_view("Chiral extrapolation")
    visitor.says("L5, C15, C17 fitted to")
