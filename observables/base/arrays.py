"""The types of numbers, and checks of inputs."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from integrals.internal import Array, Indices, N, choice, finite, positive, slices, unwrap

from .gvars import central, is_gvar, obs_as_gvars

__all__ = [
    "Array",
    "Indices",
    "N",
    "Value",
    "as_list",
    "choice",
    "common_shape",
    "finite",
    "positive",
    "positive_input",
    "shape_of",
    "slices",
    "unwrap",
]

#: A number or an array of them. A gvar variable passes for a number.
Value: TypeAlias = float | NDArray[Any]


def positive_input(name: str, value: Any) -> Value:
    """A checked input that nobody can change: a float, a read-only array, or gvar variables. An `Obs` becomes one."""
    if type(value) in (float, int, np.float64) and 0 < value < 1e300:
        return float(value)
    value = obs_as_gvars(value)
    checked = positive(name, central(value))
    array = np.array(value, dtype=object) if is_gvar(value) else checked.copy()
    array.flags.writeable = False
    return array.item() if array.ndim == 0 else array


def as_list(names: str | Iterable[str]) -> list[str]:
    """Turn one name or several into a list."""
    return [names] if isinstance(names, str) else list(names)


def common_shape(shapes: dict[str, tuple[int, ...]]) -> tuple[int, ...]:
    """The shape to which these shapes broadcast. If there is none, the error names them."""
    if not any(shapes.values()):
        return ()
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise ValueError(f"these arrays do not broadcast together: {listed}") from None


def shape_of(value: Value) -> tuple[int, ...]:
    return getattr(value, "shape", ())
