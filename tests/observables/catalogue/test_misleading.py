"""A result says when it is out of range, and never reads as exact."""

import gvar
import numpy as np
import pytest
from pytest import approx

from observables import LECSet, Observable, PhysMass, ValidityWarning, analysis, consistent_masses, load_lecs, registry

HEAVY = PhysMass(0.4, 0.55, 0.59, 0.105)


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.mark.parametrize("name", ["fpi_shift", "fpi_V", "mpi2_V", "mpi_shift", "fk_V", "fk_over_fpi_shift"])
def test_a_large_shift_is_announced(name):
    with pytest.warns(ValidityWarning):
        result = registry[name].evaluate(PhysMass(0.4), "BE14", mpi_L=2.1)
    assert codes(result) == {"large_shift", "short_box"}


@pytest.mark.parametrize(("absolute", "relative"), [("fpi_V", "fpi_shift"), ("mpi2_V", "mpi_shift")])
def test_the_limit_is_ten_percent_in_any_unit(absolute, relative):
    seen = set()
    for box in np.linspace(2.05, 3.5, 12):
        results = registry.evaluate([absolute, relative], HEAVY, "BE14", mpi_L=box, warn=False)
        large = abs(results[relative].total) > 0.1
        assert ["large_shift" in codes(result) for result in results.values()] == [large] * 2
        seen.add(large)
    assert seen == {True, False}


def test_a_cancellation_does_not_hide_a_large_shift():
    entry = Observable(
        "x", tex="x", description="x", finite_volume=True, parts={"4R": lambda c: 0.5, "6R": lambda c: -0.5}
    )
    assert codes(entry.evaluate(PhysMass(), "BE14", L=30, warn=False)) == {"large_shift"}


def test_a_side_in_the_wrong_unit_is_pointed_out():
    result = registry["meta_shift"].evaluate(HEAVY, "BE14", L=5, warn=False)
    assert any("0.99 fm" in warning for warning in result.warnings)
    assert not registry["fpi_shift"].evaluate(HEAVY, "BE14", L_fm=5).warnings


def test_gvar_inputs_get_the_same_warnings():
    result = registry["mpi2_V"].evaluate(PhysMass(gvar.gvar(0.4, 0.001)), "BE14", mpi_L=2.1, warn=False)
    assert "large_shift" in codes(result) and isinstance(result.truncation, float)


def test_scans_mark_each_point():
    line = analysis.volume_scan("fpi_shift", HEAVY, "BE14", mpi_L=[2.05, 2.6, 5], warn=False)
    plane = analysis.volume_map("fpi_shift", PhysMass(), "BE14", [0.4], line["L_fm"], warn=False)
    for scan in (line, plane):
        assert [("F_πL" in status, "10%" in status) for status in scan["status"]] == [
            (True, True),
            (False, True),
            (False, False),
        ]
        assert {"large_shift", "short_box"} <= codes(scan)
    assert "10%" in analysis.scale_scan("fpi_shift", HEAVY, "BE14", [0.7], mpi_L=2.3, warn=False)["status"][0]
    assert "large_shift" in codes(analysis.smallest_box("fpi_shift", HEAVY, "BE14", 0.2, warn=False))


def test_the_truncation_is_the_last_order():
    result = registry["fpi_shift"].evaluate(PhysMass([0.135, 0.2]), "BE14", mpi_L=3)
    assert result.truncation == approx(abs(result.parts["6L"] + result.parts["6R"]))
    assert result.up_to(4).truncation == approx(abs(result.parts["4R"]))


def test_displays_show_both_errors_or_say_that_one_is_unknown(be14):
    plain, uncertain = (registry["fpi"].evaluate(PhysMass(), s) for s in (be14, LECSet(be14, errors={"L4": 1e-4})))
    for show in (repr, lambda result: result._repr_html_()):
        assert f"{plain.truncation:.6g}" in show(plain) and "unknown" in show(plain)
        assert f"{uncertain.error:.6g}" in show(uncertain) and "unknown" not in show(uncertain)


def test_a_set_can_be_named(be14, tmp_path):
    be14.save(tmp_path / "mine.json")
    expected = registry["fpi"].evaluate(PhysMass(), be14).total
    for name in ("BE14", str(tmp_path / "mine.json"), tmp_path / "mine.json"):
        assert registry.evaluate("fpi", PhysMass(), name)["fpi"].total == expected
    assert consistent_masses(0.2, 0.5, PhysMass(), "BE14") == consistent_masses(0.2, 0.5, PhysMass(), be14)
    assert analysis.fit(analysis.example_ensembles(), lecs="BE14", warn=False).lecs["L4"] == be14["L4"]
    with pytest.raises(KeyError, match="did you mean BE14"):
        registry["fpi"].evaluate(PhysMass(), "BE15")


def test_missing_constants_are_named_exactly_where_they_enter():
    result = registry["fpi"].evaluate(PhysMass(), "fit_All", warn=False)
    assert codes(result) == {"missing_constants"} and not result.up_to(4).warnings
    table = "L_fm,mpi [MeV],mk [MeV],FK [MeV]{}\n4,220,500,112{}\n"
    solved, measured = (analysis.parse_ensembles(table.format(*more)) for more in (("", ""), (",Fpi [MeV]", ",95")))
    assert codes(analysis.correct(solved, load_lecs("fit_All"), warn=False)) == {"missing_constants"}
    assert not analysis.correct(measured, "fit_All").warnings


def test_a_gvar_mass_does_not_displace_the_errors_of_the_set(be14):
    uncertain, mpi = LECSet(be14, errors={"L5": 1e-4}), gvar.gvar(0.3, 1e-9)
    plain = registry["fk"].evaluate(PhysMass(0.3), uncertain).error
    result = registry["fk"].evaluate(PhysMass(mpi), uncertain)
    assert [result.total.sdev, result.error] == approx([plain] * 2)
    above, below = (consistent_masses(0.3, 0.5, PhysMass(), be14.replace(L5=be14["L5"] + d)).fpi for d in (1e-6, -1e-6))
    assert consistent_masses(mpi, 0.5, PhysMass(), uncertain).fpi.sdev == approx(abs(above - below) * 50, rel=1e-3)
