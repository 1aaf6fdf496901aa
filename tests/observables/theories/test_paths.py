"""A further theory states only its equations and its trajectories, and is then solved, scanned and converted."""

import pickle
from dataclasses import dataclass, replace

import numpy as np
import pytest
from pytest import approx

from observables import PhysMass, WrongTheoryError, analysis, consistent_masses, convert_masses, load_lecs, theories
from observables.model.inputs import Masses
from observables.theories.conversion import LowestOrderLattice
from observables.theories.entries import CommonEntries, Papers
from observables.theories.paths import SolvedMesonPaths, Trajectory
from observables.theories.solver import MassEquation, Solver

SU2, SU2_QUARK, SU3 = (theories[name] for name in ("su2", "su2_quark", "su3"))
pytestmark = pytest.mark.filterwarnings("ignore::observables.ValidityWarning")


@dataclass(frozen=True, eq=False)
class OtherMasses(Masses):
    mpi: float = 0.135
    fpi: float = 0.0922
    mu: float = 0.77


@dataclass(frozen=True, eq=False)
class OtherQuarkMasses(Masses):
    mpi0: float = 0.136
    f0: float = 0.086
    mu: float = 0.77


PATHS = SolvedMesonPaths(Solver(SU2.terms), {"only": Trajectory("the only path")})
OTHER = replace(SU2, name="other", masses=OtherMasses, paths=PATHS)
OTHER_QUARK = replace(
    SU2_QUARK,
    name="other_quark",
    masses=OtherQuarkMasses,
    counterpart=OTHER,
    lattice=LowestOrderLattice(OTHER, SU2_QUARK.terms),
)
CommonEntries(OTHER, papers=Papers((), (), (), ()), flavours="two", condensates=(), contact_terms="").corrections()


def test_consistent_masses_and_scans_ask_the_theory_of_the_reference():
    mass = consistent_masses(0.3, None, OTHER.masses(), "CGL01")
    assert type(mass) is OTHER.masses and mass.fpi == consistent_masses(0.3, None, SU2.masses(), "CGL01").fpi
    assert analysis.chiral_scan("fpi", OTHER.masses(), "CGL01", 0.3)["fpi"] == approx(mass.fpi, rel=1e-12)
    with pytest.raises(WrongTheoryError, match="the theory other, which has no kaon"):
        consistent_masses(0.3, 0.5, OTHER.masses(), "CGL01")


def test_masses_convert_only_to_their_counterpart_even_if_another_has_the_same_constants():
    lowest = convert_masses(OTHER.masses(), "CGL01", OTHER_QUARK)
    assert type(lowest) is OTHER_QUARK.masses and convert_masses(lowest, "CGL01", OTHER) == OTHER.masses()
    with pytest.raises(WrongTheoryError, match="other_quark cannot be converted to su2: they convert to other"):
        convert_masses(lowest, "CGL01", "su2")


def test_an_ensemble_without_lowest_order_inputs_leaves_the_others_alone():
    measured = {"mpi": np.array([0.2, 0.4, np.nan, 0.3]), "fpi": np.array([0.095, 0.1, 0.1, 0.1])}
    lecs = load_lecs("CGL01").replace(l3=0.04)  # so large that m₀² would be negative at 400 MeV
    inputs = OTHER_QUARK.lattice.complete(measured, lecs, 4)
    alone = convert_masses(OTHER.masses([0.2, 0.3], [0.095, 0.1]), lecs, OTHER_QUARK, 4)
    assert np.isnan(inputs["f0"]).tolist() == [False, True, True, False]
    assert inputs["f0"][[0, 3]] == approx(alone.f0, rel=1e-12)


@pytest.mark.parametrize("weight", [None, 0.5])
def test_the_solver_takes_any_mass_equation(weight, be14):
    corrections = () if weight is None else (("meta2", weight),)
    equation = MassEquation(lambda mpi, mk: 1.2 * mk**2, corrections, lambda mpi, mk: (mk / 2, 2 * mk))
    paths = SolvedMesonPaths(Solver(SU3.terms, equation), {})
    mass = paths.consistent({"mpi": [0.2, 0.3], "mk": 0.5}, PhysMass(), be14)
    meta2, fpi = (SU3.registry[name].evaluate(mass, be14).total for name in ("meta2", "fpi"))
    assert mass.meta**2 == approx(1.2 * 0.5**2 + (weight or 0) * meta2, rel=1e-11)
    assert mass.fpi / (1 + fpi) == approx(PhysMass.fpi / (1 + SU3.registry["fpi"].evaluate(PhysMass(), be14).total))


@pytest.mark.parametrize("name", list(theories))
def test_paths_can_go_to_another_process(name):
    paths = theories[name].paths
    assert pickle.loads(pickle.dumps(paths)).labels == paths.labels
