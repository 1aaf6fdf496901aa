"""Reading and correcting tables of ensembles. The figures are CalLat's; see assets/ensembles/callat.csv."""

import numpy as np
import pytest
from pytest import approx

from observables import HBARC, InputFileError, LECSet, PhysMass, ValidityWarning, consistent_masses, registry
from observables.analysis import correct, example_ensembles, parse_ensembles

from .reference import rows

REFERENCE = {row["ensemble"]: row for row in rows("callat_shifts")}
CLEAN = "ensemble,a_fm,L_over_a,ampi,amK,aFpi\na15m310,0.15068,16,0.236015,0.404568,0.07529\n"
FORMS = {
    "tabs": "Ens\t1/a [GeV]\tNs\tNt\ta m_pi\terr\ta m_K\ta f_pi\na15m310\t1.309576\t16\t48\t0.236015\t0.0003\t0.404568\t0.07529\n",
    "aligned tabs": "ens\t\ta\tL\tampi\t\tamK\t\taFpi\na15m310\t0.15068\t16\t0.236015\t0.404568\t0.07529\n",
    "spaces": "# HISQ\n#Ens a (fm) L/a aM_pi aM_K aF_pi\na15m310 0.15068 16 0.236015 (299) 0.404568 +- 0.0002 0.075290(96)\n",
    "spreadsheet": "Run 7;;;\r\nName;L [fm];Mπ [MeV];MK [MeV];Fπ [MeV]\r\na15m310;2,41088;309,080 ± 0,392;529,813;98,598\r\n;;;;\r\n",
    "Greek code page": "Name,L [fm],Mπ [MeV],MK [MeV],Fπ [MeV]\na15m310,2.41088,309.080,529.813,98.598\n".encode(
        "cp1253"
    ),
    "units below": "id,L,mpi,mk,fpi\n,fm,GeV,GeV,GeV\na15m310,2.41088,0.309080,0.529813,0.098598\nSource: our own run\n",
    "m_π L": "label,MpiL,M_PI,M_K,F_PI,remark\na15m310,3.77624,309.080,529.813,98.598,\n",
    "Markdown": "| ens | L/fm | mpi/MeV | mK/MeV | Fpi/MeV |\n|---|---|---|---|---|\n| a15m310 | 2.41088 | 309.080 | 529.813 | 98.598 |\n",
    "LaTeX": r"""\begin{tabular}{lccccc} \toprule
        Ensemble & $a$ [fm] & $L^3 \times T$ & $a m_\pi$ & $a m_{K}$ & $a F_\pi$ \\ \hline % as measured
        \texttt{a15m310} & 0.15068 & $16^3 \times 48$ & $0.236015(299)$ & $0.404568 \pm 0.000242$ & 0.075290(96) \\[2pt]
        \bottomrule
        \end{tabular}""",
}


def test_the_example_matches_the_reference(be14):
    correction = correct(example_ensembles(), be14)
    assert list(correction["ensemble"]) == list(REFERENCE)
    for column in ("R_mpi", "R_mk", "R_fpi"):
        assert correction[column] == approx([row[column] for row in REFERENCE.values()], rel=1e-4, abs=0)
    groups = [sorted(correction["ensemble"][group]) for group in correction.volume_groups()]
    assert sorted(groups) == [["a12m220", "a12m220L", "a12m220S"], ["a12m310", "a12m310XL"], ["a15m310", "a15m310L"]]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_shifts(form, be14):
    correction = correct(parse_ensembles(FORMS[form]), be14)
    assert list(correction["ensemble"]) == ["a15m310"]
    assert correction["R_fpi"][0] == approx(REFERENCE["a15m310"]["R_fpi"], rel=1e-4)


@pytest.mark.parametrize("header", ["ampi_err", "dampi", "σ(ampi)", "err_ampi", "error", "ampi error", "δ am_π"])
def test_errors_in_their_own_column(header):
    table = parse_ensembles(f"a_fm,L/a,ampi,{header},amK\n0.12,32,0.134,0.001,0.31\n")
    assert table.errors["mpi"] == approx([0.001 * HBARC / 0.12]) and "mk" not in table.errors
    assert dict(table.columns)[header] == "the error of ampi"


