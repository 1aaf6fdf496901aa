import pickle

import gvar
import numpy as np
import pytest
from pytest import approx

from observables import Ci, LECSet, Li, PhysMass, bundled_lecs, consistent_masses, load_lecs, registry

from .reference import PHYSICAL, lecs, rows


@pytest.mark.parametrize(("name", "mu"), [("BE14", 0.77), ("BE14", 1.0), ("probe", 0.5)])
def test_running_matches_the_reference(name, mu):
    column = name if mu == 0.77 else f"{name}_at_{mu}"
    assert dict(lecs(name).at_scale(mu)) == approx({row["lec"]: row[column] for row in rows("lecs")}, rel=1e-10, abs=0)


def test_resonances_match_the_reference():
    expected = {row["lec"]: row["resonance_example"] for row in rows("lecs") if row["lec"][0] == "C"}
    assert dict(Ci.from_resonances(lambda3=0.3, dm=0.02)) == approx(expected, rel=1e-10, abs=0)


def test_running_composes_and_returns():
    probe = lecs("probe")
    assert dict(probe.at_scale(1.3).at_scale(0.5)) == approx(dict(probe.at_scale(0.5)), rel=1e-10, abs=0)
    assert probe.li.at_scale(1.0) == probe.at_scale(1.0).li
    with pytest.raises(ValueError, match="MeV"):
        probe.at_scale(770)


def test_bundled_sets_say_what_they_are():
    assert set(bundled_lecs()) == {"BE14", "fit_All", "fit_10_iso", "BEG1994_p4"}
    for name in bundled_lecs():
        bundled = load_lecs(name)
        assert "arXiv" in bundled.source
        assert (
            bundled.has_ci
            == (name == "BE14")
            == ("no C_i" not in repr(bundled))
            == ("no C_i" not in bundled._repr_html_())
        )
    assert load_lecs("fit_All")["L8"] == 0.18e-3
    assert "L4" not in load_lecs("fit_10_iso").errors
    with pytest.raises(KeyError, match="did you mean BE14"):
        load_lecs("BE15")


def test_inputs_are_immutable(be14):
    array = np.array([0.2, 0.3])
    mass = PhysMass(array)
    array[0] = 9
    assert mass.mpi[0] == 0.2
    for change in (lambda: setattr(mass, "mk", 1), lambda: setattr(be14, "mu", 1), lambda: mass.mpi.fill(1)):
        with pytest.raises((AttributeError, ValueError)):
            change()
    assert be14.replace(L4=1e-3)["L4"] == 1e-3 != be14["L4"]
    assert pickle.loads(pickle.dumps(be14)) == be14


def test_arithmetic_and_numbers(be14):
    assert (be14 + 2 * be14 - be14 * 0.5)["C12"] == approx(2.5 * be14["C12"])
    assert (np.float64(2) * be14.li)[5] == 2 * be14["L5"]
    assert be14.ci[12] == be14["C12"] and Li({"H2": 1e-3})[12] == 1e-3
    assert LECSet.from_parts(be14.li, be14.ci) == be14
    for mixed in (lambda: be14 + be14.at_scale(1.0), lambda: LECSet.from_parts(be14.li, Ci(mu=1.0))):
        with pytest.raises(ValueError, match="different scales"):
            mixed()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"values": {"L11": 1e-3}}, "did you mean L1"),
        ({"values": {"L4": float("nan")}}, "L4 must be finite"),
        ({"mu": -1}, "mu must be positive"),
        ({"errors": {"L4": -1e-3}}, "negative"),
        ({"covariance": (["L4", "L5"], [[1, 2], [2, 1]])}, "semi-definite"),
        ({"covariance": (["L4", "L5"], [[1, 0.1], [0.2, 1]])}, "symmetric"),
        ({"covariance": (["L4"], [[1, 0], [0, 1]])}, "square"),
    ],
)
def test_bad_sets(options, cause):
    with pytest.raises(ValueError, match=cause):
        LECSet(**options)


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
