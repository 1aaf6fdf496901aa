"""The numbers of `extrapolate`, and no other file has any. Its keys and columns are tested with all the others.

An average now has more models than in 25c3cf4, and an unknown scatter. Flags bring back the released models and their
numbers. Without those flags, a result may move within its error.
"""

import json

import pytest
from pytest import approx

from . import outputs
from .access import RELEASED_TERMS, models_as_released
from .compare import cases, ignore_warnings, recorded
from .views import assert_same_fitted, table_of_link, table_of_program

pytestmark = ignore_warnings


def with_released_models(command):
    flags = ["--no-scatter", "--alone", "--spacings-as-given"]
    if "--terms" not in command:
        flags.append(f"--terms {','.join(RELEASED_TERMS)}")
    if "--observable fpi" in command or "--theory su2" in command:
        flags.append("--units spacing")
    return " ".join([command, *flags])


@pytest.mark.parametrize(("release", "command"), cases("extrapolations"))
def test_a_command_with_the_released_models_gives_the_same_average(release, command):
    outputs.assert_same_fit(recorded(release, "extrapolations")[command], with_released_models(command))


@pytest.mark.parametrize("table_of", [table_of_link, table_of_program])
@pytest.mark.parametrize(("release", "name"), cases("averaged_views"))
def test_a_link_and_its_program_with_the_released_models_give_the_same_average(release, name, table_of):
    with models_as_released():
        table = table_of(release, name)
    assert_same_fitted(recorded(release, "averaged_views")[name], table)


@pytest.mark.parametrize(("release", "command"), cases("extrapolations"))
def test_a_command_as_it_stands_gives_each_result_within_its_released_error(release, command):
    present = json.loads(outputs.run(f"{command} --no-cuts"))["results"]
    for name, released in recorded(release, "extrapolations")[command]["results"].items():
        assert present[name]["value"] == approx(released["value"], abs=released["error"]), name


@pytest.mark.parametrize(("release", "name"), cases("averaged_views"))
def test_a_link_as_it_stands_shows_each_result_within_its_released_error(release, name):
    released = recorded(release, "averaged_views")[name]["columns"]
    present = table_of_link(release, name).set_index("name")["value"]
    for result, value, error in zip(released["name"], released["value"], released["error"], strict=True):
        assert present[result] == approx(value, abs=error), result
