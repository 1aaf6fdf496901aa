"""Running a long job in chunks: in place, in threads or on an executor, with a progress bar.

People share nodes, so the tightest limit on the number of threads holds.
"""

import os
import pickle
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .arrays import Array, Value, slices
from .cancellation import checkpoint

T = TypeVar("T")
CHUNK = 256
_IN_FLIGHT = 256  # chunks handed to an executor at once, which bounds the memory
_FEWEST_FOR_THREADS = 4  # chunks

OWN_LIMIT = "CHIRON_NUM_THREADS"
_USUAL_LIMITS = (
    "OMP_NUM_THREADS",
    "OMP_THREAD_LIMIT",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "SLURM_CPUS_PER_TASK",
    "NSLOTS",
)
_MOST_UNASKED = 8  # the threads take turns at the Python between NumPy's calls, so more would gain little
_CGROUP = Path("/sys/fs/cgroup")


def _count_in(text: str) -> int | None:
    """Read a whole number above zero. OpenMP allows a list for nested levels, and then the first one counts."""
    first = text.partition(",")[0].strip()
    return int(first) if first.isdecimal() and int(first) > 0 else None


def _container_quota() -> int | None:
    """The cores' worth of time that a control group of version 2 or 1 allows, if it sets a limit."""
    for names in (("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us")):
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join((_CGROUP / name).read_text("ascii") for name in names).split())
            if quota > 0:
                return max(1, quota // period)
    return None


def thread_count(environment: Mapping[str, str] = os.environ) -> int:
    """The number of threads: CHIRON_NUM_THREADS or else the usual limits, and at most this process's cores."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [cores or 1, _container_quota()]
    if own := environment.get(OWN_LIMIT):
        if _count_in(own) is None:
            raise ValueError(f"{OWN_LIMIT} must be a whole number from 1 up, not {own!r}")
        limits.append(_count_in(own))
    else:
        limits += [_MOST_UNASKED, *(_count_in(environment.get(name, "")) for name in _USUAL_LIMITS)]
    return min(limit for limit in limits if limit is not None)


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
