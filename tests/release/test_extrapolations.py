"""The numbers of `extrapolate`, and no other file has any. Its keys and columns are tested with all the others."""

import pytest

from . import outputs
from .compare import cases, ignore_warnings, recorded
from .views import assert_same_fitted, table_of_link, table_of_program

pytestmark = ignore_warnings


@pytest.mark.parametrize(("release", "command"), cases("extrapolations"))
def test_a_command_gives_the_same_average(release, command):
    outputs.assert_same_fit(recorded(release, "extrapolations")[command], command)


@pytest.mark.parametrize("table_of", [table_of_link, table_of_program])
@pytest.mark.parametrize(("release", "name"), cases("averaged_views"))
def test_a_link_and_its_program_give_the_same_average(release, name, table_of):
    assert_same_fitted(recorded(release, "averaged_views")[name], table_of(release, name))
