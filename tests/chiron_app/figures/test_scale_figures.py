"""The figures of fits that find their spacings."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from chiron_app.figures import paper
from chiron_app.figures.fits import fit_drawings, mass_drawing, model_drawing, model_label, spacing_drawing
from chiron_app.figures.typeset import plain
from observables import analysis
from observables.internal import EXAMPLE_TABLES

QUICK = {"theory": "su2", "terms": ["a2"], "units": "fpi", "cuts": False, "checks": False, "warn": False}
# One r₀/a for each β.
ONE_FOR_EACH_BETA = """\
ensemble,beta,L/a,r0/a,ampi,afpi
A1,1.9,48,5.31(8),0.0950(3),0.0447(2)
A2,1.9,32,5.31(8),0.1400(3),0.0480(2)
B1,2.1,64,7.60(8),0.0700(2),0.0316(2)
B2,2.1,48,7.60(8),0.0980(2),0.0337(2)
"""


@pytest.fixture(scope="module")
def w0():
    return analysis.set_scale(analysis.example_ensembles(), "w0", theory="su2", cuts=False, warn=False)


def star(drawing):
    (point,) = (point for point in drawing.points if point.marker == "star")
    return point


def axes(drawings):
    return [(plain(drawing.x_label).split(" ")[0], plain(drawing.y_label).split(" ")[0]) for drawing in drawings]


def test_a_scale_setting_shows_the_flow_scale_and_its_input(w0):
    flow, by_mass, by_spacing, _ = drawings = fit_drawings(w0)
    assert axes(drawings) == [("mπ²", "w₀"), ("mπ²", "Fπ"), ("a²", "Fπ"), ("w₀", "")]
    value, error = w0.results["w0"]
    assert (star(flow).y, star(flow).high) == approx((value, value + error)) and star(flow).fill != "white"
    assert plain(flow.y_label).endswith("[fm]") and spacing_drawing(w0, "w0") is None
    for drawing in (by_mass, by_spacing):
        assert (star(drawing).y, star(drawing).high) == approx((92.2, 92.34))
        assert "input" in star(drawing).label and "physical point" not in drawing.legend
    assert [plain(label).split(",")[0] for label in flow.legend][:4] == list(w0.spacings)[::-1]
    caption = plain(paper._caption(drawings))
    assert all(words in caption for words in ("input Fπ = 92.20(14) MeV", "scheme of w₀", "unknown scatter"))
    assert caption.count("Fπ = ") == 1


def test_the_input_has_no_panel_of_models(w0):
    assert model_drawing(w0, "fpi").x_label == model_drawing(w0, "w0").x_label


def test_the_checks_stand_apart_below_the_models(w0):
    drawing, checks = model_drawing(w0, "w0"), w0.checks[::-1]
    (line,) = drawing.levels
    below = [point for point in drawing.points if point.y < line.y]
    assert checks and [point.x for point in below] == approx([check.results["w0"].value for check in checks])
    assert {point.look()[:2] for point in below}.isdisjoint(point.look()[:2] for point in drawing.points[len(below) :])
    assert all(text.y > line.y for text in drawing.texts)
    assert len(set(drawing.y_ticks)) == len(drawing.y_ticks) == len(w0.models) + len(checks)
    assert len({model_label(model.fit) for model in w0.models}) == len(w0.models)
    assert "strange" in model_label(w0.best) and "strange" in drawing.caption


def test_the_lightest_of_many_models_share_a_row_that_keeps_the_average(w0):
    models = [replace(model, weight=model.weight / 2) for model in w0.models for _ in range(2)]
    drawing = model_drawing(replace(w0, models=tuple(models), checks=()), "w0")
    assert len(drawing.y_ticks) == 12 and drawing.y_ticks[0].startswith(f"{len(models) - 11} more")
    weights = [model.weight for model in models[:11]]
    values = [point.x for point in drawing.points[::-1]]
    assert np.dot([*weights, 1 - sum(weights)], values) == approx(w0.results["w0"].value, rel=1e-9)


def test_without_a_flow_scale_fpi_has_no_continuum_limit_to_draw():
    result = analysis.set_scale(analysis.example_ensembles("hpqcd"), "none", **QUICK)
    by_mass, _, models = fit_drawings(result)
    assert "input" in star(by_mass).label and plain(models.x_label) == "F [MeV]"


def test_a_given_flow_scale_is_the_input_of_a_fit():
    table = analysis.read_ensembles(EXAMPLE_TABLES["hpqcd"].path, scale={"w0": (0.1715, 0.0009)}, warn=False)
    fit = analysis.fit(table, "fpi", theory="su2", warn=False)
    by_mass, _, flow, _ = fit_drawings(fit, table=table)
    assert star(by_mass).y == approx(1e3 * fit.physical.value) and "input" not in star(by_mass).label
    assert (star(flow).y, star(flow).high) == approx((0.1715, 0.1724)) and "input" in star(flow).label
    assert model_drawing(fit, "w0").x_label == by_mass.y_label


def test_one_flow_value_for_each_beta_has_no_mass_dependence():
    table = analysis.parse_ensembles(ONE_FOR_EACH_BETA, theory="su2", f_convention=92, warn=False)
    result = analysis.set_scale(table, **QUICK)
    assert ("mπ²", "r₀") not in axes(fit_drawings(result))
    drawing = mass_drawing(result, "r0")
    assert drawing.curves[0].ys == approx(result.results["r0"].value) and "one for each β" in drawing.caption
