"""Files of constants."""

import json
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from observables import InputFileError, LECSet, PhysMass, analysis, load_lecs, load_masses, parse_lecs
from observables.model.lecset import format_lecs
from tests.conftest import ROOT
from tests.reference import lecs

from .samples import MASSES, PLAIN, STREAM


def test_we_write_the_lines_that_chiron_expects():
    lines = [line.partition(":") for line in STREAM.splitlines()]
    assert [left for left, _, _ in lines[:3]] == ["# Li set ", "#mu ", "#L1r  L2r  L3r "]
    assert [left for left, _, _ in lines[5:9]] == ["#L10r H1r  H2r ", "# Ci set ", "# mu  ", "# C1r  C2r  C3r  C4r "]
    assert lines[-1][0] == "# C93r C94r          " and len(lines) == 32
    assert [line.partition(":")[0] for line in MASSES.splitlines()] == [
        "# mpi ",
        "# mk  ",
        "# meta",
        "# fpi ",
        "# mu  ",
    ]


def test_a_zero_with_an_error_is_no_decimal_comma():
    assert parse_lecs("mu,0.77\nL4,0,3e-4\n").errors == approx({"L4": 3e-4})


def test_li_or_ci_alone(tmp_path, be14):
    be14.li.save(tmp_path / "li.dat")
    be14.ci.save(tmp_path / "ci.dat")
    li, ci = load_lecs(tmp_path / "li.dat"), load_lecs(tmp_path / "ci.dat")
    assert (li.li, li.has_li, li.has_ci) == (be14.li, True, False)
    assert (ci.ci, ci.has_li, ci.has_ci) == (be14.ci, False, True)


@pytest.mark.parametrize(
    "text",
    [
        "mu 0.77\nL4 3e-4 1e-4",
        "My fit\nmu = 0.77\nL_4^r = 3.0(1.0)e-4",
        "Value;Name;Error;Remark\n0,77;μ;;\n0,0003;L4r;0,0001;new",
        "mu\t0.77\nL4\t(3 ± 1)×10⁻⁴\n",
        '{"mu": 0.77, "L4": {"value": 3e-4, "error": 1e-4}}',
        '{"MU": 0.77, "l4": [3e-4, 1e-4]}',
        '{"mu": 0.77, "values": {"L4": 3e-4}, "errors": {"L4": 1e-4}}',
        '{"mu": 0.77, "L4": 3e-4, "covariance": {"names": ["L4"], "matrix": [[1e-8]]}}',
        '[{"name": "mu", "value": 0.77}, {"name": "L4", "value": 3e-4, "error": 1e-4}]',
    ],
)
def test_plain_files(text):
    loaded = parse_lecs(text)
    assert loaded == LECSet({"L4": 3e-4}) and loaded.errors == approx({"L4": 1e-4})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (STREAM[: STREAM.index("# C41r")], "line 18.*without C41"),
        (STREAM[:-60], "line 32.*cut off"),
        (STREAM[:-8], "line 32"),
        (STREAM.replace("L5r", "L4r"), "line 4.*L4 is given twice"),
        (STREAM.replace("L5r", "L55r"), "line 4.*unknown constant"),
        (STREAM.replace("# mu  : 0.77", "# mu : 1.0"), "line 8.*one scale"),
        (STREAM.replace("#mu : 0.77\n", ""), "line 1.*no scale"),
        (STREAM + STREAM, "line 33.*second Li set"),
        (STREAM.replace("e-04", "e-O4", 1), "line 3.*not a finite number"),
        (PLAIN.replace("mu,0.77,\n", ""), "no scale"),
        (PLAIN.replace("0.77", "770"), "line 2.*GeV"),
        (PLAIN.replace("3.0e-04", "0.3"), "line 3.*units of 1e-3"),
        (PLAIN.replace("-2.8e-06", "-2.8"), "line 4.*units of 1e-6"),
        (PLAIN.replace("3.0e-04", ""), "line 3.*not a finite number"),
        (PLAIN.replace("3.0e-04", "nan"), "line 3.*not a finite number"),
        (PLAIN.replace("value", "value_1e-3"), "line 1.*power of ten"),
        (PLAIN + "L4,1e-4\n", "line 5.*twice"),
        (PLAIN + "L5\n", "line 5"),
        ("mu,0.77\nL4,0,0003\n", "line 2.*far too large"),
        ("mu,0.77\nL4,0,0003,0,0001\n", "line 2.*decimal point"),
        ('{"mu": 0.77,\n"L4": 3e-4,\n"L4": 1e-4}', "line 3.*twice"),
        ('{"mu": 0.77,\n"L4": null}', "line 2.*not a finite number"),
        ('{"mu": 0.77,\n"L4": 3e-', "line 2.*cut off"),
        ('{"format": "chiron-lecs", "version": 2}', "upgrade"),
        ("", "empty"),
        (b"PK\x03\x04", "save it as CSV"),
    ],
)
def test_damaged_files_name_the_line_and_the_cause(text, cause):
    with pytest.raises(InputFileError, match=cause):
        parse_lecs(text)


