"""Measurements that several ensembles share, against a dense covariance and against moved tables."""

import numpy as np
import pytest
from pytest import approx

from observables.analysis import example_ensembles, extrapolate, fit, load_fit
from observables.analysis.fitting.fit import function_of, with_gradient
from observables.analysis.fitting.priors import ModelChoice, full_preset
from observables.base.units import HBARC

from .made_up import BETA, FPI, MK, MPI, RATIO, A, table_of
from .tables import codes, fitter_of

R0, T0 = 0.48 / HBARC, (0.144 / HBARC) ** 2
SCATTER = np.random.default_rng(1).normal(size=(3, len(BETA)))
EACH, BY_BETA, ALL = np.eye(len(BETA)), np.eye(3)[:, BETA], np.ones((1, len(BETA)))

# The values scatter by less than their errors, since a dense covariance is only linear in the noise.
# By header: the values, their errors, and the ensembles that each measurement stands on.
TWO_FLAVOURS = {
    "r0/a": (R0 / A * (1 + 0.004 * SCATTER[0, BETA]), 0.004 * R0 / A, BY_BETA),
    "ampi": (A * MPI, 0.003 * A * MPI, EACH),
    "aFpi": (A * FPI * (1 + 0.0004 * SCATTER[1]), 0.002 * A * FPI, EACH),
}
QUARKS = TWO_FLAVOURS | {
    "ZP": (0.5 + 0.01 * BETA, 0.005, BY_BETA),
    "amu": (A * MPI**2 / 5.2 * (0.5 + 0.01 * BETA), 0, []),
}
THREE_FLAVOURS = {
    "t0/a^2": (T0 / A**2 * (1 + 1e-4 * SCATTER[0]), 0.01 * T0 / A**2, EACH),
    "phi2": (8 * T0 * MPI**2, 0.04 * T0 * MPI**2, EACH),
    "phi4": (8 * T0 * (MK[0] ** 2 + MPI[0] ** 2 / 2), 0.009, ALL),
    "aFpi": TWO_FLAVOURS["aFpi"],
    "FK/Fpi": (RATIO + 0.0002 * SCATTER[2], 0.001 + 1e-5 * np.arange(len(BETA)), EACH),
}


def read(columns, header=None, move=0.0):
    """The table, with one column moved by this many standard deviations."""
    cells = {
        name: (values + (name == header) * move * errors, errors) if np.any(errors) else values
        for name, (values, errors, _) in columns.items()
    }
    options = {"scale": {"r0": 0.48}, "theory": "su2"} if "r0/a" in columns else {"scale": {"sqrt_t0": 0.144}}
    return table_of({"beta": BETA, **cells}, infinite_volume=True, **options)


@pytest.mark.parametrize(("columns", "name"), [(TWO_FLAVOURS, "fpi"), (THREE_FLAVOURS, "fk_over_fpi")])
@pytest.mark.parametrize("kept", [9, 7, 6])
def test_the_pulls_are_a_dense_covariance(columns, name, kept):
    table = read(columns)
    found = fit(table, name, lattice_terms=[], exclude=table.names[kept:], spacings_as_given=True, warn=False)
    function = function_of(found)

    def residuals(table):
        inputs = {key: table.values[key][:kept] for key in ("mpi", "mk", "fpi") if key in table.values}
        if "mk" in inputs:
            inputs |= function.defaults.convention.inputs(inputs)
        model, gradient = with_gradient(found, function, name, function.theory.masses(**inputs))
        return table.values[name][:kept] - model, gradient

    r, gradient = residuals(table)
    covariance = np.zeros((kept, kept))
    for header, (_, _, rows) in columns.items():
        changes = rows[:, :kept] * (residuals(read(columns, header, 0.01))[0] - r) / 0.01
        covariance += changes.T @ changes
    _, _, means, widths = (values := np.array(list(found.parameters.values())).T)
    weighted = gradient @ np.linalg.inv(covariance)
    posterior = np.linalg.inv(weighted @ gradient.T + np.diag(widths**-2))
    errors = np.sqrt(np.diag(posterior))
    assert np.sqrt(np.diag(found.covariance)) == approx(errors, rel=0.02)
    assert posterior @ (weighted @ r - (values[0] - means) / widths**2) / errors == approx(0, abs=0.03)
    assert found.chi2 == approx(
        r @ np.linalg.solve(covariance, r) + (((values[0] - means) / widths) ** 2).sum(), rel=0.02
    )


