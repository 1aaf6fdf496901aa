"""The reports of an extrapolation, and its stored form."""

import dataclasses
import json
import pickle
import re
import shutil
import subprocess

import gvar
import numpy as np
import pytest
from pytest import approx

from observables import InputFileError, PhysMass
from observables.analysis import load_extrapolation
from observables.base.messages import Message
from observables.formats.numbers import with_error
from tests.conftest import ROOT, unavailable

STORED = ROOT / "tests/stored/extrapolation-1.json"


@pytest.fixture(params=["three_flavours", "two_flavours", "quark_masses", "lattice_scale"])
def result(request):
    return request.getfixturevalue(request.param)


def test_the_text_begins_with_the_answer(three_flavours):
    text = str(three_flavours)
    assert re.match(rf"F_?K/F_?π += {re.escape(with_error(*three_flavours.physical))}\n", text)
    places = [text.index(part) for part in ("|V_us/V_ud|", "Error budget", "Models", "Cuts in the pion mass")]
    assert places == sorted(places)


def test_two_flavours_stand_beside_flag(two_flavours):
    value, error, source = two_flavours.descriptions["lbar4"].literature
    [line] = [line for line in str(two_flavours).splitlines() if f"{source}: {with_error(value, error)}" in line]
    assert "FLAG" in source and with_error(*two_flavours.results["lbar4"]) in line
    assert with_error(value, error) in two_flavours.to_latex()


def test_names_from_a_table_stay_text(three_flavours):
    result = dataclasses.replace(three_flavours, warnings=(Message("doubtful_ensemble", "<b>a_1</b>\n\\end"),))
    assert "&lt;b&gt;a_1" in result._repr_html_()
    assert result.to_latex().startswith("% WARNING: <b>a_1</b> \\end\n")


def test_latex_is_ascii_with_whole_rows(result):
    text = re.sub(r"^%.*", "", result.to_latex(), flags=re.MULTILINE)
    tables = re.findall(r"\\begin\{tabular\}\{(\w+)\}(.*?)\\end\{tabular\}", text, flags=re.DOTALL)
    assert text.isascii() and len(tables) == 4 + bool(result.spacings)
    for columns, body in tables:
        *rows, _ = body.split(r"\\")
        assert {row.count("&") + 1 for row in rows if "multicolumn" not in row} == {len(columns)}


def test_latex_compiles(result, tmp_path):
    if not shutil.which("pdflatex"):
        unavailable("pdflatex is not on the PATH")
    document = rf"\documentclass{{article}}\begin{{document}}{chr(10)}{result.to_latex()}\end{{document}}"
    (tmp_path / "paper.tex").write_text(document, encoding="utf-8")
    run = subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout


def test_frames(three_flavours):
    row = three_flavours.to_frame().set_index("name").loc["fk_over_fpi"]
    assert dict(row) == {**three_flavours.physical._asdict(), **three_flavours.budget}
    models = three_flavours.to_frame("models")
    assert models["weight"] @ models["value"] == approx(three_flavours.physical.value)
    assert list(three_flavours.to_frame("cuts")["ensembles"]) == [cut.ensembles for cut in three_flavours.cuts]


def test_the_spacings_are_among_the_results_and_in_every_form(lattice_scale):
    spacings, variables = lattice_scale.spacings, lattice_scale.gvars()
    assert lattice_scale.to_frame("spacings").to_numpy().tolist() == [[label, *a] for label, a in spacings.items()]
    covariance = gvar.evalcov([variables[f"a({label})"] for label in spacings])
    assert lattice_scale.spacing_covariance == approx(covariance, rel=1e-8) and covariance.min() > 0
    for text in str(lattice_scale), lattice_scale.to_latex(), lattice_scale._repr_html_():
        assert all(with_error(*a) in text for a in (lattice_scale.physical, *spacings.values()))
    assert re.match(rf"w₀ += {re.escape(with_error(*lattice_scale.physical))} fm", str(lattice_scale))
    assert "scheme of w₀" in " ".join(str(lattice_scale).split())


def test_the_checks_stand_beside_the_result(lattice_scale):
    checks = lattice_scale.to_frame("checks").set_index(["result", "name"]).loc["w0"]
    assert list(checks.index) == ["polynomial", "heavy_kaon", "a2_log_a"]
    assert list(checks["value"]) == [check.value for check in lattice_scale.checks]
    assert list(checks["value"]) == approx([lattice_scale.physical.value] * 3, abs=2 * lattice_scale.physical.error)
    assert checks.loc["a2_log_a", "error"] > lattice_scale.physical.error


