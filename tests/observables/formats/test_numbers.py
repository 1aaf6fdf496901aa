"""Numbers and errors as people write them."""

import pytest
from pytest import approx

from observables.formats.numbers import parse_measurement, with_error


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
