"""Boxes that are not cubes.

A user's `shape` is the three sides in units of L. The integrals work in units of the shortest side, and know a box by
its `Ratios`. The sum over the images of a box is a product of one sum along each axis.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from integrals.base.arrays import Array, Indices, positive, refuse_masked
from integrals.special.theta import cube_minus_one, theta_moments

#: The sides of a box in units of the shortest, rising. They may be infinite. A finite time extent counts as a fourth.
Ratios: TypeAlias = tuple[float, ...]
CUBE: Ratios = (1.0, 1.0, 1.0)
AXES = len(CUBE)

_ENDLESS = 1e4  # an image this many shortest sides away is suppressed by e^(−10⁴) or more, which is zero in floats


def extents(name: str, value: ArrayLike) -> Array:
    """Convert a value to a new array of floats above zero, of which any may be infinite."""
    refuse_masked(name, value)
    try:
        raw = np.asarray(value)
        if raw.dtype.kind not in "fiu":
            raise TypeError
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be made of plain numbers, without errors, not {value!r:.60}") from None
    array = raw.astype(float)
    if not (array > 0).all():
        raise ValueError(f"{name} must be positive, not {array.min():g}")
    return array


def checked_shape(shape: ArrayLike) -> Array:
    """Convert three sides, an array (…, 3) of them, or a text such as "1x1x2" or "1,1,inf" to an array."""
    if isinstance(shape, str):
        try:
            shape = [float(side) for side in re.split("[x×*,]", shape.lower().replace("∞", "inf").strip("()[] "))]
        except ValueError:
            raise ValueError(f"shape must be three sides in units of L, such as 1x1x2, not {shape!r:.60}") from None
    sides = extents("shape", shape)
    if sides.shape[-1:] != (AXES,):
        given = sides.shape[-1] if sides.ndim else 1
        raise ValueError(f"shape must be the three sides of space in units of L, such as 1x1x2, but it has {given}")
    if np.isinf(sides).all(axis=-1).any():
        raise ValueError("shape needs a finite side: with three infinite ones there is no box")
    return sides


def box_sides(L: ArrayLike, shape: ArrayLike | None) -> list[Array]:
    """Check a box, and give its shortest side, followed by the other two in units of that unless it is a cube."""
    length = positive("L", L)
    if shape is None:
        return [length]
    shortest, middle, longest = np.moveaxis(np.sort(checked_shape(shape)), -1, 0)
    try:
        return [length * shortest, middle / shortest, longest / shortest]
    except ValueError:
        raise ValueError(f"L {length.shape} and the boxes of shape {shortest.shape} do not broadcast") from None


def ratios_of(*longer: Array) -> Array | None:
    """Stack flat arrays of the longer sides of `box_sides` into ratios (point, axis). Cubes have none."""
    return np.column_stack([np.ones_like(longer[0]), *longer]) if longer else None


def with_time(shortest: Array, ratios: Array | None, time: Array) -> tuple[Array, Array]:
    """Add a time extent, in units of the shortest side, as a fourth side. Gives the new shortest side and ratios."""
    periods = np.ones((shortest.size, AXES + 1))
    periods[:, :AXES], periods[:, AXES] = 1 if ratios is None else ratios, time
    periods.sort()
    return shortest * periods[:, 0], periods / periods[:, :1]


def by_shape(ratios: Array | None) -> Iterator[tuple[Ratios, slice | Indices]]:
    """Give each distinct row of the ratios (point, axis), and the points that have it. One row serves all points."""
    if ratios is None:
        yield CUBE, slice(None)
        return
    points: dict[Ratios, list[int]] = {}
    for point, row in enumerate(ratios.tolist()):
        points.setdefault(tuple(row[:AXES] if row[-1] == np.inf else row), []).append(point)
    for own, chosen in points.items():
        yield own, slice(None) if len(points) == 1 else np.array(chosen)


def require_theta(method: str) -> None:
    """Refuse the Bessel method, for a box that is no cube or has a finite time extent."""
    if method == "bessel":
        raise ValueError('the Bessel method covers only cubes with infinite time: use method="theta"')


def over_axes(ratios: Ratios, along: Callable[[float], tuple[Array, Array]]) -> tuple[Array, Array]:
    """Multiply the sums along each axis into the images of a box, and their second moment as a mean over the axes.

    `along` takes the squared ratio of an axis. It gives the sum without its leading 1, and the second moment.
    """
    if ratios == CUBE:
        tail, second = along(1.0)
        return cube_minus_one(tail), second * (1 + tail) ** 2
    finite = [ratio for ratio in ratios if ratio < _ENDLESS]
    sums = {ratio: along(ratio**2) for ratio in set(finite)}
    images: Any = 0.0
    moments: Any = 0.0
    for ratio in finite:
        tail, second = sums[ratio]
        images, moments = images + tail * (1 + images), moments * (1 + tail) + second * (1 + images)
    return images, moments / AXES


def one_loop_images(ratios: Ratios, a: Array) -> tuple[Array, Array]:
    """Give `over_axes` for a single loop with the Schwinger parameters a."""

    def along(square: float) -> tuple[Array, Array]:
        theta = theta_moments(square / (4 * a))
        return theta.zeroth, square * theta.second

    return over_axes(ratios, along)
