"""The noise of the inputs, the scale, and the models of the average."""

import dataclasses

import gvar
import lsqfit
import numpy as np
import pytest
from pytest import approx

from observables import PhysMass, consistent_masses, load_lecs, registry, theories
from observables.analysis import Ensembles, fit, load_fit, parse_ensembles
from observables.analysis.fitting.fit import as_fit
from observables.analysis.fitting.priors import ModelChoice, full_preset

from .tables import fitter_of

MPI = np.linspace(0.14, 0.34, 8)
MK = np.sqrt(0.495**2 + (MPI**2 - 0.135**2) / 2) * (1 + 0.02 * np.cos(np.arange(8)))
NO_BOX = np.full(8, 300.0)  # 1/GeV


def table(values, errors):
    return Ensembles(tuple("ABCDEFGH"), {"L": NO_BOX, **values}, {n: e * np.ones(8) for n, e in errors.items()})


@pytest.mark.parametrize("name", ["fk_over_fpi", "fpi"])
def test_lsqfit_agrees_when_it_fits_the_true_inputs_too(name, be14):
    rng, errors = np.random.default_rng(1), {"mpi": 1e-3, "mk": 1e-3, "fpi": 3e-4, "fk_over_fpi": 1e-3}
    true = consistent_masses(MPI, MK, PhysMass(), be14).replace(meta=np.sqrt((4 * MK**2 - MPI**2) / 3))
    values = {"mpi": MPI, "mk": MK, "fpi": true.fpi, "fk_over_fpi": registry["fk_over_fpi"].evaluate(true, be14).total}
    values = {key: value + errors[key] * rng.normal(size=8) for key, value in values.items()}
    ours = fit(table(values, errors), name, free=["L5", "C15"], scale_error=0, warn=False)

    def model(p):
        def total(fpi):
            mass = PhysMass(p["mpi"], p["mk"], ((4 * p["mk"] ** 2 - p["mpi"] ** 2) / 3) ** 0.5, fpi)
            return registry[name].evaluate(mass, be14.replace(L5=p["L5"], C15=p["C15"]), warn=False).total

        if name != "fpi":
            return total(p["fpi"])
        fpi = values["fpi"]
        for _ in range(25):  # F = F₀ (1 + total(F))
            fpi = 0.4 * fpi + 0.6 * p["F0"] * (1 + total(fpi))
        return fpi

    prior = {key: gvar.gvar(p.prior, p.prior_width) for key, p in ours.parameters.items()}
    prior |= {key: gvar.gvar(values[key], [errors[key]] * 8) for key in ("mpi", "mk", "fpi") if key != name}
    start = {key: gvar.mean(value) for key, value in prior.items()} | {
        key: p.value for key, p in ours.parameters.items()
    }
    theirs = lsqfit.nonlinear_fit(
        data=gvar.gvar(values[name], [errors[name]] * 8), prior=prior, fcn=model, p0=start, tol=1e-5
    )
    assert (ours.chi2, ours.log_gbf) == approx((theirs.chi2, theirs.logGBF), abs=0.1)
    for key, parameter in ours.parameters.items():
        sdev = theirs.p[key].sdev
        assert (parameter.value, parameter.error) == approx((theirs.p[key].mean, sdev), abs=0.03 * sdev)


@pytest.mark.parametrize("name", ["fk_over_fpi", "fpi"])
def test_a_diagonal_covariance_is_the_same_as_the_errors(name, example):
    values, errors = example.ensembles.measured(name)
    rows = ~np.isnan(values)
    plain, given = (
        fit(example, name, covariance=covariance, warn=False)
        for covariance in (None, (example["ensemble"][rows], np.diag(errors[rows] ** 2)))
    )
    assert (*given.physical, given.chi2, given.log_gbf) == approx(
        (*plain.physical, plain.chi2, plain.log_gbf), rel=1e-5
    )


def test_the_share_of_the_scale_is_what_moving_the_scale_does(example):
    def moved(factor):
        powers = {"a": 1, "L": 1, "fk_over_fpi": 0}
        values, errors = (
            {name: column * factor ** powers.get(name, -1) for name, column in columns.items()}
            for columns in (example.ensembles.values, example.ensembles.errors)
        )
        rescaled = dataclasses.replace(example.ensembles, values=values, errors=errors)
        exclude = ["a12m220ms", "a09m400", "a12m400", "a15m400"]
        fitter = fitter_of(rescaled, "fpi", theory="su2", scale_error=1e-3, exclude=exclude)
        preset = full_preset(fitter.function, fitter.table)
        average = fitter.average(preset, [ModelChoice("spacing", ("a2", "a2m2"))], fitter.usable)
        return average.physical, as_fit(average, average.best, ())

    (central, whole), (above, _), (below, _) = moved(1), moved(1.001), moved(1 / 1.001)
    shares = np.sqrt(np.diag(central.covariances["scale"]))
    assert shares[:2] == approx(abs(above.values - below.values)[:2] / 2, rel=0.05)
    assert central.covariance[1, 1] == approx(whole.parameters["F0"].error ** 2)


