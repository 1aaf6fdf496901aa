"""`correct` and `fit` on a theory of one meson, whose answers are known in closed form."""

from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
from pytest import approx

from observables import Observable
from observables.analysis import Ensembles, correct, fit
from observables.analysis.fitting.extrapolation import theory_of_result
from observables.catalogue.observable import MeasuredQuantity
from observables.catalogue.registry import seal
from observables.catalogue.theory import Theory
from observables.model.basis import Basis, Family
from observables.model.inputs import Masses, Meson
from observables.model.lattice import FitDefaults, LatticeInputs, Prior
from observables.model.lecset import ConstantSet


@dataclass(frozen=True, eq=False)
class PionMasses(Masses):
    mpi: float = 0.14
    fpi: float = 0.09
    mu: float = 0.77


class PionSet(ConstantSet):
    basis = Basis([Family("L", order=4, symbol="g", names=("g",), unit=1e-2, natural_size=0.1, largest=1)])


class PionLattice(LatticeInputs):
    reported = MappingProxyType({"mpi": "M", "fpi": "F"})
    determining = compared = ("mpi", "fpi")
    identifying = ("mpi",)

    def complete(self, values, lecs, order):
        return dict(values)


theory = Theory(
    "pions",
    masses=PionMasses,
    lecs=PionSet,
    mesons=[Meson("pi", "mpi", r"\pi", "π", "pion")],
    decay_constant="fpi",
    lattice=PionLattice(),
    fit_defaults=FitDefaults(observable="fpi", f0_prior=Prior(0.08, 0.1), continuum_path="fixed_inputs"),
)
for name, part, function, metadata in (
    ("square", "4R", lambda c: 0 * c.mpi, {"measures": MeasuredQuantity("mass", "M", "mpi"), "box_shift": "dM"}),
    (
        "fpi",
        "4L",
        lambda c: 100 * c["g"] * c.mpi**2,
        {"measures": MeasuredQuantity("decay constant", "F", "fpi"), "box_shift": "dF"},
    ),
    ("dM", "4R", lambda c: c.mpi**2 * np.exp(-c.mpi * c.L), {"finite_volume": True}),
    ("dF", "4R", lambda c: -c.fpi * np.exp(-c.mpi * c.L), {"finite_volume": True}),
):
    theory.registry.register(Observable(name, tex=name, description=name, parts={part: function}, **metadata))
seal(theory.registry)

MPI, L = np.array([0.15, 0.2, 0.3]), np.array([22.0, 20.0, 12.0])
FPI, SMALL = 0.085 * (1 + 2 * MPI**2), np.exp(-MPI * L)
TABLE = Ensembles(
    ("A", "B", "C"), {"L": L, "mpi": MPI * np.sqrt(1 + SMALL), "fpi": FPI * (1 - SMALL)}, {"fpi": np.full(3, 1e-7)}
)


def test_it_is_corrected():
    found = correct(TABLE, PionSet(), order=4)
    assert found["mpi_inf"] == approx(MPI, rel=1e-7) and found["input_fpi"] == approx(FPI, rel=1e-7)
    assert found["R_fpi"] == approx(-SMALL, rel=1e-6)
    assert "F(∞) [MeV]" in found._repr_html_()


def test_it_is_fitted_with_its_own_defaults():
    result = fit(TABLE, lecs=PionSet(), order=4, lattice_terms=[], scale_error=0)
    assert {name: p.value for name, p in result.parameters.items()} == approx({"g": 0.02, "F0": 0.085}, rel=1e-5)
    assert result.physical.value == approx(0.085 * (1 + 2 * 0.14**2), rel=1e-5)
    assert result.parameters["g"].prior_width == 0.1 and "10⁻²" in str(result)
    assert theory_of_result(result) is theory  # although `theories` does not offer it
