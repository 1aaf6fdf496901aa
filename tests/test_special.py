import mpmath as mp
import numpy as np
import pytest
from pytest import approx

import integrals


def close(expected, rel=1e-13):
    return approx(complex(expected), rel=rel, abs=0)


def test_dilogarithm():
    rng = np.random.default_rng(0)
    points = [1e-20, 1e-8j, 0.24, 0.5, 1, -1, 2, 50, -1e6, 1j, 2 + 1e-9j, np.exp(1j * np.pi / 3), 1 - 1e-9]
    points += list(np.exp(rng.uniform(-3, 3, 200) + 1j * rng.uniform(-np.pi, np.pi, 200)))
    with mp.workdps(30):
        for z in points:
            assert integrals.dilogarithm(z) == close(mp.polylog(2, z)), z
    assert integrals.dilogarithm(0) == 0


@pytest.mark.parametrize("x", [1e-6, 0.3, 2, 17, 300])
def test_bessel_functions(x):
    for order in range(5):
        assert integrals.bessel_k(order, x) == close(mp.besselk(order, x))
    for order in range(2):
        assert integrals.bessel_i(order, -x) == close(mp.besseli(order, -x))


@pytest.mark.parametrize("q", [1e-300, 1e-9, 0.0099, 0.0101, 0.043, 0.044, 0.3, 0.9, 0.9999, 1 - 1e-6])
def test_theta_functions(q):
    with mp.workdps(30):
        terms = [(n, 2 * mp.mpf(q) ** (n * n)) for n in range(1, int(np.sqrt(-50 / np.log(q))) + 3)]
        for power, function in ((0, integrals.theta30_minus_one), (2, integrals.theta32), (4, integrals.theta34)):
            assert function(q) == close(sum(n**power * term for n, term in terms))
    assert integrals.theta30(q) == 1 + integrals.theta30_minus_one(q)


def test_two_dimensional_theta_functions_against_the_plain_sum():
    k, j = np.meshgrid(*[np.arange(-70, 71, dtype=np.longdouble)] * 2)
    triples = np.exp(np.random.default_rng(1).uniform(np.log(0.02), np.log(60), (60, 3))).tolist()
    for a, b, c in [*triples, (1, 1, 1), (2, 2, 0), (0, 3, 0.1), (0.5, 4, 4), (1.57, 1.58, 1.57), (1.6, 1.6, 1.6)]:
        terms = np.exp(-a * k**2 - b * j**2 - c * (k - j) ** 2) * ((k != 0) | (j != 0))
        assert integrals.theta2d_minus_one(a, b, c) == close(terms.sum())
        assert integrals.theta2d(a, b, c) == close(1 + terms.sum())
        assert integrals.theta2d_second_moment(a, b, c) == close((k**2 * terms).sum())


def test_two_dimensional_theta_for_extreme_arguments():
    assert integrals.theta2d(1e-9, 2e-9, 3e-9) == close(mp.pi / mp.sqrt(11e-18))
    assert integrals.theta2d(1e-8, 1e4, 1e-8) == close(mp.sqrt(mp.pi / 2e-8))
    assert integrals.theta2d_second_moment(1e-8, 1e4, 1e-8) == close(mp.sqrt(mp.pi / 2e-8) / 4e-8)
    assert integrals.theta2d(0.7, 0.2, 0) == close(mp.jtheta(3, 0, mp.exp(-0.7)) * mp.jtheta(3, 0, mp.exp(-0.2)))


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
    ("call", "cause"),
    [
        (lambda: integrals.theta30(1), "q < 1"),
        (lambda: integrals.theta2d(0, 0, 1), "at most one"),
        (lambda: integrals.bessel_k(0, 0), "positive"),
        (lambda: integrals.bessel_i(0, 1e4), "overflows"),
        (lambda: integrals.dilogarithm(np.nan), "finite"),
        (lambda: integrals.dilogarithm(np.ma.masked_greater([0.1, 0.2], 0.15)), "masked entries"),
        (lambda: integrals.integrate(lambda x: 1 / x, 0, 1), "converge"),
        (lambda: integrals.integrate(lambda x: x**-2, 0, 1), "converge"),
        (lambda: integrals.principal_value(np.exp, 0, 1, 1), "end of the interval"),
        (lambda: integrals.integrate_box(lambda x: np.nan, [0, 0], [1, 1]), "not finite"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
