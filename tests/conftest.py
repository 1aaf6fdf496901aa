import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from observables import Observable, load_lecs, registry

ROOT = Path(__file__).parent.parent
LUSCHER = ROOT / "assets/examples/luscher_plugin/chiron_luscher.py"

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def python(*arguments, **options):
    """Run Python in a process of its own."""
    return subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=300, **options
    )


@pytest.fixture
def be14():
    return load_lecs("BE14")


@pytest.fixture(autouse=True)
def clean_registry():
    before = set(registry)
    yield
    for name in set(registry) - before:
        registry.unregister(name)
    registry._plugin_errors.clear()


@pytest.fixture
def define():
    """Registers an observable with one part, 4R."""

    def register(name, function, **metadata):
        return registry.register(Observable(name, parts={"4R": function}, tex="X", description="A test", **metadata))

    return register