def test_the_budget_is_what_moving_each_measurement_does():
    def result(*moved):
        return fit(read(QUARKS, *moved), theory="su2_quark", warn=False)

    central = result()
    moves = [result("r0/a", rows).physical.value - central.physical.value for rows in BY_BETA]
    assert central.budget["scale"] == approx(np.linalg.norm(moves), rel=0.03)
    moves = [result("ZP", rows).results["mud"].value - central.results["mud"].value for rows in BY_BETA]
    exact = fit(read(QUARKS | {"ZP": (QUARKS["ZP"][0], 0, [])}), theory="su2_quark", warn=False)
    assert central.results["mud"].error > np.hypot(exact.results["mud"].error, 0.95 * np.linalg.norm(moves))


def test_only_the_spacing_counts_as_scale():
    exact = QUARKS | {"r0/a": (R0 / A, 0, [])}
    tables = read(exact), read(exact | {"ZP": (exact["ZP"][0], 0, [])})
    found, without = (extrapolate(t, theory="su2_quark", terms=["a2"], cuts=False, warn=False) for t in tables)
    assert found.budgets["mud"]["scale"] == 0 and found.budgets["mud"]["data"] > 1.5 * without.budgets["mud"]["data"]


def test_a_search_from_far_off_does_not_move_a_shared_measurement_away():
    falling = THREE_FLAVOURS | {"FK/Fpi": (2.2 - 1.2 * RATIO, *THREE_FLAVOURS["FK/Fpi"][1:])}
    falling["phi4"] = (falling["phi4"][0], 0.022, ALL)
    found = fit(read(falling), lattice_terms=[], spacings_as_given=True, warn=False)
    assert found.physical.value == approx(2.2 - 1.2 * 1.193, abs=0.01)


def test_the_spacings_share_a_layer_and_the_gradient_is_exact():
    fitter = fitter_of(read(QUARKS), theory="su2_quark")
    preset, choices = full_preset(fitter.function, fitter.table), [ModelChoice("spacing", ("a2",))]
    assert len(fitter.problem(preset, choices, BETA < 2).data.shared) == 1 + 2 * 2
    problem = fitter.problem(preset, choices, fitter.usable)
    assert len(problem.data.variants.layers.owners) == 2 and len(problem.data.shared) == 1 + 2 * 3
    x, direction = np.random.default_rng(0).normal(size=(2, 1, problem.size))
    x[:, : len(problem.names)] *= 0.01
    direction[:, : len(problem.names)] = 0
    _, _, residuals, jacobian = problem.at(x)
    above, below = ((problem.at(x + step * direction).residuals ** 2).sum() for step in (1e-2, -1e-2))
    assert 2 * residuals[0] @ jacobian[0] @ direction[0] == approx((above - below) / 2e-2, rel=1e-3)


def test_the_points_are_the_pulls_and_an_unseen_spacing_keeps_its_error(tmp_path):
    table = read(TWO_FLAVOURS)
    whole, cut = (fit(table, exclude=table.names[kept:], warn=False) for kept in (9, 6))
    assert [p.residual / p.error for p in whole.points] == approx([d.pull for d in whole.pulls])
    assert cut.points[6].error > 1.5 * whole.points[6].error
    cut.save(tmp_path / "fit.json")
    assert str(load_fit(tmp_path / "fit.json")) == str(cut) and "in infinite volume already" in str(cut)


def test_a_given_covariance_leaves_the_shared_errors_in():
    table = read(TWO_FLAVOURS)
    given = fit(table, covariance=(table.names, np.diag(table.errors["fpi"] ** 2)), warn=False)
    assert given.physical == approx(fit(table, warn=False).physical, rel=1e-5) and given.budget["scale"] > 0


def test_a_spacing_that_is_far_off_is_named():
    precise = {name: (values, errors / 20, rows) for name, (values, errors, rows) in TWO_FLAVOURS.items()}
    precise |= {"aFpi": (A * FPI, 1e-4 * A * FPI, EACH), "r0/a": (R0 / A, 0.004 * R0 / A, BY_BETA)}
    found = fit(read(precise, "r0/a", 8 * BY_BETA[1]), warn=False)
    assert any(w.code == "far_from_prior" and "spacing a for E3" in w for w in found.warnings)


def test_a_fitted_value_that_repeats_is_warned_of_only_if_it_is_fitted_twice():
    table = read(THREE_FLAVOURS | {"FK/Fpi": (1.1, 0.05, EACH)})
    assert "repeated_value" in codes(fit(table, warn=False))
    assert "repeated_value" not in codes(fit(table, exclude=table.names[1:], warn=False))


def test_independent_spacings_do_not_fake_a_good_fit():
    """Without the terms a2log and F_π units, no model fits the example's F_π."""
    narrow = {"terms": ["a4", "a2m2", "chiral"], "units": "spacing", "scatter": False, "cuts": False, "checks": False}
    found = extrapolate(example_ensembles(), "fpi", independent_spacings=True, **narrow, warn=False)
    assert found.best.Q < 0.01 and found.verdict
