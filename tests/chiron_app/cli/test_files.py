"""No run loses data."""

import os
import subprocess
import sys

import pytest

from observables import PhysMass, analysis, load_lecs
from tests.conftest import LUSCHER, ROOT

TABLE = "name,L_fm,mpi [MeV],mk [MeV],fpi [MeV]\nlarge,5,200,500,95\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.csv").write_text(TABLE)
    (tmp_path / "old").write_text("old")
    return tmp_path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def process(command, **streams):
    words = [sys.executable, "-m", "chiron_app", *command.split()]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
    return subprocess.run(words, env={**os.environ, "PYTHONPATH": str(ROOT)}, timeout=120, **streams)


@pytest.fixture
def broken_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


def test_a_fit_is_saved_though_nobody_reads(folder, broken_pipe):
    (folder / "chatty.py").write_text("print('loading', flush=True)")
    assert (
        process("fit example --plugin chatty.py --save a.json", stdout=broken_pipe, stderr=broken_pipe).returncode == 0
    )
    assert analysis.load_fit("a.json").dof > 0


def test_a_broken_pipe_hides_no_failure(broken_pipe):
    assert process("eval fpi --plugin missing.py", stdout=broken_pipe, stderr=broken_pipe).returncode == 1


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")  # noqa: PTH110
def test_a_full_disk_is_reported(folder):
    with open("/dev/full", "w") as full:  # noqa: PTH123
        run = process("eval fpi", stdout=full)
    assert run.returncode == 1 and b"standard output: No space" in run.stderr


@pytest.mark.parametrize("spelling", ["in.csv", "./in.csv", "absent/../in.csv", "soft", "hard", "~/in.csv"])
def test_the_table_is_never_replaced(chiron, folder, monkeypatch, spelling):
    monkeypatch.setenv("HOME", str(folder))
    (folder / "soft").symlink_to("in.csv")
    (folder / "hard").hardlink_to("in.csv")
    before = contents(folder)
    assert "same file as the table" in chiron("correct in.csv -o", spelling, code=1).err
    assert contents(folder) == before


@pytest.mark.parametrize(
    ("command", "other"),
    [
        ("fit in.csv --save in.csv", "the table"),
        ("extrapolate in.csv --save in.csv", "the table"),
        ("extrapolate example --lecs set.json -o set.json", "--lecs"),
        ("extrapolate example --covariance old --save old", "--covariance"),
        ("extrapolate example -o new --save ./new", "--output"),
        ("correct in.csv --save-samples in.csv", "the table"),
        ("correct in.csv -o new --save-samples ./new", "--output"),
        ("eval fpi --lecs set.json -o set.json", "--lecs"),
        ("fit example --lecs set.json --save set.json", "--lecs"),
        ("eval fpi --masses masses.txt -o masses.txt", "--masses"),
        ("fit example --covariance old --save old", "--covariance"),
        ("--plugin mine.py list -o mine.py", "--plugin"),
        ("list --plugin mine.py -o beside.py", "a module of --plugin"),
        ("fit example -o new --save ./new", "--output"),
    ],
)
def test_no_output_replaces_another_file_of_the_run(chiron, folder, command, other):
    load_lecs("BE14").save("set.json")
    PhysMass().save("masses.txt")
    (folder / "mine.py").write_text("import beside")
    (folder / "beside.py").write_text("")
    before = contents(folder)
    assert f"same file as {other}" in chiron(command, code=1).err and contents(folder) == before


def test_the_standard_streams_are_files_too(folder):
    before = contents(folder)
    with (folder / "in.csv").open("r+") as table, (folder / "old").open("a") as old:
        runs = [
            process("correct - -o in.csv", stdin=table),
            process("correct - -o in.csv", input=TABLE.encode()),
            process("correct in.csv", stdout=table),
            process("fit example --save old", stdout=old),
        ]
        assert all(run.returncode == 1 and b"would be lost" in run.stderr for run in runs)
        assert contents(folder) == before
        assert process("eval fpi -o /dev/stdout", stdout=old).returncode == 0
    assert (folder / "old").read_text().startswith("oldconstants")


def test_a_fit_may_follow_the_one_that_it_starts_from(chiron, folder):
    chiron("fit example --save fit.json")
    first = analysis.load_fit("fit.json")
    assert "same file as --lecs" in chiron("fit example --lecs fit.json -o fit.json", code=1).err
    assert "same file as --lecs" in chiron("extrapolate example --lecs fit.json --save fit.json", code=1).err
    assert "replaces the fit" in chiron("fit example --max-mpi 320 --lecs fit.json --save fit.json").err
    assert analysis.load_fit("fit.json").dof < first.dof


@pytest.mark.parametrize(
    "command",
    [
        "correct tiny.csv -o old",
        "eval fpi --plugin missing.py -o old",
        "eval fpi mpi_luscher --mpi-L 4 --plugin fails.py -o old",
        "fit example --plugin missing.py --save old",
        "fit example -o old --save absent/fit.json",
        "fit example -o . --save old",
        "extrapolate example --terms a2 --no-cuts -o old --save absent/result.json",
        "correct in.csv -o old --save-samples new",
        "correct tiny.csv --save-samples old",
    ],
)
def test_a_failed_run_leaves_all_files_alone(chiron, folder, command):
    (folder / "tiny.csv").write_text(TABLE.replace("large,5,200", "tiny,1.2,135"))
    (folder / "fails.py").write_text(LUSCHER.read_text().replace("c.mpi * c.L", "1 / 0"))
    before = contents(folder)
    assert "chiron: error: " in chiron(command, code=1).err and contents(folder) == before


def test_no_server_starts_without_its_plugin(chiron):
    assert "missing.py" in chiron("serve --port 0 --no-browser --plugin missing.py", code=1).err
