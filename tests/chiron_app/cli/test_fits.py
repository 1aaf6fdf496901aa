"""The commands fit and extrapolate give what the library gives."""

import json

import numpy as np
import pytest
from pytest import approx

from observables import PhysMass, analysis, theories
from observables.internal import EXAMPLE_TABLES

EXAMPLE_CREDIT = EXAMPLE_TABLES["callat"].credit
QUICK = "extrapolate example --units fpi --terms a2,a4 --no-cuts"
QUICK_OPTIONS = {"units": "fpi", "terms": ["a2", "a4"], "cuts": False, "warn": False}
QUARKS = """ensemble, a [fm], L [fm], mud [MeV], mpi [MeV], Fpi [MeV]
A, 0.12, 5.8, 3.5, 136.0(5), 92.6(4)
B, 0.12, 4.8, 9.4, 221.0(6), 98.7(4)
C, 0.09, 4.3, 6.5, 184.5(6), 95.6(4)
D, 0.09, 3.8, 15.0, 278.0(7), 103.0(4)
E, 0.06, 4.6, 5.0, 162.0(6), 93.8(4)
F, 0.06, 3.8, 12.0, 249.0(7), 100.3(4)
"""


@pytest.fixture
def quarks(tmp_path):
    (path := tmp_path / "quarks.csv").write_text(QUARKS)
    return path


def estimate(output):
    physical = json.loads(output.out)["physical"]
    return physical["value"], physical["error"]


def test_the_example_in_full(chiron, tmp_path):
    document = json.loads(chiron("extrapolate example --format json --save", tmp_path / "result.json").out)
    assert (document["physical"]["value"], document["physical"]["error"]) == approx((1.193, 0.007), abs=1e-3)
    assert np.linalg.norm(list(document["budget"].values())) == approx(document["physical"]["error"])
    assert len(document["models"]) == 24 and document["models"][0]["Q"] > 0.3 and document["cuts"]
    assert json.loads(analysis.load_extrapolation(tmp_path / "result.json").to_json()) == document


def test_each_format_is_the_librarys(chiron, tmp_path):
    result = analysis.extrapolate(analysis.example_ensembles(), **QUICK_OPTIONS)
    assert [(model.units, model.terms[0]) for model in result.models] == [("fpi", "a2")] * 2
    for form, text in (("table", f"{result}\n"), ("json", result.to_json()), ("latex", result.to_latex())):
        assert chiron(QUICK, "--format", form, "-o", tmp_path / form).out == ""
        assert (tmp_path / form).read_text(encoding="utf-8") == text


@pytest.mark.parametrize("command", ["fit", "extrapolate"])
def test_the_shared_flags_reach_the_library(chiron, command):
    flags = (
        "example --format json --units fpi --terms a2 --lecs fit_All --order 4 --max-mpi 360 --exclude a12m220S "
        "--free L4,L5 --prior L5=1.0(5)e-3 --scale-error 2% --independent-spacings "
        "--physical mpi=134.8 MeV,mk=0.4942 --physical fpi=92.07MeV"
    )
    options = {
        "units": "fpi",
        "terms": ["a2"],
        "lecs": "fit_All",
        "order": 4,
        "max_mpi": 0.36,
        "exclude": ["a12m220S"],
        "free": ["L4", "L5"],
        "priors": {"L5": (1e-3, 5e-4)},
        "scale_error": 0.02,
        "independent_spacings": True,
        "physical": PhysMass(mpi=0.1348, mk=0.4942, fpi=0.09207),
    }
    expected = getattr(analysis, command)(analysis.example_ensembles(), warn=False, **options)
    output = chiron(f"{command} {flags}")
    assert estimate(output) == approx(expected.physical, rel=1e-9) and "is not used" not in output.err


def test_the_error_of_the_scale_enters_the_decay_constant(chiron):
    command = "fit example --observable fpi --terms a2 --format json"
    exact, independent, common, larger = (
        estimate(chiron(f"{command} {flags}"))[1]
        for flags in ("--scale-error 0", "--independent-spacings", "", "--scale-error 0.02")
    )
    assert exact < common < larger and exact < independent != approx(common, rel=0.01)


