"""Results in the table's own terms: lattice units, forms, F_π units and infinite volume."""

import numpy as np
import pytest
from pytest import approx

from observables import HBARC
from observables.analysis import correct, parse_ensembles, read_ensembles
from observables.analysis.correction import summary

from .made_up import codes

# Two ensembles of CLS, from the thesis of A. Saez Gonzalvo, with decay constants in the 130 MeV convention.
CLS = """ensemble,L/a,t0/a^2,phi2,phi4,afpi,afK
H105,32,2.8941(68),0.3424(42),1.1009(89),0.05732(49),0.06460(28)
N302,48,8.534(21),0.5116(36),1.1009(89),0.03646(20),0.03849(26)"""
SCALE = {"sqrt_t0": 0.1433}


def cls(**options):
    return parse_ensembles(CLS, f_convention=130, warn=False, **options)


@pytest.mark.parametrize("scale", [None, SCALE])
def test_columns_come_back_in_their_own_form_and_normalisation(scale):
    found = correct(cls(scale=scale), "fit_All", warn=False)
    phi2, kaon_part = np.array([0.3424, 0.5116]), 1.1009 - np.array([0.3424, 0.5116]) / 2
    assert found["afpi(inf)"] == approx([0.05732, 0.03646] / (1 + found["R_fpi"]), rel=1e-12)
    assert found["phi2(inf)"] == approx(phi2 / (1 + found["R_mpi"]) ** 2, rel=1e-12)
    assert found["phi4(inf)"] == approx(kaon_part / (1 + found["R_mk"]) ** 2 + found["phi2(inf)"] / 2, rel=1e-12)
    for error in ("err", "trunc", "lec"):
        assert found[f"afK(inf)_{error}"] / found["afK(inf)"] == approx(found[f"fk_inf_{error}"] / found["fk_inf"])
    assert found["phi2(inf)_lec"] / found["phi2(inf)"] == approx(2 * found["mpi_inf_lec"] / found["mpi_inf"], rel=1e-5)


def test_the_truncation_errors_in_a_form_are_correlated():
    table = parse_ensembles("L/a, ampi, amK, xi_pi [92]\n24, 0.15, 0.27, 0.055", warn=False)
    found = correct(table, warn=False)
    of_mass, of_decay = (found[f"{name}_inf_trunc"] / found[f"{name}_inf"] for name in ("mpi", "fpi"))
    assert found["xi_pi [92](inf)_trunc"] == approx(2 * found["xi_pi [92](inf)"] * (of_mass + of_decay), rel=0.02)
    lowest = correct(table, order=4, warn=False)
    assert lowest["xi_pi [92](inf)_trunc"] == approx(0.055 - lowest["xi_pi [92](inf)"])


def test_no_form_is_half_corrected():
    table = parse_ensembles("L/a, t0/a^2, amK, phi4, afpi\n32, 2.89, 0.2, 1.1, 0.0405", theory="su2", warn=False)
    assert [key for key in correct(table, warn=False).columns if key.endswith("(inf)")] == ["afpi(inf)"]


@pytest.mark.parametrize("theory", ["su3", "su3_quark"])
def test_a_measured_eta_is_corrected(theory):
    table = parse_ensembles("L [fm], mpi [MeV], mK [MeV], meta [MeV], Fpi [MeV]\n2.6, 250, 480, 540(2), 97")
    found = correct(table, theory=theory, warn=False)
    assert found["meta [MeV](inf)"] == approx(540 / (1 + found["R_meta"])) and found["R_meta"][0] != 0
    assert theory != "su3" or found["meta_inf"] == approx(found["input_meta"], rel=1e-7)
    assert summary.own_units_table(found).header == ["ensemble", "meta [MeV](∞)"]


def test_own_units_are_a_second_table_where_they_are_not_mev():
    found = correct(cls(scale=SCALE), warn=False)
    assert summary.own_units_table(found).header[1:] == ["phi2(∞)", "phi4(∞)", "afpi(∞)", "afK(∞)"]
    cell = summary.own_units_table(found).rows[0][3]
    assert cell == f"{found['afpi(inf)'][0]:.5f}(49)" and summary.correction_latex(found).count(r"\end{tabular}") == 2
    for text in (summary.correction_text(found), summary.correction_latex(found), found._repr_html_()):
        assert cell in text and "[MeV]" in text
    in_mev = correct(parse_ensembles("L [fm], mpi [MeV], mK [MeV]\n4, 250, 500"))
    assert summary.own_units_table(in_mev) is None and "fpi_units" not in summary.correction_records(in_mev)[0]


def test_fpi_units_are_declared_and_show_no_nominal_mev():
    found = correct(cls(), warn=False)
    assert "fpi_units" in codes(found) and "F_π units" in summary.caption(found)
    assert summary.correction_records(found)[0]["fpi_units"] is True
    header = summary.summary_table(found).header
    assert "afpi(∞)" in header and not any("MeV" in title for title in header)
    true = correct(cls(scale=SCALE), warn=False)
    assert (abs(found["R_fpi"] - true["R_fpi"]) < found["R_fpi_trunc"]).all()


@pytest.mark.parametrize("theory", ["su3", "su2", "su2_quark"])
@pytest.mark.parametrize("box", [{}, {"L [fm]": [1.2]}])
def test_a_table_in_infinite_volume_stays_as_it_is(theory, box):
    columns = {"mpi [MeV]": ["200(1)"], "mK [MeV]": [500], "Fpi [MeV]": [95], **box}
    found = correct(read_ensembles(columns, infinite_volume=True), theory=theory, warn=False)
    assert set(codes(found)) <= {"missing_constants"}
    assert found["R_mpi"][0] == found["R_fpi"][0] == found["R_fpi_trunc"][0] == 0 and found["flags"][0] == ""
    assert found["mpi_inf"][0] == found["input_mpi"][0] == found.ensembles.values["mpi"][0]
    assert found["L_fm"] == approx(box.get("L [fm]", [np.nan]), nan_ok=True)
    assert summary.summary_table(found).rows[0][1] == (f"{0.2 * 1.2 / HBARC:.2f}" if box else "–")
    assert "infinite volume already" in summary.caption(found)
