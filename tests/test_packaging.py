"""The wheel and the example plugin, installed outside the checkout."""

import json
import os
import sys
import urllib.request
import zipfile

import pytest

from observables.analysis.reading.reader import EXAMPLE_TABLES

from .browser.driver import running
from .conftest import LUSCHER, ROOT, python

OFFLINE = ("--quiet", "--no-deps", "--no-build-isolation", "--no-index")


def pip(*arguments):
    run = python("-m", "pip", *arguments, *OFFLINE)
    assert run.returncode == 0, run.stderr


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    pip("wheel", ROOT, "--wheel-dir", folder)
    pip("install", *folder.glob("*.whl"), LUSCHER.parent, "--target", folder / "site")
    return {"cwd": folder, "env": {**os.environ, "PYTHONPATH": str(folder / "site")}}


def test_the_wheel_holds_what_it_should(installed):
    with zipfile.ZipFile(next(installed["cwd"].glob("*.whl"))) as wheel:
        names = wheel.namelist()
    assert {name.split("/")[0] for name in names if "dist-info" not in name} == {
        "chiron_app",
        "integrals",
        "observables",
    }
    assert sum(name.endswith(("py.typed", "LICENSE", "CITATION.cff", "tour.ipynb")) for name in names) == 6
    assert {f"observables/_assets/ensembles/{table.path.name}" for table in EXAMPLE_TABLES.values()} <= set(names)


def test_the_installed_commands_work(installed):
    assert "site" in python("-c", "import observables; print(observables.__file__)", **installed).stdout
    command = installed["cwd"] / "site/bin/chiron"
    assert len(json.loads(python(command, "correct", "example", "--format", "json", **installed).stdout)) == 22
    with (
        running(
            [sys.executable, command, "serve", "--port", "0", "--no-browser"], r"http://\S+/(?= )", **installed
        ) as server,
        urllib.request.urlopen(server.url) as page,
    ):
        assert b"<title>chiron-chpt: two-loop ChPT" in page.read()
        assert "Traceback" not in server.log()
    assert (installed["cwd"] / "site/chiron_app/dashboard/static/page.css").is_file()


def test_an_installed_plugin_arrives_by_its_entry_point(installed):
    broken = installed["cwd"] / "site/broken-1.0.dist-info"
    broken.mkdir()
    (broken / "METADATA").write_text("Name: broken\nVersion: 1.0\n")
    (broken / "entry_points.txt").write_text("[chiron.observables]\nlost = no_such_module\n")
    run = python("-m", "chiron_app", "eval", "mpi_luscher", "--mpi-L", "4", "--format", "json", **installed)
    assert json.loads(run.stdout)["mpi_luscher"]["total"] > 0 and "plugin lost failed to load" in run.stderr
    imported = python(
        "-c", "import chiron_luscher, observables; print(list(observables.registry.plugin_errors))", **installed
    )
    assert imported.stdout == "['lost']\n"
