"""A plugin imports the modules beside it."""

import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest

from observables import PhysMass, PluginError, PluginWarning, load_plugin, registry

PLUGIN = """
from observables import Observable, registry
{top}
def part(c):
    {inside}
    return {module}.FACTOR * c.mpi
registry.register(Observable("{name}", tex="X", description="A test", parts={{"4R": part}}))
"""


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))

    def load(name, factor, *, late=False, module="beside"):
        folder = tmp_path / name
        folder.mkdir()
        (folder / f"{module}.py").write_text(f"FACTOR = {factor}")
        top, inside = ("", f"import {module}") if late else (f"import {module}", "")
        (folder / "plugin.py").write_text(PLUGIN.format(name=name, top=top, inside=inside, module=module))
        load_plugin(folder / "plugin.py")

    return load


def test_each_plugin_has_its_own_also_in_a_worker_that_was_running_before(plugin, be14):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        pool.submit(int).result()
        plugin("two", 2)
        plugin("three", 3)
        plugin("four", 4, late=True, module="beside_late")
        for executor in (pool, None):
            results = registry.evaluate(["two", "three", "four"], PhysMass([0.25]), be14, executor=executor)
            assert [result.total[0] for result in results.values()] == [0.5, 0.75, 1.0]


@pytest.mark.parametrize("first_is_late", [True, False])
def test_namesakes_that_cannot_be_told_apart_are_refused(plugin, be14, first_is_late):
    plugin("two", 2, late=first_is_late)
    with pytest.raises(PluginError, match="module beside .*rename one"):
        plugin("three", 3, late=not first_is_late)
    assert registry["two"].evaluate(PhysMass(0.25), be14).total == 0.5


def test_what_is_installed_is_not_shadowed_and_the_user_is_told(plugin):
    with pytest.warns(PluginWarning, match="rename colorsys.py"):
        plugin("two", 2, module="colorsys")
    assert hasattr(sys.modules["colorsys"], "rgb_to_hsv")
