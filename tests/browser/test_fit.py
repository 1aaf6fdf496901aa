import json
import re

import pytest
from pytest import approx

from chiron_app.figures.typeset import value_and_error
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


@pytest.mark.filterwarnings("ignore::observables.ValidityWarning")
def test_the_scale_is_set_on_the_second_example(visit):
    table = analysis.example_ensembles("hpqcd")
    result = analysis.set_scale(table, "sqrt_t0", theory="su2", physical={"fpi": (0.0921, 0.0008)}, cuts=False)
    visitor = visit("v=2&theory=su2&view=fit")
    visitor.choose("Example", re.compile("^HPQCD"))
    visitor.choose("Fit", "set the scale")
    visitor.choose("Flow scale", "√t₀")
    field = visitor.control("physical_fpi").locator("input")
    field.fill("130.4(2)")
    field.press("Enter")
    visitor.says("must be from 60 to 125 MeV")
    field.fill("92.1(8)")
    field.press("Enter")
    shows(visitor, result)
    for a, error in result.spacings.values():
        visitor.says(" ± ".join(value_and_error(a, error)))
    assert "table=example%3Ahpqcd" in visitor.page.url and "set_scale=true&flow=sqrt_t0" in visitor.page.url
    visitor.choose("Drawn quantity", "Fπ")
    visitor.until(lambda: any("input" in label for label in visitor.source("fit.points")["label"]), "F_π as the input")
    visitor.press("Check with lower cuts and other forms")
    visitor.says(" ± ".join(value_and_error(*result.checks[0].physical)))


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
