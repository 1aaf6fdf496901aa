"""The flags that say how a table is read, and what is printed of tables in lattice units."""

import csv
import json
import shutil
import subprocess

import pytest
from pytest import approx

from chiron_app.figures import paper
from observables import HBARC, analysis

ODD_HEADERS = """\
id,Nf=2 vol,it's m,$K!,,decay
A,24^3x48,0.1700(10),0.270(1),0.1,0.0500(5)
B,32^3x64,0.1300(10),0.255(1),0.1,0.0480(5)
"""
THREE_TABLES = """\
| run | a [fm] |
|---|---|
| x | 0.1 |
| y | 0.08 |

| run | a [fm] |
|---|---|
| x | 0.12 |
| y | 0.09 |

| ensemble | run | L/a | ampi | amK |
|---|---|---|---|---|
| A | y | 32 | 0.14 | 0.24 |
| B | x | 24 | 0.19 | 0.32 |
"""
# Made-up ensembles without a spacing, in the 130 MeV normalisation.
LATTICE_UNITS = """\
ensemble,beta,r0/a,geometry,ampi,amK,afpi,afK
A,5.8,3.30(2),16^3x32,0.2360(2),0.4000(2),0.1120(2),0.1256(2)
B,5.8,3.30(2),24^2x48x48,0.1660(2),0.3790(2),0.1050(2),0.1215(2)
C,6.0,4.10(3),24^3x48,0.1920(2),0.3280(2),0.0910(2),0.1021(2)
D,6.0,4.10(3),48^3x48,0.0820(2),0.2980(2),0.0800(2),0.0953(2)
"""


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "table.txt").write_text(text)
        return tmp_path / "table.txt"

    return write


@pytest.mark.parametrize("command", ["correct", "fit", "extrapolate"])
def test_a_refusal_gives_its_cause_and_then_the_table(chiron, table, command):
    out, err = chiron(command, table(ODD_HEADERS), code=1)
    cause, _, title, *rest = err.splitlines()
    assert not out and cause.startswith("chiron: error: ") and title.startswith("The table as it was parsed")
    assert any("24^3x48" in line for line in rest) and "columns=" not in err


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a shell")
def test_the_line_to_copy_survives_a_shell(chiron, table):
    path = table(ODD_HEADERS)
    (line,) = [line for line in chiron("correct", path, code=1).err.splitlines() if line.startswith("  --column")]
    for meaning in ("geometry", "ampi", "amK", "a [fm]", "afpi"):
        line = line.replace("…", meaning, 1)
    words = subprocess.run(["sh", "-c", f"printf '%s\\n' {line}"], capture_output=True, text=True, check=True).stdout
    first, _ = json.loads(chiron("correct --format json", path, *words.splitlines()).out)
    assert (first["L_fm"], first["mpi_L"]) == approx((2.4, 24 * 0.17))
    assert first["fpi_inf"] * (1 + first["R_fpi"]) == approx(0.05 * HBARC / 0.1)


@pytest.mark.parametrize(("tables", "sides"), [("1,3", [2.56, 2.4]), ("2 --tables 3", [2.88, 2.88])])
def test_tables_are_chosen_and_joined(chiron, table, tables, sides):
    out = chiron(f"correct --format csv --join run --tables {tables}", table(THREE_TABLES)).out
    assert [float(row["L_fm"]) for row in csv.DictReader(out.splitlines())] == approx(sides)


@pytest.mark.parametrize("tables", ["0", "1-3", "first", ","])
def test_tables_are_counted_from_one(chiron, capsys, tables):
    with pytest.raises(SystemExit, match="2"):
        chiron(f"correct example --tables {tables}")
    assert "such as 1,3" in capsys.readouterr().err


