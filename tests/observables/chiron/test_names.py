"""The paper's names, and their help."""

import inspect
import pickle
import re

import pytest

import integrals
from observables import chiron
from tests.conftest import ROOT


def test_the_docs_map_every_name_and_each_exists():
    table = (ROOT / "docs/chiron.md").read_text(encoding="utf-8").split("## Names")[1].split("\n## ")[0]
    listed = set()
    for left, right in re.findall(r"^\| (`.*?) \| (.*) \|$", table, re.MULTILINE):
        for pattern in re.findall(r"`([\w{},]+)`", left):
            names = [""]
            for piece in re.split(r"[{}]", pattern):
                names = [name + option for name in names for option in piece.split(",")]
            listed.update(names)
        assert all(hasattr(integrals, name) for name in re.findall(r"`integrals\.(\w+)", right))
    assert listed == set(chiron.__all__) == {name for name in dir(chiron) if not name.startswith("_")}
    assert all(callable(getattr(chiron, name)) for name in listed)
    assert chiron.hh21Vb.__name__ == "hh21Vb" and "6L" in chiron.mpi6L.__doc__


def test_each_function_has_its_own_help_and_can_be_pickled():
    things = [getattr(chiron, name) for name in chiron.__all__]
    assert len({thing.__doc__ for thing in things}) == len(things)
    assert all(pickle.loads(pickle.dumps(thing)) is thing for thing in things)


@pytest.mark.parametrize(
    ("name", "parameters", "unit"),
    [
        ("B32b", "m1sq m2sq psq mu2", "in GeV²"),
        ("hh1d", "m1sq m2sq m3sq psq mu2", "without dimension"),
        ("A23bVt", "msq L", "in GeV⁴"),
        ("hh27dVb", "m1sq m2sq m3sq psq L mu2", "in GeV²"),
        ("mk6", "mass li ci", "In GeV²"),
        ("qqup6C", "mass ci", "Without dimension"),
        ("fpi6LVt", "mass li L", "In GeV."),
    ],
)
def test_the_help_has_the_parameters_and_the_unit(name, parameters, unit):
    function = getattr(chiron, name)
    described, returns = function.__doc__.split("Returns")
    assert list(inspect.signature(function).parameters) == parameters.split() == re.findall(r"(?m)^(\w+) : ", described)
    assert unit in returns
