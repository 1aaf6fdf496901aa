"""Evaluating observables over arrays of inputs, in chunks of bounded memory.

The inputs and the box are flattened into chunks of points, which run in place, in threads or on an executor. Many
samples of the constants are cut into pieces first. Within a piece, all samples share the integrals of a point.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from integrals import AccuracyError, ThresholdError
from observables.base.arrays import Array, Indices, Value, common_shape, shape_of
from observables.base.chunks import CHUNK, cut, fill_in_chunks, flatten
from observables.base.errors import PluginError
from observables.model.constants import Samples
from observables.model.inputs import BoxGeometry
from observables.model.terms import Part, PartKey

from .derivatives import constant_slopes, with_gvars
from .loops import FieldContent, HasParts, Loops, TablePart, evaluate_parts, trace_inputs
from .polynomials import Accuracy, LoopPoint, Polynomials, all_polynomials

_SAMPLES_AT_ONCE = 8192  # each with all constants, and then with all their products


class Task(NamedTuple):
    """The observables that are to be evaluated. The task is the same for every chunk."""

    theory: FieldContent
    known: Mapping[str, HasParts]  # what the observables may be built on
    observables: tuple[HasParts, ...]
    mu: float  # at which the constants are given

    @property
    def keys(self) -> list[PartKey]:
        """The observable and the part in each row of the values."""
        return [(observable.name, part) for observable in self.observables for part in observable.parts]


class Job(NamedTuple):
    """Everything that one evaluation needs, checked and free of gvar variables."""

    task: Task
    inputs: dict[str, Value]  # the theory's inputs, in their order
    box: BoxGeometry | None  # `simplified`
    constants: Samples
    accuracy: Accuracy
    executor: Executor | None = None
    progress: bool | None = False

    @property
    def kinematics(self) -> dict[str, Value]:
        """All that may vary from point to point: the inputs, and then the side L and the `columns` of any box."""
        return self.inputs if self.box is None else {**self.inputs, "L": self.box.L, **self.box.columns}

    def at(self, kinematics: Mapping[str, Value], constants: Samples) -> "Job":
        """Give the same job at other values."""
        box = None if self.box is None else self.box.with_columns(*list(kinematics.values())[len(self.inputs) :])
        return self._replace(inputs={name: kinematics[name] for name in self.inputs}, box=box, constants=constants)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape to which the points and the samples of the constants broadcast."""
        shapes = {name: shape_of(value) for name, value in self.kinematics.items()}
        return common_shape({**shapes, "the constants": self.constants.shape})


class _RowCopy(NamedTuple):
    """The rows of some polynomials that are wanted, and the rows of the values that they go to."""

    polynomials: Polynomials
    sources: Indices
    targets: Indices


@lru_cache(maxsize=256)
def _short_cut(theory: FieldContent, observables: tuple[HasParts, ...], has_box: bool) -> list[_RowCopy]:
    """Plan how to copy the parts from their polynomials. The plan is empty unless all come straight from a table."""
    rows: dict[Polynomials, list[tuple[int, int]]] = {}
    for target, part in enumerate(part for observable in observables for part in observable.parts.values()):
        if type(part) is not TablePart or not part.terms.fits(theory.variables, theory.basis):
            return []
        if part.terms.in_box(part.key) and not has_box:
            return []
        polynomials = all_polynomials(part.terms, part.terms.in_box(part.key))
        rows.setdefault(polynomials, []).append((polynomials.rows[part.key], target))
    return [_RowCopy(polynomials, *np.array(pairs).T) for polynomials, pairs in rows.items()]


def _fill(values: Array, task: Task, point: LoopPoint, constants: Array) -> None:
    """Put the value of each part into its row."""
    has_box = point.box is not None
    all_together = point.accuracy.method == "theta" and (point.box is None or point.box.T_over_L is None)
    if all_together and (copies := _short_cut(task.theory, task.observables, has_box)):
        # This saves a call for each part, which costs more than the part. The loop context deals with any trouble.
        with suppress(AccuracyError, ThresholdError):
            for copy in copies:
                values[copy.targets] = copy.polynomials.evaluate(point, constants).take(copy.sources, 0)
            return
    loops, rows = Loops(point, constants, task.known, theory=task.theory), count()
    for observable in task.observables:
        registered = task.known.get(observable.name) is observable
        for part in (loops.parts(observable.name) if registered else evaluate_parts(loops, observable)).values():
            values[next(rows)] = part


def _evaluate_chunk(task: Task, point: LoopPoint, constants: Array) -> Array:
    """Evaluate the parts (part, …, point) at one chunk of points."""
    size = max(constants.shape[-1], *[array.size for array in point.arrays])
    values = np.empty((sum([len(observable.parts) for observable in task.observables]), *constants.shape[1:-1], size))
    with np.errstate(all="ignore"):  # what is not finite is reported below, by name
        _fill(values, task, point, task.theory.basis.run(constants, task.mu, point.mu))
    if not np.isfinite(values).all():
        name, part = key = task.keys[int(np.isfinite(values).reshape(len(values), -1).all(axis=1).argmin())]
        message = f"part {part} of the observable {name!r} is not finite at these inputs"
        raise ValueError(message) if key in (task.theory.terms or ()) else PluginError(message, name)
    return values


