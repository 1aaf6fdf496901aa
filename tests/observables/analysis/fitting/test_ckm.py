"""The charged ratio and |V_us/V_ud|."""

import gvar
import numpy as np
import pytest
from pytest import approx

from observables import PhysMass
from observables.analysis import extrapolate
from observables.analysis.fitting.ckm import choose_inputs, with_ckm
from observables.analysis.fitting.results import SOURCES, CorrelatedResults

from .tables import codes


def from_ratio(value, error, **inputs):
    covariances = {source: np.array([[error**2 / len(SOURCES)]]) for source in SOURCES}
    return with_ckm(CorrelatedResults(("fk_over_fpi",), np.array([value]), covariances), choose_inputs(inputs))


def test_delta_is_that_of_callat():
    """arXiv:2005.04795 has −0.00428(71) before its 25% for higher orders, with a ratio that is good to about 0.0044."""
    _, isospin = from_ratio(1.1971, 0.0044, higher_orders=0)
    assert isospin.delta.value == approx(-0.00428, abs=5e-6)
    assert isospin.delta.error == approx(0.00071, abs=1e-5)


def test_the_charged_ratio_is_that_of_callat():
    average, _ = from_ratio(1.1964, 0.0044)
    assert average.results["fk_over_fpi_charged"] == approx((1.1942, 0.0045), abs=4e-4)


def test_all_errors_and_correlations_are_those_of_gvar():
    r, R, F0, higher, experiment = gvar.gvar(["1.21(1)", "38.1(1.5)", "0.087(5)", "1(1)", "0.2760(4)"])
    mpi, mk = gvar.gvar(["0.135(2)", "0.495(3)"])
    logarithms = (mk**2 - mpi**2 - mpi**2 * gvar.log(mk**2 / mpi**2)) / (48 * np.pi**2 * F0**2)
    delta = 3 / (4 * R) * (logarithms - 4 * (r - 1) / 3) * higher
    charged = r * gvar.sqrt(1 + delta)
    expected = [r, charged, experiment / charged]

    average, isospin = from_ratio(
        1.21, 0.01, R=R, F0=(0.087, 0.005), mpi=mpi, mk=mk, higher_orders=1, experiment=experiment
    )
    assert average.values == approx(gvar.mean(expected), rel=1e-12)
    assert average.covariance == approx(gvar.evalcov(expected), rel=1e-9, abs=0)
    assert isospin.delta == approx((delta.mean, delta.sdev), rel=1e-9)
    parts = {"lattice": [r], "isospin": [R, F0, mpi, mk, higher], "experiment": [experiment]}
    assert isospin.errors == approx({name: expected[2].partialsdev(*inputs) for name, inputs in parts.items()})


def test_a_number_keeps_the_default_error():
    assert choose_inputs({"R": 38.1})["R"] == (38.1, 2.6)
    assert choose_inputs({"R": (38.1, 0)})["R"] == (38.1, 0)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"f0": 0.08}, "did you mean F0"),
        ({"F0": (80, 20)}, "did you mean 0.08"),
        ({"F0": (0.08, 20)}, "error of the CKM input F0.*larger than"),
        ({"R": (0, 1)}, "CKM input R"),
        ({"R": (35, -1)}, "must not be negative"),
        ({"R": (35, 1, 2)}, "a pair"),
        ({"experiment": np.nan}, "CKM input experiment"),
        ({"higher_orders": -1}, "one number"),
        ({"R": (0.028, 0.002)}, "check R and F0"),
    ],
)
def test_bad_inputs_are_refused(given, message):
    with pytest.raises(ValueError, match=message):
        from_ratio(1.19, 0.005, **given)


def test_the_inputs_reach_the_result(corrected):
    result = extrapolate(corrected, units="fpi", terms="a2", cuts=False, ckm={"experiment": (0.3, 0.001)}, warn=False)
    assert result.results["vus_over_vud"].value * result.results["fk_over_fpi_charged"].value == approx(0.3)


def test_another_world_has_no_ckm_elements(corrected):
    result = extrapolate(corrected, units="fpi", terms="a2", cuts=False, physical=PhysMass(mpi=0.22), warn=False)
    assert "no_ckm" in codes(result) and result.ckm is None and "vus_over_vud" not in result.results


def test_inputs_without_the_ratio_are_refused(corrected):
    with pytest.raises(ValueError, match="only to fk_over_fpi"):
        extrapolate(corrected, "fpi", ckm={"R": 38})
