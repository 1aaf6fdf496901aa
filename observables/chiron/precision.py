"""The paper's precision settings. They belong to the thread or context, and only this layer reads them."""

from __future__ import annotations

from contextvars import ContextVar
from typing import Any, NamedTuple

from integrals import AccuracyWarning
from integrals.internal import FINEST_RTOL, MOST_DOUBLE, MOST_SINGLE, check_maxsum, positive
from observables.base.errors import warn

SUNSET_SETTERS = {"theta": "setprecisionfinitevolumesunsett", "bessel": "setprecisionfinitevolumesunsetb"}

_FINEST = 1e-12  # the accuracy to which the integrals on fixed grids always work
_COARSEST_IN_BOX = 0.1  # the setters take any positive number, but an rtol must stay below 1


# The arguments of each setter in a box, under the paper's names.
class ThetaTadpoles(NamedTuple):
    Abacc: float = 1e-10
    Bbacc: float = 1e-9


class BesselTadpoles(NamedTuple):
    maxsum: int | None = None
    Bbacc: float = 1e-9


class ThetaSunsets(NamedTuple):
    racc: float = 1e-5
    rsacc: float = 1e-4


class BesselSunsets(NamedTuple):
    maxsum1: int | None = None
    maxsum2: int | None = None
    racc: float = 1e-5
    rsacc: float = 1e-4


class Precision(NamedTuple):
    """All settings together."""

    one_loop: float = 1e-10
    sunsets: float = 1e-10
    tadpoles_theta: ThetaTadpoles = ThetaTadpoles()
    tadpoles_bessel: BesselTadpoles = BesselTadpoles()
    box_theta: ThetaSunsets = ThetaSunsets()
    box_bessel: BesselSunsets = BesselSunsets()

    @property
    def one_loop_rtol(self) -> float:
        return max(self.one_loop, _FINEST)

    def box_rtol(self, method: str) -> float:
        """The rtol in a box. One grid serves the terms with one and two winding loops, so the smaller value counts."""
        setting = self.box_theta if method == "theta" else self.box_bessel
        return min(max(min(setting.racc, setting.rsacc), FINEST_RTOL), _COARSEST_IN_BOX)

    @property
    def box_maxsum(self) -> tuple[int, int] | None:
        single, double = self.box_bessel.maxsum1, self.box_bessel.maxsum2
        return None if single is None or double is None else (single, double)


_CURRENT: ContextVar[Precision | None] = ContextVar("chiron_precision", default=None)


def current() -> Precision:
    """The settings of this thread or context."""
    return _CURRENT.get() or Precision()


def _check(*accuracies: float, finest: float) -> None:
    if positive("the precision", accuracies).min() < finest:
        warn([f"a precision of {min(accuracies):g} is out of reach; these integrals go to {finest:g}"], AccuracyWarning)


def _store(*, printout: bool = False, **settings: Any) -> None:
    _CURRENT.set(current()._replace(**settings))
    if printout:
        print("# precision of", *(f"{name}: {tuple(values)}" for name, values in settings.items()))


def setprecisiononeloopintegrals(eps: float) -> None:
    """Set the accuracy of the numerical bubbles, `Bbnum` to `B32bnum`, in this thread or context.

    Parameters
    ----------
    eps : float
        The relative accuracy, 1e-10 at first. Below 1e-12 it warns, and that value is used.
    """
    _check(eps, finest=_FINEST)
    _store(one_loop=eps)


def setprecisionsunsetintegrals(eps: float) -> None:
    """Record an accuracy for the sunsets in infinite volume. They always work at their full accuracy.

    Parameters
    ----------
    eps : float
        The relative accuracy, 1e-10 at first. Below 1e-12 it warns.
    """
    _check(eps, finest=_FINEST)
    _store(sunsets=eps)


def setprecisionfinitevolumeoneloopt(Abacc: float = 1e-10, Bbacc: float = 1e-9, printout: bool = False) -> None:
    """Record accuracies for the tadpoles in a box by the theta method. They always work to about 1e-12.

    Parameters
    ----------
    Abacc, Bbacc : float
        The relative accuracies of the tadpoles with one and with two propagators. Below 1e-12 it warns.
    printout : bool
        Print the new setting.
    """
    _check(Abacc, Bbacc, finest=_FINEST)
    _store(tadpoles_theta=ThetaTadpoles(Abacc, Bbacc), printout=printout)


def setprecisionfinitevolumeoneloopb(maxsum: int | None = None, Bbacc: float = 1e-9, printout: bool = False) -> None:
    """Set the length of the Bessel sums for the tadpoles in a box, in this thread or context.

    Parameters
    ----------
    maxsum : int, optional
        The largest |n|² of a winding vector, up to 10000. Without it, the sum goes on until it has converged.
    Bbacc : float
        The relative error that `maxsum` may cause in a tadpole without a warning.
    printout : bool
        Print the new setting.
    """
    if maxsum is not None:
        check_maxsum(maxsum, MOST_SINGLE)
    _check(Bbacc, finest=_FINEST)
    _store(tadpoles_bessel=BesselTadpoles(maxsum, Bbacc), printout=printout)


def setprecisionfinitevolumesunsett(racc: float = 1e-5, rsacc: float = 1e-4, printout: bool = True) -> None:
    """Set the accuracy of sunsets and observables in a box by the theta method, in this thread or context.

    Parameters
    ----------
    racc, rsacc : float
        The relative accuracies of the terms with one and with two winding loops. The smaller one counts for both.
        Below 1e-8 it warns, and that value is used.
    printout : bool
        Print the new setting.
    """
    _check(racc, rsacc, finest=FINEST_RTOL)
    _store(box_theta=ThetaSunsets(racc, rsacc), printout=printout)


def setprecisionfinitevolumesunsetb(
    maxsum1: int | None = None,
    maxsum2: int | None = None,
    racc: float = 1e-5,
    rsacc: float = 1e-4,
    printout: bool = True,
) -> None:
    """Set the accuracy of sunsets and observables in a box by the Bessel method, in this thread or context.

    Parameters
    ----------
    maxsum1, maxsum2 : int, optional
        The largest |n|² when one loop winds round the box, up to 10000, and when both do, up to 256. Give both or
        neither. Without them the sums choose their own; with them a result warns if it misses the accuracy.
    racc, rsacc : float
        The relative accuracies of the terms with one and with two winding loops. The smaller one counts for both.
        Below 1e-8 it warns, and that value is used.
    printout : bool
        Print the new setting.
    """
    if maxsum1 is not None or maxsum2 is not None:
        check_maxsum(maxsum1, MOST_SINGLE)
        check_maxsum(maxsum2, MOST_DOUBLE)
    _check(racc, rsacc, finest=FINEST_RTOL)
    _store(box_bessel=BesselSunsets(maxsum1, maxsum2, racc, rsacc), printout=printout)


def getprecisiononeloopintegrals() -> float:
    """The accuracy of the numerical bubbles in this thread or context.

    Returns
    -------
    float
        The value that `setprecisiononeloopintegrals` was last given, or 1e-10.
    """
    return current().one_loop


def getprecisionsunsetintegrals() -> float:
    """The accuracy recorded for the sunsets in infinite volume, in this thread or context.

    Returns
    -------
    float
        The value that `setprecisionsunsetintegrals` was last given, or 1e-10.
    """
    return current().sunsets
