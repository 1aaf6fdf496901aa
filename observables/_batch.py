"""Evaluating observables over arrays of inputs, in chunks of bounded memory."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from functools import lru_cache, partial
from itertools import count
from typing import NamedTuple

import numpy as np

from integrals import AccuracyError, ThresholdError
from integrals._arrays import Array, Indices, Value

from ._chunks import CHUNK, cut, fill_in_chunks, flatten
from ._errors import PluginError
from ._loops import Loops, TablePart
from ._mass import common_shape, shape_of
from ._observable import Observable
from ._point import Point, Truncation
from ._running import INDEX, run
from ._table import Table, whole_table
from ._terms import PartKey, terms


class Job(NamedTuple):
    """Everything that one evaluation needs, checked and free of gvar variables."""

    observables: Sequence[Observable]
    registry: Mapping[str, Observable]
    kinematics: dict[str, Value]  # mpi, mk, meta, fpi, mu, and L if there is a box
    constants: Array  # (name, *samples)
    scale: float  # of the constants
    method: str
    rtol: float
    truncation: Truncation = Truncation()
    executor: Executor | None = None
    progress: bool | None = False

    @property
    def keys(self) -> list[PartKey]:
        return [(observable.name, part) for observable in self.observables for part in observable.parts]

    @property
    def shape(self) -> tuple[int, ...]:
        shapes = {name: shape_of(value) for name, value in self.kinematics.items()}
        return common_shape({**shapes, "the constants": self.constants.shape[1:]})


@lru_cache(maxsize=256)
def _table_rows(observables: tuple[Observable, ...], has_box: bool) -> list[tuple[Table, Indices, Indices]]:
    """If all parts are the table's own: the tables, where their rows go, and which rows. Otherwise nothing."""
    functions = [function for observable in observables for function in observable.parts.values()]
    keys = [function.key for function in functions if type(function) is TablePart]
    kinds = {key[0].endswith("_V") for key in keys}
    if len(keys) < len(functions) or any(kinds) > has_box:
        return []
    plan = []
    for table in map(whole_table, kinds):
        targets, sources = np.array([(i, table.rows[key]) for i, key in enumerate(keys) if key in table.rows]).T
        plan.append((table, targets, sources))
    return plan


def _fill(
    values: Array, observables: Sequence[Observable], registry: Mapping[str, Observable], point: Point, constants: Array
) -> None:
    plan = _table_rows(tuple(observables), point.L is not None) if point.method == "theta" else []
    if plan:
        # A short cut, for a part costs less than a call. The loop context deals with any trouble.
        with suppress(AccuracyError, ThresholdError):
            for table, targets, sources in plan:
                values[targets] = table.evaluate(point, constants)[sources]
            return
    loops, rows = Loops(point, constants, registry), count()
    for observable in observables:
        registered = registry.get(observable.name) is observable
        for part in (loops.parts(observable.name) if registered else loops._evaluate(observable)).values():
            values[next(rows)] = part


def _evaluate_chunk(
    observables: Sequence[Observable], registry: Mapping[str, Observable], scale: float, point: Point, constants: Array
) -> Array:
    """Parts (part, …, point)."""
    size = max(constants.shape[-1], *(array.size for array in point[:6] if array is not None))
    values = np.empty((sum(len(observable.parts) for observable in observables), *constants.shape[1:-1], size))
    with np.errstate(all="ignore"):  # what is not finite is reported below, by name
        _fill(values, observables, registry, point, run(constants, scale, point.mu))
    if not np.isfinite(values).all():
        row = int(np.isfinite(values).reshape(len(values), -1).all(axis=1).argmin())
        name, part_name = [(observable.name, part) for observable in observables for part in observable.parts][row]
        message = f"part {part_name} of the observable {name!r} is not finite at these inputs"
        raise ValueError(message) if (name, part_name) in terms() else PluginError(message, name)
    return values


def _point(job: Job, arrays: Sequence[Array]) -> Point:
    mpi, mk, meta, fpi, mu, *box = arrays
    return Point(mpi, mk, meta, fpi, mu, box[0] if box else None, job.method, job.rtol, job.truncation)


def compute(job: Job) -> Array:
    """All parts (part, *shape), in the order of `job.keys`."""
    shape = job.shape
    if not shape:
        point = _point(job, list(np.array(list(job.kinematics.values()))[:, None]))
        return _evaluate_chunk(job.observables, job.registry, job.scale, point, job.constants[:, None])[:, 0]

    # Axes that only the constants have stay whole, so that their samples share the integrals.
    split = len(shape) - max(np.ndim(value) for value in job.kinematics.values())
    samples, grid = shape[:split], shape[split:]
    size = math.prod(grid)
    values = np.empty((len(job.keys), *samples, size))
    if not values.size:
        return values.reshape(len(values), *shape)
    flat = [flatten(value, grid) for value in job.kinematics.values()]
    constants = job.constants.reshape(
        len(INDEX), *[1] * (len(shape) + 1 - job.constants.ndim), *job.constants.shape[1:]
    )
    if math.prod(constants.shape[1 + split :]) > 1:
        constants = np.broadcast_to(constants, (len(INDEX), *shape))
    constants = constants.reshape(len(INDEX), *samples, -1)

    def arguments(part: slice) -> tuple[object, ...]:
        return _point(job, [cut(array, part) for array in flat]), cut(constants, part)

    step = 1 if job.method == "bessel" and "L" in job.kinematics else CHUNK
    function = partial(
        _evaluate_chunk, job.observables, job.registry if job.executor is None else _needed(job), job.scale
    )
    fill_in_chunks(values, function, arguments, step, job.executor, job.progress)
    return values.reshape(len(values), *shape)


def _needed(job: Job) -> dict[str, Observable]:
    """The entries that a worker must be sent."""
    names = {name for observable in job.observables for name in (observable.name, *observable.inputs.observables)}
    return {name: job.registry[name] for name in names if name in job.registry}
