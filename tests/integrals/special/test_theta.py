"""The theta functions against their plain sums."""

import mpmath as mp
import numpy as np
import pytest

import integrals
from tests.integrals.helpers import close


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


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: integrals.theta30(1), ValueError, "q < 1"),
        (lambda: integrals.theta2d(0, 0, 1), ValueError, "at most one"),
    ],
)
def test_bad_input(call, error, cause):
    with pytest.raises(error, match=cause):
        call()
