"""Masses, entries and plugins stay with their own theory."""

import itertools
import pickle

import pytest
from pytest import approx

from observables import (
    InputFileError,
    Observable,
    PluginError,
    WrongTheoryError,
    load_masses,
    load_plugin,
    registry,
    theories,
)
from observables.catalogue.plugins import plugins

PLUGIN = """
from observables import Observable, theories
entry = Observable("loop", tex="x", description="x", parts={"4R": lambda c: c.mass2("pi")})
for theory in theories.values():
    theory.registry.register(entry, replace=True)
"""


@pytest.fixture
def plugin(tmp_path):
    yield tmp_path / "everywhere.py"
    for theory in theories.values():
        if "loop" in theory.registry:
            theory.registry.unregister("loop")


@pytest.mark.parametrize(("own", "other"), list(itertools.permutations(theories, 2)))
def test_masses_of_another_theory_are_refused(own, other):
    entries, mass, lecs = theories[own].registry, theories[other].masses(), theories[other].lecs({})
    copy = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(entries["fpi_over_f0"]))))
    for evaluate in (entries["fpi"].evaluate, copy.evaluate, lambda *inputs: entries.evaluate("fpi", *inputs)):
        with pytest.raises(WrongTheoryError, match=f"belong to the theory {other}, and {own} takes"):
            evaluate(mass, lecs)
    with pytest.raises(WrongTheoryError, match=f"not for the theory {other}"):
        Observable("borrowed", tex="x", description="x", parts=entries["fpi"].parts).evaluate(mass, lecs)


def test_an_unknown_name_says_which_theory_has_it():
    with pytest.raises(KeyError, match="qqstrange_V is not in the theory su3, but in su3_quark"):
        registry["qqstrange_V"]


@pytest.mark.parametrize("name", theories)
def test_masses_are_read_back_exactly(name, tmp_path):
    mass = theories[name].masses(1 / 7, mu=2 / 3)
    mass.save(tmp_path / "mass.dat")
    assert repr(load_masses(tmp_path / "mass.dat")) == repr(mass)
    assert ("theory" in (tmp_path / "mass.dat").read_text()) == (name != "su3")


def test_a_file_without_a_theory_means_three_flavours(tmp_path):
    (tmp_path / "mass.dat").write_text("# mpi: 0.135\n# fpi: 0.0922\n# mu: 0.77\n")
    with pytest.raises(InputFileError, match=r"without mk, meta.*'# theory: su2'"):
        load_masses(tmp_path / "mass.dat")


def test_a_plugin_registers_in_several_theories(plugin):
    plugin.write_text(PLUGIN)
    load_plugin(plugin)
    assert plugins.files["loop"] == str(plugin.resolve())
    for theory in theories.values():
        assert theory.registry["loop"].evaluate(theory.masses(0.2), theory.lecs({}), warn=False).total == approx(0.04)


def test_a_failing_plugin_leaves_every_registry_as_it_was(plugin, define):
    mine = define("loop", lambda c: 1.0)
    plugin.write_text(PLUGIN + "1 / 0\n")
    with pytest.raises(PluginError, match="ZeroDivisionError"):
        load_plugin(plugin)
    assert registry["loop"] is mine
    assert [name for name, theory in theories.items() if "loop" in theory.registry] == ["su3"]
