"""Derivatives, errors from a covariance, samples and gvar variables."""

import gvar
import numpy as np
import pytest
from pytest import approx

from observables import LECSet, PhysMass, consistent_masses, load_lecs, registry
from tests.reference import PHYSICAL


def test_derivatives_are_exact(be14):
    result = registry["fpi"].evaluate(PHYSICAL, be14)
    assert result.up_to(4).gradient() == approx(
        {
            "L4": (8 * PHYSICAL.mk**2 + 4 * PHYSICAL.mpi**2) / PHYSICAL.fpi**2,
            "L5": 4 * PHYSICAL.mpi**2 / PHYSICAL.fpi**2,
        },
        rel=1e-10,
    )
    assert set(result.gradient()) == set(result.observable.inputs.constants)


def test_a_set_without_errors_shows_none(be14):
    result = registry["fpi"].evaluate(PHYSICAL, be14)
    assert result.error is None and result.budget == {} and "error" not in result.to_frame()
    assert registry["fpi"].evaluate(PHYSICAL, LECSet(be14, errors={"C90": 1e-6})).error is None


@pytest.fixture
def correlated(be14):
    return LECSet(
        be14, covariance=(["L5", "L4", "C15"], 1e-12 * np.array([[9, -5, 0], [-5, 4, 0.01], [0, 0.01, 0.001]]))
    )


@pytest.mark.parametrize("name", ["fk", "fk_over_fpi_shift"])
def test_errors_agree_with_samples_and_run_with_the_scale(name, correlated):
    mass, box = PHYSICAL.replace(mu=1.0), {"L": 22} if "shift" in name else {}
    result = registry[name].evaluate(mass, correlated, **box)
    names, covariance = correlated.covariance
    draws = np.random.default_rng(0).multivariate_normal([correlated[key] for key in names], covariance, 20_000)
    samples = registry[name].evaluate(mass, correlated.replace(dict(zip(names, draws.T, strict=True))), **box)
    assert result.error == approx(samples.total.std(), rel=0.02)
    assert registry[name].evaluate(mass, correlated.at_scale(0.5), **box).error == approx(result.error, rel=1e-6)


def test_the_budget_adds_up():
    result = registry["fk"].evaluate(PHYSICAL, load_lecs("fit_All"), warn=False)
    shares = list(result.budget.values())
    assert np.linalg.norm(shares) == approx(result.error) and shares == sorted(shares, reverse=True)


def test_samples_of_masses_and_constants_pair_up(be14):
    mpi, l5 = np.linspace(0.14, 0.2, 300), np.linspace(5e-4, 2e-3, 300)
    paired = registry["fk_V"].evaluate(PhysMass(mpi), be14.replace(L5=l5), L=25).total
    crossed = registry["fk_V"].evaluate(PhysMass(mpi), be14.replace(L5=l5[:, None]), L=25).total
    assert paired == approx(np.diag(crossed), rel=1e-12, abs=0)
    assert paired[280] == approx(
        registry["fk_V"].evaluate(PhysMass(mpi[280]), be14.replace(L5=l5[280]), L=25).total, rel=1e-12, abs=0
    )
    solved = consistent_masses(mpi, 0.5, PHYSICAL, be14.replace(L5=l5))
    assert solved.fpi[280] == approx(consistent_masses(mpi[280], 0.5, PHYSICAL, be14.replace(L5=l5[280])).fpi)


def test_gvar_constants_give_correlated_results(correlated):
    names, covariance = correlated.covariance
    variables = gvar.gvar([correlated[key] for key in names], covariance)
    mass = PhysMass([0.135, 0.3], mu=1.0)
    with_gvars = correlated.replace(dict(zip(names, variables, strict=True)))
    results = registry.evaluate(["fk", "fpi"], mass, with_gvars)
    assert gvar.sdev(results["fk"].total) == approx(registry["fk"].evaluate(mass, correlated).error, rel=1e-8)
    assert results["fk"].error == approx(gvar.sdev(results["fk"].total))
    assert (results["fk"].total[0] - results["fpi"].total[0]).sdev < np.hypot(
        results["fk"].error[0], results["fpi"].error[0]
    )
    assert with_gvars.at_scale(1.0)["C15"].sdev == approx(correlated.at_scale(1.0).errors["C15"])


def test_gvar_masses_and_boxes(be14):
    mpi, L = gvar.gvar(0.2, 0.002), gvar.gvar(18, 0.1)
    shift = registry["fpi_V"].evaluate(PhysMass(mpi), be14, L=L).total
    grid = registry["fpi_V"].evaluate(PhysMass([0.2001, 0.1999, 0.2, 0.2]), be14, L=[18, 18, 18.01, 17.99]).total
    assert [shift.deriv(mpi), shift.deriv(L)] == approx(
        [(grid[0] - grid[1]) / 2e-4, (grid[2] - grid[3]) / 0.02], rel=1e-4
    )
    above, below = consistent_masses([0.2001, 0.1999], 0.5, PHYSICAL, be14).fpi
    assert consistent_masses(mpi, 0.5, PHYSICAL, be14).fpi.deriv(mpi) == approx((above - below) / 2e-4, rel=1e-4)
