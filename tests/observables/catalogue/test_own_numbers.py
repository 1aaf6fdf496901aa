"""A theory never gets the numbers of another in silence, whatever classes, table or name the two share."""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import pytest
from pytest import approx

from observables import (
    Observable,
    WrongTheoryError,
    analysis,
    consistent_masses,
    convert_masses,
    load_lecs,
    load_masses,
    load_plugin,
    theories,
)
from observables.catalogue.theories import TheoryFamily, offer, theory_of, withdraw
from observables.catalogue.theory import Theory
from observables.engine.loops import table_parts
from observables.formats.constants import FitOrigin
from observables.model.basis import Basis
from observables.model.fitted import with_origin
from observables.model.inputs import Input, Masses
from observables.model.lecset import ConstantSet
from observables.model.paths import FixedInputs
from observables.model.terms import Terms
from observables.theories.paths import SolvedMesonPaths, Trajectory
from observables.theories.solver import Solver
from tests.conftest import python
from tests.toy import COUPLING, SCALAR, ToySet, toy
from tests.toy_offer import TOY_FILE, toy_on_offer

SU2, SU2_QUARK = theories["su2"], theories["su2_quark"]
F = Input("f", "f", "f", "f", "", (0, 1), 1, "")
TABLE = "observable,part,loops,lecs,N,pi2,m2,f,coefficient\nf,4L,,g,0,0,1,-2,{}\n"


def new_masses():
    @dataclass(frozen=True, eq=False)
    class ScalarMasses(Masses):
        m: float = 0.2
        f: float = 0.1
        mu: float = 0.77

    return ScalarMasses


def new_set(names=("g",), running=None):
    class Couplings(ConstantSet):
        basis = Basis([replace(COUPLING, names=names)], running)

    return Couplings


def define(name, masses, lecs, factor=1, **pieces):
    """A theory whose observable x is `factor` times its mass."""
    theory = Theory(name, masses=masses, lecs=lecs, mesons=[SCALAR], decay_constant="f", **pieces)
    theory.registry.register(Observable("x", tex="x", description="x", parts={"2R": lambda c: factor * c.m}))
    return theory


def factor_of(mass):
    """The factor that a scan finds, which is told nothing but the masses."""
    return analysis.chiral_scan("x", mass, theory_of(mass).lecs(), [0.25])["x.total"].item() / 0.25


@pytest.fixture
def table(tmp_path):
    (tmp_path / "terms.csv").write_text(TABLE.format(1))
    return tmp_path / "terms.csv"


@pytest.fixture(autouse=True)
def withdrawn():
    yield
    for name in ("one", "two", "mine"):
        withdraw(name)


def decay(terms, lecs):
    """The table's entry in a new theory."""
    theory = define("tabled", new_masses(), type(lecs))
    entry = Observable("f", tex="f", description="f", parts=table_parts(terms, "f"))
    return entry.evaluate(theory.masses(), lecs).total


# Shared classes


def test_masses_of_a_shared_class_keep_their_theory_on_every_way(tmp_path):
    masses, lecs = new_masses(), new_set()
    for factor, name in enumerate(("one", "two"), 1):
        offer(define(name, masses, lecs, factor))
    for factor, name in enumerate(("one", "two"), 1):
        mass = theories[name].masses()
        mass.save(tmp_path / "mass.dat")
        ways = (mass, mass.replace(m=0.3), load_masses(tmp_path / "mass.dat"), pickle.loads(pickle.dumps(mass)))
        assert [factor_of(each) for each in ways] == [factor] * 4
        assert analysis.scale_scan("x", mass, lecs(), [0.5])["x.total"] == approx(factor * 0.2)


@pytest.mark.filterwarnings("ignore::observables.ValidityWarning")
def test_masses_of_a_shared_class_are_converted_and_solved_within_their_theory():
    measured = replace(SU2, name="borrower")
    lowest = replace(SU2_QUARK, name="borrower_quark", counterpart=measured)
    converted = convert_masses(measured.masses(), "CGL01", lowest)
    assert theory_of(converted) is lowest and theory_of(convert_masses(converted, "CGL01", measured)) is measured
    assert theory_of(consistent_masses(0.3, None, measured.masses(), "CGL01")) is measured
    with pytest.raises(WrongTheoryError, match="cannot be converted to su2_quark"):
        convert_masses(measured.masses(), "CGL01", "su2_quark")


