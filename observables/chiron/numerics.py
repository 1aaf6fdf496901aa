"""The special functions and the routines of integration, with the paper's argument orders."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Protocol

from numpy.typing import ArrayLike

import integrals
from observables.base.arrays import Array

from .docstrings import NUMBERS, Item, documented


class BesselFunction(Protocol):
    def __call__(self, x: ArrayLike) -> float | Array: ...


class CubatureFunction(Protocol):
    def __call__(
        self, f: Callable[[Array], float], a: Sequence[float], b: Sequence[float], releps: float = ...
    ) -> float: ...


def bessel_i(order: int) -> BesselFunction:
    """Make the function jbdbesi of this order."""

    @documented(
        f"The modified Bessel function of the first kind, of order {order}.",
        x=Item(NUMBERS, "A real number, with |x| up to about 700."),
        returns=Item(NUMBERS, f"I_{order}(x)."),
    )
    def function(x: ArrayLike) -> float | Array:
        return integrals.bessel_i(order, x)

    return function


def bessel_k(order: int) -> BesselFunction:
    """Make the function jbdbesk of this order."""

    @documented(
        f"The modified Bessel function of the second kind, of order {order}.",
        x=Item(NUMBERS, "A positive number."),
        returns=Item(NUMBERS, f"K_{order}(x)."),
    )
    def function(x: ArrayLike) -> float | Array:
        return integrals.bessel_k(order, x)

    return function


def jbdcauch(f: Callable[[float], float], a: float, b: float, s: float, eps: float = 1e-10) -> float:
    """The Cauchy principal value of an integral across a simple pole.

    Parameters
    ----------
    f : callable
        The whole integrand, with its pole: a function of one float.
    a, b : float
        The limits.
    s : float
        The position of the pole.
    eps : float
        The error of each piece stays below eps (1 + |its value|), or an `AccuracyWarning` says so.

    Returns
    -------
    float
        The principal value of ∫ f(x) dx from a to b.
    """
    return integrals.principal_value(f, a, b, s, eps)


def jbwgauss(f: Callable[[complex], complex], a: complex, b: complex, eps: float = 1e-10) -> complex:
    """The integral of a complex function along a straight line.

    Parameters
    ----------
    f : callable
        The integrand, a function of one complex number.
    a, b : complex
        The ends of the line.
    eps : float
        The real and the imaginary part each err by less than eps (1 + |its value|), or an `AccuracyWarning` says so.

    Returns
    -------
    complex
        ∫ f(z) dz from a to b.
    """
    return integrals.integrate_path(f, (a, b), eps)


def cubature(dimensions: int) -> CubatureFunction:
    """Make the function jbdad in this many dimensions."""

    @documented(
        f"The integral of a real function over a rectangular region in {dimensions} dimensions.",
        f=Item("callable", f"The integrand. It takes one point, as an array of {dimensions} coordinates."),
        a=Item("sequence of float", "The lower limit of each coordinate."),
        b=Item("sequence of float", "The upper limit of each coordinate."),
        releps=Item("float", "The relative accuracy. If it is not reached, an `AccuracyWarning` says so."),
        returns=Item("float", "The integral of f over the region."),
    )
    def function(f: Callable[[Array], float], a: Sequence[float], b: Sequence[float], releps: float = 1e-8) -> float:
        if len(a) != dimensions or len(b) != dimensions:
            raise ValueError(f"each corner needs {dimensions} coordinates")
        return integrals.integrate_box(f, a, b, releps)

    return function
