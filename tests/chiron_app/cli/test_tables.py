"""The flags that say how a table is read, and what is printed of tables in lattice units."""

import csv
import json
import shutil
import subprocess

import pytest
from pytest import approx

from observables import HBARC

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
