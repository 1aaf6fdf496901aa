"""Tadpoles and bubbles in infinite volume."""

import mpmath as mp
import numpy as np
import pytest
from pytest import approx

import integrals
from integrals import bubble
from tests.integrals.helpers import N, arguments, expected
from tests.reference import rows


@pytest.mark.parametrize("method", ["closed", "feynman"])
def test_bubbles_match_the_reference(method):
    for row in rows("bubbles"):
        assert bubble(row["function"], *arguments(row), method=method) == expected(row), row


def test_each_tadpole_is_the_derivative_of_the_last():
    for power in range(1, 5):
        slope = (integrals.tadpole(0.3 + 1e-6, 0.6, power) - integrals.tadpole(0.3 - 1e-6, 0.6, power)) / 2e-6
        assert integrals.tadpole(0.3, 0.6, power + 1) == approx(slope / power, rel=1e-7)


@pytest.mark.parametrize(
    ("m1", "m2"), [(0.5, 0.25), (0.25, 0.5), (0.5, 0.5), (0.5, 0.5 + 1e-9), (1e-4, 0.7), (0.7, 1e-4)]
)
def test_bubbles_near_their_special_points(m1, m2):
    near = [centre + offset for centre in (0, (m1 - m2) ** 2, (m1 + m2) ** 2) for offset in (0, -1e-11, 1e-11, 1e-5)]
    for psq in [*near, -300, 300]:
        with mp.workdps(25):
            a, b, p = mp.mpf(m1**2), mp.mpf(m2**2), mp.mpf(psq)
            root = mp.sqrt((p + a - b) ** 2 - 4 * a * p).real
            edges = sorted({0, 1, *(x for s in (-1, 1) if p > 0 and 0 < (x := (p + a - b + s * root) / (2 * p)) < 1)})
            value = mp.quad(lambda x, a=a, b=b, p=p: x**3 * mp.log((1 - x) * a + x * b - x * (1 - x) * p or 1), edges)
        exact = -N * (0.25 + complex(value).conjugate())
        assert bubble("B31", m1**2, m2**2, psq, 1) == approx(exact, abs=1e-10 * N, rel=0), psq
        assert bubble("B31", m1**2, m2**2, psq, 1, method="feynman") == approx(exact, abs=1e-7 * N, rel=0), psq


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: bubble("B", 0.1, 0.2, np.inf, 0.6), ValueError, "psq must be finite"),
        (lambda: bubble("B", 0.1, 0.2, 1j, 0.6), ValueError, "real number"),
        (lambda: bubble("B2", 0.1, 0.2, 0, 0.6), ValueError, "unknown bubble.*B21"),
        (lambda: bubble("B", 0.1, 0.2, 0, 0.6, method="theta"), ValueError, "closed, feynman"),
        (lambda: integrals.tadpole(0.1, 0.6, 0), ValueError, "power"),
    ],
)
def test_bad_input(call, error, cause):
    with pytest.raises(error, match=cause):
        call()
