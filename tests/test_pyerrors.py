"""An Obs of pyerrors serves wherever a gvar variable does. The figures are made up."""

import warnings

import gvar
import numpy as np
import pytest
from pytest import approx

import integrals
from observables import HBARC, LECSet, PhysMass, analysis, consistent_masses, registry, theories
from tests.conftest import python

with warnings.catch_warnings(), np.printoptions():  # it sets how NumPy prints
    warnings.simplefilter("ignore", DeprecationWarning)  # of the modules that it imports
    import pyerrors as pe


def pair(name, means, errors, correlation):
    """Two Obs and two gvar variables with the same covariance."""
    covariance = np.outer(errors, errors) * [[1, correlation], [correlation, 1]]
    return pe.cov_Obs(means, covariance, name), gvar.gvar(means, covariance)


def chain(seed, *means):
    """Correlated Obs from two replicas of an autocorrelated Monte Carlo chain."""
    noise = np.random.default_rng(seed).normal(size=(1 + len(means), 2, 400))
    noise = noise + np.roll(noise, 1, axis=2) + np.roll(noise, 2, axis=2)
    names = [f"E{seed}|r1", f"E{seed}|r2"]
    found = [
        pe.Obs(list(mean * (1 + 0.02 * (noise[0] + own))), names) for mean, own in zip(means, noise[1:], strict=True)
    ]
    for obs in found:
        obs.gamma_method()
    return found


def table_of(pairs):
    masses, decays = zip(*pairs, strict=True)
    return {"a [fm]": 0.1, "L/a": 40, "amK": 0.27, "ampi": list(masses), "aFpi": list(decays)}


def test_a_table_keeps_the_errors_and_correlations_of_chains():
    pairs = [chain(1, 0.12, 0.048), chain(2, 0.15, 0.05)]
    found = analysis.read_ensembles(table_of(pairs))
    assert found.values["mpi"] == approx([mass.value * HBARC / 0.1 for mass, _ in pairs], rel=1e-12)
    assert found.errors["fpi"] == approx([decay.dvalue * HBARC / 0.1 for _, decay in pairs], rel=1e-12)
    expected = [pe.covariance(both, correlation=True)[0, 1] for both in pairs]
    assert found.correlations["mpi", "fpi"] == approx(expected, abs=2e-3) and min(expected) > 0.3


def test_a_scale_that_all_ensembles_share_is_found():
    inverse = pe.cov_Obs(2.0, 0.02**2, "scale")
    pairs = [chain(seed, 0.1 + 0.02 * seed, 0.048) for seed in range(3)]
    columns = {"L [fm]": 4.0, "mK [GeV]": 0.5, "mpi [GeV]": [mass * inverse for mass, _ in pairs]}
    found = analysis.read_ensembles(columns)
    assert found.origin.shared_errors == approx([0.01] * 3)
    assert found.errors["mpi"] == approx([2 * mass.dvalue for mass, _ in pairs])


def test_a_table_needs_no_gvar_and_nothing_imports_pyerrors():
    program = """
import sys
sys.modules["gvar"] = None
from observables import PhysMass, analysis
analysis.example_ensembles(), PhysMass(mpi=[0.1, 0.2])
assert "pyerrors" not in sys.modules
import pyerrors
mass, decay = pyerrors.cov_Obs([200.0, 95.0], [[1, 0.8], [0.8, 1]], "A")
table = analysis.read_ensembles({"L [fm]": 4, "mpi [MeV]": mass, "mK [MeV]": 500, "Fpi [MeV]": decay})
print(table.correlations["mpi", "fpi"].round(6))
PhysMass(mpi=mass / 1000)
"""
    run = python("-c", program)
    assert run.stdout == "[0.8]\n" and run.stderr.endswith("pip install gvar\n")


def test_inputs_stay_correlated_between_masses_constants_and_the_box(be14):
    (mpi, L5), (mpi_g, L5_g) = pair("first", [0.14, 1e-3], [2e-3, 1e-4], 0.7)
    (fpi, L), (fpi_g, L_g) = pair("second", [0.093, 4.0], [1e-3, 0.05], -0.5)
    for name, box in (("fk_over_fpi", lambda _: {}), ("fpi_shift", lambda side: {"L_fm": side})):
        found = registry[name].evaluate(PhysMass(mpi=mpi, fpi=fpi), be14.replace(L5=L5), **box(L))
        expected = registry[name].evaluate(PhysMass(mpi=mpi_g, fpi=fpi_g), be14.replace(L5=L5_g), **box(L_g))
        assert (found.total.mean, found.error) == approx((expected.total.mean, expected.error), rel=1e-9)
    solved, expected = (consistent_masses([mass], 0.495, PhysMass(), be14).fpi[0] for mass in (mpi, mpi_g))
    assert solved.sdev == approx(expected.sdev) and solved.sdev > 0


def test_sets_take_them():
    L4, L5 = chain(3, 3e-4, 1e-3)
    lecs = LECSet({"L4": L4, "L5": L5})
    assert lecs.errors == approx({"L4": L4.dvalue, "L5": L5.dvalue})
    assert gvar.corr(lecs["L4"], lecs["L5"]) == approx(pe.covariance([L4, L5], correlation=True)[0, 1], abs=2e-3)
    assert LECSet({"L5": 1e-3}, errors={"L5": 1e-4}).replace(L5=L5).errors == approx({"L5": L5.dvalue})
    assert theories["su2"].lecs({"lbar4": pe.cov_Obs(4.4, 0.04, "l")}).errors["lbar4"] == approx(0.2)


def test_an_obs_whose_error_is_not_computed_yet_gets_it_and_stays_as_it_is():
    (mass,) = chain(4, 0.07)
    doubled = 2 * mass
    assert PhysMass(mpi=doubled).mpi.sdev == approx(2 * mass.dvalue) and doubled.dvalue == 0


def test_the_scale_and_the_ckm_inputs_take_them():
    table = analysis.parse_ensembles(
        "w0/a,L/a,ampi,amK\n1.9,48,0.1,0.23", scale={"w0": pe.cov_Obs(0.17, 0.0017**2, "w0")}
    )
    assert table.origin.scale_error == approx(0.01)
    result = analysis.extrapolate(
        analysis.example_ensembles(), terms="a2", cuts=False, warn=False, ckm={"R": pe.cov_Obs(38.0, 4.0, "R")}
    )
    assert result.ckm.inputs["R"] == approx((38, 2))


def test_where_no_error_can_be_carried_they_are_refused():
    (mass,) = chain(5, 0.77)
    for attempt in (lambda: integrals.tadpole(mass, 0.6), lambda: PhysMass(mu=mass), lambda: LECSet(mu=mass)):
        with pytest.raises(ValueError, match="Obs|one number"):
            attempt()
