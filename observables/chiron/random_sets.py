"""Random sets of constants of natural size."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

import numpy as np
from numpy.random import Generator

from observables.base.arrays import N
from observables.theories.su3.constants import CI_NAMES, LI_NAMES

from .classes import Ci, Li
from .docstrings import Item, documented

# The factor on the constants that are suppressed by the number of colours: none, N_c = ∞ and N_c = 3.
UNSUPPRESSED, INFINITE_NC, THREE_COLOURS = Fraction(1), Fraction(0), Fraction(1, 3)

_SUPPRESSED_LI = ("L4", "L6", "L7")
_LEADING_CI = (
    1, 3, 4, 5, 8, 10, 12, 14, 17, 19, 22, 25, 26, 29, 31, 34, 38, 40, 42, 44, 46, 47, 48, 50, 51, 52, 53, 55, 56,
    57, 59, 61, 63, 65, 66, 69, 70, 72, 73, 74, 76, 78, 79, 80, 82, 83, 85, 87, 88, 89, 90, 91, 92, 93,
)  # fmt: skip


def _remark(suppressed: str, factor: Fraction) -> str:
    """The sentence of the help that says what becomes of the suppressed constants."""
    if factor == UNSUPPRESSED:
        return ""
    return f" {suppressed} are zero." if factor == INFINITE_NC else f" {suppressed} get {factor} of that range."


def random_li(suppression: Fraction) -> Callable[..., Li]:
    """Make one of the functions Lirandom."""
    widths = np.where(np.isin(LI_NAMES, _SUPPRESSED_LI), float(suppression), 1) * N

    @documented(
        "Random L_i, H1 and H2, uniform within ±1/(16π²)." + _remark("L4, L6 and L7", suppression),
        returns=Item("Li", "The constants, without dimension, at μ = 0.77 GeV."),
    )
    def draw(rng: Generator | int | None = None) -> Li:
        return Li(*np.random.default_rng(rng).uniform(-widths, widths), name="random Li")

    return draw


def random_ci(suppression: Fraction) -> Callable[..., Ci]:
    """Make one of the functions Cirandom."""
    numbers = np.arange(len(CI_NAMES) + 1)  # the indices of the array Cr, whose entry 0 is unused
    widths = np.where(np.isin(numbers, _LEADING_CI), 1, float(suppression)) * N**2

    @documented(
        "Random C_i, uniform within ±1/(16π²)²." + _remark("The C_i that are suppressed at large N_c", suppression),
        returns=Item("Ci", "The constants, without dimension, at μ = 0.77 GeV."),
    )
    def draw(rng: Generator | int | None = None) -> Ci:
        return Ci(np.random.default_rng(rng).uniform(-widths, widths), name="random Ci")

    return draw
