"""Sunsets in infinite volume."""

import numpy as np
import pytest
from pytest import approx

from integrals import ThresholdError, box_tadpole, complex_sunset, sunset
from tests.integrals.helpers import arguments, expected, named
from tests.reference import rows


def test_sunsets_match_the_reference():
    for row in rows("sunsets"):
        name, derivative = named(row)
        assert complex_sunset(name, *arguments(row), derivative=derivative) == expected(row), row
        if not row["imag"]:
            assert sunset(name, *arguments(row), derivative=derivative) == expected(row), row


@pytest.mark.parametrize("fraction", [-1e4, -0.5, 0, 0.3, 1, 1 + 1e-9, 1.5, 1e3])
def test_the_three_h1_add_up_to_h(fraction):
    a, b, c = 0.0182, 0.245, 0.3
    psq = fraction * np.sqrt([a, b, c]).sum() ** 2
    for derivative in (False, True):
        total = sum(
            complex_sunset("H1", *masses, psq, 0.6, derivative=derivative)
            for masses in ((a, b, c), (b, c, a), (c, a, b))
        )
        assert total == approx(complex_sunset("H", a, b, c, psq, 0.6, derivative=derivative), rel=1e-10, abs=0)


@pytest.mark.parametrize("name", ["H", "H1", "H21", "H31"])
@pytest.mark.parametrize("psq", [-2, 0, 0.7, 2.5])
def test_derivatives_against_finite_differences(name, psq):
    above, below = complex_sunset(name, 0.1, 0.2, 0.3, [psq + 1e-4, psq - 1e-4], 0.6)
    assert complex_sunset(name, 0.1, 0.2, 0.3, psq, 0.6, derivative=True) == approx(
        (above - below) / 2e-4, rel=1e-7, abs=0
    )


@pytest.mark.parametrize("masses", [(0.3, 0.4, 0.5), (0.001, 0.001, 0.5), (0.5, 0.001, 0.002)])
def test_the_two_forms_of_a_sunset_meet_at_threshold(masses):
    squares, threshold = np.square(masses), sum(masses) ** 2
    for name in ("H", "H1", "H21", "H31"):
        for derivative in (False, True):
            below = sunset(name, *squares, threshold, 0.6, derivative=derivative)
            above = complex_sunset(name, *squares, threshold * (1 + 1e-13), 0.6, derivative=derivative)
            assert above == approx(below, rel=1e-8, abs=0)


def test_arrays_broadcast_and_scalars_stay_scalars():
    values = sunset("H1", [[0.1], [0.2]], 0.2, 0.3, [-1, 0, 1], 0.6)
    assert values.shape == (2, 3)
    assert values[1, 0] == approx(sunset("H1", 0.2, 0.2, 0.3, -1, 0.6), rel=1e-12, abs=0)
    assert type(sunset("H", 0.1, 0.2, 0.3, 0, 0.6)) is type(box_tadpole("AV", 0.1, 20)) is float


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: sunset("H1", 0.1, 0.2, 0.3, 3, 0.6, derivative=True), ThresholdError, "complex_sunset.*zhh1d"),
        (lambda: sunset("H", 0.1, 0.2, 0.3, 3, 0.6), ThresholdError, r"names, zhh\)"),
        (lambda: sunset("H", -0.1, 0.2, 0.3, 0, 0.6), ValueError, "m1sq must be positive"),
    ],
)
def test_bad_input(call, error, cause):
    with pytest.raises(error, match=cause):
        call()
