"""The state as the query of a URL."""

import json
from urllib.parse import parse_qsl

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chiron_app import State
from chiron_app.dashboard import link
from chiron_app.dashboard.choices import LONGEST_QUERY
from chiron_app.dashboard.snapshot import example_table, examples
from chiron_app.dashboard.state import fresh_state
from observables import LECSet, load_lecs
from observables.internal import to_document
from tests.chiron_app.dashboard.samples import OWN_TABLE, correlated_set, edited_state, random_table, unabridged


def test_the_link_holds_the_whole_state():
    for state in (
        State(),
        fresh_state(),
        State(
            table="not yet, a table",
            columns={"M1": "mpi [GeV]"},
            scale="w0=0.1715(12)",
            scale_error=0.0,
            samples="jackknife",
        ),
        edited_state(),
        State(lecs=load_lecs("fit_All").at_scale(1.0), table=example_table(), shifts=[]),
        State(table=examples()[1].text, set_scale=True, flow="none", using="fpik", physical_fk="110.1 ± 0.5"),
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
    assert not state.set_scale and not state.fit_shown and "CalLat" in state.table


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("v=1", (0, False, "orders", False)),
        ("view=fit", (0, False, "orders", False)),
        ("", (6, True, "total", True)),
        ("v=2&theory=su3", (6, True, "total", True)),
    ],
)
def test_each_version_has_its_own_defaults(query, expected):
    state, refusals = link.decode(dict(parse_qsl(query)))
    assert not refusals and (state.consistent, state.log, state.split, state.averaged) == expected


@pytest.mark.parametrize(
    "bad",
    [
        {"mpi": "9"}, {"mpi": "NaN"}, {"mpi": "true"}, {"L_fm": "abc"}, {"view": "none"}, {"consistent": "5"}, {"shifts": '["nope"]'},
        {"shifts": "[[]]"}, {"lecs": "pyproject.toml"}, {"lecs": "~AAAA"}, {"lecs.L4": "7"}, {"lecs.L4": "nan"}, {"lecs.mu": "770"},
        {"table": link.packed("x" * 6_000_000)}, {"table": link.packed("nonsense")}, {"plugin": "file.py"}, {"exclude": "[1]"},
        {"search": "a " * 5000}, {"exclude": json.dumps(list(map(str, range(1001))))}, {"compare.L4": "0"}, {"left_out": "x"},
        {"columns": '{"a": 1}'}, {"columns": "[]"}, {"scale_error": "0.7"}, {"averaged": "2"}, {"samples": "some"},
    ],
)  # fmt: skip
def test_a_bad_value_in_a_link_is_refused_and_the_rest_kept(bad):
    state, refusals = link.decode({"mk": "0.52", **bad})
    assert len(refusals) == 1 and next(iter(bad)).partition(".")[0] in refusals[0]
    assert state.mk == 0.52 and state.mpi == 0.135 and state.lecs is load_lecs("BE14") and not state.table


def reopened(state):
    written = link.write(state.param.values())
    assert len(written.query) <= LONGEST_QUERY
    return written, link.read(dict(parse_qsl(written.query, keep_blank_values=True)))


def test_the_largest_pieces_are_left_out_and_whoever_opens_the_link_is_told():
    state = State(mpi=0.2, lecs=correlated_set(), compare=load_lecs("fit_All"), table=random_table(20))
    written, opened = reopened(state)
    assert written.left_out == ("lecs",) == tuple(opened.refusals)
    assert "for BE14 instead" in opened.refusals["lecs"]
    assert (opened.state.mpi, opened.state.table, opened.state.compare.name) == (0.2, state.table, "fit_All")
    state.table = random_table(500)
    written, opened = reopened(state)
    assert written.left_out == ("lecs", "table") == tuple(opened.refusals)


@given(rows=st.integers(1, 300), excluded=st.integers(0, 1500), search=st.text(max_size=250), padded=st.booleans())
@settings(max_examples=30)
def test_each_attribute_arrives_or_is_reported(rows, excluded, search, padded):
    table = random_table(rows) + ("\n" * 1_000_000 if padded else "")
    state = State(table=table, exclude=[f"e{i}" for i in range(excluded)], search=search)
    written, opened = reopened(state)
    changed = {key for key in ("table", "exclude", "search") if getattr(state, key) != getattr(opened.state, key)}
    assert changed == set(written.left_out) == set(opened.refusals)


def test_longer_links_of_the_release_open():
    lecs, table = correlated_set(), random_table(690)
    query = {"v": "1", "lecs": unabridged(lecs), "table": link.packed(table)}
    assert len(query["lecs"]) > 40_000 and len(query["table"]) > 12_000
    state, refusals = link.decode(query)
    assert not refusals and state.table == table and to_document(state.lecs) == to_document(lecs)
    assert "lacks the table" in link.decode({"v": "1", "table": "too-long"})[1][0]


def test_repeats_in_a_list_are_no_extra_work():
    assert link.decode({"shifts": json.dumps(["fk_shift"] * 900)})[0].shifts == ["fk_shift"]


KEYS = [*State.param, "v", "left_out", "lecs.mu", "lecs.L4", "lecs.", "compare.C1", "compare.mu", "fit_start.x"]
WORDS = ["BE14", "example", "too-long", "fpi", "1", "0.3", "1e999", "-0", "nan", "9" * 5000, "[" * 5000, "lecs,table"]
JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from(WORDS[:6]) | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3),
    max_leaves=6,
)
DOCUMENT = to_document(edited_state().compare)
DAMAGED_SETS = st.builds(lambda key, value: json.dumps(DOCUMENT | {key: value}), st.sampled_from([*DOCUMENT]), JSON)
DAMAGED_TABLES = st.builds(
    lambda at, piece, times: OWN_TABLE[:at] + piece * times + OWN_TABLE[at:],
    st.integers(0, len(OWN_TABLE)),
    st.sampled_from(["(111)", "1", " ", ",", "\n", '"', "#", "{", "\\", "&", "\0"]),
    st.sampled_from([1, 17, 2000]),
)
TEXTS = st.sampled_from(WORDS) | st.text(max_size=20) | JSON.map(json.dumps)
PACKED = (TEXTS | DAMAGED_SETS | DAMAGED_TABLES).map(link.packed)


@given(
    st.dictionaries(st.sampled_from(KEYS), TEXTS | PACKED.map(lambda text: text[:-3]), max_size=5),
    st.dictionaries(st.sampled_from(["lecs", "compare", "table"]), PACKED, max_size=2),
)
@settings(max_examples=300)
def test_any_link_ends_with_a_state_and_refusals(plain, packed):
    state, refusals = link.decode(plain | packed)
    assert all(0 < len(text) < 500 for text in refusals)
    written, opened = reopened(state)
    assert set(opened.refusals) == set(written.left_out)
