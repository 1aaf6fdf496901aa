"""The loop integrals with the paper's argument orders."""

from __future__ import annotations

from typing import Protocol, TypeVar, cast

from numpy.typing import ArrayLike

import integrals
from integrals.internal import Array, ComplexArray

from .docstrings import NUMBERS, Item, documented
from .precision import SUNSET_SETTERS, current

Returned = TypeVar("Returned", covariant=True)


class BubbleFunction(Protocol):
    def __call__(self, m1sq: ArrayLike, m2sq: ArrayLike, psq: ArrayLike, mu2: ArrayLike) -> complex | ComplexArray: ...


class SunsetFunction(Protocol[Returned]):
    def __call__(
        self, m1sq: ArrayLike, m2sq: ArrayLike, m3sq: ArrayLike, psq: ArrayLike, mu2: ArrayLike
    ) -> Returned: ...


class BoxTadpoleFunction(Protocol):
    def __call__(self, msq: ArrayLike, L: ArrayLike) -> float | Array: ...


class BoxSunsetFunction(Protocol):
    def __call__(
        self, m1sq: ArrayLike, m2sq: ArrayLike, m3sq: ArrayLike, psq: ArrayLike, L: ArrayLike, mu2: ArrayLike
    ) -> float | Array: ...


# The power of GeV in each integral.
_DIMENSIONS = {
    **dict.fromkeys(("B", "B1", "B21", "B31", "BV"), 0),
    **dict.fromkeys(("B22", "B32", "H", "H1", "H21", "H31", "AV", "HV", "H1V", "H21V"), 2),
    **dict.fromkeys(("A22V", "A23V", "H22V", "H27V"), 4),
}
_UNITS = {0: "without dimension", 2: "in GeV²", 4: "in GeV⁴"}
_COMPLEX = "complex or array"
_ANY_MOMENTUM = Item(NUMBERS, "The squared external momentum, in GeV². Any real value, taken as p² + i0.")


def _returns(kind: str, name: str, derivative: bool = False) -> Item:
    if derivative:
        return Item(kind, f"d{name}/dp², {_UNITS[_DIMENSIONS[name] - 2]}.")
    return Item(kind, f"{name}, {_UNITS[_DIMENSIONS[name]]}.")


def _opening(derivative: bool) -> str:
    """The first words of a function's help."""
    return "The derivative in p² of the" if derivative else "The"


def bubble(name: str, method: str) -> BubbleFunction:
    """Make the function for one bubble, by the method "closed" or "feynman"."""
    numerical = method == "feynman"

    @documented(
        f"The finite part of the bubble {name}, {'integrated numerically' if numerical else 'in closed form'}.",
        psq=_ANY_MOMENTUM,
        returns=_returns(_COMPLEX, name),
        see="integrals.bubble",
        notes="`setprecisiononeloopintegrals` sets the accuracy." if numerical else "",
    )
    def function(m1sq: ArrayLike, m2sq: ArrayLike, psq: ArrayLike, mu2: ArrayLike) -> complex | ComplexArray:
        return integrals.bubble(name, m1sq, m2sq, psq, mu2, method=method, rtol=current().one_loop_rtol)

    return function


def sunset(name: str, *, derivative: bool = False) -> SunsetFunction[float | Array]:
    """Make one of the functions hh."""

    @documented(
        f"{_opening(derivative)} finite part of the sunset {name}, up to its threshold.",
        psq=Item(NUMBERS, "The squared external momentum, in GeV². Above (m₁ + m₂ + m₃)² it raises `ThresholdError`."),
        returns=_returns(NUMBERS, name, derivative),
        see="integrals.sunset",
    )
    def function(m1sq: ArrayLike, m2sq: ArrayLike, m3sq: ArrayLike, psq: ArrayLike, mu2: ArrayLike) -> float | Array:
        return integrals.sunset(name, m1sq, m2sq, m3sq, psq, mu2, derivative=derivative)

    return function


def complex_sunset(name: str, *, derivative: bool = False) -> SunsetFunction[complex | ComplexArray]:
    """Make one of the functions zhh."""

    @documented(
        f"{_opening(derivative)} finite part of the sunset {name}, also above its threshold.",
        psq=_ANY_MOMENTUM,
        returns=_returns(_COMPLEX, name, derivative),
        see="integrals.complex_sunset",
    )
    def function(
        m1sq: ArrayLike, m2sq: ArrayLike, m3sq: ArrayLike, psq: ArrayLike, mu2: ArrayLike
    ) -> complex | ComplexArray:
        return integrals.complex_sunset(name, m1sq, m2sq, m3sq, psq, mu2, derivative=derivative)

    return function


