"""Boxes that are no cubes, and a finite time extent."""

import numpy as np
import pytest
from pytest import approx

from observables import InputFileError, theories
from observables.analysis import correct, parse_ensembles, read_ensembles
from observables.analysis.correction.summary import caption, correction_latex, summary_table
from observables.analysis.correction.volumes import volume_comparison, volume_warnings

from .made_up import A, codes, in_boxes, with_errors


def corrected(columns, **options):
    return correct(read_ensembles(columns | {"a [fm]": 0.1}, theory="su2", warn=False), warn=False, **options)


@pytest.mark.parametrize("formula", ["chpt", "cdh"])
def test_correcting_undoes_any_box(formula):
    box, su2 = {"shape": [(1, 1, 1), (1, 1, 2)], "T_over_L": [1.5, 2]}, theories["su2"]
    columns = in_boxes([28, 28], **box)
    del columns["L/a"]
    if formula == "cdh":
        for name, value in (("mpi", 0.25), ("fpi", 0.098)):
            R = su2.registry[f"{name}_shift_cdh"].evaluate(
                su2.masses(0.25, 0.098), "CGL01", L=28 * A, warn=False, **box
            )
            columns[f"a{name}"] = A * value * (1 + R.total)
    found = corrected(columns | {"geometry": ["28^3x42", "28^2x56x56"]}, finite_time=True, formula=formula)
    assert found["fpi_inf"] == approx([0.098] * 2, rel=1e-7)
    assert list(found["shape"]) == ["1x1x1", "1x1x2"] and found["T_over_L"] == approx([1.5, 2])
    assert summary_table(found).rows[1][-2] == "1×1×2" and r"$1\times1\times2$" in correction_latex(found)
    assert "order p⁴ only" in caption(found) and "e^(−mT)" in caption(found)
    assert found.volume_groups() == [[1, 0]]
    comparison = volume_comparison(found, [1, 0])["fpi"]
    assert comparison.predicted.size == 0 and comparison.measured == approx(found["R_fpi"][::-1], abs=1e-4)


def test_the_curve_follows_the_shape_and_the_time_extent_of_its_boxes():
    columns = in_boxes([24, 32], shape=(1, 1, 2), T_over_L=[2, 1])
    del columns["L/a"]
    found = corrected(columns | {"geometry": ["24^2x48x48", "32^2x64x32"]}, finite_time=True)
    curve = volume_comparison(found, found.volume_groups()[0])["fpi"]
    at_boxes = -np.exp(np.interp(curve.mpi_L, curve.curve_mpi_L, np.log(-curve.predicted)))
    assert at_boxes == approx(curve.measured, rel=0.05)


def test_a_finite_time_needs_its_extent():
    with pytest.raises(InputFileError, match="needs T"):
        corrected(in_boxes([32]), finite_time=True)
    found = corrected(in_boxes([32, 32, 32]) | {"T/a": [96, "", 7]}, finite_time=True)
    assert found["flags"][0] == "" and "T is not given" in found["flags"][1] and "mT < 1" in found["flags"][2]


@pytest.mark.parametrize(
    ("time", "error", "warns"),
    [(1, None, True), (1, 0.01, True), (2, None, False), (2, 3e-4, False), (2, 3e-5, True), (1.25, 0.02, False)],
)
def test_an_ignored_time_extent_is_reported_where_it_matters(time, error, warns):
    columns = in_boxes([32], T_over_L=time) | {"T/a": [round(32 * time)]}  # m_πL = 4.05
    columns = with_errors(columns, error) if error else columns
    found = corrected(columns)
    assert ("finite_time" in codes(found)) == warns and volume_warnings(found, np.array([False])) == []
    assert "finite_time" not in codes(corrected(columns, finite_time=True))
    if warns:
        effect = (columns["afpi"] - in_boxes([32])["afpi"])[0] / (A * 0.098)
        quoted = float(found.warnings[-1].split(" by ")[1].split("%")[0]) / 100
        assert quoted == approx(effect, rel=0.05) or quoted == approx(-effect / 4, rel=0.05)


def test_the_time_extents_of_a_real_table():
    # HPQCD: R. Dowdall, C. Davies, G. P. Lepage and C. McNeile, arXiv:1303.1670.
    text = """ensemble,L/a,T/a,w0/a,ampi,afpi,amK
    set3,32,48,1.1367(5),0.10172(4),0.09938(6),0.36557(8)
    set5,32,64,1.4029(9),0.13414(6),0.08452(5),0.30756(10)
    set6,48,64,1.4149(6),0.08154(2),0.07990(3),0.29843(5)"""
    found = correct(parse_ensembles(text, f_convention=130, scale={"w0": 0.1715}), warn=False)
    assert codes(found) == ["finite_time"] and found.warnings[0].startswith("set3, set6:")
