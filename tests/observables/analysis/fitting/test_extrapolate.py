"""`extrapolate` on the bundled table, and on tables that are too poor."""

import gvar
import numpy as np
import pytest
from pytest import approx

from observables import PhysMass, ValidityWarning, load_lecs, registry
from observables.analysis import example_ensembles, extrapolate

from .tables import all_but, changed, codes, where

QUICK = {"units": "spacing", "terms": ["a2", "chiral"], "cuts": False, "checks": False, "warn": False}
ALL = ("a2", "a4", "a2m2", "chiral")


@pytest.fixture(scope="module")
def as_in_the_trial(corrected):
    """The trial had neither the terms a2log nor a scatter."""
    return extrapolate(corrected, terms=ALL, scatter=False, cuts=False, checks=False, warn=False)


def test_the_example(three_flavours):
    assert three_flavours.physical == approx((1.193, 0.007), abs=5e-4)
    assert three_flavours.best.Q > 0.3 and three_flavours.verdict is None
    assert len({(model.units, model.terms) for model in three_flavours.models}) == 24
    assert all("a2" in model.terms and model.dof == 15 for model in three_flavours.models)


@pytest.mark.parametrize(
    ("units", "terms", "value", "error", "chi2", "weight"),
    [
        ("fpi", ("a2",), 1.1839, 0.0032, 14.7, 0.03),
        ("fpi", ("a2", "a4"), 1.1948, 0.0054, 8.5, 0.29),
        ("fpi", ALL, 1.1939, 0.0063, 8.1, 0.15),
    ],
)
def test_models_agree_with_an_independent_trial(as_in_the_trial, units, terms, value, error, chi2, weight):
    """That took 0.65% for the scale, where the table has 0.7%."""
    [model] = [model for model in as_in_the_trial.models if (model.units, model.terms) == (units, terms)]
    assert model.physical == approx((value, error), abs=3e-4)
    assert model.chi2 == approx(chi2, rel=0.03) and model.weight == approx(weight, abs=0.015)


def test_the_plainest_model_is_near_that_of_the_trial(as_in_the_trial):
    """The trial had 1.1917(36), with weights held during each minimisation.

    Here they follow the parameters, which moves a model that fits as badly as this one by a third of its error.
    """
    [model] = [model for model in as_in_the_trial.models if (model.units, model.terms) == ("spacing", ("a2",))]
    assert model.value == approx(1.1917, abs=0.0036 / 2) and model.error == approx(0.0036, abs=3e-4)
    assert model.chi2 == approx(26.5, rel=0.03) and model.weight < 0.005


@pytest.mark.parametrize("which", ["three_flavours", "two_flavours", "quark_masses", "lattice_scale"])
def test_each_budget_adds_up_to_the_error_of_the_mixture(which, request):
    result = request.getfixturevalue(which)
    weights = np.exp([model.log_gbf for model in result.models])
    sources = ["data", "scale", "constants", "higher_orders", "spacing", "model", "scatter"]
    for name, (value, error) in result.results.items():
        assert list(result.budgets[name]) == sources + ["experiment"] * bool(result.spacings)
        assert np.linalg.norm(list(result.budgets[name].values())) == approx(error, rel=1e-12)
        if name in result.models[0].results:
            values, errors = np.transpose([model.results[name] for model in result.models])
            assert value == approx(np.average(values, weights=weights), rel=1e-12)
            assert error**2 == approx(np.average(errors**2 + (values - value) ** 2, weights=weights), rel=1e-6)


@pytest.mark.parametrize("which", ["three_flavours", "two_flavours", "quark_masses", "lattice_scale"])
def test_gvars_have_the_covariance_and_the_budgets(which, request):
    result = request.getfixturevalue(which)
    variables, sources = result.gvars(), result.gvar_sources()
    assert gvar.evalcov(list(variables.values())) == approx(result.covariance, rel=1e-8, abs=0)
    for name, variable in variables.items():
        assert variable.mean == approx(result.results[name].value, rel=1e-14)
        assert (variable - result.gvars()[name]).sdev == 0
        budget = {source: variable.partialsdev(inputs) for source, inputs in sources.items()}
        assert budget == approx(result.budgets[name], rel=1e-8)


def test_predict_is_the_result_at_the_physical_point_and_one_for_equal_masses(three_flavours):
    assert three_flavours.predict("fk_over_fpi", three_flavours.physical_point) == approx(
        three_flavours.physical, rel=1e-4
    )
    masses = np.array([0.3, 0.4])
    value, error = three_flavours.predict("fk_over_fpi", PhysMass(mpi=masses, mk=masses, meta=masses))
    assert value == approx([1, 1], abs=1e-4) and error.shape == (2,)


def test_predict_gives_the_flow_scale_and_the_ratio_at_the_physical_point(lattice_scale):
    """`predict` holds F_π as an input, where the results solve for it. That changes the ratio's error a little."""
    for name, tolerance in {"w0": 0.01, "fk_over_fpi": 0.05}.items():
        value, error = lattice_scale.predict(name, lattice_scale.physical_point)
        assert value == approx(lattice_scale.results[name].value, abs=0.02 * error)
        assert error == approx(lattice_scale.results[name].error, rel=tolerance)


