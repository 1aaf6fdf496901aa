"""The stored files with fitted spacings go on opening whole, and are refused when they are damaged."""

import json

import pytest
from pytest import approx

from observables import InputFileError, load_lecs
from observables.analysis import load_extrapolation, load_fit
from tests.conftest import ROOT
from tests.release.compare import assert_holds

FIT, AVERAGE = "fit-3.json", "extrapolation-2.json"
LOADERS = {FIT: load_fit, AVERAGE: load_extrapolation}


def contents(name):
    return json.loads((ROOT / "tests/stored" / name).read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("name", "predicted"),
    [
        (FIT, (0.1633452, 0.0009041886, 0.1039001, 0.0003931117)),
        (AVERAGE, (0.1634376, 0.0009630097, 0.1037876, 0.0003939363)),
    ],
)
def test_a_file_opens_whole_and_predicts_the_same(name, predicted):
    loaded = LOADERS[name](ROOT / "tests/stored" / name)
    assert_holds(contents(name), json.loads(loaded.to_json()))
    assert list(loaded.spacings) == ["β = 0", "β = 1", "β = 2"] and loaded.lattice_scale[:3] == ("w0", "fpi", 0.0922)
    mass = loaded.physical_point.replace(mpi=0.3, fpi=0.1)
    assert (*loaded.predict("w0", mass), *loaded.predict("fpi", mass)) == approx(predicted, rel=1e-5)
    assert load_lecs(ROOT / "tests/stored" / name) == getattr(loaded, "best", loaded).lecs


@pytest.mark.parametrize(
    ("name", "path", "value", "message"),
    [
        (FIT, ["version"], 4, "upgrade"),
        (FIT, ["lattice_scale"], None, "dof does not agree"),
        (FIT, ["lattice_scale", "flow"], "r0", "flow scale 'r0' was not fitted"),
        (FIT, ["lattice_scale", "using"], "fk", "input for the scale"),
        (FIT, ["lattice_scale", "mk"], "495", "where a number belongs"),
        (FIT, ["reference_fpi"], "92", "where a number belongs"),
        (FIT, ["dof"], 14, "dof does not agree"),
        (AVERAGE, ["version"], 3, "upgrade"),
        (AVERAGE, ["results", "a(β = 1)", "value"], 0.1, r"value of a\(β = 1\) does not agree"),
        (AVERAGE, ["spacings", "β = 1", "value"], 0.1, "spacing at β = 1 does not agree"),
        (AVERAGE, ["spacing_covariance", 0, 1], 0.0, "spacing_covariance does not agree"),
        (AVERAGE, ["spacing_covariance"], [], "lack their covariance"),
        (AVERAGE, ["budget", "experiment"], 0.0, "budget does not agree"),
        (AVERAGE, ["covariance", "sources", "scatter", 0, 0], 1.0, "error of w0 does not agree"),
        (AVERAGE, ["scatters"], [], "a fit for each"),
        (AVERAGE, ["scatters", 0], None, "a model does not agree"),
        (AVERAGE, ["scatters", 0, "weights", 1], 0.9, "scatter of a model"),
        (AVERAGE, ["scatters", 0, "shifts"], [0.0], "scatter of a model"),
        (AVERAGE, ["checks", 0, "name"], "other", "check"),
        (AVERAGE, ["checks", 0, "Q"], None, "where a number belongs"),
    ],
)
def test_damage_is_named(name, path, value, message, tmp_path):
    place = document = contents(name)
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    (tmp_path / "damaged.json").write_text(json.dumps(document))
    with pytest.raises(InputFileError, match=message):
        LOADERS[name](tmp_path / "damaged.json")


@pytest.mark.parametrize(
    ("name", "key"),
    [(FIT, "lattice_scale"), *((AVERAGE, key) for key in ("spacings", "spacing_covariance", "checks", "scatters"))],
)
def test_no_new_entry_may_be_missing(name, key, tmp_path):
    (tmp_path / "damaged.json").write_text(json.dumps({k: v for k, v in contents(name).items() if k != key}))
    with pytest.raises(InputFileError, match="damaged"):
        LOADERS[name](tmp_path / "damaged.json")
