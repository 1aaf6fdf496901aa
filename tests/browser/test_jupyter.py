import os
import sys

import nbformat

from observables import PhysMass, registry
from tests.browser.driver import Visitor, running

from .test_frame import shows_shift

CELLS = [
    "import chiron_app\nstate = chiron_app.State()\nchiron_app.explorer(state)",
    'chiron_app.view("convergence", state)',
    'state.mk = 0.52\nprint("the slider says", state.mpi)',
    "from observables import Observable, registry\n"
    'registry.register(Observable("late", tex="X", description="Late", parts={"4R": lambda c: c.mk}))',
    'state.inspected = "fk"',
]


def test_widgets_respond_in_jupyterlab(browser, tmp_path, be14):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in CELLS], metadata=kernel)
    nbformat.write(notebook, tmp_path / "widgets.ipynb")
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = {**os.environ, **{name: str(tmp_path / name) for name in folders}}
    command = [
        sys.executable,
        "-m",
        "jupyterlab",
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--expose-app-in-browser",
    ]
    command += [
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    with running(command, r"http://127.0.0.1:\d+/lab\?token=\w{20,}(?=\s)", cwd=tmp_path, env=environment) as lab:
        visitor = Visitor(browser, lab.url.replace("/lab?", "/lab/tree/widgets.ipynb?"))
        page = visitor.page
        page.set_viewport_size({"width": 1500, "height": 2000})
        page.get_by_text("| Idle").wait_for(timeout=90_000)

        def run(index):
            page.evaluate(
                "i => { jupyterapp.shell.currentWidget.content.activeCellIndex = i;"
                "jupyterapp.commands.execute('notebook:run-cell') }",
                index,
            )

        run(0)
        shows_shift(visitor, PhysMass(), be14, log=False)
        cell, plot = (page.locator(part).first.bounding_box() for part in (".jp-OutputArea-output .cell", ".chart"))
        assert plot["width"] > cell["width"] - 400 and plot["height"] >= 380
        assert visitor.export("PDF").startswith(b"%PDF-")
        run(1)
        visitor.plotted("convergence.bars", "value")
        visitor.handle("mpi").press("ArrowRight")
        shows_shift(visitor, PhysMass(0.136), be14, log=False)
        visitor.shows("convergence.bars", "value", registry["fpi"].evaluate(PhysMass(0.136), be14).total)
        run(2)
        visitor.says("the slider says 0.136")
        shows_shift(visitor, PhysMass(0.136, 0.52), be14, log=False)
        visitor.until(lambda: visitor.field("mk").input_value() == "520")
        run(3)
        visitor.choose("Observable", "X")
        visitor.shows("convergence.bars", "value", 0.52)
        run(4)
        visitor.open_view("Catalogue")
        page.locator(".formula svg").first.wait_for()
        visitor.close()
    assert not visitor.problems  # among them any request to another host
