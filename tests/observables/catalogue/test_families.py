"""A theory with a parameter drops in as one file, and its members stay apart."""

import json
import pickle
from dataclasses import dataclass

import cloudpickle
import numpy as np
import pytest
from pytest import approx

import integrals
from observables import (
    InputFileError,
    LECSet,
    Observable,
    PhysMass,
    PluginError,
    ValidityWarning,
    WrongTheoryError,
    analysis,
    bundled_lecs,
    load_lecs,
    load_masses,
    load_plugin,
    parse_lecs,
    registry,
    theories,
)
from observables.catalogue.plugins import plugins
from observables.catalogue.theories import TheoryFamily, offer, theory_of, withdraw
from observables.catalogue.theory import Theory
from observables.formats.constants import FitOrigin
from observables.model.basis import Basis, Family
from observables.model.constants import origin_of
from observables.model.fitted import with_origin
from observables.model.inputs import Masses
from observables.model.lecset import ConstantSet, gaps
from tests.conftest import python
from tests.toy import COUPLING, SCALAR
from tests.toy_offer import TOY_FILE, toy_on_offer

GRID = np.array([0.15, 0.25])
SUFFIXES = [".json", ".csv", ".dat"]


def decay(N, m):
    return (2e-3 * m**2 - N * m**2 * np.log(m**2 / 0.77**2) / (16 * np.pi**2)) / 0.1**2


@pytest.fixture(params=["imported", "plugin"])
def members(request):
    """Two members at once, by N."""
    with toy_on_offer(offered=request.param == "imported"):
        if request.param == "plugin":
            load_plugin(TOY_FILE)
        yield {N: theories[f"toy:{N}"] for N in (2, 3)}


@pytest.fixture
def Shared():
    @dataclass(frozen=True, eq=False)
    class Shared(Masses):
        m: float = 0.2
        f: float = 0.1
        mu: float = 0.77

    return Shared


@pytest.fixture
def Couplings():
    class Couplings(ConstantSet):
        basis = Basis([COUPLING, Family("C", 6, "K_i", ("K1", "C2"), unit=1e-6, natural_size=1e-5, largest=0.01)])

    return Couplings


def scalar_theory(name, masses, lecs, factor=1):
    theory = Theory(name, masses=masses, lecs=lecs, mesons=[SCALAR], decay_constant="f")
    theory.registry.register(Observable("x", tex="x", description="x", parts={"2R": lambda c: factor * c.m}))
    return theory


def test_a_member_is_built_once_and_only_menus_list_it(members):
    assert theories["toy:3"] is members[3] and members[3].name == "toy:3" and "toy:7" in theories
    assert list(theories) == ["su3", "su3_quark", "su2", "su2_quark"]
    assert theories.choices() == [*theories, "toy:2", "toy:3"]
    family = theories.families["toy"]
    assert (family.name, family.parameter, family.usual) == ("toy", "N", (2, 3))


@pytest.mark.parametrize("name", ["toy", "toy:", "toy:0", "toy:03", "toy:2.5", "toy:1000000"])
def test_a_wrong_parameter_is_refused(name):
    with toy_on_offer(), pytest.raises(KeyError, match="toy needs its N from 1 to 100, as in toy:2"):
        theories[name]
    assert "toy:2" not in theories and not theories.families


def test_each_member_evaluates_and_scans(members):
    for N, theory in members.items():
        mass, lecs = theory.masses(), theory.lecs({"g": 2e-3})
        assert theory_of(mass) is theory_of(mass.replace(m=0.3)) is theories.for_set(lecs) is theory
        assert theory.registry["decay"].evaluate(mass, lecs).total == approx(decay(N, 0.2))
        assert analysis.chiral_scan("decay", mass, lecs, GRID)["decay.total"] == approx(decay(N, GRID))
        shifts = analysis.volume_scan("shift", mass, lecs, L=100 * GRID)["shift.total"]
        assert shifts == approx(N * integrals.box_tadpole("AV", 0.2**2, 100 * GRID) / 0.1**2)
        assert analysis.scale_scan("decay", mass, lecs, 4 * GRID)["decay.total"] == approx(decay(N, 0.2))


def test_members_refuse_what_belongs_to_another(members):
    two, three = members.values()
    with pytest.raises(WrongTheoryError, match="belong to the theory toy:2, and toy:3 takes"):
        three.registry["decay"].evaluate(two.masses(), three.lecs())
    with pytest.raises(WrongTheoryError, match="this set is for the theory toy:2, but toy:3 is needed"):
        analysis.chiral_scan("decay", three.masses(), two.lecs(), GRID)
    assert two.masses() != three.masses() and two.lecs() != three.lecs()


