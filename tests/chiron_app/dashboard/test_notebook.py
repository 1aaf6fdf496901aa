"""The widgets, without a browser."""

import pytest

import chiron_app
from chiron_app import State
from chiron_app.dashboard.page import VIEWS
from chiron_app.dashboard.snapshot import example_table


def test_widgets_build_outside_a_notebook():
    state = State(table=example_table())
    for widget in (chiron_app.explorer(state), *(chiron_app.view(key, state) for key in VIEWS)):
        assert widget.state is state and widget.__panel__().get_root().children
    with pytest.raises(ValueError, match="extrapolation"):
        chiron_app.view("chiral")
