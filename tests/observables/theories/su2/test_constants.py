"""Sets of two-flavour constants: l̄_i and l_i, running, errors, matching, and the bundled sets."""

import pickle

import gvar
import numpy as np
import pytest

from observables import LECSet, PhysMass, WrongTheoryError, bundled_lecs, load_lecs, theories
from observables.model.lecset import gaps, given_set, missing_constants, missing_single_constants
from observables.theories.su2.constants import TwoFlavourSet

N = 1 / (16 * np.pi**2)
LBAR = {"lbar1": -0.4, "lbar2": 4.3, "lbar3": 2.9, "lbar4": 4.4}


def test_lbar_gives_the_known_l():
    lecs = TwoFlavourSet(LBAR, lbar_mass=0.13957061)
    assert [1e3 * lecs[f"l{i}"] for i in range(1, 5)] == pytest.approx([-4.02714, 1.86676, 0.81633, 6.23353], abs=5e-6)
    assert lecs.lbar() == pytest.approx(LBAR)
    assert lecs.lbar(np.array([0.135, 0.13957061]))["lbar3"] == pytest.approx([2.9666, 2.9], abs=1e-4)


def closed_forms(lecs):
    """M_π²/M², F_π/F and the condensate at M = 0.3 and F = 0.087, which do not depend on the scale."""
    l1, l2, l3, l4, h1, rM, rF, rq = lecs.values()
    x, log = (0.3 / 0.087) ** 2, N * np.log(0.3**2 / lecs.mu**2)
    mass = 17 * log**2 / 8 - log * (14 * l1 + 8 * l2 + 3 * l3 + 49 * N / 12) + N * (l1 + 2 * l2 + l3) + rM
    decay = -5 * log**2 / 4 + log * (7 * l1 + 4 * l2 - 2 * l3 - l4 / 2 + 23 * N / 12) - N * (l1 / 2 + l2 + 2 * l3) + rF
    condensate = -9 * log**2 / 8 - log * (9 * l3 + 3 * N / 4) - 3 * N * l3 + rq
    first = [2 * l3 + log / 2, l4 - log, 2 * h1 + 2 * l3 - 3 * log / 2]
    return x * np.array(first) + x**2 * np.array([mass, decay, condensate])


@pytest.mark.parametrize("mu", [0.3, 1.5])
def test_running_leaves_the_physics_and_lbar_alone(mu):
    lecs = load_lecs("CGL01").replace(h1=2e-3, rM=1e-4, rF=-2e-4, rq=3e-5)
    moved = lecs.at_scale(mu)
    assert closed_forms(moved) == pytest.approx(closed_forms(lecs), rel=1e-11)
    assert moved.lbar() == pytest.approx(LBAR)
    assert moved.errors["rq"] == pytest.approx(18 * N * abs(np.log(mu / 0.77)) * lecs.errors["l3"])


def test_covariance_of_lbar_keeps_the_sign_of_gamma():
    lecs = TwoFlavourSet(LBAR, covariance=(["lbar4", "lbar3"], [[0.04, 0.1], [0.1, 1.0]]))
    assert lecs.covariance[0] == ("l3", "l4")
    assert lecs.covariance[1] == pytest.approx(N**2 * np.array([[1 / 16, -0.025], [-0.025, 0.04]]))
    assert (lecs.errors["lbar3"], lecs.errors["lbar4"]) == pytest.approx((1.0, 0.2))


def test_gvars_and_samples():
    variable = gvar.gvar(4.0, 0.3)
    lecs = load_lecs("CGL01").replace(lbar4=variable)
    assert (lecs.at_scale(1.0)["lbar4"] - variable).sdev == pytest.approx(0, abs=1e-7)
    assert (lecs.errors["lbar4"], lecs.errors["lbar3"]) == pytest.approx((0.3, 2.4))
    assert TwoFlavourSet({"lbar4": [4.0, 4.5]})["lbar4"] == pytest.approx([4.0, 4.5])


def test_the_mass_of_lbar_stays_with_the_set():
    lecs = TwoFlavourSet(LBAR, lbar_mass=0.135)
    copies = [lecs.at_scale(1.0), 0.5 * (lecs + lecs), pickle.loads(pickle.dumps(lecs)), TwoFlavourSet(lecs)]
    assert [copy["lbar4"] for copy in copies] == pytest.approx([4.4] * 4)
    assert lecs.replace(lbar4=4.0)["l4"] == TwoFlavourSet({"lbar4": 4.0}, lbar_mass=0.135)["l4"]


