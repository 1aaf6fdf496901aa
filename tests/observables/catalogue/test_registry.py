"""Finding and registering observables."""

import pytest

from observables import Observable, registry
from tests.conftest import python


def test_lookup_and_filter():
    with pytest.raises(KeyError, match="did you mean fk_over_fpi"):
        registry["fk_over_pi"]
    assert [entry.name for entry in registry.filter("condensate")] == ["qqup", "qqstrange"]
    assert registry.filter(constant="H2") == registry.filter("h2") == registry.filter("condensate")
    assert [entry.name for entry in registry.filter(finite_volume=True, unit="GeV", meson="K")] == ["fk_V"]
    assert list(registry.to_frame().index) == list(registry)


def test_a_duplicate_name_is_an_error(define):
    mine = define("mine", lambda c: 1.0)
    for name in ("fpi", "mine"):
        with pytest.raises(ValueError, match="already registered"):
            define(name, lambda c: 2.0)
    assert registry.register(mine, replace=True) is registry["mine"]
    with pytest.raises(ValueError, match="built in"):
        registry.unregister("fpi")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"name": "a b"}, "name"),
        ({"parts": {"NLO": abs}}, "order and kind"),
        ({"parts": {"4R": 1}}, "function"),
        ({"meson": "rho"}, "meson"),
    ],
)
def test_a_bad_definition(change, cause):
    with pytest.raises(ValueError, match=cause):
        Observable(**{"name": "x", "parts": {"4R": abs}, "tex": "x", "description": "x", **change})


def test_the_library_imports_nothing_heavy():
    code = """
import sys
from observables import PhysMass, analysis, chiron, load_lecs, registry
registry["fpi_V"].evaluate(PhysMass(), load_lecs("BE14"), L=20)
print({"panel", "pandas", "bokeh", "gvar", "tqdm"} & set(sys.modules))"""
    assert python("-c", code).stdout == "set()\n"
