import numpy as np
import pytest
from pytest import approx

from observables import Observable, PhysMass, PluginError, Reference, analysis, load_plugin, registry
from observables._terms import terms

from .conftest import LUSCHER, python
from .reference import IN_BOX, INFINITE


@pytest.mark.parametrize("name", registry)
def test_every_entry_has_its_metadata(name):
    entry = registry[name]
    assert entry.name == name and entry.unit in ("1", "GeV", "GeV^2") and entry.meaning != entry.description
    assert {4, 6} <= set(entry.orders) and "\\" not in entry.symbol
    assert len(entry.references) > 1 and all(
        isinstance(r, Reference) and r.arxiv in entry.bibtex for r in entry.references
    )
    assert (
        entry.inputs.masses == ("mpi", "mk", "meta", "fpi", "mu") and entry.inputs.constants and entry.inputs.integrals
    )
    assert entry.inputs.box == entry.finite_volume == any("V(" in integral for integral in entry.inputs.integrals)
    assert all(entry.formula(part).count("{") == entry.formula(part).count("}") for part in entry.parts)


def test_the_table_is_as_the_evaluator_assumes():
    assert {name for name, _ in terms()} == {*INFINITE, *IN_BOX}
    for (name, part), rows in terms().items():
        assert {term.fpi for term in rows} == {2 - int(part[0]) + (name in IN_BOX[3:])}
        assert all(len(term.loops) <= 2 and len(term.constants) <= 2 for term in rows)


def test_formulas_come_from_the_table():
    assert (
        registry["fpi_V"].formula("4R")
        == r"\begin{aligned} \frac{1}{F_\pi} \Big[ &\tfrac{1}{2}\,A^{V}(K) + A^{V}(\pi) \Big] \end{aligned}"
    )
    assert registry["qqup"].symbol == "⟨u\N{COMBINING MACRON} u⟩/⟨q\N{COMBINING MACRON} q⟩₀ − 1"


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


def test_results_add_up_and_display(be14):
    result = registry["fpi"].evaluate(PhysMass(), be14)
    assert sum(result.by_order.values()) == approx(result.total) == sum(result.by_kind.values())
    assert result.up_to(4).total == result.parts["4L"] + result.parts["4R"]
    assert result.to_frame().loc[0, "6C"] == result.by_kind["C"]
    assert f"{result.total:.6g}" in result._repr_html_()
    assert "fk_over_fpi" in registry._repr_html_() and "hep-ph/9907264" in registry["fpi"]._repr_html_()


def test_a_plugin_sees_the_loops_that_the_table_does(define, be14):
    def from_the_table(name):
        def part(c):
            total = 0
            for term in terms()[name, "6R"]:
                value = (
                    np.divide(*map(float, [*term.coefficient.split("/"), 1][:2]))
                    * c.N**term.n
                    * np.pi ** (2 * term.pi2)
                    * c.fpi**term.fpi
                )
                mesons = ("pi", "K", "eta")
                for meson, power in zip(mesons, term.masses, strict=True):
                    value = value * c.mass2(meson) ** power
                for loop in term.loops:
                    function, lines = "d" * loop.derivative + loop.function, [mesons[line] for line in loop.lines]
                    value = value * (
                        c.tadpole(function, *lines)
                        if loop.momentum is None
                        else c.sunset(function, *lines, at=mesons[loop.momentum])
                    )
                total = total + value
            return total

        return part

    for name in ("fk", "fk_V"):
        plugin = define(f"my_{name}", from_the_table(name), finite_volume=name in IN_BOX)
        results = registry.evaluate([name, plugin.name, "fpi_V"], PhysMass([0.2, 0.3]), be14, L=15)
        assert results[plugin.name].total == approx(results[name].parts["6R"], rel=1e-5, abs=0)
        assert set(plugin.inputs.integrals) <= set(registry[name].inputs.integrals)


def test_a_plugin_gets_inputs_derivatives_and_scans(define, be14):
    plugin = define("mine", lambda c: c["L5"] * c.mpi**2 + 0 * c.total("qqup"))
    assert "L5" in plugin.inputs.constants and plugin.inputs.observables == ("qqup",)
    assert plugin.evaluate(PhysMass(), be14).gradient() == approx({"L5": 0.135**2})
    assert analysis.chiral_scan("mine", PhysMass(), be14, [0.2])["mine.total"] == approx([0.04 * be14["L5"]])


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda c: 1 / 0, "ZeroDivisionError"),
        (lambda c: np.log(-c.mpi), "not finite"),
        (lambda c: np.ma.log(-c.mpi * np.ones(1)), "masked entries"),
        (lambda c: None, "not real numbers"),
        (lambda c: np.ones(7), "broadcast"),
        (lambda c: c.L, "finite_volume=True"),
        (lambda c: c.total("broken"), "depends on itself"),
        (lambda c: c["L55"], "did you mean L5"),
    ],
)
def test_a_failing_plugin_is_named(function, cause, define, be14):
    with pytest.raises(PluginError, match=f"(?=.*'broken').*{cause}"):
        define("broken", function).evaluate(PhysMass(), be14)
    assert "broken" in registry._repr_html_() and len(registry.to_frame()) == len(registry)


def test_a_plugin_that_fails_to_load_leaves_nothing(tmp_path):
    (tmp_path / "half.py").write_text(LUSCHER.read_text() + "\nraise RuntimeError('no')\n")
    with pytest.raises(PluginError, match="half.py.*RuntimeError: no"):
        load_plugin(tmp_path / "half.py")
    assert "mpi_luscher" not in registry and len(registry.plugin_errors) == 1


def test_luschers_formula_is_the_limit_of_one_loop(be14):
    load_plugin(LUSCHER)
    results = registry.evaluate(["mpi_luscher", "mpi_shift"], PhysMass(), be14, mpi_L=30)
    assert results["mpi_luscher"].total == approx(results["mpi_shift"].parts["4R"], rel=1e-4, abs=0)


def test_the_library_imports_nothing_heavy():
    code = """
import sys
from observables import PhysMass, analysis, chiron, load_lecs, registry
registry["fpi_V"].evaluate(PhysMass(), load_lecs("BE14"), L=20)
print({"panel", "pandas", "bokeh", "gvar", "tqdm"} & set(sys.modules))"""
    assert python("-c", code).stdout == "set()\n"
