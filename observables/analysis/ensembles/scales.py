"""The physical value of a length that sets the spacing, such as w₀."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from observables.base.errors import unknown
from observables.base.pyerrors_obs import value_and_error
from observables.formats.numbers import parse_measurement

from .quantities import SCALES
from .refusals import ScaleError

_WIDEST_FACTOR = 2  # from the usual value; further off it is in 1/GeV, or t₀ for √t₀


class ScaleValue(NamedTuple):
    """A scale and its error, in fm."""

    name: str
    value: float
    error: float


def _value_and_error_in_fm(given: Any) -> tuple[float, float]:
    if isinstance(given, str):
        parsed = parse_measurement(given.strip().removesuffix("fm").strip())
        if parsed is None:
            raise ValueError(given)
        return parsed[0], parsed[1] or 0.0
    if pair := value_and_error(given):
        return pair
    value, error = given if hasattr(given, "__len__") else (given, None)
    return float(value), 0.0 if error is None else float(error)


def scale_values(scale: Mapping[str, object] | None) -> dict[str, ScaleValue]:
    """The argument `scale` of the readers, checked."""
    if scale is None:
        return {}
    if not isinstance(scale, Mapping):
        raise TypeError(f"scale must map a name to its value in fm, as {{'w0': (0.1715, 0.0012)}}, not {scale!r:.60}")
    found = {}
    for name, given in scale.items():
        if name not in SCALES:
            raise ScaleError(f"{unknown('scale', name, SCALES)} Its value is a length in fm")
        try:
            value, error = _value_and_error_in_fm(given)
        except (TypeError, ValueError):
            wanted = "a number in fm, a pair of value and error, a text like '0.1715(12)', a gvar or an Obs"
            raise ScaleError(f"the scale {name} must be {wanted}, not {given!r:.60}") from None
        usual = SCALES[name].usual
        if not usual / _WIDEST_FACTOR < value < usual * _WIDEST_FACTOR:
            raise ScaleError(f"the scale {name} = {value:g} cannot be in fm, where it is about {usual:.2f}")
        if not (math.isfinite(error) and 0 <= error < value):
            raise ScaleError(f"the error of the scale {name} must be between 0 and its value, not {error:g}")
        found[name] = ScaleValue(name, value, error)
    return found
