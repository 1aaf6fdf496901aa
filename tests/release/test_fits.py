"""The fits of release 8597d91. Their errors left out the noise of the inputs and of the scale, and have grown since."""

import io

import pandas as pd
import pytest
from pytest import approx

from tests.conftest import ROOT

from . import outputs
from .compare import RTOL_IN_A_BOX, assert_same_table, recorded
from .views import LINKS, PROGRAMS, is_fit, table_of_link, table_of_program

pytestmark = pytest.mark.filterwarnings("ignore::observables.ValidityWarning")
FOLLOW_THE_ERRORS = ("error", "fitted", "pull")


def test_without_that_noise_the_numbers_are_the_released_ones(tmp_path):
    table = pd.read_csv(io.StringIO((ROOT / "assets/ensembles/callat.csv").read_text(encoding="utf-8")), comment="#")
    noisy = [name for name in table if name.endswith("_err") and not name.startswith("FK")]
    table.drop(columns=noisy).to_csv(tmp_path / "exact.csv", index=False)
    released = recorded("fits")["fit example --format json"]
    present = outputs.numbers_of_fit(f"fit {tmp_path / 'exact.csv'} --format json")
    for key, value in released.items():  # a minimiser finds a value near zero to a fraction of its error
        error = released[key.replace(".value", ".error")]
        assert present[key] == approx(value, rel=RTOL_IN_A_BOX, abs=RTOL_IN_A_BOX * error), key


@pytest.mark.parametrize("command", recorded("fits"))
def test_a_command_fits_the_same_points_and_parameters_with_larger_errors(command):
    released, present = recorded("fits")[command], outputs.numbers_of_fit(command)
    assert list(present) == list(released) and present["dof"] == released["dof"] and present["chi2"] < released["chi2"]
    first = next(key for key in released if key.endswith(".error"))
    assert present[first] > released[first]


def assert_same_points(released, frame):
    table = released["table"]
    columns = {name: None if name in FOLLOW_THE_ERRORS else cells for name, cells in table["columns"].items()}
    assert_same_table(table | {"columns": columns}, frame, RTOL_IN_A_BOX)
    now = frame.iloc[table["rows"]]
    assert (now["error"] >= table["columns"]["error"]).all()
    assert (abs(now["fitted"] - table["columns"]["fitted"]) < now["error"]).all()


@pytest.mark.parametrize("name", [name for name in LINKS if is_fit(name)])
def test_a_link(name):
    assert_same_points(LINKS[name], table_of_link(name))


def test_the_program():
    assert_same_points(PROGRAMS["fit"], table_of_program("fit"))
