"""Derivatives that arithmetic carries along, against central differences."""

import numpy as np
from pytest import approx

from observables.analysis.fitting.derivatives import Dual, linearised


def test_duals_follow_the_chain_rule():
    weights = np.array([0.5, 2.0, -1.0])

    def function(x, y, z):
        return (weights * x * (1 + y + z) + x) / (y * z + x * 0.3 + weights + 8)

    samples = np.array([[0.7, 1.3], [2.0, -2.4], [0.4, 0.9]])
    expected = linearised(lambda p: function(*p[..., None]), samples, np.ones((3, 1)))

    x, y, z = samples[..., None]
    in_y, in_z = np.eye(2)[..., None, None]
    found = function(Dual.of_parameter("x", x), Dual(y, {("y", "z"): in_y}), Dual(z, {("y", "z"): in_z}))
    assert found.values == approx(expected.values)
    assert np.concatenate([found.slopes["x",], found.slopes["y", "z"]]) == approx(expected.slopes, rel=1e-6)
