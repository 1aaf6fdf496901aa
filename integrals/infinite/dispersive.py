"""The twice-subtracted dispersion integral of a sunset, for any p².

The cut is turned into the lower half plane, s = s₀ − i r. The pole at p² + i0 then never meets the
path, so there is no principal value, and the trapezoid rule in ln r converges exponentially.
"""

import numpy as np

from integrals.base.arrays import ComplexArray, N

_STEP = 0.25  # in ln r; the nearest singularity is π/2 away, so the error is about exp(−π²/step)
_RANGE = 32  # in ln r, below the threshold and above the larger of it and |p²|; the integrand falls as 1/r

# The inner integral is a trapezoid rule in the logit of the fraction of its range. It falls as exp(−3|logit|/2) at
# both ends, which leaves rounding accuracy at these limits.
_INNER_STEP = 0.4
_LOGIT = np.arange(-28, 26, _INNER_STEP)
_FRACTION, _REMAINDER = 1 / (1 + np.exp(-_LOGIT)), 1 / (1 + np.exp(_LOGIT))
_INNER_WEIGHTS = _INNER_STEP * (_FRACTION * _REMAINDER) ** 1.5


def _discontinuity(n: int, m1: float, m2: float, m3: float, excess: ComplexArray) -> ComplexArray:
    """Im H_n continued to s = s₀ + excess: an integral over the mass w of the pair (2, 3)."""
    total = m1 + m2 + m3
    s = (total**2 + excess)[:, None]
    energy = np.sqrt(s)
    width = excess[:, None] / (energy + total)
    above, below = width * _FRACTION, width * _REMAINDER  # w − (m₂ + m₃) and √s − m₁ − w
    w = m2 + m3 + above
    # Each factor of the two Källén functions has a phase within ±π/2, so their roots can be taken in pairs.
    pair = np.sqrt((above + 2 * m2) * (above + 2 * m3)) * np.sqrt(w + m2 + m3)
    recoil = np.sqrt((below + 2 * m1) * (energy - m1 + w)) * np.sqrt(energy + m1 + w)
    e = ((below + m1) * (energy + w) + m1**2) / (2 * s)  # E/√s
    k2 = below * recoil**2 / (4 * s**2)  # k²/s
    tensor = (1.0, e, e**2 + k2 / 3, e * (e**2 + k2))[n]  # the numerator of H_n, averaged over directions
    return np.asarray(-2 * np.pi * N**2 * (width**2 * pair * recoil * tensor / (s * w)) @ _INNER_WEIGHTS)


def dispersive_part(n: int, derivative: bool, m1sq: float, m2sq: float, m3sq: float, psq: float) -> complex:
    """H_n(p²) − H_n(0) − p² H_n′(0), or its derivative."""
    m1, m2, m3 = np.sqrt([m1sq, m2sq, m3sq])
    threshold = (m1 + m2 + m3) ** 2
    r = threshold * np.exp(np.arange(-_RANGE, _RANGE + np.log1p(abs(psq) / threshold), _STEP))
    excess = -1j * r
    measure = _STEP / np.pi * excess * _discontinuity(n, m1, m2, m3, excess) / (threshold + excess) ** 2
    ratio = psq / (threshold - psq + excess)
    value = complex(measure @ (ratio * (2 + ratio) if derivative else psq * ratio))
    return value if psq > threshold else complex(value.real)
