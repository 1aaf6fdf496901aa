"""Numbers and errors as people write them."""

import random

import gvar
import pytest
from pytest import approx

from observables.formats.numbers import IN_QUADRATURE, LARGER_SIDE, parse_measurement, read_measurement, with_error


@pytest.mark.parametrize(
    ("text", "parsed"),
    [
        ("0.1234(56)", (0.1234, 0.0056)),
        ("135.2(1.3)", (135.2, 1.3)),
        ("135(2)", (135, 2)),
        ("1.20(3)(4)", (1.2, 0.05)),
        ("1.2(3)D-3", (1.2e-3, 3e-4)),
        ("− 1.5 +/- 0.2", (-1.5, 0.2)),
        (r"1.5 \pm 0.2", (1.5, 0.2)),
        ("1,309.5", (1309.5, None)),
        ("1.309,5", (1309.5, None)),
        ("1e999", None),
        ("0.5²", None),
        ("1_000", None),
        ("0.00052 (17)", (0.00052, 0.00017)),
        ("(0.31 +/- 0.11) e-3", (0.31e-3, 0.11e-3)),
        (r"$(3.1 \pm 1.1)\times 10^{-4}$", (3.1e-4, 1.1e-4)),
        ("3.1e-4(11)", (3.1e-4, 1.1e-4)),
        ("0.134 ± 3×10^-4", (0.134, 3e-4)),
        ("1.2 ± 1.5e-05", (1.2, 1.5e-5)),
        (r"3.1 \pm 1.1 \times 10^{-4}", None),
        ("0.31 +/- 0.11e-3", None),
        (r"0.123\,45(6)^\dagger", (0.12345, 0.00006)),
        ("135,2(1,3)", (135.2, 1.3)),
        ("0.1(15,12)", None),
        ("135(1,3)", None),
        ("0,1657(15,12)", None),
        ("(0.5)", None),
        ("(0.5(1)", None),
        ("135 495", (135495, None)),
        ("0.13 0.01", None),
        ("0.1-0.2", None),
        ("24^3", None),
        ("1.2(3)%", None),
    ],
)
def test_numbers(text, parsed):
    assert parse_measurement(text, decimal_comma=True) == (parsed and approx(parsed))


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [(1.19423, 0.0045, "1.1942(45)"), (135.26, 1.34, "135.3(1.3)"), (1.0, 0.0996, "1.00(10)"), (312.4, 25, "312(25)")],
)
def test_rounding(value, error, text):
    assert with_error(value, error) == text


@pytest.mark.parametrize(
    ("text", "error", "remarks"),
    [
        ("0.250(12)", 0.012, ()),
        ("0.250^{+12}_{-7}", 0.012, (LARGER_SIDE,)),
        ("0.250_{-12}^{+7}", 0.012, (LARGER_SIDE,)),
        ("0.250^{+0.007}_{-0.012}", 0.012, (LARGER_SIDE,)),
        ("0.250(^{+7}_{-12})", 0.012, (LARGER_SIDE,)),
        ("0.250(+7,-12)", 0.012, (LARGER_SIDE,)),
        ("0.250(+7)(-12)", 0.012, (LARGER_SIDE,)),
        ("0.250 +0.007 -0.012", 0.012, (LARGER_SIDE,)),
        ("0.250⁺⁷₋₁₂", 0.012, (LARGER_SIDE,)),
        ("(2.50^{+12}_{-7})e-1", 0.012, (LARGER_SIDE,)),
        (r"0.250(5)_{\rm stat}(12)_\text{syst.}", 0.013, (IN_QUADRATURE,)),
        ("0.250(5)_a(12)_{FV}", 0.013, (IN_QUADRATURE,)),
        ("2.50(5)_{stat}(12)_{sys}e-1", 0.013, (IN_QUADRATURE,)),
        ("0.250 ± 0.005 (stat) ± 0.012 (sys)", 0.013, (IN_QUADRATURE,)),
        ("0.250(5)^{+12}_{-3}", 0.013, (LARGER_SIDE, IN_QUADRATURE)),
    ],
)
def test_how_an_error_was_read(text, error, remarks):
    assert read_measurement(text) == (approx(0.25), approx(error), remarks)


def test_what_gvar_prints_is_read_as_gvar_reads_it():
    generator = random.Random(3)
    for _ in range(500):
        value = generator.uniform(-1, 1) * 10 ** generator.randint(-12, 12)
        text = str(gvar.gvar(value, abs(value) * 10 ** generator.uniform(-12, 6)))
        assert parse_measurement(text) == approx((gvar.gvar(text).mean, gvar.gvar(text).sdev), rel=1e-12, abs=0), text
