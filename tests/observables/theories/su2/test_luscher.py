import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from observables import load_lecs
from observables.theories.su2 import luscher
from tests.reference import rows

from .samples import PROBE, SU2, results

N = 1 / (16 * np.pi**2)
NAMES = ("mpi_shift_cdh", "fpi_shift_cdh")
GAMMAS = {"l1": 1 / 3, "l2": 2 / 3, "l3": -1 / 2, "l4": 2}


def two_loops(result):
    return result.parts["6L"] + result.parts["6R"]


@pytest.mark.parametrize("row", rows("luscher"), ids=lambda row: f"{row['mpi']}-{row['mpi_L']}")
def test_the_shifts_match_the_reference(row):
    mass, lecs = SU2.masses(row["mpi"], row["fpi"], row["mu"]), SU2.lecs({n: row[n] for n in GAMMAS}, mu=row["mu"])
    for name, result in SU2.registry.evaluate(NAMES, mass, lecs, mpi_L=row["mpi_L"], warn=False).items():
        assert result.total == approx(row[name], rel=1e-6, abs=0)


def test_one_loop_is_that_of_chpt_and_the_scale_drops_out():
    mass = SU2.masses(0.25, 0.097, np.array([[0.5], [1.2]]))
    found = results(SU2, mass, mpi_L=np.array([1, 1.5, 4, 9]))
    for name in NAMES:
        assert found[name].parts["4R"] == approx(found[name.removesuffix("_cdh")].parts["4R"], rel=1e-10, abs=0)
        assert found[name].total[0] == approx(found[name].total[1], rel=1e-12, abs=0)


def test_the_two_loop_mass_tends_to_luscher():
    found = results(SU2, SU2.masses(0.2, 0.095), mpi_L=np.array([4, 12, 24]), rtol=1e-8)
    deviation = abs(two_loops(found["mpi_shift"]) / two_loops(found["mpi_shift_cdh"]) - 1)
    assert deviation[0] > 1e-3 and deviation[1] < 1e-4 and deviation[2] < 1e-7


def test_the_two_loop_decay_constant_tends_to_luscher_less_a_derivative():
    mass, ml = SU2.masses(0.2, 0.095), 30.0
    b = {name: 2 * PROBE[name] / (N * gamma) - np.log((mass.mpi / mass.mu) ** 2) for name, gamma in GAMMAS.items()}

    def f_mass(y):
        """Without its constant."""
        sigma = np.sqrt(1 - 4 / (2 + 2j * y))
        h = 2 + sigma * np.log((sigma - 1) / (sigma + 1))
        polynomial = (112 / 9 - 8 * b["l1"] / 3 - 32 * b["l2"] / 3) * y**2
        return polynomial + (13 * h.real - 16 * y * h.imag - 40 * y**2 * h.real) / 3

    def by_parts(y, z):
        energy = np.hypot(1, y)
        return np.exp(ml - z * energy) * (z * y**2 / energy - 1) * f_mass(y)

    shells = {ml: 6, ml * np.sqrt(2): 12, ml * np.sqrt(3): 8}
    slope = sum(2 * count / z * quad(by_parts, 0, 3, args=(z,), epsrel=1e-10)[0] for z, count in shells.items())
    difference = -((N * mass.mpi**2 / mass.fpi**2) ** 2) * slope * np.exp(-ml) / 4
    found = results(SU2, mass, mpi_L=ml, rtol=1e-8)
    ours, published = two_loops(found["fpi_shift"]), two_loops(found["fpi_shift_cdh"])
    assert ours == approx(published + difference, rel=1e-7, abs=0)
    assert abs(ours / published - 1) > 1e-2


def test_new_constants_cost_no_integral_and_errors_are_propagated(monkeypatch):
    calls, moments = [], luscher.luscher_moments
    monkeypatch.setattr(luscher, "luscher_moments", lambda ml, ratios: calls.append(ml) or moments(ml, ratios))
    lecs, mass = load_lecs("CGL01"), SU2.masses()
    names, covariance = lecs.covariance
    for entry in map(SU2.registry.get, NAMES):
        result = entry.evaluate(mass, lecs, mpi_L=3.21)
        moved = [entry.evaluate(mass, lecs.replace({n: lecs[n] + 1e-3}), mpi_L=3.21).total for n in names]
        slopes = (np.array(moved) - result.total) / 1e-3
        assert result.error == approx(np.sqrt(slopes @ covariance @ slopes), rel=1e-8) and result.error > 0
    assert sum(np.allclose(ml, 3.21) for ml in calls) == 1  # tracing an entry's inputs may call it at another mL


def test_a_box_below_the_compton_wavelength_is_refused():
    with pytest.raises(ValueError, match="mL ≥ 1"):
        SU2.registry["mpi_shift_cdh"].evaluate(SU2.masses(), PROBE, mpi_L=0.9)
