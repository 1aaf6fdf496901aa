"""Single sunset integrals in infinite volume."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Array, Value, choice, finite, pointwise, positive
from ._errors import ThresholdError
from ._sunset_dispersive import dispersive_part
from ._sunset_position import Sunset, SunsetBatch

SUNSETS = ("H", "H1", "H21", "H31")
_ROUNDING = 1 + 4e-15  # a p² typed as the threshold may round to just above it


def threshold(m1sq: Array, m2sq: Array, m3sq: Array) -> Array:
    return (np.sqrt(m1sq) + np.sqrt(m2sq) + np.sqrt(m3sq)) ** 2


def checked_arguments(m1sq: ArrayLike, m2sq: ArrayLike, m3sq: ArrayLike, psq: ArrayLike, mu2: ArrayLike) -> list[Array]:
    return [
        positive("m1sq", m1sq),
        positive("m2sq", m2sq),
        positive("m3sq", m3sq),
        finite("psq", psq),
        positive("mu2", mu2),
    ]


@cache
def _value_and_slope(n: int) -> SunsetBatch:
    return SunsetBatch([Sunset(n, derivative, (0, 1, 2), 3) for derivative in (False, True)])


def _evaluate(n: int, derivative: bool, m1sq: Array, m2sq: Array, m3sq: Array, psq: Array, mu2: Array) -> NDArray[Any]:
    direct = (psq >= 0) & (psq <= threshold(m1sq, m2sq, m3sq) * _ROUNDING)
    value, slope = _value_and_slope(n)(np.array([m1sq, m2sq, m3sq, np.where(direct, psq, 0)]), mu2)
    result = (slope if derivative else value + np.where(direct, 0, psq * slope)).astype(complex)
    for i in np.flatnonzero(~direct):
        result[i] += dispersive_part(n, derivative, m1sq[i], m2sq[i], m3sq[i], psq[i])
    return np.asarray(result)


def complex_sunset(
    name: str,
    m1sq: ArrayLike,
    m2sq: ArrayLike,
    m3sq: ArrayLike,
    psq: ArrayLike,
    mu2: ArrayLike,
    *,
    derivative: bool = False,
) -> Value:
    """The finite part of H, H1, H21 or H31, or its derivative in p², at any real p² + i0."""
    n = choice("sunset", name, SUNSETS)
    arguments = checked_arguments(m1sq, m2sq, m3sq, psq, mu2)
    return pointwise(lambda *flat: _evaluate(n, derivative, *flat), *arguments, dtype=complex)


def sunset(
    name: str,
    m1sq: ArrayLike,
    m2sq: ArrayLike,
    m3sq: ArrayLike,
    psq: ArrayLike,
    mu2: ArrayLike,
    *,
    derivative: bool = False,
) -> Value:
    """As `complex_sunset`, but real, and only up to the threshold p² = (m₁ + m₂ + m₃)²."""
    arguments = checked_arguments(m1sq, m2sq, m3sq, psq, mu2)
    momentum, limit = np.broadcast_arrays(arguments[3], threshold(*arguments[:3]))
    above = momentum > limit * _ROUNDING
    if above.any():
        raise ThresholdError(
            f"p² = {momentum[above][0]:g} is above the threshold {limit[above][0]:g}, where {name} is complex: "
            f"use complex_sunset (in the paper's names, zhh{name[1:]}{'d' * derivative})"
        )
    return complex_sunset(name, *arguments, derivative=derivative).real
