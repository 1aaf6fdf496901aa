"""The numbers behind the figures."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from observables import HBARC
from observables.analysis import extrapolate, fit, load_extrapolation, load_fit, read_ensembles, set_scale
from observables.analysis.fitting.curves import averaged_points, mass_profile, spacing_profile
from observables.internal import EXAMPLE_TABLES
from tests.conftest import ROOT

RATIO, EXAMPLE = "fk_over_fpi", EXAMPLE_TABLES["callat"].path


@pytest.fixture(scope="module")
def joint(corrected):
    return extrapolate(corrected, ["fk", "fpi"], terms=["a2"], cuts=False, warn=False)


@pytest.fixture(scope="module")
def plain(corrected):
    return fit(corrected, "fpi", warn=False)


@pytest.mark.parametrize("which", ["three_flavours", "two_flavours", "quark_masses", "joint", "plain"])
def test_both_curves_go_through_the_result_with_its_error(which, request):
    result = request.getfixturevalue(which)
    name = result.observables[0]
    by_mass, by_spacing = mass_profile(result, name), spacing_profile(result, name)
    for curve, index in ((by_mass.curve, list(by_mass.x).index(0.135)), (by_spacing.curve, 0)):
        assert np.isfinite(curve).all()
        assert curve.value[index] == approx(result.physical.value, rel=1e-6)
        assert curve.error[index] == approx(result.physical.error, rel=1e-3)
    assert by_spacing.x[0] == 0


@pytest.fixture(scope="module")
def w0():
    return set_scale(EXAMPLE, "w0", theory="su2", terms=["a2", "a2m2"], cuts=False, checks=False, warn=False)


def test_the_curve_of_a_flow_scale_goes_through_it_and_has_no_spacing_effects(w0):
    profile = mass_profile(w0, "w0")
    at_physical = np.array(profile.curve)[:, list(profile.x).index(0.135)]
    assert at_physical == approx(w0.results["w0"], rel=1e-4) and spacing_profile(w0, "w0") is None


def test_the_points_are_the_lattice_numbers_at_the_spacings_of_the_average(w0):
    table = pd.read_csv(EXAMPLE, comment="#", index_col="ensemble")
    for point in averaged_points(w0):
        row = table.loc[point.ensemble]
        a_fm = w0.spacings[f"β = {row.beta:g}"].value
        assert point.a_fm == a_fm
        if row.ampi * row.L_over_a > 6:  # where the box has no effect
            assert point.mpi == approx(row.ampi * HBARC / a_fm, rel=2e-4)
        if point.observable == "w0":
            assert point.infinite == approx(row.w0_over_a * a_fm, rel=1e-6)


def test_the_points_are_the_pulls_and_the_corrected_data(corrected):
    held = fit(corrected, RATIO, free=[], warn=False)  # so its boxes are those of the correction
    assert [p.residual / p.error for p in held.points] == approx([datum.pull for datum in held.pulls])
    rows = [corrected.ensembles.names.index(point.ensemble) for point in held.points]
    assert [p.a_fm for p in held.points] == approx(HBARC * corrected.ensembles.values["a"][rows])
    shifts = np.array([point.infinite - datum.value for point, datum in zip(held.points, held.pulls, strict=True)])
    expected = corrected[f"{RATIO}_inf"][rows] - [datum.value for datum in held.pulls]
    assert shifts == approx(expected, rel=0.1) and np.abs(expected).max() > 5e-3


def test_a_point_that_is_left_out_stays_where_it_was(corrected):
    whole, part = (fit(corrected, RATIO, exclude=names, warn=False) for names in ([], ["a12m220S"]))
    before, after = (next(p for p in result.points if p.ensemble == "a12m220S") for result in (whole, part))
    assert before.used and not after.used and len(part.points) == part.dof + 1
    assert after.error == approx(before.error, rel=0.02)
    assert after.infinite == approx(before.infinite, abs=0.2 * before.error)


def test_the_curve_in_the_spacing_is_the_fitted_term(corrected):
    result = fit(corrected, RATIO, warn=False)
    profile, slope = spacing_profile(result, RATIO), result.parameters[f"a2:{RATIO}"].value * (0.495**2 - 0.135**2)
    assert profile.curve.value == approx(result.physical.value + slope * (profile.x / HBARC) ** 2)
    expected = [result.physical.value + slope * (p.a_fm / HBARC) ** 2 + p.residual for p in profile.points]
    assert profile.values == approx(expected)


def test_a_loaded_average_has_the_same_figures(two_flavours, tmp_path):
    two_flavours.save(tmp_path / "saved.json")
    loaded = load_extrapolation(tmp_path / "saved.json")
    assert averaged_points(loaded) == averaged_points(two_flavours)
    for profile in (mass_profile, spacing_profile):
        assert np.array(profile(loaded, "fpi").curve) == approx(np.array(profile(two_flavours, "fpi").curve))


def test_a_released_fit_shows_its_data_as_measured():
    old = load_fit(ROOT / "tests/stored/fit-1.json")
    profile = mass_profile(old, RATIO)
    assert profile.values == [datum.value for datum in old.pulls] and spacing_profile(old, RATIO) is None
    assert np.interp(0.135, profile.x, profile.curve.value) == approx(old.physical.value)


def test_in_fpi_units_the_curve_passes_the_data_as_it_does_with_a_scale():
    def offsets(**columns):
        table = read_ensembles(EXAMPLE, columns=columns, warn=False)
        if columns:
            table = replace(table, spacing_groups=read_ensembles(EXAMPLE).spacing_groups)
        profile = mass_profile(fit(table, RATIO, units="fpi", warn=False), RATIO)
        masses = [point.mpi for point in profile.points]
        assert max(masses) < profile.x[-1]
        return profile.values - np.interp(masses, profile.x, profile.curve.value)

    assert offsets(a_fm="unused", a_fm_err="unused") == approx(offsets(), abs=0.005)
