"""Integration of a user's function."""

import mpmath as mp
import numpy as np
import pytest
from pytest import approx

import integrals
from integrals import AccuracyError, AccuracyWarning
from integrals.special import quadrature
from observables import chiron
from tests.integrals.helpers import close


def test_integration():
    assert integrals.integrate(np.log, 0, 1) == close(-1, 1e-10)
    assert integrals.integrate_path(lambda z: 1 / z, [1, 1j, -1, -1j, 1]) == close(2j * np.pi, 1e-10)
    assert integrals.principal_value(lambda x: np.exp(x) / (x - 0.3), 2, -1, 0.3) == close(
        -mp.exp(0.3) * (mp.ei(1.7) - mp.ei(-1.3)), 1e-9
    )
    assert integrals.integrate_box(lambda x: np.exp(x[0] * x[1]), [0, 0], [1, 1]) == close(mp.ei(1) - mp.euler, 1e-8)
    assert integrals.integrate_box(np.prod, [0, 0, 0], [1, 2, 3]) == close(4.5, 1e-8)
    assert integrals.integrate_box(np.prod, [-1, 0], [1, 2]) == approx(0, abs=1e-13)


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: integrals.integrate(lambda x: 1 / x, 0, 1), AccuracyError, "does not converge"),
        (lambda: integrals.integrate(lambda x: x**-2, 0, 1), AccuracyError, "does not converge"),
        (lambda: integrals.principal_value(np.exp, 0, 1, 1), ValueError, "end of the interval"),
        (lambda: integrals.integrate_box(lambda x: np.nan, [0, 0], [1, 1]), ValueError, "not finite"),
    ],
)
def test_bad_input(call, error, cause):
    with pytest.raises(error, match=cause):
        call()


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        (lambda: chiron.jbdgauss(np.sqrt, 0, 4, 1e-14), 16 / 3),
        (lambda: chiron.jbdgauss(np.log, 0, 1, 1e-30), -1),
        (lambda: chiron.jbdgauss(lambda x: 1e6 * np.sin(x), -1, 1, 1e-12) + 1, 1),
        (lambda: chiron.jbwgauss(np.exp, 0, 1j, 1e-18), np.exp(1j) - 1),
        (lambda: chiron.jbdcauch(lambda x: 1 / (x - 1), 0, 3, 1, 1e-18), np.log(2)),
        (lambda: chiron.jbdcauch(lambda x: x**2 / (x - 0.3), 1, 0, 0.3, 1e-17), -0.8 - 0.09 * np.log(7 / 3)),
    ],
)
def test_an_accuracy_out_of_reach_gives_one_warning_and_the_best_value(call, expected):
    with pytest.warns(AccuracyWarning, match="out of reach") as caught:
        assert call() == close(expected, 1e-9)
    assert len(caught) == 1


def test_a_region_that_runs_out_of_subdivisions(monkeypatch):
    monkeypatch.setattr(quadrature, "_MOST_SQUARES", 10)
    with pytest.warns(AccuracyWarning, match="out of reach"):
        assert chiron.jbdad2(lambda x: abs(x[0] - x[1]), [0, 0], [1, 1], 1e-12) == close(1 / 3, 1e-3)
    with pytest.raises(AccuracyError, match="does not converge"):
        chiron.jbdad2(lambda x: 1 / x[0] ** 2, [0, 0], [1, 1])


@pytest.mark.parametrize("eps", [1e-6, 1e-10, 1e-16])
@pytest.mark.parametrize(
    ("f", "a", "b"),
    [
        (lambda x: 1 / x, 0, 1),
        (lambda x: 1 / x, 1, np.inf),
        (lambda x: 1e-3 / x, 0, 1),
        (lambda x: x**-1.5, 0, 1),
        (lambda x: np.nan, 0, 1),
        (np.sin, 0, np.inf),
    ],
)
def test_a_divergence_is_an_error_at_any_accuracy(f, a, b, eps):
    with pytest.raises(AccuracyError, match="does not converge"):
        integrals.integrate(f, a, b, eps)
