"""The paper's precision settings. They belong to the thread or context, and only this layer reads them."""

from contextvars import ContextVar
from typing import Any, NamedTuple

from integrals import AccuracyWarning
from integrals._arrays import positive
from integrals._box_batch import FINEST_RTOL
from integrals._box_bessel import MOST_DOUBLE, MOST_SINGLE
from integrals._box_tadpoles import check_maxsum

from .._errors import warn

_FINEST = 1e-12  # of the integrals on fixed grids, which always work to this accuracy


class Precision(NamedTuple):
    one_loop: float = 1e-10
    sunsets: float = 1e-10
    tadpoles_theta: tuple[float, float] = (1e-10, 1e-9)
    tadpoles_bessel: tuple[int | None, float] = (None, 1e-9)
    box_theta: tuple[float, float] = (1e-5, 1e-4)
    box_bessel: tuple[int | None, int | None, float, float] = (None, None, 1e-5, 1e-4)

    @property
    def one_loop_rtol(self) -> float:
        return max(self.one_loop, _FINEST)

    def box_rtol(self, method: str) -> float:
        """One grid serves the terms with one and with two winding loops, so the smaller accuracy counts."""
        return min(max(min(self.box_theta if method == "theta" else self.box_bessel[2:]), FINEST_RTOL), 0.1)

    @property
    def box_maxsum(self) -> tuple[int, int] | None:
        single, double = self.box_bessel[:2]
        return None if single is None or double is None else (single, double)


_CURRENT: ContextVar[Precision | None] = ContextVar("chiron_precision", default=None)


def current() -> Precision:
    return _CURRENT.get() or Precision()


def _store(finest: float, accuracies: tuple[float, ...], printout: bool, **setting: Any) -> None:
    if positive("the precision", accuracies).min() < finest:
        warn([f"a precision of {min(accuracies):g} is out of reach; these integrals go to {finest:g}"], AccuracyWarning)
    _CURRENT.set(current()._replace(**setting))
    if printout:
        print("# precision of", *(f"{name}: {value}" for name, value in setting.items()))


def setprecisiononeloopintegrals(eps: float) -> None:
    _store(_FINEST, (eps,), False, one_loop=eps)


def setprecisionsunsetintegrals(eps: float) -> None:
    _store(_FINEST, (eps,), False, sunsets=eps)


def setprecisionfinitevolumeoneloopt(Abacc: float = 1e-10, Bbacc: float = 1e-9, printout: bool = False) -> None:
    _store(_FINEST, (Abacc, Bbacc), printout, tadpoles_theta=(Abacc, Bbacc))


def setprecisionfinitevolumeoneloopb(maxsum: int | None = None, Bbacc: float = 1e-9, printout: bool = False) -> None:
    """Without `maxsum`, the sum goes on until it has converged."""
    if maxsum is not None:
        check_maxsum(maxsum, MOST_SINGLE)
    _store(_FINEST, (Bbacc,), printout, tadpoles_bessel=(maxsum, Bbacc))


def setprecisionfinitevolumesunsett(racc: float = 1e-5, rsacc: float = 1e-4, printout: bool = True) -> None:
    _store(FINEST_RTOL, (racc, rsacc), printout, box_theta=(racc, rsacc))


def setprecisionfinitevolumesunsetb(
    maxsum1: int | None = None,
    maxsum2: int | None = None,
    racc: float = 1e-5,
    rsacc: float = 1e-4,
    printout: bool = True,
) -> None:
    """Without `maxsum1` and `maxsum2`, the sums choose their own."""
    if maxsum1 is not None or maxsum2 is not None:
        check_maxsum(maxsum1, MOST_SINGLE)
        check_maxsum(maxsum2, MOST_DOUBLE)
    _store(FINEST_RTOL, (racc, rsacc), printout, box_bessel=(maxsum1, maxsum2, racc, rsacc))


def getprecisiononeloopintegrals() -> float:
    return current().one_loop


def getprecisionsunsetintegrals() -> float:
    return current().sunsets
