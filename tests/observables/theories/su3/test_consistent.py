"""m_η and F_π that follow m_π and m_K."""

import pytest
from pytest import approx

from observables import NoSolutionError, consistent_masses
from observables.engine.polynomials import Polynomials
from tests.reference import PHYSICAL, rows


def test_consistent_masses_match_the_reference(be14):
    for order in (4, 6):
        table = [row for row in rows("consistent_masses") if row["order"] == order]
        together = consistent_masses([row["mpi"] for row in table], [row["mk"] for row in table], PHYSICAL, be14, order)
        for index, row in enumerate(table):
            alone = consistent_masses(row["mpi"], row["mk"], PHYSICAL, be14, order)
            for key in ("meta", "fpi"):
                assert [getattr(alone, key), getattr(together, key)[index]] == approx(
                    [row[key]] * 2, abs=row["tolerance"]
                )


def test_consistent_masses_take_few_steps(be14, monkeypatch):
    calls, original = [], Polynomials.coefficients
    monkeypatch.setattr(Polynomials, "coefficients", lambda *arguments: calls.append(1) or original(*arguments))
    consistent_masses(0.31234, 0.56789, PHYSICAL, be14)
    assert 2 < len(calls) <= 8


def test_no_solution_is_an_error(be14):
    with pytest.raises(NoSolutionError, match="m_π = 0.7, m_K = 0.2"):
        consistent_masses([0.2, 0.7], [0.5, 0.2], PHYSICAL, be14)
