"""Many samples of a few constants: little memory, and the numbers of one sample at a time."""

import pickle
import tracemalloc

import numpy as np
import pytest
from pytest import approx

from observables import PhysMass, load_lecs, registry
from observables.engine import batch


def test_the_constants_that_do_not_vary_take_no_memory(be14):
    samples = np.random.default_rng(0).normal(3e-4, 1e-4, 200_000)
    tracemalloc.start()
    try:
        total = registry["fpi_shift"].evaluate(PhysMass(), be14.replace(L4=samples), mpi_L=4).total
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 40 * samples.nbytes  # all constants for all samples would be over 100 times
    assert total[-1] == approx(registry["fpi_shift"].evaluate(PhysMass(), be14.replace(L4=samples[-1]), mpi_L=4).total)


@pytest.mark.parametrize(
    ("constants", "masses"), [((9,), ()), ((9,), (9,)), ((9, 1), (3,)), ((2, 9), (2, 1)), ((9,), (3, 1))]
)
def test_pieces_give_what_the_whole_gives(constants, masses, monkeypatch):
    rng = np.random.default_rng(1)
    lecs = load_lecs("fit_All").replace(L4=rng.normal(0, 3e-4, constants), C14=rng.normal(0, 1e-6, constants[-1]))
    mass = PhysMass(rng.uniform(0.13, 0.3, masses), mu=0.9)
    whole = registry["fpi"].evaluate(mass, lecs)
    total, error = whole.total, whole.error
    monkeypatch.setattr(batch, "_SAMPLES_AT_ONCE", 4)
    pieces = registry["fpi"].evaluate(mass, lecs)
    assert pieces.total == approx(total, rel=1e-12) and pieces.error == approx(error, rel=1e-8)


def test_a_set_of_samples_behaves_as_one_array(be14):
    mine = np.array([1e-4, 2e-4, 3e-4])
    lecs = be14.replace(L4=mine).replace(L5=[[1e-3], [2e-3]], L6=1e-4)
    mine[0] = 7
    assert lecs["L4"].tolist() == [[1e-4, 2e-4, 3e-4]] * 2 and lecs["L1"].tolist() == [[be14["L1"]] * 3] * 2
    assert not lecs["L4"].flags.writeable and np.shape(be14["L4"]) == ()
    assert pickle.loads(pickle.dumps(lecs)) == lecs == 2 * lecs - lecs != lecs.replace(L4=0.0)
    one = be14.replace(L4=3e-4, L5=2e-3, L6=1e-4).at_scale(1.0)
    assert [value[1, 2] for value in lecs.at_scale(1.0).values()] == approx(list(one.values()), rel=1e-12)


def test_one_absurd_sample_gets_a_warning(be14):
    result = registry["fpi"].evaluate(PhysMass(), be14.replace(L4=[3e-4, -0.3]), warn=False)
    assert [warning.code for warning in result.warnings] == ["implausible_constant"]
