"""The command scale gives what the library gives, and the flags that came with it reach the library."""

import json

import pytest
from pytest import approx

from observables import analysis
from observables.internal import EXAMPLE_TABLES

QUICK = "--theory su2 --terms a2 --units fpi --no-cuts --no-checks"
QUICK_OPTIONS = {"theory": "su2", "terms": ["a2"], "units": "fpi", "cuts": False, "checks": False, "warn": False}


def results(output):
    return {name: (each["value"], each["error"]) for name, each in json.loads(output.out)["results"].items()}


def test_the_scale_is_that_of_the_library_and_is_saved_and_drawn(chiron, tmp_path):
    flags = "--flow sqrt_t0 --using fpik --physical fpi=92.28(9) MeV,fk=111.0(9)MeV,mk=0.494 --no-scatter --format json"
    output = chiron(f"scale example:hpqcd {QUICK} {flags} --save {tmp_path}/t0.json --plot {tmp_path}/t0.svg")
    point = {"fpi": (0.09228, 0.00009), "fk": (0.111, 0.0009), "mk": 0.494}
    table = analysis.example_ensembles("hpqcd")
    expected = analysis.set_scale(table, "sqrt_t0", using="fpik", physical=point, scatter=False, **QUICK_OPTIONS)
    assert results(output) == {name: approx(estimate, rel=1e-6) for name, estimate in expected.results.items()}
    assert {"sqrt_t0", "lbar4"} <= set(results(output)) and json.loads(output.out)["verdict"] is None
    assert analysis.load_extrapolation(tmp_path / "t0.json").lattice_scale == approx(expected.lattice_scale)
    assert (tmp_path / "t0.svg").stat().st_size and EXAMPLE_TABLES["hpqcd"].credit in output.err
    assert "is not used" not in output.err and "does not use" not in output.err and "nominal" not in output.err


@pytest.mark.parametrize("command", [f"scale {QUICK} --flow w0", f"extrapolate {QUICK}", "fit --theory su2 --terms a2"])
def test_an_input_that_sets_the_scale_is_used_with_its_error(chiron, command):
    output = chiron(f"{command} example:hpqcd --physical fpi=93.0(5)MeV,fk=110MeV")
    assert "F_π = 93.00(50) MeV sets the scale" in output.out and "--physical fpi" not in output.err
    assert "does not use fk" in output.out


@pytest.mark.parametrize(("flags", "given"), [("example", "own spacing"), ("example:hpqcd --scale w0=0.17", "--scale")])
def test_a_given_scale_is_said_to_be_no_input(chiron, flags, given):
    output = chiron(f"scale {flags} {QUICK} --flow w0 --format latex")
    assert f"{given} is no input" in output.err and r"\begin{tabular}" in output.out


def test_the_prior_of_a_flow_scale_may_have_its_unit(chiron):
    output = chiron(f"scale example:hpqcd {QUICK} --flow w0 --prior w0=0.1710(1)fm --format json")
    assert results(output)["w0"] == approx((0.171, 0.0001), abs=5e-5)


def test_the_switches_of_extrapolate(chiron):
    def document(flags):
        return json.loads(chiron(f"extrapolate {flags} --terms a2 --units fpi --no-cuts --format json").out)

    joint = document("example:hpqcd --no-checks")
    alone = document("example:hpqcd --alone --no-scatter")
    assert "fpi" in joint["observables"] and joint["scatter"] and not joint["checks"]
    assert alone["observables"] == ["fk_over_fpi"] and alone["checks"] and not alone["scatter"]


@pytest.mark.parametrize("command", [f"extrapolate {QUICK}", "fit --theory su2"])
def test_spacings_can_stay_as_given(chiron, command):
    command += " example:hpqcd --scale w0=0.1715(9) --format json"
    assert json.loads(chiron(command).out)["lattice_scale"]["flow"] == "w0"
    assert json.loads(chiron(f"{command} --spacings-as-given").out).get("lattice_scale") is None


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        *(("scale", flag) for flag in ("--scale-error 1%", "--independent-spacings", "--covariance c.csv", "--alone")),
        ("scale", "--spacings-as-given"),
        ("extrapolate", "--flow w0"),
        ("fit", "--using fpik"),
    ],
)
def test_a_flag_that_does_not_apply_is_refused_with_a_reason(chiron, capsys, command, flag):
    with pytest.raises(SystemExit, match="2"):
        chiron(f"{command} example {flag}")
    error = capsys.readouterr().err
    assert f"error: {flag.split()[0]} is " in error and "for chiron scale" in error


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("example", "--flow w0"),
        ("example --flow r1", "no column for r₁"),
        ("example:milc", "callat"),
        ("example --flow w0 --physical fpi=130.4(2)MeV", "divide by √2"),
        ("example --flow w0 --physical fpi=92.2(1)", "looks like MeV"),
        ("example --flow w0 --using fpik --physical fk=157.2(5)MeV", "about 0.111 GeV"),
    ],
)
def test_bad_input_names_its_cause(chiron, flags, cause):
    assert cause in chiron(f"scale {flags}", code=1).err.splitlines()[-1]


def test_each_example_has_its_credit_and_a_file_comes_first(chiron, tmp_path, monkeypatch):
    for name, (_, credit) in EXAMPLE_TABLES.items():
        assert credit in chiron(f"correct example:{name} --order 4").out
    assert "chiron scale" in chiron("correct example:hpqcd --order 4").out
    monkeypatch.chdir(tmp_path)
    (tmp_path / "example:hpqcd").write_text("ensemble, L [fm], mpi [MeV], mK [MeV]\nmine, 4.0, 220, 510")
    assert "mine" in chiron("correct example:hpqcd --order 4").out
