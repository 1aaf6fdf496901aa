"""The numbers of fits.

The errors of the first release left out the noise of the inputs and of the scale, and have grown since. Of later
releases, the numbers are pinned for tables without an empty cell and for sets at μ = 0.77 GeV.
"""

import io

import pandas as pd
import pytest
from pytest import approx

from tests.conftest import ROOT

from . import outputs
from .access import spacings_as_released
from .compare import FIRST_RELEASE, RTOL_IN_A_BOX, assert_same_table, cases, ignore_warnings, recorded
from .views import assert_same_fitted, is_fit, released_table, table_of_link, table_of_program

pytestmark = ignore_warnings
FIRST_FITS = recorded(FIRST_RELEASE, "fits")
FOLLOW_THE_ERRORS = ("error", "fitted", "pull")


def later(name):
    return [(release, key) for release, key in cases(name) if release != FIRST_RELEASE and is_fit(key)]


@pytest.mark.parametrize(("release", "command"), later("fits"))
def test_a_command_gives_the_same_fit(release, command):
    with spacings_as_released(command):
        outputs.assert_same_fit(recorded(release, "fits")[command], command)


@pytest.mark.parametrize(("release", "name"), later("links"))
def test_a_link_shows_the_same_fit(release, name):
    assert_same_fitted(released_table(release, "links", name), table_of_link(release, name))


@pytest.mark.parametrize(("release", "name"), later("programs"))
def test_a_program_gives_the_same_fit(release, name):
    assert_same_fitted(released_table(release, "programs", name), table_of_program(release, name))


def test_without_that_noise_the_numbers_are_those_of_the_first_release(tmp_path):
    table = pd.read_csv(io.StringIO((ROOT / "assets/ensembles/callat.csv").read_text(encoding="utf-8")), comment="#")
    noisy = [name for name in table if name.endswith("_err") and not name.startswith("FK")]
    table.drop(columns=noisy).to_csv(tmp_path / "exact.csv", index=False)
    released = FIRST_FITS["fit example --format json"]
    present = outputs.numbers_of_fit(f"fit {tmp_path / 'exact.csv'} --format json")
    for key, value in released.items():  # a minimiser finds a value near zero to a fraction of its error
        error = released[key.replace(".value", ".error")]
        assert present[key] == approx(value, rel=RTOL_IN_A_BOX, abs=RTOL_IN_A_BOX * error), key


@pytest.mark.parametrize("command", FIRST_FITS)
def test_a_command_fits_the_same_points_and_parameters_with_larger_errors(command):
    released, present = FIRST_FITS[command], outputs.numbers_of_fit(command)
    assert list(present) == list(released) and present["dof"] == released["dof"] and present["chi2"] < released["chi2"]
    first = next(key for key in released if key.endswith(".error"))
    assert present[first] > released[first]


def assert_same_points(table, frame):
    columns = {name: None if name in FOLLOW_THE_ERRORS else cells for name, cells in table["columns"].items()}
    assert_same_table(table | {"columns": columns}, frame, RTOL_IN_A_BOX)
    now = frame.iloc[table["rows"]]
    assert (now["error"] >= table["columns"]["error"]).all()
    assert (abs(now["fitted"] - table["columns"]["fitted"]) < now["error"]).all()


@pytest.mark.parametrize("name", [name for name in recorded(FIRST_RELEASE, "links") if is_fit(name)])
def test_a_link_of_the_first_release(name):
    assert_same_points(released_table(FIRST_RELEASE, "links", name), table_of_link(FIRST_RELEASE, name))


def test_the_program_of_the_first_release():
    assert_same_points(released_table(FIRST_RELEASE, "programs", "fit"), table_of_program(FIRST_RELEASE, "fit"))
