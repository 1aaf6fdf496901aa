"""A theory is a few lines, and then everything works for it."""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import gvar
import numpy as np
import pytest
from pytest import approx

import integrals
from observables import HBARC, PhysMass, ValidityWarning, analysis, registry, theories
from observables.catalogue.theory import Theory
from tests.toy import ToyMasses, ToySet, toy

LECS = ToySet({"g": 2e-3}, errors={"g": 1e-4})


def decay(m, mu=0.77):
    return (2e-3 * m**2 - m**2 * np.log(m**2 / mu**2) / (16 * np.pi**2)) / 0.1**2


def shift(m, L):
    return integrals.box_tadpole("AV", m**2, L) / 0.1**2


def test_three_flavours_are_one_theory():
    su3 = theories["su3"]
    assert su3.registry is registry and su3.masses(mpi=0.2) == PhysMass(0.2) and su3.lecs({"L4": 1e-3})["L4"] == 1e-3
    assert pickle.loads(pickle.dumps(registry)) is registry
    with pytest.raises(KeyError, match="did you mean su3"):
        theories["su33"]


def test_a_toy_theory_evaluates():
    result = toy.registry["decay"].evaluate(toy.masses(m=0.3), LECS)
    assert (result.total, result.error) == approx((decay(0.3), 9e-4))
    assert list(result.to_frame()) == ["m", "f", "mu", "4L", "4R", "total", "error"]
    assert result.observable.inputs[:4] == (("m", "f", "mu"), False, ("g",), ("A(s)",))
    assert toy.registry["decay"].evaluate(ToyMasses(), ToySet({"g": gvar.gvar(0, 1e-3)})).error == approx(4e-3)
    with pytest.warns(ValidityWarning, match="m_σL < 2"):
        assert toy.registry["shift"].evaluate(ToyMasses(), LECS, mpi_L=1.9).total == approx(shift(0.2, 9.5))


def test_a_toy_theory_scans():
    mass, grid = ToyMasses(), np.array([0.15, 0.25])
    assert analysis.chiral_scan("decay", mass, LECS, grid)["decay.total"] == approx(decay(grid))
    assert analysis.scale_scan("decay", mass, LECS, 4 * grid)["decay.total"] == approx(decay(0.2, 4 * grid))
    assert analysis.volume_scan("shift", mass, LECS, L=100 * grid)["shift.total"] == approx(shift(0.2, 100 * grid))
    assert analysis.volume_map("shift", mass, LECS, grid, [4])["shift.total"] == approx(shift(grid, 4 / HBARC))
    assert shift(0.2, analysis.smallest_box("shift", mass, LECS, 1e-3).L) == approx(-1e-3, rel=1e-4)


def test_a_toy_theory_runs_in_another_process():
    masses = np.linspace(0.1, 0.3, 300)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert toy.registry["decay"].evaluate(ToyMasses(masses), LECS, executor=pool).total == approx(decay(masses))


def test_theories_stay_apart(be14):
    assert "decay" not in registry and "fpi" not in toy.registry and "toy" not in theories
    with pytest.raises(TypeError, match="must be a ToyMasses, not PhysMass"):
        toy.registry["decay"].evaluate(PhysMass(), be14)
    with pytest.raises(TypeError, match="must be a PhysMass, not ToyMasses"):
        registry["fpi"].evaluate(ToyMasses(), LECS)
    with pytest.raises(TypeError, match="must be a LECSet.*not ToySet"):
        registry["fpi"].evaluate(PhysMass(), LECS)


def test_the_inputs_must_fit_the_mesons():
    with pytest.raises(ValueError, match="fields of ToyMasses must be m, fpi, mu"):
        Theory("bad", masses=ToyMasses, lecs=ToySet, mesons=toy.mesons, decay_constant="fpi")
