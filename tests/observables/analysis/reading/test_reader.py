import pytest
from pytest import approx

from observables import HBARC, InputFileError
from observables.analysis import correct, parse_ensembles

from .samples import CLEAN, FORMS, REFERENCE, refused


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
    with refused("normalisation", match="line 2.*130 MeV normalisation.*--f-convention 130"):
        parse_ensembles(text)
    assert parse_ensembles(text, f_convention=130).values["fpi"] == approx(
        parse_ensembles(CLEAN).values["fpi"], rel=1e-5
    )
    with refused("normalisation", match="92 MeV normalisation already"):
        parse_ensembles(CLEAN, f_convention=130)
    with refused("normalisation", match="130 MeV"):
        parse_ensembles("L_fm,mpi,mk,fk\n5,135,495,155.7\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("ampi", "mpi"), "line 1.*GeV or in lattice units"),
        (CLEAN.replace("a_fm", "beta").replace("aFpi", "amud"), "or a column 'a"),
        (CLEAN.replace("amK", "amX"), "no column gives m_K"),
        (CLEAN.replace("0.404568", ""), "no column gives m_K|line 2"),
        (CLEAN + "b,0.1,16,,0.4,0.07\n", "line 3.*m_π is missing"),
        (CLEAN.replace("0.236015", "0.23x"), "line 2.*not a number"),
        (CLEAN.replace("0.236015", "-0.236"), "line 2.*not a possible value"),
        (CLEAN.replace("0.15068", "0,15068"), "line 2.*a decimal one too"),
        (CLEAN.replace(",16,", ",2.41,"), "line 2.*sites"),
        (CLEAN + CLEAN.split("\n")[1], "line 3.*twice"),
        (CLEAN + "b,0.1,16,0.2,0.4", "line 3: only 5 cells.*where the text ends"),
        (CLEAN.split("\n")[0], "no ensembles"),
        ("L,mpi,mk\n4,135,495\n", "fm, in 1/GeV or in sites"),
        ("L_fm,mpi [GeV],mk [GeV]\n4,135,495\n", "line 2.*not a possible value of m_π in GeV"),
        ("L_fm,mpi,Mpi,mk\n4,135,140,495\n", "both give mpi"),
        ("L_fm,mpiL,mpi,mk\n4,5,135,495\n", "disagree"),
        ("L_fm mpi mk fpi\n4 135 495\n", "line 2.*dash"),
        ("1,2,3\n4,5,6\n", "no header"),
        ("L [GeV],mpi,mk\n4,200,500\n", "name it as one in 1/GeV or 1/MeV or fm"),
    ],
)
def test_ambiguous_or_damaged_tables(text, cause):
    with pytest.raises(InputFileError, match=cause) as caught:
        parse_ensembles(text)
    assert getattr(caught.value.args[0], "code", None) != "normalisation"


def test_a_column_can_be_named():
    table = parse_ensembles("box,M1,M2\n4,0.2,0.5\n", columns={"box": "L [fm]", "M1": "mpi [GeV]", "M2": "mK [GeV]"})
    assert table.to_frame().iloc[0].tolist() == ["row 1", 0.2, 0.5, approx(4 / HBARC)]
