"""Integration of a user's function."""

import mpmath as mp
import numpy as np
import pytest
from pytest import approx

import integrals
from integrals import AccuracyError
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
