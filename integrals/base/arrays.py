"""Checking, flattening and unwrapping of array arguments."""

from collections.abc import Callable
from math import prod
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
ComplexArray: TypeAlias = NDArray[np.complex128]
Indices: TypeAlias = NDArray[np.intp]
Value: TypeAlias = float | NDArray[Any]  # a Python number for scalar arguments, else an array

N = 1 / (16 * np.pi**2)  # the factor of each loop

CHEAP_STEP = 65536  # points at a time in `pointwise`, for a function that needs no nodes or series per point


def refuse_masked(name: str, value: object) -> None:
    """Refuse masked entries, since `np.asarray` drops a mask and keeps the numbers beneath it."""
    if hasattr(value, "mask") and np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries: leave them out")


def finite(name: str, value: ArrayLike) -> Array:
    """Convert a value to an array of finite floats, or raise an error that names it."""
    refuse_masked(name, value)
    try:
        raw = np.asarray(value)
        if raw.dtype.kind not in "fiuO" or value is None:
            raise TypeError
        array = raw.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be a real number or an array of them, not {value!r:.60}") from None
    if raw.dtype.kind == "O" and any(hasattr(item, "dvalue") for item in raw.flat):  # an Obs turns into a float
        raise ValueError(f"{name} must be a plain number here: the error of an Obs would be lost, so pass its value")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, not {array[~np.isfinite(array)][0]}")
    return array


def positive(name: str, value: ArrayLike) -> Array:
    """Convert a value to an array of finite floats above zero, or raise an error that names it."""
    array = finite(name, value)
    if not (array > 0).all():
        raise ValueError(f"{name} must be positive, not {array.min():g}")
    return array


def unwrap(array: NDArray[Any]) -> Value:
    """A Python number in place of an array without dimensions."""
    return array.item() if array.ndim == 0 else array


def slices(size: int, step: int) -> list[slice]:
    """Consecutive slices of at most `step` entries, which cover `size` of them."""
    if 0 < size <= step:
        return [slice(0, size)]
    return [slice(start, min(start + step, size)) for start in range(0, size, step)]


def pointwise(function: Callable[..., NDArray[Any]], *arrays: Array, step: int = 512, dtype: type = float) -> Value:
    """Broadcast the arrays and apply a function of flat arrays to them, `step` points at a time."""
    broadcast = np.broadcast_arrays(*arrays)
    shape = broadcast[0].shape
    flat = [array.ravel() for array in broadcast]
    values: NDArray[Any] = np.empty(prod(shape), dtype)
    for part in slices(values.size, step):
        values[part] = function(*(array[part] for array in flat))
    if not np.isfinite(values).all():
        raise ValueError("the result overflows: the arguments are too large or too unequal")
    return unwrap(values.reshape(shape))


def choice(what: str, name: str, options: tuple[str, ...]) -> int:
    """The position of `name` among the options."""
    if name not in options:
        raise ValueError(f"unknown {what} {name!r}: choose from {', '.join(options)}")
    return options.index(name)
