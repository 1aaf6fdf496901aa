"""The scans in the four theories, and along the quark mass."""

import numpy as np
import pytest
from pytest import approx

from observables import analysis, load_lecs, theories
from observables.internal import inputs_of, quark_mass_columns

pytestmark = pytest.mark.filterwarnings("ignore::observables.ValidityWarning")
QUARK_MASSES = np.array([0.5, 1, 3])


@pytest.fixture(params=["su3", "su3_quark", "su2", "su2_quark"])
def theory(request):
    return theories[request.param]


def test_each_scan_agrees_with_the_registry(theory):
    mass, lecs, pion = theory.masses(), load_lecs(theory.default_lecs), theory.mesons[0].mass
    shift = theory.registry["fpi_shift"]
    total = shift.evaluate(mass, lecs, L_fm=5).total
    assert analysis.volume_scan("fpi_shift", mass, lecs, L_fm=[5])["fpi_shift.total"] == approx(total)
    assert analysis.scale_scan("fpi_shift", mass, lecs, [mass.mu], L_fm=5)["fpi_shift.total"] == approx(total)
    box = analysis.smallest_box("fpi_shift", mass, lecs, abs(total))
    assert box.L_fm == approx(5, rel=1e-3)

    scan = analysis.chiral_scan("fpi", mass, lecs, [0.2], path="fixed_ms")
    plane = analysis.volume_map("fpi_shift", mass, lecs, [0.2], [4])
    assert scan.axes == (f"{pion}_squared",) and plane.axes == (pion, "L_fm")
    point = mass.replace(**{name: scan[name][0] for name in inputs_of(mass) if name != "mu"})
    assert scan["fpi.total"] == approx(theory.registry["fpi"].evaluate(point, lecs).total)
    assert plane["fpi_shift.total"] == approx(shift.evaluate(point, lecs, L_fm=4).total)


@pytest.mark.parametrize("order", [4, 6])
def test_the_lowest_order_mass_is_proportional_to_the_quark_mass(theory, order):
    mass, lecs, pion = theory.masses(), theory.default_lecs, theory.mesons[0].mass
    scan = analysis.chiral_scan("mpi2", mass, lecs, quark_mass=QUARK_MASSES, path="fixed_ms", order=order)
    lowest = scan["mpi"] ** 2 - scan["mpi2.total"]
    assert scan.axes == ("quark_mass",) and scan[pion][1] == approx(getattr(mass, pion))
    assert lowest / lowest[1] == approx(QUARK_MASSES, rel=1e-8)
    assert scan[f"mpi2_over_m02.p{order}"] == approx(scan["mpi"] ** 2 / lowest)
    assert scan["mpi2_over_m02.p2"] == approx(1)

    in_mpi = analysis.chiral_scan("mpi2", mass, lecs, scan[pion], path="fixed_ms", order=order)
    columns = quark_mass_columns(in_mpi, mass, lecs, order)
    assert columns["quark_mass"] == approx(QUARK_MASSES) and "quark_mass" not in in_mpi.columns
    assert columns["mpi2_over_m02.total"] == approx(scan["mpi2_over_m02.total"])


def test_errors_are_those_of_scanning_anew_with_a_moved_constant(theory):
    central, step = load_lecs(theory.default_lecs), 1e-6
    name = "L6" if "L6" in theory.basis.names else "l3"
    values = {key: central[key] for key in theory.basis.names}

    def scan(move=0.0, **options):
        lecs = theory.lecs(values | {name: values[name] + move}, mu=central.mu, **options)
        return analysis.chiral_scan("fpi", theory.masses(), lecs, quark_mass=[0.5, 3], path="fixed_ms")

    found, up, down = scan(errors={name: step}), scan(step), scan(-step)
    for stem, column in {"mpi": "", "mpi2_over_m02": ".total", "fpi": ".total", "fpi.physical": ".p6"}.items():
        expected = abs(up[stem + column] - down[stem + column]) / 2
        assert found[f"{stem}.error"] == approx(expected, rel=2e-3), stem


@pytest.mark.parametrize("name", ["su3", "su3_quark"])
@pytest.mark.parametrize("quark_mass", [[1, 100], [100]])
def test_a_quark_mass_beyond_the_end_of_the_path_is_a_marked_gap(name, quark_mass):
    scan = analysis.chiral_scan("fpi", theories[name].masses(), "BE14", quark_mass=quark_mass, path="fixed_trace")
    assert np.isnan(scan["mpi"]).tolist() == np.isnan(scan["fpi.total"]).tolist() == [q == 100 for q in quark_mass]
    assert "no consistent m_π" in scan["status"][-1] and scan.warnings[0].code == "no_solution"


@pytest.mark.parametrize("axes", [{}, {"mpi": [0.2], "quark_mass": [1]}, {"quark_mass": [0]}])
def test_exactly_one_positive_axis_is_needed(axes):
    with pytest.raises(ValueError, match="quark_mass"):
        analysis.chiral_scan("fpi", theories["su3"].masses(), "BE14", **axes)
