"""The same set at another scale is the same physics, and must give the same results."""

import numpy as np
import pytest
from pytest import approx

from observables import analysis, load_lecs, theories

EXAMPLE = analysis.example_ensembles()
SETS = [("BE14", 0.5), ("fit_All", 1.1), ("CGL01", 0.4), ("CGL01", 1.0)]


@pytest.mark.parametrize(("name", "mu"), SETS)
def test_an_average_and_a_fit(name, mu):
    lecs = load_lecs(name)
    for run in (lambda *given, **more: analysis.extrapolate(*given, cuts=False, checks=False, **more), analysis.fit):
        usual, moved = (run(EXAMPLE, lecs=given, warn=False) for given in (lecs, lecs.at_scale(mu)))
        assert np.array(list(moved.results.values())) == approx(np.array(list(usual.results.values())), rel=1e-6)
        assert [warning.code for warning in moved.warnings] == [warning.code for warning in usual.warnings]


@pytest.mark.parametrize(("name", "mu"), SETS)
@pytest.mark.parametrize("form", ["", "_quark"])
def test_a_correction(name, mu, form):
    lecs, theory = load_lecs(name), ("su2" if name == "CGL01" else "su3") + form
    table = analysis.parse_ensembles("L [fm],mpi [MeV],mK [MeV],Fpi [MeV]\n3,220,510,96\n3.2,200,500,-")
    usual, moved = (analysis.correct(table, given, theory=theory, warn=False) for given in (lecs, lecs.at_scale(mu)))
    for column in usual.to_frame().select_dtypes("number"):
        assert moved[column] == approx(usual[column], rel=1e-6, nan_ok=True), column


def test_the_matching_to_two_flavours(be14):
    match = theories["su2"].lecs.from_three_flavours
    moved = match(be14.at_scale(1.2))
    assert moved.mu == 1.2 and dict(moved.at_scale(0.77)) == approx(dict(match(be14)), abs=1e-15)


def test_a_prior_that_may_be_meant_at_the_scale_of_the_set_is_a_warning(be14):
    def codes(lecs, **priors):
        return {warning.code for warning in analysis.fit(EXAMPLE, lecs=lecs, priors=priors, warn=False).warnings}

    assert "prior_scale" in codes(be14.at_scale(1.0), L5=(1e-3, 5e-4))
    assert "prior_scale" not in codes(be14, L5=(1e-3, 5e-4)) | codes(load_lecs("CGL01").at_scale(1.0), lbar4=(4, 1))
