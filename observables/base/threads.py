"""How many threads a large batch may use. People share nodes, so the tightest limit holds."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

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
