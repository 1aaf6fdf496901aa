import dataclasses

import gvar
import lsqfit
import numpy as np
import pytest
from pytest import approx

from observables import ValidityWarning, registry
from observables.analysis import fit, parse_ensembles
from observables.analysis.correction.columns import infinite_volume_inputs
from observables.engine.polynomials import Polynomials

WIDTHS = {"L5": 1e-3, "C14": 1e-5, "C15": 1e-5, "C17": 1e-5}


def ratio_in_box(correction, constants, a2):
    """The model, written with the public interface alone."""
    mass, table = infinite_volume_inputs(correction, slice(None)), correction.ensembles.values
    r = registry.evaluate(["fk_over_fpi", "fk_V", "fpi_V"], mass, correction.lecs.replace(constants), L=table["L"])
    infinite = r["fk_over_fpi"].total + a2 * table["a"] ** 2 * (mass.mk**2 - mass.mpi**2)
    return (mass.fpi * infinite + r["fk_V"].total) / (mass.fpi + r["fpi_V"].total)


def with_data(correction, **columns):
    """The same ensembles and inputs, with other measurements."""
    table = correction.ensembles
    values, errors = (
        {**old, **{name: pair[i] * np.ones(len(table)) for name, pair in columns.items()}}
        for i, old in enumerate((table.values, table.errors))
    )
    return dataclasses.replace(correction, ensembles=dataclasses.replace(table, values=values, errors=errors))


def test_true_constants_come_back_with_pulls_of_unit_width(noiseless):
    rng, pulls, chi2 = np.random.default_rng(3), [], []
    for _ in range(150):
        true, a2 = {name: noiseless.lecs[name] + width * rng.normal() for name, width in WIDTHS.items()}, rng.normal()
        data = ratio_in_box(noiseless, true, a2) + 1e-3 * rng.normal(size=22)
        result = fit(with_data(noiseless, fk_over_fpi=(data, 1e-3)), warn=False)
        physical = registry["fk_over_fpi"].evaluate(result.physical_point, noiseless.lecs.replace(true)).total
        estimates = [*result.parameters.values(), result.physical]
        pulls.append(
            [(e.value - value) / e.error for e, value in zip(estimates, [*true.values(), a2, physical], strict=True)]
        )
        chi2.append(result.chi2 / result.dof)
    assert np.mean(pulls, axis=0) == approx(0, abs=0.25)
    assert np.std(pulls, axis=0) == approx(1, abs=0.18)
    assert np.mean(chi2) == approx(1, abs=0.08)


@pytest.mark.parametrize("correlation", [0, 0.4])
def test_lsqfit_finds_the_same_minimum(noiseless, correlation):
    values, errors = noiseless.ensembles.measured("fk_over_fpi")
    rows = ~np.isnan(values)
    covariance = np.outer(errors[rows], errors[rows]) * (correlation + (1 - correlation) * np.eye(rows.sum()))
    prior = {name: gvar.gvar(noiseless.lecs[name], width) for name, width in WIDTHS.items()} | {"a2": gvar.gvar(0, 1)}
    theirs = lsqfit.nonlinear_fit(
        data=gvar.gvar(values[rows], covariance),
        prior=prior,
        fcn=lambda p: ratio_in_box(noiseless, {name: p[name] for name in WIDTHS}, p["a2"])[rows],
        tol=1e-12,
    )
    ours = fit(noiseless, covariance=(noiseless["ensemble"][rows], covariance) if correlation else None, warn=False)
    assert (ours.chi2, ours.dof, ours.Q) == approx((theirs.chi2, theirs.dof, theirs.Q), rel=1e-6)
    assert ours.log_gbf == approx(theirs.logGBF, abs=1e-5)
    for parameter, variable in zip(ours.parameters.values(), theirs.p.values(), strict=True):
        assert (parameter.value, parameter.error) == approx((variable.mean, variable.sdev), abs=1e-4 * variable.sdev)