def test_a_misspelt_declaration_warns(chiron, table):
    command = ("correct --f-convention 130", table(LATTICE_UNITS), "--column")
    assert "calls '#8' 'kaondecy', which is not understood" in chiron(*command, "#8=kaondecy").err
    assert "not understood" not in chiron(*command, "#8=unused").err
    assert "not understood" not in chiron(*command, "#8=ZP").err


@pytest.mark.parametrize("command", ["correct", "fit --format json", "extrapolate --terms a2 --no-cuts"])
def test_each_command_says_once_how_it_took_the_table(chiron, table, command):
    out, err = chiron(f"{command} --f-convention 130", table(LATTICE_UNITS))
    for_people = err if "json" in command else out + err
    assert for_people.count("has no spacing") + for_people.count("has no scale") == 1
    assert ("has set it" in for_people) == ("extrapolate" in command)
    assert "β = 5.8 (A, B); β = 6 (C, D)" in for_people and "'r0/a' repeats with its error" in for_people


def test_own_units_are_in_every_format_and_nominal_ones_are_marked(chiron, table):
    path = table(LATTICE_UNITS)
    printed = {form: chiron(f"correct --f-convention 130 --format {form}", path) for form in ("table", "latex", "csv")}
    first = json.loads(chiron("correct --f-convention 130 --format json", path).out)[0]
    row = next(csv.DictReader(printed["csv"].out.splitlines()))
    assert first["afpi(inf)"] == float(row["afpi(inf)"]) == approx(0.1120 / (1 + first["R_fpi"]))
    assert first["fpi_inf"] == float(row["fpi_inf"]) == approx(0.0922 / (1 + first["R_fpi"])) and row["fpi_units"]
    assert first["fpi_units"] and first["fk_over_fpi_inf"] > 1 and "F_π units" in printed["csv"].err
    for form in ("table", "latex"):
        assert f"{first['afpi(inf)']:.5f}(20)" in printed[form].out and "[MeV]" not in printed[form].out


def test_with_a_scale_both_units_are_printed(chiron, table):
    command = ("correct --f-convention 130 --scale r0=0.49", table(LATTICE_UNITS))
    first = json.loads(chiron(*command, "--format", "json").out)[0]
    assert first["fpi_inf"] == approx(first["afpi(inf)"] / 2**0.5 * 3.3 * HBARC / 0.49)
    out = chiron(*command).out
    assert "F_π(∞) [MeV]" in out and f"{first['afpi(inf)']:.5f}(20)" in out


@pytest.mark.parametrize("command", ["correct", "fit", "extrapolate --terms a2 --no-cuts"])
def test_the_flags_of_the_boxes_reach_the_library(chiron, table, monkeypatch, command):
    name, calls = command.split()[0], []

    def refuse(*first, **options):
        calls.append(((options.get("data") or first[0]).infinite_volume, options["finite_time"]))
        raise ValueError("far enough")

    monkeypatch.setattr(analysis, name, refuse)
    for flag in ("", "--infinite-volume", "--finite-time"):
        chiron(f"{command} --f-convention 130 {flag}", table(LATTICE_UNITS), code=1)
    assert calls == [(False, False), (True, False), (False, True)]


def test_a_corrected_table_needs_no_box(chiron, table):
    path = table("ensemble,mpi [MeV],mK [MeV]\nA,300(1),520(1)\n")
    (row,) = json.loads(chiron("correct --infinite-volume --format json", path).out)
    assert (row["R_mpi"], row["mpi_inf"], row["L_fm"]) == (0, approx(0.3), None)


def test_the_figure_of_a_fit_has_the_groups_of_the_table(chiron, table, tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr(paper, "render", lambda drawings, _: drawn.extend(drawings) or b"figure")
    chiron("fit --f-convention 130 --plot", tmp_path / "a.pdf", table(LATTICE_UNITS))
    assert list(drawn[0].legend)[:2] == ["β = 6", "β = 5.8"] and "no cubes" in drawn[0].caption
    assert "F_π units" in str(drawn[-1].warnings)
