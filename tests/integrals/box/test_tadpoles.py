"""Tadpoles in a box."""

import mpmath as mp
import numpy as np
import pytest
from pytest import approx

from integrals import AccuracyWarning, box_tadpole
from tests.integrals.helpers import N, arguments, expected
from tests.reference import rows


@pytest.mark.parametrize("method", ["theta", "bessel"])
def test_tadpoles_match_the_reference(method):
    for row in rows("box_tadpoles"):
        assert box_tadpole(row["function"], *arguments(row), method=method) == expected(row), row


def test_a_given_truncation_is_used_and_judged():
    with pytest.warns(AccuracyWarning, match="maxsum"):
        first_shell = box_tadpole("BV", 0.09, 10, method="bessel", maxsum=1)
    assert first_shell == approx(12 * N * float(mp.besselk(0, 3)))


def test_underflow_is_announced():
    with pytest.warns(AccuracyWarning, match="underflow"):
        kept, lost = box_tadpole("AV", 1, [599, 601])
    assert kept < 0 and lost == 0


def test_the_trace_of_the_box_tadpole():
    msq, L = 0.09, np.geomspace(1, 500, 40) / 0.3
    for method in ("theta", "bessel"):
        a, a22, a23 = (box_tadpole(name, msq, L, method=method) for name in ("AV", "A22V", "A23V"))
        assert 4 * a22 + 3 * a23 == approx(msq * a, rel=1e-11, abs=0)
    assert a == approx(box_tadpole("AV", msq, L), rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: box_tadpole("AV", 0.02, 3), ValueError, "needs mL ≥ 1"),
        (lambda: box_tadpole("AV", 0.09, 10, maxsum=3), ValueError, "only to method"),
        (lambda: box_tadpole("AV", 0.09, 10, method="bessel", maxsum=0), ValueError, "from 1 to 10000"),
    ],
)
def test_bad_input(call, error, cause):
    with pytest.raises(error, match=cause):
        call()
