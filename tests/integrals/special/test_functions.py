"""The dilogarithm and the Bessel functions against mpmath."""

import mpmath as mp
import numpy as np
import pytest

import integrals
from tests.integrals.helpers import close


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


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: integrals.bessel_k(0, 0), ValueError, "x must be positive"),
        (lambda: integrals.bessel_i(0, 1e4), ValueError, "overflows"),
        (lambda: integrals.dilogarithm(np.nan), ValueError, "z must be finite"),
        (lambda: integrals.dilogarithm(np.ma.masked_greater([0.1, 0.2], 0.15)), ValueError, "masked entries"),
    ],
)
def test_bad_input(call, error, cause):
    with pytest.raises(error, match=cause):
        call()
