"""Single sunset integrals in a box."""

from __future__ import annotations

import warnings
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from integrals.base.arrays import Array, N, choice, pointwise
from integrals.base.errors import AccuracyError, AccuracyWarning, ThresholdError
from integrals.infinite.one_loop import tadpole
from integrals.infinite.position_space import Sunset
from integrals.infinite.sunsets import checked_arguments, single_sunset, threshold

from .batch import BoxSunsetBatch
from .limits import (
    DEFAULT_RTOL,
    METHODS,
    MOST_DOUBLE,
    MOST_SINGLE,
    UNDERFLOW_ML,
    check_box,
    check_maxsum,
    check_rtol,
    underflow_message,
    warn_if_truncated,
)
from .sectors import Tensor
from .shapes import box_sides, ratios_of
from .tadpoles import BOX_TADPOLES, all_box_tadpoles

BOX_SUNSETS = tuple(tensor.name for tensor in Tensor)
_ROUNDING = 1 - 1e-14  # a p² typed as the threshold may round to just below it

_H, _H21, _H27 = (single_sunset(tensor, derivative=False) for tensor in (Tensor.HV, Tensor.H21V, Tensor.H27V))
_DH, _DH21, _DH27 = (single_sunset(tensor, derivative=True) for tensor in (Tensor.HV, Tensor.H21V, Tensor.H27V))


@cache
def _batch(*sunsets: Sunset) -> BoxSunsetBatch:
    return BoxSunsetBatch(sunsets)


def _evaluate(
    m1sq: Array,
    m2sq: Array,
    m3sq: Array,
    psq: Array,
    L: Array,
    mu2: Array,
    *longer: Array,
    tensor: Tensor,
    derivative: bool,
    method: str,
    rtol: float,
    maxsum: tuple[int, int] | None,
) -> Array:
    squares, ratios = np.array([m1sq, m2sq, m3sq, psq]), ratios_of(*longer)

    def together(*sunsets: Sunset) -> Array:
        return _batch(*sunsets)(squares, L, mu2, method, rtol, confirm=True, maxsum=maxsum, ratios=ratios)

    if tensor != Tensor.H22V:
        (values,) = together(single_sunset(tensor, derivative))
        return np.asarray(values)
    # H22V follows from the trace of the tensor integral.
    a2, a3 = (all_box_tadpoles(msq, L, method, ratios=ratios)[BOX_TADPOLES.index("AV")] for msq in (m2sq, m3sq))
    if derivative:
        dh, dh21, dh27, h21 = together(_DH, _DH21, _DH27, _H21)
        trace = -N * (a2 + a3) / 6 + m1sq * dh - psq * dh21 - h21 - 3 * dh27
    else:
        h, h21, h27 = together(_H, _H21, _H27)
        trace = a2 * a3 + m1sq * h - psq * h21 - 3 * h27
        for box, own, other in ((a2, m2sq, m3sq), (a3, m3sq, m2sq)):
            trace += box * (tadpole(other, mu2) + N * (m1sq / 2 + other / 2 - own / 6 - psq / 6))
    return np.where(np.sqrt(np.min([m1sq, m2sq, m3sq], axis=0)) * L > UNDERFLOW_ML, 0, trace / 4)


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
    shape: ArrayLike | None = None,
) -> float | Array:
    """The finite-volume part of a sunset at rest and below threshold, in a periodic box with infinite time.

    Parameters
    ----------
    name : {"HV", "H1V", "H21V", "H22V", "H27V"}
        HV has no numerator, and H1V has the momentum q_μ of line 1. The others are the structures of q_μ q_ν:
        p_μ p_ν, the metric, and its spatial part.
    m1sq, m2sq, m3sq : float or array
        The squared masses of the three lines, in GeV².
    psq : float or array
        The squared external momentum, in GeV², below (m₁ + m₂ + m₃)².
    L : float or array
        The side of the box, in 1/GeV (1 fm = 5.068/GeV). It needs mL ≥ 1 for the lightest line.
    mu2 : float or array
        The squared subtraction scale, in GeV².
    derivative : bool
        Give the derivative in p².
    method : {"theta", "bessel"}
        An integral over theta functions, or the far slower sum of Bessel functions that checks it.
    rtol : float
        The relative accuracy, down to 1e-8. Either method is refined until two results agree to it.
    maxsum : (int, int), optional
        For "bessel": the largest |n|² when one loop and when both wind round the box, in place of the
        automatic choice.
    shape : three floats, array (…, 3) or str, optional
        For "theta": the sides in units of L, such as (1, 1, 2) or "1x1xinf", if the box is no cube. The shortest
        needs mL ≥ 1. H27V is then the mean over the three axes.

    Returns
    -------
    float or array
        HV, H1V and H21V in GeV², H22V and H27V in GeV⁴. A derivative has two powers less.

    Raises
    ------
    ThresholdError
        If p² is at or above the threshold.
    AccuracyError
        If `rtol` cannot be reached, as very close to the threshold.

    Warns
    -----
    AccuracyWarning
        If `maxsum` costs more than `rtol`, or if mL > 600, where the result is zero.

    Notes
    -----
    With a Schwinger parameter a_i for each line, Δ = a₁a₂ + a₂a₃ + a₃a₁ and N = 1/(16π²)::

        HV = −N² ∫ d³a Δ⁻² exp(−Σ a_i m_i² + p² a₁a₂a₃/Δ) (T³ − 1)  −  subtractions

    T is `theta2d` of L² (a₂, a₁, a₃)/4Δ, and the subtractions remove the divergence of each subloop that does not
    wind round the box. H1V and H21V have one and two more factors a₂a₃/Δ; docs/numerics.md has the rest.
    See Bijnens, Boström and Lähde, arXiv:1311.3531.

    Examples
    --------
    Three pions on shell, at mL = 3:

    >>> from integrals import box_sunset
    >>> msq = 0.135**2
    >>> print(f"{box_sunset('HV', msq, msq, msq, msq, 3 / 0.135, 0.77**2):.4e}")
    -3.3454e-06
    """
    tensor = Tensor(choice("finite-volume sunset", name, BOX_SUNSETS))
    choice("method", method, METHODS)
    check_rtol(rtol)
    arguments, (shortest, *longer) = checked_arguments(m1sq, m2sq, m3sq, psq, mu2), box_sides(L, shape)
    *lines, momentum, scale2, length = np.broadcast_arrays(*arguments, shortest)
    limit = threshold(*lines)
    if (above := momentum >= limit * _ROUNDING).any():
        raise ThresholdError(
            f"p² = {momentum[above][0]:g} is at or above the threshold {limit[above][0]:g}; "
            "sunsets in a box are defined only below it"
        )
    ml = np.sqrt(np.min(lines, axis=0)) * length
    check_box(ml)
    if message := underflow_message(ml):
        warnings.warn(message, AccuracyWarning, stacklevel=2)

    def compute(cut: tuple[int, int] | None) -> float | Array:
        evaluate = partial(_evaluate, tensor=tensor, derivative=derivative, method=method, rtol=rtol, maxsum=cut)
        return pointwise(evaluate, *lines, momentum, length, scale2, *longer)

    if maxsum is None:
        return compute(None)
    if method != "bessel":
        raise ValueError('maxsum applies only to method="bessel"')
    single, double = maxsum
    check_maxsum(single, MOST_SINGLE)
    check_maxsum(double, MOST_DOUBLE)
    value = compute(maxsum)
    try:
        warn_if_truncated(name, value, compute(None), rtol)
    except AccuracyError as error:
        warnings.warn(f"with this maxsum, {name} has not converged: {error}", AccuracyWarning, stacklevel=2)
    return value
