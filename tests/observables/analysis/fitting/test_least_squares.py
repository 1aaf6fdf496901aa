"""The minimiser against SciPy's, and the derivatives that it is given against differences."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import least_squares

from observables import analysis
from observables.analysis.fitting.descent import descend
from observables.analysis.fitting.priors import ModelChoice, full_preset
from observables.analysis.fitting.spacing_choice import ScaleRequest

from .lattice_units import frame_of, read
from .tables import fitter_of


def valley(steepness):
    """Rosenbrock's curved valley, once for each steepness."""

    def function(x, rows=slice(None)):
        u, v, k = *x.T, np.asarray(steepness)[rows]
        jacobian = np.array([[-2 * k * u, k], [np.full_like(u, 5.0), np.zeros_like(u)]])
        return np.array([k * (v - u**2), 5 * (u - 2)]).T, jacobian.transpose(2, 0, 1)

    return function


def test_each_problem_ends_where_scipy_ends_and_as_it_does_alone():
    steepness, start = [0.1, 10.0, 1e3], np.array([[0.0, 0.0], [-1.2, 1.0], [3.0, -2.0]])
    together, chi2 = descend(valley(steepness), start)
    for k, first, found, lowest in zip(steepness, start, together, chi2, strict=True):
        alone = valley([k])
        theirs = least_squares(lambda x, f=alone: np.r_[f(x[None])[0][0], x], first, "cs", ftol=1e-15, xtol=1e-15)
        assert found == approx(theirs.x, abs=1e-5) and lowest == approx(2 * theirs.cost, rel=1e-10)
        assert found == approx(descend(alone, first[None])[0][0], abs=1e-12)


@pytest.mark.parametrize("overshoot", [0.5, 0.99, 1.0, 1.07, 3.0])
def test_it_settles_where_plain_steps_would_swing_about_the_minimum(overshoot):
    """Near x = 0, an undamped step goes from x to −overshoot × x."""
    x, chi2 = descend(lambda x, _: (3 + overshoot * x**2 / 6, overshoot * x[..., None] / 3), np.array([[0.3]]))
    assert x[0] == approx(0, abs=1e-5) and chi2[0] == approx(9, rel=1e-11)


def test_the_prior_holds_beside_data_that_are_far_more_precise():
    jacobian = np.full((1, 1, 2), 1e10)
    x, chi2 = descend(lambda x, _: (1e10 * (x.sum(axis=1, keepdims=True) - 1), jacobian), np.array([[3.0, 0.0]]))
    assert x[0] == approx([0.5, 0.5], abs=1e-5) and chi2[0] == approx(0.5)


def test_a_step_to_where_there_is_no_value_is_taken_back():
    def logarithm(x, _):
        inside = np.where(x > 0, x, np.nan)
        return 100 * np.log(inside / 0.01), 100 / inside[..., None]

    assert descend(logarithm, np.array([[1.0]]))[0][0] == approx(0.01, rel=1e-6)


def test_a_search_that_does_not_end_is_an_error(monkeypatch):
    monkeypatch.setattr("observables.analysis.fitting.descent._MOST_STEPS", 2)
    with pytest.raises(ValueError, match="did not converge"):
        analysis.fit(analysis.example_ensembles())


@pytest.mark.parametrize(
    ("observable", "units", "theory"),
    [("fk_over_fpi", "fpi", "su3"), (["fpi", "fk_over_fpi"], "spacing", "su3"), ("fpi", "spacing", "su2")],
)
def test_the_gradient_is_that_of_chi_squared(observable, units, theory):
    fitter = fitter_of(analysis.example_ensembles(), observable, theory=theory)
    models = [ModelChoice(units, ("a2",)), ModelChoice(units, ("a2", "a4", "chiral"))]
    problem = fitter.problem(full_preset(fitter.function, fitter.table), models, fitter.usable)
    x, direction = 0.1 * np.random.default_rng(3).normal(size=(2, 2, problem.size))
    here = problem.at(x)
    above, below = ((problem.at(x + step * direction).residuals ** 2).sum(axis=1) for step in (1e-4, -1e-4))
    slope = 2 * np.einsum("fp,fpi,fi->f", here.residuals, here.jacobian, direction)
    assert slope == approx((above - below) / 2e-4, rel=1e-5)


@pytest.mark.parametrize(
    ("theory", "units", "flow", "using"),
    [("su3", "fpi", "w0", "fpik"), ("su3", "spacing", "w0", "fpi"), ("su2", "fpi", "none", "fpi")],
)
def test_the_jacobian_with_fitted_spacings_and_the_experimental_datum(theory, units, flow, using):
    """The weights move with the pulls, so only the sum of the ensembles' rows is a derivative. The datum's row is one."""
    frame = frame_of(theory, scatter=1.0)
    table = read(frame.assign(ampi_err=0.01 * frame["ampi"] ** 2))
    fitter = fitter_of(table, theory=theory, scale=ScaleRequest(flow, using))
    models = [ModelChoice(units, ("a2", "a2m2", "a2log", "chiral"))]
    problem = fitter.problem(full_preset(fitter.function, fitter.table), models, fitter.usable)
    x = 0.03 * np.random.default_rng(3).normal(size=(1, problem.size))
    here, steps = problem.at(x), 1e-4 * np.eye(problem.size)
    above, below = (problem.only([0] * problem.size).at(x + sign * steps).residuals for sign in (1, -1))
    assert problem.data.shared.is_spacing.sum() == 3 and here.residuals.shape[1] == len(problem.data.values) + 1
    assert here.jacobian[0, -1] == approx((above - below)[:, -1] / 2e-4, rel=1e-5, abs=1e-5)
    slopes = 2 * here.residuals[0, :-1] @ here.jacobian[0, :-1]
    assert slopes == approx((above**2 - below**2)[:, :-1].sum(axis=1) / 2e-4, rel=1e-4)


@pytest.mark.parametrize("observable", ["fk_over_fpi", "fk", ["fpi", "fk_over_fpi"]])
def test_further_terms_never_raise_the_minimum(observable):
    """They would if a model were left in a local minimum."""
    models = analysis.extrapolate(analysis.example_ensembles(), observable, cuts=False, checks=False, warn=False).models
    pairs = [(a, b) for a in models for b in models if a.units == b.units and set(a.terms) < set(b.terms)]
    assert pairs and all(more.fit.chi2 <= fewer.fit.chi2 + 1e-6 for fewer, more in pairs)
