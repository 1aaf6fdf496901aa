"""What the catalogue says of an entry."""

import pytest

from chiron_app import State
from observables import theories
from tests.chiron_app.dashboard.samples import answer


@pytest.mark.parametrize("theory", theories)
def test_every_entry_has_a_card_a_formula_and_parts_that_add_up(theory):
    for name in theories[theory].registry:
        shown = answer("catalogue", State(theory=theory, inspected=name))
        total, *parts = shown.drawings[0].bars
        assert not shown.errors and shown.formula and f"<code>{name}</code>" in shown.about
        assert sum(bar.value for bar in parts) == pytest.approx(total.value)
        assert shown.cards[0].error.startswith("± ") and "e-0" not in shown.cards[0].value


def test_the_card_has_the_librarys_value():
    state = State(inspected="fpi_shift", mpi=0.2, L_fm=4.0, consistent=6)
    result, (card,) = state.evaluate("fpi_shift"), answer("catalogue", state).cards
    assert card.value == f"{100 * result.total:.3f}".replace("-", "−")
    assert card.error.split() == ["±", f"{100 * result.truncation:.3f}", "%"]


def test_a_search_without_a_match_is_no_error():
    shown = answer("catalogue", State(search="no such words"))
    assert not (shown.found or shown.errors or shown.cards or shown.drawings)


def test_a_point_without_a_solution_leaves_the_list_and_the_formula():
    shown = answer("catalogue", State(mpi=0.7, mk=0.2, consistent=6))
    assert shown.errors and shown.found and shown.formula and not shown.cards
