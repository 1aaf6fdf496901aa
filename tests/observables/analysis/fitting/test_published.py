"""The scales that four collaborations have published, from their own figures.

Our models are not theirs, so a result need only agree with theirs within the errors.
"""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from observables import HBARC
from observables.analysis import example_ensembles, extrapolate, read_ensembles, set_scale
from tests.conftest import ROOT

from .lattice_units import ALONE, errors_of, values_of
from .tables import codes, said

HPQCD = ROOT / "assets/ensembles/hpqcd.csv"
ETM = pd.read_csv(ROOT / "tests/reference/etm.csv", comment="#")
ETM_FACTORS = ["mpi(L)/mpi(inf)", "fpi(L)/fpi(inf)"]


def assert_agrees(estimate, value, error):
    assert abs(estimate.value - value) < np.hypot(estimate.error, error)


# CalLat: the scale from m_Ω in arXiv:2011.12166, and F_K/F_π in arXiv:2005.04795


@pytest.fixture(scope="module")
def callat():
    return set_scale(example_ensembles(), "w0", **ALONE)


def test_callat(callat):
    assert callat.physical.value == approx(0.170, abs=5e-4) and 0.001 <= callat.physical.error <= 0.002
    assert_agrees(callat.physical, 0.1709, 0.0011)
    assert_agrees(callat.results["fk_over_fpi"], 1.1964, 0.0044)
    spacings, errors = np.array([0.1492, 0.1212, 0.0879, 0.0572]), np.array([11, 9, 7, 5]) * 1e-4
    assert (abs(values_of(callat.spacings) - spacings) < errors).all()
    assert errors_of(callat.spacings) == approx(errors, rel=0.3)
    assert callat.best.Q > 0.05 and callat.best.dof == 54


def test_callat_agrees_with_an_independent_trial(callat):
    trial = {"w0": (0.1703, 0.001), "fk_over_fpi": (1.193, 0.0075), "L4": (3.2e-4, 1.9e-4), "L5": (3.4e-4, 4.4e-4)}
    for name, (value, error) in (trial | {"F0": (0.068, 0.004)}).items():
        assert callat.results[name].value == approx(value, abs=0.6 * error), name
        assert callat.results[name].error == approx(error, rel=0.2), name


def test_the_decay_constants_of_callat_can_be_quoted(corrected):
    """With their spacings, which come from m_Ω, F_π and F_K are predictions. F_K and l̄₄ are an independent trial's."""
    three, two = extrapolate(corrected, "fk", **ALONE), extrapolate(example_ensembles(), theory="su2", **ALONE)
    assert three.verdict is None and two.verdict is None
    assert_agrees(three.results["fpi"], 0.0922, 0.00014)
    assert three.results["fk"].value == approx(0.1094, abs=0.0012)
    assert two.results["lbar4"].value == approx(3.98, abs=0.27) and two.results["lbar4"].error == approx(0.27, rel=0.2)


# HPQCD, arXiv:1303.1670


def test_hpqcd():
    found = set_scale(HPQCD, "w0", **ALONE)
    assert found.physical == approx((0.1716, 0.0012), abs=1e-4) and found.verdict is None
    assert_agrees(found.physical, 0.1715, 0.0009)


def test_both_flow_scales_of_hpqcd_give_one_lbar4():
    found = []
    for flow, published in {"w0": (0.1715, 0.0009), "sqrt_t0": (0.1420, 0.0008)}.items():
        from_fpi = set_scale(HPQCD, flow, theory="su2", **ALONE)
        assert_agrees(from_fpi.physical, *published)
        table = read_ensembles(HPQCD, theory="su2", scale={flow: published}, warn=False)
        found += [from_fpi.results["lbar4"], extrapolate(table, theory="su2", **ALONE).results["lbar4"]]
    values, errors = np.transpose([*found, set_scale(HPQCD, "none", theory="su2", **ALONE).results["lbar4"]])
    assert np.ptp(values) < 0.1 and values == approx(4.0, abs=0.1) and errors == approx(0.2, abs=0.05)


# CLS, in the thesis of A. Saez Gonzalvo


def test_cls():
    """All ensembles have one φ₄, so they do not show how √t₀ depends on it. That makes our error the larger."""
    decay_constants = {"fpi": (0.13056, 0.00013), "fk": (0.1572, 0.0005)}
    physical = {name: tuple(np.array(pair) / np.sqrt(2)) for name, pair in decay_constants.items()}
    physical |= {"mpi": 0.1349768, "mk": 0.497611}
    found = set_scale(ROOT / "tests/reference/cls.csv", using="fpik", physical=physical, infinite_volume=True, **ALONE)
    assert found.physical.value == approx(0.1433, abs=0.001) and 0.001 < found.physical.error < 0.003
    assert len(found.spacings) == 5 and found.best.Q > 0.05
    assert "the same 2m_K² + m_π²" in said(found, "prior_dominated")


# ETM, arXiv:1403.4504


def test_etm_with_its_own_volume_factors():
    found = set_scale(ETM, theory="su2", **ALONE)
    assert found.physical.value == approx(0.470, abs=0.012) and 0.012 < found.physical.error < 0.02
    assert_agrees(found.results["lbar4"], 4.69, 0.10)
    assert found.verdict is None


def test_our_shifts_are_too_small_for_etm_and_the_scatter_does_not_hide_that():
    found = set_scale(ETM.drop(columns=ETM_FACTORS), theory="su2", terms=["a2m2", "chiral"], **ALONE)
    assert found.verdict and {"extra_scatter", "volumes_disagree"} <= codes(found)


@pytest.mark.parametrize("dropped", [ETM_FACTORS, []])
def test_a_tuned_kaon_does_not_make_r0_run_away(dropped):
    """Where a spacing is far off, the terms in the strange quark are steep, and shrink every residual."""
    ampi, r0 = (ETM[header].str.split("(").str[0].astype(float) for header in ("ampi", "r0/a"))
    kaon = np.sqrt((0.495**2 - 0.135**2 / 2) * (0.47 / HBARC / r0) ** 2 + ampi**2 / 2)
    found = set_scale(ETM.drop(columns=dropped).assign(amK=kaon), theory="su2", **ALONE)
    assert all(model.value == approx(0.47, rel=0.12) for model in found.models)
    assert found.verdict if dropped else found.physical.value == approx(0.47, abs=found.physical.error)
    assert said(found, "models_left_out").count("ran away") == 12 - len(found.models)