def _point(job: Job, arrays: Sequence[Array]) -> LoopPoint:
    """Make the point of a job from flat arrays in the order of its `kinematics`."""
    box = None if job.box is None else job.box.with_columns(*arrays[len(job.inputs) :])
    return job.task.theory.point(dict(zip(job.inputs, arrays, strict=False)), box, job.accuracy)


def _is_built_in(task: Task) -> bool:
    """Tell whether a task runs only this package's code. A plugin is not called from several threads unasked."""
    functions = [getattr(part, "func", part) for observable in task.observables for part in observable.parts.values()]
    return all(str(getattr(function, "__module__", "")).startswith("observables.") for function in functions)


@dataclass(frozen=True, eq=False)
class _BareObservable:
    """An observable without its metadata and its theory, which a worker does not need."""

    name: str
    finite_volume: bool
    parts: Mapping[Part, Callable[[Loops], Value]]


def _for_a_worker(task: Task) -> Task:
    """Give a task the entries that it needs and nothing more, since another process may not have them registered."""
    names = {observable.name for observable in task.observables}
    for observable in task.observables:
        names.update(trace_inputs(task.theory, task.known, observable).observables)
    known = {name: task.known[name] for name in names if name in task.known}
    bare = {
        entry: _BareObservable(entry.name, entry.finite_volume, dict(entry.parts))
        for entry in (*task.observables, *known.values())
    }
    return task._replace(
        known={name: bare[entry] for name, entry in known.items()},
        observables=tuple(bare[observable] for observable in task.observables),
    )


def _compute_whole(job: Job) -> Array:
    """Evaluate the parts (part, *shape) for all samples of the constants at once, chunk by chunk."""
    kinematics, constants = list(job.kinematics.values()), job.constants.whole()
    if constants.ndim == 1 and not any(map(shape_of, kinematics)):  # a single point
        point = _point(job, list(np.array(kinematics)[:, None]))
        return _evaluate_chunk(job.task, point, constants[:, None])[:, 0]

    # Axes that only the constants have stay whole, so that their samples share the integrals.
    shape = job.shape
    split = len(shape) - max(map(np.ndim, kinematics))
    samples, grid = shape[:split], shape[split:]
    values = np.empty((len(job.task.keys), *samples, math.prod(grid)))
    if not values.size:
        return values.reshape(len(values), *shape)
    flat = [flatten(value, grid) for value in kinematics]
    names = len(constants)
    constants = constants.reshape(names, *[1] * (len(shape) + 1 - constants.ndim), *constants.shape[1:])
    if math.prod(constants.shape[1 + split :]) > 1:
        constants = np.broadcast_to(constants, (names, *shape))
    constants = constants.reshape(names, *samples, -1)

    def arguments(part: slice) -> tuple[object, ...]:
        return _point(job, [cut(array, part) for array in flat]), cut(constants, part)

    step = 1 if job.accuracy.method == "bessel" and job.box is not None else CHUNK
    task = job.task if job.executor is None else _for_a_worker(job.task)
    function, threaded = partial(_evaluate_chunk, task), partial(_is_built_in, task)
    fill_in_chunks(values, function, arguments, step, job.executor, job.progress, threaded=threaded)
    return values.reshape(len(values), *shape)


def _in_pieces(function: Callable[[Job], Array], job: Job, leading: tuple[int, ...], most: int) -> Array:
    """Compute `function(job)`, of the shape (*leading, *job.shape), for about `most` samples at a time."""
    samples = job.constants.shape
    if math.prod(samples) <= most:
        return function(job)
    axis = int(np.argmax(samples)) - len(samples)  # from the end, as arrays broadcast

    def piece(part: slice) -> Array:
        index: tuple[Any, ...] = (..., part, *[slice(None)] * (-axis - 1))
        kinematics = {
            name: np.asarray(value)[index] if np.ndim(value) >= -axis and np.shape(value)[axis] > 1 else value
            for name, value in job.kinematics.items()
        }
        own = job.at(kinematics, job.constants.part(index))._replace(progress=False)
        return np.moveaxis(function(own), axis, -1)

    values, step = np.empty((*leading, *job.shape)), max(1, most * samples[axis] // math.prod(samples))
    along = np.moveaxis(values, axis, -1)
    fill_in_chunks(along, piece, lambda part: (part,), step, None, job.progress, threaded=lambda: False)
    return values


def compute(job: Job) -> Array:
    """Evaluate all parts (part, *shape), in the order of the task's keys."""
    if not job.constants.shape:
        return _compute_whole(job)
    return _in_pieces(_compute_whole, job, (len(job.task.keys),), _SAMPLES_AT_ONCE)


def compute_with_gvars(job: Job, kinematics: Mapping[str, Value], constants: Any) -> list[Value]:
    """Evaluate all parts as gvar variables, for kinematics and constants whose central values are the job's."""

    def at(values: dict[str, Value], central: Array) -> Array:
        return compute(job.at(values, Samples(central)))

    return with_gvars(at, kinematics, job.task.theory.basis, constants)


def compute_slopes(job: Job, names: Sequence[str]) -> Array:
    """Compute the derivatives (part, name, *shape) of all parts with respect to these constants."""

    def slopes(job: Job) -> Array:
        def at(constants: Array) -> Array:
            return compute(job._replace(constants=Samples(constants)))

        return constant_slopes(at, job.task.theory.basis, job.constants.whole(), names, len(job.shape))

    return _in_pieces(slopes, job, (len(job.task.keys), len(names)), _SAMPLES_AT_ONCE // (2 * len(names) or 1))