def test_the_inputs_of_the_charged_ratio(chiron):
    flags = "--format json --ckm R=38.1(1.5),F0=85(10) MeV --ckm higher_orders=100%,experiment=0.276"
    ckm = {"R": (38.1, 1.5), "F0": (0.085, 0.010), "higher_orders": 1, "experiment": 0.276}
    expected = analysis.extrapolate(analysis.example_ensembles(), ckm=ckm, **QUICK_OPTIONS)
    assert json.loads(chiron(f"{QUICK} {flags}").out) == json.loads(expected.to_json())


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--physical mpi=135", "as in mpi=135MeV"),
        ("--physical mpi=4fm", "fm is a length"),
        ("--physical mpi=abc", "not a number"),
        ("--physical mpi=-0.1", "mpi"),
        ("--physical mpi=0.135,mpi=0.14", "mpi twice"),
        ("--physical fpi=130.2MeV", "divide by √2"),
        ("--physical mu=1", "has only mpi, mk, meta, fpi"),
        ("--theory su2 --physical meta=0.5", "has only mpi, fpi, mk, fk"),
        ("--ckm R=much", "--ckm R=much"),
        ("--ckm R=38MeV", "pure number"),
        ("--ckm F0=80", "in GeV"),
        ("--ckm Q=22", "'Q'"),
        ("--observable fpi --ckm R=38", "only to fk_over_fpi"),
        ("--max-mpi 140", "too few ensembles"),
        ("--theory su2_quark", "quark masses"),
        ("--theory su3_quark", "quark masses"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(chiron, tmp_path, flags, cause):
    error = chiron(f"extrapolate example {flags} --save", tmp_path / "result.json", code=1).err.splitlines()[-1]
    assert error.startswith("chiron: error: ") and cause in error and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (f"{QUICK} --physical meta=550MeV", "meta"),
        ("fit example --observable fpi --terms a2 --physical fpi=92MeV", "fpi"),
    ],
)
def test_an_input_that_the_fit_sets_itself_is_not_dropped_in_silence(chiron, command, name):
    assert f"--physical {name} is not used" in chiron(command).err


@pytest.mark.parametrize("flags", ["", "--format json", "--format latex", "-o {folder}/table.txt"])
def test_the_verdict_and_the_credit_are_seen_once(chiron, tmp_path, flags):
    output = chiron(f"extrapolate example --observable fpi --terms a2 --no-cuts {flags.format(folder=tmp_path)}")
    for_people, other = (output.err, output.out) if flags else (output.out, output.err)
    assert for_people.count("no model fits these data") == for_people.count(EXAMPLE_CREDIT) == 1
    assert for_people.count("no model has the terms") == 1
    assert EXAMPLE_CREDIT not in other and (flags or not other)


def test_a_bad_fit_points_to_extrapolate(chiron):
    assert "chiron extrapolate" in chiron("fit example").out


@pytest.mark.parametrize("command", ["fit", "extrapolate --terms a2 --no-cuts"])
def test_quark_masses_are_pointed_out_and_fitted(chiron, quarks, command):
    hint = "--theory su2_quark fits them"
    assert chiron(f"{command} --theory su2", quarks).out.count(hint) == 1
    assert hint in chiron(f"{command} --theory su2 --format json", quarks).err
    assert hint not in "".join(
        chiron(f"{command} --theory su2 example") + chiron(f"{command} --theory su2_quark", quarks)
    )


def test_two_flavours_in_quark_masses(chiron, quarks):
    output = chiron("extrapolate --theory su2_quark --no-cuts --physical mpi=139.6MeV --format json", quarks)
    table, point = analysis.read_ensembles(quarks, theory="su2_quark"), theories["su2"].masses(mpi=0.1396)
    expected = analysis.extrapolate(table, physical=point, cuts=False, warn=False)
    assert estimate(output) == approx(expected.physical, rel=1e-9)
    assert {"sigma_cbrt", "F0", "lbar3", "lbar4"} <= set(json.loads(output.out)["results"])
    assert "error of the scale is missing" in output.err


@pytest.mark.parametrize("command", ["fit", "extrapolate", "scale"])
@pytest.mark.parametrize("theory", list(theories))
def test_the_help_is_there_in_each_theory(chiron, capsys, command, theory):
    with pytest.raises(SystemExit, match="0"):
        chiron(f"{command} --theory {theory} --help")
    assert ("--flow" if command == "scale" else "--scale-error 0.7%") in capsys.readouterr().out


@pytest.mark.parametrize("command", ["fit", "extrapolate"])
@pytest.mark.parametrize(("point", "cause"), [("fpi=1e-9", "must be from 0.04"), ("mk=1.5", "above 4π")])
def test_a_physical_point_without_an_expansion_is_refused(chiron, command, point, cause):
    printed = chiron(f"{command} example --physical {point}", code=1)
    assert cause in printed.err and "±" not in printed.out
