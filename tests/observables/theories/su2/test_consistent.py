import gvar
import numpy as np
import pytest
from pytest import approx

from observables import NoSolutionError, PhysMass, ValidityWarning, WrongTheoryError, analysis, consistent_masses

from .samples import PROBE, SU2, SU2_QUARK

REFERENCE = SU2.masses()


def fpi_at(mpi, lecs=PROBE, reference=REFERENCE):
    return consistent_masses(mpi, None, reference, lecs).fpi


@pytest.mark.parametrize("order", [4, 6])
def test_every_point_has_the_chiral_limit_of_the_reference(order):
    reference = SU2.masses(0.2, 0.096, 1.0)
    mass = consistent_masses(np.linspace(0.02, 0.4, 20), None, reference, PROBE, order)

    def f0(at):
        return at.fpi / SU2.registry["fpi_over_f0"].evaluate(at, PROBE).up_to(order).total

    assert f0(mass) == approx(f0(reference), rel=1e-12) and mass.mu == 1.0
    assert consistent_masses(0.2, None, reference, PROBE, order) == reference


def test_masses_references_and_constants_broadcast():
    mpi, l4, fpi = np.linspace(0.1, 0.3, 300), np.array([[5e-3], [7e-3]]), np.array([[[0.091]], [[0.093]]])
    together = fpi_at(mpi, PROBE.replace(l4=l4), SU2.masses(fpi=fpi))
    assert together.shape == (2, 2, 300)
    assert together[1, 0, 280] == approx(fpi_at(mpi[280], PROBE.replace(l4=5e-3), SU2.masses(fpi=0.093)), rel=1e-12)


def test_errors_follow_the_solution_with_gvar_and_along_a_scan():
    slope = (fpi_at(0.3, PROBE.replace(l4=6.01e-3)) - fpi_at(0.3, PROBE.replace(l4=5.99e-3))) / 2e-5
    uncertain, mpi = SU2.lecs(dict(PROBE), errors={"l4": 1e-3}), gvar.gvar(0.3, 1e-9)
    solved = fpi_at(mpi, uncertain)
    assert solved.sdev == approx(slope * 1e-3, rel=1e-4)
    assert solved.deriv(mpi) == approx((fpi_at(0.3001) - fpi_at(0.2999)) / 2e-4, rel=1e-4)
    scan = analysis.chiral_scan(["fpi"], REFERENCE, uncertain, [0.135, 0.3])
    assert list(scan["fpi.physical.p6"]) == approx([0.0922, solved.mean])
    assert list(scan["fpi.physical.error"]) == approx([0, solved.sdev], rel=1e-3, abs=1e-9)


def test_no_solution_is_an_error_that_names_the_point():
    with pytest.raises(NoSolutionError, match=r"no consistent F_π .* m_π = 0.4 GeV"):
        consistent_masses([0.14, 0.4], None, REFERENCE, PROBE.replace(l4=-0.03), 4)


def test_a_heavy_solution_is_warned_about():
    with pytest.warns(ValidityWarning, match="450 MeV"):
        fpi_at(0.46)


@pytest.mark.parametrize(
    ("mk", "reference", "lecs", "error", "message"),
    [
        (0.5, REFERENCE, PROBE, WrongTheoryError, "no kaon"),
        (None, REFERENCE, "BE14", WrongTheoryError, "su2"),
        (None, SU2_QUARK.masses(), PROBE, WrongTheoryError, "not of su2_quark"),
        (None, PhysMass(), "BE14", ValueError, "mk must be given"),
    ],
)
def test_a_mixture_of_theories_is_refused(mk, reference, lecs, error, message):
    with pytest.raises(error, match=message):
        consistent_masses(0.2, mk, reference, lecs)


def test_a_scan_in_lowest_order_masses_solves_nothing():
    reference, mpi0 = SU2_QUARK.masses(), np.array([0.1, 0.3])
    scan = analysis.chiral_scan(["mpi2", "fpi"], reference, PROBE, mpi0)
    ratios = SU2_QUARK.registry.evaluate(["mpi2_over_2Bm", "fpi_over_f0"], reference.replace(mpi0=mpi0), PROBE)
    assert list(scan["mpi2.physical.p6"]) == approx(mpi0 * np.sqrt(ratios["mpi2_over_2Bm"].total))
    assert list(scan["fpi.physical.p6"]) == approx(reference.f0 * ratios["fpi_over_f0"].total)