# Shared tables


def test_one_file_of_terms_serves_two_orders_of_the_constants(table):
    for names in (("g", "h"), ("h", "g")):
        lecs = new_set(names)({"g": 1e-3, "h": 2e-3})
        assert decay(Terms(table, [SCALAR], F, lecs.basis), lecs) == approx(4e-3)


def test_a_rewritten_file_of_terms_gives_the_new_numbers(table):
    lecs = new_set()({"g": 1e-3})
    for factor in (1, 2):
        table.write_text(TABLE.format(factor))
        terms = Terms(table, [SCALAR], F, lecs.basis)
        assert decay(terms, lecs) == approx(4e-3 * factor)
        assert pickle.loads(pickle.dumps(terms)) == terms  # so that a worker lays it out only once


def test_terms_in_other_constants_are_refused(table):
    terms, lecs = Terms(table, [SCALAR], F, new_set(("g", "h")).basis), new_set(("h", "g"))
    with pytest.raises(WrongTheoryError, match="not for the theory tabled"):
        decay(terms, lecs({"g": 1e-3}))
    with pytest.raises(ValueError, match="terms of mine are written in other inputs or constants"):
        define("mine", new_masses(), lecs, terms=terms)


def test_members_that_share_their_terms_are_solved_with_their_own_running(table):
    terms = Terms(table, [SCALAR], F, new_set().basis)
    paths = SolvedMesonPaths(Solver(terms), {"only": Trajectory("the only path")})
    for N in (2, 3):
        theory = define(f"tabled:{N}", new_masses(), new_set(running={"g": {"gamma": N}}), terms=terms, paths=paths)
        lecs, reference = theory.lecs({"g": 1e-3}, mu=1.5), theory.masses()
        as_given, run = (consistent_masses(0.3, None, reference, each).f for each in (lecs, lecs.at_scale(0.77)))
        assert as_given == approx(run, rel=1e-12)


def test_pieces_of_another_theory_are_refused(table):
    with pytest.raises(ValueError, match="paths of mine solve the equations of other terms"):
        replace(SU2, name="mine", terms=Terms(table, SU2.mesons, SU2.inputs["fpi"], SU2.basis))
    with pytest.raises(ValueError, match="same constants as its counterpart su3"):
        replace(SU2_QUARK, name="mine", counterpart=theories["su3"])
    with pytest.raises(ValueError, match="'su2' is built in: choose another name"):
        replace(SU2, title="its files would load as those of su2")


def test_paths_that_cannot_solve_for_one_point_do_not_return_the_reference():
    paths = FixedInputs("m", "f")
    paths.solved = ("f",)
    theory = define("mine", new_masses(), new_set(), paths=paths)
    with pytest.raises(NotImplementedError, match="solves for f"):
        consistent_masses(0.3, None, theory.masses(), theory.lecs())


# A name that is defined again


@pytest.mark.parametrize("keeps_its_classes", [True, False])
def test_masses_of_an_earlier_definition_are_refused(keeps_its_classes):
    old = define("mine", new_masses(), new_set(), 1)
    classes = (old.masses, old.lecs) if keeps_its_classes else (new_masses(), new_set())
    new = define("mine", *classes, 2)
    assert factor_of(new.masses()) == factor_of(classes[0]()) == 2
    assert old.registry["x"].evaluate(old.masses(), old.lecs()).total == 0.2
    with pytest.raises(WrongTheoryError, match="earlier definition of the theory mine"):
        factor_of(old.masses())
    with pytest.raises(WrongTheoryError, match="another definition of the theory mine"):
        new.registry["x"].evaluate(old.masses(), new.lecs())


def test_a_theory_on_offer_keeps_its_numbers_until_it_is_replaced():
    masses, lecs = new_masses(), new_set()
    offer(define("mine", masses, lecs, 1))
    new = define("mine", masses, lecs, 2)
    assert factor_of(theories["mine"].masses()) == 1
    offer(new, replace=True)
    assert factor_of(theories["mine"].masses()) == 2


def test_masses_of_a_family_that_was_replaced_are_refused():
    def family(factor):
        return TheoryFamily("mine", lambda N: define(f"mine:{N}", masses, lecs, factor * N), parameter="N", usual=[2])

    masses, lecs = new_masses(), new_set()
    offer(family(1))
    old_mass = theories["mine:2"].masses()
    offer(family(10), replace=True)
    with pytest.raises(WrongTheoryError, match="earlier definition of the theory mine:2"):
        factor_of(old_mass)
    assert factor_of(theories["mine:2"].masses()) == 20


