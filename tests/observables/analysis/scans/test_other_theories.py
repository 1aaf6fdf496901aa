"""The scans in the quark masses serve a theory without paths, and one that solves for its decay constant."""

from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
import pytest
from pytest import approx

from observables import Observable, ValidityWarning, analysis
from observables.catalogue.observable import MeasuredQuantity
from observables.catalogue.theory import Theory
from observables.model.inputs import Masses
from observables.model.paths import QuarkMassPaths, SolvedInputs
from tests.toy import ToyMasses, ToySet, toy

LECS = ToySet({"g": 2e-3}, errors={"g": 1e-4})
GRID = np.array([0.15, 0.3])


def test_without_paths_only_the_first_mass_moves():
    scan = analysis.chiral_scan("decay", ToyMasses(f=0.08), LECS, GRID)
    assert scan["m"] == approx(GRID) and scan["f"] == approx(0.08) and scan["f0"] == approx(0.08)
    assert scan["decay.error"] == approx(1e-4 * GRID**2 / 0.08**2)
    assert scan.warnings == () and list(scan["status"]) == ["", ""]


def test_a_map_without_paths_marks_its_gaps():
    with pytest.warns(ValidityWarning, match="mL < 1 at 2 of 4 points"):
        scan = analysis.volume_map("shift", ToyMasses(), LECS, GRID, [0.5, 4])
    assert np.isnan(scan["shift.total"]).tolist() == [True, False, True, False]
    assert scan["mpi"] == approx(np.repeat(GRID, 2))


@pytest.mark.parametrize("path", ["fixed_mk", "fixed_ms"])
def test_a_path_that_a_theory_lacks_is_refused_when_asked_for(path):
    with pytest.raises(ValueError, match=f"unknown path '{path}': choose from fixed_inputs"):
        analysis.chiral_scan("decay", ToyMasses(), LECS, GRID, path=path)


@dataclass(frozen=True, eq=False)
class SolvedMasses(Masses):
    m: float = 0.2
    f: float = 0.1
    mu: float = 0.77


class LinearPaths(QuarkMassPaths):
    """f = f₀ (1 + 100 g m²)."""

    labels = MappingProxyType({"only": "the only path"})
    through, solved = ("m",), ("f",)

    def along(self, path, scanned, anchor):
        return {"m": scanned}

    def chiral_limit(self, reference, constants, order):
        return reference.f / (1 + 100 * constants[0] * reference.m**2)

    def solve(self, given, reference, lecs, order, executor=None, progress=None):
        f0 = np.full_like(given["m"], self.chiral_limit(reference, [lecs["g"]], order))
        return SolvedInputs({"f": f0 * (1 + 100 * lecs["g"] * given["m"] ** 2)}, f0)

    def residuals(self, mass, constants, f0, order):
        return [f0 * (1 + 100 * constants[0] * mass.m**2) - mass.f]


def test_errors_follow_the_one_input_that_is_solved_for():
    theory = Theory(
        "solved", masses=SolvedMasses, lecs=ToySet, mesons=toy.mesons, decay_constant="f", paths=LinearPaths()
    )
    decay = {"parts": {"4L": lambda c: 100 * c["g"] * c.m**2}, "measures": MeasuredQuantity("decay constant", "f", "f")}
    theory.registry.register(Observable("decay", tex="f", description="Its correction", **decay))
    theory.registry.register(Observable("f", tex="f", description="The input", parts={"2R": lambda c: c.f}))
    scan = analysis.chiral_scan(["decay", "f"], SolvedMasses(), LECS, GRID)
    denominator = 1 + 0.2 * 0.2**2
    assert scan["decay.physical.p4"] == approx(0.1 * (1 + 0.2 * GRID**2) / denominator)
    error = 1e-4 * 0.1 * 100 * abs(GRID**2 - 0.2**2) / denominator**2
    assert scan["f.error"] == approx(error) and scan["decay.physical.error"] == approx(error)


@pytest.mark.parametrize("lowest_order", [False, True])
def test_a_theory_with_an_input_called_m_is_scanned_in_the_quark_mass(lowest_order):
    mesons = [toy.mesons[0]._replace(lowest_order=lowest_order)]
    theory = Theory("massive", masses=SolvedMasses, lecs=ToySet, mesons=mesons, decay_constant="f")
    correction = {"parts": {"4L": lambda c: c["g"] * c.m**4 / c.f**2}, "measures": MeasuredQuantity("mass", "m", "m")}
    theory.registry.register(Observable("m2", tex="m^2", description="Its correction", unit="GeV^2", **correction))
    scan = analysis.chiral_scan("m2", theory.masses(), LECS, quark_mass=[1, 4])
    lowest, measured = scan["m2.physical.p2"], scan["m2.physical.p4"]
    assert lowest[1] / lowest[0] == approx(2, rel=1e-8) and measured**2 - lowest**2 == approx(scan["m2.total"])
    assert scan["m"] == approx(lowest if lowest_order else measured) and scan["mpi"] == approx(measured)
    assert analysis.chiral_scan("m2", theory.masses(), LECS, GRID).axes == (
        "mpi0_squared" if lowest_order else "mpi_squared",
    )


def test_the_quark_mass_needs_the_correction_to_the_first_mass():
    with pytest.raises(ValueError, match="the quark mass needs the observable m2, which the theory toy lacks"):
        analysis.chiral_scan("decay", ToyMasses(), LECS, quark_mass=[1])
