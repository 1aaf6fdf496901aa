"""m_η and F_π that follow m_π and m_K."""

import numpy as np
import pytest
from pytest import approx

from observables import NoSolutionError, consistent_masses, load_lecs, theories
from observables.engine.polynomials import Polynomials
from observables.theories import solver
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
    assert 0 < len(calls) <= 2  # one round, and the reference point if it is new


@pytest.mark.parametrize("order", [4, 6])
@pytest.mark.parametrize("name", ["BE14", "fit_All"])
def test_interpolation_finds_what_the_secant_method_finds(name, order, monkeypatch):
    mpi, mk = np.exp(np.random.default_rng(4).uniform(np.log([[0.02], [0.1]]), np.log([[0.7], [0.9]]), (2, 200)))

    def solve(mpi, mk):
        inputs, f0 = theories["su3"].paths.solve({"mpi": mpi, "mk": mk}, PHYSICAL, load_lecs(name), order)
        return inputs["meta"], inputs["fpi"], f0

    both, singly = solve(mpi, mk), [solve(*pair) for pair in zip(mpi, mk, strict=True)]
    monkeypatch.setattr(solver, "_by_interpolation", lambda search: np.nan)
    secant = solve(mpi, mk)
    assert 50 < np.isfinite(secant[0]).sum() < 200
    assert np.array(both) == approx(np.array(secant), rel=1e-11, nan_ok=True)
    assert np.array(singly).T == approx(np.array(secant), rel=1e-11, nan_ok=True)


def test_no_solution_is_an_error(be14):
    with pytest.raises(NoSolutionError, match="m_π = 0.7, m_K = 0.2"):
        consistent_masses([0.2, 0.7], [0.5, 0.2], PHYSICAL, be14)
