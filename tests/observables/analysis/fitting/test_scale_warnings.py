"""The refusals and the warnings of fitted spacings, and of the models and checks of an average."""

import numpy as np
import pytest

from observables import HBARC, ValidityWarning
from observables.analysis import example_ensembles, extrapolate, fit, set_scale
from observables.analysis.fitting import fitter

from .lattice_units import ALONE, MPI, ONE_MODEL, W0, A, frame_of, read, scale_of, times, total, without
from .tables import codes, said

TWO, THREE = frame_of(), frame_of("su3")
KAON = 0.0922 * total("su3", "fk_over_fpi")
IN_MEV = without(times(TWO, "aFpi", 1e3 / A), "ampi").rename(columns=lambda header: header.replace("aFpi", "Fpi"))
IN_MEV = IN_MEV.assign(**{"mpi [MeV]": 1e3 * MPI})


def test_sound_data_get_no_warning_of_their_own(lattice_scale):
    assert codes(lattice_scale) <= {"prior_dominated", "terms_left_out", "cut_dependence"}
    assert "w₀" not in said(lattice_scale, "prior_dominated") + said(lattice_scale, "cut_dependence")


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (TWO.assign(**{"t0/a^2": TWO["w0/a"] ** 2}), {}, "has w₀ and √t₀, which give different spacings"),
        (TWO, {"flow": "r1"}, "no column for r₁ in lattice units; it has w0"),
        (TWO, {"flow": "t0"}, "flow scale.*sqrt_t0"),
        (TWO, {"using": "fk"}, "input for the scale.*fpik"),
        (TWO, {"using": "fpik"}, "only if the table has F_K"),
        (TWO.drop(columns="aFpi_err"), {}, "F_π has no error for E0, E1"),
        (without(TWO, "w0/a", "beta"), {}, "which ensembles share a spacing.*'beta'"),
        (without(TWO, "aFpi"), {"reading": {"scale": {"w0": W0}}}, "the table has no F_π"),
        (without(IN_MEV, "w0/a"), {}, "does not give F_π in lattice units"),
        (TWO, {"max_mpi": 0.1}, "no ensemble is left"),
        (TWO.iloc[:4], {}, "too few spacings"),
        (TWO, {"physical": {"fpi": 0.1304}}, "divide by √2"),
        (TWO, {"physical": {"fpi": 92.2}}, "looks like MeV"),
        (TWO, {"physical": {"fpi": (0.0922, -1e-4)}}, "between 0 and its value"),
        (TWO, {"physical": {"fpi": (0.0922, 1e-4, 1e-4)}}, "a pair of a value and its error"),
        (TWO, {"physical": {"f_pi": 0.0922}}, "input of the physical point.*fpi"),
        (THREE, {"using": "fpik", "physical": {"fk": 0.1572}}, "F_K is about 0.111 GeV"),
    ],
)
def test_refusals(frame, options, message):
    with pytest.raises(ValueError, match=message):
        scale_of(frame, **options)


def test_an_option_of_the_reader_comes_too_late_for_a_table_that_has_been_read():
    with pytest.raises((TypeError, ValueError), match="f_convention"):
        set_scale(read(TWO), f_convention=130)


@pytest.mark.parametrize(
    ("options", "obstacle"),
    [({"spacings_as_given": True}, "to stay as given"), ({"covariance": (TWO.index, np.eye(12))}, "a covariance")],
)
def test_a_missing_scale_that_must_not_be_set_is_refused(options, obstacle):
    with pytest.raises(ValueError, match=f"needs the lattice scale.*{obstacle}"):
        extrapolate(read(TWO), theory="su2", **options)


@pytest.mark.parametrize(
    ("frame", "options", "code", "text"),
    [
        (TWO, {"physical": {"fk": 0.11, "mpi": (0.135, 1e-3)}}, "unused_input", "fk and the error of mpi"),
        (TWO.drop(columns="w0/a_err"), {}, "missing_error", "w₀/a has no error for E0"),
        (IN_MEV.assign(**{"a [fm]": HBARC * A}), {}, "converted_back", "better give a column 'afpi'"),
        (THREE, {"theory": "su2", "using": "fpik", "physical": {"mk": 0.47}}, "light_kaon", "compare with three"),
    ],
)
def test_warnings(frame, options, code, text):
    assert text in said(scale_of(frame, **options), code)


def test_warnings_are_issued_unless_the_user_says_otherwise():
    with pytest.warns(ValidityWarning) as caught:
        found = scale_of(TWO, warn=True)
    assert [warning.message.code for warning in caught] == [warning.code for warning in found.warnings]


def test_the_heavy_kaon_form_serves_light_pions_with_a_physical_strange_quark():
    found = scale_of(THREE[MPI < 0.31], theory="su2", using="fpik", physical={"fk": KAON}, terms=None)
    assert "light_kaon" not in codes(found) and abs(found.physical.value - W0) < found.physical.error


def test_masses_that_were_made_from_the_flow_scale_get_a_warning():
    """A kaon that was shifted to one φ₄ follows each measured w₀/a, and its error here does not show that."""
    noisy = frame_of("su3", 3e-3, scatter=1.0)
    shifted = np.sqrt((0.495**2 + 0.135**2 / 2) * (W0 / HBARC / noisy["w0/a"]) ** 2 - noisy["ampi"] ** 2 / 2)
    found = scale_of(noisy.assign(amK=shifted), observable="fpi")
    assert "the masses have set w₀" in said(found, "scale_from_masses")


