import mpmath as mp
import numpy as np
import pytest
from pytest import approx

import integrals
from integrals import (
    AccuracyError,
    AccuracyWarning,
    ThresholdError,
    box_sunset,
    box_tadpole,
    bubble,
    complex_sunset,
    sunset,
)

from .reference import rows

N = 1 / (16 * np.pi**2)


def named(row):
    """The function of a row, and whether it is the derivative."""
    return row["function"].removeprefix("d"), row["function"].startswith("d")


def arguments(row):
    return [row[key] for key in ("msq", "m1sq", "m2sq", "m3sq", "psq", "L", "mu2") if key in row]


def expected(row):
    return approx(row["value"] if "value" in row else complex(row["real"], row["imag"]), abs=row["tolerance"], rel=0)


@pytest.mark.parametrize("method", ["closed", "feynman"])
def test_bubbles_match_the_reference(method):
    for row in rows("bubbles"):
        assert bubble(row["function"], *arguments(row), method=method) == expected(row), row


def test_sunsets_match_the_reference():
    for row in rows("sunsets"):
        name, derivative = named(row)
        assert complex_sunset(name, *arguments(row), derivative=derivative) == expected(row), row
        if not row["imag"]:
            assert sunset(name, *arguments(row), derivative=derivative) == expected(row), row


@pytest.mark.parametrize("method", ["theta", "bessel"])
def test_box_integrals_match_the_reference(method):
    for row in rows("box_tadpoles"):
        assert box_tadpole(row["function"], *arguments(row), method=method) == expected(row), row
    for row in rows("box_sunsets"):
        name, derivative = named(row)
        assert box_sunset(name, *arguments(row), derivative=derivative, method=method) == expected(row), row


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


@pytest.mark.parametrize("method", ["theta", "bessel"])
def test_the_three_h1_add_up_to_h_in_a_box(method):
    a, b, c = 0.1, 0.2, 0.3
    total = sum(
        box_sunset("H1V", *masses, 0.25, 12, 0.6, method=method) for masses in ((a, b, c), (b, c, a), (c, a, b))
    )
    assert total == approx(box_sunset("HV", a, b, c, 0.25, 12, 0.6, method=method), rel=1e-5, abs=0)


@pytest.mark.parametrize("name", ["H", "H1", "H21", "H31"])
@pytest.mark.parametrize("psq", [-2, 0, 0.7, 2.5])
def test_derivatives_against_finite_differences(name, psq):
    above, below = complex_sunset(name, 0.1, 0.2, 0.3, [psq + 1e-4, psq - 1e-4], 0.6)
    assert complex_sunset(name, 0.1, 0.2, 0.3, psq, 0.6, derivative=True) == approx(
        (above - below) / 2e-4, rel=1e-7, abs=0
    )


@pytest.mark.parametrize("name", ["HV", "H1V", "H21V", "H22V", "H27V"])
def test_derivatives_in_a_box_against_finite_differences(name):
    above, below = box_sunset(name, 0.1, 0.2, 0.3, [0.301, 0.299], 9, 0.6, rtol=1e-8)
    assert box_sunset(name, 0.1, 0.2, 0.3, 0.3, 9, 0.6, derivative=True) == approx(
        (above - below) / 2e-3, rel=2e-5, abs=0
    )


@pytest.mark.parametrize("masses", [(0.3, 0.4, 0.5), (0.001, 0.001, 0.5), (0.5, 0.001, 0.002)])
def test_the_two_forms_of_a_sunset_meet_at_threshold(masses):
    squares, threshold = np.square(masses), sum(masses) ** 2
    for name in ("H", "H1", "H21", "H31"):
        for derivative in (False, True):
            below = sunset(name, *squares, threshold, 0.6, derivative=derivative)
            above = complex_sunset(name, *squares, threshold * (1 + 1e-13), 0.6, derivative=derivative)
            assert above == approx(below, rel=1e-8, abs=0)


