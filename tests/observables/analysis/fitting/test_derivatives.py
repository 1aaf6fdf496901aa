"""Derivatives that arithmetic carries along, against central differences."""

import numpy as np
from pytest import approx

from observables.analysis.fitting.derivatives import Dual, linearised


def test_duals_follow_the_chain_rule():
    weights = np.array([0.5, 2.0, -1.0])

    def function(x, y, both):
        return (weights * x * (1 + both + y) + x) / (y * y + both * 0.3 + weights)

    samples = np.array([[0.7, 1.3], [2.0, -2.4]])
    expected = linearised(lambda p: function(*p[..., None], (p[0] - p[1])[:, None]), samples, np.ones((2, 1)))

    x, y = samples[..., None]
    both = Dual(x - y, {("x", "y"): np.array([1.0, -1.0])[:, None, None]})
    found = function(Dual.of_parameter("x", x), Dual.of_parameter("y", y), both)
    assert found.values == approx(expected.values)
    assert np.array([found.slopes["x",][0], found.slopes["y",][0]]) + found.slopes["x", "y"] == approx(
        expected.slopes, rel=1e-6
    )
