import json
from argparse import ArgumentTypeError

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from chiron_app.cli import values
from observables import HBARC, analysis


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("0.22", "GeV", 0.22),
        ("92.2MeV", "GeV", 0.0922),
        (" 2.2e2 mev", "GeV", 0.22),
        ("1/fm", "GeV", HBARC),
        ("0.32GeV", "MeV", 320),
        ("4fm", "1/GeV", 4 / HBARC),
        ("21/GeV", "fm", 21 * HBARC),
        ("20 1/GeV", "1/GeV", 20),
        ("20GeV^-1", "1/GeV", 20),
        ("0.02 MeV⁻¹", "1/GeV", 20),
        ("200MeV,0.3,0.4GeV", "GeV", [0.2, 0.3, 0.4]),
        ("200,300MeV", "GeV", [0.2, 0.3]),
        ("3,4fm", "fm", [3, 4]),
    ],
)
def test_readings(text, unit, expected):
    assert values.numbers(text, unit) == expected


def test_a_bare_number_before_one_with_a_unit_keeps_its_meaning_and_says_so():
    with pytest.warns(UserWarning, match="bare ones are in 1/GeV"):
        assert values.numbers("20,4fm", "1/GeV") == [20, 4 / HBARC]


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("4fm", "GeV", "fm is a length, but this is an energy"),
        ("20GeV", "fm", "GeV is an energy, but this is a length"),
        ("4fm", None, "pure number"),
        ("220keV", "GeV", "GeV, MeV, 1/fm"),
        ("MeV", "GeV", "not a number"),
        ("2/GeV^-1", "GeV", "not a number"),
    ],
)
def test_refusals(text, unit, cause):
    with pytest.raises(ArgumentTypeError, match=cause):
        values.numbers(text, unit)


@given(st.floats(1e-3, 1e3))
def test_converting_there_and_back(value):
    for one, other in (("GeV", "MeV"), ("MeV", "1/fm"), ("fm", "1/GeV"), ("1/MeV", "fm")):
        assert values.number(f"{values.number(f'{value} {one}', other)} {other}", one) == approx(value, rel=1e-14)


@pytest.mark.parametrize(
    ("with_units", "bare"),
    [
        (
            "eval fpi_V --mpi 220MeV --mu 1000 MeV --fpi=92.2 MeV --L 4fm",
            "eval fpi_V --mpi 0.22 --mu 1 --fpi 0.0922 --L-fm 4",
        ),
        ("eval --L 20 1/GeV fpi_V --mpi 200 MeV,300 MeV", "eval fpi_V --L 20 --mpi 0.2,0.3"),
        (
            "fit example --observable fpi --max-mpi 0.32GeV --prior F0=80(5)MeV",
            "fit example --observable fpi --max-mpi 320 --prior F0=0.080(5)",
        ),
    ],
)
def test_the_same_answer_with_units(chiron, with_units, bare):
    assert json.loads(chiron(with_units, "--format=json").out) == json.loads(chiron(bare, "--format=json").out)


def test_a_prior_of_the_wrong_dimension(chiron):
    assert "pure number" in chiron("fit example --prior L5=1(1)MeV", code=1).err
    assert "fm is a length" in chiron("fit example --prior F0=1(1)fm", code=1).err


@pytest.mark.parametrize("length", ["0.1715(12)", "0.1715(12) fm", f"{0.1715 / HBARC}+-{0.0012 / HBARC}/GeV"])
def test_the_scale_sets_the_spacing(chiron, tmp_path, be14, length):
    table = tmp_path / "t.csv"
    table.write_text("name,w0/a,L/a,ampi,amK,aFpi\nA,1.4,32,0.135,0.31,0.06\n")
    expected = analysis.correct(analysis.read_ensembles(table, scale={"w0": (0.1715, 0.0012)}, warn=False), be14)
    (row,) = json.loads(chiron("correct --format json", table, "--scale", f"w0={length}").out)
    assert row["R_fpi"] == approx(expected.columns["R_fpi"][0]) and row["L_fm"] == approx(32 * 0.1715 / 1.4)
    assert "twice" in chiron("correct --scale w0=0.17 --scale w0=0.18", table, code=1).err


@pytest.mark.parametrize(
    ("text", "fraction"), [("0.7%", 0.007), ("0.7 %", 0.007), ("0.007", 0.007), ("7e-3", 0.007), ("0", 0), ("8%", 0.08)]
)
def test_the_error_of_a_scale_is_a_fraction_or_in_percent(text, fraction):
    assert values.scale_error(text) == fraction


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0.7", "would be 70%"),
        ("0.1", "would be 10%"),
        ("70%", "no plausible"),
        ("0.007%", "no plausible"),
        ("-0.007", "no plausible"),
        ("nan", "no plausible"),
        ("inf%", "no plausible"),
        ("0.7%%", "not a relative error"),
        ("", "not a relative error"),
    ],
)
def test_an_implausible_error_of_a_scale_is_refused(text, cause):
    with pytest.raises(ArgumentTypeError, match=cause):
        values.scale_error(text)


def test_some_of_the_choices():
    assert values.subset("b, a,b", "abc") == ("b", "a") and values.subset("none", "abc") == ()
    for text in ("", "a,d", "a,none"):
        with pytest.raises(ArgumentTypeError, match="some of a, b, c"):
            values.subset(text, ("a", "b", "c"))
