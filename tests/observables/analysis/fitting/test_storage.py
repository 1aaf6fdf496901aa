import dataclasses
import json

import pytest
from pytest import approx

from observables import InputFileError, PhysMass, ValidityWarning, load_lecs, registry
from observables.analysis import example_ensembles, extrapolate, fit, load_extrapolation, load_fit, parse_ensembles
from tests.conftest import ROOT

from .lattice_units import W0, frame_of, read


def test_a_fit_is_saved_and_explored(example, tmp_path):
    result = fit(example, warn=False)
    result.save(tmp_path / "fit.json")
    assert load_fit(tmp_path / "fit.json").to_json() == result.to_json()
    (tmp_path / "sorted.json").write_text(json.dumps(json.loads(result.to_json()), sort_keys=True))
    assert load_fit(tmp_path / "sorted.json").to_json() == result.to_json()
    with pytest.warns(ValidityWarning, match="bad fit"):
        explored = registry["fk_over_fpi"].evaluate(result.physical_point, load_lecs(tmp_path / "fit.json"))
    assert (explored.total, explored.error) == approx(result.physical)
    assert "bad fit" in str(result) and "bad fit" in result._repr_html_()
    (tmp_path / "fit.json").write_text(result.to_json().replace('"pulls"', '"other"'), encoding="utf-8")
    with pytest.raises(InputFileError, match="damaged"):
        load_fit(tmp_path / "fit.json")


@pytest.mark.parametrize(
    "text",
    [
        "a [fm],mpiL,mpi,mk,fpi,FK/Fpi\n0.09,4,220,500,96,1.17(1)\n",
        "a [fm],mpiL,mpi,mk,fpi,FK/Fpi\n0.09,4,220,500,96,1.17(1)\n-,4,300,520,-,1.13(1)\n",
    ],
    ids=["one ensemble", "gaps"],
)
def test_a_fit_of_a_poor_table_loads_whole(text, tmp_path):
    result = fit(parse_ensembles(text), warn=False)
    result.save(tmp_path / "fit.json")
    assert load_fit(tmp_path / "fit.json").to_json() == result.to_json()


def test_a_fit_of_numbered_ensembles_loads(tmp_path):
    table = example_ensembles()
    result = fit(dataclasses.replace(table, names=tuple(range(len(table)))), warn=False)
    result.save(tmp_path / "fit.json")
    loaded = load_fit(tmp_path / "fit.json")
    assert [datum.ensemble for datum in loaded.pulls] == [str(datum.ensemble) for datum in result.pulls]


def test_an_extrapolation_of_numbered_ensembles_loads(tmp_path):
    table = example_ensembles()
    result = extrapolate(dataclasses.replace(table, names=tuple(range(len(table)))), cuts=False, warn=False)
    result.save(tmp_path / "average.json")
    assert load_extrapolation(tmp_path / "average.json").ensembles == tuple(map(str, result.ensembles))


@pytest.mark.parametrize(
    ("reading", "options"),
    [
        pytest.param({}, {}, id="a scale that is set"),
        pytest.param({"scale": {"w0": 1.02 * W0}}, {"units": "fpi", "terms": ["a2"]}, id="a solved F_pi in its units"),
        pytest.param({"scale": {"w0": (W0, 1e-3)}}, {"terms": ["a2"]}, id="a given flow scale"),
        pytest.param({"scale": {"w0": W0}}, {"units": "fpi", "spacings_as_given": True}, id="F_pi in its units"),
        pytest.param({"scale": {"w0": W0}}, {"terms": ["a2", "a2log"], "spacings_as_given": True}, id="a2log"),
    ],
)
def test_a_fit_that_version_2_cannot_hold_is_of_version_3_and_loads_whole(reading, options, tmp_path):
    result, path = (
        fit(read(frame_of(scatter=1.0), **reading), theory="su2", warn=False, **options),
        tmp_path / "fit.json",
    )
    result.save(path)
    loaded, mass = load_fit(path), result.physical_point.replace(mpi=0.25)
    assert json.loads(result.to_json())["version"] == 3
    assert (loaded.to_json(), str(loaded), loaded.dof) == (result.to_json(), str(result), result.dof)
    assert (loaded.spacings, loaded.lattice_scale, load_lecs(path)) == (
        result.spacings,
        result.lattice_scale,
        result.lecs,
    )
    for name in result.observables:
        assert loaded.predict(name, mass) == approx(result.predict(name, mass), rel=1e-9)


def test_fk_is_fpi_for_equal_quarks_also_after_loading(corrected, tmp_path):
    result = extrapolate(corrected, "fk", terms=["chiral", "a2"], units="fpi", cuts=False, checks=False, warn=False)
    result.save(tmp_path / "average.json")
    loaded, mass = load_extrapolation(tmp_path / "average.json"), PhysMass(0.4, 0.4, 0.4, 0.105)
    assert result.predict("fk", mass) == approx(result.predict("fpi", mass), rel=1e-4)
    assert loaded.predict("fk", PhysMass()) == approx(result.predict("fk", PhysMass()), rel=1e-9)


def test_the_set_of_a_saved_scale_is_that_of_its_best_fit(lattice_scale, tmp_path):
    lattice_scale.save(tmp_path / "scale.json")
    lecs = load_lecs(tmp_path / "scale.json")
    assert lecs == lattice_scale.best.lecs and (lecs["L5"], lecs.errors["L5"]) == approx(
        lattice_scale.best.results["L5"]
    )


def test_a_damaged_fit_names_the_entry_that_it_lacks(example, tmp_path):
    result = fit(example, warn=False)
    for part, index, key in (("results", 0, "name"), ("pulls", 1, "pull"), ("parameters", "L5", "prior")):
        document = json.loads(result.to_json())
        del document[part][index][key]
        (tmp_path / "fit.json").write_text(json.dumps(document))
        with pytest.raises(InputFileError, match=f"is a damaged fit: the entry '{key}' is missing$"):
            load_fit(tmp_path / "fit.json")


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["chi2"], "12", "'12' stands where a number belongs"),
        (["chi2"], float("nan"), "nan stands where a number belongs"),
        (["log_gbf"], None, "None stands where a number belongs"),
        (["observables"], "fpi", "where a list belongs"),
        (["pulls", 0], [], "where an object belongs"),
        (["pulls", 0, "ensemble"], None, "None stands where a text belongs"),
        (["points", 0, "used"], "no", "where true or false belongs"),
        (["points", 0, "a_fm"], True, "True stands where a number belongs"),
        (["results", 0, "error"], -1, "the error -1 is negative"),
        (["covariance", "matrix", 0], [1], "a row and a column for each parameter"),
    ],
)
def test_an_entry_of_the_wrong_type_is_refused(path, value, message, tmp_path):
    place = document = json.loads((ROOT / "tests/stored/25c3cf4/fit-2.json").read_text(encoding="utf-8"))
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    (tmp_path / "fit.json").write_text(json.dumps(document))
    with pytest.raises(InputFileError, match=f"is a damaged fit: .*{message}"):
        load_fit(tmp_path / "fit.json")
