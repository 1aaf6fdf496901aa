import pytest
from pytest import approx

from observables import LECSet, PhysMass, ValidityWarning, analysis, registry
from tests.reference import PHYSICAL


def test_a_volume_scan(be14):
    with pytest.warns(ValidityWarning, match="above 10%"), pytest.warns(ValidityWarning, match="m_πL < 2"):
        frame = analysis.volume_scan("fpi_shift", PHYSICAL, be14, mpi_L=[1.5, 3]).to_frame()
    result = registry["fpi_shift"].evaluate(PHYSICAL, be14, mpi_L=3)
    assert list(frame.loc[1, ["fpi_shift.p4", "fpi_shift.6L", "fpi_shift.total"]]) == approx(
        [result.by_order[4], result.parts["6L"], result.total]
    )
    assert [bool(status) for status in frame["status"]] == [True, False]


def test_a_scale_scan_runs_or_holds(be14):
    run, held = (analysis.scale_scan("fk", PhysMass(mu=0.9), be14, [0.5, 1.2], run=run) for run in (True, False))
    assert run["fk.total"][1] == approx(registry["fk"].evaluate(PhysMass(mu=1.2), be14).total)
    assert held["fk.total"][1] == approx(
        registry["fk"].evaluate(PhysMass(mu=1.2), LECSet(be14.at_scale(0.9), 1.2)).total
    )


def test_the_axis_is_the_form_in_which_the_boxes_are_given(be14):
    by_ml = analysis.volume_scan("mpi_shift", PHYSICAL, be14, mpi_L=[3, 4])
    by_fm = analysis.volume_scan("mpi_shift", PHYSICAL, be14, L_fm=by_ml["L_fm"])
    assert (by_ml.axes, by_fm.axes) == (("mpi_L",), ("L_fm",))
    assert by_fm["mpi_L"] == approx([3, 4]) and by_fm["mpi_shift.total"] == approx(by_ml["mpi_shift.total"])


def test_a_volume_scan_needs_its_boxes_once(be14):
    with pytest.raises(ValueError, match="give the boxes as L"):
        analysis.volume_scan("mpi_shift", PHYSICAL, be14)
    with pytest.raises(ValueError, match="give the box once"):
        analysis.volume_scan("mpi_shift", PHYSICAL, be14, L_fm=[4], mpi_L=[4])


def test_a_scale_scan_marks_a_small_box(be14):
    scan = analysis.scale_scan("fpi_shift", PHYSICAL, be14, [0.5, 1], mpi_L=1.5, warn=False)
    assert all(status.startswith("m_πL < 2") for status in scan["status"])
    assert [warning.code for warning in scan.warnings] == ["small_box", "large_shift"]