def test_the_trace_of_the_box_tadpole():
    msq, L = 0.09, np.geomspace(1, 500, 40) / 0.3
    for method in ("theta", "bessel"):
        a, a22, a23 = (box_tadpole(name, msq, L, method=method) for name in ("AV", "A22V", "A23V"))
        assert 4 * a22 + 3 * a23 == approx(msq * a, rel=1e-11, abs=0)
    assert a == approx(box_tadpole("AV", msq, L), rel=1e-11, abs=0)


def test_a_sunset_in_a_box_near_threshold_is_right_or_refused():
    for fraction in (0.9, 0.99, 0.9999):
        try:
            values = [box_sunset("HV", 0.09, 0.09, 0.09, 0.81 * fraction, 15, 0.6, rtol=rtol) for rtol in (1e-4, 1e-7)]
        except AccuracyError:
            assert fraction > 0.99
        else:
            assert values[0] == approx(values[1], rel=1e-4, abs=0)


def test_a_given_truncation_is_used_and_judged():
    with pytest.warns(AccuracyWarning, match="maxsum"):
        first_shell = box_tadpole("BV", 0.09, 10, method="bessel", maxsum=1)
    assert first_shell == approx(12 * N * float(mp.besselk(0, 3)))
    point = (0.1, 0.2, 0.3, 0.2, 12, 0.6)
    assert box_sunset("HV", *point, method="bessel", maxsum=(100, 40)) == approx(
        box_sunset("HV", *point), rel=1e-5, abs=0
    )
    with pytest.warns(AccuracyWarning, match="maxsum"):
        box_sunset("HV", *point, method="bessel", maxsum=(2, 1))


def test_arrays_broadcast_and_scalars_stay_scalars():
    values = sunset("H1", [[0.1], [0.2]], 0.2, 0.3, [-1, 0, 1], 0.6)
    assert values.shape == (2, 3)
    assert values[1, 0] == approx(sunset("H1", 0.2, 0.2, 0.3, -1, 0.6), rel=1e-12, abs=0)
    assert type(sunset("H", 0.1, 0.2, 0.3, 0, 0.6)) is type(box_tadpole("AV", 0.1, 20)) is float


def test_underflow_is_announced():
    with pytest.warns(AccuracyWarning, match="underflow"):
        assert box_sunset("H22V", 0.1, 0.2, 0.3, 0.1, 1e4, 0.6) == 0


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: sunset("H1", 0.1, 0.2, 0.3, 3, 0.6, derivative=True), ThresholdError, "complex_sunset.*zhh1d"),
        (lambda: box_sunset("HV", 0.25, 0.25, 0.25, 2.25, 10, 0.6), ThresholdError, "at or above"),
        (lambda: box_sunset("HV", 0.02, 0.2, 0.2, 0.02, 3, 0.6), ValueError, "1/GeV.*L_fm"),
        (lambda: box_sunset("HV", 0.1, 0.2, 0.3, 0, 10, 0.6, rtol=1e-10), AccuracyError, "out of reach"),
        (lambda: box_sunset("HV", 0.1, 0.1, 0.1, 0.1, 3.2, 0.6, method="bessel"), AccuracyError, "Bessel sums"),
        (lambda: sunset("H", -0.1, 0.2, 0.3, 0, 0.6), ValueError, "m1sq must be positive"),
        (lambda: bubble("B", 0.1, 0.2, np.inf, 0.6), ValueError, "psq must be finite"),
        (lambda: bubble("B", 0.1, 0.2, 1j, 0.6), ValueError, "real number"),
        (lambda: bubble("B2", 0.1, 0.2, 0, 0.6), ValueError, "B21"),
        (lambda: integrals.tadpole(0.1, 0.6, 0), ValueError, "power"),
    ],
)
def test_bad_input(call, error, cause):
    with pytest.raises(error, match=cause):
        call()
