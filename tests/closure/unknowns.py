"""The higher orders and spacing effects of a world. No model of the fit has either exactly."""

import numpy as np

from . import sizes


def chiral(mass, fpi):
    """The parameter of the chiral expansion."""
    return (mass / (4 * np.pi * fpi)) ** 2


class HigherOrders:
    """Every product of `powers` factors m_π² or m_K², alone and times a chiral logarithm. By default p⁸ and p¹⁰."""

    def __init__(self, rng, *, flavours=3, vanishes_in_su3_limit=False, powers=(3, 4)):
        self.vanishes_in_su3_limit = vanishes_in_su3_limit
        self.terms = []
        for loops in powers:
            degree = loops - 1 if vanishes_in_su3_limit else loops
            width = sizes.GROWTH ** (loops - 1) / np.sqrt(2)
            for pions in range(degree + 1) if flavours == 3 else [degree]:
                self.terms.append((pions, degree - pions, *rng.normal(0, width, 2)))

    def __call__(self, mpi, mk, fpi):
        P, K = chiral(mpi, fpi), chiral(mk, fpi)
        total = 0.0
        for pions, kaons, plain, with_log in self.terms:
            in_loop = mpi if pions else mk  # a pion's logarithm needs a factor m_π²
            total = total + P**pions * K**kaons * (plain + with_log * np.log(in_loop**2 / sizes.MU**2))
        return (K - P) * total if self.vanishes_in_su3_limit else total


class SpacingEffects:
    """A relative change in a², a² ln a, a³, a⁴, a²m_π² and a²m_K²."""

    def __init__(self, rng, size):
        self.coefficients = size * rng.normal(0, [1, sizes.ALPHA_S, 1, 1, sizes.GROWTH, sizes.GROWTH])

    def __call__(self, a, mpi, mk, fpi):
        x = a * sizes.LAMBDA
        return self.coefficients @ [x**2, x**2 * np.log(x), x**3, x**4, x**2 * chiral(mpi, fpi), x**2 * chiral(mk, fpi)]


class UnlikeQCD(Exception):
    """The constants that were drawn give no world, or one that is nothing like ours."""


def require(name, value):
    low, high = sizes.LIKE_QCD[name]
    if not low < value < high:
        raise UnlikeQCD(name)


def fixed_point(function, start):
    """The x = function(x) near `start`, for each element, by Newton's method."""
    x = start
    with np.errstate(all="ignore"):
        for _ in range(40):
            value = function(x)
            if np.all(np.abs(value / x - 1) < 1e-11) and np.all(x > 0):
                return x
            slope = (function(x * (1 + 1e-6)) - value) / (1e-6 * x)
            x = x + np.clip((value - x) / (1 - slope), -0.2 * x, 0.2 * x)
    raise UnlikeQCD("no solution")


def first_like_qcd(draw):
    """Call `draw` until it gives a world."""
    for _ in range(10_000):
        try:
            return draw()
        except UnlikeQCD:
            continue
    raise RuntimeError("no draw was like QCD")
