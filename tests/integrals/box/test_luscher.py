import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad_vec

from integrals import box_tadpole
from integrals.box.luscher import LuscherMoments, luscher_moments
from integrals.box.tadpoles import shells


def functions(y):
    """From the Feynman integral, and not its closed form."""
    nodes, weights = np.polynomial.legendre.leggauss(200)
    u = ((nodes + 1) / 2) ** 2 / 2  # half of the range, with nodes crowded at its end
    weights, x = weights * (nodes + 1) / 2, u * (1 - u)
    h, dh = -weights @ np.log(1 - (2 + 2j * y) * x), weights @ (x / (1 - (2 + 2j * y) * x))
    return np.array([1, y**2, h.real, y * h.imag, y**2 * h.real, dh.real, y * dh.imag, y**2 * dh.real])


@pytest.mark.parametrize("ml", [1.0, 1.7, 4.0, 30.0, 500.0])
def test_the_moments_match_adaptive_quadrature_over_more_shells(ml):
    squares, counts = shells(4096)
    z = ml * np.sqrt(squares)

    def integrand(y):
        return 2 * (counts / z) @ np.exp(ml - z * np.hypot(1, y)) * functions(y)

    expected = quad_vec(integrand, 0, np.sqrt((1 + 60 / ml) ** 2 - 1), epsrel=1e-13)[0]
    assert luscher_moments(np.array([ml]))[:, 0] * np.exp(ml) == approx(expected, rel=1e-10, abs=0)


def test_the_first_moment_is_the_tadpole():
    ml = np.random.default_rng(1).permutation(np.geomspace(1, 590, 300))
    expected = -8 * np.pi**2 * box_tadpole("AV", 1.0, ml)
    assert LuscherMoments(*luscher_moments(ml)).one == approx(expected, rel=1e-11, abs=0)


def test_the_moments_are_zero_where_the_other_integrals_underflow():
    assert not luscher_moments(np.array([601.0, 1e300])).any()
