"""Sunsets in a box."""

import pytest
from pytest import approx

from integrals import AccuracyError, AccuracyWarning, ThresholdError, box_sunset
from tests.integrals.helpers import arguments, expected, named
from tests.reference import rows


@pytest.mark.parametrize("method", ["theta", pytest.param("bessel", marks=pytest.mark.slow)])
def test_sunsets_match_the_reference(method):
    for row in rows("box_sunsets"):
        name, derivative = named(row)
        assert box_sunset(name, *arguments(row), derivative=derivative, method=method) == expected(row), row


def test_a_given_truncation_is_used_and_judged():
    point = (0.1, 0.2, 0.3, 0.2, 12, 0.6)
    assert box_sunset("HV", *point, method="bessel", maxsum=(100, 40)) == approx(
        box_sunset("HV", *point), rel=1e-5, abs=0
    )
    with pytest.warns(AccuracyWarning, match="maxsum"):
        box_sunset("HV", *point, method="bessel", maxsum=(2, 1))


@pytest.mark.parametrize("method", ["theta", "bessel"])
def test_the_three_h1_add_up_to_h_in_a_box(method):
    a, b, c = 0.1, 0.2, 0.3
    total = sum(
        box_sunset("H1V", *masses, 0.25, 12, 0.6, method=method) for masses in ((a, b, c), (b, c, a), (c, a, b))
    )
    assert total == approx(box_sunset("HV", a, b, c, 0.25, 12, 0.6, method=method), rel=1e-5, abs=0)


@pytest.mark.parametrize("name", ["HV", "H1V", "H21V", "H22V", "H27V"])
def test_derivatives_in_a_box_against_finite_differences(name):
    above, below = box_sunset(name, 0.1, 0.2, 0.3, [0.301, 0.299], 9, 0.6, rtol=1e-8)
    assert box_sunset(name, 0.1, 0.2, 0.3, 0.3, 9, 0.6, derivative=True) == approx(
        (above - below) / 2e-3, rel=2e-5, abs=0
    )


def test_a_sunset_in_a_box_near_threshold_is_right_or_refused():
    for fraction in (0.9, 0.99, 0.9999):
        try:
            values = [box_sunset("HV", 0.09, 0.09, 0.09, 0.81 * fraction, 15, 0.6, rtol=rtol) for rtol in (1e-4, 1e-7)]
        except AccuracyError:
            assert fraction > 0.99
        else:
            assert values[0] == approx(values[1], rel=1e-4, abs=0)


def test_underflow_is_announced():
    with pytest.warns(AccuracyWarning, match="underflow"):
        assert box_sunset("H22V", 0.1, 0.2, 0.3, 0.1, 1e4, 0.6) == 0


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: box_sunset("HV", 0.25, 0.25, 0.25, 2.25, 10, 0.6), ThresholdError, "at or above"),
        (lambda: box_sunset("HV", 0.02, 0.2, 0.2, 0.02, 3, 0.6), ValueError, "1/GeV.*L_fm"),
        (lambda: box_sunset("HV", 0.1, 0.2, 0.3, 0, 10, 0.6, rtol=1e-10), AccuracyError, "out of reach"),
        (lambda: box_sunset("HV", 0.1, 0.1, 0.1, 0.1, 3.2, 0.6, method="bessel"), AccuracyError, "Bessel sums"),
    ],
)
def test_bad_input(call, error, cause):
    with pytest.raises(error, match=cause):
        call()
