import numpy as np

from .shared_errors import shared_coverages


def test_shared_errors_cover_the_truth():
    for name, coverage in shared_coverages(16).items():
        assert 0.55 < np.sqrt(np.mean(coverage.pulls**2)) < 1.5, name  # 99% of samples of 16 lie within these
