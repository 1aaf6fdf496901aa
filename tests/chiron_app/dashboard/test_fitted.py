from pathlib import Path
from urllib.parse import parse_qsl

import pytest

from chiron_app import State
from chiron_app.dashboard import link
from chiron_app.dashboard.page import VIEWS
from chiron_app.dashboard.state import snapshot_of
from observables import load_lecs
from observables.analysis.scans.scan import beyond_validity
from observables.model.constants import origin_of

STORED = Path(__file__).parents[2] / "stored"
pytestmark = pytest.mark.filterwarnings("ignore::observables.ValidityWarning")


@pytest.mark.parametrize("name", ["fit-1.json", "lecs-1-fitted.json"])
def test_a_link_keeps_the_origin_of_an_edited_set(name):
    state = State(lecs=load_lecs(STORED / name), mu=0.8)
    state.edit(L4=1e-4)
    opened, refusals = link.decode(dict(parse_qsl(link.encode(snapshot_of(state).attributes()))))
    assert not refusals and origin_of(opened.lecs) == origin_of(load_lecs(STORED / name)) is not None


@pytest.mark.parametrize("key", ["volume", "map", "extrapolation", "convergence", "scale"])
def test_each_view_warns_and_exports_the_origin(key):
    view, snapshot = VIEWS[key], snapshot_of(State(lecs=load_lecs(STORED / "fit-1.json"), view=key))
    answer = view.answer_type(snapshot)
    view.compute(snapshot, answer)
    on_a_path = key in ("map", "extrapolation")  # which takes the fit's own m_η
    cause = "fitted at μ = 0.8 GeV" if on_a_path else "566.24 MeV"
    assert not answer.errors and any(cause in text for text in answer.warnings)
    program = {}
    exec(answer.recipe.script("None"), program)
    assert origin_of(program["lecs"]) == origin_of(snapshot.lecs)
    if key == "map":  # which would else be veiled as a whole
        assert (program["scan"]["status"] != "").all() and not beyond_validity(program["scan"]).all()
