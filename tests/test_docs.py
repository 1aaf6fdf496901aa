"""The examples of the manual run, and its generated pages are current."""

import os
import re
import runpy
import shlex
import shutil

import nbclient
import nbformat
import pytest

from chiron_app.cli.main import main
from observables.catalogue.theories import withdraw

from .conftest import ROOT, python

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.filterwarnings("ignore::observables.ValidityWarning")
def test_the_examples_run_and_the_links_resolve(page, tmp_path, monkeypatch, capsys, request):
    """A block titled with a file name is written to it. Lines below a command must be in its output."""
    request.addfinalizer(lambda: withdraw("scalar"))  # the theory that the architecture offers
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    monkeypatch.setenv("CHIRON_NUM_THREADS", "2")
    text, scope = page.read_text(encoding="utf-8"), {}
    for language, title, code in re.findall(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', text, re.MULTILINE | re.DOTALL):
        if title:
            (tmp_path / title).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), scope)
        elif language == "console":
            for command, *shown in (block.splitlines() for block in code.split("$ chiron ")[1:]):
                assert main(shlex.split(command)) == 0, command
                output = " ".join(capsys.readouterr().out.split())
                assert all(" ".join(line.split()) in output for line in shown if line != "…"), output
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target


def test_the_architecture_points_to_what_exists():
    """It cites a definition as `folder/file.py`: `name`, with paths within `observables`."""
    text = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    cited = re.findall(r"`(\w+/[\w/]+\.py)`(?:: ((?:`\w+`(?:, )?)+))?", text)
    assert len(cited) > 30
    for path, names in cited:
        source = (ROOT / "observables" / path).read_text(encoding="utf-8")
        for name in re.findall(r"\w+", names):
            assert re.search(rf"(class|def) {name}\b", source), f"{path} has no {name}"


def test_the_catalogue_is_current():
    generated = runpy.run_path(str(ROOT / "docs/make_catalogue.py"))["catalogue"]()
    assert (ROOT / "docs/catalogue.md").read_text(encoding="utf-8") == generated, "run python docs/make_catalogue.py"


def test_the_api_reference_is_current(tmp_path):
    """In a process of its own, since the theories that other tests define add their inputs to `Loops`."""
    run = python(shutil.copy(ROOT / "docs/make_api.py", tmp_path), env={**os.environ, "PYTHONPATH": str(ROOT)})
    assert run.returncode == 0, run.stderr
    generated = (tmp_path / "api.md").read_text(encoding="utf-8")
    assert (ROOT / "docs/api.md").read_text(encoding="utf-8") == generated, "run python docs/make_api.py"


def test_the_example_notebook_runs(tmp_path):
    notebook = nbformat.read(ROOT / "assets/examples/tour.ipynb", as_version=4)
    scan = "registry['fpi_V'].evaluate(PhysMass(np.linspace(0.1, 0.3, 600)), lecs, mpi_L=3, progress=True);"
    notebook.cells.append(nbformat.v4.new_code_cell(scan))
    nbclient.NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    *tour, progress = (cell.outputs for cell in notebook.cells if cell.cell_type == "code")
    assert all(tour) and not [output for outputs in tour for output in outputs if output.get("name") == "stderr"]
    assert "/600" in str(progress)
