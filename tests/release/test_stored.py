"""The files of tests/stored open whole. How a later version writes them is free."""

import json

import pytest

from observables import load_lecs

from . import stored
from .compare import RTOL, assert_holds, cases, ignore_warnings, recorded
from .stored import RTOL_OF_A_FILE, STORED

pytestmark = ignore_warnings


def files(*kinds):
    return [(release, name) for release, name in cases("stored") if stored.kind_of(name) in kinds]


def contents(name):
    return json.loads((STORED / name).read_text(encoding="utf-8"))


def without(document, *keys):
    return {key: value for key, value in document.items() if key not in ("format", "version", *keys)}


def assert_is_the_fit(document, fit):
    assert_holds(without(document, "lecs", "warnings"), stored.describe_fit(fit), RTOL_OF_A_FILE)
    assert set(document["warnings"]) <= set(fit.warnings)
    lecs = stored.describe_set(fit.lecs) | {"values": dict(fit.lecs)}
    assert_holds(without(document["lecs"], "theory"), lecs, RTOL_OF_A_FILE)


@pytest.mark.parametrize(("release", "name"), files("lecs", "fit", "extrapolation"))
def test_a_file_gives_its_set(release, name):
    stored.assert_same_set(recorded(release, "stored")[name]["set"], load_lecs(STORED / name))


@pytest.mark.parametrize(("release", "name"), files("masses"))
def test_a_file_gives_its_masses(release, name):
    assert stored.inputs_of(stored.load(name)) == recorded(release, "stored")[name]["masses"]


@pytest.mark.parametrize("name", sorted({name for _, name in files("fit")}))
def test_a_fit_has_all_that_its_file_holds(name):
    assert_is_the_fit(contents(name), stored.load(name))


@pytest.mark.parametrize("name", sorted({name for _, name in files("extrapolation")}))
def test_an_extrapolation_has_all_that_its_file_holds(name):
    document, result = contents(name), stored.load(name)
    rest = without(document, "fits", "warnings", "warning_codes")
    assert_holds(rest, stored.describe_extrapolation(result), RTOL)
    warnings = zip(document["warning_codes"], document["warnings"], strict=True)
    assert set(warnings) <= {(warning.code, warning) for warning in result.warnings}
    for fit, model in zip(document["fits"], result.models, strict=True):
        assert_is_the_fit(fit, model.fit)


@pytest.mark.parametrize(
    ("release", "name"), [case for case in cases("stored") if "prediction" in recorded(case[0], "stored")[case[1]]]
)
def test_a_loaded_result_predicts_the_same(release, name):
    released = recorded(release, "stored")[name]["prediction"]
    assert_holds(released, stored.prediction(stored.load(name)), rtol=1e-6)  # its error comes from derivatives
