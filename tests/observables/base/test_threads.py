"""Large batches use the cores that they are allowed, and give the same numbers."""

import os
import threading

import numpy as np
import pytest

from observables import PhysMass, ThresholdError, consistent_masses, registry
from observables.base import chunks
from observables.base.cache import LOOP_CACHE
from observables.base.chunks import thread_count
from observables.engine.polynomials import Polynomials
from tests.conftest import python

MANY = PhysMass(np.linspace(0.13, 0.3, 900))


@pytest.fixture
def cores(monkeypatch, tmp_path):
    """A machine with 16 cores and no limits."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
    monkeypatch.setattr(chunks, "_CGROUP", tmp_path)
    for name in (chunks.OWN_LIMIT, *chunks._USUAL_LIMITS):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    ("environment", "count"),
    [
        ({}, 8),
        ({"OMP_NUM_THREADS": "4,2"}, 4),
        ({"OMP_NUM_THREADS": "", "MKL_NUM_THREADS": "0", "NSLOTS": "all"}, 8),
        ({"OMP_NUM_THREADS": "6", "SLURM_CPUS_PER_TASK": "3"}, 3),
        ({"OPENBLAS_NUM_THREADS": "1"}, 1),
        ({"OMP_NUM_THREADS": "1", "CHIRON_NUM_THREADS": "12"}, 12),
        ({"CHIRON_NUM_THREADS": "64"}, 16),
    ],
)
def test_the_tightest_limit_holds(environment, count, cores):
    assert thread_count(environment) == count


@pytest.mark.parametrize(
    ("files", "count"),
    [
        ({"cpu.max": "250000 100000\n"}, 2),
        ({"cpu.max": "50000 100000\n"}, 1),
        ({"cpu.max": "max 100000\n"}, 8),
        ({"cpu/cpu.cfs_quota_us": "300000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 8),
    ],
)
def test_a_containers_quota_holds(files, count, cores, tmp_path):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert thread_count({}) == count


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="this system has no CPU affinity")
def test_the_affinity_holds():
    code = "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); import observables.internal as i; print(i.thread_count({}))"
    assert python("-c", code).stdout == "1\n"


@pytest.mark.parametrize("text", ["0", "-1", "two", "1.5"])
def test_a_bad_limit_of_our_own_is_named(text):
    with pytest.raises(ValueError, match="CHIRON_NUM_THREADS must be a whole number"):
        thread_count({"CHIRON_NUM_THREADS": text})


@pytest.mark.parametrize(
    "job",
    [
        lambda: registry["fk_over_fpi_shift"].evaluate(MANY, "BE14", mpi_L=4).total,
        lambda: consistent_masses(MANY.mpi, 0.5, PhysMass(), "BE14").meta,
    ],
)
def test_threads_change_no_digit(job, cores, monkeypatch):
    seen, original = set(), Polynomials.coefficients
    monkeypatch.setattr(Polynomials, "coefficients", lambda *a: seen.add(threading.get_ident()) or original(*a))
    found = {}
    for limit in ("1", "3"):
        LOOP_CACHE.clear()
        seen.clear()
        monkeypatch.setenv("CHIRON_NUM_THREADS", limit)
        found[limit] = job(), len(seen)
    assert np.array_equal(found["1"][0], found["3"][0])
    assert found["1"][1] == 1 < found["3"][1] <= 3


def test_a_plugin_stays_in_the_callers_thread(cores, define, be14):
    seen = set()
    define("watched", lambda c: seen.add(threading.current_thread()) or c.mpi).evaluate(MANY, be14)
    assert seen == {threading.current_thread()}


def test_an_error_in_a_thread_reaches_the_caller_and_leaves_none_running(cores, be14):
    with pytest.raises(ThresholdError, match="would decay"):
        registry["meta2"].evaluate(PhysMass(meta=np.linspace(0.5, 1.5, 2000)), be14)
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("chiron_")]
