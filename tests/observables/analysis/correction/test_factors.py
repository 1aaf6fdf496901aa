"""The authors' own volume factors."""

import numpy as np
import pytest
from pytest import approx

from observables.analysis import correct, read_ensembles
from observables.analysis.correction.summary import caption, correction_records

from .made_up import codes

ROW = {"L [fm]": 2.8, "mpi [MeV]": "250(1)", "mK [MeV]": "480(1)", "Fpi [MeV]": "95.0(3)", "FK [MeV]": "110.0(4)"}
MASS, DECAY, KAON, RATIO = (f"{name}(L)/{name}(inf)" for name in ("mpi", "fpi", "fk", "fk_over_fpi"))


def corrected(*rows, **options):
    table = read_ensembles({f"E{i}": ROW | row for i, row in enumerate(rows)}, warn=False)
    return correct(table, warn=False, **options)


@pytest.mark.parametrize(
    "options", [{}, {"theory": "su3_quark"}, {"theory": "su2_quark"}, {"theory": "su2", "formula": "cdh"}]
)
def test_a_factor_replaces_the_shift_and_sets_the_inputs_of_the_others(options):
    found = corrected({DECAY: "0.960(4)"}, **options)
    assert found["R_fpi"] == approx([-0.04]) and found["input_fpi"] == approx([0.095 / 0.96], rel=1e-12)
    assert found["R_fpi_trunc"] == approx([0.004]) and found["fpi_inf_trunc"][0] == 0
    assert found["fpi_inf_err"] / found["fpi_inf"] == approx([np.hypot(0.3 / 95, 0.004 / 0.96)])
    assert found["Fpi [MeV](inf)_err"] == approx(1e3 * found["fpi_inf_err"])
    assert "own volume factors" in caption(found) and correction_records(found)[0]["volume_factors"] == "fpi"
    # Our own shifts, at an F_π in the box that leads to the same inputs, must give the same shift of the mass.
    ours = corrected({}, **options)
    for _ in range(4):
        ours = corrected({"Fpi [MeV]": 95 / 0.96 * (1 + ours["R_fpi"][0])}, **options)
    assert found["R_mpi"] == approx(ours["R_mpi"], rel=1e-4) and found["mpi_inf"] == approx(found["input_mpi"])


def test_the_ratio_and_its_sides_follow_from_each_other():
    of_sides = corrected({DECAY: "0.960(4)", KAON: "0.980(3)"})
    assert of_sides["R_fk_over_fpi"] == approx([0.98 / 0.96 - 1])
    assert of_sides["R_fk_over_fpi_trunc"] == approx([0.98 / 0.96 * np.hypot(4e-3 / 0.96, 3e-3 / 0.98)], rel=0.01)
    of_ratio = corrected({RATIO: "1.010(2)"})
    assert 1 + of_ratio["R_fk"] == approx(1.01 * (1 + of_ratio["R_fpi"])) and of_ratio["fk_inf_trunc"][0] > 0
    assert of_ratio["fk_inf"] / of_ratio["fpi_inf"] == approx(of_ratio["fk_over_fpi_inf"])


def test_a_factor_that_is_correlated_with_its_quantity():
    rng = np.random.default_rng(1)
    factor = rng.normal(0.96, 0.004, 200)
    samples = {DECAY: factor, "Fpi [MeV]": factor * rng.normal(99, 0.1, 200)}
    found = correct(read_ensembles(ROW | samples, samples="bootstrap", warn=False), warn=False)
    exact = samples["Fpi [MeV]"] / factor
    assert found["Fpi [MeV](inf)_err"] == approx([exact.std(ddof=1)], rel=0.01)
    assert 1e3 * found["fpi_inf_err"] == approx([exact.std(ddof=1)], rel=0.01)
    assert 1e3 * found.corrected_samples()["fpi [GeV]"].to_numpy() == approx(exact, rel=1e-6)


def test_an_ensemble_needs_the_factors_of_what_it_measures():
    found = corrected({KAON: 0.99}, {KAON: "", "mpi [MeV]": 290}, {KAON: "", "FK [MeV]": "", "mpi [MeV]": 330})
    assert [bool(flag) for flag in found["flags"]] == [False, True, False] and "factor for F_K" in found["flags"][1]
    assert np.isnan(found["R_mpi"]).tolist() == [False, True, False] and codes(found) == ["not_corrected"]


@pytest.mark.parametrize(("factor", "warns"), [("1.010(3)", False), ("0.990(3)", True), ("0.999(3)", False)])
def test_a_factor_that_is_upside_down(factor, warns):
    assert ("inverted_factor" in codes(corrected({MASS: factor}))) == warns
