import json

import numpy as np
import pytest
from pytest import approx

from observables import consistent_masses, load_lecs, theories
from observables.analysis import Ensembles, correct, fit, load_fit


@pytest.fixture(scope="module")
def truth():
    return load_lecs("CGL01").replace(lbar4=3.9)


@pytest.fixture(scope="module")
def table(truth):
    su2, mpi = theories["su2"], np.linspace(0.14, 0.32, 6)
    mass, L = consistent_masses(mpi, None, su2.masses(), truth, warn=False), 4.5 / mpi
    shifts = su2.registry.evaluate(["mpi2_V", "fpi_V"], mass, truth, L=L, warn=False)
    values = {"L": L, "mpi": np.sqrt(mpi**2 + shifts["mpi2_V"].total), "fpi": mass.fpi + shifts["fpi_V"].total}
    return Ensembles(tuple("ABCDEF"), values, {"fpi": np.full(6, 1e-5)})


def test_it_finds_the_constant_that_made_the_data(table):
    result = fit(table, theory="su2", free=["lbar4"], warn=False)
    assert list(result.parameters) == ["l4", "F0"]
    assert result.lecs["lbar4"] == approx(3.9, abs=0.01) and result.physical.value == approx(0.0922, abs=1e-5)
    assert f"{result.lecs['lbar4']:.2f}" in str(result).split("lbar4")[1] and "theory su2" in str(result)


def test_a_prior_may_be_given_as_lbar(table):
    result = fit(table, lecs="CGL01", priors={"lbar3": (3.0, 0.5)}, warn=False)
    same, prior = theories["su2"].lecs({"lbar3": 3.0}, errors={"lbar3": 0.5}), result.parameters["l3"]
    assert (prior.prior, prior.prior_width) == approx((same["l3"], same.errors["l3"]))
    with pytest.raises(ValueError, match="twice"):
        fit(table, theory="su2", priors={"lbar4": (4, 1), "l4": (0, 1)})


def test_it_is_stored_with_its_theory(table, tmp_path):
    result, path = fit(table, theory="su2", warn=False), tmp_path / "fit.json"
    result.save(path)
    document, loaded = json.loads(path.read_text()), load_fit(path)
    assert (document["version"], document["theory"]) == (2, "su2")
    assert loaded.lecs == result.lecs == load_lecs(path) and str(loaded) == str(result)
    assert loaded.predict("fpi", loaded.physical_point) == approx(result.physical)


def test_what_cannot_be_fitted_is_refused(table):
    with pytest.raises(ValueError, match=r"needs the quark masses.*--theory su2 "):
        fit(table, theory="su2_quark")
    with pytest.raises(ValueError, match="needs the quark masses"):
        fit(correct(table, theory="su2_quark", warn=False))
    with pytest.raises(ValueError, match="formula cdh"):
        fit(correct(table, theory="su2", formula="cdh", warn=False))