def test_both_forms_are_shown():
    lecs = load_lecs("CGL01")
    assert all(text in repr(lecs) for text in ("l4=0.006233", "lbar4=4.4", "0.13957", "no r_i", "no h1"))
    assert "<td>lbar4</td><td>4.4</td><td>0.2</td>" in lecs._repr_html_()
    assert "<td>l4</td><td>6.233" in lecs._repr_html_()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"values": {"l4": 6e-3, "lbar4": 4.4}}, "given twice"),
        ({"errors": {"l4": 1e-3, "lbar4": 0.2}}, "given twice"),
        ({"values": {"L4": 3e-4}}, "unknown two-flavour constant"),
        ({"values": {"lbar4": np.nan}}, "lbar4"),
        ({"lbar_mass": 139.57}, "MeV"),
        ({"lbar_mass": 0.0}, "lbar_mass"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        TwoFlavourSet(**arguments)


def test_matching_gives_the_known_lbar_at_any_scale():
    three = load_lecs("BE14")
    for lecs in (three, three.at_scale(1.2)):
        two = TwoFlavourSet.from_three_flavours(lecs, PhysMass(mpi=0.135, mk=0.495))
        assert list(two.lbar().values()) == pytest.approx([-0.412, 4.949, 3.689, 4.416], abs=5e-4)
        assert "not matched" in two.source
        assert gaps(two) == ["no r_i", "no h1"]


@pytest.mark.parametrize(
    "three",
    [
        lambda: LECSet({"L4": 3e-4}, errors={"L4": 1e-4, "L5": 2e-4}),
        lambda: LECSet({"L4": gvar.gvar(3e-4, 1e-4)}).replace(L5=gvar.gvar(0, 2e-4)),
        lambda: LECSet({"L4": 3e-4}, errors={"L5": 2e-4}).replace(L4=gvar.gvar(3e-4, 1e-4)),
    ],
)
def test_matching_carries_the_errors(three):
    two = TwoFlavourSet.from_three_flavours(three())
    assert two.errors == pytest.approx({"l3": 8e-4 * np.sqrt(2), "l4": 8e-4 * np.sqrt(2)})


def test_matching_correlates_l3_and_l4():
    two = TwoFlavourSet.from_three_flavours(LECSet({"L4": 3e-4}, errors={"L4": 1e-4}))
    assert two.covariance[1] / 64e-8 == pytest.approx(np.array([[1, -1], [-1, 1]]))


def test_bundled_sets():
    assert bundled_lecs("su2") == bundled_lecs(theories["su2_quark"]) == ("CGL01", "FLAG_2p1")
    assert bundled_lecs() == bundled_lecs("su3") == ("BE14", "BEG1994_p4", "fit_10_iso", "fit_All")
    flag = load_lecs("FLAG_2p1")
    assert flag is load_lecs("FLAG_2p1") is given_set(TwoFlavourSet, "flag_2p1")
    assert list(flag.lbar().values()) == pytest.approx([-0.4, 4.3, 3.07, 4.02])
    assert [flag.errors[name] for name in LBAR] == pytest.approx([0.6, 0.1, 0.64, 0.45])
    assert theories.for_set("CGL01") is theories.for_set(flag) is theories["su2"]
    assert theories.for_set("BE14") is theories["su3"]


def test_what_a_set_lacks():
    lecs = load_lecs("CGL01")
    assert "has no r_i" in missing_constants(lecs, "LRC")[0]
    assert "has no h1" in missing_single_constants(lecs, "L", lambda: ["l3", "h1"])[0]
    assert not missing_single_constants(lecs, "L", lambda: ["l3"])
    assert not missing_single_constants(lecs.replace(h1=0.0), "L", lambda: ["h1"])
    assert "has no rM" in missing_single_constants(lecs.replace(rF=0.0), "C", lambda: ["rM", "rF"])[0]


def test_results_by_name_warn_of_the_r_but_a_shift_does_not():
    su2 = theories["su2"]
    total = su2.registry["fpi"].evaluate(su2.masses(), "CGL01", warn=False)
    assert [warning.code for warning in total.warnings] == ["missing_constants"]
    assert not su2.registry["fpi_V"].evaluate(su2.masses(), "CGL01", mpi_L=4.0).warnings


@pytest.mark.parametrize(("theory", "name"), [("su2", "BE14"), ("su3", "CGL01")])
def test_a_set_of_the_wrong_theory(theory, name):
    theory = theories[theory]
    for lecs in (name, load_lecs(name)):
        with pytest.raises(WrongTheoryError, match=r"\(su[23]\).*\(su[23]\)"):
            theory.registry["fpi"].evaluate(theory.masses(), lecs)


@pytest.mark.parametrize("name", ["su2", "su2_quark"])
def test_what_depends_on_h1_warns_of_it(name):
    theory = theories[name]
    for key, observable in theory.registry.items():
        box = {"mpi_L": 4.0} if observable.finite_volume else {}
        result = observable.evaluate(theory.masses(), "CGL01", warn=False, **box)
        moved = observable.evaluate(theory.masses(), load_lecs("CGL01").replace(h1=5e-3), warn=False, **box)
        assert any("has no h1" in warning for warning in result.warnings) == (moved.total != result.total), key
        assert not (box and result.warnings) or key == "qqup_shift", key
    leading = theory.registry["qqup"].evaluate(theory.masses(), "CGL01", warn=False).up_to(4)
    assert ["has no h1" in warning for warning in leading.warnings] == [True]