def test_masses_are_saved_with_their_theory(members, tmp_path):
    for theory in members.values():
        theory.masses(1 / 7).save(tmp_path / "mass.dat")
        loaded = load_masses(tmp_path / "mass.dat")
        assert theory_of(loaded) is theory and loaded.m == 1 / 7


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_sets_are_saved_with_their_theory(members, suffix, tmp_path):
    path = tmp_path / f"set{suffix}"
    for theory in members.values():
        lecs = theory.lecs({"g": 1 / 700}, 0.9, "mine", errors={} if suffix == ".dat" else {"g": 1e-4})
        lecs.save(path)
        for loaded in (load_lecs(path), parse_lecs(path.read_text())):
            assert (type(loaded), loaded, loaded.name, loaded.errors) == (theory.lecs, lecs, "mine", lecs.errors)
        assert theories.for_set(path) is theory
    for other in (members[2], theories["su3"], theories["su2"]):
        with pytest.raises(WrongTheoryError, match=f"is for the theory toy:3, but {other.name} is needed"):
            other.registry.evaluate([], other.masses(), str(path))


@pytest.mark.parametrize("suffix", [".json", ".csv"])
def test_a_fitted_set_of_a_member_keeps_its_fit(members, suffix, tmp_path):
    lecs = with_origin(members[3].lecs({"g": 1e-3}), FitOrigin(("decay",), 4, 0.5, theory="toy:3"))
    lecs.save(tmp_path / f"set{suffix}")
    assert origin_of(load_lecs(tmp_path / f"set{suffix}")) == origin_of(lecs)


@pytest.mark.parametrize("mark", ["# theory: toy:3", "theory,toy:3", "theory = toy:3", "json"])
def test_a_typed_file_names_its_member(members, mark):
    text = json.dumps({"theory": "toy:3", "mu": 0.77, "g": 1e-3}) if mark == "json" else f"{mark}\nmu,0.77\ng,1e-3"
    assert parse_lecs(text) == members[3].lecs({"g": 1e-3})


@pytest.mark.parametrize("name", ["scalar", "scalar:2"])
def test_files_of_a_theory_that_is_not_on_offer_are_refused(name, Shared, Couplings, tmp_path):
    theory = scalar_theory(name, Shared, Couplings)
    files = {tmp_path / f"set{suffix}": (theory.lecs({"g": 1e-3}), load_lecs) for suffix in SUFFIXES}
    for path, (saved, load) in (files | {tmp_path / "mass.dat": (theory.masses(), load_masses)}).items():
        saved.save(path)
        with pytest.raises(InputFileError, match=f"is for the theory {name}, which is not on offer"):
            load(path)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_saved_set_claims_no_family_that_it_lacked(suffix, Shared, Couplings, tmp_path):
    offer(scalar_theory("scalar", Shared, Couplings))
    try:
        for values, lacking in [({"g": 1e-3}, ["no K_i"]), ({"C2": 1e-6}, ["no g"])]:
            Couplings(values).save(tmp_path / f"set{suffix}")
            loaded = load_lecs(tmp_path / f"set{suffix}")
            assert (loaded, gaps(loaded)) == (Couplings(values), lacking)
    finally:
        withdraw("scalar")


@pytest.mark.parametrize("dumps", [pickle.dumps, cloudpickle.dumps])
def test_members_and_their_masses_and_sets_are_pickled(members, dumps):
    for theory in members.values():
        things = (theory.masses(0.3), theory.lecs({"g": 2e-3}), theory.masses)
        assert pickle.loads(dumps(theory)) is theory and pickle.loads(dumps(things[:2])) == things[:2]
        assert pickle.loads(cloudpickle.dumps(things)) == things and theory_of(theory.masses()) is theory


