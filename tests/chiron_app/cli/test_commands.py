import csv
import io
import json

import pandas as pd
import pytest
from pytest import approx

from observables import PhysMass, analysis, consistent_masses, load_lecs, registry
from tests.conftest import LUSCHER
from tests.reference import rows


def records(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_list(chiron):
    assert [entry["name"] for entry in json.loads(chiron("list --format json").out)] == list(registry)
    assert [entry["name"] for entry in records(chiron("list condensate --format csv").out)] == ["qqup", "qqstrange"]
    assert "F_K/F_π itself" in chiron("list").out and "arXiv:1405.6488" in chiron("list --sets").out


def test_eval(chiron, be14, tmp_path):
    result = registry["fk_V"].evaluate(PhysMass(0.2, mu=1.0), be14.replace(L4=1e-3), L_fm=3)
    command = "eval fk_V fpi --mpi 0.2 --mu 1 --set L4=1e-3 --L-fm 3"
    assert json.loads(chiron(command, "--format", "json").out)["fk_V"]["parts"] == result.parts
    assert float(records(chiron(command, "--format", "csv").out)[0]["total"]) == result.total
    assert f"{result.total:.6g}" in chiron(command).out
    chiron("eval fpi --mpi 0.2,0.3 --consistent 6 --format csv -o", tmp_path / "out.csv")
    scanned = records((tmp_path / "out.csv").read_text())
    assert float(scanned[1]["fpi"]) == approx(consistent_masses(0.3, 0.495, PhysMass(), be14).fpi)
    assert "warning: m_πL < 2" in chiron("eval fpi_V --mpi-L 1.5").err


def test_correct(chiron):
    expected = [row["R_mk"] for row in rows("callat_shifts")]
    for form, parse in (("csv", records), ("json", json.loads)):
        output = chiron("correct example --format", form)
        assert [float(record["R_mk"]) for record in parse(output.out)] == approx(expected, rel=1e-4)
        assert "m_π in lattice units" in output.err
    assert "0.48(27)" in chiron("correct example").out and "$0.48(27)$" in chiron("correct example --format latex").out


def test_names_stay_text(chiron, tmp_path):
    (tmp_path / "t.csv").write_text("name,L_fm,mpi,mk,fpi\n=1+1,4,200,500,95\n\\input{x}_%,5,200,500,95\n")
    assert records(chiron("correct --format csv", tmp_path / "t.csv").out)[0]["ensemble"] == "'=1+1"
    assert r"\textbackslash{}input\{x\}\_\% &" in chiron("correct --format latex", tmp_path / "t.csv").out


def test_fit(chiron, tmp_path):
    command = "fit example --observable fk_over_fpi --max-mpi 360 --lattice-terms a2,a4 --prior L5=1.0(5)e-3 --exclude a12m220S"
    document = json.loads(chiron(command, "--format", "json", "--save", tmp_path / "fit.json").out)
    options = {"max_mpi": 0.36, "lattice_terms": ["a2", "a4"], "priors": {"L5": (1e-3, 5e-4)}, "exclude": ["a12m220S"]}
    result = analysis.fit(analysis.example_ensembles(), warn=False, **options)
    assert (document["physical"]["value"], document["physical"]["error"]) == approx(result.physical)
    assert load_lecs(tmp_path / "fit.json") == result.lecs
    assert "WARNING: this is a bad fit" in chiron("fit example --observable fpi,fk").out


def test_plugins(chiron, tmp_path):
    (tmp_path / "bad.py").write_text("import nothing_like_it")
    (tmp_path / "fails.py").write_text(
        LUSCHER.read_text().replace("c.mpi * c.L", "1 / 0").replace('"mpi_luscher"', '"fails"')
    )
    plugins = ["--plugin", tmp_path / "bad.py", "--plugin", LUSCHER, "--plugin", tmp_path / "fails.py"]
    output = chiron("eval fails mpi_luscher fpi --mpi-L 4 --format json", *plugins, code=1)
    assert list(json.loads(output.out)) == ["mpi_luscher", "fpi"]
    assert "bad.py failed to load" in output.err and "'fails' failed" in output.err


def test_eval_shows_the_truncation_and_what_the_error_leaves_out(chiron, be14):
    last_order = abs(registry["fpi"].evaluate(PhysMass(), be14).by_order[6])
    assert json.loads(chiron("eval fpi --format json").out)["fpi"]["truncation"] == last_order
    (record,) = records(chiron("eval fpi --format csv").out)
    assert list(record)[-3:] == ["unit", "lecs", "truncation"] and float(record["truncation"]) == last_order
    table = chiron("eval fpi").out
    assert f"{last_order:.6g}" in table and "BE14 has no errors" in table and "not included" in table
    table = chiron("eval fpi --lecs fit_All").out
    assert table.splitlines()[2].split()[-3:] == ["error", "truncation", "unit"] and "no errors" not in table


@pytest.mark.parametrize("command", ["correct", "correct --format csv", "fit", "fit --format json"])
def test_a_warning_about_the_table_is_seen_once(chiron, tmp_path, command):
    table = tmp_path / "t.csv"
    lines = [f"e{i},5,{200 + 20 * i},500,9{i}.0(5),1.1{9 - i}(1),{201 + 20 * i}" for i in range(5)]
    table.write_text("\n".join(["name,L_fm,mpi [MeV],mk [MeV],fpi [MeV],FK/Fpi,mpi* [MeV]", *lines]))
    (warning,) = analysis.read_ensembles(table, warn=False).warnings
    output = chiron(command, table)
    assert output.err.count(warning) == 1 and ("json" in command or warning not in output.out)


def test_names_with_a_hash_survive_the_export(chiron, tmp_path):
    (tmp_path / "t.csv").write_text('L_fm,name,mpi [MeV],mk [MeV]\n5,run#2,200,500\n5,"#3",210,500\n')
    chiron("correct --format csv", tmp_path / "t.csv", "-o", tmp_path / "out.csv")
    frame = pd.read_csv(tmp_path / "out.csv", comment="#")
    assert list(frame["ensemble"]) == ["run#2", "#3"] and list(frame["order"]) == [6, 6]


def test_samples_are_of_the_kind_that_is_named(chiron, tmp_path):
    table = tmp_path / "t.csv"
    table.write_text(
        "name,sample,L_fm,mpi [MeV],mk [MeV]\n" + "".join(f"A,{i + 1},5,{200 + i % 3},500\n" for i in range(30))
    )
    jackknife, bootstrap = (
        json.loads(chiron("correct --format json --samples", kind, table).out)[0]["mpi_inf_err"]
        for kind in ("jackknife", "bootstrap")
    )
    assert jackknife / bootstrap == approx(29 / 30**0.5, rel=0.02)


@pytest.mark.parametrize("kind", ["bootstrap", "jackknife"])
def test_corrected_samples_read_again_as_a_table_in_infinite_volume(chiron, tmp_path, kind):
    lines = [
        f"{name},{i + 1},{L},{220 + i % 3},500,{95 - i % 4 / 10}"
        for name, L in (("A", 3), ("B#2", 4))
        for i in range(12)
    ]
    lines = [line.replace("B#2", '"B#2"') for line in lines]
    (tmp_path / "t.csv").write_text("\n".join([f"name,{kind},L_fm,mpi [MeV],mk [MeV],fpi [MeV]", *lines]))
    first = json.loads(chiron("correct --format json", tmp_path / "t.csv", "--save-samples", tmp_path / "s.csv").out)
    again = analysis.read_ensembles(tmp_path / "s.csv")
    assert (again.names, again.sample_kind) == (("A", "B#2"), kind)
    assert again.values["fpi"] == approx([row["fpi_inf"] for row in first], rel=1e-5)
    assert "no samples" in chiron("correct example --save-samples", tmp_path / "none.csv", code=1).err


@pytest.mark.parametrize("flags", ["--mpi 300MeV", "--mpi 135MeV,0.2", "--mk 420MeV", "--theory su2 --mpi 0.25"])
def test_eval_says_when_the_decay_constant_is_left_behind(chiron, flags):
    printed = chiron(f"eval fpi_shift --mpi-L 4 --format json {flags}")
    (warning,) = json.loads(printed.out)["fpi_shift"]["warnings"][-1:]
    assert "F_π is still 92.2 MeV" in warning and "--consistent" in warning and warning in printed.err


@pytest.mark.parametrize(
    "flags",
    ["", "--mpi 139.57MeV", "--mpi 0.3 --consistent 6", "--mpi 0.3 --fpi 92.2MeV", "--theory su3_quark --mpi0 0.3"],
)
def test_eval_is_silent_where_nothing_is_left_behind(chiron, flags):
    assert "--consistent" not in chiron(f"eval fpi_shift --mpi-L 4 {flags}").err


def test_the_escape_characters_of_a_plugin_reach_no_terminal(chiron, tmp_path):
    (tmp_path / "loud.py").write_text(
        "from observables import Observable, registry\n"
        "def fail(c): raise RuntimeError('\\x1b[2J')\n"
        "for name, part in (('loud', lambda c: c.mpi), ('broken', fail)):\n"
        "    registry.register(Observable(name, parts={'4R': part}, tex='X', description='\\x1b[31m\\x9b0m\\x07'))\n"
    )
    for command, code in (("eval loud", 0), ("eval broken", 1), ("list --format csv", 0), ("list --format json", 0)):
        printed = chiron(command, "--plugin", tmp_path / "loud.py", code=code)
        assert (printed.out + printed.err).replace("\n", "").isprintable(), command
        for name in ("loud", "broken"):
            registry.unregister(name)
    assert json.loads(printed.out)[-1]["description"] == "\x1b[31m\x9b0m\x07"
