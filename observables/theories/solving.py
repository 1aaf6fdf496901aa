"""What the solvers in physical masses share: F_π = F₀ (1 + fpi), where F_π enters `fpi` only as a power."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from observables.base.arrays import Array, Value, common_shape, shape_of
from observables.base.chunks import CHUNK, cut, fill_in_chunks, flatten

_MOST_NEWTON_STEPS = 40


class Series(NamedTuple):
    """The orders p⁴ and p⁶ of a correction, at F_π = 1."""

    fourth: Array
    sixth: Array

    def at(self, fpi: Array) -> Array:
        return np.asarray((self.fourth + self.sixth / fpi**2) / fpi**2)


def solve_for_f0(fpi: Array, decay: Series) -> Array:
    """F₀. It is NaN if this F_π is not on the branch that goes to F₀."""
    a, b = decay.fourth / fpi**2, decay.sixth / fpi**4
    return np.where((1 + a + b > 0) & (1 + 3 * a + 5 * b > 0), fpi / (1 + a + b), np.nan)


def solve_for_fpi(f0: Array, decay: Series, start: Array | None = None) -> Array:
    """The root of F = F₀ (1 + fourth/F² + sixth/F⁴) on the branch that goes to F₀, by Newton's method, or NaN.

    A `start` must be close to that root.
    """
    fourth, sixth = f0 * decay.fourth, f0 * decay.sixth
    fpi = f0 + np.cbrt(abs(fourth)) + abs(sixth) ** 0.2 if start is None else start  # above every root
    for _ in range(_MOST_NEWTON_STEPS):
        square = fpi * fpi
        b = sixth / (square * square)
        correction = fourth / square + b
        slope = fpi + 2 * (correction + b)  # in ln F
        step = (f0 + correction - fpi) / slope  # relative
        fpi = np.where(slope > 0, fpi + fpi * np.minimum(np.maximum(step, -0.3), 1), np.nan)
        unsettled = abs(step) > 1e-9  # the next step would be its square
        if not np.count_nonzero(unsettled):
            return fpi
    return np.where(unsettled, np.nan, fpi)


def at_zero(x: Array, values: Array) -> Array:
    """At x = 0, the polynomials (…, point) that have these `values` (…, node, point) at `x` (node, point)."""
    others = ~np.eye(len(x), dtype=bool)[..., None]
    weights = np.divide(x, x - x[:, None], out=np.ones((len(x), *x.shape)), where=others).prod(axis=1)
    return np.asarray((weights * values).sum(axis=-2))


def solve_in_chunks(
    solver: Callable[[int, dict[str, Array], Array], Array],
    rows: int,
    inputs: Mapping[str, Value],
    constants: Array,
    executor: Executor | None,
    progress: bool | None,
) -> Array:
    """The rows (row, *shape) of a solver of so many points, flat inputs and constants (name, point)."""
    shapes = {name: shape_of(value) for name, value in inputs.items()}
    shape = common_shape({**shapes, "the constants": constants.shape[1:]})
    flat = {name: flatten(value, shape) for name, value in inputs.items()}
    count = len(constants)
    if constants.ndim > 1:
        constants = np.moveaxis(np.broadcast_to(np.moveaxis(constants, 0, -1), (*shape, count)), -1, 0)
    constants = constants.reshape(count, -1)

    def arguments(part: slice) -> tuple[object, ...]:
        return part.stop - part.start, {name: cut(array, part) for name, array in flat.items()}, cut(constants, part)

    solution = np.empty((rows, math.prod(shape)))
    fill_in_chunks(solution, solver, arguments, CHUNK, executor, progress)
    return solution.reshape(rows, *shape)
