"""The same numbers, however the work is spread."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx

from observables import (
    PhysMass,
    analysis,
    load_plugin,
    registry,
    theories,
)
from observables.base.cache import LOOP_CACHE
from tests.toy_offer import TOY_FILE, toy_on_offer


def test_eight_threads_give_the_numbers_of_one(be14):
    def job(seed):
        mpi, box = np.random.default_rng(seed % 24).uniform([0.1, 2], [0.4, 6])
        return [
            result.parts for result in registry.evaluate(registry, PhysMass(mpi), be14, mpi_L=box, warn=False).values()
        ]

    with ThreadPoolExecutor(8) as pool:
        threaded = list(pool.map(job, range(48)))
    LOOP_CACHE.clear()
    assert threaded == [job(seed) for seed in range(48)]


@pytest.fixture(params=["processes", "dask"])
def executor(request):
    if request.param == "processes":
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
            yield pool
    else:
        from dask.distributed import Client, LocalCluster

        options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "n_workers": 1, "threads_per_worker": 2}
        with LocalCluster(**options) as cluster, Client(cluster) as client:
            yield client.get_executor()


def test_a_scan_runs_on_an_executor(executor, be14, define):
    import os

    define("twice", lambda c: 2 * c.total("fk_shift"), finite_volume=True)
    define("process", lambda c: os.getpid())
    mass, names = PhysMass(np.linspace(0.14, 0.3, 600)), ["fpi_V", "twice", "process"]
    there, here = (registry.evaluate(names, mass, be14, mpi_L=4, executor=chosen) for chosen in (executor, None))
    for name in names[:2]:
        assert there[name].total == approx(here[name].total, rel=1e-12, abs=0)
    assert os.getpid() not in there["process"].total
    there, here = (
        analysis.chiral_scan("fk", PhysMass(), be14, mass.mpi, executor=chosen) for chosen in (executor, None)
    )
    assert there["fk.total"] == approx(here["fk.total"], rel=1e-12)


def scanned(mass, lecs, executor=None):
    return analysis.chiral_scan("decay", mass, lecs, np.linspace(0.1, 0.3, 300), executor=executor)["decay.total"]


def test_a_theory_from_a_plugin_runs_on_an_executor(executor):
    with toy_on_offer(offered=False):
        load_plugin(TOY_FILE)
        for theory in (theories["toy:2"], theories["toy:3"]):
            mass, lecs = theory.masses(), theory.lecs({"g": 2e-3})
            here = approx(scanned(mass, lecs), rel=1e-12)
            assert scanned(mass, lecs, executor) == here
            assert executor.submit(scanned, mass, lecs).result() == here


def test_progress_shows_only_when_wanted(be14, capsys):
    mass = PhysMass(np.linspace(0.1, 0.3, 600))
    registry["fpi"].evaluate(mass, be14)
    assert not capsys.readouterr().err
    registry["fpi"].evaluate(mass, be14, progress=True)
    assert "600/600" in capsys.readouterr().err