def test_many_noisy_rows_do_not_pull_the_scale():
    su2, rng, lecs = theories["su2"], np.random.default_rng(2), load_lecs("CGL01")
    mpi = np.repeat(MPI, 100)
    true = consistent_masses(mpi, None, su2.masses(), lecs, warn=False)
    values = {"L": np.full(800, 300.0), "mpi": mpi, "fpi": true.fpi + 5e-4 * rng.normal(size=800)}
    rows = Ensembles(tuple(map(str, range(800))), values, {"fpi": np.full(800, 5e-4)})
    value, error = fit(rows, theory="su2", scale_error=0.02, warn=False).physical
    assert error > 1e-3 and value == approx(0.0922, abs=3e-4)


def test_a_missing_error_of_the_scale_is_named(example, noiseless):
    assert "no_scale_error" in {warning.code for warning in fit(noiseless, warn=False).warnings}
    for complete in (fit(example, warn=False), fit(noiseless, scale_error=0.007, warn=False)):
        assert "no_scale_error" not in {warning.code for warning in complete.warnings}


def test_an_observable_that_is_no_polynomial_in_the_constants(define):
    define("curved", lambda c: np.exp(1e3 * c["L9"] * c.mpi))
    rows = "".join(f"5,{m},500,95,{np.exp(2e-3 * m)}+-1e-6\n" for m in (200, 300))
    curved = parse_ensembles("mpiL,mpi [MeV],mk [MeV],fpi [MeV],curved\n" + rows)
    result = fit(curved, "curved", lecs=load_lecs("BE14").replace(L9=0.0), warn=False)
    assert result.lecs["L9"] == approx(2e-3, rel=2e-3)


@pytest.mark.parametrize(
    "options", [{"units": "fpi", "terms": ["a2", "chiral"]}, {"observable": "fpi", "terms": ["a2", "a2m2"]}]
)
def test_a_model_of_the_average_is_stored_whole(options, example, tmp_path):
    result = fit(example, warn=False, **options)
    result.save(tmp_path / "fit.json")
    loaded, name = load_fit(tmp_path / "fit.json"), result.observables[0]
    assert loaded.to_json() == result.to_json() and '"version": 2' in result.to_json()
    assert loaded.predict(name, loaded.physical_point).value == approx(result.physical.value, rel=1e-9)
    assert loaded.predict(name, PhysMass([0.2, 0.3])).error == approx(result.predict(name, PhysMass([0.2, 0.3])).error)


def test_units_of_fpi_need_no_scale(example):
    result, mass = fit(example, units="fpi", warn=False), PhysMass(0.3, 0.53, 0.58, 0.1)
    scaled = PhysMass(*(1.1 * value for value in (0.3, 0.53, 0.58, 0.1)))
    assert result.predict("fk_over_fpi", scaled) == approx(result.predict("fk_over_fpi", mass))


def test_quark_masses_give_back_the_constants_that_made_the_data():
    quark, b, f, mud = theories["su2_quark"], 2.7, 0.085, np.linspace(0.003, 0.02, 8)
    lecs = load_lecs("CGL01").replace(lbar3=3.3, lbar4=4.1)
    totals = quark.registry.evaluate(["mpi2", "fpi"], quark.masses(np.sqrt(2 * b * mud), f), lecs, warn=False)
    values = {"mud": mud, "mpi": np.sqrt(2 * b * mud + totals["mpi2"].total), "fpi": f * (1 + totals["fpi"].total)}
    rows = table(values, {"mpi": 1e-6, "fpi": 1e-6})
    result = fit(rows, theory="su2_quark", free=["lbar3", "lbar4"], terms=[], warn=False)
    found = {name: estimate.value for name, estimate in result.results.items()}
    assert [found[name] for name in ("lbar3", "lbar4", "F0", "sigma_cbrt")] == approx(
        [3.3, 4.1, f, np.cbrt(b * f**2)], rel=1e-4
    )
    at = quark.registry.evaluate(["mpi2", "fpi"], quark.masses(np.sqrt(2 * b * found["mud"]), f), lecs, warn=False)
    assert (2 * b * found["mud"] + at["mpi2"].total, f * (1 + at["fpi"].total)) == approx(
        (0.135**2, found["fpi"]), rel=1e-5
    )


def test_units_of_fpi_serve_only_decay_constants_and_ratios():
    rows = table({"mud": MPI**2 / 5.2, "mpi": MPI, "fpi": 0.09 + 0.1 * MPI**2}, {"mpi": 1e-3, "fpi": 1e-3})
    with pytest.raises(ValueError, match="serve decay constants and ratios, not fpi and mpi_squared"):
        fit(rows, theory="su2_quark", units="fpi")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"units": "w0"}, "spacing, fpi"),
        ({"terms": ["a6"]}, "a2m2"),
        ({"terms": ["a2"], "lattice_terms": ["a2"]}, "not both"),
        ({"physical": PhysMass(mpi=135)}, "MeV"),
        ({"theory": "su2_quark"}, "mud"),
    ],
)
def test_bad_requests(example, options, cause):
    with pytest.raises(ValueError, match=cause):
        fit(example.ensembles, **options)
