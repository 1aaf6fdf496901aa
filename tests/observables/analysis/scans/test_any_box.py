"""Scans take a shape and a time extent, and remember them."""

import numpy as np
import pytest
from pytest import approx

from observables import PhysMass, analysis, registry

BOX = {"shape": (0.5, 1, 1), "T_over_L": 0.75}


def shift(lecs, mass=None, **box):
    return registry["fpi_shift"].evaluate(mass or PhysMass(), lecs, **BOX, **box, warn=False).total


def test_a_volume_scan(be14):
    scan = analysis.volume_scan("fpi_shift", PhysMass(), be14, mpi_L=[3.8, 16], **BOX, warn=False)
    assert scan["fpi_shift.total"] == approx(shift(be14, mpi_L=[3.8, 16]), rel=1e-12)
    assert (scan.shape, scan.T_over_L, scan["shape_x"].tolist()) == ((0.5, 1, 1), 0.75, [0.5, 0.5])
    assert "L < 2" in scan["status"][0] and "finite T" in scan["status"][0] and not scan["status"][1]
    cubes = analysis.volume_scan("fpi_shift", PhysMass(), be14, mpi_L=[4])
    assert cubes.shape is None and not {"shape_x", "T_over_L"} & set(cubes.columns)


def test_a_scale_scan(be14):
    scan = analysis.scale_scan("fpi_shift", PhysMass(), be14, [0.77], mpi_L=8, **BOX, warn=False)
    assert scan["fpi_shift.total"] == approx(shift(be14, mpi_L=8), rel=1e-12) and scan.shape == BOX["shape"]


def test_a_map(be14):
    scan = analysis.volume_map("fpi_shift", PhysMass(), be14, [0.2], [1.5, 8], **BOX, warn=False)
    assert np.isnan(scan["fpi_shift.total"][0]) and scan["status"][0] == "mL < 1" and scan.T_over_L == 0.75
    mass = PhysMass(*(scan[name][1] for name in ("mpi", "mk", "meta", "fpi")))
    assert scan["fpi_shift.total"][1] == approx(shift(be14, mass, L_fm=8), rel=1e-12)
    short = analysis.volume_map("fpi_shift", PhysMass(), be14, [0.2], [1.5, 8], T_over_L=0.5, warn=False)
    assert short["status"][0] == "mT < 1"


def test_the_smallest_box(be14):
    box = analysis.smallest_box("fpi_shift", PhysMass(), be14, 0.002, **BOX, warn=False)
    assert shift(be14, L=box.L) == approx(-0.002, rel=1e-3)


def test_a_scan_has_one_shape(be14):
    with pytest.raises(ValueError, match="one shape"):
        analysis.volume_scan("fpi_shift", PhysMass(), be14, mpi_L=[3, 4], shape=[(1, 1, 1), (1, 1, 2)])
