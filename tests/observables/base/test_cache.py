"""The cache of integrals."""

import numpy as np

from observables.base.cache import ArrayCache


def test_the_cache_is_bounded():
    cache = ArrayCache(100_000)
    for key in range(50):
        cache.get(key, lambda: np.zeros(1000))
    assert cache.get(49, lambda: np.ones(1)).size == 1000
    assert cache.get(0, lambda: np.ones(1)).size == 1


def test_an_array_larger_than_the_cache_is_still_returned():
    assert ArrayCache(2000).get("large", lambda: np.ones(1000)).sum() == 1000
