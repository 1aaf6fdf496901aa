import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import gvar
import numpy as np
import pytest
from pytest import approx

from observables import (
    PhysMass,
    analysis,
    registry,
)
from tests.reference import PHYSICAL


def test_masked_entries_are_not_computed_in_silence(be14):
    with pytest.raises(ValueError, match="L_fm has masked entries"):
        registry["fpi_shift"].evaluate(PHYSICAL, be14, L_fm=np.ma.array([5, 6], mask=[False, True]))
    with pytest.raises(ValueError, match="masked entries"):
        PhysMass(np.ma.masked_greater([0.2, 0.3], 0.25))
    with pytest.raises(ValueError, match="mpi has masked entries"):
        PhysMass(np.ma.array(gvar.gvar([0.2, 0.3], [0.01, 0.01]), mask=[False, True]))


def test_a_result_comes_back_whole_from_another_process(be14):
    entry = registry["fpi_shift"]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        there = pool.submit(entry.evaluate, PHYSICAL, be14, L_fm=5).result()
    here = entry.evaluate(PHYSICAL, be14, L_fm=5)
    assert there.parts == approx(here.parts) and there.gradient() == approx(here.gradient())


def test_a_scan_takes_one_point_and_a_flat_axis(be14):
    with pytest.raises(ValueError, match="one point and one set of plain numbers"):
        analysis.scale_scan("fk", PhysMass([0.2, 0.3]), be14, [0.5, 1])
    with pytest.raises(ValueError, match="one point and one set of plain numbers"):
        analysis.scale_scan("fk", PHYSICAL, be14.replace(L5=gvar.gvar(1e-3, 1e-4)), [0.5, 1])
    with pytest.raises(ValueError, match="mu must be a list of values"):
        analysis.scale_scan("fk", PHYSICAL, be14, [[0.5, 1]])
    with pytest.raises(ValueError, match="name at least one observable"):
        analysis.scale_scan([], PHYSICAL, be14, [0.5, 1])
    with pytest.raises(TypeError, match="the masses must be a PhysMass, not float"):
        analysis.scale_scan("fk", 0.135, be14, [0.5, 1])


def test_an_unknown_column_suggests_the_nearest(be14):
    with pytest.raises(KeyError, match="did you mean fk.total"):
        analysis.scale_scan("fk", PHYSICAL, be14, [0.5, 1])["fk.totl"]