def box_tadpole(name: str, method: str) -> BoxTadpoleFunction:
    """Make the function for one tadpole in a box, by the method "theta" or "bessel"."""

    @documented(
        f'The finite-volume tadpole {name}, by the method "{method}".',
        returns=_returns(NUMBERS, name),
        see="integrals.box_tadpole",
        notes="`setprecisionfinitevolumeoneloopb` can cut the sum short." if method == "bessel" else "",
    )
    def function(msq: ArrayLike, L: ArrayLike) -> float | Array:
        setting = current().tadpoles_bessel
        maxsum = setting.maxsum if method == "bessel" else None
        return integrals.box_tadpole(name, msq, L, method=method, rtol=setting.Bbacc, maxsum=maxsum)

    return function


def box_sunset(name: str, method: str, *, derivative: bool = False) -> BoxSunsetFunction:
    """Make the function for one sunset in a box, by the method "theta" or "bessel"."""

    @documented(
        f'{_opening(derivative)} finite-volume sunset {name}, at rest, by the method "{method}".',
        psq=Item(
            NUMBERS, "The squared external momentum, in GeV². From (m₁ + m₂ + m₃)² on it raises `ThresholdError`."
        ),
        returns=_returns(NUMBERS, name, derivative),
        see="integrals.box_sunset",
        notes=f"`{SUNSET_SETTERS[method]}` sets the accuracy.",
    )
    def function(
        m1sq: ArrayLike, m2sq: ArrayLike, m3sq: ArrayLike, psq: ArrayLike, L: ArrayLike, mu2: ArrayLike
    ) -> float | Array:
        settings = current()
        rtol, maxsum = settings.box_rtol(method), settings.box_maxsum if method == "bessel" else None
        return integrals.box_sunset(
            name, m1sq, m2sq, m3sq, psq, L, mu2, derivative=derivative, method=method, rtol=rtol, maxsum=maxsum
        )

    return function


def Ab(*arguments: ArrayLike) -> float | Array:
    """The finite part of a tadpole: ``Ab(msq, mu2)``, or ``Ab(n, msq, mu2)`` with n propagators.

    Parameters
    ----------
    *arguments : float or array
        The squared mass msq and the squared subtraction scale mu2, in GeV². The whole number n may come first.

    Returns
    -------
    float or array
        A = −m² ln(m²/μ²)/(16π²), in GeV². With n propagators the unit is GeV^(4 − 2n).

    See Also
    --------
    integrals.tadpole : The general form, with its equation.

    Examples
    --------
    >>> from observables import chiron
    >>> print(f"{chiron.Ab(0.135**2, 0.77**2):.6e}")
    4.018884e-04
    """
    match arguments:
        case (msq, mu2):
            return integrals.tadpole(msq, mu2)
        case (power, msq, mu2):
            return integrals.tadpole(msq, mu2, cast(int, power))
    raise TypeError("Ab takes (msq, mu2) or (n, msq, mu2)")


def _maybe_equal_masses(name: str, arguments: tuple[ArrayLike, ...]) -> complex | ComplexArray:
    match arguments:
        case (msq, psq, mu2):
            return integrals.bubble(name, msq, msq, psq, mu2)
        case (m1sq, m2sq, psq, mu2):
            return integrals.bubble(name, m1sq, m2sq, psq, mu2)
    raise TypeError(f"{name}b takes (m1sq, m2sq, psq, mu2), or (msq, psq, mu2) for equal masses")


def Bb(*arguments: ArrayLike) -> complex | Array | ComplexArray:
    """The finite part of the bubble B: ``Bb(m1sq, m2sq, psq, mu2)``, ``Bb(msq, psq, mu2)`` or ``Bb(msq, mu2)``.

    Parameters
    ----------
    *arguments : float or array
        The squared masses, the squared momentum psq and the squared subtraction scale mu2, in GeV². One mass
        serves for both lines. Without psq it is the tadpole with two propagators, which is the bubble at p² = 0.

    Returns
    -------
    complex or array
        B, without dimension. The tadpole is real.

    See Also
    --------
    integrals.bubble : The general form, with its equation.
    """
    match arguments:
        case (msq, mu2):
            return integrals.tadpole(msq, mu2, power=2)
    return _maybe_equal_masses("B", arguments)


def B22b(*arguments: ArrayLike) -> complex | ComplexArray:
    """The finite part of the bubble B22: ``B22b(m1sq, m2sq, psq, mu2)`` or ``B22b(msq, psq, mu2)``.

    Parameters
    ----------
    *arguments : float or array
        The squared masses, the squared momentum psq and the squared subtraction scale mu2, in GeV². One mass
        serves for both lines.

    Returns
    -------
    complex or array
        B22, in GeV².

    See Also
    --------
    integrals.bubble : The general form, with its equation.
    """
    return _maybe_equal_masses("B22", arguments)


def Cb(msq: ArrayLike, mu2: ArrayLike) -> float | Array:
    """The tadpole with three propagators.

    Parameters
    ----------
    msq : float or array
        The squared mass, in GeV².
    mu2 : float or array
        The squared subtraction scale, in GeV². The result does not depend on it.

    Returns
    -------
    float or array
        C = −1/(32π² m²), in 1/GeV².
    """
    return integrals.tadpole(msq, mu2, power=3)
