"""Running a long list of chunks: in place or on an executor, with a progress bar."""

import pickle
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from .arrays import Array, Value, slices
from .cancellation import checkpoint

T = TypeVar("T")
CHUNK = 256
_IN_FLIGHT = 256  # chunks handed to an executor at once, which bounds the memory


def _run_pickled(payload: bytes, *arguments: Any) -> Any:
    return pickle.loads(payload)(*arguments)


def _map_chunks(
    function: Callable[..., T], chunks: Iterable[tuple[Any, ...]], executor: Executor | None
) -> Iterator[T]:
    """`function(*chunk)` for each chunk, in order."""
    if executor is None:
        yield from (function(*chunk) for chunk in chunks)
        return
    import cloudpickle  # carries lambdas, and plugins from a notebook or a file, to other processes

    payload = cloudpickle.dumps(function)
    pending: deque[Future[T]] = deque()
    try:
        for chunk in chunks:
            pending.append(executor.submit(_run_pickled, payload, *chunk))
            if len(pending) >= _IN_FLIGHT:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


@contextmanager
def _progress_bar(total: int, wanted: bool | None) -> Iterator[Callable[[int], object]]:
    """A function that counts points. Left to decide, it shows a bar after a second, and only to a person."""
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (watched if wanted is None else wanted):
        yield lambda count: None
        return
    if "ipykernel" in sys.modules and "ipywidgets" in sys.modules:
        from tqdm.auto import tqdm
    else:
        from tqdm import tqdm
    with tqdm(total=total, unit=" points", delay=0 if wanted else 1, leave=bool(wanted)) as bar:
        yield bar.update


def flatten(value: Value, shape: tuple[int, ...]) -> Array:
    """One entry for each point, or one for all if the value is the same at all."""
    return np.ravel(value) if np.size(value) == 1 else np.broadcast_to(value, shape).ravel()


def cut(array: Array, part: slice) -> Array:
    return array if array.shape[-1] == 1 else array[..., part]


def fill_in_chunks(
    values: Array,
    function: Callable[..., Array],
    arguments: Callable[[slice], tuple[object, ...]],
    step: int,
    executor: Executor | None,
    progress: bool | None,
) -> None:
    """Fill the last axis of `values`, `step` points at a time, with `function(*arguments(points))`."""
    parts = list(slices(values.shape[-1], step))
    with _progress_bar(values.shape[-1], progress if len(parts) > 1 else bool(progress)) as advance:
        for part, chunk in zip(parts, _map_chunks(function, map(arguments, parts), executor), strict=True):
            values[..., part] = chunk
            advance(part.stop - part.start)
            checkpoint()
