"""The figures of corrections and fits, for tables with other boxes, other units and their own volume factors."""

import pytest
from pytest import approx

from chiron_app.figures.corrections import correction_drawings
from chiron_app.figures.fits import fit_drawings, pull_drawing
from chiron_app.figures.typeset import plain
from observables import analysis

SERIES = """\
ensemble,beta,geometry,aml,ampi,afpi,K
small,6.0,{},0.005,0.1356(3),0.0586(2),0.970(4)
large,6.0,32^3x64,0.005,0.1343(2),0.0592(1),0.995(1)
"""
# Two β whose spacings differ by only 4%.
NEAR_SPACINGS = """\
ensemble,beta,a [fm],L/a,ampi,amK,aFpi,FK/Fpi
A,6.0,0.100,32,0.1560(2),0.2660(2),0.0510(1),1.120(2)
B,6.0,0.100,48,0.1100(2),0.2540(2),0.0484(1),1.156(2)
C,6.1,0.096,32,0.1500(2),0.2550(2),0.0490(1),1.121(2)
D,6.1,0.096,48,0.1050(2),0.2440(2),0.0465(1),1.157(2)
"""


def corrected(geometry="24^3x48", factor="unused", *, finite_time=False, **options):
    options |= {"theory": "su2", "f_convention": 92, "columns": {"K": factor}, "warn": False}
    table = analysis.parse_ensembles(SERIES.format(geometry), **options)
    return analysis.correct(table, finite_time=finite_time, warn=False)


def applied(drawing):
    return {plain(point.label): point.y for point in drawing.points if point.fill != point.colour}


def test_cubes_have_curves_and_no_further_words():
    shifts, series = correction_drawings(corrected())
    assert series.curves and not applied(series) and not series.texts
    assert "shortest" not in shifts.x_label and "time" not in shifts.caption


def test_boxes_of_two_shapes_get_a_prediction_each_and_no_curve():
    correction = corrected("24^2x48x64", finite_time=True)
    shifts, series = correction_drawings(correction)
    assert not series.curves and "predicted" not in series.legend
    assert sorted(applied(series).values()) == approx(
        sorted(100 * r for q in ("mpi", "fpi") for r in correction[f"R_{q}"])
    )
    for drawing in (shifts, series):
        assert "shortest side" in drawing.x_label and {text.text.strip() for text in drawing.texts} == {"1×1×2"}
        assert "1×1×2 for small" in drawing.caption and "time extent" in drawing.caption


def test_the_factors_of_the_authors_do_not_pass_for_predictions():
    shifts, series = correction_drawings(corrected(factor="fpi(L)/fpi(inf)"))
    assert "Predicted" not in shifts.title and "last order" not in shifts.caption
    assert [label.endswith("the table's") for label in shifts.legend] == [False, True]
    assert sorted(applied(series).values()) == approx([-3, -0.5]) and series.curves


def test_a_corrected_table_shows_no_shift():
    (drawing,) = correction_drawings(corrected(infinite_volume=True))
    assert not drawing.points and "infinite volume" in drawing.texts[0].text


@pytest.mark.parametrize(
    ("spacing", "legend", "colours_without_table"),
    [("a [fm]", ["β = 6.1, a ≈ 0.096 fm", "β = 6, a ≈ 0.100 fm"], 1), ("unused", ["β = 6.1", "β = 6"], 2)],
)
def test_points_are_coloured_by_the_groups_of_the_table(spacing, legend, colours_without_table):
    table = analysis.parse_ensembles(NEAR_SPACINGS, columns={"a [fm]": spacing}, warn=False)
    fit = analysis.fit(table, "fk_over_fpi", warn=False)
    by_mass, by_spacing, _ = drawings = fit_drawings(fit, table=table)
    for drawing in drawings:
        colour = {point.name: point.colour for point in drawing.points}
        assert colour["A"] == colour["B"] != colour["C"] == colour["D"]
    assert [plain(label) for label in by_mass.legend][:2] == legend
    assert ("nominal" in by_mass.x_label) == ("nominal" in by_spacing.x_label) == (spacing == "unused")
    assert len({point.colour for point in pull_drawing(fit).points}) == colours_without_table
