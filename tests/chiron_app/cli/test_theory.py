import json

import pytest
from pytest import approx

from observables import analysis, consistent_masses, load_lecs, theories

pytestmark = pytest.mark.filterwarnings("ignore::observables.ValidityWarning")
PIONS = "ensemble, L [fm], mpi [MeV], Fpi [MeV]\nA, 2.9, 310(1), 99.5(4)\nB, 3.8, 220(1), 95.3(4)\n"


@pytest.fixture
def pions(tmp_path):
    (path := tmp_path / "pions.csv").write_text(PIONS)
    return path


@pytest.mark.parametrize("name", ["su3_quark", "su2", "su2_quark"])
def test_eval_takes_the_inputs_and_the_set_of_the_theory(chiron, name, tmp_path):
    theory = theories[name]
    pion = theory.mesons[0].mass
    mass = theory.masses(**{pion: 0.2})
    mass.save(tmp_path / "masses.dat")
    expected = theory.registry["fpi"].evaluate(mass, theory.default_lecs, warn=False).total
    for words in (
        f"--theory {name} eval fpi --{pion} 200 MeV",
        f"eval --{pion} 0.2 fpi --theory={name}",
        f"eval fpi --theory {name} --masses {tmp_path / 'masses.dat'}",
    ):
        found = json.loads(chiron(f"{words} --format json").out)["fpi"]
        assert (found["total"], found["theory"]) == (approx(expected), name)
    assert "pass --theory " + name in chiron("eval fpi --masses", tmp_path / "masses.dat", code=1).err
    for command in ("list", "list --sets", "eval fpi"):
        assert chiron(f"{command} --theory {name}").out.startswith(f"theory: {name} ")
    assert theory.default_lecs in chiron(f"list --sets --theory {name}").out


def test_consistent_follows_a_changed_lbar(chiron):
    found = json.loads(chiron("eval fpi --theory su2 --mpi 0.3 --consistent 6 --set lbar4=4 --format json").out)
    mass = consistent_masses(0.3, None, theories["su2"].masses(), load_lecs("CGL01").replace(lbar4=4), warn=False)
    assert found["fpi"]["inputs"]["fpi"] == approx(mass.fpi)


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        ("eval fpi --theory su2_quark --mpi 0.2", "takes --mpi0, --f0, --mu"),
        ("eval fpi --f0 0.08", "--theory su3_quark or su2_quark"),
        ("eval fpi --theory su2_quark --consistent 6", "no meaning"),
        ("list --theory su4", "su2_quark"),
        ("--theory su2 list --theory su3", "twice"),
    ],
)
def test_a_flag_of_another_theory_names_the_right_ones(chiron, capsys, words, remedy):
    with pytest.raises(SystemExit, match="2"):
        chiron(words)
    assert remedy in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "remedy"),
    [
        ("eval fpi --lecs CGL01", "pass --theory su2"),
        ("eval fpi --theory su2 --lecs BE14", "--lecs CGL01"),
        ("eval fpi --set lbar4=4", "pass --theory su2"),
        ("fit example --theory su2 --prior L4=0(1)e-3", "pass --theory su3"),
        ("eval fk --theory su2", "pass --theory su3"),
        ("eval mpi_shift_cdh --mpi-L 4", "pass --theory su2"),
        ("correct example --formula cdh", "pass --theory su2"),
        ("fit example --theory su3_quark", "quark masses"),
    ],
)
def test_what_belongs_to_another_theory_is_one_line(chiron, words, remedy):
    (line,) = chiron(words, code=1).err.splitlines()
    assert remedy in line


@pytest.mark.parametrize(("theory", "formula"), [("su2", "chpt"), ("su2", "cdh"), ("su2_quark", "chpt")])
def test_a_table_of_pions_is_corrected(chiron, pions, theory, formula):
    assert "--theory su2" in chiron("correct", pions, code=1).err
    words = f"correct {pions} --theory {theory} --formula {formula} --format"
    row = json.loads(chiron(words, "json").out)[0]
    expected = analysis.correct(analysis.read_ensembles(pions, theory=theory), formula=formula, warn=False)
    assert (row["R_fpi"], row["theory"], row["formula"]) == (approx(expected["R_fpi"][0]), theory, formula)
    assert r"$m_\pi L$" in chiron(words, "latex").out


def test_a_fit_takes_a_prior_on_lbar(chiron, pions):
    assert "4.40(50)" in chiron("fit --theory su2 --prior lbar4=4.4(5)", pions).out


def test_serve_passes_the_theory_on(chiron, monkeypatch):
    calls = []
    monkeypatch.setattr("chiron_app.dashboard.server.serve", lambda *_, **options: calls.append(options))
    chiron("serve --theory su2")
    assert calls == [{"theory": "su2"}]
