"""Giving up long work from outside."""

import numpy as np
import pytest

from observables import PhysMass, analysis, registry
from observables.base.chunks import CHUNK
from observables.internal import Cancelled, supervised


def cancel():
    raise Cancelled


def test_an_evaluation_ends_after_the_chunk_at_hand(define, be14):
    sizes = []
    entry = define("counted", lambda c: sizes.append(np.size(c.mpi)) or c.mpi)
    mass = PhysMass(np.linspace(0.1, 0.3, 5 * CHUNK))
    with pytest.raises(Cancelled), supervised(cancel):
        entry.evaluate(mass, be14, warn=False)
    assert sizes.count(CHUNK) == 1
    assert registry["fpi"].evaluate(mass, be14, warn=False).total.shape == (5 * CHUNK,)


def test_a_correction_and_a_fit_can_be_given_up(be14):
    ensembles = analysis.example_ensembles()
    correction = analysis.correct(ensembles, be14, warn=False)
    with pytest.raises(Cancelled), supervised(cancel):
        analysis.correct(ensembles, be14, warn=False)
    with pytest.raises(Cancelled), supervised(cancel):
        analysis.fit(correction, warn=False)