def test_the_130_normalisation_is_never_guessed():
    text = CLEAN.replace("0.07529", "0.106476")
    with pytest.raises(InputFileError, match="line 2.*130 MeV normalisation.*--f-convention 130"):
        parse_ensembles(text)
    assert parse_ensembles(text, f_convention=130).values["fpi"] == approx(
        parse_ensembles(CLEAN).values["fpi"], rel=1e-5
    )
    with pytest.raises(InputFileError, match="92 MeV normalisation already"):
        parse_ensembles(CLEAN, f_convention=130)
    with pytest.raises(InputFileError, match="130 MeV"):
        parse_ensembles("L_fm,mpi,mk,fk\n5,135,495,155.7\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("ampi", "mpi"), "line 1.*GeV or in lattice units"),
        (CLEAN.replace("a_fm", "beta"), "needs a column 'a"),
        (CLEAN.replace("amK", "amX"), "no column gives m_K"),
        (CLEAN.replace("0.404568", ""), "no column gives m_K|line 2"),
        (CLEAN + "b,0.1,16,,0.4,0.07\n", "line 3.*m_π is missing"),
        (CLEAN.replace("0.236015", "0.23x"), "line 2.*not a number"),
        (CLEAN.replace("0.236015", "-0.236"), "line 2.*not a possible value"),
        (CLEAN.replace("0.15068", "0,15068"), "line 2.*decimal point"),
        (CLEAN.replace(",16,", ",2.41,"), "line 2.*sites"),
        (CLEAN + CLEAN.split("\n")[1], "line 3.*twice"),
        (CLEAN + "b,0.1,16,0.2,0.4", "line 3.*cut off"),
        (CLEAN.split("\n")[0], "no ensembles"),
        ("L,mpi,mk\n4,135,495\n", "fm, in 1/GeV or in sites"),
        ("L_fm,mpi [GeV],mk [GeV]\n4,135,495\n", "line 2.*check the unit"),
        ("L_fm,mpi,Mpi,mk\n4,135,140,495\n", "both give mpi"),
        ("L_fm,mpiL,mpi,mk\n4,5,135,495\n", "disagree"),
        ("L_fm mpi mk fpi\n4 135 495\n", "line 2.*dash"),
        ("1,2,3\n4,5,6\n", "no header"),
    ],
)
def test_ambiguous_or_damaged_tables(text, cause):
    with pytest.raises(InputFileError, match=cause):
        parse_ensembles(text)


def test_a_column_can_be_named():
    table = parse_ensembles("box,M1,M2\n4,0.2,0.5\n", columns={"box": "L [fm]", "M1": "mpi [GeV]", "M2": "mK [GeV]"})
    assert table.to_frame().iloc[0].tolist() == ["row 1", 0.2, 0.5, approx(4 / HBARC)]


@pytest.mark.parametrize("order", [4, 6])
@pytest.mark.parametrize("with_fpi", [True, False])
def test_correcting_undoes_the_box(order, with_fpi, be14):
    true = (
        PhysMass(0.22, 0.51, np.sqrt((4 * 0.51**2 - 0.22**2) / 3), 0.097)
        if with_fpi
        else consistent_masses(0.22, 0.51, PhysMass(), be14, order)
    )
    d = {
        n: r.up_to(order).total
        for n, r in registry.evaluate(["mpi2_V", "mk2_V", "fpi_V", "fk_V"], true, be14, L=12).items()
    }
    ratio = (1.15 * true.fpi + d["fk_V"]) / (true.fpi + d["fpi_V"])
    cells = [
        12,
        (0.22**2 + d["mpi2_V"]) ** 0.5,
        (0.51**2 + d["mk2_V"]) ** 0.5,
        true.fpi + d["fpi_V"] if with_fpi else "",
        ratio,
    ]
    found = correct(parse_ensembles("L [1/GeV],mpi,mK,Fpi,FK/Fpi\n" + ",".join(map(str, cells))), be14, order)
    columns = ("mpi_inf", "mk_inf", "input_fpi", "input_meta", "fk_over_fpi_inf", "R_fk")
    assert [found[c][0] for c in columns] == approx(
        [0.22, 0.51, true.fpi, true.meta, 1.15, d["fk_V"] / (1.15 * true.fpi)], rel=1e-6
    )
    last = registry["fpi_V"].evaluate(true, be14, L=12).by_order[order]
    assert found["R_fpi_trunc"][0] == approx(abs(last) / true.fpi, rel=1e-5)


def test_without_a_measured_fk_the_predicted_one_is_used(be14):
    found = correct(parse_ensembles(CLEAN), be14)
    assert found["R_fk"][0] == approx(
        registry["fk_shift"].evaluate(found._inputs(0), be14, L_fm=found["L_fm"][0]).total
    )
    assert np.isnan(found["fk_inf"][0]) and "R_fk_lec" not in found.columns


def test_errors_of_the_constants_reach_the_shifts(be14):
    uncertain = LECSet(be14, errors={"L2": 2e-4})
    found = correct(parse_ensembles(CLEAN), uncertain)
    assert found["R_fpi_lec"][0] == approx(
        registry["fpi_shift"].evaluate(found._inputs(0), uncertain, L_fm=found["L_fm"][0]).error
    )


def test_ensembles_out_of_reach_are_flagged_and_the_rest_go_on(be14):
    text = "name,mpiL,mpi,mk,fpi\ngood,4,200,500,95\nsmall,1.9,140,500,92\ntiny,0.8,200,500,95\nheavy,6,720,720,125\nodd,6,600,250,100\n"
    with pytest.warns(ValidityWarning):
        found = correct(parse_ensembles(text), be14)
    for flag, part in zip(
        found["flags"][1:], ("m_πL < 2", "not corrected: mL < 1", "beyond the reach", "not corrected"), strict=True
    ):
        assert part in flag
    assert found["flags"][0] == "" and np.isnan(found["R_mpi"]).tolist() == [False, False, True, False, True]