def test_the_json_has_its_fixed_keys(three_flavours):
    document = json.loads(three_flavours.to_json())
    assert (document["format"], document["version"]) == ("chiron-extrapolation", 2)
    assert (document["physical"]["value"], document["physical"]["error"]) == three_flavours.physical
    assert document["budget"] == three_flavours.budget
    assert [(m["weight"], m["Q"]) for m in document["models"]] == [(m.weight, m.Q) for m in three_flavours.models]


@pytest.mark.parametrize("sort_keys", [False, True])
def test_it_loads_again_whole(result, sort_keys, tmp_path):
    path = tmp_path / "saved.json"
    result.save(path)
    path.write_text(json.dumps(json.loads(path.read_text(encoding="utf-8")), sort_keys=sort_keys))
    loaded = load_extrapolation(path)
    assert json.loads(loaded.to_json()) == json.loads(result.to_json())
    assert (str(loaded), loaded.to_latex()) == (str(result), result.to_latex())
    assert [warning.code for warning in loaded.warnings] == [warning.code for warning in result.warnings]
    name, mass = result.observables[0], result.physical_point.replace(mpi=0.2)
    assert loaded.predict(name, mass) == approx(result.predict(name, mass), rel=1e-9)


def test_it_is_pickled_after_its_gvars_were_made(three_flavours):
    error = three_flavours.gvars()["fk_over_fpi"].sdev
    assert pickle.loads(pickle.dumps(three_flavours)).gvars()["fk_over_fpi"].sdev == approx(error)


def test_version_1_goes_on_loading():
    loaded = load_extrapolation(STORED)
    assert loaded.physical == approx((1.18734, 0.00623), abs=1e-5)
    assert [model.terms for model in loaded.models] == [("a2", "a4"), ("a2",)] and len(loaded.cuts) == 1
    assert loaded.predict("fk_over_fpi", loaded.physical_point) == approx(loaded.physical, rel=1e-4)
    assert np.isfinite(loaded.predict("fk_over_fpi", PhysMass(mpi=0.2)).error)


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["version"], 3, "upgrade"),
        (["format"], "chiron-lecs", "not a saved extrapolation"),
        (["format"], "chiron-fit", "load_fit"),
        (["physical", "value"], 1.3, "physical does not agree"),
        (["results", "fk_over_fpi", "value"], 1.3, "value of fk_over_fpi does not agree"),
        (["results", "vus_over_vud", "value"], 0.3, "value of vus_over_vud does not agree"),
        (["budget", "scale"], 0.1, "budget does not agree"),
        (["models", 0, "weight"], 0.5, "weight of a model"),
        (["models", 0, "units"], "spacing", "not its fit's"),
        (["models", 0, "Q"], 0.001, "a model does not agree"),
        (["models", 0, "log_gbf"], None, "where a number belongs"),
        (["covariance", "sources", "data"], [[1.0]], "a row and a column"),
        (["covariance", "sources", "data", 0, 0], -1.0, "covariance from data"),
        (["fits"], [], "a fit for each"),
        (["fits", 0, "parameters"], {}, "damaged"),
    ],
)
def test_damage_is_named(path, value, message, tmp_path):
    place = document = json.loads(STORED.read_text(encoding="utf-8"))
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    (tmp_path / "damaged.json").write_text(json.dumps(document))
    with pytest.raises(InputFileError, match=message):
        load_extrapolation(tmp_path / "damaged.json")


def test_no_entry_may_be_missing(tmp_path):
    document = json.loads(STORED.read_text(encoding="utf-8"))
    for key in document.keys() - {"verdict"}:  # which is among the warnings too
        (tmp_path / "damaged.json").write_text(json.dumps({k: v for k, v in document.items() if k != key}))
        with pytest.raises(InputFileError, match="damaged|not a saved extrapolation"):
            load_extrapolation(tmp_path / "damaged.json")


@pytest.mark.parametrize(
    ("text", "message"), [("", "empty|not a saved"), ("a,b\n1,2", "not a saved"), ('{"a": ', "cut off")]
)
def test_other_files_are_refused(text, message, tmp_path):
    (tmp_path / "other").write_text(text)
    with pytest.raises(InputFileError, match=message):
        load_extrapolation(tmp_path / "other")
