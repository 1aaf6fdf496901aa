"""Single sunset integrals in a box."""

import warnings
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, N, Value, choice, pointwise, positive
from ._box_batch import DEFAULT_RTOL, BoxSunsetBatch, check_rtol
from ._box_bessel import MOST_DOUBLE, MOST_SINGLE
from ._box_tadpoles import (
    METHODS,
    UNDERFLOW_ML,
    all_box_tadpoles,
    check_box,
    check_maxsum,
    underflow_message,
    warn_if_truncated,
)
from ._errors import AccuracyError, AccuracyWarning, ThresholdError
from ._one_loop import tadpole
from ._sunset_position import Sunset
from ._sunsets import checked_arguments, threshold

BOX_SUNSETS = ("HV", "H1V", "H21V", "H27V", "H22V")


@cache
def _batch(*kinds: tuple[int, bool]) -> BoxSunsetBatch:
    return BoxSunsetBatch([Sunset(tensor, derivative, (0, 1, 2), 3) for tensor, derivative in kinds])


def _evaluate(
    tensor: int,
    derivative: bool,
    squares: Array,
    mu2: Array,
    L: Array,
    method: str,
    rtol: float,
    maxsum: tuple[int, int] | None,
) -> Array:
    def sunsets(*kinds: tuple[int, bool]) -> Array:
        return _batch(*kinds)(squares, L, mu2, method, rtol, confirm=True, maxsum=maxsum)

    if tensor < 4:
        return np.asarray(sunsets((tensor, derivative))[0])
    # H22V follows from the trace of the tensor integral.
    m1sq, m2sq, m3sq, psq = squares
    a2, a3 = (all_box_tadpoles(msq, L, method)[0] for msq in (m2sq, m3sq))
    if derivative:
        dh, dh21, dh27, h21 = sunsets((0, True), (2, True), (3, True), (2, False))
        trace = -N * (a2 + a3) / 6 + m1sq * dh - psq * dh21 - h21 - 3 * dh27
    else:
        h, h21, h27 = sunsets((0, False), (2, False), (3, False))
        trace = a2 * a3 + m1sq * h - psq * h21 - 3 * h27
        for box, own, other in ((a2, m2sq, m3sq), (a3, m3sq, m2sq)):
            trace += box * (tadpole(other, mu2) + N * (m1sq / 2 + other / 2 - own / 6 - psq / 6))
    return np.where(np.sqrt(squares[:3].min(axis=0)) * L > UNDERFLOW_ML, 0, trace / 4)


def box_sunset(
    name: str,
    m1sq: ArrayLike,
    m2sq: ArrayLike,
    m3sq: ArrayLike,
    psq: ArrayLike,
    L: ArrayLike,
    mu2: ArrayLike,
    *,
    derivative: bool = False,
    method: str = "theta",
    rtol: float = DEFAULT_RTOL,
    maxsum: tuple[int, int] | None = None,
) -> Value:
    """The finite-volume part of a sunset at rest and below threshold, in a periodic box of side L.

    Parameters
    ----------
    name
        HV, H1V, H21V, H22V or H27V.
    derivative
        Give the derivative in p².
    method
        "theta" or "bessel". Either is refined until two results agree to `rtol`, or raises `AccuracyError`.
    maxsum
        For "bessel": the largest |n|² when one loop and when both wind round the box, in place of the
        automatic choice. It warns if that costs more than `rtol`.
    """
    tensor = choice("finite-volume sunset", name, BOX_SUNSETS)
    choice("method", method, METHODS)
    check_rtol(rtol)
    *squares, scale2, length = np.broadcast_arrays(*checked_arguments(m1sq, m2sq, m3sq, psq, mu2), positive("L", L))
    limit = threshold(*squares[:3])
    if (above := squares[3] >= limit * (1 - 1e-14)).any():
        raise ThresholdError(
            f"p² = {squares[3][above][0]:g} is at or above the threshold {limit[above][0]:g}; "
            "sunsets in a box are defined only below it"
        )
    ml = np.sqrt(np.min(squares[:3], axis=0)) * length
    check_box(ml)
    if message := underflow_message(ml):
        warnings.warn(message, AccuracyWarning, stacklevel=2)

    def compute(cut: tuple[int, int] | None) -> Value:
        def flat(mu2: Array, L: Array, *squares: Array) -> Array:
            return _evaluate(tensor, derivative, np.array(squares), mu2, L, method, rtol, cut)

        return pointwise(flat, scale2, length, *squares)

    if maxsum is None:
        return compute(None)
    if method != "bessel":
        raise ValueError('maxsum applies only to method="bessel"')
    check_maxsum(maxsum[0], MOST_SINGLE)
    check_maxsum(maxsum[1], MOST_DOUBLE)
    value = compute(maxsum)
    try:
        warn_if_truncated(name, value, compute(None), rtol)
    except AccuracyError as error:
        warnings.warn(f"with this maxsum, {name} has not converged: {error}", AccuracyWarning, stacklevel=2)
    return value