def test_smoothed_flow_scales_get_a_warning_and_noisy_ones_none():
    assert "give one w₀/a for each β" in said(scale_of(frame_of("su3", 7e-3)), "smooth_flow")
    assert "smooth_flow" not in codes(scale_of(frame_of("su3", 7e-3, scatter=1.0)))


def test_an_ensemble_with_the_wrong_beta_is_named():
    frame = without(TWO, "w0/a")
    assert "stray_spacing" not in codes(scale_of(frame))
    mislabelled = frame.assign(beta=np.where(frame.index == "E4", 0, frame["beta"]))
    assert "F_π of E4 suggests another spacing" in said(scale_of(mislabelled), "stray_spacing")


def test_spacings_that_rest_on_the_slope_of_the_flow_scale_get_a_warning():
    """One physical ensemble for each β does not show that slope, and m_K moves with the spacing."""
    heavy = ["set1", "set2", "set4", "set5", "set7"]
    found = set_scale(example_ensembles("hpqcd"), "w0", exclude=heavy, **ALONE)
    assert "most of the error of a(w₀/a ≈ 1.13)" in said(found, "prior_dominated")


def test_independent_spacings_are_not_ignored_in_silence():
    found = extrapolate(read(TWO, scale={"w0": (W0, 1e-3)}), theory="su2", independent_spacings=True, **ONE_MODEL)
    assert "independent spacings have no effect" in said(found, "unused_scale")


def test_an_error_that_only_the_decay_constants_share_has_a_remedy_that_set_scale_takes():
    gvar = pytest.importorskip("gvar")
    renormalised = gvar.gvar(1, 0.02) * gvar.gvar(TWO["aFpi"].to_numpy(), TWO["aFpi_err"].to_numpy())
    found = scale_of(without(TWO, "aFpi").assign(aFpi=renormalised))
    assert said(found, "correlated_ensembles").endswith("add it to the relative error of the experimental input")


def test_products_with_a_flow_scale_that_has_no_column_are_refused_for_that_reason():
    products = {"w0*mpi": TWO["w0/a"] * TWO["ampi"], "w0*Fpi": TWO["w0/a"] * TWO["aFpi"], "L/a": 48}
    with pytest.raises(ValueError, match="does not give F_π in lattice units"):
        scale_of(without(TWO, "w0/a", "ampi", "aFpi").assign(**products))


# Models that are dropped


def test_a_model_that_does_not_converge_is_dropped_and_named(monkeypatch):
    minimise, options = fitter.minimise, {"terms": ["a4"], "scatter": False}

    def stuck_with_a4(problem, *arguments):
        minima = zip(minimise(problem, *arguments), problem.priors, strict=True)
        return [minimum._replace(converged="ee:fpi" not in priors) for minimum, priors in minima]

    table = read(without(TWO, "w0/a").assign(**{"a [fm]": HBARC * A}))
    whole = extrapolate(table, theory="su2", **ONE_MODEL | options)
    monkeypatch.setattr(fitter, "minimise", stuck_with_a4)
    found = extrapolate(table, theory="su2", **ONE_MODEL | options)
    assert said(found, "models_left_out") == "1 of 2 models are dropped: a² a⁴ in spacing units did not converge"
    [other] = [model for model in whole.models if model.terms == ("a2",)]
    assert found.physical == pytest.approx(other.physical) and "models_left_out" not in codes(whole)


def test_an_impossible_f0_is_never_quoted():
    table, priors = read(THREE.assign(**{"a [fm]": HBARC * A})), {"F0": (0.03, 1e-4)}
    assert "ran away to F₀ = 30 MeV" in said(fit(table, "fpi", priors=priors, warn=False), "runaway")
    assert "runaway" not in codes(fit(table, "fpi", warn=False))
    assert "the best ran away" in said(extrapolate(table, "fpi", priors=priors, **ONE_MODEL), "no_model_fits")
    both = extrapolate(table, "fpi", priors=priors, **ONE_MODEL | {"terms": ["a4"]})
    assert len(both.models) == 2 and "the best ran away" in said(both, "no_model_fits")


# The checks


def test_a_check_that_disagrees_is_a_warning():
    """With l̄₄ held at a wrong value, heavy pions lead to a wrong F_π. The polynomial does not know of l̄₄."""
    table = read(without(frame_of(error=2e-4), "w0/a").assign(**{"a [fm]": HBARC * A}))
    found = extrapolate(table, theory="su2", free=[], priors={"lbar4": (2.0, 1e-3)}, **ONE_MODEL | {"checks": True})
    assert "the check 'polynomial' gives F_π" in said(found, "check_differs")


def test_a_check_that_fails_is_named_and_leaves_the_result(monkeypatch):
    def refuse(self, form):
        raise ValueError("it did not converge")

    monkeypatch.setattr(fitter.Fitter, "in_form", refuse)
    found = scale_of(TWO, checks=True)
    assert said(found, "check_failed") == "the check 'polynomial' has no result: it did not converge"
    assert [check.name for check in found.checks] == ["a2_log_a"] and found.results == scale_of(TWO).results
