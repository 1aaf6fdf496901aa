"""Comparisons with the rows of tests/reference and with mpmath."""

import numpy as np
from pytest import approx

N = 1 / (16 * np.pi**2)


def named(row):
    """The function of a row, and whether it is the derivative."""
    return row["function"].removeprefix("d"), row["function"].startswith("d")


def arguments(row):
    return [row[key] for key in ("msq", "m1sq", "m2sq", "m3sq", "psq", "L", "mu2") if key in row]


def expected(row):
    return approx(row["value"] if "value" in row else complex(row["real"], row["imag"]), abs=row["tolerance"], rel=0)


def close(expected, rel=1e-13):
    return approx(complex(expected), rel=rel, abs=0)