def test_members_travel_to_a_process_that_does_not_have_them(members, tmp_path):
    inputs = [(theory.masses(), theory.lecs({"g": 2e-3})) for theory in members.values()]
    (tmp_path / "inputs").write_bytes(pickle.dumps(inputs))
    program = (
        "import pathlib, pickle, sys; from observables import analysis; path = pathlib.Path(sys.argv[1]);"
        "scan = lambda mass, lecs: (analysis.chiral_scan('decay', mass, lecs, [0.3])['decay.total'], mass, lecs);"
        "path.write_bytes(pickle.dumps([scan(*pair) for pair in pickle.loads(path.read_bytes())]))"
    )
    assert python("-c", program, tmp_path / "inputs").stderr == ""
    answers = pickle.loads((tmp_path / "inputs").read_bytes())
    for N, sent, (total, *returned) in zip(members, inputs, answers, strict=True):
        assert total == approx(decay(N, 0.3)) and tuple(returned) == sent


def test_a_theory_without_inputs_or_a_set_gets_usable_ones(members):
    theory = members[2]
    ranges = {name: (item.symbol, item.bounds, item.step) for name, item in theory.inputs.items()}
    assert ranges == {"m": ("m_σ", (0.02, 0.8), 1e-3), "f": ("f", (0.05, 0.2), 1e-3), "mu": ("μ", (0.308, 1.54), 1e-3)}
    with pytest.warns(ValidityWarning, match="the set zeros has no g"):
        assert theory.registry["decay"].evaluate(theory.masses(), theory.default_set).parts["4L"] == 0
    assert bundled_lecs(theory) == () and theories["su2_quark"].default_set is load_lecs("CGL01")


def test_theories_that_are_given_the_same_classes_keep_their_own_numbers(Shared, Couplings):
    first, second = (scalar_theory(f"times{factor}", Shared, Couplings, factor) for factor in (1, 2))
    assert first.masses is Shared and first.lecs is second.lecs is Couplings
    for factor, theory in enumerate((first, second), 1):
        assert analysis.chiral_scan("x", theory.masses(), Couplings(), GRID)["x.total"] == approx(factor * GRID)
    for own, other in ((first, second), (second, first)):
        with pytest.raises(WrongTheoryError, match=f"belong to the theory {other.name}"):
            own.registry["x"].evaluate(other.masses(), Couplings())


def test_the_class_that_a_family_shares_belongs_to_no_member(Shared, Couplings):
    family = TheoryFamily("many", lambda N: scalar_theory(f"many:{N}", Shared, Couplings), parameter="N", usual=[1])
    first, second = family.named("many:1"), family.named("many:2")
    assert len({first.lecs, second.lecs, Couplings}) == 3
    with pytest.raises(WrongTheoryError, match="belong to no theory"):
        first.registry["x"].evaluate(Shared(), first.lecs())
    with pytest.raises(WrongTheoryError, match=r"made by theories\[name\].masses"):
        theory_of(Shared())


def test_a_theory_that_borrows_the_classes_of_su3_leaves_it_alone(be14, tmp_path):
    variant = Theory("variant", masses=PhysMass, lecs=LECSet, mesons=theories["su3"].mesons, decay_constant="fpi")
    assert theory_of(PhysMass()) is theories.for_set(be14) is theories["su3"]
    assert theory_of(variant.masses()) is variant and variant.lecs is LECSet
    with pytest.raises(WrongTheoryError, match="belong to the theory variant"):
        registry["fpi"].evaluate(variant.masses(), be14)
    variant.masses().save(tmp_path / "mass.dat")
    with pytest.raises(InputFileError, match="variant, which is not on offer"):
        load_masses(tmp_path / "mass.dat")


def test_a_name_on_offer_is_not_taken_by_accident():
    with toy_on_offer() as family, pytest.raises(ValueError, match="already on offer"):
        offer(family)
    with pytest.raises(ValueError, match="built in"):
        offer(TheoryFamily("su3", print, parameter="N", usual=[1]), replace=True)


def test_a_plugin_that_fails_takes_back_its_theories(tmp_path):
    (tmp_path / "half.py").write_text(f"{TOY_FILE.read_text()}offer(define('plain', 1, None))\n1 / 0\n")
    with pytest.raises(PluginError, match="ZeroDivisionError"):
        load_plugin(tmp_path / "half.py")
    assert "toy:2" not in theories and "plain" not in theories
    with toy_on_offer() as family, pytest.raises(PluginError):
        try:
            load_plugin(tmp_path / "half.py")
        finally:
            assert theories.families["toy"] is family


def test_the_file_of_a_theory_is_remembered():
    with toy_on_offer(offered=False):
        load_plugin(TOY_FILE)
        assert plugins.theory_file("toy:3") == str(TOY_FILE.resolve())
    assert plugins.theory_file("toy:3") is plugins.theory_file("su3") is None
