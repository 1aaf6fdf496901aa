"""Integrals in boxes that are no cubes, against plain sums over images and over momenta."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import comb, kn

from integrals import box_sunset, box_tadpole
from integrals.base.arrays import N


def vectors(steps, reach):
    """All vectors (axis, vector) whose components are whole multiples of the steps, up to `reach` of them."""
    return np.reshape(np.meshgrid(*[step * np.arange(-reach, reach + 1) for step in steps]), (len(steps), -1))


@pytest.mark.parametrize("shape", [(1, 1, 2), (1.4, 1, 1.1), (1, 1.5, np.inf), (np.inf, 1, np.inf)])
def test_tadpoles_are_sums_over_images(shape):
    z = np.linalg.norm(vectors([3 * side for side in shape if side < np.inf], 12), axis=0)
    z = z[z > 0]
    sums = {"AV": -4 * kn(1, z) / z, "BV": 2 * kn(0, z), "A22V": 4 * kn(2, z) / z**2, "A23V": -4 / 3 * kn(3, z) / z}
    for name, terms in sums.items():
        assert box_tadpole(name, 1.0, 3.0, shape=shape) == approx(N * terms.sum(), rel=1e-11, abs=0)


@pytest.mark.parametrize("T_over_L", [0.6, 1, 2.5])
def test_a_finite_time_adds_the_thermal_sum(T_over_L):
    sides = 3 * np.array([1, 1.2, 2])
    energy = np.sqrt(1 + (vectors(2 * np.pi / sides, 20) ** 2).sum(axis=0))
    expected = -(1 / (energy * np.expm1(energy * 3 * T_over_L))).sum() / sides.prod()
    finite, infinite = box_tadpole("AV", 1.0, 3.0, shape=sides / 3, T_over_L=[T_over_L, np.inf])
    assert finite - infinite == approx(expected, rel=1e-10, abs=0)


def test_the_sunset_is_a_sum_over_momenta():
    """A high difference in p² makes the sum converge, and the difference of two boxes leaves their own parts."""
    momenta, signs = np.linspace(-2, 4, 7), comb(6, np.arange(7)) * (-1) ** np.arange(7)

    def plain_sum(sides):
        k = vectors(2 * np.pi / np.array(sides), 5)
        energy = np.sqrt(1 + (k**2).sum(axis=0))
        third = np.sqrt(2 * k.T @ k + energy[:, None] ** 2 + energy**2 - 1)
        total = energy[:, None] + energy + third
        difference = 720 / np.prod([total**2 - psq for psq in momenta], axis=0)
        return -(total / (4 * energy[:, None] * energy * third) * difference).sum() / np.prod(sides) ** 2

    def ours(sides):
        return signs @ box_sunset("HV", 1, 1, 1, momenta, 1, 1, shape=sides, rtol=1e-8)

    first, second = (1.5, 2, 2.5), (2, 2, 3)
    assert ours(first) - ours(second) == approx(plain_sum(first) - plain_sum(second), rel=1e-6, abs=0)


@pytest.mark.parametrize("name", ["HV", "H1V", "H21V", "H22V", "H27V"])
def test_shapes_broadcast_and_tend_to_the_cube(name):
    arguments = (name, 0.02, 0.25, 0.3, 0.25, 25, 0.6)
    cube, nearly, long = box_sunset(*arguments, shape=[(1, 1, 1), (1, 1 + 1e-10, 1), (1, 2, 1)])
    assert cube == approx(box_sunset(*arguments), rel=1e-14, abs=0) and nearly == approx(cube, rel=1e-8, abs=0)
    assert long == approx(box_sunset(*arguments, shape="1x1x2"), rel=1e-14, abs=0) and abs(long) < 0.8 * abs(cube)


def test_the_grids_at_threshold_take_the_shape():
    below, above = box_sunset("HV", 1, 1, 1, 9 * (0.99 + np.array([-1e-8, 1e-8])), 3, 1, shape=(1, 1.5, 2))
    assert above == approx(below, rel=2e-5, abs=0)


def test_the_bessel_method_refuses_a_shape():
    with pytest.raises(ValueError, match="only cubes"):
        box_tadpole("AV", 1, 3, shape=(1, 1, 2), method="bessel")
    with pytest.raises(ValueError, match="only cubes"):
        box_sunset("HV", 1, 1, 1, 1, 3, 1, shape=(1, 1, 2), method="bessel")