_ACROSS_PROCESSES = """
import pathlib, pickle, sys
from observables import analysis, load_plugin, theories
store, *plugins = sys.argv[1:]
for plugin in plugins:
    load_plugin(plugin)
theory, store = theories["toy:2"], pathlib.Path(store)
if not store.exists():
    store.write_bytes(pickle.dumps((theory.masses(), theory.lecs())))
mass, lecs = pickle.loads(store.read_bytes())
print(mass == theory.masses(), analysis.chiral_scan("decay", mass, lecs, [0.3])["decay.total"].item())
"""


def test_a_process_takes_its_own_theory_for_a_pickled_one_only_if_both_ran_the_same(tmp_path):
    def run(*plugins):
        is_its_own, total = python("-c", _ACROSS_PROCESSES, tmp_path / "store", *plugins).stdout.split()
        return is_its_own, float(total)

    doubled = tmp_path / "doubled.py"
    doubled.write_text(TOY_FILE.read_text().replace("lambda c: N *", "lambda c: 2 * N *"))
    _, total = run(TOY_FILE, doubled)
    assert run(TOY_FILE, doubled) == ("True", total)
    assert run(TOY_FILE) == ("False", total)  # as a worker that was started before the second definition


def test_a_lasting_worker_keeps_the_definitions_apart():
    masses, defined = new_masses(), []
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        for factor in (1, 2):
            defined.append(define("mine", masses, ToySet, factor))
            assert pool.submit(factor_of, masses()).result() == factor
        assert [pool.submit(factor_of, theory.masses()).result() for theory in defined] == [1, 2]


def test_a_set_of_an_earlier_definition_is_refused():
    with toy_on_offer(offered=False):
        load_plugin(TOY_FILE)
        old_set = theories["toy:2"].lecs({"g": 1e-3})
        load_plugin(TOY_FILE)
        with pytest.raises(WrongTheoryError, match="another definition of the theory toy:2"):
            analysis.chiral_scan("decay", theories["toy:2"].masses(), old_set, [0.3])


# What a theory tells of its sets and entries


def test_a_fit_without_its_physical_point_warns_in_a_theory_that_is_not_on_offer():
    theory = define("mine", new_masses(), new_set())
    lecs = with_origin(theory.lecs({"g": 1e-3}), FitOrigin(("x",), None, None, theory="mine", units="fpi"))
    for m, codes in ((0.2, []), (0.3, ["fit_units"])):
        result = theory.registry["x"].evaluate(theory.masses(m), lecs, warn=False)
        assert [warning.code for warning in result.warnings] == codes


def test_a_set_of_the_other_flavour_group_has_the_code_of_a_wrong_theory():
    with pytest.raises(WrongTheoryError) as caught:
        SU2.registry["fpi"].evaluate(SU2.masses(), load_lecs("BE14"))
    assert caught.value.args[0].code == "wrong_theory"


def test_the_inputs_of_an_entry_follow_the_entry_that_it_is_built_on():
    registry = define("mine", new_masses(), new_set()).registry
    built_on_x = registry.register(Observable("y", tex="y", description="y", parts={"2R": lambda c: c.total("x")}))
    assert built_on_x.inputs.masses == ("m",)
    registry.register(Observable("x", tex="x", description="x", parts={"2R": lambda c: np.sqrt(c.f)}), replace=True)
    assert built_on_x.inputs.masses == ("f",)


def test_an_entry_is_described_in_the_default_theory_if_it_may_be():
    entry = Observable("kaon", tex="x", description="x", parts={"2R": lambda c: c.mk})
    assert entry.inputs.masses == ("mk",)
    for name in ("su2", "su3"):
        theories[name].registry.register(entry)
    try:
        assert entry.inputs.masses == ("mk",)
    finally:
        SU2.registry.unregister("kaon")


def test_a_theory_without_limits_warns_of_an_input_in_mev():

    def codes(**inputs):
        result = toy.registry["decay"].evaluate(toy.masses(**inputs), toy.lecs({"g": 1e-3}), warn=False)
        return [warning.code for warning in result.warnings]

    assert codes(m=[0.2, 200], f=0.1) == codes(f=100) == ["unit"]
    assert codes(m=0.9) == []
