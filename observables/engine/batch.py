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
from observables.base.arrays import Array, Indices, Value, common_shape, shape_of
from observables.base.chunks import CHUNK, cut, fill_in_chunks, flatten
from observables.base.errors import PluginError
from observables.model.terms import PartKey
from observables.model.theory import TheoryDefinition

from .definition import ObservableDefinition
from .dependencies import trace_inputs
from .loops import Loops, TablePart, evaluate_parts
from .point import Accuracy, Point
from .polynomials import Polynomials, all_polynomials


class Task(NamedTuple):
    """What is to be evaluated. It is the same for every chunk."""

    theory: TheoryDefinition
    known: Mapping[str, ObservableDefinition]  # what the observables may be built on
    observables: tuple[ObservableDefinition, ...]
    scale: float  # of the constants

    @property
    def keys(self) -> list[PartKey]:
        return [(observable.name, part) for observable in self.observables for part in observable.parts]


class Job(NamedTuple):
    """Everything that one evaluation needs, checked and free of gvar variables."""

    task: Task
    kinematics: dict[str, Value]  # the theory's inputs in their order, and then L if there is a box
    constants: Array  # (name, *samples)
    accuracy: Accuracy
    executor: Executor | None = None
    progress: bool | None = False

    @property
    def shape(self) -> tuple[int, ...]:
        shapes = {name: shape_of(value) for name, value in self.kinematics.items()}
        return common_shape({**shapes, "the constants": self.constants.shape[1:]})


class _Copy(NamedTuple):
    """Which rows of some polynomials go to which rows of the result."""

    polynomials: Polynomials
    sources: Indices
    targets: Indices


@lru_cache(maxsize=256)
def _short_cut(theory: TheoryDefinition, observables: tuple[ObservableDefinition, ...], has_box: bool) -> list[_Copy]:
    """If all parts come straight from a table of terms, how to fill them in. Otherwise nothing."""
    rows: dict[Polynomials, list[tuple[int, int]]] = {}
    for target, part in enumerate(part for observable in observables for part in observable.parts.values()):
        if type(part) is not TablePart or not part.terms.fits(theory.variables):
            return []
        if part.terms.in_box(part.key) and not has_box:
            return []
        polynomials = all_polynomials(part.terms, part.terms.in_box(part.key))
        rows.setdefault(polynomials, []).append((polynomials.rows[part.key], target))
    return [_Copy(polynomials, *np.array(pairs).T) for polynomials, pairs in rows.items()]


def _fill(values: Array, task: Task, point: Point, constants: Array) -> None:
    if point.accuracy.method == "theta" and (copies := _short_cut(task.theory, task.observables, point.L is not None)):
        # A part costs less than a call. The loop context deals with any trouble.
        with suppress(AccuracyError, ThresholdError):
            for copy in copies:
                values[copy.targets] = copy.polynomials.evaluate(point, constants)[copy.sources]
            return
    loops, rows = Loops(point, constants, task.known, theory=task.theory), count()
    for observable in task.observables:
        registered = task.known.get(observable.name) is observable
        for part in (loops.parts(observable.name) if registered else evaluate_parts(loops, observable)).values():
            values[next(rows)] = part


def _evaluate_chunk(task: Task, point: Point, constants: Array) -> Array:
    """Parts (part, …, point)."""
    size = max(constants.shape[-1], *[array.size for array in point.arrays])
    values = np.empty((sum([len(observable.parts) for observable in task.observables]), *constants.shape[1:-1], size))
    with np.errstate(all="ignore"):  # what is not finite is reported below, by name
        _fill(values, task, point, task.theory.basis.run(constants, task.scale, point.mu))
    if not np.isfinite(values).all():
        name, part = key = task.keys[int(np.isfinite(values).reshape(len(values), -1).all(axis=1).argmin())]
        message = f"part {part} of the observable {name!r} is not finite at these inputs"
        raise ValueError(message) if key in (task.theory.terms or ()) else PluginError(message, name)
    return values


def _point(job: Job, arrays: Sequence[Array]) -> Point:
    return Point.of(job.task.theory, dict(zip(job.kinematics, arrays, strict=True)), job.accuracy)


def compute(job: Job) -> Array:
    """All parts (part, *shape), in the order of the task's keys."""
    shape = job.shape
    if not shape:
        point = _point(job, list(np.array(list(job.kinematics.values()))[:, None]))
        return _evaluate_chunk(job.task, point, job.constants[:, None])[:, 0]

    # Axes that only the constants have stay whole, so that their samples share the integrals.
    split = len(shape) - max(np.ndim(value) for value in job.kinematics.values())
    samples, grid = shape[:split], shape[split:]
    values = np.empty((len(job.task.keys), *samples, math.prod(grid)))
    if not values.size:
        return values.reshape(len(values), *shape)
    flat = [flatten(value, grid) for value in job.kinematics.values()]
    names = len(job.constants)
    constants = job.constants.reshape(names, *[1] * (len(shape) + 1 - job.constants.ndim), *job.constants.shape[1:])
    if math.prod(constants.shape[1 + split :]) > 1:
        constants = np.broadcast_to(constants, (names, *shape))
    constants = constants.reshape(names, *samples, -1)

    def arguments(part: slice) -> tuple[object, ...]:
        return _point(job, [cut(array, part) for array in flat]), cut(constants, part)

    step = 1 if job.accuracy.method == "bessel" and "L" in job.kinematics else CHUNK
    task = job.task if job.executor is None else _for_a_worker(job.task)
    fill_in_chunks(values, partial(_evaluate_chunk, task), arguments, step, job.executor, job.progress)
    return values.reshape(len(values), *shape)


def _for_a_worker(task: Task) -> Task:
    """The task with the entries that it needs, since another process may not have them registered."""
    names = {observable.name for observable in task.observables}
    for observable in task.observables:
        names.update(trace_inputs(task.theory, task.known, observable).observables)
    return task._replace(known={name: task.known[name] for name in names if name in task.known})
