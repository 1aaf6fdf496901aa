"""Sunsets in a box close to threshold."""

import numpy as np
import pytest
from pytest import approx

from integrals import AccuracyError, box_sunset
from integrals.box import batch
from observables import PhysMass, registry


def test_the_eta_just_below_its_threshold(be14):
    result = registry["meta2_V"].evaluate(PhysMass(meta=1.12), be14, mpi_L=4, warn=False)
    assert result.total == approx(-1.0898e-4, abs=5e-9)


@pytest.mark.parametrize("seed", range(8))
def test_any_masses_and_box_reach_rtol(seed, be14):
    rng = np.random.default_rng(seed)
    mpi, mk = rng.uniform(0.05, 0.45), rng.uniform(0.45, 0.7)
    distance = 5e-4 if seed % 2 else 10 ** rng.uniform(-3, -1.7)
    mass, mpi_L = PhysMass(mpi, mk, (mpi + 2 * mk) * (1 - distance)), np.exp(rng.uniform(0, 3))
    usual, fine = (
        registry["meta2_V"].evaluate(mass, be14, mpi_L=mpi_L, rtol=rtol, warn=False).total for rtol in (1e-5, 1e-7)
    )
    assert usual == approx(fine, rel=1e-5, abs=0)


@pytest.mark.parametrize(("name", "derivative"), [("HV", False), ("H21V", True), ("H27V", False)])
def test_both_kinds_of_grid_agree_where_both_work(name, derivative, monkeypatch):
    arguments = (name, 0.04, 0.09, 0.25, 0.9, 15, 0.6)
    shared = box_sunset(*arguments, derivative=derivative, rtol=1e-7)
    monkeypatch.setattr(batch, "_SHARED_GRIDS_FAIL", 1)
    assert box_sunset(*arguments, derivative=derivative, rtol=1e-7) == approx(shared, rel=1e-7, abs=0)


def test_the_pole_of_three_particles_at_rest():
    """HV → −1/(8 m₁m₂m₃ L⁶) × 2M/(M² − p²), with M the threshold: the term with no momentum in either loop."""
    masses, L = np.array([0.2, 0.3, 0.5]), 10
    gaps = np.array([1e-4, 2e-4])
    near, far = box_sunset("HV", *masses**2, 1 - gaps, L, 0.6) * gaps
    assert 2 * near - far == approx(-2 / (8 * masses.prod() * L**6), rel=1e-3, abs=0)


def test_the_threshold_itself_is_refused():
    with pytest.raises(AccuracyError, match="too close"):
        box_sunset("HV", 0.09, 0.09, 0.09, 0.81 * (1 - 1e-8), 15, 0.6)
