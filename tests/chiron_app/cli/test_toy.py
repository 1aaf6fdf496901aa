"""A theory with a parameter drops into the command line from a plugin's file."""

import json

import pytest
from pytest import approx

from observables import theories
from tests.conftest import python
from tests.toy_offer import TOY_FILE, toy_on_offer

pytestmark = pytest.mark.filterwarnings("ignore::observables.ValidityWarning")


@pytest.fixture
def toy(chiron):
    """Runs a command with the plugin. Each run defines the family anew, and `theories` then holds its members."""
    with toy_on_offer(offered=False):
        yield lambda command, *more, **options: chiron(command, *more, "--plugin", TOY_FILE, **options)


def usage_error(toy, capsys, command):
    with pytest.raises(SystemExit, match="2"):
        toy(command)
    return capsys.readouterr().err


def test_a_fresh_process_evaluates_it():
    words = ["--plugin", TOY_FILE, "eval", "decay", "--theory", "toy:3", "--m", "250", "MeV"]
    run = python("-m", "chiron_app", *words)
    assert run.returncode == 0 and run.stdout.startswith("theory: toy:3\n\nconstants: zeros, m = 0.25 GeV")


def test_each_member_gives_its_own_numbers(toy):
    loops = {}
    for N in (2, 3, 7):  # 7 is none of the usual values
        found = json.loads(toy(f"eval decay shift --theory toy:{N} --m 250MeV --L 4fm --set g=2e-3 --format json").out)
        theory = theories[f"toy:{N}"]
        for name, result in found.items():
            box = {"L_fm": 4} if name == "shift" else {}
            expected = theory.registry[name].evaluate(theory.masses(m=0.25), theory.lecs({"g": 2e-3}), **box)
            assert (result["total"], result["theory"]) == (approx(expected.total), theory.name)
        loops[N] = found["decay"]["parts"]["4R"] / N
    assert loops[2] == approx(loops[3]) == approx(loops[7])


def test_its_saved_set_and_masses_load_and_suit_no_other_member(toy, tmp_path):
    toy("list --theory toy:3")
    theory = theories["toy:3"]
    lecs, mass = theory.lecs({"g": 2e-3}, mu=1.0), theory.masses(m=0.3)
    lecs.save(tmp_path / "set.json")
    mass.save(tmp_path / "masses.dat")
    expected = theory.registry["decay"].evaluate(mass, lecs).total
    files = {"--lecs": tmp_path / "set.json", "--masses": tmp_path / "masses.dat"}
    words = [word for pair in files.items() for word in pair]
    assert json.loads(toy("eval decay --theory toy:3 --format json", *words).out)["decay"]["total"] == approx(expected)
    for flag, path in files.items():
        assert "pass --theory toy:3" in toy("eval decay --theory toy:2", flag, path, code=1).err
        assert "pass --theory toy:3" in toy("eval fpi", flag, path, code=1).err


def test_its_list_and_its_figure(toy, tmp_path):
    assert [row["name"] for row in json.loads(toy("list --theory toy:3 --format json").out)] == ["decay", "shift"]
    toy("eval decay --theory toy:3 --m 200,300MeV --plot", tmp_path / "a.svg")
    assert (tmp_path / "a.svg").read_bytes().startswith(b"<?xml")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("eval", "--m GEV default 0.2"),
        ("list", "toy:N, such as toy:2"),
        ("correct", "Not offered"),
        ("fit", "Not offered"),
    ],
)
def test_the_help_follows_it(toy, capsys, command, words):
    with pytest.raises(SystemExit, match="0"):
        toy(f"{command} --theory toy:3 --help")
    assert words in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("correct example --theory toy:3", "the theory toy:3 does not say"),
        ("fit example --theory toy:3", "the theory toy:3 does not say"),
        ("extrapolate example --theory toy:3", "the theory toy:3 does not say"),
        ("list --sets --theory toy:3", "no bundled sets"),
        ("eval decay --theory toy:3 --lecs BE14", "pass --theory su3, or a set of toy:3"),
        ("eval decay", "pass --theory toy:2 or toy:3"),
        ("eval fpi --set g=1e-3", "pass --theory toy:2 or toy:3"),
    ],
)
def test_what_it_cannot_do_is_refused_in_one_line(toy, command, cause):
    (line,) = toy(command, code=1).err.splitlines()
    assert cause in line


def test_bad_usage_names_what_is_allowed(toy, capsys):
    assert "toy:2" in usage_error(toy, capsys, "list --theory toy")
    assert "toy:2" in usage_error(toy, capsys, "list --theory toy:0")
    assert "takes --m, --f, --mu" in usage_error(toy, capsys, "eval decay --theory toy:3 --mpi 0.2")
    assert "expected one argument" in usage_error(toy, capsys, "list --plugin")


def test_it_is_unknown_without_its_plugin(chiron, capsys):
    assert "invalid choice: 'toy:3'" in usage_error(chiron, capsys, "list --theory toy:3")
