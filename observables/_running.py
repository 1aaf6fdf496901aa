"""The names of the low-energy constants and their dependence on the scale."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from integrals._arrays import Array, N, Value

from ._resources import rational, read_table

LI_NAMES = (*(f"L{i}" for i in range(1, 11)), "H1", "H2")
CI_NAMES = tuple(f"C{i}" for i in range(1, 95))
NAMES = LI_NAMES + CI_NAMES
INDEX = {name: index for index, name in enumerate(NAMES)}
LI, CI = slice(0, len(LI_NAMES)), slice(len(LI_NAMES), None)

# Beyond these a constant is far from any fit, and was most likely typed in units of 1e-3 or 1e-6.
LARGEST_PLAUSIBLE = np.array([0.05] * len(LI_NAMES) + [0.005] * len(CI_NAMES))


@cache
def _coefficients() -> tuple[Array, Array, Array]:
    """With t = ln(μ_old/μ_new), the constants change by t (first + mixing · L) + t² second."""
    rows = {row["lec"]: row for row in read_table("running.csv")}
    gamma = np.array([rational(rows[name]["gamma"]) for name in NAMES])
    mixing = N * np.array([[rational(rows[name][li]) for li in LI_NAMES[:10]] for name in NAMES])
    first = gamma * np.where(np.arange(len(NAMES)) < len(LI_NAMES), N, N**2)
    return first, mixing, mixing @ first[:10] / 2


def log_ratio(old: Value, new: Value) -> Value:
    t = np.log(old / new)
    if (np.abs(t) > np.log(10) * (1 + 1e-12)).any():
        start, end = (np.broadcast_to(scale, t.shape).flat[np.abs(t).argmax()] for scale in (old, new))
        raise ValueError(
            f"running the constants from mu = {start:g} to {end:g} is more than a factor of 10: "
            "is one of them in MeV? Masses and scales are in GeV"
        )
    return t


def run(values: NDArray[Any], old: Value, new: Value) -> NDArray[Any]:
    """Constants (name, …) at the scale `new`, which broadcasts against the other axes."""
    t = log_ratio(old, new)
    if not t.any():
        return values
    first, mixing, second = _coefficients()
    column = (-1,) + (1,) * (values.ndim - 1)
    mixed = np.dot(mixing, values[:10].reshape(10, -1)).reshape(values.shape)
    return np.asarray(values + t * (first.reshape(column) + mixed) + t**2 * second.reshape(column))


def jacobian(old: float, new: float) -> Array:
    """The derivatives of the constants at `new` in those at `old`."""
    matrix = np.eye(len(NAMES))
    matrix[:, :10] += log_ratio(old, new) * _coefficients()[1]
    return matrix
