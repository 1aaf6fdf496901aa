"""The CSV and the Python of each view."""

import io

import pandas as pd
import pytest

from chiron_app import State
from chiron_app.dashboard.page import VIEWS
from chiron_app.dashboard.snapshot import example_table
from chiron_app.dashboard.views.exports import export_csv, export_python
from tests.chiron_app.dashboard.samples import answer, edited_state


@pytest.mark.parametrize("key", VIEWS)
@pytest.mark.parametrize("make_state", [lambda: State(table=example_table()), edited_state])
@pytest.mark.filterwarnings("ignore::observables.ValidityWarning")
def test_the_exported_python_reproduces_the_exported_data(key, make_state):
    state = make_state()
    shown = answer(key, state)
    assert not shown.errors
    scope = {}
    exec(export_python(shown), scope)
    text = export_csv(shown)
    assert f"# mpi: {state.mpi}\n" in text and "L5=" in text
    exported = pd.read_csv(io.StringIO(text), comment="#")
    pd.testing.assert_frame_equal(
        pd.read_csv(io.StringIO(scope["data"].to_csv(index=False))),
        exported,
        rtol=1e-12,
        atol=0,
    )
    assert len(exported) > 0


def test_an_empty_view_says_why_it_exports_nothing():
    shown = answer("volume", State(shifts=[]))
    assert (
        export_csv(shown) == export_python(shown) == "# There is nothing to export: Choose at least one observable.\n"
    )