def test_a_cut_is_the_extrapolation_with_that_cut(corrected, three_flavours):
    assert [cut.ensembles for cut in three_flavours.cuts] == [12, 9, 6]
    again = extrapolate(corrected, max_mpi=three_flavours.cuts[1].max_mpi, cuts=False, checks=False, warn=False)
    # The search of a cut starts at the minima of the whole average, so the two differ by the minimiser's precision.
    assert three_flavours.cuts[1].physical == approx(again.physical, abs=1e-4 * again.physical.error)
    assert again.cuts == ()


def test_heavy_pions_that_pull_the_result_are_noticed():
    ratio = example_ensembles().values["fk_over_fpi"]
    table = changed(fk_over_fpi=ratio + 0.03 * where("m400"))
    result = extrapolate(table, units="fpi", terms="a2", scatter=False, checks=False, warn=False)
    assert abs(result.cuts[0].value - result.physical.value) > result.physical.error
    assert "cut_dependence" in codes(result)


def test_data_that_no_model_fits_get_the_verdict_first():
    ratio = example_ensembles().values["fk_over_fpi"]
    with pytest.warns(ValidityWarning) as caught:
        result = extrapolate(changed(fk_over_fpi=ratio + 0.03 * where("a12m220L")), **QUICK | {"warn": True})
    assert caught[0].message.code == result.verdict.code == "no_model_fits"
    assert str(result).startswith("WARNING: no model fits") and "no model fits" in repr(result)
    assert result._repr_html_().startswith("<p><b>⚠ no model fits")
    assert r"\textbf{No model fits" in result.to_latex()


def test_any_observable_with_a_column_finds_its_truth(corrected):
    """The made-up values follow the starting set, without noise."""
    lecs = load_lecs("BE14")
    mass = PhysMass(**{name: corrected[f"input_{name}"] for name in ("mpi", "mk", "meta", "fpi")})
    values = registry["qqstrange"].evaluate(mass, lecs, warn=False).total
    table = changed(qqstrange=values, errors={"qqstrange": np.full(len(values), 1e-3)})
    result = extrapolate(table, "qqstrange", **QUICK)
    truth = registry["qqstrange"].evaluate(result.physical_point, lecs, warn=False).total
    assert result.physical.value == approx(truth, abs=0.1 * result.physical.error)
    assert result.ckm is None and result.best.chi2 < 0.1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"exclude": all_but("a09m220", "a12m310")}, "too few ensembles.*has 2"),
        ({"max_mpi": 0.1}, "too few ensembles.*has 0"),
        ({"exclude": all_but("a12")}, "too few spacings.*0.121 fm.*chiral"),
        ({"exclude": all_but("m310")}, "too few pion masses"),
        ({"units": "GeV"}, "units"),
        ({"units": []}, "leaves no model"),
        ({"terms": ["a6"]}, "a6"),
        ({"observable": "qqup"}, "no column for qqup"),
    ],
)
def test_refusals(corrected, options, message):
    with pytest.raises(ValueError, match=message):
        extrapolate(corrected, **options)


def test_a_fit_to_quark_masses_has_no_units_of_fpi():
    table = changed(mud=example_ensembles().values["mpi"] ** 2 / 5.2)
    with pytest.raises(ValueError, match="serve only decay constants and ratios: choose spacing"):
        extrapolate(table, theory="su2_quark", units="fpi")


def test_a_table_without_spacings_needs_a_word_from_the_user():
    table = changed(without=["a"])
    with pytest.raises(ValueError, match="needs the lattice spacings"):
        extrapolate(table)
    result = extrapolate(table, terms=["chiral"], cuts=False, warn=False)
    assert "no_continuum_limit" in codes(result) and result.budget["spacing"] == 0
    assert "in the continuum and" not in str(result)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"exclude": all_but("a12"), "terms": ()}, "no_continuum_limit"),
        ({"exclude": all_but("a09", "a12")}, "two_spacings"),
        ({"exclude": all_but("a12", "a15")}, "far_from_continuum"),
        ({"exclude": all_but("m130", "a09m220", "a15m310")}, "few_points"),
        ({"exclude": all_but("m310", "m350", "m400")}, "long_extrapolation"),
    ],
)
def test_barely_enough_is_a_warning(corrected, three_flavours, options, code):
    assert code in codes(extrapolate(corrected, **QUICK | options)) - codes(three_flavours)


def test_the_priors_decide_where_the_data_are_noisy():
    table = changed(errors={"fk_over_fpi": np.full(22, 1.0)})
    assert "prior_dominated" in codes(extrapolate(table, **QUICK))


def test_one_observable_does_not_hide_the_misfit_of_another(quark_masses):
    """The made-up quark masses have no noise, which leaves room in χ² for an outlier in F_π."""
    values = example_ensembles().values
    mud, fpi = values["mpi"] ** 2 / 5.2, values["fpi"] * (1 + 0.005 * where("a12m310XL"))
    table = changed(mud=mud, fpi=fpi, errors={"mud": 0.01 * mud})
    result = extrapolate(table, theory="su2_quark", terms=["a2", "a2m2"], cuts=False, warn=False)
    [warning] = [warning for warning in result.warnings if warning.code == "poor_fit"]
    assert result.best.Q > 0.05 and "but not fpi" in warning
    assert "poor_fit" not in codes(quark_masses)


def test_one_pion_mass_is_enough_at_that_mass(corrected):
    result = extrapolate(corrected, exclude=all_but("m310"), physical=PhysMass(mpi=0.31, mk=0.535, fpi=0.103), **QUICK)
    assert "long_extrapolation" not in codes(result) and 1.09 < result.physical.value < 1.13
