"""A fitted set gives the fitted function, or warns that it does not."""

import dataclasses
import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from observables import (
    InputFileError,
    LECSet,
    PhysMass,
    analysis,
    consistent_masses,
    convert_masses,
    load_lecs,
    parse_lecs,
    registry,
    theories,
)
from observables.formats.constants import FitOrigin
from observables.model.constants import origin_of
from observables.model.fitted import FIT_CODES, with_origin
from observables.model.lecset import format_lecs

STORED = Path(__file__).parents[2] / "stored"
RATIO = "fk_over_fpi"
GOOD = FitOrigin((RATIO,), 6, 0.5, convention=True)


def at_gmo(mpi=0.135, mk=0.495, **others):
    return PhysMass(mpi, mk, np.sqrt((4 * mk**2 - mpi**2) / 3), **others)


def fitted(**changes):
    return with_origin(load_lecs("BE14"), dataclasses.replace(GOOD, **changes))


def codes(result):
    return {warning.code for warning in result.warnings} & FIT_CODES


def evaluated(lecs, mass, name=RATIO, **box):
    return registry[name].evaluate(mass, lecs, warn=False, **box)


def issued(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return {warning.message.code for warning in caught} & FIT_CODES


@pytest.mark.parametrize(
    ("changes", "mass", "expected"),
    [
        ({}, at_gmo(), set()),
        ({}, at_gmo(0.3, 0.53, fpi=0.1), set()),
        ({}, PhysMass(), {"fit_convention"}),
        ({"convention": False}, PhysMass(), set()),
        ({}, at_gmo(mu=1.0), {"fit_scale"}),
        ({"Q": 0.01}, at_gmo(), {"bad_fit"}),
        ({"units": "fpi"}, at_gmo(), set()),
        ({"units": "fpi"}, at_gmo(fpi=0.1), {"fit_units"}),
        ({"units": "fpi"}, at_gmo(0.22), {"fit_units"}),
        ({"units": "fpi", "point": {"mpi": 0.14, "fpi": 0.092}}, at_gmo(0.14, fpi=0.092), set()),
        ({"further_terms": True}, at_gmo(), {"fit_terms"}),
        ({"order": 4}, at_gmo(), {"fit_order"}),
        ({"theory": "su3_quark"}, PhysMass(), {"fit_theory"}),
        ({"observables": ("fpi",)}, at_gmo(), {"not_fitted"}),
        ({"observables": ("fpi", "fk")}, at_gmo(), set()),
    ],
)
def test_evaluating_warns_exactly_where_it_is_not_the_fit(changes, mass, expected):
    assert issued(lambda: registry[RATIO].evaluate(mass, fitted(**changes))) == expected


def test_the_remedies_work():
    (warning,) = evaluated(fitted(), PhysMass()).warnings
    assert "566.24 MeV" in warning and not evaluated(fitted(), PhysMass(meta=0.56624)).warnings
    assert not evaluated(fitted(order=4), at_gmo()).up_to(4).warnings
    assert codes(evaluated(fitted(), at_gmo()).up_to(4)) == {"fit_order"}
    assert not evaluated(fitted().at_scale(1.0), at_gmo()).warnings
    assert not evaluated(fitted(), at_gmo(), "fpi_shift", mpi_L=4).warnings
    assert not codes(evaluated(LECSet(fitted(), 0.77), PhysMass()))


def test_the_origin_survives_copies_and_edits():
    lecs = fitted(Q=0.01)
    copies = [lecs.at_scale(1.0), lecs.replace(L4=0.0), pickle.loads(pickle.dumps(lecs)), 1.0 * lecs]
    copies += [LECSet() + lecs, LECSet.from_parts(lecs.li, lecs.ci)]
    assert all(codes(evaluated(copy, PhysMass())) == {"bad_fit", "fit_convention"} for copy in copies)
    su2 = theories["su2"]
    matched = su2.registry["fpi"].evaluate(su2.masses(), su2.lecs.from_three_flavours(lecs), warn=False)
    assert {"bad_fit", "fit_theory"} <= codes(matched)


@pytest.mark.parametrize("suffix", [".json", ".csv"])
@pytest.mark.parametrize(("name", "theory"), [("BE14", "su3"), ("CGL01", "su2_quark")])
def test_the_origin_survives_files(suffix, name, theory):
    origin = FitOrigin(("fpi", "mpi2"), 4, 1e-7, "fpi", True, True, theory, f0=0.08, point={"mpi": 0.14})
    lecs = with_origin(load_lecs(name), origin)
    loaded = parse_lecs(format_lecs(lecs, suffix))
    assert loaded == lecs and origin_of(loaded) == origin_of(lecs)


def test_a_stream_says_that_it_loses_the_origin(tmp_path):
    with pytest.warns(UserWarning, match="verdict of the fit"):
        load_lecs(STORED / "fit-1.json").save(tmp_path / "set.dat")
    assert codes(evaluated(load_lecs(tmp_path / "set.dat"), PhysMass())) == {"fit_unknown"}


@pytest.mark.parametrize("name", ["fit-1.json", "lecs-3.json", "lecs-3.csv"])
def test_stored_files_give_the_fitted_function(name):
    fit, lecs = analysis.load_fit(STORED / "fit-1.json"), load_lecs(STORED / name)
    result = evaluated(lecs, fit.physical_point)
    assert result.total == approx(fit.physical.value) and not result.warnings
    assert codes(evaluated(lecs, PhysMass(mu=0.8))) == {"fit_convention"}


def test_a_released_fit_is_written_as_stored():
    assert analysis.load_fit(STORED / "fit-1.json").to_json() == (STORED / "fit-1.json").read_text("utf-8")


def test_a_fitted_set_of_the_release_has_lost_its_convention():
    text = (STORED / "lecs-1-fitted.json").read_text("utf-8")
    lecs = parse_lecs(text)
    assert format_lecs(lecs, ".json") == text
    for copy in (lecs, parse_lecs(format_lecs(lecs, ".csv"))):
        assert codes(evaluated(copy, at_gmo())) == {"fit_unknown"}
    assert origin_of(load_lecs(STORED / "lecs-1.json")) is None


@pytest.mark.parametrize(
    "damage", [{"Q": 2}, {"order": 5}, {"units": 1}, {"observables": "fpi"}, {"point": [1]}, {"more": 1}]
)
def test_a_damaged_record_is_refused(damage):
    document = json.loads(format_lecs(fitted(), ".json"))
    document["fit"] |= damage
    with pytest.raises(InputFileError, match="fit"):
        parse_lecs(json.dumps(document))


def test_a_chiral_scan_follows_the_convention():
    fit = analysis.load_fit(STORED / "fit-1.json")
    scan = analysis.chiral_scan(RATIO, PhysMass(mu=0.8), fit.lecs, [0.135, 0.22], path="fixed_ms", warn=False)
    mass = at_gmo(scan["mpi"], scan["mk"], fpi=scan["fpi"], mu=0.8)
    assert scan[f"{RATIO}.total"] == approx(fit.predict(RATIO, mass).value)
    assert (scan[f"{RATIO}.total"][0], scan[f"{RATIO}.error"][0]) == approx(fit.physical, rel=1e-5)
    assert codes(scan) == {"not_fitted"} and ["not fitted" in text for text in scan["status"]] == [False, True]


def test_the_errors_of_such_a_scan_are_its_slopes():
    def scan(L5):
        lecs = LECSet(load_lecs("BE14").replace(L5=L5), errors={"L5": 1e-6})
        return analysis.chiral_scan("fk", PhysMass(), with_origin(lecs, GOOD), [0.3, 1.2], warn=False)

    low, middle, high = (scan(1e-3 + step) for step in (-1e-6, 0, 1e-6))
    assert middle["fk.error"][0] == approx(abs(high["fk.total"] - low["fk.total"])[0] / 2, rel=1e-4)
    assert np.isnan(middle["meta"][1]) and "no consistent" in middle["status"][1]


def test_a_scan_says_when_its_f0_is_not_the_fitted_one():
    def scan(**changes):
        return analysis.chiral_scan("fpi", PhysMass(), fitted(observables=("fpi",), **changes), [0.2], warn=False)

    assert codes(scan(f0=0.06)) == {"fit_f0"} and not codes(scan(f0=scan()["f0"][0]))


def test_the_other_scans():
    lecs = fitted(Q=0.01)
    grid = analysis.volume_map("fpi_shift", PhysMass(), lecs, [0.2, 0.3], [4, 5], warn=False)
    assert grid["meta"] == approx(at_gmo(grid["mpi"], grid["mk"]).meta) and "fit_convention" not in codes(grid)
    boxes = analysis.volume_scan("fpi_shift", PhysMass(), lecs, mpi_L=[4, 5], warn=False)
    along = analysis.chiral_scan(RATIO, PhysMass(), lecs, quark_mass=[1, 3], warn=False)
    assert along["mpi"][0] == approx(0.135) and all("Okubo" in text for text in boxes["status"])
    assert all("bad fit" in text for scan in (grid, boxes, along) for text in scan["status"])
    scales = analysis.scale_scan(RATIO, at_gmo(), fitted(), [0.77, 1.0], warn=False)
    assert [bool(text) for text in scales["status"]] == [False, True]
    assert "bad_fit" in codes(analysis.smallest_box("fpi_shift", PhysMass(), lecs, warn=False))


def test_the_solvers_warn():
    lecs = fitted(Q=0.01)
    expected = {"bad_fit", "fit_convention", "not_fitted"}
    assert issued(lambda: consistent_masses(0.22, 0.51, PhysMass(), lecs)) == expected
    assert issued(lambda: convert_masses(at_gmo(), lecs, "su3_quark")) == expected
    two = with_origin(load_lecs("CGL01"), FitOrigin(("fpi",), 4, 0.01, theory="su2"))
    assert issued(lambda: consistent_masses(0.22, None, theories["su2"].masses(), two)) == {
        "bad_fit",
        "fit_f0",
        "fit_order",
    }


def test_correcting_and_fitting_are_not_flooded():
    table, lecs = analysis.example_ensembles(), fitted(further_terms=True, units="fpi")
    assert not codes(analysis.correct(table, lecs, warn=False))
    assert codes(analysis.fit(table, lecs=lecs, warn=False)) <= {"bad_fit"}


@pytest.mark.parametrize("options", [{}, {"units": "fpi"}, {"units": "fpi", "terms": ["a2", "a4", "chiral"]}])
def test_a_new_fit_is_reproduced_or_warned_of(options, tmp_path):
    fit = analysis.fit(analysis.example_ensembles(), warn=False, **options)
    fit.save(tmp_path / "fit.json")
    lecs = load_lecs(tmp_path / "fit.json")
    assert origin_of(lecs) == origin_of(fit.lecs)
    for mass in (fit.physical_point, PhysMass(), at_gmo(0.3, 0.53, fpi=0.1)):
        result = evaluated(lecs, mass)
        is_the_fit = result.total == approx(fit.predict(RATIO, at_gmo(mass.mpi, mass.mk, fpi=mass.fpi)).value, rel=1e-9)
        assert is_the_fit == (not codes(result) - {"bad_fit"})
        assert ("bad_fit" in codes(result)) == (fit.Q < 0.05)


@pytest.mark.parametrize("theory", ["su3", "su2"])
def test_a_saved_extrapolation_gives_the_set_of_its_best_model(theory, tmp_path):
    result = analysis.extrapolate(analysis.example_ensembles(), theory=theory, cuts=False, warn=False)
    result.save(tmp_path / "saved.json")
    lecs = load_lecs(tmp_path / "saved.json")
    assert lecs == result.best.lecs and origin_of(lecs) == origin_of(result.best.lecs)
