import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from observables import Observable, load_lecs, registry
from observables.catalogue.plugins import plugins

ROOT = Path(__file__).parent.parent
LUSCHER = ROOT / "assets/examples/luscher_plugin/chiron_luscher.py"
PACKAGES = ("integrals", "observables", "chiron_app")

# The quick tests come first, so that pytest shows progress at once. Other files run after the release.
ORDER = ("integrals", "observables", "chiron_app", "release", "others", "test_docs.py", "test_packaging.py", "browser")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    def rank(item):
        top = next((part for part in ORDER if item.path.is_relative_to(ROOT / "tests" / part)), "others")
        return ORDER.index("test_docs.py" if item.get_closest_marker("slow") else top)

    items.sort(key=rank)


def source_files(*folders):
    """The Python files of these folders, or of all the packages."""
    return [path for folder in folders or PACKAGES for path in sorted((ROOT / folder).rglob("*.py"))]


def python(*arguments, **options):
    """Run Python in a process of its own."""
    return subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=300, **options
    )


def unavailable(reason):
    """Skip a test that this machine cannot run. CI installs all that the tests need, so there it fails."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture
def be14():
    return load_lecs("BE14")


@pytest.fixture(autouse=True)
def clean_registry():
    before = set(registry)
    yield
    for name in set(registry) - before:
        registry.unregister(name)
    plugins.errors.clear()


@pytest.fixture
def define():
    """Registers an observable with one part, 4R."""

    def register(name, function, **metadata):
        return registry.register(Observable(name, parts={"4R": function}, tex="X", description="A test", **metadata))

    return register
