"""The state as the query of a URL."""

from urllib.parse import parse_qsl

import pytest

from chiron_app import State
from chiron_app.dashboard import link
from chiron_app.dashboard.tables import example_table
from observables import LECSet, load_lecs
from observables.internal import to_document
from tests.chiron_app.dashboard.samples import edited_state


def test_the_link_holds_the_whole_state():
    for state in (
        State(),
        edited_state(),
        State(lecs=load_lecs("fit_All").at_scale(1.0), table=example_table(), shifts=[]),
    ):
        restored, refusals = link.decode(dict(parse_qsl(link.encode(state.param.values()), keep_blank_values=True)))
        assert not refusals
        for name in set(State.param) - {"name"}:
            old, new = getattr(state, name), getattr(restored, name)
            assert to_document(old) == to_document(new) if isinstance(old, LECSet) else old == new


def test_a_link_of_version_1_still_opens():
    query = "v=1&mpi=0.2&mk=0.5&meta=0.56&fpi=0.095&mu=1.0&L_fm=4.0&lecs=fit_All&lecs.mu=1.0&lecs.L4=0.0002&view=scale&run=false&table=example"
    state, refusals = link.decode(dict(parse_qsl(query)))
    assert not refusals and (state.mpi, state.view, state.run, state.lecs["L4"], state.lecs.mu) == (
        0.2,
        "scale",
        False,
        2e-4,
        1.0,
    )
    # What such a link leaves out must keep its meaning.
    assert (state.path, state.limit, state.order, state.inspected, state.mapped, state.fitted) == (
        "fixed_ms",
        1,
        6,
        "fpi",
        "fpi_shift",
        ["fk_over_fpi"],
    )


@pytest.mark.parametrize(
    "bad",
    [
        {"mpi": "9"}, {"mpi": "NaN"}, {"mpi": "true"}, {"L_fm": "abc"}, {"view": "none"}, {"consistent": "5"}, {"shifts": '["nope"]'},
        {"shifts": "[[]]"}, {"lecs": "pyproject.toml"}, {"lecs": "~AAAA"}, {"lecs.L4": "7"}, {"lecs.L4": "nan"}, {"lecs.mu": "770"},
        {"table": link.packed("x" * 6_000_000)}, {"table": link.packed("nonsense")}, {"plugin": "file.py"}, {"exclude": "[1]"},
    ],
)  # fmt: skip
def test_a_bad_value_in_a_link_is_refused_and_the_rest_kept(bad):
    state, refusals = link.decode({"mk": "0.52", **bad})
    assert len(refusals) == 1 and next(iter(bad)).partition(".")[0] in refusals[0]
    assert state.mk == 0.52 and state.mpi == 0.135 and state.lecs is load_lecs("BE14") and not state.table
