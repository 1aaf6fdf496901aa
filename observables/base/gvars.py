"""Support for `gvar` variables, which is never imported here unless the caller has done so."""

import sys
from typing import Any

import numpy as np

from integrals.internal import Array


def is_gvar(value: Any) -> bool:
    """Whether `value` is a gvar variable or an array that holds one."""
    gvar = sys.modules.get("gvar")
    if gvar is None or isinstance(value, float):
        return False
    if isinstance(value, np.ndarray | list | tuple):
        array = np.asarray(value)
        return array.dtype == object and any(isinstance(item, gvar.GVar) for item in array.flat)
    return isinstance(value, gvar.GVar)


def central(value: Any) -> Any:
    """The mean of gvar variables. Anything else comes back as it is, and so do masked ones, for `finite` to refuse."""
    if type(value) is float:
        return value
    return sys.modules["gvar"].mean(value) if is_gvar(value) and not np.ma.is_masked(value) else value


def sdev(value: Any) -> Any:
    return sys.modules["gvar"].sdev(value)


def linear(value: Array, slopes: list[Array], variables: list[Any]) -> Any:
    """The gvar variables with this value and these derivatives in `variables`."""
    total: Any = value
    for slope, variable in zip(slopes, variables, strict=True):
        total = total + np.asarray(slope, dtype=object) * (variable - central(variable))
    total = np.asarray(total, dtype=object)
    return total.item() if total.ndim == 0 else total
