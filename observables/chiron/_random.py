"""Random sets of constants of natural size."""

from collections.abc import Callable

import numpy as np

from integrals._arrays import N

from ._structures import Ci, Li

Seed = np.random.Generator | int | None

_SUPPRESSED_LI = (4, 6, 7)
_LEADING_CI = (
    1, 3, 4, 5, 8, 10, 12, 14, 17, 19, 22, 25, 26, 29, 31, 34, 38, 40, 42, 44, 46, 47, 48, 50, 51, 52, 53, 55, 56,
    57, 59, 61, 63, 65, 66, 69, 70, 72, 73, 74, 76, 78, 79, 80, 82, 83, 85, 87, 88, 89, 90, 91, 92, 93,
)  # fmt: skip


def random_li(suppression: float) -> Callable[..., Li]:
    def draw(rng: Seed = None) -> Li:
        """L_i within ±1/(16π²), from a NumPy generator or a seed."""
        widths = np.where(np.isin(np.arange(1, 13), _SUPPRESSED_LI), suppression, 1) * N
        return Li(*np.random.default_rng(rng).uniform(-widths, widths), name="random Li")

    return draw


def random_ci(suppression: float) -> Callable[..., Ci]:
    def draw(rng: Seed = None) -> Ci:
        """C_i within ±1/(16π²)², from a NumPy generator or a seed."""
        widths = np.where(np.isin(np.arange(95), _LEADING_CI), 1, suppression) * N**2
        return Ci(np.random.default_rng(rng).uniform(-widths, widths), name="random Ci")

    return draw
