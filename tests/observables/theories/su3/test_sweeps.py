"""Seeded sweeps over all that the sliders allow."""

import numpy as np
import pytest
from pytest import approx

from integrals import complex_sunset, sunset
from integrals.infinite.dispersive import dispersive_part
from observables import HBARC, AccuracyError, PhysMass, ThresholdError, registry, theories
from observables.engine.polynomials import Accuracy, LoopPoint, polynomials_of
from observables.model.inputs import BoxGeometry
from tests.reference import IN_BOX, INFINITE

SUNSET_PARTS = polynomials_of(theories["su3"].terms, tuple((name, "6R") for name in IN_BOX))
LINES = {
    "m_K = 2 m_π": lambda m: (m, 2 * m, np.sqrt(5) * m),
    "m_η = 2 m_π": lambda m: (m, 1.8 * m, 2 * m),
    "m_η = m_K + m_π": lambda m: (m, 0.5, 0.5 + m),
    "m_η = m_K − m_π": lambda m: (m, 0.5, 0.5 - m),
    "m_π = m_K": lambda m: (m, m, m),
}


def error_in_units_of_rtol(mpi, mk, meta, mu, L, rtol):
    """Of the 6R parts against a much finer grid, relative to the part or a twentieth of its terms."""
    *masses, fpi, mu, side = (np.array([value]) for value in (mpi, mk, meta, 1.0, mu, L))
    point = LoopPoint(tuple(masses), fpi, mu, BoxGeometry(side), Accuracy(rtol=rtol))
    fine = point._replace(accuracy=Accuracy(rtol=1e-11))
    terms = SUNSET_PARTS.term_values(fine)
    exact, size = SUNSET_PARTS.by_monomial(terms), SUNSET_PARTS.by_monomial(abs(terms))
    return (abs(SUNSET_PARTS.coefficients(point) - exact) / np.maximum(abs(exact), size / 20)).max() / rtol


def test_the_range_of_the_sliders(be14):
    rng, computed = np.random.default_rng(7), 0
    for _ in range(70):
        mpi, mk, meta, fpi, mu, side = (
            np.exp(rng.uniform(*np.log(bounds)))
            for bounds in [*(item.bounds for item in theories["su3"].inputs.values()), (1.0, 50.0)]
        )
        try:
            results = registry.evaluate(registry, PhysMass(mpi, mk, meta, fpi, mu), be14, L_fm=side, warn=False)
        except ThresholdError:
            assert meta >= mpi + 2 * mk or mpi >= meta + 2 * mk
        except AccuracyError:
            assert max(meta / (mpi + 2 * mk), mpi / (meta + 2 * mk)) > 0.99
        except ValueError as error:
            assert "mL" in str(error) and min(mpi, mk, meta) * side < HBARC
        else:
            assert all(np.isfinite(result.total) and result.total for result in results.values())
            if max(meta / (mpi + 2 * mk), mpi / (meta + 2 * mk)) < 0.8:
                assert error_in_units_of_rtol(mpi, mk, meta, mu, side / HBARC, 1e-5) < 1
                computed += 1
    assert computed > 25


@pytest.mark.parametrize("rtol", [1e-3, 1e-5, 1e-8])
@pytest.mark.parametrize("mpi", [0.02, 0.135, 0.5])
def test_the_grid_follows_rtol_and_the_box(rtol, mpi):
    for ml in (1, 2.2, 5, 40, 550):
        assert error_in_units_of_rtol(mpi, 0.5, np.sqrt((1 - mpi**2) / 3), 0.77, ml / mpi, rtol) < 1


@pytest.mark.parametrize("line", LINES)
def test_results_are_smooth_across_the_special_lines(line, be14):
    for m in (0.001, 0.02, 0.1, 0.24):
        mpi, mk, meta = LINES[line](m)
        mass = PhysMass(mpi * (1 + np.array([-1e-5, -1e-10, 0, 1e-10, 1e-5])), mk, meta)
        names, box = (INFINITE, None) if m < 0.02 else (INFINITE + IN_BOX, 3.1 / mpi)
        for name, result in registry.evaluate(names, mass, be14, L=box, warn=False).items():
            left, *middle, right = result.parts["6R"]
            assert middle == approx([(left + right) / 2] * 3, rel=1e-5 if name in IN_BOX else 1e-7, abs=0), (name, m)


@pytest.mark.parametrize("line", LINES)
def test_sunsets_on_the_special_lines_against_the_dispersion_integral(line):
    for m in (0.001, 0.02, 0.24):
        pi, k, eta = np.square(LINES[line](m))
        for *lines, psq in ((pi, pi, k, k), (k, pi, eta, k), (pi, pi, eta, eta), (k, k, eta, pi)):
            for n, name in enumerate(("H", "H1", "H21")):
                slope = complex_sunset(name, *lines, 0, 0.6, derivative=True)
                other = complex_sunset(name, *lines, 0, 0.6) + psq * slope + dispersive_part(n, False, *lines, psq)
                assert sunset(name, *lines, psq, 0.6) == approx(other, rel=1e-10, abs=0)
                assert sunset(name, *lines, psq, 0.6, derivative=True) == approx(
                    slope + dispersive_part(n, True, *lines, psq), rel=1e-10, abs=0
                )


def test_shifts_fall_smoothly_until_they_underflow(be14):
    ml = np.r_[np.geomspace(5, 599, 60), 601, 1e4, 1e30]
    result = registry["fpi_V"].evaluate(PhysMass(), be14, mpi_L=ml, warn=False)
    reduced = -result.total[:-3] * np.exp(ml[:-3]) * ml[:-3] ** 1.5
    assert np.abs(np.diff(np.log(reduced), 2)).max() < 0.02
    assert not result.total[-3:].any() and "underflow" in result.warnings[0]