def test_decay_constants_are_fitted_together(example):
    true = example.lecs.replace(L4=5e-4, L5=8e-4)
    r = registry.evaluate(
        ["fpi", "fk", "fpi_V", "fk_V"],
        infinite_volume_inputs(example, slice(None)),
        true,
        L=example.ensembles.values["L"],
    )
    data = {name: (0.068 * (1 + r[name].total) + r[f"{name}_V"].total, 1e-7) for name in ("fpi", "fk")}
    result = fit(with_data(example, **data), ["fpi", "fk"], free=["L4", "L5"], lattice_terms=[])
    assert [p.value for p in result.parameters.values()] == approx([5e-4, 8e-4, 0.068], rel=1e-4)
    assert result.predictions["fk"].value == approx(
        0.068 * (1 + registry["fk"].evaluate(result.physical_point, true).total), rel=1e-5
    )


def test_fk_from_the_ratio_is_correlated_with_fpi(example):
    from_product, from_ratio = (
        fit(example, ["fpi", name], lattice_terms=[], free=["L4", "L5"], warn=False) for name in ("fk", "fk_over_fpi")
    )
    assert from_product.dof == from_ratio.dof == 37
    with pytest.raises(ValueError, match="singular"):
        fit(example, ["fpi", "fk", "fk_over_fpi"])


def test_any_entry_with_a_column_can_be_fitted(define):
    define("mine", lambda c: 1e3 * c["L9"] * c.mpi)
    table = parse_ensembles("mpiL,mpi,mk,fpi,mine,mine_err\n4,200,500,95,1.3,0.001\n4,300,500,99,1.95,0.001\n")
    result = fit(table, "mine", warn=False)
    assert result.lecs["L9"] == approx(6.5e-3, rel=5e-3) and any("no finite-volume" in text for text in result.warnings)


def test_the_warnings(example):
    with pytest.warns(ValidityWarning, match="bad fit.*chiron extrapolate"):
        assert fit(example).Q < 0.05
    with pytest.warns(ValidityWarning, match="only by the prior.*C90"):
        fit(example, free=[*WIDTHS, "C90"], max_mpi=0.33)
    cut = fit(example, max_mpi=0.33, exclude=["a12m220S"], priors={"L5": (0, 5e-4)}, order=6)
    assert cut.dof == 8 and cut.parameters["L5"].prior_width == 5e-4 and not cut.warnings
    assert list(fit(example, order=4, warn=False).parameters) == ["L5", "a2:fk_over_fpi"]


def test_a_refit_computes_no_integral(example, monkeypatch):
    first = fit(example, warn=False).physical
    monkeypatch.setattr(Polynomials, "coefficients", None)
    assert fit(example, max_mpi=0.36, lattice_terms=["a2", "a4"], warn=False).physical != first


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"observable": "qqup"}, "no column for qqup"),
        ({"max_mpi": 0.1}, "after the cuts"),
        ({"max_mpi": 350}, "GeV"),
        ({"exclude": ["a12m221"]}, "did you mean a12m220"),
        ({"free": ["L55"]}, "did you mean L5"),
        ({"priors": {"L5": (0, 0)}}, "width"),
        ({"lattice_terms": ["a3"]}, "a2, a4"),
        ({"covariance": (["a09m220"], [[1e-6]])}, "no row labelled 'a09m310'"),
    ],
)
def test_bad_requests(example, options, cause):
    with pytest.raises(ValueError, match=cause):
        fit(example, **options)


def test_data_without_errors_are_refused():
    with pytest.raises(ValueError, match="row 1 has no error"):
        fit(parse_ensembles("mpiL,mpi,mk,FK/Fpi\n4,200,500,1.15\n"))


def test_every_warning_has_a_code(example):
    table = parse_ensembles("mpiL,mpi,mk,fpi,feta_over_fpi\n1.9,200,500,95,1.3(1)\n0.8,200,500,95,1.3(1)\n")
    codes = [warning.code for warning in fit(table, "feta_over_fpi", free=["C90"], warn=False).warnings]
    assert codes == [
        "prior_dominated",
        "few_points",
        "no_spacing",
        "no_scale_error",
        "doubtful_ensemble",
        "not_corrected",
        "no_box_shift",
    ]
    strained = fit(example, free=[], priors={"L5": (0, 1e-6)}, warn=False)
    assert [warning.code for warning in strained.warnings if warning.code != "prior_dominated"] == [
        "bad_fit",
        "far_from_prior",
    ]
