"""The integrals with the paper's argument orders."""

from collections.abc import Callable, Sequence
from typing import Protocol

import integrals
from integrals._arrays import Array, Value

from ._precision import current


class Bubble(Protocol):
    def __call__(self, m1sq: Value, m2sq: Value, psq: Value, mu2: Value) -> Value: ...


class Sunset(Protocol):
    def __call__(self, m1sq: Value, m2sq: Value, m3sq: Value, psq: Value, mu2: Value) -> Value: ...


class BoxTadpole(Protocol):
    def __call__(self, msq: Value, L: Value) -> Value: ...


class BoxSunset(Protocol):
    def __call__(self, m1sq: Value, m2sq: Value, m3sq: Value, psq: Value, L: Value, mu2: Value) -> Value: ...


def of_order(function: Callable[[int, Value], Value], order: int) -> Callable[[Value], Value]:
    def bessel(x: Value) -> Value:
        return function(order, x)

    bessel.__doc__ = f"`integrals.{function.__name__}` of order {order}."
    return bessel


def bubble(name: str, method: str) -> Bubble:
    def function(m1sq: Value, m2sq: Value, psq: Value, mu2: Value) -> Value:
        return integrals.bubble(name, m1sq, m2sq, psq, mu2, method=method, rtol=current().one_loop_rtol)

    function.__doc__ = f'The bubble {name}, complex, by the method "{method}".'
    return function


def sunset(form: Callable[..., Value], name: str, derivative: bool = False) -> Sunset:
    def function(m1sq: Value, m2sq: Value, m3sq: Value, psq: Value, mu2: Value) -> Value:
        return form(name, m1sq, m2sq, m3sq, psq, mu2, derivative=derivative)

    function.__doc__ = f"`integrals.{form.__name__}` for {'the derivative of ' * derivative}{name}."
    return function


def box_tadpole(name: str, method: str) -> BoxTadpole:
    def function(msq: Value, L: Value) -> Value:
        maxsum, rtol = current().tadpoles_bessel
        return integrals.box_tadpole(
            name, msq, L, method=method, rtol=rtol, maxsum=maxsum if method == "bessel" else None
        )

    function.__doc__ = f"The finite-volume tadpole {name}, by the {method} method."
    return function


def box_sunset(name: str, method: str, derivative: bool = False) -> BoxSunset:
    def function(m1sq: Value, m2sq: Value, m3sq: Value, psq: Value, L: Value, mu2: Value) -> Value:
        rtol, maxsum = current().box_rtol(method), current().box_maxsum if method == "bessel" else None
        return integrals.box_sunset(
            name, m1sq, m2sq, m3sq, psq, L, mu2, derivative=derivative, method=method, rtol=rtol, maxsum=maxsum
        )

    function.__doc__ = (
        f"{'The derivative of the' if derivative else 'The'} finite-volume sunset {name}, by the {method} method."
    )
    return function


def Ab(*arguments: Value) -> Value:
    """The tadpole Ab(msq, mu2), or Ab(n, msq, mu2) with n propagators."""
    if len(arguments) not in (2, 3):
        raise TypeError("Ab takes (msq, mu2) or (n, msq, mu2)")
    return integrals.tadpole(arguments[-2], arguments[-1], *arguments[:-2])


def _maybe_equal_masses(name: str, arguments: tuple[Value, ...]) -> Value:
    if len(arguments) not in (3, 4):
        raise TypeError(f"{name}b takes (m1sq, m2sq, psq, mu2), or (msq, psq, mu2) for equal masses")
    return integrals.bubble(name, arguments[0], *arguments[-3:])


def Bb(*arguments: Value) -> Value:
    """The tadpole Bb(msq, mu2), or the bubble Bb(msq, psq, mu2) or Bb(m1sq, m2sq, psq, mu2)."""
    return (
        integrals.tadpole(arguments[0], arguments[1], 2) if len(arguments) == 2 else _maybe_equal_masses("B", arguments)
    )


def B22b(*arguments: Value) -> Value:
    """The bubble B22b(msq, psq, mu2) or B22b(m1sq, m2sq, psq, mu2)."""
    return _maybe_equal_masses("B22", arguments)


def Cb(msq: Value, mu2: Value) -> Value:
    """The tadpole with three propagators."""
    return integrals.tadpole(msq, mu2, 3)


def jbdcauch(f: Callable[[float], float], a: float, b: float, s: float, eps: float = 1e-10) -> float:
    """The principal value of ∫ f from a to b, where f is singular at s."""
    return integrals.principal_value(f, a, b, s, eps)


def jbwgauss(f: Callable[[complex], complex], a: complex, b: complex, eps: float = 1e-10) -> complex:
    """∫ f along the straight line from a to b."""
    return integrals.integrate_path(f, (a, b), eps)


def cubature(dimensions: int) -> Callable[[Callable[[Array], float], Sequence[float], Sequence[float], float], float]:
    def function(f: Callable[[Array], float], a: Sequence[float], b: Sequence[float], releps: float = 1e-8) -> float:
        """∫ f(x) over the box with the corners a and b."""
        if len(a) != dimensions or len(b) != dimensions:
            raise ValueError(f"each corner needs {dimensions} coordinates")
        return integrals.integrate_box(f, a, b, releps)

    return function
