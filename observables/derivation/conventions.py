"""The choices that cannot be derived. They are those of the published three-flavour results, as CHIRON has them.

At lowest order the η's mass is fixed by Gell-Mann and Okubo, so δ = m_η² − (4m_K² − m_π²)/3 is of order p⁴. In physical
masses any multiple of δ may therefore be added to a term. At order p⁴ this changes the order p⁶, and the re-expansion
makes up for it. At order p⁶ it changes only the order p⁸, but it does change the numbers.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .algebra import Polynomial, symbol
from .pole import CONDENSATE, DECAY_CONSTANT, MASS, Computed
from .symbols import PI2, N, mass2, tadpole


@dataclass(frozen=True)
class Conventions:
    """How one theory departs from the plain rules of `form`."""

    added_at_p4: Mapping[Computed, Polynomial] = field(default_factory=dict)  # in a box, each A also gives an AV
    added_at_p6: Mapping[Computed, Polynomial] = field(default_factory=dict)  # in infinite volume alone
    paired_with_bv: tuple[str, ...] = ()  # the mesons whose BV stands as B + BV in the pure loops of a box
    # The constants of order p⁶ that stand for a combination of the Lagrangian's.
    combinations: Mapping[Computed, tuple[str, Polynomial]] = field(default_factory=dict)


_PION, _KAON, _ETA = (symbol(mass2(meson)) for meson in ("pi", "K", "eta"))
_DELTA = _ETA - (4 * _KAON - _PION) / 3
_L4, _L5 = symbol("L4"), symbol("L5")
_BOTH_CONDENSATES = -8 * _L4 * tadpole("A", "eta")
_NO_LOOP = N**2 * (1 + PI2 / 6)

PUBLISHED = Conventions(
    added_at_p4={
        Computed(MASS, "K"): -_DELTA * tadpole("A", "eta") / 4,
        Computed(MASS, "eta"): -_DELTA
        * (tadpole("A", "K") + 8 * _L4 * (_PION + 2 * _KAON) + 8 * _L5 * (4 * _KAON - _PION) / 3),
    },
    added_at_p6={
        Computed(CONDENSATE, "up"): _DELTA
        * (_BOTH_CONDENSATES + _NO_LOOP * (_KAON / 108 + 37 * _PION / 216 + 5 * _DELTA / 36)),
        Computed(CONDENSATE, "strange"): _DELTA
        * (_BOTH_CONDENSATES + _NO_LOOP * (16 * _KAON / 27 - 31 * _PION / 108 + 17 * _DELTA / 36)),
    },
    paired_with_bv=("eta",),
)

_c = {number: symbol(f"c{number}") for number in (6, 7, 8, 9, 10, 11, 17, 18)}
_R_F = 8 * _c[7] + 16 * _c[8] + 8 * _c[9]
_R_Q = 48 * _c[10] + 96 * _c[11]
_R_M = -32 * _c[6] - 2 * _R_F + _R_Q + 32 * _c[17] + 64 * _c[18]

R_CONSTANTS = Conventions(
    combinations={
        Computed(MASS, "pi"): ("rM", _R_M),
        Computed(DECAY_CONSTANT, "pi"): ("rF", _R_F),
        Computed(CONDENSATE, "up"): ("rq", _R_Q),
    }
)
