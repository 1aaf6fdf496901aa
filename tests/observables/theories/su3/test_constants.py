"""The constants of three flavours, and the bundled sets."""

import pickle

import numpy as np
import pytest
from pytest import approx

from observables import Ci, LECSet, Li, PhysMass, bundled_lecs, load_lecs
from tests.reference import lecs, rows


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
    with pytest.raises(AttributeError, match="cannot assign to field 'mk'"):
        mass.mk = 1
    with pytest.raises(AttributeError, match="a LECSet cannot be changed"):
        be14.mu = 1
    with pytest.raises(ValueError, match="read-only"):
        mass.mpi.fill(1)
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
