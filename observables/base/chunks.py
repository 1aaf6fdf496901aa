"""Running a long list of chunks: in place, in threads or on an executor, with a progress bar."""

import pickle
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from typing import Any, TypeVar

import numpy as np

from .arrays import Array, Value, slices
from .cancellation import checkpoint
from .threads import thread_count

T = TypeVar("T")
CHUNK = 256
_IN_FLIGHT = 256  # chunks handed to an executor at once, which bounds the memory
_FEWEST_FOR_THREADS = 4  # chunks


def _run_pickled(payload: bytes, *arguments: Any) -> Any:
    return pickle.loads(payload)(*arguments)


def _submitted(submit: Callable[..., Future[T]], chunks: Iterable[tuple[Any, ...]], in_flight: int) -> Iterator[T]:
    pending: deque[Future[T]] = deque()
    try:
        for chunk in chunks:
            pending.append(submit(*chunk))
            if len(pending) >= in_flight:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def _map_chunks(
    function: Callable[..., T], chunks: Iterable[tuple[Any, ...]], executor: Executor | None, threads: int
) -> Generator[T, None, None]:
    """Yield `function(*chunk)` for each chunk, in order."""
    if executor is not None:
        import cloudpickle  # carries lambdas, and plugins from a notebook or a file, to other processes

        yield from _submitted(partial(executor.submit, _run_pickled, cloudpickle.dumps(function)), chunks, _IN_FLIGHT)
    elif threads > 1:
        with ThreadPoolExecutor(threads, "chiron") as pool:  # one for each call, so that none outlives it into a fork
            yield from _submitted(partial(pool.submit, function), chunks, 2 * threads)
    else:
        yield from (function(*chunk) for chunk in chunks)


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
    """Flatten a value to one entry for each point, or to a single entry if all points share it."""
    array = np.asarray(value)
    return array.ravel() if array.size == 1 else np.broadcast_to(array, shape).ravel()


def cut(array: Array, part: slice) -> Array:
    return array if array.shape[-1] == 1 else array[..., part]


def fill_in_chunks(
    values: Array,
    function: Callable[..., Array],
    arguments: Callable[[slice], tuple[object, ...]],
    step: int,
    executor: Executor | None,
    progress: bool | None,
    *,
    threaded: Callable[[], bool] = lambda: True,
) -> None:
    """Fill the last axis of `values`, `step` points at a time, with `function(*arguments(points))`.

    Without an executor a long job runs in threads, if `threaded` agrees. The chunks, and so the values, are the same.
    """
    parts = slices(values.shape[-1], step)
    threads = thread_count() if executor is None and len(parts) >= _FEWEST_FOR_THREADS and threaded() else 1
    with (
        _progress_bar(values.shape[-1], progress if len(parts) > 1 else bool(progress)) as advance,
        closing(_map_chunks(function, map(arguments, parts), executor, threads)) as chunks,
    ):
        for part, chunk in zip(parts, chunks, strict=True):
            values[..., part] = chunk
            advance(part.stop - part.start)
            checkpoint()