def test_a_cut_off_stream_is_never_read_as_something_else():
    whole = {len(format_lecs(LECSet(lecs("probe").li), ".dat")), len(STREAM)}
    for length in range(len(STREAM)):
        if not {length, length + 1} & whole:
            with pytest.raises(InputFileError):
                parse_lecs(STREAM[:length])


@given(
    st.dictionaries(st.sampled_from(list(LECSet())), st.floats(-1e-3, 1e-3), min_size=1),
    st.floats(0.1, 5),
    st.text(max_size=20),
    st.sampled_from([".dat", ".json", ".csv"]),
)
def test_what_we_write_reads_back_exactly(values, mu, name, suffix):
    written = LECSet(values, mu, name, errors={next(iter(values)): 1.234e-5})
    read = parse_lecs(format_lecs(written, suffix).encode())
    assert read == written and read.has_ci == written.has_ci
    assert read.errors == ({} if suffix == ".dat" else written.errors)


def test_saving_is_exact_atomic_and_says_what_is_lost(tmp_path, monkeypatch):
    mass, moved = PhysMass(mpi=1 / 7), load_lecs("fit_All").at_scale(1.0)
    mass.save(tmp_path / "mass.dat")
    assert load_masses(tmp_path / "mass.dat").mpi == 1 / 7
    moved.save(tmp_path / "set.json")
    read = load_lecs(tmp_path / "set.json")
    assert (read.covariance[1] == moved.covariance[1]).all() and (read.source, read.has_ci) == (moved.source, False)
    with pytest.warns(UserWarning, match="cannot hold the correlations"):
        moved.save(tmp_path / "set.csv")

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="mass.dat"):
        PhysMass().save(tmp_path / "mass.dat")
    assert load_masses(tmp_path / "mass.dat") == mass and len(list(tmp_path.iterdir())) == 3


def test_stored_files_of_version_1_still_open():
    stored = ROOT / "tests/stored"
    for name in ("lecs-1.json", "lecs-1.csv"):
        loaded = load_lecs(stored / name)
        assert (loaded["L5"], loaded.mu, loaded.name, loaded.errors["L5"]) == (1e-3, 0.8, "stored", approx(2e-4))
    fit = analysis.load_fit(stored / "fit-1.json")
    assert json.loads(fit.to_json()) == json.loads((stored / "fit-1.json").read_text(encoding="utf-8"))
    assert load_lecs(stored / "fit-1.json") == fit.lecs


def test_a_further_column_is_harmless_beside_named_values_and_errors():
    text = "name,value,error,{}\nmu,0.77,,\nL4,3e-4,1e-4,2e-4\n"
    assert parse_lecs(text.format("earlier fit")).errors == {"L4": 1e-4}
    with pytest.raises(InputFileError, match="'fit error' holds numbers"):
        parse_lecs(text.format("fit error"))


def test_a_name_with_an_unusual_line_end_reads_back():
    name = "a\x85b\u2028c\u2029"
    assert parse_lecs(format_lecs(LECSet({"L4": 1e-4}, name=name), ".json")).name == name


@pytest.mark.parametrize("name", ["BE14", "CGL01", "fitted"])
def test_a_table_that_we_wrote_is_refused_wherever_it_is_cut_off(name):
    whole = analysis.fit(analysis.example_ensembles(), warn=False).lecs if name == "fitted" else load_lecs(name)
    text = format_lecs(whole, ".csv")
    for end in range(1, len(text) - 1, 3):
        with pytest.raises(InputFileError, match="cut off" if end > 60 else None):
            parse_lecs(text[:end])
    padded = "".join(f"{line},,\r\n" if line.startswith("#") else f"{line}\r\n" for line in text.splitlines())
    assert parse_lecs(text) == parse_lecs(text.strip()) == parse_lecs(padded) == whole


@pytest.mark.parametrize(
    "text", ['{"format": "chiron-lecs", "version": 9}', "# format: chiron-lecs 9\nmu,0.77\nL4,3e-4"]
)
def test_a_newer_version_is_told_all_that_we_read(text):
    with pytest.raises(InputFileError, match="version 9, and this release reads 1, 2 and 3: "):
        parse_lecs(text)


def test_a_garbled_name_is_a_warning():
    with pytest.warns(UserWarning, match="garbled"):
        parse_lecs("# name: набор\nmu,0.77\nL4,3e-4".encode("cp1251"))
