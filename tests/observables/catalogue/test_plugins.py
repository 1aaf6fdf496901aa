"""Observables that users write."""

import numpy as np
import pytest
from pytest import approx

from observables import PhysMass, PluginError, analysis, load_plugin, registry, theories
from tests.conftest import LUSCHER
from tests.reference import IN_BOX


def test_a_plugin_sees_the_loops_that_the_table_does(define, be14):
    def from_the_table(name):
        def part(c):
            total = 0
            for term in theories["su3"].terms[name, "6R"]:
                value = (
                    np.divide(*map(float, [*term.coefficient.split("/"), 1][:2]))
                    * c.N**term.n
                    * np.pi ** (2 * term.pi2)
                    * c.fpi**term.f_power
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
