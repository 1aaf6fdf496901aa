"""Tables in each theory: round trips from known values in infinite volume."""

import numpy as np
import pytest
from pytest import approx

from observables import HBARC, InputFileError, WrongTheoryError, consistent_masses, convert_masses, load_lecs, theories
from observables.analysis import Ensembles, correct, parse_ensembles
from observables.analysis.correction.summary import caption
from observables.analysis.correction.volumes import volume_comparison

MPI, FPI, MK = np.array([0.16, 0.29]), np.array([0.093, 0.099]), np.array([0.49, 0.52])
L = np.array([3.6, 3.3]) / MPI
PIONS = "ensemble, L [fm], mpi [MeV], Fpi [MeV]\nA, 3.0, 280, 98\nB, 4.0, 279, 98.5"


def table_of(**values):
    return Ensembles(("A", "B"), {"L": L, **values}, {})


def total(theory, name, mass, lecs, order=6):
    return theories[theory].registry[name].evaluate(mass, lecs, L=L, warn=False).up_to(order).total


@pytest.mark.parametrize("order", [4, 6])
@pytest.mark.parametrize(("physical", "theory"), [("su2", "su2"), ("su2", "su2_quark"), ("su3", "su3_quark")])
def test_a_round_trip(physical, theory, order):
    lecs = load_lecs(theories[theory].default_lecs)
    masses = {"mpi": MPI} if physical == "su2" else {"mpi": MPI, "mk": MK}
    mass = convert_masses(theories[physical].masses(**masses, fpi=FPI), lecs, theory, order, warn=False)
    measured = {name: np.sqrt(m**2 + total(theory, f"{name}2_V", mass, lecs, order)) for name, m in masses.items()}
    measured["fpi"] = FPI + total(theory, "fpi_V", mass, lecs, order)
    found = correct(table_of(**measured), lecs, order, theory, warn=False)
    for name, value in {**masses, "fpi": FPI}.items():
        assert found[f"{name}_inf"] == approx(value, rel=1e-6)
        assert found[f"input_{name}"] == approx(value, rel=1e-6)
    for name in set(theories[theory].inputs) - {"mu"}:
        assert found[f"input_{name}"] == approx(getattr(mass, name), rel=1e-6)
    assert found["mpi_L"] == approx(measured["mpi"] * L) and found["L_fm"] == approx(L * HBARC)
    assert found.theory is theories[theory] and f"theory {theory} " in caption(found)


def test_a_round_trip_with_the_luscher_formula():
    mass = theories["su2"].masses(MPI, FPI)
    R = {name: total("su2", f"{name}_shift_cdh", mass, "CGL01") for name in ("mpi", "fpi")}
    found = correct(table_of(mpi=MPI * (1 + R["mpi"]), fpi=FPI * (1 + R["fpi"])), "CGL01", formula="cdh", warn=False)
    for name, value in (("mpi", MPI), ("fpi", FPI)):
        assert found[f"{name}_inf"] == approx(value, rel=1e-7) and found[f"R_{name}"] == approx(R[name], rel=1e-5)
    error = theories["su2"].registry["fpi_shift_cdh"].evaluate(mass, "CGL01", L=L, warn=False).error
    assert found["R_fpi_lec"] == approx(error, rel=1e-4)
    assert found.formula == "cdh" and "Lüscher" in caption(found)


def test_an_unmeasured_decay_constant_is_the_consistent_one():
    mass = consistent_masses(MPI, None, theories["su2"].masses(), "CGL01", warn=False)
    found = correct(table_of(mpi=np.sqrt(MPI**2 + total("su2", "mpi2_V", mass, "CGL01"))), "CGL01", warn=False)
    assert found["input_fpi"] == approx(mass.fpi, rel=1e-7) and found["mpi_inf"] == approx(MPI, rel=1e-7)
    assert found["R_fpi"] == approx(total("su2", "fpi_shift", mass, "CGL01"), rel=1e-5)


@pytest.mark.parametrize(("theory", "values"), [("su2", {}), ("su2_quark", {"fpi": FPI})])
def test_the_error_from_a_constant_includes_its_effect_on_the_inputs(theory, values):
    def corrected(lbar4):
        lecs = theories[theory].lecs({"lbar1": -0.4, "lbar2": 4.3, "lbar3": 3, "lbar4": lbar4}, errors={"lbar4": 0.1})
        return correct(table_of(mpi=MPI, **values), lecs, theory=theory, warn=False)

    spread = abs(corrected(4.5)["R_fpi"] - corrected(4.3)["R_fpi"]) / 2
    assert corrected(4.4)["R_fpi_lec"] == approx(spread, rel=0.1)


def test_an_ensemble_without_lowest_order_inputs_spoils_no_other():
    found = correct(table_of(mpi=np.array([0.16, 1.5]), fpi=FPI), theory="su2_quark", warn=False)
    assert np.isfinite(found["R_mpi"][0]) and np.isnan(found["R_mpi"][1]) and "not corrected" in found["flags"][1]


@pytest.mark.parametrize("options", [{}, {"formula": "cdh"}, {"theory": "su2_quark"}])
def test_volumes_are_compared_by_the_same_formula(options):
    found = correct(parse_ensembles(PIONS, theory="su2"), warn=False, **options)
    (group,) = found.volume_groups()
    curve = volume_comparison(found, group)["fpi"]
    at_largest = -np.exp(np.interp(curve.mpi_L[0], curve.curve_mpi_L, np.log(-curve.predicted)))
    assert at_largest == approx(found["R_fpi"][group[0]], rel=5e-3)


@pytest.mark.parametrize(
    "text", [PIONS, "L [fm], mpi\n3.0, 0.28", "L [fm], mpi [MeV], mK [MeV]\n3, 280, 500\n4, 280, -"]
)
@pytest.mark.parametrize("theory", [None, "su3_quark"])
def test_a_table_without_kaons_is_sent_to_two_flavours(text, theory):
    with pytest.raises(InputFileError, match='--theory su2 \\(theory="su2"') as refusal:
        parse_ensembles(text, theory=theory)
    assert refusal.value.args[0].remedies[-1].code == "use_two_flavours"


def test_what_belongs_to_another_theory_is_refused():
    table = parse_ensembles(PIONS, theory="su2")
    with pytest.raises(InputFileError, match="--theory su2") as refusal:
        correct(table, "BE14")
    assert refusal.value.args[0].code == "missing_kaon"
    with pytest.raises(WrongTheoryError):
        correct(table, "BE14", theory="su2")
    with pytest.raises(ValueError, match="cdh belongs to the theory su2, not to su2_quark"):
        correct(table, theory="su2_quark", formula="cdh")
    with pytest.raises(ValueError, match="unknown formula"):
        correct(table, formula="other")


def test_without_a_kaon_no_unit_is_guessed():
    with pytest.raises(InputFileError, match="GeV or in lattice units"):
        parse_ensembles("L [fm], mpi, Fpi\n3.0, 0.28, 0.098", theory="su2")
    assert parse_ensembles("L [fm], mpi\n3.0, 280", theory="su2").values["mpi"] == approx([0.28])


def test_a_kaon_decay_constant_is_not_judged_by_the_pion():
    table = parse_ensembles("L [fm], mpi [MeV], fK [MeV]\n6.0, 135, 114", theory="su2")
    assert table.values["fk"] == approx([0.114])
